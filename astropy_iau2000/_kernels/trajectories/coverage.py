"""The times that a trajectory covers, in seconds from J2000, and which of its parts holds when."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ..constants import DAY
from ..numerics.dates import Date
from ..numerics.vectors import Array

# Ten times the rounding of these seconds. Where two parts meet, it gives the instant to the later.
INSTANT = 1e-6


def date_of(seconds: Array) -> Date:
    """Return seconds from J2000 as dates."""
    days, rest = np.divmod(seconds, DAY)
    return Date(days, rest / DAY)


class States(NamedTuple):
    """Positions and perhaps velocities, of shape (3, dates)."""

    date: Date
    position: Array
    velocity: Array | None

    def at(self, index: Array) -> "States":
        """Return some of them."""
        velocity = None if self.velocity is None else self.velocity[:, index]
        return States(Date(*(part[index] for part in self.date)), self.position[:, index], velocity)


class ErrorEstimate(NamedTuple):
    """The largest error that a source has met beyond what it tolerates, and where."""

    metres: float = 0.0
    seconds: float = 0.0  # the step between the samples there, or the age of the elements
    day: float = 0.0


class StateSource(Protocol):
    """States as a function of time, from each of ``starts`` to the same entry of ``ends``."""

    starts: Array
    ends: Array

    def state(self, date: Date, inside: Array, rates: bool) -> tuple[Array, ErrorEstimate]:
        """Return the states at flat dates; ``inside`` are the nearest seconds that are covered."""

    def samples(self) -> States:
        """Return the states that were given."""


class Coverage:
    """Stretches in order, which do not overlap, each owned by the last source that has it."""

    def __init__(self, sources: Sequence[StateSource]) -> None:
        spans = [(each.starts, np.maximum(each.ends, each.starts + INSTANT)) for each in sources]
        edges = np.unique(np.concatenate([edge for span in spans for edge in span]))
        edges = edges if edges.size else np.zeros(1)
        owners = np.full(edges.size, -1)
        for index, span in enumerate(spans):
            for first, last in zip(*np.searchsorted(edges, span), strict=True):
                owners[first:last] = index
        begins = np.r_[True, owners[1:] != owners[:-1]]
        for index, (starts, _) in enumerate(spans):
            own = np.searchsorted(edges, starts)
            begins[own] |= owners[own] == index
        edges, owners = edges[begins], owners[begins]
        (kept,) = np.nonzero(owners >= 0)
        self.starts, self.ends, self.owners = edges[kept], edges[kept + 1], owners[kept]
        self._borders = (self.ends[:-1] + self.starts[1:]) / 2

    def nearest(self, seconds: Array) -> tuple[Array, Array]:
        """Return the nearest stretch, and the seconds by which each time is after or before it."""
        stretch = np.searchsorted(self._borders, seconds + INSTANT, side="right")
        return stretch, seconds - self.inside(stretch, seconds)

    def inside(self, stretch: Array, seconds: Array) -> Array:
        """Return the times, each brought within its stretch."""
        return np.clip(seconds, self.starts[stretch], self.ends[stretch])

    def runs(self) -> Array:
        """Return the start and the end of each run between gaps, with shape (runs, 2)."""
        apart = self.starts[1:] - self.ends[:-1] > INSTANT
        return np.stack([self.starts[np.r_[True, apart]], self.ends[np.r_[apart, True]]], axis=-1)
