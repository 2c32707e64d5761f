"""The ``delta_ut1_utc`` and ``delta_tdb_tt`` that a user has set on a Time.

A plain Time caches the offsets that Astropy computes in the same private attributes as those that
the user sets, and nothing says which is which. So this module recomputes Astropy's values: ERFA's
series for TDB - TT, and the IERS tables at hand for UT1 - UTC. A value that differs is the user's.
"""

import functools
from collections.abc import Iterator
from typing import Any

import erfa
import numpy as np
from astropy import units as u
from astropy.time import Time
from astropy.utils import iers
from astropy.utils.masked import get_data_and_mask

from .._formats.earth.iers_installed import read_installed_c04, read_installed_finals
from .._kernels.constants import DAY, J2000, MJD_OF_J2000
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array
from .._kernels.orientation.daily import FINAL
from .._kernels.timescales.linear_scales import linear_to_base
from .._kernels.timescales.utc import tt_to_utc, ut1_to_utc
from .leap_seconds import adopt_installed_leap_seconds
from .masks import combine

UT1_UTC, TDB_TT = OFFSETS = ("delta_ut1_utc", "delta_tdb_tt")

# Seconds within which a value counts as Astropy's, whose own varies with the scale it started from.
_SAME_UT1, _SAME_TDB = 1e-8, 5e-12
# Seconds by which a date may since have been rounded in a file, or be TDB where TT is meant.
_DATE_UNCERTAINTY = 5e-3
_SAMPLES = 4  # dates at which ERFA's series for TDB is evaluated, since it is slow


def stored_offset(time: Time, name: str) -> Any:
    """Return the offset that is stored on a time, whether by the user or by Astropy; else None."""
    return vars(time).get(f"_{name}")


def users_offset(time: Time, name: str) -> Any:
    """Return an offset in seconds if the user has set it, and else None."""
    value = stored_offset(time, name)
    if value is None or time.scale == "local":
        return None
    if getattr(type(time), "_holds_only_users_offsets", False):
        return value
    return None if _was_computed_by_astropy(time, name) else value


def drop_cached_offsets(time: Time, like: Time) -> None:
    """Delete from ``time``, a new copy of ``like``, the offsets that Astropy had computed."""
    for name in OFFSETS:
        if users_offset(like, name) is None:
            vars(time).pop(f"_{name}", None)


def departure_from_erfa(time: Time) -> float:
    """Return by about how many seconds a time's TDB - TT differs from that of ERFA's series."""
    entries = _OffsetValues(time, TDB_TT)
    return entries.tdb_departure() if entries.values.size else 0.0


def _was_computed_by_astropy(time: Time, name: str) -> bool:
    """Return whether the stored offset is the value that Astropy itself would have computed."""
    if time.scale == "ut1" and stored_offset(time, UT1_UTC) is None:
        return False  # converting UT1 to TDB, Astropy would have stored both offsets
    entries = _OffsetValues(time, name)
    if not entries.values.size:
        return True
    if name == TDB_TT:
        return entries.tdb_departure() < _SAME_TDB
    adopt_installed_leap_seconds()
    utc = entries.utc()
    mjd = utc.total + MJD_OF_J2000
    return any(_is_interpolated(entries.values, mjd, *table) for table in _astropys_tables())


