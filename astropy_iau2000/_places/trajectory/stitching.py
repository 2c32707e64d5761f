"""A trajectory's legs as one function of time, which refuses the times that none of them covers."""

import functools
import operator
from collections.abc import Sequence
from typing import Any

import erfa
import numpy as np

from ..._kernels.constants import DAY, J2000
from ..._kernels.epochs import Context, Epochs
from ..._kernels.numerics import dual
from ..._kernels.numerics.blocks import blockwise
from ..._kernels.numerics.dates import Date, calendar
from ..._kernels.numerics.points import Points
from ..._kernels.numerics.vectors import Array, norm
from ..._kernels.solar_system.bodies import BODIES, EARTH, MOON
from ..._kernels.solar_system.potentials import body_positions
from ..._kernels.trajectories.coverage import INSTANT, Coverage, ErrorEstimate, States
from ..._kernels.trajectories.element_sets import REACH_DAYS, Propagator
from ..._messages.warnings import warn
from ...frames._conversion import Conversion
from ...frames._steps import Needs
from ..frame_path import AT_REST
from ..worldline import Motion
from .arcs import Arc, base_of, common_frame

_ROUNDING = 1e-4  # s: that of a Julian date in one double, or of a file's last digit
_FARTHEST_TRIAL = 0.01  # s beyond a stretch, at which an iteration's guess is still evaluated

_PADDING = 6  # samples
_ELEMENTS_STEP = 30.0  # s


