"""The cards that give an exposure's length."""

import re
from fractions import Fraction
from typing import NamedTuple

from ..._kernels.constants import DAY
from ..._messages.options import option
from ..fits_time_keywords import read_time_unit
from .cards import Card, Cards, sexagesimal, spellings, standard_keyword

LONGEST = 10 * DAY  # s: a larger number is not taken for an exposure's length
_PLANNED = "request|plan|command|demand"  # in the comment of a length that may have been cut short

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
# A word that may be a unit, and any factor before it, as in "(1/100 s)".
_WORD = re.compile(
    r"(?:(?<=[\[(/ ])(1/[1-9]\d*|0?\.\d+) ?)?(?<![a-z'])"
    r"((?<=[\[(/ \d])(?:s|[a-z](?= ?[\])]))|(?:(?<=\bin )|(?<=, )|(?<=\w\w/))[a-z]$|[a-z-]{2,})\b"
)


class ExposureLength(NamedTuple):
    """An exposure's length, and the cards that give it."""

    name: str
    seconds: float
    text: str  # the seconds, with the card's own digits where possible
    is_planned: bool = False  # whether its comment says that it was only requested
    is_measured: bool = False  # whether its comment says "measured"


def read_lengths(cards: Cards, given: float | str | None) -> list[ExposureLength]:
    """Return the length to use, then those that check it. ``given`` is seconds or a keyword."""
    table, count = spellings()["length"], count_of(cards, "coadds")
    if isinstance(given, float):
        return [ExposureLength(option("exposure"), given, repr(given))]
    found = list(cards.find([given] if given else cards.instrument.get("length", [])))
    if not (given or found):
        found = list(cards.find(table["cards"])) or list(cards.find(table["fallback"]))[:1]
    actual = [card for card in found if card.number != 0 and not card.says(_PLANNED)]
    lengths = [length for card in actual or found[:1] if (length := _length_of(cards, card))]
    if not lengths and (given or cards.get("EXPTIME")):
        fault = f"{found[0]} is not the length of an exposure" if found else f"it has no {given}"
        raise ValueError(f"{cards.path}: {fault}. Give the seconds with {option('exposure')}.")
    if not count or (given and standard_keyword(given) not in table["integration"]):
        return lengths
    return _with_coadds(cards, lengths, count)


def count_of(cards: Cards, kind: str) -> Card | None:
    """Return the card that counts several "coadds" or "combined" frames, if there is one."""
    names = cards.instrument.get(kind, []) + spellings()["length"][kind]
    return next((card for card in cards.find(names) if (card.number or 0) > 1), None)


def _length_of(cards: Cards, card: Card) -> ExposureLength | None:
    """Return a card's length, in the unit of its comment or TIMEUNIT; None if it is no length."""
    number, unit = card.number, _unit(card.comment)
    if number is None and card.text.count(":") == 2:
        number, unit = sexagesimal(card.text), 3600.0
    elif card.name in spellings()["length"]["in_timeunit"] and cards.get("TIMEUNIT"):
        unit = read_time_unit({"TIMEUNIT": cards.text("TIMEUNIT")}, cards.path)
    if number is None or not 0 <= number * unit <= LONGEST:
        return None
    text = card.text.replace(",", ".") if unit == 1 else f"{number * unit:.12g}"
    is_planned, is_measured = card.says(_PLANNED), card.says("measured")
    return ExposureLength(card.name, number * unit, text, is_planned, is_measured)


def _with_coadds(cards: Cards, lengths: list[ExposureLength], count: Card) -> list[ExposureLength]:
    """Multiply the length of one integration by their count, unless a card has the total."""

    def total(length: ExposureLength) -> ExposureLength:
        seconds = length.seconds * (count.number or 1)
        return ExposureLength(f"{length.name} * {count.name}", seconds, f"{seconds:.12g}")

    table, keyword = spellings()["length"], standard_keyword(count.name)
    for card in cards.find(table["integration"]):
        if single := _length_of(cards, card):
            # A card that is clearly longer than one integration is taken for the total.
            longer = [other for other in lengths if other.seconds > 1.4 * single.seconds]
            return [*(n for n in longer if n.name not in table["integration"]), total(single)]
    first = cards.get(lengths[0].name) if lengths else None
    if first is None or first.name in table["in_timeunit"]:  # the standard's are always totals
        return lengths
    if first.says(r"\b(per|each|single|one)\b") or keyword in cards.instrument.get("coadds", []):
        return [total(lengths[0])]
    is_one_integration = keyword in table["coadds_of_exptime"] and not first.says("total")
    return [total(lengths[0]), *lengths] if is_one_integration else [*lengths, total(lengths[0])]


def _unit(comment: str) -> float:
    """Return the seconds in the unit that a comment gives, as in "minutes" or "(1/100 s)"."""
    for part, word in _WORD.findall(_NO_UNIT.sub("", comment.lower())):
        for pattern, seconds in _UNITS.items():
            if re.fullmatch(pattern, word):
                return seconds * float(Fraction(part or 1))
    return 1.0
