"""Finding every zero and every extremum of a quantity, such as an altitude, that is costly to get.

The quantity is a simple function of a vector, such as a target's position from a site, which is
smooth even where the altitude has a sharp peak. The search has three steps:

1. Sample the vector, and approximate it by polynomials (`approximate`).
2. Find the extrema of the quantity on that approximation, which is cheap (`turning_points`).
3. Between two successive extrema there is one zero if their signs differ, and else none. Find it
   on the approximation (`approximate_zeros`), and correct it with the true vector
   (`true_zeros`).

So a zero is found however briefly the quantity changes its sign. Times are in seconds.

A value that comes with its rate is a dual number (`..numerics.dual`).
"""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ..numerics import dual
from ..numerics.vectors import Array, norm

# Returns the vector at some times, with its components in the first three rows. More rows may
# follow, which are carried along.
Sampler = Callable[[Array], Array]
# Returns the quantity, given such rows. If they are dual numbers it must keep their rates.
Measure = Callable[[Array], Array]

_DEGREE = 32  # of the Chebyshev series on each piece: enough for four turns of a circle
_CELLS = 256  # into which a piece is divided, for cubics that are quicker to evaluate
_TOLERANCE = 1e-7  # for the last terms of a series, as a fraction of the vector's least length
_SHORTEST_PIECE = 1.0  # s; a piece that is still not smooth has a jump in it
_PIECES_AT_ONCE = 400  # bounds the memory, to some 30 MB

# An extremum this near zero gets its sign from the true vector. This is 100 times _TOLERANCE.
_NEAR_ZERO = 1e-5
_LAST_STEP = 1e-4  # s: Newton's method stops after a step this short
_LAST_TRUE_STEP = 1e-2  # s: the same with the true vector, which leaves about a microsecond
_NEWTON_STEPS = 12  # after which bisection takes over


class SampledCurve:
    """A vector as a function of time: cubics through its values and rates on a fine grid."""

    def __init__(self, times: Array, rows: Array) -> None:
        # Where two pieces meet the grid has the same time twice, once with each piece's rate.
        self.times, self.rows = times, rows

    def __call__(self, times: Array) -> Array:
        """Return the rows at some times, as dual numbers, by Hermite's interpolation."""
        cell = np.searchsorted(self.times, times, side="right").clip(1, self.times.size - 1) - 1
        width = self.times[cell + 1] - self.times[cell]
        left = self.rows[:, cell]
        c1, c2, c3 = _cubic(left, self.rows[:, cell + 1], width)
        x = (times - self.times[cell]) / width
        value = left.real + x * (c1 + x * (c2 + x * c3))
        return dual.pair(value, (c1 + x * (2 * c2 + x * 3 * c3)) / width)


class Zeros(NamedTuple):
    """The times at which a quantity changes its sign."""

    times: Array
    rising: Array  # whether it goes from negative to positive
    early: Array  # early and late are the times of the extrema before and after each zero
    late: Array

    def where(self, selection: Array) -> "Zeros":
        """Return some of the zeros."""
        return Zeros(*(values[selection] for values in self))


def approximate(sample: Sampler, edges: Array) -> Iterator[SampledCurve]:
    """Yield approximations of a vector that together cover a span, in order of time.

    ``edges`` divides the span into pieces, each of which is halved until a series fits it.
    """
    fractions, to_series, _, _ = _matrices()
    starts, ends = edges[:-1], edges[1:]
    fitted: list[tuple[Array, Array]] = []  # the starts and the series of pieces that are done
    while starts.size:
        if edges.size - 1 > _PIECES_AT_ONCE:
            middle = edges.size // 2
            yield from approximate(sample, edges[: middle + 1])
            yield from approximate(sample, edges[middle:])
            return
        times = starts[:, None] * (1 - fractions) + ends[:, None] * fractions
        values = sample(times.ravel()).reshape(-1, *times.shape)
        series = values @ to_series
        smooth = norm(series[:, :, -3:]).max(axis=1) <= _TOLERANCE * norm(values).min(axis=1)
        # A series would ring across a jump, and invent extrema. Draw a straight line there.
        jumps = ~smooth & (ends - starts < _SHORTEST_PIECE)
        first, last = values[:, jumps, 0], values[:, jumps, -1]
        series[:, jumps] = 0
        series[:, jumps, 0], series[:, jumps, 1] = (last + first) / 2, (last - first) / 2
        done = smooth | jumps
        fitted.append((starts[done], series[:, done]))
        starts, ends = starts[~done], ends[~done]
        middles = (starts + ends) / 2
        starts, ends = np.concatenate([starts, middles]), np.concatenate([middles, ends])
        edges = np.sort(np.concatenate([edges, middles]))
    in_order = np.argsort(np.concatenate([starts for starts, _ in fitted]))
    yield _on_fine_grid(edges, np.hstack([series for _, series in fitted])[:, in_order])


