"""The Orbit Ephemeris Message of CCSDS 502.0-B, versions 1 to 3, in KVN or in XML.

An OEM is a list of blocks. Each has metadata (the object, centre, frame and time system) and then
rows of an epoch, a position in km and a velocity in km/s. This module reads and writes them.
"""

import datetime
import math
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import erfa
import numpy as np

from ..._kernels.constants import DAY
from ..._kernels.numerics.vectors import Array
from ..progress import progress_bar, with_progress
from ..text import cut_number_message, ends_inside_number
from . import ccsds, naif, parsing
from .ccsds import Keywords
from .parsing import Line, LineError, TimeSystem
from .records import JulianDate, Orbit, OrbitSegment, check_segment_count
from .segments import sampled_orbit, split_at_repeats

NAME = "CCSDS OEM"

_UNITS = {"X": "km", "Y": "km", "Z": "km", "X_DOT": "km/s", "Y_DOT": "km/s", "Z_DOT": "km/s"}
_FRAME_NAMES = {"icrf": "ICRF", "eme2000": "EME2000", "teme": "TEME", "tod": "TOD", "cirs": "CIRS"}
_FRAME_NAMES |= {"tirs": "TIRS", "itrf": "ITRF", "moon_pa": "MOON_PA", "moon_me": "MOON_ME"}
# In KVN: the section that a line's first word opens, given the section in which it stands.
_NEXT_SECTION = {
    ("header", "META_START"): "metadata",
    ("data", "META_START"): "metadata",
    ("metadata", "META_STOP"): "data",
    ("data", "COVARIANCE_START"): "covariance",
    ("covariance", "COVARIANCE_STOP"): "data",
}
_ROWS_AT_ONCE = 10_000  # in writing
_ROW_FORMAT = "%s %.15e %.15e %.15e %.15e %.15e %.15e\n"
_SPAN_ROUNDING = 1.0  # s, by which START_TIME and STOP_TIME may differ from the states' epochs


class _Block(NamedTuple):
    """One segment as text."""

    start: Line
    keywords: Keywords  # its metadata
    epochs: list[Line]
    states: list[Line]  # each epoch's numbers


class _BlockDates(NamedTuple):
    """A block's epochs as Julian dates, and the times that its metadata state, by keyword."""

    scale: str
    jd1: Array
    jd2: Array
    stated: dict[str, JulianDate]

    def ends(self) -> list[JulianDate]:
        """Return the earliest epoch and the latest."""
        return sorted(((float(self.jd1[row]), float(self.jd2[row])) for row in (0, -1)), key=sum)


def recognises(start: str) -> bool:
    """Tell whether a text begins as such a file does."""
    return ccsds.begins_message(start, "OEM")


def read(text: str, path: str) -> list[Orbit]:
    """Return each object with its segments. Accelerations and covariances are not read."""
    is_xml, blocks = ccsds.is_xml(text), []
    for block in _read_xml(text, path) if is_xml else _read_kvn(text, path):
        blocks.append(block)
        check_segment_count(len(blocks), path)
    if not blocks:
        return []
    segments: dict[tuple[str, str], list[OrbitSegment]] = defaultdict(list)
    warnings: dict[tuple[str, str], list[str]] = defaultdict(list)
    if not is_xml and blocks[-1].states and ends_inside_number(text):
        warnings[_names(blocks[-1])].append(_drop_cut_state(blocks[-1]))
    dated = _dates_by_block(blocks)
    with progress_bar(len(blocks), "Reading", "segments") as bar:
        for block, dates in zip(blocks, dated, strict=True):
            segments[_names(block)] += split_at_repeats(_segment(block, dates))
            warnings[_names(block)] += _span_warnings(block, dates)
            bar.update()
    return [
        # Only the first three warnings are kept, since every block may have the same fault.
        sampled_orbit(
            name or code, object_segments, path, aliases=(code,), warnings=warnings[name, code][:3]
        )
        for (name, code), object_segments in segments.items()
    ]


def _names(block: _Block) -> tuple[str, str]:
    """Return the name and the international designator of a block's object; either may be ""."""
    name, code = (block.keywords.get(keyword) for keyword in ("OBJECT_NAME", "OBJECT_ID"))
    return name.text if name else "", code.text if code else ""


