"""Derivatives and integrals of unevenly spaced samples along the last axis, with their errors.

About each sample or interval a polynomial is built in Newton's form, taking in neighbours from
either side in turn. The last terms that it takes are the estimate of its error.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.polynomial import legendre

from .vectors import Array

_DEGREE = 9
# A pair of terms more than this many times the largest earlier pair ends the sum.
_MOST_GROWTH = 4
_SAMPLES_AT_ONCE = 8192

Estimate = tuple[Array, Array]  # values, and signed estimates of their errors (not bounds)


def derivatives(t: Array, values: Array) -> Estimate:
    """Return the derivative at each of two or more samples, and its error."""
    return _in_stretches(_derivatives, t, values, t.shape[-1])


def integrals(t: Array, values: Array) -> Estimate:
    """Return the integral over each interval between two or more samples, and its error."""
    return _in_stretches(_integrals, t, values, t.shape[-1] - 1)


def _in_stretches(
    function: Callable[[Array, Array], Estimate], t: Array, values: Array, count: int
) -> Estimate:
    """Apply a function to overlapping stretches that fit the processor's cache."""
    result = np.empty((2, *values.shape[:-1], count))
    for start in range(0, count, _SAMPLES_AT_ONCE):
        end, first = min(start + _SAMPLES_AT_ONCE, count), max(0, start - _DEGREE)
        stretch = slice(first, end + _DEGREE)
        for whole, part in zip(
            result, function(t[..., stretch], values[..., stretch]), strict=True
        ):
            whole[..., start:end] = part[..., start - first : end - first]
    return result[0], result[1]


def _derivatives(t: Array, values: Array) -> Estimate:
    """Differentiate each sample's Newton polynomial, term by term."""

    def terms() -> Iterator[Array]:
        basis = np.ones_like(t)
        for difference, node in _newton(t, values, t.shape[-1]):
            yield difference * basis
            basis = basis * (t - node)

    return _converged(terms())


def _integrals(t: Array, values: Array) -> Estimate:
    """Integrate each interval's Newton polynomial by Gauss-Legendre quadrature."""
    start, steps = t[..., :-1], np.diff(t)
    nodes, weights = legendre.leggauss(_DEGREE // 2 + 1)
    offsets = np.multiply.outer((nodes + 1) / 2, steps)

    def terms() -> Iterator[Array]:
        basis = offsets * np.multiply.outer(weights / 2, steps)
        for difference, node in _newton(t, values, steps.shape[-1]):
            yield difference * basis.sum(axis=0)
            basis *= offsets + (start - node)

    total, error = _converged(terms())
    return total + values[..., :-1] * steps, error


def _newton(t: Array, values: Array, count: int) -> Iterator[tuple[Array, Array]]:
    """Yield each order's divided difference and the node that it adds.

    Both are given for the polynomials about the first ``count`` samples.
    """
    size = t.shape[-1]
    index = previous = np.arange(count)
    for order in range(1, min(_DEGREE, size - 1) + 1):
        values = np.diff(values) / (t[..., order:] - t[..., :-order])
        first = np.minimum(np.maximum(index - order // 2, 0), size - 1 - order)
        # The window grew to the right if its start did not move, and otherwise to the left.
        node = np.where(first == previous, first + order, first)
        yield values.take(first, axis=-1), t.take(node, axis=-1)
        previous = first


def _converged(terms: Iterator[Array]) -> Estimate:
    """Sum the terms in pairs until they grow, as they do where a gap magnifies the rounding.

    Return the sum, and the last pair that was added as the estimate of its error.
    """
    total = error = next(terms)
    largest: Array | None = None
    converging = np.ones(total.shape, bool)
    for term in terms:
        other = next(terms, 0.0)
        pair, size = term + other, np.abs(term) + np.abs(other)
        if largest is None:
            largest = size
        converging &= size <= _MOST_GROWTH * largest
        largest = np.maximum(largest, size)
        total, error = total + pair * converging, np.where(converging, pair, error)
    return total, error
