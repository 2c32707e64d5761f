"""The edges of Astropy's transformation graph that lead to and from the package's frames.

Every pair of frames has a direct edge, which costs a little less than a route through the frames
in between. So Astropy calls `source_to_target` just once for a transformation: the coordinate is
unpacked once, and gets one warning of each kind at most.
"""

import itertools
from typing import Any

import numpy as np
from astropy.coordinates import (
    GCRS,
    HCRS,
    ICRS,
    ITRS,
    FunctionTransform,
    PrecessedGeocentric,
    SphericalRepresentation,
    UnitSphericalRepresentation,
    frame_transform_graph,
)
from astropy.time import Time

from .._bridge.earth_orientation import context_of
from .._bridge.masks import combine
from .._bridge.orientation_errors import DIRECTION, EARTH_RADIUS, Sensitivity
from .._bridge.times import Timing, to_time, with_ut1_of
from .._kernels.ground.topocentric import NEAR_THE_EARTH
from .._kernels.numerics.blocks import blockwise
from .._kernels.numerics.vectors import Array, norm
from . import _ambiguities
from ._apparent_places import sample_points
from ._base import (
    ASTROPY_PRIORITY,
    PACKAGE_PRIORITY,
    SPHERICAL,
    Frame,
    FrameError,
    mask_of,
    obstime_of,
)
from ._classes import BCRS, GCRS2000
from ._conversion import Conversion
from ._graph import ATTACHED_FRAMES, LUNAR_FRAMES, PACKAGE_FRAMES, path
from ._layout import layout_of
from ._links import FARTHEST_EVENT
from ._steps import Needs, at_geocentre
from ._storage import UNSET

_EARTH_ORBITAL_SPEED = 30e3  # m/s


def realize_in_frame(target: Any, data: Any, obstime: Time | None) -> Any:
    """Return a representation as a coordinate in the target frame, at ``obstime``.

    If the target is one of the package's frames, it displays the data in their own representation.
    Attributes that have their default values are not passed on, because SkyCoord would carry
    explicit ones along to later frames, and then rebuild each result in that frame's default
    representation.
    """
    attributes = {}
    for name, default in target.get_frame_attr_defaults().items():
        value = obstime if name == "obstime" else getattr(target, name)
        is_default = value is default or (isinstance(value, str) and value == default)
        if value is not None and not is_default:
            attributes[name] = value
    if isinstance(target, Frame):
        spherical = isinstance(data, SphericalRepresentation | UnitSphericalRepresentation)
        attributes |= SPHERICAL if spherical else {"representation_type": type(data)}
    return type(target)(data, copy=False, **attributes)


def source_to_target(source: Any, target: Any, *, spherical: bool = False) -> Any:
    """Transform a coordinate to the target frame, at the target's time if it has one.

    If the two times differ, the point keeps its coordinates in the source frame in between. The
    result has the source's representation. With ``spherical``, Cartesian positions become angles
    and distances, in a fraction of the time that Astropy would take to convert them.
    """
    source_time, time = obstime_of(source), _time_between(source, target)
    if time is None and _carried_to_j2000(source):
        return source_to_target(source.transform_to(ICRS()), target, spherical=spherical)
    conversion = Conversion(source, target, spherical=spherical)
    mask = combine(conversion.mask, mask_of(source_time), mask_of(time))
    if Needs.TIME in conversion.needs:
        if time is None and conversion.chain != (BCRS,):
            raise _missing_time_error(source, target)
        context = context_of()
        if source_time is not None and source_time is not time:
            with_ut1_of(source_time, context)
        # Between the BCRS and an HCRS, Astropy's default time is that of the Sun.
        timing = Timing(UNSET if time is None else time, context, lunar=conversion.lunar)
        arrays, mask = _transform_at_times(source, conversion, timing), combine(mask, timing.mask)
        if timing.base == "tcl" and not isinstance(target, LUNAR_FRAMES):
            time = to_time(timing.epochs.date, "tdb", timing.time, timing.mask)
    else:
        conversion.warn_if_ambiguous(timing=None)
        arrays = blockwise(
            lambda block: conversion.components(conversion.points(block, epochs=None), block),
            conversion.arrays,
        )
    data = conversion.result_layout.representation(arrays, mask)
    _warn_of_ambiguous_result(source, target, conversion, data)
    if isinstance(target, HCRS) and obstime_of(target) is not None:
        time = target.obstime
    return realize_in_frame(target, data, time)


