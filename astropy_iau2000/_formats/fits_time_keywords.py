"""The one reader of the FITS time keywords, for event files, orbit files, tables and headers.

It follows section 9 of the FITS Standard 4.0, and OGIP/93-003 for the older keywords. A time is

    reference date (MJDREF) + offset (TIMEZERO) + value * unit (TIMEUNIT, TCUNIn)

in the scale that TIMESYS names. Two spellings of one quantity must agree, or the header is refused.

Each function takes a ``header``, which is anything with ``get(keyword)``, and ``where``, the name
of the file or the HDU for messages.
"""

import contextlib
import math
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

from astropy import units as u
from astropy.io import fits

from .._messages.warnings import InputFileWarning, warn
from .tables.columns.dates import julian_dates, read_calendar
from .tables.columns.labels import parse_unit
from .tables.columns.times import scale_of_timesys
from .tables.sheet import CellError, text_array

REFERENCE_KEYWORDS = ("MJDREFI", "MJDREFF", "MJDREF", "JDREFI", "JDREFF", "JDREF", "DATEREF")
OFFSET_KEYWORDS = ("TIMEZERO", "TIMEZERI", "TIMEZERF", "TIMEOFFS")

# The Julian date from which each keyword counts, in order of precedence. BJDREF is Kepler's.
_ZERO_POINTS = {"MJDREF": 2400000.5, "JDREF": 0.0, "BJDREF": 0.0}
# A keyword such as MJDREF may always differ by this much from the sum of its two parts, MJDREFI and
# MJDREFF, in their own unit.
_ROUNDING = Fraction(1, 100_000)


class Header(Protocol):
    """A FITS header, or a dictionary of its values."""

    def get(self, keyword: str, /) -> Any:
        """Return a keyword's value, or None."""


class ReferenceDate(NamedTuple):
    """The date from which a header's times count: ``days`` after the Julian date ``zero_point``."""

    keyword: str  # MJDREF, JDREF, BJDREF or DATEREF
    zero_point: float
    days: Fraction

    @property
    def julian(self) -> tuple[float, float]:
        """The Julian date in two parts."""
        whole, fraction = divmod(self.days, 1)
        return self.zero_point + whole, float(fraction)


def has_any(header: Header, *keywords: str) -> bool:
    """Return whether a header gives a value to any of some keywords. A blank is no value."""
    values = (header.get(keyword) for keyword in keywords)
    return any(not isinstance(v, fits.Undefined | None) and str(v).strip() for v in values)


def read_number(header: Header, keyword: str, where: str) -> float | None:
    """Return a keyword's number, which some programs write as text; None if it has no value."""
    if not has_any(header, keyword):
        return None
    value = header.get(keyword)
    with contextlib.suppress(ValueError):
        number = float(str(value).upper().replace("D", "E"))
        if math.isfinite(number):
            return number
    raise ValueError(f"{where}: {keyword} = {value!r} is not a number. Correct the header.")


def split_keywords(keyword: str) -> tuple[str, str]:
    """Return the keywords of a number's integer and fraction: MJDREFI and MJDREFF for MJDREF."""
    stem = "TIMEZER" if keyword == "TIMEZERO" else keyword
    return f"{stem}I", f"{stem}F"


def read_split_number(header: Header, keyword: str, where: str) -> Fraction | None:
    """Return a number that is given in one keyword, in two parts, or in both ways.

    For MJDREF the two parts are MJDREFI and MJDREFF. They are preferred, since they have more
    digits. A missing part comes from the single keyword, or else is zero. The header is refused if
    the single keyword differs from the parts by more than its rounding. None means no keyword.
    """
    names = (keyword, *split_keywords(keyword))
    numbers = [read_number(header, name, where) for name in names]
    # From the digits, and not from the nearest double, which is up to 0.3 us from them in an MJD.
    single, integer, fraction = (None if n is None else Fraction(str(n)) for n in numbers)
    if integer is None and fraction is None:
        return single
    if single is None:
        return Fraction((integer or 0) + (fraction or 0))
    if integer is None:
        integer = Fraction(math.trunc(single))
    if fraction is None:
        fraction = single - math.trunc(single)
    if abs(integer + fraction - single) > _rounding_of(float(single)):
        given = [f"{name} = {header.get(name)}" for name in names if has_any(header, name)]
        raise ValueError(
            f"{where} has {' and '.join(given)}, which disagree. Remove the one that is wrong."
        )
    return integer + fraction


