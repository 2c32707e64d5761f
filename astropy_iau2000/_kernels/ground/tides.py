"""What the tidal displacements of a site share.

Each is a sum over a few modes of ``Re(response * amplitude * exp(i * order * angle))``. The angle
is the Earth's rotation angle. A mode's response is a complex vector that depends on the site alone,
and its amplitude changes slowly and is the same for all sites, so that it can be tabulated.

Complex arrays stand for dual numbers elsewhere, so amplitudes travel as real rows: the modes' real
parts, and then their imaginary parts.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import erfa
import numpy as np

from ..constants import J2000
from ..numerics import dual
from ..numerics.vectors import Array, direction_and_length, dot, east_and_north, vector
from ..numerics.waves import Argument, Waves
from ..orientation.nutation import DELAUNAY

# The length and the degree of polynomial pieces that follow the amplitudes to a micrometre.
DAYS, DEGREE = 4.0, 6

_POLAR_TO_EQUATORIAL = 1 - 1 / 298.257222101  # GRS80

# Doodson's arguments in terms of mean solar time and Delaunay's l, l', F, D and Omega.
_DOODSON = {
    "tau": (1, 0, 0, 0, -1, 0),
    "s": (0, 0, 0, 1, 0, 1),
    "h": (0, 0, 0, 1, -1, 1),
    "p": (0, -1, 0, 1, 0, 1),
    "N1": (0, 0, 0, 0, 0, -1),
    "ps": (0, 0, -1, 1, -1, 1),
}


class Horizon(NamedTuple):
    """A site's latitude and longitude, and its local axes: up, north and east."""

    sin: Array  # sin and cos are the latitude's
    cos: Array
    phase: Array  # exp(i * longitude)
    up: Array
    north: Array
    east: Array

    @classmethod
    def geocentric(cls, site: Array) -> "Horizon":
        """Return the axes whose vertical is a site's radius. At a pole the longitude is zero."""
        up, _ = direction_and_length(site)
        cos = np.hypot(up[0], up[1])
        cos_lon, sin_lon = (
            np.where(cos > 0, up[0], 1) / dual.nonzero(cos),
            up[1] / dual.nonzero(cos),
        )
        east, north = east_and_north(cos_lon, sin_lon, cos, up[2])
        return cls(up[2], cos, cos_lon + 1j * sin_lon, up, north, east)

    @classmethod
    def geodetic(cls, site: Array) -> "Horizon":
        """Return the axes whose vertical is the ellipsoid's, to 1e-6 for each 2 km of height."""
        return cls.geocentric(vector(site[0], site[1], site[2] / _POLAR_TO_EQUATORIAL**2))

    def vector(self, up: Array | float, north: Array | float, east: Array | float) -> Array:
        """Return local components on the ITRS's axes."""
        return self.up * up + self.north * north + self.east * east

    def east_north_up(self, a: Array) -> list[Array]:
        """Return a vector's local components."""
        return [dot(a, axis) for axis in (self.east, self.north, self.up)]


class Modes(NamedTuple):
    """For each mode, the complex response of some sites, and the order: cycles a day, 0 to 3."""

    responses: Sequence[Array]
    orders: Sequence[int]

    def displacement(self, amplitudes: Array, cos: Array, sin: Array) -> Array:
        """Return the sum over the modes, given the rotation angle's cosine and sine."""
        turns = _multiples(cos, sin)
        total = np.zeros(np.broadcast(self.responses[0], amplitudes[0], cos).shape, cos.dtype)
        for response, order, *parts in zip(*self, *np.split(amplitudes, 2), strict=True):
            real, imaginary = _times(*parts, *turns[order - 1]) if order else parts
            total += response.real * real
            total -= response.imag * imaginary
        return total

    def harmonics(self, amplitudes: Array) -> Array:
        """Return the displacement as a Fourier series in the rotation angle.

        The rows are seven vectors, which multiply 1, cos, sin, cos 2, sin 2, cos 3 and sin 3.
        """
        shape = np.broadcast(self.responses[0], amplitudes[0]).shape
        sums = np.zeros((4, *shape), complex)
        for response, order, real, imaginary in zip(*self, *np.split(amplitudes, 2), strict=True):
            sums[order] += response * (real + 1j * imaginary)
        return np.concatenate([sums[0].real, *(x for z in sums[1:] for x in (z.real, -z.imag))])


def sum_of_harmonics(harmonics: Array, cos: Array, sin: Array) -> Array:
    """Return the displacement that `Modes.harmonics` stands for."""
    total, *others = np.split(harmonics, 7)
    for factor, wave in zip(others, itertools.chain(*_multiples(cos, sin)), strict=True):
        total += factor * wave
    return total


def slow_waves(table: dict[str, Array], coefficients: Array) -> Waves:
    """Return the amplitudes ``sum(coefficients * exp(i * (argument - tau's order * angle)))``.

    ``table`` has the constituents' Doodson multipliers, and ``coefficients`` a row for each mode.
    """
    sines = np.concatenate([-coefficients.imag, coefficients.real])
    cosines = np.concatenate([coefficients.real, coefficients.imag])
    return Waves(_ARGUMENTS, _multipliers(table), sines, cosines)


def slow_frequencies(table: dict[str, Array]) -> Array:
    """Return the constituents' frequencies less their band's, in radians a day."""
    before, after = np.array([argument(np.array([0, 1 / 36525])) for argument in _ARGUMENTS]).T
    return ((after - before + np.pi) % (2 * np.pi) - np.pi) @ _multipliers(table)


def _multipliers(table: dict[str, Array]) -> Array:
    """Return the multipliers of `_ARGUMENTS`, from a table's multipliers of Doodson's."""
    return sum(np.outer(row, table[name]) for name, row in _DOODSON.items())  # type: ignore[return-value]


def _slow_solar_time(centuries: Array) -> Array:
    """Return Greenwich mean solar time less the rotation angle."""
    days = centuries * 36525
    return 2 * np.pi * ((days + 0.5) % 1) - erfa.ufunc.era00(J2000, days)


def _multiples(cos: Array, sin: Array) -> list[tuple[Array, Array]]:
    """Return the cosine and sine of once, twice and three times an angle."""
    twice = _times(cos, sin, cos, sin)
    return [(cos, sin), twice, _times(*twice, cos, sin)]


def _times(a: Array, b: Array, c: Array, d: Array) -> tuple[Array, Array]:
    """Return the two parts of (a + ib)(c + id)."""
    return a * c - b * d, a * d + b * c


_ARGUMENTS: list[Argument] = [_slow_solar_time, *DELAUNAY.values()]
