"""Carrying a catalogue to another epoch (resolution C2)."""

from copy import deepcopy
from itertools import combinations

import numpy as np
from astropy.table import QTable

from .._kernels.astrometry import space_motion
from .._kernels.astrometry.space_motion import AU_PER_YEAR, MAS
from .._kernels.numerics.least_squares import apply
from .._messages.warnings import InputFileWarning, warn
from .columns import (
    ASTROMETRY,
    PARAMETERS,
    POSITION,
    PROPER_MOTION,
    RADIAL_MOTION,
    Array,
    Catalogue,
    EpochLike,
    Flags,
    TableLike,
    correlation_names,
    error_names,
    finite_rows,
    julian_years,
    to_columns,
)

_BLOCK = 4096  # rows
_ROUNDING = 1e-14  # the relative rounding error of a transformed variance
_UNKNOWN_VELOCITY = 30.0  # km/s: the scatter of the disc stars' radial velocities
_TYPICAL_PROPER_MOTION = 10.0  # mas/yr: 50 km/s at 1 kpc
_NEGLIGIBLE_SHIFT = 0.1  # mas


def propagate(table: TableLike, epoch: EpochLike) -> QTable:
    """Carry a catalogue, with its errors and correlations, to another epoch.

    Each star moves uniformly in a straight line as seen from the barycentre, and its radial
    velocity is resolution C2's dr/dt_B. This is the model of the Hipparcos and Gaia catalogues
    (ESA 1997, SP-1200, volume 1, section 1.5.5), without a series expansion, so it can be
    reversed and holds for a zero or negative parallax. Orbital motion and the Galaxy's
    gravity are left out.

    Parameters
    ----------
    table : table-like
        An Astropy table or row, a pandas DataFrame, or a dict of columns, with the Gaia
        archive's or VizieR's names (:doc:`/catalogues`). It needs ``ra``, ``dec``, ``pmra``,
        ``pmdec`` and ``ref_epoch``; ``parallax``, ``radial_velocity``, ``*_error`` and ``*_corr``
        are used if present.
    epoch : float, `~astropy.units.Quantity` or time-like
        The new epoch, for all rows or for each. A number is a Julian year of TCB, and a date such
        as "2026-10-20" is in UTC.

    Returns
    -------
    `~astropy.table.QTable`
        A new table, with the archive's names and units. It gains ``radial_proper_motion`` (radial
        velocity times parallax over the au) and, if there are errors, that parameter's error and
        correlations: they complete the 6x6 covariance, and a later call reads them unless
        the radial velocity has been edited. Other columns, such as ``l`` and ``b``, are copied
        as they are. A row without a position or an epoch is masked, and ``meta["n_masked"]``
        counts such rows. A row without a proper motion keeps its values, but not its errors.

    Warns
    -----
    AccuracyWarning
        If a missing radial velocity may shift a star by more than 0.1 mas. It is taken as
        0 +/- 30 km/s, which the errors include, and stays missing in the result. Also if a star
        has no proper motion, or if a column of an unknown name seems to hold the parallax or the
        radial velocity.

    Notes
    -----
    A missing parallax counts as zero, where the radial velocity has no effect and is kept as
    it is. An absent correlation column counts as zero, and so does the missing error of a
    given radial velocity. Rows are taken in blocks, so beyond the input in double precision and
    the result, a million rows need about 10 MB.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> barnard = dict(ra=269.45402263, dec=4.66828781, parallax=548.31, pmra=-798.58,
    ...                pmdec=10328.12, radial_velocity=-110.51, ref_epoch=1991.25)
    >>> moved = iau.propagate(barnard, 2016.0)[0]
    >>> print(f"{moved['dec']:.6f}, {moved['pmdec']:.2f}, {moved['radial_velocity']:.2f}")
    4.739403 deg, 10359.85 mas / yr, -110.40 km / s
    """
    stars = Catalogue(table)
    stars.require((*POSITION, *PROPER_MOTION))
    target = _target_epochs(epoch, len(stars))
    years = target - stars.epochs()
    arrays = _propagate_blocks(stars, years)
    _keep_stars_without_proper_motion(arrays, stars, years)
    stars.warn_of_unread(("parallax", "radial_velocity"))
    _warn_of_unknown_velocities(stars, years)

    computed = to_columns({**arrays, "ref_epoch": target})
    # The columns keep their order. A computed one takes the archive's name, and others are copied.
    new_names = {old_name: name for name, old_name in stars.names.items() if name in computed}
    columns = {}
    for old_name in stars.table.colnames:
        name = new_names.get(old_name, old_name)
        columns[name] = computed[name] if name in computed else stars.table[old_name].copy()
    result = QTable(columns | computed, meta=deepcopy(stars.table.meta), copy=False)
    result.meta["n_masked"] = int(np.isnan(arrays["ra"]).sum())
    return result


