"""The delay between two antennas by the consensus model (IERS Conventions 2010, chapter 11).

Equation 11.9 assumes that the second antenna moves in a straight line until the wavefront reaches
it. This module uses the antenna's real position at that moment instead, so that it may be in orbit
and the delay's rate needs no acceleration. On the ground the two forms differ by 0.1 ps at most.

Positions are in the GCRS, in metres, as dual numbers (`..numerics.dual`), which carry velocities.
As in the Conventions, ``k`` is the unit vector towards the source.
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
    """Computes delays, and records what the caller must warn of afterwards."""

    def __init__(self) -> None:
        self.hidden_by: set[str] = set()  # the names of the bodies that hide a source
        self.near_field_error = 0.0  # the largest error from a source's finite distance, in s

    def delay(
        self,
        direction: Array,
        inverse_distance: Array,
        first: Array,
        second: Array,
        later: Callable[[Array], Array],
        epochs: Epochs,
    ) -> Array:
        """Return the arrival at the second antenna less that at the first, in TT, with its rate.

        The source has a direction and an inverse distance from the barycentre. The antennas are
        given at the moment when the wavefront reaches the first. ``later(seconds)`` returns the
        second antenna that many seconds afterwards.
        """
        earth, k = epochs.earth, direction
        if (
            inverse_distance.any()
        ):  # seen from the baseline's middle, the wavefront's curvature cancels
            k, _ = direction_and_length(
                k - inverse_distance * (earth.position + (first + second) / 2)
            )
        beta = earth.velocity * (1 / C)
        along = dot(k, beta)
        scale = 1 - 2 * earth.potential / C2 - dot(beta, beta) / 2
        doppler = 1 / (1 + along)
        # Equation 11.9's delay per metre of baseline, without the gravitational terms.
        slowness = (k * scale + beta * (1 + along / 2)) * (doppler * (-1 / C))
        guess = dot(slowness, second - first) / (1 - dot(slowness.real, dual.rate(second)))

        second = later(guess.real)
        moved = second + earth.velocity * guess  # eq. 11.5
        gravity = self._gravitational_delay(k, inverse_distance, first, moved, epochs)
        gravity += _shapiro_factor(EARTH, epochs) * dual.log(
            _earth_log_argument(k, first) / _earth_log_argument(k, second)
        )
        delay = gravity * doppler + dot(slowness, second - first)
        return guess.real + (delay - guess.real) / (1 - dot(slowness.real, dual.rate(second)))

    def _gravitational_delay(
        self, k: Array, inverse_distance: Array, first: Array, second: Array, epochs: Epochs
    ) -> Array:
        """Return eq. 11.1 summed over the bodies, and eq. 11.14 for the Sun."""
        total, offsets = np.zeros(()), geocentre_offsets(epochs.kernel, epochs.tdb, rates=True)
        for index, offset in zip(DEFLECTING, offsets, strict=True):
            near, far = (self._log_argument(index, k, offset + x) for x in (first, second))
            strength = _shapiro_factor(index, epochs)
            term = strength * dual.log(near / far)
            if index == SUN:
                outwards, _ = direction_and_length(offset)
                term += dot(second - first, outwards + k) * (
                    strength * strength * C / (near * near)
                )
                error = (
                    abs(term.real) * AU * inverse_distance.real
                )  # it is for a source at infinity
                self.near_field_error = max(self.near_field_error, error.max(initial=0))
            total = total + term
        return total

    def _log_argument(self, index: int, k: Array, offset: Array) -> Array:
        """Return eq. 11.1's ``r + k.r`` for an offset from a body.

        For a ray through the body's disc it returns the value at the limb, and notes the body.
        """
        body, r = BODIES[index], norm(offset)
        excess, outer = r + dot(k, offset), np.maximum(r.real, body.radius)
        limit = outer * limb_limit(body.radius, 1 / outer)
        if not (hidden := excess.real < limit).any():
            return excess
        if np.any(hidden & (r.real > body.radius / 2)):
            self.hidden_by.add(body.name)
        return dual.at_least(excess, limit)


def ground_state_later(site: Array, seconds: Array, epochs: Epochs) -> Array:
    """Return a ground site's state a fraction of a second later, from the Earth's rotation."""
    x, y, _ = epochs.rotation.cip.real
    velocity = dual.rate(site)
    change = cross(vector(x, y, 1), velocity) * (MEAN_ROTATION_RATE * seconds)
    return dual.pair(site.real + (velocity + change / 2) * seconds, velocity + change)


def far_antenna_error(distance: float) -> float:
    """Return the model's largest error in seconds, for an antenna so far from the geocentre.

    The model has no terms of order c^-3 in the Earth's velocity, and none in its acceleration.
    """
    return 4e-12 * distance / C + 0.006 * distance**2 / C**3


def _shapiro_factor(index: int, epochs: Epochs) -> float:
    """Return a body's 2 GM / c^3, in seconds."""
    return 2 * epochs.kernel.masses.bodies[index] / (C2 * C)


def _earth_log_argument(k: Array, position: Array) -> Array:
    """Return eq. 11.2's ``r + k.r``, and like CALC twice the Earth's radius for the geocentre.

    For a source at the nadir the sum would vanish, so it is kept above a metre.
    """
    r = norm(position)
    excess = dual.at_least(r + dot(k, position), AT_THE_CENTRE)
    return np.where(r.real < AT_THE_CENTRE, 2 * EARTH_RADIUS, excess)
