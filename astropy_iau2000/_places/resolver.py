"""The one way from a user's place to a kernel: its states, and what the time scales read there."""

import functools
import operator
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import ITRS, EarthLocation, SkyCoord

from .._bridge.masks import Mask, combine, unmask
from .._bridge.orientation_errors import EARTH_RADIUS, SiteSensitivity
from .._bridge.times import Timing
from .._kernels.constants import AU, L_C, C
from .._kernels.epochs import Context, Epochs
from .._kernels.numerics import dual
from .._kernels.numerics.blocks import blockwise
from .._kernels.numerics.dates import Date
from .._kernels.numerics.points import Points
from .._kernels.numerics.vectors import Array, norm, vector
from .._kernels.scattered import ScatteredEpochs
from .._kernels.solar_system.bodies import BODIES, EARTH, MOON, SUN
from .._kernels.solar_system.time_ephemeris import GEOCENTRIC, tdb_minus_local
from .._kernels.timescales.at_event import TimeScalesAtEvent
from .._messages.options import for_caller
from .._messages.warnings import warn
from ..frames import BCRS, GCRS2000, LCRS
from ..frames._base import obstime_of
from ..frames._conversion import require_whole_velocity
from ..frames._steps import Needs
from .arguments import resolve_name, warn_if_off_the_ground
from .bodies import body_motion
from .coordinates import as_frame, system_of
from .frame_path import FramePath, conversion_of, from_a_body, from_the_ground, placeholder
from .worldline import TRIAL, Motion, Worldline

# How far, in seconds, a coordinate is moved along its velocity from its own obstime.
_SAME_TIME = 1.0
# Twice the reach of the Earth's gravity. Missions beyond it do not mean TT as B1.3 does.
_NEAR_THE_EARTH = 0.02 * AU
# A local motion is read at its centre's time, which within that reach is a millisecond from the
# event's own. The rest covers the rounding of a date.
_SLACK = 2e-3

_HIGHEST_GROUND = 20e3  # above the equatorial radius

_FAR_ENDS = ("target", "transmitter")
_CENTRES = {BCRS: SUN, GCRS2000: EARTH, LCRS: MOON}
_ITRS = ITRS()


class PlaceEvent(NamedTuple):
    """A block of a place's events."""

    tdb_ahead: Array | float  # their TDB less their given dates, in seconds
    position: Array  # barycentric
    epochs: Epochs  # at their TDB, but for the position term near the Earth


