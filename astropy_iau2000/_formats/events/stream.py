"""A FITS file as a stream of headers and raw rows, so that memory does not grow with it.

Astropy parses the cards. It cannot write a table in parts, nor keep a table's bytes as they are.
"""

import contextlib
import math
import re
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from astropy.io import fits

from ..._kernels.numerics.vectors import Array
from ..._messages.warnings import InputFileWarning, warn
from ..compression import unzipped
from ..fits_integrity import (
    CARD,
    END,
    MAX_HDUS,
    RECORD,
    WordSum,
    read_header,
    states_a_checksum,
    warn_if_checksum_fails,
)
from ..fits_time_keywords import read_number
from ..text import PathLike, existing_file

_BYTES_AT_ONCE = 2**23
_ROWS_AT_ONCE = 2**18
_MAX_CARDS_IN_ALL = 2_000_000  # every header stays in memory
_MAX_ROW = 2**28  # bytes
_TFORM = re.compile(r"(\d*)([LXBIJKAEDCMPQ])")  # a repeat count and the code of a type
_BITS = dict(zip("LXBIJKAEDCMPQ", (8, 1, 8, 16, 32, 64, 8, 32, 64, 64, 128, 64, 128), strict=True))
_DTYPES = {"B": "u1", "I": ">i2", "J": ">i4", "K": ">i8", "E": ">f4", "D": ">f8"}
_ENDS_EARLY = "it ends before its headers say"


class Column(NamedTuple):
    """A field of a binary table; ``number`` counts from 1, as its keywords do."""

    number: int
    name: str
    code: str  # the letter in TFORMn
    repeat: int  # how many values each row has
    start: int  # the offset of its first byte in a row
    stop: int  # and of the byte after its last
    unit: str  # TUNITn
    scale: float  # TSCALn
    zero: float  # TZEROn
    null: Any  # TNULLn

    @property
    def is_numeric(self) -> bool:
        """Whether it holds real numbers, the same count in every row."""
        return self.code in _DTYPES and self.repeat > 0

    def stored(self, rows: Array) -> Array:
        """Return its unscaled numbers, of shape (rows, repeat), as a view of rows of bytes."""
        return rows[:, self.start : self.stop].view(_DTYPES[self.code])

    def values(self, rows: Array) -> Array:
        """Return its scaled numbers as doubles, with NaN for a null."""
        stored = self.stored(rows)
        values = stored.astype(float)
        if self.null is not None and self.code not in "ED":
            values[stored == self.null] = np.nan
        return values if (self.scale, self.zero) == (1, 0) else values * self.scale + self.zero

    def times(self, rows: Array) -> Array:
        """Return its values as times. Two numbers in a row are one time's parts, and add up."""
        values = self.values(rows)
        return values.sum(axis=1, keepdims=True) if self.repeat == 2 else values


