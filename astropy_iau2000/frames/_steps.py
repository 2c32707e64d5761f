"""The steps between our chain of frames and a frame's own units, origin and axes."""

import enum
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import erfa
import numpy as np
from astropy import units as u
from astropy.coordinates import (
    CIRS,
    GCRS,
    ITRS,
    TEME,
    TETE,
    AltAz,
    EarthLocation,
    GeocentricMeanEcliptic,
    GeocentricTrueEcliptic,
    HADec,
    PrecessedGeocentric,
)
from astropy.time import Time

from .._bridge.masks import remask, unmask
from .._bridge.times import date_in_own_scale
from .._kernels.constants import L_B, L_G
from .._kernels.epochs import Epochs
from .._kernels.ground import topocentric
from .._kernels.numerics import dual
from .._kernels.numerics.dates import Date
from .._kernels.numerics.points import Points
from .._kernels.numerics.vectors import Array, vector
from .._kernels.orientation import equinox
from .._kernels.timescales.linear_scales import to_base
from . import _links
from ._base import FrameError
from ._classes import BCRS, GCRS2000

OUTWARDS, INWARDS = 1, -1

_GEOCENTRE = ITRS.get_frame_attr_defaults()["location"]


class Needs(enum.Flag):
    """What a step needs to be known."""

    NOTHING = 0
    TIME = enum.auto()
    WHOLE_VELOCITY = enum.auto()
    CELESTIAL_POLE = enum.auto()
    ROTATION = enum.auto()
    OBSERVER = enum.auto()  # away from the geocentre


class Step(NamedTuple):
    """``function(points, epochs, *parameters)``, with parameters that broadcast like the points."""

    function: Callable[..., Points]
    needs: Needs = Needs.NOTHING
    parameters: tuple[Any, ...] = ()


CELESTIAL = Needs.TIME | Needs.CELESTIAL_POLE
TERRESTRIAL = Needs.TIME | Needs.ROTATION

TIRS_TO_ITRS = Step(_links.tirs_to_itrs, TERRESTRIAL)
ITRS_TO_TIRS = Step(_links.itrs_to_tirs, TERRESTRIAL)


def steps_to(frame: Any, sense: int, light: bool) -> list[Step]:
    """Return the steps between the chain and a frame, in their outward order.

    Without ``light`` the points are known to be events, and an observer's motion does not aberrate.
    """
    off_centre = functools.partial(_to_observer, sense=sense, light=light)
    if isinstance(frame, BCRS) and frame.barycentric_units == "tcb":
        return [_rescaling(L_B, sense)]
    if isinstance(frame, GCRS2000) and frame.geocentric_units == "tcg":
        return [_rescaling(L_G, sense)]
    if isinstance(frame, GCRS | PrecessedGeocentric):
        state = (*frame.obsgeoloc.xyz.to_value(u.m), *frame.obsgeovel.xyz.to_value(u.m / u.s))
        return off_centre(_gcrs_observer, Needs.NOTHING, state) + _to_equinox(frame, sense)
    if isinstance(frame, CIRS | TETE):
        steps = off_centre(_cirs_observer, TERRESTRIAL, _site(frame.location))
        return steps + _to_equinox(frame, sense)
    if isinstance(frame, TEME | GeocentricMeanEcliptic | GeocentricTrueEcliptic):
        return _to_equinox(frame, sense)
    if not isinstance(frame, ITRS | AltAz | HADec):
        return []
    polar = TIRS_TO_ITRS if sense == OUTWARDS else ITRS_TO_TIRS
    if isinstance(frame, ITRS):
        return [polar, *off_centre(_itrs_observer, Needs.NOTHING, _site(frame.location))]
    return [polar, *_observed(frame, sense)]


def at_own_time(function: Callable[[Points, Epochs], Points], time: Time) -> Step:
    """Return a step that is taken at a time of its own, whatever the transformation's."""
    if time.scale == "local":
        raise FrameError("An equinox, or the HCRS's obstime, cannot be in the scale 'local'.")

    def step(points: Points, epochs: Epochs, *date: Array) -> Points:
        return function(points, epochs.at(*to_base(Date(*date), time.scale, epochs.context)))

    date, mask = date_in_own_scale(time)
    return Step(step, Needs.TIME, (date.day, remask(date.fraction, mask)))


