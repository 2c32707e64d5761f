"""The site that a header gives, and what else it says of the sky at the time."""

import re
from typing import Any, NamedTuple

import erfa
import numpy as np

from ..._kernels.numerics.vectors import Array
from ..tables.read.fits_input import SITE_KEYWORDS
from .cards import Card, Cards, matches_pattern, sexagesimal, spellings

_RADII = 6.34e6, 6.48e6  # m: from the deepest sea at the poles to 100 km over the equator
_HEIGHTS = -500.0, 50_000.0  # m
_COMPASS = re.compile(r"(?i)^\s*([NSEW])?\s*(.*?)\s*((?<![\d.])[NSEW]|(?-i:[NSEW]))?\s*$")
_WEST = r"\bwest|\+ ?W\b|\bW ?(\+|pos)|deg\w* W\b"
_EAST = r"\beast|\+ ?E\b|\bE ?(\+|pos)|deg\w* E\b|west\W+(is )?neg|neg\w*\W+(\w+ )?west|- ?= ?west"


class HeaderSite(NamedTuple):
    """One site or a column of them, in metres from the geocentre."""

    xyz: Array
    origin: str  # the cards that give it, for messages
    sense: str = ""  # "east" or "west": the side taken as positive, where the value does not say
    has_height: bool = True
    key: str = ""  # its key in the list of observatories, if the site is known only by its name


class RecordedSky(NamedTuple):
    """What a file records of the sky. Each value comes after the text of its card, for messages."""

    airmasses: list[tuple[str, Any]]
    altitudes: list[tuple[str, float]]  # degrees
    sidereal_times: list[tuple[str, float]]  # degrees
    needs_night: bool  # false for radio and infrared instruments, which also observe by day


def on_earth(xyz: Array) -> Array:
    """Return whether geocentric positions in metres are at or near the Earth's surface."""
    radius = np.linalg.norm(xyz, axis=0)
    return np.asarray((radius > _RADII[0]) & (radius < _RADII[1]))


def geodetic_site(longitude: float, latitude: float, height: float, origin: str) -> HeaderSite:
    """Return a site from degrees east, degrees north and metres on WGS84."""
    return HeaderSite(
        erfa.gd2gc(erfa.WGS84, np.radians(longitude), np.radians(latitude), height).round(4), origin
    )


def read_sites(cards: Cards, usual_height: float | None) -> list[HeaderSite]:
    """Return the sites that a header's coordinates can mean, the likeliest first.

    ``usual_height`` is the named observatory's, in metres, for a header that gives no height.
    """
    xyz = [card.number for card in cards.find(SITE_KEYWORDS)]
    if len(xyz) == 3 and any(xyz):
        if None in xyz or not on_earth(np.array(xyz)):
            raise ValueError("OBSGEO-X, -Y and -Z are not a place on the Earth in metres")
        return [HeaderSite(np.array(xyz), "OBSGEO-X, -Y, -Z")]
    for *names, height_name in spellings()["site"]["cards"]:
        longitude, latitude = map(cards.get, names)
        if longitude and latitude:
            east, north = _angle(longitude), _angle(latitude)
            if not (abs(east) <= 360 and abs(north) <= 90):
                raise ValueError(f"{longitude} and {latitude} are no place")
            if east or north:
                height = _height(cards, height_name)
                return _both_senses(longitude, east, latitude, north, height, usual_height)
    return []


def site_names(cards: Cards) -> list[tuple[str, str]]:
    """Return what may be the observatory's name, each with its card, the most precise first."""
    table, names = spellings()["site"], []
    for card in cards.find(table["names"]):
        for name in dict.fromkeys([card.text, card.text.partition(",")[0]]):  # "UKIRT, Mauna Kea"
            if not matches_pattern(table["ambiguous"], name):
                names.append((name, str(card)))
    if "site" in cards.instrument:
        names.append((cards.instrument["site"], cards.instrument["name"]))
    for pattern, key in table["signatures"].items():
        names += [(key, f"the keyword {name}") for name in cards.written_like(pattern)[:1]]
    return names


def spacecraft(cards: Cards) -> str:
    """Return words for the card that shows the telescope not to be on the ground, or ""."""
    table = spellings()["site"]
    if matches_pattern("wise", cards.text("OBSERVAT")):  # in the Negev; not the satellite
        return ""
    for card in cards.find(["TELESCOP", "OBSERVAT", "MISSION"]):
        if matches_pattern(table["spacecraft"], card.text) or card.says(
            table["spacecraft_comment"]
        ):
            return str(card)
    orbit = cards.like(table["orbit_keyword"])
    return f"the telescope, whose orbit is in {orbit[0].name}," if len(orbit) > 1 else ""


