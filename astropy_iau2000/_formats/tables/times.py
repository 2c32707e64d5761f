"""Finding a table's times, and reading them with their scale."""

from typing import NamedTuple

import numpy as np
from astropy.time import Time

from ..._kernels.constants import DAY, J2000
from ..._kernels.numerics.vectors import Array
from .dates import is_clock, is_date, is_day, julian_dates, read_calendar
from .labels import SCALE_WORDS, TimeLabel, time_label
from .numbers import NUMBER, numbers_of, plain_digits, two_doubles, without_missing
from .sheet import CellError, Sheet, caution, listed, refuse_cells

FORMS = ("jd", "mjd", "gps", "unix")
TAI_MINUS_GPS = 19.0

_ORIGINS = {"jd": 0.0, "mjd": 2400000.5, "gps": 2444244.5, "unix": 2440587.5}
_SCALE_OF_FORM = {"gps": "gps", "unix": "utc"}
_LIKELY_JD = 2.2e6, 2.7e6  # the years 1311 to 2680


class TimeOptions(NamedTuple):
    """What the user has said about the times."""

    column: str | None = None
    scale: str | None = None
    form: str | None = None
    order: str | None = None


class Times(NamedTuple):
    """A table's times. An empty cell has a valid stand-in."""

    time: Time
    empty: Array
    columns: list[str]  # one, or a date and a time of day
    scale: str  # as the file has it; `time` has GPS as TAI, and TCL as "local"
    label: TimeLabel


def time_columns(sheet: Sheet) -> list[str]:
    """Return the columns that may hold the times."""
    return [
        name
        for name, field in sheet.fields.items()
        if time_label(name).is_time or (field.is_time and time_label(name).form != "bjd")
    ]


def read_times(sheet: Sheet, options: TimeOptions) -> Times:
    """Return the times of a table's rows."""
    names = _chosen_columns(sheet, options.column)
    label = time_label(" ".join(names))
    field = sheet.fields[names[0]]
    if field.is_time:
        return _from_time(sheet, names[0], options, label)
    stated = _stated_scale(sheet, names, options, label)
    scale = stated or _header_scale(sheet) or "utc"
    try:
        cells = _cells(sheet, names)
        if cells is not None and not _are_numbers(cells, options.form or label.form):
            jd1, jd2, zoned = _from_calendar(sheet, cells, scale, options.order)
            empty = cells == ""
        else:
            (jd1, jd2, empty), zoned = _from_numbers(sheet, names[0], options, label, scale), False
    except CellError as error:
        raise sheet.cell_error(" and ".join(names), error) from None
    if not (stated or zoned or _header_scale(sheet) or sheet.path == ""):
        caution(f"{sheet.path} names no time scale, so UTC is taken. Give --scale to settle it.")
    jd2 = jd2 + (scale == "gps") * TAI_MINUS_GPS / DAY
    own = {"gps": "tai", "tcl": "local"}.get(scale, scale)
    return Times(Time(jd1, jd2, format="jd", scale=own), empty, names, scale, label)


def _chosen_columns(sheet: Sheet, given: str | None) -> list[str]:
    if given:
        parts = [given] if given in sheet.fields else given.split(",", 1)
        return [sheet.named(name, "--time-column") for name in parts]
    names = time_columns(sheet)
    if sheet.record.get("time_column") in sheet.fields:
        return [sheet.record["time_column"]]
    if len(names) == 2:
        for day, clock in (names, names[::-1]):
            if is_day(_first_text(sheet, day)) and is_clock(_first_text(sheet, clock)):
                return [day, clock]
    if len(names) > 1:
        raise ValueError(
            f"{sheet.path} has several time columns ({listed(names)}). Choose one with "
            "--time-column."
        )
    if not names:
        raise ValueError(
            f"{sheet.path} has no column with a name such as time, utc, jd or mjd; it has "
            f"{listed(sheet.fields)}. Name the column with --time-column."
        )
    return names


def _first_text(sheet: Sheet, name: str) -> str:
    field = sheet.fields[name]
    return next(filter(None, without_missing(field.values[:1000])), "") if field.is_text else ""


def _stated_scale(sheet: Sheet, names: list[str], options: TimeOptions, label: TimeLabel) -> str:
    """Return the scale that the file and the options agree on, or nothing."""
    field = sheet.fields[names[0]]
    recorded = sheet.record.get("time_column") == ",".join(names)
    claims = {
        f"the name {' '.join(names)}": label.scale,
        "the row of units": time_label(field.unit).scale,
        "the file": sheet.record.get("time_scale") if recorded else field.scale,
        "the time format": _SCALE_OF_FORM.get(options.form or label.form),
        "--scale": options.scale,
    }
    stated = {source: scale for source, scale in claims.items() if scale}
    if len(set(stated.values())) > 1:
        said = ", but ".join(f"{source} says {scale}" for source, scale in stated.items())
        raise ValueError(
            f"{sheet.path or 'TIME'}: for the time scale, {said}. Correct or drop one of them."
        )
    if options.scale and not label.scale and _header_scale(sheet) not in ("", options.scale):
        caution(f"{sheet.path}: --scale {options.scale} overrides its TIMESYS.")
    return next(iter(stated.values()), "")


