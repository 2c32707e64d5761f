"""Unpacking an Astropy representation into plain arrays, and packing results the same way.

The transformations work on `Points` in SI units. A layout remembers the representation's class,
units and mask, so that a transformed coordinate comes back in the form in which it was given.
"""

from typing import Any

import numpy as np
from astropy import units as u
from astropy.coordinates import (
    CartesianDifferential,
    CartesianRepresentation,
    Distance,
    RadialDifferential,
    SphericalCosLatDifferential,
    SphericalDifferential,
    SphericalRepresentation,
    UnitSphericalCosLatDifferential,
    UnitSphericalDifferential,
    UnitSphericalRepresentation,
)

from .._bridge.masks import Mask, quantity, unmask
from .._kernels.numerics import dual
from .._kernels.numerics.points import FAR, Points
from .._kernels.numerics.vectors import (
    Array,
    direction_and_length,
    dot,
    east_and_north,
    norm,
    vector,
)
from ._missing_values import MissingValues, fill_missing, mask_missing

_TINY = 1e-300  # added to a divisor that may be zero

_SPEED = u.m / u.s
_FREQUENCY = u.s**-1
_ANGULAR_SPEED = u.rad / u.s

_SPHERICAL_RATES = (
    SphericalCosLatDifferential,
    SphericalDifferential,
    UnitSphericalCosLatDifferential,
    UnitSphericalDifferential,
    RadialDifferential,
)
_SPHERICAL_UNITS = {
    "lon": u.rad,
    "lat": u.rad,
    "distance": u.m,
    "d_lon": _ANGULAR_SPEED,
    "d_lon_coslat": _ANGULAR_SPEED,
    "d_lat": _ANGULAR_SPEED,
    "d_distance": _SPEED,
}

Components = dict[str, Array]


def layout_of(data: Any, *, nan_is_missing: bool = False) -> "CoordinateLayout":
    """Return the layout of a representation, with stars' missing values filled in.

    A value is missing if it is masked or, with ``nan_is_missing``, if it is a motion that is NaN.
    """
    data, missing = fill_missing(data, nan_is_missing=nan_is_missing)
    layout = _layout_of_complete(data)
    layout.missing = missing
    return layout


def _layout_of_complete(data: Any) -> "CoordinateLayout":
    differential = data.differentials.get("s")
    spherical = isinstance(data, UnitSphericalRepresentation) or (
        isinstance(data, SphericalRepresentation) and data.distance.unit.is_equivalent(u.m)
    )
    if spherical and (differential is None or isinstance(differential, _SPHERICAL_RATES)):
        return _SphericalLayout(data)
    if isinstance(data, CartesianRepresentation) and (
        differential is None or isinstance(differential, CartesianDifferential)
    ):
        return _CartesianLayout(data)
    return _ConvertedLayout(data)


