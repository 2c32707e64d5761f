"""Smooth functions of time, tabulated lazily as piecewise polynomials in one shared cache.

Pieces lie on a fixed grid, and each is fitted and evaluated by sums in a fixed order. So
a result has the same bits whatever else is in the array, was asked before, or has been evicted.
"""

import functools
import itertools
import math
import operator
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ..constants import DAY
from ..locks import fork_safe_lock
from ..package_data import package_array
from . import dual
from .dates import Date
from .vectors import Array

CACHE_BYTES = 256 * 2**20

# JD 2451536.5, in days from J2000: the records of JPL's ephemerides begin on this grid.
GRID_ORIGIN = -8.5

# 1960 to 2060 in days from J2000, extended to whole pieces of 4 or 8 days.
PACKAGED_YEARS = (-14_632.5, 22_263.5)

_PIECES_AT_ONCE = 512
_FEW_ROWS = 16  # up to which Python's floats are quicker than NumPy for one date


class Piecewise(NamedTuple):
    """``function(*arguments, date)``, as polynomials of ``degree`` over pieces of ``days``.

    The function gets the Chebyshev nodes of some pieces, with the pieces' starts as ``date.day``
    (shape ``(pieces, 1)``) and the nodes as ``date.fraction``, and returns an array of shape
    ``(rows, pieces, nodes)``. Equal instances share their pieces. ``packaged`` names a file of the
    package's data that holds those of PACKAGED_YEARS, ready fitted. With ``trimmed``, a row's last
    terms are dropped where they are below its own rounding, which saves their evaluation.
    """

    function: Callable[..., Array]
    arguments: tuple[Hashable, ...]
    days: float
    degree: int
    packaged: str | None = None
    trimmed: bool = False

    def __call__(self, date: Date, *, rates: bool = False, rows: slice = slice(None)) -> Array:
        """Return the rows at the dates; with ``rates``, as dual numbers with rates per second."""
        if date.day.size == 1 == date.fraction.size:
            return self._at_one_date(date, rates, rows)
        day = date.day - GRID_ORIGIN
        piece = np.floor((day + date.fraction) * (1 / self.days))
        argument = ((day - piece * self.days) + date.fraction) * (2 / self.days) - 1
        coefficients, slots = _CACHE.look_up(self, piece.astype(np.intp))
        return evaluate(coefficients[:, rows], slots, argument, self.days * DAY / 2, rates)

    def _at_one_date(self, date: Date, rates: bool, rows: slice) -> Array:
        """Do the same arithmetic in Python's floats, which for one date are far quicker."""
        day, fraction = date.day.item() - GRID_ORIGIN, date.fraction.item()
        piece = math.floor((day + fraction) * (1 / self.days))
        argument: Any = ((day - piece * self.days) + fraction) * (2 / self.days) - 1
        powers = _CACHE.piece(self, piece)[::-1, rows]
        shape, unit = (-1, *(1,) * max(date.day.ndim, date.fraction.ndim)), self.days * DAY / 2
        if powers.shape[1] > _FEW_ROWS:  # NumPy is quicker, if its operands have one shape
            polynomials, argument = [powers], np.full(powers.shape[1], argument)
        else:
            polynomials = powers.T.tolist()
        sums = []
        for value, *lower in polynomials:
            if rates:
                slope = 0.0
                for power in lower:
                    slope = slope * argument + value
                    value = value * argument + power
                value = value + slope / unit * (1j * dual.EPSILON)
            else:
                for power in lower:
                    value = value * argument + power
            sums.append(value)
        return np.array(sums).reshape(shape)

    @property
    def packaged_pieces(self) -> range:
        """The numbers of the pieces that a packaged file holds."""
        return range(*(round((day - GRID_ORIGIN) / self.days) for day in PACKAGED_YEARS))

    def coefficients(self, pieces: Array) -> Array:
        """Return what `fit` would, from the packaged file as far as that reaches."""
        packaged = self.packaged_pieces
        inside = (pieces >= packaged.start) & (pieces < packaged.stop)
        if not (self.packaged and inside.any()):
            return self.fit(pieces)
        from_file = np.moveaxis(
            package_array(self.packaged)[pieces[inside] - packaged.start], 0, -1
        )
        if inside.all():
            return from_file
        coefficients = np.empty((*from_file.shape[:2], pieces.size))
        coefficients[..., inside], coefficients[..., ~inside] = from_file, self.fit(pieces[~inside])
        return coefficients

    def fit(self, pieces: Array) -> Array:
        """Return the pieces' coefficients, of shape ``(powers, rows, pieces)``."""
        starts = GRID_ORIGIN + self.days * pieces[:, None]
        date = Date(starts, node_days(self.degree, self.days))
        constant, series = chebyshev_series(self.function(*self.arguments, date))
        if self.trimmed:
            series *= np.logical_or.accumulate(abs(series[::-1]) > np.spacing(abs(constant)))[::-1]
        return as_powers(constant, series)