def _header_scale(sheet: Sheet) -> str:
    return scale_of_timesys(sheet.meta["TIMESYS"], sheet.path) if "TIMESYS" in sheet.meta else ""


def scale_of_timesys(value: object, path: str) -> str:
    """Return the scale that the FITS keyword names, as in ``TT(BIPM08)``."""
    word = str(value).lower().partition("(")[0].strip()
    if word not in SCALE_WORDS and word != "et":
        raise ValueError(
            f"{path} has TIMESYS = {value!r}, which is not a known time scale. Correct the header."
        )
    return SCALE_WORDS.get(word, "tt")


def _from_time(sheet: Sheet, name: str, options: TimeOptions, label: TimeLabel) -> Times:
    time = sheet.fields[name].values
    scale = time.scale.replace("local", "tcl")
    if time.ndim != 1:
        raise ValueError(f"{sheet.path}: column {name} must hold one time in each row.")
    if options.scale not in (None, scale):
        raise ValueError(f"{sheet.path} says that column {name} is in {scale}. Drop --scale.")
    if time.scale == "local" and not (options.scale or label.scale == "tcl"):
        raise ValueError(f"{sheet.path}: column {name} is in a local scale. For TCL: --scale tcl.")
    empty, plain = np.array(time.mask), time.unmasked
    jd1, jd2 = np.where(empty, J2000, plain.jd1), np.where(empty, 0.0, plain.jd2)
    return Times(Time(jd1, jd2, format="jd", scale=time.scale), empty, [name], scale, label)


def _cells(sheet: Sheet, names: list[str]) -> Array | None:
    """Return the times' text, or None if the file holds them as binary numbers."""
    fields = [sheet.fields[name] for name in names]
    if not all(field.is_text for field in fields):
        if len(fields) > 1:
            raise ValueError(f"{sheet.path}: {listed(names)} are not a date and a time of day.")
        return None
    cells, *rest = (without_missing(np.strings.strip(field.values)) for field in fields)
    for clock in rest:
        cells = np.where((cells == "") | (clock == ""), "", cells + " " + clock)
    return cells


def _are_numbers(cells: Array, form: str) -> bool:
    sample = cells[np.flatnonzero(cells != "")[:20]].tolist()
    numeric = any(NUMBER.fullmatch(cell.replace(",", ".")) for cell in sample)
    return (bool(form) or numeric) and not any(map(is_date, sample))


def _from_calendar(
    sheet: Sheet, cells: Array, scale: str, order: str | None
) -> tuple[Array, Array, bool]:
    calendar, given = read_calendar(cells, order), cells != ""
    if scale != "utc":
        fault = f"is marked as UTC or as an offset from it, but the scale is {scale}. Drop one."
        refuse_cells(calendar.zoned, cells, fault)
    if sheet.path and (bare := given & ~calendar.clocked).any():
        caution(
            f"{sheet.where(bare.argmax())}: 00:00 is taken for dates with no time of day "
            f"({bare.sum():,} in all). If another column has it, give --time-column DATE,CLOCK."
        )
    return *julian_dates(calendar, cells, scale), bool(calendar.zoned[given].all())


def _from_numbers(
    sheet: Sheet, name: str, options: TimeOptions, label: TimeLabel, scale: str
) -> tuple[Array, Array, Array]:
    field = sheet.fields[name]
    if field.is_text:
        cells = plain_digits(np.strings.strip(field.values), sheet)
        (whole, fraction), empty = two_doubles(cells), cells == ""
    else:
        values = numbers_of(sheet, name)
        (fraction, whole), empty = np.modf(values.filled(0)), np.ma.getmaskarray(values)
        if field.values.dtype.kind == "f" and field.values.dtype.itemsize < 8:
            caution(f"{sheet.path}: column {name} has single precision, minutes in a date at best.")
    form = options.form or label.form or time_label(field.unit).form
    form = "jd" if form == "bjd" else form
    whole = whole + label.offset
    if form != "unix" and not options.form:
        jd, meant = (
            whole + _ORIGINS[form or "jd"],
            "an MJD" if form == "mjd" else "a full Julian date",
        )
        fault = f"is not {meant}. Say what it is with --time-format {'|'.join(FORMS)}."
        refuse_cells(~empty & ((jd < _LIKELY_JD[0]) | (jd > _LIKELY_JD[1])), field.values, fault)
    if form in _SCALE_OF_FORM:
        whole, seconds = np.divmod(whole, DAY)
        fraction = (seconds + fraction) / DAY
    whole = np.where(empty, J2000, whole + _ORIGINS[form or "jd"])
    fault = f"is outside the years 1 to 9999 as {form}. Check --time-format."
    refuse_cells(~((whole > 1721425) & (whole < 5373484)), field.values, fault)
    if form == "unix":  # which counts 86400 seconds even in a day with a leap second
        time = Time((whole - _ORIGINS[form]) * DAY, fraction * DAY, format="unix", scale=scale)
        return time.jd1, time.jd2, empty
    return whole, fraction, empty
