"""Sums of solid spherical harmonics, and their gradients.

Coefficients are complex and fully normalised: ``K[set, n, m] = C - iS``. Lengths are in units of
the reference radius, so that a term is ``Re(K exp(i m lon)) P_nm(sin lat) / r^(n + 1)``.

A derivative of such a term is a sum of terms of the next degree (Cunningham 1970). So a gradient
is three more series, which share one recursion, and nothing is singular on the polar axis.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._numerics.vectors import Array, dot

# Sectoral terms start this much too large. Without that they underflow from degree 1900 on,
# although the recursion would raise them to significance; with it, from degree 3500 on.
_HEADROOM = 2.0**930
MAX_DEGREE = 3000

_NEGLIGIBLE = 1e-17  # of GM / r, or of its gradient: a tenth of a double's rounding
_DIAGONALS_AT_ONCE = 12
_VALUES_AT_ONCE = 2**15


class Harmonics:
    """Some sets of coefficients, summed from degree 1 on. The monopole is the caller's."""

    def __init__(self, coefficients: Array) -> None:
        self.coefficients = coefficients
        self.degree = coefficients.shape[-1] - 1

    def values(self, position: Array) -> Array:
        """Return each set's sum at positions of shape ``(3, points)``, as ``(sets, points)``."""
        return self._sum(self._value_bands, position, 0)

    def gradients(self, position: Array) -> Array:
        """Return the gradients of `values`, as ``(sets, 3, points)``."""
        sums = self._sum(self._gradient_bands, position, 1)
        return sums.reshape(len(self.coefficients), *position.shape)

    def __reduce__(self) -> tuple[type, tuple[Array]]:
        return Harmonics, (self.coefficients,)

    @functools.cached_property
    def _value_bands(self) -> list["_Band"]:
        return _bands(self._at, self.degree)

    @functools.cached_property
    def _gradient_bands(self) -> list["_Band"]:
        return _bands(self._gradient_at, self.degree + 1)

    @functools.cached_property
    def _bounds(self) -> Array:
        """For each degree, a bound on its terms and their gradient on the unit sphere."""
        n = np.arange(self.degree + 1)
        norms = [np.linalg.norm(row, axis=-1).max() for row in self.coefficients.swapaxes(0, 1)]
        return np.sqrt(2 * n + 1) * (2 * n + 1) * norms

    def _degree_needed(self, closeness: float) -> int:
        felt = self._bounds * closeness ** np.arange(self.degree + 1) > _NEGLIGIBLE
        return int(np.flatnonzero(felt).max(initial=0))

    def _sum(self, bands: list["_Band"], position: Array, extra: int) -> Array:
        inverse = 1 / np.sqrt(dot(position, position))
        sums = np.empty((bands[0].weights.shape[1] // 2, inverse.size))
        top = self._degree_needed(inverse.max(initial=0)) + extra
        size = max(1, min(inverse.size, max(64, _VALUES_AT_ONCE // (top + 1))))
        work = np.empty((_DIAGONALS_AT_ONCE + 3, top + 1, size))
        for start in range(0, inverse.size, size):
            part = slice(start, start + size)
            closeness = inverse[part]
            degree = self._degree_needed(closeness.max()) + extra
            room = work[:, : degree + 1, : closeness.size]
            sums[:, part] = _synthesis(bands, position[:, part], closeness, room)
        return sums

    def _at(self, n: Array, m: Array) -> Array:
        listed = (n >= 1) & (n <= self.degree) & (m >= 0) & (m <= n)
        return self.coefficients[:, n * listed, m * listed] * listed

    def _gradient_at(self, n: Array, m: Array) -> Array:
        """Return the coefficients of the derivatives along x, y and z, set by set."""
        ratio = np.abs(2 * n - 1) / (2 * n + 1)
        raised = self._at(n - 1, m - 1) * np.sqrt(ratio * (n + m - 1) * (n + m) * (1 + (m == 1)))
        lowered = self._at(n - 1, m + 1) * np.sqrt(ratio * (n - m - 1) * (n - m) * (1 + (m == 0)))
        along_z = -self._at(n - 1, m) * np.sqrt(ratio * (n + m) * (n - m))
        derivatives = np.stack([(lowered - raised) / 2, 0.5j * (lowered + raised), along_z], axis=1)
        return derivatives.reshape(-1, *n.shape)


def normalisation(degree: int) -> Array:
    """Return the factors that turn fully normalised coefficients into unnormalised ones."""
    if degree > 140:
        raise ValueError(
            f"Unnormalised coefficients underflow beyond degree 140, and these reach {degree}. "
            "Truncate the field, or use normalised ones."
        )
    n, m = np.ogrid[: degree + 1, : degree + 1]
    steps = np.where(m == 0, 1.0, (m <= n) / np.sqrt(np.maximum((n + m) * (n - m + 1), 1)))
    return np.sqrt((2 - (m == 0)) * (2 * n + 1)) * np.cumprod(steps, axis=1)


class _Band(NamedTuple):
    """Some consecutive diagonals, on each of which n - m is constant."""

    first: int
    factors: Array  # of the recursion: (diagonals, orders, 1)
    weights: Array  # (orders, C and S of each series, diagonals)


def _bands(coefficients_at: Callable[[Array, Array], Array], degree: int) -> list[_Band]:
    """Return the recursion ``P_n = a z P_(n-1) - b P_(n-2)``, rescaled so that b is 1."""
    orders = np.arange(degree + 1)
    sectoral = np.sqrt(np.cumprod(np.append(1, 1 + 0.5 / orders[1:])) * (2 - (orders == 0)))
    scales = [sectoral, sectoral]
    bands = []
    for first in range(0, degree + 1, _DIAGONALS_AT_ONCE):
        k, m = np.mgrid[first : first + _DIAGONALS_AT_ONCE, : degree + 1 - first]
        n = k + m
        squares = np.maximum(k * (n + m), 1)
        a = np.sqrt(np.abs(4.0 * n * n - 1) / squares)
        b = np.sqrt((2 * n + 1) / np.abs(2 * n - 3) * np.abs((k - 1) * (n + m - 1)) / squares)
        scales = [scale[: m.shape[1]] for scale in scales[-2:]]
        for row in np.where(k < 2, 1, b):
            scales.append(scales[-2] * row)
        own = np.array(scales[2:])
        weights = coefficients_at(n, m) * own
        weights = np.concatenate([weights.real, -weights.imag]).transpose(2, 0, 1)
        bands.append(_Band(first, (a * scales[1:-1] / own)[..., None], weights.copy()))
    return bands


def _synthesis(bands: list[_Band], position: Array, inverse: Array, work: Array) -> Array:
    """Return the series at some points, to the degree for which ``work`` has room."""
    count = work.shape[1]
    rows, spare = work[:-1], work[-1]
    x, y, z = position
    axial, square = np.hypot(x, y), inverse * inverse
    height = z * square
    rows[1] = 0
    _powers(inverse * _HEADROOM, axial * square, rows[2])
    sums = np.zeros((count, bands[0].weights.shape[1], inverse.size))
    for first, factors, weights in bands[: -(-count // _DIAGONALS_AT_ONCE)]:
        width = count - first
        diagonals = min(width, _DIAGONALS_AT_ONCE)
        for j in range(first == 0, diagonals):
            reach = width - j
            new, older = rows[j + 2, :reach], spare[:reach]
            np.multiply(rows[j + 1, :reach], height, out=new)
            new *= factors[j, :reach]
            new -= np.multiply(rows[j, :reach], square, out=older)
            rows[j + 2, reach:width] = 0
        terms = rows[2 : diagonals + 2, :width].swapaxes(0, 1)
        sums[:width] += weights[:width, :, :diagonals] @ terms
        rows[:2, :width] = rows[diagonals : diagonals + 2, :width]
    waves = np.empty((count, inverse.size), complex)
    _powers(1.0, (x + 1j * y) / np.where(axial == 0, 1, axial), waves)
    cosines, sines = np.split(sums, 2, axis=1)
    total = np.einsum("msp,mp->sp", cosines, waves.real) + np.einsum(
        "msp,mp->sp", sines, waves.imag
    )
    return total / _HEADROOM


def _powers(start: Array | float, base: Array, out: Array) -> None:
    """Fill the rows with ``start * base**row``, several at a time."""
    out[0], done, stride = start, 1, 1
    while done < len(out):
        count = min(stride, len(out) - done)
        np.multiply(out[done - stride : done - stride + count], base, out=out[done : done + count])
        done += count
        if stride < 16:  # a higher power of the base might underflow before the product does
            base, stride = base * base, 2 * stride
