"""The base of `Observation` and `RoundTrip`: the events that light passes through, as arrays."""

import abc
import copy
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation
from astropy.table import QTable
from astropy.time import Time

from .._bridge.earth_orientation import context_of
from .._bridge.masks import Mask, quantity, remask
from .._bridge.orientation_errors import SiteSensitivity
from .._bridge.times import Timing, to_time, with_ut1_of
from .._gravity.field import gravity_model_of
from .._kernels.astrometry import doppler
from .._kernels.astrometry.light_time import BarycentricEvent
from .._kernels.constants import EARTH_ROTATION_RATE, C
from .._kernels.epochs import Context
from .._kernels.numerics.blocks import blockwise, unbroadcast
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array
from .._kernels.timescales.at_event import TimeScalesAtEvent
from .._messages.warnings import collect_warnings, merged_warnings, warn
from .._places.resolver import Place
from .._places.trajectory.trajectory import Trajectory
from .._places.worldline import Worldline
from .._time.relativistic import RelativisticTime
from ..frames import GCRS2000
from .horizon import terrestrial_site
from .light_time_problem import RAYS_AT_ONCE, LightTimeProblem, coordinate_time_of

# Each result's name, unit and accuracy, and its change for a metre of error in a site's position.
# per_second is its change for a second of error in TT: planets may approach each other at 60 km/s,
# with an acceleration of 0.05 m/s2.
LIGHT_TIME = SiteSensitivity("the light time", "s", 0.2e-9, 1 / C, per_second=6e4 / C)
RANGE = SiteSensitivity("the range", "m", 0.2e-9 * C, 1.0, per_second=6e4)
SHIFT = SiteSensitivity("c times the shift", "m/s", 1e-3, EARTH_ROTATION_RATE, per_second=0.05)


