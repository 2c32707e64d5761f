"""A JPL ephemeris, as barycentric states of the major bodies.

"Kernel" is NAIF's word for the file. It gives each body relative to a centre, and such a pair is
called a link here: the Moon is reached by the links from the solar system's barycentre to the
Earth-Moon barycentre, and from there to the Moon.
"""

import functools
import itertools
import math
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._messages.options import for_caller
from ..numerics.dates import Date, calendar
from ..numerics.piecewise import GRID_ORIGIN
from ..numerics.vectors import Array
from .bodies import BODIES
from .masses import Masses
from .segments import ChebyshevSegment, link_states

# What is tabulated from an ephemeris has pieces as long as the Moon's records, so that no piece
# straddles a record's end.
PIECE_DAYS = 4.0

BodyPair = tuple[int, int]  # NAIF's codes of a centre and a target
LINKS = tuple(dict.fromkeys(link for body in BODIES for link in itertools.pairwise(body.route)))

# Two segments that are closer than this, in metres, hold the same ephemeris.
_SAME_POSITION = 0.01


class EphemerisContents(NamedTuple):
    """What a kernel's file holds: the segments of each of the LINKS, in the file's order."""

    segments: list[list[ChebyshevSegment]]
    masses: Callable[[], Masses]


class PlanetaryEphemeris:
    """The segments that lead to the major bodies, their common span, and the masses.

    ``read`` is called when the contents are first needed. ``open_de440`` gives the installed
    DE440, which supplies what another kernel lacks; it is None if this is the installed DE440
    itself.
    """

    def __init__(
        self,
        path: Path,
        read: Callable[[], EphemerisContents],
        open_de440: Callable[[], "PlanetaryEphemeris"] | None,
    ) -> None:
        self.path, self._read, self._open_de440 = path, read, open_de440
        self.installed = open_de440 is None

    @functools.cached_property
    def _contents(self) -> EphemerisContents:
        return self._read()

    @functools.cached_property
    def span(self) -> tuple[float, float]:
        """The first and the last date, in days of TDB from J2000."""
        starts, ends = zip(*(_coverage(self.path, s) for s in self._contents.segments), strict=True)
        if max(starts) >= min(ends):
            raise ValueError(
                f"{self.path} has no span of {PIECE_DAYS:.0f} days that covers all bodies."
            )
        return max(starts), min(ends)

    @property
    def de440(self) -> "PlanetaryEphemeris":
        """The installed DE440."""
        return self._open_de440() if self._open_de440 else self

    @functools.cached_property
    def masses(self) -> Masses:
        """The kernel's own masses, and DE440's for those that it does not list."""
        listed = self._contents.masses()
        return listed if listed.complete else listed.completed_by(self.de440.masses)

    def require(self, tdb: Date) -> None:
        """Refuse dates outside the span, or near a jump where the file joins two ephemerides."""
        (earliest, latest), (start, end) = tdb.span(), self.span
        if earliest < start or latest > end:
            setting = for_caller(python="default_ephemeris.set", command="--ephemeris")
            raise ValueError(
                f"{calendar(earliest if earliest < start else latest)} is outside the "
                f"ephemeris {self.path.name}, which covers {calendar(start)} to "
                f"{calendar(end)}. Give {setting} a longer kernel, such as DE441."
            )
        for seam, jump in self._seams.items():
            first = _on_grid(seam, math.floor)
            if np.any((first <= tdb.total) & (tdb.total < first + PIECE_DAYS)):
                raise ValueError(
                    f"{self.path.name} changes from one ephemeris to another on {calendar(seam)}, "
                    f"with a jump of {jump / 1e3:.3g} km, and cannot be used from "
                    f"{calendar(first)} to {calendar(first + PIECE_DAYS)}. Give a kernel that "
                    "holds a single ephemeris."
                )

    def states(self, tdb: Date) -> tuple[Array, Array]:
        """Return positions (m) and velocities (m/s), each of shape ``(bodies, 3, *dates)``."""
        day, fraction = np.broadcast_arrays(*tdb)
        links = link_states(self._contents.segments, Date(day.ravel(), fraction.ravel()))
        states = links[_FIRST_LINKS]
        states[_FARTHER] += links[_SECOND_LINKS]
        states = states.reshape(len(BODIES), 6, *day.shape)
        return states[:, :3], states[:, 3:]

    @functools.cached_property
    def _seams(self) -> dict[float, float]:
        """The dates inside a tabulated piece at which a body jumps, and by how many metres."""
        seams: dict[float, float] = {}
        for segments in (link for link in self._contents.segments if len(link) > 1):
            for day in {edge for segment in segments for edge in (segment.start, segment.end)}:
                if day != _on_grid(day, math.floor) and (jump := _jump(segments, day)):
                    seams[day] = max(jump, seams.get(day, 0.0))
        return seams


# Every body's first link; the bodies that need a second (the Earth and the Moon); and those links.
_FIRST_LINKS = [LINKS.index(body.route[:2]) for body in BODIES]
_FARTHER = [index for index, body in enumerate(BODIES) if len(body.route) > 2]
_SECOND_LINKS = [LINKS.index(BODIES[i].route[1:]) for i in _FARTHER]


def _jump(segments: list[ChebyshevSegment], day: float) -> float:
    """Return the distance between the segments in use before and after a date, or zero."""
    before = [segment for segment in segments if segment.start < day <= segment.end][-1:]
    after = [segment for segment in segments if segment.start <= day < segment.end][-1:]
    if not (before and after):
        return 0.0
    first, second = link_states([before, after], Date(np.array([day]), np.zeros(1)))[:, :3]
    jump = float(np.linalg.norm(first - second))
    return jump if jump > _SAME_POSITION else 0.0


def _coverage(path: Path, segments: list[ChebyshevSegment]) -> tuple[float, float]:
    """Return the dates that a link covers, cut to whole tabulated pieces. Refuse a gap."""
    segments = sorted(segments, key=lambda segment: segment.start)
    reach = segments[0].start
    for segment in segments:
        if segment.start > reach:
            raise ValueError(
                f"{path} has a gap after {calendar(reach)}. Give a kernel without gaps."
            )
        reach = max(reach, segment.end)
    first = _on_grid(min(segment.origin for segment in segments), math.ceil)
    last = _on_grid(max(s.origin + s.days * len(s.records) for s in segments), math.floor)
    return max(first, segments[0].start), min(last, reach)


def _on_grid(day: float, rounding: Callable[[float], int]) -> float:
    """Round a date to a boundary between tabulated pieces."""
    return GRID_ORIGIN + PIECE_DAYS * rounding((day - GRID_ORIGIN) / PIECE_DAYS)
