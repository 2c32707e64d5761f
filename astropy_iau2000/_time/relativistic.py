"""A `~astropy.time.Time` whose scales are related by resolution B1.5.

This is the one place that relies on private parts of Time: the two methods through which it asks
for TDB - TT and UT1 - UTC, and the attributes in which a user's own values of those are kept.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from astropy.coordinates import EarthLocation
from astropy.time import Time

from .._bridge.earth_orientation import context_of, default_earth_orientation
from .._bridge.ephemeris import default_ephemeris
from .._bridge.masks import unmask
from .._bridge.times import Timing, own_date, to_time
from .._bridge.warnings import merged_warnings
from .._kernels.linear_scales import BASES
from .._kernels.numerics.blocks import BLOCK_SIZE, blocks, blockwise
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array
from .._kernels.utc import erfa_ut1_minus_utc
from ..frames._storage import FullTime
from .differences import difference, time_difference


def _is_plain(value: Any) -> bool:
    return isinstance(value, Time) and not isinstance(value, RelativisticTime)


def _epoch_scale(format: str | None) -> str | None:
    """Return the scale in which a format such as "unix" or "gps" counts, if it has one."""
    return getattr(Time.FORMATS.get(format), "epoch_scale", None)


def _relativistically(method: Callable[..., Any]) -> Callable[..., Any]:
    """Return a method of Time that converts a plain Time, its last argument, as we do."""

    @functools.wraps(method)
    def wrapper(self: Time, *arguments: Any) -> Any:
        *first, other = arguments
        return method(self, *first, RelativisticTime(other) if _is_plain(other) else other)

    return wrapper


class RelativisticTime(FullTime):
    """A `~astropy.time.Time` whose TCB, TCG, TDB and TT are related by resolution B1.5.

    It takes the same arguments, or a Time, and serves wherever a Time does. Scales are related at
    its ``location`` if it has one, and else at the geocentre, with the default ephemeris. UT1
    comes from the default Earth orientation, unless ``delta_ut1_utc`` is set. A Time resolves
    5 ps: for less, see `time_difference`.

    In an ECSV, FITS or ASDF file it is a plain Time; pass that to this class after reading it.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> time = iau.RelativisticTime("2024-01-01T00:00:00", scale="tt", precision=9)
    >>> time.tcb.isot
    '2024-01-01T00:00:22.99...'
    """

    __sub__, __setitem__ = map(_relativistically, (Time.__sub__, Time.__setitem__))
    __eq__, __ne__ = map(_relativistically, (Time.__eq__, Time.__ne__))
    __lt__, __le__ = map(_relativistically, (Time.__lt__, Time.__le__))
    __gt__, __ge__ = map(_relativistically, (Time.__gt__, Time.__ge__))
    __hash__ = Time.__hash__

    def __init__(
        self,
        val: Any,
        val2: Any = None,
        format: str | None = None,
        scale: str | None = None,
        *args: Any,
        **kwargs: Any,
    ) -> None:
        if _is_plain(val):  # what it remembers of TDB - TT is ERFA's
            self.__dict__.pop("_delta_tdb_tt", None)
        elif isinstance(val, list | tuple) and val and _is_plain(val[0]):
            val = [RelativisticTime(time) for time in val]
        if _epoch_scale(format) and scale and not isinstance(val, Time):
            # Such a format would convert from its epoch's scale through a plain Time.
            super().__init__(val, val2, format, None, *args, **kwargs)
            super().__init__(self, scale=scale.lower())
        else:
            super().__init__(val, val2, format, scale, *args, **kwargs)

    def __getattr__(self, name: str) -> Any:
        if name not in Time.SCALES:
            return super().__getattr__(name)
        # Time keeps its conversions, which a change of the defaults outdates.
        data = default_ephemeris.get(), default_earth_orientation.get()
        if self.cache["iau2000"].setdefault("data", data) != data:
            self.cache["scale"].clear()
            self.cache["format"].clear()
            self.cache["iau2000"]["data"] = data
        ends = {self.scale, name}
        if "ut1" in ends and ends & set(BASES) and "_delta_ut1_utc" not in self.__dict__:
            return self._without_utc(name)
        if self.size > BLOCK_SIZE and len(ends) == 2 and ends <= {"utc", *BASES}:
            if name not in self.cache["scale"]:
                self.cache["scale"][name] = self._in_blocks(name)
            return self.cache["scale"][name]
        return super().__getattr__(name)

    def to_value(self, format: str, subfmt: str | None = "*") -> Any:
        """Return the time in a format, as `astropy.time.Time.to_value` does."""
        scale = _epoch_scale(format)
        converted = getattr(self, scale) if scale and self.scale in ("tdb", "tcb", "ut1") else self
        return Time.to_value(converted, format, subfmt)

    def _without_utc(self, scale: str) -> "RelativisticTime":
        """Convert to or from UT1 by way of TT. Time would go by UTC, which old dates lack."""
        timing = Timing(self if self.scale == "ut1" else self.tt, context_of())
        timing.check_orientation()
        date, reached = timing.date, "tt"
        if scale == "ut1":
            block = timing.epochs.blocks()
            (ut1_tt,) = blockwise(lambda tt: [block(tt).rotation.ut1_tt], date)
            date, reached = date.plus(ut1_tt), "ut1"
        return getattr(self._with_dates(date, reached), scale)

    def _in_blocks(self, scale: str) -> "RelativisticTime":
        """Convert as Time does, but without its many temporaries of the whole array's size."""
        date = Date(np.empty(self.shape), np.empty(self.shape))
        with merged_warnings():
            for index in blocks(self.shape):
                date.day[index], date.fraction[index] = own_date(getattr(self[index], scale))[0]
        time = self._with_dates(date, scale)
        time.writeable = False  # it is kept for the next call
        return time

    def _with_dates(self, date: Date, scale: str) -> "RelativisticTime":
        mask = self.mask if self.masked else None
        time: RelativisticTime = to_time(
            date, scale, self, mask, type(self), location=self.location
        )
        time.format, time.in_subfmt, time.out_subfmt = self.format, self.in_subfmt, self.out_subfmt
        return time

    @property
    def tcl(self) -> Time:
        """Lunar Coordinate Time at ``location``, as a Time of scale "local".

        With no location that is the geocentre, and a warning says so: for an event at or near
        the Moon use `tcl_at`.
        """
        return self.tcl_at(None)

    def tcl_at(self, position: Any) -> Time:
        """Return Lunar Coordinate Time at a position, as a Time of scale "local".

        Examples
        --------
        >>> import astropy.units as u
        >>> import astropy_iau2000 as iau
        >>> moon = iau.LCRS(x=0 * u.m, y=0 * u.m, z=0 * u.m)
        >>> iau.RelativisticTime("2024-01-01", scale="tdb", precision=6).tcl_at(moon).iso
        '2024-01-01 00:00:01.008195'
        """
        timing = Timing(self, context_of())
        ahead = time_difference("tcl", timing.base, self, position=position)
        (seconds,), mask = unmask(ahead.value)
        location = self.location if position is None else None
        return to_time(timing.date.plus(seconds), "local", self, mask, location=location)

    @classmethod
    def from_tcl(
        cls, val: Any, val2: Any = None, *, position: Any = None, **kwargs: Any
    ) -> "RelativisticTime":
        """Return the TDB of an event from its Lunar Coordinate Time.

        Parameters
        ----------
        val, val2, **kwargs
            TCL, as a Time of scale "local" or as the arguments that make one.
        position : `~astropy.coordinates.EarthLocation` or coordinate, optional
            The event's place; the default is as for `tcl`. The result keeps an EarthLocation, but
            cannot keep a coordinate: its TT and UTC are then the geocentre's at the same TDB.

        Examples
        --------
        >>> import astropy.units as u
        >>> import astropy_iau2000 as iau
        >>> moon = iau.LCRS(x=0 * u.m, y=0 * u.m, z=0 * u.m)
        >>> iau.RelativisticTime.from_tcl("2024-01-01 00:00:01.008195", position=moon).iso
        '2024-01-01 00:00:00.000'
        """
        if isinstance(val, Time) and val.scale != "local":
            raise ValueError(f"TCL is a Time of scale 'local', not {val.scale!r}.")
        tcl = Time(val, val2, **kwargs | {"scale": "local"})
        ahead = time_difference("tdb", "tcl", tcl, position=position)
        (seconds,), mask = unmask(ahead.value)
        location = position if isinstance(position, EarthLocation) else None
        location = tcl.location if position is None else location
        return to_time(own_date(tcl)[0].plus(seconds), "tdb", tcl, mask, cls, location=location)

    def _get_delta_tdb_tt(self, jd1: Any = None, jd2: Any = None) -> Any:
        """Return TDB - TT in seconds. It is not stored, so it cannot go stale."""
        if "_delta_tdb_tt" in self.__dict__:
            return self._delta_tdb_tt
        return difference("tdb", "tt", self, self.location, context_of())[0]

    def _get_delta_ut1_utc(self, jd1: Any = None, jd2: Any = None) -> Any:
        """Return UT1 - UTC in seconds, as ERFA's conversions need it."""
        if "_delta_ut1_utc" in self.__dict__:
            return self._delta_ut1_utc
        timing = Timing(self, context_of())
        timing.check_orientation()
        block = timing.epochs.blocks()

        def ut1_utc(date: list[Array]) -> list[Array]:
            epochs = block(date)
            from_ut1 = self.scale == "ut1"
            return [erfa_ut1_minus_utc(epochs.tt, epochs.rotation.ut1_tt, from_ut1=from_ut1)]

        return blockwise(ut1_utc, timing.epochs.date)[0]

    delta_tdb_tt = property(_get_delta_tdb_tt, Time.delta_tdb_tt.fset, doc="TDB - TT in seconds")
    delta_ut1_utc = property(
        _get_delta_ut1_utc, Time.delta_ut1_utc.fset, doc="UT1 - UTC in seconds"
    )
