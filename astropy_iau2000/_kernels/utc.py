"""UTC and its leap seconds (resolution B2), from ERFA's table and without its warnings."""

import erfa
import numpy as np

from .constants import DAY, J2000, TT_MINUS_TAI
from .numerics.dates import Date
from .numerics.vectors import Array

# A date that rounding has left just short of midnight belongs to the next day.
_ROUNDING = 1e-10


def utc_to_tt(utc: Date) -> Date:
    """Return TT. Days of a leap second, and those before 1972, are left to ERFA, which is slow."""
    starts, offsets = _whole_second_steps()
    total = utc.total
    earliest, latest = utc.span()
    step = np.searchsorted(starts, [earliest - 1e-6, latest + 1.000001], side="right") - 1
    if step[0] == step[1] >= 0:
        return utc.plus(offsets[step[0]] + TT_MINUS_TAI)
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
    return tai_minus_utc(_tt_to_utc(tt.plus(_ROUNDING)), at_midnight=at_midnight)


def erfa_ut1_minus_utc(tt: Date, ut1_tt: Array, *, from_ut1: bool) -> Array:
    """Return the UT1 - UTC with which ERFA takes UTC to this UT1, or this UT1 to UTC.

    The two differ before 1972, when UTC drifted and made small steps.
    """
    seconds = ut1_tt + (TT_MINUS_TAI + tai_minus_utc_at_tt(tt, at_midnight=True))
    if not from_ut1:
        return seconds
    _, reached, _ = erfa.ufunc.ut1utc(*tt.plus(ut1_tt).julian, seconds)
    return seconds + (reached - _tt_to_utc(tt).fraction) * DAY


def _tt_to_utc(tt: Date) -> Date:
    return Date(tt.day, erfa.ufunc.taiutc(*tt.plus(-TT_MINUS_TAI).julian)[1])


def _whole_second_steps() -> tuple[Array, Array]:
    table = erfa.leap_seconds.get()
    table = table[table["year"] >= 1972]
    zero, mjd, _ = erfa.ufunc.cal2jd(table["year"], table["month"], 1)
    return zero - J2000 + mjd, table["tai_utc"]
