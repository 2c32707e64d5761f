"""Three-vectors as arrays whose first axis holds the components.

Only element-wise operations are used: unlike a matrix product, they give an element the same
bits whatever else is in the array. All of them accept the dual numbers of `.dual`.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import dual

Array = NDArray[Any]
Flags = NDArray[np.bool_]

_FEW = 100  # elements, for which a call of NumPy costs more than its arithmetic
_NEXT, _PREVIOUS = np.array([1, 2, 0]), np.array([2, 0, 1])


def vector(x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Array:
    """Stack three components, broadcasting them."""
    if type(x) is type(y) is type(z) is np.ndarray and x.shape == y.shape == z.shape == (1,):
        return np.array([x, y, z], np.result_type(x, y, z, float))  # quicker for a single entry
    result = np.empty((3, *np.broadcast(x, y, z).shape), np.result_type(x, y, z, float))
    result[0], result[1], result[2] = x, y, z
    return result


def dot(a: Array, b: Array) -> Array:
    """Return the scalar product."""
    if a.size <= _FEW and a.shape == b.shape:  # the same sums, in fewer calls of NumPy
        products = a * b
        return products[0] + products[1] + products[2]
    product = a[0] * b[0]
    product += a[1] * b[1]
    product += a[2] * b[2]
    return product


def cross(a: Array, b: Array) -> Array:
    """Return the vector product."""
    if a.size <= _FEW and a.shape == b.shape:
        return a.take(_NEXT, 0) * b.take(_PREVIOUS, 0) - a.take(_PREVIOUS, 0) * b.take(_NEXT, 0)
    return vector(a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


def norm(a: Array) -> Array:
    """Return the length."""
    return dual.sqrt(dot(a, a))


def direction_and_length(a: Array) -> tuple[Array, Array]:
    """Return the unit vector and the length; the null vector stays null."""
    length = norm(a)
    return a * (1 / dual.nonzero(length)), length


def east_and_north(
    cos_lon: Array, sin_lon: Array, cos_lat: Array, sin_lat: Array
) -> tuple[Array, Array]:
    """Return the unit vectors of increasing longitude and latitude."""
    return vector(-sin_lon, cos_lon, 0), vector(-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat)


def rotate(a: Array, axis: int, cos: ArrayLike, sin: ArrayLike) -> Array:
    """Return a vector's components on axes that are turned anticlockwise about one of them.

    ``axis`` 0, 1 or 2 gives the IERS Conventions' R1, R2 or R3. The vector itself does not turn.
    """
    i, j = (axis + 1) % 3, (axis + 2) % 3
    along_i, along_j = a[i], a[j]
    first = cos * along_i + sin * along_j
    result = np.empty((3, *first.shape), first.dtype)
    result[i], result[j], result[axis] = first, cos * along_j - sin * along_i, a[axis]
    return result
