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

# With the times and nine results, well within a table's limit of cells.
MOST_ROWS = MAX_ROWS // 2
_SHORTEST_STEP = 1e-6  # s
_ROUNDING = 1e-8  # s: by this much the last time may be after --stop


class Schedule(NamedTuple):
    """The times, their scale as the user named it, and their columns."""

    time: Time
    scale: str
    columns: dict[str, Field]


def add_schedule_options(parser: argparse.ArgumentParser) -> None:
    """Add --start, --stop and --step, and how to read them."""
    group = parser.add_argument_group("the times of reception")
    group.add_argument(
        "--start", required=True, metavar="TIME", help="a date and time, or a Julian date"
    )
    group.add_argument("--stop", metavar="TIME", help="the last time (default: the first alone)")
    group.add_argument(
        "--step", type=step_seconds, help="seconds, or a length such as 10min, 1h or 2d"
    )
    files.add_time_options(group)


def schedule_of(arguments: argparse.Namespace) -> Schedule:
    """Return the times from --start to --stop, which is one of them if a step lands on it."""
    start = instant(arguments, "start")
    time = start.time
    if (arguments.stop is None) != (arguments.step is None):
        raise ValueError("--stop and --step go together. Give both, or neither for one time.")
    if arguments.stop is not None:
        time = between(start.time[0], instant(arguments, "stop").time[0], arguments.step)
    time.format, ahead = "jd", TAI_MINUS_GNSS.get(start.scale, 0.0)
    dial = Time(time.jd1, time.jd2 - ahead / DAY, format="jd", scale=time.scale)
    words = f"of reception, in {start.scale.upper()}"
    text = Field(iso_cells(dial)[0], description=words, scale=start.scale)
    return Schedule(time, start.scale, {"time": text, "jd": Field(time)})


def step_seconds(text: str) -> float:
    """Return seconds. As in JPL's Horizons, m is a minute."""
    if re.search(r"(?<=[\d.\s])(M|mo|months?)$", text.strip()):
        raise values.BadValue(f"{text!r} may mean months, which differ in length; give min or d")
    spelled = re.sub(r"(?<=[\d.\s])(m|mins)$", "min", text.strip())
    seconds = float(values.quantity_in(u.s)(spelled).value)
    if seconds < _SHORTEST_STEP:
        raise values.BadValue(f"{text!r} is not a step forwards of a microsecond or more")
    return seconds


def instant(arguments: argparse.Namespace, option: str) -> Times:
    """Return the time of an option, as one row."""
    sheet = Sheet("", {"time": Field(text_array([getattr(arguments, option)]))})
    try:
        times = read_times(sheet, files.time_options(arguments))
    except ValueError as error:
        raise ValueError(f"--{option}: {error}") from None
    if times.empty[0]:
        raise ValueError(f"--{option} is empty. Write it like 2024-03-01T06:00:00.")
    return times


def between(start: Time, stop: Time, step: float) -> Time:
    """Step on UTC's dial, so that times stay round; but a second or less counts leap seconds."""
    if start.scale != "utc":
        dates = _steps(Date(start.jd1, start.jd2), Date(stop.jd1, stop.jd2), step)
        return Time(*dates, format="jd", scale=start.scale)
    first, last = _on_the_dial(start), _on_the_dial(stop)
    if step <= 1 or first is None or last is None:
        return between(start.tai, stop.tai, step).utc
    dial = dial_of(b"", *_steps(first, last, step))
    return Time(*erfa.ufunc.dtf2d(b"UTC", *dial)[:2], format="jd", scale="utc")


def dial_of(scale: bytes, jd1: Array, jd2: Array) -> tuple[Array, ...]:
    """Return the year, month, day, hour, minute and second, to the nanosecond."""
    year, month, day, clock, _ = erfa.ufunc.d2dtf(scale, 9, jd1, jd2)
    return year, month, day, clock["h"], clock["m"], clock["s"] + clock["f"] / 1e9


def _on_the_dial(utc: Time) -> Date | None:
    """Return the Julian date that a reading would be without leap seconds, unless it is in one."""
    dial = dial_of(b"UTC", utc.jd1, utc.jd2)
    return None if dial[-1] >= 60 else Date(*erfa.ufunc.dtf2d(b"", *dial)[:2])


def _steps(first: Date, last: Date, step: float) -> tuple[Array, Array]:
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
