"""The ephemeris files (.e) of the Systems Tool Kit, with Cartesian states."""

import decimal
import itertools
import re
from collections.abc import Iterator

import erfa
import numpy as np

from ..._kernels.constants import AU, DAY
from ..._kernels.numerics.vectors import Array, norm
from ..progress import with_progress
from . import naif, parsing
from .parsing import Line, TimeSystem
from .records import EARTH, MOON, SUN, Axes, Orbit, OrbitSegment
from .segments import sampled_orbit, split, split_at_repeats

NAME = "STK ephemeris"

_VERSION_LINE = re.compile(r"\s*stk\.v\.(\d+)", re.IGNORECASE)
_FIRST_LINE = re.compile(r"(\s*#.*\n)*\s*stk\.v\.\d", re.IGNORECASE)
# The sections of states that are read, and how many numbers follow the time in their rows.
_WIDTHS = {"ephemeristimepos": 3, "ephemeristimeposvel": 6, "ephemeristimeposvelacc": 9}
_WIDTHS |= {"ephemerisecitimeposvel": 6, "ephemerisecftimeposvel": 6}
_UNITS = {"meters": 1.0, "kilometers": 1e3, "feet": 0.3048, "kilofeet": 304.8}
_UNITS |= {"nauticalmiles": 1852.0, "statutemiles": 1609.344, "astronomicalunits": AU}
# The values of TimeFormat: calendar dates and Julian dates with their scales, and elapsed times
# with their unit in seconds.
_CALENDARS = {"utcg": "utc", "taig": "tai", "tdtg": "tt", "tdbg": "tdb", "gpsg": "gps"}
_CALENDARS |= {"iso-ymd": "utc", "iso-yd": "utc"}
_JULIAN = {"jdate": "utc", "modjdate": "utc", "jed": "tt", "jdtdb": "tdb"}
_ELAPSED = {"epsec": 1.0, "epmin": 60.0, "ephr": 3600.0, "epday": DAY}
# What a name means for one body, where that is not what it says.
_FRAMES = {("fixed", EARTH): "ITRF", ("fixed", MOON): "MOON_ME", ("inertial", EARTH): "ICRF"}
_FRAMES |= {("meanearth", MOON): "MOON_ME", ("principalaxes_440", MOON): "MOON_PA"}
_FRAMES |= {("inertial", SUN): "ICRF"}
_LUNAR_AXES = 5.1e-4  # rad, between the Moon's principal axes and its mean Earth's

_KEYWORD = re.compile(
    r"scenarioepoch|centralbody|coordinatesystem(epoch)?|distanceunit|time(format|scale)"
    r"|interpolation(method|order|samplesm1)|numberof\w+points|messagelevel|blockingfactor"
    r"|computevelocity|smoothdata|trendingcontrol\w+|(covariance|stateerror)\w+"
)

_Keywords = dict[str, Line]


def recognises(start: str) -> bool:
    """Tell whether a text begins as such a file does."""
    return _FIRST_LINE.match(start) is not None


def read(text: str, path: str) -> list[Orbit]:
    """Return the file's one object, which has no name. Files that were joined are its segments."""
    uncommented = (
        line.with_text(line.text.partition("#")[0]) for line in parsing.lines_of(text, path)
    )
    lines = [line for line in uncommented if line.text.strip()]
    starts = [index for index, line in enumerate(lines) if _VERSION_LINE.match(line.text)]
    segments: list[OrbitSegment] = []
    warnings: list[str] = []
    for start, end in itertools.pairwise([*starts, len(lines)]):
        file_segments, messages = _read_one_file(lines[start:end], path)
        segments += file_segments
        warnings += messages
    return [sampled_orbit("", segments, path, warnings=warnings)]