def read_recorded_sky(cards: Cards) -> RecordedSky:
    """Return the airmasses, altitudes and sidereal times that a header records.

    Zero, or an airmass of exactly 1, is a program's placeholder and is left out.
    """
    table = spellings()["sky"]

    def numbers(kind: str, low: float, high: float) -> list[tuple[str, float]]:
        values = ((str(card), card.number) for card in cards.find(table[kind]))
        return [(words, value) for words, value in values if value and low < value < high]

    altitudes = numbers("altitude", 0, 89)
    altitudes += [(words, 90 - angle) for words, angle in numbers("zenith_distance", 1, 90)]
    sidereal = [(str(card), angle) for card, angle in sidereal_times(cards)]
    kinds = cards.find(
        ["TELESCOP", "INSTRUME", "OBSERVAT", "FITSTYPE", "CTYPE1", "CTYPE3", "CTYPE4"]
    )
    by_day = any(matches_pattern(table["by_day"], card.text) for card in kinds)
    return RecordedSky(numbers("airmass", 1, 20), altitudes, sidereal, not by_day)


def sidereal_times(cards: Cards) -> list[tuple[Card, float]]:
    """Return the local sidereal times in degrees. A number without a unit gives several."""
    sidereal_cards = cards.find(spellings()["sky"]["sidereal_time"])
    return [(card, angle) for card in sidereal_cards for angle in _sidereal_angles(card)]


def _sidereal_angles(card: Card) -> list[float]:
    """Return a sidereal time in degrees, in each unit that it can have: hours, degrees, seconds."""
    if card.number is None:
        return [15 * hours] if (hours := sexagesimal(card.text)) else []
    for pattern, size in ((r"hours?\b|\[h", 15.0), (r"\bdeg", 1.0), (r"\bsec|\[s\]", 1 / 240)):
        if card.says(pattern) and 0 < card.number * size <= 360:
            return [card.number * size]
    return [card.number * size for size in (15.0, 1.0, 1 / 240) if 0 < card.number * size <= 360]


def _angle(card: Card) -> float:
    """Return degrees north or east, with the letter of the compass that the value may have."""
    before, text, after = _COMPASS.findall(card.text)[0]
    number = card._replace(text=text).number
    angle = sexagesimal(text) if number is None else number
    if angle is None:
        return np.nan
    if letter := (before or after or "").upper():
        return -abs(angle) if letter in "SW" else abs(angle)
    return float(np.degrees(angle)) if card.says(r"\brad(ians?)?\b") else angle


def _height(cards: Cards, name: str) -> tuple[float, str] | None:
    """Return the site's height in metres and its keyword, trying the named card first."""
    table = spellings()["site"]
    usual = [names[2] for names in table["cards"]]
    for card in cards.find([name, *usual, *table["height_or_angle"]]):
        metres = card._replace(text=card.text.rstrip("m ")).number
        if metres is None:
            continue
        metres *= 1000 if card.says(r"\bkm\b") else 0.3048 if card.says(r"\b(ft|feet)\b") else 1
        may_be_angle = metres <= 90 and not card.says(
            r"\[m\]|\(m\)|met(er|re)|sea level|observatory|site"
        )
        if _HEIGHTS[0] < metres < _HEIGHTS[1] and not (
            may_be_angle and card.name in table["height_or_angle"]
        ):
            return metres, card.name
    return None


def _both_senses(
    longitude: Card,
    east: float,
    latitude: Card,
    north: float,
    height: tuple[float, str] | None,
    usual_height: float | None,
) -> list[HeaderSite]:
    """Return the site with its longitude positive to either side, the likelier one first.

    ``east`` and ``north`` are the cards' values in degrees. A value with E or W gives one site.
    """
    metres, *names = height or (usual_height or 0.0,)
    origin = ", ".join([longitude.name, latitude.name, *names])
    senses = ["east", "west"]
    if re.search("[EW]", longitude.text.upper()) and longitude.number is None:
        senses = [""]
    elif longitude.says(_WEST) and not longitude.says(_EAST):
        senses.reverse()
    return [
        geodetic_site(-east if sense == "west" else east, north, metres, origin)._replace(
            sense=sense, has_height=height is not None or usual_height is not None
        )
        for sense in senses
    ]
