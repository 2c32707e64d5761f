"""The times of an ephemeris, from --start, --stop and --step."""

import argparse
import re
from typing import NamedTuple

import erfa
import numpy as np
from astropy import units as u
from astropy.time import Time

from .._formats.tables.cells import iso_cells
from .._formats.tables.columns.times import Times, read_times
from .._formats.tables.sheet import MAX_ROWS, Field, Sheet, text_array
from .._kernels.constants import DAY
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array
from .._kernels.timescales.gnss import TAI_MINUS_GNSS
from . import files, values

# At twelve columns a row, this stays well within a table's limit on the number of cells.
MOST_ROWS = MAX_ROWS // 2
_SHORTEST_STEP = 1e-6  # s
_ROUNDING = 1e-8  # s: by this much the last time may be after --stop


class Span(NamedTuple):
    """--start and --stop, and their scale as the user named it: GPS time is kept in TAI."""

    start: Time
    stop: Time
    scale: str

    @property
    def seconds(self) -> float:
        """The length of the span."""
        return float((self.stop - self.start).sec)


def add_schedule_options(parser: argparse.ArgumentParser) -> None:
    """Add --start, --stop and --step, and how to read them."""
    group = parser.add_argument_group("the times at the observer")
    group.add_argument(
        "--start", required=True, metavar="TIME", help="a date and time, a Julian date, or now"
    )
    group.add_argument(
        "--stop",
        metavar="TIME",
        help="the last time (default: one row at --start; with --rise-set, a day after --start)",
    )
    group.add_argument(
        "--step", type=step_seconds, help="seconds, or a length such as 10min, 1h or 2d"
    )
    files.add_time_options(group)


def span_of(arguments: argparse.Namespace, default_seconds: float = 0.0) -> Span:
    """Return the span from --start to --stop, which without --stop has the default length."""
    start = instant(arguments, "start")
    first = start.time[0]
    if arguments.stop is None:
        last = first + default_seconds * u.s if default_seconds else first
    else:
        last = instant(arguments, "stop").time[0]
    if (last.jd1 - first.jd1) + (last.jd2 - first.jd2) < 0:
        raise ValueError("--stop is before --start. Exchange them.")
    return Span(first, last, start.scale)


def steps_of(span: Span, arguments: argparse.Namespace) -> Time:
    """Return the times at each --step; the span's end is one of them if a step lands on it."""
    if (arguments.stop is None) != (arguments.step is None):
        raise ValueError("--stop and --step go together. Give both, or neither for one time.")
    if arguments.step is None:
        return span.start.reshape(1)
    return between(span.start, span.stop, arguments.step)


def time_columns(time: Time, scale: str, meaning: str) -> dict[str, Field]:
    """Return a table's columns ``time``, as text in the user's scale, and ``jd``."""
    time = time.replicate(format="jd")
    behind_tai = TAI_MINUS_GNSS.get(scale, 0.0)
    reading = Time(time.jd1, time.jd2 - behind_tai / DAY, format="jd", scale=time.scale)
    description = f"{meaning}, in {scale.upper()}"
    text = Field(iso_cells(reading)[0], description=description, scale=scale)
    return {"time": text, "jd": Field(time)}


def step_seconds(text: str) -> float:
    """Return the seconds of a --step. As in JPL's Horizons, m is a minute."""
    if re.search(r"(?<=[\d.\s])(M|mo|months?)$", text.strip()):
        raise values.BadValue(f"{text!r} may mean months, which differ in length; give min or d")
    spelled = re.sub(r"(?<=[\d.\s])(m|mins)$", "min", text.strip())
    seconds = float(values.quantity_in(u.s)(spelled).value)
    if seconds < _SHORTEST_STEP:
        raise values.BadValue(f"{text!r} is not a step forwards of a microsecond or more")
    return seconds


def instant(arguments: argparse.Namespace, option: str) -> Times:
    """Return the time that an option such as "start" gives, as an array of one."""
    text = values.resolve_now(getattr(arguments, option), arguments.scale)
    sheet = Sheet("", {"time": Field(text_array([text]))})
    try:
        times = read_times(sheet, files.time_options(arguments))
    except ValueError as error:
        raise ValueError(f"--{option}: {error}") from None
    if times.empty[0]:
        raise ValueError(f"--{option} is empty. Write it like 2024-03-01T06:00:00.")
    return times


def between(start: Time, stop: Time, step: float) -> Time:
    """Return times ``step`` seconds apart.

    In UTC a step of over a second is counted as a clock reads, so that the times stay round across
    a leap second. Shorter steps are counted in TAI, and so pass through the leap second.
    """
    if start.scale != "utc":
        dates = _steps(Date(start.jd1, start.jd2), Date(stop.jd1, stop.jd2), step)
        return Time(*dates, format="jd", scale=start.scale)
    first, last = _without_leap_seconds(start), _without_leap_seconds(stop)
    if step <= 1 or first is None or last is None:
        return between(start.tai, stop.tai, step).utc
    fields = calendar_fields(b"", *_steps(first, last, step))
    return Time(*erfa.ufunc.dtf2d(b"UTC", *fields)[:2], format="jd", scale="utc")


def calendar_fields(scale: bytes, jd1: Array, jd2: Array) -> tuple[Array, ...]:
    """Return the year, month, day, hour, minute and second, to the nanosecond.

    ``scale`` is ERFA's: b"UTC" has leap seconds, and with any other every day has 86400 s.
    """
    year, month, day, clock, _ = erfa.ufunc.d2dtf(scale, 9, jd1, jd2)
    return year, month, day, clock["h"], clock["m"], clock["s"] + clock["f"] / 1e9


def _without_leap_seconds(utc: Time) -> Date | None:
    """Return a UTC as a Julian date whose days all have 86400 s; None within a leap second."""
    fields = calendar_fields(b"UTC", utc.jd1, utc.jd2)
    return None if fields[-1] >= 60 else Date(*erfa.ufunc.dtf2d(b"", *fields)[:2])


def _steps(first: Date, last: Date, step: float) -> tuple[Array, Array]:
    """Return two-part Julian dates, ``step`` seconds apart, from the first up to the last."""
    seconds = float(last.seconds_since(first))
    if seconds < 0:
        raise ValueError("--stop is before --start. Exchange them.")
    count = int((seconds * (1 + 1e-15) + _ROUNDING) / step) + 1
    if count > MOST_ROWS:
        raise ValueError(
            f"That would be {count:,} rows, and the limit is {MOST_ROWS:,}. Give a longer --step, "
            "or split the work into several runs."
        )
    days, rest = np.divmod(np.arange(count) * step, DAY)
    return first.day + days, first.fraction + rest / DAY
