"""Differences between time scales at an event."""

from typing import Any

import numpy as np
from astropy import units as u
from astropy.time import Time

from .._earth_orientation import EarthOrientation, context_of
from .._ephemeris import Ephemeris
from .._epochs import Context
from .._masks import Mask, combine, quantity
from .._numerics.blocks import blockwise
from .._numerics.dates import Date
from .._numerics.vectors import Array
from .._scales import BASES, require_time
from .._timing import Timing
from .._warnings import warn
from ..frames import BCRS
from ..frames._conversion import Conversion
from ..frames._places import as_frame
from .event import Event


def time_difference(
    scale: str,
    other: str,
    time: Time,
    *,
    position: Any = None,
    earth_orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
) -> u.Quantity:
    """Return one time scale minus another at an event, in seconds.

    TCB - TCG is resolution B1.5's, with its c^-4 terms, integrated from the ephemeris; TCL has the
    same form about the Moon. TT follows B1.9, and TDB follows IAU 2006 B3. The result keeps the
    resolution's 0.2 ps, which the difference of two `~astropy.time.Time` objects cannot.

    Parameters
    ----------
    scale, other : {"tai", "tt", "tcg", "tdb", "tcb", "tcl"}
        The result is ``scale`` minus ``other``.
    time : `~astropy.time.Time`
        The event's time, in any scale; "local" stands for TCL.
    position : `~astropy.coordinates.EarthLocation` or coordinate, optional
        The event's place, which is held in its own frame whatever its ``obstime``. The default is
        ``time.location``, and else the geocentre; for TCL that default brings a warning.
    earth_orientation, ephemeris : optional
        The data to use in place of the defaults.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> from astropy.time import Time
    >>> print(f"{iau.time_difference('tcb', 'tcg', Time('2024-01-01', scale='tt')):.9f}")
    21.962717300 s
    """
    scales = [scale_name(name) for name in (scale, other)]
    context = context_of(earth_orientation, ephemeris)
    place = require_time(time).location if position is None else position
    if place is None and "tcl" in (*scales, time.scale.replace("local", "tcl")):
        warn(
            "TCL depends on the place of the event, and none was given, so this is TCL at the "
            "geocentre: up to 0.15 ms from TCL at the Moon. Give position=, for example "
            "LCRS(x=0*u.m, y=0*u.m, z=0*u.m) for the Moon's centre."
        )
    seconds, mask = difference(scales[0], scales[1], time, place, context)
    return quantity(seconds, u.s, mask)


def scale_name(name: str) -> str:
    """Return the name of a scale that has a definition in coordinate time."""
    if not isinstance(name, str) or name.lower() not in BASES:
        raise ValueError(
            f"Unknown time scale {name!r}; choose among {', '.join(BASES)}. For UTC and UT1 see "
            "EarthOrientation.parameters."
        )
    return name.lower()


def difference(
    scale: str, other: str, time: Time, place: Any, context: Context
) -> tuple[Array, Mask]:
    """Return `time_difference` as plain seconds and a mask."""
    timing = Timing(time, context, lunar=True)
    bases = {timing.base, BASES[scale], BASES[other]}
    conversion = None
    if place is not None:
        conversion = Conversion(as_frame(place, "position", velocity=False), BCRS())
    if conversion and len(bases) > 1:
        conversion.check(timing)
    else:
        timing.check_orientation(terrestrial=False, celestial=False)

    def subtract(date: list[Array], block: list[Array]) -> list[Array]:
        event = Event(Date(*date), timing.base, context, conversion, block)
        (first, first_rest), (second, second_rest) = event.ahead(scale), event.ahead(other)
        return [np.asarray((first - second) + (first_rest - second_rest))]

    (seconds,) = blockwise(subtract, timing.date, conversion.arrays if conversion else [])
    return seconds, combine(timing.mask, conversion.mask if conversion else None)
