"""Reading a Hipparcos file, in any of its formats, into a table with the file's column names."""

import io
import re
from operator import itemgetter

import numpy as np
from astropy import units as u
from astropy.table import Column, Table

from ..._messages.warnings import InputFileWarning, warn
from ..text import (
    PathLike,
    cut_number_message,
    ends_inside_number,
    read_bytes,
    read_text,
    split_cells,
)

_WHAT = "a Hipparcos catalogue"

# The fields H0 to H77 of hip_main.dat (CDS I/239) and the columns of hip2.dat (CDS I/311).
_MAIN_WIDTH = 78
_MAIN_ASTROMETRY = """Plx pmRA pmDE e_RAdeg e_DEdeg e_Plx e_pmRA e_pmDE DE:RA Plx:RA Plx:DE pmRA:RA
    pmRA:DE pmRA:Plx pmDE:RA pmDE:DE pmDE:Plx pmDE:pmRA"""
_MAIN_FIELDS = {
    **{1: "HIP", 5: "Vmag", 8: "RAdeg", 9: "DEdeg", 37: "B-V", 44: "Hpmag", 59: "MultFlag"},
    **dict(enumerate(_MAIN_ASTROMETRY.split(), start=11)),
}
_HIP2_LEADING = """HIP Sn So Nc RArad DErad Plx pmRA pmDE e_RArad e_DErad e_Plx e_pmRA e_pmDE Ntr F2
    F1 var ic Hpmag e_Hpmag sHp VA B-V e_B-V V-I"""
_HIP2_COLUMNS = [*_HIP2_LEADING.split(), *(f"UW{i}" for i in range(1, 16))]

_MAIN_LINE = re.compile(r"^[ \t]*H\| *\d+\|", re.MULTILINE)
_HIP2_LINE = re.compile(r"^[ \t]*\d+([ \t]+\d+){3}([ \t]+-?\d\.\d{10}){2}[ \t]", re.MULTILINE)
_HEADER_LINE = re.compile(r"^(?!\s*#).*(?<![\w-])hip(_number)?(?![\w-]).*$", re.I | re.MULTILINE)
_LINKED_DATA = re.compile(rb"<(\w+:)?STREAM\b[^>]*\bhref")


def read_file(path: PathLike) -> Table:
    """Return a native file or a table export, whichever its content shows it to be."""
    content = read_bytes(path, _WHAT)
    if content.startswith(b"SIMPLE  ="):
        return _read_with_astropy(io.BytesIO(content), path, "fits", unit_parse_strict="silent")
    if b"<VOTABLE" in content[:4096]:
        if _LINKED_DATA.search(content):
            raise ValueError(f"{path} only links to its data. Export a VOTable that holds them.")
        return _read_with_astropy(io.BytesIO(content), path, "votable", use_names_over_ids=True)
    del content
    text = read_text(path, _WHAT)
    if ends_inside_number(text):
        text, _, last_line = text.rpartition("\n")
        warn(cut_number_message(path, last_line), InputFileWarning)
    start = text[:100_000]
    if start.lstrip().startswith("# %ECSV"):
        return _read_with_astropy(text.lstrip().split("\n"), path, "ascii.ecsv")
    if headers := list(_HEADER_LINE.finditer(start)):  # a title too may name the HIP
        return _read_delimited(text, max(headers, key=lambda line: _header_rank(line[0])), path)
    if _MAIN_LINE.search(start):
        return _read_hip_main(text, path)
    if _HIP2_LINE.search(start):
        return _read_hip2(text, path)
    raise ValueError(
        f"{path} is not hip_main.dat, hip2.dat, or a table of their columns with one named HIP. "
        "Export the catalogue as FITS, VOTable, ECSV or delimited text with a header line."
    )


def _read_with_astropy(source: object, path: PathLike, kind: str, **options: object) -> Table:
    try:
        return Table.read(source, format=kind, **options)
    except (ValueError, TypeError, OSError) as error:
        raise ValueError(f"{path} is a damaged {kind} table ({error}). Fetch it again.") from None


