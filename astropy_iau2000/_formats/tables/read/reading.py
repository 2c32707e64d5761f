"""Reading a table in any format, which is told from the file's content."""

import io
import re
from typing import NamedTuple

from astropy.io import votable

from ...._messages.options import option
from ...._messages.warnings import InputFileWarning, warn
from ...text import decode_text, ends_inside_number, existing_file, read_bytes
from ...unread_formats import refuse_unread_format
from ..columns.fits_times import TimeEncoding, decode_times
from ..columns.labels import parse_unit, time_label
from ..columns.times import scale_of_timesys
from ..record import take_record
from ..sheet import MAX_BYTES, MAX_ROWS, Sheet, check_size
from ..write.formulas import without_guards
from . import fits_input
from .delimited import read_delimited
from .ecsv_input import read_ecsv
from .from_astropy import sheet_of
from .ipac import is_ipac, read_ipac
from .lines import Lines

WHAT = "a table"

_VOTABLE = re.compile(r"\s*(<[?!].*?>\s*)*<(\w+:)?VOTABLE\b", re.DOTALL)
_DECLARATION = re.compile(r"\s*<\?xml[^>]*>")
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", re.IGNORECASE)
_ECSV = re.compile(r"\s*# %ECSV")
_ORIGINS = {"JD-origin": 0.0, "MJD-origin": 2400000.5}


class ReadOptions(NamedTuple):
    """The user's options for reading a table's text."""

    encoding: str | None = None
    decimal: str = ""  # "." or ",", or empty to leave it to the file
    time_column: str | None = None


def read_sheet(path: str, options: ReadOptions) -> Sheet:
    """Return the table in a CSV, TSV, space-separated, ECSV, IPAC, FITS or VOTable file."""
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
    refuse_unread_format(text, path)
    if _VOTABLE.match(text, 0, 10_000):
        return _read_votable(text, path, options.time_column)
    lines = Lines(text)
    if (count := len(lines) - 1) > MAX_ROWS + 1000:  # the margin is for the header
        check_size(path, count - 1)
    if _ECSV.match(text):
        sheet = read_ecsv(lines, path)
    elif is_ipac(text):
        sheet = read_ipac(lines, path)
    else:
        sheet = without_guards(read_delimited(lines, path, options.time_column))
    if ends_inside_number(text):
        warn(
            f"{path} may be cut short: its last line, ending {text[-20:]!r}, has no line break and "
            "fewer digits than the lines above. Fetch the file again or, if it is whole, end it "
            "with a line break.",
            InputFileWarning,
        )
    return sheet


def _text(path: str, encoding: str | None) -> str:
    content = read_bytes(path, WHAT, max_bytes=MAX_BYTES)
    if encoding is None and (declared := _DECLARED_ENCODING.match(content)):
        encoding = declared[1].decode()
    text, guessed = decode_text(content, path, WHAT, encoding)
    if guessed:
        warn(
            f"{path} is not UTF-8, and is read as Windows-1252. Its numbers are safe; if its "
            f"letters come out wrong, give {option('encoding')}.",
            InputFileWarning,
        )
    return text


def _read_votable(text: str, path: str, time_column: str | None) -> Sheet:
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
    named = [name for name in sheet.fields if time_label(name).is_time]
    axes = {frame.ID: f"{frame.system} {frame.equinox or ''}" for frame in document.iter_coosys()}
    for column in table.fields:
        if column.ref in axes and column.name in sheet.fields:
            field = sheet.fields[column.name]
            sheet.fields[column.name] = field._replace(position=axes[column.ref])
        if column.ref in systems and column.name in sheet.fields:
            chosen = column.name.casefold() == (time_column or "").casefold()
            wanted = chosen or not named or column.name in named
            _apply_time_system(sheet, column.name, systems[column.ref], wanted)
    return sheet


def _apply_time_system(sheet: Sheet, name: str, system: votable.tree.TimeSys, wanted: bool) -> None:
    """Give a column of ``sheet`` the scale and the reference position of its TIMESYS element.

    If it is ``wanted`` as the table's times, numbers that count from a timeorigin become a Time.
    """
    known = system.timescale not in (None, "UNKNOWN")
    scale = scale_of_timesys(system.timescale, sheet.path) if known else ""
    field = sheet.fields[name]._replace(scale=scale, position=system.refposition or "")
    sheet.fields[name] = field
    if system.timeorigin is None or field.is_text or not wanted:
        return
    origin = float(_ORIGINS.get(system.timeorigin, system.timeorigin))
    label, unit = time_label(name), parse_unit(field.unit or "d")
    if unit == "d" and origin == (_ORIGINS["MJD-origin"] if label.form == "mjd" else label.offset):
        return  # the name says as much, and the numbers stay numbers
    if not known:
        warn(
            f"{sheet.path} names no time scale for column {name}, so UTC is taken.",
            InputFileWarning,
        )
    encoding = TimeEncoding(unit, (origin // 1, origin % 1), scale or "utc")
    sheet.fields[name] = decode_times(sheet, name, encoding)
