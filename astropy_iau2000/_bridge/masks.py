"""Masked entries: calculations get valid numbers in their place, and results are masked again."""

from typing import Any

import numpy as np
from astropy import units as u
from astropy.utils.masked import Masked, get_data_and_mask

from .._kernels.numerics.vectors import Array
from .arguments import without_pandas

Mask = Array | None  # true where an entry is masked; None if there is no mask


def unmask(*arrays: Any) -> tuple[list[Array], Mask]:
    """Return arrays, lists or pandas Series as plain floats, and the union of their masks.

    A masked entry is replaced by the first unmasked one, or by 1 if all are masked, so that a
    calculation meets only valid numbers. `remask` removes these substitutes from the result.
    """
    values, masks = zip(*map(_data_and_mask, arrays), strict=True)
    plain = [np.asarray(value, float) for value in values]
    mask = combine(*masks)
    if mask is None or not mask.any():
        return plain, mask
    mask, *plain = np.broadcast_arrays(mask, *plain)
    valid = np.unravel_index(mask.argmin(), mask.shape)
    return [np.where(mask, 1.0 if mask[valid] else value[valid], value) for value in plain], mask


def _data_and_mask(array: Any) -> tuple[Any, Mask]:
    """Return an array's values and its mask. A list's mask is that of its entries."""
    if array is np.ma.masked:  # a masked column's entry, which has no value
        return np.nan, np.array(True)
    if isinstance(array, list | tuple) and any(hasattr(entry, "mask") for entry in array):
        values, masks = zip(*map(_data_and_mask, array), strict=True)
        if all(mask is None for mask in masks):
            return values, None
        shape = np.shape(values[0])
        masks = tuple(False if mask is None else mask for mask in masks)
        return values, np.array([np.broadcast_to(mask, shape) for mask in masks], bool)
    return get_data_and_mask(without_pandas(array))


def combine(*masks: Mask) -> Mask:
    """Return the union of masks, or None if there are none."""
    result = None
    for mask in masks:
        if mask is not None:
            result = np.asarray(mask) if result is None else result | mask
    return result


def remask(values: Array, mask: Mask, fill: float = np.nan) -> Any:
    """Return the values with a mask, if there is one, and with NaN under it.

    Code that drops the mask must not find another row's value there. Types that have no NaN get
    0, False or empty text. ``fill`` replaces NaN for values that ERFA will compute with.
    """
    if mask is None:
        return values
    mask = np.broadcast_to(mask, values.shape).copy()
    if mask.any():
        values = np.array(values, subok=True)
        blank = fill if values.dtype.kind in "fc" else np.zeros((), values.dtype)
        np.copyto(values.view(np.ndarray), blank, where=mask)
    return Masked(values, mask)


def quantity(values: Array, unit: u.UnitBase, mask: Mask) -> u.Quantity:
    """Return the values as a Quantity; if there is a mask, as `remask` does."""
    return remask(np.asarray(values) << unit, mask)
