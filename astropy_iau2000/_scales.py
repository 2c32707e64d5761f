"""From a `~astropy.time.Time` to plain dates, and the scales that differ by a formula alone."""

from typing import Any

import numpy as np
from astropy.time import Time

from ._constants import J2000, L_B, L_G, TDB0, TT_MINUS_TAI
from ._epochs import Context
from ._masks import Mask, remask, unmask
from ._numerics.blocks import BLOCK_SIZE, blocks, blockwise, unbroadcast
from ._numerics.dates import Date
from ._numerics.vectors import Array
from ._solar_system.time_ephemeris import seconds_since_epoch
from ._utc import utc_to_tt

# For each scale, the one in which its reference system is worked: TT, TDB or TCL.
BASES = {"tai": "tt", "tt": "tt", "tcg": "tt", "tdb": "tdb", "tcb": "tdb", "tcl": "tcl"}


def require_time(time: object, name: str = "time") -> Time:
    """Return ``time`` if it is a Time."""
    if not isinstance(time, Time):
        raise TypeError(
            f"{name} must be an astropy.time.Time, not a {type(time).__name__}. "
            "For example: Time('2024-03-01T06:00:00', scale='utc')."
        )
    return time


def own_date(time: Time) -> tuple[Date, Mask]:
    """Return the dates in the time's own scale, with a valid date for each masked one."""
    (jd1, jd2), mask = unmask(time.jd1, time.jd2)
    if mask is not None and mask.all():
        jd1, jd2 = np.full_like(jd1, J2000), np.zeros_like(jd2)
    return Date(np.broadcast_to(unbroadcast(jd1) - J2000, jd1.shape), jd2), mask


def to_base(date: Date, scale: str, context: Context) -> tuple[Date, str]:
    """Return dates of an Astropy scale in TT, TDB or TCL, with no need of the ephemeris."""
    if scale in ("tt", "tdb", "local"):
        return date, "tcl" if scale == "local" else scale

    def convert(parts: list[Array]) -> list[Array]:
        block = Date(*parts)
        if scale == "utc":
            return [utc_to_tt(block).fraction]
        if scale == "ut1":
            return [context.rotation_model().ut1_to_tt(block).fraction]
        return [block.plus(_base_minus(scale, block)).fraction]

    compact = [unbroadcast(part) for part in date]
    fraction = np.broadcast_to(blockwise(convert, compact)[0], date.fraction.shape)
    return Date(date.day, fraction), BASES.get(scale, "tt")


def minus_base(scale: str, base: Date) -> Array | float:
    """Return a scale less its base, in seconds, at dates of the base (B1.9; IAU 2006 B3)."""
    if scale == "tcg":
        return seconds_since_epoch(base) * (L_G / (1 - L_G))
    if scale == "tcb":
        return (seconds_since_epoch(base) * L_B - TDB0) / (1 - L_B)
    return -TT_MINUS_TAI if scale == "tai" else 0.0


def to_time(
    date: Date, scale: str, like: Time, mask: Mask, cls: type[Time] = Time, **attributes: object
) -> Time:
    """Return plain dates as a Time that prints like another."""
    day, fraction = np.broadcast_arrays(*date)

    def part(index: Any) -> Time:
        return cls(day[index] + J2000, fraction[index], format="jd", scale=scale)

    # Time's constructor holds many temporaries of its input's size, so it gets a block at a time.
    if day.size <= BLOCK_SIZE:
        time = part(...)
    else:
        time = np.broadcast_to(part((0,) * day.ndim), day.shape, subok=True).copy()
        for index in blocks(day.shape):
            time[index] = part(index)
    if mask is not None:
        time = cls(time.jd1, remask(np.asarray(time.jd2), mask), format="jd", scale=scale)
    time = cls(time, precision=like.precision, **attributes)
    if like.format in _ANY_SCALE_FORMATS:
        time.format = like.format
    return time


# Formats that show a date in its own scale; the others, such as "unix", convert it first.
_ANY_SCALE_FORMATS = ("iso", "isot", "yday", "fits", "mjd", "jyear", "jyear_str", "byear")


def _base_minus(scale: str, date: Date) -> Array | float:
    if scale == "tcg":
        return -L_G * seconds_since_epoch(date)
    if scale == "tcb":
        return TDB0 - L_B * seconds_since_epoch(date)
    return TT_MINUS_TAI
