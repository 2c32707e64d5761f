"""Putting the output together: the columns that are kept, the new ones, and several files."""

import itertools
from collections.abc import Collection
from typing import Any

import numpy as np
from astropy import units as u
from astropy.time import Time
from astropy.utils.masked import Masked

from ...._kernels.constants import J2000
from ..cells import as_text
from ..columns.labels import split_brackets, time_label
from ..columns.numbers import with_plain_digits
from ..columns.times import Times
from ..sheet import Field, Sheet, caution, check_size, text_array


def with_new_columns(
    sheet: Sheet, times: Times, new: dict[str, Field], used: Collection[str] = ()
) -> Sheet:
    """Return a table with new columns in the place of the ``used`` ones, or after all."""
    fields: dict[str, Field] = {}
    for name, field in sheet.fields.items():
        if name in used:
            fields |= new
            continue
        field = with_plain_digits(field, sheet)
        if name == times.columns[0]:
            unit = "" if time_label(field.unit).scale else field.unit
            field = field._replace(scale=times.scale, unit=unit)
        fields[_clear_of(name, new, sheet)] = field
    record = {"time_column": ",".join(times.columns), "time_scale": times.scale}
    return Sheet(sheet.path, fields | new, sheet.meta, record)


def stack_sheets(sheets: list[Sheet]) -> Sheet:
    """Return the rows of several tables; a column that one lacks is empty in its rows."""
    if len(sheets) == 1:
        return sheets[0]
    names = dict.fromkeys(name for sheet in sheets for name in sheet.fields)
    check_size("The input", sum(map(len, sheets)), len(names))
    fields = {name: _joined(name, sheets) for name in names}
    alike = all(sheet.record == sheets[0].record for sheet in sheets)
    return Sheet(sheets[0].path, fields, record=sheets[0].record if alike else {})


def _clear_of(name: str, new: Collection[str], sheet: Sheet) -> str:
    """Return a kept column's name, changed if a new column would be mistaken for it."""
    stem = split_brackets(name)[0]
    if stem.lower() not in new:
        return name
    suffixes = (f"_input{count if count > 1 else ''}" for count in itertools.count(1))
    names = (name.replace(stem, stem + suffix, 1) for suffix in suffixes)
    free = next(other for other in names if other not in sheet.fields)
    caution(f"{sheet.path} already has a column {name}; it is kept as {free}.")
    return free


def _joined(name: str, sheets: list[Sheet]) -> Field:
    having = [sheet for sheet in sheets if name in sheet.fields]
    first = having[0].fields[name]
    for sheet in having:
        if _meaning(sheet.fields[name]) != _meaning(first):
            raise ValueError(
                f"{sheet.path} and {having[0].path} give column {name} different units or time "
                "scales. Run them separately."
            )
    given = [sheet.fields[name] for sheet in having]
    if len({_kind(field) for field in given}) > 1:
        untyped = all(field.untyped or _kind(field)[0] in "iuf" for field in given)
        given = [as_text(field)._replace(untyped=untyped) for field in given]
    first, left = given[0], iter(given)
    parts = [next(left).values if name in s.fields else _empty(first, len(s)) for s in sheets]
    if first.is_time:
        return first._replace(values=_joined_times(parts))
    values = np.concatenate(parts) if first.is_text else np.ma.concatenate(parts)
    return first._replace(values=values, untyped=all(field.untyped for field in given))


def _meaning(field: Field) -> tuple[object, str]:
    scale = field.values.scale if field.is_time else field.scale
    return u.Unit(field.unit, parse_strict="silent"), scale or "utc"


def _kind(field: Field) -> tuple[str, tuple[int, ...]]:
    return "time" if field.is_time else field.values.dtype.kind, field.values.shape[1:]


def _empty(like: Field, rows: int) -> Any:
    if like.is_time:
        return Time(Masked(np.full(rows, J2000), True), format="jd", scale=like.values.scale)
    if like.is_text:
        return text_array([""] * rows)
    return np.ma.array(np.zeros((rows, *like.values.shape[1:]), like.values.dtype), mask=True)


def _joined_times(parts: list[Time]) -> Time:
    jd1, jd2, mask = map(
        np.concatenate, zip(*((t.unmasked.jd1, t.unmasked.jd2, t.mask) for t in parts), strict=True)
    )
    time = Time(Masked(jd1, mask) if mask.any() else jd1, jd2, format="jd", scale=parts[0].scale)
    time.format = parts[0].format
    return time
