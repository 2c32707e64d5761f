"""What the times of an event or orbit file count, from the HDU's keywords or those it inherits."""

import math
from fractions import Fraction
from typing import NamedTuple

import erfa
import numpy as np

from ..._kernels.constants import DAY, J2000, TT_MINUS_TAI
from ..._kernels.numerics.dates import Date
from ..._kernels.numerics.vectors import Array
from ..._kernels.timescales.gnss import TAI_MINUS_GNSS
from ..._kernels.timescales.utc import tai_minus_utc
from ..._messages.warnings import InputFileWarning, warn
from ..fits_time_keywords import (
    OFFSET_KEYWORDS,
    REFERENCE_KEYWORDS,
    column_time_unit,
    has_any,
    read_reference_date,
    read_time_offset,
    read_time_scale,
    read_time_unit,
    split_keywords,
)
from .stream import Column, Hdu

# TT less each scale, in seconds.
_TT_MINUS = {"tt": 0.0, "tai": TT_MINUS_TAI, "gps": TT_MINUS_TAI + TAI_MINUS_GNSS["gps"]}


class TimeReference(NamedTuple):
    """An HDU's time keywords: value * unit + ``offset`` is seconds of TT from ``origin``.

    Once barycentred, the seconds are of TDB, from the same origin.
    """

    origin: Date  # MJDREF
    scale: str  # TIMESYS
    unit: float  # TIMEUNIT, in seconds
    timezero: float  # in seconds
    tt_minus_scale: float  # in seconds, at the origin

    @property
    def offset(self) -> float:
        """The seconds to add to every time."""
        return self.timezero + self.tt_minus_scale

    def date(self, seconds: Array | float) -> Date:
        """Return the dates of some seconds from the origin, good to a tenth of a microsecond."""
        return self.origin.plus(seconds)

    def iso(self, seconds: float, digits: int = 3) -> str:
        """Return the date of some seconds from the origin, as ISO text."""
        year, month, day, clock, status = erfa.ufunc.d2dtf("TT", digits, *self.date(seconds).julian)
        if status < 0:  # beyond the calendar, as a damaged row may be
            return f"{seconds:.6g} s"
        text = "{:04d}-{:02d}-{:02d}T{:02d}:{:02d}:{:02d}".format(year, month, day, *clock.item())
        return f"{text}.{clock['f']:0{digits}d}" if digits else text

    def unit_of(self, column: Column, hdu: Hdu) -> float:
        """Return a column's unit in seconds."""
        tcuni, tunit = f"TCUNI{column.number}", f"TUNIT{column.number}"
        if not column_time_unit(
            hdu.text(tcuni), column.unit, is_rescaled=False, where=f"{hdu}: column {column.name}"
        ):
            return self.unit
        return read_time_unit(hdu, str(hdu), tcuni if tcuni in hdu else tunit)

    def warn_of_leap_seconds(self, seconds: float, hdu: Hdu) -> None:
        """Warn if times in UTC have passed leap seconds; programs differ on counting them."""
        if self.scale != "utc":
            return
        leaps = float(tai_minus_utc(self.date(seconds)) - tai_minus_utc(self.origin))
        if leaps:
            warn(
                f"{hdu} counts from a date in UTC, and is taken to count leap seconds too, as the "
                f"FITS Standard says. If the mission leaves them out, its times are {leaps:g} s "
                "out.",
                InputFileWarning,
            )


def read_time_reference(hdu: Hdu, *fallbacks: Hdu) -> TimeReference:
    """Return an HDU's time reference. What it lacks comes from the first fallback that has it."""

    def first_with(*keywords: str) -> Hdu:
        return next((other for other in (hdu, *fallbacks) if has_any(other, *keywords)), hdu)

    with_origin = first_with(*REFERENCE_KEYWORDS)
    origin, scale = _origin(with_origin), _scale(first_with("TIMESYS"))
    with_unit = first_with("TIMEUNIT")
    unit = read_time_unit(with_unit, str(with_unit))
    # A header with a TIMESYS describes its times in full, so it inherits no TIMEZERO.
    with_offset = first_with("TIMESYS", *OFFSET_KEYWORDS)
    timezero = float(read_time_offset(with_offset, str(with_offset)))
    timezero *= read_time_unit(with_offset, str(with_offset)) if "TIMEUNIT" in with_offset else unit
    _warn_if_half_is_missing(with_offset, "TIMEZERO")
    if scale == "utc":
        tt_minus_scale = TT_MINUS_TAI + float(tai_minus_utc(origin))
        tt_minus_scale += _share_of_leap_second(with_origin, origin)
    else:
        tt_minus_scale = _TT_MINUS[scale]
    return TimeReference(origin, scale, unit, timezero, tt_minus_scale)


def _origin(hdu: Hdu) -> Date:
    reference = read_reference_date(hdu, str(hdu))
    if reference is None or reference.keyword == "BJDREF":
        raise ValueError(
            f"{hdu} has no MJDREF, nor MJDREFI and MJDREFF, JDREF or DATEREF, so its times have "
            "no origin. Add the mission's to the header."
        )
    _warn_if_half_is_missing(hdu, reference.keyword)
    days = reference.days + Fraction(reference.zero_point - J2000)
    whole = math.trunc(days)
    return Date(np.asarray(float(whole)), np.asarray(float(days - whole)))


def _share_of_leap_second(hdu: Hdu, origin: Date) -> float:
    """Return the seconds to add to an origin in UTC whose day ends in a leap second.

    The fraction of such a Julian date counts a day of 86401 s, and `Date` counts one of 86400 s.
    """
    reference = read_reference_date(hdu, str(hdu))
    if reference is None or reference.keyword == "DATEREF":  # which gives the clock's own reading
        return 0.0
    leap = round(float(tai_minus_utc(origin.plus(DAY)) - tai_minus_utc(origin)))
    return leap * float(erfa.jd2cal(*origin.julian)[3])


def _warn_if_half_is_missing(hdu: Hdu, keyword: str) -> None:
    """Warn of a number that has only one of its two parts. Missions always write both."""
    integer, fraction = split_keywords(keyword)
    if keyword in hdu or (integer in hdu) == (fraction in hdu):
        return
    present, absent = (integer, fraction) if integer in hdu else (fraction, integer)
    usual = " A mission's MJDREFF is usually about a minute." if absent == "MJDREFF" else ""
    warn(
        f"{hdu} has {present} but no {absent}, which is taken as zero.{usual} Add it, even if it "
        "is zero.",
        InputFileWarning,
    )


def _scale(hdu: Hdu) -> str:
    scale = read_time_scale(hdu, str(hdu))
    if scale is None:  # the FITS Standard's default is UTC, but most missions mean TT
        raise ValueError(f"{hdu} has no TIMESYS. Add it to the header: most missions use 'TT'.")
    if scale not in (*_TT_MINUS, "utc"):
        raise ValueError(
            f"{hdu} has TIMESYS = {hdu.text('TIMESYS')!r}. A mission's times must be in TT, TAI, "
            "GPS or UTC: give the original file."
        )
    return scale
