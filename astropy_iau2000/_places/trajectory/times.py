"""A trajectory's dates as Astropy's times, in the scale and the format of its samples."""

from collections.abc import Sequence

import numpy as np
from astropy.time import Time

from ..._bridge.earth_orientation import context_of
from ..._bridge.times import Timing, date_in_own_scale, to_time
from ..._kernels.constants import DAY, J2000
from ..._kernels.numerics.blocks import blockwise
from ..._kernels.numerics.dates import Date
from ..._kernels.numerics.vectors import Array
from ..._kernels.solar_system.time_ephemeris import GEOCENTRIC, local_minus_tdb, tdb_minus_local
from ..._kernels.trajectories.coverage import INSTANT, date_of
from .stitching import StitchedTrajectory

MAX_INTEGRATION_STEPS = 10_000_000

_CALENDAR = -31_000, 1e9  # Julian dates: from the year -4797
_BARYCENTRIC_SCALES = ("tdb", "tcb")


def sample_times(stitched: StitchedTrajectory) -> Time:
    """Return the times of the samples of every arc, one arc after another."""
    times = []
    for arc in stitched.arcs:
        time = as_time(arc.source.samples().date, stitched.base) if arc.time is None else arc.time
        times.append(_in_scale_of_samples(stitched, time))
    return concatenate_times(times)


def covered_intervals(stitched: StitchedTrajectory) -> Time:
    """Return the start and the end of each interval between gaps, with shape (intervals, 2)."""
    return times_at(stitched, stitched.coverage.intervals())


def times_at(stitched: StitchedTrajectory, seconds: Array) -> Time:
    """Return seconds from J2000 as times.

    Such seconds resolve only 0.1 microseconds, so one that falls on a sample gets that sample's
    exact time.
    """
    times = _in_scale_of_samples(stitched, as_time(date_of(seconds), stitched.base))
    # The arcs are reversed, since the last is the one that is used where they overlap.
    arcs = [a for a in stitched.arcs[::-1] if a.time is not None and a.time.scale == times.scale]
    if not arcs:
        return _formatted_like(times, times.jd1, times.jd2)
    exact = concatenate_times([arc.time for arc in arcs])
    sampled = np.concatenate([arc.source.samples().date.total * DAY for arc in arcs])
    order = np.argsort(sampled, kind="stable")
    nearest = order[np.searchsorted(sampled[order], seconds - 2 * INSTANT).clip(max=order.size - 1)]
    on_a_sample = np.abs(sampled[nearest] - seconds) < 2 * INSTANT
    jd1 = np.where(on_a_sample, exact.jd1[nearest], times.jd1)
    jd2 = np.where(on_a_sample, exact.jd2[nearest], times.jd2)
    return _formatted_like(times, jd1, jd2)


def subdivided(time: Time, longest: float) -> tuple[Time, Array]:
    """Divide each step of a row of times into equal parts of at most ``longest`` seconds.

    Return the new times, and the indices of the given times among them.
    """
    days = np.diff(time.jd1) + np.diff(time.jd2)
    parts = np.ceil(days * DAY / longest - 1e-3).clip(1)
    if parts.sum() > MAX_INTEGRATION_STEPS:
        raise ValueError(
            f"These times span {parts.sum():,.0f} steps of the orbit, and the limit is "
            f"{MAX_INTEGRATION_STEPS:,}. Take them in several parts."
        )
    given = np.r_[0, np.cumsum(parts)].astype(np.intp)
    step = np.searchsorted(given, np.arange(given[-1] + 1), side="right") - 1
    days_into_step = (np.arange(step.size) - given[step]) * np.append(days / parts, 0)[step]
    return _formatted_like(time, time.jd1[step], time.jd2[step] + days_into_step), given


def concatenate_times(times: Sequence[Time]) -> Time:
    """Return rows of times of one scale as one row."""
    return _formatted_like(times[0], *np.hstack([[time.jd1, time.jd2] for time in times]))


def as_time(date: Date, scale: str) -> Time:
    """Return plain dates as a Time that prints as ISO text, if all of them can."""
    time = Time(date.day + J2000, date.fraction, format="jd", scale=scale, precision=6)
    if has_calendar_date(time):
        time.format = "isot"
    return time


def has_calendar_date(time: Time) -> bool:
    """Tell whether ERFA can write these times as dates. DE441 begins before its calendar does."""
    return bool(np.all((time.jd1 > _CALENDAR[0]) & (time.jd1 < _CALENDAR[1])))


def in_scale(time: Time, scale: str) -> Time:
    """Return times in another scale, at the geocentre.

    Unlike Time's own conversion, this takes TDB - TT from the default ephemeris and UT1 from the
    default Earth orientation, as the trajectory did when it converted its samples' times.
    """
    if scale == time.scale:
        return time
    if "ut1" in (time.scale, scale):
        return _to_or_from_ut1(time, scale)
    plain = _formatted_like(time, time.jd1, time.jd2)
    ephemeris = context_of().kernel
    if scale in _BARYCENTRIC_SCALES and time.scale not in _BARYCENTRIC_SCALES:
        (plain.delta_tdb_tt,) = blockwise(
            lambda tt: [tdb_minus_local(GEOCENTRIC, ephemeris, Date(*tt))],
            date_in_own_scale(plain.tt)[0],
        )
    elif time.scale in _BARYCENTRIC_SCALES and scale not in _BARYCENTRIC_SCALES:
        (plain.delta_tdb_tt,) = blockwise(
            lambda tdb: [-local_minus_tdb(GEOCENTRIC, ephemeris, Date(*tdb))],
            date_in_own_scale(plain.tdb)[0],
        )
    converted = getattr(plain, scale)
    return _formatted_like(converted, converted.jd1, converted.jd2)


def _to_or_from_ut1(time: Time, scale: str) -> Time:
    """Convert by way of TT, since old dates have no UTC."""
    timing = Timing(time if time.scale == "ut1" else in_scale(time, "tt"), context_of())
    timing.check_orientation()
    if scale != "ut1":
        return in_scale(to_time(timing.date, "tt", time, mask=None), scale)
    epochs = timing.epochs.blocks()
    (ut1_minus_tt,) = blockwise(lambda tt: [epochs(tt).rotation.ut1_tt], timing.date)
    return to_time(timing.date.plus(ut1_minus_tt), "ut1", time, mask=None)


def _in_scale_of_samples(stitched: StitchedTrajectory, time: Time) -> Time:
    """Return times in the first arc's scale: UTC for element sets, and TDB for an SPK kernel."""
    first = stitched.arcs[0].time
    scale = {"tt": "utc", "tdb": "tdb"}[stitched.base] if first is None else first.scale
    if scale in (time.scale, "local"):
        return time
    converted = in_scale(time, scale)
    return converted if first is None else _formatted_like(first, converted.jd1, converted.jd2)


def _formatted_like(time: Time, jd1: Array, jd2: Array) -> Time:
    """Return a two-part Julian date with the scale, format and precision of a time."""
    result = Time(jd1, jd2, format="jd", scale=time.scale, precision=time.precision)
    result.format = time.format
    return result
