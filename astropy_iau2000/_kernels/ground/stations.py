"""All the displacements of some stations together."""

from typing import NamedTuple

import numpy as np

from ..constants import DAY
from ..epochs import Epochs
from ..numerics import dual
from ..numerics.vectors import Array, vector
from ..orientation.series import XP, YP
from .ocean_loading import ocean_loading
from .solid_tide import pole_tide, solid_tide, tabulated_amplitudes
from .tides import Horizon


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


class Ground(NamedTuple):
    """Stations as plain arrays.

    ``arrays`` holds x, y and z, the velocity's three components, the epoch in days of TT from
    J2000, and an index into the last axis of ``loadings``, which are `ocean_loading`'s phasors.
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
        site, velocity, (epoch, loading) = vector(*block[:3]), vector(*block[3:6]), block[6:]
        tt, rates = epochs.tt, epochs.rates
        drift = velocity * ((tt.total - epoch) * DAY)
        solid = pole = ocean = np.zeros_like(site)
        horizon = Horizon.geocentric(site)
        if self.solid_tide:
            amplitudes = tabulated_amplitudes(epochs.kernel, tt, rates)
            solid = solid_tide(horizon, amplitudes, *epochs.rotation.slow_angle[1:])
        if self.pole_tide:
            pole = pole_tide(horizon, *epochs.rotation.slow[[XP, YP]], tt)
        if self.loadings.any():
            _, cos, sin = epochs.rotation.slow_angle
            phasors = self.loadings[..., loading]
            ocean = ocean_loading(Horizon.geodetic(site), phasors, tt, cos, sin, rates)
        return Displacements(dual.pair(drift, velocity) if rates else drift, solid, pole, ocean)
