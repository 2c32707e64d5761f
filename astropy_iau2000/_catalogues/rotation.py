"""The rotation between two catalogues' axes (resolution B1.1)."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.table import QTable
from astropy.time import Time

from .._bridge.arguments import TimeLike, require_time
from .._kernels.astrometry.space_motion import MAS
from .._kernels.numerics import dual, least_squares
from .._messages.warnings import warn
from ..frames._hcrf import HCRF, on_rotated_axes
from .columns import (
    MAS_PER_YEAR,
    Array,
    Catalogue,
    EpochLike,
    Flags,
    TableLike,
    fill_rows,
    julian_years,
    tcb_time,
    to_columns,
    to_quantity,
)
from .matching import COMPARED, MatchedSources, at_common_epoch, has_motion

_ITERATIONS = 20
_GROSS_RESIDUAL = 1000.0  # in errors; no radio-optical offset or orbit comes near it
_REMEDY = "Use sources that are spread over the sky, in the same order in both tables."


@dataclass(frozen=True, eq=False)
class FrameRotation:
    """The result of `fit_frame_rotation`. Vectors have components x, y and z.

    Attributes
    ----------
    orientation, spin, glide, glide_rate : `~astropy.units.Quantity` or None
        In mas and mas/yr; None if not fitted. The orientation is a rotation of the axes, and the
        spin its rate. The glide is a dipole pattern of shifts towards one point of the sky.
    epoch : `~astropy.time.Time` or None
        The epoch of the orientation and the glide; None without a spin.
    covariance : `~numpy.ndarray`
        The formal covariance of the fitted vectors, in the order and the units above.
    chi2 : float
        The weighted sum of squares of the sources used.
    degrees_of_freedom : int
        The expected value of ``chi2``.
    residuals : `~astropy.table.QTable`
        For each row, a minus b minus the model: ``ra`` (times cos dec) and ``dec`` in mas,
        with a spin ``pmra`` and ``pmdec``, their ``normalized`` length in errors, and whether the
        row was ``used``.
    n_masked, n_rejected : int
        The rows left out for a missing value, and as outliers.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> a = dict(ra=[0.0, 90.0, 180.0], dec=0.0, ra_error=3.0, dec_error=3.0)
    >>> fit = iau.fit_frame_rotation(a, {**a, "ra_error": 4.0, "dec_error": 4.0})
    >>> print(fit.orientation_error.round(2), fit.degrees_of_freedom, fit.spin)
    [5.   3.54 2.89] mas 3 None
    """

    orientation: u.Quantity
    spin: u.Quantity | None
    glide: u.Quantity | None
    glide_rate: u.Quantity | None
    epoch: Time | None
    covariance: Array
    chi2: float
    degrees_of_freedom: int
    residuals: QTable
    n_masked: int
    n_rejected: int

    @property
    def orientation_error(self) -> u.Quantity:
        """The orientation's standard errors."""
        return self._error("orientation")

    @property
    def spin_error(self) -> u.Quantity | None:
        """The spin's standard errors."""
        return self._error("spin")

    @property
    def glide_error(self) -> u.Quantity | None:
        """The glide's standard errors."""
        return self._error("glide")

    @property
    def glide_rate_error(self) -> u.Quantity | None:
        """The glide rate's standard errors."""
        return self._error("glide_rate")

    @property
    def error_scale(self) -> float:
        """The ratio of the residuals' scatter to the catalogues' errors."""
        return float(np.sqrt(self.chi2 / self.degrees_of_freedom))

    def scaled(self) -> "FrameRotation":
        """Return the same fit with the errors scaled, so that chi2 is as expected.

        Examples
        --------
        >>> import astropy_iau2000 as iau
        >>> a = dict(ra=[0.0, 90.0, 180.0], dec=0.0, ra_error=1.0, dec_error=1.0)
        >>> fit = iau.fit_frame_rotation(a, {**a, "dec": 10 / 3.6e6})
        >>> print(fit.orientation_error.round(2), fit.scaled().orientation_error.round(2))
        [1.41 1.   0.82] mas [8.16 5.77 4.71] mas
        """
        covariance = self.covariance * self.error_scale**2
        return replace(self, covariance=covariance, chi2=float(self.degrees_of_freedom))

    def to_hcrf(self, obstime: TimeLike | None = None) -> HCRF:
        """Return the frame of catalogue a, taking that of b as the ICRS; without the glide.

        Examples
        --------
        >>> import astropy_iau2000 as iau
        >>> a = dict(ra=[0.0, 90.0, 180.0], dec=0.0, ra_error=1.0, dec_error=1.0)
        >>> fit = iau.fit_frame_rotation(a, {**a, "ra": [0.001, 90.001, 180.001]})
        >>> print(f"{fit.to_hcrf().hcrf_orientation.z:.1f}")
        3600.0 mas
        """
        return HCRF(
            obstime=None if obstime is None else require_time(obstime, "obstime"),
            hcrf_orientation=self.orientation,
            hcrf_spin=self.spin,
            hcrf_epoch=self.epoch,
        )

    def _error(self, name: str) -> u.Quantity | None:
        """Return a fitted vector's standard errors, or None if it was not fitted."""
        names = _vector_names(self.spin is not None, self.glide is not None)
        if name not in names:
            return None
        errors = np.sqrt(np.diag(self.covariance)).reshape(-1, 3)
        return errors[names.index(name)] * getattr(self, name).unit


