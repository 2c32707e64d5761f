"""Bringing two catalogues of the same sources to one epoch, to compare their axes."""

from typing import NamedTuple

import numpy as np

from .._kernels.astrometry import space_motion
from .._kernels.numerics import dual
from .._kernels.numerics.least_squares import weight_matrices
from .columns import (
    POSITION,
    PROPER_MOTION,
    Array,
    Catalogue,
    Flags,
    error_names,
    finite_rows,
    require_equal_length,
)
from .propagation import move_rows

COMPARED = (*POSITION, *PROPER_MOTION)
_IN_STATE = [0, 1, 3, 4]  # where those stand among the six parameters


class MatchedSources(NamedTuple):
    """The complete rows of two catalogues, with the sources along the first axis."""

    rows: Flags  # true for the rows of the tables that these sources are in
    epochs: Array  # of the comparison, in Julian years; zero if there is no spin
    axes: Array  # east and north at a's position
    a_motion: Array  # along those axes, in mas/yr
    b_direction: Array  # shape (3, sources); with a spin, dual with its rate per year
    weights: Array  # of a minus b: 2x2, or 4x4 with the proper motions


def has_motion(table: Catalogue) -> bool:
    """Tell whether a table has proper motions."""
    return table.has_group(PROPER_MOTION)


def at_common_epoch(a: Catalogue, b: Catalogue, spin: bool, stated: float | None) -> MatchedSources:
    """Return the complete rows of two catalogues, at a common epoch.

    One catalogue with proper motions is moved to the other's epoch. ``spin`` says whether proper
    motions are compared too, and ``stated`` is the user's epoch in Julian years, or None. It is
    used for tables that have none.
    """
    require_equal_length(a, b)
    for table in (a, b):
        names = COMPARED if spin or has_motion(table) else POSITION
        table.require((*names, *error_names(names)))
    mover, years, epochs = _choose_catalogue_to_move(a, b, spin, stated)
    for table in (a, b):
        table.warn_of_unread(("parallax", "radial_velocity") if table is mover else ("pmra",))
    size = 4 if spin else 2
    (first, first_cov), (second, second_cov) = (
        _astrometry(table, years if table is mover else None, size) for table in (a, b)
    )
    covariance = first_cov + second_cov
    rows = finite_rows(epochs, first[:size].T, second[:size].T, covariance)
    first, second = first[:, rows], second[:, rows]
    a_axes, b_axes = space_motion.triad(*first[:2]), space_motion.triad(*second[:2])
    _require_same_sources(a_axes[2], b_axes[2])
    b_motion = space_motion.combine(b_axes[:2], second[2:]) * space_motion.MAS
    return MatchedSources(
        rows=rows,
        epochs=epochs[rows],
        axes=a_axes[:2].transpose(2, 0, 1),
        a_motion=first[2:].T,
        b_direction=dual.pair(b_axes[2], b_motion) if spin else b_axes[2],
        weights=weight_matrices(covariance[rows], rows),
    )


def _choose_catalogue_to_move(
    a: Catalogue, b: Catalogue, spin: bool, stated: float | None
) -> tuple[Catalogue | None, Array, Array]:
    """Return the catalogue to move (or None), by how many years, and the comparison's epochs."""
    zeros = np.zeros(len(a))
    movable = [table for table in (b, a) if has_motion(table)]
    if not movable:
        return None, zeros, zeros
    if stated is not None and "ref_epoch" not in a and "ref_epoch" not in b:
        return None, zeros, zeros + stated
    # A radial velocity makes the path of a nearby star better known.
    mover = max(movable, key=lambda table: np.isfinite(table.get("radial_velocity")).sum())
    other = a if mover is b else b
    if len(movable) == 1 and "ref_epoch" not in other and _is_at_rest(mover):
        return None, zeros, zeros
    return mover, other.epochs() - mover.epochs(), other.epochs() if spin else zeros


def _is_at_rest(table: Catalogue) -> bool:
    """Tell whether most proper motions are within three errors of zero, as those of quasars are."""
    motion = np.hypot(*table.values(PROPER_MOTION))
    limit = 3 * np.hypot(*table.values(error_names(PROPER_MOTION)))
    return bool((motion > limit).sum() <= (motion <= limit).sum())


def _astrometry(table: Catalogue, years: Array | None, size: int) -> tuple[Array, Array]:
    """Return positions and proper motions, and the covariance of the first ``size`` of the four.

    The stars are first moved by ``years``, unless that is None.
    """
    if years is None:
        return table.values(COMPARED), table.covariance(COMPARED[:size])
    state, covariance = move_rows(table, slice(None), years, with_errors=True)
    assert covariance is not None
    index = _IN_STATE[:size]
    return state[_IN_STATE], covariance[:, index][:, :, index]


def _require_same_sources(first: Array, second: Array) -> None:
    """Refuse two arrays of unit vectors that are typically more than a degree apart."""
    if not first.size:
        return
    separation = np.degrees(2 * np.arcsin(np.median(np.linalg.norm(first - second, axis=0)) / 2))
    if separation > 1:
        raise ValueError(
            f"The rows are not matched: the two positions of a row are typically {separation:.1f} "
            "deg apart. Put the same source in each row of both tables, as with "
            "astropy.table.join, and check the unit of 'ra' and 'dec'."
        )
