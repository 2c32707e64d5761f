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
    """The ephemeris and the Earth orientation that one call of a public function uses."""

    kernel: PlanetaryEphemeris
    rotation_model: PerCallRotation  # call it for the model; the first call may read a file
    strict: bool  # whether to refuse dates outside the IERS data


class Epochs:
    """Dates, with the Earth's orientation and the bodies' motion at them, each computed once.

    ``scale`` is that of ``date``, "tt" or "tdb". The two are related at the geocentre. With
    ``rates``, the orientation and the motion are dual numbers (`.numerics.dual`), which carry the
    time derivatives that velocities need.
    """

    def __init__(self, date: Date, scale: str, context: Context, rates: bool = False) -> None:
        self.date, self.scale, self.context, self.rates = date, scale, context, rates
        self.kernel = context.kernel

    def blocks(self, rates: bool = False) -> Callable[[list[Array]], "Epochs"]:
        """Return a function that makes the `Epochs` of a block of ``self.date``.

        Call it inside `blockwise`. If successive blocks have the very same dates, as for many stars
        at one time, it returns the same object, with all that has been computed.
        """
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
