"""What the readers of orbits in text share: numbers, dates, time systems and frames."""

import itertools
import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import erfa
import numpy as np

from ..._kernels.constants import DAY
from ..._kernels.numerics.vectors import Array, norm
from ..._kernels.timescales.gnss import GNSS_WORDS, TAI_MINUS_GNSS
from ..._kernels.trajectories.interpolation import MOST_POINTS
from ..tables.columns.dates import julian_dates, read_calendar
from ..tables.sheet import CellError, refuse_cells, text_array
from . import naif
from .records import EARTH, MOON, Axes, OrbitSegment

_SCALES = {scale: scale for scale in ("utc", "tai", "tt", "tcg", "tdb", "tcb", "ut1")}
# SP3 has RINEX's names, in which GLO is UTC as GLONASS keeps it, without Moscow's three hours.
_SCALES |= {"tdt": "tt", "glo": "utc"}
_BEHIND_TAI = {word: TAI_MINUS_GNSS[system] for word, system in GNSS_WORDS.items()}
_BEHIND_TAI["irn"] = _BEHIND_TAI["gps"]

_AXES: dict[str, Axes] = {
    r"[GI]CR[FS]\d?": "icrf",
    r"EME2000|J2000": "eme2000",
    r"TEME(OFDATE)?": "teme",
    r"TOD(EARTH)?|TRUEOFDATE": "tod",
    r"CIRS": "cirs",
    r"TIRS|TDR|PEF|EFG": "tirs",
    r"ITR[FS]\d*|WGS84|ECE?F": "itrf",
    r"MOONPA": "moon_pa",
    r"MOONME": "moon_me",
}
_BIAS = 1.12e-7  # rad, between EME2000 and the ICRF
_DATED_MODELS = 3e-7  # rad, between the true equators of 1980 and of today, this century
_TCB_STRETCH = 1.55e-8

_DAY_OF_YEAR = re.compile(r"(\d{4})-(\d{3})(?=T)")


class Line(NamedTuple):
    """A line of a file, or a part of one, which knows where it stands for the sake of errors."""

    path: str
    number: int  # from 1; 0 for input that has no lines
    text: str

    @property
    def place(self) -> str:
        """The file and the line, for messages."""
        return f"{self.path}, line {self.number}" if self.number else self.path

    def error(
        self, fault: str, remedy: str = "Correct it, or fetch the file again."
    ) -> "LineError":
        """Return the error that quotes this line; ``fault`` goes on from the quotation."""
        text = self.text.strip()
        if len(text) > 70:
            text = text[:70] + "..."
        subject = repr(text) if text else "the entry"
        return LineError(f"{self.place}: {subject} {fault}. {remedy}", self)

    def with_text(self, text: str) -> "Line":
        """Return a part of this line."""
        return Line(self.path, self.number, text)


class LineError(ValueError):
    """An error in one line, which a reader of a catalogue may catch to skip that entry."""

    def __init__(self, message: str, line: Line | None = None) -> None:
        super().__init__(message)
        self.line = line


class TimeSystem(NamedTuple):
    """One of Astropy's scales, and the seconds that a file's times are behind it."""

    scale: str
    behind: float = 0.0

    def dates(self, lines: Sequence[Line]) -> tuple[Array, Array]:
        """Return the Julian dates of texts that hold a day and a time of day."""
        cells = text_array([_with_month(line) for line in lines])
        try:
            calendar = read_calendar(cells, None)
            refuse_cells(~calendar.clocked, cells, "is not a date with its time of day.")
            jd1, jd2 = julian_dates(calendar, cells, self.scale)
        except CellError as error:
            fault = re.sub("Give --date-order.*", "Write it as yyyy-mm-dd.", str(error))
            raise LineError(f"{lines[error.row].place}: {fault}", lines[error.row]) from None
        return jd1, jd2 + self.behind / DAY

    def after_midnight(self, midnight: Array, seconds: Array) -> tuple[Array, Array]:
        """Return the Julian dates of seconds of the day; one of UTC's may have a second more."""
        length: Array | float = DAY
        if self.scale == "utc":
            start, noon, end = (
                erfa.ufunc.dat(*erfa.ufunc.jd2cal(midnight, part)[:4])[0] for part in (0, 0.5, 1)
            )
            length = DAY + end - (2 * noon - start)
        return midnight, (seconds + self.behind) / length


def lines_of(text: str, path: str) -> list[Line]:
    """Return the lines that are not empty."""
    numbered = enumerate(text.split("\n"), 1)
    return [Line(path, number, line) for number, line in numbered if line and not line.isspace()]


def cut_short(path: str, end: str) -> ValueError:
    """Return the error for a file that stops early."""
    return ValueError(f"{path} is cut short: it stops before {end}. Fetch it again.")


