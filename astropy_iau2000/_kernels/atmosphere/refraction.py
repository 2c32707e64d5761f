"""Refraction, integrated through the model atmosphere of Hohenkerk and Sinclair (1985).

The air lies in spherical shells. Its temperature falls at a constant lapse rate from the site to
the tropopause, and is constant above. A ray that arrives from below the horizontal passes through
the same troposphere continued downwards, whatever ground is in its way.

Along a ray, n r cos(altitude) is a constant k, where n is the refractive index and r the distance
from the Earth's centre. The refraction is the integral over r of

    -(dn/dr) / n * k / sqrt((n r)^2 - k^2).

The difference n r - k is called the ray's clearance here. It is zero where the ray is horizontal,
and the integrand is infinite there. Taking the height as a square, counted from that point, leaves
a smooth integrand for Gauss's quadrature.

Angles are in radians, and heights in metres above the site. The observed altitude is that of the
ray at the site, and the vacuum altitude that of the same ray outside the air.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..numerics.blocks import blockwise
from ..numerics.vectors import Array
from .weather import LONGEST_OPTICAL_WAVELENGTH, ZERO_CELSIUS

TROPOPAUSE = 11_000.0  # above sea level
_TOP_OF_THE_AIR = 80_000.0
_EARTH_RADIUS = 6_378_120.0

_GAS_CONSTANT = 8314.32  # J / (K kmol)
_DRY_MOLAR_MASS, _WATER_MOLAR_MASS = 28.9644, 18.0152
_VAPOUR_EXPONENT = 18.36  # the vapour pressure goes as this power of the temperature

# The troposphere is continued downwards to this height above sea level, which is well below any
# horizon. In very wet air it ends sooner, where the vapour has this share of the site's pressure.
_DEEPEST, WETTEST = -3000.0, 0.3
# The slope d(n r)/dr is 1 in a vacuum, and 0 in air that bends a level ray as much as the Earth is
# curved, and so traps it. Air with a slope below this counts as a duct.
_DUCT_SLOPE = 0.1
# The clearance in metres that a ray from a site inside a duct must still have at the duct's top.
_DUCT_CLEARANCE = 150.0

# Nodes of the quadrature. The troposphere needs so many only for a ray that grazes a duct.
_TROPOSPHERE_NODES, _STRATOSPHERE_NODES = 32, 16
_TOLERANCE = 1e-11  # of the observed altitude: 2 microarcseconds
_RAYS_AT_ONCE = 4000

# An atmosphere that serves many directions gets a table. Its altitudes are evenly spaced in the
# logarithm of their distance from a point that is a little below the lowest.
_TABLE_SIZE = 1200
_TABLE_OFFSET = math.radians(2.0)

# From a height, to n - 1 and dn/dr there.
RefractivityProfile = Callable[[Array], tuple[Array, Array]]


class ModelAtmosphere(NamedTuple):
    """The air above some sites, as arrays that broadcast.

    With x the temperature over the site's, n - 1 in the troposphere is
    ``dry * x**dry_exponent + (wet + dipole / x) * x**17.36``.
    """

    site_height: Array  # above sea level
    bottom: Array  # the lowest height to which the troposphere is continued; negative
    cooling: Array  # -dx/dr
    dry_exponent: Array
    dry: Array
    wet: Array
    dipole: Array  # the part of the water molecule's permanent dipole, at radio wavelengths

    @classmethod
    def from_weather(
        cls,
        latitude: Array,
        height: Array,
        pressure: Array,
        temperature: Array,
        vapour: Array,
        wavelength: Array,
        lapse_rate: Array,
    ) -> "ModelAtmosphere":
        """Return the model for the weather at some sites.

        ``pressure`` and ``vapour`` are in hPa, ``temperature`` in kelvin, ``wavelength`` in
        micrometres, and ``lapse_rate`` in kelvin a metre, positive if the air cools upwards. The
        optical refractivity is that of the IAG's resolution of 1999, and the radio one Rueger's
        (2002), as in ERFA.
        """
        gravity = 9.784 * (1 - 0.0026 * np.cos(2 * latitude) - 2.8e-7 * height)
        pressure_exponent = gravity * _DRY_MOLAR_MASS / (_GAS_CONSTANT * lapse_rate)
        # Moist air is lighter, so its pressure falls more slowly with height.
        lightness = vapour * (1 - _WATER_MOLAR_MASS / _DRY_MOLAR_MASS)
        moist_term = lightness * pressure_exponent / (_VAPOUR_EXPONENT - pressure_exponent)
        optical = wavelength <= LONGEST_OPTICAL_WAVELENGTH
        standard_air = 287.6155e-6 + 1.62887e-6 / wavelength**2 + 0.0136e-6 / wavelength**4
        per_pressure = np.where(optical, standard_air * ZERO_CELSIUS / 1013.25, 77.689e-6)
        per_vapour = np.where(optical, 11.2684e-6, 6.3938e-6)
        warming = (WETTEST * pressure / np.maximum(vapour, 1e-9)) ** (1 / _VAPOUR_EXPONENT) - 1
        return cls(
            site_height=height,
            bottom=np.maximum(_DEEPEST - height, -warming * temperature / lapse_rate),
            cooling=lapse_rate / temperature,
            dry_exponent=pressure_exponent - 1,
            dry=per_pressure * (pressure + moist_term) / temperature,
            wet=-(per_pressure * moist_term + per_vapour * vapour) / temperature,
            dipole=np.where(optical, 0.0, 0.375463 * vapour / temperature**2),
        )

    @property
    def site_radius(self) -> Array:
        """The site's distance from the Earth's centre."""
        return _EARTH_RADIUS + self.site_height

    @property
    def site_refractivity(self) -> Array:
        """The value of n - 1 at the site."""
        return self.dry + self.wet + self.dipole

    @property
    def tropopause(self) -> Array:
        """The tropopause's height above the site."""
        return TROPOPAUSE - self.site_height

    @property
    def has_duct(self) -> Array:
        """Whether the air traps a level ray, or nearly, at some height."""
        return self.gain_and_slope(self.bottom)[1] < _DUCT_SLOPE

    def troposphere(self, height: Array) -> tuple[Array, Array]:
        """Return n - 1 and dn/dr at a height below the tropopause."""
        x = 1 - self.cooling * height
        log_x, wet_exponent = np.log(x), _VAPOUR_EXPONENT - 1
        dry = self.dry * np.exp(self.dry_exponent * log_x)
        wet_power = np.exp(wet_exponent * log_x)
        dipole = self.dipole * wet_power / x
        wet = self.wet * wet_power + dipole
        by_log_x = self.dry_exponent * dry + wet_exponent * wet - dipole
        return dry + wet, -by_log_x * self.cooling / x

    def stratosphere(self) -> RefractivityProfile:
        """Return the profile above the tropopause, where n - 1 falls exponentially."""
        base = self.tropopause
        at_base, _ = self.troposphere(base)
        decay = (self.dry_exponent + 1) * self.cooling / (1 - self.cooling * base)

        def profile(height: Array) -> tuple[Array, Array]:
            refractivity = at_base * np.exp(decay * (base - height))
            return refractivity, -decay * refractivity

        return profile

    def gain_and_slope(self, height: Array) -> tuple[Array, Array]:
        """Return n r at a height in the troposphere less n r at the site, and d(n r)/dr there."""
        refractivity, gradient = self.troposphere(height)
        radius, at_site = self.site_radius + height, self.site_refractivity
        gain = (refractivity - at_site) * radius + (1 + at_site) * height
        return gain, 1 + refractivity + radius * gradient

    def select(self, selection: Array) -> "ModelAtmosphere":
        """Return some entries of an atmosphere whose arrays all have one shape."""
        return ModelAtmosphere(*(array[selection] for array in self))


