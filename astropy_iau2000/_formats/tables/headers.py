"""An observing log made from the headers of FITS files, by the standard's time keywords."""

import itertools
import re
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from astropy.coordinates import EarthLocation
from astropy.io import fits

from ..._kernels.constants import DAY
from ..text import existing_file
from . import fits_input
from .dates import is_clock, is_date, is_day, julian_dates, read_calendar
from .labels import time_label
from .numbers import NUMBER
from .sheet import CellError, Field, Sheet, caution, text_array
from .times import TimeOptions, scale_of_timesys

SITE_COLUMNS = ("obsgeo_x", "obsgeo_y", "obsgeo_z")

# In order of preference, with the moment that each pair stands for.
_MOMENTS = {"AVG": "middle", "BEG": "start", "OBS": "start", "END": "end"}
_TIME_KEYWORDS = tuple(f"{form}-{end}" for end in _MOMENTS for form in ("DATE", "MJD"))
_CLOCK_KEYWORDS = ("TIME-OBS", "UTSTART", "UT")
_EXPOSURE_KEYWORDS = ("EXPTIME", "XPOSURE", "EXPOSURE")
_OLD_DATE = re.compile(r"(\d\d)/(\d\d)/(\d\d)")  # always of the 1900s, by the standard


class HeaderRow(NamedTuple):
    """What one header says, as text; ``column`` names the time's moment, form and scale."""

    file: str
    object: str
    column: str
    time: str
    exposure: str
    site: tuple[str, ...]
    position: str  # where the clock is taken to be


def read_header(
    path: str, options: TimeOptions, stamp: str | None, exposure: str | None
) -> HeaderRow | None:
    """Return a FITS file's row of a log; None if the file is a log itself, or is not FITS."""
    file = existing_file(path, "an observing log or a FITS file")
    if not fits_input.is_fits(file):
        return None
    with fits_input.opened(file, path, headers_only=True) as hdus:
        if _is_log(hdus, options.column):
            return None
        header = hdus[0].header.copy()
        for hdu in itertools.islice(hdus, 1, 2):
            header.extend(hdu.header, unique=True)
        return _row(header, path, options, stamp, exposure)


def sheets_of(rows: list[HeaderRow]) -> list[Sheet]:
    """Return a table for each run of files whose times are of one kind."""
    runs = itertools.groupby(rows, lambda row: (row.column, row.position))
    return [_sheet(list(run)) for _, run in runs]


def _sheet(rows: list[HeaderRow]) -> Sheet:
    files, objects, _, times, exposures, sites, _ = zip(*rows, strict=True)
    fields = {"file": Field(text_array(files)), "object": Field(text_array(objects))}
    fields[rows[0].column] = Field(text_array(times), untyped=True)
    fields["exptime"] = Field(text_array(exposures), untyped=True)
    for name, values in zip(SITE_COLUMNS, zip(*sites, strict=True), strict=True):
        fields[name] = Field(text_array(values), "m", untyped=True)
    given = {name: field for name, field in fields.items() if (field.values != "").any()}
    meta = {"TREFPOS": rows[0].position} if rows[0].position else {}
    return Sheet(files[0], given, meta, files=files)


def _is_log(hdus: fits.HDUList, column: str | None) -> bool:
    """Return whether a file is a table of times, and not an image or a spectrum with a header."""
    if hdus[0].header.get("NAXIS") and column is None:
        return False
    table = fits_input.first_table(hdus)
    if table is None:
        return False
    names = [name.lower() for name in table.columns.names]
    if column:
        return column.lower().partition(",")[0] in names
    dated = any(key in hdu.header for hdu in (hdus[0], table) for key in _TIME_KEYWORDS)
    return not dated or any(time_label(name).is_time for name in names)


def _row(
    header: fits.Header, path: str, options: TimeOptions, stamp: str | None, exposure: str | None
) -> HeaderRow:
    scale = _scale(header, path, options.scale)
    keyword, time = _time(header, path, options, stamp, scale)
    stamp = stamp or _moment(header, keyword)
    form = "" if is_date(time) else time_label(keyword).form
    column = "_".join(filter(None, (stamp, form, scale)))
    keywords = [exposure] if exposure else _EXPOSURE_KEYWORDS
    length = next(filter(None, (_value(header, key) for key in keywords)), "")
    position = _value(header, "TREFPOS") or _value(header, "TIMEREF")
    return HeaderRow(
        path, _value(header, "OBJECT"), column, time, length, _site(header, path), position
    )


