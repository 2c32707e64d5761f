"""`rise_set`: risings, settings, transits, twilights and the passes of satellites."""

import math
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import Latitude, Longitude
from astropy.table import QTable
from astropy.time import Time

from .._bridge.arguments import Instant
from .._bridge.arrival_marks import require_observers_time
from .._bridge.earth_orientation import EarthOrientation
from .._bridge.ephemeris import Ephemeris
from .._bridge.offsets import UT1_UTC, users_offset
from .._bridge.orientation_errors import Sensitivity
from .._bridge.times import Timing, to_time
from .._kernels.astrometry import crossings
from .._kernels.astrometry.light_time import LATER, BarycentricEvent
from .._kernels.constants import DAY, EARTH_ROTATION_RATE
from .._kernels.epochs import Epochs
from .._kernels.numerics import dual
from .._kernels.numerics.blocks import blockwise, common_shape
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array, norm
from .._kernels.solar_system.bodies import BODIES, MOON, SUN
from .._kernels.timescales.linear_scales import minus_base
from .._kernels.timescales.utc import tt_to_utc
from .._messages.warnings import AccuracyWarning, VisibilityWarning, collect_warnings, issue, warn
from .._places.arguments import observer_or_location
from .._places.resolver import Place
from .._places.trajectory.trajectory import Trajectory
from .._places.worldline import PlaceLike
from .light_time_problem import LightTimeProblem, coordinate_time_of
from .observation import horizon_vector, observe
from .star_target import is_star, refuse_apparent_direction

MOST_YEARS = 100
_LONGEST_SPAN = (MOST_YEARS * 365.25 + 1) * DAY
_FIRST_PIECES = 4 * DAY  # the length of the pieces into which the search first divides the span

# The almanacs' conventions: refraction on the horizon, and the Sun's mean angular radius.
_REFRACTION = 34 * u.arcmin
_SUN_SEMIDIAMETER = 16 * u.arcmin

# An error in the Earth's rotation angle moves an event by the time that the Earth takes to turn so
# far. An error in TT matters 25 times less, even for the Moon.
_EVENT_TIMES = Sensitivity(
    "the times", "s", 0.05, per_radian=1 / EARTH_ROTATION_RATE, per_second=0.04
)

# The least height of a peak, in the sine of the altitude, that counts as a culmination: about
# 0.2 mas. A smaller one may be rounding.
_LEAST_PEAK = 1e-9
# The same for a near target, whose barycentric position is rounded to 30 micrometres.
_LEAST_PEAK_METRES = 3e-4


def rise_set(
    target: PlaceLike,
    start: Instant,
    stop: Instant,
    observer: PlaceLike | None = None,
    *,
    horizon: u.Quantity | None = None,
    earth_orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
) -> QTable:
    """Return when a target rises, sets and transits, or when a satellite passes over.

    Every event is found, however grazing, since the search first finds the extrema of the altitude.
    The altitude is `observe`'s, and times are solved to a millisecond. Real refraction varies with
    the weather, which moves a real sunrise by a minute or so. The horizon is level, with no dip.

    Parameters
    ----------
    target : place or `~astropy.coordinates.SkyCoord`
        A single target, of any kind that `observe` takes: a body's name, a star or a `Trajectory`.
    start, stop : `~astropy.time.Time`, ISO text or datetime
        The span to search, of up to 100 years.
    observer : place, optional
        One site on the Earth or the Moon. The default is the ``location`` of ``start``.
    horizon : `~astropy.units.Quantity`, optional
        The unrefracted altitude of the target's centre at rising and setting. For twilights give
        -6, -12 or -18 degrees. The default on the Earth is the almanacs' rule, which allows for
        refraction: the Sun's centre at -50 arcmin, the Moon's upper limb at -34 arcmin, and other
        bodies and stars at -34 arcmin. For any other target, and from the Moon, it is 0.
    earth_orientation, ephemeris : optional
        The data to use in place of the defaults.

    Returns
    -------
    `~astropy.table.QTable`
        A row for each event, in order of time, with these columns:

        - ``time``, in the scale of ``start`` (in TDB if that is TCL).
        - ``kind``: "rise" or "set". A body or a star also has "transit", when its hour angle passes
          zero, whether or not it is up. Any other target has "culmination", at each greatest
          altitude above the horizon.
        - ``alt`` and ``az`` of the target's centre, apparent and unrefracted.

        ``meta["up_at_start"]`` says whether the target is above the horizon at ``start``. If it
        neither rises nor sets, that tells "always up" from "always down".

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> events = iau.rise_set("sun", "2024-03-01", "2024-03-02", iau.site("kpno"))
    >>> for event in events:
    ...     print(event["time"].iso[:16], event["kind"], f"{event['az'].deg:.1f}")
    2024-03-01 01:23 set 261.7
    2024-03-01 13:52 rise 98.0
    2024-03-01 19:38 transit 180.0
    """
    start, stop = require_observers_time(start, "start"), require_observers_time(stop, "stop")
    observer = observer_or_location(observer, start)
    sky = _Sky(target, start, observer, earth_orientation, ephemeris)
    last = sky.seconds_to(stop)
    threshold = (
        sky.default_threshold() if horizon is None else _Threshold(_horizon_radians(horizon))
    )
    first = min(sky.first_light(), last)
    events, at_start = _search(sky, threshold, first, last)
    sky.report(first, last)
    return _table(sky, events, up_at_start=bool(threshold.clearance(at_start) > 0))


