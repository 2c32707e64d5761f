"""The one way of opening users' text files."""

import bz2
import codecs
import csv
import gzip
import os
import re
import zlib
from io import BufferedIOBase, BufferedReader
from pathlib import Path

PathLike = str | os.PathLike[str]

MAX_BYTES = 2**30

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_ARCHIVES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\xfd7zXZ", b"\x1f\x9d")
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
_BZIP2 = re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)")  # a block, or the end of an empty stream
_WEB_PAGE = re.compile(r"\s*(<\?xml[^>]*>\s*)?<(!doctype\s+html|html|head|body)\b", re.IGNORECASE)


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
    if name := next(
        (name for magic, name in _OTHER_FORMATS.items() if content.startswith(magic)), ""
    ):
        raise ValueError(f"{path} is {name}, which is not read as {what}. Convert it first.")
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
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text, guessed


def split_cells(line: str, separator: str) -> list[str]:
    """Return the cells of one line, unquoted and stripped. It may raise `csv.Error`."""
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def read_bytes(path: PathLike, what: str, *, max_bytes: int = MAX_BYTES) -> bytes:
    """Return a file's content, unzipped from gzip or bzip2; refuse more than ``max_bytes``."""
    file = existing_file(path, what)
    too_large = f"{path} holds more than {max_bytes / 2**20:.0f} MiB, the limit for {what}."
    if file.stat().st_size > max_bytes:
        raise ValueError(too_large)
    with file.open("rb") as stream:
        source = unzipped(stream)
        try:
            content = source.read(max_bytes + 1)
        except (EOFError, zlib.error, OSError) as error:
            if source is stream:
                raise
            kind = "gzip" if isinstance(source, gzip.GzipFile) else "bzip2"
            raise ValueError(
                f"{path} is a truncated or damaged {kind} file ({error}). Fetch it again."
            ) from None
    if len(content) > max_bytes:
        raise ValueError(too_large)
    return content


def unzipped(stream: BufferedReader) -> BufferedIOBase:
    """Return a stream of a file's content, which its first bytes may show to be compressed."""
    start = stream.peek(10)
    if start.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=stream)
    return bz2.BZ2File(stream) if _BZIP2.match(start) else stream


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
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark: in mostly Latin text every other byte is zero.
    even, odd = content[:400:2], content[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and 0 not in letters:
            return encoding
    return None
