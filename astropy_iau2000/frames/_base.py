"""What all our frames share.

This is the one place that relies on the private methods through which Astropy asks a column's
``info`` what to write to a file.
"""

from typing import Any, SupportsIndex

import numpy as np
from astropy import units as u
from astropy.coordinates import (
    ITRS,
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
from astropy.io.misc.yaml import AstropyDumper
from astropy.time import Time, TimeInfo
from astropy.utils.masked import get_data_and_mask

from .._masks import remask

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
        coord = SkyCoord(self._parent, copy=False)  # named, since its info refers to it weakly
        return _recorded_as(SkyCoord, coord.info._represent_as_dict())


class _FullTimeInfo(TimeInfo):
    """Records a column in full, and as a plain Time, so that its file opens in plain Astropy."""

    def __init__(self, bound: bool = False) -> None:
        super().__init__(bound)
        if bound:
            self.serialize_method["ecsv"] = "jd1_jd2"

    def __set__(self, time: Time, info: Any) -> None:
        super().__set__(time, info)
        if not isinstance(info, _FullTimeInfo):  # a plain Time's brings its rounding along
            time.info.serialize_method["ecsv"] = "jd1_jd2"

    def _represent_as_dict(self, attrs: Any = None) -> dict[str, Any]:
        return _recorded_as(Time, super()._represent_as_dict(attrs))

    def _construct_from_dict(self, stored: dict[str, Any]) -> Time:
        stored.pop("__class__", None)
        return super()._construct_from_dict(stored)


def _recorded_as(cls: type, stored: dict[str, Any]) -> dict[str, Any]:
    return stored | {"__class__": f"{cls.__module__}.{cls.__name__}"}


class FullTime(Time):
    """A Time in every respect, except that files keep all its digits, and pickles its mask.

    ECSV and ASDF store a plain Time as it is printed, by default to the millisecond. ASDF chooses
    by class, so only a subclass can keep a SkyCoord's ``obstime`` whole.
    """

    info = _FullTimeInfo()

    def __repr__(self) -> str:
        return super().__repr__().replace("<FullTime", "<Time", 1)

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        if not self.masked:
            return super().__reduce_ex__(protocol)
        # Astropy's pickle drops the mask, which turns the stand-ins beneath it into dates.
        return time_from_record, (type(self), time_record(self)), {"info": self.info}


_PRINTING = ("format", "precision", "in_subfmt", "out_subfmt")
OFFSETS = ("delta_ut1_utc", "delta_tdb_tt")


def time_record(time: Time) -> dict[str, Any]:
    """Return all that a time holds, with its mask apart from its arrays."""
    arrays = {"jd1": time.jd1, "jd2": time.jd2, "mask": time.mask if np.any(time.mask) else None}
    stored = time.info._represent_as_dict()  # the offsets, if it holds them rather than a model
    arrays |= {name: stored.get(f"_{name}") for name in OFFSETS}
    record = {
        name: np.asarray(get_data_and_mask(values)[0])
        for name, values in arrays.items()
        if values is not None
    }
    return record | {
        name: stored[name] for name in ("scale", "location", *_PRINTING) if name in stored
    }


def time_from_record(cls: type[Time], record: dict[str, Any]) -> Time:
    """Return the time that `time_record` describes."""
    jd1, jd2 = np.array(record["jd1"]), np.array(record["jd2"])
    jd2 = remask(jd2, np.array(record["mask"]) if "mask" in record else None)
    time = cls(jd1, jd2, format="jd", scale=record["scale"], location=record.get("location"))
    for name in (*_PRINTING, *OFFSETS):
        if name in record:
            setattr(time, name, np.array(record[name]) if name in OFFSETS else record[name])
    return time


# A scalar time in a table's metadata, such as a frame's obstime, is written through YAML.
AstropyDumper.add_multi_representer(
    FullTime, lambda dumper, time: dumper.represent_data(Time(time))
)

# The J2000 that Astropy's frames have by default. Only its identity tells it from a given time.
UNSET = ITRS.get_frame_attr_defaults()["obstime"]


def stored_in_full(value: Any) -> Any:
    """Return a frame attribute's time as one that files do not round."""
    return FullTime(value) if type(value) is Time and value is not UNSET else value


class Frame(BaseCoordinateFrame):
    """A frame whose ``obstime`` defaults to that of the other end of a transformation.

    It takes and gives both Cartesian and spherical components, whatever its representation type.
    """

    info = _FrameInfo()

    obstime = TimeAttribute(default=None, doc="The time; None means that of the other end")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        if not args and "z" not in kwargs and _are_two_angles(kwargs.get("x"), kwargs.get("y")):
            # SkyCoord, in its own methods too, passes a direction on under the first two names.
            args = (kwargs.pop("x"), kwargs.pop("y"))
            kwargs |= SPHERICAL
        elif kwargs.get("representation_type") is None:
            named = {"lon"} if _are_two_angles(*args) else set() if args else set(kwargs)
            for name in {"x", "ra", "lon"} & named:
                kwargs = _TYPES_OF[name] | {k: v for k, v in kwargs.items() if v is not None}
        if "obstime" in kwargs:
            # Not in the attribute itself, which SkyCoord may borrow for any frame's obstime.
            kwargs["obstime"] = stored_in_full(Frame.obstime.convert_input(kwargs["obstime"])[0])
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
                return transform(self, self._as_target(target, len(transform.transforms)))
        return super().transform_to(new_frame)

    def _as_target(self, target: Any, steps: int) -> Any:
        if not isinstance(target, Frame):
            if "obstime" in target.frame_attributes and target.is_frame_attr_default("obstime"):
                return target.replicate_without_data()  # a pickled default becomes UNSET again
        elif target.obstime is None and steps > 1:  # by way of the ICRS, which holds no time
            return target.replicate_without_data(obstime=self.obstime)
        return target


def _are_two_angles(*values: Any) -> bool:
    return len(values) == 2 and all(
        isinstance(value, u.Quantity) and value.unit.is_equivalent(u.rad) for value in values
    )


_BASE = "representation_type"
SPHERICAL = {_BASE: SphericalRepresentation, "differential_type": SphericalCosLatDifferential}
_CARTESIAN = {_BASE: CartesianRepresentation, "differential_type": CartesianDifferential}
_TYPES_OF = dict.fromkeys(("x", "y", "z", "v_x", "v_y", "v_z"), _CARTESIAN) | dict.fromkeys(
    ("ra", "dec", "lon", "lat", "distance", "pm_ra_cosdec", "pm_dec", "radial_velocity"), SPHERICAL
)
