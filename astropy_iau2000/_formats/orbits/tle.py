"""Two-line element sets (TLE), with or without a line for the name before each."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import erfa
import numpy as np

from ..._kernels.constants import DAY
from ..._messages.options import option
from ..._messages.warnings import InputFileWarning, warn
from ..progress import with_progress
from .element_sets import (
    CatalogueEntry,
    catalogue_number,
    for_sgp4,
    full_year,
    international_designator,
    orbits_of,
)
from .parsing import Line, TimeSystem
from .records import ElementSet, Orbit

NAME = "TLE"

_ELEMENT_SET = re.compile(r"(?m)^[ \t]*1 +[\dA-Z]\d{0,4}[UCS ] .*\d{5}\.\d{8} .*\n\s*2 ")
# What shows that a line is one of an element set's two, even if it is damaged, and not a name.
_DATA_LINE = re.compile(r"^1 .{29}|^[12] +[A-Z]?\d{1,5}[UCS]?( |$)|\d\.\d{8}")
# Each line up to the last field that is used, with its decimal points in their columns.
_LAYOUTS = {
    1: re.compile(r"1.{22}\..{10}\..{28}"),
    2: re.compile(r"2.{10}\..{8}\..{16}\..{8}\..{7}\..{8}"),
}
_DRAG_TERM = re.compile(r"([ +-])([ \d]{5})([ +-]\d)")  # " 28098-4" is 0.28098e-4
_CHECKSUM_COLUMN = 68  # counted from 0
# What each byte adds to the checksum: a digit its value, and a minus sign 1.
_CHECKSUM_TERMS = bytes(
    int(mark) if mark in "0123456789" else int(mark == "-") for mark in map(chr, range(256))
)


class _ParsedSet(NamedTuple):
    """An element set whose epoch is still as the file gives it."""

    year: int
    day: float  # of the year, from 1.0
    values: Sequence[float]  # the fields of `ElementSet` after the epoch
    warning: str


def recognises(start: str) -> bool:
    """Tell whether a text begins as such a file does."""
    return _ELEMENT_SET.search(start) is not None


def read(text: str, path: str, *, ignore_checksums: bool = False) -> list[Orbit]:
    """Return each satellite with all its element sets."""
    names: list[tuple[str, str, str]] = []
    outcomes: list[_ParsedSet | str] = []  # or the reason why a set cannot be used
    for name, first, second in _sets(text, path):
        number = catalogue_number(first.text[2:7].strip())
        names.append((name, number, international_designator(first.text[9:17])))
        try:
            outcomes.append(_parse(first, second, ignore_checksums))
        except ValueError as error:
            outcomes.append(str(error))
    epochs = _epochs([outcome for outcome in outcomes if isinstance(outcome, _ParsedSet)])
    return orbits_of(
        CatalogueEntry(*known_as, None, outcome)
        if isinstance(outcome, str)
        else CatalogueEntry(*known_as, ElementSet(*next(epochs), *outcome.values), outcome.warning)
        for known_as, outcome in zip(names, outcomes, strict=True)
    )


def _sets(text: str, path: str) -> Iterator[tuple[str, Line, Line | None]]:
    """Yield each set's name and its two lines; the second is None if the set has only one."""
    name = last_name = ""
    first = last_second = None
    for number, raw in enumerate(with_progress(text.split("\n"), "Reading", "lines"), 1):
        line = raw.strip()
        if not line or line[0] == "#":
            continue
        is_data = _DATA_LINE.search(line) is not None
        if first is not None:
            second = Line(path, number, line) if is_data and not line.startswith("1 ") else None
            yield name, first, second
            first, last_second, last_name, name = None, second, name, ""
            if second is not None:
                continue
        if is_data:
            first = Line(path, number, line)
        else:
            name = line.removeprefix("0 ")
    if first is not None:
        yield name, first, None
    elif last_name and name[:1].isalnum():
        warn(
            f"{path} seems to be cut short: it ends with {name[:40]!r}, a name without an element "
            "set. Fetch it again, or remove that line.",
            InputFileWarning,
        )
    elif last_second and len(last_second.text) < _CHECKSUM_COLUMN and not text.endswith("\n"):
        _warn_if_shorter_than_the_rest(last_second, text)