def _value(header: fits.Header, keyword: str) -> str:
    """Return a keyword's value as text; a number has all the digits that are on its card."""
    value = header.get(keyword)
    if isinstance(value, float):
        digits = header.cards[keyword].image.partition("=")[2].partition("/")[0]
        return digits.strip().upper().replace("D", "E")
    return "" if value is None else str(value).strip()


def _scale(header: fits.Header, path: str, given: str | None) -> str:
    timesys = _value(header, "TIMESYS")
    if given and timesys and time_label(timesys).scale != given:
        caution(f"--scale {given} overrides TIMESYS = {timesys!r} in the headers.")
    return given or scale_of_timesys(timesys or "UTC", path)


def _time(
    header: fits.Header, path: str, options: TimeOptions, stamp: str | None, scale: str
) -> tuple[str, str]:
    """Return the keyword that gives the time, and its text."""
    if options.column:
        keyword = options.column.upper()
        if not _value(header, keyword):
            raise ValueError(f"{path} has no column or keyword {keyword}. Check --time-column.")
        return keyword, _date(header, keyword)
    for end in sorted(_MOMENTS, key=lambda end: bool(stamp) and end != "OBS"):
        date, mjd = _date(header, f"DATE-{end}"), _value(header, f"MJD-{end}")
        if date and not is_day(date):
            finer = _mjd_is_finer(date, mjd, f"{path}: DATE-{end} and MJD-{end}", scale)
            return (f"MJD-{end}", mjd) if finer else (f"DATE-{end}", date)
        if mjd:
            return f"MJD-{end}", mjd
    raise ValueError(
        f"{path} has no DATE-OBS with a time of day, and no MJD-OBS. If another keyword has the "
        "time, name it with --time-column."
    )


def _date(header: fits.Header, keyword: str) -> str:
    """Return a date; older files have its time of day under another keyword."""
    date = _value(header, keyword)
    date = _OLD_DATE.sub(r"19\3-\2-\1", date) if _OLD_DATE.fullmatch(date) else date
    if keyword == "DATE-OBS" and is_day(date):
        clocks = filter(is_clock, (_value(header, key) for key in _CLOCK_KEYWORDS))
        return "T".join([date, *itertools.islice(clocks, 1)])
    return date


def _mjd_is_finer(date: str, mjd: str, both: str, scale: str) -> bool:
    """Return whether the MJD has more digits than the date, having checked that they agree."""
    if not NUMBER.fullmatch(mjd):
        return False
    try:
        cells = text_array([date])
        jd1, jd2 = julian_dates(read_calendar(cells, None), cells, scale)
    except CellError:
        return False  # which is reported when the column is read
    apart = abs((jd1[0] - 2400000.5 - float(mjd)) + jd2[0]) * DAY
    mjd_step = DAY * 10.0 ** int(Decimal(mjd).as_tuple().exponent)
    decimals = re.search(r":\d\d:\d\d\.?(\d*)", date)
    date_step = 10.0 ** -len(decimals[1]) if decimals else 60.0
    if apart > max(1.0, date_step) + mjd_step:
        raise ValueError(f"{both} are {apart:.1f} s apart. Choose one with --time-column.")
    return mjd_step < date_step


def _moment(header: fits.Header, keyword: str) -> str:
    """Return the moment of the exposure. DATE-OBS is its start, unless its comment says not."""
    end = keyword.rpartition("-")[2]
    comment = header.comments[keyword].lower()
    if end == "OBS" and not re.search(r"\b(start|beg)", comment):
        if re.search(r"\b(mid(dle|point)?|cent(er|re))\b", comment):
            return "middle"
        if re.search(r"\bend\b", comment):
            return "end"
    return _MOMENTS.get(end) or time_label(keyword).stamp or "start"


def _site(header: fits.Header, path: str) -> tuple[str, ...]:
    xyz, geodetic = ([_value(header, f"OBSGEO-{a}") for a in axes] for axes in ("XYZ", "LBH"))
    if any(xyz) or not all(geodetic):
        return tuple(xyz)
    try:
        site: Any = EarthLocation.from_geodetic(*map(float, geodetic))
    except ValueError as error:
        raise ValueError(
            f"{path}: OBSGEO-L, -B and -H are no place ({error}). Mend them."
        ) from None
    return tuple(repr(float(np.round(axis.to_value("m"), 4))) for axis in site.geocentric)
