"""Warnings for a body's apparent place that is used as if it were the body's position.

Astropy's ``get_body`` gives where a body is seen, with light time and aberration, which for Mars
is up to 57,000 km from where it is. Nothing in the coordinate records that. So a few of its points
are compared with the apparent places of the Sun, the Moon and the planets.

Each ``..._message`` function returns the warning's text, or "" if all is well. Its argument
``make_conversion`` builds the `Conversion` to the frame of that comparison, and is called only if
some point is at a suspicious distance.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from astropy.coordinates import ITRS, TEME, SphericalRepresentation

from .._bridge.masks import combine
from .._bridge.times import Timing
from .._kernels.astrometry.rays import aberrate, retarded
from .._kernels.ground.topocentric import NEAR_THE_EARTH
from .._kernels.numerics.blocks import common_shape
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array, direction_and_length, norm
from .._kernels.solar_system.bodies import BODIES, EARTH, MOON
from .._kernels.solar_system.potentials import SolarSystem
from ._ambiguities import ABERRATION, DIURNAL_ABERRATION, kilometres, unmasked
from ._base import Frame
from ._layout import CoordinateLayout
from ._links import FARTHEST_EVENT

ConversionFactory = Callable[[], Any]

_MOON_DISTANCE = 3.4e8, 4.2e8  # m: its least and greatest distance from a site
_SAMPLES = 16  # how many of a coordinate's points are examined
_REMEDY = (
    "from where it is, and it is taken for a position. Give a function the body's name; for its "
    "position at an instant use iau.body_state(name, time). If this is a position, give its x, y "
    "and z in {}."
)


def apparent_place_message(
    frame: Any, layout: CoordinateLayout, timing: Timing, make_conversion: ConversionFactory
) -> str:
    """Check a geocentric point that is used as a position, but may be an apparent place."""
    distances = layout.distances()
    far = (distances > _MOON_DISTANCE[0]) & (distances < FARTHEST_EVENT)
    if not far.any():
        return ""
    index, miss = _body_seen_at(frame, *sample_points(far, make_conversion(), timing))
    farthest = np.max(np.where(far, distances, 0))
    if index is not None:
        return _message_for_body(index, miss, "GCRS2000")
    if (
        isinstance(frame, Frame | ITRS | TEME)
        or not _is_spherical(frame)
        or farthest < NEAR_THE_EARTH
    ):
        return ""
    return (
        f"Astropy's {type(frame).__name__} holds a far source where it is seen, up to "
        f"{kilometres(farthest * ABERRATION)} and its motion in the light time "
        + _REMEDY.format("GCRS2000")
    )


def retarded_place_message(
    layout: CoordinateLayout, timing: Callable[[], Timing], make_conversion: ConversionFactory
) -> str:
    """Check whether a barycentric point is where a body was when its light left for the Earth."""
    near = layout.distances() < FARTHEST_EVENT
    if not near.any():
        return ""
    try:
        position, bodies = sample_points(near, make_conversion(), timing())
    except ValueError:  # outside the ephemeris, which a step from the ICRS to the BCRS can be
        return ""
    for index in bodies.others(EARTH):
        now = bodies.positions[index]
        then = bodies.positions[EARTH] + _light_path(bodies, index)
        # From a site the Moon's light time is up to 2% shorter.
        there = norm(position - then) < 0.03 * norm(now - then)
        if there.any():
            return _message_for_body(index, norm(position - now)[there].max(), "the BCRS")
    return ""


def moon_from_a_site_message(
    frame: Any, layout: CoordinateLayout, timing: Timing, make_conversion: ConversionFactory
) -> str:
    """Check whether the Moon's apparent place is being moved between the geocentre and a site."""
    distances = layout.distances()
    lunar = (distances > _MOON_DISTANCE[0]) & (distances < _MOON_DISTANCE[1])
    if (
        not lunar.any()
        or _body_seen_at(frame, *sample_points(lunar, make_conversion(), timing))[0] != MOON
    ):
        return ""
    return (
        "This is where the Moon is seen, and it is moved between the geocentre and an observer as "
        "a position would be. The two have other light times, so from the ground it is up to 0.4 "
        "arcsec out. Use iau.observe('moon', time, site)."
    )


def _message_for_body(index: int, miss: float, frame: str) -> str:
    """Return the warning for an apparent place that is ``miss`` metres from the body itself."""
    return (
        f"This is where {BODIES[index].name} is seen, as get_body gives it, {kilometres(miss)} "
        + _REMEDY.format(frame)
    )


def _is_spherical(frame: Any) -> bool:
    return isinstance(frame.data, SphericalRepresentation)


def sample_points(candidates: Array, conversion: Any, timing: Timing) -> tuple[Array, SolarSystem]:
    """Return the positions of a few points, in the conversion's target frame, and the bodies then.

    The points are spread evenly over those at which ``candidates`` is true.
    """
    candidates = unmasked(candidates, combine(conversion.mask, timing.mask))
    groups = conversion.arrays, timing.epochs.date
    shape = common_shape([candidates], *groups) or (1,)
    flat_indices = np.flatnonzero(np.broadcast_to(candidates, shape))
    index = np.unravel_index(flat_indices[:: 1 + flat_indices.size // _SAMPLES], shape)
    block, date = ([np.broadcast_to(array, shape)[index] for array in group] for group in groups)
    epochs = timing.epochs.at(Date(*date), timing.epochs.scale)
    bodies = SolarSystem.tabulated(epochs.kernel, epochs.tdb)
    return conversion.points(block, epochs).position, bodies


def _light_path(bodies: SolarSystem, index: int) -> Array:
    """Return the vector from the geocentre to where a body was when its light left it."""
    return -retarded(bodies.positions[EARTH] - bodies.positions[index], bodies.velocities[index])


def _body_seen_at(frame: Any, position: Array, bodies: SolarSystem) -> tuple[int | None, float]:
    """Return the index of the body that is seen at some geocentric positions, and a distance.

    The distance, in metres, is from those positions to where the body really is. The result is
    (None, 0.0) if no body is seen there.

    Astropy's built-in ephemeris differs from JPL's by up to 1e-3 of a body's distance, so that is
    the usual tolerance. But a spacecraft may be that near to a body. So Cartesian coordinates in
    one of the package's frames must match closely: within a site's diurnal aberration.
    """
    exactly = isinstance(frame, Frame) and not _is_spherical(frame)
    tolerance = 2 * DIURNAL_ABERRATION if exactly else 1e-3
    for index in bodies.others(EARTH):
        direction, length = direction_and_length(_light_path(bodies, index))
        seen = aberrate(direction, bodies.velocities[EARTH]) * length
        miss = norm(position - (bodies.positions[index] - bodies.positions[EARTH]))
        # The body's own position is within B1.3's change of scale, 3e-8.
        there = (norm(position - seen) < tolerance * length) & (miss > 1e-7 * length)
        if there.any():
            return index, miss[there].max()
    return None, 0.0
