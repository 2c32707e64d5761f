"""Two-part dates."""

from typing import NamedTuple

import erfa
import numpy as np
from numpy.typing import ArrayLike

from ..constants import DAY, J2000
from .vectors import Array


class Date(NamedTuple):
    """Days from J2000, as an exact multiple of half a day and a small remainder, also in days."""

    day: Array
    fraction: Array

    @property
    def total(self) -> Array:
        """The days as one number, good to a microsecond."""
        return self.day + self.fraction

    @property
    def julian(self) -> tuple[Array, Array]:
        """The two-part Julian date."""
        return self.day + J2000, self.fraction

    def plus(self, seconds: ArrayLike) -> "Date":
        """Return the date some seconds later."""
        return Date(self.day, self.fraction + np.divide(seconds, DAY))

    def seconds_since(self, other: "Date") -> Array:
        """Return the seconds from other dates, with the large parts subtracted first."""
        return ((self.day - other.day) + (self.fraction - other.fraction)) * DAY

    def where(self, selection: Array) -> "Date":
        """Return the dates at which ``selection``, of their common shape, is true."""
        return Date(*(np.broadcast_to(part, selection.shape)[selection] for part in self))

    def span(self) -> tuple[float, float]:
        """Return the earliest and the latest date, in days from J2000.

        With no dates the result is (inf, -inf), which passes every test of being within a range.
        """
        total = self.total
        if total.size == 1:
            return (total.item(),) * 2
        return total.min(initial=np.inf), total.max(initial=-np.inf)


def calendar(days: float) -> str:
    """Return days from J2000 as a Gregorian date, for messages."""
    year, month, day, _, status = erfa.ufunc.jd2cal(J2000, days)
    return f"JD {J2000 + days:.1f}" if status else f"{year:04d}-{month:02d}-{day:02d}"
