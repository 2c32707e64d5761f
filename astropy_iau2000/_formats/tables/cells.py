"""Writing columns of numbers and times as text, with no digit lost."""

import itertools
import json
import re

import erfa
import numpy as np
from astropy.time import Time

from ..._kernels.constants import DAY
from ..._kernels.numerics.vectors import Array
from .fast.codes import cells_of, digits_of, side_by_side
from .sheet import Field, as_strings, text_array

_DECIMALS = 16  # of a day: 9 ps
_RESOLUTION = 2e-11  # s: what rounding does to a two-part date


def number_cells(values: Array) -> list[str]:
    """Return the shortest digits that give each number back, and nothing for a masked one."""
    values = np.ma.asarray(values)
    if values.ndim > 1:
        return [json.dumps(row, separators=(",", ":"), default=str) for row in values.tolist()]
    native = values.dtype.kind in "biu" or values.dtype.str[1:] == "f8"
    cells = list(map(str, values.data.tolist() if native else values.data))
    for row in np.flatnonzero(values.mask):
        cells[row] = ""
    return cells


def julian_cells(time: Time) -> Array:
    """Return Julian dates in decimal, to the resolution of a Time."""
    return as_strings(_julian(time))


def iso_cells(time: Time) -> tuple[Array, bool]:
    """Return ISO 8601 dates to the nanosecond, and whether that rounding loses nothing."""
    cells, is_exact = _iso(time)
    return as_strings(cells), is_exact


def as_text(field: Field) -> Field:
    """Return any column as text. A Time is in ISO form if that suits it, and else a Julian date."""
    if field.is_text:
        return field
    if not field.is_time:
        return field._replace(values=text_array(number_cells(field.values)))
    time = field.values
    cells, is_exact = (None, False) if time.format in ("jd", "mjd") else _iso(time)
    cells = cells if is_exact else _julian(time)
    return field._replace(values=cells, scale=time.scale.replace("local", "tcl"))


def _julian(time: Time) -> Array:
    """Return Julian dates as bytes. Integers are added, since one double cannot hold the sum."""
    unmasked = time.unmasked
    day, rest = np.divmod(np.ravel(unmasked.jd1), 1)
    units = sum(np.rint(part * 10**_DECIMALS).astype(np.int64) for part in (rest, unmasked.jd2))
    carry, units = np.divmod(units, 10**_DECIMALS)
    numbers = day.astype(np.int64) + carry, units
    return _formatted(f"%d.%0{_DECIMALS}d", numbers, time)


def _iso(time: Time) -> tuple[Array, bool]:
    """Return ISO dates as bytes, and whether reading them back gives the same times."""
    scale = time.scale.upper().encode()
    jd1, jd2 = np.ravel(time.unmasked.jd1), np.ravel(time.unmasked.jd2)
    year, month, day, clock, _ = erfa.ufunc.d2dtf(scale, 9, jd1, jd2)
    date = year, month, day, clock["h"], clock["m"]
    back1, back2, _ = erfa.ufunc.dtf2d(scale, *date, clock["s"] + clock["f"] / 1e9)
    is_exact = bool((abs((back1 - jd1) + (back2 - jd2)) * DAY < _RESOLUTION).all())
    numbers = *date, clock["s"], clock["f"]
    return _formatted("%04d-%02d-%02dT%02d:%02d:%02d.%09d", numbers, time), is_exact


def _formatted(form: str, numbers: tuple[Array, ...], time: Time) -> Array:
    """Return ``form % row`` for each row of whole numbers, and nothing where there is no time."""
    fields = re.findall(r"%(\d*)d([^%]*)", form)
    smallest = [int(column.min(initial=column.max(initial=0))) for column in numbers]
    largest = [int(column.max(initial=0)) for column in numbers]
    widths = [
        {len(f"{least:{width}d}"), len(f"{most:{width}d}")}
        for (width, _), least, most in zip(fields, smallest, largest, strict=True)
    ]
    if all(len(width) == 1 for width in widths) and min(smallest) >= 0:
        # Every row has its digits in the same places, so NumPy can write them all at once.
        digits = map(digits_of, numbers, map(min, widths))
        marks = (mark.encode() for _, mark in fields)
        cells = cells_of(side_by_side(itertools.chain(*zip(digits, marks, strict=True))))
    else:
        cells = np.array(
            [form % row for row in zip(*(n.tolist() for n in numbers), strict=True)], "S"
        )
    cells[np.flatnonzero(time.mask)] = b""
    return cells