def turning_points(curve: SampledCurve, measure: Measure) -> Array:
    """Return the times of a curve's two ends, and of every extremum of a quantity between them."""
    times, slopes = _grid_for_slopes(curve, measure)
    (cells,) = np.nonzero((slopes[:-1] > 0) != (slopes[1:] > 0))
    early, late = times[cells], times[cells + 1]
    change = slopes[cells + 1] - slopes[cells]
    curvature = change / dual.nonzero(late - early)

    def slope_and_curvature(trial: Array, which: Array) -> tuple[Array, Array]:
        return dual.rate(measure(curve(trial))), curvature[which]

    guess = early - (late - early) * slopes[cells] / change
    extrema = _solve(slope_and_curvature, early, late, change > 0, guess, _LAST_STEP)
    return np.concatenate([times[:1], extrema, times[-1:]])


def approximate_zeros(
    curve: SampledCurve, measure: Measure, sample: Sampler, turning: Array
) -> Zeros:
    """Return every change in the sign of a quantity, given its `turning_points`."""
    values = measure(curve(turning).real)
    if (near_zero := abs(values) < _NEAR_ZERO).any():
        values[near_zero] = measure(sample(turning[near_zero]))
    (before,) = np.nonzero((values[:-1] > 0) != (values[1:] > 0))
    early, late, rising = turning[before], turning[before + 1], values[before + 1] > 0

    def value_and_slope(trial: Array, _: Array) -> tuple[Array, Array]:
        value = measure(curve(trial))
        return value.real, dual.rate(value)

    times = _solve(value_and_slope, early, late, rising, (early + late) / 2, _LAST_STEP)
    return Zeros(times, rising, early, late)


def true_zeros(
    curve: SampledCurve, sample: Sampler, groups: Sequence[tuple[Measure, Zeros]]
) -> tuple[Array, Array]:
    """Correct the `approximate_zeros` of some quantities, all with the same calls of ``sample``.

    Return the times of one group after another, and the true vector at each.
    """
    zeros = Zeros(*map(np.concatenate, zip(*(of_group for _, of_group in groups), strict=True)))
    group = np.repeat(np.arange(len(groups)), [of_group.times.size for _, of_group in groups])
    error = np.zeros((len(curve.rows), group.size))  # the true vector less the curve

    def value_and_slope(trial: Array, which: Array) -> tuple[Array, Array]:
        true, approximation = sample(trial), curve(trial)
        error[:, which] = true - approximation.real
        moving = dual.with_value(approximation, true)
        value = np.choose(group[which], [measure(moving) for measure, _ in groups])
        return value.real, dual.rate(value)

    early, late = zeros.early, zeros.late
    times = _solve(value_and_slope, early, late, zeros.rising, zeros.times, _LAST_TRUE_STEP)
    return times, curve(times).real + error


def peaks(times: Array, values: Array, least: float) -> Array:
    """Return the indices of the maxima among a quantity's true values at its `turning_points`.

    A maximum must stand out by ``least`` on both sides, or it is the rounding error of a quantity
    that hardly changes. A jump on the way up or down makes no maximum.
    """
    maxima, lowest = [], np.inf
    highest: int | None = None  # while the values are climbing, the index of the greatest so far
    for index in _highest_of_each_cluster(times, values):
        value = values[index]
        if highest is None:
            lowest = min(lowest, value)
            if value > lowest + least:
                highest = index
        elif value > values[highest]:
            highest = index
        elif value < values[highest] - least:
            maxima.append(highest)
            highest, lowest = None, value
    return np.array(maxima, int)


