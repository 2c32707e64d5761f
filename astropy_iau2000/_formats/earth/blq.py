"""BLQ files, in which the Onsala service gives how ocean tides displace sites (ocean loading).

Each site has its name, three rows of amplitudes and three of phase lags, with a column a tide.
"""

import re
from typing import NamedTuple

import numpy as np

from ..._kernels.ground.ocean_loading import TIDES
from ..._kernels.numerics.vectors import Array
from ..._messages.warnings import InputFileWarning, warn
from ..text import PathLike, ends_inside_number, read_text

_WHAT = "a BLQ file of ocean loading"
_MAX_BYTES = 2**26
_ROWS = 6
# In metres: five times the largest amplitude of ocean loading on Earth.
LARGEST_AMPLITUDE = 0.3

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_COLUMN_ORDER = re.compile(r"COLUMN ORDER\s*:(.*)", re.IGNORECASE)
_ORDER = re.compile(r"\s+".join(TIDES), re.IGNORECASE)
# The service writes gravity and tilt in the same layout.
_OTHER_QUANTITY = re.compile(r"\$\$\s*(GRAVITY\b|AMPLITUDES\s*\((?!m\)))|\bGRAV\s+TILT\b")
_CLOSING_WORDS = ("Errors:", "Warnings:")  # of the service's message
_LAYOUT = (
    f"A site is a line with its name and {_ROWS} lines of {len(TIDES)} numbers, and comments begin "
    "with $$."
)


class BlqRecord(NamedTuple):
    """A site's name, the number of the line that has it, and its six rows."""

    name: str
    line: int
    rows: list[list[float]]  # amplitudes in m, then lags in degrees; each up, west and south

    @property
    def aliases(self) -> set[str]:
        """The name as a whole, and its parts where DiFX or Bernese have added a code."""
        words = self.name.split()
        coded = len(words) == 2 and re.fullmatch(r"\w\w|\d{5}[MS]\d{3}", words[1])
        parts = words if coded else re.split(r"\s{2,}|\t", self.name)
        return {_comparable(name) for name in (self.name, *parts)}


def read_blq(path: PathLike, name: str) -> tuple[str, Array, Array]:
    """Return a site's name as the file has it, its amplitudes in m, and its phase lags in degrees.

    Each array has the rows up, west and south, and a column for each of TIDES.
    """
    text = read_text(path, _WHAT, max_bytes=_MAX_BYTES)
    sites, wanted = _sites(text, path), _comparable(name)
    matches = [site for site in sites if _comparable(site.name) == wanted]
    matches = matches or [site for site in sites if wanted in site.aliases]
    if not matches:
        known = ", ".join(dict.fromkeys(" ".join(site.name.split()) for site in sites))
        raise ValueError(f"{path} has no site {name!r}. It has: {known}.")
    for other in matches:
        if other.rows != matches[0].rows:
            raise ValueError(
                f"{path} has different values for {name!r} at lines {matches[0].line} "
                f"({matches[0].name}) and {other.line} ({other.name}). Give the whole name, or "
                "remove one of them."
            )
    if ends_inside_number(_last_phases(text)):
        cut = f"{path} seems to be cut short: its last phase has fewer digits than those before it."
        remedy = "Fetch the file again or, if it is whole, end it with a line break."
        if matches[0] is sites[-1]:
            raise ValueError(f"{cut} {remedy}")
        warn(f"{cut} That is another site's. {remedy}", InputFileWarning)
    amplitudes, lags = np.split(np.array(matches[0].rows), 2)
    return " ".join(matches[0].name.split()), amplitudes, lags


def _last_phases(text: str) -> str:
    """Return the numbers of a last row that has no line break, one a line, or else nothing."""
    words = text[text.rfind("\n") + 1 :].split()
    is_row = len(words) == len(TIDES) and all(map(_NUMBER.fullmatch, words))
    return "\n".join(words) if is_row and not text[-1].isspace() else ""


def _sites(text: str, path: PathLike) -> list[BlqRecord]:
    sites: list[BlqRecord] = []
    for number, line in enumerate(text.split("\n"), 1):
        line, where = line.strip(), f"{path}, line {number}"
        if line.startswith(("$$", "#")):
            _check_comment(line, where)
        elif line in _CLOSING_WORDS:
            continue
        elif line and sites and len(sites[-1].rows) < _ROWS:
            sites[-1].rows.append(_row(line, where, sites[-1]))
        elif sum(bool(_NUMBER.fullmatch(word)) for word in line.split()) > len(TIDES) / 2:
            raise ValueError(f"{where}: expected a site's name, but found numbers. {_LAYOUT}")
        elif line:
            sites.append(BlqRecord(line, number, []))
    if not sites:
        raise ValueError(f"{path} has no site; expected {_WHAT}. {_LAYOUT}")
    if len(sites[-1].rows) < _ROWS:
        raise ValueError(
            f"{path} ends after {len(sites[-1].rows)} lines of numbers for {sites[-1].name!r:.40} "
            f"(line {sites[-1].line}): it is cut short, or not {_WHAT}. {_LAYOUT}"
        )
    return sites


def _row(line: str, where: str, site: BlqRecord) -> list[float]:
    """Return the next row of a site's amplitudes or phases."""
    words = line.replace("\N{MINUS SIGN}", "-").split()
    if len(words) != len(TIDES) or not all(map(_NUMBER.fullmatch, words)):
        raise ValueError(
            f"{where}: expected {len(TIDES)} numbers for {site.name!r:.40}, but found "
            f"{line!r:.100}. {_LAYOUT}"
        )
    row = [float(word) for word in words]
    if len(site.rows) < _ROWS / 2 and not 0 <= min(row) <= max(row) <= LARGEST_AMPLITUDE:
        raise ValueError(
            f"{where}: an amplitude of {site.name!r:.40} is not between 0 and {LARGEST_AMPLITUDE} "
            "m. The first three lines are displacements in metres, and the last three phases."
        )
    if max(map(abs, row)) > 360:
        raise ValueError(f"{where}: a phase of {site.name!r:.40} is beyond 360 degrees.")
    return row


def _check_comment(line: str, where: str) -> None:
    """Refuse a file whose comments announce other tides, or another quantity."""
    if (order := _COLUMN_ORDER.search(line)) and not _ORDER.match(order[1].strip()):
        raise ValueError(f"{where}: the columns must be {' '.join(TIDES)}, in that order.")
    if _OTHER_QUANTITY.search(line):
        raise ValueError(
            f"{where}: the file does not hold displacements in metres. Ask the loading service for "
            "vertical and horizontal displacements."
        )


def _comparable(name: str) -> str:
    """Return a name in lower case, with single spaces."""
    return " ".join(name.casefold().split())
