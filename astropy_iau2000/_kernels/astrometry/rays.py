"""Aberration, and the deflection of light by the Sun and the planets as the geocentre sees it."""

import numpy as np

from ..constants import C2, C
from ..numerics import dual
from ..numerics.dates import Date
from ..numerics.piecewise import Piecewise
from ..numerics.points import all_far
from ..numerics.vectors import Array, cross, direction_and_length, dot, norm
from ..solar_system.bodies import BODIES, EARTH, PLUTO
from ..solar_system.ephemeris import PIECE_DAYS, PlanetaryEphemeris
from ..solar_system.potentials import SolarSystem

# The indices of the bodies that deflect light. The Earth is left out because the rays end there,
# and Pluto because it moves none by more than 7 microarcseconds.
DEFLECTING = tuple(index for index in range(len(BODIES)) if index not in (EARTH, PLUTO))
# A point nearer to a body's centre than this fraction of its equatorial radius is inside it.
INSIDE = 0.9


def local_velocity(velocity: Array, potential: Array) -> Array:
    """Return a velocity as rulers and clocks at rest beside it measure it (Klioner 2003)."""
    return velocity * (1 + 2 * potential / C2)


def aberrate(direction: Array, velocity: Array) -> Array:
    """Return a direction as an observer with this velocity sees it: a Lorentz transformation.

    The opposite velocity undoes it.
    """
    beta = velocity * (1 / C)
    along = dot(direction, beta)
    contraction = dual.sqrt(1 - dot(beta, beta))
    return (contraction * direction + (1 + along / (1 + contraction)) * beta) * (1 / (1 + along))


def wigner_rotation(direction: Array, centre: Array, observer: Array) -> Array:
    """Turn an aberrated direction to the axes of the local system that its observer stands in.

    One change of velocity from the barycentre is not two by way of a body's centre: on the Earth
    the axes differ by up to 16 microarcseconds. Both velocities are barycentric.
    """
    return direction + cross(cross(centre, observer), direction) / (2 * C2)


def limb_limit(radius: Array | float, inverse_distances: Array) -> Array:
    """Return 1 + cos(source, body, observer) for a ray that grazes a body.

    ``inverse_distances`` is the sum of the inverse distances from the body to the ray's two ends.
    """
    return (radius * inverse_distances) ** 2 / 2


def is_the_source(index: int, source_distance: Array, observer_distance: Array) -> Array:
    """Tell whether a source is the body itself: where it is now, or where it is seen."""
    body = BODIES[index]
    return source_distance.real < body.radius + observer_distance.real * (body.top_speed / C)


def retarded(offset: Array, velocity: Array, acceleration: Array | None = None) -> Array:
    """Return an observer's offset from where a body was when the light now seen left it.

    ``offset`` is the observer's position less the body's present one, and ``velocity`` and
    ``acceleration`` are the body's. Without the acceleration a planet is up to 20 km out.
    """
    delay = norm(offset) / C
    if acceleration is None:
        return offset + delay * velocity
    delay = norm(offset + delay * velocity) / C
    return offset + delay * (velocity - acceleration * (delay / 2))


def geocentre_offsets(kernel: PlanetaryEphemeris, tdb: Date, rates: bool) -> list[Array]:
    """Return the geocentre's `retarded` offset from each body of DEFLECTING."""
    table = Piecewise(_geocentre_from_bodies, (kernel,), PIECE_DAYS, 7)
    return np.split(table(tdb, rates=rates), len(DEFLECTING))


class Deflectors:
    """The deflection of light by the Sun, the planets and the Moon, for the geocentre.

    Each body is taken where the geocentre sees it, one light time ago. This is the first order of
    `.ray_past_bodies.RayPastBodies`; with only one observer, the bodies' offsets can be tabulated.
    """

    def __init__(self, kernel: PlanetaryEphemeris, tdb: Date, rates: bool) -> None:
        kernel.require(tdb)
        offsets = geocentre_offsets(kernel, tdb, rates)
        self._bodies = []
        for index, offset in zip(DEFLECTING, offsets, strict=True):
            e, r = direction_and_length(offset)
            strength = (2 * kernel.masses.bodies[index] / C2) / r
            self._bodies.append((index, e, r, strength, limb_limit(BODIES[index].radius, 1 / r)))
        self._template = offsets[0][0]  # has the epochs' shape, and says whether they have rates

    def deflect(self, direction: Array, distance: Array, hidden_by: set[str]) -> Array:
        """Return the direction from which a source's light arrives.

        The names of the bodies that stand in a ray's way are added to ``hidden_by``.
        """
        return direction_and_length(direction + self._bending(direction, distance, hidden_by))[0]

    def undeflect(self, arriving: Array, distance: Array, hidden_by: set[str]) -> Array:
        """Undo `deflect`."""
        direction = arriving
        for last in (False, False, False, True):  # at the Sun's limb, a pass gains 2.7 digits
            bending = self._bending(direction, distance, hidden_by if last else set())
            direction = direction_and_length(arriving - bending)[0]
        return direction

    def _bending(self, p: Array, distance: Array, hidden_by: set[str]) -> Array:
        """Return the sum of the first-order deflections (Klioner 2003, eq. 70).

        ``p`` is the unit vector from the observer to the source. From a body, the unit vector e
        points to the observer, at a distance r, and q to the source. Then the deflection is ``2 GM
        / (c^2 r) * p x (e x q) / (1 + q.e)``. Within the limb it falls linearly to zero.
        """
        far = all_far(distance)
        shape = np.broadcast(p[0], distance, self._template).shape
        across = np.zeros((3, *shape), np.result_type(p, distance, self._template))
        for index, e, r, strength, limit in self._bodies:
            one_plus_cos = dot(p, e)
            if far:
                one_plus_cos += 1
            else:
                # With q = (r e + d p) / s, p x (e x q) is d / s times what it is for q = p.
                s = dual.nonzero(norm(r * e + distance * p))
                other, share = ~is_the_source(index, s, r), distance / s
                one_plus_cos = np.where(other, 1 + (r / s + share * one_plus_cos), 2)
                strength = strength * share * other
                limit = limb_limit(BODIES[index].radius, (1 / r + 1 / s) * other)
            if (one_plus_cos.real < limit.real).any():
                hidden_by.add(BODIES[index].name)
                one_plus_cos = dual.at_least(one_plus_cos, limit)
            weight = np.divide(strength, one_plus_cos, out=one_plus_cos)
            for axis in range(3):
                across[axis] += weight * e[axis]
        across -= dot(across, p) * p
        return across


def _geocentre_from_bodies(kernel: PlanetaryEphemeris, tdb: Date) -> Array:
    """Compute what `geocentre_offsets` tabulates."""
    bodies = SolarSystem.exact(kernel, tdb)
    offsets, accelerations = bodies.positions[EARTH] - bodies.positions, bodies.mutual_gravity[1]
    return np.concatenate(
        [retarded(offsets[i], bodies.velocities[i], accelerations[i]) for i in DEFLECTING]
    )
