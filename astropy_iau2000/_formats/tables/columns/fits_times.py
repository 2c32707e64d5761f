"""Columns of times by the FITS standard (version 4.0, section 9), with OGIP's older keywords."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import erfa
import numpy as np
from astropy import units as u
from astropy.io import fits
from astropy.utils.masked import Masked

from ...._kernels.constants import DAY, FIRST_UTC, J2000
from ...._messages.warnings import InputFileWarning, warn
from ...fits_time_keywords import (
    OFFSET_KEYWORDS,
    column_time_unit,
    has_any,
    read_number,
    read_reference_date,
    read_time_offset,
    read_time_unit,
)
from ...synonyms import SCALES_IN_COLUMN_NAMES
from ..sheet import Field, Sheet
from .labels import parse_unit, time_label
from .numbers import numbers_of
from .times import LIKELY_JD, ORIGINS, in_scale, scale_of_timesys

# The values of TCTYPn for a column of times.
_TIME_TYPES = {*SCALES_IN_COLUMN_NAMES, "time", "et", "local"}
_JD_ZERO, _MJD_ZERO = (0.0, 0.0), (ORIGINS["mjd"], 0.0)


class TimeEncoding(NamedTuple):
    """How a column's numbers stand for times: ``step * number + shift`` after a reference date."""

    unit: u.UnitBase | None
    reference: tuple[float, float]  # a Julian date
    scale: str
    step: float = 1.0
    shift: tuple[float, ...] = ()  # in seconds, in parts that keep their digits


def with_time_keywords(sheet: Sheet, column: fits.Column, primary: fits.Header) -> Field:
    """Return a column with its keywords' time scale and place; elapsed times become a Time.

    This also sets the scale on the column in ``sheet``.
    """
    field = sheet.fields[column.name]._replace(position=column.time_ref_pos or "")
    kind, _, algorithm = (column.coord_type or "").lower().partition("(")[0].partition("-")
    if kind not in _TIME_TYPES and (kind or column.name.upper() != "TIME"):
        if kind in ("jepoch", "bepoch"):
            return field._replace(unit=field.unit or "yr")
        return field
    if algorithm:
        raise ValueError(
            f"{sheet.path}: column {column.name} is of the type {column.coord_type}, which is not "
            "followed. Save it as plain dates."
        )
    scale = "" if kind in ("", "time") else _scale(kind, sheet.path)
    sheet.fields[column.name] = field = field._replace(scale=scale)
    if field.is_text or (encoding := _encoding_of(sheet, column, primary)) is None:
        return field
    return decode_times(sheet, column.name, encoding)._replace(
        position=field.position or ("BARYCENTER" if _is_kepler(sheet.meta) else "")
    )


def decode_times(sheet: Sheet, name: str, encoding: TimeEncoding) -> Field:
    """Return a column as a Time. Astropy's own conversion cannot take an empty cell."""
    if encoding.unit is None or not encoding.unit.is_equivalent(u.s):
        raise ValueError(f"{sheet.path}: column {name} is not in a unit of time. Correct its unit.")
    parts = _parts(sheet, name)
    empty = np.logical_or.reduce([np.ma.getmaskarray(part) for part in parts])
    seconds = encoding.unit.to(u.s) * encoding.step
    if (
        encoding.reference == (0, 0)
        and len(parts) == 2
        and seconds == DAY
        and not any(encoding.shift)
    ):
        whole, fraction = (part.filled(0) for part in parts)  # as Astropy writes a Time
    else:
        days, rests = np.divmod([part.filled(0) for part in parts], DAY / seconds)
        shift_days, shift_rests = np.divmod(encoding.shift, DAY)
        whole = days.sum(0) + shift_days.sum()
        fraction = (rests.sum(0) * seconds + shift_rests.sum()) / DAY
    reference, scale = encoding.reference, encoding.scale
    # Time elapsed from a date in UTC includes leap seconds. From before 1960, it is only a date.
    if scale == "utc" and sum(reference) >= FIRST_UTC:
        if seconds == DAY or sum(reference) == ORIGINS["unix"]:  # a shortened JD, or Unix time
            _warn_of_leap_seconds(sheet, name, reference, (whole + fraction).max())
        reference, scale = erfa.ufunc.utctai(*reference)[:2], "tai"
    jd1 = np.where(empty, J2000, reference[0] + whole)
    time = in_scale(Masked(jd1, empty) if empty.any() else jd1, reference[1] + fraction, scale)
    field = sheet.fields[name]
    stated = "utc" if encoding.scale == "utc" else ""  # which the Time may hold as TAI
    return Field(time, description=field.description, scale=stated, position=field.position)


def seconds_of(keywords: Mapping[str, Any], key: str, path: str) -> float:
    """Return a keyword that is in the header's TIMEUNIT, in seconds; zero if it is absent."""
    value = read_number(keywords, key, path)
    return value * read_time_unit(keywords, path) if value else 0.0