def _read_kvn(text: str, path: str) -> Iterator[_Block]:
    block, section = None, "header"
    for line in with_progress(parsing.lines_of(text, path), "Sorting", "lines"):
        first, *rest = line.text.split(None, 1)
        if section == "data" and first[0].isdigit() and block:
            block.epochs.append(line.with_text(first))
            block.states.append(line.with_text("".join(rest)))
        elif ccsds.is_comment(line):
            continue
        elif (section, first) in _NEXT_SECTION:
            section = _NEXT_SECTION[section, first]
            if section == "metadata":
                if block:
                    yield block
                block = _Block(line, {}, [], [])
        elif section == "metadata" and block:
            keyword, value = ccsds.assignment(line)
            ccsds.add_keyword(block.keywords, keyword, line.with_text(value))
        elif section == "header" or first.startswith("CCSDS_OEM_VERS"):  # of a file joined on
            section = "header"
            ccsds.assignment(line)  # which refuses any other line
        elif section == "data":
            raise line.error("is not an epoch and a state")
    if section != "data" or not block:
        raise parsing.cut_short(
            path, "COVARIANCE_STOP" if section == "covariance" else "its states"
        )
    yield block


def _read_xml(text: str, path: str) -> Iterator[_Block]:
    block = None
    values: Keywords = {}  # those met since the last container ended
    for name, line, units in ccsds.xml_elements(text, path, "OEM"):
        if name == "METADATA":
            block = _Block(line, values, [], [])
        elif name == "STATEVECTOR" and block:
            block.epochs.append(ccsds.required(values, "EPOCH", line))
            parts = (ccsds.required(values, key, line).text for key in _UNITS)
            block.states.append(line.with_text(" ".join(parts)))
        elif name == "SEGMENT" and block:
            yield block
        elif name not in ("HEADER", "COVARIANCEMATRIX", "OEM"):
            if units and units.lower() != _UNITS.get(name, units.lower()):
                raise line.error(f"is in {units}, but an OEM has {name} in {_UNITS[name]}")
            ccsds.add_keyword(values, name, line)
            continue
        values = {}


def _drop_cut_state(block: _Block) -> str:
    """Remove a last state that has lost digits, and return the warning.

    If the metadata show that more states were to come, the file is refused instead.
    """
    (dates,) = _dates_by_block([block])
    if _beyond_states(dates, "STOP_TIME") > _SPAN_ROUNDING:
        stop = block.keywords["STOP_TIME"]
        raise parsing.cut_short(stop.path, f"its STOP_TIME, {stop.text}")
    block.epochs.pop()
    block.keywords.pop("STOP_TIME", None)
    return cut_number_message(block.start.path, block.states.pop().text)


def _dates_by_block(blocks: list[_Block]) -> list[_BlockDates]:
    """Return each block's dates. Those of one time system are parsed at once, for speed."""
    for block in blocks:
        if not block.epochs:
            raise ValueError(
                f"{block.start.place}: the segment that begins here has no states. Remove it."
            )
    systems = [
        parsing.time_system(ccsds.required(block.keywords, "TIME_SYSTEM", block.start))
        for block in blocks
    ]
    by_index = {}
    for system in dict.fromkeys(systems):
        members = {index: block for index, block in enumerate(blocks) if systems[index] == system}
        jd1, jd2 = system.dates([line for block in members.values() for line in block.epochs])
        stated, first = _stated_times(list(members.values()), system), 0
        for (index, block), times in zip(members.items(), stated, strict=True):
            rows = slice(first, first + len(block.epochs))
            by_index[index], first = (
                _BlockDates(system.scale, jd1[rows], jd2[rows], times),
                rows.stop,
            )
    return [by_index[index] for index in range(len(blocks))]


def _stated_times(blocks: list[_Block], system: TimeSystem) -> list[dict[str, JulianDate]]:
    """Return the times in each block's metadata, by keyword."""
    stated: list[dict[str, JulianDate]] = [{} for _ in blocks]
    for keyword in ("START_TIME", "STOP_TIME", "USEABLE_START_TIME", "USEABLE_STOP_TIME"):
        having = [index for index, block in enumerate(blocks) if keyword in block.keywords]
        if not having:
            continue
        try:
            jd1, jd2 = system.dates([blocks[index].keywords[keyword] for index in having])
        except LineError:
            if keyword.startswith("USEABLE"):
                raise
            continue  # the other two serve only as a check
        for index, *date in zip(having, jd1.tolist(), jd2.tolist(), strict=True):
            stated[index][keyword] = date[0], date[1]
    return stated


