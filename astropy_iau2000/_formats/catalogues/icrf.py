"""The IERS's text files of the ICRF2 and the ICRF3."""

import re

import numpy as np

from ..._kernels.numerics.vectors import Array
from ..text import PathLike, read_text

_WHAT = "an ICRF2 or ICRF3 catalogue"
_DECIMAL = r"\s+(\d*\.\d+)"
_SEXAGESIMAL = r"(\d\d?)\s+([0-5]?\d)\s+((?:[0-5]?\d\.\d+|60\.0+))"
_SOURCE = re.compile(
    r"ICRF\s+(J\d{6}\.\d[+-]\d{6})\s+(\d{4}[+-]\w{3})\s+(?:(D)\s+)?"
    rf"{_SEXAGESIMAL}\s+([+-]?)\s*{_SEXAGESIMAL}{_DECIMAL * 2}\s+([+-]?\d*\.\d+){_DECIMAL * 3}"
    r"\s+(\d+)\s+(\d+)(?:\s+\d+)?"
)
_SOURCE_START = re.compile(r"ICRF\s+J\d")
_STATED_COUNT = re.compile(r"coordinates (?:of|for) (\d+) sources", re.IGNORECASE)


def read_fields(path: PathLike) -> tuple[Array, int | None]:
    """Return the fields as text, one row a field, and how many sources the header states."""
    text = read_text(path, _WHAT)
    stated = _STATED_COUNT.search(text)
    return np.array(_parse(text, path)).T, int(stated[1]) if stated else None


def _parse(text: str, path: PathLike) -> list[tuple[str, ...]]:
    """Return the fields of each source's line. Other lines are the header, and are skipped."""
    sources = []
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if match := _SOURCE.fullmatch(line):
            sources.append(match.groups(""))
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
    return sources
