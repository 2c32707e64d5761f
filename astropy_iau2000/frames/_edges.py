"""The edges of Astropy's transformation graph that lead to and from our frames.

Every pair of frames has an edge of its own, a little cheaper than its links in turn. So a
coordinate is unpacked once, crosses all the links block by block, and gets one warning at most.
"""

import itertools
from typing import Any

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
from .._bridge.times import Timing, to_time, with_ut1_of
from .._kernels.numerics.blocks import blockwise
from .._kernels.numerics.vectors import Array
from . import _ambiguities as _doubts
from ._base import ASTROPY_PRIORITY, OWN_PRIORITY, SPHERICAL, Frame, FrameError, mask_of, obstime_of
from ._classes import BCRS
from ._conversion import Conversion
from ._graph import ATTACHED, CHAIN, LUNAR, path
from ._layout import layout_of
from ._steps import Needs
from ._storage import UNSET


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


def source_to_target(source: Any, target: Any, *, spherical: bool = False) -> Any:
    """Transform a coordinate at the target's time, keeping it at rest in its own frame till then.

    The result has the source's representation. With ``spherical``, Cartesian positions become
    angles and distances, in a fraction of the time that Astropy would take to convert them.
    """
    own, time = obstime_of(source), _time_between(source, target)
    if time is None and _carried_to_j2000(source):
        return source_to_target(source.transform_to(ICRS()), target, spherical=spherical)
    conversion = Conversion(source, target, spherical=spherical)
    mask = combine(conversion.mask, mask_of(own), mask_of(time))
    if Needs.TIME in conversion.needs:
        if time is None and conversion.chain != (BCRS,):
            raise _untimed(source, target)
        context = context_of()
        if own is not None and own is not time:
            with_ut1_of(own, context)
        # Between the BCRS and an HCRS, Astropy's default time is that of the Sun.
        timing = Timing(UNSET if time is None else time, context, lunar=conversion.lunar)
        arrays, mask = _at_times(conversion, timing), combine(mask, timing.mask)
        if timing.base == "tcl" and not isinstance(target, LUNAR):
            time = to_time(timing.epochs.date, "tdb", timing.time, timing.mask)
    else:
        conversion.doubt(None)
        arrays = blockwise(
            lambda block: conversion.components(conversion.points(block, None), block),
            conversion.arrays,
        )
    data = conversion.result_layout.representation(arrays, mask)
    _doubt_result(source, target, conversion, data)
    if isinstance(target, HCRS) and obstime_of(target) is not None:
        time = target.obstime
    return realize(target, data, time)


def _at_times(conversion: Conversion, timing: Timing) -> list[Array]:
    conversion.check(timing)
    epochs = timing.epochs.blocks(rates=conversion.layout.moving)

    def convert(block: list[Array], date: list[Array]) -> list[Array]:
        return conversion.components(conversion.points(block, epochs(date)), block)

    arrays = blockwise(convert, conversion.arrays, timing.epochs.date)
    conversion.report()
    return arrays


def _doubt_result(source: Any, target: Any, conversion: Conversion, data: Any) -> None:
    """Warn if a source of light has been held, or a velocity will be misread."""
    # Astropy's default time, J2000, is that of a star in its frames of the sky.
    own = obstime_of(source) if isinstance(source, ITRS) else getattr(source, "obstime", None)
    time, doubts = obstime_of(target), []
    held = conversion.light and not any(isinstance(end, HCRS) for end in (source, target))
    if held and own is not None and time is not None:
        doubts.append(_doubts.held_source(source, conversion.layout, own, time))
    if conversion.layout.moving and isinstance(target, GCRS | PrecessedGeocentric):
        doubts.append(_doubts.observers_velocity(target, layout_of(data)))
    _doubts.report(doubts)


def _time_between(source: Any, target: Any) -> Time | None:
    """Return the target's time, or else the source's. The HCRS's is only that of its origin."""
    first, second = (source, target) if isinstance(target, HCRS) else (target, source)
    time = obstime_of(first)
    return obstime_of(second) if time is None else time


def _carried_to_j2000(frame: Any) -> bool:
    """Tell whether a route to a frame without a time, from one of sunpy's, has made this HCRS.

    Astropy's ephemeris has then moved the origin to the Sun of J2000, and must take it from there.
    """
    return isinstance(frame, HCRS) and not frame.is_frame_attr_default("obstime")


def _untimed(source: Any, target: Any) -> FrameError:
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
