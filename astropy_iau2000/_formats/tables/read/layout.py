"""Where the table is in a text file: its separator, its header, and its first row."""

import csv
import dataclasses
import functools
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...text import split_cells
from ..columns.dates import is_date
from ..columns.labels import parse_unit, time_label

_SEPARATORS = ";\t,| "
_LINES_SEARCHED = 200
_ROWS_COMPARED = 20

# Not a spreadsheet's error value, such as #N/A, in the first column.
COMMENT = re.compile(r"""\s*(?:#(?!N/A|[A-Z/0]+[!?](?:[,;\t]|$))|%|//|```|!\s)|"#[^"]*"[,;\t"]*$""")
_NUMERIC = re.compile(r"[-+\u2212]?[.,]?\d[\d.,:]*(?:[eE][-+]?\d+)?")
_DAY_AND_CLOCK = re.compile(r"(?<!\S)(\d+[-/.]\d+[-/.]\d+) +(\d\d?:\d\d\S*)")


class Layout(NamedTuple):
    """The form of a table in text."""

    separator: str
    names: list[str]
    units: list[str]
    start: int  # the index of the line after the header
    comments: bool = True  # whether rows may be mixed with comments
    needed: int | None = None  # in a known format, with one line a row: the cells that it must have
    above: int = 0  # how many lines come before the header


@dataclasses.dataclass
class _Row:
    line: int
    cells: list[str]
    commented: bool

    @functools.cached_property
    def values(self) -> int:
        return sum(map(is_value, self.cells))

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


def find_layout(lines: Sequence[str], path: str, time_column: str | None) -> Layout:
    """Return the likeliest reading: a row of names, one of them a time's, above rows as wide."""
    sample = _sample(lines)
    absent = [mark for mark in _SEPARATORS.strip() if not any(mark in line for _, line in sample)]
    readings = [
        reading
        for separator in _SEPARATORS
        if separator not in absent[1:]  # which would all give the same reading
        for reading in _readings(_rows(sample, separator), separator, time_column)
    ]
    first = next((line.strip() for _, line in sample if not COMMENT.match(line)), "")
    if (is_date(first) or _NUMERIC.fullmatch(first)) and not any(r[0][0] for r in readings):
        return Layout(";", ["time"], [], 0)  # a bare list of times
    if not readings:
        raise ValueError(
            f"{path} has no header above its rows. Add a line of column names, such as "
            "utc,x_km,y_km,z_km."
        )
    most = max(merits for merits, _, _ in readings)
    best = [(row, layout) for merits, row, layout in readings if merits == most]
    if len(best) > 1:  # Astropy takes 0.1 s to tell that a name is no unit
        best.sort(key=lambda reading: (_is_units(reading[0]), -reading[0].filled, reading[0].line))
    return best[0][1]


def is_value(cell: str) -> bool:
    """Return whether a cell looks like a number or a date, and so not like a name."""
    return _NUMERIC.fullmatch(cell) is not None or is_date(cell)


def quote_dates(line: str) -> str:
    """Return a line of a space-separated table, with each date and its time of day as one cell."""
    return _DAY_AND_CLOCK.sub(r'"\1 \2"', line)


def split(line: str, separator: str) -> list[str]:
    """Return the cells of one line."""
    line = line.replace("\t", " ").strip() if separator == " " else line
    try:
        return split_cells(line, separator)
    except csv.Error:
        return []


def _sample(lines: Sequence[str]) -> list[tuple[int, str]]:
    """Return the first lines that are not empty, and of a run of comments only the last few."""
    numbered = ((index, line) for index, line in enumerate(lines) if line.strip(' \t,;"'))
    runs = itertools.groupby(numbered, lambda item: bool(COMMENT.match(item[1])))
    kept = (item for comments, run in runs for item in (list(run)[-5:] if comments else run))
    return list(itertools.islice(kept, _LINES_SEARCHED))


def _rows(sample: list[tuple[int, str]], separator: str) -> list[_Row]:
    return [
        _Row(index, split(line.lstrip("#% ") if commented else line, separator), commented)
        for index, line in sample
        for commented in [bool(COMMENT.match(line))]
    ]


def _readings(
    rows: list[_Row], separator: str, time_column: str | None
) -> Iterator[tuple[tuple[int, ...], _Row, Layout]]:
    """Yield each row that could be the header, with its merits in order of weight."""
    data_rows = 0
    for index, row in enumerate(rows):
        if 2 * row.values > row.filled or any(map(is_date, row.cells)):
            data_rows += not row.commented and bool(row.cells) and is_value(row.cells[0])
            if data_rows > 1:
                return
            continue
        names = _joined_to_units(row.cells) if separator == " " else row.cells
        below, units, start = rows[index + 1 :], [], row.line + 1
        if below and len(below[0].cells) == len(names) and _is_units(below[0]):
            below, units, start = below[1:], below[0].cells, below[0].line + 1
            if below and _is_rule(below[0]):  # as VizieR has under the units
                below, start = below[1:], below[0].line + 1
        below = list(itertools.islice((r for r in below if not r.commented), _ROWS_COMPARED))
        wanted = (time_column or "").casefold().split(",")
        named = any(_names_a_time(n) or (n and n.casefold() in wanted) for n in names)
        adjoins = bool(below) and below[0].values > 0
        if not (named or adjoins):
            continue
        fits = 2 * sum(_fits(r, names, separator) for r in below) >= len(below)
        if fits or (named and not row.commented):
            merits = named, fits, adjoins, not row.values, not row.commented, separator != " "
            yield merits, row, Layout(separator, names, units, start, above=row.line)


def _fits(row: _Row, names: list[str], separator: str) -> bool:
    if separator == " " and len(row.cells) > len(names):
        return len(split(quote_dates(" ".join(row.cells)), " ")) == len(names)
    filled = max((place for place, name in enumerate(names, 1) if name), default=0)
    return len(row.cells) >= filled and not any(row.cells[len(names) :])


def _names_a_time(name: str) -> bool:
    label = time_label(name)
    return bool(label.is_time or (label.reduced and not re.search(r"[,;|\t]", name)))


def _is_rule(row: _Row) -> bool:
    return set("".join(row.cells)) == {"-"} and max(map(len, row.cells)) > 2


def _is_units(row: _Row) -> bool:
    if row.values:
        return False
    units = sum(parse_unit(cell) is not None for cell in row.cells)
    scales = sum(bool(time_label(cell).scale) for cell in row.cells)
    dashes = sum(not cell.strip("-=") for cell in row.cells if cell)  # for "none", or as a rule
    return units + dashes > 0 and 2 * (units + scales + dashes) > row.filled


def _joined_to_units(words: list[str]) -> list[str]:
    """Return the names in a header split at spaces, where ``x [km / s]`` is one name."""
    names: list[str] = []
    for word in words:
        open_bracket = bool(names) and re.search(r"[\[(][^\])]*$", names[-1]) is not None
        if names and (open_bracket or word.startswith(("[", "("))) and names[-1][:1] not in "[(":
            names[-1] += " " + word
        else:
            names.append(word)
    return names
