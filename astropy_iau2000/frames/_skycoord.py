"""The subclasses of SkyCoord that the package returns. To users and in files each is a SkyCoord."""

import copy
from typing import Any, ClassVar, Literal, Self, SupportsIndex

import numpy as np
from astropy import units as u
from astropy.coordinates import (
    ITRS,
    TEME,
    Angle,
    BaseCoordinateFrame,
    CompositeTransform,
    Distance,
    FunctionTransformWithFiniteDifference,
    GenericFrame,
    SkyCoord,
    SkyCoordInfo,
    SphericalCosLatDifferential,
    SphericalRepresentation,
    UnitSphericalCosLatDifferential,
    UnitSphericalRepresentation,
    frame_transform_graph,
)
from astropy.io.misc.yaml import AstropyDumper
from astropy.utils.masked import Masked

from .._bridge.masks import combine
from ._base import SKYCOORD_SUBCLASSES
from ._classes import BCRS
from ._missing_values import MissingValues, mask_missing, remove_masks
from ._routes import route_by_way_of_hcrs
from ._storage import recorded_as, stored_in_full

# Astropy cannot transform an infinite distance. At this one the parallax is 0.01 microarcseconds.
_VERY_FAR = 1e8 * u.pc


class _PlainSkyCoordInfo(SkyCoordInfo):
    """Records a table's column as a plain SkyCoord, since Astropy refuses to read a subclass."""

    def _represent_as_dict(self) -> dict[str, Any]:
        return recorded_as(SkyCoord, super()._represent_as_dict())


class _StateInfo(_PlainSkyCoordInfo):
    """Also keeps every digit of ``obstime``, which ECSV would round to the millisecond."""

    def _represent_as_dict(self) -> dict[str, Any]:
        stored = super()._represent_as_dict()
        if "obstime" in stored:
            stored["obstime"] = stored_in_full(stored["obstime"])
        return stored


class _SkyCoordSubclass(SkyCoord):
    """Keeps its class in slices, copies and pickles, and is a plain SkyCoord in other files."""

    info = _PlainSkyCoordInfo()
    _kind: ClassVar[str]  # stands for the class in pickles, so it must never change

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """SkyCoord, since Astropy assigns items and stacks tables only within one ``__class__``.

        So a table that was read from a file can be stacked with new results. ``type()`` and
        ``isinstance`` still see the subclass.
        """
        return SkyCoord

    @classmethod
    def _from_plain(cls, coordinate: SkyCoord) -> Self:
        """Return a SkyCoord in this class, sharing its data."""
        return _with_class(cls, coordinate)

    def _apply(self, method: Any, *args: Any, **kwargs: Any) -> Self:
        """Keep the class through slicing, reshaping and copying, which all end here."""
        return self._from_plain(super()._apply(method, *args, **kwargs))

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        """Pickle a plain SkyCoord, and restore it by way of a public class."""
        return BCRS._restore_skycoord, (as_plain_skycoord(self), self._kind)

    def separation(
        self, other: Any, *, origin_mismatch: Literal["ignore", "warn", "error"] = "warn"
    ) -> Angle:
        """Return the angle to another coordinate, which is first taken to this one's frame."""
        return self.frame.separation(self._operand(other), origin_mismatch=origin_mismatch)

    def position_angle(self, other: Any) -> Angle:
        """Return the position angle of another coordinate, east of north in this one's frame."""
        return self.frame.position_angle(self._operand(other))

    def separation_3d(self, other: Any) -> Distance:
        """Return the distance to another coordinate, which is first taken to this one's frame."""
        return self.frame.separation_3d(self._operand(other))

    def _operand(self, other: Any) -> Any:
        """Return a separation's second coordinate, as a frame that transforms like this class.

        Astropy takes the bare frame out of a SkyCoord and calls its ``transform_to``, which would
        bypass the subclass's. So a copy of that frame is given the subclass's method, and Astropy's
        checks and its warning about different origins still apply.
        """
        if not (isinstance(other, SkyCoord | BaseCoordinateFrame) and other.has_data):
            return other
        frame = getattr(other, "frame", other)
        if self.frame.is_equivalent_frame(frame):
            return frame
        cls = RelativisticSkyCoord if isinstance(other, RelativisticSkyCoord) else type(self)

        def transform_to(target: BaseCoordinateFrame) -> BaseCoordinateFrame:
            return cls(frame, copy=False).transform_to(target, merge_attributes=False).frame

        operand = copy.copy(frame)
        vars(operand)["transform_to"] = transform_to
        return operand


