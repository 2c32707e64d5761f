"""Warnings about an event file whose HDUs disagree, or whose times cannot all be corrected."""

import dataclasses

import numpy as np

from ..._kernels.constants import DAY
from ..._messages.warnings import InputFileWarning, warn
from ..fits_time_keywords import OFFSET_KEYWORDS, has_any
from .hdu_times import ColumnRange, HduTimes
from .stream import Column, Hdu
from .time_columns import is_auxiliary, is_of_class

_NOTABLE = 1e-6  # s: a smaller error brings no warning


def warn_of_missing_hdus(hdus: list[Hdu], main: Hdu) -> None:
    """Warn if the headers name extensions that are not there, as in a file that was cut short."""
    stated = hdus[0].get("NEXTEND")
    # DSREFn names the extension by which the events were selected.
    refers_to_gti = any("GTI" in main.text(f"DSREF{number}") for number in range(1, 20))
    if refers_to_gti and not any(is_of_class(hdu, "GTI") for hdu in hdus):
        missing = "no good time intervals, though its header refers to them"
    elif isinstance(stated, int) and stated > len(hdus) - 1:
        missing = f"{len(hdus) - 1} extensions, though NEXTEND says {stated}"
    else:
        return
    warn(f"{main.path} has {missing}. If it was cut short, copy it again.", InputFileWarning)


def warn_of_tables_without_times(hdus: list[Hdu], with_times: list[Hdu]) -> None:
    """For a file in which no events were found, name the tables that may be meant as them."""
    if not all(map(is_auxiliary, with_times)):
        return
    for hdu in hdus:
        if hdu.length and hdu not in with_times and not is_of_class(hdu, "SPEC|REG|EBOUNDS"):
            warn(
                f"{hdu} has no column TIME, so none of its rows is corrected. If it has times, "
                "give their column that name.",
                InputFileWarning,
            )


def reconcile_with_events(times: HduTimes, main: HduTimes) -> None:
    """Warn of good time intervals that are far from the events, or events far from TSTART.

    If only their TIMEZERO takes the good time intervals away from the events, it is set to zero in
    ``times.reference``. Some of VERITAS's files have a TIMEZERO that the columns already include.
    """
    if times is main:
        bounds = main.bounds()
        days = _days_between(main, main.extremes(), main, bounds) if len(bounds) == 2 else 0.0
        others = "its TSTART and TSTOP"
    elif is_of_class(times.hdu, "GTI"):
        events = main.extremes() or main.bounds()
        days, others = _days_between(times, times.extremes(), main, events), "the events"
        unshifted = dataclasses.replace(times, reference=times.reference._replace(timezero=0.0))
        if days > 1 and _days_between(unshifted, unshifted.extremes(), main, events) == 0:
            warn(
                f"{times.hdu} has TIMEZERO = {times.reference.timezero:.12g} s, which would put "
                f"its times {days:,.0f} days from the events. They include it already, so it is "
                "not added.",
                InputFileWarning,
            )
            times.reference = unshifted.reference
            return
    else:
        return
    if days > 1:
        warn(
            f"{times.hdu} has times that are {days:,.0f} days from {others}, and is corrected as "
            "it stands. Check its TIMEZERO, MJDREF and units: at the wrong date the correction is "
            "up to 1000 s out.",
            InputFileWarning,
        )


def _days_between(
    times: HduTimes, seconds: list[float], other: HduTimes, other_seconds: list[float]
) -> float:
    """Return the gap between the spans of two HDUs' times; zero if they overlap or one is empty."""
    if not seconds or not other_seconds:
        return 0.0
    origins = float(times.reference.origin.seconds_since(other.reference.origin))
    after = min(seconds) + origins - max(other_seconds)
    before = min(other_seconds) - origins - max(seconds)
    return max(after, before, 0.0) / DAY


def check_keywords(times: HduTimes, main: HduTimes, primary: HduTimes | None) -> None:
    """Warn of an HDU's missing TIMEZERO, odd MJDREF, null times, low precision or leap seconds."""
    if not times.columns:
        return
    _warn_of_missing_timezero(times, main, primary)
    apart = abs(times.reference.origin.seconds_since(main.reference.origin))
    if _NOTABLE < apart < DAY:
        warn(
            f"{times.hdu} counts from an MJDREF that is {apart:.3g} s from the events', and is "
            "corrected as it stands. Make the two agree if that is a slip.",
            InputFileWarning,
        )
    if times.events and (nulls := times.columns[times.events].nulls):
        warn(
            f"{times.hdu} has events with no time ({nulls:,} in all), which stay so.",
            InputFileWarning,
        )
    _warn_of_single_precision(times)
    if times is main:
        times.reference.warn_of_leap_seconds(max(times.extremes(), default=0.0), times.hdu)


def warn_of_uncorrected_columns(
    times: HduTimes, suspects: dict[Column, ColumnRange], main: HduTimes
) -> None:
    """Warn of `possible_time_columns` whose values are near the events' and are no durations."""
    ends = [end for extent in main.columns.values() for end in (extent.least, extent.most)]
    first, last = min(ends, default=0.0) - DAY, max(ends, default=0.0) + DAY
    for column, extent in suspects.items():
        if max(first, DAY) < extent.most < last:
            warn(
                f"{times.hdu}: column {column.name or column.number} seems to hold times, and is "
                "not corrected. It is up to 500 s from the new TIME; rename it TSTART or TSTOP to "
                "have it corrected.",
                InputFileWarning,
            )


def _warn_of_missing_timezero(times: HduTimes, main: HduTimes, primary: HduTimes | None) -> None:
    elsewhere = main.reference.timezero or (primary and primary.reference.timezero)
    events_inherit_it = times is main and times.reference.timezero
    if elsewhere and not events_inherit_it and not has_any(times.hdu, *OFFSET_KEYWORDS):
        warn(
            f"{times.hdu} has no TIMEZERO, and {times.reference.timezero:g} s is taken; elsewhere "
            f"the file has {elsewhere:g} s. Add the keyword if that is wrong.",
            InputFileWarning,
        )


def _warn_of_single_precision(times: HduTimes) -> None:
    for column, extent in times.columns.items():
        if column.code != "E" or extent.least > extent.most:
            continue
        largest = max(abs(end - column.zero) for end in (extent.least, extent.most))
        step = np.spacing(np.float32(largest)) * times.units[column]
        if step > _NOTABLE:
            warn(
                f"{times.hdu}: column {column.name} has single precision, so its times are good to "
                f"{step:.2g} s at best.",
                InputFileWarning,
            )