def _rounding_of(number: float) -> Fraction:
    """Return how far a number may be from the value that was rounded to its decimals."""
    if number.is_integer():
        return _ROUNDING
    last_digit = Fraction(10) ** int(Decimal(str(number)).as_tuple().exponent)
    return max(last_digit / 2, _ROUNDING)


def read_reference_date(header: Header, where: str, scale: str = "tt") -> ReferenceDate | None:
    """Return the first that a header has of MJDREF, JDREF, BJDREF and DATEREF, or None.

    ``scale`` matters only for a DATEREF in UTC, on a day that ends in a leap second.
    """
    for keyword, zero_point in _ZERO_POINTS.items():
        if not has_any(header, keyword, f"{keyword}I"):  # a fraction alone is no date
            continue
        days = read_split_number(header, keyword, where)
        if days is not None:
            return ReferenceDate(keyword, zero_point, days)
    if not has_any(header, "DATEREF"):
        return None
    try:
        cells = text_array([str(header.get("DATEREF")).strip()])
        midnight, fraction = julian_dates(read_calendar(cells, None), cells, scale)
    except CellError as error:
        raise ValueError(f"{where}, DATEREF: {error}") from None
    return ReferenceDate("DATEREF", float(midnight[0]), Fraction(float(fraction[0])))


def read_time_offset(header: Header, where: str) -> Fraction:
    """Return the offset to add to every time, in TIMEUNIT: TIMEZERO, or its synonym TIMEOFFS."""
    timezero = read_split_number(header, "TIMEZERO", where) or Fraction(0)
    timeoffs = Fraction(str(read_number(header, "TIMEOFFS", where) or 0))
    if timezero and timeoffs and float(timezero) != float(timeoffs):
        raise ValueError(
            f"{where} has TIMEZERO and TIMEOFFS, two names for one offset, and they disagree. "
            "Remove the one that is wrong."
        )
    return timezero or timeoffs


def read_time_scale(header: Header, where: str) -> str | None:
    """Return the scale that TIMESYS names, such as "tt"; None if the header has no TIMESYS."""
    return scale_of_timesys(header.get("TIMESYS"), where) if has_any(header, "TIMESYS") else None


def read_time_unit(header: Header, where: str, keyword: str = "TIMEUNIT") -> float:
    """Return the seconds in the unit that a keyword names, which is the second if it is absent."""
    text = str(header.get(keyword)).strip() if has_any(header, keyword) else "s"
    unit = parse_unit(text, u.s)
    if unit is None:
        raise ValueError(
            f"{where}: {keyword} = {text!r} is not a unit of time. Make it 's' or 'd'."
        )
    return float(unit.to(u.s))


def column_time_unit(tcuni: str, tunit: str, is_rescaled: bool, where: str) -> str:
    """Return the unit of a column of times: TCUNIn, or else TUNITn; empty if TIMEUNIT applies.

    The two differ rightly where TCDLTn converts one to the other, which ``is_rescaled`` says.
    """
    units = {parse_unit(text, u.s) for text in (tcuni, tunit)}
    if len(units) == 2 and None not in units and not is_rescaled:
        warn(
            f"{where} has the unit {tcuni!r} by TCUNI and {tunit!r} by TUNIT. The first is taken, "
            "as the FITS Standard says; remove the one that is wrong.",
            InputFileWarning,
        )
    return tcuni or tunit
