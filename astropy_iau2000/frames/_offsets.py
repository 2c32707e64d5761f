"""Astropy's SkyOffsetFrame, with its origin at a point in one of the package's frames.

Astropy makes such a class on demand, as a subclass of the origin's frame, which is here called the
parent. Its transformations only rotate the axes, and would ignore a difference in ``obstime`` or
in the units of length between the two ends. They are replaced by ones that do not.
"""

import functools
from typing import Any

from astropy.coordinates import FunctionTransform, SkyOffsetFrame, frame_transform_graph


def attributes_from_origin(origin: Any, given: dict[str, Any]) -> dict[str, Any]:
    """Return the attributes that were set on an offset frame's origin and are not in ``given``."""
    frame = getattr(origin, "frame", origin)
    names = getattr(frame, "frame_attributes", ())
    return {
        name: getattr(frame, name)
        for name in names
        if given.get(name) is None and not frame.is_frame_attr_default(name)
    }


def parent_of(frame: Any, parent: type[Any]) -> Any:
    """Return an empty frame of the class ``parent``, with the attributes of a derived ``frame``."""
    attributes = {
        name: getattr(frame, name)
        for name in parent.frame_attributes
        if not frame.is_frame_attr_default(name)
    }
    if isinstance(frame, SkyOffsetFrame):
        attributes |= attributes_from_origin(frame.origin, attributes)
    return parent(**attributes)


def install_offset_transforms(frame: Any) -> None:
    """Replace the transformations between an offset frame's class and its parent, just once."""
    offset: type = type(frame)
    _install_for_class(offset)


@functools.cache
def _install_for_class(offset: type) -> None:
    """Wrap Astropy's rotations in a transformation between two instances of the parent."""
    parent = offset.__bases__[-1]
    graph = frame_transform_graph
    rotate_to_parent = graph.get_transform(offset, parent)
    rotate_to_offset = graph.get_transform(parent, offset)

    def to_parent(source: Any, target: Any) -> Any:
        return rotate_to_parent(source, parent_of(source, parent)).transform_to(target)

    def to_offset(source: Any, target: Any) -> Any:
        in_parent = source.transform_to(parent_of(target, parent))
        return rotate_to_offset(in_parent, target.replicate_without_data(obstime=in_parent.obstime))

    FunctionTransform(to_parent, offset, parent, register_graph=graph)
    FunctionTransform(to_offset, parent, offset, register_graph=graph)
