"""A trajectory's dates as Astropy's times, in the scale and the format of its samples."""

from collections.abc import Sequence

import numpy as np
from astropy.time import Time

from ..._kernels.constants import DAY, J2000
from ..._kernels.numerics.dates import Date
from ..._kernels.numerics.vectors import Array
from ..._kernels.trajectories.coverage import INSTANT, date_of
from ..._time.relativistic import RelativisticTime
from .stitching import StitchedTrajectory

MOST_TIMES = 10_000_000


def sample_times(course: StitchedTrajectory) -> Time:
    """Return the times of all the legs' samples."""
    own = (
        _as_time(course, leg.source.samples().date) if leg.time is None else leg.time
        for leg in course.legs
    )
    return joined_times([_in_own_scale(course, time) for time in own])


def covered_times(course: StitchedTrajectory) -> Time:
    """Return the ends of the runs between gaps."""
    return times_at(
        course, course.coverage.runs() if course.coverage.owners.size else np.empty((0, 2))
    )


def times_at(course: StitchedTrajectory, seconds: Array) -> Time:
    """Return seconds from J2000 as times; a sample's time is kept to its last digit."""
    times = _in_own_scale(course, _as_time(course, date_of(seconds)))
    jd1, jd2 = times.jd1, times.jd2
    for leg in course.legs:
        if leg.time is not None and leg.time.scale == times.scale:
            own = leg.source.samples().date.total * DAY
            index = np.searchsorted(own, seconds - 2 * INSTANT).clip(max=own.size - 1)
            same = np.abs(own[index] - seconds) < 2 * INSTANT
            jd1, jd2 = np.where(same, [leg.time.jd1[index], leg.time.jd2[index]], [jd1, jd2])
    return _like(times, jd1, jd2)


def subdivided(time: Time, longest: float) -> tuple[Time, Array]:
    """Return a row of times with each step in equal parts, and where the given ones are in it."""
    days = np.diff(time.jd1) + np.diff(time.jd2)
    parts = np.ceil(days * DAY / longest - 1e-3).clip(1)
    if parts.sum() > MOST_TIMES:
        raise ValueError(
            f"These times span {parts.sum():,.0f} steps of the orbit, and the limit is "
            f"{MOST_TIMES:,}. Take them in several parts."
        )
    places = np.r_[0, np.cumsum(parts)].astype(np.intp)
    step = np.searchsorted(places, np.arange(places[-1] + 1), side="right") - 1
    later = (np.arange(step.size) - places[step]) * np.append(days / parts, 0)[step]
    return _like(time, time.jd1[step], time.jd2[step] + later), places


def joined_times(times: Sequence[Time]) -> Time:
    """Return rows of times of one scale as one row."""
    return _like(times[0], *np.hstack([[time.jd1, time.jd2] for time in times]))


def _as_time(course: StitchedTrajectory, date: Date) -> Time:
    time = Time(date.day + J2000, date.fraction, format="jd", scale=course.base)
    return Time(time, format="isot", precision=6)


def _in_own_scale(course: StitchedTrajectory, time: Time) -> Time:
    """Return times in the first leg's scale: UTC for element sets, and TDB for a kernel."""
    first = course.legs[0].time
    scale = {"tt": "utc", "tdb": "tdb"}[course.base] if first is None else first.scale
    if scale in (time.scale, "local"):
        return time
    other = getattr(RelativisticTime(time), scale)
    return _like(other if first is None else first, other.jd1, other.jd2)


def _like(time: Time, jd1: Array, jd2: Array) -> Time:
    result = Time(jd1, jd2, format="jd", scale=time.scale, precision=time.precision)
    result.format = time.format
    return result
