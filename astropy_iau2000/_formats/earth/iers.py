"""Daily Earth orientation from the IERS's files, and from Astropy's tables of them.

C04 is the final series, in the layouts of its versions 14 and 20. finals2000A has the rapid values
and the predictions of Bulletin A, and beside them the final values of Bulletin B. Both come in
fixed columns or as CSV. dX and dY are the celestial pole's offsets from the IAU 2000 model.
"""

import csv
import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from astropy import units as u
from astropy.utils.masked import get_data_and_mask

from ..._kernels.constants import ARCSEC
from ..._kernels.numerics.vectors import Array
from ..._kernels.orientation.daily import (
    FINAL,
    PREDICTED,
    RAPID,
    DailyValues,
    validated_daily_values,
)
from ..._kernels.timescales.utc import tai_minus_utc
from ..._messages.warnings import InputFileWarning, warn
from ..text import PathLike, cut_number_message, ends_inside_number, read_text, split_cells
from .iers_others import (
    BULLETIN_A_CSV,
    BULLETIN_B_CSV,
    refuse_unsupported_eop_format,
    unread_kind_error,
)

_WHAT = "an IERS table (C04 20, C04 14, finals2000A, or the IERS's CSV)"
_MAX_BYTES = 64 * 2**20
_MAS = ARCSEC / 1e3

_FINALS_ROW = re.compile(r"[ \d]{4,6} (\d{5}\.\d\d)(?: [IP]| *$)")
_C04_20_ROW = re.compile(r"\s*\d{4}(\s+\d\d?){3}\s+\d{5}\.\d+\s")
_C04_14_ROW = re.compile(r"\s*\d{4}(\s+\d\d?){2}\s+\d{5}\s")
_LONG_DECIMAL = re.compile(r"\d\.\d{6}")
_CSV_HEADER = re.compile(r"(?=.*[;,\t])(?=.*\bmjd\b).*\bx[_ ]pole\b", re.IGNORECASE)
_IAU1980_HEADER = re.compile(r"^[^;\n]*\bMJD\b(?!.*\bdX\b).*\bdPsi\b", re.IGNORECASE | re.MULTILINE)

_CSV_BULLETIN_B = ("bulb/x_pole", "bulb/y_pole", "bulb/ut-utc", "bulb/dx", "bulb/dy")
_CSV_COLUMNS = ("mjd", "x_pole", "y_pole", "ut1-utc", "dx", "dy", *_CSV_BULLETIN_B)

# The character ranges of x, y, UT1-UTC, dX and dY in a row of finals2000A, counted from the start
# of its MJD. The pole is in arcsec, UT1-UTC in seconds, and the offsets in mas.
BULLETIN_A = ((11, 20), (30, 39), (51, 61), (90, 99), (109, 118))
BULLETIN_B = ((127, 137), (137, 147), (147, 158), (158, 168), (168, 178))
FLAGS = [9, 50]  # where the pole's and UT1's flags stand, likewise: P marks a prediction
NumberedLine = tuple[int, str]


def read_file(path: PathLike) -> DailyValues:
    """Return the values in a file, whose format is told from its content."""
    text = read_text(path, _WHAT, max_bytes=_MAX_BYTES)
    try:
        return _parse(text, path)
    except ValueError:
        refuse_unsupported_eop_format(text, path)
        raise


def _parse(text: str, path: PathLike) -> DailyValues:
    lines = _lines(text)
    parsers = {_CSV_HEADER: _csv, _FINALS_ROW: _finals, _C04_20_ROW: _c04_20, _C04_14_ROW: _c04_14}
    for first, (_, line) in enumerate(lines[:200]):
        for pattern, parse in parsers.items():
            if not pattern.match(line):
                continue
            if first and len(_LONG_DECIMAL.findall(lines[first - 1][1])) > 4:
                raise _malformed(path, lines[first - 1])  # a damaged row, not a heading
            values = parse(lines[first:], path)
            if _last_row_is_cut(text, lines[first:], is_finals=parse is _finals):
                warn(cut_number_message(path, lines[-1][1]), InputFileWarning)
                values = values.rows(slice(-1))
            if _is_marked_iau1980(text, path, values):
                values = values._replace(dx=values.dx * np.nan, dy=values.dy * np.nan)
            return validated_daily_values(_with_later_leap_seconds(values), str(path))
    raise ValueError(f"{path} is not {_WHAT}: no line of it has the layout of one.")


