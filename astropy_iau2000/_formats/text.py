"""The one way of opening users' text files: unpacking, decoding, and naming what is not text."""

import codecs
import csv
import io
import itertools
import os
import re
import zlib
from pathlib import Path
from typing import IO

from .compression import compression_of, unzipped

PathLike = str | os.PathLike[str]
FileLike = PathLike | IO[str] | IO[bytes]

MAX_BYTES = 2**30

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_ARCHIVES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # zip, and old Microsoft Office
_OTHER_FORMATS = {
    b"XISF0100": "an XISF image",
    b"LUCAM-RECORDER": "a SER video",
    b"\xff\xd8\xff": "a JPEG image",
    b"\x89PNG": "a PNG image",
    b"II*\0": "a TIFF image or a camera's raw file",
    b"MM\0*": "a TIFF image or a camera's raw file",
    b"\x89HDF": "an HDF5 file",
    b"PAR1\x15": "a Parquet file",
    b"\x93NUMPY": "a NumPy array",
    b"#ASDF ": "an ASDF file",
    b"%PDF-": "a PDF document",
    b"SQLite format 3": "an SQLite database",
}
_WEB_PAGE = re.compile(r"\s*(<\?xml[^>]*>\s*)?<(!doctype\s+html|html|head|body)\b", re.IGNORECASE)
# The last cell of a row, if it is a number or a date, and what follows its whole part or year.
_LAST_VALUE = re.compile(r"(?<![^\s,;|=])[-+]?(?=[\d.])\d*([\d.:TeEdD+-]*)$")
_DECIMALS = re.compile(r"(?<![^\s,;|=])[-+]?\d*\.(\d+)(?![^\s,;|])")  # of a plain number
_HEADING = re.compile(r"#|[^\dA-Za-z]*[A-Za-z]\D*$")  # a comment, or words without a digit
_ROWS_COMPARED = 20
# In characters. Numbers written with only the digits that they need seldom differ more in length.
_USUAL_SPREAD = 3


def read_text(
    path: PathLike, what: str, *, encoding: str | None = None, max_bytes: int = MAX_BYTES
) -> str:
    """Return a file's text, unzipped and decoded, with a line feed ending each line.

    ``what`` names the expected content for messages, as in "an IERS table".
    """
    return decode_text(read_bytes(path, what, max_bytes=max_bytes), path, what, encoding)[0]


def decode_text(
    content: bytes, path: PathLike, what: str, encoding: str | None = None
) -> tuple[str, bool]:
    """Return the text that `read_text` would, and whether its code page had to be guessed."""
    for signature, name in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise ValueError(f"{path} is {name}, which is not read as {what}. Convert it first.")
    if compression := compression_of(content[:10]):
        raise ValueError(f"{path} is packed twice, or damaged. Unpack it with {compression}.")
    if content.startswith(_ARCHIVES):
        raise ValueError(
            f"{path} is an archive or a spreadsheet's workbook, not {what}. Unpack it, or save "
            "it as text."
        )
    text, guessed = _decode(content, path, encoding)
    # Joining files leaves byte-order marks inside, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if "\0" in text:
        raise ValueError(f"{path} is a binary file, not {what}.")
    if not text or text.isspace():
        raise ValueError(f"{path} is empty; expected {what}.")
    if _WEB_PAGE.match(text):
        raise ValueError(
            f"{path} is an HTML page, not {what}: its download probably failed. Fetch it again."
        )
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text, guessed


def split_cells(line: str, separator: str) -> list[str]:
    """Return the cells of one line, unquoted and stripped. It may raise `csv.Error`."""
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def ends_inside_number(text: str) -> bool:
    """Tell whether a text of rows seems to have been cut off inside its last number or date.

    That is so if no line break ends it, and its last value has fewer digits than those that end
    the rows above, of which there must be two: 27.6702, 27.6701 and then 27.6.
    """
    if not text or text[-1].isspace():
        return False
    *above, last_row = text[-20_000:].split("\n")[-_ROWS_COMPARED - 1 :]
    rows = list(itertools.takewhile(lambda row: not _HEADING.match(row), reversed(above)))
    tails = [tail for tail in map(_after_whole_part, rows) if tail is not None]
    last = _after_whole_part(last_row)
    if last is None or len(tails) < 2:
        return False
    lengths = set(map(len, tails))
    # A few long decimals can be of one length by chance.
    by_chance = len(tails) < 8 and re.fullmatch(r"\.\d{11,}", tails[0])
    is_fixed_format = len(lengths) == 1 and not (by_chance or _omit_final_zeros(rows, tails[0]))
    return len(last) < min(lengths) - (0 if is_fixed_format else _USUAL_SPREAD)


