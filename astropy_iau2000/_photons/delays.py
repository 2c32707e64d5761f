"""The delays of an event file's times, for a telescope whose orbit has ends and gaps."""

from collections.abc import Callable
from typing import Any

import numpy as np
from astropy import units as u
from astropy.coordinates import CartesianRepresentation
from astropy.time import Time

from .._barycentric.geometry import ARRIVAL_TIME, BarycentricGeometry
from .._bridge.earth_orientation import context_of
from .._kernels.constants import DAY, J2000, C
from .._kernels.numerics.dates import Date, calendar
from .._kernels.numerics.dense_fit import DenseFit
from .._kernels.numerics.vectors import Array
from .._messages.warnings import TrajectoryWarning, warn
from .._places.trajectory.trajectory import Trajectory
from .._time.relativistic import RelativisticTime
from ..frames import GCRS2000
from .telescope import GEOCENTRE, Telescope

_SLACK = 1e-3 / DAY  # for the rounding of a date at an orbit's very end
# In days. Past an orbit's end, the last known place is better than the geocentre for about ten
# minutes, in which a low orbit turns by 0.7 rad.
_FADE = 600 / DAY
# TSTART and TSTOP often lie some seconds outside the orbit. Up to 10 s outside, their error is
# under a millisecond, and brings no warning.
_HARMLESS_OVERRUN = 10 / DAY
# Where events are dense, their delays come from polynomials that each span 42 s or, where the
# orbit's samples are noisy, 2.6 s. These are the spans in days, and the largest misfit in seconds.
_FIT_SPANS, _FIT_TOLERANCE = (1 / 2048, 1 / 32768), 1e-11
_POINTS_FOR_RADIUS = 200  # at which the orbit is sampled to find its size, for a warning
_EVENT_TIME = ARRIVAL_TIME._replace(accuracy=30e-9)  # when to warn of predicted Earth orientation


