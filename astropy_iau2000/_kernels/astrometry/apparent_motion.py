"""How fast a direction moves on the sky. Vectors carry their rates as dual numbers."""

import numpy as np

from ..constants import EARTH_ROTATION_RATE
from ..epochs import Epochs
from ..numerics import dual
from ..numerics.vectors import Array, cross, dot, east_and_north, vector
from .light_time import BarycentricEvent


def angular_rates(direction: Array) -> Array:
    """Return a unit vector's d(lon)/dt cos(lat) and d(lat)/dt in rad/s, along the first axis."""
    east, north = east_and_north_at(direction.real)
    velocity = dual.rate(direction)
    return np.array([dot(velocity, east), dot(velocity, north)])


def east_and_north_at(direction: Array) -> tuple[Array, Array]:
    """Return the unit vectors of increasing longitude and latitude, at a unit vector."""
    x, y, z = direction
    longitude = np.arctan2(y, x)
    return east_and_north(np.cos(longitude), np.sin(longitude), np.hypot(x, y), z)


def ground_acceleration(observer: BarycentricEvent, epochs: Epochs, on_the_moon: bool) -> Array:
    """Return a site's barycentric acceleration in m/s2, which makes its aberration change.

    The Moon's rotation is left out: it adds 1e-8 arcsec/s to a direction's rate.
    """
    if on_the_moon:
        return epochs.moon.acceleration
    x, y, _ = epochs.rotation.cip
    spin = vector(x, y, 1) * EARTH_ROTATION_RATE
    return epochs.earth.acceleration + cross(spin, observer.velocity - epochs.earth.velocity)


def on_turning_horizon(direction: Array, site: Array, latitude: Array, radius: Array) -> Array:
    """Return a direction with the rate that it has on the horizon of a site that travels.

    ``direction`` and ``site`` are on a body's fixed axes. The site's horizon turns about the pole
    as its longitude changes, and about its east as its latitude does: by one radian for ``radius``
    metres northwards.
    """
    (x, y, _), velocity = site.real, dual.rate(site)
    longitude = np.arctan2(y, x)
    east, north = east_and_north(*dual.cos_sin(longitude), *dual.cos_sin(latitude))
    longitude_rate = dot(velocity, east) / dual.nonzero(np.hypot(x, y))
    spin = vector(0, 0, longitude_rate) - east * (dot(velocity, north) / radius)
    return dual.pair(direction.real, dual.rate(direction) - cross(spin, direction.real))