def _omit_final_zeros(rows: list[str], tail: str) -> bool:
    """Tell whether rows seem to be rounded and then written without final zeros, as by Python.

    Then no decimal ends with a zero, and a column that has as many decimals as the last one's
    ``tail``, such as ".125", has fewer in some row.
    """
    if not re.fullmatch(r"\.\d+", tail):
        return False
    decimals = [_DECIMALS.findall(row) for row in rows]
    if any(len(digits) > 1 and digits.endswith("0") for row in decimals for digits in row):
        return False
    columns = [set(map(len, column)) for column in zip(*decimals, strict=False)]
    return any(len(lengths) > 1 and max(lengths) == len(tail) - 1 for lengths in columns)


def _after_whole_part(row: str) -> str | None:
    """Return ".25E-3" for a row that ends with 31.25E-3, and None if it ends with no number."""
    if ";" in row or "\t" in row:  # then a comma is the decimal mark
        row = row.replace(",", ".")
    match = _LAST_VALUE.search(row.rstrip()[-80:])
    return match[1] if match else None


def cut_number_message(path: PathLike, last_line: str) -> str:
    """Return the warning for a last row that was dropped because of `ends_inside_number`."""
    return (
        f"{path} seems to be cut short: its last line, ending {last_line[-25:]!r}, has no line "
        "break and fewer digits than the lines above, and is left out. Fetch the file again or, "
        "if it is whole, end it with a line break."
    )


def read_bytes(path: PathLike, what: str, *, max_bytes: int = MAX_BYTES) -> bytes:
    """Return a file's content, unpacked if it is compressed; refuse more than ``max_bytes``."""
    file = existing_file(path, what)
    if file.stat().st_size > max_bytes:
        raise _too_large(path, what, max_bytes)
    with file.open("rb") as stream:
        return _unpacked(stream, path, what, max_bytes)


def read_open_file(file: IO[str] | IO[bytes], what: str, *, max_bytes: int = MAX_BYTES) -> bytes:
    """Return what is left of an open file, as `read_bytes` would. It is not closed.

    Text comes back in UTF-8 with a byte-order mark, so that `decode_text` restores it exactly.
    """
    label = file_label(file)
    try:
        content = file.read(max_bytes + 1)
    except UnicodeDecodeError as error:
        raise ValueError(
            f"{label} is not {error.encoding} text. Open it in binary mode, or give its path."
        ) from None
    except (ValueError, EOFError, zlib.error, OSError) as error:
        raise ValueError(f"{label} cannot be read ({error}). Give {what} that is open.") from None
    if len(content) > max_bytes:
        raise _too_large(label, what, max_bytes)
    if isinstance(content, str):
        return content.encode("utf-8-sig", "replace") if content else b""
    return _unpacked(io.BufferedReader(io.BytesIO(content)), label, what, max_bytes)


def file_label(file: FileLike) -> str:
    """Return what messages call a path or an open file."""
    name = file if isinstance(file, str | os.PathLike) else getattr(file, "name", None)
    if name and isinstance(name, str | os.PathLike):
        return os.fspath(name)
    return f"<{type(file).__name__}>"


def _unpacked(stream: io.BufferedReader, path: PathLike, what: str, max_bytes: int) -> bytes:
    compression = compression_of(stream.peek(10))
    try:
        content = unzipped(stream).read(max_bytes + 1)
    except (EOFError, zlib.error, OSError) as error:
        if compression is None:
            raise
        raise ValueError(
            f"{path} is a truncated or damaged {compression} file ({error}). Fetch it again."
        ) from None
    if len(content) > max_bytes:
        raise _too_large(path, what, max_bytes)
    return content


def _too_large(path: PathLike, what: str, max_bytes: int) -> ValueError:
    return ValueError(f"{path} holds more than {max_bytes / 2**20:.0f} MiB, the limit for {what}.")


def existing_file(path: PathLike, what: str) -> Path:
    """Return ``path`` if it names a local file."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"Expected the path of {what}, not a {type(path).__name__}.")
    file = Path(path).expanduser()
    if file.is_dir():
        raise IsADirectoryError(f"{path} is a directory; give the path of {what}.")
    if not file.exists():
        raise FileNotFoundError(
            f"{path} does not exist; give the local path of {what} (nothing is downloaded)."
        )
    return file


def _decode(content: bytes, path: PathLike, encoding: str | None) -> tuple[str, bool]:
    """Return the text, and whether its code page was guessed. A byte-order mark comes first."""
    encoding = _marked_encoding(content) or encoding
    try:
        return content.decode(encoding or "utf-8"), False
    except UnicodeDecodeError as error:
        if encoding:
            raise ValueError(
                f"{path} is not valid {encoding} at byte {error.start}: it is cut short, or in "
                "another encoding."
            ) from None
    # Digits and separators are the same in every legacy code page.
    try:
        return content.decode("cp1252"), True
    except UnicodeDecodeError:
        return content.decode("latin-1"), True


def _marked_encoding(content: bytes) -> str | None:
    """Return the encoding that the first bytes show, if they show one."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark: in mostly Latin text every other byte is zero.
    even, odd = content[:400:2], content[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and 0 not in letters:
            return encoding
    return None
