"""Evaluation of an element-wise function in blocks that fit the processor's cache."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from .vectors import Array

BLOCK_SIZE = 30_000


def blockwise(
    compute: Callable[..., Sequence[Array]], *groups: Sequence[ArrayLike], size: int = BLOCK_SIZE
) -> list[Array]:
    """Return the arrays that ``compute(*groups)`` would, with temporaries of bounded size.

    The groups' arrays are broadcast against each other, but never expanded. ``compute`` gets a list
    of arrays for each group, all with the same number of axes (one at least), and with length 1
    along an axis on which they do not vary. So what depends on a single epoch is not computed for
    every star.
    """
    shape = common_shape(*groups)
    if not shape:  # a single entry, which needs no blocks
        results = compute(*([np.asarray(array)[None] for array in group] for group in groups))
        return [np.array(result).reshape(()) for result in results]
    inputs = [[_compact(array, len(shape)) for array in group] for group in groups]
    outputs: list[Array] = []
    for block in blocks(shape, size):
        results = compute(*([_part(array, block) for array in group] for group in inputs))
        outputs = outputs or [np.empty(shape, result.dtype) for result in results]
        for output, result in zip(outputs, results, strict=True):
            output[block] = result
    return outputs


def common_shape(*groups: Sequence[ArrayLike]) -> tuple[int, ...]:
    """Return the shape to which all the arrays broadcast."""
    shapes = {np.shape(array) for group in groups for array in group}
    if len(shapes) == 1:
        return shapes.pop()
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        raise ValueError(
            f"The shapes {sorted(shapes - {()})} do not broadcast. For every combination of two "
            "inputs, give one of them a new axis: x[:, None]."
        ) from None


def unbroadcast(array: ArrayLike) -> Array:
    """Return a view with length 1 along each axis that was made by broadcasting."""
    array = np.asarray(array)
    if array.size and 0 in array.strides:
        return array[tuple(slice(None if stride else 1) for stride in array.strides)]
    return array


def _compact(array: ArrayLike, ndim: int) -> Array:
    """Return an array with ``ndim`` axes, of length 1 where it does not vary."""
    array = unbroadcast(array)
    return array.reshape((1,) * (ndim - array.ndim) + array.shape)


def _part(array: Array, block: tuple[slice, ...]) -> Array:
    """Return a block of an array, leaving whole its axes of length 1."""
    if array.size == 1:
        return array
    return array[
        tuple(
            part if length > 1 else slice(None)
            for part, length in zip(block, array.shape, strict=True)
        )
    ]


def blocks(shape: tuple[int, ...], size: int = BLOCK_SIZE) -> Iterator[tuple[slice, ...]]:
    """Return the indices of parts that cover a shape, each of at most ``size`` elements."""
    if math.prod(shape) <= size:
        return iter([(slice(None),) * len(shape)])
    slices = []
    for length in reversed(shape):
        step = max(1, min(length, size))
        slices.append([slice(start, start + step) for start in range(0, length, step)])
        size //= step
    return itertools.product(*reversed(slices))
