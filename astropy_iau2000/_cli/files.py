"""What the commands that read and write tables share: their options, input and output."""

import argparse
from collections.abc import Iterable, Sequence
from typing import Any

from .._formats.synonyms import TIME_SCALES
from .._formats.tables.columns.times import FORMS, TimeOptions
from .._formats.tables.read.reading import ReadOptions, read_sheet
from .._formats.tables.record import FORMAT_VERSION, VERSION_KEY
from .._formats.tables.sheet import MAX_BYTES, MAX_ROWS, Sheet
from .._formats.tables.write.writing import FORMATS, Destination, output_format, write_sheet
from . import values
from .data import provenance
from .messages import Messages
from .overwriting import add_overwrite_option, output_file

LIMITS = f"An input may have up to {MAX_ROWS:,} rows and {MAX_BYTES >> 30} GiB."


def add_time_options(group: Any) -> None:
    """Add the options that say how to read a time."""
    group.add_argument(
        "--scale", type=str.lower, choices=TIME_SCALES, help="the times' scale (default: utc)"
    )
    group.add_argument(
        "--time-format", type=str.lower, choices=FORMS, help="how to read a time that is a number"
    )
    group.add_argument(
        "--date-order",
        type=str.lower,
        choices=("dmy", "mdy"),
        help="whether 03/04/2024 has the day or the month first",
    )


def add_output_options(parser: argparse.ArgumentParser, formats: Sequence[str] = FORMATS) -> None:
    """Add the options that say where the result goes."""
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        help=f"file to write, ending in .{' or .'.join(formats)} (default: standard output)",
    )
    parser.add_argument(
        "--format",
        type=str.lower,
        choices=formats,
        help="the output's format, where no extension gives it (default: ecsv)",
    )
    add_overwrite_option(parser)


def add_file_options(parser: argparse.ArgumentParser, formats: Sequence[str] = FORMATS) -> Any:
    """Add the options for output and input; return the group of the latter."""
    add_output_options(parser, formats)
    group = parser.add_argument_group("what the input does not say for itself")
    group.add_argument(
        "--time-column",
        metavar="NAME",
        help="the column of times, or two names as DATE,CLOCK if the time of day has its own",
    )
    add_time_options(group)
    group.add_argument(
        "--decimal", choices=("point", "comma"), help="the decimal mark, for numbers such as 1,234"
    )
    group.add_argument(
        "--encoding",
        type=values.encoding,
        help="the encoding of text that is not Unicode, such as cp1251",
    )
    return group


def time_options(arguments: argparse.Namespace) -> TimeOptions:
    """Return what the options say about the times."""
    column = getattr(arguments, "time_column", None)
    return TimeOptions(column, arguments.scale, arguments.time_format, arguments.date_order)


def read_options(arguments: argparse.Namespace) -> ReadOptions:
    """Return what the options say about a table's text."""
    mark = {"point": ".", "comma": ",", None: ""}[arguments.decimal]
    return ReadOptions(arguments.encoding, mark, arguments.time_column)


def read_input(path: str, arguments: argparse.Namespace) -> Sheet:
    """Return the table in a file."""
    return read_sheet(path, read_options(arguments))


def output_of(arguments: argparse.Namespace, inputs: Iterable[str]) -> Destination:
    """Return where the result goes, having checked before any work that it may be written."""
    path = arguments.output
    if path is None or path == "-":
        return Destination(None, output_format(None, arguments.format))
    return Destination(output_file(path, arguments, inputs), output_format(path, arguments.format))


def write_output(sheet: Sheet, to: Destination, messages: Messages, **record: str) -> None:
    """Write the result, having added to ``sheet.record`` how it was made."""
    sheet.record = {VERSION_KEY: FORMAT_VERSION} | provenance() | record | sheet.record
    if messages.details:
        sheet.record["notes"] = " | ".join(messages.details)
    if messages.warnings:
        sheet.record["warnings"] = " | ".join(messages.warnings)
    write_sheet(sheet, to)