def refraction(air: ModelAtmosphere, vacuum: Array) -> Array:
    """Return the observed less the vacuum altitude, or NaN below the lowest ray that is followed.

    The integration is good to 0.001 arcsec, or to 0.005 arcsec inside a duct. See `lowest_ray` for
    the limit.
    """
    atmospheres = np.broadcast(*air).size
    if np.broadcast(*air, vacuum).size > 2 * _TABLE_SIZE * atmospheres:
        return _interpolated(air, vacuum)
    return _solved(air, vacuum)


def lowest_ray(air: ModelAtmosphere) -> Array:
    """Return the lowest observed altitude that is followed.

    That ray touches the bottom of the model, or else the top of a duct. Near a duct the
    refraction grows without bound, and a ray that goes deeper is trapped.
    """
    below, duct_top = air.bottom, air.tropopause
    for _ in range(20):  # bisection, to 2 cm
        middle = (below + duct_top) / 2
        in_duct = air.gain_and_slope(middle)[1] < _DUCT_SLOPE
        below, duct_top = np.where(in_duct, middle, below), np.where(in_duct, duct_top, middle)
    gain, _ = air.gain_and_slope(duct_top)
    site_in_duct = duct_top > 0
    clearance_at_site = np.maximum(-gain, 0) + np.where(site_in_duct, _DUCT_CLEARANCE, 0)
    angle = np.arccos(1 - clearance_at_site / ((1 + air.site_refractivity) * air.site_radius))
    return np.where(site_in_duct, angle, -angle)


