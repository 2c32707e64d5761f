"""Uniform space motion on plain arrays (ESA 1997, SP-1200, volume 1, section 1.5.5).

A state has the shape (6, stars): right ascension and declination in degrees, parallax in mas,
and the proper motions in right ascension (times cos dec), declination and distance in mas/yr. The
last is ``radial_velocity * parallax / au``. Errors of all six are in mas or mas/yr.
"""

import numpy as np

from ..constants import ARCSEC, AU, JULIAN_YEAR
from ..numerics.dual import cos_sin
from ..numerics.vectors import Array, east_and_north, vector

MAS = ARCSEC / 1000
AU_PER_YEAR = AU / 1000 / JULIAN_YEAR  # in km/s


def triad(ra: Array, dec: Array) -> Array:
    """Return the unit vectors east, north and outwards, as (3, xyz, stars); angles in degrees."""
    (cos_ra, sin_ra), (cos_dec, sin_dec) = cos_sin(np.radians(ra)), cos_sin(np.radians(dec))
    outwards = vector(cos_dec * cos_ra, cos_dec * sin_ra, sin_dec)
    return np.array([*east_and_north(cos_ra, sin_ra, cos_dec, sin_dec), outwards])


def project(axes: Array, vector: Array) -> Array:
    """Return the components of each star's vector along its own axes."""
    return np.einsum("ixn,xn->in", axes, vector)


def combine(axes: Array, components: Array) -> Array:
    """Return each star's vector, from its components along its own axes."""
    return np.einsum("ixn,in->xn", axes, components)


def move(state: Array, years: Array) -> Array:
    """Return the state after some Julian years of barycentric light-arrival time."""
    ra, dec, parallax, pmra, pmdec, mu_r = state
    t = years * MAS  # so that a proper motion times t is in radians
    mu2, w = pmra**2 + pmdec**2, 1 + mu_r * t
    f = 1 / np.sqrt(w**2 + mu2 * t**2)  # the old distance over the new

    axes = triad(ra, dec)
    x, y, z = combine(axes, np.array([pmra * t, pmdec * t, w]))
    motion = combine(axes, np.array([pmra * w, pmdec * w, -mu2 * t])) * f**3
    ra, dec = np.degrees(np.arctan2(y, x)) % 360, np.degrees(np.arctan2(z, np.hypot(x, y)))
    pmra, pmdec = project(triad(ra, dec)[:2], motion)
    return np.array([ra, dec, parallax * f, pmra, pmdec, (mu_r * w + mu2 * t) * f**2])


def jacobian(state: Array, moved: Array, years: Array) -> Array:
    """Return the derivatives of ``moved`` by ``state``, with the shape (stars, 6, 6).

    As in the Hipparcos and Gaia catalogues, errors lie along each epoch's nominal east and north,
    which do not turn with an error in the position.
    """
    mu, mu_r, t = state[3:5] * MAS, state[5] * MAS, years
    mu2, w = mu[0] ** 2 + mu[1] ** 2, 1 + mu_r * t
    f2 = 1 / (w**2 + mu2 * t**2)
    f = np.sqrt(f2)
    overlap = np.einsum("ixn,jxn->ijn", triad(*moved[:2])[:2], triad(*state[:2]))
    across, along = overlap[:, :2], overlap[:, 2]
    tilt = along[:, None] * mu

    matrix = np.zeros((6, 6, state.shape[1]))
    matrix[:2, :2] = f * (across * w - tilt * t)
    matrix[:2, 3:5] = f * t * across
    matrix[:2, 5] = f * t * along
    matrix[2, 2] = f
    matrix[3:5, :2] = -f * f2 * (across * mu2 * t + tilt * w)
    matrix[3:5, 3:5] = f * f2 * (across * w - 2 * tilt * t)
    matrix[3:5, 5] = f * f2 * t * project(across, mu)
    matrix[5, 3:5] = 2 * f2 * t * mu
    matrix[5, 5] = f2 * (2 * w - 1)
    # The last four parameters hold f to the powers 1, 3, 3 and 2, and f depends on the motion.
    log_f_gradient = -f2 * t * np.array([mu[0] * t, mu[1] * t, w])
    matrix[2:, 3:] += (moved[2:] * MAS * np.array([[1], [3], [3], [2]]))[:, None] * log_f_gradient
    return np.ascontiguousarray(matrix.transpose(2, 0, 1))


def transform_covariance(matrix: Array, covariance: Array) -> Array:
    """Return J C J' for each star."""
    return matrix @ covariance @ np.ascontiguousarray(matrix.mT)


def with_radial_velocity(
    covariance: Array, parallax: Array, velocity: Array, error: Array
) -> Array:
    """Return covariances whose sixth row comes from an independent radial velocity, in km/s."""
    ratio, result = velocity / AU_PER_YEAR, covariance.copy()
    result[:, 5, :5] = result[:, :5, 5] = covariance[:, 2, :5] * ratio[:, None]
    # The variance of a product of independent factors, which holds at zero parallax too.
    variance = covariance[:, 2, 2]
    result[:, 5, 5] = variance * ratio**2 + (parallax**2 + variance) * (error / AU_PER_YEAR) ** 2
    return result


def radial_velocity(state: Array) -> Array:
    """Return the radial velocity in km/s, or NaN where the parallax is zero."""
    return AU_PER_YEAR * state[5] / np.where(state[2] == 0, np.nan, state[2])


def radial_velocity_error(state: Array, covariance: Array) -> Array:
    """Return the radial velocity's error in km/s: the inverse of `with_radial_velocity`."""
    ratio, variance = radial_velocity(state) / AU_PER_YEAR, covariance[:, 2, 2]
    excess = covariance[:, 5, 5] - 2 * ratio * covariance[:, 2, 5] + ratio**2 * variance
    # An exact velocity leaves only rounding in the excess, of either sign.
    return AU_PER_YEAR * np.sqrt(np.abs(excess) / (state[2] ** 2 + variance))
