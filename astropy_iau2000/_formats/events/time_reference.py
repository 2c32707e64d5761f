"""What a header's times count (OGIP/93-003, and section 9 of the FITS Standard)."""

from decimal import Decimal
from typing import NamedTuple

import erfa
import numpy as np
from astropy import units as u

from ..._kernels.constants import J2000, MJD_OF_J2000, TT_MINUS_TAI
from ..._kernels.numerics.dates import Date
from ..._kernels.numerics.vectors import Array
from ..._kernels.timescales.gnss import TAI_MINUS_GNSS
from ..._kernels.timescales.utc import tai_minus_utc
from ..tables.columns.labels import parse_unit
from ..tables.columns.times import scale_of_timesys
from .stream import Column, Hdu

REFERENCES = ("MJDREFI", "MJDREFF", "MJDREF", "JDREFI", "JDREFF", "JDREF", "DATEREF")
ZEROS = ("TIMEZERO", "TIMEZERI", "TIMEZERF", "TIMEOFFS")

_TT_MINUS = {"tt": 0.0, "tai": TT_MINUS_TAI, "gps": TT_MINUS_TAI + TAI_MINUS_GNSS["gps"]}
_ROUNDED = Decimal("1e-5")  # by how much a whole keyword may miss its pair
_PAIRS = {"TIMEZERO": "TIMEZER"}  # the others add I and F to the whole keyword


class TimeReference(NamedTuple):
    """A count of time. With ``zero`` added, its seconds run in TT from ``origin``.

    Once they are barycentred, they run in TDB from the same origin.
    """

    origin: Date
    scale: str
    unit: float  # TIMEUNIT, in seconds
    timezero: float  # in seconds
    tt_ahead: float  # TT less the header's scale, at the origin

    @property
    def zero(self) -> float:
        """The seconds to add."""
        return self.timezero + self.tt_ahead

    def date(self, seconds: Array | float) -> Date:
        """Return the dates of some seconds from the origin, good to a tenth of a microsecond."""
        return self.origin.plus(seconds)

    def iso(self, seconds: float, digits: int = 3) -> str:
        """Return one of them as a calendar's date and time."""
        year, month, day, clock = erfa.d2dtf("TT", digits, *self.date(seconds).julian)
        text = "{:04d}-{:02d}-{:02d}T{:02d}:{:02d}:{:02d}".format(year, month, day, *clock.item())
        return f"{text}.{clock['f']:0{digits}d}" if digits else text

    def unit_of(self, column: Column, hdu: Hdu) -> float:
        """Return a column's unit in seconds."""
        return _seconds(hdu, f"TUNIT{column.number}") if column.unit else self.unit

    def leap_seconds(self, seconds: float) -> float:
        """Return how many a count in UTC has passed; programs differ on whether it holds them."""
        if self.scale != "utc":
            return 0.0
        return float(tai_minus_utc(self.date(seconds)) - tai_minus_utc(self.origin))


def read_time_reference(hdu: Hdu, *others: Hdu) -> TimeReference:
    """Return an HDU's count; what it does not say is taken from the first of others that does."""

    def saying(*keywords: str) -> Hdu:
        return next((own for own in (hdu, *others) if any(key in own for key in keywords)), hdu)

    origin, scale = _origin(saying(*REFERENCES)), _scale(saying("TIMESYS"))
    unit = _seconds(saying("TIMEUNIT"), "TIMEUNIT")
    # A header with its own TIMESYS describes its times in full, so no TIMEZERO there is zero.
    shifted = saying("TIMESYS", *ZEROS)
    zeros = {in_parts(shifted, "TIMEZERO") or 0.0, shifted.number("TIMEOFFS") or 0.0} - {0.0}
    if len(zeros) > 1:
        raise ValueError(
            f"{shifted} has TIMEZERO and TIMEOFFS, two names for one offset, and they disagree. "
            "Remove the one that is wrong."
        )
    zero = sum(zeros, 0.0)
    zero *= _seconds(shifted, "TIMEUNIT") if "TIMEUNIT" in shifted else unit
    ahead = _TT_MINUS[scale] if scale != "utc" else TT_MINUS_TAI + float(tai_minus_utc(origin))
    return TimeReference(origin, scale, unit, zero, ahead)


def parts_of(keyword: str) -> tuple[str, str]:
    """Return the keywords of a number's integer and its fraction."""
    stem = _PAIRS.get(keyword, keyword)
    return f"{stem}I", f"{stem}F"


def in_parts(hdu: Hdu, keyword: str) -> float | None:
    """Return a number that may be given whole, or as an integer and a fraction."""
    exact = _exactly(hdu, keyword)
    return None if exact is None else float(exact)


def _exactly(hdu: Hdu, keyword: str) -> Decimal | None:
    """Return the same with all its digits. The pair prevails; forms that disagree are refused."""
    names = (keyword, *parts_of(keyword))
    whole, integer, fraction = (
        Decimal(str(hdu.number(name))) if name in hdu else None for name in names
    )
    given = " and ".join(f"{name} = {hdu.get(name)}" for name in names if name in hdu)
    if whole is None and (integer is None) != (fraction is None):
        absent = names[1] if integer is None else names[2]
        raise ValueError(f"{hdu} has {given}, but no {absent}. Add it, even if it is zero.")
    if whole is None:
        return None if integer is None or fraction is None else integer + fraction
    pair = (whole // 1 if integer is None else integer) + (
        whole % 1 if fraction is None else fraction
    )
    if abs(pair - whole) > _ROUNDED:
        raise ValueError(f"{hdu} has {given}, which disagree. Remove the one that is wrong.")
    return pair


def _origin(hdu: Hdu) -> Date:
    for keyword, j2000 in (("MJDREF", MJD_OF_J2000), ("JDREF", J2000)):
        if (date := _exactly(hdu, keyword)) is not None:
            days = date - Decimal(j2000)
            return Date(np.asarray(float(days // 1)), np.asarray(float(days % 1)))
    raise ValueError(
        f"{hdu} has no MJDREF, nor MJDREFI and MJDREFF, so its times have no origin. Add the "
        "mission's to the header."
    )


def _scale(hdu: Hdu) -> str:
    if "TIMESYS" not in hdu:
        raise ValueError(f"{hdu} has no TIMESYS. Add it to the header: most missions use 'TT'.")
    scale = scale_of_timesys(hdu.text("TIMESYS"), str(hdu))
    if scale not in (*_TT_MINUS, "utc"):
        raise ValueError(
            f"{hdu} has TIMESYS = {hdu.text('TIMESYS')!r}. A mission's times must be in TT, TAI, "
            "GPS or UTC: give the original file."
        )
    return scale


def _seconds(hdu: Hdu, keyword: str) -> float:
    unit = parse_unit(hdu.text(keyword) or "s", u.s)
    if unit is None:
        raise ValueError(
            f"{hdu}: {keyword} = {hdu.text(keyword)!r} is not a unit of time. Make it 's' or 'd'."
        )
    return float(unit.to(u.s))
