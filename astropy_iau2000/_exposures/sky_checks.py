"""Checking a star, a site and a time against the sky, and against the file's record of the sky.

The errors that are sought are of many degrees, so the astronomy is good to half a degree only.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import erfa
import numpy as np

from .._formats.headers.catalogue_star import CatalogueStar
from .._formats.headers.places import HeaderSite, RecordedSky
from .._kernels.constants import DAY, J2000
from .._kernels.numerics.vectors import Array

SAME_OBSERVATORY = 30e3  # m; one of the listed places is 9 km from its telescopes

# In degrees.
_HORIZON = -2.0  # refraction, and the dip from a mountain
_HIGH_SUN = 3.0  # with the Sun higher than this, it is day
_POINTING = 1.5  # the width of a field, and a late reading of the telescope
_SIDEREAL = 2.5  # ten minutes; real headers are five out

_SAMPLES = np.linspace(-0.5, 0.5, 5)[:, None]  # in exposures, from the middle
_STRAY_ROWS = 0.2  # the share of a log's airmasses that may be mistyped


class ObservingCircumstances(NamedTuple):
    """The times of some exposures, and what their file records of the sky."""

    middles: Array  # in seconds from J2000, within a minute or so of UT1
    span: Array  # from start to end, in seconds
    sky: RecordedSky
    where: Callable[[int], str] = lambda _: ""  # names an exposure, as in " in row 3"
    observatories: Sequence[HeaderSite] = ()  # those that the cards name


class Interpretation(NamedTuple):
    """One way of understanding a file's star, site and clock."""

    star: CatalogueStar
    site: HeaderSite
    zone: float = 0.0  # the hours by which the clock is ahead of UTC


def sky_conflicts(
    circumstances: ObservingCircumstances, interpretation: Interpretation
) -> dict[str, str]:
    """Return a sentence for each check that an interpretation fails, by the check's name.

    The names are "name" (of the observatory), "sidereal", "horizon", "airmass" and "sun".
    """
    longitude, latitude, _ = erfa.gc2gd(erfa.WGS84, np.transpose(interpretation.site.xyz))
    days = (
        circumstances.middles - 3600 * interpretation.zone + _SAMPLES * circumstances.span
    ) / DAY
    sidereal = erfa.gmst82(J2000, days) + longitude
    # Against the Earth rotation angle, ICRS right ascensions need no precession to speak of.
    hour_angle = erfa.era00(J2000, days) + longitude - np.radians(interpretation.star.ra)
    altitude = _altitude(hour_angle, np.radians(interpretation.star.dec), latitude)
    brief = circumstances.span < DAY / 4  # a sum over several nights has no one sky
    conflicts = {
        "name": _far_from_named(circumstances, interpretation.site),
        "sidereal": _other_sidereal_time(circumstances, np.degrees(sidereal))
        if brief.all()
        else "",
        "horizon": _below_horizon(circumstances, altitude, brief),
        "airmass": _other_altitude(circumstances, altitude, brief),
    }
    measured = circumstances.sky.airmasses or circumstances.sky.altitudes
    if circumstances.sky.needs_night and (not measured or conflicts["airmass"]):
        sun_ra, sun_dec = _sun(days)
        conflicts["sun"] = _by_day(
            circumstances, _altitude(sidereal - sun_ra, sun_dec, latitude), brief
        )
    return {kind: words for kind, words in conflicts.items() if words}


def distance(a: HeaderSite, b: HeaderSite) -> Array:
    """Return the metres between sites."""
    return np.asarray(np.linalg.norm(np.transpose(a.xyz) - np.transpose(b.xyz), axis=-1))


def _altitude(hour_angle: Array, dec: Array, latitude: Array) -> Array:
    """Return the altitude in degrees, from angles in radians."""
    return np.asarray(np.degrees(erfa.hd2ae(hour_angle, dec, latitude)[1]))


def _sun(days: Array) -> tuple[Array, Array]:
    """Return the Sun's right ascension and declination of date, by the Almanac's short formula."""
    anomaly, obliquity = np.radians(357.528 + 0.9856003 * days), np.radians(23.439)
    longitude = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly))
    ra = np.arctan2(np.cos(obliquity) * np.sin(longitude), np.cos(longitude))
    return ra, np.arcsin(np.sin(obliquity) * np.sin(longitude))


def _far_from_named(circumstances: ObservingCircumstances, site: HeaderSite) -> str:
    apart = [(distance(site, named).max(), named.origin) for named in circumstances.observatories]
    if not apart or min(apart)[0] < SAME_OBSERVATORY:
        return ""
    return f"the site is {min(apart)[0] / 1e3:.0f} km from {min(apart)[1]}"


def _other_sidereal_time(circumstances: ObservingCircumstances, sidereal: Array) -> str:
    recorded, middle = circumstances.sky.sidereal_times, sidereal[len(_SAMPLES) // 2, 0] % 360
    limit = _SIDEREAL + 180 * circumstances.span[0] / DAY
    if not recorded or any(
        abs((angle - middle + 180) % 360 - 180) < limit for _, angle in recorded
    ):
        return ""
    return f"the sidereal time is {middle / 15:.2f} h, against {recorded[0][0]}"


def _below_horizon(circumstances: ObservingCircumstances, altitude: Array, brief: Array) -> str:
    highest = altitude.max(0)
    below = (highest < _HORIZON) & brief
    if not below.any():
        return ""
    row = int(below.argmax())
    return f"the star is {-highest[row]:.0f} deg below the horizon{circumstances.where(row)}"


def _by_day(circumstances: ObservingCircumstances, altitude: Array, brief: Array) -> str:
    lowest = altitude.min(0)
    high = (lowest > _HIGH_SUN) & brief
    if not high.any():
        return ""
    row = int(high.argmax())
    return f"the Sun is {lowest[row]:.0f} deg above the horizon{circumstances.where(row)}"


def _other_altitude(circumstances: ObservingCircumstances, altitude: Array, brief: Array) -> str:
    """Compare the star's altitude with the cards', of which one must fit: others may be stale."""
    recorded = [(words, angle, angle) for words, angle in circumstances.sky.altitudes]
    for words, airmass in circumstances.sky.airmasses:  # with its rounding, and the air's curvature
        bounds = (np.minimum(1 / (airmass * f + d), 1) for f, d in ((1.01, 0.01), (0.99, -0.01)))
        recorded.append((words, *(np.degrees(np.arcsin(bound)) for bound in bounds)))
    lowest, highest = altitude.min(0) - _POINTING, altitude.max(0) + _POINTING
    amiss = [brief & ((low > highest) | (high < lowest)) for _, low, high in recorded]
    if not recorded or any(rows.mean() <= _STRAY_ROWS for rows in amiss):
        return ""
    row = int(amiss[-1].argmax())
    middle = altitude[len(_SAMPLES) // 2, row]
    airmass = f" (airmass {1 / np.sin(np.radians(middle)):.2f})" if middle > 3 else ""
    where, card = circumstances.where(row), recorded[-1][0]
    return f"the star's altitude is {middle:.0f} deg{airmass}{where}, against {card}"
