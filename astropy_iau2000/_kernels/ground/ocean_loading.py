"""The ground's motion under the weight of the ocean tides (IERS Conventions 2010, 7.1.2).

As in the IERS's HARDISP, the admittances (the ground's response to a tide of unit height) of a BLQ
file's 11 tides are interpolated in frequency to 342 constituents. That is linear in the
admittances, so each of the 11 is a mode, whose amplitude is its share of all the constituents.
HARDISP turns the Earth by UTC; UT1 is used here, which differs by up to 1.3e-4 of the displacement.
"""

import functools

import numpy as np

from ..numerics.dates import Date
from ..numerics.piecewise import Piecewise
from ..numerics.vectors import Array
from ..numerics.waves import Waves
from ..package_data import package_table
from .tides import DAYS, DEGREE, Horizon, Modes, slow_frequencies, slow_waves

TIDES = ("M2", "S2", "N2", "K2", "K1", "O1", "P1", "Q1", "MF", "MM", "SSA")
_ORDERS = (2, 2, 2, 2, 1, 1, 1, 1, 0, 0, 0)  # each tide's cycles a day


def modes(position: Array, phasors: Array) -> Modes:
    """Return the tidal modes (see ``tides.py``) of sites at ITRS positions in metres.

    ``phasors`` holds ``amplitude * exp(-i * lag)``, in metres, for each of TIDES: up, west and
    south.
    """
    site = Horizon.geodetic(position)
    return Modes([site.vector(up, -south, -west) for up, west, south in phasors], _ORDERS)


def table() -> Piecewise:
    """Return the modes' amplitudes as a function of TT."""
    return Piecewise(_amplitudes, (), DAYS, DEGREE)


def _amplitudes(tt: Date) -> Array:
    return _waves().at_nodes(tt)


@functools.cache
def _waves() -> Waves:
    """Return the series of the 11 modes' amplitudes, over all 342 constituents."""
    terms = package_table("ocean_loading_constituents")
    frequency, height = slow_frequencies(terms), terms["amplitude"]
    coefficients = np.zeros((len(TIDES), height.size), complex)
    # The long-period, diurnal and semidiurnal bands, with the phase that Doodson's convention adds.
    for order, offset in enumerate((-1, 1j, 1)):
        band = terms["tau"] == order
        given = np.flatnonzero(band & (terms["blq"] > 0))
        given = given[frequency[given].argsort()]
        shares = _shares(frequency[given], frequency) / abs(height[given, None])
        coefficients[terms["blq"][given].astype(int) - 1] = shares * (band * height * offset)
    return slow_waves(terms, coefficients)


def _shares(knots: Array, x: Array) -> Array:
    """Return each knot's weight in the interpolation at some points.

    That is a cubic spline, or linear if there are only three knots, and constant beyond the ends.
    """
    values, x = np.eye(knots.size), np.clip(x, knots[0], knots[-1])
    left = np.searchsorted(knots[1:-1], x)
    step = np.diff(knots)[left]
    after = (x - knots[left]) / step
    shares = values[:, left] * (1 - after) + values[:, left + 1] * after
    if knots.size > 3:
        bends = _spline_curvatures(knots, values)
        for bend, part in ((bends[:, left], 1 - after), (bends[:, left + 1], after)):
            shares += bend * (part**3 - part) * step**2 / 6
    return shares


def _spline_curvatures(knots: Array, values: Array) -> Array:
    """Return a cubic spline's second derivatives, if its end slopes are those of parabolas."""
    steps = np.diff(knots)
    ends = np.gradient(values, knots, axis=1, edge_order=2)
    slopes = np.hstack([ends[:, :1], np.diff(values) / steps, ends[:, -1:]])
    around = np.append(steps, 0) + np.append(0, steps)
    matrix = 2 * np.diag(around) + np.diag(steps, 1) + np.diag(steps, -1)
    return np.linalg.solve(matrix, 6 * np.diff(slopes).T).T
