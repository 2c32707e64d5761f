"""Diurnal and semidiurnal variations of the pole and of UT1 (resolution B1.7).

Ocean tides (IERS Conventions 2010, Tables 8.2 and 8.3) and libration (Table 5.1) are sums of some
160 waves, but each is a slow wave times the first or second harmonic of the Earth's rotation. So
only the slow amplitudes of those two harmonics are tabulated.
"""

import functools

import erfa
import numpy as np

from ..constants import ARCSEC, J2000
from ..numerics.dates import Date
from ..numerics.piecewise import Piecewise
from ..numerics.vectors import Array
from ..numerics.waves import Waves
from ..package_data import columns_or_zero, package_table
from .nutation import DELAUNAY

OCEAN_TIDES = ("ocean_tide_polar_motion", "ocean_tide_ut1")
LIBRATION = ("libration_polar_motion", "libration_ut1_lod")

_UNITS = {"xp": 1e-6 * ARCSEC, "yp": 1e-6 * ARCSEC, "ut1": 1e-6}


def variations(tables: tuple[str, ...], tt: Date, cos: Array, sin: Array, rates: bool) -> Array:
    """Return what is added to xp, yp (rad) and UT1 (s), given the Earth rotation angle.

    ``cos`` and ``sin`` are that angle's, and ``tables`` are names from OCEAN_TIDES and LIBRATION.
    """
    amplitudes = Piecewise(_amplitudes, (tables,), days=4.0, degree=7)(tt, rates=rates)
    result = amplitudes[0:3] * cos
    result += amplitudes[3:6] * sin
    result += amplitudes[6:9] * (cos * cos - sin * sin)
    result += amplitudes[9:] * (2 * sin * cos)
    return result


def _amplitudes(tables: tuple[str, ...], tt: Date) -> Array:
    """Return the factors of cos, sin, cos 2 and sin 2 of the rotation angle, for each quantity."""
    return _slow_waves(tables).at_nodes(tt)


@functools.cache
def _slow_waves(tables: tuple[str, ...]) -> Waves:
    """Return the series of `_amplitudes`: each term's argument less its multiple of the angle."""
    waves = _waves(tables)
    multipliers = np.array(list(waves)).T
    of_sin, of_cos = np.stack(list(waves.values()), axis=-1)
    harmonics = multipliers[0] == 1, multipliers[0] == 2
    sines, cosines = [], []
    for in_band in harmonics:
        # The angle-sum formulas give the factors of the harmonic's cosine, and then of its sine.
        sines += [of_sin * in_band, -of_cos * in_band]
        cosines += [of_cos * in_band, of_sin * in_band]
    arguments = [_slow_gamma, *DELAUNAY.values()]
    return Waves(arguments, multipliers, np.concatenate(sines), np.concatenate(cosines))


def _slow_gamma(centuries: Array) -> Array:
    """Return the tables' gamma, GMST + pi, less the rotation angle: that depends on TT alone."""
    days = centuries * 36525
    return erfa.ufunc.gmst06(J2000, days, J2000, days) - erfa.ufunc.era00(J2000, days) + np.pi


def _waves(tables: tuple[str, ...]) -> dict[tuple[int, ...], Array]:
    """Return each wave's coefficients of sine and cosine for xp, yp and UT1, over all tables."""
    waves: dict[tuple[int, ...], Array] = {}
    units = np.array(list(_UNITS.values()))[:, None]
    for table in map(package_table, tables):
        multipliers = np.array([table[name] for name in ("n_gamma", *DELAUNAY)], int).T
        names = (f"{name}_{part}" for part in ("sin", "cos") for name in _UNITS)
        terms = columns_or_zero(table, names).reshape(2, 3, -1) * units
        for row, key in enumerate(map(tuple, multipliers.tolist())):
            waves[key] = waves.get(key, 0) + terms[..., row]
    return waves