def _warn_if_shorter_than_the_rest(last: Line, text: str) -> None:
    """Warn of a file that stops after the last element, in the count of revolutions."""
    lengths = {len(line.rstrip()) for line in re.findall(r"(?m)^2 .*\n", text[-2000:])}
    if _LAYOUTS[2].match(last.text) and lengths and len(last.text) < min(lengths):
        warn(
            f"{last.path} seems to be cut short in its last line, whose elements are whole. More "
            "sets may have followed. Fetch it again.",
            InputFileWarning,
        )


def _parse(first: Line, second: Line | None, ignore_checksums: bool) -> _ParsedSet:
    """Return the numbers in a set's two lines, or raise the reason why they cannot be used."""
    _check_line(first, 1, ignore_checksums)
    if second is None:
        raise first.error("has no second line: the element set is cut short")
    _check_line(second, 2, ignore_checksums)
    one, two = first.text, second.text
    if one[2:7] != two[2:7]:
        raise second.error("is of another satellite than the line before it")
    if not one[3:7].strip().isdecimal():
        raise first.error("has no catalogue number in the columns 3 to 7")
    if not (drag := _DRAG_TERM.fullmatch(one, 53, 61)):
        raise first.error("has no drag term in the columns 54 to 61")
    try:
        year, day = full_year(int(one[18:20])), float(one[20:32])
    except ValueError:
        raise first.error("has no real date") from None
    if not 0 <= day < 368:
        raise first.error("has no real date")
    try:
        values = (
            float(two[52:63]),  # mean motion
            float("." + two[26:33].replace(" ", "0")),  # eccentricity
            float(two[8:16]),  # inclination
            float(two[17:25]),  # right ascension of the ascending node
            float(two[34:42]),  # argument of perigee
            float(two[43:51]),  # mean anomaly
            float(f"{drag[1]}.{drag[2].replace(' ', '0')}e{drag[3].strip()}"),  # B*
        )
    except ValueError:
        raise second.error("has an element that is not a number") from None
    ephemeris_type = one[62]
    return _ParsedSet(year, day, *for_sgp4(values, ephemeris_type, second))


def _check_line(line: Line, position: int, ignore_checksums: bool) -> None:
    """Refuse line 1 or 2 if its fields are out of place, or if it has a checksum that is wrong."""
    text = line.text
    if not _LAYOUTS[position].match(text):
        raise line.error(
            f"is cut short, or is not line {position} of an element set with each field in its "
            "columns"
        )
    checksum = text[_CHECKSUM_COLUMN : _CHECKSUM_COLUMN + 1].strip()
    if checksum and not ignore_checksums:
        terms = text[:_CHECKSUM_COLUMN].encode("ascii", "replace").translate(_CHECKSUM_TERMS)
        if checksum != str(expected := sum(terms) % 10):
            raise line.error(
                f"has the checksum {checksum}, but its digits give {expected}",
                f"Fetch the file again, or accept it with {option('ignore_checksums', True)}.",
            )


def _epochs(sets: list[_ParsedSet]) -> Iterator[tuple[float, float]]:
    """Return the sets' epochs as two-part Julian dates in UTC."""
    years = np.array([parsed.year for parsed in sets], np.int32)
    days, fractions = np.divmod(np.array([parsed.day for parsed in sets]) - 1, 1)
    zero, new_year, _ = erfa.ufunc.cal2jd(years, 1, 1)
    jd1, jd2 = TimeSystem("utc").after_midnight(zero + new_year + days, fractions * DAY)
    return zip(jd1.tolist(), jd2.tolist(), strict=True)
