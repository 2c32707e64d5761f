"""Tables of TT(BIPM), the realisation of Terrestrial Time that the BIPM computes each year.

Three layouts are read: the BIPM's TTBIPM.yyyy, TEMPO2's tai2tt_bipmyyyy.clk, and CSV. In each a row
begins with an MJD and ends with the offset from TAI, in microseconds beyond 32.184 s or in seconds.
"""

import functools
import re
from importlib import resources
from pathlib import Path

import erfa
import numpy as np

from ..._kernels.constants import TT_MINUS_TAI
from ..._kernels.numerics.vectors import Array
from ..._kernels.timescales.realisation import Realisation
from ..._messages.warnings import InputFileWarning, warn
from ..text import PathLike, cut_number_message, ends_inside_number, read_text

EDITION = 2025

_WHAT = "a table of TT(BIPM) (the BIPM's TTBIPM.yyyy, TEMPO2's tai2tt_bipmyyyy.clk, or a CSV)"
_LAYOUT = (
    "A row holds the MJD and TT(BIPM) - TAI - 32.184 s in microseconds; the BIPM's own file has "
    "TT(BIPM) - EAL between them."
)
_MAX_BYTES = 16 * 2**20
# The start of a row of data, by which the first row is told from the heading above it.
_ROW = re.compile(r"""[\s"';,]*\d{5}([.,]\d*)?["']?[\s;,]+["']*([-+.\d]|nan|inf|n/?a\b|$)""", re.I)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d\d?)?")
# The heading's formula for dates after the table, as in "27667.5 ns - 0.01x(MJD-59579) ns".
_EXTENSION = re.compile(r"ns *([-+]) *(\d*\.?\d+) *[x*]? *\( *MJD *- *(\d{5}) *\) *ns", re.I)
_TEMPO2_HEADING = re.compile(r"\s*# *TAI +TT\(BIPM(20\d\d)", re.I)


@functools.cache
def read_packaged() -> Realisation:
    """Return the edition that comes with the package."""
    file = resources.files("astropy_iau2000") / "data" / f"tt_bipm{EDITION}.csv"
    return _parse(file.read_text("utf-8"), f"TT(BIPM{EDITION})")


def read_file(path: PathLike) -> Realisation:
    """Return the table in a file, whose format is told from its content."""
    text = read_text(path, _WHAT, max_bytes=_MAX_BYTES).replace("\N{MINUS SIGN}", "-")
    if ends_inside_number(text):
        text, _, last_line = text.rpartition("\n")
        warn(cut_number_message(path, last_line), InputFileWarning)
    return _parse(text, str(path))._replace(name=Path(path).name)


def _parse(text: str, name: str) -> Realisation:
    line_numbers, rows = _rows(text, name)
    mjd, values = rows[:, 0], rows[:, -1]
    if (disorder := np.diff(mjd) <= 0).any():
        line = line_numbers[disorder.argmax() + 1]
        raise ValueError(f"{name}, line {line}: the row is out of order, or repeated. Sort them.")
    if rows.shape[1] == 3 and _is_plausible(rows[:, 1] * 1e-6) and not re.search(r"\bEAL\b", text):
        raise ValueError(
            f"{name} has three columns, and the second may be the offset. Drop one. {_LAYOUT}"
        )
    in_seconds = bool((abs(values - TT_MINUS_TAI) < 1e-3).all())
    offsets = values - TT_MINUS_TAI if in_seconds else values * 1e-6
    if not _is_plausible(offsets):
        raise ValueError(
            f"{name} is not {_WHAT}: its last column reaches {abs(values).max():.3g}, where "
            f"recent values are near 27.7. {_LAYOUT}"
        )
    drift, extension_start = _extension(text)
    if (
        in_seconds and extension_start in mjd[1:]
    ):  # TEMPO2's files tabulate the extension as if measured
        mjd, offsets = mjd[mjd <= extension_start], offsets[mjd <= extension_start]
    # TEMPO2's older files give no formula, and run on past their year to a row such as MJD 70000.
    year = _TEMPO2_HEADING.match(text) if not extension_start else None
    last_measured_mjd = erfa.cal2jd(int(year[1]) + 1, 1, 1)[1] if year else np.inf
    return Realisation(
        name, mjd, offsets, drift if extension_start == mjd[-1] else 0.0, last_measured_mjd
    )


def _is_plausible(offsets: Array) -> bool:
    """Return whether offsets, in seconds, are of the size of TT(BIPM) - TAI - 32.184 s.

    That was 46 microseconds in 1975, and is near 28 today.
    """
    return bool(1e-8 <= abs(offsets).max() <= 1e-4)


def _rows(text: str, name: str) -> tuple[list[int], Array]:
    """Return the line numbers and the numbers of the rows, which follow any heading."""
    rows: dict[int, list[float]] = {}
    width = 0
    for number, line in enumerate(text.split("\n"), 1):
        if not ((rows or _ROW.match(line)) and (cells := _cells(line))):
            continue
        width = width or min(max(len(cells), 2), 3)
        if len(cells) != width or not all(map(_NUMBER.fullmatch, cells)):
            raise ValueError(
                f"{name}, line {number}: {line.strip()[:40]!r} is not a row of {width} numbers. "
                f"{_LAYOUT}"
            )
        rows[number] = [float(cell) for cell in cells]
    if len(rows) < 2:
        raise ValueError(f"{name} is not {_WHAT}: it lacks two rows with an MJD. {_LAYOUT}")
    return list(rows), np.array(list(rows.values()))


def _cells(line: str) -> list[str]:
    """Return a line's cells, without quotes or a comment, whatever separates them."""
    row = re.sub(r"""[#`].*|["']""", "", line).strip()
    if ";" in row or re.search(r"\d\s+[-+]?\d", row):  # then a comma is the decimal mark
        row = row.replace(",", ".")
    return re.findall(r"[^\s;,]+", row)


def _extension(text: str) -> tuple[float, float]:
    """Return the heading's drift after the table, in seconds a day, and the MJD where it starts.

    Both are 0 if the heading has no such formula.
    """
    match = _EXTENSION.search(text, 0, 10_000)
    return (float(match[1] + match[2]) * 1e-9, float(match[3])) if match else (0.0, 0.0)