def _highest_of_each_cluster(times: Array, values: Array) -> list[int]:
    """Return the indices of turning points, with only the highest of any that are close together.

    Where the vector jumps or has a corner, its approximation turns several times within a second.
    """
    clusters = np.split(np.arange(times.size), np.flatnonzero(np.diff(times) > _SHORTEST_PIECE) + 1)
    highest = [cluster[values[cluster].argmax()] for cluster in clusters]
    return sorted({0, *highest, times.size - 1})  # a maximum may be just inside an end


def _grid_for_slopes(curve: SampledCurve, measure: Measure) -> tuple[Array, Array]:
    """Return times with at most one extremum between neighbours, and the quantity's slopes there.

    A maximum and a minimum may lie in one cell of the curve's grid, as when the Moon rises near a
    pole. The slope then has an extremum of the other sign between them, so each point where it
    comes nearest to zero is added to the grid.
    """
    quantity = measure(curve.rows)
    slopes, widths = dual.rate(quantity), np.diff(curve.times)
    c1, c2, c3 = _cubic(quantity[:-1], quantity[1:], widths)
    inflection = -c2 / (3 * dual.nonzero(c3))  # as a fraction of the cell
    (cells,) = np.nonzero((inflection > 0) & (inflection < 1) & (c1 * c3 > 0))
    added = curve.times[cells] + inflection[cells] * widths[cells]
    added_slopes = dual.rate(measure(curve(added)))
    return np.insert(curve.times, cells + 1, added), np.insert(slopes, cells + 1, added_slopes)


def _solve(
    function: Callable[[Array, Array], tuple[Array, Array]],
    early: Array,
    late: Array,
    rising: Array,
    guess: Array,
    last_step: float,
) -> Array:
    """Return a zero in each interval by Newton's method, or by bisection where that fails.

    ``function(times, which)`` returns the values and slopes for the intervals with those indices.
    ``rising`` tells where the function is positive at the interval's late end.
    """
    early, late, times = early.copy(), late.copy(), guess.copy()
    which, steps = np.arange(times.size), 0
    while which.size:
        trial = times[which]
        value, slope = function(trial, which)
        past = (value > 0) == rising[which]
        early[which] = low = np.where(past, early[which], trial)
        late[which] = high = np.where(past, trial, late[which])
        newton = trial - value / dual.nonzero(slope)
        usable = (newton >= low) & (newton <= high) & (slope != 0) & (steps < _NEWTON_STEPS)
        times[which] = np.where(usable, newton, (low + high) / 2)
        which, steps = which[abs(times[which] - trial) > last_step], steps + 1
    return times


def _cubic(left: Array, right: Array, width: Array) -> tuple[Array, Array, Array]:
    """Return the coefficients of x, x^2 and x^3 of the cubic across a cell, for x from 0 to 1.

    ``left`` and ``right`` are the values and rates at its ends, and ``width`` is in seconds.
    """
    rise, first, last = right.real - left.real, dual.rate(left) * width, dual.rate(right) * width
    return first, 3 * rise - 2 * first - last, first + last - 2 * rise


def _on_fine_grid(edges: Array, series: Array) -> SampledCurve:
    """Return the curve of series of shape (rows, pieces, terms), on the pieces between edges."""
    _, _, to_values, to_slopes = _matrices()
    starts, ends, fractions = edges[:-1, None], edges[1:, None], np.linspace(0, 1, _CELLS + 1)
    rows = dual.pair(series @ to_values, series @ to_slopes / (ends - starts))
    times = starts * (1 - fractions) + ends * fractions
    return SampledCurve(times.ravel(), rows.reshape(len(rows), -1))


@functools.cache
def _matrices() -> tuple[Array, Array, Array, Array]:
    """Return the nodes as fractions of a piece, with both its ends, and three matrices.

    These take values at the nodes to a Chebyshev series, and a series to its values and to its
    slopes on the fine grid.
    """
    nodes, fine = chebyshev.chebpts2(_DEGREE + 1), np.linspace(-1, 1, _CELLS + 1)
    identity = np.eye(_DEGREE + 1)
    return (
        (nodes + 1) / 2,
        np.linalg.inv(chebyshev.chebvander(nodes, _DEGREE)).T,
        chebyshev.chebval(fine, identity),
        chebyshev.chebval(fine, chebyshev.chebder(identity)) * 2,
    )
