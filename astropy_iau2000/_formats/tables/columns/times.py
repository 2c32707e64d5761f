"""Finding a table's times, and reading them with their scale."""

import re
from typing import NamedTuple

import numpy as np
from astropy import units as u
from astropy.time import Time

from ...._kernels.constants import DAY, J2000
from ...._kernels.numerics.vectors import Array
from ...._kernels.timescales.gnss import TAI_MINUS_GNSS
from ...._messages.options import for_caller, option
from ...._messages.warnings import InputFileWarning, warn
from ...synonyms import SCALES_IN_FITS
from ..sheet import CellError, Field, Sheet, as_strings, comma_list, refuse_cells
from .dates import is_clock, is_date, is_day, julian_dates, read_calendar, utc_day_fraction
from .labels import TimeLabel, parse_unit, time_label
from .numbers import NUMBER, numbers_of, plain_digits, two_doubles, without_missing
from .weeks import read_weeks

FORMS = ("jd", "mjd", "rjd", "gps", "unix", "week")
# The Julian date from which each format counts.
ORIGINS = {"jd": 0.0, "mjd": 2400000.5, "rjd": 2400000.0, "gps": 2444244.5, "unix": 2440587.5}
LIKELY_JD = 2.2e6, 2.7e6  # the years 1311 to 2680

_CALENDAR_JD = 1721425, 5373484  # the years 1 to 9999
_SCALE_OF_FORM = {"gps": "gps", "unix": "utc"}
_YEAR = re.compile(r"[JB]?(19|20)\d\d([.,]\d*)?")
_WEEK_AND_SECONDS = re.compile(r"\d{1,4}[ :]+\d+\.?\d*")
_WEEK = re.compile(r"(?i)([a-z]+[ _-]?)?(week|wn)([ _-]?(number|no))?")
_SECONDS = re.compile(
    r"(?i)([a-z]+[ _-]?)?(sec(ond)?s?([ _-]of[ _-]week)?|sow|tow)( ?[\[(]s[\])])?"
)


class TimeOptions(NamedTuple):
    """The user's options for reading a file's times; None leaves it to the file."""

    column: str | None = None  # one name, or "DATE,CLOCK"
    scale: str | None = None
    form: str | None = None  # one of FORMS, for times that are numbers
    order: str | None = None  # "dmy" or "mdy", for dates such as 03/04/2024
    zone: float | None = None  # the hours by which the clock is ahead of UTC


class Times(NamedTuple):
    """A table's times. Where a cell is ``empty``, ``time`` holds an arbitrary valid date."""

    time: Time
    empty: Array
    columns: list[str]  # one, or a date and a time of day
    scale: str  # as the file has it; `time` has GPS and its kin as TAI, and TCL as "local"
    label: TimeLabel


def read_times(sheet: Sheet, options: TimeOptions) -> Times:
    """Return the times of a table's rows.

    If a time zone comes from an option or the row of units, the column is renamed in ``sheet`` to
    show it, as in "time (UTC-3)".
    """
    names = chosen_columns(sheet, options)
    label = time_label(" ".join(names))
    zone = _zone(sheet, names, options, label)
    if sheet.fields[names[0]].is_time and not zone:
        return _from_time(sheet, names[0], options, label)
    stated = _stated_scale(sheet, names, options, label)
    scale = stated or _header_scale(sheet) or "utc"
    try:
        jd1, jd2, empty, zoned = _julian_dates(sheet, names, options._replace(zone=zone), scale)
    except CellError as error:
        raise sheet.cell_error(" and ".join(names), error) from None
    is_local = label.local or time_label(sheet.fields[names[0]].unit).local
    if is_local and not zoned and zone is None:
        offset = for_caller(python="utc_offset=", command="barycorr's --utc-offset")
        raise ValueError(
            f"{sheet.path}: column {' and '.join(names)} holds local times. Put their zone in the "
            f"column's name, as in 'time (UTC-3)', or give {offset}."
        )
    if zone and label.zone is None:  # so that the output, too, says what the column is
        old, names[-1] = names[-1], f"{names[-1]} (UTC{zone:+g})"
        sheet.fields = {
            names[-1] if name == old else name: field for name, field in sheet.fields.items()
        }
    if not (stated or zoned or _header_scale(sheet) or sheet.path == ""):
        warn(
            f"{sheet.path} names no time scale, so UTC is taken. Give {option('scale')} to "
            "settle it.",
            InputFileWarning,
        )
    return Times(in_scale(jd1, jd2, scale), empty, names, scale, label)


