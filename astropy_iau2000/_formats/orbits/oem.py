"""The Orbit Ephemeris Message of CCSDS 502.0-B, versions 1 to 3, in KVN or in XML."""

import datetime
import math
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import erfa
import numpy as np

from . import ccsds, naif
from . import parsing as text_of
from .ccsds import Keywords
from .parsing import Line, TimeSystem
from .records import JulianDate, Orbit, OrbitSegment

NAME = "CCSDS OEM"

_COMPONENTS = {"X": "km", "Y": "km", "Z": "km", "X_DOT": "km/s", "Y_DOT": "km/s", "Z_DOT": "km/s"}
_FRAMES = {"icrf": "ICRF", "eme2000": "EME2000", "teme": "TEME", "tod": "TOD", "cirs": "CIRS"}
_FRAMES |= {"tirs": "TIRS", "itrf": "ITRF", "moon_pa": "MOON_PA", "moon_me": "MOON_ME"}
_ROWS_AT_ONCE = 10_000


class _Block(NamedTuple):
    start: Line
    keywords: Keywords
    epochs: list[Line]
    states: list[Line]


def recognises(start: str) -> bool:
    """Tell whether a text begins as such a file does."""
    return ccsds.begins_message(start, "OEM")


def read(text: str, path: str) -> list[Orbit]:
    """Return each object with its segments. Accelerations and covariances are not read."""
    blocks = list(_xml(text, path) if ccsds.is_xml(text) else _kvn(text, path))
    objects: dict[tuple[str, ...], list[OrbitSegment]] = defaultdict(list)
    for block in blocks:
        names = (block.keywords.get(key) for key in ("OBJECT_NAME", "OBJECT_ID"))
        segment = _segment(block)
        objects[tuple(name.text if name else "" for name in names)] += text_of.split_at_repeats(
            segment
        )
    if blocks and not ccsds.is_xml(text) and not text[-1].isspace():
        _require_end(blocks[-1], segment)
    return [
        Orbit(name or code, tuple(own), aliases=(code,), doubts=text_of.doubts_about(own, path))
        for (name, code), own in objects.items()
    ]


def _kvn(text: str, path: str) -> Iterator[_Block]:
    block, part = None, "header"
    for line in text_of.lines_of(text, path):
        first, *rest = line.text.split(None, 1)
        if part == "data" and first[0].isdigit() and block:
            block.epochs.append(line.with_text(first))
            block.states.append(line.with_text("".join(rest)))
        elif ccsds.is_comment(line):
            continue
        elif first == "META_START" and part in ("header", "data"):
            yield from [block] if block else []
            block, part = _Block(line, {}, [], []), "meta"
        elif (first, part) in (("META_STOP", "meta"), ("COVARIANCE_STOP", "covariance")):
            part = "data"
        elif part == "meta" and block:
            keyword, value = ccsds.assignment(line)
            ccsds.add_keyword(block.keywords, keyword, line.with_text(value))
        elif part == "data" and first == "COVARIANCE_START":
            part = "covariance"
        elif part == "header" or first.startswith("CCSDS_OEM_VERS"):  # files may have been joined
            part = "header"
            ccsds.assignment(line)
        elif part == "data":
            raise line.error("is not an epoch and a state")
    if part != "data" or not block:
        raise text_of.cut_short(path, "COVARIANCE_STOP" if part == "covariance" else "its states")
    yield block


def _xml(text: str, path: str) -> Iterator[_Block]:
    block, values = None, Keywords()
    for name, line, units in ccsds.xml_elements(text, path, "OEM"):
        if name == "METADATA":
            block = _Block(line, values, [], [])
        elif name == "STATEVECTOR" and block:
            block.epochs.append(ccsds.required(values, "EPOCH", line))
            parts = (ccsds.required(values, key, line).text for key in _COMPONENTS)
            block.states.append(line.with_text(" ".join(parts)))
        elif name == "SEGMENT" and block:
            yield block
        elif name not in ("HEADER", "COVARIANCEMATRIX", "OEM"):
            if units and units.lower() != _COMPONENTS.get(name, units.lower()):
                raise line.error(f"is in {units}, but an OEM has {name} in {_COMPONENTS[name]}")
            ccsds.add_keyword(values, name, line)
            continue
        values = {}


def _segment(block: _Block) -> OrbitSegment:
    start, keywords, epochs, states = block
    centre, frame, scale = (
        ccsds.required(keywords, key, start) for key in ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM")
    )
    code, system = naif.centre_named(centre.text, centre.place), text_of.time_system(scale)
    axes = text_of.axes_named(frame, code)
    if axes in ("teme", "tod", "cirs") and (frozen := keywords.get("REF_FRAME_EPOCH")):
        raise ValueError(
            f"{frozen.place}: the frame {frame.text} is held at one REF_FRAME_EPOCH, which is not "
            "read. Write the file in GCRF, or in the frame of each state's own date."
        )
    if not epochs:
        raise ValueError(f"{start.place}: the segment that begins here has no states. Remove it.")
    state = text_of.numbers(states, [6, 9], "a state of six numbers, or nine") * 1e3
    jd1, jd2 = system.dates(epochs)
    text_of.require_order(jd1, jd2, epochs)
    segment = OrbitSegment(jd1, jd2, system.scale, state[:3], state[3:], axes, code)
    return _with_interpolation(segment._replace(usable=_usable(block, system)), keywords)