class StitchedTrajectory:
    """The legs of the trajectory that messages call ``title``."""

    def __init__(self, legs: Sequence[Arc], title: str) -> None:
        self.legs, self._title = legs, title
        self.frame = common_frame([leg.frame for leg in legs])
        self.base = base_of(self.frame)
        self.coverage = Coverage([leg.source for leg in legs])
        self._conversions = {
            cls: Conversion(cls(AT_REST), self.frame)
            for cls in {type(leg.frame) for leg in legs} - {type(self.frame)}
        }
        needs = (conversion.needs for conversion in self._conversions.values())
        self.needs = functools.reduce(operator.or_, needs, Needs.TIME)

    def motion(self, doubt: str = "") -> Motion:
        """Return the state as a function of time, for one call that also warns of a doubt."""
        worst = [ErrorEstimate()]

        def state(_: list[Array], epochs: Epochs, slack: float) -> Array:
            found, estimate = self._state(epochs, slack)
            if np.isfinite(slack):
                worst[0] = max(worst[0], estimate)
            return found

        def report() -> None:
            estimate, worst[0] = worst[0], ErrorEstimate()
            error = self._describe(estimate) if estimate.metres else ""
            if doubt or error:
                warn(" ".join(filter(None, (doubt, error))))

        return Motion(self.frame, state, needs=self.needs, report=report)

    def samples(self, leg: Arc, context: Context) -> States:
        """Return a leg's samples in the common frame."""
        date, position, velocity = states = leg.source.samples()
        if leg.body is None and type(leg.frame) not in self._conversions:
            return states
        epochs = Epochs(date, self.base, context).blocks(rates=velocity is not None)
        own = position if velocity is None else dual.pair(position, velocity)
        state = np.array(
            blockwise(lambda xyz, d: list(self._moved(leg, np.array(xyz), epochs(d))), [*own], date)
        )
        return States(date, state.real, None if velocity is None else dual.rate(state))

    def stretches(self, seconds: Array) -> Array:
        """Return the index of the stretch that covers each time, or -1."""
        if not self.coverage.owners.size:
            return np.full(seconds.shape, -1)
        stretch, beyond = self.coverage.nearest(seconds)
        return np.where(np.abs(beyond) <= _ROUNDING, stretch, -1)

    def sample_stretches(self, index: int) -> Array:
        """Return `stretches` for a leg's samples, which count only where that leg holds."""
        seconds, coverage = self.legs[index].source.samples().date.total * DAY, self.coverage
        found = np.full(seconds.size, -1)
        for stretch in np.flatnonzero(coverage.owners == index):
            start, end = coverage.starts[stretch], coverage.ends[stretch]
            first, last = np.searchsorted(seconds, [start - 2 * INSTANT, end + 2 * INSTANT])
            # Of two samples at a manoeuvre, the first belongs to the stretch before it.
            first += last - first > 1 and seconds[first] == seconds[first + 1]
            found[first:last] = stretch
        return found

    def padded_samples(self) -> tuple[Array, Array]:
        """Return for each stretch in turn the indices of its samples, and that stretch.

        Where it ends between two samples, those that pad it for the interpolation are included.
        """
        times = [leg.source.samples().date.total * DAY for leg in self.legs]
        offsets, coverage, parts = np.cumsum([0, *map(len, times)]), self.coverage, []
        for stretch, owner in enumerate(coverage.owners):
            seconds, ends = times[owner], (coverage.starts[stretch], coverage.ends[stretch])
            first, last = np.searchsorted(seconds, [ends[0] - 2 * INSTANT, ends[1] + 2 * INSTANT])
            last -= last - first > 1 and seconds[last - 1] == seconds[last - 2]
            first += last - first > 1 and seconds[first] == seconds[first + 1]
            before = _padding(seconds[::-1] * -1, seconds.size - first, -ends[0])
            after = _padding(seconds, last, ends[1])
            parts.append(np.arange(first - before, last + after) + offsets[owner])
        return np.concatenate(parts), np.arange(len(parts)).repeat(list(map(len, parts)))

    def finest_step(self) -> float:
        """Return seconds in which little changes: a 200th of an orbit, or a usual step."""
        steps = [_ELEMENTS_STEP] if isinstance(self.legs[0].source, Propagator) else [np.inf]
        for date, position, _ in (leg.source.samples() for leg in self.legs):
            seconds = np.diff(date.total) * DAY
            if (moving := (seconds > 0) & np.diff(position).any(axis=0)).any():
                turning = norm(np.diff(position))[moving] / norm(position)[1:][moving].clip(1.0)
                steps += [np.median(seconds[moving]), np.min(0.03 * seconds[moving] / turning)]
        return float(max(min(steps), 1.0))

    def _state(self, epochs: Epochs, slack: float) -> tuple[Array, ErrorEstimate]:
        day, fraction = np.broadcast_arrays(*getattr(epochs, self.base))
        found = np.empty((3, day.size), complex if epochs.rates else float)
        if not day.size:
            return found.reshape(3, *day.shape), ErrorEstimate()
        if not self.coverage.owners.size:
            raise ValueError(
                f"{self._title} covers no time: it has no two samples without a gap between them "
                "in its usable span. Use its samples as they are, or bridge gaps with max_gap=."
            )
        date = Date(day.ravel(), fraction.ravel())
        seconds = date.total * DAY
        stretch, beyond = self.coverage.nearest(seconds)
        if (outside := ~(np.abs(beyond) <= max(slack, _ROUNDING))).any():
            raise ValueError(self._refusal(seconds[outside], beyond[outside]))
        date = date.plus(np.clip(beyond, -_FARTHEST_TRIAL, _FARTHEST_TRIAL) - beyond)
        inside, owners = self.coverage.inside(stretch, seconds + INSTANT), self.coverage.owners
        estimates, owners = [], owners[stretch]
        for owner in np.unique(owners) if len(self.legs) > 1 else [0]:
            own: Any = owners == owner if len(self.legs) > 1 else slice(None)
            leg, part = self.legs[owner], Date(date.day[own], date.fraction[own])
            # A point in a local frame slides along its way to the event's time.
            rates = epochs.rates or type(leg.frame) in self._conversions
            state, estimate = leg.source.state(part, inside[own], rates)
            state = self._moved(leg, state, Epochs(part, self.base, epochs.context, rates))
            found[:, own] = state if epochs.rates else state.real
            estimates.append(estimate)
        return found.reshape(3, *day.shape), max(estimates)

    def _moved(self, leg: Arc, state: Array, epochs: Epochs) -> Array:
        """Return a leg's states in the common frame."""
        if conversion := self._conversions.get(type(leg.frame)):
            return conversion.onwards(Points(state), [], epochs).position
        return state if leg.body is None else state + centre_state(leg.body, epochs)

    def _refusal(self, seconds: Array, beyond: Array) -> str:
        runs, time = self.coverage.runs(), seconds[0]
        later = np.searchsorted(runs[:, 0], time)
        opening = f"{self._title} has no state at {self._stamp(time)}, which is "
        if isinstance(self.legs[0].source, Propagator):
            return (
                f"{opening}more than {REACH_DAYS:.0f} days from the epoch of its elements. Give an "
                "element set of that date."
            )
        if 0 < later < len(runs):
            start, end = runs[later - 1, 1], runs[later, 0]
            return (
                f"{opening}in a gap of {end - start:.6g} s, from {self._stamp(start)} to "
                f"{self._stamp(end)}. Leave out or mask such times. A gap within one segment can "
                "be bridged with max_gap=."
            )
        return (
            f"{opening}{abs(beyond[0]):.6g} s outside its span, {self._stamp(runs[0, 0])} to "
            f"{self._stamp(runs[-1, 1])}. Nothing is extrapolated: give an orbit that covers that "
            "time, or leave it out."
        )

    def _stamp(self, seconds: float) -> str:
        """Return a time in UTC or TAI if the samples are in that, and else in TT or TDB."""
        given, date, scale = self.legs[0].time, (J2000, seconds / DAY), self.base
        own = "utc" if given is None else given.scale
        if scale == "tt" and own in ("utc", "tai"):
            date, scale = erfa.ufunc.tttai(*date)[:2], own
            date = erfa.ufunc.taiutc(*date)[:2] if own == "utc" else date
        year, month, day, clock, status = erfa.ufunc.d2dtf(scale.upper().encode(), 3, *date)
        if status < 0:
            return calendar(seconds / DAY)
        hour, minute, second, rest = clock.item()
        text = f"{year:04d}-{month:02d}-{day:02d}T{hour:02d}:{minute:02d}:{second:02d}.{rest:03d}"
        return f"{text} {scale.upper()}"

    def _describe(self, estimate: ErrorEstimate) -> str:
        metres, seconds, day = estimate
        size = f"{_rough(metres)} m" if metres < 1e3 else f"{_rough(metres / 1e3)} km"
        if isinstance(self.legs[0].source, Propagator):
            return (
                f"{self._title} is used {seconds / DAY:.1f} days from the epoch of its elements, "
                f"and may be {size} out, or far more in a low orbit or after a manoeuvre. Give an "
                f"element set of about {calendar(day)}."
            )
        return (
            f"{self._title} has samples that are too sparse, or noisy, or flawed by a bad row or a "
            f"manoeuvre, or at odds with their velocities: in a step of {seconds:.6g} s on "
            f"{calendar(day)} the position may be {size} out, and the velocity "
            f"{_rough(4 * metres / seconds)} m/s. Give better samples, or accept the error with "
            "tolerance=."
        )


def _rough(size: float) -> str:
    return np.format_float_positional(size, 2, fractional=False, trim="-")


def _padding(seconds: Array, after: int, end: float) -> int:
    """Return how many of the samples from ``after`` on pad a stretch that ends between two."""
    if not 0 < after < seconds.size or seconds[after - 1] > end - 2 * INSTANT:
        return 0
    steps = np.diff(seconds[after - 1 : after + _PADDING])
    return int(np.cumprod((steps > 0) & (steps < 2 * steps[0])).sum())


def centre_state(body: int, epochs: Epochs) -> Array:
    """Return the state of a body or, for the index after the last, of the Earth and the Moon."""
    if body < len(BODIES):
        return body_positions(epochs.kernel, epochs.tdb, rates=epochs.rates, only=body)
    gm, earth = epochs.kernel.masses.bodies, centre_state(EARTH, epochs)
    return earth + (centre_state(MOON, epochs) - earth) * (gm[MOON] / (gm[EARTH] + gm[MOON]))
