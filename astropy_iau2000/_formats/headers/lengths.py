"""The cards that tell an exposure's length."""

import re
from fractions import Fraction
from typing import NamedTuple

from ..._kernels.constants import DAY
from ..tables.columns.fits_times import time_unit
from .cards import Card, Cards, sexagesimal, spellings

LONGEST = 10 * DAY

# The first of these words in a comment gives the unit. A lone letter must be set off as one.
_UNITS = {
    r"s(ec(ond)?s?)?": 1.0,
    r"ms(ecs?)?|milli-?sec(ond)?s?": 1e-3,
    r"us(ecs?)?|micro-?sec(ond)?s?": 1e-6,
    r"mins?|minutes?": 60.0,
    r"h(rs?|ours?)?": 3600.0,
    r"d(ays?)?": DAY,
}
_NO_UNIT = re.compile(r"^min\b|(?<!\bin )\b(day|hour) (?=[a-z])")  # "minimum", "day or night"
_WORD = re.compile(
    r"(?:(?<=[\[(/ ])(1/[1-9]\d*|0?\.\d+) ?)?(?<![a-z'])"
    r"((?<=[\[(/ \d])(?:s|[a-z](?= ?[\])]))|(?:(?<=\bin )|(?<=, )|(?<=\w\w/))[a-z]$|[a-z-]{2,})\b"
)


class Length(NamedTuple):
    """An exposure's length, and the card that gives it."""

    name: str
    seconds: float
    text: str

    def __str__(self) -> str:
        return f"{self.name} = {self.seconds:g} s"


def read_lengths(cards: Cards, given: float | str | None) -> list[Length]:
    """Return the lengths, the best first; ``given`` is the user's, or the name of a card."""
    if isinstance(given, float):
        return [Length("--exposure", given, repr(given))]
    table = spellings()["length"]
    lengths: list[Length] = []
    planned: list[Length] = []
    replaced: set[str] = set()
    for names in [given] if given else table["cards"]:
        name, product, _ = names.partition("*")
        card, count = cards.get(name), cards.first(table["counts"]) if product else None
        if (
            card is None
            or name in replaced
            or (product and not (count and (count.number or 0) > 1))
        ):
            continue
        if (length := _length(cards, card, count)) is None:
            if given or name == "EXPTIME":
                raise ValueError(
                    f"{cards.path}: {card} is not the length of an exposure. Give the seconds with "
                    "--exposure."
                )
            continue
        if product and name != "EXPTIME":
            replaced |= {name} | ({"EXPTIME"} if _is_the_same(cards, card) else set())
        (planned if card.says("request|plan|command|demand") else lengths).append(length)
    others = (_length(cards, card, None) for card in cards.each([] if given else table["others"]))
    actual = [own for own in lengths if own.seconds]
    return actual or planned[:1] or lengths or list(filter(None, others))[:1]


def combined_frames(cards: Cards) -> Card | None:
    """Return the card that shows a file to be the sum of several frames, if one does."""
    return next((own for own in cards.each(spellings()["combined"]) if (own.number or 0) > 1), None)


def _is_the_same(cards: Cards, card: Card) -> bool:
    """Return whether EXPTIME is that of one of the integrations that are added."""
    exptime = cards.get("EXPTIME")
    return exptime is not None and abs((exptime.number or 0) - (card.number or 0)) < 1e-3


def _length(cards: Cards, card: Card, count: Card | None) -> Length | None:
    number, size = card.number, (count.number if count else None) or 1.0
    if number is None and (hours := sexagesimal(card.text)) and card.text.count(":") == 2:
        number = 3600 * hours
    elif card.name in spellings()["length"]["in_timeunit"] and cards.get("TIMEUNIT"):
        size *= time_unit({"TIMEUNIT": cards.text("TIMEUNIT")}, cards.path)
    else:
        size *= _unit(card.comment)
    if number is None or not 0 <= number * size <= LONGEST:
        return None
    text = card.text.replace(",", ".") if size == 1 and card.number is not None else ""
    name = f"{card.name} * {count.name}" if count else card.name
    return Length(name, number * size, text or f"{number * size:.12g}")


def _unit(comment: str) -> float:
    """Return the seconds in the unit that a comment gives, as in "minutes" or "(1/100 s)"."""
    for part, word in _WORD.findall(_NO_UNIT.sub("", comment.lower())):
        for pattern, seconds in _UNITS.items():
            if re.fullmatch(pattern, word):
                return seconds * float(Fraction(part or 1))
    return 1.0
