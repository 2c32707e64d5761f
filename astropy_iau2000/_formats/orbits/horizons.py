"""The vector tables of JPL's Horizons, plain or as CSV, and within its API's JSON too."""

import json
import re
from typing import NamedTuple

import numpy as np

from ..._kernels.constants import AU, DAY
from ..._kernels.numerics.vectors import Array, rotate
from . import naif
from . import parsing as text_of
from .parsing import Line, TimeSystem
from .records import OBLIQUITY, Orbit, OrbitSegment

NAME = "JPL Horizons"

_UNITS = {"KM-S": (1e3, 1.0), "KM-D": (1e3, DAY), "AU-D": (AU, DAY)}
_SCALES = {"TDB": "tdb", "CT": "tdb", "TT": "tt", "UT": "utc", "UTC": "utc"}
_START_OF_UTC = 2437665.5  # 1962: before it, Horizons means UT1 by UT
_ICRF = re.compile(r"ICRF(/J2000(\.0)?)?|Ecliptic of J2000(\.0)?", re.IGNORECASE)
_PLANES = re.compile(r"(Ecliptic and Mean|Earth Mean Equator and) Equinox of Reference Epoch", re.I)

_ENTRY = re.compile(r"\s*([A-Z][A-Za-z -]+?)\s*:\s*(.*?)\s*(\{.*)?")
_STAMP = re.compile(r"\s*(\d+)(\.\d*)?\s*[=,]?(?:.*?(\d\d):(\d\d):(\d\d\.\d+))?")
_SOURCE = re.compile(r"Center body name.*\(0\)\s*\{source: DE-?0?(\d{3})")
_LABEL = re.compile(r"[A-Za-z]\w*\s*=")


class _Rows(NamedTuple):
    stamps: list[Line]
    position: list[Line]
    velocity: list[Line]


def recognises(start: str) -> bool:
    """Tell whether a text begins as such a file does."""
    return "Target body name" in start and "Center body name" in start


def read(text: str, path: str) -> list[Orbit]:
    """Return the target of each table. Its vectors are differences of barycentric ones."""
    text = _out_of_json(text, path)
    lines = text_of.lines_of(text, path)
    marks = [index for index, line in enumerate(lines) if line.text.strip() in ("$$SOE", "$$EOE")]
    if not marks or [lines[i].text.strip() for i in marks] != ["$$SOE", "$$EOE"] * (
        len(marks) // 2
    ):
        raise text_of.cut_short(path, "the end of a table, $$EOE")
    targets: dict[str, list[OrbitSegment]] = {}
    for top, start, end in zip([0, *marks[1::2]], marks[::2], marks[1::2], strict=False):
        matches = ((_ENTRY.fullmatch(line.text), line) for line in lines[top:start])
        entries = {match[1]: line.with_text(match[2]) for match, line in matches if match}
        segment = _segment(entries, lines[top : start + 1], lines[start + 1 : end])
        targets.setdefault(_entry(entries, "Target body name", path).text, []).append(segment)
    source = _SOURCE.search(text)
    return [
        Orbit(
            name,
            tuple(own),
            aliases=_aliases(name),
            doubts=text_of.doubts_about(own, path),
            ephemeris=int(source[1]) if source else 0,
        )
        for name, own in targets.items()
    ]


def _out_of_json(text: str, path: str) -> str:
    if not text[:1000].lstrip().startswith("{"):
        return text
    try:
        return str(json.loads(text)["result"])
    except (ValueError, KeyError):
        raise text_of.cut_short(path, "the end of its JSON") from None


def _aliases(name: str) -> tuple[str, ...]:
    """Return the parts of a name such as "1 Ceres (A801 AA)"."""
    plain = name.partition("(")[0].strip()
    numbered = re.fullmatch(r"(\d+) ([A-Za-z]{3}.*)", plain)
    bracketed = re.findall(r"\((.*?)\)", name)[::-1]
    return *bracketed, plain, *(numbered.groups() if numbered else ())


def _entry(entries: dict[str, Line], key: str, path: str) -> Line:
    if key not in entries:
        raise ValueError(
            f"{path} has no line {key!r}. Give the whole of a Horizons table of vectors, with its "
            "header: EPHEM_TYPE=VECTORS."
        )
    return entries[key]


def _segment(entries: dict[str, Line], header: list[Line], body: list[Line]) -> OrbitSegment:
    path = header[-1].path
    kind, units = (_entry(entries, key, path) for key in ("Output type", "Output units"))
    if not re.fullmatch(r"GEOMETRIC cartesian states", kind.text, re.IGNORECASE):
        raise ValueError(
            f"{kind.place}: the table has {kind.text!r}, not geometric states. Ask Horizons for "
            "EPHEM_TYPE=VECTORS and VEC_CORR=NONE."
        )
    if units.text not in _UNITS:
        raise units.error(f"is none of the units {', '.join(_UNITS)}")
    names = _column_names(header)
    if not body or "X" not in names:
        raise ValueError(f"{path} has no positions. Ask Horizons for VEC_TABLE=2.")
    rows = _csv_rows(body, names) if "," in body[0].text else _plain_rows(body, "VX" in names)
    jd1, jd2, scale = _dates(rows.stamps, header[-1].with_text(names[0]))
    length, duration = _UNITS[units.text]
    angle = -OBLIQUITY * _is_ecliptic(entries, path)
    position, velocity = (
        rotate(text_of.numbers(own, [3], "three numbers") * unit, 0, np.cos(angle), np.sin(angle))
        if own
        else np.empty(0)
        for own, unit in ((rows.position, length), (rows.velocity, length / duration))
    )
    moving = velocity if velocity.size else None
    return OrbitSegment(jd1, jd2, scale, position, moving, "icrf", _centre(entries, path), True)


