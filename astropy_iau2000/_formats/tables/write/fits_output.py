"""Writing FITS, which holds only printable ASCII, at a fixed width."""

import re
from typing import IO, Any

import numpy as np
from astropy import units as u
from astropy.io import fits
from astropy.table import MaskedColumn, Table

from ...._kernels.numerics.vectors import Array
from ...._messages.warnings import warn
from ...astropy_warnings import filter_in_this_thread
from ..columns.numbers import as_numbers_if_lossless
from ..record import KEYWORDS
from ..sheet import MAX_BYTES, Field, Sheet

_MAX_COLUMNS = 999
_LONGEST_NAME = 68  # characters, which fill one card
_NOT_ASCII = re.compile(r"[^ -~]")
# The input's keywords that are copied: not its checksums, nor those of its times or its columns,
# which would be wrong for the new table.
_KEPT_KEYWORD = re.compile(r"(?!CHECKSUM|DATASUM|M?JDREF|TIME|T[A-Z]+\d)[A-Z][A-Z0-9_-]{0,7}")


def write_fits(sheet: Sheet, stream: IO[bytes]) -> None:
    """Write a binary table, in which a Time is a pair of doubles as the FITS standard has it."""
    if len(sheet.fields) > _MAX_COLUMNS:
        raise ValueError(f"FITS holds at most {_MAX_COLUMNS} columns. Write ECSV or CSV.")
    for name in sheet.fields:
        if len(_ascii(name).replace("'", "''")) > _LONGEST_NAME:
            raise ValueError(
                f"FITS holds a column's name of at most {_LONGEST_NAME} characters, and {name!r} "
                "needs more. Shorten it, or write ECSV or CSV."
            )
    time_column = sheet.record.get("time_column")
    columns = {
        # Text becomes numbers if no digit is lost, but the input's time column stays as it is.
        _ascii(name): _column(name, field if name == time_column else as_numbers_if_lossless(field))
        for name, field in sheet.fields.items()
    }
    with filter_in_this_thread("ignore", fits.verify.VerifyWarning):  # advice on columns' names
        hdu = fits.table_to_hdu(Table(columns, copy=False), character_as_bytes=True)
        for column, field in zip(hdu.columns, sheet.fields.values(), strict=True):
            if field.is_time:
                column.coord_type, column.coord_unit = field.values.scale.upper(), "d"
                hdu.header["JDREF"] = 0.0
        _fill_header(hdu.header, sheet)
        fits.HDUList([fits.PrimaryHDU(), hdu]).writeto(stream, checksum=True)


def _column(name: str, field: Field) -> MaskedColumn:
    """Return a column in a type that FITS has, with a value that marks its empty cells."""
    values = field.values
    if field.is_time:
        pair = np.stack([values.unmasked.jd1, values.unmasked.jd2], axis=-1)
        return MaskedColumn(np.where(np.array(values.mask)[..., None], np.nan, pair), unit="d")
    if field.is_text:
        values = _fixed_width(name, values)
    elif values.dtype == np.int8 or (values.dtype == bool and np.ma.is_masked(values)):
        values = values.astype(np.int16)  # Astropy would write either as true and false
    elif values.dtype == np.float16:
        values = values.astype(np.float32)
    unit = u.Unit(field.unit, parse_strict="silent") if field.unit else None
    return MaskedColumn(values, unit=unit, fill_value=_null(values), copy=False)


def _null(values: Array) -> Any:
    """Return the value that marks empty cells, or None if the type or the column leaves none.

    For integers it is one that no cell has. The search is kept short: the type's extremes, and the
    126 values below its largest, which are all positive even in 8 bits.
    """
    if values.dtype.kind not in "iu":
        return {"f": np.nan, "S": b""}.get(values.dtype.kind)
    limits, used = np.iinfo(values.dtype), np.ma.compressed(values)
    extremes = (limits.max, limits.min, *range(limits.max - 1, limits.max - 127, -1))
    return next((value for value in extremes if value not in used), None)


def _fixed_width(name: str, values: Array) -> Array:
    """Return a column of text as ASCII bytes, padded to its longest cell."""
    cells = values.tolist()
    if _NOT_ASCII.search("".join(cells)):
        warn(
            f"FITS holds only ASCII, so column {name} has escapes such as \\xe9 for its other "
            "characters. ECSV and CSV keep them as they are."
        )
        cells = list(map(_ascii, cells))
    width = max(map(len, cells), default=0) or 1
    if width * len(cells) > MAX_BYTES:
        raise ValueError(
            f"FITS pads column {name} to its longest cell, of {width:,} characters, which passes "
            f"the limit of {MAX_BYTES >> 20} MiB. Write ECSV or CSV."
        )
    return np.array(cells, f"S{width}")


def _fill_header(header: fits.Header, sheet: Sheet) -> None:
    """Add to ``header`` the input's keywords, the record of the run, and the comments."""
    for key, value in sheet.meta.items():
        fits_a_card = isinstance(value, str | int) or (
            isinstance(value, float) and np.isfinite(value)
        )
        if fits_a_card and _KEPT_KEYWORD.fullmatch(str(key)) and key not in header:
            header[key] = _ascii(value) if isinstance(value, str) else value
    for key, value in sheet.record.items():
        header[KEYWORDS[key]] = _ascii(value) if isinstance(value, str) else value
    comments = sheet.meta.get("comments", [])
    for comment in comments if isinstance(comments, list) else [comments]:
        header.add_comment(_ascii(str(comment)))


def _ascii(text: str) -> str:
    """Return text with Python's escapes for all but printable ASCII."""
    return _NOT_ASCII.sub(lambda match: ascii(match[0])[1:-1], text)