def node_days(degree: int, days: float) -> Array:
    """Return a piece's Chebyshev nodes, in days from its start."""
    return (_fitting_matrices(degree)[0] + 1) * (days / 2)


def chebyshev_series(values: Array) -> tuple[Array, Array]:
    """Return a constant, and the series of the rest, for values of shape ``(rows, pieces, nodes)``.

    A fit of the large constant part would be ill-conditioned, and so would a direct one of powers.
    """
    _, to_chebyshev, _ = _fitting_matrices(values.shape[-1] - 1)
    middle = values[..., values.shape[-1] // 2]
    return middle, _multiply(to_chebyshev, np.moveaxis(values, -1, 0) - middle)


def as_powers(constant: Array, series: Array) -> Array:
    """Return what `chebyshev_series` gave as coefficients for `evaluate`."""
    coefficients = _multiply(_fitting_matrices(len(series) - 1)[2], series)
    coefficients[0] += constant
    return coefficients


def evaluate(coefficients: Array, slots: Array, argument: Array, unit: float, rates: bool) -> Array:
    """Evaluate ``coefficients[power, row, slot]`` by Horner's rule.

    ``slots`` says which polynomial each argument uses. With ``rates`` the result is dual numbers
    with rates per second, for which ``unit`` is the argument's unit in seconds. The result has
    shape ``(rows, *argument.shape)``.
    """
    shape = (coefficients.shape[1], *argument.shape)
    slots, argument = slots.ravel(), argument.ravel()
    if slots.size and slots.min() == slots.max():
        slots = slots[:1]
    # Rows go through in groups that stay in the first-level cache.
    step = max(1, 4096 // max(1, argument.size))
    if step == 1 == slots.size:
        return _row_by_row(coefficients[..., slots[0]], argument, unit, rates).reshape(shape)
    value = np.zeros((shape[0], argument.size))
    slope = np.zeros_like(value) if rates else value
    for start in range(0, shape[0], step):
        rows = slice(start, start + step)
        _horner(coefficients[:, rows], slots, argument, value[rows], slope[rows] if rates else None)
    return (dual.pair(value, slope / unit) if rates else value).reshape(shape)


def cached_bytes() -> int:
    """Return the memory that the cache holds."""
    return _CACHE.nbytes


def clear_cache() -> None:
    """Forget every piece."""
    _CACHE.clear()


def _horner(
    coefficients: Array, slots: Array, argument: Array, value: Array, slope: Array | None
) -> None:
    """Evaluate polynomials into ``value``, and their derivatives into ``slope``, both zeroed."""
    single = slots.size == 1
    for power in coefficients[::-1, :, slots[0], None] if single else coefficients[::-1]:
        if slope is not None:
            slope *= argument
            slope += value
        value *= argument
        value += power if single else power.take(slots, axis=1, mode="wrap")


def _row_by_row(powers: Array, argument: Array, unit: float, rates: bool) -> Array:
    """Do `_horner`'s arithmetic for many dates in one piece, over twice as fast."""
    result = np.empty((powers.shape[1], argument.size), complex if rates else float)
    x, value, slope = (_aligned(argument.size) for _ in range(3))
    x[:] = argument
    for row, descending in zip(result, powers[::-1].T.tolist(), strict=True):
        # Leading zeros, which trimming leaves, are skipped.
        highest, *rest = [*itertools.dropwhile(operator.not_, descending[:-1]), descending[-1]]
        value[:], slope[:] = highest, 0.0
        for power in rest:
            if rates:
                slope *= x
                slope += value
            value *= x
            value += power
        row[:] = dual.pair(value, slope / unit) if rates else value
    return result


def _aligned(size: int) -> Array:
    """Return an empty array that starts on a cache line, where vector instructions are quickest."""
    spare = np.empty(size + 8)
    start = -spare.ctypes.data % 64 // 8
    return spare[start : start + size]


@functools.cache
def _fitting_matrices(degree: int) -> tuple[Array, Array, Array]:
    """Return the nodes, and the matrices from values to Chebyshev series and on to powers."""
    nodes = chebyshev.chebpts1(degree + 1)
    to_powers = np.zeros((degree + 1, degree + 1))
    for order in range(degree + 1):
        to_powers[: order + 1, order] = chebyshev.cheb2poly([0] * order + [1])
    return nodes, np.linalg.inv(chebyshev.chebvander(nodes, degree)), to_powers


def _multiply(matrix: Array, values: Array) -> Array:
    """Return a matrix product along the first axis, summed in a fixed order as BLAS is not."""
    product = np.zeros(values.shape)
    for column, value in zip(matrix.T, values, strict=True):
        product += column[:, None, None] * value
    return product


class _PieceStore:
    """The pieces of one function. Coefficients are only ever appended, so readers need no lock."""

    def __init__(self) -> None:
        self.coefficients = np.empty((0, 0, 0))
        self.count = 0
        self.first = 0
        self.slots = np.empty(0, np.intp)  # for each piece from the first on: its slot, or -1

    @property
    def nbytes(self) -> int:
        return self.coefficients.nbytes + self.slots.nbytes

    def look_up(self, table: Piecewise, pieces: Array) -> Array:
        """Return the slot of each piece in ``coefficients``, fitting those that are new."""
        self._cover(int(pieces.min()), int(pieces.max()))
        slots = self.slots[pieces - self.first]
        if slots.min() >= 0:
            return slots
        missing = np.unique(pieces[slots < 0])
        for start in range(0, missing.size, _PIECES_AT_ONCE):
            self._append(table, missing[start : start + _PIECES_AT_ONCE])
        return self.slots[pieces - self.first]

    def _cover(self, low: int, high: int) -> None:
        """Extend ``slots`` to cover a range of pieces."""
        if not self.slots.size:
            self.first = low
        before, after = self.first - low, high + 1 - self.first - self.slots.size
        if before > 0 or after > 0:
            self.slots = np.pad(self.slots, (max(before, 0), max(after, 0)), constant_values=-1)
            self.first = min(self.first, low)

    def _append(self, table: Piecewise, pieces: Array) -> None:
        """Fit new pieces and store them."""
        new = table.coefficients(pieces)
        end = self.count + pieces.size
        if end > self.coefficients.shape[2]:
            grown = np.empty((*new.shape[:2], end + end // 4))
            if self.count:
                grown[..., : self.count] = self.coefficients[..., : self.count]
            self.coefficients = grown
        self.coefficients[..., self.count : end] = new
        self.slots[pieces - self.first] = np.arange(self.count, end)
        self.count = end


class _PieceCache:
    """Every function's store. Past CACHE_BYTES, the least recently used ones are dropped."""

    def __init__(self) -> None:
        self._stores: OrderedDict[Piecewise, _PieceStore] = OrderedDict()
        self._lock = fork_safe_lock()

    @property
    def nbytes(self) -> int:
        with self._lock:
            return sum(store.nbytes for store in self._stores.values())

    def clear(self) -> None:
        with self._lock:
            self._stores.clear()

    def piece(self, table: Piecewise, piece: int) -> Array:
        """Return one piece's coefficients, of shape ``(powers, rows)``."""
        with self._lock:
            store = self._stores.get(table)
            if store and 0 <= (index := piece - store.first) < store.slots.size:
                self._stores.move_to_end(table)
                if (slot := store.slots[index]) >= 0:
                    return store.coefficients[..., slot]
            coefficients, slots = self.look_up(table, np.array([piece]))
            return coefficients[..., slots[0]]

    def look_up(self, table: Piecewise, pieces: Array) -> tuple[Array, Array]:
        """Return coefficients and, for each piece, its slot in them."""
        with self._lock:
            store = self._stores.get(table) or self._stores.setdefault(table, _PieceStore())
            self._stores.move_to_end(table)
            before = store.nbytes
            slots = store.look_up(table, pieces) if pieces.size else pieces
            while store.nbytes > before and self.nbytes > CACHE_BYTES:
                self._stores.popitem(last=False)
            if not store.count:
                return table.fit(np.empty(0)), slots
            return store.coefficients, slots


_CACHE = _PieceCache()
