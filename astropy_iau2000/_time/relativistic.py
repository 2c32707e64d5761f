"""A `~astropy.time.Time` whose scales are related by resolution B1.5.

This relies on private parts of Time: the two methods through which it asks
for TDB - TT and UT1 - UTC. For a user's own values of those see ``_bridge/offsets.py``.
"""

import functools
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from astropy import units as u
from astropy.coordinates import BaseCoordinateFrame, Longitude, SkyCoord
from astropy.time import Time, TimeDelta
from astropy.utils.masked import Masked, get_data_and_mask
from numpy.typing import ArrayLike

from .._bridge.arguments import (
    TimeLike,
    TimeScale,
    as_utc_text,
    without_pandas,
    without_pandas_times,
)
from .._bridge.arrival_marks import with_mark_of
from .._bridge.earth_orientation import context_of, default_earth_orientation
from .._bridge.ephemeris import default_ephemeris
from .._bridge.masks import Mask, remask, unmask
from .._bridge.offsets import OFFSETS, TDB_TT, UT1_UTC, drop_cached_offsets, stored_offset
from .._bridge.orientation_errors import ut1_sensitivity
from .._bridge.times import Timing, date_in_own_scale, to_time
from .._kernels.numerics.blocks import BLOCK_SIZE, blocks, blockwise
from .._kernels.numerics.dates import Date
from .._kernels.timescales.linear_scales import BASES
from .._messages.warnings import merged_warnings
from .._places.arguments import ground_location
from .._places.resolver import Place
from .._places.worldline import PlaceLike, Worldline
from ..frames._storage import FullTime
from . import gnss, sidereal
from .differences import time_difference
from .erfa_offsets import tdb_minus_tt, ut1_minus_utc
from .gnss import SatelliteSystemName


def _is_plain(value: Any) -> bool:
    """Return whether a value is a Time, but not a RelativisticTime."""
    return isinstance(value, Time) and not isinstance(value, RelativisticTime)


def _epoch_scale(format: str | None) -> str | None:
    """Return the scale in which a format such as "unix" or "gps" counts, if it has one."""
    return getattr(Time.FORMATS.get(format), "epoch_scale", None)


def _as_operand(value: Any) -> Any:
    """Return a plain Time as a RelativisticTime, and a masked duration as a TimeDelta.

    Astropy drops the unit of a Quantity that has masked entries, and takes it for days.
    """
    if _is_plain(value):
        return RelativisticTime(value)
    if isinstance(value, Masked(u.Quantity)) and value.unit.is_equivalent(u.s) and value.mask.any():
        whole = TimeDelta(value.filled(0 * value.unit))
        return TimeDelta(whole.jd1, remask(np.asarray(whole.jd2), value.mask, 0.0), format="jd")
    return value


