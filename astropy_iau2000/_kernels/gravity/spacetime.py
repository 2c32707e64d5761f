"""The potentials w and w^i in the barycentric, geocentric and lunar systems, and clocks' rates.

``model`` is the Earth's gravity field, and ``body`` an index in BODIES.
"""

from typing import NamedTuple

import numpy as np

from ..constants import C2, C
from ..epochs import Epochs
from ..numerics.vectors import Array, cross, dot, norm
from ..solar_system.bodies import BODIES, EARTH, MOON
from ..solar_system.potentials import SolarSystem
from ..solar_system.time_ephemeris import GEOCENTRIC, SELENOCENTRIC, LocalSystem
from .interiors import require_outside
from .model import LOVE_H, LOVE_K, Model, permanent_tide
from .surroundings import ExternalPotentials

# Farther from the Earth than this, in metres, its rotation moves a clock's rate by under 4e-20.
_REACH_OF_ORIENTATION = 3e8

EARTH_SPIN = BODIES[EARTH].figure.spin  # type: ignore[union-attr]


class Gravity(NamedTuple):
    """The scalar potential w and the vector potential w^i of resolution B1.3, at some points."""

    w: Array  # m2/s2, positive
    wi: Array  # m3/s3
    # True where the point is near enough to the Earth for its orientation to matter.
    needs_earth_orientation: Array | np.bool_ = np.False_

    def clock_rate(self, velocity: Array) -> Array:
        """Return d(tau)/dt - 1, where t is the system's coordinate time."""
        w, speed = self.w / C2, dot(velocity, velocity) / C2
        deficit = 2 * w * (1 - w) + (1 + 2 * w) * speed - 8 * dot(self.wi, velocity) / C2**2
        if np.any(deficit >= 1):
            raise ValueError("A clock moves at the speed of light or more. Check the units.")
        return -deficit / (1 + np.sqrt(1 - deficit))


def perturbation(w: Array, wi: list[Array]) -> Array:
    """Return B1.3's metric tensor less Minkowski's, of shape ``(..., 4, 4)``."""
    h = np.zeros((*w.shape, 4, 4))
    h[..., 0, 0] = 2 * w / C2 * (1 - w / C2)
    for i, component in enumerate(wi, 1):
        h[..., 0, i] = h[..., i, 0] = component * (-4 / C**3)
        h[..., i, i] = 2 * w / C2
    return h


def barycentric(position: Array, epochs: Epochs, model: Model) -> Gravity:
    """Return B1.5's potentials as B1.3's, which have w = w0 + w_L - Delta / c^2."""
    bodies = SolarSystem.tabulated(epochs.kernel, epochs.tdb)
    for index in bodies.others(EARTH):
        require_outside(index, position - bodies.positions[index])
    multipoles, needs_earth_orientation = _earth(
        epochs.earth.to_local(position).real, epochs, model
    )
    others, earth = bodies.potentials(position, EARTH), bodies.potentials_of(EARTH, position)
    w = others.scalar + (earth.monopole + multipoles - (others.delta + earth.delta) / C2)
    return Gravity(w, others.vector + earth.vector, needs_earth_orientation)


def at_centre(body: int, epochs: Epochs) -> Gravity:
    """Return the barycentric potentials at a body's centre, from all the other bodies."""
    bodies = SolarSystem.tabulated(epochs.kernel, epochs.tdb)
    others = bodies.potentials(bodies.positions[body], body)
    return Gravity(others.scalar - others.delta / C2, others.vector)


def at_centre_in_local_system(
    system: LocalSystem, body: int, position: Array, epochs: Epochs, model: Model
) -> Gravity:
    """Return the potentials of the GCRS or the LCRS at a body's centre, from the other bodies."""
    if body == system.body:  # the system's origin, whose clock keeps its coordinate time
        return Gravity(np.zeros_like(position[0]), np.zeros_like(position))
    bodies = ExternalPotentials(system, epochs.kernel, epochs.tdb)
    external, _ = bodies.scalar(position, centre_of=body)
    central_gm = model.central_gm if system.body == EARTH else bodies.gm[MOON]
    # The Earth's flattening adds 2e-18 to a clock's rate at the Moon; its spin is left out.
    multipoles = _earth(position, epochs, model)[0] if system.body == EARTH else 0.0
    w = central_gm / norm(position) + (multipoles + external)
    return Gravity(w, bodies.vector(position))


def geocentric(position: Array, epochs: Epochs, model: Model) -> Gravity:
    """Return the potentials in the GCRS: W_E + W_ext and W_E^a + W_iner^a of B1.3 and B1.4."""
    multipoles, needs_earth_orientation = _earth(position, epochs, model)
    bodies, external = surroundings(GEOCENTRIC, position, epochs)
    inverse = 1 / norm(position)
    spin = cross(earth_axis(epochs), position) * (EARTH_SPIN / 2 * inverse * inverse * inverse)
    w = model.central_gm * inverse + (multipoles + external)
    return Gravity(w, spin + bodies.vector(position), needs_earth_orientation)


def selenocentric(position: Array, epochs: Epochs, model: Model) -> Gravity:
    """Return the potentials in the LCRS, with the Moon as a point mass."""
    require_outside(MOON, position)
    bodies, external = surroundings(SELENOCENTRIC, position, epochs)
    multipoles, needs_earth_orientation = _earth(position - bodies.positions[EARTH], epochs, model)
    w = bodies.gm[MOON] / norm(position) + (multipoles + external)
    return Gravity(w, bodies.vector(position), needs_earth_orientation)


def surroundings(
    system: LocalSystem, position: Array, epochs: Epochs
) -> tuple[ExternalPotentials, Array]:
    """Return the bodies around the Earth or the Moon, and their tidal and inertial potential.

    A point inside one of those bodies is refused.
    """
    bodies = ExternalPotentials(system, epochs.kernel, epochs.tdb)
    external, close = bodies.scalar(position)
    for index in set(close) - {EARTH}:
        require_outside(index, position - bodies.positions[index])
    return bodies, external


def periodic_tide(site: Array, epochs: Epochs) -> Array:
    """Return the tides' periodic change of the potential at a site on an elastic Earth."""
    _, tide = surroundings(GEOCENTRIC, epochs.rotation.itrs_to_gcrs(site).real, epochs)
    return (1 + LOVE_K - LOVE_H) * (tide - permanent_tide(site))


def earth_axis(epochs: Epochs) -> Array:
    """Return the ITRS's z axis in the GCRS."""
    return epochs.rotation.itrs_to_gcrs(np.array([0.0, 0.0, 1.0])).real


def _earth(position: Array, epochs: Epochs, model: Model) -> tuple[Array, Array]:
    """Return the Earth's multipoles at GCRS positions, and where its orientation matters."""
    terrestrial = epochs.rotation.gcrs_to_itrs(position).real
    require_outside(EARTH, terrestrial)
    needs_earth_orientation = dot(position, position) < _REACH_OF_ORIENTATION**2
    return model.multipoles(terrestrial, epochs.tt.total), needs_earth_orientation
