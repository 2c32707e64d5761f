"""Stars whose distance, proper motion or radial velocity is masked, but whose direction is known.

Most stars of a catalogue lack one of these. A calculation takes such a star to be infinitely far,
or to have no such motion, and the result is masked in the same components and no others.

This holds for stars alone. In the solar system a direction depends strongly on the distance, so
there one masked component masks the whole point.
"""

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

from .._bridge.masks import Mask, combine
from ._links import FARTHEST_EVENT

_PROPER_MOTION = ("d_lon", "d_lon_coslat", "d_lat")
_CARTESIAN_VELOCITY = ("d_x", "d_y", "d_z")


class MissingValues(NamedTuple):
    """Where each quantity is missing; None if it is missing nowhere."""

    distance: Mask = None
    proper_motion: Mask = None
    radial_velocity: Mask = None

    @property
    def anywhere(self) -> bool:
        """Whether any star lacks anything."""
        return any(mask is not None for mask in self)

    def mask_for(self, component: str) -> Mask:
        """Return where a component of a representation or of its differential is missing."""
        if component in _PROPER_MOTION:
            return self.proper_motion
        if component in _CARTESIAN_VELOCITY:
            return combine(self.proper_motion, self.radial_velocity)
        return {"distance": self.distance, "d_distance": self.radial_velocity}.get(component)


def fill_missing(
    data: Any, distance: u.Quantity = np.inf * u.pc, *, nan_too: bool = False
) -> tuple[Any, MissingValues]:
    """Return stars with zero for a masked motion and ``distance`` for a masked distance.

    The second result says which values were filled in. ``data`` is a representation, and comes
    back unchanged unless it holds stars. With ``nan_too``, a motion that is NaN counts as masked.
    """
    missing = _find_missing(data, nan_too)
    if not missing.anywhere or not _holds_stars(data):
        return data, MissingValues()

    def filled(name: str, values: u.Quantity, mask: np.ndarray) -> u.Quantity:
        values = get_data_and_mask(values)[0].copy()
        values[mask] = distance if name == "distance" else 0
        return values

    return _replace_components(data, missing, filled), missing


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


def _find_missing(data: Any, nan_too: bool) -> MissingValues:
    """Return the masks of the components that are apart from the direction."""
    differential = data.differentials.get("s")
    if isinstance(data, CartesianRepresentation):
        if not isinstance(differential, CartesianDifferential):
            return MissingValues()
        velocity = _mask_of(differential, *_CARTESIAN_VELOCITY, nan_too=nan_too)
        return MissingValues(None, velocity, velocity)
    spherical = isinstance(data, SphericalRepresentation | UnitSphericalRepresentation)
    if differential is None:
        return MissingValues(_mask_of(data, "distance") if spherical else None)
    if not spherical or not set(differential.components) <= {*_PROPER_MOTION, "d_distance"}:
        return MissingValues()
    return MissingValues(
        _mask_of(data, "distance"),
        _mask_of(differential, *_PROPER_MOTION, nan_too=nan_too),
        _mask_of(differential, "d_distance", nan_too=nan_too),
    )


def _mask_of(data: Any, *names: str, nan_too: bool = False) -> Mask:
    """Return where any of some components is masked, or None if that is nowhere."""
    mask = None
    for name in set(names) & set(data.components):
        values, masked = get_data_and_mask(getattr(data, name))
        mask = combine(mask, masked, np.isnan(values.value) if nan_too else None)
    return mask if mask is not None and mask.any() else None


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
