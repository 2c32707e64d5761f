"""The SkyCoord that the package returns, which transforms by the package's transformations."""

from typing import Any, SupportsIndex

import numpy as np
from astropy.coordinates import (
    BaseCoordinateFrame,
    CompositeTransform,
    Distance,
    GenericFrame,
    SkyCoord,
    SkyCoordInfo,
    frame_transform_graph,
)
from astropy.io.misc.yaml import AstropyDumper

from ._classes import BCRS
from ._routes import route
from ._storage import recorded_as


class _PlainSkyCoordInfo(SkyCoordInfo):
    """Records a table's column as a plain SkyCoord, since Astropy refuses to read a subclass."""

    def _represent_as_dict(self) -> dict[str, Any]:
        return recorded_as(SkyCoord, super()._represent_as_dict())


class RelativisticSkyCoord(SkyCoord):
    """A SkyCoord that takes this package's transformations even between two of Astropy's frames.

    A satellite's state in TEME or the ITRS thus reaches AltAz as it would from GCRS2000. Slices,
    copies, pickles and the results of ``transform_to`` are of this class too. In an ECSV, FITS or
    ASDF file it is a plain SkyCoord. Make one with ``RelativisticSkyCoord(frame, copy=False)``.
    """

    info = _PlainSkyCoordInfo()

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """SkyCoord, since Astropy assigns items and stacks tables only within one ``__class__``.

        So a table that was read from a file can be stacked with new results. ``type()`` and
        ``isinstance`` still see the subclass.
        """
        return SkyCoord

    def transform_to(self, frame: Any, merge_attributes: bool = True) -> "RelativisticSkyCoord":
        """Transform to another frame, with the arguments of `SkyCoord.transform_to`."""
        target = _frame_instance(frame)
        if target is None:  # Astropy explains what is wrong with it
            return as_relativistic_skycoord(super().transform_to(frame, merge_attributes))
        attributes = self._attributes_for(target, merge_attributes)
        ends = type(self.frame), type(target)
        transform = CompositeTransform(
            route(*ends, horizon_angles=True), *ends, collapse_static_mats=False
        )
        transformed = transform(self.frame, GenericFrame(attributes))
        # A transformation that has nothing to do may pass on this coordinate's own arrays.
        shared = np.may_share_memory(_first_component(transformed), _first_component(self))
        result = RelativisticSkyCoord(transformed, copy=shared)
        # A SkyCoord carries the attributes that its frame lacks, such as an obstime in the ICRS.
        for name in attributes.keys() - result.frame.frame_attributes.keys() - {"origin"}:
            setattr(result, name, attributes[name])
        return result

    def separation_3d(self, other: Any) -> Distance:
        """Return the distance to another coordinate, which is first taken to this one's frame."""
        if isinstance(other, SkyCoord | BaseCoordinateFrame) and other.has_data:
            other = RelativisticSkyCoord(getattr(other, "frame", other), copy=False)
            other = other.transform_to(self.frame, merge_attributes=False)
        return self.frame.separation_3d(other)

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

    def _apply(self, method: Any, *args: Any, **kwargs: Any) -> "RelativisticSkyCoord":
        """Keep the class through slicing, reshaping and copying, which all end here."""
        return as_relativistic_skycoord(super()._apply(method, *args, **kwargs))

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        """Pickle a plain SkyCoord, and restore it by way of a public class."""
        return BCRS._restore_skycoord, (as_plain_skycoord(self),)


def as_relativistic_skycoord(coordinate: SkyCoord) -> RelativisticSkyCoord:
    """Return a SkyCoord as one that takes the package's transformations, sharing its data."""
    return _with_class(RelativisticSkyCoord, coordinate)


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
AstropyDumper.add_representer(
    RelativisticSkyCoord, lambda dumper, coord: dumper.represent_data(as_plain_skycoord(coord))
)
