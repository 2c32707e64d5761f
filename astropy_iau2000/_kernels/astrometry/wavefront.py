"""The delays between a star's wavefront passing an observer and its reaching the barycentre.

They make a barycentric arrival time. Given an observer in dual numbers (`..numerics.dual`), they
also have their rates, which make the barycentric Doppler correction. Units are SI, in TDB.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..constants import AU, C2, C
from ..numerics import dual
from ..numerics.points import FAR, Points
from ..numerics.vectors import Array, cross, direction_and_length, dot, norm
from ..solar_system.bodies import BODIES, SUN
from ..solar_system.potentials import SolarSystem
from .ray_past_bodies import RADII, offsets_from_bodies
from .rays import DEFLECTING, INSIDE, limb_limit, retarded

# Every body's state is held for each epoch of a block, so these blocks are short.
EPOCHS_AT_ONCE = 4000
_DEFLECTING = np.array(DEFLECTING)


class SpaceMotion:
    """A star in uniform motion, as the barycentre sees it (ESA 1997, SP-1200, section 1.2).

    Its radial velocity is the astrometric one of resolution C2: the distance's rate by the time at
    which the light arrives. An unknown distance is infinite, so its inverse is zero.
    """

    def __init__(self, points: Points) -> None:
        direction, distance = points.polar()
        self._direction = direction.real
        self._inverse_distance = (distance.real < FAR / 2) / distance.real
        self._moves = dual.is_dual(direction)
        self.radial_velocity = dual.rate(distance)
        if not self._moves:
            return
        self._proper_motion = dual.rate(direction)
        self._motion = self._proper_motion + self._direction * (
            self.radial_velocity * self._inverse_distance
        )

    def at(self, seconds: Array) -> tuple[Array, Array]:
        """Return the unit vector and the inverse distance, ``seconds`` after the epoch."""
        if not self._moves:
            return self._direction, self._inverse_distance
        direction, growth = direction_and_length(self._direction + self._motion * seconds)
        return direction, self._inverse_distance / growth

    def on_arrival(self, seconds: Array, observer: Array) -> tuple[Array, Array]:
        """Return `at` for the moment when the wavefront now at an observer reaches the barycentre.

        A proper motion of 10 arcsec a year makes the difference 0.4 microseconds; a second pass
        would add a femtosecond.
        """
        if not self._moves:
            return self.at(seconds)
        return self.at(seconds + dot(self.at(seconds)[0], observer) / C)

    def secular_terms(self, seconds: Array) -> tuple[Array, Array]:
        """Return the shifts from perspective acceleration and from the changing light time.

        They are Wright and Eastman's (2014), and vanish for a source of unknown distance.
        """
        if not self._moves:
            return np.zeros(()), np.zeros(())
        turned = dot(self._motion, self.at(seconds)[0] - self._direction)
        change = turned * (self._inverse_distance > 0) / dual.nonzero(self._inverse_distance)
        return change / (C + self.radial_velocity), change * self.radial_velocity / C2


class Delays(NamedTuple):
    """The seconds to add to the observer's TDB to give that of the arrival at the barycentre."""

    roemer: Array  # a plane wave's light time
    parallax: Array  # from the wavefront's curvature
    shapiro_sun: Array
    shapiro_planets: Array

    @property
    def total(self) -> Array:
        """The sum of the terms."""
        return self.roemer + (self.parallax + self.shapiro_sun + self.shapiro_planets)


def delays(
    star: SpaceMotion, seconds: Array, observer: Array, bodies: SolarSystem
) -> tuple[Delays, Array]:
    """Return the delays for an observer at some seconds of TDB from the catalogue's epoch.

    With them comes a margin for each body of DEFLECTING, which is negative if it hides the star.
    """
    direction, inverse_distance = star.on_arrival(seconds, observer)
    along, line, curvature = dot(direction, observer), direction, np.zeros(())
    if inverse_distance.any():
        across = cross(direction, observer)
        line, length = direction_and_length(direction - inverse_distance * observer)
        curvature = (
            -inverse_distance * dot(across, across) / (1 - inverse_distance * along + length)
        )
        inverse_distance = inverse_distance / length
    (sun, *planets), margins = _shapiro(bodies, observer, line, inverse_distance)
    return Delays(along / C, curvature / C, sun, sum(planets)), margins


