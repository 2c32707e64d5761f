"""What each time scale reads at a block of events."""

import functools
from collections.abc import Callable

from ..epochs import Context, Epochs
from ..numerics.dates import Date
from ..numerics.vectors import Array
from ..solar_system.time_ephemeris import (
    GEOCENTRIC,
    SELENOCENTRIC,
    local_minus_tdb,
    tdb_minus_local,
)
from .linear_scales import BASES, minus_base

_SYSTEMS = {"tt": GEOCENTRIC, "tcl": SELENOCENTRIC}


class TimeScalesAtEvent:
    """Dates in TT, TDB or TCL at a place.

    ``position`` gives the place's barycentric position at some epochs; None is the geocentre.
    A ``geocentric`` place moves with the Earth.
    """

    def __init__(
        self,
        date: Date,
        base: str,
        context: Context,
        position: Callable[[Epochs], Array] | None = None,
        geocentric: bool = True,
    ) -> None:
        self._date, self._base, self._context = date, base, context
        self._position, self._geocentric = position, geocentric

    def ahead(self, scale: str) -> tuple[Array | float, Array | float]:
        """Return by how much a scale's base is ahead of the given one, and the scale of that."""
        base = BASES[scale]
        seconds: Array | float = 0.0
        if base != self._base:
            seconds = self.tdb_ahead + self._ahead_of_tdb(base, self._date.plus(self.tdb_ahead))
        return seconds, minus_base(scale, self._date.plus(seconds))

    @functools.cached_property
    def tdb_ahead(self) -> Array | float:
        """The events' TDB less their given dates, in seconds."""
        if self._base == "tdb":
            return 0.0
        seconds: Array | float
        seconds = tdb_minus_local(_SYSTEMS[self._base], self._context.kernel, self._date)
        for _ in range(self._passes()):
            seconds = -self._ahead_of_tdb(self._base, self._date.plus(seconds))
        return seconds

    def _passes(self) -> int:
        """Return how often to refine the centre's TDB with the position term.

        A pass gains eight digits, or twelve for a place that moves with the centre.
        """
        if self._base != "tt":
            return 2
        if self._position is None:
            return 0
        return 1 if self._geocentric else 2

    def _ahead_of_tdb(self, base: str, tdb: Date) -> Array | float:
        if base == "tdb":
            return 0.0
        term: Array | float = 0.0
        if self._position or base != "tt":
            epochs = Epochs(tdb, "tdb", self._context)
            centre = epochs.earth if base == "tt" else epochs.moon
            position = self._position(epochs) if self._position else epochs.earth.position
            term = centre.position_term(position - centre.position)
        return local_minus_tdb(_SYSTEMS[base], self._context.kernel, tdb, term)