def in_scale(jd1: Array, jd2: Array, scale: str) -> Time:
    """Return Julian dates as a Time, which has GPS and its kin as TAI, and TCL as "local"."""
    astropy_scale = "tai" if scale in TAI_MINUS_GNSS else scale.replace("tcl", "local")
    return Time(jd1, jd2 + TAI_MINUS_GNSS.get(scale, 0.0) / DAY, format="jd", scale=astropy_scale)


def chosen_columns(sheet: Sheet, options: TimeOptions) -> list[str]:
    """Return the column of times, or the two that hold a date and a time of day."""
    if given := options.column:
        parts = [given] if given in sheet.fields else given.split(",", 1)
        return [sheet.named(name, option("time_column")) for name in parts]
    if sheet.record.get("time_column") in sheet.fields:
        return [sheet.record["time_column"]]
    if options.form == "week":
        matches = [list(filter(part.fullmatch, sheet.fields)) for part in (_WEEK, _SECONDS)]
        if len(matches[0]) == len(matches[1]) == 1:
            return matches[0] + matches[1]
    candidates = time_columns(sheet)
    names = [name for name in candidates if not _is_last_resort(sheet, name)] or candidates
    for pair in (group for group in (names, candidates) if len(group) == 2):
        for day, clock in (pair, pair[::-1]):
            if is_day(_first_text(sheet, day)) and is_clock(_first_text(sheet, clock)):
                return [day, clock]
    if len(names) > 1:
        raise ValueError(
            f"{sheet.path} has several time columns ({comma_list(names)}). Choose one with "
            f"{option('time_column')}."
        )
    if not names:
        raise ValueError(
            f"{sheet.path} has no column with a name such as time, utc, jd or mjd; it has "
            f"{comma_list(sheet.fields)}. Name the column with {option('time_column')}."
        )
    return names


def time_columns(sheet: Sheet) -> list[str]:
    """Return the columns that may hold the times."""
    return [
        name
        for name, field in sheet.fields.items()
        if time_label(name).is_time or (field.is_time and not time_label(name).reduced)
    ]


def holds_years(sheet: Sheet, name: str) -> bool:
    """Return whether a column begins with a year, such as a catalogue's epoch."""
    field = sheet.fields[name]
    first = "" if field.is_time else Field(field.stored[:1]).values[0]
    return _YEAR.fullmatch(str(first)) is not None


def _is_last_resort(sheet: Sheet, name: str) -> bool:
    """Return whether a column is used only if no other has times.

    Such are a local time, AstroImageJ's J.D., and a catalogue's epoch.
    """
    epoch = name.lower() == "epoch" and holds_years(sheet, name)
    return epoch or time_label(name).local or "j.d" in name.lower()


def _zone(sheet: Sheet, names: list[str], options: TimeOptions, label: TimeLabel) -> float | None:
    """Return the hours by which the clock is ahead of UTC, if anything says."""
    field = sheet.fields[names[0]]
    zones = {label.zone, time_label(field.unit).zone, options.zone} - {None}
    if len(zones) > 1 or (any(zones) and field.is_time):
        raise ValueError(
            f"{sheet.path}: column {names[0]} has a time zone or a scale of its own, and is given "
            "another. Correct or drop one of them."
        )
    return zones.pop() if zones else None


def _julian_dates(
    sheet: Sheet, names: list[str], options: TimeOptions, scale: str
) -> tuple[Array, Array, Array, bool]:
    """Return two-part dates, which cells are empty, and whether the cells give their own zone."""
    if options.form == "week":
        return *read_weeks(sheet, names, scale), False
    label, cells = time_label(" ".join(names)), _cells(sheet, names)
    if cells is not None and not _are_numbers(cells, options.form or label.form):
        if scale in TAI_MINUS_GNSS and _WEEK_AND_SECONDS.fullmatch(cells[0]):
            raise CellError(
                0,
                cells[0],
                f"is no date. For a week's seconds give {option('time_format', 'week')}.",
            )
        jd1, jd2, zoned = _from_calendar(sheet, cells, scale, options)
        return jd1, jd2, cells == "", zoned
    jd1, jd2, empty = _from_numbers(sheet, names[0], options, label)
    return jd1, jd2 - options.zone / 24 if options.zone else jd2, empty, False


