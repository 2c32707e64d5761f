"""Calendar dates from cells of text, a million at a time.

Cells of one shape have their digits in the same places, so a pattern is matched once a shape.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import erfa
import numpy as np

from ...._kernels.constants import DAY
from ...._kernels.numerics.vectors import Array
from ..fast.codes import as_bytes, codes_of
from ..sheet import CellError, refuse_cells, shapes

_MONTHS = "january february march april may june july august september october november december"
_NAME = r"(?P<name>[a-z]{3,9})\.?"
_DAYS = (
    r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)(?=[T ])",
    rf"(?P<year>\d{{4}})[- ]{_NAME}[- ](?P<day>\d\d?)",
    rf"(?P<day>\d\d?)[- ]{_NAME}[- ](?P<year>\d{{4}})",
    rf"{_NAME} (?P<day>\d\d?),? (?P<year>\d{{4}})",
    r"(?P<day>\d\d?)(?P<unordered>[-/.])(?P<month>\d\d?)[-/.](?P<year>\d{4})",
)
_CLOCK = (
    r"(?P<hour>\d\d|\d(?=:)):?(?P<minute>\d\d)(?::?(?P<second>\d\d)(?:[.,](?P<decimals>\d{0,30}))?)?"
    r" *(?P<half>[ap]m)? *(?P<zone>Z|UTC?|GMT)? *"
    r"(?:(?P<sign>[-+\u2212])(?P<zone_hour>\d\d?)(?::?(?P<zone_minute>\d\d))?)?"
)
_PATTERNS = [re.compile(rf"{day}(?:(?:T|_|,? +){_CLOCK})?", re.I | re.ASCII) for day in _DAYS]
_CLOCK_ALONE = re.compile(_CLOCK, re.I | re.ASCII)
_NOT_A_DATE = "is not a date. Write it like 2024-03-01T06:00:00, with a year of four digits."


class Calendar(NamedTuple):
    """Dates as they are written; the offset from UTC is in minutes."""

    year: Array
    month: Array
    day: Array
    hour: Array
    minute: Array
    second: Array
    offset: Array
    zoned: Array  # has a Z or an offset
    clocked: Array  # has a time of day
    unordered: Array  # like 03/04/2024, for now read with the day first


def is_date(cell: str) -> bool:
    """Return whether a cell has the form of a date."""
    return _match(cell) is not None


def is_day(cell: str) -> bool:
    """Return whether a cell is a date with no time of day."""
    return (match := _match(cell)) is not None and not match["hour"]


def is_clock(cell: str) -> bool:
    """Return whether a cell is a time of day."""
    return ":" in cell and _CLOCK_ALONE.fullmatch(cell) is not None


def read_calendar(cells: Array, order: str | None) -> Calendar:
    """Return the parts of dates; ``order`` is "dmy" or "mdy". Empty cells get 2000-01-01."""
    kinds = *[np.int32] * 5, float, np.int32, *[bool] * 3
    calendar = Calendar(*(np.zeros(cells.size, kind) for kind in kinds))
    calendar.year[:], calendar.month[:], calendar.day[:] = 2000, 1, 1
    encoded = as_bytes(cells)
    for shape, rows in _by_shape(cells if encoded is None else encoded):
        match = _match(shape)
        if match is None:
            raise CellError(rows[0], cells[rows[0]], _NOT_A_DATE)
        if encoded is None:
            codes = cells[rows].astype(f"U{len(shape)}").view(np.uint32).reshape(rows.size, -1)
        else:
            codes = codes_of(encoded[rows])
        chosen = slice(None) if rows.size == cells.size else rows
        for part, values in zip(calendar, _parts(match, codes), strict=True):
            part[chosen] = values
    return _in_order(calendar, cells, order)


def julian_dates(calendar: Calendar, cells: Array, scale: str) -> tuple[Array, Array]:
    """Return two-part Julian dates; in UTC, a day with a leap second has a second 60."""
    zero, mjd, status = erfa.ufunc.cal2jd(*calendar[:3])
    bad = (status < 0) | (calendar.hour > 23) | (calendar.minute > 59)
    refuse_cells(bad | (abs(calendar.offset) > 14 * 60), cells, "is no real date. Correct it.")
    days, minutes = np.divmod(60 * calendar.hour + calendar.minute - calendar.offset, 1440)
    jd1, jd2 = zero + (mjd + days), (60.0 * minutes + calendar.second) / DAY
    rows = np.flatnonzero(_unusual_days(jd1, scale) | (calendar.second >= 60))
    clock = *np.divmod(minutes[rows], 60), calendar.second[rows]
    _, jd2[rows], status[rows] = _on_days(scale, jd1[rows], *clock)
    fault = f"is past the end of its minute: {scale.upper()} has no leap second there. Correct it."
    refuse_cells(status >= 2, cells, fault)
    return jd1, jd2


def _unusual_days(midnights: Array, scale: str) -> Array:
    """Return which days have not 86400 seconds; ERFA is slow to say that for each of many rows."""
    days = np.unique(midnights)
    return np.isin(midnights, days[_on_days(scale, days, 12, 0, 0.0)[1] != 0.5])


def _on_days(scale: str, midnights: Array, *clock: Array | float) -> tuple[Array, Array, Array]:
    year, month, day, _, _ = erfa.ufunc.jd2cal(midnights, 0.0)
    return erfa.ufunc.dtf2d(scale.upper().encode(), year, month, day, *clock)


def _match(cell: str) -> re.Match[str] | None:
    for pattern in _PATTERNS:
        if match := pattern.fullmatch(cell):
            name = match.groupdict().get("name")
            return None if name and not _month(name) else match
    return None


def _month(name: str) -> int:
    numbered = enumerate(_MONTHS.split(), 1)
    return next((number for number, month in numbered if month.startswith(name.lower())), 0)


def _by_shape(cells: Array) -> Iterator[tuple[str, Array]]:
    """Yield each shape but the empty one with its rows, in order of first appearance."""
    known, index = shapes(cells)
    order, ends = np.argsort(index, kind="stable"), np.bincount(index).cumsum()
    for shape, start, end in zip(known, [0, *ends], ends, strict=False):
        if shape:
            yield shape, order[start:end]


def _parts(match: re.Match[str], codes: Array) -> tuple[Array | float, ...]:
    """Return the fields of `Calendar` from the characters of cells of one shape."""
    found = match.groupdict()

    def number(group: str) -> Array:
        total = np.zeros(())
        for place in range(*match.span(group)):
            total = 10 * total + (codes[:, place] - ord("0"))
        return total

    month = _month(found["name"]) if found.get("name") else number("month")
    hour = number("hour")
    if found["half"]:
        hour = np.where(hour > 12, 99, hour % 12 + 12 * (found["half"].lower() == "pm"))
    second = number("second") + number("decimals") / 10.0 ** len(found["decimals"] or "")
    offset = (60 * number("zone_hour") + number("zone_minute")) * (found["sign"] == "+" or -1)
    flags = found["zone"] or found["sign"], found["hour"], found.get("unordered")
    date = number("year"), month, number("day")
    return *date, hour, number("minute"), second, offset, *map(bool, flags)


def _in_order(calendar: Calendar, cells: Array, order: str | None) -> Calendar:
    """Exchange day and month where they are the other way round; refuse to guess."""
    day, month, unordered = calendar.day, calendar.month, calendar.unordered
    if order is None:
        day_first, month_first = (bool((part[unordered] > 12).any()) for part in (day, month))
        if day_first == month_first:
            fault = "may have the day or the month first. Give --date-order dmy or mdy."
            refuse_cells(unordered & (day != month), cells, fault)
        order = "mdy" if month_first else "dmy"
    swap = unordered & (order == "mdy")
    return calendar._replace(day=np.where(swap, month, day), month=np.where(swap, day, month))
