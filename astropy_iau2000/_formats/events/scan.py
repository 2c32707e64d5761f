"""The first pass through an event file, which finds its times and checks their keywords."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._messages.warnings import InputFileWarning, warn
from ..fits_time_keywords import REFERENCE_KEYWORDS, has_any
from ..text import PathLike
from . import checks
from .hdu_times import ColumnRange, HduTimes
from .stream import Column, Hdu, HduReader, open_fits_stream
from .time_columns import (
    TIME_COLUMNS,
    is_auxiliary,
    is_of_class,
    possible_time_columns,
    require_two_parts,
    time_columns,
)
from .time_reference import read_time_reference

WHAT = "an event file"

Ranges = dict[Column, ColumnRange]

# The first three letters of the values of TIMEREF, TREFPOS and TRPOSn.
_AT_THE_TELESCOPE = ("LOC", "TOP", "SAT")
_AT_THE_GEOCENTRE = "GEO"
_ALREADY_CORRECTED = "SOL|BAR|HEL"


@dataclass
class EventFileScan:
    """What the first pass has found."""

    path: PathLike
    hdus: list[Hdu]
    times: dict[int, HduTimes]  # of the HDUs that have any, by index
    main: HduTimes  # the events, or else the first table with times
    at_geocentre: bool  # whether the times are already reduced to the Earth's centre

    def days(self) -> tuple[float, float]:
        """Return the first and the last of all the times, in days of TT from J2000."""
        days = [
            float(times.reference.date(seconds).total)
            for times in self.times.values()
            for seconds in (*times.extremes(), *times.bounds())
        ]
        return min(days, default=-np.inf), max(days, default=np.inf)


def scan_event_file(path: PathLike, advance: Callable[[int], object]) -> EventFileScan:
    """Read a file through, and refuse it if it cannot be corrected.

    ``advance`` is called with the number of rows in each block, for a progress bar.
    """
    ranges: dict[Hdu, Ranges] = {}  # of the columns to correct
    suspects: dict[Hdu, Ranges] = {}
    with open_fits_stream(path, WHAT, verify=True) as reader:
        for hdu in reader:
            _require_uncorrected(hdu)
            ranges[hdu], suspects[hdu] = _column_ranges(reader, hdu, advance)
    hdus = list(ranges)
    tables = [hdu for hdu in hdus if ranges[hdu]]
    if not tables:
        raise ValueError(f"{path} has no table with a column TIME; expected {WHAT}.")
    event_tables = _event_tables(tables)
    main = (event_tables or tables)[0]
    times = _hdu_times(ranges, event_tables, main)
    checks.warn_of_missing_hdus(hdus, main)
    if not event_tables:
        checks.warn_of_tables_without_times(hdus, tables)
    for hdu_times in times.values():
        checks.reconcile_with_events(hdu_times, times[main.index])
        checks.check_keywords(hdu_times, times[main.index], times.get(0))
        checks.warn_of_uncorrected_columns(hdu_times, suspects[hdu_times.hdu], times[main.index])
    corrected = [hdu_times.hdu for hdu_times in times.values() if hdu_times.columns]
    at_geocentre = {_is_geocentric(hdu, main, hdus[0]) for hdu in corrected}
    if len(at_geocentre) > 1:
        raise ValueError(
            f"{path} has some times at the geocentre and some at the telescope, by TIMEREF. "
            "Give the original file."
        )
    return EventFileScan(path, hdus, times, times[main.index], any(at_geocentre))


def _column_ranges(
    reader: HduReader, hdu: Hdu, advance: Callable[[int], object]
) -> tuple[Ranges, Ranges]:
    """Read an HDU's rows; return the ranges of its time columns, and those of its suspect ones."""
    times = {column: ColumnRange() for column in time_columns(hdu)}
    suspects = {column: ColumnRange() for column in possible_time_columns(hdu)}
    for rows in reader.rows(hdu) if times or suspects else ():
        for column, extent in (times | suspects).items():
            if column.repeat == 2 and column in times:
                require_two_parts(column, rows, hdu)
            extent.include(column.times(rows))
        advance(len(rows))
    return times, suspects


def _event_tables(tables: list[Hdu]) -> list[Hdu]:
    """Return the tables that are marked as events, or else the first other one with a TIME."""
    with_time = [hdu for hdu in tables if "TIME" in hdu.columns and not is_auxiliary(hdu)]
    return [hdu for hdu in with_time if is_of_class(hdu, "EVENT")] or with_time[:1]


def _hdu_times(ranges: dict[Hdu, Ranges], events: list[Hdu], main: Hdu) -> dict[int, HduTimes]:
    """Return the HDUs to correct: those with time keywords, the events, GTIs and bad pixels."""
    primary = next(iter(ranges))
    times = {}
    for hdu, columns in ranges.items():
        header_has_times = has_any(hdu, "TSTART", "TSTARTI", "TIMESYS")
        is_dated = has_any(hdu, *REFERENCE_KEYWORDS) or hdu in events or is_auxiliary(hdu)
        if header_has_times or (columns and is_dated):
            reference = read_time_reference(hdu, main, primary)
            event_column = hdu.columns["TIME"] if hdu in events else None
            times[hdu.index] = HduTimes(hdu, reference, columns, event_column)
        elif "TIME" in hdu.columns:
            warn(
                f"{hdu} has a column TIME but no time keywords, and is not corrected.",
                InputFileWarning,
            )
    return times


def _require_uncorrected(hdu: Hdu) -> None:
    """Refuse an HDU whose times are already those at the barycentre or at the Sun."""
    signs = {"TIMEREF": _ALREADY_CORRECTED, "TREFPOS": _ALREADY_CORRECTED, "TIMESYS": "TDB|TCB"}
    signs |= dict.fromkeys(_column_place_keywords(hdu), _ALREADY_CORRECTED)
    for keyword, pattern in signs.items():
        if re.match(pattern, value := hdu.text(keyword).upper()):
            done = "reduced to the Sun" if value.startswith("HEL") else "barycentred"
            raise ValueError(
                f"{hdu} is already {done}: it has {keyword} = {value!r}. Give the original file."
            )


def _column_place_keywords(hdu: Hdu) -> list[str]:
    """Return the keywords TRPOSn, which say where the times of one column were taken."""
    return [f"TRPOS{hdu.columns[name].number}" for name in TIME_COLUMNS if name in hdu.columns]


def _is_geocentric(*hdus: Hdu) -> bool:
    """Return whether the first header that says where the times were taken names the geocentre."""
    for hdu in hdus:
        for keyword in (*_column_place_keywords(hdu), "TIMEREF", "TREFPOS"):
            if keyword not in hdu:
                continue
            place = hdu.text(keyword).upper()[:3]
            if place not in (*_AT_THE_TELESCOPE, _AT_THE_GEOCENTRE):
                raise ValueError(
                    f"{hdu} has {keyword} = {hdu.text(keyword)!r}; its times must be those at the "
                    "telescope (LOCAL) or at the geocentre. Give the original file."
                )
            return place == _AT_THE_GEOCENTRE
    return False
