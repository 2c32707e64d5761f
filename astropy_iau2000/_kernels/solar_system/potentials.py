"""The barycentric potentials of resolution B1.5."""

import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import erfa
import numpy as np

from ..constants import ARCSEC
from ..numerics import dual
from ..numerics.dates import Date
from ..numerics.piecewise import Piecewise
from ..numerics.vectors import Array, cross, dot, norm, vector
from .bodies import BODIES, EARTH, SUN, Figure
from .ephemeris import PIECE_DAYS, PlanetaryEphemeris
from .masses import RING_RADII

_OBLIQUITY = 84_381.406 * ARCSEC
_ECLIPTIC_POLE = np.array([0.0, -np.sin(_OBLIQUITY), np.cos(_OBLIQUITY)])


class Potentials(NamedTuple):
    """B1.5's w0, w_L, w^i and Delta."""

    monopole: Array  # w0: the Newtonian potential of point masses
    multipoles: Array  # w_L: the part from the bodies' shapes
    vector: Array  # w^i: the part from their motion and spin
    delta: Array  # Delta: the post-Newtonian correction to w0

    @property
    def scalar(self) -> Array:
        """The sum of w0 and w_L."""
        return self.monopole + self.multipoles


class SolarSystem:
    """The bodies' barycentric states at some dates, in SI units compatible with TDB.

    ``positions`` and ``velocities`` have the shape (bodies, 3, *dates), and ``gm`` has an entry for
    each body, all in the order of BODIES.
    """

    def __init__(
        self, kernel: PlanetaryEphemeris, tdb: Date, positions: Array, velocities: Array
    ) -> None:
        self.tdb = tdb
        self.gm, self._rings = kernel.masses
        self.positions, self.velocities = positions, velocities

    @classmethod
    def exact(cls, kernel: PlanetaryEphemeris, tdb: Date) -> "SolarSystem":
        """Return the states from the ephemeris's own series, without the cache."""
        return cls(kernel, tdb, *kernel.states(tdb))

    @classmethod
    def tabulated(cls, kernel: PlanetaryEphemeris, tdb: Date) -> "SolarSystem":
        """Return the states from the cache, which is quicker over many dates."""
        states = body_positions(kernel, tdb, rates=True)
        return cls(kernel, tdb, states.real, dual.rate(states))

    @functools.cached_property
    def mutual_gravity(self) -> tuple[Array, Array]:
        """The Newtonian potential at each body, and its acceleration, from all the other bodies."""
        potentials = np.zeros_like(self.positions[:, 0])
        accelerations = np.zeros_like(self.positions)
        for a, b in itertools.combinations(range(len(BODIES)), 2):
            separation = self.positions[b] - self.positions[a]
            inverse = 1 / norm(separation)
            pull = separation * (inverse * inverse * inverse)
            potentials[a] += self.gm[b] * inverse
            potentials[b] += self.gm[a] * inverse
            accelerations[a] += self.gm[b] * pull
            accelerations[b] -= self.gm[a] * pull
        return potentials, accelerations

    def others(self, without: int | None) -> Iterator[int]:
        """Return the indices of all bodies but ``without``, or of all if that is None.

        They come in reverse order, the Sun last, so that a sum adds its small terms first.
        """
        return (index for index in reversed(range(len(BODIES))) if index != without)

    def monopole(self, position: Array, without: int | None = None) -> Array:
        """Return w0, with the small bodies."""
        total = self.small_bodies(position)
        for index in self.others(without):
            total = total + self.gm[index] / norm(position - self.positions[index])
        return total

    def potentials(
        self, position: Array, without: int | None = None, with_delta: bool = True
    ) -> Potentials:
        """Return all the potentials at a position, from every body but one."""
        parts = (self.potentials_of(index, position, with_delta) for index in self.others(without))
        monopole, *rest = functools.reduce(lambda a, b: Potentials(*map(np.add, a, b)), parts)
        return Potentials(monopole + self.small_bodies(position), *rest)

    def potentials_of(self, index: int, position: Array, with_delta: bool = True) -> Potentials:
        """Return one body's potentials, by B1.5's note 2; w_L holds J2 alone.

        Delta is most of the cost. If ``with_delta`` is false, the result's ``delta`` is incomplete
        and must not be used.
        """
        r, v = position - self.positions[index], self.velocities[index]
        inverse = 1 / norm(r)
        w = self.gm[index] * inverse
        delta = np.zeros(())
        if with_delta:
            potential, acceleration = (values[index] for values in self.mutual_gravity)
            retardation = (dot(r, v) * inverse) ** 2 + dot(r, acceleration)
            delta = w * (-2 * dot(v, v) + potential + retardation / 2)
        figure = BODIES[index].figure
        if figure is None:
            return Potentials(w, np.zeros_like(w), w * v, delta)
        pole = self._pole(index, figure)
        oblateness = figure.j2 * (figure.radius * inverse) ** 2
        multipoles = w * oblateness * (0.5 - 1.5 * (dot(r, pole) * inverse) ** 2)
        spin = cross(r, pole) * (figure.spin * inverse * inverse * inverse)
        return Potentials(w, multipoles, w * v - spin / 2, delta + 2 * dot(v, spin))

    def small_bodies(self, position: Array) -> Array:
        """Return the potential of the rings that stand for asteroids and the Kuiper belt."""
        heliocentric = position - self.positions[SUN]
        height = dot(heliocentric, _ECLIPTIC_POLE)
        axial = norm(cross(heliocentric, _ECLIPTIC_POLE))
        masses, radii = np.reshape([self._rings, RING_RADII], (2, -1) + (1,) * np.ndim(axial))
        return sum(masses / _ring_distance(radii, axial, height))

    def _pole(self, index: int, figure: Figure) -> Array:
        """Return the direction of a body's spin axis."""
        if index == EARTH:  # the mean pole of date
            gamma, phi, psi, epsilon = erfa.ufunc.pfw06(*self.tdb.julian)
            return vector(*np.moveaxis(erfa.ufunc.fw2m(gamma, phi, psi, epsilon)[..., 2, :], -1, 0))
        return np.array(figure.pole)


def body_positions(
    kernel: PlanetaryEphemeris, tdb: Date, *, rates: bool = False, only: int | None = None
) -> Array:
    """Return the bodies' barycentric positions in metres, of shape ``(bodies, 3, *dates)``.

    If ``only`` is an index in BODIES, the result is that body's alone, of shape ``(3, *dates)``.
    """
    kernel.require(tdb)
    table = Piecewise(_positions, (kernel,), PIECE_DAYS, 12, trimmed=True)
    if only is not None:
        return table(tdb, rates=rates, rows=slice(3 * only, 3 * only + 3))
    rows = table(tdb, rates=rates)
    return rows.reshape(len(BODIES), 3, *rows.shape[1:])


def _positions(kernel: PlanetaryEphemeris, tdb: Date) -> Array:
    positions, _ = kernel.states(tdb)
    return positions.reshape(3 * len(BODIES), *positions.shape[2:])


def _ring_distance(radius: Array, axial: Array, height: Array) -> Array:
    """Return the arithmetic-geometric mean of the least and greatest distance to a ring.

    A ring's potential is GM over that mean (Gauss). The belts are wide, so the least distance is
    taken as no less than a twentieth of the radius, which keeps the potential finite.
    """
    far = dual.sqrt((axial + radius) ** 2 + height**2)
    near = dual.at_least(dual.sqrt((axial - radius) ** 2 + height**2), radius / 20)
    for _ in range(3):
        far, near = (far + near) / 2, dual.sqrt(far * near)
    return (far + near) / 2
