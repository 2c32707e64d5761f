"""A model of the Earth's potential, at points on the axes of the ITRS, in SI units."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..constants import DAY, JULIAN_YEAR
from ..numerics.dates import calendar
from ..numerics.vectors import Array, dot, norm, vector
from .harmonics import MAX_DEGREE, Harmonics

# IERS Conventions 2010: table 1.1 (GM as TT-compatible), and A0 H0 of eq. 6.14.
EARTH_GM = 3.986004415e14
EARTH_RADIUS = 6_378_136.6
MEAN_ROTATION_RATE = 7.292115e-5
_PERMANENT_TIDE = 4.4228e-8 * -0.31460

# The Love numbers of degree 2: the k with which tide-free fields are made, and the IERS's h.
LOVE_K, LOVE_H = 0.3, 0.6078

# What each convention for the permanent tide adds to a tide-free, normalised C20.
TIDE_SYSTEMS = {
    "tide_free": 0.0,
    "zero_tide": LOVE_K * _PERMANENT_TIDE,
    "mean_tide": (1 + LOVE_K) * _PERMANENT_TIDE,
}


class Variation(NamedTuple):
    """Time-variable terms that share an epoch and an interval, in days of TT from J2000."""

    epoch: float
    start: float
    end: float
    terms: tuple[tuple[str, float], ...]  # of each set: ICGEM's keyword, and a period in years
    harmonics: Harmonics
    covered: int  # how many coefficients get their constant part here

    def factors(self, days: Array) -> Array:
        """Return what multiplies each set at some dates."""
        years = (days - self.epoch) * (DAY / JULIAN_YEAR)
        return np.array([_factor(kind, period, years) for kind, period in self.terms])


class Model(NamedTuple):
    """A gravity field: its constants, its static coefficients, and any that vary with time.

    ``days`` in the methods are days of TT from J2000, and may be None for a static field.
    """

    name: str
    gm: float
    radius: float
    tide_system: str
    static: Harmonics
    variations: tuple[Variation, ...] = ()
    varying: int = 0  # how many coefficients need a constant part from the variations

    @property
    def central_gm(self) -> float:
        """GM times the static C00."""
        return self.gm * float(self.static.coefficients[0, 0, 0].real)

    def multipoles(self, position: Array, days: Array | None) -> Array:
        """Return the potential less that of `central_gm`."""
        return self._sum(_values, position, days)[0] * (self.gm / self.radius)

    def potential(self, position: Array, days: Array | None) -> Array:
        """Return the Earth's potential, resolution B1.4's W_E, which is positive."""
        return self.central_gm / norm(position) + self.multipoles(position, days)

    def acceleration(self, position: Array, days: Array | None) -> Array:
        """Return the gradient of `potential`."""
        rest = self._sum(_gradients, position, days) * (self.gm / self.radius**2)
        return rest - position * (self.central_gm / norm(position) ** 3)

    def coefficients(self, days: Array | None) -> Array:
        """Return C - iS at dates of shape ``(dates,)``, as ``(dates, n, m)``."""
        total = np.repeat(self.static.coefficients, 1 if days is None else days.size, axis=0)
        for variation, in_force, factors in self._in_force(days):
            size = variation.harmonics.degree + 1
            total[in_force, :size, :size] += np.tensordot(
                factors.T, variation.harmonics.coefficients, 1
            )
        return total

    def in_tide_system(self, tide_system: str) -> "Model":
        """Return the model with the C20 of another convention."""
        coefficients = self.static.coefficients.copy()
        if self.static.degree >= 2:
            coefficients[0, 2, 0] += TIDE_SYSTEMS[tide_system] - TIDE_SYSTEMS[self.tide_system]
        return self._replace(tide_system=tide_system, static=Harmonics(coefficients))

    def _sum(
        self, function: Callable[[Harmonics, Array], Array], position: Array, days: Array | None
    ) -> Array:
        """Return `_values` or `_gradients`, summed over the static and the varying coefficients."""
        if self.variations and days is not None:
            *components, days = np.broadcast_arrays(*position, days)
            position, days = np.array(components), days.ravel()
        flat = position.reshape(3, -1) / self.radius
        total = function(self.static, flat)[0]
        for variation, in_force, factors in self._in_force(days):
            sets = function(variation.harmonics, flat[:, in_force])
            sets += _monopoles(variation.harmonics, flat[:, in_force], len(total))
            total[:, in_force] += np.einsum("sp,scp->cp", factors, sets)
        return total.reshape(len(total), *position.shape[1:])

    def _in_force(self, days: Array | None) -> Iterator[tuple[Variation, Array, Array]]:
        """Yield each variation that applies, flags for the dates when it does, and its factors."""
        if not self.variations:
            return
        if days is None:
            raise ValueError(
                f"{self.name} varies with time: give the coordinate an obstime, or pass time=."
            )
        covered = np.zeros(days.shape, int)
        for variation in self.variations:
            in_force = (variation.start <= days) & (days < variation.end)
            if in_force.any():
                covered += in_force * variation.covered
                yield variation, in_force, variation.factors(days[in_force])
        if np.any(covered < self.varying):
            first, last = min(v.start for v in self.variations), max(v.end for v in self.variations)
            raise ValueError(
                f"{self.name} lacks coefficients for {calendar(days[covered.argmin()])}; its "
                f"intervals run from {calendar(first)} to {calendar(last)}. Use a field that "
                "covers the date, or a static one."
            )


def require_terrestrial(name: str, value: float, usual: float) -> float:
    """Return a field's GM or radius; refuse one more than 1% from the Earth's, ``usual``."""
    if not abs(value / usual - 1) < 0.01:
        raise ValueError(
            f"{name} is {value:.7g} in SI units, where the Earth's is {usual:.7g}. Check the "
            "unit; the fields of other bodies are not supported"
        )
    return value


def checked_degree(degree: int | None, available: int, name: str) -> int:
    """Return the degree to which a field is to be taken."""
    if degree is None:
        degree = available
    if isinstance(degree, bool) or not isinstance(degree, int | np.integer):
        raise TypeError(f"degree must be a whole number or None, not {degree!r}.")
    if not 0 <= degree <= available:
        raise ValueError(f"degree must be from 0 to {available} for {name}, not {degree}.")
    if degree > MAX_DEGREE:
        raise ValueError(
            f"{name} reaches degree {available}, and the limit is {MAX_DEGREE}. Take fewer degrees."
        )
    return int(degree)


def corotation_velocity(position: Array) -> Array:
    """Return the velocity of a point that turns with the Earth, at its mean rate."""
    return MEAN_ROTATION_RATE * vector(-position[1], position[0], 0)


def permanent_tide(position: Array) -> Array:
    """Return the mean over time of the tidal potential of the Moon and the Sun."""
    shape = 1.5 * position[2] ** 2 - 0.5 * dot(position, position)
    return shape * (math.sqrt(5) * _PERMANENT_TIDE * EARTH_GM / EARTH_RADIUS**3)


def _factor(kind: str, period: float, years: Array) -> Array:
    """Return the function of time that multiplies an ICGEM term: periodic, linear or constant."""
    if kind in ("acos", "asin"):
        return (np.cos if kind == "acos" else np.sin)(2 * np.pi / period * years)
    return years if kind == "trnd" else np.ones_like(years)


def _values(harmonics: Harmonics, position: Array) -> Array:
    return harmonics.values(position)[:, None]


def _gradients(harmonics: Harmonics, position: Array) -> Array:
    return harmonics.gradients(position)


def _monopoles(harmonics: Harmonics, position: Array, components: int) -> Array:
    """Return the sets' terms of degree 0, or with three ``components`` their gradients."""
    shape = 1 / norm(position) if components == 1 else -position / norm(position) ** 3
    return harmonics.coefficients[:, :1, :1].real * shape
