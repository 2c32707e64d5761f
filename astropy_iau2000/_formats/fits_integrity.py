"""What every reader of FITS checks: the limit on a header's length, and the checksums.

DATASUM is the ones' complement sum of an HDU's data, as 32-bit words. CHECKSUM is chosen so that
the header and the data together sum to all ones (FITS Standard 4.0, section 4.4.2.7).
"""

import contextlib
import io
import math
import re
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np

from .._messages.warnings import InputFileWarning, warn
from .text import PathLike

RECORD = 2880  # bytes; headers and data are padded to a multiple of it
CARD = 80
END = b"END".ljust(CARD)
ALL_ONES = 0xFFFFFFFF

MAX_CARDS = 100_000  # in one header
MAX_HDUS = 2000

_HEADERS_CHECKED = 10  # where only the headers are read
_MOST_UNPACKED = 2**20  # bytes of a packed file that are unpacked only to reach the next header
_BYTES_AT_ONCE = 2**23
_INTEGER_VALUE = re.compile(rb"= *'? *([-+]?\d{1,20}) *'? *(/.*)?", re.DOTALL)
_CHECKSUM_CARD = re.compile(rb"CHECKSUM= *'[^' ]{16}'")
# RXTE's orbit files, known by a DATASUM of 16 digits, leave the archive with a CHECKSUM that fails.
_RXTE_DATASUM = re.compile(rb"DATASUM = '0\d{15}'")


class WordSum:
    """The ones' complement sum of bytes that come in blocks of any length."""

    def __init__(self) -> None:
        self._total = 0
        self.size = 0  # the bytes so far

    def add(self, block: Any) -> None:
        """Add the next bytes, or a contiguous array's."""
        content = np.frombuffer(block, np.uint8)
        whole = content.size // 4 * 4
        last = int.from_bytes(content[whole:].tobytes().ljust(4, b"\0"))
        total = int(content[:whole].view(">u4").sum(dtype=np.uint64)) + last
        # A block may begin inside a word. Once the sum is folded, a shift rotates every word.
        self._total += total << 8 * (-self.size % 4)
        self.size += content.size

    @property
    def value(self) -> int:
        """The sum, in 32 bits."""
        return _folded(self._total)


def hdu_sum(header: bytes, data_sum: int) -> int:
    """Return the sum of a whole HDU, from its header and the sum of its data."""
    header_sum = WordSum()
    header_sum.add(header)
    return _folded(header_sum.value + data_sum)


def _folded(total: int) -> int:
    """Return a sum with its carries added back in at the low end."""
    return (total - 1) % ALL_ONES + 1 if total else 0


def read_header(first_record: bytes, read: Callable[[int], bytes], path: PathLike) -> bytes | None:
    """Return a header's records up to that with END; None if the file ends before it."""
    records = [first_record]
    while len(records[-1]) == RECORD:
        if _find_card(records[-1], END[:8]) is not None:
            return b"".join(records)
        if len(records) * RECORD > MAX_CARDS * CARD:
            raise ValueError(
                f"{path} has a header with no END in {MAX_CARDS:,} cards, the limit: it is "
                "probably a truncated or damaged FITS file. Copy it again."
            )
        records.append(read(RECORD))
    return None


def warn_if_checksum_fails(header: bytes, data_sum: int | None, where: str) -> None:
    """Warn if an HDU fails DATASUM or CHECKSUM. ``data_sum`` is None if the data were not read."""
    if not states_a_checksum(header):
        return
    stated = _integer(header, "DATASUM")
    if data_sum is not None and stated is not None and (data_sum - stated) % ALL_ONES:
        warn(
            f"{where} fails its checksum (DATASUM): its data were damaged or edited after it was "
            "written, so any number in them may be wrong. Unless you edited it, copy it again.",
            InputFileWarning,
        )
        return
    if data_sum is None:
        data_sum = stated
    if data_sum is None or not _CHECKSUM_CARD.search(header) or _RXTE_DATASUM.search(header):
        return
    if hdu_sum(header, data_sum) != ALL_ONES:
        warn(
            f"{where} fails its checksum (CHECKSUM): it was damaged or edited after it was "
            "written, so any card in its header may be wrong. Unless you edited it, copy it again.",
            InputFileWarning,
        )


def check_fits_file(stream: Any, path: PathLike, *, with_data: bool) -> None:
    """Refuse a header past `MAX_CARDS`, and warn of failed checksums, before Astropy reads a file.

    ``stream`` is the unpacked file, and is left at its start. Without ``with_data`` only the
    first few headers are checked, each against its own DATASUM. Any other damage ends the check
    quietly, for the reader to report.
    """
    with contextlib.suppress(OSError, EOFError, OverflowError, zlib.error):
        for index in range(MAX_HDUS if with_data else _HEADERS_CHECKED):
            first = stream.read(RECORD)
            header = read_header(first, stream.read, path) if first.strip(b"\0") else None
            if header is None:
                break
            size = _data_size(header)
            is_summed = size == 0 or (with_data and states_a_checksum(header))
            data_sum = _sum_of_next(stream, size) if is_summed and size is not None else None
            warn_if_checksum_fails(header, data_sum, f"{path}, HDU {index}")
            if size is None:
                break
            if not is_summed:
                if size > _MOST_UNPACKED and not isinstance(stream, io.BufferedReader):
                    break
                stream.seek(stream.tell() + size)
    stream.seek(0)


def states_a_checksum(header: bytes) -> bool:
    """Return whether a header has DATASUM or CHECKSUM, so that its data are worth summing."""
    return b"DATASUM =" in header or b"CHECKSUM=" in header


def _find_card(header: bytes, beginning: bytes) -> bytes | None:
    """Return the first card that begins with some bytes."""
    start = header.find(beginning)
    while start > 0 and start % CARD:
        start = header.find(beginning, start + 1)
    return None if start < 0 else header[start : start + CARD]


def _integer(header: bytes, keyword: str) -> int | None:
    """Return a keyword's value if it is an integer, or the text of one."""
    card = _find_card(header, keyword.encode().ljust(8))
    match = _INTEGER_VALUE.fullmatch(card, 8) if card else None
    return int(match[1]) if match else None


def _data_size(header: bytes) -> int | None:
    """Return the bytes of data, with padding, that follow a header; None if it does not say."""
    bits, dimensions = _integer(header, "BITPIX"), _integer(header, "NAXIS")
    if bits is None or dimensions is None or dimensions > 999:
        return None
    lengths = (_integer(header, f"NAXIS{axis + 1}") for axis in range(dimensions))
    axes = [length for length in lengths if length is not None]
    if len(axes) != dimensions:
        return None
    if not axes:
        return 0
    if len(axes) > 1 and axes[0] == 0 and b"GROUPS  =" in header:  # random groups
        axes = axes[1:]
    elements = math.prod(axes) + (_integer(header, "PCOUNT") or 0)
    size = elements * (_integer(header, "GCOUNT") or 1) * abs(bits) // 8
    return size + -size % RECORD if 0 <= size < 2**60 else None


def _sum_of_next(stream: Any, size: int) -> int | None:
    """Return the sum of a stream's next bytes; None if more than their last padding is missing."""
    total = WordSum()
    while total.size < size and (block := stream.read(min(_BYTES_AT_ONCE, size - total.size))):
        total.add(block)
    return total.value if size - total.size < RECORD else None
