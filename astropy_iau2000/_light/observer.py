"""An observer's events: their TDB, and their barycentric position and velocity."""

from typing import Any

import numpy as np

from .._constants import AU, C
from .._epochs import Context, Epochs
from .._numerics import dual
from .._numerics.blocks import blockwise
from .._numerics.dates import Date
from .._numerics.vectors import Array, norm
from .._time.event import Event
from .._timing import Timing
from .._warnings import warn
from ..frames import BCRS
from ..frames._conversion import Conversion, require_whole_velocity
from ..frames._edges import obstime_of
from ..frames._links import event_position
from ..frames._places import as_frame, system_of

# Every body's state is held for each epoch of a block, so these blocks are short.
EPOCHS_AT_ONCE = 8000

# How far, in seconds, an observer's own obstime may be from the time of the observation.
_SAME_TIME = 1.0

# Twice the reach of the Earth's gravity. Missions beyond it do not mean TT as B1.3 does.
_NEAR_THE_EARTH = 0.02 * AU


class Observer:
    """A site or a spacecraft, held in its own frame at the times of the observation."""

    def __init__(self, observer: Any, context: Context) -> None:
        self.frame = as_frame(observer, "observer")
        self._context = context
        self._moving = Conversion(self.frame, BCRS())
        self._still = Conversion(as_frame(self.frame, "observer", velocity=False), BCRS())
        self.system, self.mask = system_of(self.frame), self._moving.mask
        self._dated = self._moving.layout.moving and obstime_of(self.frame) is not None
        epoch = Date(np.zeros(()), np.zeros(()))
        if self._dated:
            epochs = Timing(self.frame.obstime, context, lunar=True).epochs
            own = epochs.blocks()
            epoch = Date(*blockwise(lambda date: own(date).tdb, epochs.date))
        self.arrays = [*self._moving.arrays, *epoch]
        self._missed = 0.0  # the farthest that it has moved since its obstime
        self._position_term = 0.0  # the largest one, beyond _NEAR_THE_EARTH

    def require_velocity(self) -> None:
        """Refuse an observer without one."""
        if not self._moving.layout.moving:
            raise ValueError(
                "A radial velocity needs the observer's velocity. Give the coordinate v_x, v_y and "
                "v_z, or give a site as an EarthLocation."
            )
        require_whole_velocity(self._moving.layout)

    def check(self, timing: Timing) -> None:
        """Warn, or refuse, if the IERS data fall short."""
        self._still.check(timing)

    def event(self, block: list[Array], date: Date, base: str) -> Event:
        """Return a block of ``arrays``, at dates in TT, TDB or TCL, as events."""
        count = len(self._still.layout.arrays)
        still = block[:count] + block[len(self._moving.layout.arrays) : -2]
        return Event(date, base, self._context, self._still, still)

    def position(
        self, block: list[Array], tdb: Date, *, rates: bool = False, trial: bool = False
    ) -> Array:
        """Return the barycentric position at the events' own TDB; a ``trial`` is not reported."""
        *state, day, fraction = block
        epochs = Epochs(tdb, "tdb", self._context, rates)
        if rates:
            position = event_position(self._moving.points(state, epochs))
        else:
            position = self.event(block, tdb, "tdb").position(epochs)
        if not self._dated:
            return position
        layout = self._moving.layout
        velocity = dual.rate(layout.points(state[: len(layout.arrays)]).position)
        late = tdb.seconds_since(Date(day, fraction))
        apart = abs(late) > _SAME_TIME
        if not trial:
            self._missed = max(self._missed, np.max(apart * abs(late) * norm(velocity), initial=0))
        # A barycentric state's obstime is converted at the geocentre, and so is not the event's.
        return position + velocity * np.where(apart, 0, late) if self.system is BCRS else position

    def note_scale(self, position: Array, tdb: Date, base: str) -> None:
        """Keep the size of the position term if a terrestrial scale is used far from the Earth."""
        if base == "tt" and self.system is BCRS:
            earth = Epochs(tdb, "tdb", self._context).earth
            offset = position - earth.position
            terms = abs(earth.position_term(offset)) * (norm(offset) > _NEAR_THE_EARTH)
            self._position_term = max(self._position_term, terms.max(initial=0))

    def report(self) -> None:
        """Warn of what the events have met."""
        if self._missed:
            warn(
                "The observer's obstime is not the time of the observation, and its state is used "
                f"as it stands: it is some {self._missed / 1e3:.3g} km from where it was "
                f"then, or {self._missed / C:.2g} s of light time. Give its state at each time."
            )
        if self._position_term:
            warn(
                "The observer is far from the Earth, and its time is in a terrestrial scale. That "
                f"is taken as B1.3 defines it there, up to {self._position_term:.2g} s from the "
                "geocentre's reading that missions commonly mean. Use TDB or TCB."
            )
