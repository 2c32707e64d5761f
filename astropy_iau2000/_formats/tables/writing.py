"""Where a table goes, and writing it there whole or not at all."""

import contextlib
import io
import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, NamedTuple

from .fits_output import write_fits
from .sheet import Sheet
from .text_output import csv_text, ecsv_text

FORMATS = ("ecsv", "csv", "fits")

_EXTENSIONS = {".ecsv": "ecsv", ".csv": "csv", ".fits": "fits", ".fit": "fits", ".fts": "fits"}


class Destination(NamedTuple):
    """A file, or None for standard output, and its format."""

    file: Path | None
    format: str


def destination(path: str | None, form: str | None, inputs: Iterable[str | None]) -> Destination:
    """Return where to write, having checked before any work that it can be done."""
    if path is None or path == "-":
        if form == "fits" and sys.stdout.isatty():
            raise ValueError("FITS cannot be shown on a terminal. Name a file with -o.")
        return Destination(None, form or "ecsv")
    file = Path(path).expanduser()
    by_name = _EXTENSIONS.get(file.suffix.lower())
    _check_place(path, file.resolve(), [Path(name).expanduser() for name in inputs if name])
    if form and by_name and form != by_name:
        raise ValueError(f"{path} is named as {by_name}, but --format says {form}. Drop --format.")
    if not (form := form or by_name):
        raise ValueError(
            f"{path} does not end in .ecsv, .csv or .fits. Rename it, or give --format."
        )
    return Destination(file.resolve(), form)


def write_sheet(sheet: Sheet, to: Destination) -> None:
    """Write a table whose untyped columns have passed `with_plain_digits`."""
    if to.file is None:
        _print(sheet, to.format)
        return
    try:
        with _replacing(to.file) as stream:
            _write(sheet, to.format, stream)
    except OSError as error:
        raise OSError(f"{to.file} was not written: {error.strerror or error}.") from None


def _check_place(path: str, file: Path, inputs: list[Path]) -> None:
    if not file.parent.is_dir():
        raise ValueError(f"{path} cannot be written: its folder does not exist. Create it first.")
    if file.exists():
        if not file.is_file():
            raise ValueError(f"{path} is not an ordinary file. Give -o the name of a file.")
        if any(own.exists() and file.samefile(own) for own in inputs):
            raise ValueError(f"{path} is an input, and is never overwritten. Give -o another name.")
    if not os.access(file.parent, os.W_OK) or (file.exists() and not os.access(file, os.W_OK)):
        raise ValueError(f"{path} cannot be written: permission denied. Give -o another place.")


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


@contextlib.contextmanager
def _replacing(file: Path) -> Iterator[IO[bytes]]:
    """Yield a new file beside ``file``, which takes its place only once it is complete."""
    partial = file.with_name(f".iau2000-{secrets.token_hex(8)}.part")
    try:
        with partial.open("wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if file.exists():
            shutil.copymode(file, partial)
        partial.replace(file)
    finally:
        partial.unlink(missing_ok=True)
