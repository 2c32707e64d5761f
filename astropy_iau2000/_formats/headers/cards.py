"""A header's cards as text, and the table of the ways in which instruments spell them."""

import functools
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from importlib import resources
from typing import Any, NamedTuple

from astropy.io import fits

from ..tables.columns.numbers import NUMBER

_SEXAGESIMAL = re.compile(
    r"([-+]?)\s*(\d{1,3})(\s*[:hd°]\s*|\s+)(\d\d?(?:\.\d*)?)(?:\s*[m'′])?"  # noqa: RUF001
    r"(?:(?:(?<=[m'′])|[:\s])\s*(\d\d?(?:\.\d*)?)\s*[s\"″]?)?",  # noqa: RUF001
    re.IGNORECASE,
)
_ASSIGNMENT = re.compile(r"\s*([A-Za-z][\w-]*)\s*=\s*(.*)")


class Card(NamedTuple):
    """A card. A number's text has all the digits that are on it."""

    name: str
    text: str
    comment: str = ""

    @property
    def number(self) -> float | None:
        """The value, if it is a number or the text of one."""
        text = self.text.replace(",", ".")
        return float(text) if NUMBER.fullmatch(text) else None

    @property
    def step(self) -> float:
        """The last digit's worth in a number."""
        return 10.0 ** min(int(Decimal(self.text.replace(",", ".")).as_tuple().exponent), 0)

    def says(self, pattern: str) -> bool:
        """Return whether the comment holds a pattern."""
        return re.search(pattern, self.comment, re.IGNORECASE) is not None

    def __str__(self) -> str:
        return f"{self.name} = {self.text[:40]}"


class Remark(NamedTuple):
    """What the user should know of a file. Of those of one kind, the largest is shown."""

    kind: str
    text: str
    size: float = 0.0
    is_warning: bool = True


class Cards:
    """The cards of a file that have a value, and the remarks that reading them has given."""

    def __init__(self, path: str, cards: Iterable[Card | fits.Card]) -> None:
        self.path = path
        self.remarks: list[Remark] = []
        self._cards: dict[str, Any] = {}
        self._written: list[str] = []
        for card in cards:  # the first of a name holds, as that of the primary header
            name = card.name if isinstance(card, Card) else card.keyword
            self._cards.setdefault(_key(name), card)
            self._written.append(name)

    @classmethod
    def of_table(cls, path: str, meta: Mapping[str, Any]) -> "Cards":
        """Return a table's keywords, and its comment lines such as ``#RA=19:24:31``."""
        cards = [
            Card(str(k), str(v).strip()) for k, v in meta.items() if type(v) in (str, int, float)
        ]
        lines = filter(None, map(_ASSIGNMENT.fullmatch, comment_lines(meta)))
        return cls(path, cards + [Card(line[1], line[2].strip(" '\"")) for line in lines])

    def get(self, name: str) -> Card | None:
        """Return a card, unless it is absent or blank."""
        card = self._cards.get(key := _key(name))
        if isinstance(card, fits.Card):
            card = self._cards[key] = _as_text(card)
        return None if card is None or fits_pattern(spellings()["blank"], card.text) else card

    def each(self, names: Iterable[str]) -> Iterator[Card]:
        """Yield the cards that there are of some names."""
        return filter(None, map(self.get, names))

    def first(self, names: Iterable[str]) -> Card | None:
        """Return the first card that there is of some names."""
        return next(self.each(names), None)

    def text(self, *names: str) -> str:
        """Return the value of the first card that there is, or nothing."""
        return card.text if (card := self.first(names)) else ""

    def like(self, pattern: str) -> list[Card]:
        """Return the cards whose names fit a pattern."""
        return list(self.each(list(filter(re.compile(pattern).fullmatch, self._cards))))

    def written_like(self, pattern: str) -> list[str]:
        """Return the keywords that fit a pattern as they are written, and not as synonyms."""
        return list(filter(re.compile(pattern).fullmatch, self._written))

    def warn(self, kind: str, text: str, size: float = 0.0) -> None:
        """Keep a warning."""
        self.remarks.append(Remark(kind, text, size))

    def note(self, kind: str, text: str, size: float = 0.0) -> None:
        """Keep a statement of how the cards were understood."""
        self.remarks.append(Remark(kind, text, size, is_warning=False))


@functools.cache
def spellings() -> dict[str, Any]:
    """Return ``data/header_cards.toml``."""
    file = resources.files("astropy_iau2000") / "data" / "header_cards.toml"
    return tomllib.loads(file.read_text("utf-8"))


def fits_pattern(pattern: str, text: str) -> bool:
    """Return whether the whole of some text fits one of the table's patterns."""
    return re.fullmatch(pattern, text, re.IGNORECASE) is not None


def comment_lines(meta: Mapping[str, Any]) -> list[str]:
    """Return the comments of a table."""
    comments = meta.get("comments", [])
    return [str(line) for line in (comments if isinstance(comments, list) else [comments])]


def sexagesimal(text: str) -> float | None:
    """Return text such as -15:56:22.4, 01 44 04 or 1h44m04s in the unit of its first part."""
    match = _SEXAGESIMAL.fullmatch(text.replace("\N{MINUS SIGN}", "-").replace(",", "."))
    if match is None:
        return None
    minutes, seconds = float(match[4]), float(match[5] or 0)
    if minutes > 60 or seconds > 60:  # 60 itself comes of rounding
        return None
    return (int(match[2]) + minutes / 60 + seconds / 3600) * (-1 if match[1] == "-" else 1)


@functools.lru_cache(maxsize=8192)
def _key(name: str) -> str:
    key = " ".join(name.upper().replace("_", "-").split()).removeprefix("HIERARCH ")
    for pattern, replacement in spellings()["synonyms"]:
        key = re.sub(pattern, replacement, key)
    return key


def _as_text(card: fits.Card) -> Card:
    card.verify("silentfix+ignore")
    try:
        value, comment = card.value, card.comment
    except (fits.VerifyError, ValueError):
        return Card(card.keyword, "")
    if isinstance(value, float):
        value = card.image.partition("=")[2].partition("/")[0].upper().replace("D", "E")
    plain = isinstance(value, str | int) and not isinstance(value, bool)
    return Card(card.keyword, str(value).strip() if plain else "", comment)