def _last_row_is_cut(text: str, rows: list[NumberedLine], *, is_finals: bool) -> bool:
    """Tell whether a last row that has no line break has lost digits, or whole fields."""
    if len(rows) < 3 or not text.endswith(rows[-1][1]):
        return False
    *above, last = (line for _, line in rows[-3:])
    if is_finals:  # its rows of predictions are shorter, and the very last have only a date
        lengths = {len(line.rstrip()) for line in above}
        return len(lengths) == 1 and len(last) < lengths.pop() and len(last.split()) > 4
    separator = max(";\t,", key=above[-1].count)
    return last.count(separator) < above[-1].count(separator) or ends_inside_number(text)


def _with_later_leap_seconds(values: DailyValues) -> DailyValues:
    """Return an old table with the leap seconds that were announced after it was made.

    Its predicted UT1 - UTC lacks the jump of 1 s at such a leap second, which is added here.
    """
    rows = np.flatnonzero((values.status == PREDICTED) & np.isfinite(values.mjd + values.ut1_utc))
    if not rows.size:
        return values
    rows = np.union1d(rows, max(rows[0] - 1, 0))  # with the last measured day
    leaps = np.diff(tai_minus_utc(values.rows(rows).utc)).round()
    is_smooth = abs(np.diff(values.ut1_utc[rows])) < 0.5
    ut1_utc = values.ut1_utc.copy()
    ut1_utc[rows[1:]] += np.cumsum(leaps * is_smooth)
    return values._replace(ut1_utc=ut1_utc)


def from_astropy(table: Any) -> DailyValues:
    """Return the values in an `astropy.utils.iers.IERS` table, or one with its column names."""
    missing = [name for name in ("MJD", "PM_x", "PM_y", "UT1_UTC") if name not in table.colnames]
    if missing:
        raise ValueError(
            f"The table lacks the columns {', '.join(missing)}. Give one of Astropy's IERS tables, "
            "such as astropy.utils.iers.IERS_B.open(), or the path of an IERS file."
        )
    units = {"MJD": u.day, "PM_x": u.rad, "PM_y": u.rad, "UT1_UTC": u.s}
    units |= {"dX_2000A": u.rad, "dY_2000A": u.rad}
    mjd, xp, yp, ut1_utc, dx, dy = (_column(table, *item) for item in units.items())
    if {"dX_2000A_A", "dX_2000A_B"} <= set(table.colnames):
        dx, dy = _offsets_of_finals(table, np.array([dx, dy]))
    status = np.full(len(table), FINAL)
    for name in {"PolPMFlag", "UT1Flag"} & set(table.colnames):
        flags = np.ma.filled(table[name], "").astype(str)
        status = np.maximum(status, np.select([flags == "P", flags == "I"], [PREDICTED, RAPID]))
    values = DailyValues(mjd, xp, yp, ut1_utc, *_blank_if_iau1980(dx, dy), status)
    return validated_daily_values(_with_later_leap_seconds(values), "The IERS table")


def _offsets_of_finals(table: Any, combined: Array) -> Array:
    """Return dX and dY for Astropy's table of finals2000A, as `read_file` would choose them.

    Astropy's ``combined`` columns prefer Bulletin B. Where they differ from it, as after a user's
    edit, they are kept.
    """
    a, b = (
        np.array([_column(table, f"d{axis}_2000A_{bulletin}", u.rad) for axis in "XY"])
        for bulletin in "AB"
    )
    return np.where((combined == b).all(0), _preferred_offsets(a / _MAS, b / _MAS), combined)


def _preferred_offsets(bulletin_a: Array, bulletin_b: Array) -> Array:
    """Return dX and dY in radians: Bulletin B's if within 1 mas of A's, and else A's.

    The arguments are in mas, of shape (2, days).
    """
    # Bulletin B's are up to 20 mas out before 1990; Bulletin A's are not.
    return (
        np.where((abs(bulletin_b - bulletin_a).round(6) < 1).all(0), bulletin_b, bulletin_a) * _MAS
    )


def _column(table: Any, name: str, unit: u.Unit) -> Array:
    """Return a table's column in a unit, with NaN for what is masked or absent."""
    if name not in table.colnames:
        return np.full(len(table), np.nan)
    column = table[name]
    given = column.unit or (unit if name == "MJD" else u.one)
    if not given.is_equivalent(unit):
        raise u.UnitsError(f"The IERS table's column {name} needs a unit of {unit.physical_type}.")
    values, mask = get_data_and_mask(column)
    values = np.asarray(values, float) * (ARCSEC if given == u.arcsec else given.to(unit))
    return values if mask is None else np.where(mask, np.nan, values)


