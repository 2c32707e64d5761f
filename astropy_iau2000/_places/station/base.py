"""What a `Station` on the Earth and a `LunarStation` have in common."""

import abc
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from astropy import units as u
from astropy.coordinates import CartesianDifferential, CartesianRepresentation
from astropy.utils.masked import Masked, get_data_and_mask

from ..._bridge.masks import Mask, quantity
from ..._kernels.numerics.vectors import Array
from ..worldline import Worldline


class StationDisplacement(NamedTuple):
    """The parts of a `Station`'s or a `LunarStation`'s displacement from its location.

    Attributes
    ----------
    drift : `~astropy.coordinates.CartesianRepresentation`
        The velocity, given or the plate's, times the interval since the epoch.
    solid_tide, pole_tide, ocean_loading : `~astropy.coordinates.CartesianRepresentation`
        Zero where the station is without them.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> iau.StationDisplacement._fields
    ('drift', 'solid_tide', 'pole_tide', 'ocean_loading')
    """

    drift: CartesianRepresentation
    solid_tide: CartesianRepresentation
    pole_tide: CartesianRepresentation
    ocean_loading: CartesianRepresentation

    @property
    def total(self) -> CartesianRepresentation:
        """The sum of the four."""
        return sum(self[1:], self.drift)


class BaseStation(Worldline):
    """An immutable site, or an array of sites, that is indexed like an array.

    Two compare equal, as a whole, if they were made from the same values, in whatever units.
    """

    __slots__ = ()

    @property
    @abc.abstractmethod
    def shape(self) -> tuple[int, ...]:
        """The shape of the array of stations."""

    @abc.abstractmethod
    def __getitem__(self, index: Any) -> Self: ...

    @abc.abstractmethod
    def _identity(self) -> tuple[Any, ...]:
        """Return hashable values that are equal for equal stations, and only for those."""

    def __len__(self) -> int:
        self._require_array()
        return self.shape[0]

    def __bool__(self) -> bool:
        return True

    def __iter__(self) -> Iterator[Self]:
        return (self[index] for index in range(len(self)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, BaseStation):
            return NotImplemented
        return self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _require_array(self) -> None:
        if not self.shape:
            raise TypeError(
                f"A single {type(self).__name__} is not an array. Where Astropy wants a site, "
                "give station.location."
            )


def comparable(arrays: Sequence[Array], shape: tuple[int, ...], mask: Mask) -> tuple[Any, ...]:
    """Return arrays of the stations' shape in a hashable form, without what their mask hides.

    They are rounded to six decimals, which drops the rounding error of a change of unit.
    """
    hidden = np.broadcast_to(False if mask is None else mask, shape)
    rounded = (np.round(array, 6) + 0.0 for array in arrays)  # adding zero turns -0.0 into 0.0
    return shape, *(np.where(hidden, np.nan, array).tobytes() for array in rounded)


def as_quantity(given: Any) -> u.Quantity:
    """Return a Quantity, a table's column, or a list of those, as one Quantity with their masks.

    ``u.Quantity`` alone drops a column's mask, and would use the number that lies under it.
    """
    if isinstance(given, list | tuple) and any(hasattr(part, "mask") for part in given):
        return np.stack([Masked(as_quantity(part)) for part in given])
    data, mask = get_data_and_mask(given)
    value = u.Quantity(data, getattr(given, "unit", None))
    return value if mask is None else Masked(value, mask)


def vectors(components: Sequence[Array], mask: Mask) -> CartesianRepresentation:
    """Return x, y and z in metres as a representation, with a mask if there is one."""
    return CartesianRepresentation(*(quantity(x, u.m, mask) for x in components), copy=False)


def state_vectors(components: Sequence[Array], mask: Mask) -> CartesianRepresentation:
    """Return the three components of a position and the three of its velocity, in SI units."""
    velocity = (quantity(v, u.m / u.s, mask) for v in components[3:])
    return vectors(components[:3], mask).with_differentials(
        CartesianDifferential(*velocity, copy=False)
    )