def _transform_at_times(source: Any, conversion: Conversion, timing: Timing) -> list[Array]:
    """Return the result's components, for a conversion that depends on time."""
    conversion.check(timing.for_result(lambda: _sensitivity(source, conversion, timing)))
    epochs = timing.epochs.blocks(rates=conversion.layout.moving)

    def convert(block: list[Array], date: list[Array]) -> list[Array]:
        return conversion.components(conversion.points(block, epochs(date)), block)

    arrays = blockwise(convert, conversion.arrays, timing.epochs.date)
    conversion.report()
    return arrays


def _sensitivity(source: Any, conversion: Conversion, timing: Timing) -> Sensitivity:
    """Return how an error in the Earth's orientation changes the result of a transformation."""
    distances = conversion.layout.distances()
    known = ~np.isnan(distances)
    if np.any(distances > FARTHEST_EVENT) or not known.any():
        return DIRECTION
    if isinstance(source, (BCRS, ICRS, HCRS, *LUNAR_FRAMES)):
        at_rest = source.realize_frame(source.data.without_differentials())
        to_the_earth = Conversion(at_rest, GCRS2000(), events=True)
        radius = norm(sample_points(known, to_the_earth, timing)[0]).max(initial=0)
    else:
        has_site = getattr(source, "location", None) is not None and not at_geocentre(
            source.location
        )
        radius = distances[known].max() + (EARTH_RADIUS if has_site else 0)
    if conversion.light and radius > NEAR_THE_EARTH:
        return DIRECTION
    # The rotation's stated accuracy, at that distance from the geocentre.
    accuracy = DIRECTION.accuracy / DIRECTION.per_radian * radius
    speed = _EARTH_ORBITAL_SPEED if BCRS in conversion.chain else 0.0
    return Sensitivity("the position", "m", accuracy, per_radian=radius, per_second=speed)


def _warn_of_ambiguous_result(source: Any, target: Any, conversion: Conversion, data: Any) -> None:
    """Warn if a star was kept fixed between two times, or if Astropy would misread a velocity."""
    # In Astropy's celestial frames even the default obstime, J2000, dates a star's apparent place.
    source_time = (
        obstime_of(source) if isinstance(source, ITRS) else getattr(source, "obstime", None)
    )
    time, messages = obstime_of(target), []
    kept_fixed = conversion.light and not any(isinstance(end, HCRS) for end in (source, target))
    if kept_fixed and source_time is not None and time is not None:
        messages.append(
            _ambiguities.changed_obstime_message(source, conversion.layout, source_time, time)
        )
    if conversion.layout.moving and isinstance(target, GCRS | PrecessedGeocentric):
        messages.append(_ambiguities.obsgeovel_message(target, layout_of(data)))
    _ambiguities.warn_together(messages)


def _time_between(source: Any, target: Any) -> Time | None:
    """Return the time at which to transform: the target's, or else the source's.

    An HCRS's ``obstime`` only says where the Sun is, so for that target the source's time is
    preferred.
    """
    first, second = (source, target) if isinstance(target, HCRS) else (target, source)
    time = obstime_of(first)
    return obstime_of(second) if time is None else time


def _carried_to_j2000(frame: Any) -> bool:
    """Tell whether a frame is an HCRS that was explicitly given Astropy's default time, J2000.

    Astropy makes one on the route from a frame of sunpy's to a target without a time. It has then
    moved the origin to its own ephemeris's Sun of J2000, so its own step must move it back.
    """
    return isinstance(frame, HCRS) and not frame.is_frame_attr_default("obstime")


def _missing_time_error(source: Any, target: Any) -> FrameError:
    """Return the error for a transformation that lacks its time."""
    end = target if "obstime" in target.frame_attributes else source
    return FrameError(
        f"The step from {type(source).__name__} to {type(target).__name__} depends on time, and "
        f"neither end has an obstime. Give one: {type(end).__name__}(..., obstime=Time(...))."
    )


def priority(source: type, target: type) -> float:
    """Return the cost of the edge between two frames, at least one of which is the package's."""
    links = len(path(source, target)) - 1
    if source in ATTACHED_FRAMES or target in ATTACHED_FRAMES:
        return ASTROPY_PRIORITY + links * PACKAGE_PRIORITY / 2
    return PACKAGE_PRIORITY + max(links - 1, 0) * PACKAGE_PRIORITY / 2


def _register() -> None:
    for source, target in itertools.product((*PACKAGE_FRAMES, *ATTACHED_FRAMES), repeat=2):
        if source in PACKAGE_FRAMES or target in PACKAGE_FRAMES:
            cost = priority(source, target)
            FunctionTransform(source_to_target, source, target, cost, frame_transform_graph)


_register()