def _usable(block: _Block, system: TimeSystem) -> tuple[JulianDate, JulianDate] | None:
    given = [block.keywords.get(f"USEABLE_{end}_TIME") for end in ("START", "STOP")]
    if not any(given):
        return None
    ends = sorted(zip(*system.dates([block.epochs[0], block.epochs[-1]]), strict=True), key=sum)
    for index, line in enumerate(given):
        if line:
            ends[index] = tuple(np.ravel(system.dates([line])))
    start, stop = ((float(jd1), float(jd2)) for jd1, jd2 in ends)
    return start, stop


def _with_interpolation(segment: OrbitSegment, keywords: Keywords) -> OrbitSegment:
    """Add the polynomial that is prescribed; PROPAGATE and the like leave the choice open."""
    method = keywords["INTERPOLATION"].text.lower() if "INTERPOLATION" in keywords else ""
    if method == "linear":
        return segment._replace(method="lagrange", points=2)
    if not method.startswith(("hermit", "lagrang")):
        return segment
    hermite, points = method.startswith("h"), 0
    if line := keywords.get("INTERPOLATION_DEGREE"):
        terms = text_of.number(line) + 1
        points = text_of.points_of(math.ceil(terms / 2) if hermite else terms, line)
    return segment._replace(method="hermite" if hermite else "lagrange", points=points)


def _require_end(block: _Block, segment: OrbitSegment) -> None:
    """Refuse a last line without its end, which may have lost digits, if more were to come."""
    if stop := block.keywords.get("STOP_TIME"):
        jd1, jd2 = text_of.time_system(block.keywords["TIME_SYSTEM"]).dates([stop])
        if ((jd1 - segment.jd1) + (jd2 - segment.jd2)).min() > 1e-5:
            raise text_of.cut_short(stop.path, f"its STOP_TIME, {stop.text}")


def written(orbit: Orbit, comments: Iterable[str]) -> Iterator[str]:
    """Yield the text of a message in KVN, of version 2, for segments that have velocities."""
    yield "CCSDS_OEM_VERS = 2.0\n"
    for comment in comments:
        yield from (f"COMMENT {line}\n" for line in textwrap.wrap(_printable(comment), 200))
    yield f"CREATION_DATE = {datetime.datetime.now(datetime.UTC):%Y-%m-%dT%H:%M:%S}\n"
    yield "ORIGINATOR = astropy_iau2000\n"
    for segment in orbit.segments:
        yield "\nMETA_START\n"
        yield from (f"{key} = {value}\n" for key, value in _metadata(orbit, segment).items())
        yield "META_STOP\n\n"
        states = np.vstack([segment.position, segment.velocity]).T / 1e3  # type: ignore[list-item]
        for first in range(0, len(states), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            pairs = zip(_epochs(segment, rows), states[rows].tolist(), strict=True)
            yield "".join(epoch + " %.15e" * 6 % tuple(state) + "\n" for epoch, state in pairs)


def _metadata(orbit: Orbit, segment: OrbitSegment) -> dict[str, str]:
    start, stop = _epochs(segment, [0, -1])
    usable = {}
    if segment.usable:
        jd1, jd2 = np.transpose(segment.usable)
        ends = _epochs(segment._replace(jd1=jd1, jd2=jd2), [0, 1])
        usable = {"USEABLE_START_TIME": ends[0], "USEABLE_STOP_TIME": ends[1]}
    centre, frame = naif.name_of(segment.centre).upper(), _FRAMES[segment.axes]
    return {
        "OBJECT_NAME": _printable(orbit.name)[:200] or "UNKNOWN",
        "OBJECT_ID": _printable("".join(orbit.aliases[:1]))[:200] or "UNKNOWN",
        "CENTER_NAME": centre,
        "REF_FRAME": "GCRF" if (centre, frame) == ("EARTH", "ICRF") else frame,
        "TIME_SYSTEM": segment.scale.upper(),
        "START_TIME": start,
        **usable,
        "STOP_TIME": stop,
    }


def _epochs(segment: OrbitSegment, rows: slice | list[int]) -> list[str]:
    scale = segment.scale.upper().encode()
    *date, clock, _ = erfa.ufunc.d2dtf(scale, 9, segment.jd1[rows], segment.jd2[rows])
    parts = zip(
        *(part.tolist() for part in (*date, *(clock[name] for name in "hmsf"))), strict=True
    )
    return ["{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:09}".format(*each) for each in parts]


def _printable(text: str) -> str:
    """Return text on one line, in the ASCII that the standard allows."""
    return re.sub(r"[^ -~]", "?", " ".join(text.split()))
