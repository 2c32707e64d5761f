"""A value and its rate of change, carried through a formula as one number.

A dual number is stored as the complex ``value + 1j * EPSILON * rate``. EPSILON is so small that
its square vanishes from every sum, so complex arithmetic applies the chain rule exactly: this is
forward-mode differentiation, with no difference taken and no step to choose. Each formula is thus
written once, and yields velocities when it is given them. A real array is a constant, or a value
whose rate nobody asked for.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

EPSILON = 2.0**-200


def pair(value: ArrayLike, rate: ArrayLike) -> Array:
    """Return the dual number of a value and its rate."""
    return _compose(value, np.multiply(rate, EPSILON))


def rate(z: Array) -> Array:
    """Return the rate; the value is ``z.real``."""
    return z.imag / EPSILON


def is_dual(z: Array) -> bool:
    """Tell whether ``z`` carries a rate."""
    return z.dtype.kind == "c"


def with_value(z: Array, value: ArrayLike) -> Array:
    """Return another value with the rate of ``z``."""
    return _compose(value, z.imag) if is_dual(z) else np.asarray(value)


def sqrt(z: Array) -> Array:
    """Return the square root; its rate at zero is zero."""
    if not is_dual(z):
        return np.sqrt(z)
    root = np.sqrt(np.maximum(z.real, 0))  # the square of a moving zero is just below zero
    return _compose(root, z.imag / (2 * nonzero(root)))


def cos_sin(z: Array) -> tuple[Array, Array]:
    """Return the cosine and the sine, to 6e-16, from one tangent: that is a third quicker."""
    tangent = np.tan(z.real * 0.5)
    sin = (tangent + tangent) / (1 + tangent * tangent)
    cos = 1 - tangent * sin
    if is_dual(z):
        return _compose(cos, -sin * z.imag), _compose(sin, cos * z.imag)
    return cos, sin


def log(z: Array) -> Array:
    """Return the natural logarithm."""
    return _compose(np.log(z.real), z.imag / z.real) if is_dual(z) else np.log(z)


def at_least(z: Array, floor: Array | float) -> Array:
    """Return the larger of two values, with its rate."""
    if is_dual(z) or is_dual(np.asarray(floor)):
        return np.where(z.real < np.real(floor), floor, z)
    return np.maximum(z, floor)


def nonzero(z: Array) -> Array:
    """Return ``z`` with 1 in place of 0: a safe divisor where the numerator is then zero too."""
    return z if np.count_nonzero(z.real) == z.size else np.where(z.real == 0, 1, z)


def _compose(real: ArrayLike, imaginary: ArrayLike) -> Array:
    result = np.empty(np.broadcast(real, imaginary).shape, complex)
    result.real, result.imag = real, imaginary
    return result