def ray_offset(air: ModelAtmosphere, vacuum: Array, observed: Array) -> Array:
    """Return by how many metres a ray outside the air passes above a parallel line from the site.

    A target at a finite distance is refracted less than a star, by this offset over its distance.
    """
    return air.site_radius * ((1 + air.site_refractivity) * np.cos(observed) - np.cos(vacuum))


def refraction_at_observed(air: ModelAtmosphere, observed: Array) -> Array:
    """Return the refraction of rays with these observed altitudes. All arrays have one shape."""
    nr_at_site = (1 + air.site_refractivity) * air.site_radius
    clearance = 2 * nr_at_site * np.sin(observed / 2) ** 2
    invariant = nr_at_site - clearance
    stratosphere = _Layer(
        air.stratosphere(), air.tropopause, _TOP_OF_THE_AIR - air.site_height, _STRATOSPHERE_NODES
    )
    at_tropopause = clearance + air.gain_and_slope(air.tropopause)[0]
    total = stratosphere.bending(air.site_radius, invariant, at_tropopause)

    # A ray from below the horizontal has a lowest point, and is followed from there in both senses.
    bottom, dips = np.zeros_like(observed), observed < 0
    if dips.any():
        dipping = air.select(dips)
        bottom[dips] = _lowest_point(dipping, clearance[dips])
        up_to_the_site = _Layer(dipping.troposphere, bottom[dips], 0.0, _TROPOSPHERE_NODES)
        total[dips] += up_to_the_site.bending(dipping.site_radius, invariant[dips], 0.0)
    troposphere = _Layer(air.troposphere, bottom, air.tropopause, _TROPOSPHERE_NODES)
    return total + troposphere.bending(air.site_radius, invariant, np.where(dips, 0, clearance))


class _Layer(NamedTuple):
    """The air between two heights, and the number of nodes with which to integrate through it."""

    profile: RefractivityProfile
    bottom: Array
    top: Array | float
    nodes: int

    def bending(
        self, site_radius: Array, invariant: Array, bottom_clearance: Array | float
    ) -> Array:
        """Return the refraction integral over the layer, for rays whose constant k is given."""
        bottom_radius = site_radius + self.bottom
        bottom_refractivity, bottom_gradient = self.profile(self.bottom)
        slope = np.maximum(1 + bottom_refractivity + bottom_radius * bottom_gradient, _DUCT_SLOPE)
        # The variable of integration is t, where t^2 is the height above the level at which the
        # ray, continued downwards, would be horizontal. It runs from `first` to `first + span`.
        first = np.sqrt(bottom_clearance / slope)
        span = np.sqrt(first**2 + (self.top - self.bottom)) - first
        total = np.zeros_like(invariant)
        for node, weight in _gauss_rule(self.nodes):
            step = span * node
            rise = step * (2 * first + step)
            refractivity, gradient = self.profile(self.bottom + rise)
            gain = (refractivity - bottom_refractivity) * (bottom_radius + rise)
            gain += (1 + bottom_refractivity) * rise
            # The floor is for a layer of no thickness, where rounding is all that is left.
            clearance = np.maximum(bottom_clearance + gain, 1e-10)
            cotangent = invariant / np.sqrt(clearance * (clearance + 2 * invariant))
            total -= (2 * weight) * (first + step) * gradient / (1 + refractivity) * cotangent
        return total * span


