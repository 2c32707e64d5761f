"""The celestial pole's X and Y, and the CIO locator s, by the precession-nutation of B1.6.

ERFA gives the precession, the locator and IAU 2000B. The 1365 terms of IAU 2000A are summed here,
because ERFA would sum them anew at each of the 15 nodes of a tabulated polynomial, and an isolated
epoch would cost 15 times the series. The result is ERFA's to 0.003 microarcsecond over 1500-2500.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import erfa
import numpy as np

from ..constants import ARCSEC
from ..numerics.dates import Date
from ..numerics.piecewise import Piecewise
from ..numerics.vectors import Array
from ..numerics.waves import Argument, Waves
from ..package_data import columns_or_zero, package_table

DELAUNAY: dict[str, Argument] = {
    "n_l": erfa.ufunc.fal03,
    "n_lp": erfa.ufunc.falp03,
    "n_F": erfa.ufunc.faf03,
    "n_D": erfa.ufunc.fad03,
    "n_Om": erfa.ufunc.faom03,
}

# The model's planetary terms have Delaunay arguments and a longitude of Neptune of their own.
_PLANETARY: dict[str, Argument] = {
    "n_l": lambda t: 2.35555598 + 8328.6914269554 * t,
    "n_F": lambda t: 1.627905234 + 8433.466158131 * t,
    "n_D": lambda t: 5.198466741 + 7771.3771468121 * t,
    "n_Om": lambda t: 2.18243920 - 33.757045 * t,
    "n_Me": erfa.ufunc.fame03,
    "n_Ve": erfa.ufunc.fave03,
    "n_E": erfa.ufunc.fae03,
    "n_Ma": erfa.ufunc.fama03,
    "n_J": erfa.ufunc.faju03,
    "n_Sa": erfa.ufunc.fasa03,
    "n_U": erfa.ufunc.faur03,
    "n_Ne": lambda t: 5.321159 + 3.8127774 * t,
    "n_pA": erfa.ufunc.fapa03,
}

_UNIT = 1e-7 * ARCSEC  # of the tables' coefficients
_LARGE = 5e-4 * ARCSEC  # a term above this is evaluated anew at every node


def pole(model: str, tt: Date, rates: bool) -> Array:
    """Return X, Y and s in radians, by one of the MODELS."""
    return pole_table(model)(tt, rates=rates)


@functools.cache
def pole_table(model: str) -> Piecewise:
    """Return X, Y and s as a function of TT."""
    return Piecewise(
        _pole, (model,), days=8.0, degree=14, packaged="pole_2006a" if model == "2006A" else None
    )


def _pole(model: str, tt: Date) -> Array:
    """Return X, Y and s from the series themselves, for `pole_table` to fit."""
    nutation, matrices, locator = MODELS[model]
    julian = tt.julian
    to_date = matrices(*julian, *nutation(tt))[-1]
    x, y = to_date[..., 2, 0], to_date[..., 2, 1]
    return np.array([x, y, locator(*julian, x, y)])


def _nutation_2000a(tt: Date) -> Array:
    """Return the nutation in longitude and in obliquity."""
    large, small, planetary = _series()
    constant, secular = np.split(large.exact(tt), 2)
    return constant + secular * (tt.total / 36525) + (small.at_nodes(tt) + planetary.at_nodes(tt))


def _nutation_2000b(tt: Date) -> Array:
    return np.array(erfa.ufunc.nut00b(*tt.julian))


def _nutation_2006a(tt: Date) -> Array:
    """Adjust IAU 2000A to IAU 2006's obliquity and rate of J2 (Wallace & Capitaine 2006, eq. 5)."""
    nutation = _nutation_2000a(tt)
    j2_change = -2.7774e-6 * (tt.total / 36525)
    return nutation * (1 + np.array([0.4697e-6 + j2_change, j2_change]))


@functools.cache
def _series() -> tuple[Waves, Waves, Waves]:
    """Return the luni-solar waves that are large or changing, the others, and the planetary."""
    table = package_table("nutation_lunisolar")
    sizes = np.hypot(table["psi_sin"] * 0.4, table["eps_cos"]) * _UNIT  # 0.4: sin(obliquity)
    large = (sizes > _LARGE) | (table["psi_sin_t"] != 0) | (table["eps_cos_t"] != 0)
    return (
        _waves({name: column[large] for name, column in table.items()}, DELAUNAY, ("", "_t")),
        _waves({name: column[~large] for name, column in table.items()}, DELAUNAY),
        _waves(package_table("nutation_planetary"), _PLANETARY),
    )


def _waves(
    table: dict[str, Array], arguments: dict[str, Argument], endings: tuple[str, ...] = ("",)
) -> Waves:
    """Return a table's series for the nutation in longitude (psi) and in obliquity (eps).

    Each of ``endings`` selects a pair of series by its columns' names: "_t" for the secular rates.
    """
    sines, cosines = (
        columns_or_zero(table, (f"{a}_{part}{end}" for end in endings for a in ("psi", "eps")))
        for part in ("sin", "cos")
    )
    multipliers = np.array([table[name] for name in arguments])
    return Waves(list(arguments.values()), multipliers, sines * _UNIT, cosines * _UNIT)


class _PrecessionNutation(NamedTuple):
    """The three routines that make up a model."""

    nutation: Callable[[Date], Array]
    matrices: np.ufunc  # of frame bias, precession and a given nutation; the last is their product
    locator: np.ufunc


MODELS = {
    "2000A": _PrecessionNutation(_nutation_2000a, erfa.ufunc.pn00, erfa.ufunc.s00),
    "2000B": _PrecessionNutation(_nutation_2000b, erfa.ufunc.pn00, erfa.ufunc.s00),
    "2006A": _PrecessionNutation(_nutation_2006a, erfa.ufunc.pn06, erfa.ufunc.s06),
}
