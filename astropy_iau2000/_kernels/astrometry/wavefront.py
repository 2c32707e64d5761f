"""A wavefront's way from an observer to the barycentre, and its rate, which is a Doppler shift."""

from typing import NamedTuple

import numpy as np

from ..constants import AU, C2, C
from ..numerics import dual
from ..numerics.points import FAR, Points
from ..numerics.vectors import Array, cross, direction_and_length, dot, norm
from ..solar_system.bodies import BODIES, SUN
from ..solar_system.potentials import SolarSystem
from .rays import DEFLECTING, limb_limit, retarded

# Every body's state is held for each epoch of a block, so these blocks are short.
EPOCHS_AT_ONCE = 8000
# A point nearer to a body's centre than this fraction of its equatorial radius is inside it.
_INSIDE = 0.9


class Star:
    """Uniform space motion as the barycentre sees it, with C2's radial velocity (ESA 1997, 1.2)."""

    def __init__(self, points: Points) -> None:
        direction, distance = points.polar()
        self._direction = direction.real
        self._nearness = (distance.real < FAR / 2) / distance.real
        self._radial_velocity = dual.rate(distance)
        self._proper_motion = dual.rate(direction)
        self._motion = self._proper_motion + self._direction * (
            self._radial_velocity * self._nearness
        )

    def at(self, seconds: Array) -> tuple[Array, Array]:
        """Return the direction and the inverse distance, some time after the catalogue's epoch."""
        direction, growth = direction_and_length(self._direction + self._motion * seconds)
        return direction, self._nearness / growth

    def secular_terms(self, seconds: Array) -> tuple[Array, Array]:
        """Return the shifts from perspective acceleration and from the changing light time.

        They are Wright and Eastman's (2014), and vanish for a source of unknown distance.
        """
        turned = dot(self._motion, self.at(seconds)[0] - self._direction)
        change = turned * (self._nearness > 0) / dual.nonzero(self._nearness)
        return change / (C + self._radial_velocity), change * self._radial_velocity / C2


class Delays(NamedTuple):
    """What is added to the observer's TDB to give that of the arrival at the barycentre."""

    roemer: Array
    parallax: Array
    shapiro_sun: Array
    shapiro_planets: Array

    @property
    def total(self) -> Array:
        """The sum of the terms."""
        return self.roemer + (self.parallax + self.shapiro_sun + self.shapiro_planets)


def delays(
    star: Star, seconds: Array, observer: Array, bodies: SolarSystem, hidden_by: set[str]
) -> Delays:
    """Return the delays for an observer at some seconds of TDB from the catalogue's epoch.

    The star is where the barycentre sees it on that wavefront's arrival. A proper motion of
    10 arcsec a year makes that 0.4 microseconds; a second pass would add a femtosecond.
    """
    direction, nearness = star.at(seconds + dot(star.at(seconds)[0], observer) / C)
    along, across = dot(direction, observer), cross(direction, observer)
    line, length = direction_and_length(direction - nearness * observer)
    curvature = -nearness * dot(across, across) / (1 - nearness * along + length)
    sun, *planets = (
        _shapiro(bodies, index, observer, line, nearness / length, hidden_by)
        for index in DEFLECTING
    )
    return Delays(along / C, curvature / C, sun, sum(planets))  # type: ignore[arg-type]


def emission_delay(observer: Array, bodies: SolarSystem) -> Array:
    """Return minus the light time from the Sun's centre, which takes the barycentre's part."""
    return -norm(retarded(_offset(bodies, SUN, observer), bodies.velocities[SUN])) / C


def clock_slowing(position: Array, velocity: Array, bodies: SolarSystem, inside: set[int]) -> Array:
    """Return 1 - d(proper time)/d(TCB), from point masses and to order c^-2.

    What that leaves out is 0.1 mm/s as a velocity. The potential of a body that the observer is
    inside is left out too, and its index is added to ``inside``.
    """
    potential = bodies.small_bodies(position)
    for index, body in enumerate(BODIES):
        distance = norm(position - bodies.positions[index])
        outside = ~(distance < _INSIDE * body.radius)
        if not outside.all():
            inside.add(index)
        potential = potential + bodies.gm[index] * outside / dual.nonzero(distance)
    return (potential + dot(velocity, velocity) / 2) / C2


def _offset(bodies: SolarSystem, index: int, observer: Array) -> Array:
    position = bodies.positions[index]
    if dual.is_dual(observer):
        position = dual.pair(position, bodies.velocities[index])
    return observer - position


def _shapiro(
    bodies: SolarSystem,
    index: int,
    observer: Array,
    line: Array,
    nearness: Array,
    hidden_by: set[str],
) -> Array:
    """Return minus one body's Shapiro delay, with the logarithm normalised to 1 au.

    For a source at infinity the logarithm's argument is ``r + r.n``; here it has the source's
    distance too. Within the limb the delay stays as it is at the limb.
    """
    body = BODIES[index]
    offset = retarded(_offset(bodies, index, observer), bodies.velocities[index])
    r, along = norm(offset), dot(offset, line)
    # The source's distance from the body, in units of its distance from the observer.
    s = dual.sqrt(1 + nearness * (2 * along + nearness * r * r))
    excess = (r + (2 * along + nearness * r * r) / (1 + s)) * (2 * s / (1 + s + nearness * r))
    outer = dual.at_least(r, body.radius)
    limit = outer * limb_limit(body.radius, 1 / outer)
    if np.any((excess.real < limit.real) & (r.real > _INSIDE * body.radius)):
        hidden_by.add(body.name)
    return (2 * bodies.gm[index] / (C2 * C)) * dual.log(dual.at_least(excess, limit) / AU)