def first_observable(target: PlaceLike, start: Time, observer: PlaceLike) -> Time:
    """Return the time at which `rise_set` really begins; see `_Sky.first_light`."""
    sky = _Sky(target, start, observer, earth_orientation=None, ephemeris=None)
    return sky.times(np.array(sky.first_light()))


class _Threshold(NamedTuple):
    """The altitude at which a target rises, in radians, and the radius of its limb, in metres."""

    altitude: float
    radius: float = 0.0

    def clearance(self, position: Array) -> Array:
        """Return the sine of a target's altitude, less its sine at rising: positive if it is up."""
        distance = norm(position)
        sine: Any = math.sin(self.altitude)
        if self.radius:  # the centre is lower by the semidiameter
            semidiameter_sine = self.radius / distance
            semidiameter_cosine = dual.sqrt(1 - semidiameter_sine * semidiameter_sine)
            sine = sine * semidiameter_cosine - math.cos(self.altitude) * semidiameter_sine
        return position[2] / distance - sine


class _SkyEvents(NamedTuple):
    """Some of the table's rows."""

    kinds: Array  # "rise", "set", "transit" or "culmination"
    seconds: Array  # from the start
    positions: Array  # as `horizon_vector` gives them


class _Sky:
    """One target in one observer's sky, as a function of the seconds from ``start``.

    The seconds are those of TT, or of TDB if ``start`` is not in one of the Earth's scales.
    """

    def __init__(
        self,
        target: PlaceLike,
        start: Time,
        observer: PlaceLike,
        earth_orientation: EarthOrientation | None,
        ephemeris: Ephemeris | None,
    ) -> None:
        self._target, self._start, self._observer = target, start, observer
        self._problem = LightTimeProblem(
            deflectors=None, earth_orientation=earth_orientation, ephemeris=ephemeris
        )
        self._site = self._problem.place(observer, "observer")
        refuse_apparent_direction(target)
        self._place = None if is_star(target) else self._problem.place(target, "target")
        if self._place is not None:
            self._target = self._place.given  # a name is looked up only once
        self._on_the_moon = coordinate_time_of(self._site) == "tcl"
        self._scale = "tdb" if start.scale in ("tdb", "tcb", "local") else "tt"
        self._warnings: list[AccuracyWarning] = []
        self._origin = self._date(start, "start")
        _require_one("target", target, self._place)
        _require_one("observer", observer, self._site)

    @property
    def has_transits(self) -> bool:
        """Whether the target is a star or a body, and not such a thing as a satellite."""
        return self._place is None or self._place.body is not None

    def default_threshold(self) -> _Threshold:
        """Return the almanacs' rule for this target."""
        if self._on_the_moon or not self.has_transits:
            return _Threshold(0.0)
        body = None if self._place is None else self._place.body
        depression = _REFRACTION + _SUN_SEMIDIAMETER if body == SUN else _REFRACTION
        return _Threshold(-depression.to_value(u.rad), BODIES[MOON].radius if body == MOON else 0.0)

    def seconds_to(self, stop: Time) -> float:
        """Return the length of the search, and refuse at once one that cannot be finished."""
        end = self._date(stop, "stop")
        seconds = float(end.seconds_since(self._origin))
        _require_span(seconds)
        self._problem.context.kernel.require(end)
        return seconds

    def first_light(self) -> float:
        """Return the first second at which the target can be observed.

        That is 0, unless the search starts with a Trajectory's samples. The light that is then
        arriving left before the first of them, so the search waits for the light from that one.
        """
        if not isinstance(self._target, Trajectory) or self._place is None:
            return 0.0
        beginnings = self._target.intervals[:, 0]
        seconds = self._dates(beginnings).seconds_since(self._origin)
        (just_begun,) = np.nonzero((seconds < 1e-3) & (seconds > -DAY))
        if not just_begun.size:
            return 0.0

        def light_time(emission: list[Array], site: list[Array]) -> list[Array]:
            return [
                self._problem.ray(BarycentricEvent.of(emission), self._site, site, LATER).seconds
            ]

        with collect_warnings():
            emission, _ = self._problem.events(self._place, beginnings[just_begun[-1]])
        (delay,) = blockwise(light_time, emission, self._site.arrays)
        return max(0.0, seconds[just_begun[-1]] + delay.item())

    def positions(self, seconds: Array) -> Array:
        """Return the target's `horizon_vector`, and keep the warnings for `report`."""
        time = Time(*self._dates_after(seconds).julian, format="jd", scale=self._scale)
        orientation, ephemeris = self._problem.data
        with collect_warnings() as warnings:
            seen = observe(
                self._target,
                time,
                self._observer,
                earth_orientation=orientation,
                ephemeris=ephemeris,
            )
        if np.any(getattr(seen.hidden, "mask", False)):
            raise ValueError(
                "The target or the observer is masked, or has no position for some of this time. "
                "Leave it out, or search only the times for which it has one."
            )
        # Later calls only repeat a warning. A target rises all the same if a body hides it.
        unwanted = {VisibilityWarning, *map(type, self._warnings)}
        self._warnings += [warning for warning in warnings if type(warning) not in unwanted]
        return horizon_vector(seen)

    def report(self, first: float, last: float) -> None:
        """Warn of what limits the accuracy of a search between these seconds."""
        for warning in self._warnings:
            issue(warning)
        if not self._on_the_moon:
            timing = Timing(self.times(np.array([first, last])), self._problem.context)
            timing.for_result(_EVENT_TIMES).check_orientation()

    def times(self, seconds: Array) -> Time:
        """Return seconds from the start as a Time, in the start's scale and format."""
        date, scale = self._dates_after(seconds), self._start.scale
        if scale == "utc":
            date = tt_to_utc(date)
        elif scale == "ut1":
            date = date.plus(Epochs(date, "tt", self._problem.context).rotation.ut1_tt)
        elif scale == "local":
            scale = "tdb"
        else:
            date = date.plus(minus_base(scale, date))
        time = to_time(date, scale, self._start, mask=None)
        if self._start.format in ("datetime", "datetime64", "ymdhms"):
            time.format = "isot"  # which reads alike, and can show a leap second
        return time

    def _dates_after(self, seconds: Array) -> Date:
        days, rest = np.divmod(seconds, DAY)
        return Date(self._origin.day + days, self._origin.fraction + rest / DAY)

    def _dates(self, time: Time) -> Date:
        """Return times in the search's scale."""
        # A new Time has none of the offsets that a user may have set on this one.
        plain = Time(time.jd1, time.jd2, format="jd", scale=time.scale)
        epochs = Timing(plain, self._problem.context, lunar=self._on_the_moon).epochs
        return epochs.tt if self._scale == "tt" else epochs.tdb

    def _date(self, time: Time, name: str) -> Date:
        """Return ``start`` or ``stop`` in the search's scale."""
        if time.size != 1 or np.any(time.mask):
            raise ValueError(f"{name} must be one time, and not masked. Make a call for each span.")
        if users_offset(time, UT1_UTC) is not None:
            warn(
                f"The delta_ut1_utc of {name} holds for one instant, so the search does not use "
                "it; each second of it moves the events by a second. Give your own UT1 as "
                "earth_orientation=EarthOrientation.fixed(...)."
            )
        return self._dates(time.ravel()[0].unmasked)


