"""The star that a header gives, in each of the ways in which its numbers can be read."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import erfa
import numpy as np
from astropy import units as u
from astropy.coordinates import FK4, FK5, SkyCoord
from astropy.time import Time

from ..._kernels.constants import DAY, J2000, JULIAN_YEAR
from ..._kernels.numerics.vectors import Array
from .cards import Card, Cards, fits_pattern, sexagesimal, spellings

RA_UNITS = {"deg": 1.0, "hours": 15.0}
SAME_FIELD = 2.0  # degrees

_ASTRAY = 30.0  # arcsec; telescopes point better than that
_FASTEST = 11_000.0  # mas/yr; Barnard's star has 10,400
_RA_UNIT = {
    "deg": r"\bdeg|\[d\]",
    "hours": r"\bhours?\b|\[h(rs?)?\]|\bhrs?\b|\(h\)",
    "rad": r"\brad(ians?)?\b",
}
_MOTION_UNIT = {
    "mas": r"\bmas\b|milli-?arc",
    "arcsec": r"arc ?-?s|sec\w*[ .](of )?arc|\bas(ec)?\b ?/|\basec|\"|''",
    "s": r"\bs(ec(onds?)?)?( (of )?time)? ?(/|per )",
}


class CatalogueStar(NamedTuple):
    """One star or a column of them, in the ICRS: degrees, mas/yr, mas, km/s and a Julian year."""

    ra: Any
    dec: Any
    pmra: Any = 0.0
    pmdec: Any = 0.0
    parallax: Any = 0.0
    rv: Any = 0.0
    epoch: Any = np.nan
    origin: str = ""
    is_pointing: bool = False
    unit: str = ""  # how a plain number was taken as the right ascension

    @property
    def numbers(self) -> tuple[Any, ...]:
        """The position, the motion and the epoch."""
        return self[:7]

    def with_numbers(self, numbers: Iterable[Any]) -> "CatalogueStar":
        """Return the star with others for the first of its numbers."""
        return self._replace(**dict(zip(self._fields[:7], numbers, strict=False)))


class TargetCandidates(NamedTuple):
    """The ways of reading a star. Unless ``stated``, none is likelier than another."""

    stars: list[CatalogueStar]
    stated: bool = True
    fault: str = ""  # why there is none


def read_stars(cards: Cards, seconds: float, ra_unit: str | None) -> TargetCandidates:
    """Return the best star of a header at a time from J2000."""
    found, faults = [], []
    for entry, ra, dec in _pairs(cards):
        try:
            if pair := _readings(cards, entry, ra, dec, seconds, ra_unit):
                found.append((*pair, entry))
        except ValueError as error:
            faults.append(str(error))
    if not found:
        return TargetCandidates(
            [], fault=faults[0] if faults else "it has no RA and DEC or the like"
        )
    found.sort(key=lambda each: each[0].stars[0].is_pointing)
    readings, to_icrs, entry = found[0]
    others = [own.stars[0] for own, _, _ in found[1:] if own.stated]
    if others and not readings.stated:
        near = [star for star in readings.stars if separation(star, others[0]) < SAME_FIELD]
        readings = TargetCandidates(near[:1], True) if near else readings
    first = readings.stars[0]
    if others and readings.stated and (angle := separation(first, others[0])) > SAME_FIELD:
        cards.warn(
            "two stars",
            f"the star is taken from {first.origin}, but {others[0].origin} are {angle:.1f} deg "
            "away. If those are right, give them as --ra and --dec.",
            angle,
        )
    stars = [to_icrs(_with_motion(cards, entry, star)) for star in readings.stars]
    if pointing := next((own for own in others if own.is_pointing), None):
        _check_motion(cards, stars[0], pointing, 2000 + seconds / JULIAN_YEAR)
    return TargetCandidates(stars, readings.stated)


def separation(a: CatalogueStar, b: CatalogueStar) -> Any:
    """Return the angle between stars in degrees."""
    return np.degrees(erfa.seps(*map(np.radians, (a.ra, a.dec, b.ra, b.dec))))


def at_equinox(cards: Cards, star: CatalogueStar, system: str, card: Card | None) -> CatalogueStar:
    """Return a mean place in the ICRS, by its system and the card of its equinox or its epoch."""
    year = year_of(card.text) if card else None
    if card is None or year is None:
        return in_icrs(star, 1950.0) if system.startswith("FK4") else star
    is_epoch = "EPOC" in card.name.upper() and not card.says("equinox")  # as IRAF's often is not
    moving = np.any(star.pmra) or np.any(star.pmdec)
    if year == 2000 or (is_epoch and (system == "ICRS" or (moving and year != 1950))):
        return star
    if system == "ICRS" or (is_epoch and year != 1950 and not card.says(r"coord|\bRA\b")):
        cards.warn(
            "equinox",
            f"{card} is taken as the equinox of {star.origin}, which moves the star by up to "
            f"{50 * abs(year - 2000):.0f} arcsec at 0.15 m/s each. If the position is in the ICRS "
            "as it stands, give it as --ra and --dec.",
        )
    return in_icrs(star, year)


def in_icrs(star: CatalogueStar, equinox: float) -> CatalogueStar:
    """Return a mean place in the ICRS. FK5 at J2000, 0.03 arcsec from it, is taken as it."""
    if equinox == 2000:
        return star
    old = equinox < 1984  # the standard's rule; telescopes give FK5 whatever the equinox is
    date = Time(equinox, format="byear" if old else "jyear", scale="tt")
    motion = {"pm_ra_cosdec": star.pmra * u.mas / u.yr, "pm_dec": star.pmdec * u.mas / u.yr}
    moving = np.any(star.pmra) or np.any(star.pmdec)
    frame = FK4(equinox=date, obstime=date) if old else FK5(equinox=date)
    place = SkyCoord(star.ra * u.deg, star.dec * u.deg, frame=frame, **(motion if moving else {}))
    place = place.icrs
    origin = f"{star.origin}, of {'B' if old else 'J'}{equinox:g}"
    star = star._replace(ra=place.ra.deg, dec=place.dec.deg, origin=origin)
    if moving:
        return star._replace(pmra=place.pm_ra_cosdec.value, pmdec=place.pm_dec.value)
    return star


def year_of(text: str) -> float | None:
    """Return a Julian year from one such as 2000.0, J2016 or B1950, or from a JD or an MJD."""
    number = Card("", text.lstrip("JBjb ")).number
    dates = [] if number is None else [number, number + 2400000.5]
    years = [
        *dates[:1],
        *(2000 + (date - J2000) / 365.25 for date in dates if number and number > 3000),
    ]
    return next((year for year in years if 1700 < year < 2200), None)


def _pairs(cards: Cards) -> Iterator[tuple[dict[str, Any], Card, Card]]:
    for entry in spellings()["star"]:
        needed = entry.get("requires")
        if not needed or fits_pattern(needed[1], cards.text(needed[0])):
            for names in zip(entry["ra"].split("|"), entry["dec"].split("|"), strict=True):
                ra, dec = map(cards.get, names)
                if ra and dec:
                    yield entry, ra, dec


def _readings(
    cards: Cards, entry: dict[str, Any], ra: Card, dec: Card, seconds: float, ra_unit: str | None
) -> tuple[TargetCandidates, Any] | None:
    """Return the readings of two cards, and what takes one of them to the ICRS."""
    places, stated = _places(ra, dec, entry, ra_unit)
    if not any(places[0][:2]):
        return None  # what programs write where they know no position
    words = spellings()["position"]
    both = Card("", "", f"{ra.comment} {dec.comment}")
    is_target = entry.get("target") or (
        both.says(words["target"]) and not both.says(words["pointing"])
    )
    star = CatalogueStar(0, 0, origin=f"{ra.name}, {dec.name}", is_pointing=not is_target)
    if all(re.fullmatch(r"[-+]?\d{1,3}", own.text) for own in (ra, dec)):
        star = star._replace(origin=f"{star.origin}, in whole numbers (half a degree is 260 m/s)")
    stars = [star._replace(ra=a % 360, dec=d, unit=unit) for a, d, unit in places]
    system = cards.text(*entry.get("system", words["system"])).upper()
    card = cards.first(entry.get("equinox", words["equinox"]))
    if both.says(r"J2000") or entry.get("equinox") == []:
        return TargetCandidates(stars, stated), lambda own: own
    if both._replace(comment=f"{both.comment} {system} {card}").says(words["apparent"]):
        return TargetCandidates(stars, stated), lambda own: _from_apparent(own, seconds)
    if system.startswith(("GAL", "ECL", "AZ")):
        raise ValueError(f"{ra.name} and {dec.name} are in the system {system}")
    return TargetCandidates(stars, stated), lambda own: at_equinox(cards, own, system, card)


def _places(
    ra: Card, dec: Card, entry: dict[str, Any], given: str | None
) -> tuple[list[tuple[float, float, str]], bool]:
    """Return each position in degrees that two cards can stand for, and whether one is stated."""
    first, second = (
        sexagesimal(own.text) if own.number is None else own.number for own in (ra, dec)
    )
    in_hours = dec.number is not None and dec.says(_RA_UNIT["hours"])  # as HARPS-N's DEC is
    if first is None or second is None or in_hours:
        raise ValueError(f"{ra} and {dec} are not a position")
    usual, unit = entry.get("units", [""])[0], ""
    if usual == "packed" and first <= 360 and abs(second) <= 90:
        usual = "deg"  # as CORALIE writes them; packed, it would be within 1 deg of (0, 0)
    if ra.number is None:
        places = [(first * (1 if re.search("[d°]", ra.text) or first > 24 else 15), second, "")]
    elif usual == "packed" or first > 360 or ra.says("hhmmss"):
        places = [(15 * _unpacked(first), second if dec.number is None else _unpacked(second), "")]
    else:
        said = next((unit for unit, pattern in _RA_UNIT.items() if ra.says(pattern)), "")
        unit = said or _unit_by_comment(ra) or usual or (given if first <= 24 else "") or ""
        places = [(first * size, second, name) for name, size in RA_UNITS.items()]
        if said == "rad" or entry.get("radians"):
            places.append((np.degrees(first), np.degrees(second), "rad"))
    places = [own for own in places if -180 <= own[0] <= 360 and abs(own[1]) <= 90]
    places.sort(key=lambda own: own[2] != unit)
    if not places or unit not in ("", places[0][2]):
        raise ValueError(
            f"{ra} and {dec} are not a position" + f" with the RA in {unit}" * bool(unit)
        )
    return places[:1] if unit == given else places, bool(unit) or len(places) == 1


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


def _from_apparent(star: CatalogueStar, seconds: float) -> CatalogueStar:
    date, angles = (J2000, seconds / DAY), np.radians([star.ra, star.dec])
    ra, dec, _ = erfa.atic13(angles[0] + erfa.eo06a(*date), angles[1], *date)
    return CatalogueStar(*np.degrees([ra, dec]))._replace(
        origin=f"{star.origin}, apparent", is_pointing=star.is_pointing, unit=star.unit
    )


def _with_motion(cards: Cards, entry: dict[str, Any], star: CatalogueStar) -> CatalogueStar:
    """Return a catalogue's position with its motion. A pointing has moved already."""
    found = [cards.first(names.split("|")) for names in entry.get("motion", [])]
    found = [own if own and own.number else None for own in found] + [None] * 4
    if not any(found[:3]) or _is_of_the_date(cards, entry, star):
        return star
    usual = [*entry.get("units", [""])[1:], "", "", ""]
    pmra, pmdec, parallax = (
        _in_mas(*each, star.dec) for each in zip(found[:3], usual, strict=False)
    )
    if not np.hypot(pmra, pmdec) < _FASTEST:
        cards.warn(
            "motion",
            f"the proper motion ({', '.join(map(str, filter(None, found[:2])))}) is left out, "
            "since its unit is not known or not credible: 0.15 m/s for each arcsec that the star "
            "has moved. Give --pmra, --pmdec and --epoch.",
        )
        pmra = pmdec = 0.0
        found[:2] = None, None
    if not 0 < parallax < 1000:  # no star is nearer
        if found[2] and not parallax < 0:
            cards.note("parallax", f"{found[2]} is left out, since its unit is not known.")
        parallax, found[2] = 0.0, None
    speed = found[3].number if found[3] and parallax else None
    rv = (speed or 0.0) / (1000 if found[3] and found[3].says(r"(?<!k)m/s") else 1)
    rv, found[3] = (rv, found[3]) if 0 < abs(rv) < 3000 else (0.0, None)
    epoch = cards.first(entry.get("epoch", []))
    year = year_of(epoch.text) if epoch else None
    if year is None:
        year = year_of(cards.text(*entry.get("equinox", ["EPOCH", "EQUINOX"]))) or 2000.0
    origin = ", ".join([star.origin, *(own.name for own in found if own)])
    if pmra or pmdec:
        origin += f", {epoch.name}" if epoch else f", at the assumed epoch {year:g}"
    return star._replace(
        pmra=pmra, pmdec=pmdec, parallax=parallax, rv=rv, epoch=year, origin=origin
    )


