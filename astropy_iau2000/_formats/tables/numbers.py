"""Numbers from cells of text, with either decimal mark."""

import contextlib
import re
from decimal import Decimal

import numpy as np

from ..._kernels.numerics.vectors import Array
from .dates import is_date
from .sheet import CellError, Field, Sheet, distinct_shapes, refuse_cells, shapes, text_array

NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?")
MISSING = frozenset(("", "nan", "nat", "na", "n/a", "#n/a", "null", "none", "-", "--"))

_INTEGER = re.compile(r"[+-]?\d+")
EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_NAME_THE_MARK = "Say which is the decimal mark with --decimal point or --decimal comma."


def numbers_of(sheet: Sheet, name: str) -> np.ma.MaskedArray:
    """Return a column as finite doubles, masked where a cell is empty."""
    field = sheet.fields[name]
    if not field.is_text and (field.is_time or field.values.dtype.kind not in "iuf"):
        raise ValueError(f"{sheet.path}: column {name} does not hold numbers.")
    if field.values.ndim != 1:
        raise ValueError(f"{sheet.path}: column {name} must hold one number in each row.")
    try:
        values = _parsed(field.values, sheet) if field.is_text else field.values
        values = np.ma.filled(np.ma.asarray(values, float), np.nan)
        refuse_cells(np.isinf(values), field.values, "is not finite. Correct the cell or empty it.")
    except CellError as error:
        raise sheet.cell_error(name, error) from None
    return np.ma.masked_invalid(values)


def plain_digits(cells: Array, sheet: Sheet) -> Array:
    """Return numbers as Python spells them, with every digit, and empty where missing."""
    forms = distinct_shapes(cells)
    if any("\N{MINUS SIGN}" in form for form in forms):
        cells = np.strings.replace(cells, "\N{MINUS SIGN}", "-")
    if sheet.decimal or sheet.decimal_commas or any("," in form for form in forms):
        cells = _with_decimal_point(cells, sheet)
        forms = distinct_shapes(cells)
    if all(NUMBER.fullmatch(form) for form in forms if form):
        return cells
    cells, own = without_missing(cells), shapes(cells)
    odd = {form for form in set(own) if not NUMBER.fullmatch(form) and form.lower() not in MISSING}
    if odd:
        row = next(row for row, form in enumerate(own) if form in odd)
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
    """Return an untyped column of numbers with decimal points, and any other as it is."""
    if not field.untyped:
        return field
    if (
        not (sheet.decimal or sheet.decimal_commas)
        and (np.strings.find(field.values, ",") >= 0).any()
    ):
        return field._replace(untyped=False)  # 1,2 may as well be a list
    if any(map(is_date, field.values[:3].tolist())):
        return field._replace(untyped=False)
    try:
        cells = plain_digits(field.values, sheet)
    except CellError:
        return field._replace(untyped=False)
    return field._replace(values=cells) if (cells != "").any() else field._replace(untyped=False)


def typed(field: Field) -> Field:
    """Return untyped plain digits as numbers, unless that loses a digit or a leading zero."""
    if not field.untyped:
        return field
    cells, text = field.values, field._replace(untyped=False)
    empty = cells == ""
    if all(_INTEGER.fullmatch(form) for form in distinct_shapes(cells) - {""}):
        padded = np.strings.startswith(np.strings.lstrip(cells, "+-"), "0") & (cells != "0")
        try:
            values = np.where(empty, text_array("0"), cells).astype(np.int64)
        except OverflowError:
            return text
        return text if padded.any() else text._replace(values=np.ma.array(values, mask=empty))
    values = _floats(cells)
    long = np.strings.str_len(cells) > 15
    if np.isinf(values).any() or not all(map(_holds, values[long].tolist(), cells[long].tolist())):
        return text
    return text._replace(values=np.ma.array(values, mask=empty))


def two_doubles(cells: Array) -> tuple[Array, Array]:
    """Return plain digits as their whole part and their fraction, which together keep them all."""
    parts = (part for cell in cells.tolist() for part in _whole_and_fraction(cell or "0"))
    whole, fraction = np.fromiter(parts, float).reshape(-1, 2).T
    return whole, fraction


def _whole_and_fraction(cell: str) -> tuple[float, float]:
    whole, _, fraction = cell.partition(".")
    if whole.isdigit() and fraction.isdigit():
        return float(whole), float("." + fraction)
    exact = Decimal(cell)
    return float(exact.to_integral_value()), float(exact - exact.to_integral_value())


def _parsed(cells: Array, sheet: Sheet) -> Array:
    """Return doubles, examining the cells only if they are not plain to begin with."""
    if not (sheet.decimal or sheet.decimal_commas or (np.strings.find(cells, "_") >= 0).any()):
        with contextlib.suppress(ValueError):
            return _floats(cells)
    return _floats(plain_digits(cells, sheet))


def _floats(cells: Array) -> Array:
    empty = cells == ""
    with np.errstate(over="ignore"):
        return (np.where(empty, text_array("nan"), cells) if empty.any() else cells).astype(float)


def _holds(value: float, cell: str) -> bool:
    """Return whether a double, printed to a cell's number of digits, gives the cell."""
    if repr(value) == cell:
        return True
    exact = Decimal(cell)
    return Decimal(repr(value)) == exact or (
        # As numpy.savetxt prints a double: with digits that were never more than the double's.
        "e" in cell.lower() and Decimal(f"{value:.{len(exact.as_tuple().digits) - 1}e}") == exact
    )


def _with_decimal_point(cells: Array, sheet: Sheet) -> Array:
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
    both = has["."] & has[","]
    if both.any():
        return max(".,", key=cells[both.argmax()].rfind)
    mark = max(",.", key=lambda mark: has[mark].sum())
    if (mark == ",") != commas_elsewhere and all(map(EITHER_WAY.fullmatch, cells[has[mark]])):
        refuse_cells(has[mark], cells, f"can be read in two ways. {_NAME_THE_MARK}")
    return mark
