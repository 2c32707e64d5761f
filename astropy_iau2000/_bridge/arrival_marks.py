"""The mark on a barycentric or heliocentric date, which stops its use as the observer's time.

The mark is the time's ``info.description``, since that follows a Time through slices, changes of
scale and tables.
"""

from typing import TypeVar

from astropy.time import Time

from .arguments import object_entries, require_time
from .astropy_types import CheckedTime

_TimeT = TypeVar("_TimeT", bound=Time)

_MARKS = {"barycentre": "Arrival at the barycentre", "sun": "Arrival at the Sun"}
_NAMES = {"barycentre": "an arrival at the barycentre", "sun": "an arrival at the Sun"}


def mark_as_arrival(time: _TimeT, origin: str) -> _TimeT:
    """Mark a time in place as an arrival at the "barycentre" or the "sun", and return it."""
    time.info.description = _MARKS[origin]
    return time


def require_observers_time(time: object, name: str = "time") -> CheckedTime:
    """Return an argument as a Time (`require_time`); refuse a barycentric or heliocentric date."""
    return require_arrival_at(origin=None, time=time, name=name)


def require_arrival_at(origin: str | None, time: object, name: str = "time") -> CheckedTime:
    """Return an argument as a Time; refuse one that is marked as an arrival at another origin.

    ``origin`` is "barycentre", "sun", or None for the observer. An unmarked time is always
    accepted.
    """
    checked = require_time(time, name)
    for marked_origin in marked_origins(time):
        if marked_origin != origin:
            raise ValueError(
                f"This time is already {_NAMES[marked_origin]}, and would be up to 500 s out here. "
                f"Give the time at the observer, which observer_time(..., origin={marked_origin!r})"
                " recovers. If it really is the observer's time, set its info.description to None."
            )
    return checked


def marked_origins(time: object) -> list[str]:
    """Return the origins for which a Time, or any Time in a list, is marked."""
    entries = [time] if isinstance(time, Time) else object_entries(time)
    infos = (vars(entry).get("info") for entry in entries if isinstance(entry, Time))
    descriptions = [info.description for info in infos if info is not None]
    return [origin for origin, mark in _MARKS.items() if mark in descriptions]


def with_mark_of(source: object, time: _TimeT) -> _TimeT:
    """Copy any mark from ``source``, a Time or a list of them, to ``time``; return ``time``."""
    for origin in marked_origins(source):
        mark_as_arrival(time, origin)
    return time
