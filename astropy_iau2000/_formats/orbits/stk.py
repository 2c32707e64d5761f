"""The ephemeris files (.e) of the Systems Tool Kit, with Cartesian states."""

import re
from collections.abc import Iterator

import erfa
import numpy as np

from ..._kernels.constants import AU, DAY
from ..._kernels.numerics.vectors import Array, norm
from . import naif
from . import parsing as text_of
from .parsing import Line, TimeSystem
from .records import EARTH, MOON, SUN, Axes, Orbit, OrbitSegment

NAME = "STK ephemeris"

_FIRST_LINE = re.compile(r"(\s*#.*\n)*\s*stk\.v\.(\d+)", re.IGNORECASE)
_WIDTHS = {"ephemeristimepos": 3, "ephemeristimeposvel": 6, "ephemeristimeposvelacc": 9}
_WIDTHS |= {"ephemerisecitimeposvel": 6, "ephemerisecftimeposvel": 6}
_UNITS = {"meters": 1.0, "kilometers": 1e3, "feet": 0.3048, "kilofeet": 304.8}
_UNITS |= {"nauticalmiles": 1852.0, "statutemiles": 1609.344, "astronomicalunits": AU}
_CALENDARS = {"utcg": "utc", "taig": "tai", "tdtg": "tt", "tdbg": "tdb", "gpsg": "gps"}
_CALENDARS |= {"iso-ymd": "utc", "iso-yd": "utc"}
_ELAPSED = {"epsec": 1.0, "epmin": 60.0, "ephr": 3600.0, "epday": DAY}
# What a name means for one body, where that is not what it says.
_FRAMES = {("fixed", EARTH): "ITRF", ("fixed", MOON): "MOON_ME", ("inertial", EARTH): "ICRF"}
_FRAMES |= {("meanearth", MOON): "MOON_ME", ("principalaxes_440", MOON): "MOON_PA"}
_FRAMES |= {("inertial", SUN): "ICRF"}
_LUNAR_AXES = 5.1e-4  # rad, between the Moon's principal axes and its mean Earth's

_KEYWORD = re.compile(
    r"scenarioepoch|centralbody|coordinatesystem(epoch)?|distanceunit|time(format|scale)"
    r"|interpolation(method|order|samplesm1)|numberof\w+points|messagelevel|blockingfactor"
    r"|computevelocity|smoothdata|(covariance|stateerror)\w+"
)

_Keywords = dict[str, Line]


def recognises(start: str) -> bool:
    """Tell whether a text begins as such a file does."""
    return _FIRST_LINE.match(start) is not None


def read(text: str, path: str) -> list[Orbit]:
    """Return the file's one object, which has no name."""
    every = text_of.lines_of(text, path)
    bare = (line.with_text(line.text.partition("#")[0]) for line in every)
    lines = iter([line for line in bare if line.text.strip()][1:])
    keywords, boundaries, section = _header(lines, path)
    width = _WIDTHS[section]
    rows = list(_rows(lines, path))
    if not rows:
        raise ValueError(f"{path} has no states. Export it again.")
    words = [row.text.rsplit(None, width) for row in rows]
    stamps = [row.with_text(own[0]) for row, own in zip(rows, words, strict=True)]
    states = [row.with_text(" ".join(own[1:])) for row, own in zip(rows, words, strict=True)]
    state = text_of.numbers(states, [width], f"{width} numbers after a time") * _unit(keywords)
    jd1, jd2, scale = _dates(stamps, keywords)
    text_of.require_order(jd1, jd2, rows)
    centre, axes = _frame(keywords, section, rows[0])
    whole = OrbitSegment(
        jd1, jd2, scale, state[:3], state[3:6] if width > 3 else None, axes, centre
    )
    whole = _with_interpolation(whole, keywords)
    starts = _starts(whole, *_dates(boundaries, keywords)[:2]) if boundaries else []
    parts = [own for part in text_of.split(whole, starts) for own in text_of.split_at_repeats(part)]
    doubts = text_of.doubts_about(parts, path)
    version, frame = _FIRST_LINE.match(text), keywords.get("coordinatesystem")
    fixed = frame is None or frame.text.lower() == "fixed"
    if centre == MOON and fixed and version and int(version[2]) < 9:
        doubts += (
            f"{path} is in the Moon's Fixed frame, which is taken as MeanEarth. Before version 9, "
            f"STK meant the principal axes, up to {_LUNAR_AXES * norm(state[:3]).max():,.0f} m "
            "away here. Set its CoordinateSystem to MeanEarth or MOON_PA, whichever is right.",
        )
    if (count := keywords.get("numberofephemerispoints")) and text_of.number(count) < len(rows):
        doubts += (
            f"{path} has {len(rows):,} states, all of which are read. STK itself stops at its "
            f"NumberOfEphemerisPoints, {count.text}.",
        )
    return [Orbit("", tuple(parts), doubts=doubts)]


