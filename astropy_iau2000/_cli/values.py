"""The values of options, as people type them: angles, sites, quantities and epochs."""

import argparse
import codecs
import math
import re
from collections.abc import Callable
from typing import cast

import numpy as np
from astropy import units as u
from astropy.coordinates import Angle, EarthLocation
from astropy.time import Time

from .._formats.astropy_warnings import filter_in_this_thread
from .._formats.headers.places import on_earth
from .._formats.tables.columns.labels import parse_unit, zone_of
from .._formats.tables.columns.numbers import NUMBER
from .._kernels.timescales.gnss import SYSTEMS
from .._places import sites
from .._time.gnss import SatelliteSystemName
from .._time.relativistic import RelativisticTime

GEOCENTRE = EarthLocation.from_geocentric(0, 0, 0, u.m)

_HEIGHTS = -12e3, 100e3  # m
_QUANTITY = re.compile(rf"(?P<number>{NUMBER.pattern})\s*(?P<unit>.*)")
_SITE_FORM = "LON,LAT,HEIGHT in degrees east, degrees north and metres, as in -70.8,-30.17,2242"


class BadValue(argparse.ArgumentTypeError):
    """An option's value that cannot be used; argparse adds the option's name."""


def right_ascension(text: str) -> Angle:
    """Return degrees from a plain number, and hours from 01:44:04.08 or 01 44 04.08."""
    in_parts = re.search(r"\d[:\s]+\d", text) is not None
    return _within(_angle(text, u.hourangle if in_parts else u.deg), 0, 360, text)


def declination(text: str) -> Angle:
    """Return degrees, decimal or sexagesimal."""
    return _within(_angle(text, u.deg), -90, 90, text)


def site(text: str) -> EarthLocation:
    """Return a place from its name, LON,LAT,HEIGHT on WGS84, X,Y,Z in metres, or "geocentre"."""
    if text.lower() in ("geocentre", "geocenter"):
        return GEOCENTRE
    if text.strip()[:1].isalpha() and text.count(",") < 2:
        try:
            return sites.site(text)
        except ValueError as error:
            raise BadValue(f"{error} Or give {_SITE_FORM}") from None
    parts = [_with_ascii_minus(part) for part in text.split(",")]
    if len(parts) != 3:
        raise BadValue(f"{text!r} is not an observatory's name, nor {_SITE_FORM}")
    if all(map(NUMBER.fullmatch, parts)) and on_earth(xyz := np.array(parts, float)):
        return EarthLocation.from_geocentric(*xyz, u.m)
    if parts[0].endswith(("N", "S")) and parts[1].endswith(("E", "W")):
        raise BadValue(f"{text!r} has the latitude first; give {_SITE_FORM}")
    longitude = _within(_angle(parts[0], u.deg), -360, 360, parts[0])
    height = quantity_in(u.m)(parts[2])
    if not _HEIGHTS[0] <= height.value <= _HEIGHTS[1]:
        raise BadValue(f"a height of {height} is not on the Earth; give {_SITE_FORM}")
    return EarthLocation.from_geodetic(longitude, declination(parts[1]), height)


def describe_site(place: EarthLocation) -> str:
    """Return a site in words, for the record."""
    if not any(axis.value for axis in place.geocentric):
        return "the geocentre"
    lon, lat, height = place.geodetic
    words = f"lon {lon.deg:.8f} deg, lat {lat.deg:.8f} deg, height {height.to_value(u.m):.3f} m"
    return f"{place.info.name}, {words} ({sites.COARSENESS})" if place.info.name else words


def quantity_in(unit: u.UnitBase) -> Callable[[str], u.Quantity]:
    """Return a reader of a number that is in ``unit`` unless a unit follows it."""

    def quantity(text: str) -> u.Quantity:
        match = _QUANTITY.fullmatch(_with_ascii_minus(text))
        given_unit = match and (parse_unit(match["unit"], unit) if match["unit"] else unit)
        if not (match and given_unit and math.isfinite(float(match["number"]))):
            raise BadValue(f"{text!r} is not a number of {unit}, nor one with a unit like that")
        return (float(match["number"]) * given_unit).to(unit)

    return quantity