def number(line: Line, what: str = "a number") -> float:
    """Return the finite number that a text is."""
    try:
        value = float(line.text.replace("D", "E").replace("d", "e").replace("_", "?"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise line.error(f"is not {what}")
    return value


def numbers(lines: Sequence[Line], widths: Sequence[int], what: str) -> Array:
    """Return the first ``widths[0]`` columns, as rows, of lines that have one of the widths."""
    try:
        table = np.loadtxt([line.text or "?" for line in lines], comments=None, ndmin=2)
        if table.shape[1] in widths and len(table) == len(lines) and np.isfinite(table).all():
            return np.ascontiguousarray(table.T[: widths[0]])
    except ValueError:
        pass
    rows = []
    for line in lines:
        if len(words := line.text.split()) not in widths:
            raise line.error(f"is not {what}")
        rows.append([number(line.with_text(word)) for word in words][: widths[0]])
    return np.ascontiguousarray(np.transpose(rows))


def time_system(line: Line) -> TimeSystem:
    """Return the time system that a word names."""
    word = line.text.strip().lower()
    if word in _BEHIND_TAI:
        return TimeSystem("tai", _BEHIND_TAI[word])
    if word not in _SCALES:
        raise ValueError(
            f"{line.place}: the time system {line.text.strip()!r} is not one that is read. Write "
            "the file in UTC, TAI, TT, TCG, TDB, TCB, UT1 or a navigation system's time."
        )
    return TimeSystem(_SCALES[word])


def axes_named(line: Line, centre: int) -> Axes:
    """Return the axes of a frame's name, if they go with the centre."""
    word = re.sub(r"[\s_-]", "", line.text.upper())
    axes = next((axes for names, axes in _AXES.items() if re.fullmatch(names, word)), None)
    if axes is None:
        raise ValueError(
            f"{line.place}: the frame {line.text.strip()!r} is not one that is read. Write the "
            "file in ICRF, GCRF, EME2000, TEME, TOD, an ITRF, MOON_PA or MOON_ME."
        )
    if axes not in ("icrf", "eme2000") and centre != (MOON if "moon" in axes else EARTH):
        raise ValueError(
            f"{line.place}: the frame {line.text.strip()!r} does not go with the centre, "
            f"{naif.name_of(centre)}. Write the file in ICRF."
        )
    return axes


def points_of(count: float, line: Line) -> int:
    """Return the samples that a prescribed polynomial takes."""
    if count % 1 or not 1 <= count <= MOST_POINTS:
        raise line.error(f"asks for a polynomial that does not take 2 to {MOST_POINTS} samples")
    return max(2, int(count))


def require_order(jd1: Array, jd2: Array, lines: Sequence[Line]) -> None:
    """Refuse times that neither rise nor fall throughout."""
    steps = np.diff(jd1) + np.diff(jd2)
    if (back := steps * (np.sign(np.sign(steps).sum()) or 1) < 0).any():
        raise lines[int(back.argmax()) + 1].error("or the line before it is out of order in time")


def split(segment: OrbitSegment, starts: Iterable[int]) -> list[OrbitSegment]:
    """Return a segment in parts, each but the first of which begins at one of some samples."""
    edges = sorted({0, *starts, segment.jd1.size})
    return [_part(segment, slice(*pair)) for pair in itertools.pairwise(edges)]


def split_at_repeats(segment: OrbitSegment) -> list[OrbitSegment]:
    """Return a segment in parts that meet where it gives two states for one time."""
    parts = [segment.position] + [segment.velocity] * (segment.velocity is not None)
    repeated = np.diff(segment.jd1) + np.diff(segment.jd2) == 0
    changed = np.diff(np.vstack(parts)).any(axis=0)  # type: ignore[arg-type]
    return split(segment, np.flatnonzero(repeated & changed) + 1)


def doubts_about(segments: Iterable[OrbitSegment], path: str) -> tuple[str, ...]:
    """Return the warnings of what the segments' centres, frames and scales leave open."""
    farthest: dict[tuple[int, str, str], float] = {}
    for segment in segments:
        kind = segment.centre, segment.axes, segment.scale
        farthest[kind] = max(farthest.get(kind, 0.0), norm(segment.position).max())
    doubts: list[str] = []
    for (centre, axes, scale), distance in farthest.items():
        doubts += naif.centre_warnings(centre, path)
        if axes == "eme2000" and centre != EARTH and _BIAS * distance > 1:
            doubts.append(
                f"{path} is in EME2000, which is taken as CCSDS defines it, 23 mas from the ICRF. "
                f"SPICE and JPL mean the ICRF itself by that name, {_BIAS * distance:,.0f} m away "
                "here: if the file is theirs, change its frame to ICRF."
            )
        if axes == "tod":
            doubts.append(
                f"{path} is on the true equator of date, which is taken as observed. Programs that "
                f"use the model of 1980 put it up to {_DATED_MODELS * distance:.2g} m away."
            )
        if scale == "tcb" and _TCB_STRETCH * distance > 1:
            doubts.append(
                f"{path} has its times in TCB, but its lengths are taken to go with TDB, as JPL's "
                f"do. If they go with TCB, the positions are {_TCB_STRETCH * distance:,.0f} m out."
            )
    return tuple(doubts)


def _part(segment: OrbitSegment, rows: slice) -> OrbitSegment:
    return segment._replace(
        jd1=segment.jd1[rows],
        jd2=segment.jd2[rows],
        position=segment.position[:, rows],
        velocity=None if segment.velocity is None else segment.velocity[:, rows],
    )


def _with_month(line: Line) -> str:
    """Return a date's text, with the month and the day for a day of the year."""
    text = line.text.strip()
    if not (match := _DAY_OF_YEAR.match(text)):
        return text
    day = str(np.datetime64(f"{match[1]}-01-01") + (int(match[2]) - 1))
    if not day.startswith(match[1]):
        raise line.error("is no real date")
    return day + text[match.end() :]
