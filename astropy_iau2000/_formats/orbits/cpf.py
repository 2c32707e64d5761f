"""The International Laser Ranging Service's Consolidated Prediction Format, versions 1 and 2.

Each line is a record that begins with its type: H1 and H2 are headers, 10 is a position in metres,
20 a velocity, 00 a comment and 99 the end.
"""

import datetime
import re

import erfa
import numpy as np

from ..._kernels.constants import DAY
from ..._kernels.numerics.vectors import Array, norm
from ..._kernels.trajectories.polynomials import divided_differences
from ..progress import with_progress
from . import parsing
from .parsing import Line, TimeSystem
from .records import Axes, Orbit, OrbitSegment
from .segments import sampled_orbit

NAME = "ILRS CPF"

_FIRST_LINE = re.compile(r"(\s*00.*\n)*\s*H1\s+CPF\s", re.IGNORECASE)
# By the code in H2.
_AXES: dict[str, Axes] = {"0": "itrf", "1": "tod", "2": "eme2000"}
_RECORD_TYPE = re.compile(r"H[1-59]|[0-7]0|99")
_POINTS = 10  # the format prescribes Lagrange's polynomial of degree 9
_MJD_ZERO = 2400000.5
_MJD_ORIGIN = datetime.datetime(1858, 11, 17)


def recognises(start: str) -> bool:
    """Tell whether a text begins as such a file does."""
    return _FIRST_LINE.match(start) is not None


def read(text: str, path: str) -> list[Orbit]:
    """Return each target, as the file gives it: the offset of its reflectors is not applied."""
    targets: dict[tuple[str, ...], list[OrbitSegment]] = {}
    records: dict[str, list[Line]] = {}  # by type, and without it
    warnings: dict[tuple[str, ...], list[str]] = {}
    for line in with_progress(parsing.lines_of(text, path), "Sorting", "lines"):
        word, *rest = line.text.split(None, 1)
        kind = "00" if word.startswith("00") else word.upper()
        if not _RECORD_TYPE.fullmatch(kind):
            raise line.error("is not a record of CPF")
        records.setdefault(kind, []).append(line.with_text("".join(rest)))
        if kind == "99":  # another file may have been joined to this
            names, axes = _header(records, line)
            segment, messages = _segment(records, axes)
            targets.setdefault(names, []).append(segment)
            warnings.setdefault(names, []).extend(messages)
            records = {}
    if set(records) - {"00"}:
        raise parsing.cut_short(path, "its last line, 99")
    return [
        sampled_orbit(names[0], segments, path, aliases=names[1:], warnings=warnings[names])
        for names, segments in targets.items()
    ]


def _header(records: dict[str, list[Line]], end: Line) -> tuple[tuple[str, ...], Axes]:
    """Return the target's name, its COSPAR and NORAD numbers, and the axes."""
    if not all(kind in records for kind in ("H1", "H2", "10")) or len(records["H1"]) > 1:
        raise end.error("ends a file that does not have one H1, its H2, and positions")
    first, second = records["H1"][0], records["H2"][0]
    words, fields = first.text.split(), second.text.split()
    version = "".join(words[1:2]).lstrip("0")
    name_index = {"1": 8, "2": 9}.get(version, len(words))
    if len(words) <= name_index:
        raise first.error("is not the H1 of version 1 or 2")
    if len(fields) < 19:
        raise second.error("is not a whole H2")
    if fields[18] not in _AXES:
        raise ValueError(f"{second.place}: the frame {fields[18]!r} is not CPF's 0, 1 or 2.")
    return (words[name_index], fields[0], fields[2]), _AXES[fields[18]]


