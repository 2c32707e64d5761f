"""Where a table goes, and writing it there whole or not at all."""

import io
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple

from ...output import atomic_write
from ..sheet import Sheet
from .fits_output import write_fits
from .text_output import csv_text, ecsv_text

FORMATS = ("ecsv", "csv", "fits")

_EXTENSIONS = {".ecsv": "ecsv", ".csv": "csv", ".fits": "fits", ".fit": "fits", ".fts": "fits"}


class Destination(NamedTuple):
    """A file, or None for standard output, and its format."""

    file: Path | None
    format: str


def output_format(path: str | None, asked: str | None) -> str:
    """Return the format that a file's extension and --format agree on; None is standard output."""
    if path is None:
        if asked == "fits" and sys.stdout.isatty():
            raise ValueError("FITS cannot be shown on a terminal. Name a file with -o.")
        return asked or "ecsv"
    by_name = _EXTENSIONS.get(Path(path).suffix.lower())
    if asked and by_name and asked != by_name:
        raise ValueError(f"{path} is named as {by_name}, but --format says {asked}. Drop --format.")
    if not (form := asked or by_name):
        raise ValueError(
            f"{path} does not end in .ecsv, .csv or .fits. Rename it, or give --format."
        )
    return form


def write_sheet(sheet: Sheet, to: Destination) -> None:
    """Write a table. Numbers that are still text must have passed `with_plain_digits`."""
    if to.file is None:
        _print(sheet, to.format)
        return
    with atomic_write(to.file) as stream:
        _write(sheet, to.format, stream)


def _write(sheet: Sheet, form: str, stream: IO[bytes]) -> None:
    if form == "fits":
        write_fits(sheet, stream)
    else:
        stream.writelines(text.encode(errors="backslashreplace") for text in _text(sheet, form))


def _text(sheet: Sheet, form: str) -> Iterator[str]:
    return csv_text(sheet) if form == "csv" else ecsv_text(sheet)


def _print(sheet: Sheet, form: str) -> None:
    sys.stdout.flush()
    if form == "fits":
        with io.BytesIO() as content:  # Astropy seeks, which a pipe cannot
            write_fits(sheet, content)
            sys.stdout.buffer.write(content.getvalue())
    elif hasattr(sys.stdout, "buffer"):
        _write(sheet, form, sys.stdout.buffer)  # UTF-8, whatever the locale
    else:
        sys.stdout.writelines(_text(sheet, form))
    sys.stdout.flush()
