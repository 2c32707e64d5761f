"""Whether a star, a site and a time fit the sky, and what the header says of it.

The errors that are sought are of many degrees, so the astronomy is good to half a degree only.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import erfa
import numpy as np

from .._formats.headers.places import Evidence, HeaderSite
from .._formats.headers.stars import CatalogueStar
from .._kernels.constants import DAY, J2000
from .._kernels.numerics.vectors import Array

SAME_OBSERVATORY = 30e3  # m; one of the listed places is 9 km from its telescopes

# In degrees.
_HORIZON = -2.0  # refraction, and the dip from a mountain
_HIGH_SUN = 3.0
_POINTING = 1.5  # the width of a field, and a late reading of the telescope
_SIDEREAL = 2.5  # ten minutes; real headers are five out

_SAMPLES = np.linspace(-0.5, 0.5, 5)[:, None]  # in exposures, from the middle
_STRAY_ROWS = 0.2  # the share of a log's airmasses that may be mistyped


class Scene(NamedTuple):
    """Some exposures, and what is known of their sky."""

    seconds: Array  # the middles, from J2000, within a minute or so of UT1
    span: Array
    evidence: Evidence
    where: Callable[[int], str] = lambda _: ""  # words for an exposure
    observatories: Sequence[HeaderSite] = ()  # those that the cards name


class Guess(NamedTuple):
    """One reading of the star, the site and the clock."""

    star: CatalogueStar
    site: HeaderSite
    zone: float = 0.0  # the hours by which the clock is ahead of UTC


def objections(scene: Scene, guess: Guess) -> dict[str, str]:
    """Return words for each way in which a reading does not fit; none if it does."""
    longitude, latitude, _ = erfa.gc2gd(1, np.transpose(guess.site.xyz))
    days = (scene.seconds - 3600 * guess.zone + _SAMPLES * scene.span) / DAY
    sidereal = erfa.gmst82(J2000, days) + longitude
    # Against the Earth rotation angle, ICRS right ascensions need no precession to speak of.
    hour_angle = erfa.era00(J2000, days) + longitude - np.radians(guess.star.ra)
    altitude = _altitude(hour_angle, np.radians(guess.star.dec), latitude)
    brief = scene.span < DAY / 4  # a sum over several nights has no one sky
    found = {
        "name": _far_from_named(scene, guess.site),
        "sidereal": _other_sidereal_time(scene, np.degrees(sidereal)) if brief.all() else "",
        "horizon": _below_horizon(scene, altitude, brief),
        "airmass": _other_altitude(scene, altitude, brief),
    }
    measured = scene.evidence.airmasses or scene.evidence.altitudes
    if scene.evidence.needs_night and (not measured or found["airmass"]):
        sun_ra, sun_dec = _sun(days)
        found["sun"] = _by_day(scene, _altitude(sidereal - sun_ra, sun_dec, latitude), brief)
    return {kind: words for kind, words in found.items() if words}


def distance(a: HeaderSite, b: HeaderSite) -> Array:
    """Return the metres between sites."""
    return np.asarray(np.linalg.norm(np.transpose(a.xyz) - np.transpose(b.xyz), axis=-1))


def _altitude(hour_angle: Array, dec: Array, latitude: Array) -> Array:
    return np.asarray(np.degrees(erfa.hd2ae(hour_angle, dec, latitude)[1]))


def _sun(days: Array) -> tuple[Array, Array]:
    """Return the Sun's right ascension and declination of date, by the Almanac's short formula."""
    anomaly, obliquity = np.radians(357.528 + 0.9856003 * days), np.radians(23.439)
    longitude = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly))
    ra = np.arctan2(np.cos(obliquity) * np.sin(longitude), np.cos(longitude))
    return ra, np.arcsin(np.sin(obliquity) * np.sin(longitude))


def _far_from_named(scene: Scene, site: HeaderSite) -> str:
    apart = [(distance(site, own).max(), own.origin) for own in scene.observatories]
    if not apart or min(apart)[0] < SAME_OBSERVATORY:
        return ""
    return f"the site is {min(apart)[0] / 1e3:.0f} km from {min(apart)[1]}"


def _other_sidereal_time(scene: Scene, sidereal: Array) -> str:
    said, middle = scene.evidence.sidereal_times, sidereal[len(_SAMPLES) // 2, 0] % 360
    limit = _SIDEREAL + 180 * scene.span[0] / DAY
    if not said or any(abs((own - middle + 180) % 360 - 180) < limit for _, own in said):
        return ""
    return f"the sidereal time is {middle / 15:.2f} h, against {said[0][0]}"


def _below_horizon(scene: Scene, altitude: Array, brief: Array) -> str:
    highest = altitude.max(0)
    below = (highest < _HORIZON) & brief
    if not below.any():
        return ""
    row = int(below.argmax())
    return f"the star is {-highest[row]:.0f} deg below the horizon{scene.where(row)}"


def _by_day(scene: Scene, altitude: Array, brief: Array) -> str:
    lowest = altitude.min(0)
    high = (lowest > _HIGH_SUN) & brief
    if not high.any():
        return ""
    row = int(high.argmax())
    return f"the Sun is {lowest[row]:.0f} deg above the horizon{scene.where(row)}"


def _other_altitude(scene: Scene, altitude: Array, brief: Array) -> str:
    """Compare the star's altitude with the cards', of which one must fit: others may be stale."""
    said = [(words, angle, angle) for words, angle in scene.evidence.altitudes]
    for words, airmass in scene.evidence.airmasses:  # with its rounding, and the air's curvature
        bounds = (np.minimum(1 / (airmass * f + d), 1) for f, d in ((1.01, 0.01), (0.99, -0.01)))
        said.append((words, *(np.degrees(np.arcsin(bound)) for bound in bounds)))
    lowest, highest = altitude.min(0) - _POINTING, altitude.max(0) + _POINTING
    amiss = [brief & ((low > highest) | (high < lowest)) for _, low, high in said]
    if not said or any(own.mean() <= _STRAY_ROWS for own in amiss):
        return ""
    row = int(amiss[-1].argmax())
    middle = altitude[len(_SAMPLES) // 2, row]
    airmass = f" (airmass {1 / np.sin(np.radians(middle)):.2f})" if middle > 3 else ""
    return (
        f"the star's altitude is {middle:.0f} deg{airmass}{scene.where(row)}, against {said[-1][0]}"
    )
