"""The external potentials of resolution B1.3, about the Earth or the Moon."""

import numpy as np

from ..constants import C2, L_B
from ..numerics import dual
from ..numerics.dates import Date
from ..numerics.piecewise import Piecewise
from ..numerics.vectors import Array, cross, dot, norm
from ..solar_system.bodies import BODIES, EARTH, MOON, SUN
from ..solar_system.ephemeris import PIECE_DAYS, PlanetaryEphemeris
from ..solar_system.potentials import SolarSystem
from ..solar_system.time_ephemeris import LocalSystem
from ..solar_system.transformation import Centre

_PLANETS = tuple(index for index in range(len(BODIES)) if index not in (SUN, EARTH, MOON))


class ExternalPotentials:
    """The potentials that the other bodies cause near the Earth or the Moon, at some dates.

    ``gm`` and ``positions`` are indexed like BODIES. They are in the local system's units and about
    its origin.
    """

    def __init__(self, system: LocalSystem, kernel: PlanetaryEphemeris, tdb: Date) -> None:
        kernel.require(tdb)
        self.gm = np.multiply(kernel.masses.bodies, (1 - system.scaling) / (1 - L_B))
        self.positions: dict[int, Array] = {}
        companion = MOON if system.body == EARTH else EARTH
        # Only a clock beside a body needs its position to the metre; a tide needs five digits.
        for bodies, degree in ((_PLANETS, 3), ((SUN,), 5), ((companion,), 12)):
            rows = Piecewise(_positions, (system, kernel, bodies), PIECE_DAYS, degree)(tdb)
            self.positions |= zip(bodies, np.split(rows, len(bodies)), strict=True)
        inertial = Piecewise(_inertial, (system.body, kernel), PIECE_DAYS, 5)(tdb)
        self._precession, self._gradient, self._constant = inertial[:3], inertial[3:6], inertial[6]

    def scalar(self, position: Array, centre_of: int | None = None) -> tuple[Array, list[int]]:
        """Return W_tidal + W_iner, and the indices of any bodies within whose radius a point lies.

        The tide is Newton's, in closed form. About the Moon the caller adds the Earth's multipoles;
        their value and gradient at the origin are taken off here. If the points are the centre of
        a body, ``centre_of`` is its index, and its own potential is left out.
        """
        total = self._constant + dot(self._gradient, position)
        square, close = dot(position, position), []
        for index, body in self.positions.items():
            body_square, along = dot(body, body), dot(body, position)
            apart = (body_square + square) - 2 * along
            if index == centre_of:
                apart = np.full_like(apart, np.inf)
            elif apart.min(initial=np.inf) < BODIES[index].radius ** 2:
                close.append(index)
                apart = np.maximum(apart, 1.0)
            uniform = (body_square + along) / (body_square * np.sqrt(body_square))
            total = total + self.gm[index] * (1 / np.sqrt(apart) - uniform)
        return total, close

    def vector(self, position: Array) -> Array:
        """Return W_iner^a: the axes do not follow the geodetic precession of a gyroscope."""
        return cross(self._precession, position) * (C2 / 4)


def _positions(
    system: LocalSystem, kernel: PlanetaryEphemeris, indices: tuple[int, ...], tdb: Date
) -> Array:
    """Return the bodies' local positions when the system's time is that of its centre."""
    bodies, centre = SolarSystem.exact(kernel, tdb), Centre(system, kernel, tdb)
    rows = []
    for index in indices:
        delay = centre.position_term(bodies.positions[index] - centre.position)
        simultaneity_shift = (bodies.velocities[index] - centre.velocity) * delay
        rows.append(centre.to_local(bodies.positions[index]) + simultaneity_shift)
    return np.concatenate(rows)


def _inertial(body: int, kernel: PlanetaryEphemeris, tdb: Date) -> Array:
    """Return the precession of a gyroscope at the centre, Q^a, and a constant of the potential.

    The precession is geodetic and gravitomagnetic (Soffel et al. 2003). Q^a comes from the pull
    between the Moon and the Earth's oblateness.
    """
    bodies = SolarSystem.exact(kernel, tdb)
    precession = np.zeros_like(bodies.positions[body])
    for other in bodies.others(body):
        towards = bodies.positions[other] - bodies.positions[body]
        pull = towards * (bodies.gm[other] / norm(towards) ** 3)
        precession += cross(1.5 * bodies.velocities[body] - 2 * bodies.velocities[other], pull)
    along_axes = [dual.pair(bodies.positions[MOON], axis[:, None, None]) for axis in np.eye(3)]
    oblateness = np.array([bodies.potentials_of(EARTH, moon).multipoles for moon in along_axes])
    gradient, value = dual.rate(oblateness), oblateness[:1].real
    if body == EARTH:
        gradient, value = gradient * (-bodies.gm[MOON] / bodies.gm[EARTH]), 0 * value
    return np.concatenate([precession / C2, -gradient, -value])
