"""Quick evaluation of an SPK kernel's segments, for which SPICE takes one call a date.

A segment is a run of polynomials that change at known times, its knots. Each half of a step
between two knots gets a new polynomial, through SPICE's states at 14 Chebyshev nodes, when it
is first needed. Steps are halved because an interpolation through an odd number of samples changes
its samples midway between two.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import chebyshev

from ..numerics import dual
from ..numerics.dates import Date
from ..numerics.piecewise import evaluate
from ..numerics.vectors import Array
from .coverage import ErrorEstimate, States, date_of
from .polynomials import divided_differences, power_series
from .step_cache import StepCache

_NODES = chebyshev.chebpts1(14)


class ResampledSegment:
    """A segment whose ``function(seconds from J2000)`` gives six rows: positions and velocities."""

    def __init__(self, knots: Array, function: Callable[[Array], Array]) -> None:
        self.knots, self.function = knots, function
        edges = np.sort(np.r_[knots, (knots[:-1] + knots[1:]) / 2])
        self._edges = edges if edges.size > 1 else edges.repeat(2)
        self._cache = StepCache(self._edges.size - 1, self._fit)

    def state(self, date: Date, inside: Array, rates: bool) -> Array:
        """Return the positions, with their rates if asked; see `StateSource.state`."""
        pieces = np.searchsorted(self._edges[1:-1], inside, side="right")
        (series,), slots = self._cache.look_up(pieces)
        middle, half = self._middle_and_half(pieces)
        argument = date.seconds_since(date_of(middle)) / np.where(half > 0, half, np.inf)
        rows = evaluate(series[:, : 6 if rates else 3], slots, argument, unit=1.0, rates=False)
        return dual.pair(rows[:3], rows[3:]) if rates else rows

    def _middle_and_half(self, pieces: Array) -> tuple[Array, Array]:
        """Return each piece's middle time and half its length, in seconds."""
        start, end = self._edges[pieces], self._edges[pieces + 1]
        return (start + end) / 2, (end - start) / 2

    def _fit(self, pieces: Array) -> list[Array]:
        """Return each piece's power series, in an argument that runs from -1 to 1 across it."""
        middle, half = self._middle_and_half(pieces)
        offsets = np.multiply.outer(_NODES, half)
        seconds = middle + offsets
        values = self.function(seconds.ravel()).reshape(6, *seconds.shape)
        # The seconds are rounded to 0.1 us, in which a body moves by millimetres.
        values[:3] += values[3:] * (offsets - (seconds - middle))
        nodes = _NODES[:, None]
        return [power_series(nodes, divided_differences(nodes, np.moveaxis(values, 0, 1)))]


class SegmentChain:
    """A `StateSource` that adds up segments: an object from its centre, and so onwards."""

    def __init__(self, segments: Sequence[ResampledSegment], start: float, end: float) -> None:
        self._segments, self.starts, self.ends = segments, np.array([start]), np.array([end])
        self._samples: States | None = None

    def samples(self) -> States:
        """Return the states at the object's own knots."""
        if self._samples is None:
            seconds = np.unique(self._segments[0].knots.clip(self.starts, self.ends))
            rows = np.sum([segment.function(seconds) for segment in self._segments], axis=0)
            self._samples = States(date_of(seconds), rows[:3], rows[3:])
        return self._samples

    def state(self, date: Date, inside: Array, rates: bool) -> tuple[Array, ErrorEstimate]:
        """Return the states at dates in TDB; see `StateSource`."""
        states = [segment.state(date, inside, rates) for segment in self._segments]
        return np.sum(states, axis=0), ErrorEstimate()