def _check_motion(cards: Cards, star: CatalogueStar, pointing: CatalogueStar, year: float) -> None:
    """Warn of a proper motion that takes the star away from the telescope: a wrong unit does."""
    east, north = np.array([star.pmra, star.pmdec]) * np.nan_to_num(year - star.epoch) / 3.6e6
    moved = star._replace(ra=star.ra + east / np.cos(np.radians(star.dec)), dec=star.dec + north)
    before, after = (3600 * separation(own, pointing) for own in (star, moved))
    # A card that repeats the catalogue's position is not where the telescope is.
    if before > 1 and after > before + _ASTRAY:
        cards.warn(
            "motion",
            f"the proper motion takes the star {after:.0f} arcsec from the pointing "
            f"({pointing.origin}), at 0.15 m/s each. If its unit is misread, give --pmra, --pmdec "
            "and --epoch.",
            after,
        )


def _is_of_the_date(cards: Cards, entry: dict[str, Any], star: CatalogueStar) -> bool:
    """Return whether a position is said to be the telescope's, which follows the star's motion."""
    ra = cards.get(star.origin.partition(",")[0])
    return star.is_pointing and ra is not None and ra.says(spellings()["position"]["pointing"])


def _in_mas(card: Card | None, usual: str, dec: Array) -> float:
    """Return a parallax or a year's proper motion in mas; NaN if its unit cannot be told."""
    if card is None or card.number is None:
        return 0.0
    said = next((unit for unit, pattern in _MOTION_UNIT.items() if card.says(pattern)), "")
    unit = said or usual.partition("/")[0] or ("mas" if abs(card.number) > 11 else "")
    sizes: dict[str, Any] = {"mas": 1.0, "arcsec": 1000.0, "s": 15_000 * np.cos(np.radians(dec))}
    return float(card.number * sizes.get(unit, np.nan) / (100 if card.says("cent|/cy") else 1))
