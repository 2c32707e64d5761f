"""What all our frames share."""

from typing import Any

from astropy.coordinates import (
    Attribute,
    BaseCoordinateFrame,
    CartesianDifferential,
    CartesianRepresentation,
    ConvertError,
    SkyCoord,
    SphericalCosLatDifferential,
    SphericalRepresentation,
    TimeAttribute,
    frame_transform_graph,
)
from astropy.coordinates.baseframe import CoordinateFrameInfo
from astropy.time import Time

# Routes between our frames must never pass through Astropy's, nor the reverse.
OWN_PRIORITY = 0.1
ASTROPY_PRIORITY = 100


class FrameError(ConvertError, ValueError):
    """A coordinate that cannot be transformed as asked."""


class ChoiceAttribute(Attribute):
    """A frame attribute that is one of some words; the first is the default."""

    def __init__(self, *choices: str, doc: str = "") -> None:
        super().__init__(default=choices[0], doc=doc)
        self.choices = choices

    def convert_input(self, value: Any) -> tuple[str, bool]:
        """Return the word, and whether it had to be converted."""
        if not isinstance(value, str) or value.lower() not in self.choices:
            raise ValueError(
                f"{self.name} must be {' or '.join(map(repr, self.choices))}, not {value!r}."
            )
        return str(value).lower(), False


class _FrameInfo(CoordinateFrameInfo):
    """Records a frame in a table as a SkyCoord: Astropy refuses to read other packages' classes."""

    def _represent_as_dict(self) -> dict[str, Any]:
        stored = SkyCoord(self._parent, copy=False).info._represent_as_dict()
        return stored | {"__class__": f"{SkyCoord.__module__}.{SkyCoord.__name__}"}


class Frame(BaseCoordinateFrame):
    """A frame whose ``obstime`` defaults to that of the other end of a transformation.

    It takes and gives both Cartesian and spherical components, whatever its representation type.
    """

    info = _FrameInfo()

    obstime = TimeAttribute(default=None, doc="The time; None means that of the other end")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        if not args and kwargs.get("representation_type") is None:
            for name in {"x", "ra", "lon"} & set(kwargs):
                kwargs = _TYPES_OF[name] | {k: v for k, v in kwargs.items() if v is not None}
        if isinstance(kwargs.get("obstime"), Time):
            kwargs["obstime"] = stored_in_full(kwargs["obstime"])
        super().__init__(*args, **kwargs)

    def __getattr__(self, name: str) -> Any:
        try:
            return super().__getattr__(name)
        except AttributeError:
            types = _TYPES_OF.get(name)
            if not (types and self.has_data) or types[_BASE] is self.representation_type:
                raise
        return getattr(self.replicate(**types), name)

    def replicate(self, copy: bool = False, **kwargs: Any) -> Any:
        """Return a replica, with other attributes if they are given."""
        # Astropy would call .copy() on every attribute, which a str and None do not have.
        replica = super().replicate(**kwargs)
        return replica.copy() if copy else replica

    def transform_to(self, new_frame: Any) -> Any:
        """Transform to another frame, at that frame's ``obstime`` if it has one.

        Unlike Astropy's frames, these allow that for a coordinate with a velocity too.
        """
        target = new_frame.frame if isinstance(new_frame, SkyCoord) else new_frame
        if self.has_data and isinstance(target, BaseCoordinateFrame):
            transform = frame_transform_graph.get_transform(type(self), type(target))
            if transform is not None:
                return transform(self, target)
        return super().transform_to(new_frame)


_BASE = "representation_type"
SPHERICAL = {_BASE: SphericalRepresentation, "differential_type": SphericalCosLatDifferential}
_CARTESIAN = {_BASE: CartesianRepresentation, "differential_type": CartesianDifferential}
_TYPES_OF = dict.fromkeys(("x", "y", "z", "v_x", "v_y", "v_z"), _CARTESIAN) | dict.fromkeys(
    ("ra", "dec", "lon", "lat", "distance", "pm_ra_cosdec", "pm_dec", "radial_velocity"), SPHERICAL
)


def stored_in_full(time: Time) -> Time:
    """Return times that ECSV stores as two doubles, not as text rounded to the millisecond."""
    if time.isscalar or time.info.serialize_method["ecsv"] == "jd1_jd2":
        return time
    time = time.replicate()
    time.info.serialize_method = time.info.serialize_method | {"ecsv": "jd1_jd2"}
    return time
