"""From a `~astropy.time.Time` to plain dates and back, and how well the IERS data cover them."""

import copy
from typing import Any

import numpy as np
from astropy.time import Time

from .._kernels.constants import ARCSEC, EARTH_ROTATION_RATE, FIRST_UTC, J2000
from .._kernels.epochs import Context, Epochs
from .._kernels.numerics.blocks import BLOCK_SIZE, blocks, blockwise, unbroadcast
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array
from .._kernels.orientation.series import DataLimitation
from .._kernels.solar_system.time_ephemeris import SELENOCENTRIC, tdb_minus_local
from .._kernels.timescales.linear_scales import to_base
from .._kernels.timescales.utc import tt_ahead_of_utc, tt_to_utc, ut1_to_utc
from .._messages.warnings import warn
from .arguments import require_time
from .masks import Mask, combine, remask, unmask
from .offsets import TDB_TT, UT1_UTC, departure_from_erfa, users_offset

_RADIUS = 6.378e6  # m

LARGEST_UT1_UTC = 1e7  # s


def date_in_own_scale(time: Time) -> tuple[Date, Mask]:
    """Return the dates in the time's own scale, with a valid date for each masked one."""
    return plain_date(time.jd1, time.jd2)


def plain_date(jd1: Any, jd2: Any) -> tuple[Date, Mask]:
    """Return a two-part Julian date, with a valid date for each masked one."""
    if isinstance(jd1, float) and isinstance(jd2, float):
        return Date(np.array(jd1 - J2000), np.array(jd2)), None
    (jd1, jd2), mask = unmask(jd1, jd2)
    if mask is not None and mask.all():
        jd1, jd2 = np.full_like(jd1, J2000), np.zeros_like(jd2)
    return Date(np.broadcast_to(unbroadcast(jd1) - J2000, jd1.shape), jd2), mask


def to_time(
    date: Date, scale: str, like: Time, mask: Mask, cls: type[Time] = Time, **attributes: object
) -> Time:
    """Return plain dates as a Time that prints like another."""
    day, fraction = date
    if np.shape(day) != np.shape(fraction):
        day, fraction = np.broadcast_arrays(day, fraction)
    options = {"format": "jd", "scale": scale, "precision": like.precision, **attributes}
    if np.size(day) > BLOCK_SIZE and mask is None:
        time = cls(_in_blocks(cls, day, fraction, scale), **options)
    else:
        time = cls(day + J2000, remask(np.asarray(fraction), mask), **options)
    if like.format in _ANY_SCALE_FORMATS:
        time.format = like.format
    return time


def _in_blocks(cls: type[Time], day: Array, fraction: Array, scale: str) -> Time:
    """Return a long Time, without the constructor's many temporaries of the whole size."""
    time = np.broadcast_to(cls(J2000, format="jd", scale=scale), day.shape, subok=True).copy()
    for index in blocks(day.shape):
        time[index] = cls(day[index] + J2000, fraction[index], format="jd", scale=scale)
    return time


# Formats that show a date in its own scale; the others, such as "unix", convert it first.
_ANY_SCALE_FORMATS = ("iso", "isot", "yday", "fits", "mjd", "jyear", "jyear_str", "byear")


