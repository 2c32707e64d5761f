"""Extrapolating a satellite's orbit for a few seconds past its last sample, by free fall.

An X-ray mission's orbit file often ends just before its last photon.
"""

import numpy as np

from ..numerics.vectors import Array, dot

# IERS Conventions (2010), table 1.1.
_GM, _RADIUS, _J2 = 3.986004418e14, 6_378_136.6, 1.0826359e-3
_NORTH = np.array([[0.0], [0.0], [1.0]])


def coast(earlier: Array, last: Array, before: Array, after: Array) -> Array:
    """Return a satellite's position ``after`` seconds later than the position ``last``.

    ``earlier`` is its position ``before`` seconds before ``last``; the two give its velocity.
    Positions are geocentric, in metres, of shape (3, n). The forces are those of the Earth's mass
    and flattening. In a low orbit the others amount to 0.2 m in half a minute.
    """
    velocity = np.zeros_like(last)
    for _ in range(4):  # a pass gains three digits
        velocity = velocity + (_fall(last, velocity, -before) - earlier) / before
    return _fall(last, velocity, after)


def _fall(position: Array, velocity: Array, seconds: Array) -> Array:
    """Take one step of Nystrom's fourth-order method (Abramowitz and Stegun, 25.5.22)."""
    first = _gravity(position)
    second = _gravity(position + seconds * (velocity / 2 + seconds * first / 8))
    return position + seconds * (velocity + seconds * (first + 2 * second) / 6)


def _gravity(position: Array) -> Array:
    """Return the acceleration from the Earth's mass and J2, with the pole along z."""
    square, z = dot(position, position), position[2]
    flattening = position * (1 - 5 * z * z / square) + 2 * z * _NORTH
    return -_GM * (position + 1.5 * _J2 * _RADIUS**2 / square * flattening) / square**1.5