def _column_names(header: list[Line]) -> list[str]:
    """Return the names between the last two rules of asterisks."""
    texts = [line.text for line in header[:-1] if line.text.strip(" *")]
    first = next((i for i in reversed(range(len(texts))) if re.match(r"\s*JD", texts[i])), None)
    if first is None:
        raise header[-1].error("has no names of columns above it, beginning with JDTDB or the like")
    text = " ".join(texts[first:])
    return [name.strip() for name in text.split("," if "," in text else None)]


def _csv_rows(body: list[Line], names: list[str]) -> _Rows:
    rows = _Rows(body, [], [])
    columns = [names.index(name) for name in ("X", "VX") if name in names]
    count = len(list(filter(None, names)))
    for line in body:
        if len(cells := line.text.rstrip(" ,\t").split(",")) != count:
            raise line.error(f"does not have the header's {count} columns")
        for part, first in zip(rows[1:], columns, strict=False):
            part.append(line.with_text(" ".join(cells[first : first + 3])))
    return rows


def _plain_rows(body: list[Line], moving: bool) -> _Rows:
    starts = [i for i, line in enumerate(body) if not i or re.search(r"A\.D\.|B\.C\.", line.text)]
    lengths = np.diff([*starts, len(body)])
    if (odd := lengths != max(2 + moving, np.bincount(lengths).argmax())).any():
        raise body[starts[odd.argmax()]].error("begins a record with too few lines, or too many")
    position, velocity = (
        [body[i + k].with_text(_LABEL.sub(" ", body[i + k].text)) for i in starts if wanted]
        for k, wanted in ((1, True), (2, moving))
    )
    return _Rows([body[index] for index in starts], position, velocity)


def _dates(stamps: list[Line], column: Line) -> tuple[Array, Array, str]:
    if (scale := _SCALES.get(column.text.removeprefix("JD").strip())) is None:
        raise column.error("is not a time system that is read")
    midnight, seconds = np.transpose([_day_and_seconds(line) for line in stamps])
    if scale == "utc" and midnight.min() < _START_OF_UTC:
        if midnight.max() >= _START_OF_UTC:
            raise ValueError(
                f"{column.path} is in UT across 1962, where Horizons changes from UT1 to UTC. Ask "
                "for TIME_TYPE=TDB."
            )
        scale = "ut1"
    return *TimeSystem(scale).after_midnight(midnight, seconds), scale


def _day_and_seconds(line: Line) -> tuple[float, float]:
    """Return a time from its two forms, each rounded to 0.1 ms: the rounder is the exact one."""
    if not (match := _STAMP.match(line.text)):
        raise line.error("does not begin with a Julian date")
    days, fraction = divmod(float(f"0{match[2] or ''}") + 0.5, 1)
    midnight, seconds = int(match[1]) - 0.5 + days, fraction * DAY
    if match[3]:
        clock = 3600 * int(match[3]) + 60 * int(match[4]) + float(match[5])
        if abs((clock - seconds + DAY / 2) % DAY - DAY / 2) > 1.5:
            raise line.error("has a Julian date and a time of day that disagree")
        if match[5].endswith("00") and abs(clock - seconds) < 1e-4:
            return midnight, clock
    return midnight, seconds


def _is_ecliptic(entries: dict[str, Line], path: str) -> bool:
    """Tell the plane, which tables before 2021 give on a line of its own."""
    frame = _entry(entries, "Reference frame", path)
    plane = entries.get("Coordinate systm", frame)
    for line, known in ((frame, _ICRF), (plane, _ICRF if plane is frame else _PLANES)):
        if not known.fullmatch(line.text):
            raise ValueError(
                f"{line.place}: the frame {line.text!r} is not one that is read. Ask Horizons for "
                "REF_SYSTEM=ICRF, with REF_PLANE=FRAME or ECLIPTIC."
            )
    return plane.text.lower().startswith("ecliptic")


def _centre(entries: dict[str, Line], path: str) -> int:
    centre, site = _entry(entries, "Center body name", path), entries.get("Center-site name")
    if site and site.text.upper() not in ("BODY CENTER", "GEOCENTRIC"):
        raise ValueError(
            f"{site.place}: the centre is the site {site.text!r}, not a body's centre. Ask "
            "Horizons for one such as CENTER=500@399."
        )
    code = re.search(r"\((\d+)\)$", centre.text)
    return naif.centre_named(code[1] if code else centre.text, centre.place, centre.text)
