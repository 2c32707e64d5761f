"""Places that a user gives as an EarthLocation or a coordinate: which frames are accepted."""

from typing import Any

import numpy as np
from astropy import units as u
from astropy.coordinates import (
    HCRS,
    ICRS,
    ITRS,
    BaseCoordinateFrame,
    CartesianDifferential,
    CartesianRepresentation,
    EarthLocation,
    SkyCoord,
    frame_transform_graph,
)

from ..frames._base import FrameError
from ..frames._classes import BCRS, GCRS2000, LCRS, MoonFixed
from ..frames._graph import LUNAR_FRAMES, supported_class, supported_parent
from ..frames._layout import layout_of
from ..frames._offsets import parent_of


def as_frame(place: Any, name: str, *, velocity: bool = True, at_rest: bool = True) -> Any:
    """Return a place as a coordinate that `Conversion` takes; a site is at rest in the ITRS.

    If ``at_rest`` is true, a Moon-fixed point without a velocity is given a velocity of zero. If
    ``velocity`` is false, the result has no velocity. ``name`` is the argument's name, for
    messages.
    """
    if isinstance(place, EarthLocation):
        data = CartesianRepresentation(*place.geocentric, copy=False)
        return ITRS(with_zero_velocity(data) if velocity else data, copy=False)
    frame = to_supported_parent_frame(place.frame if isinstance(place, SkyCoord) else place)
    # None is an unsupported frame. An HCRS's obstime dates its origin, the Sun, so it cannot serve
    # as the place's time. A position in the ICRS is accepted, and is the same in the BCRS.
    if supported_class(frame) in (None, HCRS):
        raise _not_a_place(frame, name)
    if not frame.has_data or not layout_of(frame.data).has_distance:
        raise FrameError(
            f"{name} must be a position: a bare direction or an empty frame is not an event. Give "
            "x, y, z or a distance, with a unit of length; for the direction in which a source is "
            "seen use ICRS."
        )
    if not velocity and frame.data.differentials:
        return frame.realize_frame(frame.data.without_differentials())
    if velocity and at_rest and isinstance(frame, MoonFixed) and not frame.data.differentials:
        return frame.realize_frame(with_zero_velocity(frame.data.to_cartesian()))
    return frame


def to_supported_parent_frame(frame: Any) -> Any:
    """Return a coordinate of a derived frame, such as a SkyOffsetFrame, in its parent frame."""
    parent = supported_parent(frame)
    if parent is None or supported_class(frame) or not frame.has_data:
        return frame
    route = frame_transform_graph.get_transform(type(frame), parent)
    return route(frame, parent_of(frame, parent)) if route else frame


def system_of(frame: Any) -> Any:
    """Return the class of the reference system to which a frame belongs: BCRS, GCRS2000 or LCRS."""
    if isinstance(frame, BCRS | ICRS):
        return BCRS
    return LCRS if isinstance(frame, LUNAR_FRAMES) else GCRS2000


def _not_a_place(given: Any, name: str) -> TypeError:
    """Return the error for an argument that is not a place."""
    is_frame = isinstance(given, BaseCoordinateFrame)
    remedy = " Transform it to one of those first." if is_frame else ""
    if isinstance(given, list | tuple) or hasattr(given, "dtype"):
        remedy = (
            " For several sites give one EarthLocation, such as np.stack([iau.site(name) for name "
            "in names]); for several satellites use Trajectory.stack."
        )
    if type(given).__module__.startswith("lunarsky"):  # its transformations use DE430's barycentre
        remedy = " For lunarsky's MoonLocation, give iau.MoonME(location.mcmf.cartesian)."
    return TypeError(
        f"{name} must be an EarthLocation or a coordinate in BCRS, GCRS2000, ITRS, LCRS or another "
        "frame of the Earth or the Moon, such as TEME or MoonME; or else a Station, a Trajectory "
        f"or the name of one observatory or body. It is a {type(given).__name__}.{remedy}"
    )


def with_zero_velocity(data: CartesianRepresentation) -> CartesianRepresentation:
    """Return positions with a velocity of zero."""
    rest = np.broadcast_to(0 * u.m / u.s, (3, *data.shape), subok=True)
    return data.with_differentials(CartesianDifferential(rest, copy=False))