def _to_equinox(frame: Any, sense: int) -> list[Step]:
    """Return the step to a frame's equinox, if it has one. That of a given date stands still."""
    if isinstance(frame, TETE):
        return [Step(functools.partial(_links.cirs_to_tete, sense=sense), CELESTIAL)]
    if isinstance(frame, TEME):
        return [Step(functools.partial(_links.cirs_to_teme, sense=sense), Needs.TIME)]
    if isinstance(frame, GCRS | CIRS):
        return []

    def turn(points: Points, epochs: Epochs) -> Points:
        axes = _axes_of_date(frame, epochs)
        return Points(equinox.onto_axes(points.vector, axes, sense), points.distance)

    return [at_own_time(turn, frame.equinox)]


def _axes_of_date(frame: Any, epochs: Epochs) -> Array:
    if isinstance(frame, PrecessedGeocentric):
        return equinox.mean_equator(epochs.tt)
    if isinstance(frame, GeocentricMeanEcliptic):
        return equinox.mean_ecliptic(epochs.tt)
    x, y, _ = epochs.rotation.cip.real
    return equinox.true_ecliptic(epochs.tt, vector(x, y, np.sqrt(1 - x * x - y * y)))


def _rescaling(rate: float, sense: int) -> Step:
    excess = rate / (1 - rate) if sense == OUTWARDS else -rate
    return Step(lambda points, _: points.stretched(excess))


def at_geocentre(location: EarthLocation) -> bool:
    """Tell whether a frame's location is nowhere but the geocentre."""
    return location is _GEOCENTRE or _all_zero(_site(location))


def _all_zero(state: tuple[Array, ...]) -> bool:
    """Tell whether an observer is known to be nowhere but the geocentre."""
    return not any(np.any(getattr(part, "mask", False)) or np.any(part) for part in state)


def _site(location: EarthLocation) -> tuple[Array, ...]:
    if location is _GEOCENTRE:
        return ()
    return tuple(component.to_value(u.m) for component in location.geocentric)


def _to_observer(
    observer: Callable[..., tuple[Array, Array]],
    needs: Needs,
    state: tuple[Array, ...],
    sense: int,
    light: bool,
) -> list[Step]:
    def move(points: Points, epochs: Epochs, *state: Array) -> Points:
        position, velocity = observer(points, epochs, *state)
        if not dual.is_dual(points.vector):
            position, velocity = position.real, velocity.real
        return topocentric.off_centre(points, position, velocity if light else None, sense)

    return [] if _all_zero(state) else [Step(move, needs | Needs.OBSERVER, state)]


def _gcrs_observer(points: Points, _: Epochs, *state: Array) -> tuple[Array, Array]:
    """Astropy holds ``obsgeoloc`` still when it finds the velocity of a source of light."""
    position, velocity = vector(*state[:3]), vector(*state[3:])
    if dual.is_dual(points.vector):
        position = topocentric.held_if_far(dual.pair(position, velocity), points)
    return position, velocity


def _cirs_observer(_: Points, epochs: Epochs, *site: Array) -> tuple[Array, Array]:
    position = epochs.rotation.tirs_to_cirs(epochs.rotation.itrs_to_tirs(vector(*site)))
    return position, topocentric.carried_round(position)


def _itrs_observer(_: Points, __: Epochs, *site: Array) -> tuple[Array, Array]:
    return vector(*site), topocentric.carried_round(vector(*site))


def air_of(frame: AltAz | HADec) -> tuple[Array, Array]:
    """Return the constants a and b of the refraction in a frame's weather."""
    weather, mask = unmask(
        frame.pressure.to_value(u.hPa),
        frame.temperature.to_value(u.deg_C),
        frame.relative_humidity.to_value(u.one),
        frame.obswl.to_value(u.micron),
    )
    a, b = erfa.refco(*weather)
    return remask(np.asarray(a), mask), b


def _observed(frame: AltAz | HADec, sense: int) -> list[Step]:
    """Return the step to the site, and the step to its axes and through its air."""
    if frame.location is None:
        raise FrameError(f"{type(frame).__name__} needs a location: give it an EarthLocation.")
    site = _site(frame.location)
    move = topocentric.to_topocentric if sense == OUTWARDS else topocentric.from_topocentric
    look = topocentric.to_observed if sense == OUTWARDS else topocentric.from_observed
    altaz = isinstance(frame, AltAz)
    return [
        Step(lambda points, _, *xyz: move(points, vector(*xyz)), Needs.OBSERVER, site),
        Step(
            lambda points, _, a, b, *xyz: look(points, vector(*xyz), a, b, altaz),
            parameters=(*air_of(frame), *site),
        ),
    ]
