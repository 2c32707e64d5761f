"""From a user's places to the light-time solver, and what its results keep."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation
from astropy.time import Time

from .._bridge.earth_orientation import EarthOrientation, context_of, default_earth_orientation
from .._bridge.ephemeris import Ephemeris, default_ephemeris
from .._bridge.masks import Mask, combine, quantity, remask, unmask
from .._bridge.times import Timing, to_time, with_ut1_of
from .._gravity.field import model_of
from .._kernels.astrometry import doppler
from .._kernels.astrometry.light_time import (
    EARLIER,
    BarycentricEvent,
    Ray,
    require_slower_than_light,
    solve_light_time,
)
from .._kernels.constants import C
from .._kernels.epochs import Context
from .._kernels.numerics.blocks import blockwise, common_shape
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array
from .._kernels.solar_system.bodies import BODIES, EARTH, MOON
from .._kernels.timescales.at_event import TimeScalesAtEvent
from .._messages.warnings import merged_warnings, warn
from .._places.bodies import body_index
from .._places.resolver import Place
from .._time.relativistic import RelativisticTime
from ..frames import BCRS, GCRS2000, LCRS
from ..frames._base import FrameError
from ..frames._conversion import warn_if_hidden
from .horizon import terrestrial_site
from .star_target import is_star

# Every body's offset from both ends is held for each entry of a block.
RAYS_AT_ONCE = 4000
# In metres: ends nearer than this are one place, reached by two ways that round differently.
_SAME_PLACE = 5e-3


class LightTimeProblem:
    """The data, the places and the deflectors of one call."""

    def __init__(
        self,
        deflectors: Iterable[str] | str | None,
        earth_orientation: EarthOrientation | None,
        ephemeris: Ephemeris | None,
    ) -> None:
        # What is computed later must not follow a change of the defaults.
        self.data: tuple[EarthOrientation, Ephemeris] = (
            _given_or(default_earth_orientation, earth_orientation),
            _given_or(default_ephemeris, ephemeris),
        )
        self.context = context_of(*self.data)
        self.gm = np.multiply(self.context.kernel.masses.bodies, _chosen(deflectors))
        self._places: list[Place] = []

    def place(self, place: Any, name: str) -> Place:
        """Return one of the places that the light joins."""
        if is_star(place):
            raise FrameError(
                f"The {name} is a direction, or is beyond 1000 au. Give a place in the solar "
                "system; for a star use observe, with the star as its target."
            )
        self._places.append(Place(place, name, self.context))
        return self._places[-1]

    @property
    def snapshots(self) -> list[str]:
        """The names of the places that surely move, and do not say how."""
        return [place.name for place in self._places if _is_snapshot(place)]

    def events(self, place: Place, time: Time) -> tuple[list[Array], Mask]:
        """Return the arrays of a place's events at the user's times, and their mask."""
        timing = Timing(time, self.context, lunar=coordinate_time_of(place) == "tcl")
        common_shape(timing.date, *(each.arrays for each in self._places))
        with merged_warnings():
            for each in self._places:
                each.check(timing)

        def event(date: list[Array], block: list[Array]) -> list[Array]:
            ahead, state, _ = place.event(block, Date(*date), timing.base, rates=True)
            found = BarycentricEvent(Date(*date).plus(ahead), state)
            require_slower_than_light(found.velocity)
            place.note_scale(state.real, found.tdb, timing.base)
            return found.arrays

        return blockwise(event, timing.date, place.arrays), combine(timing.mask, place.mask)

    def ray(self, known: BarycentricEvent, place: Place, block: list[Array], sense: int) -> Ray:
        """Return the ray from a place to an event, or with ``sense`` LATER from that to it."""

        def locate(tdb: Date, trial: bool) -> Array:
            try:
                return place.position(block, tdb, rates=True, trial=trial)
            except ValueError as error:
                seconds = np.max(abs(tdb.seconds_since(known.tdb)))
                if not seconds:
                    raise
                verb, when = ("leaves", "earlier") if sense == EARLIER else ("reaches", "later")
                raise type(error)(
                    f"The light {verb} the {place.name} up to {seconds:.6g} s {when}, and its "
                    f"state is needed then. {error}"
                ) from None

        return solve_light_time(self.context.kernel, self.gm, known, locate, sense)

    def report(self, obstacles: Array, mask: Mask) -> None:
        """Warn of what the places and the rays have met; ``obstacles`` has a bit for each body."""
        for place in self._places:
            place.report()
        met = np.bitwise_or.reduce(obstacles if mask is None else obstacles * ~mask, axis=None)
        warn_if_hidden(
            {body.name for index, body in enumerate(BODIES) if met >> index & 1 and self.gm[index]},
            "observer",
            "the values are stand-ins: a point mass's delay, up to 0.3 ms for the Sun, and no more "
            "than the limb's deflection, 1.75 arcsec. Such entries are marked as hidden. If a "
            "place is inside that body, check its unit and origin",
        )


def coordinate_time_of(place: Place) -> str:
    """Return the coordinate time of a place's own system."""
    if place.system is GCRS2000 or place.body == EARTH:
        return "tt"
    return "tcl" if place.system is LCRS or place.body == MOON else "tdb"


