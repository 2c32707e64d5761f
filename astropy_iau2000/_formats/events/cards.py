"""Editing a header card by card, and writing an HDU with fresh checksums."""

import textwrap
from collections.abc import Iterable
from typing import IO, Any

from ..fits_integrity import ALL_ONES, CARD, END, RECORD, WordSum, hdu_sum
from .stream import Hdu, keyword_of

_PUNCTUATION = frozenset(b":;<=>?@[\\]^_`")


class EditableHeader:
    """A header in which every card that is not set keeps its bytes and its place."""

    def __init__(self, hdu: Hdu) -> None:
        self._cards = list(hdu.cards)
        while not self._cards[-1].strip():  # room that was left for more
            self._cards.pop()

    def set(self, keyword: str, value: Any, comment: str | None = None) -> None:
        """Give a keyword a value; without a comment it keeps the old one."""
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
    """Write a header and blocks of data; then go back, and put in the checksums.

    ``fill`` pads the data: zeros, or spaces for an ASCII table. This sets DATASUM and CHECKSUM in
    ``cards``.
    """
    start = stream.tell()
    stream.write(_with_checksums(cards, 0))
    data_sum = WordSum()
    for block in data:
        stream.write(block)
        data_sum.add(block)
    padding = fill * (-data_sum.size % RECORD)
    stream.write(padding)
    data_sum.add(padding)
    end = stream.tell()
    stream.seek(start)
    stream.write(_with_checksums(cards, data_sum.value))
    stream.seek(end)


def _with_checksums(cards: EditableHeader, data_sum: int) -> bytes:
    """Return a header's bytes, with DATASUM and CHECKSUM set."""
    cards.set("DATASUM", str(data_sum), "data unit checksum")
    cards.set("CHECKSUM", "0" * 16, "HDU checksum")
    cards.set("CHECKSUM", _encoded(ALL_ONES - hdu_sum(bytes(cards), data_sum)), "HDU checksum")
    return bytes(cards)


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
    """Return a value in the fixed format of a card."""
    if isinstance(value, str):
        return "'{:8}'".format(value.replace("'", "''")).ljust(20)
    return (str(value) if isinstance(value, int) else repr(float(value)).upper()).rjust(20)


def _card(text: str) -> bytes:
    return text.encode("ascii", "replace")[:CARD].ljust(CARD)