def _data_lines(text: str, first: int = 1) -> list[tuple[int, str]]:
    """Return the lines that are neither blank nor comments, numbered from ``first``."""
    lines = enumerate(text.split("\n"), start=first)
    return [(number, line) for number, line in lines if line.strip()[:1] not in ("", "#", "\x1a")]


def _wrong_width(path: PathLike, number: int, found: int, expected: int) -> ValueError:
    return ValueError(
        f"Line {number} of {path} has {found} fields where {expected} are expected. The file is "
        "cut short or has been edited: remove the line, or fetch the file again."
    )


def _read_hip_main(text: str, path: PathLike) -> Table:
    select, rows = itemgetter(*_MAIN_FIELDS), []
    for number, line in _data_lines(text):
        fields = line.split("|")
        if len(fields) not in (_MAIN_WIDTH, _MAIN_WIDTH + 1):  # some copies end in a bar
            raise _wrong_width(path, number, len(fields), _MAIN_WIDTH)
        rows.append(select(fields))
    return Table(list(zip(*rows, strict=True)), names=list(_MAIN_FIELDS.values()))


def _read_hip2(text: str, path: PathLike) -> Table:
    lines = _data_lines(text)
    try:
        table = Table(np.loadtxt([line for _, line in lines], ndmin=2), names=_HIP2_COLUMNS)
    except ValueError as error:
        for number, line in lines:
            if len(line.split()) != len(_HIP2_COLUMNS):
                raise _wrong_width(path, number, len(line.split()), len(_HIP2_COLUMNS)) from None
        raise ValueError(f"{path} is a damaged hip2.dat ({error}). Fetch it again.") from None
    table["RArad"].unit = table["DErad"].unit = u.rad
    return table


def _columns(
    rows: list[tuple[int, str]], names: list[str], delimiter: str, path: PathLike
) -> list[np.ndarray]:
    """Split numbered lines into one array of text for each column."""
    from ..tables.read.delimited import RowError, read_known_format

    try:
        return read_known_format(rows, names, delimiter, str(path), fewest_cells=len(names))
    except RowError as error:
        if error.cells is None:
            raise
        raise _wrong_width(path, error.line, error.cells, len(names)) from None


def _delimiter(header: str) -> str:
    return max(",;|\t", key=header.count) if re.search(r"[,;|\t]", header) else " "


def _header_rank(header: str) -> tuple[bool, int]:
    """Rank a candidate for the header line: one with a delimiter first, then by its fields."""
    return _delimiter(header) != " ", len(_names(header))


def _names(header: str) -> list[str]:
    delimiter = _delimiter(header)
    return split_cells(header.strip() if delimiter == " " else header, delimiter)


def _read_delimited(text: str, header: re.Match[str], path: PathLike) -> Table:
    """Read text with a header line, which VizieR follows with one of units and one of dashes."""
    delimiter, names = _delimiter(header[0]), _names(header[0])
    lines = _data_lines(text[header.end() :], first=text.count("\n", 0, header.end()) + 1)
    units, rows = [""] * len(names), list[tuple[int, str]]()
    for number, line in lines:
        if line.strip(f"-+ {delimiter}"):
            rows.append((number, line.strip() if delimiter == " " else line))
        elif "-" in line and len(rows) == 1:  # the dashes under a line of units
            above = [str(cells[0]) for cells in _columns(rows, names, delimiter, path)]
            if not any(map(str.isdigit, above)):
                units, rows = above, []
    columns = _columns(rows, names, delimiter, path)
    table = Table()
    for name, unit, cells in zip(names, units, columns, strict=True):
        if name:
            parsed = u.Unit(unit, parse_strict="silent") if unit.strip("-") else None
            column = Column(cells.tolist(), dtype=str, unit=parsed)
            table.add_column(column, name=name, rename_duplicate=True)
    return table
