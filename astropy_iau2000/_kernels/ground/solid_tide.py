"""The solid Earth's response to the tides and to polar motion (IERS Conventions 2010, 7.1).

The constants are those of sections 7.1.1 and 7.1.4 (credit: IERS Conventions Centre). The tide
includes its permanent part, as the ITRF's tide-free coordinates require.

"Step 1" and "step 2" are the Conventions' own: the tide with constant Love numbers, and the
corrections for their dependence on frequency. For modes and amplitudes see ``tides.py``. In the
formulas, s and c are the sine and the cosine of the geocentric latitude.
"""

import functools
import math

import erfa
import numpy as np
from numpy.polynomial import legendre, polynomial

from ..constants import ARCSEC, DAY, JULIAN_YEAR
from ..gravity.model import EARTH_RADIUS, LOVE_H
from ..numerics import dual
from ..numerics.dates import Date
from ..numerics.piecewise import Piecewise
from ..numerics.vectors import Array, direction_and_length
from ..numerics.waves import Waves
from ..package_data import package_table
from ..solar_system.bodies import EARTH, MOON, SUN
from ..solar_system.ephemeris import PlanetaryEphemeris
from .tides import DAYS, DEGREE, Horizon, Modes, slow_waves

_MASS_RATIOS = {SUN: 332_946.0482, MOON: 0.0123000371}  # over the Earth's mass

# For each degree and order, the Love and the Shida number. Their imaginary parts are the mantle's
# anelasticity (eqs. 7.10 and 7.11).
_LOVE_NUMBERS: dict[tuple[int, int], tuple[complex, complex]] = {
    (2, 0): (LOVE_H, 0.0847),
    (2, 1): (LOVE_H - 0.0025j, 0.0847 - 0.0007j),
    (2, 2): (LOVE_H - 0.0022j, 0.0847 - 0.0007j),
    **{(3, order): (0.292, 0.015) for order in range(4)},
}
_H_BY_LATITUDE, _L_BY_LATITUDE = -0.0006, 0.0002  # eq. 7.2
_L1_DIURNAL, _L1_SEMIDIURNAL = 0.0012, 0.0024

# The modes: step 1's, and step 2's radial and transverse ones, diurnal and of long period.
_ORDERS = (*(order for _, order in _LOVE_NUMBERS), 1, 1, 0, 0)

# Eq. 7.26, in metres a radian, and the secular pole of 2018: x and y at 2000.0, and their rates.
POLE_TIDE_RADIAL, _POLE_TIDE_TRANSVERSE = 0.033 / ARCSEC, 0.009 / ARCSEC
_SECULAR_POLE = np.array([[55.0, 1.677], [320.5, 3.460]]) * ARCSEC / 1e3


def table(kernel: PlanetaryEphemeris) -> Piecewise:
    """Return `amplitudes` for an ephemeris's Sun and Moon, as a function of TT.

    TT stands for TDB, and the intermediate pole for the ITRS's: that costs 2 micrometres.
    """
    return Piecewise(_amplitudes_at_nodes, (kernel,), DAYS, DEGREE)


def amplitudes(bodies: dict[int, Array], tt: Date) -> Array:
    """Return the modes' amplitudes in metres, given the Sun and the Moon in the CIRS."""
    sums = np.zeros((len(_LOVE_NUMBERS), *tt.total.shape), complex)
    for index, position in bodies.items():
        (x, y, z), distance = direction_and_length(position)
        for mode, (n, m) in zip(sums, _LOVE_NUMBERS, strict=True):
            height = _MASS_RATIOS[index] * EARTH_RADIUS * (EARTH_RADIUS / distance) ** (n + 1)
            mode += height * _legendre(n, m, z) * (x - 1j * y) ** m
    real, imaginary = np.split(_frequency_dependence().exact(tt), 2)
    return np.concatenate([sums.real, real, sums.imag, imaginary])


def modes(position: Array) -> Modes:
    """Return the modes of steps 1 and 2 at some sites."""
    site = Horizon.geocentric(position)
    s, c = site.sin, site.cos
    local: list[tuple[Array | float, ...]] = [_response(n, m, s, c) for n, m in _LOVE_NUMBERS]
    local += [(2 * s * c, 0, 0), (0, c * c - s * s, 1j * s)]  # eq. 7.12
    local += [(1.5 * s * s - 0.5, 0, 0), (0, 2 * s * c, 0)]  # eq. 7.13
    responses = [site.vector(*v) * site.phase**m for v, m in zip(local, _ORDERS, strict=True)]
    return Modes(responses, _ORDERS)


