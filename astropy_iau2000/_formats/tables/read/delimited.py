"""The rows of any table in text: CSV, TSV, space-separated, or the body of an ECSV file."""

import array
import csv
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ...._kernels.numerics.vectors import Array
from ...._messages.warnings import InputFileWarning, warn
from ...progress import progress_bar
from ..columns.numbers import EITHER_WAY, NUMBER
from ..fast.codes import codes_of
from ..fast.splitting import split_tidy
from ..sheet import Field, Sheet, as_strings, check_size, text_array
from .layout import COMMENT, Layout, find_layout, is_value, quote_dates, split
from .lines import Lines

_CELLS_AT_ONCE = 4000  # more are slower, as they wake the garbage collector
_UNUSUAL_START = re.compile(r'\n(?! *"?[\w+.-])')
_DECIMAL_COMMA = re.compile(r"[-+\u2212]?[\d.]*\d,\d+([eE][-+]?\d+)?")
_QUOTED_OR_TAB = re.compile(r'("[^"]*")|\t')


class RowError(ValueError):
    """A row that cannot be read: its line, and its number of cells if it could be split."""

    def __init__(self, message: str, line: int, cells: int | None = None) -> None:
        super().__init__(message)
        self.line, self.cells = line, cells


def read_delimited(lines: Sequence[str], path: str, time_column: str | None) -> Sheet:
    """Return a table whose layout has to be found."""
    layout = find_layout(lines, path, time_column)
    columns, line_numbers = read_rows(lines, layout, path)
    fields: dict[str, Field] = {}
    described = zip(layout.names, layout.units or [""] * len(columns), columns, strict=True)
    for place, (name, unit, cells) in enumerate(described, 1):
        if cells.dtype.kind != "S" or ord(" ") in codes_of(cells):
            cells = np.strings.strip(cells)
        if name or np.strings.str_len(cells).any():
            name = name or f"column_{place}"
            name = f"{name} ({place})" if name in fields else name
            fields[name] = Field(cells, unit.strip(" []()-="), untyped=True)
    commas = _has_decimal_commas(columns, layout.separator)
    above = lines[: layout.above]
    _warn_of_rows_above(above, lines[line_numbers[0] - 1], layout.separator, path)
    comments = [text for line in above if (text := line.strip("#%` \t,;"))]
    meta = {"comments": comments} if comments else {}
    return Sheet(path, fields, meta, lines=line_numbers, decimal_commas=commas)


def _warn_of_rows_above(above: Sequence[str], first_row: str, separator: str, path: str) -> None:
    """Warn of a line above the header that has numbers just where the first row has them."""

    def numeric_cells(line: str) -> list[bool]:
        return [is_value(cell) for cell in split(line, separator)]

    usual = numeric_cells(first_row)
    for number, line in enumerate(above, 1):
        if any(usual) and not COMMENT.match(line) and numeric_cells(line) == usual:
            warn(
                f"{path}, line {number} looks like a row, but stands above the header and is left "
                "out. Move the header to the top, or begin the line with #.",
                InputFileWarning,
            )
            return


def _has_decimal_commas(columns: list[Array], separator: str) -> bool:
    """Return whether the first rows show that the file's decimal mark is a comma."""
    cells = [cell for column in columns for cell in as_strings(column[:1000]).tolist()]
    commas = list(filter(_DECIMAL_COMMA.fullmatch, cells))
    if separator == ";" or not commas:
        return bool(commas)
    points = sum("." in cell and NUMBER.fullmatch(cell) is not None for cell in cells)
    return sum(not EITHER_WAY.fullmatch(cell) for cell in commas) > points


