"""The error that a flaw in the samples puts into a step: a bad row, a jump, or a manoeuvre.

For a smooth motion the terms of Newton's interpolating polynomial shrink quickly, and the first
that are left out measure the error. A step is the interval between two samples. A flaw's terms do
not shrink, and each is only a twentieth of the error that it causes. So the highest terms are
fitted, by least squares, with those of a unit flaw of each kind. One that explains nearly all of
them is taken as present, with the fitted size.
"""

import numpy as np

from ..numerics.dual import nonzero
from ..numerics.vectors import Array
from .polynomials import divided_differences, middle_weights

_LAST = 4  # how many of the highest terms are fitted
# The share of their sum of squares that a flaw must explain. With most samples on one side, any
# noise looks much like a large flaw.
_EXPLAINED, _EXPLAINED_AT_AN_END = 0.95, 1 - 1e-5
_EXPLAINED_BY_TWO = 0.999  # the same, for a jump and a kink together
_KINK = 6.0  # the change of slope in the middle of a step that puts a polynomial out by one


def flaw_sizes(nodes: Array, differences: Array, count: Array, hermite: bool) -> Array:
    """Return the error, in metres, that a flaw causes in each step, or zero where none is found.

    ``nodes[node, step]`` are scaled so that the step runs from 0 to 1, ``differences`` are Newton's
    coefficients, and only the first ``count`` nodes of a step are real.
    """
    # The unit flaws: a bad row at either end of the step, a jump within it, and a kink.
    after, flat = nodes > 0, np.zeros(nodes.shape)
    shapes = np.stack([nodes == 0, nodes == 1, after, _KINK * after * (nodes - 0.5)], axis=1)
    slopes = np.stack([flat, flat, flat, _KINK * after], axis=1) if hermite else None
    orders, steps = np.maximum(count - 1 - np.arange(_LAST)[:, None], 0), np.arange(count.size)
    weights = middle_weights(nodes)[orders, steps][..., None]
    observed, expected = (
        part[orders, :, steps] * weights
        for part in (differences[:, :3], divided_differences(nodes, shapes, slopes))
    )
    centred = (count == len(nodes)) & (np.abs(nodes.min(axis=0) + nodes.max(axis=0) - 1) < 2.5)
    total_square = np.where(count >= _LAST + 2, np.square(observed).sum(axis=(0, 2)), np.inf)
    sizes, squares = _projections(observed, expected)
    alone = sizes * (squares > np.where(centred, _EXPLAINED, _EXPLAINED_AT_AN_END) * total_square)
    # A kink elsewhere in the step is one in its middle together with a jump.
    jump, kink = expected[..., 2], expected[..., 3]
    rest = kink - jump * (jump * kink).sum(axis=0) / nonzero(np.square(jump).sum(axis=0))
    (size,), (square,) = _projections(observed, rest[..., None])
    together = size * (centred & (squares[2] + square > _EXPLAINED_BY_TWO * total_square))
    return np.maximum(alone.max(axis=0), together)


def _projections(observed: Array, expected: Array) -> tuple[Array, Array]:
    """Return each flaw's size by least squares, and the sum of squares that it explains."""
    overlap = np.square(np.einsum("osa,osk->aks", observed, expected)).sum(axis=0)
    scale = nonzero(np.square(expected).sum(axis=0).T)
    return np.sqrt(overlap) / scale, overlap / scale