class LightPath(abc.ABC):
    """Rays that have been solved. What else a user asks for is computed from their events.

    No array is shared with the user: arguments are copied when they are kept, and values when they
    are returned. The attributes are what a pickle holds, so their names must not change.
    """

    # The attributes that broadcast to `shape`, and so are indexed with the result.
    _INDEXED: ClassVar[tuple[str, ...]] = ("_time", "_events", "_obstacles", "_mask", "_labels")

    def __init__(
        self,
        problem: LightTimeProblem,
        observer: Place,
        time: Time,
        events: list[list[Array]],
        obstacles: Array,
        mask: Mask,
    ) -> None:
        self._data = problem.data  # the EarthOrientation and the Ephemeris
        self._gm = problem.gm
        self._scale = coordinate_time_of(observer)
        self._snapshots = problem.places_without_velocity  # their names
        self._labels = {place.name: _label_of(place) for place in problem.places}
        self._lever_arms = problem.lever_arms  # None unless the IERS data fall short
        self._turns = any(place.turns for place in problem.places)  # with the Earth
        self._time = time.copy()
        self._events = events  # the arrays of each BarycentricEvent, from the earliest
        self._obstacles = obstacles  # a bit for each body that is in the way
        self._mask = copy.copy(mask)

    def __setstate__(self, state: dict[str, Any]) -> None:
        not_in_version_0_2: dict[str, Any] = {"_labels": {}, "_lever_arms": None, "_turns": False}
        vars(self).update(not_in_version_0_2 | state)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape to which the times and the places broadcast."""
        return self._obstacles.shape

    @property
    def hidden(self) -> Array:
        """True where a body's disc is in the light's way, other than the observer's own ground."""
        return remask(self._obstacles > 0, self._mask)

    def to_table(self) -> QTable:
        """Return the results as a table with units, with a row for each entry.

        A result with several axes is flattened, with the last axis changing fastest. The first
        column is ``time``, as it was given. For a stack of trajectories the next is ``target``,
        with their names. The class's description lists the others.
        """
        names = self._labels.get("target")
        is_stack = isinstance(names, np.ndarray) and not isinstance(names, EarthLocation)
        columns = {"time": self._time} | ({"target": names} if is_stack else {})
        with merged_warnings():
            columns |= self._columns() | {"hidden": self.hidden}
        return QTable(
            {
                name: np.broadcast_to(values, self.shape, subok=True).ravel().copy()
                for name, values in columns.items()
            },
            copy=False,
        )

    def __astropy_table__(self, cls: type[QTable], copy: bool, **options: Any) -> QTable:
        return cls(self.to_table(), copy=False, **options)

    def __bool__(self) -> bool:
        return True  # without this, Python would ask a single result for its length

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError(f"This {type(self).__name__} is a single one, and has no length.")
        return self.shape[0]

    def __getitem__(self, index: Any) -> Self:
        if not self.shape and not (index is None or index is ... or isinstance(index, tuple)):
            raise TypeError(f"This {type(self).__name__} is a single one, and cannot be indexed.")
        part = copy.copy(self)
        vars(part).pop("_cache", None)
        for name in vars(self).keys() & self._INDEXED:
            setattr(part, name, _indexed(getattr(self, name), self.shape, index))
        return part

    def __repr__(self) -> str:
        target, observer = (self._words_for(end) for end in ("target", "observer"))
        text = f"{type(self).__name__} of {target} from {observer}"
        if "transmitter" in self._labels:
            text += f", sent from {self._words_for('transmitter')}"
        text += f", {_words_for_times(self._time)}"
        return f"<{text}, shape {self.shape}>" if self.shape else f"<{text}>"

    def _words_for(self, end: str) -> str:
        """Return the target, the observer or the transmitter in a few words."""
        return _words_for_label(self._labels.get(end, f"the {end}"))

    @abc.abstractmethod
    def _columns(self) -> dict[str, Any]:
        """Return the columns of `to_table` that lie between ``time`` and ``hidden``."""

    @property
    def _context(self) -> Context:
        return with_ut1_of(self._time, context_of(*self._data))

    def _cached(self, name: str, compute: Callable[[], Array]) -> Array:
        """Return a copy of an array that is computed only when it is first asked for."""
        cache = vars(self).setdefault("_cache", {})
        if name not in cache:
            cache[name] = compute()
        return np.array(cache[name])

    def _warn_if_velocity_unknown(self, *ends: str) -> None:
        """Warn if one of these ends, whose velocity a result needs, was given none."""
        if names := [name for name in self._snapshots if name in ends]:
            warn(
                f"The {' and the '.join(names)} has an obstime but no velocity, and is taken as at "
                "rest on axes that do not turn. That leaves out up to 465 m/s and 0.3 arcsec on "
                "the ground, and 8 km/s and 5 arcsec in orbit. Give the velocity, a site or a "
                "Trajectory."
            )

    def _check_orientation(self, sensitivity: SiteSensitivity, legs: int = 1) -> None:
        """Warn if predicted or missing IERS data move the places enough to harm a result.

        A result that spans both ``legs`` of a round trip has the error twice.
        """
        if self._lever_arms is not None:
            total = sensitivity._replace(
                per_metre=legs * sensitivity.per_metre, per_second=legs * sensitivity.per_second
            )
            timing = self._timing().for_result(total.at(*self._lever_arms))
            timing.check_orientation(terrestrial=self._turns)

    def _timing(self) -> Timing:
        """Return the user's times, without repeating the warnings that they first gave."""
        with collect_warnings():
            return Timing(self._time, context_of(*self._data), lunar=True)

    def _seconds(self, values: Array, legs: int = 1) -> u.Quantity:
        """Return a copy of some light times, with their unit and mask."""
        self._check_orientation(LIGHT_TIME, legs)
        return quantity(np.array(values), u.s, self._mask)

    def _from_events(
        self, compute: Callable[[Context, Sequence[BarycentricEvent]], Array]
    ) -> Array:
        """Return the array that ``compute`` makes from the events, a block at a time."""
        context = self._context

        def run(*blocks: list[Array]) -> list[Array]:
            return [compute(context, [BarycentricEvent.of(block) for block in blocks])]

        return blockwise(run, *self._events, size=RAYS_AT_ONCE)[0]

    def _shift(self) -> u.Quantity:
        """Return the shift z between ideal clocks at the first event and at the last."""
        self._warn_if_velocity_unknown("transmitter", "target", "observer")
        self._check_orientation(SHIFT, legs=len(self._events) - 1)

        def shift(context: Context, events: Sequence[BarycentricEvent]) -> Array:
            return doppler.shift(context, self._gm, gravity_model_of(None), events)

        return quantity(self._cached("shift", lambda: self._from_events(shift)), u.one, self._mask)

    def _duration(self, tdb_seconds: Array) -> Array:
        """Return the seconds from the first event to the last in the observer's time scale."""

        def ahead_of_tdb(context: Context, event: BarycentricEvent) -> Array | float:
            scales = TimeScalesAtEvent(event.tdb, "tdb", context, lambda _: event.state.real)
            return scales.ahead(self._scale)[0]

        def gain(context: Context, events: Sequence[BarycentricEvent]) -> Array:
            return np.asarray(ahead_of_tdb(context, events[-1]) - ahead_of_tdb(context, events[0]))

        return self._cached("duration", lambda: tdb_seconds + self._from_events(gain))

    def _event_time(self, index: int, location: EarthLocation | bool) -> RelativisticTime:
        """Return the TDB of an event; ``index`` 0 is the earliest.

        ``location`` is from `location_for_times`.
        """
        self._check_orientation(LIGHT_TIME)
        date = Date(*(np.broadcast_to(part, self.shape) for part in self._events[index][:2]))
        if isinstance(location, EarthLocation):
            site = location.copy()
        else:
            site = terrestrial_site(self._context, self._events[index]) if location else None
        return to_time(date, "tdb", self._time, self._mask, RelativisticTime, location=site)