def unit_like(like: u.UnitBase) -> Callable[[str], u.UnitBase]:
    """Return a reader of a unit that can be converted to another."""

    def unit(text: str) -> u.UnitBase:
        if (parsed := parse_unit(text, like)) is None:
            raise BadValue(f"{text!r} is not a unit like {like}")
        return parsed

    return unit


def epoch(text: str) -> Time:
    """Return a catalogue's epoch from a Julian year, a Julian date or an ISO date, in TDB."""
    number = re.sub(r"(?i)^(jd|j)\s*", "", text.strip())
    if NUMBER.fullmatch(number):
        # Either form is accepted for the years 1000 to 3000.
        for form, low, high in (("jyear", 1000, 3000), ("jd", 2.08e6, 2.82e6)):
            if low <= float(number) <= high:
                return Time(number, format=form, scale="tdb")
    try:
        return Time(text, scale="tdb")
    except ValueError:
        raise BadValue(
            f"{text!r} is not an epoch such as 2016.0, J1991.25 or 2448349.0625"
        ) from None


def resolve_now(text: str, scale: str | None) -> str:
    """Return the word "now" as the present date and time in a scale; other text is unchanged."""
    if text.strip().lower() != "now":
        return text
    now = RelativisticTime(Time.now(), precision=6)
    if scale in SYSTEMS:
        return str(now.gnss(cast(SatelliteSystemName, scale)).isot)
    if scale == "tcl":
        raise ValueError("'now' cannot be given in TCL. Drop --scale, or give a date.")
    return str(getattr(now, scale or "utc").isot)


def utc_offset(text: str) -> float:
    """Return the hours by which a zone is ahead of UTC, from -3, +5.5 or +05:30."""
    signed = re.sub(r"(?i)^(utc?|gmt)?\s*(?=\d)", "+", _with_ascii_minus(text))
    match = re.fullmatch(r"(?i)(?:utc?|gmt)?\s*([-+][\d:.]+)\s*h?", signed)
    if match is None or (hours := zone_of(f"utc{match[1]}")) is None:
        raise BadValue(f"{text!r} is not a zone's hours ahead of UTC, such as -3 or +05:30")
    return hours


def three_names(text: str) -> list[str]:
    """Return the names of three different columns."""
    names = text.split(",")
    if len(names) != 3 or len(set(names)) != 3:
        raise BadValue(f"{text!r} is not three different names with commas between them")
    return names


def encoding(text: str) -> str:
    """Return the name of a text encoding that Python has."""
    try:
        b"0000".decode(text, errors="ignore")
    except LookupError:
        raise BadValue(f"{text!r} is not an encoding such as cp1251 or shift_jis") from None
    return codecs.lookup(text).name


def _with_ascii_minus(text: str) -> str:
    """Return text with an ASCII hyphen for the minus signs that documents use."""
    return text.strip().replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")


def _angle(text: str, unit: u.UnitBase) -> Angle:
    """Return an angle in degrees, from text that is in ``unit`` unless it names another."""
    cleaned = _with_ascii_minus(text)
    with filter_in_this_thread("error"):  # Astropy only warns of 60 minutes
        try:
            angle = Angle(cleaned, None if re.search(r"[a-df-z°]", cleaned) else unit)
        except (ValueError, u.UnitsError, Warning):
            raise BadValue(f"{text!r} is not an angle such as -15.94 or -15:56:22.4") from None
    return angle.to(u.deg)


def _within(angle: Angle, low: float, high: float, text: str) -> Angle:
    if not low <= angle.deg <= high:
        raise BadValue(f"{text!r} is {angle.deg:g} degrees, which is outside {low} to {high}")
    return angle
