"""The flux-weighted middle of an exposure, as exposure meters record it in a header."""

import contextlib
import statistics

from ..._messages.options import option
from ..tables.columns.times import TimeOptions
from ..tables.sheet import CellError
from .cards import Cards, spellings
from .exposure import HeaderExposure
from .time_cards import read_time_card


def flux_weighted(
    cards: Cards, exposure: HeaderExposure, options: TimeOptions, wanted: bool
) -> HeaderExposure:
    """Return the exposure with its flux-weighted middle if that is wanted; else only mention it."""
    from_dates = _offset_from_dates(cards, exposure, options)
    name, offset = from_dates or _offset_from_fraction(cards, exposure) or ("", 0.0)
    if not name or abs(offset) > exposure.span / 2 + 1:
        if wanted:
            cards.warn("unweighted", "it has no flux-weighted middle, so the plain one is used.")
    elif wanted:
        time = exposure.time.later(offset + exposure.middle - exposure.time.tai, moment="middle")
        return exposure._replace(time=time, origin=f"{name}, flux-weighted")
    elif abs(offset) > 1:
        text = f"the flux-weighted middle ({name}) is {abs(offset):.1f} s from the one that is used"
        text += f". To use it, give {option('weighted', True)}."
        report = cards.warn if from_dates else cards.note
        report("weighted date" if from_dates else "weighted fraction", text, abs(offset))
    return exposure


def _offset_from_dates(
    cards: Cards, exposure: HeaderExposure, options: TimeOptions
) -> tuple[str, float] | None:
    """Return the cards of weighted dates in words, and their median's seconds after the middle."""
    table, times = spellings()["time"], []
    middles = cards.find(table["standard"]["middle"] + table["other"]["middle"])
    commented = [card for card in middles if card.says(spellings()["weighted"]["comment"])]
    for card in cards.like(spellings()["weighted"]["dates"]) + commented:
        with contextlib.suppress(CellError):
            time = read_time_card(cards, card, options)
            if time and not time.reduced:
                time = time.on_nearest_day(exposure.time.seconds)
                times.append(time if options.zone is None else time.in_utc(options.zone))
    if not times:
        return None
    name = f"{times[0].name} and {len(times) - 1} like it" if times[1:] else times[0].name
    return name, statistics.median(time.tai for time in times) - exposure.middle


def _offset_from_fraction(cards: Cards, exposure: HeaderExposure) -> tuple[str, float] | None:
    """Return a card's name, and the seconds from the plain middle to the weighted one.

    The card gives a fraction of the length, or seconds from the start.
    """
    table, length = spellings()["weighted"], exposure.length.seconds if exposure.length else 0.0
    for pattern, unit in ((table["fractions"], length), (table["seconds"], 1.0)):
        for card in cards.like(pattern):
            if card.number and 0 < card.number * unit < length:
                return card.name, card.number * unit - length / 2
    return None