class _RotationSolution(NamedTuple):
    """The fitted vectors end to end, their covariance, and each source's misfit."""

    parameters: Array
    covariance: Array
    residuals: Array
    chi2: Array


def fit_frame_rotation(
    a: TableLike,
    b: TableLike,
    *,
    glide: bool = False,
    spin: bool | None = None,
    epoch: EpochLike | None = None,
    reject: float | None = None,
) -> FrameRotation:
    """Fit the orientation and spin of one catalogue's axes relative to another's.

    This is weighted least squares on a minus b, with the sum of the catalogues' covariances,
    which are taken as independent between catalogues and between sources. With the
    orientation R and the glide D, to first order::

        d(ra) cos dec = R1 cos ra sin dec + R2 sin ra sin dec - R3 cos dec - D1 sin ra + D2 cos ra
        d(dec) = -R1 sin ra + R2 cos ra - D1 cos ra sin dec - D2 sin ra sin dec + D3 cos dec

    The spin and the glide's rate enter the proper motions in the same way. The fit is iterated
    with the exact rotation of `HCRF`, for angles of up to a degree. It needs about 2 kB a row.

    Parameters
    ----------
    a, b : table-like
        The same sources in the same order, with ``ra``, ``dec``, their errors, and any
        correlations. A table with ``pmra`` and ``pmdec`` needs their errors too, and is
        carried to the other's ``ref_epoch`` as by `propagate`. Tables without proper motions
        are compared as they are.
    glide : bool, optional
        Fit the glide too, and with a spin its rate.
    spin : bool, optional
        Whether to fit the spin. By default it is fitted if both tables have proper motions.
    epoch : float or time-like, optional
        With a spin, the epoch for which to give the orientation; by default that of ``a``.
        If neither table has a ``ref_epoch``, it is also the epoch of both.
    reject : float, optional
        Leave out, and refit without, the sources whose normalised residual is larger than this.
        Where the median residual shows the errors to be too small, the limit grows in step.
        By default every source is kept.

    Returns
    -------
    FrameRotation

    Warns
    -----
    AccuracyWarning
        If a source in the fit is off by more than 1000 times its errors.

    Examples
    --------
    >>> import numpy as np
    >>> import astropy_iau2000 as iau
    >>> b = dict(ra=np.array([10.0, 100, 200, 300]), dec=[-40.0, 5, 30, 60],
    ...          ra_error=0.1, dec_error=0.1)
    >>> a = {**b, "ra": b["ra"] - 2 / 3.6e6}
    >>> fit = iau.fit_frame_rotation(a, b)
    >>> print(f"{fit.orientation[2]:.2f} +/- {fit.orientation_error[2]:.2f}")
    2.00 mas +/- 0.09 mas
    """
    tables = Catalogue(a, "table 'a'"), Catalogue(b, "table 'b'")
    spin = all(map(has_motion, tables)) if spin is None else spin
    stated = _stated_epoch(epoch, spin)
    pairs = at_common_epoch(*tables, spin, stated)
    names = _vector_names(spin, glide)
    size = pairs.weights.shape[1]
    # The fit is best conditioned at the epoch of the data, and is moved from there.
    middle = float(pairs.epochs.mean()) if len(pairs.epochs) else 0.0
    design = _design_matrix(pairs, pairs.epochs - middle, spin, glide)

    def fit(used: Flags) -> tuple[_RotationSolution, Array]:
        least_squares.require_sources(int(used.sum()), len(pairs.rows), 3 * len(names) // size + 1)
        solution = _solve(pairs, pairs.epochs - middle, design, used)
        return solution, solution.chi2

    solution, used = least_squares.fit_with_rejection(fit, (len(design), size), reject)
    _warn_of_gross_residuals(solution.chi2[used])
    year = None
    if spin:
        year = _common_epoch(tables[0], pairs.rows) if stated is None else stated
        solution = _at_later_epoch(solution, year - middle)
    return _result(solution, names, year, pairs.rows, used)


def _vector_names(spin: bool, glide: bool) -> list[str]:
    """Return the names of the fitted vectors, in their order among the parameters."""
    fitted = {"orientation": True, "spin": spin, "glide": glide, "glide_rate": spin and glide}
    return [name for name in fitted if fitted[name]]


def _stated_epoch(epoch: Any, spin: bool) -> float | None:
    """Return the user's ``epoch`` as a Julian year, or None if none was given."""
    if epoch is None:
        return None
    if not spin:
        raise ValueError(
            "An epoch can be chosen only with a spin, which needs 'pmra' and 'pmdec' in both "
            "tables. Leave it out: the orientation then holds at the epoch of the positions."
        )
    year = julian_years(epoch, "the epoch")
    if year.size != 1 or np.isnan(year).any():
        raise ValueError(f"The epoch must be one Julian year or one Time, not {epoch}.")
    return year.item()


def _common_epoch(table: Catalogue, rows: Flags) -> float:
    """Return the ``ref_epoch`` that the rows share; refuse if they differ."""
    years = np.unique(table.epochs()[rows])
    if len(years) > 1:
        raise ValueError(
            f"The rows of {table.label} differ in 'ref_epoch'. State the epoch for which you want "
            f"the orientation, as in epoch={years.mean():.1f}."
        )
    return years.item()


def _design_matrix(pairs: MatchedSources, years: Array, spin: bool, glide: bool) -> Array:
    """Return the first-order model, with the shape (sources, components, parameters)."""
    east, north = pairs.axes[:, 0], pairs.axes[:, 1]
    fields = [np.stack([-north, east], axis=1), *([pairs.axes] if glide else [])]
    if spin:
        t = years[:, None, None]
        fields = [np.block([[field, field * t], [0 * field, field]]) for field in fields]
    return np.concatenate(fields, axis=-1)


def _solve(pairs: MatchedSources, years: Array, design: Array, used: Flags) -> _RotationSolution:
    """Solve by Gauss-Newton steps on the exact rotation."""
    parameters = np.zeros(design.shape[-1])
    used_design, used_weights = design[used], pairs.weights[used]
    for _ in range(_ITERATIONS):
        residuals = _residuals(pairs, years, design, parameters)
        step, covariance = least_squares.solve(used_design, used_weights, residuals[used], _REMEDY)
        parameters += step
        # The floor, in mas, is what the rounding of a unit vector allows.
        if np.all(np.abs(step) < 1e-6 + 1e-6 * np.sqrt(np.diag(covariance))):
            residuals -= design @ step
            chi2 = least_squares.chi_squared(residuals, pairs.weights)
            return _RotationSolution(parameters, covariance, residuals, chi2)
    raise least_squares.undetermined(_REMEDY)


def _residuals(pairs: MatchedSources, years: Array, design: Array, parameters: Array) -> Array:
    """Return a minus b minus the model, with the rotation exact and the glide to first order."""
    has_spin = design.shape[1] == 4
    rotation = parameters[:3, None] * MAS
    if has_spin:
        rotation = rotation + parameters[3:6, None] * MAS * dual.pair(years, 1)
    predicted = on_rotated_axes(pairs.b_direction, rotation) / MAS
    predicted = least_squares.apply(pairs.axes, predicted.T)
    residuals = -predicted.real
    if has_spin:
        residuals = np.hstack([residuals, pairs.a_motion - dual.rate(predicted)])
    first_glide = 6 if has_spin else 3
    return residuals - design[..., first_glide:] @ parameters[first_glide:]


def _at_later_epoch(solution: _RotationSolution, years: float) -> _RotationSolution:
    """Return a solution, whose vectors alternate with their rates, for a later epoch."""
    step = np.kron([[1, years], [0, 1]], np.eye(3))
    matrix = np.kron(np.eye(len(solution.parameters) // 6), step)
    return solution._replace(
        parameters=matrix @ solution.parameters, covariance=matrix @ solution.covariance @ matrix.T
    )


def _warn_of_gross_residuals(chi2: Array) -> None:
    if gross := int((chi2 > _GROSS_RESIDUAL**2).sum()):
        warn(
            f"{gross} of {len(chi2)} sources are off by more than {_GROSS_RESIDUAL:.0f} times "
            f"their errors, and one by {np.sqrt(chi2.max()):.3g} times, so the fit may be far "
            "outside its formal errors. Check the matching and the epochs, or pass reject=4."
        )


def _result(
    solution: _RotationSolution, names: list[str], year: float | None, rows: Flags, used: Flags
) -> FrameRotation:
    """Return the public result. ``rows`` marks complete rows, and ``used`` those not rejected."""
    vectors = {
        name: vector * (MAS_PER_YEAR if name in ("spin", "glide_rate") else u.mas)
        for name, vector in zip(names, solution.parameters.reshape(-1, 3), strict=True)
    }
    components = zip(COMPARED, fill_rows(solution.residuals, rows).T, strict=False)
    units = (u.mas, u.mas, MAS_PER_YEAR, MAS_PER_YEAR)
    residuals = QTable(
        {name: to_quantity(row, unit) for (name, row), unit in zip(components, units, strict=False)}
    )
    residuals.update(to_columns({"normalized": fill_rows(np.sqrt(solution.chi2), rows)}))
    residuals["used"] = fill_rows(used, rows) == 1
    return FrameRotation(
        orientation=vectors["orientation"],
        spin=vectors.get("spin"),
        glide=vectors.get("glide"),
        glide_rate=vectors.get("glide_rate"),
        epoch=None if year is None else tcb_time(year),
        covariance=solution.covariance,
        chi2=float(solution.chi2[used].sum()),
        degrees_of_freedom=solution.residuals[used].size - len(solution.parameters),
        residuals=residuals,
        n_masked=int((~rows).sum()),
        n_rejected=int((~used).sum()),
    )
