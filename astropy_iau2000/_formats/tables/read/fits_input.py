"""Reading FITS files: a table, or the headers alone."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from astropy.io import fits
from astropy.table import Table
from astropy.utils.exceptions import AstropyUserWarning

from ...text import unzipped
from ..columns.fits_times import with_time_keywords
from ..sheet import MAX_BYTES, Sheet, check_size
from .from_astropy import sheet_of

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
        warnings.filterwarnings("ignore", "The following header keyword is invalid|non-ASCII")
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
    times = "TIMESYS", "TREFPOS", "TIMEREF", "TIMEUNIT", "TIMEPIXR", "TIMEDEL"
    for key in (*times, "EQUINOX", "RADESYS", *SITE_KEYWORDS):
        if key in hdus[0].header:
            sheet.meta.setdefault(key, hdus[0].header[key])
    for column in hdu.columns:
        if column.name in sheet.fields:
            sheet.fields[column.name] = with_time_keywords(sheet, column, hdus[0].header)
    return sheet
