"""Dates with their ephemeris and Earth orientation, and what is computed from those once."""

import functools
from collections.abc import Callable
from typing import NamedTuple

from .astrometry.rays import Deflectors
from .numerics.dates import Date
from .numerics.vectors import Array
from .orientation.given import PerCallRotation
from .orientation.rotation import Rotation
from .solar_system.ephemeris import PlanetaryEphemeris
from .solar_system.time_ephemeris import GEOCENTRIC, SELENOCENTRIC, local_minus_tdb, tdb_minus_local
from .solar_system.transformation import Centre


class Context(NamedTuple):
    """The data of one call. The rotation model is asked for when needed: that may read a file."""

    kernel: PlanetaryEphemeris
    rotation_model: PerCallRotation
    strict: bool  # whether to refuse dates outside the IERS data


class Epochs:
    """Dates in TT or TDB, related at the geocentre. What depends on them is computed once.

    With ``rates`` that state is in dual numbers, as velocities require.
    """

    def __init__(self, date: Date, scale: str, context: Context, rates: bool = False) -> None:
        self.date, self.scale, self.context, self.rates = date, scale, context, rates
        self.kernel = context.kernel

    def blocks(self, rates: bool = False) -> Callable[[list[Array]], "Epochs"]:
        """Return a function from a block of ``self.date``, inside `blockwise`, to its epochs."""
        last: list[Epochs] = []

        def block(parts: list[Array]) -> Epochs:
            if not (last and last[0].date.day is parts[0] and last[0].date.fraction is parts[1]):
                last[:] = [Epochs(Date(*parts), self.scale, self.context, rates)]
            return last[0]

        return block

    def at(self, date: Date, scale: str) -> "Epochs":
        """Return other dates with the same data."""
        return Epochs(date, scale, self.context, self.rates)

    @functools.cached_property
    def tt(self) -> Date:
        """The dates in TT."""
        if self.scale == "tt":
            return self.date
        return self.date.plus(local_minus_tdb(GEOCENTRIC, self.kernel, self.date))

    @functools.cached_property
    def tdb(self) -> Date:
        """The dates in TDB."""
        if self.scale == "tdb":
            return self.date
        return self.date.plus(tdb_minus_local(GEOCENTRIC, self.kernel, self.date))

    @functools.cached_property
    def rotation(self) -> Rotation:
        """The Earth's orientation."""
        return Rotation(self.context.rotation_model(), self.tt, self.rates)

    @functools.cached_property
    def earth(self) -> Centre:
        """The geocentre's motion."""
        return Centre(GEOCENTRIC, self.kernel, self.tdb, self.rates)

    @functools.cached_property
    def moon(self) -> Centre:
        """The motion of the Moon's centre."""
        return Centre(SELENOCENTRIC, self.kernel, self.tdb, self.rates)

    @functools.cached_property
    def deflectors(self) -> Deflectors:
        """The bodies that bend light on its way to the geocentre."""
        return Deflectors(self.kernel, self.tdb, self.rates)
