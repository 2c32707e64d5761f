"""The Hipparcos Celestial Reference Frame (resolution B1.2) and its edges."""

from typing import Any

import erfa
import numpy as np
from astropy import coordinates as coords
from astropy import units as u
from astropy.coordinates import ICRS, FunctionTransform, frame_transform_graph
from astropy.time import Time
from astropy.utils.masked import Masked, get_data_and_mask
from numpy.typing import NDArray

Rotation = tuple[NDArray[np.float64], NDArray[np.float64]]  # a matrix, and its rate per year

_DIRECTIONS = (coords.UnitSphericalRepresentation, coords.SphericalRepresentation)
_ANGULAR_RATES = {
    coords.UnitSphericalDifferential: coords.UnitSphericalDifferential,
    coords.SphericalDifferential: coords.UnitSphericalDifferential,
    coords.UnitSphericalCosLatDifferential: coords.UnitSphericalCosLatDifferential,
    coords.SphericalCosLatDifferential: coords.UnitSphericalCosLatDifferential,
}


class _VectorAttribute(coords.Attribute):
    """Three components, held as a scalar representation so that they never count as rows."""

    def __init__(self, unit: u.UnitBase) -> None:
        super().__init__(default=coords.CartesianRepresentation([0, 0, 0] * unit))
        self.unit = unit

    def convert_input(self, value: Any) -> tuple[coords.CartesianRepresentation, bool]:
        if value is None:
            return self.default, True
        held = isinstance(value, coords.CartesianRepresentation)
        vector = u.Quantity(value.xyz if held else value)
        if not vector.unit.is_equivalent(self.unit):
            raise u.UnitsError(f"{self.name} needs a unit like {self.unit}, not '{vector.unit}'.")
        if vector.shape != (3,) or not np.isfinite(vector).all():
            raise ValueError(f"{self.name} must be three finite components, x, y, z, not {vector}.")
        return (value, False) if held else (coords.CartesianRepresentation(vector), True)


class _EpochAttribute(coords.TimeAttribute):
    """One instant; None stands for the default."""

    def convert_input(self, value: Any) -> tuple[Time, bool]:
        if value is None:
            return self.default, True
        epoch, converted = super().convert_input(value)
        if epoch.size != 1:
            raise ValueError(f"{self.name} must be one instant, not {epoch.size}.")
        return epoch, converted


class HCRF(coords.BaseRADecFrame):
    """The Hipparcos Celestial Reference Frame: the ICRS at optical wavelengths (B1.2).

    By default it is aligned with the ICRS, as the resolution has it; the catalogue states that
    alignment as good to 0.6 mas at 1991.25 and 0.25 mas/yr. Given an orientation and a spin, its
    axes are those of the ICRS turned by the rotation vector
    ``hcrf_orientation + hcrf_spin * (obstime - hcrf_epoch)``. This is the sign of
    ``fit_frame_rotation(hipparcos, icrs_catalogue)``: a positive third component makes right
    ascensions smaller in the HCRF. The rotation is exact at any angle. Proper motions follow it,
    and distances and radial velocities are unchanged.

    Parameters
    ----------
    *args, **kwargs
        Coordinates, as for `~astropy.coordinates.ICRS`.
    obstime : `~astropy.time.Time`, optional
        The epoch of the positions, needed only with a spin. Stars are not moved in time:
        `propagate` does that.
    hcrf_orientation : `~astropy.units.Quantity`, optional
        Three angles about x, y and z.
    hcrf_spin : `~astropy.units.Quantity`, optional
        Their rates.
    hcrf_epoch : `~astropy.time.Time`, optional
        When the orientation holds; J1991.25 by default.

    Examples
    --------
    >>> import astropy.units as u
    >>> from astropy.coordinates import SkyCoord
    >>> import astropy_iau2000 as iau
    >>> frame = iau.HCRF(hcrf_spin=[0, 0, 0.25] * u.mas / u.yr, obstime="J2011.25")
    >>> star = SkyCoord(0 * u.deg, 0 * u.deg, frame=frame)
    >>> print(f"{star.icrs.ra.to(u.mas):.3f}")
    5.000 mas
    """

    obstime = coords.TimeAttribute(default=None)
    hcrf_orientation = _VectorAttribute(u.mas)
    hcrf_spin = _VectorAttribute(u.mas / u.yr)
    hcrf_epoch = _EpochAttribute(default=Time(1991.25, format="jyear", scale="tcb"))


def axes_rotation(orientation: NDArray[np.float64], spin: NDArray[np.float64]) -> Rotation:
    """Return the matrix to axes turned by a rotation vector, and its rate; radians and years."""
    angle = np.linalg.norm(orientation, axis=-1, keepdims=True)
    # The angular velocity on the turned axes; it is the spin itself only for a small angle.
    wide = np.maximum(angle, 1e-3)
    first = np.sinc(angle / (2 * np.pi)) ** 2 / 2
    second = np.where(angle < 1e-3, 1 / 6 - angle**2 / 120, (wide - np.sin(wide)) / wide**3)
    lag = np.cross(orientation, spin)
    velocity = spin - first * lag + second * np.cross(orientation, lag)
    matrix = erfa.rv2m(orientation)
    return matrix, np.cross(matrix, velocity[..., None], axis=-2)


