"""The messages about a time that a trajectory does not cover, or covers poorly."""

import erfa
import numpy as np

from ..._kernels.constants import DAY, J2000
from ..._kernels.numerics.dates import calendar
from ..._kernels.trajectories.coverage import Coverage, ErrorEstimate
from ..._kernels.trajectories.decay import REACH_DAYS
from ..._messages.options import for_caller, option

_NAMES_LISTED = 5


def title_of(name: str | None) -> str:
    """Return the words with which a message about a trajectory begins."""
    return f"The trajectory of {name}" if name else "The trajectory"


def covers_no_time(title: str) -> str:
    """Return the error for samples that are all isolated, or outside their usable span."""
    return (
        f"{title} covers no time: it has no two samples without a gap between them in its usable "
        f"span. Use its samples as they are, or bridge gaps with {_advice('max_gap')}."
    )


def too_far_from_epoch(title: str, seconds: float) -> str:
    """Return the error for a time, in seconds of TT from J2000, that no element set reaches."""
    return (
        f"{title} has no state at {timestamp(seconds, 'tt', 'utc')}, which is more than "
        f"{REACH_DAYS:.0f} days from the epoch of its elements. Give an element set of that date."
    )


def not_covered(title: str, coverage: Coverage, seconds: float, base: str, scale: str) -> str:
    """Return the error for a time in a gap or outside the span; see `timestamp` for the scales."""

    def stamp(instant: float) -> str:
        return timestamp(instant, base, scale)

    starts, ends = coverage.intervals().T
    following = np.searchsorted(starts, seconds)
    opening = f"{title} has no state at {stamp(seconds)}, which is"
    if 0 < following < starts.size:
        start, end = ends[following - 1], starts[following]
        return (
            f"{opening} in a gap of {end - start:.6g} s, from {stamp(start)} to {stamp(end)}. "
            "Leave out or mask such times. A gap within one segment can be bridged with "
            f"{_advice('max_gap')}."
        )
    beyond = max(starts[0] - seconds, seconds - ends[-1])
    return (
        f"{opening} {beyond:.6g} s outside its span, {stamp(starts[0])} to {stamp(ends[-1])}. "
        "Nothing is extrapolated: give an orbit that covers that time, or leave it out."
    )


def old_elements(title: str, estimate: ErrorEstimate) -> str:
    """Return the warning for an element set that is used far from its epoch."""
    return (
        f"{title} is used {estimate.seconds / DAY:.1f} days from the epoch of its elements, and "
        f"may be {_length(estimate.metres)} out, or far more in a low orbit or after a manoeuvre. "
        f"Give an element set of about {calendar(estimate.day)}."
    )


def poor_samples(title: str, estimate: ErrorEstimate) -> str:
    """Return the warning for an error of interpolation that exceeds the tolerance."""
    metres, step, day = estimate
    return (
        f"{title} has samples that are too sparse, or noisy, or flawed by a bad row or a "
        f"manoeuvre, or at odds with their velocities: in a step of {step:.6g} s on "
        f"{calendar(day)} the position may be {_length(metres)} out, and the velocity "
        f"{_two_digits(4 * metres / step)} m/s. Give better samples, or accept the error with "
        f"{_advice('tolerance')}."
    )


def masked_entries(count: int, total: int, names: list[str]) -> str:
    """Return the warning for a stack's masked entries; ``names`` are the members concerned."""
    listed = ", ".join(names[:_NAMES_LISTED])
    if len(names) > _NAMES_LISTED:
        listed += f" and {len(names) - _NAMES_LISTED:,} more"
    if listed:
        listed = f" ({listed})"
    return (
        f"{count:,} of {total:,} entries {'is' if count == 1 else 'are'} masked, where a member of "
        f"the stack has no state: it has decayed, or the time is in a gap or outside its span"
        f"{listed}. A member's own at() tells which."
    )


def timestamp(seconds: float, base: str, scale: str) -> str:
    """Return seconds from J2000 in ``base``, which is TT or TDB, as text.

    ``scale`` is that of the samples. The text is in it if it is UTC or TAI and the base is TT.
    """
    date, shown = (J2000, seconds / DAY), base
    if base == "tt" and scale in ("utc", "tai"):
        date, shown = erfa.ufunc.tttai(*date)[:2], scale
        if scale == "utc":
            date = erfa.ufunc.taiutc(*date)[:2]
    year, month, day, clock, status = erfa.ufunc.d2dtf(shown.upper().encode(), 3, *date)
    if status < 0:
        return calendar(seconds / DAY)
    hour, minute, second, rest = clock.item()
    text = f"{year:04d}-{month:02d}-{day:02d}T{hour:02d}:{minute:02d}:{second:02d}.{rest:03d}"
    return f"{text} {shown.upper()}"


def _advice(name: str) -> str:
    """Return an interpolation option's name for a message. Only ``transform`` has such flags."""
    return for_caller(
        python=option(name), command=f"the option {option(name)} of iau2000 transform"
    )


def _length(metres: float) -> str:
    return f"{_two_digits(metres)} m" if metres < 1e3 else f"{_two_digits(metres / 1e3)} km"


def _two_digits(size: float) -> str:
    return np.format_float_positional(size, 2, fractional=False, trim="-")
