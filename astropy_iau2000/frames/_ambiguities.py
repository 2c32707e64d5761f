"""Warnings for transformations whose input may not mean what it is taken for.

A coordinate does not record which ephemeris defined its barycentre, or whether it is an object's
position or the direction from which its light arrives. Each ``..._message`` function looks for one
likely mistake, and returns the warning's text, or "" if all is well. None changes a result.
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
from .._bridge.ephemeris import is_used_by_astropy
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
from ._layout import CoordinateLayout
from ._links import FARTHEST_EVENT

ABERRATION = 1.02e-4  # the Earth's greatest speed over c
DIURNAL_ABERRATION = 1.6e-6  # the equator's speed of rotation over c
# The precession of each frame's axes in rad/s. The pole moves by 20 arcsec a year, and the
# equinox by 50.
_PRECESSION = {"cirs": 3.2e-12, "cirs2000": 3.2e-12, "tete": 7.8e-12, "teme": 7.8e-12}
_NUTATION, _NUTATION_RATE = 1.9e-4, 1.5e-11  # from peak to peak, and at most, in rad/s
_MOON_ROTATION = 2.67e-6  # rad/s
_SAME_INSTANT = 1e-5  # s: TDB at a site is 2 microseconds from that at the geocentre


def warn_together(messages: list[str]) -> None:
    """Join the messages that are not empty into one warning."""
    if any(messages):
        warn(" ".join(filter(None, messages)))


def other_ephemeris_message(
    layout: CoordinateLayout, kernel: PlanetaryEphemeris, time: Time | None
) -> str:
    """Check a solar-system point in the ICRS: Astropy's ephemeris may have another barycentre."""
    if not np.any(layout.distances() < FARTHEST_EVENT) or is_used_by_astropy(kernel):
        return ""
    apart = _earth_position_difference(
        kernel, 0.0 if time is None else date_in_own_scale(time)[0].span()[0]
    )
    if apart < 1e-3:  # a copy, or a part, of the same file
        return ""
    return (
        "A point in the solar system passes between the ICRS and this package's frames, and "
        f"Astropy's ephemeris ({solar_system_ephemeris.get()}) is not ours "
        f"({kernel.path.name}): their "
        f"Earths are {kilometres(apart)} apart. If Astropy or sunpy takes this point to or from "
        "the ICRS, it is that far out. Work inside 'with iau.default_ephemeris.get().in_astropy():'"
        ", or call Ephemeris.in_astropy() once. For a position of your own use the BCRS."
    )


def _earth_position_difference(kernel: PlanetaryEphemeris, day: float) -> float:
    """Return the metres between the Earth in Astropy's ephemeris and in ``kernel``.

    ``day`` counts from J2000, and is moved into the span that both cover.
    """
    day = np.clip(np.clip(day, -18_000, 18_000), *kernel.span)  # 1950 to 2049
    tdb = Date(np.array([day]), np.zeros(1))
    theirs = erfa.ufunc.epv00(*tdb.julian)[1]["p"].T * AU
    if solar_system_ephemeris.get() != "builtin":
        with contextlib.suppress(ValueError, KeyError):  # a file without that day, or the Earth
            time = Time(*tdb.julian, format="jd", scale="tdb")
            theirs = get_body_barycentric("earth", time).xyz.to_value(u.m)
    return norm(theirs - kernel.states(tdb)[0][EARTH]).item()


