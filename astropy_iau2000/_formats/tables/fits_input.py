"""Reading FITS files: a table, or the headers alone."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time
from astropy.utils.exceptions import AstropyUserWarning
from astropy.utils.masked import Masked

from ..._kernels.constants import DAY, J2000
from ..text import unzipped
from .from_astropy import sheet_of
from .labels import parse_unit
from .numbers import numbers_of
from .sheet import MAX_BYTES, Field, Sheet, check_size
from .times import TAI_MINUS_GPS, scale_of_timesys

MAGIC = b"SIMPLE  ="
SITE_KEYWORDS = ("OBSGEO-X", "OBSGEO-Y", "OBSGEO-Z")


def is_fits(file: Path) -> bool:
    """Return whether a regular file is FITS, plain or compressed."""
    if not file.is_file():
        return False
    with file.open("rb") as stream, contextlib.suppress(Exception):  # `read_bytes` says what
        return unzipped(stream).read(len(MAGIC)) == MAGIC
    return False


@contextlib.contextmanager
def opened(source: Any, path: str, *, headers_only: bool = False) -> Iterator[fits.HDUList]:
    """Open a FITS file; a damaged one gets a message with its name."""
    damaged = f"{path} is a truncated or damaged FITS file ({{}}). Copy it again."
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fits.verify.VerifyWarning)
        warnings.filterwarnings(
            "ignore" if headers_only else "error", "File may have been truncated"
        )
        try:
            with fits.open(source, memmap=False) as hdus:
                yield hdus
        except (OSError, EOFError, AstropyUserWarning, fits.VerifyError) as error:
            raise ValueError(damaged.format(error)) from None


def first_table(hdus: fits.HDUList) -> Any:
    """Return the first extension that is a table, if any."""
    tables = (hdu for hdu in hdus if isinstance(hdu, fits.BinTableHDU | fits.TableHDU))
    return next((hdu for hdu in tables if not isinstance(hdu, fits.CompImageHDU)), None)


def read_fits(hdus: fits.HDUList, path: str) -> Sheet:
    """Return a FITS file's first table."""
    hdu = first_table(hdus)
    if hdu is None:
        raise ValueError(f"{path} is a FITS file with no table. Give a file that has one.")
    check_size(path, hdu.header["NAXIS2"], hdu.header["TFIELDS"])
    if hdu.size > MAX_BYTES:
        raise ValueError(f"{path} has a table of over {MAX_BYTES >> 20} MiB, the limit. Split it.")
    sheet = sheet_of(Table.read(hdu, unit_parse_strict="silent"), path)
    for key in ("TIMESYS", "TREFPOS", "TIMEREF", *SITE_KEYWORDS):
        if key in hdus[0].header:
            sheet.meta.setdefault(key, hdus[0].header[key])
    for column in hdu.columns:
        if column.name in sheet.fields and _is_time_coordinate(sheet, column):
            sheet.fields[column.name] = _time_coordinate(sheet, column)
    return sheet


def _is_time_coordinate(sheet: Sheet, column: fits.Column) -> bool:
    """Return whether a column counts time from the header's reference, by the FITS standard."""
    kind = (column.coord_type or column.name).upper().partition("(")[0]
    scales = ("TAI", "TT", "UTC", "UT1", "GPS", "TCG", "TCB", "TDB", "LOCAL")
    declared = kind == "TIME" or (kind in scales and bool(column.coord_type))
    reference = _reference(sheet)
    counted = reference is not None and (any(reference) or bool(column.coord_type))
    return declared and counted and not sheet.fields[column.name].is_text


def _reference(sheet: Sheet) -> tuple[float, float] | None:
    meta = sheet.meta
    for key, origin in (("MJDREF", 2400000.5), ("JDREF", 0.0)):
        if f"{key}I" in meta:
            return origin + meta[f"{key}I"], meta.get(f"{key}F", 0.0)
        if key in meta:
            return origin + meta[key] // 1, meta[key] % 1
    return None


def _time_coordinate(sheet: Sheet, column: fits.Column) -> Field:
    """Return a column as a Time. Astropy's own conversion cannot take an empty cell."""
    field, meta = sheet.fields[column.name], sheet.meta
    kind = (column.coord_type or "TIME").upper()
    kind = meta.get("TIMESYS", "UTC") if kind == "TIME" else kind
    scale = "local" if kind == "LOCAL" else scale_of_timesys(kind, sheet.path)
    unit = parse_unit(column.coord_unit or field.unit or meta.get("TIMEUNIT", "s"))
    if unit is None or not unit.is_equivalent("s") or column.coord_inc not in (None, 1):
        raise ValueError(f"{sheet.path}: column {column.name} is not in a plain unit of time.")
    parts = field.values.T if field.values.ndim == 2 else [field.values]
    counts = [numbers_of(Sheet(sheet.path, {column.name: Field(p)}), column.name) for p in parts]
    empty = np.logical_or.reduce([np.ma.getmaskarray(count) for count in counts])
    zero = meta.get("TIMEZERO", 0) + meta.get("TIMEOFFS", 0)
    shift = (column.coord_ref_value or 0) - (column.coord_ref_point or 0)
    shift += parse_unit(meta.get("TIMEUNIT", "s")).to(unit, zero) if zero else 0  # type: ignore[union-attr]
    days, rests = np.divmod([*(c.filled(0) for c in counts), 0 * empty + shift], DAY / unit.to("s"))
    whole, fraction = days.sum(0), rests.sum(0) * (unit.to("s") / DAY)
    reference = _reference(sheet) or (0.0, 0.0)
    if reference == (0.0, 0.0) and len(counts) == 2 and unit == "d" and not shift:
        whole, fraction = (count.filled(0) for count in counts)
    if scale == "utc" and any(reference):  # an elapsed time, which counts the leap seconds
        start = Time(*reference, format="jd", scale="utc").tai
        reference, scale = (start.jd1, start.jd2), "tai"
    jd1 = np.where(empty, J2000, reference[0] + whole)
    jd2 = reference[1] + fraction + (scale == "gps") * TAI_MINUS_GPS / DAY
    jd1 = Masked(jd1, empty) if empty.any() else jd1
    time = Time(jd1, jd2, format="jd", scale=scale.replace("gps", "tai").replace("tcl", "local"))
    return Field(time, description=field.description)