def _first_text(sheet: Sheet, name: str) -> str:
    field = sheet.fields[name]
    if not field.is_text:
        return ""
    return next(filter(None, without_missing(as_strings(field.stored[:1000]))), "")


def _stated_scale(sheet: Sheet, names: list[str], options: TimeOptions, label: TimeLabel) -> str:
    """Return the scale that the file and the options state, or "". Refuse two that differ."""
    field = sheet.fields[names[0]]
    recorded = sheet.record.get("time_column") == ",".join(names)
    statements = {
        f"the name {' '.join(names)}": label.scale,
        "the row of units": time_label(field.unit).scale,
        "the file": sheet.record.get("time_scale") if recorded else field.scale,
        "the time format": _SCALE_OF_FORM.get(options.form or label.form),
        option("scale"): options.scale,
        option("utc_offset"): None if options.zone is None else "utc",
    }
    stated = {source: scale for source, scale in statements.items() if scale}
    if len(set(stated.values())) > 1:
        said = ", but ".join(f"{source} says {scale}" for source, scale in stated.items())
        raise ValueError(
            f"{sheet.path or 'TIME'}: for the time scale, {said}. Correct or drop one of them."
        )
    if options.scale and not label.scale and _header_scale(sheet) not in ("", options.scale):
        warn(
            f"{sheet.path}: {option('scale', options.scale)} overrides its TIMESYS.",
            InputFileWarning,
        )
    return next(iter(stated.values()), "")


def _header_scale(sheet: Sheet) -> str:
    """Return the scale of the file's TIMESYS, or "" if it has none."""
    return scale_of_timesys(sheet.meta["TIMESYS"], sheet.path) if "TIMESYS" in sheet.meta else ""


def scale_of_timesys(value: object, path: str) -> str:
    """Return the scale that the FITS keyword names, as in ``TT(BIPM08)``."""
    word = str(value).lower().partition("(")[0].strip()
    label = time_label(word)
    scale = SCALES_IN_FITS.get(word) or (label.reduced and label.scale)
    if not scale:
        raise ValueError(
            f"{path} has TIMESYS = {value!r}, which is not a known time scale. Correct the header."
        )
    return scale


def _from_time(sheet: Sheet, name: str, options: TimeOptions, label: TimeLabel) -> Times:
    """Return the times of a column that the file itself stores as a Time."""
    time = sheet.fields[name].values
    if time.scale == "tai" and options.scale == sheet.fields[name].scale == "utc":
        time = time.utc  # it was counted from a reference in UTC
    scale = time.scale.replace("local", "tcl")
    if time.ndim != 1:
        raise ValueError(f"{sheet.path}: column {name} must hold one time in each row.")
    if options.scale not in (None, scale):
        raise ValueError(
            f"{sheet.path} says that column {name} is in {scale}. Drop {option('scale')}."
        )
    if time.scale == "local" and not (options.scale or label.scale == "tcl"):
        raise ValueError(
            f"{sheet.path}: column {name} is in a local scale. For TCL give "
            f"{option('scale', 'tcl')}."
        )
    empty, unmasked = np.array(time.mask), time.unmasked
    jd1, jd2 = np.where(empty, J2000, unmasked.jd1), np.where(empty, 0.0, unmasked.jd2)
    return Times(Time(jd1, jd2, format="jd", scale=time.scale), empty, [name], scale, label)


def _cells(sheet: Sheet, names: list[str]) -> Array | None:
    """Return the times' text, or None if the file holds them as binary numbers."""
    fields = [sheet.fields[name] for name in names]
    if not all(field.is_text for field in fields):
        if len(fields) > 1:
            raise ValueError(f"{sheet.path}: {comma_list(names)} are not a date and a time of day.")
        return None
    cells, *rest = (without_missing(_stripped(field)) for field in fields)
    for clock in rest:
        cells = np.where((cells == "") | (clock == ""), "", cells + " " + clock)
    return cells


def _stripped(field: Field) -> Array:
    return field.values if field.untyped else np.strings.strip(field.values)


def _are_numbers(cells: Array, form: str) -> bool:
    sample = cells[np.flatnonzero(cells != "")[:20]].tolist()
    numeric = any(NUMBER.fullmatch(cell.replace(",", ".")) for cell in sample)
    return (bool(form) or numeric) and not any(map(is_date, sample))


