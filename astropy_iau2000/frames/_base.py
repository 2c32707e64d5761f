"""The base class of the package's frames, and the reading of a frame's ``obstime``."""

from typing import Any

from astropy import units as u
from astropy.coordinates import (
    Attribute,
    BaseCoordinateFrame,
    CartesianDifferential,
    CartesianRepresentation,
    ConvertError,
    SkyCoord,
    SkyOffsetFrame,
    SphericalCosLatDifferential,
    SphericalRepresentation,
    TimeAttribute,
    frame_transform_graph,
)
from astropy.time import Time

from .._bridge.arguments import require_time
from .._bridge.masks import Mask
from ._offsets import attributes_from_origin, install_offset_transforms
from ._storage import UNSET, FrameInfo, FullTime, column_record, stored_in_full, with_column_record

# The costs of edges in Astropy's graph, which takes the cheapest route. An edge between two of the
# package's frames is cheap, and one to or from a frame of Astropy's is costly. So a route between
# two frames of either group never passes through the other group.
PACKAGE_PRIORITY = 0.1
ASTROPY_PRIORITY = 100

# The subclasses of SkyCoord, by their names in pickles. ``_skycoord.py`` fills this in.
SKYCOORD_SUBCLASSES: dict[str, Any] = {}


class FrameError(ConvertError, ValueError):
    """A coordinate that cannot be transformed as asked."""


def obstime_of(frame: Any) -> Time | None:
    """Return a frame's time, or None if it has only the J2000 that Astropy gives by default."""
    time = getattr(frame, "obstime", None)
    # UNSET is Astropy's default object. After pickling or copying, only the frame knows a default.
    unset = time is None or time is UNSET or frame.is_frame_attr_default("obstime")
    return None if unset else time


def mask_of(time: Time | None) -> Mask:
    """Return where a frame's time is masked."""
    return time.mask if time is not None and time.masked else None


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


class Frame(BaseCoordinateFrame):
    """A frame whose ``obstime`` defaults to that of the other end of a transformation.

    It takes and gives both Cartesian and spherical components, whatever its representation type.
    """

    info = FrameInfo()

    obstime = TimeAttribute(default=None, doc="The time; None means that of the other end")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        if not args and _are_two_angles(kwargs.get("x"), kwargs.get("y")):
            # SkyCoord, in its own methods too, passes a direction on under the default names.
            args = tuple(kwargs.pop(name) for name in "xyz" if name in kwargs)
            kwargs |= SPHERICAL
        elif kwargs.get("representation_type") is None:
            kwargs = _with_inferred_representation(args, kwargs)
        if isinstance(self, SkyOffsetFrame):
            install_offset_transforms(self)
            kwargs |= attributes_from_origin(kwargs.get("origin"), kwargs)
        if kwargs.get("obstime") is not None:
            kwargs["obstime"] = require_time(kwargs["obstime"], "obstime")
        if "obstime" in kwargs:
            # Not in the attribute itself, which SkyCoord may borrow for any frame's obstime.
            kwargs["obstime"] = stored_in_full(Frame.obstime.convert_input(kwargs["obstime"])[0])
        super().__init__(*args, **kwargs)

    def __getattr__(self, name: str) -> Any:
        """Give a Cartesian component of a spherical coordinate too, and the reverse."""
        try:
            return super().__getattr__(name)
        except AttributeError:
            types = _TYPES_OF.get(name)
            if not (types and self.has_data) or types[_BASE] is self.representation_type:
                raise
        return getattr(self.replicate(**types), name)

    def __getstate__(self) -> dict[str, Any]:
        state = {name: value for name, value in vars(self).items() if name not in ("cache", "info")}
        return state | {"column": column_record(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        with_column_record(self, self.__dict__.pop("column", {}))
        if isinstance(self, SkyOffsetFrame):
            install_offset_transforms(self)

    @classmethod
    def _restore_time(cls, *records: dict[str, Any]) -> Any:
        """Open the pickle of a `FullTime`. Pickles name this method, as that class is private."""
        return FullTime._restore(*records)

    @classmethod
    def _restore_skycoord(cls, coordinate: SkyCoord, kind: str) -> SkyCoord:
        """Open the pickle of one of the package's subclasses of SkyCoord, which are private."""
        return SKYCOORD_SUBCLASSES[kind]._from_plain(coordinate)

    def replicate(self, copy: bool = False, **kwargs: Any) -> Any:
        """Return a replica, with other attributes if they are given."""
        # Astropy would call .copy() on every attribute, which a str and None do not have.
        replica = super().replicate(**kwargs)
        return replica.copy() if copy else replica

    def transform_to(self, new_frame: BaseCoordinateFrame | SkyCoord) -> BaseCoordinateFrame:
        """Transform to another frame, at that frame's ``obstime`` if it has one.

        Unlike Astropy's frames, these allow that for a coordinate with a velocity too.
        """
        target = new_frame.frame if isinstance(new_frame, SkyCoord) else new_frame
        if self.has_data and isinstance(target, BaseCoordinateFrame):
            transform = frame_transform_graph.get_transform(type(self), type(target))
            if transform is not None:
                return transform(self, self._as_target(target, len(transform.transforms)))
        return super().transform_to(new_frame)

    def _as_target(self, target: Any, steps: int) -> Any:
        """Return the target frame with its ``obstime`` prepared for a route of ``steps`` edges."""
        if not isinstance(target, Frame):
            if "obstime" in target.frame_attributes and target.is_frame_attr_default("obstime"):
                return target.replicate_without_data()  # a pickled default becomes UNSET again
        elif target.obstime is None and steps > 1:  # by way of the ICRS, which holds no time
            return target.replicate_without_data(obstime=self.obstime)
        return target


def _with_inferred_representation(args: tuple[Any, ...], kwargs: dict[str, Any]) -> dict[str, Any]:
    """Return a frame's keywords with the representation that its components imply, if any."""
    if _are_two_angles(*args[:2]):
        components = {"lon"}
    elif args:
        components = set()
    else:
        components = {"x", "ra", "lon"} & set(kwargs)
    for component in components:
        given = {name: value for name, value in kwargs.items() if value is not None}
        kwargs = _TYPES_OF[component] | given
    return kwargs


def _are_two_angles(*values: Any) -> bool:
    return len(values) == 2 and all(
        isinstance(value, u.Quantity) and value.unit.is_equivalent(u.rad) for value in values
    )


_BASE = "representation_type"
SPHERICAL = {_BASE: SphericalRepresentation, "differential_type": SphericalCosLatDifferential}
_CARTESIAN = {_BASE: CartesianRepresentation, "differential_type": CartesianDifferential}
# For each component's name, the representation and the differential that have it.
_TYPES_OF = dict.fromkeys(("x", "y", "z", "v_x", "v_y", "v_z"), _CARTESIAN) | dict.fromkeys(
    ("ra", "dec", "lon", "lat", "distance", "pm_ra_cosdec", "pm_dec", "radial_velocity"), SPHERICAL
)
