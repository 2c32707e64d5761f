"""Keeping frames, and every digit of their times, in table files and pickles.

This module and ``_skycoord.py`` rely on the private methods through which Astropy asks a column's
``info`` what to write.
"""

from typing import Any, SupportsIndex

import numpy as np
from astropy.coordinates import (
    ITRS,
    SkyCoord,
    frame_transform_graph,
)
from astropy.coordinates.baseframe import CoordinateFrameInfo
from astropy.io.misc.yaml import AstropyDumper
from astropy.time import Time, TimeInfo
from astropy.utils.masked import get_data_and_mask

from .._bridge.masks import remask
from .._bridge.offsets import OFFSETS, drop_cached_offsets, users_offset


class FrameInfo(CoordinateFrameInfo):
    """Records a frame in a table as a SkyCoord: Astropy refuses to read other packages' classes."""

    def _represent_as_dict(self) -> dict[str, Any]:
        coord = SkyCoord(self._parent, copy=False)  # named, since its info refers to it weakly
        return recorded_as(SkyCoord, coord.info._represent_as_dict())


class _FullTimeInfo(TimeInfo):
    """Stores a time column as two Julian dates, under Time's name so that Astropy can read it."""

    def __init__(self, bound: bool = False) -> None:
        super().__init__(bound)
        if bound:
            self.serialize_method["ecsv"] = "jd1_jd2"

    def __set__(self, time: Time, info: Any) -> None:
        super().__set__(time, info)
        if not isinstance(info, _FullTimeInfo):  # a plain Time's info asks for rounded text
            time.info.serialize_method["ecsv"] = "jd1_jd2"
        # Astropy gives a scalar no info, but the description marks a date that is barycentric.
        if not time.shape and info.description:
            time.info.description = info.description

    def _represent_as_dict(self, attrs: Any = None) -> dict[str, Any]:
        stored = super()._represent_as_dict(attrs)
        # Drop the offsets that Astropy cached: once its tables change, they would seem the user's.
        for name in OFFSETS:
            if users_offset(self._parent, name) is None:
                stored.pop(f"_{name}", None)
        return recorded_as(Time, stored)

    def _construct_from_dict(self, stored: dict[str, Any]) -> Time:
        stored.pop("__class__", None)
        return super()._construct_from_dict(stored)


def recorded_as(cls: type, stored: dict[str, Any]) -> dict[str, Any]:
    """Return a column's record, with the name of the class that a reader is to make of it."""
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
        """Pickle a plain dict, since Time's own state drops the mask, and name a public class."""
        if type(self) is FullTime:
            restore = frame_transform_graph.lookup_name("bcrs")._restore_time
        else:
            restore = self._restore
        return restore, (time_record(self), column_record(self))

    @classmethod
    def _restore(cls, record: dict[str, Any], column: dict[str, Any]) -> Time:
        """Return the time that a pickle holds. Pickles name this method, so it must stay."""
        return with_column_record(time_from_record(cls, record), column)


def column_record(value: Any) -> dict[str, Any]:
    """Return an object's attributes as a table's column: its name, description and so on."""
    info = vars(value).get("info")
    if info is None:
        return {}
    names = sorted(info.attr_names - info.attrs_from_parent - {"parent_table", "indices"})
    return {name: given for name in names if (given := getattr(info, name)) is not None}


def with_column_record(value: Any, column: dict[str, Any]) -> Any:
    """Set the attributes that `column_record` returned on an object, and return the object."""
    for name, given in column.items():
        setattr(value.info, name, given)
    return value


_PRINTING = ("format", "precision", "in_subfmt", "out_subfmt")


def time_record(time: Time) -> dict[str, Any]:
    """Return all that a time holds, with its mask apart from its arrays."""
    arrays = {"jd1": time.jd1, "jd2": time.jd2, "mask": time.mask if np.any(time.mask) else None}
    stored = time.info._represent_as_dict()  # has delta_ut1_utc and the like, if the user set any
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


def _as_plain(time: Time) -> Time:
    """Return a plain Time, without the UT1 - UTC and TDB - TT that were merely cached."""
    plain = Time(time)
    drop_cached_offsets(plain, time)
    return plain


# A scalar time in a table's metadata, such as a frame's obstime, is written through YAML.
AstropyDumper.add_multi_representer(
    FullTime, lambda dumper, time: dumper.represent_data(_as_plain(time))
)

# The J2000 that Astropy's frames have by default. Only its identity tells it from a given time.
UNSET = ITRS.get_frame_attr_defaults()["obstime"]


def stored_in_full(value: Any) -> Any:
    """Return a frame attribute's time as one that files do not round."""
    return FullTime(value) if type(value) is Time and value is not UNSET else value
