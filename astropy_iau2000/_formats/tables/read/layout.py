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

# The start of a comment, but not a spreadsheet's error value, such as #N/A, in the first column.
COMMENT = re.compile(r"""\s*(?:#(?!N/A|[A-Z/0]+[!?](?:[,;\t]|$))|%|//|```|!\s)|"#[^"]*"[,;\t"]*$""")
_NUMERIC = re.compile(r"[-+\u2212]?[.,]?\d[\d.,:]*(?:[eE][-+]?\d+)?")
_FOOTNOTE = re.compile(r"[\[(]\d+[\])]")  # a column that is named only [1], and explained elsewhere
_DAY_AND_CLOCK = re.compile(r"(?<!\S)(\d+[-/.]\d+[-/.]\d+) +(\d\d?:\d\d\S*)")


class Layout(NamedTuple):
    """The form of a table in text."""

    separator: str
    names: list[str]
    units: list[str]
    start: int  # the index of the line after the header
    comments: bool = True  # whether rows may be mixed with comments
    needed: int | None = None  # the fewest cells in a row, if the file's format prescribes that
    above: int = 0  # how many lines come before the header


@dataclasses.dataclass
class _Row:
    """One of the first lines, split at a separator that is being tried."""

    line: int  # its index, from 0
    cells: list[str]
    commented: bool

    @functools.cached_property
    def value_count(self) -> int:
        """How many of the cells are numbers or dates."""
        return sum(map(is_value, self.cells))

    @property
    def filled_count(self) -> int:
        """How many of the cells are not empty."""
        return sum(map(bool, self.cells))


class _Merits(NamedTuple):
    """The evidence that a row is the header. Tuples compare in order, so the strongest is first."""

    names_a_time: bool
    fits_the_rows: bool
    has_data_below: bool
    has_no_numbers: bool
    is_no_comment: bool
    has_a_visible_separator: bool


class _Candidate(NamedTuple):
    """A row that may be the header, and the layout that would follow from it."""

    merits: _Merits
    row: _Row
    layout: Layout


def find_layout(lines: Sequence[str], path: str, time_column: str | None) -> Layout:
    """Return the likeliest layout: a row of names, one of them a time's, above rows as wide."""
    sample = _sample(lines)
    absent = [mark for mark in _SEPARATORS.strip() if not any(mark in line for _, line in sample)]
    candidates = [
        candidate
        for separator in _SEPARATORS
        if separator not in absent[1:]  # separators that are absent all give the same layout
        for candidate in _candidates(_rows(sample, separator), separator, time_column)
    ]
    first = next((line.strip() for _, line in sample if not COMMENT.match(line)), "")
    if is_value(first) and not any(candidate.merits.names_a_time for candidate in candidates):
        return Layout(";", ["time"], [], 0)  # a bare list of times
    if not candidates:
        raise ValueError(
            f"{path} has no header above its rows. Add a line with a name for each column, such "
            "as utc, mjd or bjd_tdb for the times."
        )
    most = max(candidate.merits for candidate in candidates)
    best = [candidate for candidate in candidates if candidate.merits == most]
    if len(best) > 1:  # only then, since Astropy takes 0.1 s to tell that a name is no unit
        best.sort(key=lambda tied: (_is_units(tied.row), -tied.row.filled_count, tied.row.line))
    return best[0].layout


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


def _candidates(rows: list[_Row], separator: str, time_column: str | None) -> Iterator[_Candidate]:
    """Yield each row that could be the header. The search stops at the second row of data."""
    data_rows = 0
    for index, row in enumerate(rows):
        if 2 * row.value_count <= row.filled_count and not any(map(is_date, row.cells)):
            if candidate := _as_header(row, rows[index + 1 :], separator, time_column):
                yield candidate
        elif not row.commented and row.cells and is_value(row.cells[0]):
            data_rows += 1
            if data_rows > 1:
                return


def _as_header(
    row: _Row, below: list[_Row], separator: str, time_column: str | None
) -> _Candidate | None:
    """Return the layout that has a row as its header, unless the rows below rule that out."""
    names = _joined_to_units(row.cells) if separator == " " else row.cells
    if row.commented and names and names[-1].count('"') == 1:
        names = [*names[:-1], names[-1].strip('"')]  # a stray quotation mark ends the comment
    more_header = _units_and_rule(below, len(names))
    units = more_header[0].cells if more_header else []
    start = [row, *more_header][-1].line + 1
    data = [other for other in below[len(more_header) :] if not other.commented][:_ROWS_COMPARED]

    wanted = set((time_column or "").casefold().split(",")) - {""}
    merits = _Merits(
        names_a_time=any(_names_a_time(name) or name.casefold() in wanted for name in names),
        fits_the_rows=2 * sum(_fits(other, names, separator) for other in data) >= len(data),
        has_data_below=bool(data) and data[0].value_count > 0,
        has_no_numbers=not row.value_count,
        is_no_comment=not row.commented,
        has_a_visible_separator=separator != " ",
    )
    if merits.fits_the_rows:
        possible = merits.names_a_time or merits.has_data_below
    else:
        possible = merits.names_a_time and merits.is_no_comment
    layout = Layout(separator, names, units, start, above=row.line)
    return _Candidate(merits, row, layout) if possible else None


def _units_and_rule(below: list[_Row], width: int) -> list[_Row]:
    """Return the row of units under a header, if any, and the dashes that VizieR has under it."""
    if not below or len(below[0].cells) != width or not _is_units(below[0]):
        return []
    return below[:2] if len(below) > 1 and _is_rule(below[1]) else below[:1]


def _fits(row: _Row, names: list[str], separator: str) -> bool:
    """Return whether a row has as many cells as there are names."""
    if separator == " " and len(row.cells) > len(names):
        return len(split(quote_dates(" ".join(row.cells)), " ")) == len(names)
    filled = max((place for place, name in enumerate(names, 1) if name), default=0)
    return len(row.cells) >= filled and not any(row.cells[len(names) :])


def _names_a_time(name: str) -> bool:
    label = time_label(name)
    return bool(label.is_time or (label.reduced and not re.search(r"[,;|\t]", name)))


def _is_rule(row: _Row) -> bool:
    """Return whether a row is only dashes that underline the header."""
    return set("".join(row.cells)) == {"-"} and max(map(len, row.cells)) > 2


def _is_units(row: _Row) -> bool:
    """Return whether most of a row's cells are units, time scales or dashes."""
    if row.value_count:
        return False
    units = sum(parse_unit(cell) is not None for cell in row.cells)
    scales = sum(bool(time_label(cell).scale) for cell in row.cells)
    dashes = sum(not cell.strip("-=") for cell in row.cells if cell)  # for "none", or as a rule
    return units + dashes > 0 and 2 * (units + scales + dashes) > row.filled_count


def _joined_to_units(words: list[str]) -> list[str]:
    """Return the names in a header split at spaces, where ``x [km / s]`` is one name."""
    names: list[str] = []
    for word in words:
        open_bracket = bool(names) and re.search(r"[\[(][^\])]*$", names[-1]) is not None
        is_unit = word.startswith(("[", "(")) and not _FOOTNOTE.fullmatch(word)
        if names and (open_bracket or is_unit) and names[-1][:1] not in "[(":
            names[-1] += " " + word
        else:
            names.append(word)
    return names
