"""The cards that tell an exposure's length."""

import re
from typing import NamedTuple

from astropy import units as u

from ..._kernels.constants import DAY
from ..tables.fits_times import seconds_of
from ..tables.labels import parse_unit
from .cards import Card, Cards, sexagesimal, spellings

LONGEST = 10 * DAY

_UNIT = re.compile(r"(?i)(?:[\[(]|\bin |, )\s*([a-z]+)\b\.?\s*(?:[\])]|$|[,;(])")
_UNITS = {"msec": "ms", "millisec": "ms", "milliseconds": "ms", "usec": "us", "microseconds": "us"}
_UNITS |= {"mins": "min", "hrs": "h"}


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
        name, _, times = names.partition("*")
        card, count = cards.get(name), _count(cards, times)
        if card is None or name in replaced or (times and count < 2):
            continue
        if (length := _length(cards, card, count, times)) is None:
            if given or name == "EXPTIME":
                raise ValueError(
                    f"{cards.path}: {card} is not the length of an exposure. Give the seconds with "
                    "--exposure."
                )
            continue
        if times and name != "EXPTIME":
            replaced |= {name} | ({"EXPTIME"} if _is_the_same(cards, card) else set())
        (planned if card.says("request|plan|command|demand") else lengths).append(length)
    others = (_length(cards, card, 1, "") for card in cards.each([] if given else table["others"]))
    actual = [own for own in lengths if own.seconds]
    return actual or planned[:1] or lengths or list(filter(None, others))[:1]


def combined_frames(cards: Cards) -> Card | None:
    """Return the card that shows a file to be the sum of several frames, if one does."""
    return next((own for own in cards.each(spellings()["combined"]) if (own.number or 0) > 1), None)


def _is_the_same(cards: Cards, card: Card) -> bool:
    """Return whether EXPTIME is that of one of the integrations that are added."""
    exptime = cards.get("EXPTIME")
    return exptime is not None and abs((exptime.number or 0) - (card.number or 0)) < 1e-3


def _count(cards: Cards, name: str) -> float:
    card = cards.get(name) if name else None
    return (card and card.number) or 1.0


def _length(cards: Cards, card: Card, count: float, times: str) -> Length | None:
    number, size = card.number, count
    if number is None and (hours := sexagesimal(card.text)) and card.text.count(":") == 2:
        number = 3600 * hours
    elif card.name in spellings()["length"]["in_timeunit"] and cards.get("TIMEUNIT"):
        size *= seconds_of({"TIMEUNIT": cards.text("TIMEUNIT"), "one": 1}, "one", cards.path)
    else:
        units = (parse_unit(_UNITS.get(w.lower(), w), u.s) for w in _UNIT.findall(card.comment))
        size *= next(filter(None, units), u.s).to(u.s)
    if number is None or not 0 <= number * size <= LONGEST:
        return None
    text = card.text.replace(",", ".") if size == 1 and card.number is not None else ""
    name = f"{card.name} * {times}" if times else card.name
    return Length(name, number * size, text or f"{number * size:.12g}")