class PhotonDelays:
    """The barycentre's TDB less the telescope's TT, in seconds, at dates in TT.

    An orbit covers some intervals of time, with gaps between them. A plain number of ``days``
    counts TT from J2000.
    """

    def __init__(self, source: Any, telescope: Telescope, **data: Any) -> None:
        self._source, self._observer, self._data = source, telescope.place, data
        self._clock_correction = telescope.clock_correction
        self._coasted = telescope.coasted.ravel()
        self._starts, self._ends = np.array([[-np.inf], [np.inf]])  # of the intervals, in days
        if isinstance(self._observer, Trajectory):
            if not self._observer.intervals.size:
                raise ValueError(f"{telescope.note} It covers no time: give more samples.")
            covered = RelativisticTime(self._observer.intervals).tt
            days = (covered.jd1 - J2000) + covered.jd2
            self._starts, self._ends = (days - self._clock_correction / DAY).T
        self._coasted_events = 0
        self._overruns: dict[str, float] = {}  # in days past the orbit, by keyword or column

    def of_events(self, date: Date, where: Callable[[int], str]) -> Array:
        """Return the delays of events, and refuse one that the orbit does not cover.

        ``where`` names the event at an index, for the message.
        """
        days = date.total
        _, covered = self._interval_of(days)
        if not covered.all():
            first = int(covered.argmin())
            raise ValueError(f"{where(first)}, {self._why_uncovered(days[first])}")
        if self._coasted.size:
            # Starts and ends alternate, so an odd index lies inside an extrapolated stretch.
            self._coasted_events += int(np.count_nonzero(np.searchsorted(self._coasted, days) % 2))
        return self._fitted_delays(date, _FIT_SPANS)

    def _fitted_delays(self, date: Date, spans: tuple[float, ...]) -> Array:
        """Return delays from polynomials of the first span that fits, or else one by one."""
        if not (spans and date.fraction.size):
            return self._delays(date, self._observer)
        if not (fit := DenseFit(self._at_nodes, date, spans[0], _FIT_TOLERANCE)):
            return self._fitted_delays(date, spans[1:])
        delays, unfitted = fit(date)
        delays[unfitted] = self._fitted_delays(date.where(unfitted), spans[1:])
        return delays

    def of_other_times(self, date: Date, what: str, is_column: bool) -> Array:
        """Return the delays of other times, such as STOP, which may be outside the orbit.

        There they are the geocentre's. The telescope's own part fades from its value at the
        orbit's end, so that the delay has no step, and events stay within their intervals.

        ``what`` is the name of the column or the keyword, and ``is_column`` says which it is.
        """
        days = date.total
        index, covered = self._interval_of(days)
        delays = np.empty(days.shape)
        delays[covered] = self._delays(date.where(covered), self._observer)
        if not covered.all():
            index, days = index[~covered], days[~covered]
            last_end = np.r_[-np.inf, self._ends][index + 1]
            next_start = np.r_[self._starts, np.inf][index + 1]
            overrun = np.minimum(days - last_end, next_start - days).max()
            if is_column or overrun > _HARMLESS_OVERRUN:
                self._overruns[what] = max(self._overruns.get(what, 0.0), overrun)
            fade = np.minimum(_FADE, next_start - last_end)
            faded = sum(
                self._telescope_part(edge, 1 - abs(days - edge) / fade)
                for edge in (last_end, next_start)
            )
            delays[~covered] = self._delays(date.where(~covered), GEOCENTRE) + faded
        return delays

    def warn_of_approximations(self) -> None:
        """Warn of the times so far that lay where the orbit has no samples."""
        if self._coasted_events:
            warn(
                f"Some events ({self._coasted_events:,} in all) follow the last position before a "
                "gap, within that row's START and STOP. The craft is taken to fall freely for "
                "those seconds, which is good to 50 ns.",
                TrajectoryWarning,
            )
        if self._overruns:
            warn(
                f"Some values of {', '.join(self._overruns)} lie outside the orbit or in its gaps, "
                f"by up to {max(self._overruns.values()) * DAY:.3g} s. They are corrected as near "
                f"the geocentre, and may be {self._light_time_to_orbit():.2g} s out; no event's "
                "time is affected.",
                TrajectoryWarning,
            )

    def _interval_of(self, days: Array) -> tuple[Array, Array]:
        """Return the last interval to begin before each date, or -1, and if the date is in it."""
        index = np.searchsorted(self._starts - _SLACK, days, side="right") - 1
        return index, (index >= 0) & (days <= (self._ends + _SLACK)[index])

    def _at_nodes(self, date: Date) -> list[Array]:
        """Return what `DenseFit` needs: the delays, and -1 where the orbit has none, or else 1."""
        _, covered = self._interval_of(date.total)
        delays = np.zeros(covered.shape)
        delays[covered] = self._delays(date.where(covered), self._observer)
        return [delays, np.where(covered, 1.0, -1.0)]

    def _delays(self, date: Date, observer: Any) -> Array:
        """Return the delays in full, at dates for which the observer has a position."""
        if not date.fraction.size:
            return np.empty(0)
        if self._clock_correction and observer is self._observer:
            observer = GCRS2000(self._orbit_position(date))
        context = context_of(**self._data)
        geometry = BarycentricGeometry(
            self._source, _tt_time(date), observer, context, sensitivity=_EVENT_TIME
        )
        return geometry.evaluate_interpolated(
            geometry.to_barycentre, lambda date, seconds: Date(date.day, seconds)
        )[1]

    def _orbit_position(self, date: Date) -> CartesianRepresentation:
        """Return the telescope's geocentric position at dates on the events' clock."""
        time = _tt_time(date.plus(self._clock_correction))
        state = self._observer.at(time, **self._data).transform_to(GCRS2000(obstime=time))
        return state.cartesian.without_differentials()

    def _telescope_part(self, days: Array, weights: Array) -> Array:
        """Return the telescope's delay less the geocentre's, times weights clipped at 0."""
        parts, near = np.zeros(days.shape), weights > 0
        date = Date(np.zeros(()), days[near])
        parts[near] = self._delays(date, self._observer) - self._delays(date, GEOCENTRE)
        return parts * weights.clip(0)

    def _light_time_to_orbit(self) -> float:
        """Return the light time from the geocentre to the farthest of some points of the orbit."""
        shares, index = np.modf(
            np.linspace(0, self._starts.size, _POINTS_FOR_RADIUS, endpoint=False)
        )
        starts, ends = self._starts[index.astype(int)], self._ends[index.astype(int)]
        date = Date(np.zeros(()), starts + (ends - starts) * shares.clip(0.01, 0.99))
        return float(self._orbit_position(date).norm().max().to_value(u.m) / C)

    def _why_uncovered(self, day: float) -> str:
        """Return the end of the message about an event that the orbit does not cover."""
        index = int(self._interval_of(np.asarray(day))[0])
        if 0 <= index < self._starts.size - 1:
            ends = f"{_iso(self._ends[index])} to {_iso(self._starts[index + 1])}"
            return (
                f"at {_iso(day)} TT, is in a gap of the orbit, from {ends}. Give an orbit that "
                "covers it, or filter out such events."
            )
        return (
            f"at {_iso(day)} TT, is outside the orbit, which runs from {_iso(self._starts[0])} to "
            f"{_iso(self._ends[-1])}. Give the orbit of this observation."
        )


def _tt_time(date: Date) -> Time:
    return Time(*date.julian, format="jd", scale="tt")


def _iso(day: float) -> str:
    """Return days of TT from J2000 as text; only the date, if it is centuries away."""
    return (
        str(_tt_time(Date(np.zeros(()), np.asarray(day))).isot) if abs(day) < 3e5 else calendar(day)
    )
