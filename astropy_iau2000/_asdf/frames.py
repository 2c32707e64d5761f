"""The package's frames in ASDF files. asdf-astropy's converter would drop their velocities."""

from typing import Any

from asdf.extension import Converter
from astropy import units as u
from astropy.coordinates import Distance, SphericalRepresentation

from ..frames import BCRS
from ..frames._base import Frame
from ..frames._graph import PACKAGE_FRAMES
from ..frames._hcrf import HCRF

Node = dict[str, Any]

_TAGS = "asdf://astropy_iau2000/tags/"
_CLASSES: tuple[Any, ...] = (*PACKAGE_FRAMES, HCRF)
_FRAMES = {cls.name: cls for cls in _CLASSES}


class FrameConverter(Converter):
    """Converts a bare frame, with or without data. asdf-astropy converts a SkyCoord."""

    tags = tuple(f"{_TAGS}{name}-*" for name in _FRAMES)
    types = tuple(_FRAMES.values())

    def select_tag(self, obj: Frame, tags: list[str], ctx: Any) -> str:
        """Return the tag for this class of frame."""
        return next(tag for tag in tags if _frame_of(tag) is type(obj))

    def to_yaml_tree(self, obj: Frame, tag: str, ctx: Any) -> Node:
        """Return the node of the schema ``frame``."""
        given = (name for name in obj.frame_attributes if not obj.is_frame_attr_default(name))
        node: Node = {
            "frame_attributes": {
                name: value for name in given if (value := getattr(obj, name)) is not None
            },
            "representation_type": _name_of(obj.representation_type),
        }
        if obj.differential_type is not None:
            node["differential_type"] = _name_of(obj.differential_type)
        if obj.has_data:
            node["data"] = _to_node(obj.data)
            if "s" in obj.data.differentials:
                node["velocity"] = _to_node(obj.data.differentials["s"])
        return node

    def from_yaml_tree(self, node: Node, tag: str, ctx: Any) -> Frame:
        """Return the frame."""
        return _frame_of(tag)(
            _data_of(node) if "data" in node else None,
            representation_type=node["representation_type"],
            differential_type=node.get("differential_type"),
            **node["frame_attributes"],
        )


def _frame_of(tag: str) -> Any:
    """Return the class of frame that a tag names."""
    return _FRAMES[tag.removeprefix(_TAGS).partition("-")[0]]


def _name_of(cls: type) -> str:
    """Return the name by which a frame takes a class of representation or of differential."""
    return cls.__name__.lower().removesuffix("representation").removesuffix("differential")


def _to_node(data: Any) -> Node:
    """Return a representation or a differential as its type and its components."""
    components = {name: getattr(data, name) for name in data.components}
    return {"type": _name_of(type(data)), "components": components}


def _data_of(node: Node) -> Any:
    """Return a frame node's representation, with its velocity if it has one.

    A frame turns the name of a representation into its class. BCRS is used only for that.
    """
    cls = BCRS(representation_type=node["data"]["type"]).representation_type
    components = dict(node["data"]["components"])
    if cls is SphericalRepresentation and components["distance"].unit.is_equivalent(u.m):
        components["distance"] = components["distance"].view(Distance)  # skips the check of sign
    if "velocity" in node:
        differential = BCRS(differential_type=node["velocity"]["type"]).differential_type
        components["differentials"] = {"s": differential(**node["velocity"]["components"])}
    return cls(**components)
