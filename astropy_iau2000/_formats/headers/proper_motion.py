"""A star's proper motion, parallax, radial velocity and epoch, from a header's cards."""

from typing import Any

import numpy as np

from ..._messages.options import for_caller
from .cards import Card, Cards
from .catalogue_star import CatalogueStar, separation, year_of

_POINTING_ERROR = 30.0  # arcsec; telescopes point better than that
_FASTEST = 11_000.0  # mas/yr; Barnard's star has 10,400
_UNIT_IN_COMMENT = {
    "mas": r"\bmas\b|milli-?arc",
    "arcsec": r"arc ?-?s|sec\w*[ .](of )?arc|\bas(ec)?\b ?/|\basec|\"|''",
    "s": r"\bs(ec(onds?)?)?( (of )?time)? ?(/|per )",
}


def motion_options() -> str:
    """Return the options with which the caller can give a star's motion."""
    return for_caller(python="source=", command="--pmra, --pmdec and --epoch")


def with_motion(cards: Cards, entry: dict[str, Any], star: CatalogueStar) -> CatalogueStar:
    """Return a position with the motion in the cards that a ``[[star]]`` entry lists."""
    listed = [cards.first(names.split("|")) for names in entry.get("motion", [])]
    nonzero = [card if card and card.number else None for card in listed]
    pmra_card, pmdec_card, parallax_card, rv_card = [*nonzero, None, None, None, None][:4]
    if not (pmra_card or pmdec_card or parallax_card):
        return star
    _, pmra_unit, pmdec_unit, parallax_unit = [*entry.get("units", [""]), "", "", ""][:4]
    pmra, pmdec = _in_mas(pmra_card, pmra_unit, star.dec), _in_mas(pmdec_card, pmdec_unit, star.dec)
    used = list(filter(None, (pmra_card, pmdec_card)))
    if not np.hypot(pmra, pmdec) < _FASTEST:
        cards.warn(
            "motion",
            f"the proper motion ({', '.join(map(str, used))}) is left out, since its unit is not "
            "known or not credible: 0.15 m/s for each arcsec that the star has moved. Give "
            f"{motion_options()}.",
        )
        pmra, pmdec, used = 0.0, 0.0, []
    parallax, rv, distance_cards = _parallax_and_rv(cards, parallax_card, parallax_unit, rv_card)
    epoch, epoch_origin = _epoch(cards, entry)
    origins = [star.origin, *(card.name for card in used + distance_cards)]
    if used:
        origins.append(epoch_origin)
    return star._replace(
        pmra=pmra, pmdec=pmdec, parallax=parallax, rv=rv, epoch=epoch, origin=", ".join(origins)
    )


def check_motion(cards: Cards, star: CatalogueStar, pointing: CatalogueStar, year: float) -> None:
    """Warn of a proper motion that takes the star away from the telescope: a wrong unit does."""
    east, north = np.array([star.pmra, star.pmdec]) * np.nan_to_num(year - star.epoch) / 3.6e6
    moved = star._replace(ra=star.ra + east / np.cos(np.radians(star.dec)), dec=star.dec + north)
    before, after = 3600 * separation(star, pointing), 3600 * separation(moved, pointing)
    # A card that repeats the catalogue's position is not where the telescope is.
    if before > 1 and after > before + _POINTING_ERROR:
        cards.warn(
            "motion",
            f"the proper motion takes the star {after:.0f} arcsec from the pointing "
            f"({pointing.origin}), at 0.15 m/s each. If its unit is misread, give "
            f"{motion_options()}.",
            after,
        )


def _parallax_and_rv(
    cards: Cards, parallax_card: Card | None, usual_unit: str, rv_card: Card | None
) -> tuple[float, float, list[Card]]:
    """Return mas, km/s and the cards used. A radial velocity matters only with a parallax."""
    parallax = _in_mas(parallax_card, usual_unit, 0.0)
    if parallax_card is None or parallax < 0:
        return 0.0, 0.0, []
    if not parallax < 1000:  # no star is nearer
        cards.note("parallax", f"{parallax_card} is left out, since its unit is not known.")
        return 0.0, 0.0, []
    if rv_card and rv_card.number:
        rv = rv_card.number / (1000 if rv_card.says(r"(?<!k)m/s") else 1)
        # In km/s. A larger number is probably in m/s, and is left out.
        if abs(rv) < 3000:
            return parallax, rv, [parallax_card, rv_card]
    return parallax, 0.0, [parallax_card]


def _epoch(cards: Cards, entry: dict[str, Any]) -> tuple[float, str]:
    """Return the Julian year of the position, and where it comes from."""
    card = cards.first(entry.get("epoch", []))
    year = year_of(card.text) if card else None
    if year is None:
        year = year_of(cards.text(*entry.get("equinox", ["EPOCH", "EQUINOX"]))) or 2000.0
    return year, card.name if card else f"at the assumed epoch {year:g}"


def _in_mas(card: Card | None, usual_unit: str, dec: float) -> float:
    """Return a parallax or a year's proper motion in mas; NaN if its unit cannot be told.

    ``dec``, in degrees, converts seconds of time. No card gives 0.
    """
    if card is None or card.number is None:
        return 0.0
    commented = next((unit for unit, pattern in _UNIT_IN_COMMENT.items() if card.says(pattern)), "")
    # Without a unit, a number over 11 must be in mas: no star moves by 11 arcsec a year.
    unit = commented or usual_unit.partition("/")[0] or ("mas" if abs(card.number) > 11 else "")
    sizes = {"mas": 1.0, "arcsec": 1000.0, "s": 15_000 * np.cos(np.radians(dec))}
    return float(card.number * sizes.get(unit, np.nan) / (100 if card.says("cent|/cy") else 1))
