"""A table in memory, which remembers where each row came from.

Astropy's tables hold text at a fixed width, so that one long remark would multiply the memory of
every row. Here text has NumPy's variable width, and stays as it was typed until a number is needed.
"""

import dataclasses
import functools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from astropy.time import Time

from ..._kernels.numerics.vectors import Array
from .fast.codes import as_bytes, cells_of, codes_of, pieces

MAX_BYTES = 2**30
MAX_ROWS = 10_000_000
MAX_CELLS = 100_000_000

TEXT = np.dtypes.StringDType()


class _FieldParts(NamedTuple):
    """The contents of a `Field`, which as a subclass can also cache its strings."""

    values: Any
    unit: str = ""
    description: str = ""
    untyped: bool = False  # text from a file that does not say whether it stands for numbers
    scale: str = ""  # the time scale, where the values and the name do not give it
    # If the file says: where the times are measured, such as FITS's TOPOCENTER or, for a VOTable's
    # coordinates, their system and equinox.
    position: str = ""


class Field(_FieldParts):
    """A column: text (empty where missing), numbers (masked where missing), or a Time.

    Text may be given as ASCII bytes (see ``fast/codes.py``). It becomes strings only if
    ``values`` is asked for.
    """

    @property
    def stored(self) -> Any:
        """The values as they were given."""
        return self[0]

    @functools.cached_property
    def values(self) -> Any:
        """The values, with any text as strings."""
        return as_strings(self.stored) if self.is_text else self.stored

    @property
    def is_time(self) -> bool:
        """Whether the values are a Time."""
        return isinstance(self.stored, Time)

    @property
    def is_text(self) -> bool:
        """Whether the values are text."""
        return not self.is_time and self.stored.dtype.kind in "ST"


@dataclasses.dataclass
class Sheet:
    """A table as it was read from a file: its columns, its metadata, and each row's origin."""

    path: str  # empty for a value that was typed as an argument
    fields: dict[str, Field]
    meta: dict[str, Any] = dataclasses.field(default_factory=dict)
    record: dict[str, Any] = dataclasses.field(default_factory=dict)  # see record.py
    lines: Array | None = None  # each row's line in a text file
    files: Sequence[str] = ()  # each row's file, where a row stands for a FITS header
    decimal: str = ""  # the decimal mark that the user named, "." or ","; empty if none
    decimal_commas: bool = False  # whether the file as a whole shows that its mark is a comma

    def __len__(self) -> int:
        return len(next(iter(self.fields.values())).stored)

    def where(self, row: int) -> str:
        """Return a row's place, for messages. Rows count from 1, below the header."""
        if self.files:
            return self.files[row]
        line = "" if self.lines is None else f" (line {self.lines[row]})"
        return f"{self.path}, row {row + 1}{line}"

    def cell_error(self, name: str, error: "CellError") -> ValueError:
        """Return a cell's error with its file, row and column."""
        place = f"{self.where(error.row)}, column {name}: " if self.path else ""
        return ValueError(f"{place}{error}")

    def named(self, name: str, option: str) -> str:
        """Return the column that the user means by a name, in any letter case.

        ``option`` is the option that gave the name, for the error.
        """
        if name in self.fields:
            return name
        found = [known for known in self.fields if known.casefold() == name.strip().casefold()]
        if len(found) != 1:
            raise ValueError(
                f"{self.path} has no column {name!r}, which {option} names; it has "
                f"{comma_list(self.fields)}."
            )
        return found[0]


class CellError(ValueError):
    """A fault in one cell, raised where only the row's index is known."""

    def __init__(self, row: Any, cell: Any, fault: str) -> None:
        text = str(cell)
        shown = text if len(text) <= 40 else text[:40] + "..."
        super().__init__(f"{shown!r} {fault}")
        self.row = int(row)


def refuse_cells(bad: Array, cells: Any, fault: str) -> None:
    """Raise a `CellError` for the first bad cell, if there is one."""
    if bad.any():
        raise CellError(bad.argmax(), cells[bad.argmax()], fault)


def check_size(path: str, rows: int, columns: int = 1) -> None:
    """Refuse a table past the limits of size."""
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise ValueError(
            f"{path} has {rows:,} rows, and the limits are {MAX_ROWS:,} rows and {MAX_CELLS:,} "
            "cells. Split the work into several runs."
        )


def comma_list(names: Iterable[str]) -> str:
    """Return the first few of some names, for messages."""
    names = [name[:40] for name in names]
    return ", ".join(names if len(names) <= 12 else [*names[:12], "..."])


def text_array(cells: Any) -> Array:
    """Return strings as an array of variable width."""
    return np.array(cells, dtype=TEXT)


def as_strings(cells: Array) -> Array:
    """Return text as strings of variable width, whether it is that or bytes."""
    return cells.astype(TEXT) if cells.dtype.kind == "S" else cells


def shapes(cells: Array) -> tuple[list[str], Array]:
    """Return the cells' shapes, in order of first appearance, and each cell's index among them.

    A cell's shape is its text with 9 for every digit. Even a million cells have few shapes, so a
    pattern is matched against those, and not against every cell.
    """
    known: dict[str, int] = {}
    index = np.empty(cells.size, np.intp)
    for rows in pieces(cells.size):
        run_shapes, repeats = _runs_of_shapes(cells[rows])
        numbers = {
            shape: known.setdefault(shape, len(known)) for shape in dict.fromkeys(run_shapes)
        }
        index[rows] = np.repeat(list(map(numbers.__getitem__, run_shapes)), repeats)
    return list(known), index


def distinct_shapes(cells: Array) -> set[str]:
    """Return the shapes that occur."""
    return set().union(*(_runs_of_shapes(cells[rows])[0] for rows in pieces(cells.size)))


def _runs_of_shapes(cells: Array) -> tuple[list[str], Array | int]:
    """Return the shapes of runs of consecutive cells, and each run's length; see `shapes`."""
    if (encoded := as_bytes(cells)) is None:
        return [cell.encode().translate(_NINES).decode() for cell in cells.tolist()], 1
    codes = codes_of(encoded)
    nines = cells_of(np.maximum(codes, (codes - np.uint8(ord("0")) < 10) * np.uint8(ord("9"))))
    starts = np.flatnonzero(np.append(True, nines[1:] != nines[:-1]))
    return list(map(bytes.decode, nines[starts].tolist())), np.diff(starts, append=cells.size)


_NINES = bytes.maketrans(b"012345678", b"9" * 9)
