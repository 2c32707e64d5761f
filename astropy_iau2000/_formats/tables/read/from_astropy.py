"""Converting a table that Astropy has read into a `Sheet`."""

import json
from typing import Any

import numpy as np
from astropy.table import Table, represent_mixins_as_columns
from astropy.time import Time

from ..sheet import Field, Sheet, check_size, text_array


def sheet_of(table: Table, path: str) -> Sheet:
    """Return a table as a sheet. Times stay Times; other objects become their components."""
    check_size(path, len(table), len(table.columns))
    flat = represent_mixins_as_columns(Table(table, copy=False), exclude_classes=(Time,))
    if not len(flat):
        raise ValueError(f"{path} has a header but no rows.")
    fields = {name: _field(flat[name]) for name in flat.colnames}
    for name, column in table.columns.items():
        time = getattr(column, "obstime", None)
        if isinstance(time, Time) and time.shape == (len(table),):  # of a coordinate
            parts = f"{name}.obstime."
            fields = {key: field for key, field in fields.items() if not key.startswith(parts)}
            fields[f"{name}.obstime"] = Field(time)
    return Sheet(path, fields, dict(table.meta))


def _field(column: Any) -> Field:
    description = column.info.description or ""
    if isinstance(column, Time):
        return Field(column, description=description)
    unit = "" if column.unit is None else str(column.unit)
    values = np.ma.array(np.asarray(column), mask=np.ma.getmaskarray(column))
    if values.dtype.kind == "O":  # its strings are not padded, so their last spaces are meant
        cells = [cell if isinstance(cell, str) else _text(cell) for cell in values.tolist()]
        return Field(text_array(cells), unit, description)
    if values.dtype.kind not in "biufc":
        return Field(text_array([_text(cell) for cell in values.tolist()]), unit, description)
    return Field(values, unit, description)


def _text(cell: Any) -> str:
    if isinstance(cell, bytes):
        cell = cell.decode(errors="backslashreplace")
    if isinstance(cell, list | dict | np.ndarray):
        return json.dumps(cell, default=lambda x: x.tolist() if hasattr(x, "dtype") else _text(x))
    return "" if cell is None else str(cell).replace("\0", "").rstrip(" ")
