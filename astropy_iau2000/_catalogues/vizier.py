"""Two quirks of VizieR's tables: heading lines that are read as rows, and an unstated epoch."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
from astropy import units as u
from astropy.table import MaskedColumn, Table

from .._kernels.numerics.vectors import Array

_STATED = re.compile(r"\bep(?:och)?\s*[=:]?\s*J?((?:19|20)\d\d(?:\.\d+)?)\b", re.IGNORECASE)
_MAS_PER_DEGREE = 3.6e6
_LEAST_MOTION = 1.0  # mas/yr: a slower star says too little about the epoch
_LEAST_INTERVAL = 1.0  # years
_MISFIT = 0.02  # years: what rounding and a near star's perspective acceleration may explain


def without_heading(table: Table) -> Table:
    """Return a table without its first two rows, if they are VizieR's units and line of dashes."""
    columns = list(table.columns.values())
    if len(table) < 3 or not all(map(_has_dashes, columns)):
        return table
    body = table[2:]
    for name, column in zip(table.colnames, columns, strict=True):
        if unit := np.ma.filled(column[:1], "").astype(str)[0].strip(" -"):
            cells = np.strings.strip(np.asarray(np.ma.filled(column[2:], ""), str))
            with suppress(ValueError):  # as for a sexagesimal position, which stays text
                numbers = np.where(cells == "", "nan", cells).astype(float)
                unit = u.Unit(unit, parse_strict="silent")
                body[name] = MaskedColumn(numbers, mask=cells == "", unit=unit)
    return body


def _has_dashes(column: Any) -> bool:
    """Tell whether a column's second cell is a line of dashes."""
    return isinstance(cell := column[1], str) and set(cell) == {"-"}


def described_epoch(column: Any) -> float | None:
    """Return the year in a column's description, such as "Right ascension at Ep=2016.0"."""
    stated = _STATED.search(getattr(column.info, "description", None) or "")
    return float(stated[1]) if stated else None


def epoch_from_motion(position: Array, at_2000: Array, motion: Array) -> float | None:
    """Return the epoch from which VizieR moved the positions to 2000, if the rows agree on one.

    The arrays have the shape (2, stars), in degrees and mas/yr. The result is a Julian year, or
    None. It is rounded to a quarter of a year, as catalogues' epochs are.
    """
    shift = ((position - at_2000 + 180) % 360 - 180) * _MAS_PER_DEGREE
    shift[0] *= np.cos(np.radians((position[1] + at_2000[1]) / 2))
    usable = (np.hypot(*motion) > _LEAST_MOTION) & np.isfinite(shift).all(axis=0)
    if not usable.any():
        return None
    # As complex numbers, the shift over the motion is the interval.
    shift, motion = (x[usable] + 1j * y[usable] for x, y in (shift, motion))
    years = shift / motion  # with an imaginary part, if the shift is not along the motion
    interval = round(4 * float(np.median(years.real))) / 4
    misfits = abs(years - interval)
    # Rows from two releases are half a year apart, or more.
    agree = np.median(misfits) < _MISFIT and misfits.max() < 0.25
    return 2000 + interval if agree and abs(interval) >= _LEAST_INTERVAL else None
