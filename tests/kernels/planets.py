"""DE440's bodies as jplephem alone reads them, in SI units, for formulas written out in tests."""

import numpy as np
from astropy import units as u
from astropy.time import Time

import astropy_iau2000 as iau
from astropy_iau2000._kernels.numerics.dates import Date

from ..cases import de440_state

C = 299_792_458.0
AU = 149_597_870_700.0
L_B = 1.550519768e-8
# After 2060, where the package has no fitted pieces and so computes every term.
TDB = Time(2_477_212.5, 0.3, format="jd", scale="tdb")
DATE = Date(np.array([TDB.jd1 - 2_451_545]), np.array([TDB.jd2]))

# NAIF's code, and GM in km3/s2 (Park et al. 2021, table 2).
_BODIES = {
    "sun": (10, 132_712_440_041.279419),
    "mercury": (1, 22_031.868551),
    "venus": (2, 324_858.592),
    "earth": (399, 398_600.435507),
    "moon": (301, 4_902.800118),
    "mars": (4, 42_828.375816),
    "jupiter": (5, 126_712_764.1),
    "saturn": (6, 37_940_584.8418),
    "uranus": (7, 5_794_556.4),
    "neptune": (8, 6_836_527.10058),
}
GM = {name: gm * 1e9 for name, (_, gm) in _BODIES.items()}


def state(body, seconds=0.0):
    """A body's position and velocity, some seconds after TDB."""
    position, velocity = de440_state(_BODIES[body][0], TDB.jd1, TDB.jd2 + seconds / 86400)
    return position * 1e3, velocity * (1e3 / 86400)


def seen_from(observer, body):
    """Where a body was when the light left it that reaches an observer at TDB."""
    position = state(body)[0]
    for _ in range(3):
        position = state(body, -np.linalg.norm(position - observer) / C)[0]
    return position


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=0)


def at(position):
    return iau.BCRS(*position * u.m, representation_type="cartesian", obstime=TDB)
