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
    """Converts the dates of events at one place to the other time scales there.

    ``base`` is the scale of ``date``: "tt", "tdb" or "tcl". ``position`` gives the place's
    barycentric position at some epochs; None is the geocentre. ``geocentric`` says that the place
    moves with the Earth, which saves an iteration.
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
        """Return a scale's reading less the given dates, as two parts in seconds.

        The first part leads to the scale's base (TT, TDB or TCL), and the second from there to the
        scale itself. They are kept apart because the second may be large.
        """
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
        """Return TT - TDB or TCL - TDB at the place, for dates in TDB."""
        if base == "tdb":
            return 0.0
        term: Array | float = 0.0
        if self._position or base != "tt":
            epochs = Epochs(tdb, "tdb", self._context)
            centre = epochs.earth if base == "tt" else epochs.moon
            position = self._position(epochs) if self._position else epochs.earth.position
            term = centre.position_term(position - centre.position)
        return local_minus_tdb(_SYSTEMS[base], self._context.kernel, tdb, term)