def _segment(block: _Block, dates: _BlockDates) -> OrbitSegment:
    start, keywords, epochs, states = block
    centre, frame = (ccsds.required(keywords, key, start) for key in ("CENTER_NAME", "REF_FRAME"))
    code = naif.centre_named(centre.text, centre.place)
    axes = parsing.axes_named(frame, code)
    if axes in ("teme", "tod", "cirs") and (frozen := keywords.get("REF_FRAME_EPOCH")):
        raise ValueError(
            f"{frozen.place}: the frame {frame.text} is held at one REF_FRAME_EPOCH, which is not "
            "read. Write the file in GCRF, or in the frame of each state's own date."
        )
    state = parsing.numbers(states, [6, 9], "a state of six numbers, or nine") * 1e3
    parsing.require_order(dates.jd1, dates.jd2, epochs)
    segment = OrbitSegment(dates.jd1, dates.jd2, dates.scale, state[:3], state[3:], axes, code)
    return _with_interpolation(segment._replace(usable=_usable_span(dates)), keywords)


def _usable_span(dates: _BlockDates) -> tuple[JulianDate, JulianDate] | None:
    """Return the span that the metadata call useable; an end that they omit is the states' own."""
    start, stop = (dates.stated.get(f"USEABLE_{end}_TIME") for end in ("START", "STOP"))
    if start is None and stop is None:
        return None
    earliest, latest = dates.ends()
    return start or earliest, stop or latest


def _beyond_states(dates: _BlockDates, keyword: str) -> float:
    """Return the seconds by which START_TIME or STOP_TIME is outside the states' span, or 0."""
    if keyword not in dates.stated:
        return 0.0
    (earliest, latest), (jd1, jd2) = dates.ends(), dates.stated[keyword]
    after = ((jd1 - latest[0]) + (jd2 - latest[1])) * DAY
    before = ((earliest[0] - jd1) + (earliest[1] - jd2)) * DAY
    return max(before, after, 0.0)


def _span_warnings(block: _Block, dates: _BlockDates) -> list[str]:
    """Return a warning if the states do not run from START_TIME to STOP_TIME."""
    for keyword in ("START_TIME", "STOP_TIME"):
        if (date := dates.stated.get(keyword)) is None:
            continue
        line = block.keywords[keyword]
        if (missing := _beyond_states(dates, keyword)) > _SPAN_ROUNDING:
            return [
                f"{line.place}: the segment's states fall {missing:,.0f} s short of its {keyword}, "
                f"{line.text}, so the file may be cut short. Those that it has are read. Unless it "
                "was edited on purpose, fetch it again."
            ]
        # A block may run backwards in time, so either end will do.
        apart = min(abs((date[0] - jd1) + (date[1] - jd2)) for jd1, jd2 in dates.ends()) * DAY
        if apart > _SPAN_ROUNDING and f"USEABLE_{keyword}" not in dates.stated:
            return [
                f"{line.place}: the segment has states beyond its {keyword}, {line.text}. All are "
                f"read. To leave them out, add a USEABLE_{keyword}."
            ]
    return []


def _with_interpolation(segment: OrbitSegment, keywords: Keywords) -> OrbitSegment:
    """Add the polynomial that is prescribed; PROPAGATE and the like leave the choice open."""
    method = keywords["INTERPOLATION"].text.lower() if "INTERPOLATION" in keywords else ""
    if method == "linear":
        return segment._replace(method="lagrange", points=2)
    if not method.startswith(("hermit", "lagrang")):
        return segment
    hermite, points = method.startswith("h"), 0
    if line := keywords.get("INTERPOLATION_DEGREE"):
        terms = parsing.number(line) + 1
        points = parsing.interpolation_points(math.ceil(terms / 2) if hermite else terms, line)
    return segment._replace(method="hermite" if hermite else "lagrange", points=points)


def format_oem(orbit: Orbit, comments: Iterable[str]) -> Iterator[str]:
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
            yield "".join(_ROW_FORMAT % (epoch, *state) for epoch, state in pairs)


def _metadata(orbit: Orbit, segment: OrbitSegment) -> dict[str, str]:
    start, stop = _epochs(segment, [0, -1])
    usable = {}
    if segment.usable:
        jd1, jd2 = np.transpose(segment.usable)
        ends = _epochs(segment._replace(jd1=jd1, jd2=jd2), [0, 1])
        usable = {"USEABLE_START_TIME": ends[0], "USEABLE_STOP_TIME": ends[1]}
    centre, frame = naif.name_of(segment.centre).upper(), _FRAME_NAMES[segment.axes]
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
    """Return some of a segment's epochs as text, to a nanosecond."""
    scale = segment.scale.upper().encode()
    *date, clock, _ = erfa.ufunc.d2dtf(scale, 9, segment.jd1[rows], segment.jd2[rows])
    parts = zip(
        *(part.tolist() for part in (*date, *(clock[name] for name in "hmsf"))), strict=True
    )
    return ["{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:09}".format(*fields) for fields in parts]


def _printable(text: str) -> str:
    """Return text on one line, in the ASCII that the standard allows."""
    return re.sub(r"[^ -~]", "?", " ".join(text.split()))
