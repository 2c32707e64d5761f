"""Differences between time scales at an event."""

from typing import Any, Literal, TypeAlias

import numpy as np
from astropy import units as u

from .._bridge.arguments import TimeLike, require_time
from .._bridge.earth_orientation import EarthOrientation, context_of
from .._bridge.ephemeris import Ephemeris
from .._bridge.masks import Mask, combine, quantity
from .._bridge.orientation_errors import SiteSensitivity
from .._bridge.times import Timing
from .._formats.text import PathLike
from .._kernels.numerics.blocks import blockwise
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array
from .._kernels.timescales.at_event import TimeScalesAtEvent
from .._kernels.timescales.linear_scales import BASES
from .._kernels.timescales.realisation import Realisation
from .._messages.warnings import merged_warnings, warn
from .._places.resolver import Place
from .._places.worldline import PlaceLike
from .realised import ahead_of_tt, is_packaged_edition, is_tt_bipm, is_tt_tai, realisation_of

CoordinateScale: TypeAlias = Literal["tai", "tt", "tcg", "tdb", "tcb", "tcl"]
DifferenceScale: TypeAlias = CoordinateScale | Literal["tt(tai)", "tt(bipm)", "tt(bipm2025)"]

# A metre changes the position term by the Earth's speed over c squared.
_DIFFERENCE = SiteSensitivity("the difference", "s", 0.15e-9, per_metre=3.4e-13)


def time_difference(
    scale: DifferenceScale,
    other: DifferenceScale,
    time: TimeLike,
    *,
    position: PlaceLike | None = None,
    realisation: PathLike | None = None,
    earth_orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
) -> u.Quantity:
    """Return one time scale minus another at an event, in seconds.

    TCB - TCG is the integral of resolution B1.5, with its c^-4 terms, computed from the ephemeris.
    Lunar Coordinate Time (TCL) has the same form about the Moon. TT is a linear function of TCG
    (B1.9), and TDB of TCB (IAU 2006 B3). The result keeps B1.5's accuracy of 0.2 ps, which the
    difference of two `~astropy.time.Time` objects is too coarse to hold.

    Parameters
    ----------
    scale, other : {"tai", "tt", "tcg", "tdb", "tcb", "tcl", "tt(bipm)"}
        The result is ``scale`` minus ``other``. As in a Time, "tt" is TAI + 32.184 s, and the
        coordinate times follow from that. "tt(bipm)" is the BIPM's better realisation, 28 us ahead
        of it; outside its table, 1975 to 2025, there is a warning.
    time : `~astropy.time.Time`
        The event's time, in any scale; "local" stands for TCL.
    position : place, optional
        The event's place: a site, a `Station`, a `Trajectory`, a name, or a coordinate,
        which stays fixed in its frame whatever its ``obstime``. The default is ``time.location``,
        and else the geocentre; for TCL that default brings a warning.
    realisation : path-like, optional
        Another edition of TT(BIPM): the BIPM's ``TTBIPM.yyyy``, TEMPO2's ``tai2tt_bipmyyyy.clk``,
        or a CSV of the MJD and TT(BIPM) - TAI - 32.184 s in microseconds.
    earth_orientation, ephemeris : optional
        The data to use in place of the defaults.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> from astropy.time import Time
    >>> print(f"{iau.time_difference('tcb', 'tcg', Time('2024-01-01', scale='tt')):.9f}")
    21.962717300 s
    """
    scales = [
        "tt" if is_tt_bipm(name) or is_tt_tai(name) else scale_name(name) for name in (scale, other)
    ]
    tables = _bipm_tables(scale, other, realisation)
    context = context_of(earth_orientation, ephemeris)
    event_time = require_time(time)
    place = event_time.location if position is None else position
    if place is None and "tcl" in (*scales, event_time.scale.replace("local", "tcl")):
        warn(
            "TCL depends on the place of the event, and none was given, so this is TCL at the "
            "geocentre: up to 0.15 ms from TCL at the Moon. Give position=, for example 'moon' "
            "for the Moon's centre."
        )
    timing = Timing(event_time, context, lunar=True)
    seconds, mask = difference_in_seconds(scales[0], scales[1], timing, place)
    with merged_warnings():
        for sign, table in tables.items():
            seconds = seconds + sign * ahead_of_tt(timing, table)
    return quantity(seconds, u.s, mask)


def _bipm_tables(scale: str, other: str, realisation: PathLike | None) -> dict[int, Realisation]:
    """Return the table of each scale that is TT(BIPM), by its sign in the difference."""
    names = {sign: name for sign, name in ((1, scale), (-1, other)) if is_tt_bipm(name)}
    from_file = {name.lower() for name in names.values() if not is_packaged_edition(name)}
    if realisation is not None and len(from_file) != 1:
        raise ValueError(
            "realisation= gives the table of 'tt(bipm)': make that one of the scales. The other "
            "may be the packaged edition, named with its year."
        )
    return {
        sign: realisation_of(
            name if realisation is None or is_packaged_edition(name) else realisation
        )
        for sign, name in names.items()
    }


def scale_name(name: str) -> str:
    """Return a scale's name in lower case; refuse any but TAI, TT, TCG, TDB, TCB and TCL."""
    if not isinstance(name, str) or name.lower() not in BASES:
        raise ValueError(
            f"Unknown time scale {name!r}; choose among {', '.join(BASES)}. For UTC and UT1 see "
            "EarthOrientation.parameters, for the satellite systems RelativisticTime.gnss, and for "
            "'tt(bipm)' time_difference."
        )
    return name.lower()


def difference_in_seconds(
    scale: str, other: str, timing: Timing, position: Any
) -> tuple[Array, Mask]:
    """Return `time_difference` as plain seconds, and a mask.

    A ``position`` of None is the geocentre.
    """
    context = timing.epochs.context
    bases = {timing.base, BASES[scale], BASES[other]}
    place = None if position is None else Place(position, "position", context, velocity=False)
    # TCB gains 1.6e-8 on the other scales, and they differ in rate by less than 1.2e-9.
    sensitivity = _DIFFERENCE._replace(per_second=1.6e-8 if "tcb" in (scale, other) else 1.2e-9)
    missing = None
    if place and len(bases) > 1:
        place.check(timing, sensitivity)
        missing = place.missing(timing.date, timing.base, timing.mask)
    else:
        timing.for_result(sensitivity.at(0, 0)).check_orientation(
            terrestrial=False, celestial=False
        )

    def subtract(parts: list[Array], block: list[Array]) -> list[Array]:
        date, base = Date(*parts), timing.base
        readings = (
            place.readings(block, date, base) if place else TimeScalesAtEvent(date, base, context)
        )
        if place and place.is_site and base == "tt" and len(bases) > 1:
            readings.tdb_ahead = place.event(block, date, base).tdb_ahead
        elif place and place.motion and not place.is_site and len(bases) > 1:
            place.position(block, date.plus(readings.tdb_ahead))  # to refuse dates that it lacks
        (first, first_rest), (second, second_rest) = readings.ahead(scale), readings.ahead(other)
        return [np.asarray((first - second) + (first_rest - second_rest))]

    (seconds,) = blockwise(subtract, timing.date, place.arrays if place else [])
    if place and place.motion:
        place.motion.report()
    return seconds, combine(timing.mask, place.mask if place else None, missing)
