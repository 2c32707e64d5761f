"""Reading a table in any format, which is told from the file's content."""

import io
import re
from typing import NamedTuple

from astropy.io import votable

from ..text import decode_text, existing_file, read_bytes
from . import fits_input
from .delimited import read_delimited
from .ecsv_input import read_ecsv
from .formulas import without_guards
from .from_astropy import sheet_of
from .record import take_record
from .sheet import MAX_BYTES, MAX_ROWS, Sheet, caution, check_size

WHAT = "a table"

_VOTABLE = re.compile(r"\s*(<[?!].*?>\s*)*<(\w+:)?VOTABLE\b", re.DOTALL)
_DECLARATION = re.compile(r"\s*<\?xml[^>]*>")
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", re.IGNORECASE)
_ECSV = re.compile(r"\s*# %ECSV")


class ReadOptions(NamedTuple):
    """What the user has said about a file."""

    encoding: str | None = None
    decimal: str = ""
    time_column: str | None = None


def read_sheet(path: str, options: ReadOptions) -> Sheet:
    """Return the table in a CSV, TSV, space-separated, ECSV, FITS or VOTable file."""
    file = existing_file(path, WHAT)
    try:
        if fits_input.is_fits(file):
            with fits_input.opened(file, path) as hdus:
                sheet = fits_input.read_fits(hdus, path)
        else:
            sheet = _read_text(path, options)
    except (ValueError, TypeError, KeyError, IndexError) as error:
        if str(error).startswith(path):
            raise
        raise ValueError(f"{path} cannot be read as a table: {error}") from None
    sheet.decimal = options.decimal
    take_record(sheet)
    return sheet


def _read_text(path: str, options: ReadOptions) -> Sheet:
    text = _text(path, options.encoding)
    if _VOTABLE.match(text, 0, 10_000):
        return _read_votable(text, path)
    if (count := text.count("\n")) > MAX_ROWS + 1000:  # the margin is for the header
        check_size(path, count - 1)
    is_ecsv, lines = _ECSV.match(text), text.split("\n")
    del text
    if is_ecsv:
        return read_ecsv(lines, path)
    return without_guards(read_delimited(lines, path, options.time_column))


def _text(path: str, encoding: str | None) -> str:
    content = read_bytes(path, WHAT, max_bytes=MAX_BYTES)
    if encoding is None and (declared := _DECLARED_ENCODING.match(content)):
        encoding = declared[1].decode()
    text, guessed = decode_text(content, path, WHAT, encoding)
    if guessed:
        caution(
            f"{path} is not UTF-8, and is read as Windows-1252. Its numbers are safe; if its "
            "letters come out wrong, give --encoding."
        )
    return text


def _read_votable(text: str, path: str) -> Sheet:
    check_size(path, text.count("<TR>"))
    if re.search(r"<(\w+:)?(STREAM|PARQUET)\b[^>]*\bhref\s*=", text):
        raise ValueError(
            f"{path} keeps its rows at another address, and nothing is downloaded. Save the "
            "table with its rows in it."
        )
    content = _DECLARATION.sub("", text, count=1).lstrip().encode()
    document = votable.parse(io.BytesIO(content), verify="ignore")
    table = document.get_first_table()
    sheet = sheet_of(table.to_table(use_names_over_ids=True), path)
    systems = {system.ID: system for system in document.iter_timesys()}
    for column in table.fields:
        if column.ref in systems and column.name in sheet.fields:
            _apply_time_system(sheet, column.name, systems[column.ref])
    return sheet


def _apply_time_system(sheet: Sheet, name: str, system: votable.tree.TimeSys) -> None:
    """Give a column the scale of its TIMESYS element, and refuse an origin that would be lost."""
    if system.timeorigin not in (None, "JD-origin", "MJD-origin", 0, 2400000.5):
        raise ValueError(
            f"{sheet.path}: column {name} counts from JD {system.timeorigin}. Save it as full "
            "Julian dates or as MJD."
        )
    if system.timescale != "UNKNOWN":
        scale = fits_input.scale_of_timesys(system.timescale, sheet.path)
        sheet.fields[name] = sheet.fields[name]._replace(scale=scale)
    sheet.meta["TREFPOS"] = system.refposition
