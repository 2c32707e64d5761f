"""Warnings about an event file whose HDUs disagree, or whose times cannot all be corrected."""

import numpy as np

from ..._kernels.constants import DAY
from ..._messages.warnings import InputFileWarning, warn
from ..fits_time_keywords import OFFSET_KEYWORDS, has_any
from .hdu_times import ColumnRange, HduTimes
from .stream import Column

_NOTABLE = 1e-6  # s


def check_keywords(times: HduTimes, main: HduTimes, primary: HduTimes | None) -> None:
    """Warn of what is doubtful in one HDU, alone or beside the events and the primary header."""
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
    """Name the suspect columns whose values are near the events', and too large for durations."""
    ends = [end for extent in main.columns.values() for end in (extent.least, extent.most)]
    first, last = min(ends, default=0.0) - DAY, max(ends, default=0.0) + DAY
    for column, extent in suspects.items():
        if max(first, DAY) < extent.most < last:
            warn(
                f"{times.hdu}: column {column.name} seems to hold times, and is not corrected. It "
                "is up to 500 s from the new TIME; rename it TSTART or TSTOP to have it corrected.",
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