class _OffsetValues:
    """A time's unmasked dates, flattened, with the ``values`` of one of its two offsets."""

    def __init__(self, time: Time, name: str) -> None:
        self._time, self._shape = time, time.shape
        mask = combine(
            *(get_data_and_mask(array)[1] for array in (time.jd2, stored_offset(time, name)))
        )
        self._unmasked = (
            slice(None) if mask is None else ~np.broadcast_to(mask, self._shape).ravel()
        )
        self.values = self._flat(stored_offset(time, name))
        self._date = Date(self._flat(time.jd1) - J2000, self._flat(time.jd2))

    def _flat(self, array: Any) -> Array:
        """Return an array's values at the unmasked dates."""
        array = np.asarray(get_data_and_mask(array)[0], float)
        whole = array if array.shape == self._shape else np.broadcast_to(array, self._shape)
        return whole.ravel()[self._unmasked]

    def utc(self) -> Date:
        """Return UTC, to 2 ms."""
        return self._date if self._time.scale == "utc" else tt_to_utc(self._tt(slice(None)))

    def _tt(self, rows: Any) -> Date:
        """Return TT or TDB, by way of the time's own UT1 - UTC."""
        date, scale = Date(*(part[rows] for part in self._date)), self._time.scale
        if scale == "ut1" and (ut1_utc := stored_offset(self._time, UT1_UTC)) is not None:
            date, scale = ut1_to_utc(date, np.nan_to_num(self._flat(ut1_utc)[rows])), "utc"
        return date if scale in ("tt", "tdb", "ut1") else linear_to_base(date, scale)

    def tdb_departure(self) -> float:
        """Return how far TDB - TT is from ERFA's series, at the geocentre or the time's site."""
        rows = self._sample()
        tt, values = self._tt(rows), self.values[rows]
        departure = abs(values - erfa.ufunc.dtdb(*tt.julian, 0.0, 0.0, 0.0, 0.0)).max()
        if departure < _SAME_TDB or self._time.location is None:
            return departure
        x, y, z = (self._flat(axis.to_value(u.km))[rows] for axis in self._time.location.geocentric)
        utc = tt_to_utc(tt)
        clock = ((utc.day + 0.5) % 1 + utc.fraction) % 1
        at_site = erfa.ufunc.dtdb(*tt.julian, clock, np.arctan2(y, x), np.hypot(x, y), z)
        return min(departure, abs(values - at_site).max())

    def _sample(self) -> Any:
        """Return a few rows, with the one that is farthest from the series' annual term."""
        if self.values.size <= _SAMPLES:
            return slice(None)
        # The main term of TDB - TT, in seconds: its argument is the Earth's mean anomaly.
        annual = 1.657e-3 * np.sin(6.24 + 0.01720197 * self._date.day)
        spread = np.linspace(0, self.values.size - 1, _SAMPLES - 1).astype(int)
        return np.append(spread, abs(self.values - annual).argmax())


def _is_interpolated(values: Array, mjd: Array, days: Array, ut1_utc: Array) -> bool:
    """Tell whether ``values`` at ``mjd`` are what Astropy would interpolate from a table.

    The table is ``days`` (MJD) and ``ut1_utc``. Astropy interpolates linearly, with the steps of
    leap seconds removed.
    """

    def at(dates: Array) -> Array:
        dates = np.clip(dates, days[0], days[-1])
        row = np.searchsorted(days, dates, side="right") - 1
        after = np.minimum(row + 1, days.size - 1)
        step = ut1_utc[after] - ut1_utc[row]
        part = (dates - days[row]) / np.maximum(days[after] - days[row], 1e-9)
        return ut1_utc[row] + (step - np.round(step)) * part

    for shift in (-_DATE_UNCERTAINTY, _DATE_UNCERTAINTY):  # either side of a leap second
        differs = ~(abs(values - at(mjd + shift / DAY)) < 2 * _SAME_UT1)
        values, mjd = values[differs], mjd[differs]
    return not values.size


def _astropys_tables() -> Iterator[tuple[Array, Array]]:
    """Yield the MJD and UT1 - UTC of the tables that Astropy has open, and of its installed ones.

    The installed tables are needed for a time that comes from a file, or from another process.
    """
    kinds = (iers.IERS_Auto, iers.IERS_B, iers.IERS_A)
    # The state's own get() would open a table, and might download it.
    for table in (iers.earth_orientation_table._value, *(k.iers_table for k in kinds)):
        if table is not None:
            yield np.asarray(table["MJD"], float), np.asarray(table["UT1_UTC"], float)
    yield from _installed_tables()


@functools.cache
def _installed_tables() -> list[tuple[Array, Array]]:
    """Return the MJD and UT1 - UTC of three tables: IERS_Auto's, C04 and finals2000A.

    IERS_Auto's is finals2000A with its final values replaced by those of C04.
    """
    c04, finals = read_installed_c04(), read_installed_finals()
    final = (finals.status == FINAL) & (finals.mjd <= c04.mjd[-1])
    auto = np.where(final, np.interp(finals.mjd, c04.mjd, c04.ut1_utc), finals.ut1_utc)
    given = np.isfinite(finals.ut1_utc)
    mjd = finals.mjd[given]
    return [(mjd, auto[given]), (c04.mjd, c04.ut1_utc), (mjd, finals.ut1_utc[given])]
