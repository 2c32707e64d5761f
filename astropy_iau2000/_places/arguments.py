"""The rule for places in the arguments of every public function: names, defaults and units."""

import contextlib
from typing import Any

import numpy as np
from astropy.coordinates import ITRS, EarthLocation, SkyCoord
from astropy.time import Time

from .._bridge.arrival_marks import require_observers_time
from .._bridge.astropy_types import CheckedTime
from .._bridge.masks import Mask
from .._kernels.numerics.vectors import Array
from .._messages.warnings import warn
from ..frames._base import FrameError
from .bodies import NAMES, UnknownBodyError
from .sites import observatory, similar_observatories, site
from .worldline import Worldline

# Distances from the geocentre, in metres.
_DEEPEST_SITE = 6_344e3  # below the floor of the Arctic Ocean
_HIGHEST_SITE = 6_478e3  # 100 km above the equator, which no balloon reaches
_FARTHEST_POINT = 2e9  # past the Lagrange points L1 and L2
_GEOSTATIONARY, _GEOSTATIONARY_WIDTH = 42_164e3, 500e3


def resolve_name(place: Any, name: str = "observer") -> Any:
    """Return an observatory's name as its EarthLocation, and a body's name in lower case.

    A name that is both is taken as the body's, and any other text is refused. A place that is not
    text is returned as it is. ``name`` is the argument's name, for messages.
    """
    if not isinstance(place, str):
        return place
    if (body := place.strip().lower()) in NAMES:
        return body
    if observatory(place, whole_words=True) is not None:
        return site(place)
    similar = similar_observatories(place)
    hint = f"Observatories with similar names: {', '.join(similar)}. " if similar else ""
    raise UnknownBodyError(
        f"Unknown body or observatory {place!r:.60} for the {name}. {hint}For a body choose "
        f"among {', '.join(NAMES)}. Give any other site as an EarthLocation, and any other "
        "object as a Trajectory."
    )


def observer_or_location(observer: Any, time: Time, name: str = "observer") -> Any:
    """Return the observer, through `resolve_name`; if it is None, the time's location."""
    if observer is not None:
        return resolve_name(observer, name)
    if time.location is None:
        raise TypeError(
            f"No {name} is given, and the time has no location. Give {name}= a place, such as an "
            "EarthLocation, an observatory's name, or 'earth' for the geocentre."
        )
    return time.location


def time_and_observer(
    time: object, observer: Any, name: str = "observer"
) -> tuple[CheckedTime, Any]:
    """Return the time and the place of an observation, from a public function's arguments.

    The time may be anything that `require_time` takes, but not a barycentric or heliocentric date.
    """
    checked = require_observers_time(time)
    return checked, observer_or_location(observer, checked, name)


def ground_location(place: Any, name: str) -> EarthLocation:
    """Return the EarthLocation of a place that is fixed to the Earth; refuse any other place.

    A Station's own motion, of decimetres, is left out.
    """
    resolved = resolve_name(place, name)
    if isinstance(resolved, str) and resolved == "earth":
        return EarthLocation(0, 0, 0, unit="m")
    if isinstance(resolved, Worldline):
        with contextlib.suppress(FrameError):  # a stack of trajectories, which is refused below
            resolved = resolved._without_time()
    else:
        frame = resolved.frame if isinstance(resolved, SkyCoord) else resolved
        if type(frame) is ITRS and frame.has_data and frame.cartesian.x.unit.is_equivalent("m"):
            return frame.earth_location
    if not isinstance(resolved, EarthLocation):
        raise TypeError(
            f"The {name} must be a site on the Earth: an EarthLocation, a Station or an "
            "observatory's name. For the time scales at another place use "
            "time_difference(..., position=place)."
        )
    return resolved


def warn_if_off_the_ground(xyz: list[Array], mask: Mask, name: str, *, velocity: bool) -> None:
    """Warn of an EarthLocation, given in metres, whose unit is probably wrong.

    The geocentre and a geostationary satellite are accepted. If ``velocity`` is false, the caller
    does not use the place's velocity, and any point above the ground within 2 million km is
    accepted too.
    """
    x, y, z = xyz
    radius = np.sqrt(x * x + y * y + z * z)
    highest = _HIGHEST_SITE if velocity else _FARTHEST_POINT
    suspect = (radius < _DEEPEST_SITE) | (radius > highest)
    if not suspect.any():
        return
    geostationary = abs(radius - _GEOSTATIONARY) < _GEOSTATIONARY_WIDTH
    suspect = suspect & (radius > 0) & np.isfinite(radius) & ~geostationary
    if mask is not None:
        suspect = suspect & ~mask
    if suspect.any():
        distance = np.broadcast_to(radius, suspect.shape)[suspect][0]
        warn(
            f"The {name} is an EarthLocation {distance / 1e3:.6g} km from the geocentre, which is "
            "not on the ground (6357 to 6385 km). Check the unit of its x, y and z, or of its "
            "height. It is used as given, turning with the Earth: give a spacecraft as a "
            "Trajectory or as a coordinate."
        )