class Place:
    """A site, a coordinate that is held in its own frame, a `Worldline`, or a name.

    ``name`` is the argument's, for messages. Without ``velocity`` the place has none, and a
    coordinate's own ``obstime`` is not looked at.

    Give ``arrays`` to `blockwise`, and its blocks to `event`, `readings` and `position`. Call
    `check` before that, and `report` after it.
    """

    def __init__(self, place: Any, name: str, context: Context, *, velocity: bool = True) -> None:
        place = resolve_name(place, name)
        self.given, self.name, self.context, self._velocity = place, name, context, velocity
        self.motion = _motion_of(place, context)
        self._location = place if isinstance(place, EarthLocation) else None
        self._motion = (
            self.motion if self._location is None else _site_motion(place, name, velocity)
        )
        self.is_site = bool(self._motion and self._motion.on_ground)
        self.body = self.motion.body if self.motion else None
        self.system = system_of(self._motion.frame if self._motion else self.frame)
        dated = place if isinstance(place, SkyCoord) else None if self._motion else self.frame
        self.obstime = None if dated is None else obstime_of(dated)  # the ICRS itself holds none
        self._has_velocity = velocity if self._motion else bool(self.frame.data.differentials)
        self._dated = velocity and self.obstime is not None
        self._routes: dict[Any, FramePath] = {}
        self._last: tuple[tuple[Any, ...], PlaceEvent] | None = None
        self._blank = False  # whether every date is masked, and so a stand-in
        self._missed = 0.0  # the farthest that it has moved since its obstime
        self._position_term = 0.0  # the largest one, beyond _NEAR_THE_EARTH

    @functools.cached_property
    def frame(self) -> Any:
        """The place as a coordinate; for a `Worldline` or a body, only its frame."""
        if self.motion:
            return placeholder(self.motion.frame, self._velocity)
        return as_frame(self.given, self.name, velocity=self._velocity)

    def route(self, target: Any) -> FramePath:
        """Return the way to a class of frame."""
        if target not in self._routes:
            if self.motion and isinstance(self.given, str):
                route = FramePath(from_a_body(target, self._velocity), self.motion)
            elif self._location is None:
                route = FramePath(conversion_of(self.frame, target), self._motion)
            else:
                route = FramePath(from_the_ground(target, self._velocity), self._motion)
            if not all(np.isfinite(array).all() for array in route.arrays):
                raise ValueError(
                    f"The {self.name} holds NaN or infinity. Mask or remove such entries."
                )
            self._routes[target] = route
        return self._routes[target]

    @property
    def _home(self) -> FramePath:
        """The way to the place's own system. Every route has the same arrays as this."""
        return self.route(self.system)

    @property
    def moving(self) -> bool:
        """Whether there is a velocity; a part of one is refused."""
        if self._has_velocity:
            require_whole_velocity(self._home.conversion.layout)
        return self._has_velocity

    @property
    def location(self) -> EarthLocation | None:
        """The site, for a result in time to keep."""
        if self.motion and self.is_site:
            return self.given._without_time()
        return self._location

    @property
    def turns(self) -> bool:
        """Whether the place turns with the Earth."""
        centred = self._location is not None and not any(a.any() for a in self._home.arrays)
        return Needs.ROTATION in self._home.needs and not centred

    @property
    def mask(self) -> Mask:
        """Where the place, or its own ``obstime``, is masked."""
        return combine(self._home.mask, self._own_timing.mask if self._dated else None)

    @functools.cached_property
    def _own_timing(self) -> Timing:
        return Timing(self.obstime, self.context, lunar=True)

    @functools.cached_property
    def arrays(self) -> list[Array]:
        """All that varies from one entry to the next."""
        self.moving  # noqa: B018
        epoch: Any = np.zeros(()), np.zeros(())
        if self._dated:
            epochs = self._own_timing.epochs
            own = epochs.blocks()
            epoch = blockwise(lambda date: own(date).tdb, epochs.date)
        return [*self._home.arrays, *epoch]

    def check(self, timing: Timing, sensitivity: SiteSensitivity | None = None) -> None:
        """Warn, or refuse, if predicted or missing IERS data harm the result at these times.

        Without a ``sensitivity``, the one that was given to `Timing.for_result` applies.
        """
        if sensitivity is not None:
            timing = timing.for_result(lambda: sensitivity.at(*self.lever_arms(timing)))
        if self._location is None or self.turns:
            self._home.check(timing)
        else:  # the geocentre
            timing.check_orientation(terrestrial=False, celestial=False)
        self._blank = timing.mask is not None and bool(timing.mask.all())

    def lever_arms(self, timing: Timing) -> tuple[float, float]:
        """Return the greatest distances from the geocentre and from the polar axis, in metres.

        An error in the Earth's orientation moves the place by these times the angle. They are zero
        if the place's frame does not depend on that orientation.
        """
        if not self._home.needs & (Needs.ROTATION | Needs.CELESTIAL_POLE):
            return 0.0, 0.0
        return self._distances(timing)

    def _distances(self, timing: Timing) -> tuple[float, float]:
        """Return the greatest distances from the system's origin and the polar axis, or bounds."""
        if self._location is not None:
            x, y, z = self._home.arrays[-3:]
            from_axis = np.hypot(x, y)
            return np.hypot(from_axis, z).max(initial=0), from_axis.max(initial=0)
        if self.is_site:
            return EARTH_RADIUS, EARTH_RADIUS

        def radius(date: list[Array], block: list[Array]) -> list[Array]:
            return [norm(self.local_position(block, Date(*date), timing.epochs.scale, True).real)]

        # A few dates are enough for the size of an orbit.
        days = np.linspace(*timing.epochs.date.span(), 5 if self.motion else 1)
        arrays = [array[..., None] for array in self.arrays]
        (radii,) = blockwise(radius, Date(np.round(days), days - np.round(days)), arrays)
        farthest = radii.max(initial=0, where=np.isfinite(radii))
        return farthest, farthest

    @property
    def has_gaps(self) -> bool:
        """Whether the place masks the dates that it does not cover, as a stack does."""
        return bool(self.motion and self.motion.missing)

    def missing(self, date: Date, base: str, masked: Mask = None) -> Mask:
        """Return where a stack of trajectories has no state, at dates in TT, TDB or TCL.

        Call it before `report`, which counts those entries, less the ones already ``masked``.
        """
        if not (self.motion and self.motion.missing):
            return None

        def tdb_ahead(block: list[Array], parts: list[Array]) -> list[Array]:
            return [np.asarray(self.readings(block, Date(*parts), base).tdb_ahead)]

        if base == "tcl" or (base == "tt" and self.system is not GCRS2000):
            (ahead,) = blockwise(tdb_ahead, self.arrays, date)
            date, base = date.plus(ahead), "tdb"
        return self.motion.missing(Epochs(date, base, self.context), _SLACK, masked)

    def readings(self, block: list[Array], date: Date, base: str) -> TimeScalesAtEvent:
        """Return what the time scales read here, at dates in TT, TDB or TCL."""
        position = functools.partial(self._in, BCRS, block, slack=TRIAL)
        return TimeScalesAtEvent(date, base, self.context, position, self.system is GCRS2000)

    def event(
        self,
        block: list[Array],
        date: Date,
        base: str,
        *,
        rates: bool = False,
        trial: bool = False,
        scattered: bool = False,
    ) -> PlaceEvent:
        """Return what `readings` and `position` would at dates in TT, TDB or TCL, for less work.

        With ``scattered``, see `ScatteredEpochs`.
        """
        asked = (*block, *date, base, rates, trial, scattered)
        # Many stars at one epoch come in many blocks, each with the very same date and place.
        if not (self._last and all(map(operator.is_, asked, self._last[0]))):
            self._last = asked, self._event(block, date, base, rates, trial, scattered)
        return self._last[1]

    def _event(
        self, block: list[Array], date: Date, base: str, rates: bool, trial: bool, scattered: bool
    ) -> PlaceEvent:
        kind, slack = ScatteredEpochs if scattered else Epochs, TRIAL if trial else _SLACK
        if base == "tt" and self.system is GCRS2000:
            # The state is known at the event's own TT, so B1.3 gives its TDB and place in one step.
            ahead = tdb_minus_local(GEOCENTRIC, self.context.kernel, date)
            epochs = kind(date.plus(ahead), "tdb", self.context, rates)
            epochs.tt = date
            local, earth = self._in(GCRS2000, block, epochs, slack), epochs.earth
            if np.all(abs(local.real) < _NEAR_THE_EARTH):
                offset = earth.to_offset(local, near=True)
                later = earth.position_term_value(offset) / (1 - L_C)
                position = earth.position + (offset + earth.velocity.real * later)
                return PlaceEvent(ahead + later, position, epochs)
        seconds = self.readings(block, date, base).tdb_ahead
        epochs = kind(date.plus(seconds), "tdb", self.context, rates)
        return PlaceEvent(seconds, self._position(block, epochs, trial), epochs)

    def position(
        self, block: list[Array], tdb: Date, *, rates: bool = False, trial: bool = False
    ) -> Array:
        """Return the barycentric position at the events' own TDB, with ``rates`` as dual numbers.

        A ``trial`` is an iteration's guess, which is neither reported nor refused.
        """
        return self._position(block, Epochs(tdb, "tdb", self.context, rates), trial)

    def local_position(self, block: list[Array], date: Date, base: str, trial: bool) -> Array:
        """Return the position in the place's own system, with scales related at the geocentre."""
        epochs = Epochs(date, "tt" if base == "tt" else "tdb", self.context)
        return self._in(self.system, block, epochs, TRIAL if trial else _SLACK)

    def note_scale(self, position: Array, tdb: Date, base: str) -> None:
        """Keep the size of the position term if a terrestrial scale is used far from the Earth."""
        if base == "tt" and self.system is BCRS and self.body != EARTH:
            earth = Epochs(tdb, "tdb", self.context).earth
            offset = position - earth.position
            terms = abs(earth.position_term(offset)) * (norm(offset) > _NEAR_THE_EARTH)
            self._position_term = max(self._position_term, terms.max(initial=0))

    def report(self) -> None:
        """Warn of what the events have met."""
        if self.motion:
            self.motion.report()
        if self._missed and self.name in _FAR_ENDS:
            warn(
                f"The {self.name} is needed when the light is there, not at its obstime, and its "
                f"state is used as it stands: it is some {self._missed / 1e3:.3g} km from where it "
                "was then. Give a body its name, and anything else that moves as a Trajectory."
            )
        elif self._missed:
            warn(
                f"The {self.name}'s obstime is not the time of the observation, and its state is "
                f"used as it stands: it is some {self._missed / 1e3:.3g} km from where it was "
                f"then, or {self._missed / C:.2g} s of light time. Give its state at each time, "
                "or a Trajectory; for a point that really stays where it is, give no obstime."
            )
        if self._position_term:
            warn(
                f"The {self.name} is far from the Earth, and its time is in a terrestrial scale. "
                f"That is taken as B1.3 defines it there, up to {self._position_term:.2g} s from "
                "the geocentre's reading that missions commonly mean. "
                + for_caller(python="Use TDB or TCB.", command="Give --scale tdb.")
            )

    def _in(self, target: Any, block: list[Array], epochs: Epochs, slack: float) -> Array:
        """Return the position in a frame; it has a velocity if the epochs have rates."""
        route, (*state, day, fraction) = self.route(target), block
        slack = TRIAL if self._blank else slack
        points = route.start(state, epochs, slack)
        if self._dated:
            late = epochs.tdb.seconds_since(Date(day, fraction))
            points = self._brought_to_date(points, late, block, epochs, slack)
        if self._has_velocity and not epochs.rates:
            points = Points(points.position.real)
        return route.onwards(points, state, epochs)

    def _position(self, block: list[Array], epochs: Epochs, trial: bool) -> Array:
        slack = TRIAL if trial else _SLACK
        # A spacecraft's state is at its centre's time, and slides from there to the event's.
        flying = self._has_velocity and (self._dated or (self.motion and not self.is_site))
        if flying and self.system is not BCRS and not epochs.rates:
            moving = type(epochs)(epochs.tdb, "tdb", self.context, True)
            return self._in(BCRS, block, moving, slack).real
        return self._in(BCRS, block, epochs, slack)

    def _brought_to_date(
        self, points: Points, late: Array, block: list[Array], epochs: Epochs, slack: float
    ) -> Points:
        """Move a coordinate on from its own obstime if that is near, and else note how far."""
        apart, velocity = abs(late) > _SAME_TIME, dual.rate(points.position)
        if slack != TRIAL and apart.any():
            if self._has_velocity:
                missed = abs(late) * norm(velocity)
            else:
                missed = self._likely_way(block, epochs, abs(late))
            self._missed = max(self._missed, np.max(apart * missed, initial=0))
        return Points(points.position + velocity * np.where(apart, 0, late))

    def _likely_way(self, block: list[Array], epochs: Epochs, seconds: Array) -> Array:
        """Return how far a point of unknown velocity may go: as a circular orbit would.

        One at its system's origin stays there, and so does one on the ground in a frame that turns.
        """
        radius, body = norm(self._in(self.system, block, epochs, TRIAL).real), _CENTRES[self.system]
        speed = np.sqrt(self.context.kernel.masses.bodies[body] / dual.nonzero(radius))
        grounded = self.turns and radius < BODIES[body].radius + _HIGHEST_GROUND
        return np.where(grounded, 0, np.minimum(speed * seconds, 2 * radius))


def _motion_of(place: Any, context: Context) -> Motion | None:
    if isinstance(place, Worldline):
        return place._motion(context)
    return body_motion(place) if isinstance(place, str) else None


def _site_motion(site: EarthLocation, name: str, velocity: bool) -> Motion:
    """Return a site as a motion that is at rest in the ITRS; warn if its unit looks wrong."""

    def state(xyz: list[Array], epochs: Epochs | None, slack: float) -> Array:
        return dual.pair(vector(*xyz), 0.0) if epochs and epochs.rates else vector(*xyz)

    arrays, mask = unmask(*(part.to_value(u.m) for part in site.geocentric))
    warn_if_off_the_ground(arrays, mask, name, velocity=velocity)
    return Motion(_ITRS, state, arrays, mask, Needs.NOTHING, on_ground=True)
