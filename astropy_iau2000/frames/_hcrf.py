"""The Hipparcos Celestial Reference Frame (resolution B1.2), and its rotation to the ICRS."""

from typing import Any

import numpy as np
from astropy import coordinates as coords
from astropy import units as u
from astropy.coordinates import ICRS, FunctionTransform, frame_transform_graph
from astropy.time import Time

from .._bridge.masks import combine, unmask
from .._kernels.constants import JULIAN_YEAR
from .._kernels.numerics import dual
from .._kernels.numerics.blocks import blockwise
from .._kernels.numerics.vectors import Array, cross, dot, norm, vector
from ._base import ASTROPY_PRIORITY, PACKAGE_PRIORITY, FrameError, mask_of
from ._classes import _Celestial
from ._edges import realize_in_frame
from ._layout import layout_of
from ._storage import stored_in_full


class _VectorAttribute(coords.Attribute):
    """Three components, stored as a scalar representation so that they never count as rows."""

    def __init__(self, unit: u.UnitBase) -> None:
        super().__init__(default=coords.CartesianRepresentation([0, 0, 0] * unit))
        self.unit = unit

    def convert_input(self, value: Any) -> tuple[coords.CartesianRepresentation, bool]:
        if value is None:
            return self.default, True
        is_representation = isinstance(value, coords.CartesianRepresentation)
        xyz = u.Quantity(value.xyz if is_representation else value)
        if not xyz.unit.is_equivalent(self.unit):
            raise u.UnitConversionError(
                f"{self.name} needs a unit like {self.unit}, not '{xyz.unit}'."
            )
        if xyz.shape != (3,) or not np.isfinite(xyz).all():
            raise ValueError(f"{self.name} must be three finite components, x, y, z, not {xyz}.")
        return (value, False) if is_representation else (coords.CartesianRepresentation(xyz), True)


class _EpochAttribute(coords.TimeAttribute):
    """One instant; None stands for the default."""

    def convert_input(self, value: Any) -> tuple[Time, bool]:
        if value is None:
            return self.default, True
        epoch, converted = super().convert_input(value)
        if epoch.size != 1:
            raise ValueError(f"{self.name} must be one instant, not {epoch.size}.")
        in_full = stored_in_full(epoch.reshape(()) if epoch.shape else epoch)
        return in_full, converted or in_full is not epoch


class HCRF(_Celestial):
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
        The epoch of ``hcrf_orientation``; J1991.25 by default.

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

    hcrf_orientation = _VectorAttribute(u.mas)
    hcrf_spin = _VectorAttribute(u.mas / u.yr)
    hcrf_epoch = _EpochAttribute(default=stored_in_full(Time(1991.25, format="jyear", scale="tcb")))


def on_rotated_axes(a: Array, rotation: Array) -> Array:
    """Return vectors' components on axes that are rotated by a rotation vector, in radians.

    The axes turn, and not the vectors. Either argument may be dual numbers, which carry rates.
    """
    half_angle = norm(rotation.real) / 2
    if dual.is_dual(rotation):  # by hand, since the vector may be zero while its rate is not
        growth = dot(rotation.real, dual.rate(rotation)) / dual.nonzero(4 * half_angle)
        half_angle = dual.pair(half_angle, growth)
    cos, sin = dual.cos_sin(half_angle)
    sinc = np.where(half_angle.real == 0, 1, sin / dual.nonzero(half_angle))
    sideways = cross(a, rotation * sinc)  # Rodrigues's formula, in a form that never cancels
    return a + (cos * sideways + cross(sideways, rotation * sinc) / 2)


@frame_transform_graph.transform(FunctionTransform, ICRS, HCRF, priority=ASTROPY_PRIORITY)
def icrs_to_hcrf(source: ICRS, target: HCRF) -> HCRF:
    """Turn from the ICRS's axes to the catalogue's."""
    return realize_in_frame(
        target, _rotated(source.data, target, target.obstime, +1), target.obstime
    )


@frame_transform_graph.transform(FunctionTransform, HCRF, ICRS, priority=ASTROPY_PRIORITY)
def hcrf_to_icrs(source: HCRF, target: ICRS) -> ICRS:
    """Turn from the catalogue's axes to the ICRS's."""
    return realize_in_frame(target, _rotated(source.data, source, source.obstime, -1), obstime=None)


@frame_transform_graph.transform(FunctionTransform, HCRF, HCRF, priority=PACKAGE_PRIORITY)
def hcrf_to_hcrf(source: HCRF, target: HCRF) -> HCRF:
    """Turn from one orientation and spin to another, at the target's time."""
    obstime = source.obstime if target.obstime is None else target.obstime
    aligned = _rotated(source.data, source, obstime, -1)
    return realize_in_frame(target, _rotated(aligned, target, obstime, +1), obstime)


def _rotated(data: Any, frame: HCRF, obstime: Time | None, sign: int) -> Any:
    """Return a representation on an HCRF's axes or, with ``sign`` -1, back on those of the ICRS."""
    orientation = sign * frame.hcrf_orientation.xyz.to_value(u.rad).ravel()
    spin = sign * frame.hcrf_spin.xyz.to_value(u.rad / u.s).ravel()
    mask = mask_of(obstime)
    if not (orientation.any() or spin.any()) and mask is None:
        return data
    layout = layout_of(data, nan_is_missing=True)
    elapsed = _seconds_since_epoch(frame, obstime) if spin.any() else [np.zeros(())]

    def convert(block: list[Array], seconds: list[Array]) -> list[Array]:
        t = dual.pair(seconds[0], 1) if layout.moving else seconds[0]
        rotation = vector(
            *(angle + rate * t for angle, rate in zip(orientation, spin, strict=True))
        )
        points = layout.points(block)
        turned = points._replace(vector=on_rotated_axes(points.vector, rotation))
        return layout.components(turned, block)

    arrays = blockwise(convert, layout.arrays, elapsed)
    return layout.representation(arrays, combine(layout.mask, mask))


def _seconds_since_epoch(frame: HCRF, obstime: Time | None) -> list[Array]:
    """Return, as a list of one array, the seconds of TCB from ``hcrf_epoch`` to ``obstime``."""
    if obstime is None:
        raise FrameError(
            "An HCRF with a spin needs the epoch of the positions. Give it an obstime, which is "
            "J1991.25 for the Hipparcos catalogue."
        )
    return unmask((obstime.tcb.jyear - frame.hcrf_epoch.tcb.jyear) * JULIAN_YEAR)[0]