class RelativisticSkyCoord(_SkyCoordSubclass):
    """A SkyCoord that takes this package's transformations even between two of Astropy's frames.

    A satellite's state in TEME or the ITRS thus reaches AltAz as it would from GCRS2000, and the
    result is of this class too. Make one with ``RelativisticSkyCoord(frame, copy=False)``.
    """

    info = _StateInfo()
    _kind = "state"

    def transform_to(self, frame: Any, merge_attributes: bool = True) -> "RelativisticSkyCoord":
        """Transform to another frame, with the arguments of `SkyCoord.transform_to`."""
        target = _frame_instance(frame)
        if target is None:  # Astropy explains what is wrong with it
            return self._from_plain(super().transform_to(frame, merge_attributes))
        attributes = self._attributes_for(target, merge_attributes)
        ends = type(self.frame), type(target)
        transform = CompositeTransform(
            route_by_way_of_hcrs(*ends), *ends, collapse_static_mats=False
        )
        transformed = transform(self.frame, GenericFrame(attributes))
        # A transformation that has nothing to do may pass on this coordinate's own arrays.
        shared = np.may_share_memory(_first_component(transformed), _first_component(self))
        result = RelativisticSkyCoord(transformed, copy=shared)
        # A SkyCoord carries the attributes that its frame lacks, such as an obstime in the ICRS.
        for name in attributes.keys() - result.frame.frame_attributes.keys() - {"origin"}:
            setattr(result, name, attributes[name])
        return result

    def _attributes_for(self, target: BaseCoordinateFrame, merge: bool) -> dict[str, Any]:
        """Return the frame attributes of a transformation, by the rule that SkyCoord follows.

        The target's come first. With ``merge``, its defaults yield to what this coordinate was
        given, so that ``AltAz(location=site)`` takes this coordinate's ``obstime``.
        """
        attributes = {}
        for name in frame_transform_graph.frame_attributes:
            wanted = getattr(target, name, None) if name in target.frame_attributes else None
            if wanted is not None and not (merge and target.is_frame_attr_default(name)):
                attributes[name] = wanted
            elif not self.frame.is_frame_attr_default(name) and getattr(self, name) is not None:
                attributes[name] = getattr(self, name)
            elif wanted is not None:
                attributes[name] = wanted
        return attributes


class CatalogueSkyCoord(_SkyCoordSubclass):
    """Stars that keep their directions in any frame, though a distance or a motion is masked.

    It takes the same routes as a plain SkyCoord, in which Astropy would mask the whole star.
    """

    _kind = "stars"

    def transform_to(self, frame: Any, merge_attributes: bool = True) -> "CatalogueSkyCoord":
        """Transform to another frame, with the arguments of `SkyCoord.transform_to`."""
        target = _frame_instance(frame)
        if target is None or not _holds_directions(target):
            return self._from_plain(super().transform_to(frame, merge_attributes))
        data, missing = remove_masks(self.data, _VERY_FAR)
        if _takes_finite_differences(self.frame, target):
            # Astropy finds no radial velocity on such a route without a true distance.
            data, missing = _without_unusable_radial_velocity(data, missing)
        if data is self.data:
            return self._from_plain(super().transform_to(frame, merge_attributes))
        result = _with_data(SkyCoord, self, data).transform_to(target, merge_attributes)
        return _with_missing_masked(result, missing)

    def apply_space_motion(self, new_obstime: Any = None, dt: Any = None) -> "CatalogueSkyCoord":
        """Move the stars in time, with the arguments of `SkyCoord.apply_space_motion`."""
        data, missing = remove_masks(self.data, _VERY_FAR)
        result = _with_data(SkyCoord, self, data).apply_space_motion(new_obstime, dt)
        return _with_missing_masked(result, missing)

    def get_constellation(self, short_name: bool = False, constellation_list: str = "iau") -> Any:
        """Name each star's constellation, as `SkyCoord.get_constellation` does."""
        data, missing = remove_masks(self.data, _VERY_FAR)
        names = _with_data(SkyCoord, self, data).get_constellation(short_name, constellation_list)
        if missing.whole_star is None or not missing.whole_star.any():
            return names
        return Masked(np.where(missing.whole_star, "", names), missing.whole_star)


