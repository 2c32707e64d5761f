"""Positions and directions, with or without velocities, as transformations pass them on."""

from typing import NamedTuple

import numpy as np

from . import dual
from .vectors import Array, direction_and_length, dot

# The distance, in metres, that stands for infinity: no parallax survives it in a double.
FAR = 1e45


class Points(NamedTuple):
    """Either positions, or unit vectors and distances; in dual numbers if they move.

    The second form keeps a star's radial velocity, which the rounding of a Cartesian velocity in
    a rotating frame would swamp, and it serves bare directions, whose distance is FAR.
    """

    vector: Array
    distance: Array | None = None

    @property
    def position(self) -> Array:
        """The Cartesian position."""
        return self.vector if self.distance is None else self.vector * self.distance

    def polar(self) -> tuple[Array, Array]:
        """Return the unit vector and the distance."""
        if self.distance is None:
            return direction_and_length(self.vector)
        return self.vector, self.distance

    def seen_from(self, origin: Array) -> "Points":
        """Return the points relative to another origin, in the same form."""
        if self.distance is None:
            return Points(self.vector - origin)
        far = all_far(self.distance)
        if far and not dual.is_dual(self.distance):
            return self
        along = dot(self.vector, origin)
        if far:  # only the radial velocity changes
            return Points(self.vector, self.distance - along)
        direction, length = direction_and_length(self.position - origin)
        # The change of distance, in a form that does not cancel for a distant source.
        change = (dot(origin, origin) - 2 * self.distance * along) / dual.nonzero(
            self.distance + length
        )
        return Points(direction, self.distance + change)

    def stretched(self, excess: float) -> "Points":
        """Return the points in units of length and time that are both ``1 + excess`` smaller."""
        scaled = self.vector if self.distance is None else self.distance
        scaled = dual.with_value(scaled, scaled.real + scaled.real * excess)
        if self.distance is None:
            return Points(scaled)
        slower = dual.pair(self.vector.real, dual.rate(self.vector) / (1 + excess))
        return Points(slower if dual.is_dual(self.vector) else self.vector, scaled)


def all_far(distance: Array) -> bool:
    """Tell whether every distance stands for infinity."""
    return bool(np.all(distance.real > FAR / 2))
