"""A JPL SPK kernel, as barycentric states of the major bodies."""

import functools
import itertools
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..constants import DAY, J2000
from ..numerics.dates import Date, calendar
from ..numerics.piecewise import GRID_ORIGIN
from ..numerics.vectors import Array
from .bodies import BODIES
from .masses import Masses

# What is tabulated from an ephemeris has pieces as long as the Moon's records, so that no piece
# straddles a record's end.
PIECE_DAYS = 4.0

Link = tuple[int, int]


class Kernel:
    """The segments that lead to the major bodies, their common span, and the masses.

    ``open_de440`` gives the installed DE440, which supplies what another kernel lacks; it is None
    for that one itself.
    """

    def __init__(
        self,
        path: Path,
        segments: dict[Link, list[Any]],
        listed_masses: Callable[[], Masses],
        open_de440: Callable[[], "Kernel"] | None,
    ) -> None:
        self.path, self._segments = path, segments
        self._listed_masses, self._open_de440 = listed_masses, open_de440
        self.installed = open_de440 is None
        spans = [_coverage(path, each) for each in segments.values()]
        self.start = max(start for start, _ in spans)
        self.end = min(end for _, end in spans)
        if self.start >= self.end:
            raise ValueError(f"{path} has no span of {PIECE_DAYS:.0f} days that covers all bodies.")

    @property
    def de440(self) -> "Kernel":
        """The installed DE440."""
        return self._open_de440() if self._open_de440 else self

    @functools.cached_property
    def masses(self) -> Masses:
        """The kernel's own masses, and DE440's for those that it does not list."""
        listed = self._listed_masses()
        return listed if listed.complete else listed.completed_by(self.de440.masses)

    def require(self, tdb: Date) -> None:
        """Refuse dates outside the span."""
        earliest, latest = tdb.span()
        if earliest < self.start or latest > self.end:
            raise ValueError(
                f"{calendar(earliest if earliest < self.start else latest)} is outside the "
                f"ephemeris {self.path.name}, which covers {calendar(self.start)} to "
                f"{calendar(self.end)}. Give default_ephemeris.set a longer kernel, such as DE441."
            )

    def states(self, tdb: Date) -> tuple[Array, Array]:
        """Return positions (m) and velocities (m/s), each of shape ``(bodies, 3, *dates)``."""
        day, fraction = np.broadcast_arrays(*tdb)
        flat = Date(day.ravel(), fraction.ravel())
        links = {link: _state(segments, flat) for link, segments in self._segments.items()}
        states = np.array(
            [sum(links[link] for link in itertools.pairwise(body.route)) for body in BODIES]
        ).reshape(len(BODIES), 6, *day.shape)
        return states[:, :3], states[:, 3:]


def _coverage(path: Path, segments: list[Any]) -> tuple[float, float]:
    """Return the span of the whole pieces that the segments' records cover, within their own."""
    segments = sorted(segments, key=lambda segment: segment.start_jd)
    reach = segments[0].start_jd
    for segment in segments:
        if segment.start_jd > reach:
            raise ValueError(
                f"{path} has a gap after {calendar(reach - J2000)}. Give a kernel without gaps."
            )
        reach = max(reach, segment.end_jd)
    records = [segment.load_array() for segment in segments]
    first = min(start for start, _, _ in records)
    last = max(start + days * series.shape[1] for start, days, series in records)
    origin = J2000 + GRID_ORIGIN
    first = origin + PIECE_DAYS * math.ceil((first - origin) / PIECE_DAYS)
    last = origin + PIECE_DAYS * math.floor((last - origin) / PIECE_DAYS)
    return max(first, segments[0].start_jd) - J2000, min(last, reach) - J2000


def _state(segments: list[Any], tdb: Date) -> Array:
    if len(segments) == 1:
        return _evaluate(segments[0], tdb)
    # Where segments overlap, the last in the file holds, as in SPICE.
    julian = np.clip(
        tdb.total + J2000, min(s.start_jd for s in segments), max(s.end_jd for s in segments)
    )
    state, left = np.empty((6, julian.size)), np.ones(julian.size, bool)
    for segment in reversed(segments):
        inside = left & (segment.start_jd <= julian) & (julian <= segment.end_jd)
        state[:, inside] = _evaluate(segment, tdb.where(inside))
        left &= ~inside
    return state


def _evaluate(segment: Any, tdb: Date) -> Array:
    position, velocity = segment.compute_and_differentiate(*tdb.julian)
    return np.concatenate([position[:3] * 1e3, velocity[:3] * (1e3 / DAY)])