def _search(
    sky: _Sky, threshold: _Threshold, first: float, last: float
) -> tuple[list[_SkyEvents], Array]:
    """Return the events between two seconds from the start, and the position at the first."""
    if last - first < 1e-3:  # the accuracy of the times
        nothing = _SkyEvents(np.empty(0, str), np.empty(0), np.empty((4, 0)))
        return [nothing], sky.positions(np.array([first]))[:, 0]
    events: list[_SkyEvents] = []
    turning_times: list[Array] = []
    edges = np.linspace(first, last, math.ceil((last - first) / _FIRST_PIECES) + 1)
    for curve in crossings.approximate(sky.positions, edges):
        turning = crossings.turning_points(curve, threshold.clearance)
        if not turning_times:
            at_first = curve(turning[:1]).real[:, 0]
        turning_times.append(turning)
        events.append(_crossings(sky, threshold, curve, turning))
    if not sky.has_transits:
        events.append(_culminations(sky, threshold, turning_times))
    return events, at_first


def _crossings(
    sky: _Sky, threshold: _Threshold, curve: crossings.SampledCurve, turning: Array
) -> _SkyEvents:
    """Return the risings, settings and transits on a curve, given the altitude's turning points."""
    on_horizon = crossings.approximate_zeros(curve, threshold.clearance, sky.positions, turning)
    groups: list[tuple[crossings.Measure, crossings.Zeros]] = [(threshold.clearance, on_horizon)]
    kinds = np.where(on_horizon.rising, "rise", "set")
    if sky.has_transits:
        turning = crossings.turning_points(curve, _eastwards)
        on_meridian = crossings.approximate_zeros(curve, _eastwards, sky.positions, turning)
        # Keep the upper transits: the other crossings of the meridian are at an hour angle of 12 h.
        transits = on_meridian.where(curve(on_meridian.times)[3].real > 0)
        groups.append((_eastwards, transits))
        kinds = np.append(kinds, np.full(transits.times.size, "transit"))
    return _SkyEvents(kinds, *crossings.true_zeros(curve, sky.positions, groups))