def require_apart(seconds: Array, mask: Mask, other: str) -> None:
    """Refuse a light time of zero."""
    if np.any((seconds < _SAME_PLACE / C) & (True if mask is None else ~mask)):
        raise ValueError(
            f"The target is the {other}: they are at the same place, so no light goes from one "
            "to the other. Give two different places, or mask such entries."
        )


class LightPath:
    """What `Observation` and `RoundTrip` share: a chain of events, as plain arrays.

    What needs more than the solver gave is computed from them when it is first asked for.
    """

    def __init__(
        self,
        link: LightTimeProblem,
        observer: Place,
        time: Time,
        events: list[list[Array]],
        obstacles: Array,
        mask: Mask,
    ) -> None:
        self._data, self._gm, self._scale = link.data, link.gm, coordinate_time_of(observer)
        self._snapshots = link.snapshots
        self._time, self._events, self._obstacles, self._mask = time, events, obstacles, mask

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape to which the times and the places broadcast."""
        return self._obstacles.shape

    @property
    def hidden(self) -> Array:
        """Where a body's disc is in the light's way; the observer's own ground does not count."""
        return remask(self._obstacles > 0, self._mask)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of shape {self.shape}>"

    @property
    def _context(self) -> Context:
        return with_ut1_of(self._time, context_of(*self._data))

    def _doubt_velocities(self, *ends: str) -> None:
        """Warn if a result needs the velocity of one of these ends, and that was not given."""
        if names := [name for name in self._snapshots if name in ends]:
            warn(
                f"The {' and the '.join(names)} has an obstime but no velocity, and is taken as at "
                "rest on axes that do not turn. That leaves out up to 465 m/s and 0.3 arcsec on "
                "the ground, and 8 km/s and 5 arcsec in orbit. Give the velocity, a site or a "
                "Trajectory."
            )

    def _seconds(self, values: Array) -> u.Quantity:
        return quantity(np.array(values), u.s, self._mask)

    def _along_the_events(
        self, kernel: Callable[[Context, Sequence[BarycentricEvent]], Array]
    ) -> Array:
        context = self._context
        return blockwise(
            lambda *blocks: [kernel(context, [BarycentricEvent.of(block) for block in blocks])],
            *self._events,
            size=RAYS_AT_ONCE,
        )[0]

    def _shift(self) -> u.Quantity:
        self._doubt_velocities("transmitter", "target", "observer")
        field = model_of(None)
        z = self._along_the_events(
            lambda data, events: doppler.shift(data, self._gm, field, events)
        )
        return quantity(z, u.one, self._mask)

    def _duration(self, tdb_seconds: Array) -> u.Quantity:
        """Return an interval from the first event to the last in the observer's own time."""

        def ahead(context: Context, event: BarycentricEvent) -> Any:
            readings = TimeScalesAtEvent(event.tdb, "tdb", context, lambda _: event.state.real)
            return readings.ahead(self._scale)[0]

        gain = self._along_the_events(
            lambda data, events: np.asarray(ahead(data, events[-1]) - ahead(data, events[0]))
        )
        return self._seconds(tdb_seconds + gain)

    def _tdb(self, index: int, location: EarthLocation | bool) -> RelativisticTime:
        """Return the time of one of the events; see `location_for_times` for ``location``."""
        date = Date(*(np.broadcast_to(part, self.shape) for part in self._events[index][:2]))
        if location is True:
            location = terrestrial_site(self._context, self._events[index])
        site = None if location is False else location
        return to_time(date, "tdb", self._time, self._mask, RelativisticTime, location=site)


def location_for_times(place: Place) -> EarthLocation | bool:
    """Return a site, or else whether the place is in the Earth's system, and so has its own TT."""
    return place.system is GCRS2000 if place.location is None else place.location


def _is_snapshot(place: Place) -> bool:
    """Tell whether a place is a dated position off a local system's centre, on fixed axes."""
    if place.obstime is None or place.system is BCRS or place.moving or place.turns:
        return False
    return bool(unmask(place.frame.data.norm().value)[0][0].any())


def _given_or(default: Any, given: Any) -> Any:
    return default.get() if given is None else default.validate(given)


def _chosen(deflectors: Iterable[str] | str | None) -> Array:
    if deflectors is None:
        return np.ones(len(BODIES), bool)
    if not isinstance(deflectors, Iterable):
        raise TypeError(
            f"deflectors must be a list of bodies' names, such as ['sun'], not {deflectors!r}."
        )
    names = [deflectors] if isinstance(deflectors, str) else deflectors
    return np.isin(np.arange(len(BODIES)), [body_index(name) for name in names])
