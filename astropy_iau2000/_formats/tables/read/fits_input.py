"""Reading FITS files: a table, or the headers alone."""

import contextlib
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from astropy.io import fits
from astropy.table import Table
from astropy.utils.exceptions import AstropyUserWarning

from ...astropy_warnings import filter_in_this_thread
from ...compression import unzipped
from ...fits_integrity import check_fits_file
from ..columns.fits_times import with_time_keywords
from ..sheet import MAX_BYTES, Sheet, check_size
from .from_astropy import sheet_of

MAGIC = b"SIMPLE  ="
SITE_KEYWORDS = ("OBSGEO-X", "OBSGEO-Y", "OBSGEO-Z")

# How some of Astropy's warnings begin.
_ABOUT_ODD_CARDS = "The following header keyword is invalid|non-ASCII"
_ABOUT_TRUNCATION = "File may have been truncated"


def is_fits(file: Path) -> bool:
    """Return whether a regular file is FITS, plain or compressed."""
    if not file.is_file():
        return False
    # A file that cannot be unpacked is left for `read_bytes` to report.
    with file.open("rb") as stream, contextlib.suppress(Exception):
        return unzipped(stream).read(len(MAGIC)) == MAGIC
    return False


@contextlib.contextmanager
def opened(file: Path, path: str, *, headers_only: bool = False) -> Iterator[fits.HDUList]:
    """Open a FITS file, plain or packed, and check it. ``path`` is its name in messages."""
    with (
        file.open("rb") as raw,
        filter_in_this_thread("ignore", fits.verify.VerifyWarning),
        filter_in_this_thread("ignore", message=_ABOUT_ODD_CARDS),
        filter_in_this_thread("ignore" if headers_only else "error", message=_ABOUT_TRUNCATION),
    ):
        try:
            stream = unzipped(raw)
            check_fits_file(stream, path, with_data=not headers_only)
            with fits.open(stream, memmap=False) as hdus:
                yield hdus
        except (OSError, EOFError, zlib.error, AstropyUserWarning, fits.VerifyError) as error:
            raise _damaged(path, str(error)) from None
        except (KeyError, TypeError) as error:  # Astropy's, for a header that lacks NAXIS1, say
            raise _damaged(path, f"a required card is missing or blank: {error}") from None


def _damaged(path: str, cause: str) -> ValueError:
    return ValueError(f"{path} is a truncated or damaged FITS file ({cause}). Copy it again.")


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
