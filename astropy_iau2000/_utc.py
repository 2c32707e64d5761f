"""UTC and its leap seconds (resolution B2), with ERFA's conventions and without its warnings."""

import functools

import erfa
import numpy as np
from astropy_iers_data import IERS_LEAP_SECOND_FILE

from ._constants import DAY, J2000, TT_MINUS_TAI
from ._numerics.dates import Date
from ._numerics.vectors import Array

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
    _adopt_installed_leap_seconds()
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
    _adopt_installed_leap_seconds()
    return Date(tt.day, erfa.ufunc.taiutc(*tt.plus(-TT_MINUS_TAI).julian)[1])


def _whole_second_steps() -> tuple[Array, Array]:
    _adopt_installed_leap_seconds()
    table = erfa.leap_seconds.get()
    table = table[table["year"] >= 1972]
    zero, mjd, _ = erfa.ufunc.cal2jd(table["year"], table["month"], 1)
    return zero - J2000 + mjd, table["tai_utc"]


@functools.cache
def _adopt_installed_leap_seconds() -> None:
    """Give ERFA the leap seconds of astropy-iers-data, as Astropy does, but never download."""
    installed = np.loadtxt(
        IERS_LEAP_SECOND_FILE,
        usecols=(3, 2, 4),
        dtype=[("year", "i4"), ("month", "i4"), ("tai_utc", "f8")],
    )
    if installed[-1].tolist() > erfa.leap_seconds.get()[-1].tolist():
        erfa.leap_seconds.update(installed)
