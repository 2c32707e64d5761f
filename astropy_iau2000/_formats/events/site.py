"""The site of a telescope on the ground, as an event file's header gives it.

The FITS Standard has OBSGEO-X, -Y, -Z and OBSGEO-L, -B, -H. Cherenkov telescopes write GEOLON,
GEOLAT and ALTITUDE, by the Data Formats for Gamma-Ray Astronomy (GADF).
"""

import re
from typing import NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation

from .stream import Hdu

_CARTESIAN = ("OBSGEO-X", "OBSGEO-Y", "OBSGEO-Z")
_GEODETIC = (("OBSGEO-L", "OBSGEO-B", "OBSGEO-H"), ("GEOLON", "GEOLAT", "ALTITUDE"))
_HEIGHTS = -5e3, 7e3  # m: from the sea's floor to the highest observatories. Not a balloon.
SAME_SITE = 3e3  # m, or 10 us. Sites nearer than this may be one array of telescopes.

# Rough longitudes and latitudes, by TELESCOP. They serve only to catch a wrong sign or unit.
_LA_PALMA, _PARANAL = (-17.9, 28.8), (-70.3, -24.7)
_KNOWN_SITES = {
    r"H\.?E\.?S\.?S\.?": [(16.5, -23.3)],
    "VERITAS": [(-111.0, 31.7)],
    "HAWC": [(-97.3, 19.0)],
    "MAGIC|FACT": [_LA_PALMA],
    "CTA.*|LST.*": [_LA_PALMA, _PARANAL],
}
_NEAR_A_KNOWN_SITE = 50e3  # m


class EventFileSite(NamedTuple):
    """A site, and the keywords that give it."""

    location: EarthLocation
    keywords: str


def site_in_header(telescope: str, *hdus: Hdu) -> EventFileSite | None:
    """Return the site in the first header that has one, or None.

    Raise a ValueError if it is incomplete, ambiguous, off the ground, or not the ``telescope``'s.
    """
    for hdu in hdus:
        sets = [names for names in (_CARTESIAN, *_GEODETIC) if names[0] in hdu and names[1] in hdu]
        sites = [_read_site(hdu, names) for names in sets]
        if not sites:
            continue
        first = sites[0]
        for other in sites[1:]:
            if distance_between(first.location, other.location) > SAME_SITE:
                raise ValueError(f"{hdu}: {first.keywords} disagree with {other.keywords}.")
        _require_near_known_site(first, telescope, hdu)
        return first
    return None


def distance_between(site: EarthLocation, other: EarthLocation) -> float:
    """Return the straight distance in metres."""
    apart = u.Quantity(site.geocentric) - u.Quantity(other.geocentric)
    return float(np.linalg.norm(apart.to_value(u.m)))


def _read_site(hdu: Hdu, names: tuple[str, str, str]) -> EventFileSite:
    keywords = f"{names[0]}, {names[1]} and {names[2]}"
    first, second, third = (hdu.number(name) for name in names)
    if first is None or second is None or third is None:
        raise ValueError(f"{hdu} has {names[0]} and {names[1]}, but no {names[2]}.")
    no_site = ValueError(f"{hdu}: {keywords} are {first}, {second} and {third}, which is no site.")
    if first == second == 0:  # which stands for "unknown"
        raise no_site
    if names == _CARTESIAN:
        location = EarthLocation.from_geocentric(first, second, third, u.m)
    elif abs(first) <= 360 and abs(second) <= 90:
        location = EarthLocation.from_geodetic(first, second, _in_metres(third, names[2], hdu))
    else:
        raise no_site
    if not _HEIGHTS[0] <= location.height.to_value(u.m) <= _HEIGHTS[1]:
        raise no_site
    return EventFileSite(location, keywords)


def _in_metres(height: float, keyword: str, hdu: Hdu) -> float:
    """Return a height in metres. ALTITUDE is written in m by some programs, and in km by others."""
    if keyword != "ALTITUDE" or not 0 < abs(height) < 10:
        return height
    unit = re.search(r"\bk?m\b", hdu.comment(keyword))
    if unit is None:
        raise ValueError(f"{hdu}: ALTITUDE = {height} may be in km or in m.")
    return height * 1000 if unit[0] == "km" else height


def _require_near_known_site(site: EventFileSite, telescope: str, hdu: Hdu) -> None:
    for pattern, places in _KNOWN_SITES.items():
        if not re.fullmatch(pattern, telescope.upper()):
            continue
        known = (EarthLocation.from_geodetic(*place) for place in places)
        apart = min(distance_between(site.location, location) for location in known)
        if apart > _NEAR_A_KNOWN_SITE:
            raise ValueError(
                f"{hdu}: {site.keywords} are {apart / 1e3:,.0f} km from where {telescope} stands."
            )
