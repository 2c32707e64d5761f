"""Conversions among the three meanings of "radial velocity" (resolutions C1 and C2)."""

from typing import Any, Literal, get_args

import numpy as np
from astropy import units as u
from astropy.coordinates import SpectralQuantity

from .._bridge.spectral import spectral_shift
from .._kernels.constants import C
from .columns import Array, to_array, to_quantity, unit_of

VelocityKind = Literal["measure", "astrometric", "kinematic"]

_METRE_PER_SECOND = u.m / u.s


def convert_radial_velocity(
    velocity: u.Quantity,
    source: VelocityKind,
    target: VelocityKind,
    *,
    transverse_velocity: u.Quantity | None = None,
    gravitational_redshift: u.Quantity | None = None,
    convective_shift: u.Quantity | None = None,
) -> u.Quantity:
    """Convert among the spectroscopic, astrometric and kinematic radial velocities.

    The kinds are those of Lindegren & Dravins (2003, A&A 401, 1185):

    - "kinematic": v_r, the rate of the distance in the time of the light's emission;
    - "astrometric": resolution C2's dr/dt_B, in the time of its arrival, v_r / (1 + v_r/c);
    - "measure": resolution C1's c z_B, where
      1 + z_B = gamma (1 + v_r/c) (1 + z_gravitational) (1 + z_convective), and the Lorentz
      factor gamma of the whole speed gives the transverse Doppler shift.

    The conversions are exact, so the result is as good as the shifts given. Those left out
    count as zero; for a star like the Sun they are +636 m/s and about -300 m/s.

    Parameters
    ----------
    velocity : `~astropy.units.Quantity`
        The velocities to convert. A `~astropy.coordinates.SpectralCoord` is read by its own
        Doppler convention.
    source, target : {"measure", "astrometric", "kinematic"}
        The kind given, and the kind wanted.
    transverse_velocity : `~astropy.units.Quantity`, optional
        The proper motion times the distance, as astrometry gives it.
    gravitational_redshift, convective_shift : `~astropy.units.Quantity`, optional
        The shifts of the star's lines as velocities c z, positive to the red. Like the
        transverse velocity, they matter only to or from "measure".

    Returns
    -------
    `~astropy.units.Quantity`
        In the unit of ``velocity``. Arguments broadcast; a masked or NaN entry is masked.

    Examples
    --------
    >>> import astropy.units as u
    >>> import astropy_iau2000 as iau
    >>> km_s = u.km / u.s
    >>> velocity = iau.convert_radial_velocity(
    ...     -110.11 * km_s, "measure", "astrometric", transverse_velocity=89.8 * km_s,
    ...     gravitational_redshift=0.55 * km_s)
    >>> print(f"{velocity:.3f}")
    -110.735 km / s
    """
    for kind in (source, target):
        if kind not in get_args(VelocityKind):
            raise ValueError(
                f"Unknown kind of velocity {kind!r}; choose from {get_args(VelocityKind)}."
            )
    if isinstance(velocity, SpectralQuantity) and velocity.doppler_convention:
        if source != "measure":
            raise ValueError(
                "A spectral coordinate's velocity is a line's shift, which is of the kind "
                f"'measure', not {source!r}. Say so, or give a plain Quantity."
            )
        unit = velocity.unit if velocity.unit.is_equivalent(_METRE_PER_SECOND) else u.km / u.s
        velocity = spectral_shift(velocity, "velocity") * (C * _METRE_PER_SECOND) << unit
    beta = _over_c(velocity, "velocity")
    tau, gravity, convection = (
        np.zeros(()) if value is None else _over_c(value, name)
        for name, value in (
            ("transverse_velocity", transverse_velocity),
            ("gravitational_redshift", gravitational_redshift),
            ("convective_shift", convective_shift),
        )
    )
    _refuse_if((gravity <= -1) | (convection <= -1), "A shift of -c or less")
    log_shift = np.log1p(gravity) + np.log1p(convection)
    beta, tau, log_shift = np.broadcast_arrays(beta, tau, log_shift)

    rho = _to_astrometric(beta, source, tau, log_shift)
    _refuse_if(2 * rho + tau**2 >= 1, "A star as fast as light")
    result = _from_astrometric(rho, target, tau, log_shift)
    unit = unit_of(velocity)
    return to_quantity(_METRE_PER_SECOND.to(unit, C * result), unit)


def _over_c(velocity: Any, name: str) -> Array:
    """Return a velocity as a fraction of the speed of light, with NaN where masked."""
    if unit_of(velocity) is None:
        raise u.UnitConversionError(
            f"{name} needs a unit of velocity, as in 0.6 * u.km / u.s; multiply a redshift by c."
        )
    beta = to_array(velocity, _METRE_PER_SECOND, name) / C
    _refuse_if(np.isinf(beta), f"An infinite {name}")
    return beta


def _refuse_if(impossible: Any, what: str) -> None:
    if np.any(impossible):
        raise ValueError(f"{what} is not possible. Check the velocities and their units.")


# With rho and tau the astrometric radial and transverse velocities over c, the Doppler factor
# gamma (1 + v_r/c) is 1 / sqrt(1 - 2 rho - tau^2).


def _to_astrometric(beta: Array, kind: VelocityKind, tau: Array, log_shift: Array) -> Array:
    """Return rho from ``beta``, a velocity of any kind over c.

    ``log_shift`` is the logarithm of (1 + z_gravitational) (1 + z_convective).
    """
    if kind == "astrometric":
        return beta
    _refuse_if(beta <= -1, "A velocity of -c or less")
    if kind == "kinematic":
        return beta / (1 + beta)
    return -(np.expm1(2 * (log_shift - np.log1p(beta))) + tau**2) / 2


def _from_astrometric(rho: Array, kind: VelocityKind, tau: Array, log_shift: Array) -> Array:
    """Undo `_to_astrometric`."""
    if kind == "astrometric":
        return rho
    if kind == "kinematic":
        return rho / (1 - rho)
    return np.expm1(log_shift - np.log1p(-2 * rho - tau**2) / 2)
