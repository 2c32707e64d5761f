"""The major bodies, and those of their properties that no ephemeris file gives.

Radii and poles (at J2000) are those of the IAU working group on cartographic coordinates
(Archinal et al. 2018). J2 and its reference radius are DE440's for the Sun and the Earth, and
Juno's and Cassini's for Jupiter and Saturn (Iess et al. 2018, 2019).

The spins of Jupiter and Saturn that B1.5 quotes, 6.9e38 and 1.4e38 kg m2/s, are those of uniform
spheres. The ones here have moments of inertia of 0.264 and 0.22 M R^2. The Sun's is from
helioseismology (Pijpers 1998), the Earth's is the IERS Conventions' 9.8e8 m2/s per unit mass.
"""

import math
from typing import NamedTuple

_G = 6.6743e-11  # the constant of gravitation, m3/(kg s2)


class Figure(NamedTuple):
    """The oblateness and the spin of a body."""

    j2: float
    radius: float  # to which J2 refers, m
    spin: float  # G times the angular momentum, m5/s3
    pole: tuple[float, float, float]  # a unit vector on the axes of the ICRS


class Body(NamedTuple):
    """A body of the ephemeris; from Mars outwards, a planet with its satellites."""

    name: str
    route: tuple[int, ...]  # the NAIF codes that lead from the solar system's barycentre to it
    radius: float  # equatorial, m
    top_speed: float  # barycentric, m/s
    figure: Figure | None = None


def _pole(ra: float, dec: float) -> tuple[float, float, float]:
    ra, dec = math.radians(ra), math.radians(dec)
    return math.cos(ra) * math.cos(dec), math.sin(ra) * math.cos(dec), math.sin(dec)


_SUN = Figure(2.1961391516529825e-7, 696_000e3, _G * 1.90e41, _pole(286.13, 63.87))
_EARTH = Figure(1.08262539e-3, 6_378_136.6, 3.986004415e14 * 9.8e8, (0.0, 0.0, 1.0))
_JUPITER = Figure(14_696.572e-6, 71_492e3, _G * 4.5e38, _pole(268.056595, 64.495303))
_SATURN = Figure(16_290.573e-6, 60_330e3, _G * 7.5e37, _pole(40.589, 83.537))

BODIES = (
    Body("the Sun", (0, 10), 695_700e3, 17.0, _SUN),
    Body("Mercury", (0, 1), 2_440.53e3, 59.0e3),
    Body("Venus", (0, 2), 6_051.8e3, 35.3e3),
    Body("the Earth", (0, 3, 399), 6_378_136.6, 30.4e3, _EARTH),
    Body("the Moon", (0, 3, 301), 1_737.4e3, 31.4e3),
    Body("Mars", (0, 4), 3_396.19e3, 26.6e3),
    Body("Jupiter", (0, 5), 71_492e3, 13.8e3, _JUPITER),
    Body("Saturn", (0, 6), 60_268e3, 10.3e3, _SATURN),
    Body("Uranus", (0, 7), 25_559e3, 7.2e3),
    Body("Neptune", (0, 8), 24_764e3, 5.6e3),
    Body("Pluto", (0, 9), 1_188.3e3, 6.2e3),
)
SUN, MERCURY, VENUS, EARTH, MOON, MARS, JUPITER, SATURN, URANUS, NEPTUNE, PLUTO = range(len(BODIES))
