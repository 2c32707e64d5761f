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
# The least r + k.r for the Earth, in metres. It keeps the logarithm finite for a source at the
# nadir.
_LEAST_LOG_ARGUMENT = 1.0
# An antenna within this fraction of a body's radius is taken to be at its centre, so the body is
# not reported as hiding the source.
_CORE = 0.5
# The sizes of what the model leaves out: about 4 (v/c)^3 for the Earth's orbital speed v, and the
# Earth's acceleration towards the Sun in m/s2.
_THIRD_ORDER, _EARTH_ACCELERATION = 4e-12, 0.006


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
        """Return the arrival at the second antenna less that at the first, and its rate.

        The delay is in seconds of TT. The source has a unit vector and an inverse distance (1/m)
        from the barycentre. ``first`` and ``second`` are the antennas' positions at the moment when
        the wavefront reaches the first. ``later(seconds)`` returns the second antenna that many
        seconds afterwards.
        """
        earth, k = epochs.earth, direction
        if inverse_distance.any():
            # Take the direction from the baseline's middle, where the curvature's effect cancels.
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
            log_argument_1, log_argument_2 = (
                self._log_argument(index, k, offset + x) for x in (first, second)
            )
            strength = _shapiro_factor(index, epochs)
            term = strength * dual.log(log_argument_1 / log_argument_2)
            if index == SUN:
                outwards, _ = direction_and_length(offset)
                term += dot(second - first, outwards + k) * (
                    strength * strength * C / (log_argument_1 * log_argument_1)
                )
                # Eq. 11.1 assumes a source at infinity. This estimates the error of that.
                error = abs(term.real) * AU * inverse_distance.real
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
        if np.any(hidden & (r.real > _CORE * body.radius)):
            self.hidden_by.add(body.name)
        return dual.at_least(excess, limit)


def ground_state_later(site: Array, seconds: Array, epochs: Epochs) -> Array:
    """Return a ground site's state a fraction of a second later, from the Earth's rotation."""
    x, y, _ = epochs.rotation.cip.real
    velocity = dual.rate(site)
    change = cross(vector(x, y, 1), velocity) * (MEAN_ROTATION_RATE * seconds)
    return dual.pair(site.real + (velocity + change / 2) * seconds, velocity + change)


def far_antenna_error(distance: float) -> float:
    """Return the model's largest error in seconds, at ``distance`` metres from the geocentre.

    The model has no terms of order c^-3 in the Earth's velocity, and none in its acceleration.
    """
    return _THIRD_ORDER * distance / C + _EARTH_ACCELERATION * distance**2 / C**3


def _shapiro_factor(index: int, epochs: Epochs) -> float:
    """Return a body's 2 GM / c^3, in seconds."""
    return 2 * epochs.kernel.masses.bodies[index] / (C2 * C)


def _earth_log_argument(k: Array, position: Array) -> Array:
    """Return eq. 11.2's ``r + k.r``, in metres.

    For an antenna at the geocentre it is twice the Earth's radius, as in the VLBI program CALC.
    """
    r = norm(position)
    excess = dual.at_least(r + dot(k, position), _LEAST_LOG_ARGUMENT)
    return np.where(r.real < AT_THE_CENTRE, 2 * EARTH_RADIUS, excess)