def _from_calendar(
    sheet: Sheet, cells: Array, scale: str, options: TimeOptions
) -> tuple[Array, Array, bool]:
    """Return two-part dates from calendar dates, and whether every cell gives its time zone."""
    calendar, given = read_calendar(cells, options.order), cells != ""
    if options.zone:
        minutes = round(60 * options.zone)
        fault = f"has a zone of its own, which is not UTC{options.zone:+g}. Drop one."
        refuse_cells(calendar.zoned & (calendar.offset != minutes), cells, fault)
        calendar = calendar._replace(offset=np.full_like(calendar.offset, minutes))
    if scale != "utc":
        fault = f"is marked as UTC or as an offset from it, but the scale is {scale}. Drop one."
        refuse_cells(calendar.zoned, cells, fault)
    if sheet.path and (bare := given & ~calendar.clocked).any():
        warn(
            f"{sheet.where(bare.argmax())}: 00:00 is taken for dates with no time of day "
            f"({bare.sum():,} in all). If another column has it, give "
            f"{option('time_column', 'DATE,CLOCK')}.",
            InputFileWarning,
        )
    return *julian_dates(calendar, cells, scale), bool(calendar.zoned[given].all())


def _from_numbers(
    sheet: Sheet, name: str, options: TimeOptions, label: TimeLabel
) -> tuple[Array, Array, Array]:
    """Return two-part dates from Julian dates or counts of seconds, and which cells are empty."""
    field = sheet.fields[name]
    if field.is_text:
        cells = plain_digits(_stripped(field), sheet)
        (whole, fraction), empty = two_doubles(cells), cells == ""
    else:
        values = numbers_of(sheet, name)
        (fraction, whole), empty = np.modf(values.filled(0)), np.ma.getmaskarray(values)
        if field.values.dtype.kind == "f" and field.values.dtype.itemsize < 8:
            warn(
                f"{sheet.path}: column {name} has single precision, which holds a date to some "
                "minutes at best.",
                InputFileWarning,
            )
    label = label if label.form else time_label(field.unit)
    form = options.form or label.form.replace("bjd", "jd")
    # An offset in the name is not added if the format already stands for it.
    if not (options.form in ("mjd", "rjd") and label.offset == ORIGINS[form]):
        whole = whole + label.offset
    if form != "unix" and not options.form:
        jd = whole + ORIGINS[form or "jd"]
        bad = ~empty & ((jd < LIKELY_JD[0]) | (jd > LIKELY_JD[1]))
        if bad.any():
            fault = _not_a_date(form, whole[bad.argmax()], field.unit, in_file=bool(sheet.path))
            refuse_cells(bad, field.values, fault)
    if form in _SCALE_OF_FORM:  # a count of seconds
        whole, seconds = np.divmod(whole, DAY)
        fraction = (seconds + fraction) / DAY
    whole = np.where(empty, J2000, whole + ORIGINS[form or "jd"])
    fault = f"is outside the years 1 to 9999 as {form}. Check {option('time_format')}."
    refuse_cells(~((whole > _CALENDAR_JD[0]) & (whole < _CALENDAR_JD[1])), field.values, fault)
    if form == "unix":  # which counts 86400 seconds even in a day with a leap second
        days, fraction = np.divmod(fraction, 1)
        return whole + days, utc_day_fraction(whole + days, fraction * DAY), empty
    return whole, fraction, empty


def _not_a_date(form: str, number: float, written_unit: str, *, in_file: bool) -> str:
    """Return the message for a number that is too small or too large to be a date."""
    fault = "is not an MJD." if form == "mjd" else "is not a full Julian date."
    unit = parse_unit(written_unit, u.s)
    if unit is not None and unit != u.day and 0 <= number < 100_000:
        return (
            f"is in {unit}, and has no origin. Give one: in FITS name the column TIME and add "
            "MJDREF, or in a VOTable add the timeorigin of its TIMESYS. Or save full dates."
        )
    if 10_000 <= number < 100_000:
        return (
            f"{fault} If 2400000 is taken off, give {option('time_format', 'rjd')}; if 2400000.5, "
            f"which is 12 hours more, {option('time_format', 'mjd')}."
        )
    if 0 <= number < 10_000:
        if not in_file:
            return f"{fault} Give all its digits, or a date such as 2024-03-01T06:00:00."
        return f"{fault} Put what is taken off in the column's name, as in JD-2450000."
    choices = for_caller(
        python=f"time_format=, one of {', '.join(FORMS)}",
        command=f"--time-format {'|'.join(FORMS)}",
    )
    return f"{fault} Say what it is with {choices}."
