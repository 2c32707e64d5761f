"""The delay between two antennas by the consensus model (IERS Conventions 2010, chapter 11).

Equation 11.9 carries the second antenna on, at its velocity, until the wavefront meets it. Here it
is taken where it then is, so that the rate needs no acceleration and an orbit may curve. On the
ground the two forms differ by 0.1 ps at most. Positions are in the GCRS, as dual numbers.
"""

from collections.abc import Callable

import numpy as np

from ..constants import AU, C2, C
from ..epochs import Epochs
from ..gravity.model import EARTH_RADIUS, MEAN_ROTATION_RATE
from ..numerics import dual
from ..numerics.vectors import Array, cross, direction_and_length, dot, norm, vector
from ..solar_system.bodies import BODIES, EARTH, SUN
from .rays import DEFLECTING, geocentre_offsets, limb_limit

# A point this near the origin, in metres, is the geocentre.
AT_THE_CENTRE = 1.0


class ConsensusModel:
    """The model, and what it has met that limits its accuracy."""

    def __init__(self) -> None:
        self.hidden_by: set[str] = set()
        self.near_field = 0.0  # the largest error from a source's nearness, in seconds

    def delay(
        self,
        direction: Array,
        nearness: Array,
        first: Array,
        second: Array,
        later: Callable[[Array], Array],
        epochs: Epochs,
    ) -> Array:
        """Return the arrival at the second antenna less that at the first, in TT, with its rate.

        The source has a direction and an inverse distance from the barycentre. The antennas are
        given at the first one's arrival, and ``later`` gives the second some seconds after that.
        """
        earth, k = epochs.earth, direction
        if nearness.any():  # seen from the baseline's middle, the wavefront's curvature cancels
            k, _ = direction_and_length(k - nearness * (earth.position + (first + second) / 2))
        beta = earth.velocity * (1 / C)
        along = dot(k, beta)
        shrinking = 1 - 2 * earth.potential / C2 - dot(beta, beta) / 2
        doppler = 1 / (1 + along)
        slowness = (k * shrinking + beta * (1 + along / 2)) * (doppler * (-1 / C))
        guess = dot(slowness, second - first) / (1 - dot(slowness.real, dual.rate(second)))

        second = later(guess.real)
        moved = second + earth.velocity * guess  # eq. 11.5
        gravity = self._bodies(k, nearness, first, moved, epochs)
        gravity += _strength(EARTH, epochs) * dual.log(_in_earth(k, first) / _in_earth(k, second))
        delay = gravity * doppler + dot(slowness, second - first)
        return guess.real + (delay - guess.real) / (1 - dot(slowness.real, dual.rate(second)))

    def _bodies(
        self, k: Array, nearness: Array, first: Array, second: Array, epochs: Epochs
    ) -> Array:
        """Return eq. 11.1 summed over the bodies, and eq. 11.14 for the Sun."""
        total, offsets = np.zeros(()), geocentre_offsets(epochs.kernel, epochs.tdb, rates=True)
        for index, offset in zip(DEFLECTING, offsets, strict=True):
            near, far = (self._excess(index, k, offset + x) for x in (first, second))
            strength = _strength(index, epochs)
            term = strength * dual.log(near / far)
            if index == SUN:
                outwards, _ = direction_and_length(offset)
                term += dot(second - first, outwards + k) * (
                    strength * strength * C / (near * near)
                )
                error = abs(term.real) * AU * nearness.real  # it is for a source at infinity
                self.near_field = max(self.near_field, error.max(initial=0))
            total = total + term
        return total

    def _excess(self, index: int, k: Array, offset: Array) -> Array:
        """Return ``r + k.r``; within a body's limb it stays as it is at the limb."""
        body, r = BODIES[index], norm(offset)
        excess, outer = r + dot(k, offset), np.maximum(r.real, body.radius)
        limit = outer * limb_limit(body.radius, 1 / outer)
        if not (hidden := excess.real < limit).any():
            return excess
        if np.any(hidden & (r.real > body.radius / 2)):
            self.hidden_by.add(body.name)
        return dual.at_least(excess, limit)


def carried_on(site: Array, seconds: Array, epochs: Epochs) -> Array:
    """Return a point on the ground a fraction of a second later."""
    x, y, _ = epochs.rotation.cip.real
    velocity = dual.rate(site)
    change = cross(vector(x, y, 1), velocity) * (MEAN_ROTATION_RATE * seconds)
    return dual.pair(site.real + (velocity + change / 2) * seconds, velocity + change)


def far_antenna_error(distance: float) -> float:
    """Return the most that the model lacks, in seconds, at a distance from the geocentre.

    It has no terms of order c^-3 in the Earth's velocity, and none in its acceleration.
    """
    return 4e-12 * distance / C + 0.006 * distance**2 / C**3


def _strength(index: int, epochs: Epochs) -> float:
    return 2 * epochs.kernel.masses.bodies[index] / (C2 * C)


def _in_earth(k: Array, position: Array) -> Array:
    """Return eq. 11.2's ``r + k.r``, and like CALC twice the Earth's radius for the geocentre.

    For a source at the nadir it would vanish, so it is kept above a metre.
    """
    r = norm(position)
    excess = dual.at_least(r + dot(k, position), AT_THE_CENTRE)
    return np.where(r.real < AT_THE_CENTRE, 2 * EARTH_RADIUS, excess)