def _encoding_of(sheet: Sheet, column: fits.Column, primary: fits.Header) -> TimeEncoding | None:
    """Return how a column stands for times; None if it has no reference, and its name decides."""
    field, path = sheet.fields[column.name], sheet.path
    scale = field.scale or _scale(sheet.meta.get("TIMESYS") or "UTC", path)
    date = read_reference_date(sheet.meta, path, scale) or read_reference_date(primary, path, scale)
    reference = date.julian if date else None
    timeunit = sheet.meta.get("TIMEUNIT") or primary.get("TIMEUNIT")
    stated_unit = _stated_unit(sheet, column) or timeunit
    unit = parse_unit(stated_unit or "s")
    shift = _offset_seconds(sheet, primary, timeunit)
    step, value_at_zero = _linear_scaling(column)
    if reference in (None, _JD_ZERO, _MJD_ZERO):  # the numbers may be full dates
        median = sum(np.ma.median(part).item() for part in _parts(sheet, column.name))
        if not stated_unit and median <= LIKELY_JD[1]:
            unit = u.day
        if unit is None or not unit.is_equivalent(u.s):
            return None
        days = unit.to(u.day, step * median + value_at_zero) + sum(shift) / DAY
        reference = _date_origin(days, unit, reference, bool(column.coord_type or any(shift)))
    if reference is None:
        return None
    if value_at_zero and unit is not None and unit.is_equivalent(u.s):
        shift.append(unit.to(u.s, value_at_zero))
    return TimeEncoding(unit, reference, scale, step, tuple(shift))


def _linear_scaling(column: fits.Column) -> tuple[float, float]:
    """Return the slope and the intercept of a column's value, TCRVL + TCDLT * (number - TCRPX)."""
    step = 1.0 if column.coord_inc is None else column.coord_inc
    return step, (column.coord_ref_value or 0) - step * (column.coord_ref_point or 0)


def _stated_unit(sheet: Sheet, column: fits.Column) -> str:
    """Return the unit that a column's own keywords give, if they give any."""
    tunit = sheet.fields[column.name].unit
    if time_label(tunit).form:  # as in "BJD - 2457000, days"
        tunit = "d"
    is_rescaled = column.coord_inc not in (None, 1)
    where = f"{sheet.path}: column {column.name}"
    return column_time_unit(column.coord_unit or "", tunit, is_rescaled, where)


def _offset_seconds(sheet: Sheet, primary: fits.Header, timeunit: str | None) -> list[float]:
    """Return the table's TIMEZERO, or else the primary header's, in two parts."""
    header = sheet.meta if has_any(sheet.meta, *OFFSET_KEYWORDS) else primary
    offset = read_time_offset(header, sheet.path)
    if not offset:
        return [0.0]
    seconds = read_time_unit({"TIMEUNIT": timeunit}, sheet.path)
    return [float(part) * seconds for part in divmod(offset, 1)]


def _date_origin(
    days: float, unit: u.UnitBase, reference: tuple[float, float] | None, declared: bool
) -> tuple[float, float] | None:
    """Return the origin of numbers that may be full JDs or MJDs; None to read them by their name.

    The standard's default is MJD 0, which WCS libraries write even beside JDs. So the numbers'
    size decides. ``declared`` says that the keywords mark the column as a time coordinate.
    """
    if LIKELY_JD[0] < days < LIKELY_JD[1]:
        return _JD_ZERO if declared or unit != u.day else None
    # In MJD. A count of seconds that would end before 1950 (MJD 33282) has some other origin.
    earliest = 10_000 if unit == u.day else 33_282
    if reference == _JD_ZERO or not (declared or reference) or not earliest < days < 200_000:
        return reference if declared else None
    return _MJD_ZERO


def _is_kepler(meta: Mapping[str, Any]) -> bool:
    """Return whether the reference is a barycentric date, as Kepler and TESS write it."""
    return any(key.startswith("BJDREF") for key in meta) and "JDREF" not in meta


def _scale(kind: str, path: str) -> str:
    return "local" if str(kind).lower() == "local" else scale_of_timesys(kind, path)


def _parts(sheet: Sheet, name: str) -> list[np.ma.MaskedArray]:
    """Return a column's numbers, of which the standard allows a pair in each row."""
    values = sheet.fields[name].values
    parts = values.T if values.ndim == 2 and values.shape[1] <= 2 else [values]
    return [numbers_of(Sheet(sheet.path, {name: Field(part)}), name) for part in parts]


def _warn_of_leap_seconds(
    sheet: Sheet, name: str, reference: tuple[float, float], days: float
) -> None:
    """Warn if a leap second lies in the days that follow a reference date in UTC."""
    first, last = (
        erfa.ufunc.dat(*erfa.ufunc.jd2cal(reference[0], reference[1] + later)[:4])[0]
        for later in (0.0, days)
    )
    if last != first:
        warn(
            f"{sheet.path}: column {name} is read as time elapsed since its reference, as the "
            f"standard has it. If it is a UTC date less a constant, it is {last - first:.0f} s "
            "out: save it as full dates.",
            InputFileWarning,
        )