def read_known_format(
    lines: list[tuple[int, str]], names: list[str], separator: str, path: str, fewest_cells: int
) -> list[Array]:
    """Return the stripped columns of a known format, given its rows with their line numbers.

    A row with fewer than ``fewest_cells``, or with more cells than there are names, is a
    `RowError`.
    """
    if not lines:
        return [text_array([]) for _ in names]
    in_place = [""] * lines[-1][0]
    for number, line in lines:
        in_place[number - 1] = line
    layout = Layout(separator, names, [], lines[0][0] - 1, comments=False, needed=fewest_cells)
    return [as_strings(np.strings.strip(cells)) for cells in read_rows(in_place, layout, path)[0]]


def read_rows(lines: Sequence[str], layout: Layout, path: str) -> tuple[list[Array], Array]:
    """Return each column, as strings or bytes, and the line on which each row begins."""
    check_size(path, len(lines) - layout.start - 1, len(layout.names))
    reader = _RowReader(
        lines if isinstance(lines, Lines) else Lines("\n".join(lines)), layout, path
    )
    parts: list[list[Array]] = []
    with progress_bar(len(lines), "Reading", "lines", shown=layout.needed is None) as bar:
        while (start := reader.position) < len(lines):
            parts += reader.next_page()
            bar.update(reader.position - start)
    if not parts:
        raise ValueError(f"{path} has a header but no rows.")
    if short_rows := reader.short_rows:
        warn(
            f"{path}: {len(short_rows):,} of its rows, first at line {short_rows[0]}, have "
            "too few cells. Their last cells are taken as empty; check that none has slipped.",
            InputFileWarning,
        )
    return list(map(_joined, zip(*parts, strict=True))), np.array(reader.line_numbers)


def _joined(parts: tuple[Array, ...]) -> Array:
    mixed = len({part.dtype.kind for part in parts}) > 1
    return np.concatenate(list(map(as_strings, parts)) if mixed else parts)


