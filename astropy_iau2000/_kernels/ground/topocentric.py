"""The view from an observer away from the geocentre, on blocks of points."""

import erfa
import numpy as np

from ..astrometry.rays import aberrate
from ..constants import AU, EARTH_ROTATION_RATE
from ..numerics import dual
from ..numerics.points import Points
from ..numerics.vectors import Array, direction_and_length, rotate, vector

NEAR_THE_EARTH = 0.01 * AU  # the Earth's Hill radius, within which its satellites stay


def rotational_velocity(position: Array) -> Array:
    """Return the velocity that the Earth's rotation gives a point, on axes about its pole."""
    return vector(-position[1], position[0], 0) * EARTH_ROTATION_RATE


def fixed_on_the_sky(points: Points) -> Points:
    """Return directions on Earth-fixed axes, with the motion of a star that has none of its own."""
    direction = points.vector.real
    return Points(dual.pair(direction, -rotational_velocity(direction)), points.distance)


def move_to_observer(points: Points, position: Array, velocity: Array | None, sense: int) -> Points:
    """Move the origin to an observer or, with ``sense`` -1, back.

    A point near the Earth is a position, and is only translated. A bare direction, or a point
    beyond 0.01 au, is taken as a source of light, and so also gets the aberration of the
    observer's velocity, as in Astropy's frames. If ``velocity`` is None, every point is a position.
    """
    if velocity is None:
        return points.seen_from(sense * position)
    if sense > 0:
        return _aberrated_if_far(points.seen_from(position), velocity)
    return _aberrated_if_far(points, -velocity).seen_from(-position)


def without_velocity_if_far(position: Array, points: Points) -> Array:
    """Return an observer's position, with its velocity dropped for points beyond 0.01 au."""
    return np.where(points.polar()[1].real > NEAR_THE_EARTH, position.real, position)


def to_topocentric(points: Points, site: Array) -> Points:
    """Apply parallax and diurnal aberration, on the axes of the ITRS."""
    direction, distance = points.seen_from(site).polar()
    return Points(aberrate(direction, rotational_velocity(site)), distance)


def from_topocentric(points: Points, site: Array) -> Points:
    """Undo `to_topocentric`."""
    direction, distance = points.polar()
    return Points(aberrate(direction, -rotational_velocity(site)), distance).seen_from(-site)


def to_observed(points: Points, site: Array, a: Array, b: Array, altaz: bool) -> Points:
    """Turn topocentric directions to the axes of AltAz or HADec, and refract them.

    ``site`` is in the ITRS, in metres. The refraction is ``a tan z + b tan^3 z``, in radians.
    ``altaz`` is true for AltAz and false for HADec.
    """
    lon, lat = _geodetic(site)
    direction = _horizon(_meridian(points.vector, lon), lat)
    if np.any(a):
        direction = _refract(direction, a, b)
    return Points(direction if altaz else _horizon(direction, lat), points.distance)


def from_observed(points: Points, site: Array, a: Array, b: Array, altaz: bool) -> Points:
    """Undo `to_observed`."""
    lon, lat = _geodetic(site)
    observed, distance = points.polar()
    direction = observed = observed if altaz else _horizon(observed, lat)
    for _ in range(10 if np.any(a) else 0):  # at 3 degrees a pass gains 1.3 digits
        direction = direction_and_length(direction + (observed - _refract(direction, a, b)))[0]
    return Points(_meridian(_horizon(direction, lat), lon), distance)


def _geodetic(site: Array) -> tuple[Array, Array]:
    """Return a site's longitude and geodetic latitude."""
    lon, lat, _, _ = erfa.ufunc.gc2gd(erfa.WGS84, site.transpose(*range(1, site.ndim), 0))
    return lon, lat


def _meridian(a: Array, lon: Array) -> Array:
    """Exchange the ITRS's axes with meridian, west and pole, in either direction."""
    x, y, z = rotate(a, 2, *dual.cos_sin(lon))
    return vector(x, -y, z)


def _horizon(a: Array, lat: Array) -> Array:
    """Exchange meridian, west and pole with north, east and zenith, in either direction."""
    cos, sin = dual.cos_sin(lat)
    return vector(cos * a[2] - sin * a[0], -a[1], cos * a[0] + sin * a[2])


def _refract(direction: Array, a: Array, b: Array) -> Array:
    """Raise a direction on the horizon's axes by ``a tan z + b tan^3 z`` of the observed z.

    This is ERFA's model, with its single Newton step and its bounds: below an altitude of
    3 degrees the refraction stays as it is there. ERFA's own routine cannot give its rate.
    """
    x, y, z = direction
    level = dual.sqrt(dual.at_least(x * x + y * y, 1e-12))
    up = dual.at_least(z, 0.05)
    tangent = level / up
    cubic = b * tangent * tangent
    lift = (a + cubic) * tangent / (1 + (a + 3 * cubic) / (up * up))
    cos = 1 - lift * lift / 2
    shrink = cos - lift * up / level
    return direction_and_length(vector(x * shrink, y * shrink, cos * z + lift * level))[0]


def _aberrated_if_far(points: Points, velocity: Array) -> Points:
    """Apply aberration to the points beyond 0.01 au, and leave the others."""
    direction, distance = points.polar()
    far = distance.real > NEAR_THE_EARTH
    if not far.any():
        return points
    seen = aberrate(direction, velocity)
    if points.distance is None:
        return Points(np.where(far, seen * distance, points.vector))
    return Points(np.where(far, seen, direction), distance)
