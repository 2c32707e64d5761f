"""TT - UT1 where there are no daily values, from Morrison et al. (2021)."""

import numpy as np

from ..constants import JULIAN_YEAR
from ..numerics import dual
from ..numerics.piecewise import evaluate
from ..numerics.vectors import Array
from ..package_data import package_table


def delta_t(year: Array, rates: bool = False) -> Array:
    """Return TT - UT1 in seconds, at Julian years; with ``rates``, as dual numbers.

    The spline covers -720 to 2019. Later dates get its last value. For earlier dates it is
    continued by the long-term parabola of Stephenson, Morrison and Hohenkerk (2016).
    """
    table = package_table("delta_t_spline")
    starts, lengths = table["year0"], table["year1"] - table["year0"]
    inside = np.clip(year, starts[0], table["year1"][-1])
    row = np.searchsorted(starts, inside, side="right") - 1
    coefficients = np.array([[table[f"a{power}"] / lengths**power] for power in range(4)])
    value = evaluate(coefficients, row, inside - starts[row], JULIAN_YEAR, rates)[0]
    value = np.where(year == inside, value, value.real)
    moving = dual.pair(year, 1 / JULIAN_YEAR) if rates else year
    return value + np.where(year < starts[0], _parabola(moving) - _parabola(starts[0]), 0)


def delta_t_error(year: float) -> float:
    """Return how far out `delta_t` may be, in seconds (after Morrison and Stephenson 2004)."""
    telescopic = np.interp(year, [1600, 1700, 1800], [20, 5, 1])
    return float(0.8 * ((year - 1820) / 100) ** 2 + 16 if year < 1600 else telescopic)


def _parabola(year: Array) -> Array:
    """Return the long-term growth of TT - UT1, in seconds, as the tides slow the Earth."""
    return 32.5 * ((year - 1825) / 100) ** 2
