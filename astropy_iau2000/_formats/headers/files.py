"""Telling an image or a spectrum, whose header is one exposure's, from a table of times."""

import itertools
from typing import Any

from astropy.io import fits

from ..tables.columns.labels import time_label
from ..tables.read import fits_input
from ..text import existing_file
from .cards import Cards, spellings

_EXTENSIONS_SEARCHED = 10


def read_cards(path: str, time_column: str | None) -> Cards | None:
    """Return the cards of a FITS file; None if the file is a log itself, or is not FITS.

    They are those of the primary header and the first extension's, or of the first with a time.
    """
    file = existing_file(path, "an observing log or a FITS file")
    if not fits_input.is_fits(file):
        return None
    with fits_input.opened(file, path, headers_only=True) as hdus:
        first = list(itertools.islice(hdus, 2))
        if _is_log(hdus, first, cards := _cards(path, first), time_column):
            return None
        later = (
            _cards(path, [hdus[0], h]) for h in itertools.islice(hdus, 2, _EXTENSIONS_SEARCHED)
        )
        return next(filter(_is_dated, itertools.chain([cards], later)), cards)


def _cards(path: str, hdus: list[Any]) -> Cards:
    return Cards(path, (card for hdu in hdus for card in hdu.header.cards))


def _is_dated(cards: Cards) -> bool:
    return any(cards.first(entry["cards"]) for entry in spellings()["time"])


def _is_log(hdus: fits.HDUList, first: list[Any], cards: Cards, column: str | None) -> bool:
    """Return whether a file is a table of times, and not an image or a spectrum with a header."""
    if first[0].header.get("NAXIS") and column is None:
        return False
    if column is None and first[-1].is_image and first[-1].header.get("NAXIS") and _is_dated(cards):
        return False
    table = fits_input.first_table(hdus)
    if table is None:
        return False
    names = [name.lower() for name in table.columns.names]
    if column:
        return column.lower().partition(",")[0] in names
    labels = map(time_label, names)
    timed = any(label.is_time or label.reduced for label in labels)
    return timed or not _is_dated(_cards(cards.path, [first[0], table]))
