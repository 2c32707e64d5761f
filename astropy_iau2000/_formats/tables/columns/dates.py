"""The one reader of calendar dates in text, for tables, headers, orbit files and options.

It reads a million cells at a time. Cells of one shape (the text with every digit made a 9) have
their digits in the same places, so a pattern is matched once for each shape, and NumPy then picks
the digits out of all its cells.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import erfa
import numpy as np

from ...._kernels.constants import DAY
from ...._kernels.numerics.vectors import Array
from ...._messages.options import option
from ..fast.codes import as_bytes, codes_of
from ..sheet import CellError, refuse_cells, shapes

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

_WEEKDAY = rf"(?:(?P<weekday>{'|'.join(_WEEKDAYS)})[a-z]{{0,6}}\.?,? +)?"
_MONTH_NAME = r"(?P<month_name>[a-z]{3,9})\.?"
_YEAR_FIRST = (
    r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
    rf"(?P<year>\d{{4}})[- ]{_MONTH_NAME}[- ](?P<day>\d\d?)",
)
_DAYS = (
    *_YEAR_FIRST,
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)(?=[T ])",
    r"(?P<year>\d{4})[-/](?P<day_of_year>\d{3})",
    rf"(?P<day>\d\d?)[- ]{_MONTH_NAME}[- ](?P<year>\d{{4}})",
    rf"{_MONTH_NAME} (?P<day>\d\d?),? (?P<year>\d{{4}})",
    r"(?P<day>\d\d?)(?P<unordered>[-/.])(?P<month>\d\d?)[-/.](?P<year>\d{4})",
)
_CLOCK = (
    r"(?P<hour>\d\d|\d(?=:)):?(?P<minute>\d\d)"
    r"(?:(?:: ?)?(?P<second>\d\d|(?<=: )\d)(?:[.,](?P<decimals>\d{0,30}))?)?"
    r" *(?P<half>[ap]m)? *(?P<zone>Z|UTC?|GMT)? *"
    r"(?:(?P<sign>[-+\u2212])(?P<zone_hour>\d\d?)(?::?(?P<zone_minute>\d\d))?)?"
)
_DAY_FRACTION = r"[.,](?P<day_fraction>\d{1,30})(?: *(?P<zone>UTC?))?"
_DATES = (
    *(rf"{day}(?:(?:T|_|,? +){_CLOCK})?" for day in _DAYS),
    *(day + _DAY_FRACTION for day in _YEAR_FIRST),  # 2017-09-03.971
    rf"(?P<year>\d{{4}}) (?P<month>\d\d) (?P<day>\d\d){_DAY_FRACTION}",  # the Minor Planet Center's
    rf"(?P<year>\d{{4}}):(?P<day_of_year>\d{{3}}):{_CLOCK}",  # Astropy's format "yday"
    rf"{_MONTH_NAME} +(?P<day>\d\d?) {_CLOCK} (?P<year>\d{{4}})",  # the Unix command date's
)
_PATTERNS = [re.compile(_WEEKDAY + date, re.IGNORECASE | re.ASCII) for date in _DATES]
_CLOCK_ALONE = re.compile(_CLOCK, re.IGNORECASE | re.ASCII)
_NOT_A_DATE = "is not a date. Write it like 2024-03-01T06:00:00, with a year of four digits."


class Calendar(NamedTuple):
    """The parts of dates as they are written, with an entry for each cell."""

    year: Array
    month: Array
    day: Array
    hour: Array
    minute: Array
    second: Array
    offset: Array  # minutes ahead of UTC
    zoned: Array  # whether the cell has a Z or an offset from UTC
    clocked: Array  # whether it has a time of day
    unordered: Array  # whether it is like 03/04/2024, where the day or the month may be first
    weekday: Array  # 1 for Monday to 7 for Sunday, or 0 if the cell names none


def is_date(cell: str) -> bool:
    """Return whether a cell has the form of a date."""
    return _match(cell) is not None


def is_day(cell: str) -> bool:
    """Return whether a cell is a date with no time of day."""
    match = _match(cell)
    return match is not None and not _has_time_of_day(match)


def is_clock(cell: str) -> bool:
    """Return whether a cell is a time of day."""
    return ":" in cell and _CLOCK_ALONE.fullmatch(cell) is not None


def read_calendar(cells: Array, order: str | None, *, order_remedy: str = "") -> Calendar:
    """Return the parts of dates. Empty cells get 2000-01-01.

    ``order`` is "dmy" or "mdy", for dates such as 03/04/2024. Without it they are refused unless
    one of them shows the order. A caller that has no such option gives ``order_remedy`` instead.
    """
    dtypes = *[np.int32] * 5, float, np.int32, *[bool] * 3, np.int8
    calendar = Calendar(*(np.zeros(cells.size, dtype) for dtype in dtypes))
    calendar.year[:], calendar.month[:], calendar.day[:] = 2000, 1, 1
    encoded = as_bytes(cells)
    for shape, rows in _rows_by_shape(cells if encoded is None else encoded):
        match = _match(shape)
        if match is None:
            raise CellError(rows[0], cells[rows[0]], _NOT_A_DATE)
        if encoded is None:
            codes = cells[rows].astype(f"U{len(shape)}").view(np.uint32).reshape(rows.size, -1)
        else:
            codes = codes_of(encoded[rows])
        chosen = slice(None) if rows.size == cells.size else rows
        for part, values in zip(calendar, _calendar_parts(match, codes), strict=True):
            part[chosen] = values
    return _with_day_and_month_in_order(calendar, cells, order, order_remedy)


def julian_dates(calendar: Calendar, cells: Array, scale: str) -> tuple[Array, Array]:
    """Return two-part Julian dates; in UTC, a day with a leap second has a second 60."""
    zero, mjd, status = erfa.ufunc.cal2jd(*calendar[:3])
    bad = (status < 0) | (calendar.hour > 23) | (calendar.minute > 59)
    refuse_cells(bad | (abs(calendar.offset) > 14 * 60), cells, "is no real date. Correct it.")
    if calendar.weekday.any():
        weekday = (mjd + 2) % 7 + 1  # MJD 0 was a Wednesday
        wrong = (calendar.weekday != 0) & (calendar.weekday != weekday)
        refuse_cells(wrong, cells, "has a weekday that is not that of its date. Correct it.")
    days, minutes = np.divmod(60 * calendar.hour + calendar.minute - calendar.offset, 1440)
    jd1, jd2 = zero + (mjd + days), (60.0 * minutes + calendar.second) / DAY
    rows = np.flatnonzero(_has_leap_second(jd1, scale) | (calendar.second >= 60))
    clock = *np.divmod(minutes[rows], 60), calendar.second[rows]
    _, jd2[rows], status[rows] = _erfa_dates(scale, jd1[rows], *clock)
    fault = f"is past the end of its minute: {scale.upper()} has no leap second there. Correct it."
    refuse_cells(status >= 2, cells, fault)
    return jd1, jd2


def utc_day_fraction(midnights: Array, seconds: Array) -> Array:
    """Return the fractions of their days for seconds after midnight, as Unix time counts them.

    In a Julian date of UTC, a day with a leap second is divided into 86401 seconds.
    """
    fraction = seconds / DAY
    rows = np.flatnonzero(_has_leap_second(midnights, "utc"))
    fraction[rows] *= 2 * _erfa_dates("utc", midnights[rows], 12, 0, 0.0)[1]
    return fraction


def _has_leap_second(midnights: Array, scale: str) -> Array:
    """Return which days do not have 86400 seconds. ERFA is slow, so each day is asked for once."""
    days = np.unique(midnights)
    fraction_at_noon = _erfa_dates(scale, days, 12, 0, 0.0)[1]
    return np.isin(midnights, days[fraction_at_noon != 0.5])


def _erfa_dates(scale: str, midnights: Array, *clock: Array | float) -> tuple[Array, Array, Array]:
    """Return ERFA's two-part dates and its status for an hour, a minute and a second of days."""
    year, month, day, _, _ = erfa.ufunc.jd2cal(midnights, 0.0)
    return erfa.ufunc.dtf2d(scale.upper().encode(), year, month, day, *clock)


