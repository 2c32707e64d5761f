"""A spectral line's shift, from Astropy's spectral coordinates."""

import numpy as np
from astropy import units as u
from astropy.coordinates import ICRS, SpectralQuantity

from .._kernels.constants import C
from .._kernels.numerics.vectors import Array

_SPEED = u.m / u.s


def spectral_shift(line: SpectralQuantity, name: str) -> u.Quantity:
    """Return the shift z = wavelength / rest wavelength - 1 of a line that is given in any unit."""
    rest, convention = line.doppler_rest, line.doppler_convention
    value = line.view(u.Quantity)
    if not value.unit.is_equivalent(_SPEED):
        if rest is None:
            raise ValueError(
                f"{name} is a wavelength or frequency with no doppler_rest. Give it one."
            )
        return (value.to(u.m, u.spectral()) / rest.to(u.m, u.spectral())).to(u.one) - 1
    beta = value / (C * _SPEED) << u.one
    if convention == "radio":
        return beta / (1 - beta)
    if convention == "relativistic":
        return np.expm1(np.arctanh(beta.value)) << u.one
    if convention is None:
        raise ValueError(
            f"{name} is a velocity with no doppler_convention, and the radio and the optical one "
            "differ by v^2 / c. Set it, or give a plain Quantity, which is c z."
        )
    return beta


def observers_velocity(line: object) -> Array | None:
    """Return the barycentric velocity, in m/s, of a SpectralCoord's first observer, if any."""
    observer = getattr(line, "observer", None)
    if observer is None:
        return None
    first = observer.ravel()[0] if observer.shape else observer
    return first.transform_to(ICRS()).velocity.d_xyz.to_value(_SPEED)