def _read_one_file(file: list[Line], path: str) -> tuple[list[OrbitSegment], list[str]]:
    """Return the segments that follow a line with STK's version, and the warnings about them."""
    lines = iter(file[1:])
    keywords, boundaries, section = _header(lines, path)
    rows = list(_rows(lines, path))
    if not rows:
        raise ValueError(f"{path} has no states. Export it again.")
    whole = _with_interpolation(_segment(rows, keywords, section), keywords)
    starts = _segment_starts(whole, *_dates(boundaries, keywords)[:2]) if boundaries else []
    segments = [piece for part in split(whole, starts) for piece in split_at_repeats(part)]
    warnings = _lunar_frame_warning(file[0], whole, keywords)
    warnings += _count_warning(len(rows), keywords, path)
    # A file that lacks its last line break hides the version line of one that is joined to it.
    if any(line.text.split()[0].lower() in _WIDTHS for line in lines):
        raise ValueError(
            f"{path} has a second section of states with no line 'stk.v.' of its own. If files "
            "were joined, put a line break between them."
        )
    return segments, warnings


def _segment(rows: list[Line], keywords: _Keywords, section: str) -> OrbitSegment:
    """Return all the states as one segment."""
    width, stamps, states = _WIDTHS[section], [], []
    for row in with_progress(rows, "Sorting", "lines"):
        stamp, *words = row.text.rsplit(None, width)  # a date has spaces in it
        stamps.append(row.with_text(stamp))
        states.append(row.with_text(" ".join(words)))
    state = parsing.numbers(states, [width], f"{width} numbers after a time") * _unit(keywords)
    jd1, jd2, scale = _dates(stamps, keywords)
    parsing.require_order(jd1, jd2, rows)
    centre, axes = _frame(keywords, section, rows[0])
    return OrbitSegment(jd1, jd2, scale, state[:3], state[3:6] if width > 3 else None, axes, centre)


def _lunar_frame_warning(first: Line, segment: OrbitSegment, keywords: _Keywords) -> list[str]:
    """Return a warning if an old file is in the Moon's Fixed frame, whose meaning has changed."""
    version, frame = _VERSION_LINE.match(first.text), keywords.get("coordinatesystem")
    is_fixed = frame is None or frame.text.lower() == "fixed"
    if not (segment.centre == MOON and is_fixed and version and int(version[1]) < 9):
        return []
    offset = _LUNAR_AXES * norm(segment.position).max()
    return [
        f"{first.path} is in the Moon's Fixed frame, which is taken as MeanEarth. Before version "
        f"9, STK meant the principal axes, up to {offset:,.0f} m away here. Set its "
        "CoordinateSystem to MeanEarth or MOON_PA, whichever is right."
    ]


def _count_warning(count: int, keywords: _Keywords, path: str) -> list[str]:
    """Return a warning if the header counts another number of states than the file has."""
    stated = keywords.get("numberofephemerispoints")
    if stated is None or parsing.number(stated) == count:
        return []
    if parsing.number(stated) < count:
        return [
            f"{path} has {count:,} states, all of which are read. STK itself stops at its "
            f"NumberOfEphemerisPoints, {stated.text}."
        ]
    return [
        f"{path} has {count:,} states, but its NumberOfEphemerisPoints is {stated.text}, so it may "
        "have lost lines. Unless it was edited on purpose, export it again."
    ]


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
    raise parsing.cut_short(path, "EphemerisTimePosVel")


def _rows(lines: Iterator[Line], path: str) -> Iterator[Line]:
    """Yield the rows of states, which end at END or at a section of covariances."""
    for line in lines:
        if line.text.lstrip().lower().startswith(("end ", "end\t", "covariance", "stateerror")):
            return
        yield line
    raise parsing.cut_short(path, "END Ephemeris")


def _unit(keywords: _Keywords) -> float:
    """Return the file's unit of distance in metres."""
    if (line := keywords.get("distanceunit")) is None:
        return 1.0
    if line.text.lower() not in _UNITS:
        raise line.error("is not a unit of distance that is read")
    return _UNITS[line.text.lower()]


