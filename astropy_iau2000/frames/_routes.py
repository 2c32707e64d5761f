"""Routes through Astropy's transformation graph that use this package's transformations.

Between two of its own frames, such as TEME and AltAz, Astropy uses its own Earth orientation and
ephemeris, and may treat a satellite as a source of light. Here the part of Astropy's route that
lies between two frames that this package supports is replaced by one of this package's
transformations.
"""

import functools
from typing import Any

from astropy.coordinates import (
    HCRS,
    ICRS,
    AltAz,
    BarycentricMeanEcliptic,
    BarycentricTrueEcliptic,
    CoordinateTransform,
    CustomBarycentricEcliptic,
    FunctionTransform,
    HADec,
    HeliocentricEclipticIAU76,
    HeliocentricMeanEcliptic,
    HeliocentricTrueEcliptic,
    frame_transform_graph,
)

from ._base import FrameError, obstime_of
from ._classes import BCRS
from ._edges import realize_in_frame, source_to_target
from ._graph import ATTACHED_FRAMES, PACKAGE_FRAMES

_SUPPORTED = frozenset((*PACKAGE_FRAMES, *ATTACHED_FRAMES))
# Astropy's heliocentric ecliptic frames, and the barycentric frame with the same axes as each.
_SAME_AXES = {
    HeliocentricMeanEcliptic: BarycentricMeanEcliptic,
    HeliocentricTrueEcliptic: BarycentricTrueEcliptic,
    HeliocentricEclipticIAU76: CustomBarycentricEcliptic,
}


def route(source: type, target: type, *, horizon_angles: bool = False) -> list[CoordinateTransform]:
    """Return the transformations that lead from one class of frame to another, in order.

    Each has ``fromsys`` and ``tosys``, and is called with a coordinate and the next frame. With
    ``horizon_angles``, a Cartesian position arrives in AltAz or HADec as angles and a distance.
    """
    astropy_route = frame_transform_graph.get_transform(source, target)
    if astropy_route is None:
        raise FrameError(f"There is no transformation from {source.__name__} to {target.__name__}.")
    transforms = list(astropy_route.transforms)
    frames = [source, *(transform.tosys for transform in transforms)]
    supported = [index for index, frame in enumerate(frames) if frame in _SUPPORTED]
    if len(supported) > 1:
        first, last = supported[0], supported[-1]
        transforms[first:last] = [_direct_transform(frames[first], frames[last], horizon_angles)]
    return transforms


def route_by_way_of_hcrs(source: type, target: type) -> list[CoordinateTransform]:
    """Return a SkyCoord's `route`, which reaches a heliocentric ecliptic frame from the HCRS.

    Astropy's own step from the ICRS would put the Sun where Astropy's ephemeris has it.
    """
    first, last = (HCRS if end in _SAME_AXES else end for end in (source, target))
    transforms = route(first, last, horizon_angles=True)
    if first is last is HCRS:  # the origin moves if the two have different times
        transforms = [_direct_transform(HCRS, HCRS, horizon_angles=False)]
    if first is not source:
        transforms.insert(0, FunctionTransform(_turn_about_the_sun, source, HCRS))
    if last is not target:
        transforms.append(FunctionTransform(_turn_about_the_sun, HCRS, target))
    return transforms


def _turn_about_the_sun(coordinate: Any, frame: Any) -> Any:
    """Rotate between the HCRS and a heliocentric ecliptic frame of the same ``obstime``."""

    def with_same_axes(heliocentric: Any) -> Any:
        cls = _SAME_AXES.get(type(heliocentric), ICRS)
        return cls(equinox=heliocentric.equinox) if "equinox" in cls.frame_attributes else cls()

    barycentric = with_same_axes(coordinate).realize_frame(coordinate.data)
    turned = barycentric.transform_to(with_same_axes(frame))
    return realize_in_frame(frame, turned.data, obstime_of(coordinate))


@functools.cache
def _direct_transform(source: type, target: type, horizon_angles: bool) -> FunctionTransform:
    """Return the package's transformation between two frames. It does not enter Astropy's graph."""
    spherical = horizon_angles and target in (AltAz, HADec)

    def transform(coordinate: Any, frame: Any) -> Any:
        if source is target and source in ATTACHED_FRAMES and coordinate.is_equivalent_frame(frame):
            return realize_in_frame(frame, coordinate.data, obstime_of(frame))
        if {source, target} <= {ICRS, HCRS}:
            # Only the origin changes, so the point must not pass through the GCRS.
            coordinate = source_to_target(coordinate, BCRS())
        return source_to_target(coordinate, frame, spherical=spherical)

    return FunctionTransform(transform, source, target)
