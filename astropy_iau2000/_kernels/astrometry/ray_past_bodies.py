"""What the bodies do to a ray between two events: delay it, bend it, and stand in its way."""

import numpy as np

from ..constants import C2, C
from ..numerics import dual
from ..numerics.vectors import Array, cross, direction_and_length, dot, norm
from ..solar_system.bodies import BODIES, EARTH, MOON
from .rays import INSIDE, limb_limit

RADII = np.array([body.radius for body in BODIES])
_BITS = 1 << np.arange(len(BODIES), dtype=np.int16)
# In radii from the centre. Nearer than this, a place stands on the body: 100 km up for the Earth.
GROUND = 1.0157
# In radii: how near to a body's centre counts as at it. A giant planet is 300 km from its system's
# barycentre. For the Earth and the Moon it is 30 m, so that a site in the wrong unit is noticed.
_CENTRES = np.where(np.isin(np.arange(len(BODIES)), (EARTH, MOON)), 30 / RADII, 0.02)
_ROUNDING = 1e-16  # the least 1 + cos, which rounding could make zero or negative
_FEW_TERMS = 100  # up to which a call of NumPy costs more than its arithmetic


def offsets_from_bodies(point: Array, bodies: Array) -> Array:
    """Return a point's offsets from bodies of shape (bodies, 3, ...), with the components first."""
    return point[:, None] - bodies.swapaxes(0, 1)


def sum_over_bodies(terms: Array) -> Array:
    """Return the sum over the bodies, in a fixed order."""
    if terms.size <= _FEW_TERMS:  # the same sums, in one call of NumPy
        return np.add.accumulate(terms[::-1])[-1]
    return sum(terms[-2::-1], terms[-1])


class RayPastBodies:
    """A ray past all the bodies, as point masses; ``gm`` is zero for those that are left out.

    ``source`` and ``observer`` have the shape (3, bodies, ...). Each is an end's offsets from where
    the bodies are at that end's time, so that each body's term is worked in its rest frame (Moyer
    2000). They may be dual numbers. A body does nothing to a ray that starts or ends inside it.

    Below, r1 and r2 are a body's distances from the two ends, and r12 is the ray's length.
    """

    def __init__(self, source: Array, observer: Array, gm: Array) -> None:
        self._source, self._observer = source, observer
        shape = (-1,) + (1,) * (source.ndim - 2)
        radii = RADII.reshape(shape)
        r1, r2 = norm(source), norm(observer)
        # Both ends' distances from each body's centre, in its radii.
        self._radii_away = r1.real / radii, r2.real / radii
        self._outside = (self._radii_away[0] > INSIDE) & (self._radii_away[1] > INSIDE)
        self._mass = gm.reshape(shape) * self._outside / C2  # GM / c^2, in metres
        r1, r2 = dual.at_least(r1, INSIDE * radii), dual.at_least(r2, INSIDE * radii)
        self._r2, self._product = r2, r1 * r2
        self._perimeter = r1 + r2 + norm(source - observer)
        # 1 + the cosine of the angle source-body-observer: near zero for a grazing ray.
        # r1 + r2 - r12 is 2 r1 r2 times this over the perimeter, a form that loses no digits.
        self._one_plus_cos = dual.at_least(1 + dot(source, observer) / self._product, _ROUNDING)
        # What Moyer's 2 GM / c^2 (see `delay`) adds to it. For the bent ray's distance from the
        # limb, twice as much is added.
        self._lensing = self._mass * self._perimeter / self._product
        # The sines of each body's angular radius, as seen from the two ends.
        self._sines = radii / dual.at_least(r1, radii), radii / dual.at_least(r2, radii)

    def potential(self) -> Array:
        """Return the deflectors' Newtonian potential at the observer."""
        return sum_over_bodies(self._mass / self._r2) * C2

    def delay(self) -> Array:
        """Return the Shapiro delay in seconds, which is finite even through a body's centre.

        It is ``2 GM / c^3 ln((r1 + r2 + r12 + 2 GM / c^2) / (r1 + r2 - r12 + 2 GM / c^2))``. The
        added lengths are the bending's effect, and leave 0.14 ns at the Sun's limb.
        """
        excess = 2 * self._product * (self._one_plus_cos + self._lensing) / self._perimeter
        return sum_over_bodies(
            self._mass * dual.log((self._perimeter + 2 * self._mass) / excess)
        ) * (2 / C)

    def deflect(self, direction: Array) -> Array:
        """Return the direction from which the light arrives, given that of the straight line.

        The deflection is the gradient of `delay` at the observer: Klioner's (2003) equation 70,
        and the second order that comes of the bent ray's passing the body farther out. Within a
        limb it falls linearly to zero.
        """
        limb = limb_limit(1.0, self._sines[0] + self._sines[1]) - 2 * self._lensing
        one_plus_cos = dual.at_least(self._one_plus_cos, limb) + self._lensing
        weight = 2 * self._mass / (self._r2 * self._product * one_plus_cos)
        axis = sum_over_bodies((cross(self._observer, self._source) * weight).swapaxes(0, 1))
        return direction_and_length(direction + cross(direction, axis))[0]

    def obstacles(self, *, from_ground: bool, to_ground: bool) -> Array:
        """Return which bodies are in the way, as an integer whose bit i stands for BODIES[i].

        With ``from_ground``, a body that the source stands on is ignored. With ``to_ground``, a
        body that the observer stands on is ignored. A body is always ignored if the ray starts or
        ends at its centre.
        """
        # A ray that touches the limb has 1 + cos <= (a + b)^2, which quickly rules out most bodies.
        a, b = (sine.real for sine in self._sines)
        suspect = (self._one_plus_cos.real < (a + b) ** 2) | ~self._outside
        shape = (-1,) + (1,) * (suspect.ndim - 1)
        for radii_away, excused in zip(self._radii_away, (from_ground, to_ground), strict=True):
            suspect &= radii_away > _CENTRES.reshape(shape)
            if excused:
                suspect &= ~(self._outside & (radii_away < GROUND))
        if not suspect.any():
            return np.zeros(suspect.shape[1:], _BITS.dtype)
        rows = np.flatnonzero(suspect.reshape(len(suspect), -1).any(axis=1))
        a, b = a[rows], b[rows]
        limb = (a + b) ** 2 / (1 + a * b + np.sqrt((1 - a * a) * (1 - b * b)))
        within_limb = (self._one_plus_cos[rows] + 2 * self._lensing[rows]).real < limb
        hidden = suspect[rows] & (within_limb | ~self._outside[rows])
        return np.sum(hidden * _BITS[rows].reshape(shape), axis=0, dtype=_BITS.dtype)