def occulting_bodies(margins: Array) -> set[str]:
    """Return the names of the bodies that hide a star, given the margins of `delays`."""
    least = margins.reshape(len(DEFLECTING), -1).min(axis=1, initial=0)
    return {BODIES[index].name for index, m in zip(DEFLECTING, least, strict=True) if m < 0}


def heliocentric_delay(
    star: SpaceMotion, seconds: Array, observer: Array, bodies: SolarSystem
) -> Array:
    """Return a plane wave's light time from an observer to the Sun's centre."""
    return dot(star.on_arrival(seconds, observer)[0], _offset(bodies, SUN, observer)) / C


def emission_delay(observer: Array, bodies: SolarSystem) -> Array:
    """Return minus the light time from the Sun's centre, for when the Sun is the source."""
    return -norm(retarded(_offset(bodies, SUN, observer), bodies.velocities[SUN])) / C


def clock_slowing(position: Array, velocity: Array, bodies: SolarSystem, inside: set[int]) -> Array:
    """Return 1 - d(proper time)/d(TCB), from point masses and to order c^-2.

    What that leaves out is 0.1 mm/s as a velocity. The potential of a body that the observer is
    inside is left out too, and its index is added to ``inside``.
    """
    distances = norm(offsets_from_bodies(position, bodies.positions))
    outside = ~(distances < INSIDE * _per_body(RADII, distances))
    if not outside.all():
        inside.update(np.flatnonzero(~outside.reshape(len(BODIES), -1).all(axis=1)).tolist())
    potentials = _per_body(bodies.gm, distances) * outside / dual.nonzero(distances)
    return (sum(potentials, bodies.small_bodies(position)) + dot(velocity, velocity) / 2) / C2


def _per_body(values: Sequence[float] | Array, like: Array) -> Array:
    """Return one value for each body, shaped to broadcast along the first axis of ``like``."""
    return np.reshape(values, (-1,) + (1,) * (like.ndim - 1))


def _offset(bodies: SolarSystem, index: int, observer: Array) -> Array:
    """Return the observer's offset from a body, with its rate if the observer has one."""
    position = bodies.positions[index]
    if dual.is_dual(observer):
        position = dual.pair(position, bodies.velocities[index])
    return observer - position


def _shapiro(
    bodies: SolarSystem, observer: Array, line: Array, inverse_distance: Array
) -> tuple[Array, Array]:
    """Return minus each body's Shapiro delay, with the logarithm normalised to 1 au, and margins.

    For a source at infinity the logarithm's argument is ``r + r.n``; here it has the source's
    distance too. For a ray through a body's disc the delay is that at the limb, and the body's
    margin is negative.
    """
    positions, velocities = bodies.positions[_DEFLECTING], bodies.velocities[_DEFLECTING]
    if dual.is_dual(observer):
        positions = dual.pair(positions, velocities)
    offset = retarded(offsets_from_bodies(observer, positions), velocities.swapaxes(0, 1))
    r, along = norm(offset), dot(offset, line[:, None])
    if inverse_distance.any():
        # The source's distance from the body, in units of its distance from the observer.
        reach = 2 * along + inverse_distance * (r * r)
        s = dual.sqrt(1 + inverse_distance * reach)
        excess = (r + reach / (1 + s)) * (2 * s / (1 + s + inverse_distance * r))
    else:
        excess = r + along
    radius = _per_body(RADII[_DEFLECTING], r)
    outer = dual.at_least(r, radius)
    limit = outer * limb_limit(radius, 1 / outer)
    margins = excess.real - np.where(r.real > INSIDE * radius, limit.real, -AU)
    strength = _per_body(np.take(bodies.gm, _DEFLECTING) * (2 / (C2 * C)), r)
    return strength * dual.log(dual.at_least(excess, limit) * (1 / AU)), margins