class Hdu:
    """A header and data unit: the header, as cards and as values, and the layout of its data.

    A binary table has ``length`` rows of ``width`` bytes. ``size`` is the bytes of all the data.
    """

    def __init__(self, raw: bytes, path: PathLike, index: int) -> None:
        self.raw, self.path, self.index = raw, path, index
        cards = [raw[start : start + CARD] for start in range(0, len(raw), CARD)]
        self.cards = cards[: [card[:8] for card in cards].index(END[:8])]
        self._cards_by_keyword = {keyword_of(card): card for card in reversed(self.cards)}
        self._values: dict[str, Any] = {}
        self.name = ""  # `__str__` needs it for the error, if the card EXTNAME is damaged
        self.name = self.text("EXTNAME").upper()
        self.is_table = self.text("XTENSION") == "BINTABLE"
        axes = [self._count(f"NAXIS{axis + 1}") for axis in range(min(self._count("NAXIS"), 999))]
        self.width, self.length = axes if self.is_table and len(axes) == 2 else (0, 0)
        elements = math.prod(axes[1:] if self.get("GROUPS") is True else axes) if axes else 0
        elements = (elements + self._count("PCOUNT", 0)) * self._count("GCOUNT", 1)
        self.size = elements * abs(int(self.number("BITPIX") or 0)) // 8  # without the padding
        self.columns = self._columns() if self.is_table else {}

    def __str__(self) -> str:
        named = f" ({self.name})" if self.name else ""
        return f"{self.path}, HDU {self.index}{named}"

    def __contains__(self, keyword: str) -> bool:
        return self.get(keyword) not in (None, "")

    def get(self, keyword: str) -> Any:
        """Return a keyword's value, or None."""
        if keyword in self._cards_by_keyword and keyword not in self._values:
            self._values[keyword] = self._parsed(keyword)
        return self._values.get(keyword)

    def _parsed(self, keyword: str) -> Any:
        image = self._cards_by_keyword[keyword].decode("ascii", "replace").replace("\ufffd", "?")
        # Astropy would warn of a card with no "= " after its keyword, and take the rest as text.
        name, equals, rest = image.partition("=")
        if not equals or name.strip().upper() != keyword:
            return image[8:].strip()
        try:
            value = fits.Card.fromstring(f"{keyword:8}= {rest.strip()}"[:CARD]).value
        except (fits.VerifyError, ValueError):
            raise ValueError(
                f"{self}: the card {image.strip()!r} cannot be read. Correct it."
            ) from None
        return None if isinstance(value, fits.Undefined) else value

    def text(self, keyword: str) -> str:
        """Return a keyword's value as text, which is empty if there is none."""
        return str(self.get(keyword)).strip() if keyword in self else ""

    def comment(self, keyword: str) -> str:
        """Return the comment on a card that holds a number."""
        return self._cards_by_keyword[keyword].decode("latin-1").partition("/")[2].strip()

    def number(self, keyword: str) -> float | None:
        """Return a keyword's number, which some programs write as text, or None."""
        return read_number(self, keyword, str(self))

    def _count(self, keyword: str, default: int | None = None) -> int:
        """Return a keyword that must be an integer, and not negative."""
        count = self.get(keyword) if keyword in self else default
        if not isinstance(count, int) or count < 0:
            raise ValueError(f"{self} is damaged: its {keyword} is {count!r}. Copy the file again.")
        return count

    def _columns(self) -> dict[str, Column]:
        columns: dict[str, Column] = {}
        start = 0
        for number in range(1, min(self._count("TFIELDS"), 999) + 1):
            if not (form := _TFORM.match(self.text(f"TFORM{number}").upper())):
                raise ValueError(f"{self} is damaged: TFORM{number} is no format. Correct it.")
            repeat, code = int(form[1] or 1), form[2]
            name = self.text(f"TTYPE{number}").upper()
            stop = start + (repeat * _BITS[code] + 7) // 8
            scale, zero = self.number(f"TSCAL{number}") or 1.0, self.number(f"TZERO{number}") or 0.0
            unit, null = self.text(f"TUNIT{number}"), self.get(f"TNULL{number}")
            column = Column(number, name, code, repeat, start, stop, unit, scale, zero, null)
            columns.setdefault(name, column)
            start = stop
        if start != self.width:
            raise ValueError(
                f"{self} is damaged: its columns take {start} bytes, and NAXIS1 says "
                f"{self.width}. Copy the file again."
            )
        return columns