def _segment(records: dict[str, list[Line]], axes: Axes) -> tuple[OrbitSegment, list[str]]:
    """Return one file's positions and velocities, and the warnings about them."""
    lines = records["10"]
    table = parsing.numbers(lines, [7], "a position record of seven numbers")
    (direction, mjd, seconds, leap_flag), position = table[:4], table[4:]
    if direction.any():
        raise ValueError(
            f"{lines[(direction != 0).argmax()].place}: the file has the legs of a laser's light "
            "(direction flag 1 or 2), not instantaneous positions. Give the target's ephemeris."
        )
    if (bad := (mjd % 1 != 0) | (abs(mjd - 6e4) > 4e4) | (seconds < 0) | (seconds > 86401)).any():
        raise lines[bad.argmax()].error("has no real date")
    jd1, jd2 = TimeSystem("utc").after_midnight(mjd + _MJD_ZERO, seconds)
    parsing.require_order(jd1, jd2, lines)
    warnings = _compare_with_header(records["H2"][0], lines, mjd * DAY + seconds)
    omits_leap_second = _counts_through_a_leap(jd1, seconds, position)
    if omits_leap_second:
        first = erfa.ufunc.utctai(jd1[0], 0.0)[1]
        jd1, jd2, _ = erfa.ufunc.taiutc(jd1, first + seconds / DAY)
    elif omits_leap_second is None and leap_flag.any():
        warnings.append(
            f"{lines[(leap_flag != 0).argmax()].place} has the leap-second flag, and its time is "
            "taken as UTC. If the file's times leave the leap second out, as they may, the "
            "positions are 1 s late, or up to 8 km out. Use a file without the flag."
        )
    velocity = None
    if len(records.get("20", ())) == len(lines):
        velocity = parsing.numbers(records["20"], [4], "a velocity record of four numbers")[1:]
    elif "20" in records:
        warnings.append(
            f"{lines[0].path} has {len(records['20']):,} velocities for {len(lines):,} positions, "
            "so it may have lost lines. The velocities are left out."
        )
    segment = OrbitSegment(jd1, jd2, "utc", position, velocity, axes)
    return segment._replace(method="lagrange", points=_POINTS), warnings


def _compare_with_header(header: Line, lines: list[Line], times: Array) -> list[str]:
    """Return a warning if positions are missing from the span and the step that H2 states.

    ``times`` are the positions' seconds from MJD 0. They may reach beyond the span, as padding.
    """
    try:
        *dates, step = map(int, header.text.split()[3:16])
        start, end = (
            (datetime.datetime(*fields) - _MJD_ORIGIN).total_seconds()  # type: ignore[arg-type]
            for fields in (dates[:6], dates[6:])
        )
    except (ValueError, OverflowError):
        return []  # these fields serve only as a check
    if end < times.min() or times.max() < start:  # the span is not that of these positions at all
        start, end = times.min(), times.max()
    gaps = np.diff(np.r_[start, np.sort(times), end])
    if step <= 0 or gaps.max() <= 1.5 * step + 1:  # a step of zero means that it varies
        return []
    return [
        f"{lines[min(gaps.argmax(), len(lines) - 1)].place}: there is no position for "
        f"{gaps.max():,.0f} s here, though H2 promises one every {step} s. The file may have lost "
        "lines. Unless it was edited on purpose, fetch it again."
    ]


def _counts_through_a_leap(midnight: Array, seconds: Array, position: Array) -> bool | None:
    """Tell whether the times run on as if a leap second had not happened.

    The format leaves the second out and flags the rows after it, but some programs write UTC. The
    reading that gives the smoother path is taken. The result is None if the file spans no leap
    second, or has too few positions around it to tell.
    """
    tai_minus_utc = erfa.ufunc.dat(*erfa.ufunc.jd2cal(midnight, 0.0)[:4])[0]
    leap = int((tai_minus_utc != tai_minus_utc[0]).argmax())
    rows = slice(max(leap - _POINTS // 2, 0), leap + _POINTS // 2)
    uniform = (midnight[rows] - midnight[leap]) * DAY + seconds[rows]
    if not leap or uniform.size < 6:
        return None
    # The highest divided difference of the positions about the leap, for each reading of the times.
    nodes = np.transpose([uniform, uniform + tai_minus_utc[rows]])
    roughness = norm(divided_differences(nodes, position.T[rows, :, None].repeat(2, axis=2))[-1])
    return bool(roughness[0] < roughness[1])
