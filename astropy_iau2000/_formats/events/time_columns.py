"""Which tables of an event file hold events, and which of their columns hold times."""

import re

import numpy as np
from astropy import units as u

from ..._kernels.constants import DAY
from ..._kernels.numerics.vectors import Array
from ..fits_time_keywords import read_time_offset
from ..tables.columns.labels import parse_unit
from .stream import Column, Hdu

TIME_COLUMNS = (
    *("TIME", "START", "STOP", "TSTART", "TSTOP"),
    *("TIME_START", "TIME_STOP", "START_TIME", "STOP_TIME", "END_TIME", "ENDTIME"),
)
_MAY_BE_TIMES = re.compile("TIME|START|STOP|MET|CLK|CLOCK|EPOCH")
_TIME_TYPES = re.compile(r"(TIME|TT|TAI|UTC|GPS)\b")  # values of TCTYPn


def is_of_class(hdu: Hdu, pattern: str) -> bool:
    """Return whether a pattern is found in an HDU's EXTNAME or HDUCLAS1."""
    return any(re.search(pattern, name.upper()) for name in (hdu.name, hdu.text("HDUCLAS1")))


def is_auxiliary(hdu: Hdu) -> bool:
    """Return whether an HDU lists good time intervals (GTI) or bad pixels."""
    return is_of_class(hdu, "GTI|BADPIX")


def time_columns(hdu: Hdu) -> list[Column]:
    """Return the columns to correct. Refuse times in a form that cannot be corrected."""
    if not hdu.is_table or hdu.get("ZTABLE") is True:
        _refuse_unstreamable_times(hdu)
        return []
    columns = [hdu.columns[name] for name in TIME_COLUMNS if name in hdu.columns]
    if not is_auxiliary(hdu):  # elsewhere START may be a channel, or a pixel
        columns = [c for c in columns if c.name not in ("START", "STOP") or parse_unit(c.unit, u.s)]
    for column in columns:
        _require_plain_numbers(column, hdu)
    if not columns and hdu.length:
        _refuse_rows_without_times(hdu)
    return columns


def possible_time_columns(hdu: Hdu) -> list[Column]:
    """Return the columns that are not corrected, though they may hold times."""
    known = time_columns(hdu)
    doubles = (c for c in hdu.columns.values() if c.code == "D" and c not in known)
    return [column for column in doubles if _may_hold_times(column, hdu)]


def _may_hold_times(column: Column, hdu: Hdu) -> bool:
    """Return whether a column's name, unit, type or table is one that times would have."""
    return bool(
        _MAY_BE_TIMES.search(column.name)
        or column.unit.lower() in ("s", "sec", "seconds")
        or _TIME_TYPES.match(hdu.text(f"TCTYP{column.number}"))
        or is_of_class(hdu, "GTI")
    )


def require_two_parts(column: Column, rows: Array, hdu: Hdu) -> None:
    """Refuse a column of pairs that are two whole times, and not the two parts of one."""
    first, second = abs(column.values(rows)).T
    if ((second > DAY) & np.isclose(first, second, rtol=0.01)).any():
        raise ValueError(
            f"{hdu}: column {column.name} seems to hold two times in each row, where the FITS "
            "Standard has the two parts of one. Split it into TSTART and TSTOP."
        )


def _refuse_rows_without_times(hdu: Hdu) -> None:
    """Refuse events or a light curve with no column to correct; only their header would change."""
    # OGIP/93-003 lets a light curve leave TIME out: bin n is at TIMEZERO + (n - 1) * TIMEDEL.
    has_rates = {"RATE", "COUNTS"} & hdu.columns.keys() and "CHANNEL" not in hdu.columns
    is_binned = "TIMEDEL" in hdu and (has_rates or abs(read_time_offset(hdu, str(hdu))) > DAY)
    if is_of_class(hdu, "^RATE|LIGHT ?CURVE") or (is_binned and not is_of_class(hdu, "SPEC")):
        raise ValueError(
            f"{hdu} is a light curve with no column TIME. Its bins are not evenly spaced at the "
            "barycentre, so add one, with TIMEDEL * (row - 1) if TIMEZERO is the first bin's time."
        )
    if is_of_class(hdu, "^(STD)?EVENTS?$"):
        raise ValueError(
            f"{hdu} holds events, but has no column TIME. Give their column of times that name."
        )


def _refuse_unstreamable_times(hdu: Hdu) -> None:
    fields = min(int(hdu.number("TFIELDS") or 0), 999)
    names = {hdu.text(f"TTYPE{index + 1}").upper() for index in range(fields)}
    if "TIME" in names or (names & {*TIME_COLUMNS} and is_auxiliary(hdu)):
        raise ValueError(
            f"{hdu} has its times in an ASCII or a tile-compressed table. Convert it to a "
            "binary table, or unpack it with funpack."
        )


def _require_plain_numbers(column: Column, hdu: Hdu) -> None:
    """Refuse a column that is text, or whose keywords give it an origin or a scale of its own."""
    has_origin = any(hdu.number(f"{key}{column.number}") for key in ("TCRVL", "TCRPX"))
    has_step = hdu.number(f"TCDLT{column.number}") not in (None, 1)
    kind = hdu.text(f"TCTYP{column.number}").upper()
    has_scale = kind not in ("", "TIME", hdu.text("TIMESYS").upper())
    # Two integers may be seconds and microseconds, say, and not the parts of a sum.
    is_integer_pair = column.repeat == 2 and column.code not in "ED"
    if has_origin or has_step or has_scale or is_integer_pair or not column.is_numeric:
        raise ValueError(
            f"{hdu}: column {column.name} is not a plain count of time, by its TFORM, TCTYP, "
            "TCRVL or TCDLT. Rewrite it as doubles that count from MJDREF."
        )