def _keep_stars_without_proper_motion(
    moved: dict[str, Array], stars: Catalogue, years: Array
) -> None:
    """Put back into ``moved`` the given values of stars that cannot be moved, and warn of them.

    The errors at the new epoch are unknown, and stay NaN.
    """
    unknown_motion = np.isnan(stars["pmra"]) | np.isnan(stars["pmdec"])
    kept = unknown_motion & finite_rows(stars["ra"], stars["dec"], years)
    if not kept.any():
        return
    for name in (*POSITION, "parallax", "radial_velocity", "radial_velocity_error"):
        if name in moved:
            moved[name][kept] = stars[name][kept]
    moved["ra"][kept] %= 360
    if longest := np.abs(years[kept]).max():
        warn(
            f"{kept.sum()} of {len(stars)} stars have no proper motion, and stay where they were. "
            f"A typical one of {_TYPICAL_PROPER_MOTION:g} mas/yr would shift them by up to "
            f"{_TYPICAL_PROPER_MOTION * longest:.3g} mas. Their 'pmra' is masked in the result."
        )


def _initial_state(stars: Catalogue, rows: slice, with_errors: bool) -> tuple[Array, Array | None]:
    """Return some rows' six parameters, and their covariances, with missing values filled in.

    The parameters are in the order of PARAMETERS: 2 is the parallax and 5 the radial proper motion.
    """
    state = stars.values(PARAMETERS, rows)
    no_parallax = np.isnan(state[2])
    state[2, no_parallax] = 0
    covariance = stars.covariance(PARAMETERS, rows) if with_errors else None
    if covariance is not None:
        covariance[no_parallax, 2, :] = covariance[no_parallax, :, 2] = 0

    velocity, error = stars.values(("radial_velocity", "radial_velocity_error"), rows)
    stored = _use_stored_radial_motion(state, covariance, velocity, error)
    error = np.where(np.isnan(velocity), _UNKNOWN_VELOCITY, np.nan_to_num(error))
    velocity = np.nan_to_num(velocity)
    state[5] = np.where(stored, state[5], velocity * state[2] / AU_PER_YEAR)
    if covariance is None:
        return state, None
    fresh = space_motion.with_radial_velocity(covariance, state[2], velocity, error)
    if f"{RADIAL_MOTION}_error" in stars:
        fresh[stored] = covariance[stored]
    return state, fresh


def _use_stored_radial_motion(
    state: Array, covariance: Array | None, velocity: Array, error: Array
) -> Flags:
    """Tell in which rows to use the ``radial_proper_motion`` that an earlier call stored.

    It is used unless it disagrees with the radial velocity, which the user must then have edited.
    """
    stored = ~np.isnan(state[5])
    if stored.any():
        # 1e-4 km/s allows for rounding to single precision. A NaN never counts as a disagreement.
        stored &= ~(np.abs(space_motion.radial_velocity(state) - velocity) > 1e-4)
        if covariance is not None:
            stored &= ~(
                np.abs(space_motion.radial_velocity_error(state, covariance) - error) > 1e-4
            )
    return stored


def _target_epochs(epoch: EpochLike, length: int) -> Array:
    """Return the new epoch for each of ``length`` rows, in Julian years of TCB."""
    years = julian_years(epoch, "the epoch")
    if years.shape not in ((), (1,), (length,)):
        raise ValueError(
            f"The epoch has the shape {years.shape}, but the table has {length} rows. Give one "
            "epoch, or one for each row."
        )
    if years.size and np.isnan(years).all():
        raise ValueError("The epoch is missing. Give a Julian year, such as 2016.0, or a Time.")
    return np.broadcast_to(years, length).copy()


def _parameters_with_errors(stars: Catalogue) -> list[str]:
    """Return the parameters for which the result gets error and correlation columns."""
    moving = stars.has_group(error_names(PROPER_MOTION))
    if stars.has_group(error_names(POSITION)) and not moving:
        stars.require(
            error_names(PROPER_MOTION),
            "The position's errors at another epoch depend on them: add them, or remove "
            "'ra_error' and 'dec_error'.",
        )
    names = [name for name in ASTROMETRY if name in stars and f"{name}_error" in stars]
    return [*names, RADIAL_MOTION] if names or "radial_velocity_error" in stars else []