def _lines(text: str) -> list[NumberedLine]:
    """Return the lines with their numbers, except blank ones, comments and Markdown's ```."""
    numbered = enumerate(text.split("\n"), 1)
    return [line for line in numbered if line[1].lstrip(' \t\xa0;,"')[:1] not in "#`"]


def _malformed(path: PathLike, line: NumberedLine) -> ValueError:
    return ValueError(
        f"{path}, line {line[0]}: the row is truncated or malformed ({line[1].strip()[:40]!r}...). "
        "Fetch the file again."
    )


def _parse_rows(
    parse: Callable[[slice], Array], lines: list[NumberedLine], path: PathLike
) -> Array:
    """Return all the rows parsed at once or, if that fails, name the first that is at fault."""
    try:
        return parse(slice(None))
    except ValueError:
        for row, line in enumerate(lines):
            try:
                parse(slice(row, row + 1))
            except ValueError:
                raise _malformed(path, line) from None
        raise


def _c04_20(lines: list[NumberedLine], path: PathLike) -> DailyValues:
    return _c04(lines, path, (4, 5, 6, 7, 8, 9))


def _c04_14(lines: list[NumberedLine], path: PathLike) -> DailyValues:
    return _c04(lines, path, (3, 4, 5, 6, 8, 9))


def _c04(lines: list[NumberedLine], path: PathLike, wanted: tuple[int, ...]) -> DailyValues:
    """Return C04's rows; ``wanted`` are the columns of the MJD, x, y, UT1 - UTC, dX and dY."""
    count = max(len(lines[0][1].split()), wanted[-1] + 1)
    wanted = (*wanted, count - 1)  # the last field shows that the row is whole

    def parse(rows: slice) -> Array:
        return np.loadtxt([text for _, text in lines[rows]], usecols=wanted, ndmin=2)

    mjd, xp, yp, ut1_utc, dx, dy, _ = _parse_rows(parse, lines, path).T
    return from_c04(mjd, xp, yp, ut1_utc, dx, dy)


def from_c04(mjd: Array, xp: Array, yp: Array, ut1_utc: Array, dx: Array, dy: Array) -> DailyValues:
    """Return the columns of C04, whose angles are all in arcsec."""
    offsets = _blank_if_iau1980(dx * ARCSEC, dy * ARCSEC)
    return DailyValues(mjd, xp * ARCSEC, yp * ARCSEC, ut1_utc, *offsets, np.full(mjd.size, FINAL))


def _finals(lines: list[NumberedLine], path: PathLike) -> DailyValues:
    return from_bulletins(np.array([_finals_row(line, path) for line in lines]).reshape(-1, 12).T)


def from_bulletins(rows: Array) -> DailyValues:
    """Return Bulletin B's values where there are any, as Astropy does, and else Bulletin A's.

    ``rows`` are the twelve quantities of `_finals_row`, each with a value for every day.
    """
    mjd, predicted, a, b = rows[0], rows[1] > 0, rows[2:7], rows[7:]
    final = np.isfinite(b[:3]).all(0)
    xp, yp, ut1_utc = np.where(final, b[:3], a[:3])
    dx, dy = _preferred_offsets(a[3:], b[3:])
    status = np.select([final, predicted], [FINAL, PREDICTED], RAPID)
    return DailyValues(mjd, xp * ARCSEC, yp * ARCSEC, ut1_utc, *_blank_if_iau1980(dx, dy), status)


def _finals_row(line: NumberedLine, path: PathLike) -> list[float]:
    """Return the MJD, 1 for a prediction, and x, y, UT1 - UTC, dX and dY of Bulletins A and B."""
    match = _FINALS_ROW.match(line[1])
    if not match:
        raise _malformed(path, line)
    row = line[1][match.start(1) :].rstrip()
    fields = BULLETIN_A + BULLETIN_B
    if 8 < len(row) < BULLETIN_A[2][1] or any(start < len(row) < end for start, end in fields):
        raise _malformed(path, line)
    if row[fields[-1][1] :][:1].isdigit():  # the last field has slipped to the right
        raise _malformed(path, line)
    try:
        numbers = [float(row[start:end].strip() or "nan") for start, end in fields]
    except ValueError:
        raise _malformed(path, line) from None
    # Bulletin B's x, y and UT1 come together, and so do dX and dY of either bulletin.
    for together in (numbers[3:5], numbers[5:8], numbers[8:]):
        if len(set(map(math.isnan, together))) > 1:
            raise _malformed(path, line)
    return [float(match[1]), any(row.startswith("P", at) for at in FLAGS), *numbers]


