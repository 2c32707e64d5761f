"""The tables of astropy-iers-data. Every process reads them, so they are parsed as arrays."""

from pathlib import Path

import numpy as np
from astropy_iers_data import IERS_A_FILE, IERS_B_FILE

from ..._kernels.numerics.vectors import Array
from ..._kernels.orientation.daily import DailyValues, validated_daily_values
from .iers import BULLETIN_A, BULLETIN_B, FLAGS, from_bulletins, from_c04, read_file

# Where the MJD, x, y, UT1-UTC, dX and dY lie in a row of C04 20.
_C04_FIELDS = ((16, 26), (26, 38), (38, 50), (50, 62), (62, 74), (74, 86))
_C04_FORMAT = b"format(4(i4),f10.2,2(f12.6),f12.7,2(f12.6),"
_FINALS_MJD = 7  # the column in which the MJD begins, in a row of finals2000A


def read_installed() -> DailyValues:
    """Return astropy-iers-data's C04, continued by its finals2000A."""
    c04 = read_installed_c04()
    later = read_installed_finals(after=c04.mjd[-1])
    joined = DailyValues(*map(np.concatenate, zip(c04, later, strict=True)))
    return validated_daily_values(joined, "astropy-iers-data")


def read_installed_c04() -> DailyValues:
    """Return astropy-iers-data's C04, unchecked."""
    content = Path(IERS_B_FILE).read_bytes()
    start = content.index(b"\n", content.rindex(b"#", 0, 4000)) + 1
    rows = _byte_matrix(content, start) if _C04_FORMAT in content[:start] else None
    if rows is None:
        return read_file(IERS_B_FILE)
    return from_c04(*(_field(rows, *span) for span in _C04_FIELDS))


def read_installed_finals(after: float = 0.0) -> DailyValues:
    """Return the rows of astropy-iers-data's finals2000A that follow an MJD, unchecked."""
    rows = _byte_matrix(Path(IERS_A_FILE).read_bytes(), 0)
    if rows is None:
        values = read_file(IERS_A_FILE)
        return values.rows(values.mjd > after)
    rows = rows[:, _FINALS_MJD:]
    rows = rows[max(int(after + 1 - _field(rows[:1], 0, 8)[0]), 0) :]
    predicted = (rows[:, FLAGS] == ord("P")).any(1)
    fields = (_field(rows, *span) for span in BULLETIN_A + BULLETIN_B)
    return from_bulletins(np.array([_field(rows, 0, 8), predicted, *fields]))


def _byte_matrix(content: bytes, start: int) -> Array | None:
    """Return the lines from ``start`` on as rows of bytes, or None if they differ in length."""
    width = content.index(b"\n", start) + 1 - start
    if (len(content) - start) % width:
        return None
    rows = np.frombuffer(content, np.uint8, offset=start).reshape(-1, width)
    return rows if (rows[:, -1] == ord("\n")).all() else None


def _field(rows: Array, start: int, end: int) -> Array:
    """Return the numbers in some columns of bytes, exactly as `float` would; NaN where blank.

    All rows have their decimal point in one column, so the digits are summed a column at a time.
    """
    places = np.ascontiguousarray(rows[:, start:end].T)
    digits, decimals = np.zeros(len(rows)), 0
    for index, place in enumerate(places):
        if (place == ord(".")).any():
            decimals = len(places) - 1 - index
        else:
            digits *= 10
            digits += np.maximum(place, ord("0")) - np.uint8(ord("0"))  # signs and spaces are less
    digits[(places == ord("-")).any(0)] *= -1
    digits[(places == ord(" ")).all(0)] = np.nan
    return digits / 10.0**decimals
