"""Astrometric radial velocities in a moving cluster (resolution C2)."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from astropy import units as u

from .._kernels.astrometry import space_motion
from .._kernels.astrometry.space_motion import AU_PER_YEAR
from .._kernels.numerics import least_squares
from .._kernels.numerics.least_squares import apply, chi_squared, weight_matrices
from .columns import (
    ASTROMETRY,
    KM_PER_SECOND,
    POSITION,
    Array,
    Catalogue,
    Flags,
    TableLike,
    error_names,
    fill_rows,
    finite_rows,
    to_array,
    to_quantity,
    unit_of,
)

_OBSERVED = ASTROMETRY[2:]
_ITERATIONS = 200
_LARGEST_CHI2 = 15  # which a true member exceeds once in 1,800 times
_REMEDY = (
    "The stars must share one velocity, have measurable parallaxes, and spread over the sky "
    "enough for their proper motions to converge."
)


@dataclass(frozen=True, eq=False)
class MovingCluster:
    """The result of `moving_cluster`.

    Attributes
    ----------
    velocity, velocity_error : `~astropy.units.Quantity`
        The cluster's barycentric velocity along the catalogue's x, y and z, and its errors.
    covariance : `~astropy.units.Quantity`
        The velocity's 3x3 covariance.
    dispersion : `~astropy.units.Quantity`
        The velocity dispersion along one axis, as given or fitted.
    dispersion_error : `~astropy.units.Quantity` or None
        Its error, if it was fitted.
    radial_velocity, error : `~astropy.units.Quantity`
        Each star's astrometric radial velocity (resolution C2's dr/dt_B) and its standard error,
        which includes the dispersion.
    parallax : `~astropy.units.Quantity`
        Each star's parallax, improved by its proper motion.
    chi2 : `~astropy.units.Quantity`
        Each star's misfit, with two degrees of freedom.
    used : `~numpy.ndarray` of bool
        The rows in the fit. The others have no velocity, error or parallax.
    n_masked, n_rejected : int
        The rows left out for a missing value, and as outliers.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> stars = dict(ra=[0.0, 90.0, 0.0], dec=[0.0, 0.0, 60.0], parallax=47.4047, pmra=0.0,
    ...              pmdec=[100.0, 100.0, 50.0], parallax_error=0.1, pmra_error=0.1,
    ...              pmdec_error=0.1)
    >>> cluster = iau.moving_cluster(stars)
    >>> print(f"{cluster.velocity[2]:.2f}, {cluster.radial_velocity[2]:.2f}")
    10.00 km / s, 8.66 km / s
    """

    velocity: u.Quantity
    velocity_error: u.Quantity
    covariance: u.Quantity
    dispersion: u.Quantity
    dispersion_error: u.Quantity | None
    radial_velocity: u.Quantity
    error: u.Quantity
    parallax: u.Quantity
    chi2: u.Quantity
    used: Flags
    n_masked: int
    n_rejected: int


class _Members(NamedTuple):
    """The stars with complete astrometry, along the first axis of each array."""

    sky: Array  # east and north over AU_PER_YEAR: sky @ velocity * parallax is the proper motion
    observed: Array  # parallax and proper motion, in mas and mas/yr
    covariance: Array  # of those three
    rows: Flags  # true for the rows of the table that these stars are in


class _ClusterSolution(NamedTuple):
    """The fitted velocity in km/s, its covariance, and each star's parallax and misfit."""

    velocity: Array
    covariance: Array
    variance: float  # the dispersion's square
    variance_error: float
    parallax: Array
    chi2: Array


def moving_cluster(
    table: TableLike,
    dispersion: u.Quantity | None = None,
    *,
    reject: float | Literal["auto"] | None = "auto",
) -> MovingCluster:
    """Find a cluster's velocity, and its stars' radial velocities, from astrometry alone.

    The model is that of Lindegren, Madsen & Dravins (2000, A&A 356, 1119): the stars share one
    velocity, apart from an isotropic Gaussian scatter. That velocity and every star's parallax
    maximise the Gaussian likelihood, with the scatter's weights evaluated at the solution. A
    fitted dispersion maximises the likelihood with the parallaxes and the velocity integrated
    out, since fitting them would bias it low.

    Expansion is left out and cannot be told from approach: a rate of one over the age lowers
    the radial velocities by the distance over the age, 0.07 km/s for the Hyades.

    Parameters
    ----------
    table : table-like
        The members, with ``ra``, ``dec``, ``parallax``, ``pmra``, ``pmdec``, the errors of the
        last three, and any correlations among those.
    dispersion : `~astropy.units.Quantity`, optional
        The velocity dispersion along one axis. By default it is fitted.
    reject : float, None or "auto", optional
        Leave out stars whose normalised residual is larger, as in `fit_frame_rotation`; None
        keeps all. By default all are kept if the dispersion is given. If it is fitted, those
        with a chi-squared above 15 are left out, because binaries and interlopers
        would inflate it: threefold in the Hyades.

    Returns
    -------
    MovingCluster

    Examples
    --------
    Three stars at 21 pc that move north at 10 km/s:

    >>> import astropy.units as u
    >>> import astropy_iau2000 as iau
    >>> stars = dict(ra=[0.0, 90.0, 0.0], dec=[0.0, 0.0, 60.0], parallax=47.4047, pmra=0.0,
    ...              pmdec=[100.0, 100.0, 50.0], parallax_error=0.1, pmra_error=0.1,
    ...              pmdec_error=0.1)
    >>> cluster = iau.moving_cluster(stars, 0.3 * u.km / u.s)
    >>> print(f"{cluster.radial_velocity[2]:.2f} +/- {cluster.error[2]:.2f}")
    8.66 km / s +/- 0.38 km / s
    """
    stars = Catalogue(table)
    stars.require((*ASTROMETRY, *error_names(_OBSERVED)))
    variance = None if dispersion is None else _dispersion(dispersion) ** 2
    if reject == "auto":
        reject = np.sqrt(_LARGEST_CHI2) if variance is None else None
    axes = space_motion.triad(*stars.values(POSITION)).transpose(2, 0, 1)
    observed, covariance = stars.values(_OBSERVED).T, stars.covariance(_OBSERVED)
    rows = finite_rows(axes, observed, covariance)
    members = _Members(axes[rows, :2] / AU_PER_YEAR, observed[rows], covariance[rows], rows)

    def fit(used: Flags) -> tuple[_ClusterSolution, Array]:
        least_squares.require_sources(int(used.sum()), len(stars), 3 if variance is None else 2)
        solution = _maximise_likelihood(members, used, variance)
        return solution, solution.chi2

    solution, kept = least_squares.fit_with_rejection(fit, members.sky.shape[:2], reject)
    return _result(solution, axes[:, 2], rows, kept, fitted=variance is None)


