"""A first pass through an event file: where its times are, what they count, and their range."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from astropy import units as u
from numpy.typing import ArrayLike

from ..._kernels.constants import DAY, JULIAN_YEAR
from ..._kernels.numerics.vectors import Array
from ..fits_time_keywords import (
    OFFSET_KEYWORDS,
    REFERENCE_KEYWORDS,
    read_split_number,
)
from ..tables.columns.labels import parse_unit
from ..text import PathLike
from .stream import Column, Hdu, HduReader, open_fits_stream
from .time_reference import TimeReference, read_time_reference

WHAT = "an event file"

_TIME_COLUMNS: tuple[str, ...] = (
    "TIME",
    "START",
    "STOP",
    "TSTART",
    "TSTOP",
    "TIME_START",
    "TIME_STOP",
)
_TIME_COLUMNS += ("START_TIME", "STOP_TIME", "END_TIME", "ENDTIME")
_MAY_BE_TIMES = re.compile("TIME|START|STOP|MET|CLK|CLOCK|EPOCH")
_TIME_KEYWORDS = ("TIMESYS", "TSTART", "TSTARTI", *REFERENCE_KEYWORDS)
_PLACES = {"LOC": "", "TOP": "", "SAT": "", "GEO": "geocentre"}
_OPEN_END = 400 * JULIAN_YEAR / DAY  # from J2000; a count such as 1e30 stands for "never"
_COARSE = 1e-6  # s


@dataclass
class Extent:
    """What a column of times holds."""

    least: float = np.inf
    most: float = -np.inf
    nulls: int = 0


@dataclass
class Timed:
    """An HDU with times, in its header or in ``columns``."""

    hdu: Hdu
    count: TimeReference
    columns: dict[Column, Extent]
    events: Column | None = None  # the column of the events' times
    units: dict[Column, float] = field(init=False)

    def __post_init__(self) -> None:
        self.units = {column: self.count.unit_of(column, self.hdu) for column in self.columns}

    def seconds(self, column: Column, values: ArrayLike) -> Array:
        """Return a column's values as seconds of TT; NaN for a null or an open end."""
        with np.errstate(over="ignore"):
            seconds = np.multiply(values, self.units[column]) + self.count.offset
        if column is self.events:
            return seconds
        return np.where(abs(self.count.date(seconds).total) < _OPEN_END, seconds, np.nan)

    def keyword(self, keyword: str) -> float | None:
        """Return TSTART or TSTOP as seconds of TT."""
        if (value := read_split_number(self.hdu, keyword, str(self.hdu))) is None:
            return None
        seconds, timezero = float(value) * self.count.unit, self.count.timezero
        # A light curve counts its rows from a large TIMEZERO, and TSTART still from the origin.
        absolute = abs(timezero) > DAY and abs(seconds - timezero) < abs(seconds)
        seconds += self.count.tt_minus_scale if absolute else self.count.offset
        return seconds if abs(self.count.date(seconds).total) < _OPEN_END else None

    def span(self) -> list[float]:
        """Return the columns' extreme times, as seconds of TT."""
        ends = [self.seconds(c, [own.least, own.most]) for c, own in self.columns.items()]
        return [float(end) for end in np.ravel(ends) if np.isfinite(end)]


@dataclass
class EventFileScan:
    """An event file's HDUs, and those with times by their index."""

    path: PathLike
    hdus: list[Hdu]
    timed: dict[int, Timed]
    main: Timed  # the events, or else the first table with times
    at_geocentre: bool
    cautions: list[str]

    def days(self) -> tuple[float, float]:
        """Return the first and the last of all the times, in days of TT from J2000."""
        days = [
            float(own.count.date(seconds).total)
            for own in self.timed.values()
            for seconds in (*own.span(), own.keyword("TSTART"), own.keyword("TSTOP"))
            if seconds is not None
        ]
        return min(days, default=-np.inf), max(days, default=np.inf)


