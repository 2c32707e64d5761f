"""GMAT's report files: tables whose names, such as Sat.EarthFixed.X, imply their units."""

import re

import numpy as np
from astropy.time import Time

from ...._kernels.constants import DAY
from ...text import read_text
from ..sheet import MAX_BYTES, Field, Sheet, check_size, text_array
from .times import ORIGINS, TimeOptions, read_times

_TIME = re.compile(r"\w+\.(UTC|TAI|TT|TDB|A1)(Gregorian|ModJulian)")
_COMPONENT = re.compile(r"\w+\.(?:(\w+)\.)?(V?[XYZ])")
_DATE = re.compile(r"(\d\d) ([A-Z][a-z]{2}) (\d{4}) (?=\d\d:)")
_SEPARATOR = re.compile(r"\s*[,;]\s*|\s+")
_DEFAULT_SYSTEM = "EarthMJ2000Eq"
ECLIPTIC = "EarthMJ2000Ec"
_MJD_ZERO = 2430000.0  # the Julian date from which GMAT counts its modified ones
_A1_MINUS_TAI = 0.0343817  # s; A.1 is the US Naval Observatory's atomic time


class Report(Sheet):
    """A table in which the names are GMAT's."""


def recognises(start: str) -> bool:
    """Tell whether a text begins as a report with times and positions does."""
    names = _cells(start.lstrip().partition("\n")[0])
    return all(any(map(kind.fullmatch, names)) for kind in (_TIME, _COMPONENT))


def component(name: str) -> tuple[str, str]:
    """Return a column's coordinate system and its component, such as "VX", or two empty words."""
    match = _COMPONENT.fullmatch(name)
    return (match[1] or _DEFAULT_SYSTEM, match[2]) if match else ("", "")


def read_report(path: str, encoding: str | None, time_column: str | None) -> Report:
    """Return a report. The header, which GMAT repeats after each change of phase, is read once."""
    text = read_text(path, "a report of GMAT", encoding=encoding, max_bytes=MAX_BYTES)
    check_size(path, text.count("\n") - 1)
    lines = ((number, _cells(line)) for number, line in enumerate(text.split("\n"), 1))
    (_, names), *below = ((number, cells) for number, cells in lines if cells != [""])
    rows = [(number, cells) for number, cells in below if cells != names]
    if not rows:
        raise ValueError(f"{path} has a header but no rows.")
    for number, cells in rows:
        if len(cells) != len(names):
            raise ValueError(
                f"{path}, line {number}: it has {len(cells)} values for {len(names)} columns. "
                "Correct it, or remove it."
            )
    columns = zip(names, zip(*(cells for _, cells in rows), strict=True), strict=True)
    fields = {name: Field(text_array(cells), _unit(name), untyped=True) for name, cells in columns}
    report = Report(path, fields, lines=np.array([number for number, _ in rows]))
    _choose_time(report, time_column)
    return report


def _cells(line: str) -> list[str]:
    """Split a line. The spaces within a date are hidden as NULs meanwhile to keep it whole."""
    cells = _SEPARATOR.split(_DATE.sub("\\1\0\\2\0\\3\0", line.strip(" \t,;").replace('"', "")))
    return [cell.replace("\0", " ") for cell in cells]


def _unit(name: str) -> str:
    axis = component(name)[1]
    if not axis:
        return ""
    return "km / s" if axis.startswith("V") else "km"


def _choose_time(report: Report, given: str | None) -> None:
    """Note in ``report.record`` which column has the times; ``given`` is the user's choice.

    For GMAT's modified Julian dates or the scale A.1, add a column "time" in a standard form.
    """
    names = [report.named(given, "--time-column")] if given else report.fields
    matches = [match for name in names if (match := _TIME.fullmatch(name))]
    if not matches:
        raise ValueError(f"{report.path}: {given} is not one of GMAT's epochs. Drop --time-column.")
    # Prefer any scale to A.1, and then a Gregorian date to a modified Julian one.
    match = min(matches, key=lambda match: (match[1] == "A1", match[2]))
    name, scale = match[0], match[1].lower().replace("a1", "tai")
    if match[1] == "A1" or match[2] == "ModJulian":
        name, report.fields = "time", {"time": _standard_time(report, match, scale)} | report.fields
    report.record = {"time_column": name, "time_scale": scale}


def _standard_time(report: Report, match: re.Match[str], scale: str) -> Field:
    """Return a column of GMAT's epochs as a Time, with A.1 converted to TAI."""
    is_mod_julian = match[2] == "ModJulian"
    alone = Sheet(report.path, {"GMAT's epoch": report.fields[match[0]]}, lines=report.lines)
    times = read_times(alone, TimeOptions("GMAT's epoch", scale, "mjd" if is_mod_julian else None))
    jd1, jd2 = times.time.jd1, times.time.jd2
    if is_mod_julian:
        jd1 = jd1 + (_MJD_ZERO - ORIGINS["mjd"])
    if match[1] == "A1":
        jd2 = jd2 - _A1_MINUS_TAI / DAY
    time = Time(Time(jd1, jd2, format="jd", scale=scale), format="isot", precision=6)
    if times.empty.any():
        time[times.empty] = np.ma.masked
    return Field(time)