class CoordinateLayout:
    """A representation's components as plain arrays, with the conversions to `Points` and back.

    ``arrays`` has the components that ``names`` lists, in the user's units and with valid numbers
    in place of masked ones. ``mask`` says where those were, and ``moving`` whether there is a
    velocity. `points` converts a block of ``arrays`` to SI units, `components` converts the result
    back, and `representation` wraps whole arrays of results for Astropy.
    """

    has_distance: bool
    has_proper_motion: bool
    has_radial_velocity: bool
    missing = MissingValues()  # the stars' values that ``arrays`` has stand-ins for

    def __init__(self, data: Any, si_units: dict[str, u.UnitBase]) -> None:
        self._data, self._differential = data, data.differentials.get("s")
        self.moving = self._differential is not None
        parts = (data, self._differential) if self.moving else (data,)
        components = {name: getattr(part, name) for part in parts for name in part.components}
        self._units = {name: value.unit for name, value in components.items()}
        self._scales = {
            name: _scale(name, self._units[name], si_units[name]) for name in components
        }
        self.names = tuple(components)
        self.arrays, self.mask = unmask(*(value.value for value in components.values()))

    def points(self, block: list[Array]) -> Points:
        """Return a block of ``arrays`` as points in SI units."""
        return self._points(self._in_si(block))

    def as_spherical(self) -> "CoordinateLayout":
        """Return a layout of angles and distances for Cartesian positions, and else this one."""
        return self

    def distances(self) -> Array:
        """Return the distances from the origin in metres: FAR for directions, NaN if masked."""
        distances = self._distances() if self.has_distance else np.array(FAR)
        return distances if self.mask is None else np.where(self.mask, np.nan, distances)

    def components(self, points: Points, block: list[Array]) -> list[Array]:
        """Return points as a block of the same components, given the block they came from."""
        values = self._components(points, lambda: self._in_si(block))
        return [
            values[name] if scale == 1 else values[name] / scale
            for name, scale in self._scales.items()
        ]

    def representation(self, arrays: list[Array], mask: Mask) -> Any:
        """Return ``arrays`` as a representation of the original's class and units."""
        # The mask has more axes if it comes from a time that the transformation did not need.
        if mask is not None and mask.shape != np.shape(arrays[0]):
            mask, *arrays = (np.array(array) for array in np.broadcast_arrays(mask, *arrays))
        values = {
            name: quantity(array, unit, mask)
            for (name, unit), array in zip(self._units.items(), arrays, strict=True)
        }
        if "distance" in values:
            values["distance"] = values["distance"].view(Distance)  # negative ones pass through

        def build(like: Any, **more: Any) -> Any:
            return type(like)(*(values[name] for name in like.components), copy=False, **more)

        differentials = {"s": build(self._differential)} if self.moving else None
        return mask_missing(build(self._data, differentials=differentials), self.missing)

    def _in_si(self, block: list[Array]) -> Components:
        """Return a block of ``arrays`` in SI units, by the components' names."""
        return {
            name: array if scale == 1 else array * scale
            for (name, scale), array in zip(self._scales.items(), block, strict=True)
        }

    def _distances(self) -> Array:
        """Return the distances in metres, masked entries included."""
        raise NotImplementedError

    def _points(self, given: Components) -> Points:
        """Return components in SI units as points."""
        raise NotImplementedError

    def _components(self, points: Points, given: Any) -> Components:
        """Return points as components in SI units; ``given()`` returns those before the change."""
        raise NotImplementedError


class _CartesianLayout(CoordinateLayout):
    """Positions or, if they have no dimension, directions that keep their length."""

    def __init__(self, data: Any) -> None:
        self.has_distance = not data.x.unit.is_equivalent(u.one)
        length, speed = (u.m, _SPEED) if self.has_distance else (u.one, _FREQUENCY)
        units = dict.fromkeys("xyz", length) | dict.fromkeys(("d_x", "d_y", "d_z"), speed)
        super().__init__(data, units)
        self.has_proper_motion = self.moving
        self.has_radial_velocity = self.moving and self.has_distance

    def as_spherical(self) -> CoordinateLayout:
        if not self.has_distance:
            return self
        # The units are those in which Astropy's frames show these, so that none is converted again.
        rates = SphericalCosLatDifferential(0 * u.mas / u.yr, 0 * u.mas / u.yr, 0 * u.km / u.s)
        example = SphericalRepresentation(
            0 * u.deg, 0 * u.deg, 1 * self._units["x"], rates if self.moving else None
        )
        layout = _SphericalLayout(example)
        layout.missing = self.missing
        return layout

    def _distances(self) -> Array:
        x, y, z = (
            array * self._scales[name] for name, array in zip("xyz", self.arrays, strict=False)
        )
        return np.sqrt(x * x + y * y + z * z)

    def _vector(self, given: Components) -> Array:
        position = vector(given["x"], given["y"], given["z"])
        if not self.moving:
            return position
        return dual.pair(position, vector(given["d_x"], given["d_y"], given["d_z"]))

    def _points(self, given: Components) -> Points:
        if self.has_distance:
            return Points(self._vector(given))
        direction, length = direction_and_length(self._vector(given))
        return Points(direction, np.full((1,) * length.ndim, FAR))

    def _components(self, points: Points, given: Any) -> Components:
        if self.has_distance:
            position = points.position
        else:
            position = points.vector * norm(self._vector(given()))
        values = (*position.real, *dual.rate(position)) if self.moving else position
        return dict(zip(self._units, values, strict=True))


class _ConvertedLayout(_CartesianLayout):
    """Any other representation, such as a cylindrical one, which Astropy makes Cartesian first."""

    def __init__(self, data: Any) -> None:
        self._original = data
        moving = "s" in data.differentials
        super().__init__(
            data.represent_as(CartesianRepresentation, CartesianDifferential if moving else None)
        )

    def representation(self, arrays: list[Array], mask: Mask) -> Any:
        like, differential = self._original, self._original.differentials.get("s")
        result = super().representation(arrays, mask)
        if differential is None:
            return _in_units_of(like, result.represent_as(type(like)))
        position = _in_units_of(like, result.without_differentials().represent_as(type(like)))
        velocity = result.differentials["s"].represent_as(type(differential), base=position)
        return position.with_differentials({"s": _in_units_of(differential, velocity)})


