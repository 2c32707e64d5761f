"""Reading IPAC tables, the format of NASA's infrared and exoplanet archives.

Lines that begin with a backslash hold keywords and comments. Up to four rows between bars follow:
the columns' names, types, units and null values. The bars mark the columns of the rows below.
Astropy's reader would round a date to a double, and drop a character that stands under a bar.
"""

import itertools
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..sheet import Field, Sheet, check_size, text_array

# After any keywords and comments, a row of names between bars and a row of types.
_TYPE = r"[ -]*(?:[cdfilr]|char|date|double|float|int|integer|long|real)"
_START = re.compile(rf"(?:[ \t]*\n|\\.*\n)*\|.*\|[ \t]*\n(?:\|{_TYPE}[ -]*)+\|", re.IGNORECASE)
_KEYWORDS_THEN_NAMES = re.compile(r"\s*(?:\\.*\n\s*)+\|.*\|")
_KEYWORD = re.compile(r"\\(\w+)\s*=\s*(.*)")


def is_ipac(text: str) -> bool:
    """Return whether a text begins as an IPAC table does."""
    return bool(_START.match(text) or _KEYWORDS_THEN_NAMES.match(text))


def read_ipac(lines: Sequence[str], path: str) -> Sheet:
    """Return the table, with its cells as text and its keywords as metadata."""
    numbered = [(number, line) for number, line in enumerate(lines, 1) if line.strip()]
    header = [line for _, line in numbered if line.startswith("|")][:4]
    rows = [(number, line) for number, line in numbered if line[0] not in "|\\"]
    if not rows:
        raise ValueError(f"{path} has a header but no rows.")
    bars = [place for place, character in enumerate(header[0]) if character == "|"]
    check_size(path, len(rows), len(bars) - 1)
    _require_aligned(bars, rows, path)

    meta = _keywords_and_comments(line for _, line in numbered if line.startswith("\\"))
    names, _, units, nulls = [*header, "", "", ""][:4]
    fields = {}
    for left, right in itertools.pairwise(bars):
        column = slice(left + 1, right)
        name = names[column].strip(" -")
        if name in fields:
            raise ValueError(f"{path} has two columns named {name}. Rename one.")
        cells = text_array([line[column].strip() for _, line in rows])
        cells[cells == (nulls[column].strip() or "null")] = ""
        description = meta.get(f"COLUMN_{name}", "")  # the Exoplanet Archive's custom
        fields[name] = Field(cells, units[column].strip(" -"), description, untyped=True)
    return Sheet(path, fields, meta, lines=np.array([number for number, _ in rows]))


def _keywords_and_comments(lines: Iterable[str]) -> dict[str, Any]:
    meta: dict[str, Any] = {}
    for line in lines:
        if keyword := _KEYWORD.match(line):
            meta[keyword[1]] = keyword[2].strip().strip("\"'").strip()
        elif comment := line[1:].strip():
            meta.setdefault("comments", []).append(comment)
    return meta


def _require_aligned(bars: list[int], rows: list[tuple[int, str]], path: str) -> None:
    """Refuse a row with a character under one of the header's bars, or past the last."""
    for number, line in rows:
        if line[bars[-1] :].strip() or any(line[place : place + 1].strip() for place in bars):
            raise ValueError(
                f"{path}, line {number}: a value is not between the bars of the IPAC header, so "
                "it would lose a digit or a sign. Align the row, or save the table as CSV."
            )
