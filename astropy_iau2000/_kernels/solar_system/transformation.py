"""The post-Newtonian transformation of resolution B1.3, about the Earth or the Moon.

Barycentric quantities are compatible with TDB; local ones with TT for the Earth and with TCL
for the Moon. Positions may be dual numbers, whose rates are velocities in the system's own time.
"""

import functools
from collections.abc import Callable

import numpy as np

from ..constants import C2, C4, L_B
from ..numerics import dual
from ..numerics.dates import Date
from ..numerics.piecewise import Piecewise
from ..numerics.vectors import Array, dot, norm
from .ephemeris import PIECE_DAYS, PlanetaryEphemeris
from .potentials import SolarSystem
from .time_ephemeris import LocalSystem

# The indices of a symmetric matrix's six elements.
_PAIRS = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))
# Up to this many dates, evaluating all of `_motion`'s rows at once is quicker than one by one.
_FEW_DATES = 100


class Centre:
    """The motion of a local system's origin at some dates, and the potentials there.

    ``position`` and ``velocity`` are barycentric, and ``potential`` is that of the other bodies.
    They come from cached polynomials or, if ``bodies`` is given, from those states at the same
    dates. In the methods, ``r`` is an event's barycentric position less the centre's, t is TCB, and
    T is the local coordinate time.
    """

    def __init__(
        self,
        system: LocalSystem,
        kernel: PlanetaryEphemeris,
        tdb: Date,
        rates: bool = False,
        bodies: SolarSystem | None = None,
    ) -> None:
        kernel.require(tdb)
        self._rows: Callable[..., Array]
        if bodies is None:
            table = Piecewise(_tabulate, (system.body, kernel), PIECE_DAYS, 12)
            self._rows = functools.partial(table.__call__, tdb, rates=rates)
        if bodies is not None or tdb.fraction.size <= _FEW_DATES:
            whole = self._rows() if bodies is None else _at_the_dates(system.body, bodies, rates)
            self._rows = lambda rows, **_: whole[rows]
        self._stretch = (L_B - system.scaling) / (1 - L_B)  # of TDB's units to the local ones
        rows = self._rows(rows=slice(7))
        self.position, self.velocity, self.potential = rows[:3], rows[3:6], rows[6]

    @functools.cached_property
    def acceleration(self) -> Array:
        """The barycentric acceleration."""
        return self._rows(rows=slice(7, 10))

    @functools.cached_property
    def _fourth_order(self) -> Array:
        """The coefficients of the position term in c^-4: B^i, da/dt and B^ij."""
        return self._rows(rows=slice(10, None))

    def position_term(self, r: Array) -> Array:
        """Return the seconds of TDB by which local time at an offset ``r`` lags the centre's."""
        return self.leading_term(r) - _higher_terms(self._fourth_order, r)

    def position_term_value(self, r: Array) -> Array:
        """Return `position_term` without its rate, for less work."""
        rows = self._rows(rows=slice(10, None), rates=False).real
        return dot(self.velocity.real, r.real) / C2 - _higher_terms(rows, r.real)

    def leading_term(self, r: Array) -> Array:
        """Return `position_term` to order c^-2, which near the centre leaves 4e-8 of it."""
        return dot(self.velocity, r) / C2

    def slowing(self) -> Array:
        """Return 1 - dT/dt at the centre, to order c^-2."""
        return (dot(self.velocity, self.velocity).real / 2 + self.potential.real) / C2

    def to_local(self, position: Array) -> Array:
        """Return the local position and velocity of an event at these barycentric dates."""
        r = position - self.position
        local = r + self._distortion(r)
        if not dual.is_dual(local):
            return local + local * self._stretch
        velocity = dual.rate(local) / self._local_rate(r)
        return dual.pair(local.real + local.real * self._stretch, velocity)

    def to_offset(self, local: Array, *, near: bool = False) -> Array:
        """Return the barycentric offset from the centre of such an event: `to_local`'s inverse.

        Within 0.02 au, ``near`` does less work for the same position, and velocity to 1e-11 m/s.
        """
        position = local.real - local.real * (self._stretch / (1 + self._stretch))
        r = target = dual.with_value(local, position)
        # A pass gains eight digits at the Moon's distance, and five at 1000 au.
        for _ in range(1 if near else 3):
            if dual.is_dual(local):
                target = dual.pair(position, dual.rate(local) * self._local_rate(r, near))
            r = target - self._distortion(r)
        return r

    def _distortion(self, r: Array) -> Array:
        """Return B1.3's terms in c^-2 of the local position, at an offset ``r`` from the centre."""
        v, a = self.velocity, self.acceleration
        return (v * (dot(v, r) / 2) + r * (self.potential + dot(a, r)) - a * (dot(r, r) / 2)) / C2

    def _local_rate(self, r: Array, near: bool = False) -> Array:
        """Return dT/dt along a moving point."""
        term = self.leading_term(r) if near else self.position_term(r)
        return 1 - self.slowing() - dual.rate(term)


def _higher_terms(rows: Array, r: Array) -> Array:
    """Return the part in c^-4 of B1.3's time transformation that depends on the offset ``r``."""
    linear, jerk = rows[:3], rows[3:6]
    quadratic = sum(b * r[i] * r[j] for b, (i, j) in zip(rows[6:], _PAIRS, strict=True))
    cubic = -dot(r, r) * dot(jerk, r) / 10
    return (dot(linear, r) + quadratic + cubic) / C4


def _tabulate(body: int, kernel: PlanetaryEphemeris, tdb: Date) -> Array:
    return _motion(body, SolarSystem.exact(kernel, tdb))[0]


def _at_the_dates(body: int, bodies: SolarSystem, rates: bool) -> Array:
    """Return `_motion`'s rows, with ``rates`` as dual numbers. The c^-4 terms get a rate of 0."""
    rows, w_rate = _motion(body, bodies)
    if not rates:
        return rows
    changes = np.concatenate([rows[3:6], rows[7:10], [w_rate], rows[13:16], 0 * rows[10:]])
    return dual.pair(rows, changes)


def _motion(body: int, bodies: SolarSystem) -> tuple[Array, Array]:
    """Return x, v, w_ext, a, B^i, da/dt and the symmetric part of B^ij; and dw_ext/dt.

    The acceleration is the external potential's gradient, so Q^a, which is 4e-11 m/s2 for the
    Earth and would add 1e-23 s at the Moon's distance, is left out of B^ij.
    """
    x, v = bodies.positions[body], bodies.velocities[body]
    external = bodies.potentials(x, without=body, with_delta=False)
    w = external.scalar
    a, jerk, w_rate = np.zeros_like(x), np.zeros_like(x), np.zeros_like(w)
    gradient = np.zeros((3, *x.shape))  # of w^i along x^j
    for other in bodies.others(body):
        r = dual.pair(x - bodies.positions[other], v - bodies.velocities[other])
        inverse = 1 / norm(r)
        pull = r * (-bodies.gm[other] * inverse * inverse * inverse)
        a += pull.real
        jerk += dual.rate(pull)
        w_rate += bodies.gm[other] * dual.rate(inverse)
        gradient += bodies.velocities[other][:, None] * pull.real
    linear = 4 * external.vector - v * (dot(v, v) / 2 + 3 * w)
    b = 2 * gradient - v[:, None] * a
    quadratic = [b[i, i] + w_rate / 2 if i == j else b[i, j] + b[j, i] for i, j in _PAIRS]
    return np.concatenate([x, v, [w], a, linear, jerk, quadratic]), w_rate
