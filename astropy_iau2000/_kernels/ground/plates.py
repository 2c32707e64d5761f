"""The ITRF2020 plate motion model (Altamimi et al. 2023)."""

import numpy as np

from ..constants import ARCSEC, JULIAN_YEAR
from ..numerics.vectors import Array, cross, dot
from ..package_data import package_table
from .tides import Horizon

_ORIGIN_RATE_BIAS = np.array([0.37e-3, 0.35e-3, 0.74e-3])  # m a year


def plate_rotations() -> dict[str, Array]:
    """Return each plate's angular velocity, in mas a year."""
    return package_table("itrf2020_plates")


def plate_velocity(rotation: Array, site: Array) -> Array:
    """Return a site's velocity in m/s, from its plate's rotation in mas a year and its position.

    As the model's authors advise, its origin rate bias is added, less the vertical part.
    """
    horizon = Horizon.geodetic(site)
    north, east = (dot(axis, _ORIGIN_RATE_BIAS) for axis in (horizon.north, horizon.east))
    return (cross(rotation * (ARCSEC / 1e3), site) + horizon.vector(0, north, east)) / JULIAN_YEAR