def changed_obstime_message(
    frame: Any, layout: CoordinateLayout, source_time: Time, time: Time
) -> str:
    """Check a star or a far point that has one ``obstime`` and is transformed at another.

    The transformation keeps it fixed in its frame in between, whereas a real star would move.
    """
    if source_time is time or _are_equal(source_time, time):
        return ""
    distances = layout.distances()
    if not np.any(distances > NEAR_THE_EARTH):
        return ""
    (first, first_mask), (second, second_mask) = _in_tt(source_time), _in_tt(time)
    seconds = abs(second.seconds_since(first))
    affected = (distances > NEAR_THE_EARTH) & (seconds > _SAME_INSTANT)
    affected = unmasked(affected, combine(first_mask, second_mask))
    drift = _drift(frame, seconds, np.fmax(distances, NEAR_THE_EARTH))
    angle = float(np.max(np.where(affected, drift, 0), initial=0))
    if angle < 1e-6 * ARCSEC:
        return ""
    when = "Astropy's default obstime, J2000" if obstime_of(frame) is None else "its own obstime"
    return (
        f"A direction or a far source is held in the {type(frame).__name__} of {when}, and "
        f"transformed at another, up to {np.max(affected * seconds):.3g} s away. A star would have "
        f"moved in that frame by up to {_angle(angle)}. For a source of light, give both frames "
        "the same obstime, or go by way of the ICRS: coord.icrs.transform_to(frame). To hold it on "
        "purpose, put it in the ITRS or one of this package's frames, with no obstime."
    )


def _are_equal(first: Time, second: Time) -> bool:
    """Tell whether two times are identical, without converting any scale."""
    if first.scale != second.scale or first.masked or second.masked:
        return False
    return np.array_equal(first.jd2, second.jd2) and np.array_equal(first.jd1, second.jd1)


def _in_tt(time: Time) -> tuple[Date, Mask]:
    """Return a time as a date in TT, and its mask."""
    timing = Timing(time, context_of(), lunar=True, caller_handles_tdb=True)
    block = timing.epochs.blocks()
    return Date(*blockwise(lambda date: block(date).tt, timing.epochs.date)), timing.mask


def _drift(frame: Any, seconds: Array, distances: Array) -> Array:
    """Return a bound on the angle by which a source at rest in the ICRS moves in a frame.

    The angle is in radians, for an interval of ``seconds`` and ``distances`` in metres.
    """
    # The chords of the Earth's orbit and of a site's daily circle, in units of their radii.
    orbit = np.minimum(seconds * (math.tau / JULIAN_YEAR), 2)
    day = np.minimum(seconds * EARTH_ROTATION_RATE, 2)
    angle = orbit * (ABERRATION + AU / distances) + seconds * _rotation_rate(frame)
    if frame.name in _PRECESSION:
        nutation = np.minimum(seconds * _NUTATION_RATE, _NUTATION)
        angle = angle + seconds * _PRECESSION[frame.name] + nutation
    if {"location", "obsgeoloc"} & set(frame.frame_attributes):
        angle = angle + day * DIURNAL_ABERRATION
    return np.minimum(angle, math.pi)


def _rotation_rate(frame: Any) -> float:
    """Return how fast a frame spins with the Earth or the Moon, in rad/s."""
    if isinstance(frame, TIRS | ITRS | AltAz | HADec):
        return EARTH_ROTATION_RATE
    return _MOON_ROTATION if isinstance(frame, MoonFixed) else 0.0


def obsgeovel_message(frame: Any, layout: CoordinateLayout) -> str:
    """Check a satellite's velocity in a frame with an ``obsgeovel``, which Astropy reads otherwise.

    ``layout`` holds the points as they are in that frame.
    """
    speed = np.max(frame.obsgeovel.norm().to_value(u.m / u.s), initial=0)
    distances = layout.distances()
    if not (speed and np.any((distances > 1) & (distances < NEAR_THE_EARTH))):
        return ""
    return (
        f"In a {type(frame).__name__} with an obsgeovel, this package takes a near point's "
        "velocity as relative to the observer, and Astropy as relative to the "
        f"geocentre: {speed:.3g} m/s apart. For a site, use CIRS or TETE with its location. For "
        "another observer, subtract the two states in GCRS2000."
    )


def unmasked(flags: Array, mask: Mask) -> Array:
    """Return the flags that are set and not masked."""
    return flags if mask is None else flags & ~mask


def kilometres(metres: float) -> str:
    """Return a length as text, in km to three digits."""
    return f"{float(f'{metres / 1e3:.3g}'):,.10g} km"


def _angle(radians: float) -> str:
    """Return an angle as text, in arcseconds or, if it is large, degrees."""
    arcsec = radians / ARCSEC
    return f"{arcsec / 3600:.3g} deg" if arcsec > 900 else f"{arcsec:.3g} arcsec"
