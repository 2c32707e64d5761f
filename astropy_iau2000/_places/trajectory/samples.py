"""The samples of a stitched trajectory: their states, their spacing and their stretches.

A stretch is an interval in which one arc is used without a break; see `Coverage`. An index of a
sample counts through all the arcs, one after another.
"""

import numpy as np

from ..._kernels.constants import DAY
from ..._kernels.epochs import Context, Epochs
from ..._kernels.numerics import dual
from ..._kernels.numerics.blocks import blockwise
from ..._kernels.numerics.vectors import Array, norm
from ..._kernels.trajectories.coverage import INSTANT, States
from ..._kernels.trajectories.element_sets import Propagator
from .arcs import Arc
from .stitching import StitchedTrajectory

ELEMENTS_STEP = 30.0  # s: about a 200th of the shortest orbit
_MAX_PADDING = 6  # samples
_SMALL_ANGLE = 0.03  # rad: about a 200th of an orbit


def sample_components(stitched: StitchedTrajectory, context: Context) -> list[Array]:
    """Return x, y and z of all the samples, and the velocities too if every arc has them."""
    parts = [_in_common_frame(stitched, arc, context) for arc in stitched.arcs]
    components = list(np.hstack([part.position for part in parts]))
    velocities = [part.velocity for part in parts if part.velocity is not None]
    if len(velocities) == len(parts):
        components += list(np.hstack(velocities))
    return components


def _in_common_frame(stitched: StitchedTrajectory, arc: Arc, context: Context) -> States:
    date, position, velocity = samples = arc.source.samples()
    if not stitched.needs_conversion(arc):
        return samples
    epochs = Epochs(date, stitched.base, context).blocks(rates=velocity is not None)

    def convert(xyz: list[Array], block: list[Array]) -> list[Array]:
        return list(stitched.in_common_frame(arc, np.array(xyz), epochs(block)))

    given = position if velocity is None else dual.pair(position, velocity)
    state = np.array(blockwise(convert, list(given), date))
    return States(date, state.real, None if velocity is None else dual.rate(state))


def samples_by_stretch(stitched: StitchedTrajectory, *, padded: bool) -> list[Array]:
    """Return for each stretch the indices of the samples that its arc has in it.

    If ``padded``, a stretch that ends between two samples also gets a few from beyond that end,
    which an interpolation needs.
    """
    arcs_seconds = [arc.source.samples().date.total * DAY for arc in stitched.arcs]
    offsets = np.cumsum([0, *map(len, arcs_seconds)])
    coverage, indices = stitched.coverage, []
    for start, end, arc in zip(coverage.starts, coverage.ends, coverage.owners, strict=True):
        seconds = arcs_seconds[arc]
        first, stop = np.searchsorted(seconds, [start - 2 * INSTANT, end + 2 * INSTANT])
        # A manoeuvre has two samples at one time: one for the stretch before it, and one after.
        if stop - first > 1 and seconds[stop - 1] == seconds[stop - 2]:
            stop -= 1
        if stop - first > 1 and seconds[first] == seconds[first + 1]:
            first += 1
        if padded:
            first -= _padding(-seconds[max(first - _MAX_PADDING, 0) : first + 1][::-1], -start)
            stop += _padding(seconds[max(stop - 1, 0) : stop + _MAX_PADDING], end)
        indices.append(np.arange(first, stop) + offsets[arc])
    return indices


def _padding(seconds: Array, end: float) -> int:
    """Return how many samples pad the end of a stretch.

    ``seconds`` are the times of its last sample and of those that follow. The following ones are
    counted up to the first gap or manoeuvre. For a stretch's start, pass the times negated.
    """
    if seconds.size < 2 or seconds[0] > end - 2 * INSTANT:
        return 0
    steps = np.diff(seconds)
    return int(np.cumprod((steps > 0) & (steps < 2 * steps[0])).sum())


def short_step(stitched: StitchedTrajectory) -> float:
    """Return an interval, in seconds, over which the motion changes little.

    That is a 200th of an orbit or the usual step between samples, whichever is less, and 1 s at
    least.
    """
    has_elements = isinstance(stitched.arcs[0].source, Propagator)
    if has_elements and stitched.coverage.is_empty:  # so it has no samples
        return ELEMENTS_STEP
    steps = [ELEMENTS_STEP if has_elements else np.inf]
    for arc in stitched.arcs:
        date, position, _ = arc.source.samples()
        seconds = np.diff(date.total) * DAY
        if (moving := (seconds > 0) & np.diff(position).any(axis=0)).any():
            angles = norm(np.diff(position))[moving] / norm(position)[1:][moving].clip(1.0)
            steps += [np.median(seconds[moving]), np.min(_SMALL_ANGLE * seconds[moving] / angles)]
    return float(max(min(steps), 1.0))
