"""The error that a flaw in the samples puts into a step: a bad row, a jump, or a manoeuvre.

The terms of a smooth motion die away, and the first that are left out measure the error. Those of
a flaw do not, and each is only a twentieth of it. So the last terms are compared with those that
each kind of flaw would leave, and the flaw that explains them gives its own size.
"""

import numpy as np

from ..numerics.dual import nonzero
from ..numerics.vectors import Array
from .polynomials import divided_differences, middle_weights

_LAST = 4  # terms
# The share of their sum of squares that a flaw must explain. With most samples on one side, any
# noise looks much like a large flaw.
_EXPLAINED, _EXPLAINED_AT_AN_END = 0.95, 1 - 1e-5
_EXPLAINED_BY_TWO = 0.999
_KINK = 6.0  # the change of slope in the middle of a step that puts a polynomial out by one


def flaw_sizes(nodes: Array, differences: Array, count: Array, hermite: bool) -> Array:
    """Return the error in each step, or zero. The step is from 0 to 1; see `term_sizes`."""
    after, flat = nodes > 0, np.zeros(nodes.shape)
    shapes = np.stack([nodes == 0, nodes == 1, after, _KINK * after * (nodes - 0.5)], axis=1)
    slopes = np.stack([flat, flat, flat, _KINK * after], axis=1) if hermite else None
    orders, steps = np.maximum(count - 1 - np.arange(_LAST)[:, None], 0), np.arange(count.size)
    weights = middle_weights(nodes)[orders, steps][..., None]
    found, expected = (
        part[orders, :, steps] * weights
        for part in (differences[:, :3], divided_differences(nodes, shapes, slopes))
    )
    centred = (count == len(nodes)) & (np.abs(nodes.min(axis=0) + nodes.max(axis=0) - 1) < 2.5)
    whole = np.where(count >= _LAST + 2, np.square(found).sum(axis=(0, 2)), np.inf)
    sizes, squares = _projections(found, expected)
    alone = sizes * (squares > np.where(centred, _EXPLAINED, _EXPLAINED_AT_AN_END) * whole)
    # A kink elsewhere in the step is one in its middle together with a jump.
    jump, kink = expected[..., 2], expected[..., 3]
    rest = kink - jump * (jump * kink).sum(axis=0) / nonzero(np.square(jump).sum(axis=0))
    (size,), (square,) = _projections(found, rest[..., None])
    together = size * (centred & (squares[2] + square > _EXPLAINED_BY_TWO * whole))
    return np.maximum(alone.max(axis=0), together)


def _projections(found: Array, expected: Array) -> tuple[Array, Array]:
    """Return each flaw's size by least squares, and the sum of squares that it explains."""
    overlap = np.square(np.einsum("osa,osk->aks", found, expected)).sum(axis=0)
    scale = nonzero(np.square(expected).sum(axis=0).T)
    return np.sqrt(overlap) / scale, overlap / scale
