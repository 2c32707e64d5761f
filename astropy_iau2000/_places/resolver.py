"""`Place`: any argument that means a place, as barycentric positions and local time scales.

An event is a place at one time. By resolution B1.3, its TDB differs from that of the geocentre at
the same TT by the "position term", v . r / c^2, where v is the Earth's velocity and r the place's
geocentric position. That is 2 microseconds on the ground, and it is why times are converted here.
"""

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

# The most seconds by which a coordinate is moved along its velocity from its own obstime.
_SAME_TIME = 1.0
# Twice the Earth's Hill radius. Missions beyond it give TT at the geocentre, not at the spacecraft.
_NEAR_THE_EARTH = 0.02 * AU
# Seconds by which a date may lie outside a trajectory's span. A geocentric trajectory is read at
# the geocentre's time, which is up to 1 ms from the event's. The rest covers a date's rounding.
_SLACK = 2e-3

_HIGHEST_GROUND = 20e3  # metres above the equatorial radius

# The names of the arguments whose positions are needed a light time away from the user's times.
_FAR_ENDS = ("target", "transmitter")
CENTRAL_BODY = {BCRS: SUN, GCRS2000: EARTH, LCRS: MOON}
_ITRS = ITRS()


class PlaceEvent(NamedTuple):
    """Where a place is at a block of dates, and what TDB reads there."""

    tdb_ahead: Array | float  # the events' TDB less their given dates, in seconds
    position: Array  # barycentric, in metres
    epochs: Epochs  # at the events' TDB; near the Earth that may lack the position term