class HduReader:
    """The HDUs of an open file. Each one's data may be read, in order, before the next is taken.

    With ``verify`` it warns of failed checksums, and of a file that does not end as FITS does.
    """

    def __init__(self, stream: Any, path: PathLike, what: str, verify: bool) -> None:
        self._stream, self._path, self._what, self._verify = stream, path, what, verify
        self._position = 0
        self._end = 0  # of the present HDU's data
        self._data_sum: WordSum | None = None  # of those data; None unless they are being verified
        self._is_finished = False
        self._tail = b""  # what follows the last HDU, as far as it has been read

    def __iter__(self) -> Iterator[Hdu]:
        cards = 0
        for index in range(MAX_HDUS + 1):
            first = self._read(RECORD)
            if not index and not first.startswith(b"SIMPLE  ="):
                raise ValueError(f"{self._path} is not a FITS file; expected {self._what}.")
            if index and not (first and b"XTENSION".startswith(first[:8])):
                self._tail = first
                self._warn_of_other_content(index - 1)
                return
            if (header := read_header(first, self._read, self._path)) is None:
                raise self._damaged(_ENDS_EARLY)
            if (cards := cards + len(header) // CARD) > _MAX_CARDS_IN_ALL:
                raise ValueError(
                    f"{self._path} has over {_MAX_CARDS_IN_ALL:,} cards, the limit. Split it."
                )
            hdu = Hdu(header, self._path, index)
            self._end = self._position + hdu.size
            self._data_sum = WordSum() if self._verify and states_a_checksum(header) else None
            self._is_finished = False
            yield hdu
            self.finish(hdu)
        raise ValueError(f"{self._path} has more than {MAX_HDUS} HDUs, the limit. Split it.")

    def finish(self, hdu: Hdu) -> None:
        """Pass the rest of an HDU and its padding, and check it. Taking the next HDU does this."""
        if self._is_finished:
            return
        self._is_finished = True
        if self._data_sum is not None:
            for _ in self.rest():
                pass
        elif self._position < self._end:  # the last byte is read, to be sure that it is there
            self._position = self._guarded(self._stream.seek, self._end - 1)
            self._take(1)
        self._read(-self._end % RECORD)
        data_sum, self._data_sum = self._data_sum, None
        if self._verify and self._position % RECORD:
            warn(
                f"{hdu} ends the file before its block of {RECORD} bytes is full. Its data are "
                "whole, but if the file was cut short, later HDUs such as the good time intervals "
                "are lost. Copy it again.",
                InputFileWarning,
            )
        elif data_sum is not None:
            warn_if_checksum_fails(hdu.raw, data_sum.value, str(hdu))

    def rows(self, hdu: Hdu) -> Iterator[Array]:
        """Yield a table's rows as bytes, some at a time."""
        if hdu.width > _MAX_ROW:
            raise ValueError(f"{hdu} has rows of over {_MAX_ROW >> 20} MiB, the limit.")
        step = min(_ROWS_AT_ONCE, _BYTES_AT_ONCE // hdu.width + 1)
        for start in range(0, hdu.length, step):
            content = self._take(min(step, hdu.length - start) * hdu.width)
            yield np.frombuffer(content, np.uint8).reshape(-1, hdu.width)

    def rest(self) -> Iterator[bytes]:
        """Yield what is left of an HDU's data, such as a table's heap."""
        while self._position < self._end:
            yield self._take(min(_BYTES_AT_ONCE, self._end - self._position))

    def padding(self) -> bytes:
        """Return the bytes that fill an HDU's last record; call it after `rest`."""
        count = -self._end % RECORD
        self._end += count
        content, self._position = self._read(count), self._end
        return content.ljust(count, b"\0")

    def remainder(self) -> Iterator[bytes]:
        """Yield whatever follows the last HDU."""
        yield self._tail
        while content := self._read(_BYTES_AT_ONCE):
            yield content

    def _warn_of_other_content(self, last_index: int) -> None:
        if self._verify and any(block.strip(b"\0 \r\n") for block in self.remainder()):
            warn(
                f"{self._path} goes on after HDU {last_index} with something that is no FITS "
                "extension: it is damaged, or two files were joined. That part is not read, and "
                "any times in it are not corrected.",
                InputFileWarning,
            )

    def _read(self, count: int) -> bytes:
        """Return up to ``count`` bytes, and add them to the sum of the HDU's data."""
        content: bytes = self._guarded(self._stream.read, count)
        self._position += len(content)
        if self._data_sum is not None:
            self._data_sum.add(content)
        return content

    def _take(self, count: int) -> bytes:
        """Return exactly ``count`` bytes."""
        if len(content := self._read(count)) < count:
            raise self._damaged(_ENDS_EARLY)
        return content

    def _guarded(self, method: Any, argument: int) -> Any:
        """Call a method of the stream, whose errors do not name the file."""
        try:
            return method(argument)
        except (OSError, EOFError, OverflowError, ValueError, zlib.error) as error:
            raise self._damaged(error) from None

    def _damaged(self, cause: object) -> ValueError:
        return ValueError(
            f"{self._path} is a truncated or damaged FITS file ({cause}). Copy it again."
        )


@contextlib.contextmanager
def open_fits_stream(path: PathLike, what: str, *, verify: bool) -> Iterator[HduReader]:
    """Open a FITS file, plain or compressed; ``what`` names the expected content."""
    file = existing_file(path, what)
    if not file.is_file():
        raise ValueError(f"{path} is a pipe or a device; save {what} to a file first.")
    with file.open("rb") as stream:
        yield HduReader(unzipped(stream), path, what, verify)


def keyword_of(card: bytes) -> str:
    """Return a card's keyword."""
    return card[:8].decode("latin-1").rstrip().upper()
