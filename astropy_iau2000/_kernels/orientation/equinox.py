"""The axes of the frames that are based on an equinox or on the ecliptic.

Resolution B1.8 replaced the equinox by the Celestial Intermediate Origin (CIO), but allows both.
The ecliptic is that of IAU 2006 (Hilton et al. 2006), whichever model gives the pole.
"""

import functools
import math

import erfa
import numpy as np

from ..constants import DAY
from ..numerics import dual
from ..numerics.dates import Date
from ..numerics.piecewise import Piecewise
from ..numerics.vectors import Array, cross, direction_and_length, dot, vector

_CENTURY = 36_525.0


def ecliptic_pole(tt: Date, rates: bool = False) -> Array:
    """Return the pole of the ecliptic of date in the GCRS."""
    return Piecewise(_ecliptic_pole, (), days=4096.0, degree=3)(tt, rates=rates)


def _ecliptic_pole(tt: Date) -> Array:
    return mean_ecliptic(tt)[2]


def mean_equator(tt: Date) -> Array:
    """Return the axes of the mean equator and equinox of a date, as rows, in the GCRS."""
    return _rows_first(erfa.ufunc.pmat06(*tt.julian))


def mean_ecliptic(tt: Date) -> Array:
    """Return the axes of the ecliptic and the mean equinox of a date."""
    return _rows_first(erfa.ufunc.ecm06(*tt.julian))


def true_ecliptic(tt: Date, pole: Array) -> Array:
    """Return the axes of the ecliptic of a date and its node on the equator of a pole."""
    ecliptic = ecliptic_pole(tt)
    equinox, _ = direction_and_length(cross(pole, ecliptic))
    return np.array([equinox, cross(ecliptic, equinox), ecliptic])


@functools.cache
def frame_bias() -> Array:
    """Return the axes of the mean equator and equinox of J2000 (IERS Conventions 2010, 5.5.4)."""
    return erfa.ufunc.bp00(erfa.DJ00, 0.0)[0]


def onto_axes(a: Array, axes: Array, sense: int) -> Array:
    """Return a vector's components along three axes or, with ``sense`` -1, undo that."""
    return vector(*(dot(axis, a) for axis in (axes if sense > 0 else axes.swapaxes(0, 1))))


def teme_origin(ut1: Date, rates: bool) -> Array:
    """Return ERA less GMST 1982: where TEME's x axis is, from the CIO (Vallado et al. 2006, eq. 1).

    The Earth's daily turn is common to both angles, and is left out of each.
    """
    t = ut1.total / _CENTURY
    t = dual.pair(t, 1 / (_CENTURY * DAY)) if rates else t
    rotation_angle = 0.779_057_273_264 + (0.002_737_811_911_354_48 * _CENTURY) * t  # B1.8
    sidereal_time = 67_310.548_41 + (8_640_184.812_866 + (0.093_104 - 6.2e-6 * t) * t) * t
    return math.tau * (rotation_angle - sidereal_time / DAY)


def _rows_first(matrices: Array) -> Array:
    """Move the two matrix axes of ERFA's result from the end to the front."""
    return np.moveaxis(matrices, (-2, -1), (0, 1))
