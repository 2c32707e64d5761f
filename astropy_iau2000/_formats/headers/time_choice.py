"""Narrowing a header's time cards to those that the rule for the middle should consider."""

from ..._messages.options import option
from .cards import Cards
from .time_values import TO_MIDDLE, TimeCard, Trust


def observers_times(cards: Cards, times: list[TimeCard], zone: float | None) -> list[TimeCard]:
    """Return the times at the observer that are left by the user's options.

    If there is none, return the first card, which is then an HJD or a BJD. ``zone`` is the hours by
    which the user says that the clock is ahead of UTC.
    """
    if not times:
        missing = f"{cards.path} has no DATE-OBS with a time of day, and no MJD-OBS or the like"
        raise ValueError(f"{missing}. If another card has the time, give {option('time_column')}.")
    if zone is not None:  # the zone applies to the cards marked as local, or else to all
        local = [t for t in times if t.scale == "local"] or [t for t in times if not t.reduced]
        times = [time.in_utc(zone) if time in local else time for time in times]
    first, usable = times[0], [time for time in times if time.scale != "local" and not time.reduced]
    if first.trust == Trust.USER:  # a named card displaces the rest, but a start keeps the ends
        ends = [time for time in usable if (first.moment, time.moment) == ("start", "end")]
        usable = [first, *ends] if first in usable else []
    if not (usable or first.reduced):
        raise ValueError(
            f"{cards.path}: {first} is a local time by its name, its comment or TIMESYS. Give the "
            f"hours by which the clock is ahead of UTC, as in {option('utc_offset', -3)}."
        )
    return usable or [first]


def with_moments(
    cards: Cards, times: list[TimeCard], length: float, stamp: str | None
) -> list[TimeCard]:
    """Return the times with wrong comments overruled, and only those of the moment ``stamp``.

    A card whose comment calls it a middle or an end, but which is nearer to the start, becomes a
    start; ``length`` is in seconds. Only cards that state no moment can be relabelled by ``stamp``.
    """
    commented = [time for time in times if time.moment_from == "comment" and time.moment != "start"]
    if anchor := next((time for time in times if time.moment_from and time not in commented), None):
        start = anchor.tai - (0.5 - TO_MIDDLE[anchor.moment]) * length
        for time in commented:  # one that is nearer to the start than to its moment is the start
            if time.tai - start < (0.5 - TO_MIDDLE[time.moment]) * length / 2:
                times[times.index(time)] = time._replace(moment="start", moment_from="")
    if not stamp:
        return times
    if of_moment := [time for time in times if time.moment == stamp]:
        return of_moment
    if stated := [f"{time.name} is the {time.moment}" for time in times if time.moment_from]:
        asked = f"{option('stamp')} asks for the {stamp} of the exposure"
        raise ValueError(f"{cards.path}: {asked}, but {', '.join(stated)}. Drop that option.")
    return [time._replace(moment=stamp) for time in times]
