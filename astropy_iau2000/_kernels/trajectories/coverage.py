"""The times that a trajectory covers, in seconds from J2000, and which arc is used when."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ..constants import DAY
from ..numerics.dates import Date
from ..numerics.vectors import Array

# s: ten times the rounding of seconds from J2000. Times nearer than this are one instant.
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
        """Return the states at some indices."""
        velocity = None if self.velocity is None else self.velocity[:, index]
        return States(Date(*(part[index] for part in self.date)), self.position[:, index], velocity)


class ErrorEstimate(NamedTuple):
    """The largest estimated error of some states; all zero if it is within the tolerance."""

    metres: float = 0.0
    seconds: float = 0.0  # the step between the samples there, or the age of the elements
    day: float = 0.0  # its date, in days from J2000


class StateSource(Protocol):
    """States as a function of time, from each of ``starts`` to the same entry of ``ends``."""

    starts: Array
    ends: Array

    def state(self, date: Date, inside: Array, rates: bool) -> tuple[Array, ErrorEstimate]:
        """Return the positions at a row of dates; with ``rates``, as dual numbers with velocities.

        A date may be slightly outside the coverage. ``inside`` has the nearest covered time of
        each, in seconds, and decides which polynomial or element set is used.
        """

    def samples(self) -> States:
        """Return the states that were given."""


class Coverage:
    """The covered times, cut into stretches in which one source is used without a break.

    Stretch ``i`` runs from ``starts[i]`` to ``ends[i]``, and ``owners[i]`` is the index of its
    source. The stretches are in order and do not overlap. Where sources overlap, the last in the
    list is used.
    """

    def __init__(self, sources: Sequence[StateSource]) -> None:
        spans = [(s.starts, np.maximum(s.ends, s.starts + INSTANT)) for s in sources]
        edges = np.unique(np.concatenate([edge for span in spans for edge in span]))
        edges = edges if edges.size else np.zeros(1)
        owners = np.full(edges.size, -1)  # of the time from each edge to the next
        for index, span in enumerate(spans):
            for first, last in zip(*np.searchsorted(edges, span), strict=True):
                owners[first:last] = index
        # A stretch begins where the source changes, or starts afresh as after a manoeuvre.
        begins = np.r_[True, owners[1:] != owners[:-1]]
        for index, (starts, _) in enumerate(spans):
            at_starts = np.searchsorted(edges, starts)
            begins[at_starts] |= owners[at_starts] == index
        edges, owners = edges[begins], owners[begins]
        (kept,) = np.nonzero(owners >= 0)
        self.starts, self.ends, self.owners = edges[kept], edges[kept + 1], owners[kept]
        # Where `nearest` changes from one stretch to the next. The instant at which two meet
        # goes to the later stretch, unless the earlier one's source has precedence.
        self._borders = (self.ends[:-1] + self.starts[1:]) / 2
        self._borders[self.owners[:-1] > self.owners[1:]] += 2 * INSTANT

    @property
    def is_empty(self) -> bool:
        """Whether no time is covered."""
        return not self.owners.size

    def nearest(self, seconds: Array) -> tuple[Array, Array]:
        """Return the nearest stretch, and the seconds outside it: negative before, zero within."""
        stretch = np.searchsorted(self._borders, seconds + INSTANT, side="right")
        return stretch, seconds - self.clip(stretch, seconds)

    def clip(self, stretch: Array, seconds: Array) -> Array:
        """Return the times, each brought within its stretch."""
        return np.clip(seconds, self.starts[stretch], self.ends[stretch])

    def intervals(self) -> Array:
        """Return the start and the end of each interval between gaps, with shape (intervals, 2)."""
        if self.is_empty:
            return np.empty((0, 2))
        gap = self.starts[1:] - self.ends[:-1] > INSTANT
        return np.stack([self.starts[np.r_[True, gap]], self.ends[np.r_[gap, True]]], axis=-1)
