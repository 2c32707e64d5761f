"""Kepler's ellipse through a state, as a first guess that leaves a polynomial little to do."""

import numpy as np

from ..numerics.vectors import Array, cross, dot, norm, rotate

_POLE = np.array([[0.0], [0.0], [1.0]])
_PASSES = 12  # of Newton's method for Kepler's equation


def ellipse(position: Array, velocity: Array, seconds: Array, gm: float, spin: float) -> Array:
    """Return the positions ``seconds[node, step]`` after some states, as ``[node, row, step]``.

    Units are SI, and ``gm`` is the central body's. The frame rotates about its z axis at ``spin``
    rad/s. The method is that of the f and g functions of the change in eccentric anomaly. A state
    that is not bound gets a meaningless path, which the caller rejects by its error estimate.
    """
    velocity = velocity + spin * cross(_POLE, position)
    distance = norm(position)
    axis = distance / np.maximum(2 - distance * dot(velocity, velocity) / gm, 1e-3)
    motion = np.sqrt(gm / axis**3)
    e_cos, e_sin = 1 - distance / axis, dot(position, velocity) / np.sqrt(gm * axis)
    change = mean = motion * seconds
    for _ in range(_PASSES):
        cos, sin = np.cos(change), np.sin(change)
        excess = change - e_cos * sin + e_sin * (1 - cos) - mean
        change = change - excess / np.maximum(1 - e_cos * cos + e_sin * sin, 0.05)
    f = 1 - axis / distance * (1 - np.cos(change))
    g = seconds - (change - np.sin(change)) / motion
    path = f * position[:, None] + g * velocity[:, None]
    return np.moveaxis(rotate(path, 2, np.cos(spin * seconds), np.sin(spin * seconds)), 0, 1)
