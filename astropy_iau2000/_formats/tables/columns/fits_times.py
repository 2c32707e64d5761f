"""Columns of times by the FITS standard (version 4.0, section 9), with OGIP's older keywords."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import erfa
import numpy as np
from astropy import units as u
from astropy.io import fits
from astropy.utils.masked import Masked

from ...._kernels.constants import DAY, FIRST_UTC, J2000
from ..sheet import CellError, Field, Sheet, caution, text_array
from .dates import julian_dates, read_calendar
from .labels import SCALE_WORDS, parse_unit, time_label
from .numbers import numbers_of
from .times import LIKELY_JD, ORIGINS, in_scale, scale_of_timesys

ZEROS = ("TIMEZERO", "TIMEZERI", "TIMEZERF", "TIMEOFFS")

_REFERENCES = {"MJDREF": ORIGINS["mjd"], "JDREF": 0.0, "BJDREF": 0.0}  # in order of precedence
_TYPES = {*SCALE_WORDS, "time", "et", "local"}


class Counts(NamedTuple):
    """How numbers stand for times: they are ``step * number + shift`` after a reference."""

    unit: u.UnitBase | None
    reference: tuple[float, float]  # a Julian date
    scale: str
    step: float = 1.0
    shift: tuple[float, ...] = ()  # in seconds, in parts that keep their digits


def with_time_keywords(sheet: Sheet, column: fits.Column, primary: fits.Header) -> Field:
    """Return a column with the scale and the place of its keywords; counts become a Time."""
    field = sheet.fields[column.name]._replace(position=column.time_ref_pos or "")
    kind, _, algorithm = (column.coord_type or "").lower().partition("(")[0].partition("-")
    if kind not in _TYPES and (kind or column.name.upper() != "TIME"):
        if kind in ("jepoch", "bepoch"):
            return field._replace(unit=field.unit or "yr")
        return field
    if algorithm:
        raise ValueError(
            f"{sheet.path}: column {column.name} is of the type {column.coord_type}, which is not "
            "followed. Save it as plain dates."
        )
    own = "" if kind in ("", "time") else _scale(kind, sheet.path)
    sheet.fields[column.name] = field = field._replace(scale=own)
    if field.is_text or (counts := _counts(sheet, column, primary)) is None:
        return field
    return counted_times(sheet, column.name, counts)._replace(
        position=field.position or ("BARYCENTER" if _is_kepler(sheet.meta) else "")
    )


def counted_times(sheet: Sheet, name: str, counts: Counts) -> Field:
    """Return a column as a Time. Astropy's own conversion cannot take an empty cell."""
    if counts.unit is None or not counts.unit.is_equivalent(u.s):
        raise ValueError(f"{sheet.path}: column {name} is not in a unit of time. Correct its unit.")
    parts = _parts(sheet, name)
    empty = np.logical_or.reduce([np.ma.getmaskarray(part) for part in parts])
    seconds = counts.unit.to(u.s) * counts.step
    if counts.reference == (0, 0) and len(parts) == 2 and seconds == DAY and not any(counts.shift):
        whole, fraction = (part.filled(0) for part in parts)  # as Astropy writes a Time
    else:
        days, rests = np.divmod([part.filled(0) for part in parts], DAY / seconds)
        shift_days, shift_rests = np.divmod(counts.shift, DAY)
        whole = days.sum(0) + shift_days.sum()
        fraction = (rests.sum(0) * seconds + shift_rests.sum()) / DAY
    reference, scale = counts.reference, counts.scale
    # UTC counts its leap seconds from a reference; but from before UTC began, a count is a date.
    if scale == "utc" and sum(reference) >= FIRST_UTC:
        if seconds == DAY or sum(reference) == ORIGINS["unix"]:  # a shortened JD, or Unix time
            _warn_of_leap_seconds(sheet, name, reference, (whole + fraction).max())
        reference, scale = erfa.ufunc.utctai(*reference)[:2], "tai"
    jd1 = np.where(empty, J2000, reference[0] + whole)
    time = in_scale(Masked(jd1, empty) if empty.any() else jd1, reference[1] + fraction, scale)
    field = sheet.fields[name]
    own = "utc" if counts.scale == "utc" else ""  # which the Time may have as TAI
    return Field(time, description=field.description, scale=own, position=field.position)


def seconds_of(keywords: Mapping[str, Any], key: str, path: str) -> float:
    """Return a keyword that is in the header's TIMEUNIT, in seconds; zero if it is absent."""
    value = _number(keywords, key, path)
    return value and value * time_unit(keywords, path)


def spelling(keywords: Mapping[str, Any], whole: str, parts: tuple[str, str]) -> tuple[str, ...]:
    """Return which keywords hold a value: its two parts, unless one is missing and it is there."""
    return (whole,) if whole in keywords and not all(key in keywords for key in parts) else parts


