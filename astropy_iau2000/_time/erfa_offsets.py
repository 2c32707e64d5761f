"""The package's TDB - TT and UT1 - UTC, in the form that a Time's conversions ask for them.

During a conversion, Time passes as ``jd1`` and ``jd2`` the Julian date that it has reached so far.
When the user reads the offset as an attribute, both are None.
"""

from typing import Any

import numpy as np
from astropy.time import Time

from .._bridge.earth_orientation import context_of
from .._bridge.ephemeris import planetary_ephemeris_of
from .._bridge.masks import remask
from .._bridge.orientation_errors import ut1_sensitivity
from .._bridge.times import Timing, date_in_own_scale, plain_date
from .._kernels.constants import J2000
from .._kernels.numerics.blocks import blockwise
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array
from .._kernels.orientation.rotation import Rotation
from .._kernels.solar_system.time_ephemeris import GEOCENTRIC, local_minus_tdb, tdb_minus_local
from .._kernels.timescales.linear_scales import BASES
from .._kernels.timescales.utc import erfa_ut1_minus_utc, tt_ahead_of_utc, tt_to_utc, utc_to_tt
from .differences import difference_in_seconds


def tdb_minus_tt(time: Time, jd1: Any, jd2: Any) -> Any:
    """Return TDB - TT in seconds, at the time's location."""
    if type(jd2) in (np.float64, np.ndarray) and time.location is None and time.scale != "ut1":
        date = Date(np.asarray(jd1 - J2000), np.asarray(jd2))
        return _at_the_geocentre(date, BASES.get(time.scale, "tt"))
    timing = Timing(time, context_of(), lunar=True)
    return remask(*difference_in_seconds("tdb", "tt", timing, time.location), fill=0.0)


def _at_the_geocentre(date: Date, base: str) -> Array:
    """Return TDB - TT at dates in TT or TDB. This is the quick path for one date."""
    kernel = planetary_ephemeris_of(ephemeris=None)

    def subtract(parts: list[Array]) -> list[Array]:
        if base == "tt":
            return [tdb_minus_local(GEOCENTRIC, kernel, Date(*parts))]
        return [-local_minus_tdb(GEOCENTRIC, kernel, Date(*parts))]

    if date.day.ndim:
        return blockwise(subtract, date)[0]
    return subtract([part[None] for part in date])[0][0]


def ut1_minus_utc(time: Time, jd1: Any, jd2: Any) -> Any:
    """Return UT1 - UTC in seconds, by the default Earth orientation."""
    context = context_of()
    timing = Timing(time, context, caller_handles_tdb=True)
    timing.for_result(ut1_sensitivity(time.scale)).check_orientation()
    if jd1 is not None and time.scale == "ut1":
        return erfa_ut1_minus_utc(date_in_own_scale(time)[0], tt_to_utc(timing.date))
    if jd1 is not None or time.scale == "utc":
        utc = date_in_own_scale(time)[0] if jd1 is None else plain_date(jd1, jd2)[0]
    else:
        block = timing.epochs.blocks()
        utc = Date(*blockwise(lambda date: tt_to_utc(block(date).tt), timing.epochs.date))

    def from_utc(parts: list[Array]) -> list[Array]:
        rotation = Rotation(context.rotation_model(), utc_to_tt(Date(*parts)))
        return [rotation.ut1_tt + tt_ahead_of_utc(Date(*parts))]

    return remask(blockwise(from_utc, utc)[0], timing.mask, fill=0.0)
