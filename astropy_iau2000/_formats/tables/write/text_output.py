"""Writing CSV and ECSV.

Astropy writes the ECSV header. The rows are written here, since it takes a minute for a million.
"Codes" are cells of ASCII as a two-dimensional array of bytes, which is much quicker than strings.
"""

import io
import itertools
import json
import re
from collections.abc import Callable, Collection, Iterator
from typing import Any

import numpy as np
from astropy import units as u
from astropy.table import Column, Table
from astropy.time import Time

from ...._kernels.numerics.vectors import Array
from ...progress import blocks_with_progress
from ..cells import as_text, number_cells
from ..columns.labels import split_brackets, time_label
from ..columns.numbers import NUMBER, as_numbers_if_lossless
from ..fast.codes import ROWS_AT_ONCE, as_bytes, codes_of, lines_of
from ..fast.decimals import double_codes
from ..sheet import Field, Sheet, as_strings, distinct_shapes, text_array
from .formulas import guarded

_CSV_SPECIAL = re.compile(r'[,;"\t\n\r]|^[\s#%/`!]|\s$')
_ECSV_SPECIAL = re.compile(r'[\s"\x00-\x1f]|^#|^$')
# Astropy splits ECSV into lines before it looks at quotes. It then drops blank lines and comments,
# strips the others, and joins them with line feeds. These are the cells that would not survive.
_LOST_IN_ECSV = re.compile(r"\n[\s#]|\s\n|^\n|\n$|[\r\v\f\x1c-\x1e\x85\u2028\u2029]")
_LINE_BREAKS = "\n\r\v\f\x1c\x1d\x1e\x85\u2028\u2029"


def csv_text(sheet: Sheet) -> Iterator[str]:
    """Yield CSV that any program reads: one header, with the units, and no comments."""
    fields = {name: as_text(f) if f.is_time else f for name, f in sheet.fields.items()}
    names = [_csv_cell(_csv_name(name, field)) for name, field in fields.items()]
    yield ",".join(names) + "\n"
    yield from _rows(fields.values(), len(sheet), ",", _csv_cell)


def ecsv_text(sheet: Sheet) -> Iterator[str]:
    """Yield ECSV, in which a Time is its two doubles."""
    fields = {name: as_numbers_if_lossless(field) for name, field in sheet.fields.items()}
    as_json = {name for name, field in fields.items() if _needs_json(field)}
    stored: dict[str, Field] = {}
    for name, field in fields.items():
        if field.is_time:
            stored |= _two_parts(name, field.values)
        elif name in as_json:
            cells = (json.dumps(cell) if cell else "" for cell in field.values.tolist())
            stored[name] = Field(text_array(list(cells)))
        else:
            stored[name] = field
    yield _ecsv_header(fields, sheet.meta | sheet.record, as_json)
    yield " ".join(map(_ecsv_cell, stored)) + "\n"
    yield from _rows(stored.values(), len(sheet), " ", _ecsv_cell)


def _needs_json(field: Field) -> bool:
    """Return whether a column has text with line breaks that only ECSV's subtype json can hold."""
    if not field.is_text:
        return False
    for start in range(0, len(field.stored), ROWS_AT_ONCE):
        cells = field.stored[start : start + ROWS_AT_ONCE]
        text = (
            cells.tobytes().decode("latin-1")
            if cells.dtype.kind == "S"
            else "".join(cells.tolist())
        )
        has_breaks = any(character in text for character in _LINE_BREAKS)
        if has_breaks and any(map(_LOST_IN_ECSV.search, as_strings(cells).tolist())):
            return True
    return False


def _rows(
    fields: Collection[Field], count: int, separator: str, escape: Callable[[str], str]
) -> Iterator[str]:
    """Yield the lines of ``count`` rows, a block at a time. ``escape`` quotes one cell."""
    for rows in blocks_with_progress(count, "Writing", ROWS_AT_ONCE):
        columns = [_cells(field, rows, escape) for field in fields]
        if all(isinstance(column, np.ndarray) for column in columns):
            yield lines_of(columns, separator)
            continue
        # Neighbouring columns of codes are joined first, so that there are fewer strings to join.
        strings: list[list[str]] = []
        for kind, group in itertools.groupby(columns, type):
            alike = list(group)
            strings += alike if kind is list else [lines_of(alike, separator).split("\n")[:-1]]
        yield "\n".join(map(separator.join, zip(*strings, strict=True))) + "\n"


def _cells(field: Field, rows: slice, escape: Callable[[str], str]) -> Any:
    """Return some rows as they are to be written: as codes where that can be, and else strings."""
    values = field.stored[rows]
    if not field.is_text:
        if values.ndim == 1 and values.dtype.kind != "c":
            return _number_codes(values, escape(""))
        values = text_array(number_cells(values))
    encoded = as_bytes(values)
    cell_shapes = distinct_shapes(values if encoded is None else encoded)
    if not all(NUMBER.fullmatch(shape) or escape(shape) == shape for shape in cell_shapes):
        return list(map(escape, as_strings(values).tolist()))
    return values.tolist() if encoded is None else codes_of(encoded)


def _number_codes(values: Array, empty: str) -> Array:
    """Return numbers as codes, with the text ``empty`` for those that are masked."""
    if values.dtype.str[1:] != "f8":
        return codes_of(np.array([cell or empty for cell in number_cells(values)], "S"))
    codes = double_codes(np.asarray(np.ma.filled(values, 0.0), float))
    codes[np.ma.getmaskarray(values)] = codes_of(np.array([empty], f"S{codes.shape[1]}"))
    return codes


def _csv_name(name: str, field: Field) -> str:
    """Return a name that carries the unit, or a time scale that would not be taken for granted."""
    implied = time_label(name).scale or "utc"
    note = field.scale if field.scale not in ("", implied) else field.unit
    return f"{name} [{note}]" if note and note != split_brackets(name)[1] else name


def _csv_cell(cell: str) -> str:
    cell = guarded(cell)
    return _quoted(cell) if _CSV_SPECIAL.search(cell) else cell


def _ecsv_cell(cell: str) -> str:
    return _quoted(cell) if _ECSV_SPECIAL.search(cell) else cell


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"'


def _two_parts(name: str, time: Time) -> dict[str, Field]:
    """Return a Time as the two columns in which Astropy stores it."""
    parts = {"jd1": time.unmasked.jd1, "jd2": time.unmasked.jd2}
    return {f"{name}.{key}": Field(np.ma.array(jd, mask=time.mask)) for key, jd in parts.items()}


def _ecsv_header(fields: dict[str, Field], meta: dict[str, Any], as_json: set[str]) -> str:
    table = Table({name: _example(field) for name, field in fields.items()}, meta=meta)
    for name in as_json:
        table[name] = table[name].astype(object)
    with io.StringIO() as stream:
        table.write(stream, format="ascii.ecsv", serialize_method={Time: "jd1_jd2"})
        lines = stream.getvalue().split("\n")
    end = next(i for i, line in enumerate(lines) if line.startswith("# schema:"))
    return "\n".join(lines[: end + 1]) + "\n"


def _example(field: Field) -> Column | Time:
    """Return one row of a column's type, from which Astropy can describe it."""
    if field.is_time:
        times = field.values
        time = Time([2451545.0], format="jd", scale=times.scale, precision=times.precision)
        time.format, time.info.description = times.format, field.description or None
        return time
    values = [""] if field.is_text else np.zeros((1, *field.values.shape[1:]), field.values.dtype)
    unit = u.Unit(field.unit, parse_strict="silent") if field.unit else None
    return Column(values, unit=unit, description=field.description or None)