def _header(lines: Iterator[Line], path: str) -> tuple[_Keywords, list[Line], str]:
    """Return the keywords, the segments' boundaries, and the name of the section of states."""
    keywords: _Keywords = {}
    boundaries: list[Line] = []
    block = ""
    for line in lines:
        first, *rest = line.text.split(None, 1)
        key, value = first.lower(), "".join(rest).strip(' \t"')
        if key in ("begin", "end"):
            block = value.lower() if key == "begin" else ""
        elif block == "segmentboundarytimes":
            boundaries.append(line)
        elif key in _WIDTHS:
            return keywords, boundaries, key
        elif key.startswith("ephemeris") or block == "attitude":
            raise ValueError(
                f"{line.place}: {first} is not read. Export an ephemeris as EphemerisTimePosVel."
            )
        elif block in ("", "ephemeris") and not _KEYWORD.fullmatch(key):
            raise line.error("does not begin with a keyword of STK's")
        else:
            keywords[key] = line.with_text(value)
    raise text_of.cut_short(path, "EphemerisTimePosVel")


def _rows(lines: Iterator[Line], path: str) -> Iterator[Line]:
    for line in lines:
        if line.text.lstrip().lower().startswith(("end ", "end\t", "covariance", "stateerror")):
            return
        yield line
    raise text_of.cut_short(path, "END Ephemeris")


def _unit(keywords: _Keywords) -> float:
    if (line := keywords.get("distanceunit")) is None:
        return 1.0
    if line.text.lower() not in _UNITS:
        raise line.error("is not a unit of distance that is read")
    return _UNITS[line.text.lower()]


def _dates(stamps: list[Line], keywords: _Keywords) -> tuple[Array, Array, str]:
    form = keywords.get("timeformat", stamps[0].with_text("EpSec"))
    if (word := form.text.lower()) in _CALENDARS:
        system = text_of.time_system(form.with_text(_CALENDARS[word]))
        return *system.dates([_calendar(stamp) for stamp in stamps]), system.scale
    if word not in _ELAPSED:
        raise ValueError(
            f"{form.place}: the time format {form.text!r} is not one that is read. Export the "
            "times as EpSec or UTCG."
        )
    if "scenarioepoch" not in keywords:
        raise ValueError(f"{form.path} has no ScenarioEpoch, from which its times count. Add it.")
    days, seconds = np.divmod(text_of.numbers(stamps, [1], "a time")[0] * _ELAPSED[word], DAY)
    tai = erfa.ufunc.utctai(*TimeSystem("utc").dates([_calendar(keywords["scenarioepoch"])]))[:2]
    scale = keywords.get("timescale", form.with_text("TAI"))  # whose seconds are counted
    if scale.text.upper() == "TDB":
        tt = erfa.taitt(*tai)
        jd1, jd2 = erfa.tttdb(*tt, erfa.dtdb(*tt, 0.0, 0.0, 0.0, 0.0))
        return jd1 + days, jd2 + seconds / DAY, "tdb"
    if scale.text.upper() != "TAI":
        raise scale.error("is not a TimeScale of STK's, TAI or TDB")
    return *erfa.ufunc.taiutc(tai[0] + days, tai[1] + seconds / DAY)[:2], "utc"


def _calendar(line: Line) -> Line:
    """Return a date without its quotes, and with zeros in a time such as "19: 0: 0.5"."""
    text = re.sub(r": ?(\d)(?!\d)", r":0\1", line.text.strip(' \t"'))
    return line.with_text(" ".join(text.split()))


def _frame(keywords: _Keywords, section: str, row: Line) -> tuple[int, Axes]:
    """Return the centre and the axes, which STK takes to be the Earth's and fixed by default."""
    body = keywords.get("centralbody", row.with_text("Earth"))
    centre = naif.centre_named(
        re.sub(r"(?<=[a-z])(?=[A-Z])", " ", body.text), body.place, body.text
    )
    default = "J2000" if section.startswith("ephemeriseci") else "Fixed"
    frame = keywords.get("coordinatesystem", row.with_text(default))
    meant = _FRAMES.get((frame.text.lower(), centre), frame.text)
    is_fixed = frame.text.lower() == "fixed"
    if section.startswith("ephemerisec") and is_fixed != section.startswith("ephemerisecf"):
        raise frame.error(
            "contradicts the name of the states' section. Call it EphemerisTimePosVel"
        )
    return centre, text_of.axes_named(frame.with_text(meant), centre)


def _with_interpolation(segment: OrbitSegment, keywords: _Keywords) -> OrbitSegment:
    """Add the polynomial that is prescribed; STK's own special methods leave the choice open."""
    line = keywords.get("interpolationsamplesm1") or keywords.get("interpolationorder")
    named = keywords.get("interpolationmethod")
    method = named.text.lower() if named else "lagrange" if line else ""
    if method not in ("lagrange", "hermite", "hermitian"):
        return segment
    points = text_of.points_of(text_of.number(line) + 1, line) if line else 0
    return segment._replace(method="lagrange" if method == "lagrange" else "hermite", points=points)


def _starts(segment: OrbitSegment, jd1: Array, jd2: Array) -> list[int]:
    """Return the sample with which each boundary begins a segment: of two there, the second."""
    seconds = ((segment.jd1 - segment.jd1[0]) + segment.jd2) * DAY
    boundaries = ((jd1 - segment.jd1[0]) + jd2) * DAY
    first, after = (np.searchsorted(seconds, boundaries + margin) for margin in (-1e-6, 1e-6))
    return [start for start in np.maximum(first, after - 1).tolist() if start < seconds.size - 1]
