"""The time scales of the navigation satellite systems."""

import dataclasses
import re
from collections.abc import Iterator
from typing import Any, Literal, TypeAlias

import numpy as np
from astropy import units as u
from astropy.time import Time, TimeDelta
from astropy.utils.masked import get_data_and_mask

from .._bridge.arguments import require_time
from .._bridge.masks import Mask, combine, remask, unmask
from .._bridge.times import date_in_own_scale
from .._kernels.numerics.blocks import common_shape
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array
from .._kernels.timescales import gnss
from .._messages.warnings import warn

SatelliteSystemName: TypeAlias = Literal["gps", "galileo", "beidou", "qzss"]

_FARTHEST_FROM_NEAR = 10.0  # years between a result and near=: just over half of 1024 weeks
# A 60th second or a time zone, which only UTC has.
_OF_UTC = re.compile(r":\d\d:60|:[\d.]+ ?(Z|[-+]\d)|UTC")


@dataclasses.dataclass(frozen=True, eq=False)
class GNSSTime:
    """What a satellite system's clock reads, as `RelativisticTime.gnss` returns it.

    It unpacks as ``week, seconds``.

    Attributes
    ----------
    system : {"gps", "galileo", "beidou", "qzss"}
    week : int or array
        Whole weeks from the system's own origin, never rolled over; negative before it.
    seconds : float or array
        Seconds from the start of Sunday, to 0.1 ns.
    precision : int
        The decimals of a second in `isot` and `iso`.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> reading = iau.RelativisticTime("2024-03-01T06:00:00").gnss("beidou")
    >>> print(reading.week, f"{reading.seconds:.3f}", reading.isot)
    947 453604.000 2024-03-01T06:00:04.000
    """

    system: str
    week: int | Array
    seconds: float | Array
    precision: int = 3

    def __iter__(self) -> Iterator[Any]:
        return iter((self.week, self.seconds))

    def __getstate__(self) -> dict[str, Any]:
        """Keep the mask apart, since a pickle of Astropy's masked arrays drops it."""
        (week, mask), (seconds, _) = map(get_data_and_mask, self)
        return vars(self) | {"week": week, "seconds": seconds, "mask": mask}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        mask = vars(self).pop("mask")
        vars(self).update(week=remask(state["week"], mask), seconds=remask(state["seconds"], mask))

    @property
    def isot(self) -> Any:
        """The calendar date and time, in the system's own scale, with a T between them."""
        return self._calendar().isot

    @property
    def iso(self) -> Any:
        """The same as `isot`, with a space."""
        return self._calendar().iso

    def _calendar(self) -> Time:
        """Return the readings as a Time of scale "local", which has no leap seconds, to print."""
        (week, seconds), mask = unmask(self.week, self.seconds)
        jd1, jd2 = gnss.from_weeks(gnss.SYSTEMS[self.system], week, seconds).julian
        jd2 = remask(np.asarray(jd2), mask, fill=0.0)
        return Time(jd1, jd2, format="jd", scale="local", precision=self.precision)


def system_name(name: Any) -> str:
    """Return the key in SYSTEMS of a system that a user names."""
    word = name.strip().lower() if isinstance(name, str) else ""
    if word in gnss.GNSS_WORDS:
        return gnss.GNSS_WORDS[word]
    message = f"Unknown satellite system {name!r}; choose among {', '.join(gnss.SYSTEMS)}."
    if word.startswith("glo"):
        message += " GLONASS time is UTC + 3 h, and RINEX's and SP3's GLO is UTC itself."
    raise ValueError(message)


def reading_at(name: str, tai: Time) -> GNSSTime:
    """Return what a system's clock reads at times in TAI."""
    date, mask = date_in_own_scale(tai)
    parts = gnss.to_weeks(gnss.SYSTEMS[name], date)
    week, seconds = (remask(np.asarray(part), mask) for part in parts)
    if mask is None and not tai.shape:
        week, seconds = int(week), float(seconds)
    return GNSSTime(name, week, seconds, tai.precision)


def tai_of_reading(name: str, week: Any, seconds: Any, near: Any) -> tuple[Date, Mask]:
    """Return the TAI of a system's weeks and seconds, and a mask.

    If ``seconds`` is None, ``week`` is calendar text instead. ``near`` is a time that settles a
    week number's rollover, or None.
    """
    system = gnss.SYSTEMS[name]
    if seconds is None:
        date, mask = _from_calendar(system, week, near)
    else:
        date, mask = _from_weeks(system, week, seconds, near)
    return date.plus(system.behind_tai), mask


def _from_calendar(system: gnss.SatelliteSystem, text: Any, near: Any) -> tuple[Date, Mask]:
    """Return calendar text as dates in the system's own scale."""
    if isinstance(text, Time) or np.asarray(text).dtype.kind in "iuf" or near is not None:
        raise TypeError(
            "Give a week and its seconds, or only calendar text such as '2024-03-01T06:00:18'. For "
            "the seconds since 1980 use RelativisticTime(seconds, format='gps')."
        )
    # Astropy would drop a datetime's zone, and carry a 60th second into the next minute.
    if any(_OF_UTC.search(str(cell)) for cell in np.asarray(text).flat):
        raise ValueError(
            f"{system.title} time has no leap seconds and no time zones, so a time with a 60th "
            "second, a Z or a zone is UTC. Give that to RelativisticTime itself."
        )
    try:
        return date_in_own_scale(Time(text, scale="local"))
    except ValueError:
        raise ValueError(
            f"{str(text)[:80]!r} is not calendar text such as '2024-03-01T06:00:18', all in one "
            "form. For a week give its seconds too."
        ) from None


def _from_weeks(
    system: gnss.SatelliteSystem, week: Any, seconds: Any, near: Any
) -> tuple[Date, Mask]:
    """Return weeks and seconds as dates in the system's scale; ``near`` undoes a rollover."""
    if isinstance(seconds, TimeDelta) or getattr(seconds, "unit", None):
        seconds = seconds.to(u.s) if isinstance(seconds, TimeDelta) else seconds << u.s
        seconds = seconds.value
    week = week.to_value(u.week) if isinstance(week, u.Quantity) else week
    common_shape([week, seconds])
    (week, seconds), mask = unmask(week, seconds)
    _require(gnss.is_week(week), week, "a week number. Give the week first, and then its seconds")
    fault = "a second of the week, from 0 to 604800. Check the unit, or add a TimeDelta afterwards"
    _require(gnss.is_second_of_week(seconds), seconds, fault)
    if near is not None:
        hint, hint_mask = date_in_own_scale(require_time(near, "near"))
        common_shape([week, seconds, hint.day])
        week, mask = gnss.unrolled(system, week, seconds, hint.total), combine(mask, hint_mask)
        years = abs(gnss.from_weeks(system, week, seconds).total - hint.total) / 365.25
        if np.any((years > _FARTHEST_FROM_NEAR) & ~np.asarray(False if mask is None else mask)):
            raise ValueError(
                f"That week of {system.title} time is {years.max():.1f} years from near=. RINEX "
                "and SP3 count Galileo's weeks from GPS's origin: give those as 'gps', which "
                "reads the same."
            )
    elif (mask is None or not mask.all()) and (ambiguity := gnss.ambiguity(system, week)):
        warn(f"{ambiguity} Give the full week number, or near=Time(...), a date within 9 years.")
    return gnss.from_weeks(system, week, seconds), mask


def _require(good: Array, values: Array, what: str) -> None:
    """Refuse the first of the values that is not ``good``: "<value> is not <what>"."""
    if not good.all():
        raise ValueError(f"{values[~good][0]:g} is not {what}.")