def _dates(stamps: list[Line], keywords: _Keywords) -> tuple[Array, Array, str]:
    """Return the two parts of the Julian dates, and their time scale."""
    form = keywords.get("timeformat", stamps[0].with_text("EpSec"))
    if (word := form.text.lower()) in _CALENDARS:
        system = parsing.time_system(form.with_text(_CALENDARS[word]))
        return *system.dates([_tidied_date(stamp) for stamp in stamps]), system.scale
    if word in _JULIAN:
        origin = decimal.Decimal("2400000.5" if word == "modjdate" else 0)
        midnight, seconds = np.transpose([_midnight_and_seconds(stamp, origin) for stamp in stamps])
        return *TimeSystem(_JULIAN[word]).after_midnight(midnight, seconds), _JULIAN[word]
    if word not in _ELAPSED:
        raise ValueError(
            f"{form.place}: the time format {form.text!r} is not one that is read. Export the "
            "times as EpSec, UTCG or JDate."
        )
    if "scenarioepoch" not in keywords:
        raise ValueError(f"{form.path} has no ScenarioEpoch, from which its times count. Add it.")
    days, seconds = np.divmod(parsing.numbers(stamps, [1], "a time")[0] * _ELAPSED[word], DAY)
    tai = erfa.ufunc.utctai(*TimeSystem("utc").dates([_tidied_date(keywords["scenarioepoch"])]))[:2]
    scale = keywords.get("timescale", form.with_text("TAI"))  # whose seconds are counted
    if scale.text.upper() == "TDB":
        tt = erfa.taitt(*tai)
        jd1, jd2 = erfa.tttdb(*tt, erfa.dtdb(*tt, 0.0, 0.0, 0.0, 0.0))
        return jd1 + days, jd2 + seconds / DAY, "tdb"
    if scale.text.upper() != "TAI":
        raise scale.error("is not a TimeScale of STK's, TAI or TDB")
    return *erfa.ufunc.taiutc(tai[0] + days, tai[1] + seconds / DAY)[:2], "utc"


def _midnight_and_seconds(stamp: Line, origin: decimal.Decimal) -> tuple[float, float]:
    """Split a Julian date exactly: as one double it would be rounded to 40 us, or 0.3 m."""
    stamp = stamp.with_text(stamp.text.strip(' \t"').upper().replace("D", "E"))
    if not 1e6 < parsing.number(stamp, "a Julian date") + float(origin) < 1e7:
        raise stamp.error("is not a Julian date of the kind that TimeFormat names")
    days, fraction = divmod(decimal.Decimal(stamp.text) + origin - decimal.Decimal("0.5"), 1)
    return float(days) + 0.5, float(fraction) * DAY


def _tidied_date(line: Line) -> Line:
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
    return centre, parsing.axes_named(frame.with_text(meant), centre)


def _with_interpolation(segment: OrbitSegment, keywords: _Keywords) -> OrbitSegment:
    """Add the polynomial that is prescribed; STK's own special methods leave the choice open."""
    line = keywords.get("interpolationsamplesm1") or keywords.get("interpolationorder")
    named = keywords.get("interpolationmethod")
    method = named.text.lower() if named else "lagrange" if line else ""
    if method not in ("lagrange", "hermite", "hermitian"):
        return segment
    points = parsing.interpolation_points(parsing.number(line) + 1, line) if line else 0
    return segment._replace(method="lagrange" if method == "lagrange" else "hermite", points=points)


def _segment_starts(segment: OrbitSegment, jd1: Array, jd2: Array) -> list[int]:
    """Return the sample with which each boundary begins a segment: of two there, the second."""
    seconds = ((segment.jd1 - segment.jd1[0]) + segment.jd2) * DAY
    boundaries = ((jd1 - segment.jd1[0]) + jd2) * DAY
    first, after = (np.searchsorted(seconds, boundaries + margin) for margin in (-1e-6, 1e-6))
    return [start for start in np.maximum(first, after - 1).tolist() if start < seconds.size - 1]