@functools.cache
def _gauss_rule(count: int) -> list[tuple[float, float]]:
    """Return the nodes and the weights of Gauss's quadrature from 0 to 1."""
    nodes, weights = legendre.leggauss(count)
    return list(zip((nodes + 1) / 2, weights / 2, strict=True))


def _lowest_point(air: ModelAtmosphere, site_clearance: Array) -> Array:
    """Return the height, which is negative, at which a ray from below the horizontal is level."""
    height = np.zeros_like(site_clearance)
    for _ in range(9):  # Newton's method; the slowest ray, which touches a duct, needs seven
        gain, slope = air.gain_and_slope(height)
        height -= (site_clearance + gain) / slope
    return np.minimum(height, 0)


def _solved(air: ModelAtmosphere, vacuum: Array) -> Array:
    """Return `refraction` by tracing rays for each direction."""

    def solve(fields: list[Array], altitudes: list[Array]) -> list[Array]:
        arrays = np.broadcast_arrays(*altitudes, *fields)
        target, lowest, *flat = (array.ravel() for array in arrays)
        return [_secant_method(ModelAtmosphere(*flat), target, lowest).reshape(arrays[0].shape)]

    (lowest,) = blockwise(lambda fields: [lowest_ray(ModelAtmosphere(*fields))], air)
    return blockwise(solve, air, [vacuum, lowest], size=_RAYS_AT_ONCE)[0]


def _secant_method(air: ModelAtmosphere, vacuum: Array, lowest: Array) -> Array:
    """Return the refraction of the rays that have these vacuum altitudes, or NaN if none has.

    The arrays are flat. Each ray leaves the iteration when it has converged, so that its result
    does not depend on the others.
    """
    result = np.full_like(vacuum, np.nan)
    previous = np.maximum(vacuum, lowest)
    previous_miss = (previous - vacuum) - refraction_at_observed(air, previous)
    active = np.flatnonzero(previous_miss < _TOLERANCE)
    previous, previous_miss = previous[active], previous_miss[active]
    observed = np.minimum(previous - previous_miss, np.pi / 2)
    for _ in range(60):
        bent = refraction_at_observed(air.select(active), observed)
        result[active] = bent
        miss = (observed - vacuum[active]) - bent
        unsettled = (abs(miss) > _TOLERANCE) & (miss != previous_miss)
        if not unsettled.any():
            break
        active, observed, miss = active[unsettled], observed[unsettled], miss[unsettled]
        step = miss * (observed - previous[unsettled]) / (miss - previous_miss[unsettled])
        previous, previous_miss = observed, miss
        observed = np.maximum(observed - step, lowest[active])
    return result


def _interpolated(air: ModelAtmosphere, vacuum: Array) -> Array:
    """Return `refraction` from a table for each atmosphere, to 0.001 arcsec of `_solved`."""
    shape = np.broadcast(*air).shape
    flat = ModelAtmosphere(*(np.broadcast_to(array, shape).ravel() for array in air))
    lowest_observed = lowest_ray(flat)
    floor = lowest_observed - refraction_at_observed(flat, lowest_observed)
    spacing = np.log1p((np.pi / 2 - floor) / _TABLE_OFFSET) / (_TABLE_SIZE - 1)
    altitudes = floor + _TABLE_OFFSET * np.expm1(spacing * np.arange(_TABLE_SIZE)[:, None])
    altitudes[-1] = np.pi / 2
    table = _solved(flat, altitudes).T.ravel()

    def look_up(tables: list[Array], directions: list[Array]) -> list[Array]:
        (first_row, floor, spacing), (altitude,) = tables, directions
        position = np.log1p(np.maximum(altitude - floor, 0) / _TABLE_OFFSET) / spacing
        row = np.clip(position.astype(np.intp), 1, _TABLE_SIZE - 3)
        x = position - row
        before, left, right, after = (table[first_row + row + shift] for shift in range(-1, 3))
        # Lagrange's cubic through the four rows.
        inner = (left * (x - 1) - right * x) * ((x + 1) * (x - 2) / 2)
        outer = (after * (x + 1) - before * (x - 2)) * (x * (x - 1) / 6)
        return [np.where(altitude < floor, np.nan, inner + outer)]

    first_rows = np.arange(floor.size) * _TABLE_SIZE
    tables = [array.reshape(shape) for array in (first_rows, floor, spacing)]
    return blockwise(look_up, tables, [vacuum])[0]