@frame_transform_graph.transform(FunctionTransform, ICRS, HCRF, priority=100)
def icrs_to_hcrf(source: ICRS, target: HCRF) -> HCRF:
    """Turn from the ICRS's axes to the catalogue's."""
    return target.realize_frame(_turned(source.data, target, target.obstime, inverse=False))


@frame_transform_graph.transform(FunctionTransform, HCRF, ICRS, priority=100)
def hcrf_to_icrs(source: HCRF, target: ICRS) -> ICRS:
    """Turn from the catalogue's axes to the ICRS's."""
    return target.realize_frame(_turned(source.data, source, source.obstime, inverse=True))


@frame_transform_graph.transform(FunctionTransform, HCRF, HCRF, priority=0.1)
def hcrf_to_hcrf(source: HCRF, target: HCRF) -> HCRF:
    """Turn from one orientation and spin to another, at the target's time."""
    obstime = source.obstime if target.obstime is None else target.obstime
    aligned = _turned(source.data, source, obstime, inverse=True)
    return target.realize_frame(_turned(aligned, target, obstime, inverse=False), obstime=obstime)


def _turned(data: Any, frame: HCRF, obstime: Time | None, inverse: bool) -> Any:
    orientation = frame.hcrf_orientation.xyz.to_value(u.rad).ravel()
    spin = frame.hcrf_spin.xyz.to_value(u.rad / u.yr).ravel()
    if not (orientation.any() or spin.any()):
        return data
    years, unknown = get_data_and_mask(_years(frame, obstime) if spin.any() else np.zeros(()))
    matrix, rate = axes_rotation(orientation + spin * years[..., None], spin)
    if inverse:
        matrix, rate = matrix.mT, rate.mT
    if unknown is not None:
        matrix, rate = (Masked(part, unknown[..., None, None]) for part in (matrix, rate))
    motion = data.differentials.get("s")
    if isinstance(data, _DIRECTIONS) and not isinstance(motion, coords.CartesianDifferential):
        return _turn_direction(data, (matrix, rate))
    return _turn_vector(data, (matrix, rate))


def _years(frame: HCRF, obstime: Time | None) -> Any:
    if obstime is None:
        raise coords.ConvertError(
            "An HCRF with a spin needs the epoch of the positions. Give it an obstime, which is "
            "J1991.25 for the Hipparcos catalogue."
        )
    return np.asanyarray(obstime.tcb.jyear - np.ravel(frame.hcrf_epoch.tcb.jyear)[0])


def _turn_direction(data: Any, rotation: Rotation) -> Any:
    """Turn the angles alone, so that a distance or a radial velocity may be absent or masked."""
    direction = coords.UnitSphericalRepresentation(data.lon, data.lat)
    motion = data.differentials.get("s")
    if angular := _ANGULAR_RATES.get(type(motion)):
        rates = angular(*(getattr(motion, name) for name in angular.attr_classes))
        direction = direction.with_differentials(rates)
    turned = _turn_vector(direction, rotation)
    result = _updated(data, turned)
    if motion is None:
        return result
    motion = _updated(motion, turned.differentials["s"]) if angular else motion
    return result.with_differentials(np.broadcast_to(motion, result.shape, subok=True))


def _turn_vector(data: Any, rotation: Rotation) -> Any:
    matrix, rate = rotation
    position = data.without_differentials().to_cartesian()
    turned = position.transform(matrix)
    if (motion := data.differentials.get("s")) is None:
        return _updated(data, turned.represent_as(type(data)))

    cartesian = isinstance(motion, coords.CartesianDifferential)
    velocity = (motion.to_cartesian() if cartesian else motion.to_cartesian(data)).transform(matrix)
    if np.any(rate):
        sweep = position.transform(rate) / u.yr
        if position.x.unit == u.one and velocity.x.unit.is_equivalent(u.m / u.s):
            raise coords.ConvertError(
                "A spin cannot be applied to a velocity in space without a distance. Give the "
                "distance, or proper motions."
            )
        velocity = velocity + sweep
    base = turned.represent_as(type(data))
    new_motion = type(motion).from_cartesian(velocity, base)
    return _updated(data, base).with_differentials(_updated(motion, new_motion))


def _updated(old: Any, new: Any) -> Any:
    """Return ``old``'s class and units, with those components replaced that ``new`` has."""
    parts = [getattr(new if name in new.components else old, name) for name in old.components]
    units = [getattr(old, name).unit for name in old.components]
    angles = u.dimensionless_angles()
    return type(old)(*(part.to(unit, angles) for part, unit in zip(parts, units, strict=True)))
