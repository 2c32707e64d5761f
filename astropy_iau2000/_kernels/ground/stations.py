"""All the displacements of some stations together."""

from typing import NamedTuple

import numpy as np

from ..constants import DAY
from ..epochs import Epochs
from ..numerics import dual
from ..numerics.dates import Date
from ..numerics.piecewise import Piecewise
from ..numerics.vectors import Array, vector
from ..orientation.series import XP, YP
from ..solar_system.ephemeris import PlanetaryEphemeris
from . import ocean_loading, solid_tide
from .tides import DAYS, DEGREE, Modes, sum_of_harmonics

# From so many epochs on, a single station gets a table of its own, in which the modes are summed.
# Its polynomials are the shared tables' but for rounding, and it takes a third of the time.
_MANY_EPOCHS = 1000


class Displacements(NamedTuple):
    """Vectors in the ITRS, in metres."""

    drift: Array
    solid_tide: Array
    pole_tide: Array
    ocean_loading: Array

    @property
    def total(self) -> Array:
        """The sum of the four."""
        return self.drift + self.solid_tide + self.pole_tide + self.ocean_loading


class StationModel(NamedTuple):
    """Stations as plain arrays.

    ``arrays`` holds x, y and z in metres (0 to 2), the velocity in m/s (3 to 5), the epoch in days
    of TT from J2000 (6), and an index into the last axis of ``loadings`` (7). A ``block`` is a part
    of each of these. ``loadings`` has the phasors that `ocean_loading.modes` takes.
    """

    arrays: list[Array]
    loadings: Array
    solid_tide: bool
    pole_tide: bool

    @property
    def tidal(self) -> bool:
        """Whether anything depends on the Earth's orientation."""
        return self.solid_tide or self.pole_tide or bool(self.loadings.any())

    def displacements(self, block: list[Array], epochs: Epochs) -> Displacements:
        """Return the displacements of a block of ``arrays``; with rates, as dual numbers."""
        site = vector(*block[:3])
        solid = ocean = np.zeros_like(site)
        if self.solid_tide:
            epochs.kernel.require(epochs.tt)
            solid = _tide(solid_tide.modes(site), solid_tide.table(epochs.kernel), epochs)
        if self.loadings.any():
            modes = ocean_loading.modes(site, self.loadings[..., block[7]])
            ocean = _tide(modes, ocean_loading.table(), epochs)
        return Displacements(_drift(block, epochs), solid, self._pole_tide(site, epochs), ocean)

    def position(self, block: list[Array], epochs: Epochs) -> Array:
        """Return the positions, with all the displacements."""
        site, count = vector(*block[:3]), epochs.tt.fraction.size
        # A size above 3, which is one station's x, y and z, means that there are several stations.
        if not self.tidal or count < _MANY_EPOCHS or np.broadcast(site, block[7]).size > 3:
            return site + self.displacements(block, epochs).total
        if self.solid_tide:
            epochs.kernel.require(epochs.tt)
        phasors = self.loadings[..., block[7]]
        kernel = epochs.kernel if self.solid_tide else None
        station = kernel, tuple(site.flat), tuple(phasors.flat)
        harmonics = Piecewise(_harmonics, station, DAYS, DEGREE)(epochs.tt, rates=epochs.rates)
        tides = sum_of_harmonics(harmonics, *epochs.rotation.era_without_subdaily[1:])
        return site + (tides + self._pole_tide(site, epochs) + _drift(block, epochs))

    def _pole_tide(self, site: Array, epochs: Epochs) -> Array:
        if not self.pole_tide:
            return np.zeros_like(site)
        eop = epochs.rotation.eop_without_subdaily
        return solid_tide.pole_tide(site, eop[XP], eop[YP], epochs.tt)


def _drift(block: list[Array], epochs: Epochs) -> Array:
    """Return the velocity times the interval since the station's epoch."""
    seconds = (epochs.tt.total - block[6]) * DAY
    return vector(*block[3:6]) * (dual.pair(seconds, 1) if epochs.rates else seconds)


def _tide(modes: Modes, table: Piecewise, epochs: Epochs) -> Array:
    """Return the displacement by some modes (see tides.py), whose amplitudes are tabulated."""
    amplitudes = table(epochs.tt, rates=epochs.rates)
    return modes.displacement(amplitudes, *epochs.rotation.era_without_subdaily[1:])


def _harmonics(
    kernel: PlanetaryEphemeris | None,
    xyz: tuple[float, ...],
    phasors: tuple[complex, ...],
    tt: Date,
) -> Array:
    """Return `Modes.harmonics` of one station's tides; ``kernel`` None omits the solid tide."""
    site, total = np.reshape(xyz, (3, 1, 1)), np.zeros((21, *tt.total.shape))
    if kernel:
        total += solid_tide.modes(site).harmonics(solid_tide.table(kernel)(tt))
    if any(phasors):
        modes = ocean_loading.modes(site, np.reshape(phasors, (-1, 3, 1, 1)))
        total += modes.harmonics(ocean_loading.table()(tt))
    return total
