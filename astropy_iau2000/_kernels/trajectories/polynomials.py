"""Polynomials through uneven nodes, in Newton's form. The first axis counts nodes or terms."""

import numpy as np

from ..numerics.vectors import Array


def divided_differences(nodes: Array, values: Array, slopes: Array | None = None) -> Array:
    """Return Newton's coefficients, for ``nodes[node, piece]`` and ``values[node, row, piece]``.

    With ``slopes`` the nodes come in equal pairs, and the polynomial is Hermite's.
    """
    table = values.copy()
    for order in range(1, len(nodes)):
        widths = nodes[order:] - nodes[:-order]
        table[order:] = np.diff(table[order - 1 :], axis=0) / np.where(widths, widths, 1)[:, None]
        if order == 1 and slopes is not None:
            table[1::2] = slopes[1::2]
    return table


def power_series(nodes: Array, differences: Array) -> Array:
    """Return the coefficients of the argument's powers."""
    series = differences.copy()
    for first in range(len(nodes) - 2, -1, -1):
        series[first:-1] -= nodes[first] * series[first + 1 :]
    return series


def middle_weights(nodes: Array) -> Array:
    """Return the size of what multiplies each of Newton's coefficients at the argument 1/2."""
    return np.insert(np.cumprod(np.abs(0.5 - nodes[:-1]), axis=0), 0, 1.0, axis=0)


def term_sizes(nodes: Array, differences: Array, count: Array) -> Array:
    """Return the length of each term, a three-vector, at the argument 1/2.

    Only the first ``count`` terms come from samples. The others are taken to go on shrinking as
    those did.
    """
    sizes = np.sqrt(np.square(differences[:, :3]).sum(axis=1)) * middle_weights(nodes)
    for term in range(max(2, count.min()), len(sizes)):
        last, before = sizes[term - 1], sizes[term - 2]
        ratio = last / np.maximum(before, np.where(last, last, 1))
        sizes[term] = np.where(term < count, sizes[term], last * ratio)
    return sizes
