"""The refusal of points inside a body, where its exterior potential does not hold."""

import numpy as np

from ..numerics.vectors import Array, dot
from ..solar_system.bodies import BODIES, EARTH, JUPITER, MARS, NEPTUNE, SATURN, URANUS

# Archinal et al. (2018), in metres. The other bodies count as spheres.
_POLAR_RADII = {
    EARTH: 6_356_752.0,
    MARS: 3_376_200.0,
    JUPITER: 66_854e3,
    SATURN: 54_364e3,
    URANUS: 24_973e3,
    NEPTUNE: 24_341e3,
}

# The lowest ground of the Earth, the Moon and Mars lies 11, 9 and 8 km below their spheroids.
_DEEPEST_GROUND = 12e3


def require_outside(index: int, offset: Array) -> None:
    """Refuse offsets from a body's centre that are below any ground.

    The axes are the ITRS's for the Earth, and else the ICRS's. A body whose pole is not listed
    counts as the sphere of its polar radius.
    """
    body, square = BODIES[index], dot(offset, offset)
    if square.min(initial=np.inf) > body.radius**2:
        return
    polar = _POLAR_RADII.get(index, body.radius) - _DEEPEST_GROUND
    equatorial = body.radius - _DEEPEST_GROUND if body.figure else polar
    axial = dot(offset, np.array(body.figure.pole)) ** 2 if body.figure else 0.0
    inside = (square - axial) / equatorial**2 + axial / polar**2 < 1
    if inside.any():
        raise ValueError(
            f"A point {np.sqrt(square[inside].min()) / 1e3:.6g} km from the centre of {body.name} "
            "is inside it, where its potential is not known. Check the position's unit and "
            "origin; for the coordinate times at a body's centre use time_difference."
        )
