"""A header's cards as text, and the table of the ways in which instruments spell them."""

import copy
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
    """A keyword, its value as text, and its comment. A number keeps all its written digits."""

    name: str
    text: str
    comment: str = ""

    @property
    def number(self) -> float | None:
        """The value, if it is a number or the text of one."""
        text = self.text.replace(",", ".")
        return float(text) if NUMBER.fullmatch(text) else None

    @property
    def precision(self) -> float:
        """The size of a number's last digit: 0.01 for 55425.08."""
        return 10.0 ** min(int(Decimal(self.text.replace(",", ".")).as_tuple().exponent), 0)

    def says(self, pattern: str) -> bool:
        """Return whether the comment contains a pattern, in any letter case."""
        return re.search(pattern, self.comment, re.IGNORECASE) is not None

    def __str__(self) -> str:
        return f"{self.name} = {self.text[:40]}"


class FileMessage(NamedTuple):
    """A warning or a note about one file.

    A night's files repeat each other, so of the messages on one topic only the largest is shown.
    """

    topic: str  # any short key, which the user never sees
    text: str
    size: float = 0.0  # ranks the messages on one topic, in any unit
    is_warning: bool = True


class Cards:
    """The cards of one file, and the messages that arise while they are interpreted.

    Keywords are looked up in any letter case, with a hyphen matching an underscore. Where one
    occurs twice the first is used, so the primary header overrides an extension.
    """

    def __init__(self, path: str, cards: Iterable[Card | fits.Card]) -> None:
        self.path = path
        self.messages: list[FileMessage] = []
        self._cards: dict[str, Card | fits.Card] = {}  # Astropy's are converted at first use
        self._written_keywords: list[str] = []
        for card in cards:
            name = card.name if isinstance(card, Card) else card.keyword
            self._cards.setdefault(standard_keyword(name), card)
            self._written_keywords.append(name)

    @classmethod
    def of_table(cls, path: str, meta: Mapping[str, Any]) -> "Cards":
        """Return a table's keywords, and its comment lines such as ``#RA=19:24:31``."""
        cards = [
            Card(str(keyword), str(value).strip())
            for keyword, value in meta.items()
            if type(value) in (str, int, float)
        ]
        lines = filter(None, map(_ASSIGNMENT.fullmatch, comment_lines(meta)))
        return cls(path, cards + [Card(line[1], line[2].strip(" '\"")) for line in lines])

    @functools.cached_property
    def instrument(self) -> dict[str, Any]:
        """The ``[[instrument]]`` entries of ``header_cards.toml`` that apply, merged."""
        merged: dict[str, Any] = {}
        for entry in spellings()["instrument"]:
            if self.match(entry["when"]):
                merged = entry | merged
        return merged

    def match(self, patterns: Mapping[str, str]) -> bool:
        """Return whether the cards' values fit some patterns. "A|B" is either of two keywords."""
        return all(
            any(matches_pattern(pattern, card.text) for card in self.find(keywords.split("|")))
            for keywords, pattern in patterns.items()
        )

    def get(self, name: str) -> Card | None:
        """Return a card, unless it is absent or blank."""
        card = self._cards.get(key := standard_keyword(name))
        if card is None:
            return None
        if not isinstance(card, Card):
            try:
                card = self._cards[key] = _as_text(card)
            except ValueError:
                fault = f"its card {key} holds bytes that are not text"
                raise ValueError(f"{self.path} is damaged: {fault}. Copy it again.") from None
        return None if matches_pattern(spellings()["blank"], card.text) else card

    def find(self, names: Iterable[str]) -> Iterator[Card]:
        """Yield those of the named cards that the file has, in the order of the names."""
        return filter(None, map(self.get, names))

    def first(self, names: Iterable[str]) -> Card | None:
        """Return the first of the named cards that the file has."""
        return next(self.find(names), None)

    def text(self, *names: str) -> str:
        """Return the value of the first of the named cards, or "" if the file has none."""
        return card.text if (card := self.first(names)) else ""

    def like(self, pattern: str) -> list[Card]:
        """Return the cards whose keywords fit a pattern."""
        return list(self.find(list(filter(re.compile(pattern).fullmatch, self._cards))))

    def written_like(self, pattern: str) -> list[str]:
        """Return the keywords that fit a pattern as they are written, before standardising."""
        return list(filter(re.compile(pattern).fullmatch, self._written_keywords))

    def warn(self, topic: str, text: str, size: float = 0.0) -> None:
        """Keep a warning, to be issued when all the files are read; see `FileMessage`."""
        self.messages.append(FileMessage(topic, text, size))

    def note(self, topic: str, text: str, size: float = 0.0) -> None:
        """Keep a statement of how the cards were understood, for the output's record.

        To have every different text shown, pass the text as the topic too.
        """
        self.messages.append(FileMessage(topic, text, size, is_warning=False))

    def drop_messages(self, *topics: str) -> None:
        """Forget the messages on some topics, which an option has made irrelevant."""
        self.messages = [message for message in self.messages if message.topic not in topics]


@functools.cache
def spellings() -> dict[str, Any]:
    """Return ``data/header_cards.toml``."""
    file = resources.files("astropy_iau2000") / "data" / "header_cards.toml"
    return tomllib.loads(file.read_text("utf-8"))


@functools.lru_cache(maxsize=4096)
def matches_pattern(pattern: str, text: str) -> bool:
    """Return whether the whole of some text matches a pattern, in any letter case."""
    return re.fullmatch(pattern, text, re.IGNORECASE) is not None


def comment_lines(meta: Mapping[str, Any]) -> list[str]:
    """Return the comments of a table."""
    comments = meta.get("comments", [])
    return [str(line) for line in (comments if isinstance(comments, list) else [comments])]


def sexagesimal(text: str) -> float | None:
    """Return text such as -15:56:22.4, 01 44 04 or 1h44m04s in the unit of its first part.

    The result is None for any other text.
    """
    match = _SEXAGESIMAL.fullmatch(text.replace("\N{MINUS SIGN}", "-").replace(",", "."))
    if match is None:
        return None
    minutes, seconds = float(match[4]), float(match[5] or 0)
    if minutes > 60 or seconds > 60:  # 60 itself comes of rounding
        return None
    return (int(match[2]) + minutes / 60 + seconds / 3600) * (-1 if match[1] == "-" else 1)


@functools.lru_cache(maxsize=8192)
def standard_keyword(name: str) -> str:
    """Return a keyword as ``header_cards.toml`` spells it."""
    key = " ".join(name.upper().replace("_", "-").split()).removeprefix("HIERARCH ")
    for pattern, replacement in spellings()["synonyms"]:
        key = re.sub(pattern, replacement, key)
    return key


def _as_text(card: fits.Card) -> Card:
    """Return one of Astropy's cards as text, which is empty if it is damaged, logical or unset."""
    card = copy.copy(card)  # the header may be the caller's, and verifying changes it
    card.verify("silentfix+ignore")
    try:
        value, comment = card.value, card.comment
    except (fits.VerifyError, ValueError):
        return Card(card.keyword, "")
    if isinstance(value, float):
        value = card.image.partition("=")[2].partition("/")[0].upper().replace("D", "E")
    is_text_or_number = isinstance(value, str | int) and not isinstance(value, bool)
    return Card(card.keyword, str(value).strip() if is_text_or_number else "", comment)
