"""Keeping a spreadsheet from running text as a formula."""

import re

import numpy as np

from ...._kernels.numerics.vectors import Array
from ..columns.numbers import NUMBER
from ..fast.codes import codes_of
from ..sheet import Sheet, text_array

# The guard is a leading apostrophe. Text that has apostrophes before a formula gets one more, so
# that reading can always take exactly one off.
_FORMULA = re.compile(r"'*(?:\s*[-+=@\uff0b\uff0d\uff1d\uff20]|[\t\r\n])")


def guarded(cell: str) -> str:
    """Return a cell with an apostrophe before it, if it begins like a formula and is no number."""
    return "'" + cell if _FORMULA.match(cell) and not NUMBER.fullmatch(cell) else cell


def unguarded(cell: str) -> str:
    """Undo `guarded`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def without_guards(sheet: Sheet) -> Sheet:
    """Take the guards off the names and the cells of delimited text, as a spreadsheet does."""
    fields = {}
    for name, field in sheet.fields.items():
        if field.is_text and _has_apostrophes(field.stored):
            field = field._replace(values=text_array(list(map(unguarded, field.values.tolist()))))
        fields[unguarded(name)] = field
    sheet.fields = fields
    return sheet


def _has_apostrophes(cells: Array) -> bool:
    """Return whether any cell begins with an apostrophe."""
    if cells.dtype.kind == "S":
        return ord("'") in codes_of(cells)[:, 0]
    return bool(np.strings.startswith(cells, "'").any())