class Timing:
    """A user's times as `Epochs`, and how well the IERS data cover them.

    Scales are related at the geocentre, whatever the time's location. The scale "local" is
    accepted only where the Moon is concerned, and is then TCL at its centre.

    A ``delta_ut1_utc`` that the user has set becomes the UT1 of the whole ``context``, near these
    dates; ``own_ut1`` tells of that. A ``delta_tdb_tt`` brings a warning, unless the caller
    ``heeds_tdb`` itself.
    """

    def __init__(
        self, time: Time, context: Context, *, lunar: bool = False, heeds_tdb: bool = False
    ) -> None:
        self.time = time = require_time(time)
        if time.scale == "local" and not lunar:
            raise ValueError(
                "A time of scale 'local' has no known relation to the others. If it is TCL, "
                "convert it with RelativisticTime.from_tcl."
            )
        date, self.mask = date_in_own_scale(time)
        scale, ut1_utc = time.scale, self._users_ut1_utc()
        self.own_ut1 = ut1_utc is not None
        # The dates in TT, TDB or TCL: whichever is reached without the ephemeris.
        if ut1_utc is not None and scale == "ut1":
            self.date, self.base = to_base(ut1_to_utc(date, ut1_utc), "utc", context)
        else:
            self.date, self.base = to_base(date, scale, context)
        if self.base == "tcl":
            (delay,) = blockwise(
                lambda tcl: [tdb_minus_local(SELENOCENTRIC, context.kernel, Date(*tcl))], self.date
            )
            self.epochs = Epochs(self.date.plus(delay), "tdb", context)
        else:
            self.epochs = Epochs(self.date, self.base, context)
        if ut1_utc is not None:
            self._follow(date, ut1_utc)
        if not heeds_tdb and users_offset(time, TDB_TT) is not None:
            _warn_of_tdb(time)

    def later(self, seconds: Array) -> "Timing":
        """Return these times, which are in TT or TDB, some microseconds later."""
        moved = copy.copy(self)
        moved.date = self.date.plus(seconds)
        moved.epochs = self.epochs.at(moved.date, self.base)
        return moved

    def _users_ut1_utc(self) -> Array | None:
        """Return the user's UT1 - UTC for each date, and take over its mask."""
        given = users_offset(self.time, UT1_UTC)
        if given is None:
            return None
        (values,), mask = unmask(np.reshape(given, ()) if np.size(given) == 1 else given)
        values = np.broadcast_to(values, self.time.shape)
        if (mask := combine(self.mask, mask)) is not None:
            self.mask = np.broadcast_to(mask, values.shape)
            values = np.where(self.mask, 0.0, values)
        if not (abs(values) <= LARGEST_UT1_UTC).all():
            raise ValueError(
                "The time's delta_ut1_utc holds NaN, or a value of months. Give it in seconds, and "
                "mask the times for which it is not known."
            )
        return values

    def _follow(self, given: Date, ut1_utc: Array) -> None:
        """Make the context's UT1 that of ``time.ut1``."""
        known = ~np.broadcast_to(False if self.mask is None else self.mask, ut1_utc.shape)
        if not known.any():
            return
        context, scale, given = self.epochs.context, self.time.scale, given.where(known)
        block = self.epochs.blocks()
        tt = Date(*blockwise(lambda date: block(date).tt, self.date.where(known)))
        if scale == "ut1":
            ut1_tt = given.seconds_since(tt)
        else:
            ut1_tt = ut1_utc[known] - tt_ahead_of_utc(given if scale == "utc" else tt_to_utc(tt))
        if conflict := context.rotation_model.follow(tt, ut1_tt):
            warn(
                f"The time has values of delta_ut1_utc up to {_rough(conflict)} s apart for one "
                f"date, and only one of them is used: {_on_the_ground(conflict)} m on the ground. "
                "Make a call for each value."
            )

    def check_orientation(self, *, terrestrial: bool = True, celestial: bool = True) -> None:
        """Warn once, or refuse, if the IERS data fall short for the rotations that are used."""
        context = self.epochs.context
        terrestrial = terrestrial or self.time.scale == "ut1"
        if not (terrestrial or (celestial and context.rotation_model().pole_offsets)):
            return
        earliest, latest = self.epochs.date.span()
        shortfalls = context.rotation_model().series.shortfalls(earliest, latest)
        for shortfall in shortfalls:
            if shortfall.extrapolated and context.strict:
                raise ValueError(
                    f"{shortfall.cause}, and out_of_range is 'raise'. {shortfall.remedy}"
                )
        if shortfalls:
            message = " ".join(self._describe(shortfall, terrestrial) for shortfall in shortfalls)
            if terrestrial and self.time.scale == "utc" and earliest < FIRST_UTC - J2000:
                message += (
                    " There was no UTC before 1960, and Astropy takes it for TAI, which may be "
                    "half a minute (8 arcmin) or more from the Universal Time of an old record: "
                    "give such a time with scale='ut1'."
                )
            warn(message)

    def _describe(self, shortfall: DataLimitation, terrestrial: bool) -> str:
        cause, ut1, pole, offsets, _, remedy = shortfall
        if not terrestrial:
            mas = 1e3 * offsets / ARCSEC
            return f"{cause}: the celestial pole may be {mas:.1f} mas out. {remedy}"
        if self.own_ut1:
            return (
                f"{cause}: UT1 is the time's own, but the pole may be {_rough(pole / ARCSEC)} "
                f"arcsec out, or {_rough((pole + offsets) * _RADIUS)} m on the ground. {remedy}"
            )
        # Given UT1, the rotation angle is known, and it is TT that is not.
        scale, turn = ("TT", 0) if self.time.scale == "ut1" else ("UT1", ut1 * EARTH_ROTATION_RATE)
        angle = turn + pole + offsets
        return (
            f"{cause}: {scale} may be {_rough(ut1)} s out and the pole {_rough(pole / ARCSEC)} "
            f"arcsec, in all {_rough(angle / ARCSEC)} arcsec, or {_rough(angle * _RADIUS)} m on "
            f"the ground. {remedy}"
        )


def with_ut1_of(time: Time, context: Context) -> Context:
    """Return a context, made to follow any UT1 that the user has set on a time."""
    if users_offset(time, UT1_UTC) is not None:
        Timing(time, context, lunar=True, heeds_tdb=True)
    return context


def _warn_of_tdb(time: Time) -> None:
    size = departure_from_erfa(time) + 5e-8  # ERFA's series is that far from ours
    warn(
        "The time's delta_tdb_tt is not used: frames and functions take TDB - TT from the "
        f"ephemeris, which is some {_rough(size)} s from it. Only the time's own conversions use "
        "it, so convert with it, and give a new Time made from the result's jd1 and jd2."
    )


def _on_the_ground(seconds: float) -> str:
    return _rough(seconds * EARTH_ROTATION_RATE * _RADIUS)


def _rough(size: float) -> str:
    return f"{float(f'{size:.2g}'):g}"
