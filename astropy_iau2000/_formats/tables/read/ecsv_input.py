"""Reading ECSV.

Astropy's reader rounds a date's digits to a double, names no row in an error, and is slow on a
million rows. So it is used only for files with objects other than Quantities and plain Times.
"""

import contextlib
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from astropy.io.misc import yaml
from astropy.table import Table
from astropy.time import Time
from astropy.utils.masked import Masked

from ...._kernels.numerics.vectors import Array
from ..columns.labels import time_label
from ..columns.numbers import doubles, numbers_of
from ..sheet import CellError, Field, Sheet, refuse_cells, text_array
from .delimited import RowError, read_rows
from .from_astropy import sheet_of
from .layout import Layout, split

_OBJECTS = "__serialized_columns__"
_FOREIGN_TAG = re.compile(r"(?<=[:-]) !(?!!|astropy\.|numpy\.)[\w.]+(?= \{|$)")


def read_ecsv(lines: Sequence[str], path: str) -> Sheet:
    """Return the table in the lines of an ECSV file."""
    names_row = next((i for i, line in enumerate(lines) if line.strip()[:1] not in "#"), len(lines))
    header_lines = _without_foreign_tags(lines[:names_row])
    header = _header(header_lines, path)
    columns, meta = header["datatype"], dict(header.get("meta") or {})
    objects = meta.pop(_OBJECTS, {})
    names = [str(column["name"]) for column in columns]
    layout = Layout(header.get("delimiter", " "), names, [], names_row + 1, comments=False)
    if not all(map(_is_simple, objects.values())) or any("subtype" in c for c in columns):
        sheet = sheet_of(Table.read([*header_lines, *lines[names_row:]], format="ascii.ecsv"), path)
        _restore_digits_of_dates(sheet, lines, layout, columns)
        return sheet
    given = split(lines[names_row], layout.separator) if names_row < len(lines) else []
    if [name.split() for name in given] != [name.split() for name in names]:
        raise ValueError(
            f"{path}, line {names_row + 1}: the names differ from those in the ECSV header. "
            "Correct them."
        )
    cells, line_numbers = read_rows(lines, layout, path)
    sheet = Sheet(path, {}, meta, lines=line_numbers)
    for name, column, values in zip(names, columns, cells, strict=True):
        unit, description = (str(column.get(key) or "") for key in ("unit", "description"))
        sheet.fields[name] = Field(values, unit, description)
        sheet.fields[name] = _as_declared(sheet, name, column["datatype"])
    for name, stored in objects.items():
        if "scale" in stored:
            sheet.fields = _with_time(sheet.fields, name, stored)
    return sheet


def _restore_digits_of_dates(
    sheet: Sheet, lines: Sequence[str], layout: Layout, columns: list[dict[str, Any]]
) -> None:
    """Put the file's text back in the place of dates that Astropy rounded, by up to 20 µs."""
    dates = [
        name
        for name, column in zip(layout.names, columns, strict=True)
        if name in sheet.fields
        and not sheet.fields[name].is_time
        and "subtype" not in column
        and _holds_dates(sheet, name, column["datatype"])
    ]
    if not dates:
        return
    # Astropy takes these lines for comments, wherever they stand.
    rows = ["" if line.lstrip().startswith("#") else line for line in lines]
    try:
        cells = dict(zip(layout.names, read_rows(rows, layout, sheet.path)[0], strict=True))
    except RowError:  # the doubles that the header declares will do
        return
    for name in dates:
        if len(cells[name]) == len(sheet):  # not so if a row has only empty cells
            sheet.fields[name] = sheet.fields[name]._replace(values=cells[name], untyped=True)


def _holds_dates(sheet: Sheet, name: str, datatype: str) -> bool:
    """Return whether a column of floats holds whole dates, whose digits a double may not keep."""
    if datatype not in ("float64", "float128") or name.endswith((".jd1", ".jd2")):
        return False
    label = time_label(name)
    return bool(label.is_time or label.form or name == sheet.meta.get("time_column"))


