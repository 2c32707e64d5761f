"""The IERS's text files of the ICRF2 and the ICRF3."""

import re

import numpy as np

from ..._kernels.numerics.vectors import Array
from ..._messages.warnings import InputFileWarning, warn
from ..text import PathLike, cut_number_message, read_text

_WHAT = "an ICRF2 or ICRF3 catalogue"
_DECIMAL = r"\s+(\d*\.\d+)"
_SEXAGESIMAL = r"(\d\d?)\s+([0-5]?\d)\s+((?:[0-5]?\d\.\d+|60\.0+))"
_SOURCE = re.compile(
    r"ICRF\s+(J\d{6}\.\d[+-]\d{6})\s+(\d{4}[+-]\w{3})\s+(?:(D)\s+)?"
    rf"{_SEXAGESIMAL}\s+([+-]?)\s*{_SEXAGESIMAL}{_DECIMAL * 2}\s+([+-]?\d*\.\d+){_DECIMAL * 3}"
    r"\s+(\d+)\s+(\d+)(?:\s+(\d+))?"
)
_SOURCE_START = re.compile(r"ICRF\s+J\d")
_STATED_COUNT = re.compile(r"coordinates (?:of|for) (\d+) sources", re.IGNORECASE)


def read_fields(path: PathLike) -> tuple[Array, int | None]:
    """Return the fields as text, of shape (fields, sources), and the header's count of sources.

    The fields are the groups of `_SOURCE`. The count is None if the header states none.
    """
    text = read_text(path, _WHAT)
    if _last_line_is_short(text):
        text, _, last_line = text.rpartition("\n")
        warn(cut_number_message(path, last_line), InputFileWarning)
    stated = _STATED_COUNT.search(text)
    return np.array(_parse(text, path)).T, int(stated[1]) if stated else None


def _last_line_is_short(text: str) -> bool:
    """Tell whether the text stops within a source's last counts, where the line still parses.

    The IERS's lines are all of one length, so the two before it show how long it should be.
    """
    *above, last = (line.rstrip() for line in text.rsplit("\n", 3)[-3:])
    if len(above) < 2 or not all(_SOURCE.fullmatch(line.strip()) for line in (*above, last)):
        return False
    return len(above[0]) == len(above[1]) > len(last)


def _parse(text: str, path: PathLike) -> list[tuple[str, ...]]:
    """Return the fields of each source's line. Other lines are the header, and are skipped."""
    sources, line_numbers = [], []
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if match := _SOURCE.fullmatch(line):
            sources.append(match.groups(""))
            line_numbers.append(number)
        elif _SOURCE_START.search(line) and not line.startswith("#"):
            raise ValueError(
                f"Line {number} of {path} is cut short or is not in the layout of {_WHAT}: "
                f"{line[:200]!r}. Use the IERS's file unchanged."
            )
    if not sources:
        raise ValueError(
            f"{path} is not {_WHAT}: no line starts with a name like 'ICRF J000020.3-322101'. "
            "Use the IERS's text file, such as icrf3sx.txt."
        )
    # The ICRF3 has one count more than the ICRF2, so a line that has lost a count still parses.
    lacking = [
        number for number, fields in zip(line_numbers, sources, strict=True) if not fields[-1]
    ]
    if 0 < len(lacking) < len(sources):
        warn(
            f"Line {lacking[0]} of {path} has one number fewer than other lines, so its n_sessions "
            "and n_delays may be wrong. Unless you joined two catalogues, fetch the file again.",
            InputFileWarning,
        )
    return sources
