"""Columns as text, with no digit lost."""

import json

import erfa
import numpy as np
from astropy.time import Time

from ..._kernels.constants import DAY
from ..._kernels.numerics.vectors import Array
from .sheet import Field, text_array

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


def julian_cells(time: Time) -> list[str]:
    """Return Julian dates in decimal, to the resolution of a Time."""
    plain = time.unmasked
    day, rest = np.divmod(np.ravel(plain.jd1), 1)
    units = sum(np.rint(part * 10**_DECIMALS).astype(np.int64) for part in (rest, plain.jd2))
    carry, units = np.divmod(units, 10**_DECIMALS)
    parts = zip((day.astype(np.int64) + carry).tolist(), units.tolist(), strict=True)
    return _blanked([f"{whole}.{decimals:0{_DECIMALS}d}" for whole, decimals in parts], time)


def iso_cells(time: Time) -> tuple[list[str], bool]:
    """Return ISO 8601 dates to the nanosecond, and whether they keep all that the times hold."""
    scale = time.scale.upper().encode()
    jd1, jd2 = np.ravel(time.unmasked.jd1), np.ravel(time.unmasked.jd2)
    year, month, day, clock, _ = erfa.ufunc.d2dtf(scale, 9, jd1, jd2)
    date = year, month, day, clock["h"], clock["m"]
    back1, back2, _ = erfa.ufunc.dtf2d(scale, *date, clock["s"] + clock["f"] / 1e9)
    whole = bool((abs((back1 - jd1) + (back2 - jd2)) * DAY < _RESOLUTION).all())
    parts = zip(*(part.tolist() for part in (*date, clock["s"], clock["f"])), strict=True)
    cells = ["%04d-%02d-%02dT%02d:%02d:%02d.%09d" % part for part in parts]  # noqa: UP031 (faster)
    return _blanked(cells, time), whole


def as_text(field: Field) -> Field:
    """Return any column as text. A Time is in ISO form if that suits it, and else a Julian date."""
    if field.is_text:
        return field
    if not field.is_time:
        return field._replace(values=text_array(number_cells(field.values)))
    time = field.values
    cells, whole = ([], False) if time.format in ("jd", "mjd") else iso_cells(time)
    cells = cells if whole else julian_cells(time)
    return field._replace(values=text_array(cells), scale=time.scale.replace("local", "tcl"))


def _blanked(cells: list[str], time: Time) -> list[str]:
    for row in np.flatnonzero(time.mask):
        cells[row] = ""
    return cells
