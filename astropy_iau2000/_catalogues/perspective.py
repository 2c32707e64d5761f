"""Astrometric radial velocity from perspective acceleration (resolution C2)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from astropy import units as u

from .._kernels.astrometry import space_motion
from .._kernels.astrometry.space_motion import AU_PER_YEAR, MAS
from .._kernels.numerics.least_squares import (
    apply,
    chi_squared,
    require_sources,
    undetermined,
    weight_matrices,
)
from .._messages.warnings import warn
from .columns import (
    ASTROMETRY,
    KM_PER_SECOND,
    Array,
    Catalogue,
    TableLike,
    error_names,
    fill_rows,
    finite_rows,
    require_equal_length,
    to_quantity,
)

_ITERATIONS = 8
_POOR_FIT = 100.0  # a chi-squared that chance never gives with four degrees of freedom


@dataclass(frozen=True, eq=False)
class AstrometricRadialVelocity:
    """The result of `astrometric_radial_velocity`, with one entry for each row.

    Attributes
    ----------
    radial_velocity, error : `~astropy.units.Quantity`
        The rate of change of the distance (resolution C2's dr/dt_B) at the epoch of ``early``, and
        its standard error.
    chi2 : `~astropy.units.Quantity`
        The misfit to uniform motion, with four degrees of freedom.
    n_masked : int
        The rows left out for a missing value.
    n_undetermined : int
        The complete rows that give no velocity. Both kinds are masked in the arrays.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> star = dict(ra=10.0, dec=20.0, parallax=500.0, pmra=0.0, pmdec=9000.0, ref_epoch=2000.0,
    ...             radial_velocity=50.0, ra_error=0.1, dec_error=0.1, parallax_error=0.1,
    ...             pmra_error=0.1, pmdec_error=0.1)
    >>> result = iau.astrometric_radial_velocity(star, iau.propagate(star, 2020.0))
    >>> print(f"{result.radial_velocity[0]:.3f}", result.n_masked)
    50.000 km / s 0
    """

    radial_velocity: u.Quantity
    error: u.Quantity
    chi2: u.Quantity
    n_masked: int
    n_undetermined: int


def astrometric_radial_velocity(early: TableLike, late: TableLike) -> AstrometricRadialVelocity:
    """Find radial velocities from the change of the astrometry between two epochs.

    An approaching star's proper motion and parallax grow (Dravins, Lindegren & Madsen 1999,
    A&A 348, 1040). The six parameters of `propagate` are fitted to the ten measured ones, with
    both covariances, which gives resolution C2's dr/dt_B without spectroscopy. The catalogues
    must be independent and on the same axes. An unseen companion mimics the effect.

    Parameters
    ----------
    early, late : table-like
        The same stars in the same order, each with ``ra``, ``dec``, ``parallax``, ``pmra``,
        ``pmdec``, their errors, any correlations, and ``ref_epoch``. A ``radial_velocity``
        column is ignored.

    Returns
    -------
    AstrometricRadialVelocity
        The velocities are those at the epoch of ``early``.

    Warns
    -----
    AccuracyWarning
        If one table has no errors and so counts as exact, if a star's chi-squared exceeds 100,
        or if a star gives no velocity, as when its parallax is below its error.

    Examples
    --------
    Barnard's star, from Hipparcos-2 to Gaia DR3:

    >>> import astropy_iau2000 as iau
    >>> early = dict(ra=269.45402263, dec=4.66828781, parallax=548.31, pmra=-798.58,
    ...              pmdec=10328.12, ra_error=1.25, dec_error=1.01, parallax_error=1.51,
    ...              pmra_error=1.72, pmdec_error=1.22, ref_epoch=1991.25)
    >>> late = dict(ra=269.44850252544, dec=4.73942005111, parallax=546.976, pmra=-801.551,
    ...             pmdec=10362.394, ra_error=0.03, dec_error=0.03, parallax_error=0.04,
    ...             pmra_error=0.03, pmdec_error=0.04, ref_epoch=2016.0)
    >>> result = iau.astrometric_radial_velocity(early, late)
    >>> print(f"{result.radial_velocity[0]:.1f} +/- {result.error[0]:.1f}")
    -111.1 km / s +/- 0.4 km / s
    """
    tables = Catalogue(early, "table 'early'"), Catalogue(late, "table 'late'")
    require_equal_length(*tables)
    _check_columns(*tables)
    years = tables[1].epochs() - tables[0].epochs()
    if (years == 0).any():
        raise undetermined(
            f"Row {np.argmax(years == 0)} has the same 'ref_epoch' in both tables, and "
            "perspective acceleration needs two epochs."
        )
    first, second = (table.values(ASTROMETRY).T for table in tables)
    first_cov, second_cov = (table.covariance(ASTROMETRY) for table in tables)
    rows = finite_rows(years, first, second, first_cov, second_cov)
    require_sources(int(rows.sum()), len(rows), 1)

    with np.errstate(all="ignore"):  # a star whose fit diverges is masked and reported below
        solution = _fit(
            first[rows].T, first_cov[rows], second[rows].T, second_cov[rows], years[rows], rows
        )
    velocity, error, chi2 = fill_rows(solution.T, rows).T
    failed = int(np.isnan(velocity[rows]).sum())
    _report(failed, chi2[rows])
    return AstrometricRadialVelocity(
        to_quantity(velocity, KM_PER_SECOND),
        to_quantity(error, KM_PER_SECOND),
        to_quantity(chi2, u.one),
        n_masked=int((~rows).sum()),
        n_undetermined=failed,
    )


def _check_columns(early: Catalogue, late: Catalogue) -> None:
    """Require the astrometry in both tables and the errors in one; warn if the other has none."""
    errors = error_names(ASTROMETRY)
    for table in (early, late):
        table.require(ASTROMETRY)
    exact = [table for table in (early, late) if not table.has_group(errors)]
    if len(exact) == 2:
        early.require(errors, "The errors weight the fit: give them in both tables.")
    if exact:
        warn(
            f"There are no errors in {exact[0].label}, so it counts as exact. The velocity's error "
            "is too small, by a factor of 1.4 or more unless that table is the better one. Add "
            f"the columns {', '.join(errors)}."
        )


def _fit(
    early: Array, early_cov: Array, late: Array, late_cov: Array, years: Array, rows: Any
) -> Array:
    """Return the velocity, its error and the chi-squared of each star, or NaN if there is none.

    The one unknown, the radial proper motion, is found by Gauss-Newton steps: the early astrometry
    is moved to the late epoch, and its misfit is weighted with both covariances.
    """
    state = np.vstack([early, np.zeros_like(years)])
    late_axes = space_motion.triad(*late[:2])[:2]
    for _ in range(_ITERATIONS):
        moved = space_motion.move(state, years)
        matrix = space_motion.jacobian(state, moved, years)
        by_astrometry, slope = matrix[:, :5, :5], matrix[:, :5, 5]
        offset = space_motion.project(late_axes, space_motion.triad(*moved[:2])[2]) / MAS
        misfit = np.vstack([-offset, late[2:] - moved[2:5]]).T
        weights = weight_matrices(
            late_cov + space_motion.transform_covariance(by_astrometry, early_cov), rows
        )
        variance = 1 / chi_squared(slope, weights)
        step = variance * np.vecdot(slope, apply(weights, misfit))
        # A star whose distance would change by half has not been measured: skip its step.
        plausible = np.abs((state[5] + step) * years * MAS) < 0.5
        state[5] += np.where(plausible, step, 0)

    # The late catalogue also improves the parallax, which scales the velocity.
    misfit -= slope * step[:, None]
    parallax_covariance = apply(by_astrometry, early_cov[:, 2])
    gain = apply(weights, parallax_covariance)
    parallax = early[2] + np.vecdot(gain, misfit)
    parallax_variance = early_cov[:, 2, 2] - np.vecdot(gain, parallax_covariance)
    ratio = state[5] / parallax
    scatter = variance * (1 + ratio * np.vecdot(gain, slope)) ** 2 + ratio**2 * parallax_variance
    result = np.array(
        [
            AU_PER_YEAR * ratio,
            AU_PER_YEAR * np.sqrt(scatter) / parallax,
            chi_squared(misfit, weights),
        ]
    )
    distant = (parallax <= 0) | (parallax**2 <= parallax_variance)
    solved = plausible & ~distant & (step**2 < 1e-4 * variance) & finite_rows(result.T)
    return np.where(solved, result, np.nan)


def _report(failed: int, chi2: Array) -> None:
    """Warn of stars that gave no velocity or that fit badly; refuse if none gave one."""
    causes = "the parallax is below its error, the star barely moves, or the rows are not matched"
    if failed == len(chi2):
        raise undetermined(f"No star gives a velocity: {causes}.")
    if failed:
        warn(f"{failed} of {len(chi2)} stars give no velocity and are masked: {causes}.")
    if poor := int((chi2 > _POOR_FIT).sum()):
        warn(
            f"{poor} of {len(chi2)} stars do not move uniformly, with a chi-squared of up to "
            f"{np.nanmax(chi2):.3g} where 4 is expected, so their velocities may be wrong by up to "
            f"{np.sqrt(np.nanmax(chi2) / 4):.2g} times their errors. They may be binaries or "
            "mismatched rows; select on the result's chi2."
        )