def scan_event_file(path: PathLike, advance: Callable[[int], object]) -> EventFileScan:
    """Read a file through, calling ``advance`` with each block's rows; refuse what is unfit."""
    extents: dict[Hdu, dict[Column, Extent]] = {}
    with open_fits_stream(path, WHAT, verify=False) as reader:
        for hdu in reader:
            _require_uncorrected(hdu)
            extents[hdu] = _extents(reader, hdu, advance)
    hdus = list(extents)
    others = {hdu: {c: extents[hdu].pop(c) for c in _other_columns(hdu)} for hdu in hdus}
    tables = [hdu for hdu in hdus if extents[hdu]]
    listed = [hdu for hdu in tables if "TIME" in hdu.columns and not _is_auxiliary(hdu)]
    events = [hdu for hdu in listed if _is(hdu, "EVENT")] or listed[:1]
    if not tables:
        raise ValueError(f"{path} has no table with a column TIME; expected {WHAT}.")
    main = (events or tables)[0]
    timed, cautions = {}, []
    for hdu in hdus:
        dated = any(key in hdu for key in _TIME_KEYWORDS)
        stamped = any(key in hdu for key in ("TSTART", "TSTARTI", "TIMESYS"))
        if stamped or (extents[hdu] and (dated or hdu in events or _is_auxiliary(hdu))):
            column = hdu.columns["TIME"] if hdu in events else None
            timed[hdu.index] = Timed(
                hdu, read_time_reference(hdu, main, hdus[0]), extents[hdu], column
            )
        elif "TIME" in hdu.columns:
            cautions.append(f"{hdu} has a column TIME but no time keywords, and is not corrected.")
    for own in timed.values():
        cautions += _cautions(own, timed[main.index], timed.get(0))
        cautions += _left_alone(own, others[own.hdu], timed[main.index])
    places = {_place(own.hdu, main, hdus[0]) for own in timed.values() if own.columns}
    if len(places) > 1:
        raise ValueError(
            f"{path} has some times at the geocentre and some at the telescope, by TIMEREF. "
            "Give the original file."
        )
    return EventFileScan(path, hdus, timed, timed[main.index], "geocentre" in places, cautions)


def _is(hdu: Hdu, pattern: str) -> bool:
    return any(re.search(pattern, name.upper()) for name in (hdu.name, hdu.text("HDUCLAS1")))


def _is_auxiliary(hdu: Hdu) -> bool:
    return _is(hdu, "GTI|BADPIX")


def _require_uncorrected(hdu: Hdu) -> None:
    corrected = {"TIMEREF": "SOL|BAR|HEL", "TREFPOS": "SOL|BAR|HEL", "TIMESYS": "TDB|TCB"}
    corrected |= dict.fromkeys(_column_places(hdu), "SOL|BAR|HEL")
    for keyword, pattern in corrected.items():
        if re.match(pattern, value := hdu.text(keyword).upper()):
            done = "reduced to the Sun" if value.startswith("HEL") else "barycentred"
            raise ValueError(
                f"{hdu} is already {done}: it has {keyword} = {value!r}. Give the original file."
            )


def _column_places(hdu: Hdu) -> list[str]:
    return [f"TRPOS{hdu.columns[name].number}" for name in _TIME_COLUMNS if name in hdu.columns]


def _place(*hdus: Hdu) -> str:
    for hdu in hdus:
        for keyword in (*_column_places(hdu), "TIMEREF", "TREFPOS"):
            if keyword not in hdu:
                continue
            if (word := hdu.text(keyword).upper()[:3]) not in _PLACES:
                raise ValueError(
                    f"{hdu} has {keyword} = {hdu.text(keyword)!r}; its times must be those at the "
                    "telescope (LOCAL) or at the geocentre. Give the original file."
                )
            return _PLACES[word]
    return ""


