"""The integral of resolution B1.5: TCB minus a body's coordinate time, at its centre.

The mean rate is taken out before anything is summed, so what is tabulated stays within
milliseconds and keeps femtoseconds.

The integral starts in 1977. Its running total is kept at milestones, one stride of 32 days apart,
so that the value at any date needs less than one stride of further integration.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ..constants import C2, C4, DAY, L_B, L_C, L_G, TDB0, TT_MINUS_TAI
from ..locks import fork_safe_lock
from ..numerics.dates import Date
from ..numerics.piecewise import PACKAGED_YEARS, Piecewise
from ..numerics.vectors import Array, dot
from ..package_data import package_table
from .bodies import EARTH, MOON
from .ephemeris import PIECE_DAYS, PlanetaryEphemeris
from .potentials import SolarSystem

# 1977-01-01 00:00:32.184, when TT, TCG, TCB and TCL agree at their body's centre.
EPOCH = Date(np.array(-8400.5), np.array(TT_MINUS_TAI / DAY))

ATTOSECOND = 1e-18  # the packaged table's unit

_DEGREE = 12
_STRIDE_DAYS = 32.0
_STRIDES_AT_ONCE = 256


class LocalSystem(NamedTuple):
    """A body's own reference system: the GCRS, or the LCRS of IAU 2024 Resolution II."""

    name: str
    body: int  # an index in BODIES
    scaling: float  # 1 - d(its usual scale)/d(its coordinate time): L_G for TT, zero for TCL
    mean_rate: float  # any value near the integrand's mean; the result does not depend on it
    nodes: int  # of the quadrature over a stride, for an error of femtoseconds


GEOCENTRIC = LocalSystem("geocentric", EARTH, L_G, L_C, 20)
SELENOCENTRIC = LocalSystem("selenocentric", MOON, 0.0, 1.48253624e-8, 28)


def seconds_since_epoch(date: Date) -> Array:
    """Return the seconds from 1977-01-01 00:00:32.184 of the date's own scale."""
    return date.seconds_since(EPOCH)


def local_minus_tdb(
    system: LocalSystem, kernel: PlanetaryEphemeris, tdb: Date, position_term: Array | float = 0.0
) -> Array:
    """Return TT - TDB or TCL - TDB in seconds, at the body's centre or with a position term.

    With s the TDB since the epoch and I the integral over TDB, B1.5 and IAU 2006 B3 give
    ``local = (1 - scaling) / (1 - L_B) * (s - I - position term)``.
    """
    table, (earliest, latest) = integral_table(system, kernel), tdb.span()
    # Packaged pieces need nothing of the kernel's file, whose first reading takes milliseconds.
    if not (table.packaged and PACKAGED_YEARS[0] <= earliest and latest < PACKAGED_YEARS[1]):
        kernel.require(tdb)
    periodic = table(tdb)[0]
    offset = -TDB0 - (periodic + position_term) * ((1 - system.scaling) / (1 - L_B))
    if system.mean_rate == L_C:  # which is how L_B was chosen: TT and TDB do not drift apart
        return offset
    drift = (L_B - system.scaling - system.mean_rate * (1 - system.scaling)) / (1 - L_B)
    return offset + drift * (seconds_since_epoch(tdb) - TDB0)


def tdb_minus_local(system: LocalSystem, kernel: PlanetaryEphemeris, local: Date) -> Array:
    """Return TDB - TT or TDB - TCL at the body's centre, for dates in TT or TCL."""
    first = -local_minus_tdb(system, kernel, local)
    return -local_minus_tdb(system, kernel, local.plus(first))


@functools.lru_cache(maxsize=32)
def integral_table(system: LocalSystem, kernel: PlanetaryEphemeris) -> Piecewise:
    """Return the integral, less its mean rate, as a function of TDB."""
    packaged = "de440_geocentric_integral" if kernel.installed and system is GEOCENTRIC else None
    return Piecewise(_integral, (system, kernel), PIECE_DAYS, _DEGREE, packaged)


def _integrand(system: LocalSystem, kernel: PlanetaryEphemeris, tdb: Date) -> Array:
    """Return 1 - dT/dt at the body's centre, less its mean.

    Besides the terms of B1.5's recommendation 2 this has w_L and Delta, as JPL's DE440t has.
    """
    bodies = SolarSystem.exact(kernel, tdb)
    external = bodies.potentials(bodies.positions[system.body], without=system.body)
    v, w = bodies.velocities[system.body], external.scalar
    v2 = dot(v, v)
    second_order = -v2 * v2 / 8 - 1.5 * v2 * w + 4 * dot(v, external.vector) + w * w / 2
    return ((v2 / 2 + w) / C2 - system.mean_rate) - (second_order + external.delta) / C4


class _QuadratureSpans(NamedTuple):
    """Intervals of at most one stride, to be integrated with ``order`` Gaussian nodes each."""

    start: Date
    days: Array
    order: int

    def nodes(self) -> Date:
        """Return the dates at which the integrand is needed, of shape ``(order, spans)``."""
        nodes, _ = _gauss(self.order)
        return Date(self.start.day, self.start.fraction + self.days * ((nodes[:, None] + 1) / 2))

    def integral(self, values: Array) -> Array:
        """Return the integral over each span, given the integrand at the nodes."""
        _, weights = _gauss(self.order)
        return sum(map(np.multiply, weights, values)) * self.days * (DAY / 2)


