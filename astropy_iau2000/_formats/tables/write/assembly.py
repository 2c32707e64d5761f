"""Putting the output together: the columns that are kept, the new ones, and several files."""

import itertools
from collections.abc import Collection
from typing import Any

import numpy as np
from astropy import units as u
from astropy.time import Time
from astropy.utils.masked import Masked

from ...._kernels.constants import J2000
from ...._messages.warnings import InputFileWarning, warn
from ..cells import as_text
from ..columns.labels import split_brackets, time_label
from ..columns.numbers import with_plain_digits
from ..columns.times import Times
from ..sheet import Field, Sheet, check_size, text_array


def with_new_columns(
    sheet: Sheet, times: Times, new: dict[str, Field], used: Collection[str] = ()
) -> Sheet:
    """Return a table with the ``new`` columns in the place of those named in ``used``.

    If none is named, the new columns come last. The result records which column has the ``times``.
    """
    fields: dict[str, Field] = {}
    for name, field in sheet.fields.items():
        if name in used:
            fields |= new
            continue
        field = with_plain_digits(field, sheet)
        if name == times.columns[0]:
            unit = "" if time_label(field.unit).scale else field.unit
            field = field._replace(scale=times.scale, unit=unit)
        fields[_unclashing_name(name, new, sheet)] = field
    record = {"time_column": ",".join(times.columns), "time_scale": times.scale}
    return Sheet(sheet.path, fields | new, sheet.meta, record)


def stack_sheets(sheets: list[Sheet]) -> Sheet:
    """Return the rows of several tables; a column that one lacks is empty in its rows."""
    if len(sheets) == 1:
        return sheets[0]
    names = dict.fromkeys(name for sheet in sheets for name in sheet.fields)
    check_size("The input", sum(map(len, sheets)), len(names))
    fields = {name: _stacked_column(name, sheets) for name in names}
    alike = all(sheet.record == sheets[0].record for sheet in sheets)
    return Sheet(sheets[0].path, fields, record=sheets[0].record if alike else {})


def _unclashing_name(name: str, new: Collection[str], sheet: Sheet) -> str:
    """Return a kept column's name, changed if a new column would be mistaken for it."""
    stem = split_brackets(name)[0]
    if stem.lower() not in new:
        return name
    suffixes = itertools.chain(["_input"], (f"_input{count}" for count in itertools.count(2)))
    names = (name.replace(stem, stem + suffix, 1) for suffix in suffixes)
    free = next(other for other in names if other not in sheet.fields)
    warn(f"{sheet.path} already has a column {name}; it is kept as {free}.", InputFileWarning)
    return free


def _stacked_column(name: str, sheets: list[Sheet]) -> Field:
    """Return one column of several tables, end to end. Columns of different types become text."""
    having = [sheet for sheet in sheets if name in sheet.fields]
    first = having[0].fields[name]
    for sheet in having:
        if _unit_and_scale(sheet.fields[name]) != _unit_and_scale(first):
            raise ValueError(
                f"{sheet.path} and {having[0].path} give column {name} different units or time "
                "scales. Run them separately."
            )
    given = [sheet.fields[name] for sheet in having]
    if len({_type_and_shape(field) for field in given}) > 1:
        untyped = all(field.untyped or _type_and_shape(field)[0] in "iuf" for field in given)
        given = [as_text(field)._replace(untyped=untyped) for field in given]
    first, remaining = given[0], iter(given)
    parts = [
        next(remaining).values if name in sheet.fields else _empty_cells(first, len(sheet))
        for sheet in sheets
    ]
    if first.is_time:
        return first._replace(values=_stacked_times(parts))
    values = np.concatenate(parts) if first.is_text else np.ma.concatenate(parts)
    return first._replace(values=values, untyped=all(field.untyped for field in given))


def _unit_and_scale(field: Field) -> tuple[object, str]:
    scale = field.values.scale if field.is_time else field.scale
    return u.Unit(field.unit, parse_strict="silent"), scale or "utc"


def _type_and_shape(field: Field) -> tuple[str, tuple[int, ...]]:
    return "time" if field.is_time else field.values.dtype.kind, field.values.shape[1:]


def _empty_cells(like: Field, rows: int) -> Any:
    if like.is_time:
        return Time(Masked(np.full(rows, J2000), True), format="jd", scale=like.values.scale)
    if like.is_text:
        return text_array([""] * rows)
    return np.ma.array(np.zeros((rows, *like.values.shape[1:]), like.values.dtype), mask=True)


def _stacked_times(parts: list[Time]) -> Time:
    jd1 = np.concatenate([part.unmasked.jd1 for part in parts])
    jd2 = np.concatenate([part.unmasked.jd2 for part in parts])
    mask = np.concatenate([part.mask for part in parts])
    time = Time(Masked(jd1, mask) if mask.any() else jd1, jd2, format="jd", scale=parts[0].scale)
    time.format = parts[0].format
    return time