def _time_columns(hdu: Hdu) -> list[Column]:
    if not hdu.is_table or hdu.get("ZTABLE") is True:
        names = {hdu.text(f"TTYPE{n + 1}").upper() for n in range(int(hdu.number("TFIELDS") or 0))}
        if "TIME" in names or (names & {*_TIME_COLUMNS} and _is_auxiliary(hdu)):
            raise ValueError(
                f"{hdu} has its times in an ASCII or a tile-compressed table. Convert it to a "
                "binary table, or unpack it with funpack."
            )
        return []
    columns = [hdu.columns[name] for name in _TIME_COLUMNS if name in hdu.columns]
    if not _is_auxiliary(hdu):  # elsewhere START may be a channel, or a pixel
        columns = [c for c in columns if c.name not in ("START", "STOP") or parse_unit(c.unit, u.s)]
    for column in columns:
        origin = (hdu.number(f"{key}{column.number}") for key in ("TCRVL", "TCRPX"))
        kind = hdu.text(f"TCTYP{column.number}").upper()
        plain = hdu.number(f"TCDLT{column.number}") in (None, 1) and not any(origin)
        if not (column.is_numeric and plain and kind in ("", "TIME", hdu.text("TIMESYS").upper())):
            raise ValueError(
                f"{hdu}: column {column.name} is not a plain count of time, by its TFORM, TCTYP, "
                "TCRVL or TCDLT. Rewrite it as doubles that count from MJDREF."
            )
    return columns


def _other_columns(hdu: Hdu) -> list[Column]:
    """Return the columns that are not corrected, though by their names they may hold times."""
    known = _time_columns(hdu)
    doubles = (c for c in hdu.columns.values() if c.code == "D" and c not in known)
    return [column for column in doubles if _MAY_BE_TIMES.search(column.name)]


def _left_alone(own: Timed, others: dict[Column, Extent], main: Timed) -> list[str]:
    """Name those of them whose values are like the events' times, and far from any duration."""
    counts = [end for extent in main.columns.values() for end in (extent.least, extent.most)]
    first, last = min(counts, default=0.0) - DAY, max(counts, default=0.0) + DAY
    names = [c.name for c, e in others.items() if max(first, DAY) < e.most < last]
    return [
        f"{own.hdu}: column {name} seems to hold times, and is not corrected. It is up to 500 s "
        "from the new TIME; rename it TSTART or TSTOP to have it corrected."
        for name in names
    ]


def _extents(reader: HduReader, hdu: Hdu, advance: Callable[[int], object]) -> dict[Column, Extent]:
    extents = {column: Extent() for column in (*_time_columns(hdu), *_other_columns(hdu))}
    for rows in reader.rows(hdu) if extents else ():
        for column, extent in extents.items():
            values = column.values(rows)
            real = np.isfinite(values)
            extent.nulls += values.size - int(np.count_nonzero(real))
            extent.least = min(extent.least, values.min(initial=np.inf, where=real))
            extent.most = max(extent.most, values.max(initial=-np.inf, where=real))
        advance(len(rows))
    return extents


def _cautions(own: Timed, main: Timed, primary: Timed | None) -> list[str]:
    hdu, cautions = own.hdu, []
    other = main.count.timezero or (primary and primary.count.timezero)
    inherited = own is main and own.count.timezero
    if own.columns and other and not (inherited or any(key in hdu for key in OFFSET_KEYWORDS)):
        cautions.append(
            f"{hdu} has no TIMEZERO, and {own.count.timezero:g} s is taken; elsewhere the file has "
            f"{other:g} s. Add the keyword if that is wrong."
        )
    apart = abs(own.count.origin.seconds_since(main.count.origin))
    if own.columns and _COARSE < apart < DAY:
        cautions.append(
            f"{hdu} counts from an MJDREF that is {apart:.3g} s from the events', and is corrected "
            "as it stands. Make the two agree if that is a slip."
        )
    if own.events and (nulls := own.columns[own.events].nulls):
        cautions.append(f"{hdu} has events with no time ({nulls:,} in all), which stay so.")
    for column, extent in own.columns.items():
        if column.code == "E" and extent.least <= extent.most:
            largest = max(abs(end - column.zero) for end in (extent.least, extent.most))
            step = np.spacing(np.float32(largest)) * own.units[column]
            if step > _COARSE:
                cautions.append(
                    f"{hdu}: column {column.name} has single precision, so its times are good to "
                    f"{step:.2g} s at best."
                )
    if own is main:
        own.count.warn_of_leap_seconds(max(own.span(), default=0.0), hdu)
    return cautions
