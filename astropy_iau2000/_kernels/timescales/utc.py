"""UTC and its leap seconds (resolution B2), from ERFA's table and without its warnings."""

import functools

import erfa
import numpy as np

from ..constants import DAY, J2000, TT_MINUS_TAI
from ..numerics.dates import Date
from ..numerics.vectors import Array

# In seconds. A date that rounding has left just short of midnight belongs to the next day. Until
# 1972, ERFA's day before a step also overlaps the next by up to 3 ns.
_ROUNDING, _OVERLAP = 1e-10, 1e-8
_SECOND_DAY_OF_1972 = 2441318.5 - J2000


def utc_to_tt(utc: Date) -> Date:
    """Return TT. Days of a leap second, and those before 1972, are left to ERFA, which is slow."""
    starts, offsets = _whole_second_steps()
    total = utc.total
    earliest, latest = total.min(initial=np.inf), total.max(initial=-np.inf)
    # Look a day ahead, since the whole day before a leap second is uneven. 1e-6 day covers
    # rounding.
    first, last = starts.searchsorted((earliest - 1e-6, latest + 1.000001), side="right")
    if first == last > 0:
        return utc.plus(offsets[first - 1] + TT_MINUS_TAI)
    step = np.searchsorted(starts, total - 1e-6, side="right") - 1
    tt = utc.plus(offsets[step] + TT_MINUS_TAI)
    uneven = (step < 0) | (np.append(starts, np.inf)[step + 1] <= total + 1.000001)
    if uneven.any():
        # ERFA keeps the larger part of the date as it is.
        _, tai, _ = erfa.ufunc.utctai(*utc.where(uneven).julian)
        tt.fraction[uneven] = tai + TT_MINUS_TAI / DAY
    return tt


def tai_minus_utc(utc: Date, *, at_midnight: bool = False) -> Array:
    """Return TAI - UTC in seconds: zero before 1960, and drifting through each day until 1972."""
    year, month, day, fraction, _ = erfa.ufunc.jd2cal(*utc.julian)
    return erfa.ufunc.dat(year, month, day, 0.0 if at_midnight else fraction)[0]


def tai_minus_utc_at_tt(tt: Date, *, at_midnight: bool = False) -> Array:
    """Return TAI - UTC at dates in TT; inside a leap second it still has the old value."""
    margin = np.where(tt.total < _SECOND_DAY_OF_1972, _OVERLAP, _ROUNDING)
    return tai_minus_utc(tt_to_utc(tt.plus(margin)), at_midnight=at_midnight)


def step_at_midnight(start: Date) -> Array:
    """Return by how many seconds a day of UTC is longer than 86,400, given its start."""
    first, noon, last = (tai_minus_utc(start.plus(seconds)) for seconds in (0.0, DAY / 2, DAY))
    return last - (2 * noon - first)


def tt_to_utc(tt: Date) -> Date:
    """Return UTC, as ERFA's quasi Julian date."""
    return Date(tt.day, erfa.ufunc.taiutc(*tt.plus(-TT_MINUS_TAI).julian)[1])


def ut1_to_utc(ut1: Date, ut1_utc: Array | float) -> Date:
    """Return the UTC that ERFA makes of UT1 and UT1 - UTC."""
    return Date(ut1.day, erfa.ufunc.ut1utc(*ut1.julian, ut1_utc)[1])


def tt_ahead_of_utc(utc: Date) -> Array:
    """Return the TT - UTC that ERFA's UT1 - UTC implies: before 1972, that at the day's start."""
    return TT_MINUS_TAI + tai_minus_utc(utc, at_midnight=True)


def erfa_ut1_minus_utc(ut1: Date, utc: Date) -> Array:
    """Return the UT1 - UTC with which ERFA takes this UT1 to this UTC.

    Near a leap second ERFA tells from the sign whether it has the value before or the one after.
    So there is an answer for each sign, of which one at least has that sign.
    """
    negative, positive = (ut1_to_utc(ut1, sign).seconds_since(utc) + sign for sign in (-1.0, 1.0))
    seconds = np.where(negative + positive < 0, negative, positive)
    for _ in range(2):  # a day with a leap second is longer, and there a pass gains five digits
        seconds = seconds + ut1_to_utc(ut1, seconds).seconds_since(utc)
    return seconds


def _whole_second_steps() -> tuple[Array, Array]:
    """Return the days on which TAI - UTC has stepped since 1972, and its values from then on.

    ERFA's table is read at each call, since Astropy or the user may update it.
    """
    table = erfa.leap_seconds.get()
    return _steps(table.tobytes(), table.dtype)


@functools.lru_cache(maxsize=1)
def _steps(content: bytes, dtype: np.dtype) -> tuple[Array, Array]:
    table = np.frombuffer(content, dtype)
    table = table[table["year"] >= 1972]
    zero, mjd, _ = erfa.ufunc.cal2jd(table["year"], table["month"], 1)
    return zero - J2000 + mjd, table["tai_utc"]