def _holds_directions(frame: BaseCoordinateFrame) -> bool:
    """Tell whether a frame can hold a direction without a distance. Galactocentric cannot."""
    return frame.default_representation is SphericalRepresentation or isinstance(frame, ITRS | TEME)


def _takes_finite_differences(source: BaseCoordinateFrame, target: BaseCoordinateFrame) -> bool:
    """Tell whether Astropy's route between two frames finds velocities by finite differences."""
    composite = frame_transform_graph.get_transform(type(source), type(target))
    transforms = composite.transforms if composite else ()
    return any(isinstance(step, FunctionTransformWithFiniteDifference) for step in transforms)


def _without_unusable_radial_velocity(
    data: Any, missing: MissingValues
) -> tuple[Any, MissingValues]:
    """Mark the radial velocity as missing where the distance is, or drop it if there is none."""
    motion = data.differentials.get("s")
    if (
        isinstance(data, UnitSphericalRepresentation)
        and type(motion) is SphericalCosLatDifferential
    ):
        proper_motion = UnitSphericalCosLatDifferential(motion.d_lon_coslat, motion.d_lat)
        data = data.without_differentials().with_differentials(proper_motion)
    unknown = combine(missing.radial_velocity, missing.distance)
    return data, missing._replace(radial_velocity=unknown)


def _with_missing_masked(stars: SkyCoord, missing: MissingValues) -> CatalogueSkyCoord:
    """Return the result for stars whose missing values were filled in, with those masked again."""
    data = stars.data
    if missing.anywhere and not isinstance(
        data, SphericalRepresentation | UnitSphericalRepresentation
    ):
        differential = "sphericalcoslat" if data.differentials else None
        data = stars.represent_as("spherical", differential, in_frame_units=True)
    return _with_data(CatalogueSkyCoord, stars, mask_missing(data, missing))


SKYCOORD_SUBCLASSES.update({cls._kind: cls for cls in (RelativisticSkyCoord, CatalogueSkyCoord)})


def as_plain_skycoord(coordinate: SkyCoord) -> SkyCoord:
    """Return a coordinate as a plain SkyCoord, sharing its data."""
    return _with_class(SkyCoord, coordinate)


def _with_class(cls: Any, coordinate: SkyCoord) -> Any:
    """Return a SkyCoord's frame, further attributes and column information in another class."""
    result = cls.__new__(cls)
    state = vars(coordinate)
    for name in state.keys() - {"info"}:
        # The names of the further attributes are a set, which Astropy changes in place.
        vars(result)[name] = state[name].copy() if isinstance(state[name], set) else state[name]
    if "info" in state:
        result.info = coordinate.info
    return result


def _with_data(cls: Any, coordinate: SkyCoord, data: Any) -> Any:
    """Return other data in a SkyCoord's frame, with the further attributes that it carries."""
    return with_frame(cls, coordinate, coordinate.frame.realize_frame(data))


def with_frame(cls: Any, coordinate: SkyCoord, frame: BaseCoordinateFrame) -> Any:
    """Return ``frame`` as a ``cls``, with those attributes of a SkyCoord that the frame lacks."""
    result = cls(frame, copy=False)
    for name in frame_transform_graph.frame_attributes.keys() - frame.frame_attributes.keys():
        if (value := getattr(coordinate, name)) is not None:
            setattr(result, name, value)
    return result


def _first_component(coordinate: Any) -> np.ndarray:
    return np.asarray(getattr(coordinate.data, coordinate.data.components[0]))


def _frame_instance(frame: Any) -> BaseCoordinateFrame | None:
    """Return the frame that a name, a class, a frame or a SkyCoord stands for, if there is one."""
    if isinstance(frame, str):
        frame = frame_transform_graph.lookup_name(frame)
    if isinstance(frame, type) and issubclass(frame, BaseCoordinateFrame):
        frame = frame()
    if isinstance(frame, SkyCoord):
        frame = frame.frame
    return frame if isinstance(frame, BaseCoordinateFrame) else None


# A coordinate in a table's metadata is written through YAML.
AstropyDumper.add_multi_representer(
    _SkyCoordSubclass, lambda dumper, coord: dumper.represent_data(as_plain_skycoord(coord))
)