def pole_tide(position: Array, xp: Array, yp: Array, tt: Date) -> Array:
    """Return the displacement by the pole's wobble about its secular path (eq. 7.26).

    ``xp`` and ``yp`` are in radians. The result is in metres, on the axes of the ITRS.
    """
    years = tt.total * (DAY / JULIAN_YEAR)
    years = dual.pair(years, 1 / JULIAN_YEAR) if dual.is_dual(xp) else years
    xs, ys = (start + rate * years for start, rate in _SECULAR_POLE)
    site = Horizon.geocentric(position)
    s, c, transverse = site.sin, site.cos, _POLE_TIDE_TRANSVERSE
    local = POLE_TIDE_RADIAL * 2 * s * c, transverse * (c * c - s * s), transverse * 1j * s
    response = -site.vector(*local) * site.phase
    return response.real * (xp - xs) - response.imag * (yp - ys)


def _response(n: int, m: int, s: Array, c: Array) -> tuple[Array, Array, Array]:
    """Return up, north and east on the Greenwich meridian, for one term of the potential.

    These are eqs. 7.5 and 7.6, split by order with the addition theorem.
    """
    bulge = _legendre(2, 0, s) * (n == 2)
    love = _LOVE_NUMBERS[n, m][0] + _H_BY_LATITUDE * bulge
    shida = _LOVE_NUMBERS[n, m][1] + _L_BY_LATITUDE * bulge
    weight = (2 if m else 1) * math.factorial(n - m) / math.factorial(n + m)
    shape, slope = weight * _legendre(n, m, s), weight * _legendre(n, m + 1, s)
    across = m * c ** max(m - 1, 0) * shape
    north, east = shida * (c ** (m + 1) * slope - s * across), shida * 1j * across
    if (n, m) == (2, 1):  # eq. 7.8
        north, east = north - _L1_DIURNAL * s * s, east - 1j * _L1_DIURNAL * s * (c * c - s * s)
    if (n, m) == (2, 2):  # eq. 7.9
        size = _L1_SEMIDIURNAL * s * c / 2
        north, east = north - size, east + 1j * size * s
    return love * c**m * shape, north, east


def _legendre(n: int, m: int, sine: Array) -> Array:
    """Return the m-th derivative of Legendre's polynomial, which is P_nm over cos^m."""
    return polynomial.polyval(sine, _powers(n, m))


@functools.cache
def _powers(n: int, m: int) -> Array:
    return polynomial.polyder(legendre.leg2poly([0] * n + [1]), m)


@functools.cache
def _frequency_dependence() -> Waves:
    """Return step 2's amplitudes, which correct for the Love numbers' change with frequency."""
    diurnal, long_period = (
        package_table("solid_tide_diurnal"),
        package_table("solid_tide_long_period"),
    )
    terms = {name: np.concatenate([diurnal[name], long_period[name]]) for name in diurnal}
    parts = [(terms[f"{part}_ip"], terms[f"{part}_op"]) for part in ("dR", "dT")]
    coefficients = [
        (out_of_phase - 1j * in_phase) * (terms["tau"] == 1) for in_phase, out_of_phase in parts
    ]
    coefficients += [
        (in_phase - 1j * out_of_phase) * (terms["tau"] == 0) for in_phase, out_of_phase in parts
    ]
    return slow_waves(terms, np.array(coefficients) / 1e3)


def _amplitudes_at_nodes(kernel: PlanetaryEphemeris, tt: Date) -> Array:
    """Return `amplitudes` from the ephemeris itself, for `table` to fit."""
    positions, _ = kernel.states(tt)
    to_cirs = erfa.ufunc.c2i00b(*tt.julian)
    offsets = {index: positions[index] - positions[EARTH] for index in _MASS_RATIOS}
    return amplitudes(
        {i: np.einsum("...ij,j...->i...", to_cirs, offset) for i, offset in offsets.items()}, tt
    )
