"""Stars whose distance, proper motion or radial velocity is masked, but whose direction is known.

Most stars of a catalogue lack one of these. A calculation takes such a star to be infinitely far,
or to have no such motion, and the result is masked in the same components and no others.

This applies to stars alone. In the solar system a direction depends strongly on the distance, so
there one masked component masks the whole point.
"""

import functools
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import (
    CartesianDifferential,
    CartesianRepresentation,
    SphericalRepresentation,
    UnitSphericalRepresentation,
)
from astropy.utils.masked import Masked, get_data_and_mask

from .._bridge.masks import Mask, combine, unmask
from ._links import FARTHEST_EVENT

_PROPER_MOTION = ("d_lon", "d_lon_coslat", "d_lat")
_CARTESIAN_VELOCITY = ("d_x", "d_y", "d_z")


class MissingValues(NamedTuple):
    """Where each quantity is missing; None if it is missing nowhere."""

    distance: Mask = None
    proper_motion: Mask = None
    radial_velocity: Mask = None
    whole_star: Mask = None  # the direction, without which nothing can be transformed

    @property
    def anywhere(self) -> bool:
        """Whether any star lacks anything."""
        return any(mask is not None for mask in self)

    def mask_for(self, component: str) -> Mask:
        """Return where a component of a representation or of its differential is missing."""
        if component in _PROPER_MOTION:
            mask = self.proper_motion
        elif component in _CARTESIAN_VELOCITY:
            mask = combine(self.proper_motion, self.radial_velocity)
        else:
            mask = {"distance": self.distance, "d_distance": self.radial_velocity}.get(component)
        return combine(mask, self.whole_star)


def fill_missing(
    data: Any, distance: u.Quantity = np.inf * u.pc, *, nan_is_missing: bool = False
) -> tuple[Any, MissingValues]:
    """Return stars with zero for a masked motion and ``distance`` for a masked distance.

    The second result says which values were filled in. ``data`` is a representation, and comes
    back unchanged unless it holds stars. With ``nan_is_missing``, a motion that is NaN counts as
    masked.
    """
    missing = _find_missing(data, nan_is_missing)
    if not missing.anywhere or not _holds_stars(data):
        return data, MissingValues()
    return _filled(data, missing, distance), missing


def remove_masks(data: Any, distance: u.Quantity) -> tuple[Any, MissingValues]:
    """Return stars as plain numbers for Astropy, many of whose transformations fail on masks.

    Missing values are filled in as by `fill_missing`. A star without a direction gets the numbers
    of another, which `mask_missing` removes again. The second result records every mask, even one
    that is false everywhere, so that the result has the same type as the input.
    """
    missing = _find_missing(data, nan_is_missing=False, keep_empty=True)
    if missing.anywhere and not _holds_stars(data):
        missing = MissingValues()
    data = _filled(data, missing, distance)
    parts = data, *data.differentials.values()
    absent = combine(*(_mask_of(part, *part.components, keep_empty=True) for part in parts))
    if absent is None:
        return data, missing

    def substituted(_: str, values: u.Quantity, mask: np.ndarray) -> u.Quantity:
        (numbers,), _mask = unmask(Masked(get_data_and_mask(values)[0].value, mask))
        return numbers << values.unit

    plain = _replace_components(data, MissingValues(whole_star=absent), substituted)
    return plain, missing._replace(whole_star=absent)


def _filled(data: Any, missing: MissingValues, distance: u.Quantity) -> Any:
    """Return stars with ``distance`` for a missing distance, and zero for a missing motion."""

    def filled(name: str, values: u.Quantity, mask: np.ndarray) -> u.Quantity:
        values = get_data_and_mask(values)[0].copy()
        values[mask] = distance if name == "distance" else 0
        return values

    return _replace_components(data, missing, filled) if missing.anywhere else data


def mask_missing(data: Any, missing: MissingValues) -> Any:
    """Return a representation with the missing values masked again, and NaN under the mask."""
    if not missing.anywhere:
        return data

    def masked(_: str, values: u.Quantity, mask: np.ndarray) -> u.Quantity:
        values, earlier_mask = get_data_and_mask(values)
        values, mask = values.copy(), np.array(combine(mask, earlier_mask))
        values.view(np.ndarray)[mask] = np.nan
        return Masked(values, mask)

    return _replace_components(data, missing, masked)


def _find_missing(data: Any, nan_is_missing: bool, keep_empty: bool = False) -> MissingValues:
    """Return the masks of the components other than the direction; options are `_mask_of`'s."""
    mask_of = functools.partial(_mask_of, keep_empty=keep_empty)
    differential = data.differentials.get("s")
    if isinstance(data, CartesianRepresentation):
        if not isinstance(differential, CartesianDifferential):
            return MissingValues()
        velocity = mask_of(differential, *_CARTESIAN_VELOCITY, nan_is_missing=nan_is_missing)
        return MissingValues(None, velocity, velocity)
    spherical = isinstance(data, SphericalRepresentation | UnitSphericalRepresentation)
    if differential is None:
        return MissingValues(mask_of(data, "distance") if spherical else None)
    if not spherical or not set(differential.components) <= {*_PROPER_MOTION, "d_distance"}:
        return MissingValues()
    return MissingValues(
        mask_of(data, "distance"),
        mask_of(differential, *_PROPER_MOTION, nan_is_missing=nan_is_missing),
        mask_of(differential, "d_distance", nan_is_missing=nan_is_missing),
    )


def _mask_of(
    data: Any, *names: str, nan_is_missing: bool = False, keep_empty: bool = False
) -> Mask:
    """Return where any of some components is masked, or with ``nan_is_missing`` is NaN.

    If that is nowhere the result is None, unless there is a mask and ``keep_empty`` is set.
    """
    mask = None
    for name in set(names) & set(data.components):
        values, masked = get_data_and_mask(getattr(data, name))
        mask = combine(mask, masked, np.isnan(values.value) if nan_is_missing else None)
    return mask if mask is not None and (keep_empty or mask.any()) else None


def _holds_stars(data: Any) -> bool:
    """Tell whether every known distance is beyond 1000 au. With none known, the unit decides."""
    if isinstance(data, UnitSphericalRepresentation):
        return True
    distances, mask = get_data_and_mask(data.norm())
    if not distances.unit.is_equivalent(u.m):
        return True
    known = distances.ravel() if mask is None else distances[~mask]
    if not known.size:
        return bool(1 * distances.unit >= 1 * u.lyr)
    return not np.any(known.to_value(u.m) <= FARTHEST_EVENT)


def _replace_components(data: Any, missing: MissingValues, replace: Any) -> Any:
    """Rebuild a representation, with ``replace(name, values, mask)`` for incomplete components."""

    def rebuilt(part: Any, **more: Any) -> Any:
        components = []
        for name in part.components:
            values, mask = getattr(part, name), missing.mask_for(name)
            if mask is not None:
                values = replace(name, values, np.broadcast_to(mask, values.shape))
            components.append(values)
        return type(part)(*components, copy=False, **more)

    differential = data.differentials.get("s")
    return rebuilt(data, differentials=None if differential is None else rebuilt(differential))
