"""The target's position in a header, in each of the ways in which its numbers can be read."""

import functools
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..._kernels.constants import JULIAN_YEAR
from .cards import Card, Cards, matches_pattern, sexagesimal, spellings
from .catalogue_star import CatalogueStar, at_equinox, from_apparent, position_options, separation
from .proper_motion import check_motion, with_motion

RA_UNITS = {"deg": 1.0, "hours": 15.0}
SAME_FIELD = 2.0  # degrees

_RA_UNIT = {
    "deg": r"\bdeg|\[d\]",
    "hours": r"\bhours?\b|\[h(rs?)?\]|\bhrs?\b|\(h\)",
    "rad": r"\brad(ians?)?\b",
}


class TargetCandidates(NamedTuple):
    """The stars that a position can stand for, as its right ascension is in degrees or hours."""

    stars: list[CatalogueStar]
    stated: bool = True  # whether the file gives the unit, which is then that of the first star
    fault: str = ""  # why there is no star


class _PositionCards(NamedTuple):
    """A pair of cards for the right ascension and the declination, and what they hold."""

    candidates: TargetCandidates  # in the header's own system
    entry: dict[str, Any]  # their [[star]] entry in header_cards.toml
    to_icrs: Callable[[CatalogueStar], CatalogueStar]
    follows_star: bool  # whether it is the telescope's position, which has moved with the star


def read_stars(cards: Cards, seconds: float, ra_unit: str | None) -> TargetCandidates:
    """Return a header's target at some seconds from J2000. A catalogue's position is preferred."""
    positions, faults = [], []
    for entry, ra, dec in _card_pairs(cards):
        try:
            if position := _read_position(cards, entry, ra, dec, seconds, ra_unit):
                positions.append(position)
        except ValueError as error:
            faults.append(str(error))
    if not positions:
        return TargetCandidates([], fault=[*faults, "it has no RA and DEC or the like"][0])
    best, *rest = sorted(positions, key=lambda position: position.candidates.stars[0].is_pointing)
    others = [position.candidates.stars[0] for position in rest if position.candidates.stated]
    stars, stated, _ = (
        _compared_with_other_cards(cards, best.candidates, others[0]) if others else best.candidates
    )
    if not best.follows_star:
        stars = [with_motion(cards, best.entry, star) for star in stars]
    stars = list(map(best.to_icrs, stars))
    if pointing := next((star for star in others if star.is_pointing), None):
        check_motion(cards, stars[0], pointing, 2000 + seconds / JULIAN_YEAR)
    return TargetCandidates(stars, stated)


def _compared_with_other_cards(
    cards: Cards, candidates: TargetCandidates, other: CatalogueStar
) -> TargetCandidates:
    """Choose the unit of RA by another pair of cards, or warn if that pair is far away."""
    if not candidates.stated:
        near = [star for star in candidates.stars if separation(star, other) < SAME_FIELD]
        return TargetCandidates(near[:1]) if near else candidates
    first = candidates.stars[0]
    if (angle := separation(first, other)) > SAME_FIELD:
        cards.warn(
            "two stars",
            f"the star is taken from {first.origin}, but {other.origin} are {angle:.1f} deg "
            f"away. If those are right, give them as {position_options()}.",
            angle,
        )
    return candidates


def _card_pairs(cards: Cards) -> Iterator[tuple[dict[str, Any], Card, Card]]:
    """Yield each pair of cards for a position, with its entry, in order of preference."""
    of_instrument = [cards.instrument["star"]] if "star" in cards.instrument else []
    seen = set()
    for entry in of_instrument + spellings()["star"]:
        needed = entry.get("requires")
        if not needed or matches_pattern(needed[1], cards.text(needed[0])):
            for names in zip(entry["ra"].split("|"), entry["dec"].split("|"), strict=True):
                ra, dec = map(cards.get, names)
                if ra and dec and names not in seen:
                    seen.add(names)
                    yield entry, ra, dec


def _read_position(
    cards: Cards, entry: dict[str, Any], ra: Card, dec: Card, seconds: float, ra_unit: str | None
) -> _PositionCards | None:
    """Return what two cards hold, or None for (0, 0), which programs write for no position."""
    positions, stated = _possible_positions(ra, dec, entry, ra_unit)
    if not any(positions[0][:2]):
        return None
    words = spellings()["position"]
    comments = Card("", "", f"{ra.comment} {dec.comment}")
    is_target = entry.get("target") or (
        comments.says(words["target"]) and not comments.says(words["pointing"])
    )
    origin = f"{ra.name}, {dec.name}"
    if all(re.fullmatch(r"[-+]?\d{1,3}", card.text) for card in (ra, dec)):
        origin += ", in whole numbers (half a degree is 260 m/s)"
    stars = [
        CatalogueStar(east % 360, north, origin=origin, is_pointing=not is_target, unit=unit)
        for east, north, unit in positions
    ]
    return _PositionCards(
        TargetCandidates(stars, stated),
        entry,
        _conversion_to_icrs(cards, entry, comments.comment, origin, seconds),
        follows_star=not is_target and ra.says(words["pointing"]),
    )