def _csv(lines: list[NumberedLine], path: PathLike) -> DailyValues:
    """Return C04, whose offsets are in arcsec, or finals2000A, whose offsets are in mas."""
    separator = max(";\t,", key=lines[0][1].count)
    lines = [(number, text.lower().replace("\N{MINUS SIGN}", "-")) for number, text in lines]
    try:
        names = [name.replace(" ", "_") for name in split_cells(lines[0][1], separator)]
    except csv.Error:
        raise _malformed(path, lines[0]) from None
    needed = _CSV_COLUMNS[: 6 if "dx" in names or "dy" in names else 4]
    if missing := [name for name in needed if name not in names]:
        raise ValueError(
            f"{path} lacks the columns {', '.join(missing)} of the IERS's CSV files. Give the file "
            "as the IERS publishes it."
        )
    columns = _csv_columns(lines[1:], names, separator, path)
    # The file names no units. Only the bulletins and the finals files say of what type a value is.
    has_types, has_bulletin_b = columns[-1].any(), "bulb/x_pole" in names
    if has_types and not has_bulletin_b:
        if 10 < _median_size(*columns[2:4]) < 1000:  # the pole is in mas
            raise unread_kind_error(path, BULLETIN_B_CSV)
        if np.isnan(columns[2:5, 0]).all():  # the first day has only offsets
            raise unread_kind_error(path, BULLETIN_A_CSV)
    if has_types or has_bulletin_b:
        return from_bulletins(columns[:-1])
    mjd, _, xp, yp, ut1_utc, dx, dy = columns[:7]
    if _median_size(dx, dy) > 0.02:
        raise ValueError(
            f"{path} has the columns of C04, but its dX and dY are too large to be in arcsec. "
            "Give the file as the IERS publishes it, with its Type columns."
        )
    return from_c04(mjd, xp, yp, ut1_utc, dx, dy)


def _csv_columns(
    lines: list[NumberedLine], names: list[str], separator: str, path: PathLike
) -> Array:
    """Return the columns of `_finals_row`, and then whether each row states types."""
    from ..tables.columns.numbers import doubles
    from ..tables.read.delimited import RowError, read_known_format

    last = max(names.index(name) for name in _CSV_COLUMNS[:6] if name in names)
    try:
        cells = read_known_format(lines, names, separator, str(path), min(last + 2, len(names)))
    except RowError as error:
        raise _malformed(path, (error.line, dict(lines)[error.line])) from None
    named = dict(zip(names, cells, strict=True))

    def numbers(name: str) -> Array:
        if name not in named:
            return np.full(len(lines), np.nan)
        column = np.strings.replace(named[name], ",", ".")
        return _parse_rows(lambda rows: doubles(column[rows]), lines, path)

    mjd, *values = map(numbers, _CSV_COLUMNS)
    if (lacks_one_offset := np.isnan(values[3]) != np.isnan(values[4])).any():
        raise _malformed(path, lines[lacks_one_offset.argmax()])
    types = [column for name, column in zip(names, cells, strict=True) if name == "type"]
    predicted = sum((column == "prediction" for column in types[:2]), np.zeros(len(lines)))
    states_types = sum((column != "" for column in types), np.zeros(len(lines)))
    return np.array([mjd, predicted, *values, states_types])


def _is_marked_iau1980(text: str, path: PathLike, values: DailyValues) -> bool:
    """Tell whether a file's header or name says that its offsets are from the model of 1980.

    In the 1980s those were still too small for `_blank_if_iau1980` to notice.
    """
    named = re.match(
        r"finals\.(all|data|daily)(\.gz|\.bz2|\.xz|\.Z|\.txt)?$", Path(path).name, re.IGNORECASE
    )
    # With small offsets, such a file is finals2000A under another name.
    are_large = _median_size(values.dx, values.dy) > _MAS
    return bool((named and are_large) or _IAU1980_HEADER.search(text, 0, 4000))


def _blank_if_iau1980(dx: Array, dy: Array) -> tuple[Array, Array]:
    """Return NaN for what are really the offsets of IAU 1980, which files lay out like dX, dY.

    Those are tens of milliarcseconds, where dX and dY are tenths.
    """
    return (dx * np.nan, dy * np.nan) if _median_size(dx, dy) > 3 * _MAS else (dx, dy)


def _median_size(dx: Array, dy: Array) -> float:
    """Return the median length of the vectors that are not zero or NaN."""
    sizes = np.hypot(dx, dy)
    sizes = sizes[sizes > 0]
    return float(np.median(sizes)) if sizes.size else 0.0
