"""The time scales that follow from TT, TDB or TCL without the ephemeris."""

import numpy as np

from ..constants import L_B, L_G, TDB0, TT_MINUS_TAI
from ..epochs import Context
from ..numerics.blocks import blockwise, unbroadcast
from ..numerics.dates import Date
from ..numerics.vectors import Array
from ..solar_system.time_ephemeris import seconds_since_epoch
from .utc import utc_to_tt

# Each scale's base: the one of TT, TDB and TCL of which it is a linear function.
BASES = {"tai": "tt", "tt": "tt", "tcg": "tt", "tdb": "tdb", "tcb": "tdb", "tcl": "tcl"}


def to_base(date: Date, scale: str, context: Context) -> tuple[Date, str]:
    """Return dates of any scale in TT, TDB or TCL, and that scale's name. "local" is TCL."""
    if scale in ("tt", "tdb", "local"):
        return date, "tcl" if scale == "local" else scale

    def convert(parts: list[Array]) -> list[Array]:
        block = Date(*parts)
        if scale == "ut1":
            return [context.rotation_model().ut1_to_tt(block).fraction]
        return [linear_to_base(block, scale).fraction]

    if scale != "ut1" and date.fraction.size == 1:
        (fraction,) = convert([part.reshape(1) for part in date])
        return Date(date.day, fraction.reshape(date.fraction.shape)), BASES.get(scale, "tt")
    compact = [unbroadcast(part) for part in date]
    fraction = np.broadcast_to(blockwise(convert, compact)[0], date.fraction.shape)
    return Date(date.day, fraction), BASES.get(scale, "tt")


def linear_to_base(date: Date, scale: str) -> Date:
    """Return the TT of dates in UTC, TAI or TCG, or the TDB of dates in TCB."""
    return utc_to_tt(date) if scale == "utc" else date.plus(_base_minus(scale, date))


def minus_base(scale: str, base: Date) -> Array | float:
    """Return a scale less its base, in seconds, at dates of the base (B1.9; IAU 2006 B3)."""
    if scale == "tcg":
        return seconds_since_epoch(base) * (L_G / (1 - L_G))
    if scale == "tcb":
        return (seconds_since_epoch(base) * L_B - TDB0) / (1 - L_B)
    return -TT_MINUS_TAI if scale == "tai" else 0.0


def _base_minus(scale: str, date: Date) -> Array | float:
    """Return the base less the scale, in seconds, at dates of the scale: TCG, TCB or TAI."""
    if scale == "tcg":
        return -L_G * seconds_since_epoch(date)
    if scale == "tcb":
        return TDB0 - L_B * seconds_since_epoch(date)
    return TT_MINUS_TAI