def _conversion_to_icrs(
    cards: Cards, entry: dict[str, Any], comments: str, origin: str, seconds: float
) -> Callable[[CatalogueStar], CatalogueStar]:
    """Return the conversion that a position's comments, system and equinox call for."""
    words = spellings()["position"]
    system = cards.text(*entry.get("system", words["system"])).upper()
    equinox = cards.first(entry.get("equinox", words["equinox"]))
    if "J2000" in comments.upper() or entry.get("equinox") == []:
        return lambda star: star
    if re.search(words["apparent"], f"{comments} {system} {equinox}", re.IGNORECASE):
        return functools.partial(from_apparent, seconds=seconds)
    if system.startswith(("GAL", "ECL", "AZ")):
        raise ValueError(f"{origin} are in the system {system}")
    return functools.partial(at_equinox, cards, system=system, card=equinox)


def _possible_positions(
    ra: Card, dec: Card, entry: dict[str, Any], given_unit: str | None
) -> tuple[list[tuple[float, float, str]], bool]:
    """Return each (ra, dec, unit of the RA) that two cards can mean, with the angles in degrees.

    Also return whether the unit is certain, in which case its position comes first.
    """
    ra_value, dec_value = (sexagesimal(c.text) if c.number is None else c.number for c in (ra, dec))
    in_hours = dec.number is not None and dec.says(_RA_UNIT["hours"])  # as HARPS-N's DEC is
    if ra_value is None or dec_value is None or in_hours:
        raise ValueError(f"{ra} and {dec} are not a position")
    if ra.number is None:
        in_degrees = re.search("[d°]", ra.text) or ra_value > 24
        positions, unit = [(ra_value if in_degrees else 15 * ra_value, dec_value, "")], ""
    else:
        positions, unit = _from_numbers(ra, ra_value, dec, dec_value, entry, given_unit)
    positions = [p for p in positions if -180 <= p[0] <= 360 and abs(p[1]) <= 90]
    positions.sort(key=lambda position: position[2] != unit)
    if unit and (not positions or positions[0][2] != unit):
        raise ValueError(f"{ra} and {dec} are not a position with the RA in {unit}")
    if not positions:
        raise ValueError(f"{ra} and {dec} are not a position")
    return positions[:1] if unit == given_unit else positions, bool(unit) or len(positions) == 1


def _from_numbers(
    ra: Card,
    ra_value: float,
    dec: Card,
    dec_value: float,
    entry: dict[str, Any],
    given_unit: str | None,
) -> tuple[list[tuple[float, float, str]], str]:
    """Return the positions for a right ascension that is a number, and its unit if it is stated.

    A "packed" number is ESO's hhmmss.s or ddmmss.s.
    """
    usual = entry.get("units", [""])[0]
    if usual == "packed" and ra_value <= 360 and abs(dec_value) <= 90:
        usual = "deg"  # as CORALIE writes them; packed, it would be within 1 deg of (0, 0)
    if usual == "packed" or ra_value > 360 or ra.says("hhmmss"):
        return [
            (
                15 * _unpacked(ra_value),
                dec_value if dec.number is None else _unpacked(dec_value),
                "",
            )
        ], ""
    commented = next((unit for unit, pattern in _RA_UNIT.items() if ra.says(pattern)), "")
    positions = [(ra_value * size, dec_value, name) for name, size in RA_UNITS.items()]
    if commented == "rad" or entry.get("radians"):
        positions.append((np.degrees(ra_value), np.degrees(dec_value), "rad"))
    given = given_unit if ra_value <= 24 else ""
    return positions, commented or _unit_by_comment(ra) or usual or given or ""


def _unit_by_comment(ra: Card) -> str:
    """Return degrees where the comment repeats the value in hours, as ESO's do."""
    repeated = re.search(r"\d+[: ]\d\d[: ]\d\d(\.\d*)?", ra.comment)
    hours = sexagesimal(repeated[0]) if repeated else None
    return "deg" if hours is not None and abs(15 * hours - (ra.number or 0)) < 0.1 else ""


def _unpacked(number: float) -> float:
    """Return ESO's hhmmss.s or ddmmss.s as hours or degrees."""
    whole, rest = divmod(abs(number), 10_000)
    minutes, seconds = divmod(rest, 100)
    value = whole + minutes / 60 + seconds / 3600 if max(minutes, seconds) <= 60 else np.nan
    return float(np.copysign(value, number))
