"""What the readers of orbits in text share: lines, numbers, dates, time systems and frames."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import erfa
import numpy as np

from ..._kernels.constants import DAY
from ..._kernels.numerics.vectors import Array
from ..._kernels.timescales.gnss import TAI_MINUS_GNSS
from ..._kernels.trajectories.interpolation import MOST_POINTS
from ..progress import with_progress
from ..synonyms import SCALES_IN_ORBIT_FILES, frame_named
from ..tables.columns.dates import julian_dates, read_calendar
from ..tables.sheet import CellError, refuse_cells, text_array
from . import naif
from .records import BARYCENTRE, EARTH, MOON, Axes

# The axes of each frame of `frame_named`, and the centre that it needs, if any.
_AXES: dict[str | None, tuple[Axes, int | None]] = {
    "icrf": ("icrf", None),
    "gcrs": ("icrf", None),  # files say GCRF for these axes about any centre
    "bcrs": ("icrf", BARYCENTRE),
    "lcrs": ("icrf", MOON),
    "eme2000": ("eme2000", None),
    "j2000": ("eme2000", None),
    "teme": ("teme", EARTH),
    "tod": ("tod", EARTH),
    "cirs": ("cirs", EARTH),
    "tirs": ("tirs", EARTH),
    "itrf": ("itrf", EARTH),
    "earth_fixed": ("itrf", EARTH),
    "moon_pa": ("moon_pa", MOON),
    "moon_me": ("moon_me", MOON),
}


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
    """One of Astropy's scales, and the seconds that a file's times are behind it: 19 for GPS."""

    scale: str
    behind: float = 0.0

    def dates(self, lines: Sequence[Line]) -> tuple[Array, Array]:
        """Return the Julian dates of texts that hold a day and a time of day."""
        cells = text_array([line.text.strip() for line in lines])
        try:
            calendar = read_calendar(cells, None, order_remedy="Write it as yyyy-mm-dd.")
            refuse_cells(~calendar.clocked, cells, "is not a date with its time of day.")
            jd1, jd2 = julian_dates(calendar, cells, self.scale)
        except CellError as error:
            raise LineError(f"{lines[error.row].place}: {error}", lines[error.row]) from None
        return jd1, jd2 + self.behind / DAY

    def after_midnight(self, midnight: Array, seconds: Array) -> tuple[Array, Array]:
        """Return two-part Julian dates from midnights' Julian dates and the seconds after them.

        A day of UTC may have 86,401 seconds.
        """
        length: Array | float = DAY
        if self.scale == "utc":  # TAI - UTC at three times tells a leap from the drift before 1972
            start, noon, end = (
                erfa.ufunc.dat(*erfa.ufunc.jd2cal(midnight, part)[:4])[0] for part in (0, 0.5, 1)
            )
            length = DAY + end - (2 * noon - start)
        return midnight, (seconds + self.behind) / length


def lines_of(text: str, path: str) -> list[Line]:
    """Return the lines that are not empty."""
    numbered = enumerate(with_progress(text.split("\n"), "Reading", "lines"), 1)
    return [Line(path, number, line) for number, line in numbered if line and not line.isspace()]


def cut_short(path: str, end: str) -> ValueError:
    """Return the error for a file that stops early."""
    return ValueError(f"{path} is cut short: it stops before {end}. Fetch it again.")


def number(line: Line, what: str = "a number") -> float:
    """Return a text as a finite number. It may have Fortran's exponent, but not Python's "_"."""
    try:
        value = float(line.text.replace("D", "E").replace("d", "e").replace("_", "?"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise line.error(f"is not {what}")
    return value


def numbers(lines: Sequence[Line], widths: Sequence[int], what: str) -> Array:
    """Return the numbers of some lines, with shape ``(widths[0], lines)``.

    Each line must hold as many numbers as one of ``widths``. ``what`` describes it for the error.
    """
    try:  # all at once, which is quick; otherwise one by one, to find the line at fault
        table = np.loadtxt([line.text or "?" for line in lines], comments=None, ndmin=2)
        if table.shape[1] in widths and len(table) == len(lines) and np.isfinite(table).all():
            return np.ascontiguousarray(table.T[: widths[0]])
    except ValueError:
        pass
    rows = []
    for line in with_progress(lines, "Parsing", "lines"):
        if len(words := line.text.split()) not in widths:
            raise line.error(f"is not {what}")
        rows.append([number(line.with_text(word)) for word in words][: widths[0]])
    return np.ascontiguousarray(np.transpose(rows))


def time_system(line: Line) -> TimeSystem:
    """Return the time system that a word names."""
    scale = SCALES_IN_ORBIT_FILES.get(line.text.strip().lower())
    if scale in TAI_MINUS_GNSS:
        return TimeSystem("tai", TAI_MINUS_GNSS[scale])
    if scale is None or scale == "tcl":
        raise ValueError(
            f"{line.place}: the time system {line.text.strip()!r} is not one that is read. Write "
            "the file in UTC, TAI, TT, TCG, TDB, TCB, UT1 or a navigation system's time."
        )
    return TimeSystem(scale)


def axes_named(line: Line, centre: int) -> Axes:
    """Return the axes of a frame's name, if they go with the centre."""
    frame = frame_named(line.text)
    if frame not in _AXES:
        raise ValueError(
            f"{line.place}: the frame {line.text.strip()!r} is not one that is read. Write the "
            "file in ICRF, GCRF, EME2000, TEME, TOD, an ITRF, MOON_PA or MOON_ME."
        )
    axes, needed_centre = _AXES[frame]
    if needed_centre not in (None, centre):
        raise ValueError(
            f"{line.place}: the frame {line.text.strip()!r} does not go with the centre, "
            f"{naif.name_of(centre)}. Write the file in ICRF."
        )
    return axes


def interpolation_points(count: float, line: Line) -> int:
    """Return the number of samples for a polynomial that a file prescribes, if it is possible."""
    if count % 1 or not 1 <= count <= MOST_POINTS:
        raise line.error(f"asks for a polynomial that does not take 2 to {MOST_POINTS} samples")
    return max(2, int(count))


def require_order(jd1: Array, jd2: Array, lines: Sequence[Line]) -> None:
    """Refuse times that neither rise nor fall throughout."""
    steps = np.diff(jd1) + np.diff(jd2)
    direction = np.sign(np.sign(steps).sum()) or 1  # that of most steps
    if (back := steps * direction < 0).any():
        raise lines[int(back.argmax()) + 1].error("or the line before it is out of order in time")