def _match(cell: str) -> re.Match[str] | None:
    for pattern in _PATTERNS:
        if match := pattern.fullmatch(cell):
            name = match.groupdict().get("month_name")
            return None if name and not _month_number(name) else match
    return None


def _has_time_of_day(match: re.Match[str]) -> bool:
    groups = match.groupdict()
    return bool(groups.get("hour") or groups.get("day_fraction"))


def _month_number(name: str) -> int:
    """Return 1 to 12 for the start of a month's English name, and 0 for any other word."""
    numbered = enumerate(_MONTHS.split(), 1)
    return next((number for number, month in numbered if month.startswith(name.lower())), 0)


def _rows_by_shape(cells: Array) -> Iterator[tuple[str, Array]]:
    """Yield each shape but the empty one with its rows, in order of first appearance."""
    known, index = shapes(cells)
    order, ends = np.argsort(index, kind="stable"), np.bincount(index).cumsum()
    for shape, start, end in zip(known, [0, *ends], ends, strict=False):
        if shape:
            yield shape, order[start:end]


def _calendar_parts(match: re.Match[str], codes: Array) -> tuple[Array | float, ...]:
    """Return the fields of `Calendar` from the character codes of cells of one shape."""
    groups = {group: text for group, text in match.groupdict().items() if text}

    def number(group: str) -> Array:
        total = np.zeros(())
        for place in range(*match.span(group)) if group in groups else ():
            total = 10 * total + (codes[:, place] - ord("0"))
        return total

    def fraction(group: str) -> Array:
        return number(group) / 10.0 ** len(groups.get(group, ""))

    year, month, day = number("year"), number("month"), number("day")
    if "month_name" in groups:
        month = np.array(_month_number(groups["month_name"]))
    if "day_of_year" in groups:
        month, day = _month_and_day(year, number("day_of_year"))

    hour, minute, second = number("hour"), number("minute"), number("second") + fraction("decimals")
    if "day_fraction" in groups:
        minutes, second = np.divmod(fraction("day_fraction") * DAY, 60)
        hour, minute = np.divmod(minutes, 60)
    if "half" in groups:  # an hour such as 13 pm becomes 99, which is refused later
        hour = np.where(hour > 12, 99, hour % 12 + (12 if groups["half"].lower() == "pm" else 0))

    offset = 60 * number("zone_hour") + number("zone_minute")
    if groups.get("sign") != "+":
        offset = -offset
    zoned = "zone" in groups or "sign" in groups
    weekday = _WEEKDAYS.index(groups["weekday"].lower()) + 1 if "weekday" in groups else 0
    flags = zoned, _has_time_of_day(match), "unordered" in groups
    return year, month, day, hour, minute, second, offset, *flags, weekday


def _month_and_day(year: Array, day_of_year: Array) -> tuple[Array, Array]:
    """Return the month and the day; a day that is not in its year gets the month 0."""
    zero, new_year, _ = erfa.ufunc.cal2jd(year.astype(np.int32), 1, 1)
    reached, month, day, _, _ = erfa.ufunc.jd2cal(zero, new_year + day_of_year - 1)
    return np.where(reached == year, month, 0), day


def _with_day_and_month_in_order(
    calendar: Calendar, cells: Array, order: str | None, remedy: str
) -> Calendar:
    """Exchange day and month where the month was written first; refuse to guess."""
    day, month, unordered = calendar.day, calendar.month, calendar.unordered
    if order is None:
        day_first, month_first = (bool((part[unordered] > 12).any()) for part in (day, month))
        if day_first == month_first:
            remedy = remedy or f"Give {option('date_order', 'dmy')} or mdy."
            fault = f"may have the day or the month first. {remedy}"
            refuse_cells(unordered & (day != month), cells, fault)
        order = "mdy" if month_first else "dmy"
    swap = unordered & (order == "mdy")
    return calendar._replace(day=np.where(swap, month, day), month=np.where(swap, day, month))
