"""The objects of an SPK kernel, each as chains of segments that lead to the planetary ephemeris.

A segment gives a target's state from a centre. If the ephemeris lacks that centre, as it lacks a
planet's moons, the kernel's segments for the centre are added in turn.
"""

import functools
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..._kernels.trajectories.coverage import INSTANT, States, date_of
from ..._kernels.trajectories.resampling import ResampledSegment, SegmentChain
from ..ephemerides.daf import is_spk
from ..ephemerides.spice_kernel import SegmentSummary, SpiceKernel, body_name
from . import naif
from .records import (
    BARYCENTRE,
    EARTH,
    MAX_SEGMENTS,
    SUN,
    KernelTarget,
    Orbit,
    check_segment_count,
)

NAME = "SPK"

# The bodies whose states in a kernel can show where it has the solar system's barycentre.
_REFERENCE_BODIES = (SUN, EARTH, naif.EARTH_AND_MOON)
_LONGEST_CHAIN = 8  # segments


class _Route(NamedTuple):
    """Segments whose states add up, the object's own first, and the span that all cover."""

    segments: tuple[SegmentSummary, ...]
    start: float  # seconds of TDB from J2000
    end: float

    @property
    def centre(self) -> int:
        """The body from which the sum counts."""
        return self.segments[-1].centre


class _RoutedKernel:
    """A kernel, and the routes of its objects as they are asked for."""

    def __init__(self, path: str) -> None:
        self.kernel = SpiceKernel(path, MAX_SEGMENTS)
        self.segments: dict[int, list[SegmentSummary]] = defaultdict(list)  # by target
        for segment in self.kernel.summaries:
            self.segments[segment.target].append(segment)
        self._routes: dict[int, list[_Route]] = {}

    def routes(self, code: int, via: tuple[int, ...] = ()) -> list[_Route]:
        """Return an object's routes; where they overlap, the later is used, as in SPICE.

        ``via`` are the objects through which the recursion came here, so that it can stop a loop.
        """
        if code in via or len(via) == _LONGEST_CHAIN:
            return []
        if code not in self._routes:
            routes_so_far: list[_Route] = []
            for segment in self.segments.get(code, ()):
                is_last = naif.is_in_ephemeris(segment.centre)
                onwards = [] if is_last else self.routes(segment.centre, (*via, code))
                _add_routes(routes_so_far, segment, onwards)
                check_segment_count(len(routes_so_far), self.kernel.path)
            self._routes[code] = routes_so_far
        return self._routes[code]


def recognises(start: bytes) -> bool:
    """Tell whether some bytes begin as such a file does."""
    return is_spk(start)


def read(path: str) -> list[Orbit]:
    """Return the kernel's objects."""
    routed = _RoutedKernel(path)
    kernel, orbits = routed.kernel, []
    for code in routed.segments:
        centres = {route.centre for route in routed.routes(code)}
        doubts = tuple(text for centre in centres for text in naif.centre_warnings(centre, path))
        target = KernelTarget(str(kernel.file), kernel.size, code, kernel.checksum, routed)
        orbits.append(Orbit(str(code), target=target, aliases=(body_name(code),), doubts=doubts))
    return orbits


def is_natural_body(orbit: Orbit) -> bool:
    """Tell the Sun, a planet or one of their moons, which kernels carry beside their subject."""
    return orbit.target is not None and 0 <= orbit.target.code < 1000


def chains_of(target: KernelTarget) -> list[tuple[SegmentChain, int]]:
    """Return the target's chains of segments, each with the NAIF code of its centre.

    Where they overlap in time, the later in the list is used.
    """
    routed = _opened(target)
    kernel, routes = routed.kernel, routed.routes(target.code)
    resampled = {
        segment: ResampledSegment(kernel.knots(segment), functools.partial(kernel.states, segment))
        for segment in dict.fromkeys(segment for route in routes for segment in route.segments)
    }
    for centre in {route.centre for route in routes}:
        naif.centre_named(str(centre), target.path, body_name(centre))  # refuses an unknown one
    return [
        (SegmentChain([resampled[part] for part in segments], start, end), segments[-1].centre)
        for segments, start, end in routes
    ]


def reference_body_position(target: KernelTarget) -> tuple[int, States] | None:
    """Return the code and one barycentric position of the kernel's own Sun or Earth, if it has one.

    Compared with the ephemeris, that shows whether the two have the same barycentre. The result
    is None too if the target's states do not count from the barycentre.
    """
    routed = _opened(target)
    if all(route.centre != BARYCENTRE for route in routed.routes(target.code)):
        return None
    for segment in routed.kernel.summaries:
        is_reference = segment.target in _REFERENCE_BODIES and segment.centre == BARYCENTRE
        if is_reference and segment.is_readable:
            routed.kernel.knots(segment)  # which checks it
            middle = np.array([(segment.start + segment.end) / 2])
            position = routed.kernel.states(segment, middle)[:3]
            return segment.target, States(date_of(middle), position, None)
    return None


def _opened(target: KernelTarget) -> _RoutedKernel:
    """Return a target's kernel. One from a pickle is opened again, and must be unchanged."""
    routed = target.opened or _RoutedKernel(target.path)
    if routed.kernel.size != target.size or target.checksum not in (None, routed.kernel.checksum):
        raise ValueError(
            f"{target.path} has changed: it is no longer the kernel that was read. Restore the "
            "file, or read it again."
        )
    return routed


def _add_routes(routes: list[_Route], segment: SegmentSummary, onwards: list[_Route]) -> None:
    """Add to ``routes``, in place, those of an object's next segment.

    ``onwards`` are the routes of that segment's centre. The segment supersedes the earlier ones
    over all its span, even where the kernel has no state of its centre. There a planet is taken to
    be at its system's barycentre, and any other centre leaves a gap.
    """
    joined = [
        _Route((segment, *rest), max(start, segment.start), min(end, segment.end))
        for rest, start, end in onwards
        if start < segment.end and segment.start < end
    ]
    if not joined:
        routes.append(_Route((segment,), segment.start, segment.end))
        return
    for start, end in _uncovered(segment, joined):
        if naif.is_known_centre(segment.centre):
            routes.append(_Route((segment,), start, end))
        else:
            routes[:] = [part for route in routes for part in _outside(route, start, end)]
    routes += joined


def _uncovered(segment: SegmentSummary, routes: list[_Route]) -> list[tuple[float, float]]:
    """Return the intervals of a segment's span that none of the routes covers."""
    intervals, reached = [], segment.start
    for start, end in [*sorted(route[1:] for route in routes), (segment.end, segment.end)]:
        if start > reached + INSTANT:
            intervals.append((reached, start))
        reached = max(reached, end)
    return intervals


def _outside(route: _Route, start: float, end: float) -> list[_Route]:
    """Return the parts of a route before and after an interval."""
    parts = []
    if route.start < start:
        parts.append(route._replace(end=min(route.end, start)))
    if route.end > end:
        parts.append(route._replace(start=max(route.start, end)))
    return parts
