"""Astropy's SkyOffsetFrame about a point of one of our frames."""

import functools
from typing import Any

from astropy.coordinates import FunctionTransform, SkyOffsetFrame, frame_transform_graph


def origins_attributes(origin: Any, given: dict[str, Any]) -> dict[str, Any]:
    """Return the attributes that an origin has been given, and its offset frame has not."""
    frame = getattr(origin, "frame", origin)
    names = getattr(frame, "frame_attributes", ())
    return {
        name: getattr(frame, name)
        for name in names
        if given.get(name) is None and not frame.is_frame_attr_default(name)
    }


def parent_of(frame: Any, parent: type[Any]) -> Any:
    """Return the frame that a subclass's instance derives from, with its time and its observer."""
    own = {
        name: getattr(frame, name)
        for name in parent.frame_attributes
        if not frame.is_frame_attr_default(name)
    }
    if isinstance(frame, SkyOffsetFrame):
        own |= origins_attributes(frame.origin, own)
    return parent(**own)


def heed_attributes(frame: Any) -> None:
    """Make the edges of an offset frame's class heed a change of time or of units."""
    offset: type = type(frame)
    _heed_attributes(offset)


@functools.cache
def _heed_attributes(offset: type) -> None:
    """Replace Astropy's edges, which turn the axes and take over the other end's attributes."""
    parent = offset.__bases__[-1]
    graph = frame_transform_graph
    inwards, outwards = graph.get_transform(offset, parent), graph.get_transform(parent, offset)

    def to_parent(source: Any, target: Any) -> Any:
        return inwards(source, parent_of(source, parent)).transform_to(target)

    def to_offset(source: Any, target: Any) -> Any:
        reached = source.transform_to(parent_of(target, parent))
        return outwards(reached, target.replicate_without_data(obstime=reached.obstime))

    FunctionTransform(to_parent, offset, parent, register_graph=graph)
    FunctionTransform(to_offset, parent, offset, register_graph=graph)
