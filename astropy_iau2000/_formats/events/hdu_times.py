"""The times in one HDU of an event file: their columns, their range, and what they count."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..._kernels.constants import DAY, JULIAN_YEAR
from ..._kernels.numerics.vectors import Array
from ..fits_time_keywords import read_split_number
from .stream import Column, Hdu
from .time_reference import TimeReference

# In days from J2000. A time beyond it, such as 1e30 s, stands for an interval with no end.
_OPEN_END = 400 * JULIAN_YEAR / DAY


@dataclass
class ColumnRange:
    """The extreme values of a column, in its own unit, and how many values are missing."""

    least: float = np.inf
    most: float = -np.inf
    nulls: int = 0

    def include(self, values: Array) -> None:
        """Take account of some more values."""
        finite = np.isfinite(values)
        self.nulls += values.size - int(np.count_nonzero(finite))
        self.least = min(self.least, values.min(initial=np.inf, where=finite))
        self.most = max(self.most, values.max(initial=-np.inf, where=finite))


@dataclass
class HduTimes:
    """An HDU that has times, in its header or in ``columns``.

    Its methods return seconds of TT from the origin of its ``reference``.
    """

    hdu: Hdu
    reference: TimeReference
    columns: dict[Column, ColumnRange]
    events: Column | None = None  # the column of the events' times, if this is a table of events
    units: dict[Column, float] = field(init=False)  # in seconds

    def __post_init__(self) -> None:
        self.units = {column: self.reference.unit_of(column, self.hdu) for column in self.columns}

    def seconds(self, column: Column, values: ArrayLike) -> Array:
        """Return a column's values as seconds; NaN for a null or an open end."""
        with np.errstate(over="ignore"):
            seconds = np.multiply(values, self.units[column]) + self.reference.offset
        if column is self.events:
            return seconds
        return np.where(abs(self.reference.date(seconds).total) < _OPEN_END, seconds, np.nan)

    def bound(self, keyword: str) -> float | None:
        """Return TSTART or TSTOP as seconds; None if it is absent, or an open end."""
        value = read_split_number(self.hdu, keyword, str(self.hdu))
        if value is None:
            return None
        reference = self.reference
        seconds, timezero = float(value) * reference.unit, reference.timezero
        # A light curve counts its rows from a large TIMEZERO, and TSTART still from the origin.
        includes_timezero = abs(timezero) > DAY and abs(seconds - timezero) < abs(seconds)
        seconds += reference.tt_minus_scale if includes_timezero else reference.offset
        return seconds if abs(reference.date(seconds).total) < _OPEN_END else None

    def bounds(self) -> list[float]:
        """Return those of TSTART and TSTOP that the header has, as seconds."""
        both = self.bound("TSTART"), self.bound("TSTOP")
        return [seconds for seconds in both if seconds is not None]

    def extremes(self) -> list[float]:
        """Return the first and the last time of each column, as seconds."""
        ends = [
            self.seconds(column, [extent.least, extent.most])
            for column, extent in self.columns.items()
        ]
        return [float(end) for end in np.ravel(ends) if np.isfinite(end)]