def location_for_times(place: Place) -> EarthLocation | bool:
    """Return the ``location`` that the Time of an event at a place should have.

    For a site that is the site. Otherwise it is True if the place is near the Earth, so that the
    location is the event's position in the ITRS, and False if the Time should have none.
    """
    return place.system is GCRS2000 if place.location is None else place.location.copy()


def _indexed(value: Any, shape: tuple[int, ...], index: Any) -> Any:
    """Broadcast and index an array, a Time or a coordinate, or all those in a list or a dict."""
    if isinstance(value, list):
        return [_indexed(item, shape, index) for item in value]
    if isinstance(value, dict):
        return {key: _indexed(item, shape, index) for key, item in value.items()}
    if isinstance(value, str) or not hasattr(value, "shape"):
        return value
    part = np.broadcast_to(value, shape, subok=True)[index]
    return np.asarray(part) if isinstance(part, np.generic) else part


def _label_of(place: Place) -> Any:
    """Return what a repr needs of a place: a name, a stack's names, or a site without one."""
    given = place.given
    if isinstance(given, str):
        return given
    if place.location is not None:
        # Astropy makes an info when it is first asked for, which is slow, so look for one.
        return getattr(vars(place.location).get("info"), "name", None) or place.location.copy()
    if isinstance(given, Trajectory) and given.shape:
        return given.names
    if isinstance(given, Worldline):
        return getattr(given, "name", None) or f"a {type(given).__name__}"
    return f"a point in {type(place.frame).__name__}"


def _words_for_label(label: Any) -> str:
    """Return what `_label_of` gives as text."""
    if isinstance(label, str):
        return label
    if not isinstance(label, EarthLocation):
        names = np.unique(unbroadcast(label))
        return str(names[0] or "a Trajectory") if names.size == 1 else "a stack of trajectories"
    if label.size != 1:
        return "sites on the Earth"
    if not any(axis.value.any() for axis in label.geocentric):
        return "the geocentre"
    lon, lat, _ = label.ravel()[0].geodetic
    return f"lon {lon.deg:.4f} deg, lat {lat.deg:.4f} deg"


def _words_for_times(time: Time) -> str:
    """Return the earliest and the latest of some times, as text."""
    known = time.ravel()[~np.ravel(time.mask)]
    if not known.size:
        return "at no time"
    days = np.asarray(known.jd1 - known.jd1[0] + known.jd2)
    first, last = (str(known[index].unmasked.isot) for index in (days.argmin(), days.argmax()))
    span = f"at {first}" if first == last else f"{first} to {last}"
    return f"{span} {time.scale.upper()}"
