"""The steps at either end of a transformation, which depend on that end's frame attributes.

Between its ends a transformation passes through the package's frames in their standard form: at
the geocentre, in units compatible with TT or TDB. The steps here lead from there to the user's
frame: to its units of length, its observer, its equinox, or its horizon and refraction.
"""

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

# The ``sense`` of a step: away from the BCRS and towards the user's frame, or the other way.
OUTWARDS, INWARDS = 1, -1

_GEOCENTRE = ITRS.get_frame_attr_defaults()["location"]


class Needs(enum.Flag):
    """What a step depends on, which decides the errors and warnings that a call can bring."""

    NOTHING = 0
    TIME = enum.auto()
    WHOLE_VELOCITY = enum.auto()  # both proper motion and radial velocity, or neither
    CELESTIAL_POLE = enum.auto()  # the IERS's corrections to precession and nutation
    ROTATION = enum.auto()  # the IERS's UT1 or polar motion
    OBSERVER = enum.auto()  # an observer away from the geocentre


class Step(NamedTuple):
    """One part of a transformation, which is run as ``function(points, epochs, *parameters)``.

    The parameters are arrays that broadcast against the points, such as a site's x, y and z.
    """

    function: Callable[..., Points]
    needs: Needs = Needs.NOTHING
    parameters: tuple[Any, ...] = ()


CELESTIAL = Needs.TIME | Needs.CELESTIAL_POLE
TERRESTRIAL = Needs.TIME | Needs.ROTATION

TIRS_TO_ITRS = Step(_links.tirs_to_itrs, TERRESTRIAL)
ITRS_TO_TIRS = Step(_links.itrs_to_tirs, TERRESTRIAL)


def steps_to(frame: Any, sense: int, light: bool) -> list[Step]:
    """Return the steps between a frame and the package's frame that it is attached to.

    They are listed in outward order, whatever their ``sense``. If ``light`` is false the points are
    known to be positions, and get no aberration from an observer's motion.
    """
    to_observer = functools.partial(_to_observer, sense=sense, light=light)
    if isinstance(frame, BCRS) and frame.barycentric_units == "tcb":
        return [_rescaling(L_B, sense)]
    if isinstance(frame, GCRS2000) and frame.geocentric_units == "tcg":
        return [_rescaling(L_G, sense)]
    if isinstance(frame, GCRS | PrecessedGeocentric):
        state = (*frame.obsgeoloc.xyz.to_value(u.m), *frame.obsgeovel.xyz.to_value(u.m / u.s))
        return to_observer(_gcrs_observer, Needs.NOTHING, state) + _to_equinox(frame, sense)
    if isinstance(frame, CIRS | TETE):
        steps = to_observer(_cirs_observer, TERRESTRIAL, _site(frame.location))
        return steps + _to_equinox(frame, sense)
    if isinstance(frame, TEME | GeocentricMeanEcliptic | GeocentricTrueEcliptic):
        return _to_equinox(frame, sense)
    if not isinstance(frame, ITRS | AltAz | HADec):
        return []
    polar = TIRS_TO_ITRS if sense == OUTWARDS else ITRS_TO_TIRS
    if isinstance(frame, ITRS):
        return [polar, *to_observer(_itrs_observer, Needs.NOTHING, _site(frame.location))]
    return [polar, *_observed(frame, sense)]


def step_at_fixed_time(function: Callable[[Points, Epochs], Points], time: Time) -> Step:
    """Return a step that uses ``time``, such as an equinox, in place of the ``obstime``."""
    if time.scale == "local":
        raise FrameError("An equinox, or the HCRS's obstime, cannot be in the scale 'local'.")

    def step(points: Points, epochs: Epochs, *date: Array) -> Points:
        return function(points, epochs.at(*to_base(Date(*date), time.scale, epochs.context)))

    date, mask = date_in_own_scale(time)
    return Step(step, Needs.TIME, (date.day, remask(date.fraction, mask)))


def _to_equinox(frame: Any, sense: int) -> list[Step]:
    """Return the step to axes that point to an equinox, or no step if the frame has none."""
    if isinstance(frame, TETE):
        return [Step(functools.partial(_links.cirs_to_tete, sense=sense), CELESTIAL)]
    if isinstance(frame, TEME):
        return [Step(functools.partial(_links.cirs_to_teme, sense=sense), Needs.TIME)]
    if isinstance(frame, GCRS | CIRS):
        return []

    def turn(points: Points, epochs: Epochs) -> Points:
        axes = _axes_of_date(frame, epochs)
        return Points(equinox.onto_axes(points.vector, axes, sense), points.distance)

    return [step_at_fixed_time(turn, frame.equinox)]


