"""Numbers from cells of text, with either decimal mark.

"Plain digits" are text as Python spells a number: a decimal point, an ASCII minus sign and no
thousands separators. A cell's "shape" is its text with every digit made a 9.
"""

import contextlib
import re
from decimal import Decimal

import numpy as np

from ...._kernels.numerics.vectors import Array, Flags
from ...._messages.options import option
from ..fast.codes import as_bytes, cells_of, codes_of, lines_of, pieces
from ..fast.decimals import double_codes, read_doubles
from ..sheet import (
    CellError,
    Field,
    Sheet,
    as_strings,
    distinct_shapes,
    refuse_cells,
    shapes,
    text_array,
)
from .dates import is_date

NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?")
MISSING = frozenset(("", "nan", "nat", "na", "n/a", "#n/a", "null", "none", "-", "--"))

_INTEGER = re.compile(r"[+-]?\d+")
# A number such as 1,234, whose mark may be a decimal mark or a thousands separator.
EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}


def numbers_of(sheet: Sheet, name: str) -> np.ma.MaskedArray:
    """Return a column as finite doubles, masked where a cell is empty."""
    field = sheet.fields[name]
    if not field.is_text and (field.is_time or field.values.dtype.kind not in "iuf"):
        raise ValueError(f"{sheet.path}: column {name} does not hold numbers.")
    if field.stored.ndim != 1:
        raise ValueError(f"{sheet.path}: column {name} must hold one number in each row.")
    try:
        values = _parsed(field.stored, sheet) if field.is_text else field.values
        values = np.ma.filled(np.ma.asarray(values, float), np.nan)
        if (infinite := np.isinf(values)).any():
            refuse_cells(infinite, field.values, "is not finite. Correct the cell or empty it.")
    except CellError as error:
        raise sheet.cell_error(name, error) from None
    return np.ma.masked_invalid(values)


def plain_digits(cells: Array, sheet: Sheet) -> Array:
    """Return numbers as Python spells them, with every digit, and empty where missing."""
    if not (sheet.decimal or sheet.decimal_commas) and _are_numbers(cells):
        return cells
    cell_shapes = distinct_shapes(cells)
    if any("\N{MINUS SIGN}" in shape for shape in cell_shapes):
        cells = np.strings.replace(cells, "\N{MINUS SIGN}", "-")
    if sheet.decimal or sheet.decimal_commas or any("," in shape for shape in cell_shapes):
        cells = _with_decimal_point(cells, sheet)
        cell_shapes = distinct_shapes(cells)
    if all(NUMBER.fullmatch(shape) for shape in cell_shapes if shape):
        return cells
    cells, (shapes_in_order, index) = without_missing(cells), shapes(cells)
    for number, shape in enumerate(shapes_in_order):
        if not NUMBER.fullmatch(shape) and shape.lower() not in MISSING:
            row = np.argmax(index == number)
            raise CellError(row, cells[row], "is not a number. Correct the cell or empty it.")
    return cells


def without_missing(cells: Array) -> Array:
    """Return the cells, with those such as NaN or n/a emptied."""
    short = np.flatnonzero(np.strings.str_len(cells) <= 4)
    missing = short[[cell.lower() in MISSING for cell in cells[short].tolist()]]
    if missing.size:
        cells = cells.copy()
        cells[missing] = ""
    return cells


def with_plain_digits(field: Field, sheet: Sheet) -> Field:
    """Return an untyped column of numbers in plain digits. Any other is marked as not untyped."""
    if not field.untyped:
        return field
    if any(map(is_date, as_strings(field.stored[:3]).tolist())):
        return field._replace(untyped=False)
    if not (sheet.decimal or sheet.decimal_commas):
        if _are_numbers(field.stored):
            return field._replace(untyped=bool(np.strings.str_len(field.stored).any()))
        if (np.strings.find(field.values, ",") >= 0).any():
            return field._replace(untyped=False)  # 1,2 may as well be a list
    try:
        cells = plain_digits(field.values, sheet)
    except CellError:
        return field._replace(untyped=False)
    return field._replace(values=cells) if (cells != "").any() else field._replace(untyped=False)


def as_numbers_if_lossless(field: Field) -> Field:
    """Return an untyped column as numbers, or as text if a digit or a leading zero would be lost.

    The column must have passed `with_plain_digits`.
    """
    if not field.untyped:
        return field
    cells, text = field.values, field._replace(untyped=False)
    empty = cells == ""
    cell_shapes = (
        shape for rows in pieces(cells.size) for shape in distinct_shapes(field.stored[rows])
    )
    if all(_INTEGER.fullmatch(shape) for shape in cell_shapes if shape):
        padded = np.strings.startswith(np.strings.lstrip(cells, "+-"), "0") & (cells != "0")
        try:
            values = np.where(empty, text_array("0"), cells).astype(np.int64)
        except OverflowError:
            return text
        return text if padded.any() else text._replace(values=np.ma.array(values, mask=empty))
    values = doubles(field.stored)
    long = np.flatnonzero(np.strings.str_len(cells) > 15)
    kept = (_all_keep_digits(values[long[rows]], cells[long[rows]]) for rows in pieces(long.size))
    if np.isinf(values).any() or not all(kept):
        return text
    return text._replace(values=np.ma.array(values, mask=empty))


