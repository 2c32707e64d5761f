"""The vector tables of JPL's Horizons, plain or as CSV, and within its API's JSON too.

A table is a header of ``Name : value`` entries, the columns' names, and then its records between
the lines $$SOE and $$EOE (the start and the end of the ephemeris).
"""

import re
from typing import NamedTuple

import numpy as np

from ..._kernels.constants import AU, DAY
from ..._kernels.numerics.vectors import Array, rotate
from ..._messages.warnings import InputFileWarning, warn
from ..json_text import is_json, parse_json
from ..progress import with_progress
from . import naif, parsing
from .parsing import Line, TimeSystem
from .records import OBLIQUITY, Orbit, OrbitSegment
from .segments import sampled_orbit

NAME = "JPL Horizons"

# The units of length in metres, and of time in seconds.
_UNITS = {"KM-S": (1e3, 1.0), "KM-D": (1e3, DAY), "AU-D": (AU, DAY)}
_SCALES = {"TDB": "tdb", "CT": "tdb", "TT": "tt", "UT": "utc", "UTC": "utc"}
_START_OF_UTC = 2437665.5  # 1962: before it, Horizons means UT1 by UT
_ICRF = re.compile(r"ICRF(/J2000(\.0)?)?|Ecliptic of J2000(\.0)?", re.IGNORECASE)
_PLANES = re.compile(r"(Ecliptic and Mean|Earth Mean Equator and) Equinox of Reference Epoch", re.I)

_ENTRY = re.compile(r"\s*([A-Z][A-Za-z -]+?)\s*:\s*(.*?)\s*(\{.*)?")
# A record's Julian date, whole and fraction, and then perhaps its time of day.
_STAMP = re.compile(r"\s*(\d+)(\.\d*)?\s*[=,]?(?:.*?(\d\d):(\d\d):(\d\d\.\d+))?")
_SOURCE = re.compile(r"Center body name.*\(0\)\s*\{source: DE-?0?(\d{3})")
_LABEL = re.compile(r"([A-Za-z]\w*)\s*=")


class _Records(NamedTuple):
    """A table's records as text; there may be no velocities."""

    stamps: list[Line]
    position: list[Line]
    velocity: list[Line]


def recognises(start: str) -> bool:
    """Tell whether a text begins as such a file does."""
    return "Target body name" in start and "Center body name" in start