def _quadrature(system: LocalSystem, kernel: PlanetaryEphemeris, spans: _QuadratureSpans) -> Array:
    return spans.integral(_integrand(system, kernel, spans.nodes()))


def _integral(system: LocalSystem, kernel: PlanetaryEphemeris, tdb: Date) -> Array:
    """Return the integral since 1977, in seconds, at the nodes of some `Piecewise` pieces."""
    known, rest = _milestones(system, kernel).towards(tdb.day[:, 0])
    # One call for both kinds of node: with few pieces, its overhead is most of the cost.
    both = np.broadcast_arrays(*rest.nodes()), [part.T for part in np.broadcast_arrays(*tdb)]
    dates = Date(*map(np.concatenate, zip(*both, strict=True)))
    before, inside = np.split(_integrand(system, kernel, dates), [rest.order])
    within = sum(
        column * value[:, None] for column, value in zip(_integration().T, inside, strict=True)
    )
    return ((known + rest.integral(before))[:, None] + within * (PIECE_DAYS * DAY / 2))[None]


@functools.cache
def _gauss(count: int) -> tuple[Array, Array]:
    return legendre.leggauss(count)


@functools.cache
def _integration() -> Array:
    """Return the matrix that takes values at the nodes to integrals from -1 to the nodes."""
    nodes = chebyshev.chebpts1(_DEGREE + 1)
    series = np.linalg.inv(chebyshev.chebvander(nodes, _DEGREE))
    return chebyshev.chebvander(nodes, _DEGREE + 1) @ chebyshev.chebint(series, lbnd=-1)


class Milestones:
    """The integral at every stride from the origin, summed outwards as far as it is asked for.

    A far date then costs a pass over the years between, but no table of them: 8 bytes a stride.
    """

    def __init__(self, system: LocalSystem, kernel: PlanetaryEphemeris) -> None:
        self._system, self._kernel = system, kernel
        self._origin, value = _origin(system, kernel)
        self._values = {1: np.array([value]), -1: np.array([value])}
        self._lock = fork_safe_lock()

    def table(self) -> tuple[Array, Array]:
        """Return the number of every stride within the kernel, and the integral there."""
        first, last = self._strides(np.array(self._kernel.span))
        strides = np.arange(first, last + 1)
        return strides, self._at(strides)

    def restore(self, strides: Array, values: Array) -> None:
        """Take over what `table` returned."""
        self._values = {1: values[strides >= 0], -1: values[strides <= 0][::-1]}

    def towards(self, day: Array) -> tuple[Array, _QuadratureSpans]:
        """Return the integral at the last milestone before each day, and the span that is left.

        For a day before the origin, "before" is in the order of the integration: backwards.
        """
        strides = self._strides(day)
        start = self._milestone(strides)
        rest = (day - start.day) - start.fraction
        return self._at(strides), _QuadratureSpans(start, rest, self._system.nodes)

    def _strides(self, day: Array) -> Array:
        """Return the signed number of whole strides from the origin to each day."""
        days = (day - self._origin.day) - self._origin.fraction
        return np.trunc(days / _STRIDE_DAYS).astype(int)

    def _at(self, strides: Array) -> Array:
        """Return the integral at the milestones that have these numbers."""
        with self._lock:
            later = self._reach(1, strides.max(initial=0))
            earlier = self._reach(-1, -strides.min(initial=0))
        return np.where(strides > 0, later[strides.clip(min=0)], earlier[-strides.clip(max=0)])

    def _milestone(self, strides: Array) -> Date:
        return Date(self._origin.day + strides * _STRIDE_DAYS, self._origin.fraction)

    def _reach(self, sense: int, count: int) -> Array:
        """Return the totals after (``sense`` 1) or before the origin, for ``count`` strides."""
        while (known := self._values[sense]).size <= count:
            strides = np.arange(known.size - 1, min(count, known.size - 1 + _STRIDES_AT_ONCE))
            start, days = self._milestone(sense * strides), np.array(sense * _STRIDE_DAYS)
            steps = _quadrature(
                self._system, self._kernel, _QuadratureSpans(start, days, self._system.nodes)
            )
            self._values[sense] = np.append(known, np.cumsum(np.append(known[-1], steps))[1:])
        return known


@functools.lru_cache(maxsize=16)
def _milestones(system: LocalSystem, kernel: PlanetaryEphemeris) -> Milestones:
    """Return a kernel's milestones. The installed DE440's come with the package, ready summed."""
    milestones = Milestones(system, kernel)
    if kernel.installed:
        table = package_table("de440_time_integral")
        milestones.restore(table["stride"], table[system.name] * ATTOSECOND)
    return milestones


def _origin(system: LocalSystem, kernel: PlanetaryEphemeris) -> tuple[Date, float]:
    """Return where the integration starts, and with what value.

    A kernel that does not reach 1977 takes over DE440's value at its own nearest date.
    """
    start, end = kernel.span
    if start <= EPOCH.total <= end:
        return EPOCH.plus(TDB0), 0.0
    day = np.array([math.ceil(start) if start > EPOCH.total else int(end) - 1])
    de440 = kernel.de440
    if not de440.span[0] <= day[0] <= de440.span[1]:
        raise ValueError(
            f"{kernel.path.name} covers neither 1977, where the time scales are defined, nor any "
            "date of DE440, which could bridge the gap. Give a kernel that reaches 1550-2650."
        )
    known, rest = _milestones(system, de440).towards(day.astype(float))
    value = known + _quadrature(system, de440, rest)
    return Date(np.array(float(day[0])), np.array(0.0)), float(value[0])
