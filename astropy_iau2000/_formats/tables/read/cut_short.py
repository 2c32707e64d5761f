"""Noticing that a table's text stops in the middle of its last number."""

import re
from collections.abc import Sequence

from ...._messages.warnings import InputFileWarning, warn

_ROWS_COMPARED = 20
_LAST_CELL = re.compile(r"[^\s,;|]*$")
_LAST_CELL_WITH_COMMAS = re.compile(r"[^\s;|]*$")
_NUMBER_OR_DATE = re.compile(r"[-+]?[\d.][\d.,:TeEdD+-]*")
_WHOLE_PART = re.compile(r"[-+]?\d*")
# Numbers that are written with as few digits as they need seldom differ by more in length.
_USUAL_SPREAD = 3


def warn_if_cut_short(lines: Sequence[str], path: str) -> None:
    """Warn if the last cell of a file with no final newline is shorter than those above it."""
    *above, last = (line.rstrip() for line in lines[-_ROWS_COMPARED - 1 :])
    if last != lines[-1]:  # spaces follow the cell, so it is whole
        return
    pattern = _LAST_CELL_WITH_COMMAS if re.search("[;\t]", last) else _LAST_CELL
    *cells, last_cell = (pattern.findall(line)[0] for line in (*above, last))
    lengths = [_length_after_whole_part(cell) for cell in cells if _NUMBER_OR_DATE.fullmatch(cell)]
    if len(lengths) < 2 or not re.fullmatch(rf"[-+]|{_NUMBER_OR_DATE.pattern}", last_cell):
        return
    fixed_format = len(set(lengths)) == 1
    shortest_whole = min(lengths) - (0 if fixed_format else _USUAL_SPREAD)
    if _length_after_whole_part(last_cell) < shortest_whole:
        warn(
            f"{path} may be cut short: it has no final newline, and its last value, {last_cell}, "
            "has fewer digits than those above it. Fetch it again, or end the line if it is whole.",
            InputFileWarning,
        )


def _length_after_whole_part(cell: str) -> int:
    """Return the length of a number's point, decimals and exponent, or of a date after its year."""
    return len(_WHOLE_PART.sub("", cell, count=1))
