"""From a `~astropy.time.Time` to plain dates and back, and how well the IERS data cover them."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
from astropy.time import Time

from .._kernels.constants import EARTH_ROTATION_RATE, FIRST_UTC, J2000
from .._kernels.epochs import Context, Epochs
from .._kernels.numerics.blocks import BLOCK_SIZE, blocks, blockwise, unbroadcast
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array
from .._kernels.solar_system.time_ephemeris import SELENOCENTRIC, tdb_minus_local
from .._kernels.timescales.linear_scales import to_base
from .._kernels.timescales.utc import tt_ahead_of_utc, tt_to_utc, ut1_to_utc
from .._messages.warnings import warn
from .arguments import require_time
from .masks import Mask, combine, remask, unmask
from .offsets import TDB_TT, UT1_UTC, departure_from_erfa, users_offset
from .orientation_errors import (
    EARTH_RADIUS,
    OrientationUse,
    Sensitivity,
    data_limitations,
    refuse_extrapolation,
    rounded,
    warn_of_limitations,
)

LARGEST_UT1_UTC = 1e7  # s


def date_in_own_scale(time: Time) -> tuple[Date, Mask]:
    """Return a time's dates, unconverted, and its mask. Masked dates are replaced by valid ones."""
    return plain_date(time.jd1, time.jd2)


def plain_date(jd1: Any, jd2: Any) -> tuple[Date, Mask]:
    """Return a two-part Julian date as a `Date` and a mask, as `date_in_own_scale` does."""
    if isinstance(jd1, float) and isinstance(jd2, float):
        return Date(np.array(jd1 - J2000), np.array(jd2)), None
    (jd1, jd2), mask = unmask(jd1, jd2)
    if mask is not None and mask.all():
        jd1, jd2 = np.full_like(jd1, J2000), np.zeros_like(jd2)
    return Date(np.broadcast_to(unbroadcast(jd1) - J2000, jd1.shape), jd2), mask


