"""The International Laser Ranging Service's Consolidated Prediction Format, versions 1 and 2."""

import re

import erfa
import numpy as np

from ..._kernels.constants import DAY
from ..._kernels.numerics.vectors import Array, norm
from ..._kernels.trajectories.polynomials import divided_differences
from . import parsing as text_of
from .parsing import Line, TimeSystem
from .records import Axes, Orbit, OrbitSegment

NAME = "ILRS CPF"

_FIRST_LINE = re.compile(r"(\s*00.*\n)*\s*H1\s+CPF\s", re.IGNORECASE)
_AXES: dict[str, Axes] = {"0": "itrf", "1": "tod", "2": "eme2000"}
_RECORDS = {
    "00",
    "H1",
    "H2",
    "H3",
    "H4",
    "H5",
    "H9",
    "10",
    "20",
    "30",
    "40",
    "50",
    "60",
    "70",
    "99",
}
_POINTS = 10  # the format prescribes Lagrange's polynomial of degree 9
_MJD_ZERO = 2400000.5


def recognises(start: str) -> bool:
    """Tell whether a text begins as such a file does."""
    return _FIRST_LINE.match(start) is not None


def read(text: str, path: str) -> list[Orbit]:
    """Return each target, as the file gives it: the offset of its reflectors is not applied."""
    targets: dict[tuple[str, ...], list[OrbitSegment]] = {}
    records: dict[str, list[Line]] = {}
    doubts: list[str] = []
    for line in text_of.lines_of(text, path):
        kind, *rest = line.text.split(None, 1)
        if (kind := "00" if kind.startswith("00") else kind.upper()) not in _RECORDS:
            raise line.error("is not a record of CPF")
        records.setdefault(kind, []).append(line.with_text("".join(rest)))
        if kind == "99":  # another file may have been joined to this
            names, axes = _header(records, line)
            targets.setdefault(names, []).append(_segment(records, axes, doubts))
            records = {}
    if set(records) - {"00"}:
        raise text_of.cut_short(path, "its last line, 99")
    return [
        Orbit(
            name,
            tuple(own),
            aliases=tuple(codes),
            doubts=(*doubts, *text_of.doubts_about(own, path)),
        )
        for (name, *codes), own in targets.items()
    ]


def _header(records: dict[str, list[Line]], end: Line) -> tuple[tuple[str, ...], Axes]:
    """Return the target's name, its COSPAR and NORAD numbers, and the axes."""
    if not all(kind in records for kind in ("H1", "H2", "10")) or len(records["H1"]) > 1:
        raise end.error("ends a file that does not have one H1, its H2, and positions")
    first, second = records["H1"][0], records["H2"][0]
    words, fields = first.text.split(), second.text.split()
    at = {"1": 8, "2": 9}.get("".join(words[1:2]).lstrip("0"), len(words))
    if len(words) <= at:
        raise first.error("is not the H1 of version 1 or 2")
    if len(fields) < 19:
        raise second.error("is not a whole H2")
    if fields[18] not in _AXES:
        raise ValueError(f"{second.place}: the frame {fields[18]!r} is not CPF's 0, 1 or 2.")
    return (words[at], fields[0], fields[2]), _AXES[fields[18]]


def _segment(records: dict[str, list[Line]], axes: Axes, doubts: list[str]) -> OrbitSegment:
    lines = records["10"]
    table = text_of.numbers(lines, [7], "a position record of seven numbers")
    direction, mjd, seconds = table[:3]
    if direction.any():
        raise ValueError(
            f"{lines[(direction != 0).argmax()].place}: the file has the legs of a laser's light "
            "(direction flag 1 or 2), not instantaneous positions. Give the target's ephemeris."
        )
    if (bad := (mjd % 1 != 0) | (abs(mjd - 6e4) > 4e4) | (seconds < 0) | (seconds > 86401)).any():
        raise lines[bad.argmax()].error("has no real date")
    jd1, jd2 = TimeSystem("utc").after_midnight(mjd + _MJD_ZERO, seconds)
    text_of.require_order(jd1, jd2, lines)
    uniform = _counts_through_a_leap(jd1, seconds, table[4:])
    if uniform:
        first = erfa.ufunc.utctai(jd1[0], 0.0)[1]
        jd1, jd2, _ = erfa.ufunc.taiutc(jd1, first + seconds / DAY)
    elif uniform is None and table[3].any():
        doubts.append(
            f"{lines[(table[3] != 0).argmax()].place} has the leap-second flag, and its time is "
            "taken as UTC. If the file's times leave the leap second out, as they may, the "
            "positions are 1 s late, or up to 8 km out. Use a file without the flag."
        )
    velocity = None
    if len(records.get("20", ())) == len(lines):
        velocity = text_of.numbers(records["20"], [4], "a velocity record of four numbers")[1:]
    return OrbitSegment(
        jd1, jd2, "utc", table[4:], velocity, axes, method="lagrange", points=_POINTS
    )


def _counts_through_a_leap(midnight: Array, seconds: Array, position: Array) -> bool | None:
    """Tell whether the times run on as if a leap second had not been, or None if nothing shows it.

    The format leaves the second out and flags the rows after it, but some programs write UTC. The
    reading with which the path is the smoother is the right one.
    """
    offsets = erfa.ufunc.dat(*erfa.ufunc.jd2cal(midnight, 0.0)[:4])[0]
    leap = int((offsets != offsets[0]).argmax())
    rows = slice(max(leap - _POINTS // 2, 0), leap + _POINTS // 2)
    uniform = (midnight[rows] - midnight[leap]) * DAY + seconds[rows]
    if not leap or uniform.size < 6:
        return None
    nodes = np.transpose([uniform, uniform + offsets[rows]])
    roughness = norm(divided_differences(nodes, position.T[rows, :, None].repeat(2, axis=2))[-1])
    return bool(roughness[0] < roughness[1])
