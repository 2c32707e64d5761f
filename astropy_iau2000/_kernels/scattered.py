"""Epochs too far apart to share polynomials, for which the ephemeris is read at each date.

Usually the bodies' states come from cached polynomials, each of which covers a few days. Fitting
one for a single date is wasteful. The two methods differ by rounding, 0.1 mm, which is nothing to
an arrival time or a Doppler shift. It would show in a position, so frames never use this module.
"""

import functools

import numpy as np

from .epochs import Epochs
from .numerics.dates import Date
from .solar_system.ephemeris import PIECE_DAYS
from .solar_system.potentials import SolarSystem
from .solar_system.time_ephemeris import GEOCENTRIC
from .solar_system.transformation import Centre

_FEW_PIECES = 32  # up to this many are always fitted, since the next call may reuse them
_DATES_A_PIECE = 4  # the mean number of dates in a piece from which fitting is quicker


def are_scattered(date: Date) -> bool:
    """Tell whether fitting the dates' pieces would cost more than it saves."""
    if date.fraction.size <= _FEW_PIECES:
        return False
    earliest, latest = date.span()
    if (latest - earliest) / PIECE_DAYS * _DATES_A_PIECE < date.fraction.size:
        return False
    pieces = np.unique(date.total // PIECE_DAYS).size
    return pieces > max(_FEW_PIECES, date.fraction.size / _DATES_A_PIECE)


class ScatteredEpochs(Epochs):
    """Epochs at which the Earth's motion is computed, not looked up."""

    @functools.cached_property
    def bodies(self) -> SolarSystem:
        """The states of all the bodies."""
        self.kernel.require(self.tdb)
        return SolarSystem.exact(self.kernel, self.tdb)

    @functools.cached_property
    def earth(self) -> Centre:
        """The geocentre's motion."""
        return Centre(GEOCENTRIC, self.kernel, self.tdb, self.rates, self.bodies)


def bodies_at(epochs: Epochs) -> SolarSystem:
    """Return the states of all the bodies at epochs of either kind."""
    if isinstance(epochs, ScatteredEpochs):
        return epochs.bodies
    return SolarSystem.tabulated(epochs.kernel, epochs.tdb)
