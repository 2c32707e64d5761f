"""A catalogue's star as the target of `observe`."""

from typing import Any

import numpy as np
from astropy import units as u
from astropy.coordinates import ICRS, BaseCoordinateFrame, SkyCoord, SphericalRepresentation
from astropy.time import Time

from .._barycentric.catalogue_source import in_icrs
from .._barycentric.radial_velocity import observed_shift
from .._bridge.earth_orientation import EarthOrientation
from .._bridge.ephemeris import Ephemeris
from .._bridge.masks import Mask, unmask
from .._kernels.astrometry.light_time import BarycentricEvent
from .._kernels.numerics.vectors import Array
from .._messages.warnings import collect_warnings
from .._places.bodies import cartesian
from ..frames import BCRS
from ..frames._graph import LUNAR_FRAMES, supported_class
from ..frames._layout import layout_of
from ..frames._links import FARTHEST_EVENT


def is_star(target: Any) -> bool:
    """Tell whether a target is a direction, or too far to be a place in the solar system."""
    frame = target.frame if isinstance(target, SkyCoord) else target
    if not isinstance(frame, BaseCoordinateFrame) or not frame.has_data:
        return False
    if supported_class(frame) not in (None, ICRS, BCRS):  # no catalogue is in a local frame
        return False
    if not layout_of(frame.data).has_distance:
        return True
    if isinstance(frame.data, SphericalRepresentation):
        (distance,), unknown = unmask(frame.data.distance.to_value(u.m))
        if np.all(unknown) and not np.all(getattr(frame.data.lon, "mask", False)):
            return True  # stars that have no parallaxes
    else:
        (distance,), _ = unmask(frame.data.norm().to_value(u.m))
    near = abs(distance) <= FARTHEST_EVENT
    if near.any() and not near.all():
        raise ValueError(
            "The coordinate has entries within 1000 au, which are places, and others beyond, which "
            "are stars. Give the two kinds separately."
        )
    return not near.all()


def refuse_apparent_direction(target: Any) -> None:
    """Refuse a star that is given in a frame such as AltAz or the GCRS, and say what to give."""
    frame = getattr(target, "frame", target)
    if (
        not isinstance(frame, BaseCoordinateFrame)
        or not frame.has_data
        or isinstance(frame, LUNAR_FRAMES)
    ):
        return
    if not layout_of(frame.data).has_distance:
        # This raises the error, if the frame is one of apparent directions.
        in_icrs(target)


def describe_star(star: Any) -> str:
    """Return a catalogue's star or stars in a few words, for a repr."""
    if star.size != 1:
        return "stars"
    direction = in_icrs(star).represent_as("unitspherical").ravel()[0]
    return f"the star at ra {direction.lon.deg:.4f} deg, dec {direction.lat.deg:.4f} deg"


def unknown_radial_velocity(star: Any) -> Mask:
    """Return where a star's radial velocity is masked, so that it has a direction but no shift."""
    return layout_of(star.data).missing.radial_velocity


def star_shift(
    star: Any,
    radial_velocity: Array,
    reception: BarycentricEvent,
    earth_orientation: EarthOrientation,
    ephemeris: Ephemeris,
) -> Array:
    """Return `observed_shift` at the events of reception that `observe` has found.

    Its warnings are dropped, since `observe` has issued the same ones.

    ``radial_velocity`` is the star's, in m/s.
    """
    time = Time(*reception.tdb.julian, format="jd", scale="tdb")
    observer = BCRS(cartesian(reception.state, None))
    with collect_warnings():
        z = observed_shift(
            star,
            time,
            observer,
            radial_velocity * (u.m / u.s),
            earth_orientation=earth_orientation,
            ephemeris=ephemeris,
        )
    return unmask(z.value)[0][0]