def time_unit(keywords: Mapping[str, Any], path: str) -> float:
    """Return the seconds in the header's TIMEUNIT."""
    if (unit := parse_unit(str(keywords.get("TIMEUNIT") or "s"), u.s)) is None:
        raise ValueError(f"{path}: TIMEUNIT is not a unit of time such as s or d. Correct it.")
    return float(unit.to(u.s))


def _counts(sheet: Sheet, column: fits.Column, primary: fits.Header) -> Counts | None:
    """Return how a column counts; None if it has no reference, and is to be read by its name."""
    field, path = sheet.fields[column.name], sheet.path
    meta = {key: primary[key] for key in ("TIMEUNIT", *ZEROS) if key in primary} | sheet.meta
    scale = field.scale or _scale(meta.get("TIMESYS") or "UTC", path)
    reference = _reference(meta, path, scale) or _reference(primary, path, scale)
    written = column.coord_unit or field.unit or meta.get("TIMEUNIT")
    if time_label(field.unit).form and not column.coord_unit:  # as in "BJD - 2457000, days"
        written = "d"
    unit = parse_unit(written or "s")
    step = 1.0 if column.coord_inc is None else column.coord_inc
    zeros = spelling(meta, "TIMEZERO", ("TIMEZERI", "TIMEZERF"))
    shift = [seconds_of(meta, key, path) for key in (*zeros, "TIMEOFFS")]
    own_zero = (column.coord_ref_value or 0) - step * (column.coord_ref_point or 0)
    if reference is None or reference in ((0, 0), (ORIGINS["mjd"], 0)):
        first = sum(np.ma.median(part).item() for part in _parts(sheet, column.name))
        unit = unit if written or first > LIKELY_JD[1] else u.day
        if unit is None or not unit.is_equivalent(u.s):
            return None
        days = unit.to(u.day, step * first + own_zero) + sum(shift) / DAY
        declared = bool(column.coord_type or any(shift))
        if (reference := _date_origin(days, unit, reference, declared)) is None:
            return None
    if shift[-1] and any(shift[:-1]):
        caution(
            f"{path} has TIMEZERO and TIMEOFFS, and both are added. If they are two names for one "
            f"offset, the times are {abs(shift[-1]):g} s out: remove one."
        )
    if own_zero and unit is not None and unit.is_equivalent(u.s):
        shift.append(unit.to(u.s, own_zero))
    return Counts(unit, reference, scale, step, tuple(shift))


def _date_origin(
    days: float, unit: u.UnitBase, reference: tuple[float, float] | None, declared: bool
) -> tuple[float, float] | None:
    """Return the origin of full dates. The standard's is MJD 0, which WCS libraries add unasked."""
    if LIKELY_JD[0] < days < LIKELY_JD[1]:
        return (0.0, 0.0) if declared or unit != u.day else None
    earliest = 10_000 if unit == u.day else 33_282  # seconds before 1950 are from another origin
    if reference == (0, 0) or not (declared or reference) or not earliest < days < 200_000:
        return reference if declared else None
    return ORIGINS["mjd"], 0.0


def _reference(keywords: Mapping[str, Any], path: str, scale: str) -> tuple[float, float] | None:
    for key, origin in _REFERENCES.items():
        if f"{key}I" in keywords and len(spelling(keywords, key, (f"{key}I", f"{key}F"))) == 2:
            return origin + _number(keywords, f"{key}I", path), _number(keywords, f"{key}F", path)
        if key in keywords:
            whole, fraction = divmod(_number(keywords, key, path), 1)
            return origin + whole, fraction
    if "DATEREF" not in keywords:
        return None
    try:
        cells = text_array([str(keywords["DATEREF"])])
        jd1, jd2 = julian_dates(read_calendar(cells, None), cells, scale)
    except CellError as error:
        raise ValueError(f"{path}, DATEREF: {error}") from None
    return float(jd1[0]), float(jd2[0])


def _is_kepler(meta: Mapping[str, Any]) -> bool:
    """Return whether the reference is a barycentric date, as Kepler and TESS write it."""
    return any(key.startswith("BJDREF") for key in meta) and "JDREF" not in meta


def _number(keywords: Mapping[str, Any], key: str, path: str) -> float:
    try:
        return float(keywords.get(key) or 0)
    except (TypeError, ValueError):
        raise ValueError(f"{path}: {key} is not a number. Correct the header.") from None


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
    first, last = (
        erfa.ufunc.dat(*erfa.ufunc.jd2cal(reference[0], reference[1] + later)[:4])[0]
        for later in (0.0, days)
    )
    if last != first:
        caution(
            f"{sheet.path}: column {name} is read as time elapsed since its reference, as the "
            f"standard has it. If it is a UTC date less a constant, it is {last - first:.0f} s "
            "out: save it as full dates."
        )
