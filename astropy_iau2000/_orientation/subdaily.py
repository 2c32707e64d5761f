"""Diurnal and semidiurnal variations of the pole and of UT1 (resolution B1.7).

Ocean tides (IERS Conventions 2010, Tables 8.2 and 8.3) and libration (Table 5.1) are sums of some
160 waves, but each is a slow wave times the first or second harmonic of the Earth's rotation. So
only the slow amplitudes of those two harmonics are tabulated.
"""

import erfa
import numpy as np

from .._constants import ARCSEC
from .._numerics.dates import Date
from .._numerics.piecewise import Piecewise
from .._numerics.vectors import Array
from .._package_data import published_table

OCEAN_TIDES = ("ocean_tide_polar_motion", "ocean_tide_ut1")
LIBRATION = ("libration_polar_motion", "libration_ut1_lod")

_UNITS = {"xp": 1e-6 * ARCSEC, "yp": 1e-6 * ARCSEC, "ut1": 1e-6}
_DELAUNAY = {
    "n_l": erfa.ufunc.fal03,
    "n_lp": erfa.ufunc.falp03,
    "n_F": erfa.ufunc.faf03,
    "n_D": erfa.ufunc.fad03,
    "n_Om": erfa.ufunc.faom03,
}


def variations(tables: tuple[str, ...], tt: Date, cos: Array, sin: Array, rates: bool) -> Array:
    """Return what is added to xp, yp (rad) and UT1 (s), given the Earth rotation angle."""
    amplitudes = Piecewise(_amplitudes, (tables,), days=4.0, degree=7)(tt, rates=rates)
    result = amplitudes[0:3] * cos
    result += amplitudes[3:6] * sin
    result += amplitudes[6:9] * (cos * cos - sin * sin)
    result += amplitudes[9:] * (2 * sin * cos)
    return result


def _amplitudes(tables: tuple[str, ...], tt: Date) -> Array:
    """Return the factors of cos, sin, cos 2 and sin 2 of the rotation angle, for each quantity."""
    centuries = tt.total / 36525
    arguments = [argument(centuries) for argument in _DELAUNAY.values()]
    # The tables' gamma is GMST + pi, and GMST less the rotation angle depends on TT alone.
    slow_gamma = erfa.ufunc.gmst06(*tt.julian, *tt.julian) - erfa.ufunc.era00(*tt.julian) + np.pi
    result = np.zeros((2, 2, 3, *centuries.shape))
    for multipliers, terms in _waves(tables).items():
        phase = sum(n * a for n, a in zip(multipliers, [slow_gamma, *arguments], strict=True) if n)
        cos, sin = np.cos(phase), np.sin(phase)
        of_sin, of_cos = terms[..., None, None]
        result[multipliers[0] - 1, 0] += of_sin * sin + of_cos * cos
        result[multipliers[0] - 1, 1] += of_sin * cos - of_cos * sin
    return result.reshape(12, *centuries.shape)


def _waves(tables: tuple[str, ...]) -> dict[tuple[int, ...], Array]:
    """Return each wave's coefficients of sine and cosine for xp, yp and UT1, over all tables."""
    waves: dict[tuple[int, ...], Array] = {}
    for table in map(published_table, tables):
        multipliers = np.array([table[name] for name in ("n_gamma", *_DELAUNAY)], int).T
        absent = np.zeros(len(multipliers))
        terms = np.array(
            [
                [table.get(f"{name}_{part}", absent) * unit for name, unit in _UNITS.items()]
                for part in ("sin", "cos")
            ]
        )
        for row, key in enumerate(map(tuple, multipliers.tolist())):
            waves[key] = waves.get(key, 0) + terms[..., row]
    return waves
