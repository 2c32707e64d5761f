"""Editing a header card by card, and writing an HDU with fresh checksums."""

import textwrap
from collections.abc import Iterable
from typing import IO, Any

import numpy as np

from .stream import CARD, END, RECORD, Hdu, keyword_of

_ONES = 0xFFFFFFFF
_PUNCTUATION = frozenset(b":;<=>?@[\\]^_`")


class EditableHeader:
    """A header in which every card that is not set keeps its bytes and its place."""

    def __init__(self, hdu: Hdu) -> None:
        self._cards = list(hdu.cards)
        while not self._cards[-1].strip():  # room that was left for more
            self._cards.pop()

    def set(self, keyword: str, value: Any, comment: str | None = None) -> None:
        """Give a keyword a value; without a comment it keeps its own."""
        places = [at for at, card in enumerate(self._cards) if keyword_of(card) == keyword]
        if comment is None:
            old = self._cards[places[0]].decode("latin-1") if places else ""
            comment = old.partition("/")[2].strip()
        card = _card(f"{keyword:8}= {_written(value)}" + (f" / {comment}" if comment else ""))
        for place in places:
            self._cards[place] = card
        if not places:
            self._cards.append(card)

    def remove(self, *keywords: str) -> None:
        """Remove keywords, if they are there."""
        self._cards = [card for card in self._cards if keyword_of(card) not in keywords]

    def add_history(self, text: str) -> None:
        """Add a sentence, on as many cards as it takes."""
        escaped = text.encode("unicode_escape").decode()
        self._cards += [_card(f"HISTORY {line}") for line in textwrap.wrap(escaped, CARD - 8)]

    def __bytes__(self) -> bytes:
        content = b"".join([*self._cards, END])
        return content + b" " * (-len(content) % RECORD)


def write_hdu(
    stream: IO[bytes], cards: EditableHeader, data: Iterable[Any], fill: bytes = b"\0"
) -> None:
    """Write a header and blocks of data; then go back, and put in the checksums."""
    start = stream.tell()
    stream.write(_with_checksums(cards, 0))
    total = size = 0
    for block in data:
        content = np.frombuffer(block, np.uint8)
        stream.write(content.data)
        total, size = total + _sum(content, size), size + content.size
    padding = fill * (-size % RECORD)
    stream.write(padding)
    total += _sum(np.frombuffer(padding, np.uint8), size)
    end = stream.tell()
    stream.seek(start)
    stream.write(_with_checksums(cards, _folded(total)))
    stream.seek(end)


def _with_checksums(cards: EditableHeader, data_sum: int) -> bytes:
    cards.set("DATASUM", str(data_sum), "data unit checksum")
    cards.set("CHECKSUM", "0" * 16, "HDU checksum")
    total = _folded(data_sum + _sum(np.frombuffer(bytes(cards), np.uint8), 0))
    cards.set("CHECKSUM", _encoded(_ONES - total), "HDU checksum")
    return bytes(cards)


def _sum(content: Any, offset: int) -> int:
    """Return the sum of the 32-bit words in bytes that begin at an offset in their unit."""
    whole = content.size // 4 * 4
    last = int.from_bytes(content[whole:].tobytes().ljust(4, b"\0"))
    total = int(content[:whole].view(">u4").sum(dtype=np.uint64)) + last
    return total << 8 * (-offset % 4)  # once folded, a shift is a rotation of every word


def _folded(total: int) -> int:
    """Return a sum in ones' complement."""
    return (total - 1) % _ONES + 1 if total else 0


def _encoded(value: int) -> str:
    """Return 16 letters and digits that add ``value`` to a sum (FITS Standard 4.0, appendix J)."""
    quarters = []
    for byte in value.to_bytes(4):
        share = ord("0") + byte // 4
        pairs = [(share + byte % 4, share), (share, share)]
        for index, (up, down) in enumerate(pairs):
            while {up, down} & _PUNCTUATION:
                up, down = up + 1, down - 1
            pairs[index] = up, down
        quarters.append([*pairs[0], *pairs[1]])
    text = "".join(chr(code) for word in zip(*quarters, strict=True) for code in word)
    return text[-1] + text[:-1]  # the value begins in the last byte of a word


def _written(value: Any) -> str:
    if isinstance(value, str):
        return "'{:8}'".format(value.replace("'", "''")).ljust(20)
    return (str(value) if isinstance(value, int) else repr(float(value)).upper()).rjust(20)


def _card(text: str) -> bytes:
    return text.encode("ascii", "replace")[:CARD].ljust(CARD)