def _converting_operand(method: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a method of Time, so that its last argument goes through `_as_operand`."""

    @functools.wraps(method)
    def wrapper(self: Time, *arguments: Any) -> Any:
        *first, other = arguments
        return method(self, *first, _as_operand(other))

    return wrapper


def _setter(name: str) -> Callable[[Time, Any], None]:
    """Return Time's setter of an offset, changed to store one value as a scalar.

    Time would try to slice an array of one value along with the dates, and fail.
    """

    def set_offset(time: Time, value: Any) -> None:
        if np.size(value) == 1 and np.ndim(value):
            value = np.reshape(value, ())
        getattr(Time, name).fset(time, value)

    return set_offset


class RelativisticTime(FullTime):
    """A `~astropy.time.Time` whose TCB, TCG, TDB and TT are related by resolution B1.5.

    That resolution gives TCB - TCG as an integral over the Earth's orbit. This class takes the same
    arguments as Time, or a Time, and can be used wherever a Time can. Scales are related at its
    ``location`` if it has one (which may be an observatory's name), and else at the geocentre, with
    the default ephemeris. UT1 comes from the default Earth orientation. A ``delta_ut1_utc`` or
    ``delta_tdb_tt`` that you set is used instead. A Time resolves only 5 ps: for finer differences
    use `time_difference`.

    In an ECSV, FITS or ASDF file it is a plain Time; pass that to this class after reading it.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> time = iau.RelativisticTime("2024-01-01T00:00:00", scale="tt", precision=9)
    >>> time.tcb.isot
    '2024-01-01T00:00:22.99...'
    """

    __add__, __sub__ = map(_converting_operand, (Time.__add__, Time.__sub__))
    __setitem__ = _converting_operand(Time.__setitem__)
    __eq__, __ne__ = map(_converting_operand, (Time.__eq__, Time.__ne__))
    __lt__, __le__ = map(_converting_operand, (Time.__lt__, Time.__le__))
    __gt__, __ge__ = map(_converting_operand, (Time.__gt__, Time.__ge__))
    __hash__ = Time.__hash__

    # Computed offsets are never stored, so `users_offset` need not ask who set one.
    _holds_only_users_offsets = True

    def __init__(
        self,
        val: TimeLike | ArrayLike,
        val2: ArrayLike | None = None,
        format: str | None = None,
        scale: TimeScale | Literal["local"] | None = None,
        *args: Any,
        **kwargs: Any,
    ) -> None:
        if isinstance(kwargs.get("location"), Worldline | BaseCoordinateFrame | SkyCoord | str):
            kwargs["location"] = ground_location(kwargs["location"], "time's location")
        value: Any = val if format == "datetime" else without_pandas_times(val)
        value2 = without_pandas(val2)
        if _is_plain(value):
            drop_cached_offsets(self, value)
            self._take_offsets(self)  # so that they pass through `_setter`
        elif isinstance(value, list | tuple) and value and _is_plain(value[0]):
            value = [RelativisticTime(time) for time in value]
        if _epoch_scale(format) and scale and not isinstance(value, Time):
            # Such a format would convert from its epoch's scale through a plain Time.
            super().__init__(value, value2, format, None, *args, **kwargs)
            super().__init__(self, scale=scale.lower())
            return
        try:
            super().__init__(value, value2, format, scale, *args, **kwargs)
        except ValueError:
            text = as_utc_text(value) if format is None and value2 is None else None
            if text is None:
                raise
            super().__init__(text, None, "isot", scale, *args, **kwargs)
        if not isinstance(value, Time):
            with_mark_of(value, self)

    def mean(self, *args: object, **kwargs: object) -> "RelativisticTime":
        """Return the mean, as `astropy.time.Time.mean` does.

        The mean of barycentric dates is marked as one too.
        """
        return with_mark_of(self, super().mean(*args, **kwargs))

    def __getattr__(self, name: str) -> Any:
        if name not in Time.SCALES:
            if name.startswith("_"):  # Time.__getattr__ is slow to refuse the many that are absent
                return self.__getattribute__(name)
            return super().__getattr__(name)
        # Time caches its conversions. Forget them if the default data have changed since.
        cache, data = self.cache, (default_ephemeris.get(), default_earth_orientation.get())
        if cache["iau2000"].setdefault("data", data) != data:
            cache["scale"].clear()
            cache["format"].clear()
            cache["iau2000"]["data"] = data
        ends = {self.scale, name}
        if "ut1" in ends and ends & set(BASES) and stored_offset(self, UT1_UTC) is None:
            return self._convert_ut1(name)
        if self.size > BLOCK_SIZE and len(ends) == 2 and "local" not in ends:
            if name not in cache["scale"]:
                cache["scale"][name] = self._in_blocks(name)
            return cache["scale"][name]
        return super().__getattr__(name)

    def to_value(self, format: str, subfmt: str | None = "*") -> Any:
        """Return the time in a format, as `astropy.time.Time.to_value` does."""
        scale = _epoch_scale(format)
        converted = getattr(self, scale) if scale and self.scale in ("tdb", "tcb", "ut1") else self
        return Time.to_value(converted, format, subfmt)

    def _convert_ut1(self, scale: str) -> "RelativisticTime":
        """Convert to or from UT1 by way of TT. Time would go by UTC, which old dates lack."""
        timing = Timing(
            self if self.scale == "ut1" else self.tt, context_of(), caller_handles_tdb=True
        )
        timing.for_result(ut1_sensitivity(self.scale)).check_orientation()
        date, reached = timing.date, "tt"
        if scale == "ut1":
            block = timing.epochs.blocks()
            (ut1_tt,) = blockwise(lambda tt: [block(tt).rotation.ut1_tt], date)
            date, reached = date.plus(ut1_tt), "ut1"
        return getattr(self._with_dates(date, reached, timing.mask), scale)

    def _in_blocks(self, scale: str) -> "RelativisticTime":
        """Convert as Time does, but without its many temporaries of the whole array's size."""
        date, mask = Date(np.empty(self.shape), np.empty(self.shape)), None
        with merged_warnings():
            for index in blocks(self.shape):
                part, masked = date_in_own_scale(getattr(self[index], scale))
                date.day[index], date.fraction[index] = part
                if masked is not None:
                    mask = np.zeros(self.shape, bool) if mask is None else mask
                    mask[index] = masked
        time = self._with_dates(date, scale, mask)
        time.writeable = False  # it is kept for the next call
        return time

    def _with_dates(self, date: Date, scale: str, mask: Mask) -> "RelativisticTime":
        """Return other dates with this time's location, format, offsets and info."""
        time: RelativisticTime = to_time(
            date, scale, self, mask, type(self), location=self.location
        )
        time.format, time.in_subfmt, time.out_subfmt = self.format, self.in_subfmt, self.out_subfmt
        time._take_offsets(self)
        if "info" in vars(self):
            time.info = self.info
        return time

    def _take_offsets(self, other: Time) -> None:
        """Copy the delta_ut1_utc and delta_tdb_tt that another time has."""
        for name in OFFSETS:
            if (value := stored_offset(other, name)) is not None:
                data, mask = get_data_and_mask(value)  # from a file it is a Column
                setattr(self, name, remask(np.asarray(data), mask, fill=0.0))

    def sidereal_time(
        self,
        kind: Literal["apparent", "mean"],
        longitude: PlaceLike | ArrayLike | None = None,
        model: sidereal.SiderealModel | None = None,
    ) -> Longitude:
        """Return the local sidereal time, as `astropy.time.Time.sidereal_time` does.

        UT1 and the pole are those of the default Earth orientation. The apparent time of the
        default model, "IAU2006A", is counted from the equinox of the observed equator, as TETE is,
        and holds to 15 microarcseconds. The older models keep their own equinoxes.

        Examples
        --------
        >>> import astropy_iau2000 as iau
        >>> time = iau.RelativisticTime("2024-03-01T06:00:00")
        >>> print(time.sidereal_time("apparent", -70.8).to_string(precision=3))
        11h54m56.810s
        """
        return sidereal.sidereal_time(self, kind, longitude, model)

    def earth_rotation_angle(self, longitude: PlaceLike | ArrayLike | None = None) -> Longitude:
        """Return the local Earth rotation angle, as `astropy.time.Time.earth_rotation_angle`.

        UT1 and the pole are those of the default Earth orientation.

        Examples
        --------
        >>> import astropy_iau2000 as iau
        >>> time = iau.RelativisticTime("2024-03-01T06:00:00")
        >>> print(f"{time.earth_rotation_angle('tio').deg:.5f}")
        249.22826
        """
        return sidereal.local_angle(self, sidereal.rotation_angle, longitude)

    def gnss(self, system: SatelliteSystemName) -> "gnss.GNSSTime":
        """Return a satellite system's time: its ``week`` and ``seconds``, or ``isot`` text.

        These are the nominal scales, which the real ones follow within tens of nanoseconds. GPS,
        QZSS and Galileo time are TAI - 19 s, and BeiDou time is TAI - 33 s. Week 0 began on
        1980-01-06 for the first two, on 1999-08-22 for Galileo, and on 2006-01-01 for BeiDou.

        Parameters
        ----------
        system : {"gps", "galileo", "beidou", "qzss"}

        Examples
        --------
        >>> import astropy_iau2000 as iau
        >>> week, seconds = iau.RelativisticTime("2024-03-01T06:00:00").gnss("galileo")
        >>> print(week, f"{seconds:.6f}")
        1279 453618.000000
        """
        return gnss.reading_at(gnss.system_name(system), self.tai)

    @classmethod
    def from_gnss(
        cls,
        system: SatelliteSystemName,
        week: ArrayLike | TimeLike,
        seconds: ArrayLike | None = None,
        *,
        near: TimeLike | None = None,
        **kwargs: Any,
    ) -> "RelativisticTime":
        """Return, in TAI, the time at which a satellite system's clock has a reading.

        Parameters
        ----------
        system : {"gps", "galileo", "beidou", "qzss"}
        week : int, str or array
            The full week number, from the system's own origin (see `gnss`). RINEX gives Galileo
            the weeks of GPS: read those as "gps". Without ``seconds``, the calendar date and time.
        seconds : float, `~astropy.units.Quantity` or array, optional
            Seconds from the start of the week.
        near : `~astropy.time.Time`, optional
            A date within 9 years of the answer, to resolve a week number that has rolled over.
            Without it, a GPS or QZSS week below 1024 is ambiguous: it is taken to be before 1999,
            with a warning.
        **kwargs
            Those of Time that describe the result, such as ``location`` and ``scale``.

        Examples
        --------
        >>> import astropy_iau2000 as iau
        >>> iau.RelativisticTime.from_gnss("gps", 2303, 453618.0).utc.isot
        '2024-03-01T06:00:00.000'
        >>> iau.RelativisticTime.from_gnss("beidou", "2024-03-01T06:00:04").utc.isot
        '2024-03-01T06:00:00.000'
        """
        date, mask = gnss.tai_of_reading(
            gnss.system_name(system), without_pandas(week), without_pandas(seconds), near
        )
        day, fraction = np.broadcast_arrays(*date.julian)
        tai = cls(day, remask(fraction, mask, fill=0.0), format="jd", scale="tai")
        return cls(tai, **{"format": "isot"} | kwargs)

    @property
    def tcl(self) -> Time:
        """Lunar Coordinate Time at ``location``, as a Time of scale "local".

        With no location that is the geocentre, and a warning says so: for an event at or near
        the Moon use `tcl_at`.
        """
        return self.tcl_at(position=None)

    def tcl_at(self, position: PlaceLike | None) -> Time:
        """Return Lunar Coordinate Time at any place, as a Time of scale "local".

        Examples
        --------
        >>> import astropy.units as u
        >>> import astropy_iau2000 as iau
        >>> moon = iau.LCRS(x=0 * u.m, y=0 * u.m, z=0 * u.m)
        >>> iau.RelativisticTime("2024-01-01", scale="tdb", precision=6).tcl_at(moon).iso
        '2024-01-01 00:00:01.008195'
        """
        timing = Timing(self, context_of(), caller_handles_tdb=True)  # time_difference warns of it
        ahead = time_difference(
            "tcl", "tt" if timing.base == "tt" else "tdb", self, position=position
        )
        (seconds,), mask = unmask(ahead.value)
        location = self.location if position is None else None
        return to_time(timing.date.plus(seconds), "local", self, mask, location=location)

    @classmethod
    def from_tcl(
        cls,
        val: TimeLike | ArrayLike,
        val2: ArrayLike | None = None,
        *,
        position: PlaceLike | None = None,
        **kwargs: Any,
    ) -> "RelativisticTime":
        """Return the TDB of an event from its Lunar Coordinate Time.

        Parameters
        ----------
        val, val2, **kwargs
            TCL, as a Time of scale "local" or as the arguments that make one.
        position : place, optional
            The event's place; the default is as for `tcl`. A site on the Earth becomes the result's
            ``location``. For any other place, the result's TT and UTC are the geocentre's at the
            same TDB.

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
        tcl = Time(without_pandas_times(val), without_pandas(val2), **kwargs | {"scale": "local"})
        ahead = time_difference("tdb", "tcl", tcl, position=position)
        (seconds,), mask = unmask(ahead.value)
        location = tcl.location
        if position is not None:
            location = Place(position, "position", context_of(), velocity=False).location
        return to_time(
            date_in_own_scale(tcl)[0].plus(seconds), "tdb", tcl, mask, cls, location=location
        )

    def _get_delta_tdb_tt(self, jd1: Any = None, jd2: Any = None) -> Any:
        """Return TDB - TT in seconds. A computed value is not stored, so it cannot go stale."""
        given = stored_offset(self, TDB_TT)
        return tdb_minus_tt(self, jd1, jd2) if given is None else given

    def _get_delta_ut1_utc(self, jd1: Any = None, jd2: Any = None) -> Any:
        """Return UT1 - UTC in seconds."""
        given = stored_offset(self, UT1_UTC)
        return ut1_minus_utc(self, jd1, jd2) if given is None else given

    delta_tdb_tt = property(_get_delta_tdb_tt, _setter(TDB_TT), doc="TDB - TT in seconds")
    delta_ut1_utc = property(_get_delta_ut1_utc, _setter(UT1_UTC), doc="UT1 - UTC in seconds")
