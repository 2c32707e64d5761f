"""A block of events, and what each time scale reads there."""

import functools

from .._epochs import Context, Epochs
from .._numerics.dates import Date
from .._numerics.vectors import Array
from .._scales import BASES, minus_base
from .._solar_system.time_ephemeris import (
    GEOCENTRIC,
    SELENOCENTRIC,
    local_minus_tdb,
    tdb_minus_local,
)
from ..frames import GCRS2000
from ..frames._conversion import Conversion
from ..frames._links import event_position

_SYSTEMS = {"tt": GEOCENTRIC, "tcl": SELENOCENTRIC}


class Event:
    """Dates in TT, TDB or TCL at a place: a block of a conversion to the BCRS, or the geocentre."""

    def __init__(
        self, date: Date, base: str, context: Context, place: Conversion | None, block: list[Array]
    ) -> None:
        self._date, self._base, self._context = date, base, context
        self._place, self._block = place, block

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
        if self._place is None:
            return 0
        return 1 if GCRS2000 in self._place.chain else 2

    def _ahead_of_tdb(self, base: str, tdb: Date) -> Array | float:
        if base == "tdb":
            return 0.0
        term: Array | float = 0.0
        if self._place or base != "tt":
            epochs = Epochs(tdb, "tdb", self._context)
            centre = epochs.earth if base == "tt" else epochs.moon
            term = centre.position_term(self.position(epochs) - centre.position)
        return local_minus_tdb(_SYSTEMS[base], self._context.kernel, tdb, term)

    def position(self, epochs: Epochs) -> Array:
        """Return the place's barycentric position at some epochs."""
        if self._place is None:
            return epochs.earth.position
        return event_position(self._place.points(self._block, epochs))
