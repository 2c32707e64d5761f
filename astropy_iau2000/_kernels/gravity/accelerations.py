"""The relativistic terms in a satellite's acceleration (IERS Conventions 2010, eq. 10.12).

``r`` and ``v`` are the satellite's position and velocity in the GCRS. The results are in m/s2.
"""

from ..constants import C2
from ..epochs import Epochs
from ..numerics.vectors import Array, cross, dot, norm
from ..solar_system.bodies import EARTH, SUN
from ..solar_system.potentials import SolarSystem
from .model import EARTH_GM
from .spacetime import EARTH_SPIN, earth_axis


def schwarzschild(r: Array, v: Array) -> Array:
    """Return the term of the Earth's mass, at a position and velocity in the GCRS."""
    distance = norm(r)
    bracket = (4 * EARTH_GM / distance - dot(v, v)) * r + 4 * dot(r, v) * v
    return bracket * (EARTH_GM / (C2 * distance**3))


def lense_thirring(r: Array, v: Array, epochs: Epochs) -> Array:
    """Return the term of the Earth's spin."""
    axis, square = earth_axis(epochs), dot(r, r)
    bracket = cross(r, v) * (3 * dot(r, axis) / square) + cross(v, axis)
    return bracket * (2 * EARTH_SPIN / (C2 * square**1.5))


def de_sitter(v: Array, epochs: Epochs) -> Array:
    """Return the term of the geodetic precession."""
    bodies = SolarSystem.tabulated(epochs.kernel, epochs.tdb)
    r = bodies.positions[EARTH] - bodies.positions[SUN]
    momentum = cross(r, bodies.velocities[EARTH] - bodies.velocities[SUN])
    return cross(momentum * (3 * bodies.gm[SUN] / (C2 * norm(r) ** 3)), v)
