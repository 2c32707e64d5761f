"""From a `~astropy.time.Time` to plain dates and back, and how well the IERS data cover them."""

from typing import Any

import numpy as np
from astropy.time import Time

from .._kernels.constants import ARCSEC, EARTH_ROTATION_RATE, J2000
from .._kernels.epochs import Context, Epochs
from .._kernels.linear_scales import to_base
from .._kernels.numerics.blocks import BLOCK_SIZE, blocks, blockwise, unbroadcast
from .._kernels.numerics.dates import Date
from .._kernels.orientation.series import Shortfall
from .._kernels.solar_system.time_ephemeris import SELENOCENTRIC, tdb_minus_local
from .masks import Mask, remask, unmask
from .warnings import warn

_START_OF_UTC = 2436934.5 - J2000  # 1960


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


class Timing:
    """A user's times as `Epochs`, and how well the IERS data cover them.

    Scales are related at the geocentre, whatever the time's location. The scale "local" is
    accepted only where the Moon is concerned, and is then TCL at its centre.
    """

    def __init__(self, time: Time, context: Context, *, lunar: bool = False) -> None:
        self.time = require_time(time)
        if time.scale == "local" and not lunar:
            raise ValueError(
                "A time of scale 'local' has no known relation to the others. If it is TCL, "
                "convert it with RelativisticTime.from_tcl."
            )
        date, self.mask = own_date(time)
        # The dates in TT, TDB or TCL: whichever is reached without the ephemeris.
        self.date, self.base = to_base(date, time.scale, context)
        if self.base == "tcl":
            (delay,) = blockwise(
                lambda tcl: [tdb_minus_local(SELENOCENTRIC, context.kernel, Date(*tcl))], self.date
            )
            self.epochs = Epochs(self.date.plus(delay), "tdb", context)
        else:
            self.epochs = Epochs(self.date, self.base, context)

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
            if terrestrial and self.time.scale == "utc" and earliest < _START_OF_UTC:
                message += (
                    " There was no UTC before 1960, and Astropy takes it for TAI, which may be "
                    "half a minute (8 arcmin) or more from the Universal Time of an old record: "
                    "give such a time with scale='ut1'."
                )
            warn(message)

    def _describe(self, shortfall: Shortfall, terrestrial: bool) -> str:
        cause, ut1, pole, offsets, _, remedy = shortfall
        if not terrestrial:
            mas = 1e3 * offsets / ARCSEC
            return f"{cause}: the celestial pole may be {mas:.1f} mas out. {remedy}"
        # Given UT1, the rotation angle is known, and it is TT that is not.
        scale, turn = ("TT", 0) if self.time.scale == "ut1" else ("UT1", ut1 * EARTH_ROTATION_RATE)
        angle = turn + pole + offsets
        return (
            f"{cause}: {scale} may be {_rough(ut1)} s out and the pole {_rough(pole / ARCSEC)} "
            f"arcsec, in all {_rough(angle / ARCSEC)} arcsec, or {_rough(angle * 6.378e6)} m on "
            f"the ground. {remedy}"
        )


def _rough(size: float) -> str:
    return f"{float(f'{size:.2g}'):g}"
