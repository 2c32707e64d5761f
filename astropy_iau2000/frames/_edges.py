"""The edges of Astropy's transformation graph that lead to and from our frames.

Every pair of frames has an edge of its own, a little cheaper than its links in turn. So a
coordinate is unpacked once, crosses all the links block by block, and gets one warning at most.
"""

import itertools
from typing import Any

from astropy.coordinates import (
    FunctionTransform,
    SphericalRepresentation,
    UnitSphericalRepresentation,
    frame_transform_graph,
)
from astropy.time import Time

from .._bridge.earth_orientation import context_of
from .._bridge.masks import combine
from .._bridge.times import Timing, to_time
from .._kernels.numerics.blocks import blockwise
from .._kernels.numerics.vectors import Array
from ._base import ASTROPY_PRIORITY, OWN_PRIORITY, SPHERICAL, Frame, FrameError
from ._conversion import Conversion
from ._graph import ATTACHED, CHAIN, LUNAR, path
from ._steps import Needs
from ._storage import UNSET


def obstime_of(frame: Any) -> Time | None:
    """Return a frame's time, or None if it has only the J2000 that Astropy gives by default."""
    time = getattr(frame, "obstime", None)
    # A default that was pickled or copied is no longer UNSET itself.
    unset = time is None or time is UNSET or frame.is_frame_attr_default("obstime")
    return None if unset else time


def realize(target: Any, data: Any, obstime: Time | None) -> Any:
    """Return data in the target frame, which, if it is ours, shows them as they are held.

    Attributes that have their defaults stay defaults. SkyCoord would carry explicit ones along to
    later frames, and then rebuild each result in that frame's default representation.
    """
    attributes = {
        name: value
        for name, default in target.get_frame_attr_defaults().items()
        if (value := obstime if name == "obstime" else getattr(target, name)) is not default
        and not (value is None or (isinstance(value, str) and value == default))
    }
    if isinstance(target, Frame):
        spherical = isinstance(data, SphericalRepresentation | UnitSphericalRepresentation)
        attributes |= SPHERICAL if spherical else {"representation_type": type(data)}
    return type(target)(data, copy=False, **attributes)


def source_to_target(source: Any, target: Any) -> Any:
    """Hold a coordinate in its own frame, and transform it at the target's time."""
    conversion = Conversion(source, target)
    time = time_between(source, target)
    if Needs.TIME not in conversion.needs:
        arrays = blockwise(
            lambda block: conversion.components(conversion.points(block, None), block),
            conversion.arrays,
        )
        return realize(target, conversion.layout.representation(arrays, conversion.mask), time)
    if time is None:
        raise untimed(source, target)
    timing = Timing(time, context_of(), lunar=conversion.lunar)
    conversion.check(timing)
    epochs = timing.epochs.blocks(rates=conversion.layout.moving)

    def convert(block: list[Array], date: list[Array]) -> list[Array]:
        return conversion.components(conversion.points(block, epochs(date)), block)

    arrays = blockwise(convert, conversion.arrays, timing.epochs.date)
    conversion.report()
    if time.scale == "local" and not isinstance(target, LUNAR):
        time = to_time(timing.epochs.date, "tdb", time, timing.mask)
    data = conversion.layout.representation(arrays, combine(conversion.mask, timing.mask))
    return realize(target, data, time)


def time_between(source: Any, target: Any) -> Time | None:
    """Return the time of a transformation: the target's, or else the source's."""
    time = obstime_of(target)
    return obstime_of(source) if time is None else time


def untimed(source: Any, target: Any) -> FrameError:
    """Return the error for a transformation that lacks its time."""
    end = target if "obstime" in target.frame_attributes else source
    return FrameError(
        f"The step from {type(source).__name__} to {type(target).__name__} depends on time, and "
        f"neither end has an obstime. Give one: {type(end).__name__}(..., obstime=Time(...))."
    )


def priority(source: type, target: type) -> float:
    """Return the cost of the edge between two frames, of which one at least is ours."""
    links = len(path(source, target)) - 1
    if source in ATTACHED or target in ATTACHED:
        return ASTROPY_PRIORITY + links * OWN_PRIORITY / 2
    return OWN_PRIORITY + max(links - 1, 0) * OWN_PRIORITY / 2


def _register() -> None:
    for source, target in itertools.product((*CHAIN, *ATTACHED), repeat=2):
        if source in CHAIN or target in CHAIN:
            cost = priority(source, target)
            FunctionTransform(source_to_target, source, target, cost, frame_transform_graph)


_register()