class _SphericalLayout(CoordinateLayout):
    """Directions, with any of distance, proper motion and radial velocity.

    A distance that is infinite, or comes from a negative parallax, is taken as infinite, and is
    returned as it was given. A radial velocity that is not given is not returned either. One that
    is given alone belongs to a source with no proper motion, and is returned with the direction's
    apparent motion, since SkyCoord cannot transform a radial velocity alone.
    """

    def __init__(self, data: Any) -> None:
        differential = data.differentials.get("s")
        radial = isinstance(differential, RadialDifferential)
        if radial:
            zero_motion = np.broadcast_to(0 * u.mas / u.yr, data.shape, subok=True)
            whole = SphericalCosLatDifferential(
                zero_motion, zero_motion, differential.d_distance, copy=False
            )
            data = data.without_differentials().with_differentials({"s": whole})
        super().__init__(data, _SPHERICAL_UNITS)
        self.has_distance = "distance" in self._units
        self.has_proper_motion = self.moving and not radial
        self.has_radial_velocity = "d_distance" in self._units

    def _distances(self) -> Array:
        return _or_far(self.arrays[self.names.index("distance")] * self._scales["distance"])

    def _points(self, given: Components) -> Points:
        lon, lat = given["lon"], given["lat"]
        distance = _or_far(given.get("distance", np.full((1,) * lon.ndim, FAR)))
        (cos_lon, sin_lon), (cos_lat, sin_lat) = dual.cos_sin(lon), dual.cos_sin(lat)
        direction = vector(cos_lat * cos_lon, cos_lat * sin_lon, sin_lat)
        if not self.moving:
            return Points(direction, distance)
        east, north = east_and_north(cos_lon, sin_lon, cos_lat, sin_lat)
        eastward = given["d_lon"] * cos_lat if "d_lon" in given else given.get("d_lon_coslat", 0)
        turning = eastward * east + given.get("d_lat", 0) * north
        return Points(
            dual.pair(direction, turning), dual.pair(distance, given.get("d_distance", 0))
        )

    def _components(self, points: Points, given: Any) -> Components:
        direction, distance = points.polar()
        x, y, z = direction.real
        # Twice as quick as arctan2, which takes a fifth of a large catalogue's transformation.
        y, axial = y + _TINY, np.sqrt(x * x + y * y)
        lon = (np.pi - np.copysign(np.pi / 2, y)) - np.arctan(x / y)
        values = {"lon": lon, "lat": np.arctan(z / (axial + _TINY))}
        if self.has_distance:
            far = distance.real > FAR / 2
            values["distance"] = np.where(far, given()["distance"], np.maximum(distance.real, 0))
        if self.moving:
            east, north = east_and_north(*dual.cos_sin(lon), axial, z)
            turning = dual.rate(direction)
            values["d_lon_coslat"], values["d_lat"] = dot(turning, east), dot(turning, north)
            values["d_lon"] = values["d_lon_coslat"] / dual.nonzero(axial)
        if self.has_radial_velocity:
            values["d_distance"] = dual.rate(distance)
        return values


def _or_far(distance: Array) -> Array:
    """Return distances with FAR, which stands for infinity, where they are negative or unknown."""
    return np.where((distance >= 0) & (distance < FAR), distance, FAR)


def _scale(name: str, unit: u.UnitBase, si_unit: u.UnitBase) -> float:
    """Return the factor that converts a component to SI units."""
    try:
        return float(unit.to(si_unit, equivalencies=_ANGLES if si_unit is _FREQUENCY else []))
    except u.UnitsError:
        raise u.UnitConversionError(
            f"The coordinate's {name} is in '{unit}', where a unit of {si_unit.physical_type} is "
            "needed. Give positions in a unit of length, and velocities in one of speed."
        ) from None


_ANGLES = u.dimensionless_angles()


def _in_units_of(like: Any, data: Any) -> Any:
    """Return a representation or a differential in the units of another of its class."""
    components = (
        getattr(data, name).to(getattr(like, name).unit, _ANGLES) for name in like.components
    )
    return type(like)(*components, copy=False)
