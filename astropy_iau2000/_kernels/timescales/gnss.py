"""The nominal time scales of the navigation satellite systems: TAI less whole seconds, in weeks.

The real clocks are steered to these within tens of nanoseconds.
"""

from typing import NamedTuple

import numpy as np

from ..constants import DAY, J2000
from ..numerics.dates import Date, calendar
from ..numerics.vectors import Array

WEEK = 7 * DAY

_LAST_WEEK = 100_000  # in the 39th century; anything larger is some other number
# A date that rounding has left just short of a week's start belongs to that week.
_ROUNDING = 1e-10  # s


class SatelliteSystem(NamedTuple):
    """A system's time scale, and how it counts weeks."""

    title: str
    behind_tai: float  # TAI less the system's time, in seconds
    first_day: float  # when week 0 began, in days from J2000 of the system's own time
    rollover: int  # the modulus of the shortest week number that it broadcasts


# IS-GPS-200, the Galileo OS SIS ICD, the BeiDou ICD and IS-QZSS-PNT.
SYSTEMS = {
    "gps": SatelliteSystem("GPS", 19.0, 2444244.5 - J2000, 1024),  # 1980-01-06
    "galileo": SatelliteSystem("Galileo", 19.0, 2451412.5 - J2000, 4096),  # 1999-08-22
    "beidou": SatelliteSystem("BeiDou", 33.0, 2453736.5 - J2000, 8192),  # 2006-01-01
    "qzss": SatelliteSystem("QZSS", 19.0, 2444244.5 - J2000, 1024),
}
TAI_MINUS_GNSS = {name: system.behind_tai for name, system in SYSTEMS.items()}

# The key in SYSTEMS for each name of a system, with the abbreviations of RINEX and SP3. Galileo's
# "GST" is left out: to most it is sidereal time.
GNSS_WORDS = {name: name for name in SYSTEMS}
GNSS_WORDS |= {"gpst": "gps", "gal": "galileo", "bdt": "beidou", "bds": "beidou"}
GNSS_WORDS |= {"qzs": "qzss", "qzsst": "qzss"}


def from_weeks(system: SatelliteSystem, week: Array, seconds: Array) -> Date:
    """Return the dates, in the system's own time, of full week numbers and seconds of the week."""
    days, rest = np.divmod(seconds, DAY)
    return Date(system.first_day + 7 * week + days, rest / DAY)


def to_weeks(system: SatelliteSystem, tai: Date) -> tuple[Array, Array]:
    """Return the full week numbers and the seconds of the week at dates in TAI."""
    week, days = np.divmod(tai.day - system.first_day, 7)
    whole, rest = days * DAY - system.behind_tai, tai.fraction * DAY
    carry = np.floor((whole + rest + _ROUNDING) / WEEK)
    return (week + carry).astype(int), np.maximum((whole - carry * WEEK) + rest, 0.0)


def is_week(week: Array) -> Array:
    """Return whether numbers can be weeks."""
    return (week >= 0) & (week <= _LAST_WEEK) & (week == np.floor(week))


def is_second_of_week(seconds: Array) -> Array:
    """Return whether numbers can be seconds of a week, of which the last may have been rounded."""
    return (seconds >= 0) & (seconds <= WEEK)


def unrolled(system: SatelliteSystem, week: Array, seconds: Array, near: Array) -> Array:
    """Return broadcast week numbers with the rollovers added that bring them closest to ``near``.

    ``near`` is in days from J2000. A week number that is already a full one is left as it is.
    """
    weeks_short = (near - system.first_day) / 7 - (week + seconds / WEEK)
    rollovers = np.maximum(np.rint(weeks_short / system.rollover), 0)
    return np.where(week < system.rollover, week + system.rollover * rollovers, week)


def ambiguity(system: SatelliteSystem, week: Array) -> str:
    """Return a sentence on week numbers that may have rolled over, or "" if there are none.

    Only the 10-bit week numbers of GPS and QZSS have rolled over yet. Galileo's first does in 2078,
    and BeiDou's in 2163.
    """
    short = week[week < system.rollover]
    if system.rollover > 1024 or not short.size:
        return ""
    first, *later = (
        calendar(system.first_day + 7 * (short[0] + rollovers * system.rollover))
        for rollovers in range(3)
    )
    return (
        f"{system.title} week {short[0]:.0f} is ambiguous: the broadcast number rolls over every "
        f"{system.rollover} weeks (19.6 years). It is taken as the week of {first}, but may be "
        f"that of {' or '.join(later)}."
    )
