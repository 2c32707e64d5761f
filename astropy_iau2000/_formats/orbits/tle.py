"""Two-line element sets, with or without a line for the name."""

import re

import erfa
import numpy as np

from ..._kernels.constants import DAY
from . import parsing as text_of
from .element_sets import Entry, checked, orbits_of
from .parsing import Line, TimeSystem
from .records import ElementSet, Orbit

NAME = "TLE"

_FIRST = re.compile(r"(?m)^[ \t]*1 +[\dA-Z]\d{0,4}[UCS ] .*\d{5}\.\d{8} .*\n\s*2 ")
_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"  # that stand for 10 to 33 in a catalogue number
_POWER = re.compile(r"([ +-])([ \d]{5})([ +-]\d)")
_POINTS = {"1": (23, 34), "2": (11, 20, 37, 46, 54)}  # the columns of the decimal points


def recognises(start: str) -> bool:
    """Tell whether a text begins as such a file does."""
    return _FIRST.search(start) is not None


def read(text: str, path: str) -> list[Orbit]:
    """Return each satellite with all its element sets."""
    entries, name = [], ""
    lines = (line.with_text(line.text.strip()) for line in text_of.lines_of(text, path))
    for line in lines:
        if line.text.startswith("1 ") and len(line.text) > 30:
            if (second := next(lines, None)) is None:
                raise text_of.cut_short(path, "the second line of its last element set")
            entries.append(_entry(name, _whole(line, "1"), _whole(second, "2")))
            name = ""
        elif line.text.startswith("#"):
            continue
        elif re.search(r"\d\.\d{8}", line.text):
            raise line.error("is not the first line of an element set, nor a name")
        else:
            name = line.text.removeprefix("0 ")
    return orbits_of(entries)


def _whole(line: Line, kind: str) -> Line:
    text = line.text
    if len(text) < 68 or text[0] != kind or any(text[at] != "." for at in _POINTS[kind]):
        raise line.error(f"is not line {kind} of an element set, with each field in its columns")
    digits = sum(int(mark) if mark in "0123456789" else mark == "-" for mark in text[:68])
    if text[68:69].strip() not in ("", str(digits % 10)):
        raise line.error(f"has the checksum {text[68]}, but its digits give {digits % 10}")
    return line


def _entry(name: str, first: Line, second: Line) -> Entry:
    def field(line: Line, start: int, end: int, prefix: str = "") -> float:
        text = line.text[start:end]
        return text_of.number(line.with_text(prefix + text.replace(" ", "0") if prefix else text))

    if first.text[2:7] != second.text[2:7]:
        raise second.error("is of another satellite than the line before it")
    if not (drag := _POWER.fullmatch(first.text[53:61])):
        raise first.error("has no drag term in the columns 54 to 61")
    bstar = float(f"{drag[1]}.{drag[2].replace(' ', '0')}e{int(drag[3])}")
    angles = (field(second, start, start + 8) for start in (8, 17, 34, 43))
    shape = field(second, 52, 63), field(second, 26, 33, "."), *angles
    epoch = _epoch(first, field(first, 18, 20), field(first, 20, 32))
    elements = ElementSet._make((*epoch, *shape, bstar))
    launch = re.fullmatch(r"(\d\d)(\d{3}[A-Z]+) *", first.text[9:17])
    designator = f"{_year(int(launch[1]))}-{launch[2]}" if launch else ""
    theory = first.with_text(first.text[62])
    return Entry(name, _catalogue_number(first), designator, checked(elements, second, theory))


def _year(digits: float) -> int:
    return int(digits) + (2000 if digits < 57 else 1900)


def _epoch(line: Line, year: float, day: float) -> tuple[float, float]:
    if not 0 <= day < 368:
        raise line.error("has no real date")
    days, fraction = divmod(day - 1, 1)
    midnight = np.array(sum(erfa.cal2jd(_year(year), 1, 1)) + days)
    jd1, jd2 = TimeSystem("utc").after_midnight(midnight, np.array(fraction * DAY))
    return float(jd1), float(jd2)


def _catalogue_number(line: Line) -> str:
    text = line.text[2:7].strip()
    if text[:1] in _LETTERS and text[1:].isdecimal():
        return f"{_LETTERS.index(text[0]) + 10}{text[1:]}"
    return str(int(text_of.number(line.with_text(text), "a catalogue number")))