def _without_foreign_tags(lines: Sequence[str]) -> list[str]:
    """Return the header with other programs' own YAML classes, such as !Camera, as plain data."""
    return [_FOREIGN_TAG.sub("", line, count=1) for line in lines]


def _header(lines: Sequence[str], path: str) -> dict[str, Any]:
    _, *comments = (line.strip() for line in lines if line.strip())
    text = "\n".join(line[2:] for line in comments if not line.startswith("##"))
    try:
        header: dict[str, Any] = yaml.load(text)
        if all(column["name"] is not None and column["datatype"] for column in header["datatype"]):
            return header
    except Exception as error:  # of YAML, or of any object that the header describes
        raise ValueError(f"{path} has a damaged ECSV header ({error}). Write it again.") from None
    raise ValueError(f"{path} has an ECSV column with no name or no type. Write it again.")


def _is_simple(stored: dict[str, Any]) -> bool:
    """Return whether a serialized column is a Quantity, or a Time without a location."""
    kind = stored.get("__class__", "").rpartition(".")[2]
    if kind == "Time":
        return "location" not in stored and "name" in stored.get("jd1", stored.get("value", {}))
    return kind == "Quantity"


def _as_declared(sheet: Sheet, name: str, datatype: str) -> Field:
    """Return a column in the header's type; dates stay text, to keep all their digits."""
    field = sheet.fields[name]
    if datatype == "string":
        return field
    if _holds_dates(sheet, name, datatype):
        return field._replace(untyped=True)
    if datatype == "float64":
        with contextlib.suppress(ValueError):  # on failure, `_cast` below names the bad cell
            empty, values = np.strings.str_len(field.stored) == 0, doubles(field.stored)
            return field._replace(values=np.ma.array(np.where(empty, 0.0, values), mask=empty))
    cells, empty = field.values, field.values == ""
    try:
        if datatype == "bool":
            known = np.isin(cells, text_array(["True", "False", "1", "0", ""]))
            refuse_cells(~known, cells, "is neither True nor False. Correct it.")
            values = (cells == "True") | (cells == "1")
        else:
            values = _cast(np.where(empty, text_array("0"), cells), datatype)
    except CellError as error:
        raise sheet.cell_error(name, error) from None
    return field._replace(values=np.ma.array(values, mask=empty))


def _cast(cells: Array, datatype: str) -> Array:
    """Return text as numbers of a NumPy type, or raise a `CellError` for the first that is none."""
    if datatype.startswith("complex"):
        # From strings of variable width, NumPy copies the real part into the imaginary one.
        cells = np.array(cells.tolist())
    try:
        return cells.astype(datatype)
    except (ValueError, OverflowError):
        for row in range(cells.size):
            try:
                cells[row : row + 1].astype(datatype)
            except (ValueError, OverflowError):
                raise CellError(row, cells[row], f"is not a {datatype}. Correct it.") from None
        raise


def _with_time(fields: dict[str, Field], name: str, stored: dict[str, Any]) -> dict[str, Field]:
    """Return the columns, with a Time in the place of those that store it."""
    parts = [stored[key]["name"] for key in ("jd1", "jd2", "value") if key in stored]
    values = [_unmasked(fields[part], part) for part in parts]
    form = "jd" if len(parts) == 2 else stored["format"]
    time = Time(*values, format=form, scale=stored["scale"], precision=stored.get("precision", 3))
    time.format = stored["format"]
    field = Field(time, description=stored.get("__info__", {}).get("description", ""))
    renamed = {old: name if old in parts else old for old in fields}
    return {new: field if new == name else fields[old] for old, new in renamed.items()}


def _unmasked(field: Field, name: str) -> Any:
    """Return a part of a Time in a form that Time takes, with a valid entry under the mask."""
    if field.is_text and not field.untyped:
        empty = field.values == ""
        values = np.array(field.values.tolist())
    else:
        numbers = numbers_of(Sheet(name, {name: field}), name)
        empty, values = np.ma.getmaskarray(numbers), numbers.filled(0)
    return Masked(np.where(empty, values[empty.argmin()], values), empty) if empty.any() else values