def _eastwards(position: Array) -> Array:
    """Return the eastward component of a target's direction, which is zero on the meridian."""
    return position[1] / norm(position)


def _culminations(sky: _Sky, threshold: _Threshold, turning_times: list[Array]) -> _SkyEvents:
    """Return the greatest altitudes above the horizon, given each curve's turning points."""
    times = np.concatenate(turning_times)
    positions = np.hstack([sky.positions(turning) for turning in turning_times])
    clearance = threshold.clearance(positions)
    least = max(_LEAST_PEAK, _LEAST_PEAK_METRES / norm(positions).min())
    peaks = crossings.peaks(times, clearance, least)
    peaks = peaks[clearance[peaks] > 0]
    return _SkyEvents(np.full(peaks.size, "culmination"), times[peaks], positions[:, peaks])


def _table(sky: _Sky, events: list[_SkyEvents], *, up_at_start: bool) -> QTable:
    seconds = np.concatenate([group.seconds for group in events])
    order = np.argsort(seconds, kind="stable")
    kinds = np.concatenate([group.kinds for group in events])
    north, east, up, _ = np.hstack([group.positions for group in events])[:, order]
    columns = {
        "time": sky.times(seconds[order]),
        "kind": kinds[order].astype("U11"),
        "alt": Latitude(np.degrees(np.arctan2(up, np.hypot(north, east))), u.deg),
        "az": Longitude(np.degrees(np.arctan2(east, north)), u.deg),
    }
    return QTable(columns, meta={"up_at_start": up_at_start}, copy=False)


def _horizon_radians(horizon: Any) -> float:
    """Return a user's ``horizon`` in radians."""
    if not (isinstance(horizon, u.Quantity) and horizon.unit.is_equivalent(u.deg)):
        raise u.UnitTypeError(f"horizon must be an angle such as -18 * u.deg, not {horizon!r:.60}.")
    if horizon.size != 1 or np.any(getattr(horizon, "mask", False)):
        raise ValueError("horizon must be one altitude. Make a call for each.")
    radians = float(np.asarray(horizon.to_value(u.rad)).item())
    if not abs(radians) <= math.pi / 2:
        raise ValueError(f"horizon must be an altitude from -90 to 90 degrees, not {horizon}.")
    return radians


def _require_span(seconds: float) -> None:
    if seconds < 0:
        raise ValueError("The search would stop before it starts. Exchange the two times.")
    if seconds > _LONGEST_SPAN:
        raise ValueError(
            f"The span is {seconds / DAY / 365.25:,.1f} years, and the limit is {MOST_YEARS}. "
            "Check the two times, or search it in parts."
        )


def _require_one(name: str, given: Any, place: Place | None) -> None:
    """Refuse an array of targets or observers, since the table does not say whose an event is."""
    shape = getattr(given, "shape", ()) or (() if place is None else common_shape(place.arrays))
    if shape not in ((), (1,)):
        raise ValueError(
            f"rise_set takes one {name}, and this has the shape {shape}. Make a call for each."
        )