def _axes_of_date(frame: Any, epochs: Epochs) -> Array:
    """Return the axes of a frame with an ``equinox`` attribute, at the epochs of that equinox."""
    if isinstance(frame, PrecessedGeocentric):
        return equinox.mean_equator(epochs.tt)
    if isinstance(frame, GeocentricMeanEcliptic):
        return equinox.mean_ecliptic(epochs.tt)
    x, y, _ = epochs.rotation.cip.real
    return equinox.true_ecliptic(epochs.tt, vector(x, y, np.sqrt(1 - x * x - y * y)))


def _rescaling(rate: float, sense: int) -> Step:
    """Return the step to lengths compatible with TCB or TCG; ``rate`` is L_B or L_G."""
    excess = rate / (1 - rate) if sense == OUTWARDS else -rate
    return Step(lambda points, _: points.stretched(excess))


def at_geocentre(location: EarthLocation) -> bool:
    """Tell whether every entry of a frame's location is the geocentre."""
    return location is _GEOCENTRE or _all_zero(_site(location))


def _all_zero(state: tuple[Array, ...]) -> bool:
    """Tell whether every component is zero, and none is masked."""
    return not any(np.any(getattr(part, "mask", False)) or np.any(part) for part in state)


def _site(location: EarthLocation) -> tuple[Array, ...]:
    """Return a location's x, y and z in metres, or nothing for Astropy's default, the geocentre."""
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
    """Return the step that moves the origin to an observer, or no step for the geocentre.

    ``observer(points, epochs, *state)`` returns its position and velocity on the frame's axes.
    """

    def move(points: Points, epochs: Epochs, *state: Array) -> Points:
        position, velocity = observer(points, epochs, *state)
        if not dual.is_dual(points.vector):
            position, velocity = position.real, velocity.real
        return topocentric.move_to_observer(points, position, velocity if light else None, sense)

    return [] if _all_zero(state) else [Step(move, needs | Needs.OBSERVER, state)]


def _gcrs_observer(points: Points, _: Epochs, *state: Array) -> tuple[Array, Array]:
    """Return ``obsgeoloc`` and ``obsgeovel``; as in Astropy, the position has no rate for stars."""
    position, velocity = vector(*state[:3]), vector(*state[3:])
    if dual.is_dual(points.vector):
        position = topocentric.without_velocity_if_far(dual.pair(position, velocity), points)
    return position, velocity


def _cirs_observer(_: Points, epochs: Epochs, *site: Array) -> tuple[Array, Array]:
    """Return a site's position and velocity on the axes of the CIRS."""
    position = epochs.rotation.tirs_to_cirs(epochs.rotation.itrs_to_tirs(vector(*site)))
    return position, topocentric.rotational_velocity(position)


def _itrs_observer(_: Points, __: Epochs, *site: Array) -> tuple[Array, Array]:
    """Return a site's position, and its velocity in space, on the axes of the ITRS."""
    return vector(*site), topocentric.rotational_velocity(vector(*site))


def refraction_constants_of(frame: AltAz | HADec) -> tuple[Array, Array]:
    """Return a and b, in radians, of the refraction a tan z + b tan^3 z in a frame's weather."""
    weather, mask = unmask(
        frame.pressure.to_value(u.hPa),
        frame.temperature.to_value(u.deg_C),
        frame.relative_humidity.to_value(u.one),
        frame.obswl.to_value(u.micron),
    )
    a, b = erfa.refco(*weather)
    return remask(np.asarray(a), mask), b


def _observed(frame: AltAz | HADec, sense: int) -> list[Step]:
    """Return the two steps from the ITRS to AltAz or HADec: to the site, then to its horizon."""
    if frame.location is None:
        raise FrameError(
            f"{type(frame).__name__} needs a location: give it an EarthLocation. A direction on "
            "the horizon of a site on the Moon has none, since Astropy has no lunar sites, and "
            "cannot be transformed: use the observation's astrometric or apparent direction."
        )
    site = _site(frame.location)
    move = topocentric.to_topocentric if sense == OUTWARDS else topocentric.from_topocentric
    look = topocentric.to_observed if sense == OUTWARDS else topocentric.from_observed
    altaz = isinstance(frame, AltAz)
    return [
        Step(lambda points, _, *xyz: move(points, vector(*xyz)), Needs.OBSERVER, site),
        Step(
            lambda points, _, a, b, *xyz: look(points, vector(*xyz), a, b, altaz),
            parameters=(*refraction_constants_of(frame), *site),
        ),
    ]
