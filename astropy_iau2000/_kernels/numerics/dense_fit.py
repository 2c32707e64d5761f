"""Interpolation of a costly function of time, where one call asks for many dates close together."""

from collections.abc import Callable, Sequence

import numpy as np

from .blocks import blocks
from .dates import Date
from .piecewise import as_powers, chebyshev_series, evaluate, node_days
from .vectors import Array

_DEGREE = 7
_DATES_PER_PIECE = 32  # dates in a piece, from which it pays to fit it
FEWEST_DATES = 1000  # in a call, below which nothing is fitted
_MOST_PIECES = 4_000_000  # between the first date and the last


class DenseFit:
    """Polynomials that stand in for a function, in the pieces of time that hold many dates.

    ``function(date)`` returns its value, and then any margins that must stay positive for the value
    to be smooth. A piece is used only if they do throughout, and if the last two terms of its
    Chebyshev series are within ``tolerance``. ``days`` is the length of a piece, and must be a
    power of two.
    """

    def __init__(
        self, function: Callable[[Date], Sequence[Array]], date: Date, days: float, tolerance: float
    ) -> None:
        self._days = days
        self._first, counts = self._count(date)
        self._slots = np.full(counts.size, -1, np.int32)
        dense = np.flatnonzero(counts >= _DATES_PER_PIECE)
        if not dense.size:
            return
        starts = (self._first + dense[:, None]) * days
        whole = np.floor(starts)
        values = np.array(function(Date(whole, (starts - whole) + node_days(_DEGREE, days))))
        constant, series = chebyshev_series(values)
        smooth = abs(series[-2:, 0]).sum(axis=0) <= tolerance
        # No Chebyshev polynomial exceeds 1, so this bounds each margin over the whole piece.
        smooth &= (constant[1:] + series[0, 1:] > abs(series[1:, 1:]).sum(axis=0)).all(axis=0)
        self._slots[dense[smooth]] = np.flatnonzero(smooth)
        self._coefficients = as_powers(constant[:1], series[:, :1])

    def __bool__(self) -> bool:
        """Return whether any piece has a polynomial."""
        return bool((self._slots >= 0).any())

    def __call__(self, date: Date) -> tuple[Array, Array]:
        """Return the values at some of the dates, and flags for those that have no polynomial.

        The values at the flagged dates mean nothing, and the caller must replace them.
        """
        piece = self._piece(date)
        argument = ((date.day - piece * self._days) + date.fraction) * (2 / self._days) - 1
        slots = self._slots[piece.astype(np.intp) - self._first]
        return evaluate(self._coefficients, slots, argument, unit=1.0, rates=False)[0], slots < 0

    def _piece(self, date: Date) -> Array:
        return np.floor(date.total * (1 / self._days))

    def _count(self, date: Date) -> tuple[int, Array]:
        """Return the first piece's number, and how many dates lie in each from there on."""
        day, fraction = np.broadcast_arrays(*date)
        first, last = np.floor(np.divide(date.span(), self._days))
        if day.size < FEWEST_DATES or last - first > _MOST_PIECES:
            return 0, np.zeros(0, int)
        counts = np.zeros(int(last - first) + 1, int)
        for block in blocks(day.shape):
            pieces = (self._piece(Date(day[block], fraction[block])) - first).astype(np.intp)
            lowest = pieces.min()
            in_block = np.bincount(pieces.ravel() - lowest)
            counts[lowest : lowest + in_block.size] += in_block
        return int(first), counts
