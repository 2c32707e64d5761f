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

from ..numerics.dual import nonzero
from ..numerics.vectors import Array, dot

# The sectoral terms are multiplied by this factor, which is divided out at the end. Without it they
# underflow from degree 1900 on, although the recursion would raise them to significance. With it
# they underflow only from degree 3500 on.
_HEADROOM = 2.0**900
MAX_DEGREE = 3000

_NEGLIGIBLE = 1e-17  # of GM / r, or of its gradient: a tenth of a double's rounding
_STEPS_AT_ONCE = 12
_VALUES_AT_ONCE = 2**15


class Harmonics:
    """One or more sets of coefficients, with the sums of their series and of its gradient.

    The sums start at degree 1: the caller adds the term of degree 0, GM / r.
    """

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

    @functools.cached_property
    def _value_bands(self) -> list["_Band"]:
        return _bands(self._coefficients_at, self.degree)

    @functools.cached_property
    def _gradient_bands(self) -> list["_Band"]:
        return _bands(self._gradient_coefficients_at, self.degree + 1)

    @functools.cached_property
    def _bounds(self) -> Array:
        """For each degree, a bound on its terms and their gradient on the unit sphere."""
        n = np.arange(self.degree + 1)
        norms = [np.linalg.norm(row, axis=-1).max() for row in self.coefficients.swapaxes(0, 1)]
        return np.sqrt(2 * n + 1) * (2 * n + 1) * norms

    def _degree_needed(self, inverse_radius: float) -> int:
        """Return the highest degree that can change a double at the given 1 / r."""
        significant = self._bounds * inverse_radius ** np.arange(self.degree + 1) > _NEGLIGIBLE
        return int(np.flatnonzero(significant).max(initial=0))

    def _sum(self, bands: list["_Band"], position: Array, extra: int) -> Array:
        """Return the series of ``bands`` at points; ``extra`` is 1 for a gradient, else 0."""
        inverse = 1 / np.sqrt(dot(position, position))
        sums = np.empty((bands[0].weights.shape[1] // 6, inverse.size))
        top = self._degree_needed(inverse.max(initial=0)) + extra
        size = max(1, min(inverse.size, max(64, _VALUES_AT_ONCE // (top + 1))))
        # Allocated once: fresh arrays of this size cost more in page faults than in arithmetic.
        work = np.empty((_STEPS_AT_ONCE + 3 + 12 * len(sums)) * (top + 1) * size)
        for start in range(0, inverse.size, size):
            part = slice(start, start + size)
            inverse_radius = inverse[part]
            degree = self._degree_needed(inverse_radius.max()) + extra
            sums[:, part] = _synthesis(bands, degree, position[:, part], inverse_radius, work)
        return sums

    def _coefficients_at(self, n: Array, m: Array) -> Array:
        """Return the coefficients of degrees ``n`` and orders ``m``; zero out of range."""
        listed = (n >= 1) & (n <= self.degree) & (m >= 0) & (m <= n)
        return self.coefficients[:, n * listed, m * listed] * listed

    def _gradient_coefficients_at(self, n: Array, m: Array) -> Array:
        """Return the coefficients of the derivatives along x, y and z, set by set."""
        ratio = np.abs(2 * n - 1) / (2 * n + 1)
        raised = self._coefficients_at(n - 1, m - 1) * np.sqrt(
            ratio * (n + m - 1) * (n + m) * (1 + (m == 1))
        )
        lowered = self._coefficients_at(n - 1, m + 1) * np.sqrt(
            ratio * (n - m - 1) * (n - m) * (1 + (m == 0))
        )
        along_z = -self._coefficients_at(n - 1, m) * np.sqrt(ratio * (n + m) * (n - m))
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
    """Some consecutive steps of the recursion, for every order that reaches them."""

    first: int
    factors: Array  # of h^2 and s: (steps, orders, 2)
    weights: Array  # (orders, [C, S] x [1, s, h] x series, steps)


def _bands(coefficients_at: Callable[[Array, Array], Array], degree: int) -> list[_Band]:
    """Return Ishioka's (2018) recursion, which advances two degrees at a step.

    Let h = z / r^2, s = 1 / r^2, and Q_n be a term without its longitude. Then
    ``h Q_n = e_(n+1) Q_(n+1) + e_n s Q_(n-1)``. With n = m + 2j and ``p_j = Q_(n+1) / h``, this
    gives ``Q_n = e_(n+1) p_j + e_n s p_(j-1)``, and a recursion among the p_j alone. They are
    rescaled so that it reads ``p_(j+1) = (a h^2 + b s) p_j - s^2 p_(j-1)``.
    """
    orders = np.arange(degree + 1)
    sectoral = np.sqrt(np.cumprod(np.append(1, 1 + 0.5 / orders[1:])) * (2 - (orders == 0)))
    scales = [sectoral * np.sqrt(2 * orders + 3)] * 2
    bands = []
    for first in range(0, degree // 2 + 1, _STEPS_AT_ONCE):
        j, m = np.mgrid[first : first + _STEPS_AT_ONCE, : degree + 1 - 2 * first]
        n = m + 2 * j
        e0, e1, e2, e3 = (
            np.sqrt((k * k - m * m) / (4 * k * k - 1)) for k in np.add.outer(range(4), n)
        )
        scales = [scale[: m.shape[1]] for scale in scales[-2:]]
        for ratio in np.where(j == 0, 1, e0 * e1 / (e2 * e3)):
            scales.append(scales[-2] * ratio)
        scale_of_step = np.array(scales[1:-1])
        a = scale_of_step / (e2 * e3 * scales[2:])
        parts = [
            coefficients_at(n + k, m) * (e * scale_of_step) for k, e in ((0, e1), (2, e2), (1, 1))
        ]
        weights = np.concatenate([part.real for part in parts] + [-part.imag for part in parts])
        factors = np.stack([a, -a * (e1 * e1 + e2 * e2)], axis=-1)
        bands.append(_Band(first, factors, weights.transpose(2, 0, 1).copy()))
    return bands


def _synthesis(
    bands: list[_Band], degree: int, position: Array, inverse: Array, work: Array
) -> Array:
    """Return the series at some points, up to a degree; ``work`` is scratch memory."""
    orders, count, kinds = degree + 1, inverse.size, bands[0].weights.shape[1]
    rows = work[: (_STEPS_AT_ONCE + 3) * orders * count].reshape(-1, orders, count)
    sums, spare = work[rows.size :][: 2 * kinds * orders * count].reshape(2, orders, kinds, count)
    x, y, z = position
    axial, s = np.sqrt(x * x + y * y), inverse * inverse
    h = z * s
    rows[0] = 0
    _powers(inverse * _HEADROOM, axial * s, rows[1])
    _over_degrees(bands, np.array([h * h, s]), rows, sums, spare)
    waves = np.empty((orders, count), complex)
    _powers(1.0, (x + 1j * y) * (1 / nonzero(axial)), waves)
    rows[0], rows[1] = waves.real, waves.imag
    total = np.einsum("mksp,kmp->sp", sums.reshape(orders, 2, -1, count), rows[:2])
    plain, with_s, with_h = total.reshape(3, -1, s.size)
    return (plain + s * with_s + h * with_h) / _HEADROOM


def _over_degrees(
    bands: list[_Band], arguments: Array, rows: Array, sums: Array, spare: Array
) -> None:
    """Fill ``sums`` with each order's weighted sums of the p_j; ``rows`` start with p_-1, p_0."""
    orders, fourth = len(sums), arguments[1] ** 2
    for first, factors, weights in bands[: (orders - 1) // (2 * _STEPS_AT_ONCE) + 1]:
        width = orders - 2 * first
        steps = min((width + 1) // 2, _STEPS_AT_ONCE)
        for j in range(min((width - 1) // 2, steps)):
            reach = width - 2 * (j + 1)
            new = np.matmul(factors[j, :reach], arguments, out=rows[j + 2, :reach])
            new *= rows[j + 1, :reach]
            new -= np.multiply(rows[j, :reach], fourth, out=rows[-1, :reach])
            rows[j + 2, reach:width] = 0
        terms = rows[1 : steps + 1, :width].swapaxes(0, 1)
        if first:
            sums[:width] += np.matmul(weights[:width, :, :steps], terms, out=spare[:width])
        else:
            np.matmul(weights[:width, :, :steps], terms, out=sums)
        onward = max(0, width - 2 * steps)
        rows[:2, :onward] = rows[steps : steps + 2, :onward]


def _powers(start: Array | float, base: Array, out: Array) -> None:
    """Fill the rows with ``start * base**row``, several at a time."""
    out[0], done, stride = start, 1, 1
    while done < len(out):
        count = min(stride, len(out) - done)
        np.multiply(out[done - stride : done - stride + count], base, out=out[done : done + count])
        done += count
        if stride < 16:  # a higher power of the base might underflow before the product does
            base, stride = base * base, 2 * stride
