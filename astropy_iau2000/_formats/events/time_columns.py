"""Which tables of an event file hold events, and which of their columns hold times."""

import re

from astropy import units as u

from ..tables.columns.labels import parse_unit
from .stream import Column, Hdu

TIME_COLUMNS = (
    *("TIME", "START", "STOP", "TSTART", "TSTOP"),
    *("TIME_START", "TIME_STOP", "START_TIME", "STOP_TIME", "END_TIME", "ENDTIME"),
)
_MAY_BE_TIMES = re.compile("TIME|START|STOP|MET|CLK|CLOCK|EPOCH")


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
    return columns


def suspect_columns(hdu: Hdu) -> list[Column]:
    """Return the columns that are not corrected, though by their names they may hold times."""
    known = time_columns(hdu)
    doubles = (c for c in hdu.columns.values() if c.code == "D" and c not in known)
    return [column for column in doubles if _MAY_BE_TIMES.search(column.name)]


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
    if has_origin or has_step or has_scale or not column.is_numeric:
        raise ValueError(
            f"{hdu}: column {column.name} is not a plain count of time, by its TFORM, TCTYP, "
            "TCRVL or TCDLT. Rewrite it as doubles that count from MJDREF."
        )
