"""The delays of an event file's times, for a telescope whose orbit has ends and gaps."""

from collections.abc import Callable
from typing import Any

import numpy as np
from astropy import units as u
from astropy.time import Time

from .._barycentric.geometry import BarycentricGeometry
from .._bridge.earth_orientation import context_of
from .._kernels.constants import DAY, J2000, C
from .._kernels.numerics.dates import Date, calendar
from .._kernels.numerics.dense_fit import DenseFit
from .._kernels.numerics.vectors import Array
from .._places.trajectory.trajectory import Trajectory
from .._time.relativistic import RelativisticTime
from ..frames import GCRS2000

GEOCENTRE = GCRS2000(x=0 * u.m, y=0 * u.m, z=0 * u.m)

_SLACK = 1e-3 / DAY  # for the rounding of a date at an orbit's very end
# In ten minutes a low orbit turns by 0.7 rad: the last known place is still better than none.
_FADE = 600 / DAY
# A header's bounds often pass the orbit's by some seconds. Ten cost them under a millisecond.
_NOMINAL = 10 / DAY
# Crowded events share a polynomial for 42 s or, where the orbit's samples are noisy, for 2.6 s,
# as far as that holds to a thousandth of their accuracy.
_PIECES, _SCATTER = (1 / 2048, 1 / 32768), 1e-11
_PROBES = 200


class PhotonDelays:
    """The barycentre's TDB less the telescope's TT, in seconds, at dates in TT.

    ``coasted`` holds the starts and ends of stretches in which events are counted for a warning.
    """

    def __init__(self, source: Any, observer: Any, coasted: Array, **data: Any) -> None:
        self._source, self._observer, self._data = source, observer, data
        self._coasted = coasted.ravel()
        self._starts, self._ends = np.array([[-np.inf], [np.inf]])
        if isinstance(observer, Trajectory):
            if not observer.intervals.size:
                raise ValueError("The orbit covers no time. Give one with more samples.")
            covered = RelativisticTime(observer.intervals).tt
            self._starts, self._ends = ((covered.jd1 - J2000) + covered.jd2).T
        self._in_coasted = 0
        self._outside: dict[str, float] = {}  # by how many days

    def of_events(self, date: Date, where: Callable[[int], str]) -> Array:
        """Return the delays of events, and refuse one that the orbit does not cover."""
        days = date.total
        _, covered = self._stretch(days)
        if not covered.all():
            first = int(covered.argmin())
            raise ValueError(f"{where(first)}, {self._describe(days[first])}")
        if self._coasted.size:
            self._in_coasted += int(np.count_nonzero(np.searchsorted(self._coasted, days) % 2))
        return self._crowded(date, _PIECES)

    def _crowded(self, date: Date, pieces: tuple[float, ...]) -> Array:
        if not (pieces and date.fraction.size):
            return self._delays(date, self._observer)
        if not (crowds := DenseFit(self._at_nodes, date, pieces[0], _SCATTER)):
            return self._crowded(date, pieces[1:])
        delays, left = crowds(date)
        delays[left] = self._crowded(date.where(left), pieces[1:])
        return delays

    def of_bounds(self, date: Date, what: str, of_column: bool) -> Array:
        """Return the delays of other times, which may lie outside the orbit.

        There they are the geocentre's. The telescope's own part fades from its value at the
        orbit's end, so that the delay has no step, and events stay within their intervals.
        """
        days = date.total
        index, covered = self._stretch(days)
        delays = np.empty(days.shape)
        delays[covered] = self._delays(date.where(covered), self._observer)
        if not covered.all():
            index, days = index[~covered], days[~covered]
            last, following = (
                np.r_[-np.inf, self._ends][index + 1],
                np.r_[self._starts, np.inf][index + 1],
            )
            beyond = np.minimum(days - last, following - days).max()
            if of_column or beyond > _NOMINAL:
                self._outside[what] = max(self._outside.get(what, 0.0), beyond)
            fade = np.minimum(_FADE, following - last)
            own = sum(self._own_part(end, 1 - abs(days - end) / fade) for end in (last, following))
            delays[~covered] = self._delays(date.where(~covered), GEOCENTRE) + own
        return delays

    def cautions(self) -> list[str]:
        """Return what has been less exact than the rest."""
        cautions = []
        if self._in_coasted:
            cautions.append(
                f"Some events ({self._in_coasted:,} in all) follow the last position before a gap, "
                "within that row's START and STOP. The craft is taken to fall freely for those "
                "seconds, which is good to 50 ns."
            )
        if self._outside:
            cautions.append(
                f"Some values of {', '.join(self._outside)} lie outside the orbit or in its gaps, "
                f"by up to {max(self._outside.values()) * DAY:.3g} s. They are corrected as near "
                f"the geocentre, and may be {self._reach():.2g} s out; no event's time is affected."
            )
        return cautions

    def _stretch(self, days: Array) -> tuple[Array, Array]:
        """Return the last stretch that begins before each date, or -1, and whether it holds it."""
        index = np.searchsorted(self._starts - _SLACK, days, side="right") - 1
        return index, (index >= 0) & (days <= (self._ends + _SLACK)[index])

    def _at_nodes(self, date: Date) -> list[Array]:
        """Return the delays where the orbit has them, and a margin that is negative elsewhere."""
        _, covered = self._stretch(date.total)
        delays = np.zeros(covered.shape)
        delays[covered] = self._delays(date.where(covered), self._observer)
        return [delays, np.where(covered, 1.0, -1.0)]

    def _delays(self, date: Date, observer: Any) -> Array:
        if not date.fraction.size:
            return np.empty(0)
        path = BarycentricGeometry(self._source, _time(date), observer, context_of(**self._data))
        return path.corrected(path.to_barycentre, lambda date, seconds: Date(date.day, seconds))[1]

    def _own_part(self, days: Array, weights: Array) -> Array:
        """Return the telescope's delay less the geocentre's, times weights that are positive."""
        parts, near = np.zeros(days.shape), weights > 0
        date = Date(np.zeros(()), days[near])
        parts[near] = self._delays(date, self._observer) - self._delays(date, GEOCENTRE)
        return parts * weights.clip(0)

    def _reach(self) -> float:
        """Return the light time from the geocentre to the farthest of some points of the orbit."""
        shares, index = np.modf(np.linspace(0, self._starts.size, _PROBES, endpoint=False))
        starts, ends = (own[index.astype(int)] for own in (self._starts, self._ends))
        time = _time(Date(np.zeros(()), starts + (ends - starts) * shares.clip(0.01, 0.99)))
        state = self._observer.at(time, **self._data).transform_to(GCRS2000(obstime=time))
        return float(state.cartesian.norm().max().to_value(u.m) / C)

    def _describe(self, day: float) -> str:
        index = int(self._stretch(np.asarray(day))[0])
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


def _time(date: Date) -> Time:
    return Time(*date.julian, format="jd", scale="tt")


def _iso(day: float) -> str:
    return str(_time(Date(np.zeros(()), np.asarray(day))).isot) if abs(day) < 3e5 else calendar(day)