def _propagate_blocks(stars: Catalogue, years: Array) -> dict[str, Array]:
    """Return the computed columns by name, with NaN where a value is missing."""
    uncertain = _parameters_with_errors(stars)
    arrays: dict[str, Array] = {}
    impossible = 0
    for start in range(0, max(len(stars), 1), _BLOCK):
        rows = slice(start, start + _BLOCK)
        moved, covariance = move_rows(stars, rows, years[rows], bool(uncertain))
        block = dict(zip(PARAMETERS, moved, strict=True))
        block["radial_velocity"] = space_motion.radial_velocity(moved)
        if covariance is not None:
            impossible += _blank_impossible(covariance)
            block["radial_velocity_error"] = space_motion.radial_velocity_error(moved, covariance)
            block |= _errors_and_correlations(covariance, uncertain)
        for name, values in _blank_unknown_values(block, stars, rows).items():
            if name not in arrays:
                arrays[name] = np.empty(len(stars))
            arrays[name][rows] = values
    if impossible:
        warn(
            f"The correlations of {impossible} of {len(stars)} rows are not those of a covariance "
            "matrix, perhaps from rounding. Their errors at the new epoch are masked.",
            InputFileWarning,
        )
    return arrays


def move_rows(
    stars: Catalogue, rows: slice, years: Array, with_errors: bool
) -> tuple[Array, Array | None]:
    """Return some rows' states and covariances after ``years``; NaN where a value is missing."""
    state, covariance = _initial_state(stars, rows, with_errors)
    moved = space_motion.move(state, years)
    moved[:, ~finite_rows(moved.T)] = np.nan
    if covariance is None:
        return moved, None
    matrix = space_motion.jacobian(state, moved, years)
    result = space_motion.transform_covariance(matrix, covariance)
    _clear_rounding(result, apply(np.abs(matrix), np.sqrt(np.einsum("nii->ni", covariance))))
    return moved, result


def _clear_rounding(covariance: Array, scale: Array) -> None:
    """Set a variance to zero where it is only the rounding error of terms of size ``scale``."""
    exact = np.abs(np.einsum("nii->ni", covariance)) < _ROUNDING * scale**2
    if exact.any():
        covariance[exact[:, :, None] | exact[:, None, :]] = 0


def _blank_impossible(covariance: Array) -> int:
    """Overwrite with NaN each matrix with a negative variance or a correlation beyond 1.

    Return how many there are.
    """
    variance = np.einsum("nii->in", covariance)
    impossible = (variance < 0).any(axis=0)
    for i, j in combinations(range(6), 2):  # rounding may carry a perfect correlation past 1
        impossible |= covariance[:, i, j] ** 2 > variance[i] * variance[j] * (1 + 1e-4)
    covariance[impossible] = np.nan
    return int(impossible.sum())


def _errors_and_correlations(covariance: Array, uncertain: list[str]) -> dict[str, Array]:
    """Return covariance matrices as the error and correlation columns of some parameters."""
    index = [PARAMETERS.index(name) for name in uncertain]
    errors = np.sqrt([covariance[:, i, i] for i in index])
    columns = dict(zip(error_names(uncertain), errors, strict=True))
    divisors = np.where(errors == 0, np.inf, errors)  # an exact value correlates with nothing
    for name, (i, j) in correlation_names(uncertain).items():
        correlation = covariance[:, index[i], index[j]] / divisors[i] / divisors[j]
        columns[name] = np.clip(correlation, -1, 1)  # by rounding only
    return columns


def _blank_unknown_values(
    block: dict[str, Array], stars: Catalogue, rows: slice
) -> dict[str, Array]:
    """Return a block without the results that rest on an assumed parallax or radial velocity."""
    no_distance = block["parallax"] == 0
    for name in ("radial_velocity", "radial_velocity_error"):
        if name in block:
            given = stars.get(name, rows)
            block[name] = np.where(no_distance | np.isnan(given), given, block[name])
    if (no_parallax := np.isnan(stars.get("parallax", rows))).any():
        for name in block:
            if "parallax" in name:
                block[name] = np.where(no_parallax, np.nan, block[name])
    optional = ("parallax", "radial_velocity", "radial_velocity_error")
    return {name: block[name] for name in block if name in stars or name not in optional}


def _warn_of_unknown_velocities(stars: Catalogue, years: Array) -> None:
    """Warn if the perspective acceleration from a missing radial velocity may matter."""
    shift = np.hypot(stars["pmra"], stars["pmdec"]) * np.abs(stars.get("parallax")) * years**2
    shift *= MAS * _UNKNOWN_VELOCITY / AU_PER_YEAR
    shift = shift[np.isnan(stars.get("radial_velocity")) & (shift > _NEGLIGIBLE_SHIFT)]
    if shift.size:
        warn(
            f"A missing radial velocity is taken as zero. One of {_UNKNOWN_VELOCITY:g} km/s would "
            f"shift {shift.size} of {len(stars)} stars by more than {_NEGLIGIBLE_SHIFT} mas, and "
            f"one by {shift.max():.3g} mas. Fill in the column 'radial_velocity' to avoid this."
        )
