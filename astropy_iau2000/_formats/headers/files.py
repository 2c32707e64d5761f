"""Telling an image or a spectrum, whose header describes one exposure, from a table of times."""

import itertools
from typing import Any, NamedTuple

from astropy.io import fits

from ..tables.columns.labels import time_label
from ..tables.read import fits_input
from ..tables.read.reading import ReadOptions, read_sheet
from ..tables.record import take_record
from ..tables.sheet import Sheet
from ..text import existing_file
from .cards import Cards, spellings

_EXTENSIONS_SEARCHED = 10  # for a time, where the first extension has none


class ExposureInput(NamedTuple):
    """A file by its path, or a FITS header or file that is in memory, with a name for messages."""

    name: str
    content: fits.Header | fits.HDUList | None = None


def read_cards(source: ExposureInput, time_column: str | None) -> Cards | None:
    """Return the cards of one exposure; None if the input is a log of many, or is not FITS."""
    if isinstance(source.content, fits.Header):
        return Cards(source.name, source.content.cards)
    if source.content is not None:
        return _exposure_cards(source.content, source.name, time_column)
    file = existing_file(source.name, "an observing log or a FITS file")
    if not fits_input.is_fits(file):
        return None
    with fits_input.opened(file, source.name, headers_only=True) as hdus:
        return _exposure_cards(hdus, source.name, time_column)


def printable(path: str) -> str:
    """Return a file's name for a table's column, with escapes for bytes that are not Unicode."""
    return path.encode(errors="backslashreplace").decode()


def read_log_sheet(source: ExposureInput, options: ReadOptions) -> Sheet:
    """Return the table of an input for which `read_cards` gave None."""
    if source.content is None:
        return read_sheet(source.name, options)
    sheet = fits_input.read_fits(source.content, source.name)
    take_record(sheet)
    return sheet


def _exposure_cards(hdus: fits.HDUList, path: str, time_column: str | None) -> Cards | None:
    """Return the cards of the primary header and of the science exposure's extension.

    That is the one which the instrument's entry describes, or else the first that gives a time.
    """
    first_two = list(itertools.islice(hdus, 2))
    cards = _cards_of_hdus(path, first_two)
    if _is_log(hdus, first_two, cards, time_column):
        return None
    if patterns := cards.instrument.get("extension"):
        science = (hdu for hdu in hdus if _cards_of_hdus(path, [hdu]).match(patterns))
        return _cards_of_hdus(path, [hdus[0], next(science, first_two[-1])])
    later = itertools.islice(hdus, 2, _EXTENSIONS_SEARCHED)
    candidates = itertools.chain([cards], (_cards_of_hdus(path, [hdus[0], hdu]) for hdu in later))
    return next(filter(_has_time_card, candidates), cards)


def _cards_of_hdus(path: str, hdus: list[Any]) -> Cards:
    return Cards(path, (card for hdu in hdus for card in hdu.header.cards))


def _has_time_card(cards: Cards) -> bool:
    table = spellings()["time"]
    lists = [names for kind in ("standard", "other", "telescope") for names in table[kind].values()]
    return any(map(cards.first, lists))


def _is_log(hdus: fits.HDUList, first_two: list[Any], cards: Cards, column: str | None) -> bool:
    """Return whether a file is a table of times, and not an image or a spectrum with a header."""
    if column is None:
        extension_is_image = first_two[-1].is_image and first_two[-1].header.get("NAXIS")
        if first_two[0].header.get("NAXIS") or (extension_is_image and _has_time_card(cards)):
            return False
    table = fits_input.first_table(hdus)
    if table is None:
        return False
    names = [name.lower() for name in table.columns.names]
    if column:
        return column.lower().partition(",")[0] in names
    has_times = any(label.is_time or label.reduced for label in map(time_label, names))
    return has_times or not _has_time_card(_cards_of_hdus(cards.path, [first_two[0], table]))
