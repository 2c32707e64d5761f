"""Masked entries: kernels get valid numbers in their place, and results get the mask back."""

from typing import Any

import numpy as np
from astropy import units as u
from astropy.utils.masked import Masked, get_data_and_mask

from .._kernels.numerics.vectors import Array
from .arguments import without_pandas

Mask = Array | None


def unmask(*arrays: Any) -> tuple[list[Array], Mask]:
    """Return arrays, lists or pandas Series as plain floats, and the union of their masks.

    A masked entry is replaced by the first unmasked one, or by 1 if all are masked, so that a
    kernel meets only valid numbers. `remask` removes these substitutes from the result.
    """
    values, masks = zip(
        *(get_data_and_mask(without_pandas(array)) for array in arrays), strict=True
    )
    plain = [np.asarray(value, float) for value in values]
    mask = combine(*masks)
    if mask is None or not mask.any():
        return plain, mask
    mask, *plain = np.broadcast_arrays(mask, *plain)
    valid = np.unravel_index(mask.argmin(), mask.shape)
    return [np.where(mask, 1.0 if mask[valid] else value[valid], value) for value in plain], mask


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
