"""Quantities in the units that go with another time scale."""

import numpy as np
from astropy import units as u

from .._kernels.constants import L_B, L_G
from .differences import CoordinateScale, scale_name

# Each scale's coordinate time, and the fraction by which it runs slower than that.
_SCALES = {
    "tcb": ("tcb", 0.0),
    "tdb": ("tcb", L_B),
    "tcg": ("tcg", 0.0),
    "tt": ("tcg", L_G),
    "tai": ("tcg", L_G),
    "tcl": ("tcl", 0.0),
}


def rescale(quantity: u.Quantity, source: CoordinateScale, target: CoordinateScale) -> u.Quantity:
    """Convert a quantity between the units of two time scales, such as TCB's and TDB's.

    TDB runs slower than TCB by L_B (IAU 2006 B3), and TT than TCG by L_G (B1.9). Lengths shrink
    with times, so that velocities keep their values: a quantity in m^a s^b is multiplied by
    (1 - L)^(a + b). So periods, lengths and GM shrink, and frequencies grow. A mass in kg cannot
    be rescaled: give GM. Epochs are not quantities: convert them with `RelativisticTime`.

    Parameters
    ----------
    quantity : `~astropy.units.Quantity`
        In any unit made of lengths, times and angles.
    source, target : str
        "tcb" and "tdb", or "tcg" and "tt", in either order.

    Examples
    --------
    >>> import astropy.units as u
    >>> import astropy_iau2000 as iau
    >>> print(f"{iau.rescale(3.986004418e14 * u.m**3 / u.s**2, 'tcg', 'tt'):.9e}")
    3.986004415e+14 m3 / s2
    """
    (system, before), (other_system, after) = (
        _SCALES[scale_name(name)] for name in (source, target)
    )
    if system != other_system:
        raise ValueError(
            f"{source} and {target} belong to different reference systems, and no factor relates "
            "their units. Rescale between tcb and tdb, or tcg and tt; transform a position with "
            "transform_to."
        )
    if not isinstance(quantity, u.Quantity) or isinstance(quantity.unit, u.FunctionUnitBase):
        raise TypeError("rescale needs a Quantity with a linear unit, which tells how it scales.")
    if quantity.dtype.names:
        raise TypeError("rescale needs plain numbers. For a site, rescale each of its x, y and z.")
    unit = quantity.unit.decompose()
    powers = dict(zip(unit.bases, unit.powers, strict=True))
    if not set(powers) <= {u.m, u.s, u.rad}:
        raise u.UnitsError(
            f"'{quantity.unit}' is not made of lengths, times and angles alone, so how it scales "
            "is a matter of convention. For a mass give GM."
        )
    power = float(powers.get(u.m, 0) + powers.get(u.s, 0))
    return quantity * np.exp(power * (np.log1p(-after) - np.log1p(-before)))