def to_time(
    date: Date, scale: str, like: Time, mask: Mask, cls: type[Time] = Time, **attributes: object
) -> Time:
    """Return plain dates as a Time with the format and precision of ``like``.

    A Time cannot hold NaN, so Astropy puts 2000-01-01 under the mask.

    ``date`` is in ``scale``. The result is of the class ``cls``, and ``attributes``, such as
    ``location``, go to its constructor.
    """
    day, fraction = date
    if np.shape(day) != np.shape(fraction):
        day, fraction = np.broadcast_arrays(day, fraction)
    options = {"format": "jd", "scale": scale, "precision": like.precision, **attributes}
    if np.size(day) > BLOCK_SIZE and mask is None:
        time = cls(_in_blocks(cls, day, fraction, scale), **options)
    else:
        time = cls(day + J2000, remask(np.asarray(fraction), mask, fill=0.0), **options)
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

    Scales are related at the geocentre, whatever the time's location. The scale "local" is accepted
    only if ``lunar`` is true, and is then TCL at the Moon's centre.

    ``date`` holds the times in the scale ``base``, which is "tt", "tdb" or "tcl". ``epochs`` holds
    them in TT or TDB, and ``mask`` says which are masked.

    If the user has set ``delta_ut1_utc`` on the time, ``has_users_ut1`` is true, and the Earth's
    rotation in ``context`` is changed in place to use that value near these dates. A user's
    ``delta_tdb_tt`` is ignored with a warning, unless ``caller_handles_tdb`` is true.
    """

    def __init__(
        self, time: Time, context: Context, *, lunar: bool = False, caller_handles_tdb: bool = False
    ) -> None:
        self.time = time = require_time(time)
        if time.scale == "local" and not lunar:
            raise ValueError(
                "A time of scale 'local' has no known relation to the others. If it is TCL, "
                "convert it with RelativisticTime.from_tcl."
            )
        self._sensitivity: Sensitivity | Callable[[], Sensitivity] | None = None
        date, self.mask = date_in_own_scale(time)
        scale, ut1_utc = time.scale, self._users_ut1_utc()
        self.has_users_ut1 = ut1_utc is not None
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
            self._impose_ut1(date, ut1_utc)
        if not caller_handles_tdb and users_offset(time, TDB_TT) is not None:
            _warn_of_tdb(time)

    def later(self, seconds: Array) -> "Timing":
        """Return a copy that is ``seconds`` later, for a shift of microseconds in TT or TDB.

        The attribute ``time`` is not shifted.
        """
        moved = copy.copy(self)
        moved.date = self.date.plus(seconds)
        moved.epochs = self.epochs.at(moved.date, self.base)
        return moved

    def for_result(self, sensitivity: Sensitivity | Callable[[], Sensitivity]) -> "Timing":
        """Return a copy whose `check_orientation` judges the IERS data by one kind of result.

        A sensitivity that is costly to find may be given as a function. That is called only for
        dates at which the data are predicted or missing.
        """
        timing = object.__new__(type(self))  # copy.copy would be slow beside a call for one date
        vars(timing).update(vars(self), _sensitivity=sensitivity)
        return timing

    def _users_ut1_utc(self) -> Array | None:
        """Return the user's UT1 - UTC for each date, or None; add its mask to ``self.mask``."""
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

    def _impose_ut1(self, given: Date, ut1_utc: Array) -> None:
        """Make the context's Earth rotation use the user's UT1 - UTC at the ``given`` dates."""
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
        if conflict := context.rotation_model.impose_ut1(tt, ut1_tt):
            warn(
                f"The time has values of delta_ut1_utc up to {rounded(conflict)} s apart for one "
                f"date, and only one of them is used: {_on_the_ground(conflict)} m on the ground. "
                "Make a call for each value."
            )

    def check_orientation(self, *, terrestrial: bool = True, celestial: bool = True) -> None:
        """Warn, or refuse, if predicted or missing IERS data harm the result.

        ``terrestrial`` says that UT1 and polar motion are used, and ``celestial`` that the
        celestial pole's offsets are. Times in UT1 always use the data. See also `for_result`.
        """
        context, scale = self.epochs.context, self.time.scale
        terrestrial = terrestrial or scale == "ut1"
        if not (terrestrial or (celestial and context.rotation_model().pole_offsets)):
            return
        earliest, latest = self.epochs.date.span()
        limitations = data_limitations(context.rotation_model().series, earliest, latest)
        if not limitations:
            return
        if context.strict:
            refuse_extrapolation(limitations)
        before_utc = terrestrial and scale == "utc" and earliest < FIRST_UTC - J2000
        sensitivity = self._sensitivity() if callable(self._sensitivity) else self._sensitivity
        use = OrientationUse(terrestrial, scale, self.has_users_ut1, before_utc)
        warn_of_limitations(limitations, use, sensitivity)


def with_ut1_of(time: Time, context: Context) -> Context:
    """Return the context, after making it use any UT1 - UTC that the user has set on a time."""
    if users_offset(time, UT1_UTC) is not None:
        Timing(time, context, lunar=True, caller_handles_tdb=True)  # changes the context
    return context


def _warn_of_tdb(time: Time) -> None:
    """Warn that the TDB - TT which the user has set on a time is ignored."""
    size = departure_from_erfa(time) + 5e-8  # ERFA's series is that far from the ephemeris's
    warn(
        "The time's delta_tdb_tt is not used: frames and functions take TDB - TT from the "
        f"ephemeris, which is some {rounded(size)} s from it. Only the time's own conversions use "
        "it, so convert with it, and give a new Time made from the result's jd1 and jd2."
    )


def _on_the_ground(seconds: float) -> str:
    """Return, as text, the metres by which the equator turns in some seconds."""
    return rounded(seconds * EARTH_ROTATION_RATE * EARTH_RADIUS)
