"""What a coordinate cannot say of itself: whose barycentre it has, and whether it is light.

Each function returns a sentence for the user, or nothing where there is no doubt.
"""

import contextlib
import math
from typing import Any

import erfa
import numpy as np
from astropy import units as u
from astropy.coordinates import (
    ITRS,
    AltAz,
    HADec,
    get_body_barycentric,
    solar_system_ephemeris,
)
from astropy.time import Time

from .._bridge.earth_orientation import context_of
from .._bridge.ephemeris import astropy_shares
from .._bridge.masks import Mask, combine
from .._bridge.times import Timing, date_in_own_scale
from .._kernels.constants import ARCSEC, AU, EARTH_ROTATION_RATE, JULIAN_YEAR
from .._kernels.ground.topocentric import NEAR_THE_EARTH
from .._kernels.numerics.blocks import blockwise
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array, norm
from .._kernels.solar_system.bodies import EARTH
from .._kernels.solar_system.ephemeris import PlanetaryEphemeris
from .._messages.warnings import warn
from ._base import obstime_of
from ._classes import TIRS, MoonFixed
from ._layout import Layout
from ._links import FARTHEST_EVENT

ABERRATION = 1.02e-4  # the Earth's greatest speed over c
DIURNAL_ABERRATION = 1.6e-6
# In rad/s: the pole moves by 20 arcsec a year, and the equinox by 50.
_PRECESSION = {"cirs": 3.2e-12, "cirs2000": 3.2e-12, "tete": 7.8e-12, "teme": 7.8e-12}
_NUTATION, _NUTATION_RATE = 1.9e-4, 1.5e-11  # from peak to peak, and at most, in rad/s
_MOON_ROTATION = 2.67e-6  # rad/s
_SAME_INSTANT = 1e-5  # s: TDB at a site is 2 microseconds from that at the geocentre


def report(doubts: list[str]) -> None:
    """Issue one warning for the doubts that there are."""
    if any(doubts):
        warn(" ".join(filter(None, doubts)))


def two_barycentres(layout: Layout, kernel: PlanetaryEphemeris, time: Time | None) -> str:
    """Doubt a point of the solar system in the ICRS, unless Astropy has our ephemeris."""
    if not np.any(layout.distances() < FARTHEST_EVENT) or astropy_shares(kernel):
        return ""
    apart = _between_the_earths(
        kernel, 0.0 if time is None else date_in_own_scale(time)[0].span()[0]
    )
    if apart < 1e-3:  # a copy, or a part, of the same file
        return ""
    return (
        "A point in the solar system passes between the ICRS and our frames, and Astropy's "
        f"ephemeris ({solar_system_ephemeris.get()}) is not ours ({kernel.path.name}): their "
        f"Earths are {kilometres(apart)} apart. If Astropy or sunpy takes this point to or from "
        "the ICRS, it is that far out. Work inside 'with iau.default_ephemeris.get().in_astropy():'"
        ", or call Ephemeris.in_astropy() once. For a position of your own use the BCRS."
    )


def _between_the_earths(kernel: PlanetaryEphemeris, day: float) -> float:
    """Return the distance from Astropy's Earth to ours, on a day that both are likely to have."""
    day = np.clip(np.clip(day, -18_000, 18_000), *kernel.span)  # 1950 to 2049
    tdb = Date(np.array([day]), np.zeros(1))
    theirs = erfa.ufunc.epv00(*tdb.julian)[1]["p"].T * AU
    if solar_system_ephemeris.get() != "builtin":
        with contextlib.suppress(ValueError, KeyError):  # a file without that day, or the Earth
            time = Time(*tdb.julian, format="jd", scale="tdb")
            theirs = get_body_barycentric("earth", time).xyz.to_value(u.m)
    return norm(theirs - kernel.states(tdb)[0][EARTH]).item()