class Place:
    """An EarthLocation, a coordinate, a `Worldline`, or the name of a body or an observatory.

    ``name`` is the argument's name, for messages. A coordinate stays fixed in its own frame. If
    ``velocity`` is false the place has no velocity, and a coordinate's ``obstime`` is ignored.

    Call `check` first. Then give ``arrays`` to `blockwise`, and its blocks to `event`, `readings`
    or `position`. Last call `report`, which issues one warning for all the blocks.

    In the methods, ``base`` is the scale of ``date``: "tt", "tdb" or "tcl". ``trial`` marks the
    dates as an iteration's guess, which brings no error or warning. With ``rates``, positions are
    dual numbers (``_kernels/numerics/dual.py``), which carry their velocities.

    Attributes
    ----------
    motion : the `Motion` of a worldline or a body, and else None
    system : the place's reference system: the class BCRS, GCRS2000 or LCRS
    is_site : whether it is on the Earth's surface
    body : the index in BODIES of the body whose centre it is, or None
    obstime : a coordinate's own time, or None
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
        self.obstime: Any = None
        if not self._motion:  # a SkyCoord can have an obstime even if its frame, the ICRS, cannot
            self.obstime = obstime_of(place if isinstance(place, SkyCoord) else self.frame)
        self._has_velocity = velocity if self._motion else bool(self.frame.data.differentials)
        self.uses_obstime = velocity and self.obstime is not None
        self._routes: dict[Any, FramePath] = {}
        self._last_event: tuple[tuple[Any, ...], PlaceEvent] | None = None
        self._all_masked = False  # whether every date is masked, so that none may be refused
        self._stale_distance = 0.0  # the farthest that a coordinate has moved since its obstime
        self._position_term = 0.0  # the largest position term met beyond _NEAR_THE_EARTH, in s

    @functools.cached_property
    def frame(self) -> Any:
        """The place as a coordinate; for a `Worldline` or a body, only its frame."""
        if self.motion:
            return placeholder(self.motion.frame, self._velocity)
        return as_frame(self.given, self.name, velocity=self._velocity)

    def route(self, target: Any) -> FramePath:
        """Return the place's transformation to a class of frame."""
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

    @functools.cached_property
    def _system_route(self) -> FramePath:
        """The transformation to the place's own system. Every route has the same arrays as this."""
        return self.route(self.system)

    @property
    def moving(self) -> bool:
        """Whether there is a velocity. A proper motion or radial velocity alone is refused."""
        if self._has_velocity:
            require_whole_velocity(self._system_route.conversion.layout)
        return self._has_velocity

    @property
    def location(self) -> EarthLocation | None:
        """The EarthLocation of a site, which a resulting Time gets as its location."""
        if self.motion and self.is_site:
            return self.given._without_time()
        return self._location

    @functools.cached_property
    def turns(self) -> bool:
        """Whether the place turns with the Earth."""
        centred = self._location is not None and not any(a.any() for a in self._system_route.arrays)
        return Needs.ROTATION in self._system_route.needs and not centred

    @property
    def mask(self) -> Mask:
        """Where the place, or its own ``obstime``, is masked."""
        return combine(
            self._system_route.mask, self._obstime_timing.mask if self.uses_obstime else None
        )

    @functools.cached_property
    def _obstime_timing(self) -> Timing:
        return Timing(self.obstime, self.context, lunar=True)

    @functools.cached_property
    def arrays(self) -> list[Array]:
        """All that varies between entries: the route's arrays, and the TDB of ``obstime``."""
        self.moving  # noqa: B018 (refuses an incomplete velocity)
        epoch: Any = np.zeros(()), np.zeros(())
        if self.uses_obstime:
            epochs = self._obstime_timing.epochs
            block_epochs = epochs.blocks()
            epoch = blockwise(lambda date: block_epochs(date).tdb, epochs.date)
        return [*self._system_route.arrays, *epoch]

    def check(self, timing: Timing, sensitivity: SiteSensitivity | None = None) -> None:
        """Warn, or refuse, if predicted or missing IERS data harm the result at these times.

        Without a ``sensitivity``, the one that was given to `Timing.for_result` applies.
        """
        if sensitivity is not None:
            timing = timing.for_result(lambda: sensitivity.at(*self.lever_arms(timing)))
        if self._location is None or self.turns:
            self._system_route.check(timing)
        else:  # the geocentre
            timing.check_orientation(terrestrial=False, celestial=False)
        self._all_masked = timing.mask is not None and bool(timing.mask.all())

    def lever_arms(self, timing: Timing) -> tuple[float, float]:
        """Return the greatest distances from the geocentre and from the polar axis, in metres.

        An error in the Earth's orientation moves the place by these times the angle. They are zero
        if the place's frame does not depend on that orientation.
        """
        if not self._system_route.needs & (Needs.ROTATION | Needs.CELESTIAL_POLE):
            return 0.0, 0.0
        if self._location is not None:
            x, y, z = self._system_route.arrays[-3:]
            from_axis = np.hypot(x, y)
            return np.hypot(from_axis, z).max(initial=0), from_axis.max(initial=0)
        if self.is_site:
            return EARTH_RADIUS, EARTH_RADIUS

        def radius(date: list[Array], block: list[Array]) -> list[Array]:
            return [
                norm(self.local_position(block, Date(*date), timing.epochs.scale, trial=True).real)
            ]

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
        position = functools.partial(self.position_in, BCRS, block, slack=TRIAL)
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
        """Return the place's TDB and barycentric position at dates in TT, TDB or TCL.

        This is quicker than `readings` and then `position`. With ``scattered`` the ephemeris is
        read at each date, and not from cached polynomials; see `ScatteredEpochs`.
        """
        arguments = (*block, *date, base, rates, trial, scattered)
        # Many stars at one epoch come in many blocks, each with the very same date and place.
        if not (self._last_event and all(map(operator.is_, arguments, self._last_event[0]))):
            self._last_event = arguments, self._event(block, date, base, rates, trial, scattered)
        return self._last_event[1]

    def _event(
        self, block: list[Array], date: Date, base: str, rates: bool, trial: bool, scattered: bool
    ) -> PlaceEvent:
        epochs_class = ScatteredEpochs if scattered else Epochs
        slack = TRIAL if trial else _SLACK
        if base == "tt" and self.system is GCRS2000:
            # The state is known at the event's own TT, so B1.3 gives its TDB and place in one step.
            ahead = tdb_minus_local(GEOCENTRIC, self.context.kernel, date)
            epochs = epochs_class(date.plus(ahead), "tdb", self.context, rates)
            epochs.tt = date
            local, earth = self.position_in(GCRS2000, block, epochs, slack), epochs.earth
            if (abs(local.real) < _NEAR_THE_EARTH).all():
                offset = earth.to_offset(local, near=True)
                later = earth.position_term_value(offset) / (1 - L_C)
                position = earth.position + (offset + earth.velocity.real * later)
                return PlaceEvent(ahead + later, position, epochs)
        seconds = self.readings(block, date, base).tdb_ahead
        epochs = epochs_class(date.plus(seconds), "tdb", self.context, rates)
        return PlaceEvent(seconds, self._barycentric_position(block, epochs, trial), epochs)

    def position(
        self, block: list[Array], tdb: Date, *, rates: bool = False, trial: bool = False
    ) -> Array:
        """Return the barycentric position at the events' own TDB, with ``rates`` as dual numbers.

        A ``trial`` is an iteration's guess, which is neither reported nor refused.
        """
        epochs = Epochs(tdb, "tdb", self.context, rates)
        if rates and self.motion and self.system is GCRS2000 and not self.is_site:
            # A shorter way for a satellite. A trial leaves out B1.3's terms, a metre or so here.
            local = self.position_in(GCRS2000, block, epochs, TRIAL if trial else _SLACK)
            if np.all(abs(local.real) < _NEAR_THE_EARTH):
                earth = epochs.earth
                if not trial:  # the state is at the geocentre's time: move it to the event's
                    earlier = earth.leading_term(local.real).real / (1 - L_C)
                    local = earth.to_offset(local - dual.rate(local) * earlier, near=True)
                return earth.position + local
        return self._barycentric_position(block, epochs, trial)

    def local_position(self, block: list[Array], date: Date, base: str, trial: bool) -> Array:
        """Return the position in the place's own system, with scales related at the geocentre."""
        epochs = Epochs(date, "tt" if base == "tt" else "tdb", self.context)
        return self.position_in(self.system, block, epochs, TRIAL if trial else _SLACK)

    def record_position_term(self, position: Array, tdb: Date, base: str) -> None:
        """Record, for `report`, the position term of a time in TT that is far from the Earth."""
        if base == "tt" and self.system is BCRS and self.body != EARTH:
            earth = Epochs(tdb, "tdb", self.context).earth
            offset = position - earth.position
            terms = abs(earth.position_term(offset)) * (norm(offset) > _NEAR_THE_EARTH)
            self._position_term = max(self._position_term, terms.max(initial=0))

    def report(self) -> None:
        """Warn of any loss of accuracy that was recorded while the blocks were computed."""
        if self.motion:
            self.motion.report()
        kilometres, seconds = self._stale_distance / 1e3, self._stale_distance / C
        if self._stale_distance and self.name in _FAR_ENDS:
            warn(
                f"The {self.name} is needed when the light is there, not at its obstime, and its "
                f"state is used as it stands: it is some {kilometres:.3g} km from where it "
                "was then. Give a body its name, and anything else that moves as a Trajectory."
            )
        elif self._stale_distance:
            warn(
                f"The {self.name}'s obstime is not the time of the observation, and its state is "
                f"used as it stands: it is some {kilometres:.3g} km from where it was "
                f"then, or {seconds:.2g} s of light time. Give its state at each time, "
                "or a Trajectory; for a point that really stays where it is, give no obstime."
            )
        if self._position_term:
            warn(
                f"The {self.name} is far from the Earth, and its time is in a terrestrial scale. "
                f"That is taken as B1.3 defines it there, up to {self._position_term:.2g} s from "
                "the geocentre's reading that missions commonly mean. "
                + for_caller(python="Use TDB or TCB.", command="Give --scale tdb.")
            )

    def position_in(self, target: Any, block: list[Array], epochs: Epochs, slack: float) -> Array:
        """Return the position in a class of frame; it has a velocity if the epochs have rates.

        See `Motion` for ``slack``.
        """
        route, (*state, day, fraction) = self.route(target), block
        slack = TRIAL if self._all_masked else slack
        points = route.start(state, epochs, slack)
        if self.uses_obstime:
            late = epochs.tdb.seconds_since(Date(day, fraction))
            points = self.advanced_from_obstime(points, late, block, epochs, slack)
        if self._has_velocity and not epochs.rates:
            points = Points(points.position.real)
        return route.onwards(points, state, epochs)

    def _barycentric_position(self, block: list[Array], epochs: Epochs, trial: bool) -> Array:
        """Return the position in the BCRS, at the epochs' TDB."""
        slack = TRIAL if trial else _SLACK
        # A state relative to the Earth or the Moon is for that body's time. The transformation
        # moves it to the event's own time, and so needs the velocity even if the caller does not.
        in_motion = self._has_velocity and (self.uses_obstime or (self.motion and not self.is_site))
        if in_motion and self.system is not BCRS and not epochs.rates:
            moving = type(epochs)(epochs.tdb, "tdb", self.context, True)
            return self.position_in(BCRS, block, moving, slack).real
        return self.position_in(BCRS, block, epochs, slack)

    def advanced_from_obstime(
        self, points: Points, late: Array, block: list[Array], epochs: Epochs, slack: float
    ) -> Points:
        """Move a coordinate along its velocity by ``late`` seconds, if that is at most 1 s.

        Otherwise leave it where it is, and record for `report` how far it would have moved.
        """
        apart, velocity = abs(late) > _SAME_TIME, dual.rate(points.position)
        if slack != TRIAL and apart.any():
            if self._has_velocity:
                moved = abs(late) * norm(velocity)
            else:
                moved = self._likely_displacement(block, epochs, abs(late))
            self._stale_distance = max(self._stale_distance, np.max(apart * moved, initial=0))
        return Points(points.position + velocity * np.where(apart, 0, late))

    def _likely_displacement(self, block: list[Array], epochs: Epochs, seconds: Array) -> Array:
        """Return how far a point of unknown velocity would move if it were in a circular orbit.

        The result is in metres. It is zero for a point at its system's origin, and for a point on
        the ground in a frame that turns with the Earth.
        """
        radius, body = (
            norm(self.position_in(self.system, block, epochs, TRIAL).real),
            CENTRAL_BODY[self.system],
        )
        speed = np.sqrt(self.context.kernel.masses.bodies[body] / dual.nonzero(radius))
        grounded = self.turns and radius < BODIES[body].radius + _HIGHEST_GROUND
        return np.where(grounded, 0, np.minimum(speed * seconds, 2 * radius))


def _motion_of(place: Any, context: Context) -> Motion | None:
    """Return the motion of a worldline or a named body, and None for any other place."""
    if isinstance(place, Worldline):
        return place._motion(context)
    return body_motion(place) if isinstance(place, str) else None


def _site_motion(site: EarthLocation, name: str, velocity: bool) -> Motion:
    """Return a site as a motion that is at rest in the ITRS; warn if its unit looks wrong."""

    def state(xyz: list[Array], epochs: Epochs | None, slack: float) -> Array:
        return dual.pair(vector(*xyz), 0.0) if epochs and epochs.rates else vector(*xyz)

    if type(site) is EarthLocation and site.unit is u.m:  # quicker than making three Quantities
        arrays, mask = unmask(*(site.view(np.ndarray)[axis] for axis in "xyz"))
    else:
        arrays, mask = unmask(*(part.to_value(u.m) for part in site.geocentric))
    warn_if_off_the_ground(arrays, mask, name, velocity=velocity)
    return Motion(_ITRS, state, arrays, mask, Needs.NOTHING, on_ground=True)