class _RowReader:
    """Splits a table's lines into rows of the header's width, without comments and empty rows.

    It takes the quickest way that suits each page of lines: NumPy for tidy ASCII, `csv` on many
    lines at once if each is one row, and otherwise `csv` row by row.
    """

    def __init__(self, lines: Lines, layout: Layout, path: str) -> None:
        self._lines, self._layout, self._path = lines, layout, path
        self._first_line = 0  # of the row that is being read, or 0 between rows
        self.position = layout.start  # how many lines have been read
        self.line_numbers = array.array("q")  # the line on which each row begins
        self.short_rows: list[int] = []  # the lines of the rows that had too few cells

    def next_page(self) -> Iterator[list[Array]]:
        """Yield the columns of the rows that begin in the next lines, in one part or several."""
        names = self._layout.names
        text, end = self._lines.rest_of_page(self.position)
        filled = text.rstrip("\n")
        count = end - self.position - (len(text) - len(filled))
        if columns := split_tidy(filled, count, self._layout.separator, names):
            self._advance_to(self.position + count)
            yield columns
        while self.position < end:
            if rows := self._rows(min(self.position + _CELLS_AT_ONCE // len(names) + 1, end)):
                yield [text_array(cells) for cells in zip(*rows, strict=True)]

    def _rows(self, end: int) -> list[list[str]]:
        if (rows := self._rows_if_regular(self._lines[self.position : end])) is None:
            return list(self._one_by_one(end))
        self._advance_to(end)
        return rows

    def _advance_to(self, end: int) -> None:
        self.line_numbers.frombytes(np.arange(self.position + 1, end + 1, dtype=np.int64).tobytes())
        self.position = end

    def _csv_reader(self, lines: Iterable[str], strict: bool = False) -> Iterator[list[str]]:
        separator = self._layout.separator
        return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)

    def _rows_if_regular(self, lines: list[str]) -> list[list[str]] | None:
        """Return the rows if each line is simply one, as nearly all are; that is far quicker."""
        text, names = "\n".join(["", *lines, ""]), self._layout.names
        loosely_spaced = self._layout.separator == " " and ("\t" in text or " \n" in text)
        if loosely_spaced or _UNUSUAL_START.search(text, 0, len(text) - 1):
            return None
        try:
            rows = list(self._csv_reader(lines, strict=True))
        except csv.Error:
            return None
        whole = len(rows) == len(lines) and set(map(len, rows)) == {len(names)}
        return rows if whole and names not in rows else None

    def _one_by_one(self, end: int) -> Iterator[list[str]]:
        """Yield the rows that begin before the line ``end``, and note their line numbers."""
        names, allows_comments = self._layout.names, self._layout.comments
        try:
            lines = self._lines_of_rows(end)
            # In a known format, which sets ``needed``, a quoted cell cannot run on to the next
            # line.
            alone = (next(self._csv_reader([line])) for line in lines)
            for row in self._csv_reader(lines) if self._layout.needed is None else alone:
                if not (allows_comments and row == names):  # joined files repeat their header
                    yield (
                        row if len(row) == len(names) and row[-1] else self._with_header_width(row)
                    )
                    self.line_numbers.append(self._first_line)
                self._first_line = 0
        except csv.Error as error:
            raise self._error(f"{error}. Look for a quotation mark that is not closed.") from None

    def _lines_of_rows(self, end: int) -> Iterator[str]:
        """Yield the lines up to ``end``, and on to the end of a quoted cell."""
        separator, allows_comments = self._layout.separator, self._layout.comments
        blank = f' \t\xa0"{separator}' if allows_comments else " \t"
        while self.position < end or self._first_line:
            if self.position == len(self._lines):
                raise self._error("a quotation mark is never closed. Close it or remove it.")
            line = self._lines[self.position]
            self.position += 1
            if self._first_line:
                self._check_continuation(line)
            elif not line.strip(blank) or (
                COMMENT.match(line) if allows_comments else line[0] == "#"
            ):
                continue
            else:
                self._first_line = self.position
            if allows_comments and separator == " " and "\t" in line:
                line = _QUOTED_OR_TAB.sub(lambda match: match[1] or " ", line)
            yield line + "\n"

    def _check_continuation(self, line: str) -> None:
        """Refuse a quoted cell that runs on into the next row, as after a ditto mark."""
        cells = split(line, self._layout.separator)
        if self._layout.comments and len(cells) == len(self._layout.names):
            row_above = split(self._lines[self._first_line - 1], self._layout.separator)
            if any(is_value(a) and is_value(b) for a, b in zip(cells, row_above, strict=False)):
                raise self._error("a quotation mark is not closed in its row. Close or remove it.")

    def _with_header_width(self, row: list[str]) -> list[str]:
        """Return a row padded or trimmed to the header's width, if no cell can have slipped."""
        width, spaced = len(self._layout.names), self._layout.separator == " "
        needed = self._layout.needed
        if spaced and any(row[width:]) and not needed:
            row = split(quote_dates(self._lines[self._first_line - 1]), " ")
        if spaced and not self._lines[self._first_line - 1].rstrip().endswith('""') and not row[-1]:
            row = row[:-1]  # spaces at the end of the line
        # Where every cell is needed, even an empty one too many shows that the others have slipped.
        if any(cell.strip() for cell in row[width:]) or len(row) > width == needed:
            remedy = "Put quotes round a cell that holds the separator."
        elif len(row) < (needed or (width if spaced or not self._layout.comments else 0)):
            remedy = 'Write "" for an empty cell; or the file is cut short.'
        else:
            if any(self._layout.names[len(row) :]) and not needed:
                self.short_rows.append(self._first_line)
            return (row + [""] * width)[:width]
        raise self._error(
            f"it has {len(row)} cells, and the header has {width}. {remedy}", len(row)
        )

    def _error(self, fault: str, cells: int | None = None) -> RowError:
        place = f"row {len(self.line_numbers) + 1} (line {self._first_line})"
        return RowError(f"{self._path}, {place}: {fault}", self._first_line, cells)