def held_source(frame: Any, layout: Layout, own: Time, time: Time) -> str:
    """Doubt a direction or a far point that is held in its frame from one time to another."""
    if own is time or _are_equal(own, time):
        return ""
    distances = layout.distances()
    if not np.any(distances > NEAR_THE_EARTH):
        return ""
    (first, first_mask), (second, second_mask) = _in_tt(own), _in_tt(time)
    seconds = abs(second.seconds_since(first))
    chosen = (distances > NEAR_THE_EARTH) & (seconds > _SAME_INSTANT)
    chosen = unmasked(chosen, combine(first_mask, second_mask))
    drift = _drift(frame, seconds, np.fmax(distances, NEAR_THE_EARTH))
    angle = float(np.max(np.where(chosen, drift, 0), initial=0))
    if angle < 1e-6 * ARCSEC:
        return ""
    when = "Astropy's default obstime, J2000" if obstime_of(frame) is None else "its own obstime"
    return (
        f"A direction or a far source is held in the {type(frame).__name__} of {when}, and "
        f"transformed at another, up to {np.max(chosen * seconds):.3g} s away. A star would have "
        f"moved in that frame by up to {_angle(angle)}. For a source of light, give both frames "
        "the same obstime, or go by way of the ICRS: coord.icrs.transform_to(frame). To hold it on "
        "purpose, put it in the ITRS or one of our frames, with no obstime."
    )


def _are_equal(first: Time, second: Time) -> bool:
    if first.scale != second.scale or first.masked or second.masked:
        return False
    return np.array_equal(first.jd2, second.jd2) and np.array_equal(first.jd1, second.jd1)


def _in_tt(time: Time) -> tuple[Date, Mask]:
    timing = Timing(time, context_of(), lunar=True, heeds_tdb=True)
    block = timing.epochs.blocks()
    return Date(*blockwise(lambda date: block(date).tt, timing.epochs.date)), timing.mask


def _drift(frame: Any, seconds: Array, distances: Array) -> Array:
    """Return a bound on the angle by which a source at rest in the ICRS moves in a frame."""
    orbit = np.minimum(seconds * (math.tau / JULIAN_YEAR), 2)  # the Earth's way, in au
    day = np.minimum(seconds * EARTH_ROTATION_RATE, 2)
    angle = orbit * (ABERRATION + AU / distances) + seconds * _turning(frame)
    if frame.name in _PRECESSION:
        nutation = np.minimum(seconds * _NUTATION_RATE, _NUTATION)
        angle = angle + seconds * _PRECESSION[frame.name] + nutation
    if {"location", "obsgeoloc"} & set(frame.frame_attributes):
        angle = angle + day * DIURNAL_ABERRATION
    return np.minimum(angle, math.pi)


def _turning(frame: Any) -> float:
    if isinstance(frame, TIRS | ITRS | AltAz | HADec):
        return EARTH_ROTATION_RATE
    return _MOON_ROTATION if isinstance(frame, MoonFixed) else 0.0


def observers_velocity(frame: Any, layout: Layout) -> str:
    """Doubt the velocity of a near point, in a frame whose observer has an ``obsgeovel``.

    ``layout`` is of the points in that frame, or of those that will be.
    """
    speed = np.max(frame.obsgeovel.norm().to_value(u.m / u.s), initial=0)
    distances = layout.distances()
    if not (speed and np.any((distances > 1) & (distances < NEAR_THE_EARTH))):
        return ""
    return (
        f"In a {type(frame).__name__} with an obsgeovel, we take a near point's velocity as "
        "relative to the observer, and Astropy's own transformations as relative to the "
        f"geocentre: {speed:.3g} m/s apart. For a site, use CIRS or TETE with its location. For "
        "another observer, subtract the two states in GCRS2000."
    )


def unmasked(chosen: Array, mask: Mask) -> Array:
    """Return the chosen entries that are not masked."""
    return chosen if mask is None else chosen & ~mask


def kilometres(metres: float) -> str:
    """Return a length to three digits."""
    return f"{float(f'{metres / 1e3:.3g}'):,.10g} km"


def _angle(radians: float) -> str:
    arcsec = radians / ARCSEC
    return f"{arcsec / 3600:.3g} deg" if arcsec > 900 else f"{arcsec:.3g} arcsec"