def two_doubles(cells: Array) -> tuple[Array, Array]:
    """Return plain digits as their whole part and their fraction, which together keep them all."""
    halves, is_read = np.zeros((2, cells.size)), np.zeros(cells.size, bool)
    for rows in pieces(cells.size):
        if (encoded := as_bytes(cells[rows])) is not None:
            halves[0, rows], halves[1, rows], is_read[rows] = _split_at_point(codes_of(encoded))
    others = cells[~is_read].tolist()
    parts = (part for cell in others for part in _whole_and_fraction(cell or "0"))
    halves[:, ~is_read] = np.fromiter(parts, float).reshape(-1, 2).T
    return halves[0], halves[1]


def doubles(cells: Array) -> Array:
    """Return strings or bytes as `float` reads them, and NaN for an empty cell."""
    values, others = _plain_decimals(cells)
    values[others] = _as_python_reads(as_strings(cells[others]))
    return values


def _plain_decimals(cells: Array) -> tuple[Array, Array]:
    """Return the values of the cells that are quick to read, and the rows of the others."""
    values, is_read = np.empty(cells.size), np.zeros(cells.size, bool)
    for rows in pieces(cells.size):
        if (encoded := as_bytes(cells[rows])) is not None:
            values[rows], is_read[rows] = read_doubles(encoded)
    return values, np.flatnonzero(~is_read)


def _are_numbers(cells: Array) -> bool:
    """Return whether every cell is empty, or a number as Python spells it."""
    unread = (cells[rows][_plain_decimals(cells[rows])[1]] for rows in pieces(cells.size))
    return all(
        NUMBER.fullmatch(shape) for part in unread for shape in distinct_shapes(part) if shape
    )


def _split_at_point(codes: Array) -> tuple[Array, Array, Flags]:
    """Return the values before and after the point, and which cells are only digits and that."""
    before = ~np.logical_or.accumulate(codes == ord("."), axis=1)
    whole, plain = read_doubles(cells_of(codes * before))
    fraction, read = read_doubles(cells_of(np.where(before, np.uint8(ord("0")), codes)))
    return whole, fraction, plain & read & (codes[:, 0] >= ord("0"))


def _whole_and_fraction(cell: str) -> tuple[float, float]:
    whole, _, fraction = cell.partition(".")
    if whole.isdigit() and fraction.isdigit():
        return float(whole), float("." + fraction)
    exact = Decimal(cell)
    return float(exact.to_integral_value()), float(exact - exact.to_integral_value())


def _parsed(cells: Array, sheet: Sheet) -> Array:
    """Return doubles, examining the cells only if they are not plain to begin with."""
    if not (sheet.decimal or sheet.decimal_commas):
        values, others = _plain_decimals(cells)
        if not (np.strings.find(rest := as_strings(cells[others]), "_") >= 0).any():
            with contextlib.suppress(ValueError):
                values[others] = _as_python_reads(rest)
                return values
    return doubles(plain_digits(as_strings(cells), sheet))


def _as_python_reads(cells: Array) -> Array:
    empty = cells == ""
    with np.errstate(over="ignore"):
        return (np.where(empty, text_array("nan"), cells) if empty.any() else cells).astype(float)


def _all_keep_digits(values: Array, cells: Array) -> bool:
    """Return whether the doubles keep every digit of the cells that they were read from."""
    shortest = lines_of([double_codes(values)], "").split()
    rows = zip(values.tolist(), cells.tolist(), shortest, strict=True)
    return all(cell == text or _keeps_digits(value, cell) for value, cell, text in rows)


def _keeps_digits(value: float, cell: str) -> bool:
    """Return whether a double, printed to a cell's number of digits, gives the cell."""
    exact = Decimal(cell)
    return Decimal(repr(value)) == exact or (
        # As numpy.savetxt prints a double: with digits that were never more than the double's.
        "e" in cell.lower() and Decimal(f"{value:.{len(exact.as_tuple().digits) - 1}e}") == exact
    )


def _with_decimal_point(cells: Array, sheet: Sheet) -> Array:
    """Return the cells with a point as their decimal mark, and without thousands separators."""
    has = {mark: np.strings.find(cells, mark) >= 0 for mark in ".,"}
    mark = sheet.decimal or _decimal_mark(cells, has, sheet.decimal_commas)
    other = ".,".replace(mark, "")
    if has[other].any():
        for row in np.flatnonzero(has[other]):
            if not (_GROUPED[mark].fullmatch(cells[row]) and (sheet.decimal or has[mark][row])):
                fault = f"is not a number with {mark!r} for its decimal mark. Correct the cell."
                raise CellError(row, cells[row], fault)
        cells = np.strings.replace(cells, other, "")
    return np.strings.replace(cells, ",", ".") if mark == "," else cells


def _decimal_mark(cells: Array, has: dict[str, Array], commas_elsewhere: bool) -> str:
    """Return a column's decimal mark, and refuse a column in which 1,234 can mean two things.

    ``has`` tells which cells contain "." and which ",". ``commas_elsewhere`` says that the file as
    a whole has decimal commas.
    """
    both = has["."] & has[","]
    if both.any():
        return max(".,", key=cells[both.argmax()].rfind)
    mark = max(",.", key=lambda mark: has[mark].sum())
    if (mark == ",") != commas_elsewhere and all(map(EITHER_WAY.fullmatch, cells[has[mark]])):
        choices = f"{option('decimal', 'point')} or {option('decimal', 'comma')}"
        fault = f"can be read in two ways. Say which is the decimal mark with {choices}."
        refuse_cells(has[mark], cells, fault)
    return mark