def read(text: str, path: str) -> list[Orbit]:
    """Return the target of each table. Its vectors are differences of barycentric ones."""
    text = _out_of_json(text, path)
    lines = parsing.lines_of(text, path)
    marks = [index for index, line in enumerate(lines) if line.text.strip() in ("$$SOE", "$$EOE")]
    in_pairs = ["$$SOE", "$$EOE"] * (len(marks) // 2)
    if not marks or [lines[index].text.strip() for index in marks] != in_pairs:
        raise parsing.cut_short(path, "the end of a table, $$EOE")
    targets: dict[str, list[OrbitSegment]] = {}
    warnings: dict[str, list[str]] = {}
    for top, start, end in zip([0, *marks[1::2]], marks[::2], marks[1::2], strict=False):
        matches = ((_ENTRY.fullmatch(line.text), line) for line in lines[top:start])
        entries = {match[1]: line.with_text(match[2]) for match, line in matches if match}
        segment = _segment(entries, lines[top : start + 1], lines[start + 1 : end])
        name = _entry(entries, "Target body name", path).text
        targets.setdefault(name, []).append(segment)
        warnings.setdefault(name, []).extend(_count_warning(entries, segment.jd1.size))
    if any("Target body name" in line.text for line in lines[marks[-1] :]):
        warn(
            f"{path} seems to be cut short: it ends with the header of a table that has no "
            "records. The tables before it are read. Fetch it again.",
            InputFileWarning,
        )
    source = _SOURCE.search(text)
    orbits = (
        sampled_orbit(name, segments, path, aliases=_aliases(name), warnings=warnings[name])
        for name, segments in targets.items()
    )
    return [orbit._replace(ephemeris=int(source[1]) if source else 0) for orbit in orbits]


def _out_of_json(text: str, path: str) -> str:
    """Return the table that an answer of the API holds, or the text itself if it is not JSON."""
    if not is_json(text) or text.lstrip().startswith("["):
        return text
    answer = parse_json(text, path)
    if "result" not in answer:
        raise ValueError(f"{path} is JSON without Horizons' field 'result'. Fetch it again.")
    return str(answer["result"])


def _count_warning(entries: dict[str, Line], count: int) -> list[str]:
    """Return a warning if a table has fewer records than its start, stop and step imply."""
    try:
        step = entries["Step-size"]
        size, unit = step.text.split()
        ends = [entries[key] for key in ("Start time", "Stop  time")]
        days = [line.with_text(" ".join(line.text.split()[1:3])) for line in ends]  # after A.D.
        minutes = np.diff(TimeSystem("tt").dates(days)).sum() * 1440
        steps = {"minutes": int(minutes / int(size) + 1e-9), "steps": int(size)}[unit]
    except (KeyError, ValueError, ZeroDivisionError):
        return []  # a list of times, or a step of calendar months
    if count > steps:
        return []
    return [
        f"{step.place}: the table has {count:,} records, but its start, stop and step make "
        f"{steps + 1:,}, so it may have lost lines. Unless that was meant, fetch it again."
    ]


def _aliases(name: str) -> tuple[str, ...]:
    """Return the parts of a name such as "1 Ceres (A801 AA)"."""
    unbracketed = name.partition("(")[0].strip()
    numbered = re.fullmatch(r"(\d+) ([A-Za-z]{3}.*)", unbracketed)
    bracketed = re.findall(r"\((.*?)\)", name)[::-1]
    return *bracketed, unbracketed, *(numbered.groups() if numbered else ())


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
    is_csv, has_velocities = "," in body[0].text, "VX" in names
    if not has_velocities and ("VY" in names or "VZ" in names):
        raise header[-1].error("has names of columns above it that lack VX")
    records = _csv_records(body, names) if is_csv else _plain_records(body, has_velocities)
    jd1, jd2, scale = _dates(records.stamps, header[-1].with_text(names[0]))
    length, duration = _UNITS[units.text]
    angle = -OBLIQUITY if _is_ecliptic(entries, path) else 0.0

    def on_icrf_axes(lines: list[Line], unit: float) -> Array:
        vectors = parsing.numbers(lines, [3], "three numbers") * unit
        return rotate(vectors, 0, np.cos(angle), np.sin(angle))

    position = on_icrf_axes(records.position, length)
    velocity = on_icrf_axes(records.velocity, length / duration) if records.velocity else None
    centre = _centre(entries, path)
    return OrbitSegment(jd1, jd2, scale, position, velocity, "icrf", centre, barycentric=True)


def _column_names(header: list[Line]) -> list[str]:
    """Return the names between the last two rules of asterisks."""
    texts = [line.text for line in header[:-1] if line.text.strip(" *")]
    first = next((i for i in reversed(range(len(texts))) if re.match(r"\s*JD", texts[i])), None)
    if first is None:
        raise header[-1].error("has no names of columns above it, beginning with JDTDB or the like")
    text = " ".join(texts[first:])
    return [name.strip() for name in text.split("," if "," in text else None)]


def _csv_records(body: list[Line], names: list[str]) -> _Records:
    records = _Records(body, [], [])
    columns = [names.index(name) for name in ("X", "VX") if name in names]
    count = len(list(filter(None, names)))
    for line in body:
        if len(cells := line.text.rstrip(" ,\t").split(",")) != count:
            raise line.error(f"does not have the header's {count} columns")
        for part, first in zip(records[1:], columns, strict=False):
            part.append(line.with_text(" ".join(cells[first : first + 3])))
    return records


def _plain_records(body: list[Line], has_velocities: bool) -> _Records:
    """Return records of several lines each: the date, the position, the velocity, and others."""
    starts = [i for i, line in enumerate(body) if not i or re.search(r"A\.D\.|B\.C\.", line.text)]
    lengths = np.diff([*starts, len(body)])
    usual_length = max(3 if has_velocities else 2, np.bincount(lengths).argmax())
    if (odd := lengths != usual_length).any():
        raise body[starts[odd.argmax()]].error("begins a record with too few lines, or too many")
    records = _Records([], [], [])
    for start in with_progress(starts, "Sorting", "records"):
        records.stamps.append(body[start])
        records.position.append(_without_labels(body[start + 1], ["X", "Y", "Z"]))
        if has_velocities:
            records.velocity.append(_without_labels(body[start + 2], ["VX", "VY", "VZ"]))
    return records


def _without_labels(line: Line, expected: list[str]) -> Line:
    """Return a line's numbers alone. If it has labels, they must be the expected ones."""
    parts = _LABEL.split(line.text)
    if parts[1::2] not in ([], expected):
        raise line.error(f"is not the line of {', '.join(expected)} that belongs here")
    return line.with_text(" ".join(parts[::2]))


def _dates(stamps: list[Line], column: Line) -> tuple[Array, Array, str]:
    """Return the records' two-part Julian dates, and the scale that the ``column`` names."""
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
    """Return a record's midnight, as a Julian date, and its seconds of the day.

    The record has a Julian date and a time of day, each rounded to about 0.1 ms. A time of day
    that ends in zeros is what was asked for, and so is exact; otherwise the Julian date is used.
    """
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
    """Tell the ecliptic from the equator. Tables before 2021 name the plane on a separate line."""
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
    """Return NAIF's code of the body from whose centre the vectors count."""
    centre, site = _entry(entries, "Center body name", path), entries.get("Center-site name")
    if site and site.text.upper() not in ("BODY CENTER", "GEOCENTRIC"):
        raise ValueError(
            f"{site.place}: the centre is the site {site.text!r}, not a body's centre. Ask "
            "Horizons for one such as CENTER=500@399."
        )
    code = re.search(r"\((\d+)\)$", centre.text)
    return naif.centre_named(code[1] if code else centre.text, centre.place, centre.text)
