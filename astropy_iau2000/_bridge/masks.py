"""Masked entries: kernels get a harmless stand-in, and results get the mask back."""

from typing import Any

import numpy as np
from astropy import units as u
from astropy.utils.masked import Masked, get_data_and_mask

from .._kernels.numerics.vectors import Array

Mask = Array | None


def unmask(*arrays: Any) -> tuple[list[Array], Mask]:
    """Return the arrays' plain values, with a valid entry wherever any is masked, and the mask."""
    values, masks = zip(*map(get_data_and_mask, arrays), strict=True)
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


def remask(values: Array, mask: Mask) -> Any:
    """Return the values with a mask, if there is one."""
    return values if mask is None else Masked(values, np.broadcast_to(mask, values.shape).copy())


def quantity(values: Array, unit: u.UnitBase, mask: Mask) -> u.Quantity:
    """Return the values as a Quantity with a mask, if there is one."""
    return remask(np.asarray(values) << unit, mask)