def _dispersion(dispersion: Any) -> float:
    """Return the user's velocity dispersion in km/s."""
    if unit_of(dispersion) is None and np.any(dispersion != 0):
        raise u.UnitConversionError("The dispersion needs a unit, as in 0.3 * u.km / u.s.")
    value = to_array(dispersion, KM_PER_SECOND, "the dispersion")
    if np.ndim(value) or not 0 <= value < np.inf:
        raise ValueError(f"The dispersion must be one velocity, zero or more, not {dispersion}.")
    return float(value)


def _maximise_likelihood(
    members: _Members, used: Flags, given_variance: float | None
) -> _ClusterSolution:
    """Fit the cluster to the ``used`` stars, by Fisher scoring with the parallaxes eliminated.

    ``given_variance`` is the square of the dispersion, or None if that is to be fitted too.
    """
    sky, observed, covariance, rows = members
    parallax, velocity = observed[:, 0], np.zeros(3)
    variance, variance_error = 1.0 if given_variance is None else given_variance, np.inf
    for _ in range(_ITERATIONS):
        # The misfit, proper motion minus parallax times slope, is free of the true parallax.
        slope = sky @ velocity
        eliminate = np.dstack([-slope, np.broadcast_to(np.eye(2), (len(slope), 2, 2))])
        misfit = apply(eliminate, observed)
        scatter = (parallax / AU_PER_YEAR)[:, None, None] ** 2 * np.eye(2)
        noise = space_motion.transform_covariance(eliminate, covariance)
        weights = weight_matrices(noise + variance * scatter, rows)
        design = sky * parallax[:, None, None]
        step, velocity_cov = least_squares.solve(design[used], weights[used], misfit[used], _REMEDY)
        misfit -= design @ step

        change = 0.0
        if given_variance is None:
            score, information = _variance_score(
                misfit[used], weights[used], scatter[used], design[used], velocity_cov
            )
            # Half steps, as full ones can alternate for ever when the stars are few.
            change, variance_error = max(score / information, -variance) / 2, information**-0.5
        parallax_covariance = apply(eliminate, covariance[:, 0])
        previous, parallax = (
            parallax,
            observed[:, 0] - np.vecdot(parallax_covariance, apply(weights, misfit)),
        )
        velocity, variance = velocity + step, variance + change
        if (
            np.all(step**2 < 1e-12 * np.diag(velocity_cov))
            and abs(change) < 1e-6 * variance_error
            and np.allclose(parallax[used], previous[used], rtol=1e-7)
        ):
            chi2 = chi_squared(misfit, weights)
            return _ClusterSolution(
                velocity, velocity_cov, variance, variance_error, parallax, chi2
            )
    raise least_squares.undetermined(_REMEDY)


def _variance_score(
    misfit: Array, weights: Array, scatter: Array, design: Array, velocity_cov: Array
) -> tuple[float, float]:
    """Return the restricted log-likelihood's slope in the variance, and the Fisher information."""
    response = weights @ scatter
    sandwich = response @ weights
    absorbed = np.einsum("nia,nib,ab->", design, sandwich @ design, velocity_cov)
    score = chi_squared(misfit, sandwich).sum() - np.einsum("nii->", response) + absorbed
    return score / 2, np.einsum("nij,nji->", response, response) / 2


def _result(
    solution: _ClusterSolution, directions: Array, rows: Flags, kept: Flags, fitted: bool
) -> MovingCluster:
    """Return the public result. ``rows`` marks complete rows, and ``kept`` those not rejected."""
    used = rows.copy()
    used[rows] = kept
    directions = np.where(used[:, None], directions, np.nan)
    variance = np.vecdot(directions @ solution.covariance, directions) + solution.variance
    dispersion = np.sqrt(solution.variance)
    # The step to the upper limit, which unlike a derivative is finite at zero dispersion.
    dispersion_error = np.sqrt(solution.variance + solution.variance_error) - dispersion
    return MovingCluster(
        velocity=solution.velocity * KM_PER_SECOND,
        velocity_error=np.sqrt(np.diag(solution.covariance)) * KM_PER_SECOND,
        covariance=solution.covariance * KM_PER_SECOND**2,
        dispersion=dispersion * KM_PER_SECOND,
        dispersion_error=dispersion_error * KM_PER_SECOND if fitted else None,
        radial_velocity=to_quantity(directions @ solution.velocity, KM_PER_SECOND),
        error=to_quantity(np.sqrt(variance), KM_PER_SECOND),
        parallax=to_quantity(fill_rows(solution.parallax[kept], used), u.mas),
        chi2=to_quantity(fill_rows(solution.chi2, rows), u.one),
        used=used,
        n_masked=int((~rows).sum()),
        n_rejected=int((~kept).sum()),
    )
