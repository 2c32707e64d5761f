"""Rotating a set of spherical-harmonic coefficients to other axes."""

import math

import numpy as np

from ..numerics.vectors import Array

_DEGREES_AT_ONCE = 16


def rotate_coefficients(coefficients: Array, matrix: Array) -> Array:
    """Return the coefficients of ``f(matrix @ x)``, given those of ``f(x)`` as in `.harmonics`.

    The shapes are ``(dates, n, m)`` and ``(dates, 3, 3)``. The matrix is taken apart as
    R3(spin) R2(tilt) R3(node), of which only the tilt mixes the orders.
    """
    r = np.moveaxis(matrix, 0, -1)[..., None, None]
    node = np.arctan2(r[2, 1], r[2, 0])
    tilt = np.arctan2(np.hypot(r[2, 0], r[2, 1]), r[2, 2])
    spin = np.arctan2(r[0, 1] - r[1, 0], r[0, 0] + r[1, 1]) - node
    orders = np.arange(coefficients.shape[-1])
    result = coefficients * np.exp(-1j * orders * spin)
    for first in range(0, orders.size, _DEGREES_AT_ONCE):
        last = first + _DEGREES_AT_ONCE
        band = result[:, first:last, :last]
        band[...] = _tilted(band, orders[first:last, None], tilt)
    result *= np.exp(-1j * orders * node)
    return result


def _tilted(band: Array, n: Array, tilt: Array) -> Array:
    """Rotate the coefficients of some degrees ``n`` about the y axis by ``tilt``.

    The rotation is the exponential of its generator, summed as a Taylor series in short steps.
    """
    m = np.arange(band.shape[-1] - 1)
    angle = float(n.max() * tilt.max(initial=0))
    steps = max(1, math.ceil(angle / 3))
    ladder = np.sqrt(np.maximum((n - m) * (n + m + 1), 0) * (1 + (m == 0))) * (tilt / (2 * steps))
    for _ in range(steps):
        term, power, bound = band, 0, 1.0
        while bound > 1e-17:
            power += 1
            bound *= angle / (steps * power)
            term = _generator(term, ladder) * (1 / power)
            band = band + term
    return band


def _generator(band: Array, ladder: Array) -> Array:
    """Apply the generator of that rotation, which couples each order with its two neighbours."""
    change = np.zeros_like(band)
    change[..., 1:] = ladder * band[..., :-1]
    change[..., :-1] -= ladder * band[..., 1:]
    change[..., 0].imag = 0
    return change
