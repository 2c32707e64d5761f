"""The one way from a user's place to a kernel: its states, and what the time scales read there."""

import functools
from typing import Any

import numpy as np
from astropy import units as u
from astropy.coordinates import ITRS, CartesianDifferential, CartesianRepresentation, EarthLocation

from .._bridge.masks import combine
from .._bridge.times import Timing
from .._bridge.warnings import warn
from .._kernels.constants import AU, C
from .._kernels.epochs import Context, Epochs
from .._kernels.numerics import dual
from .._kernels.numerics.blocks import blockwise
from .._kernels.numerics.dates import Date
from .._kernels.numerics.points import Points
from .._kernels.numerics.vectors import Array, norm
from .._kernels.readings import Readings
from ..frames import BCRS, GCRS2000, TIRS
from ..frames._conversion import Conversion, require_whole_velocity
from ..frames._edges import obstime_of
from ..frames._links import event_position
from ..frames._steps import Needs, at_geocentre
from .bodies import body_motion
from .coordinates import as_frame, system_of
from .worldline import TRIAL, Motion, Worldline

# How far, in seconds, a coordinate's own obstime may be from the time at which it is used.
_SAME_TIME = 1.0
# Twice the reach of the Earth's gravity. Missions beyond it do not mean TT as B1.3 does.
_NEAR_THE_EARTH = 0.02 * AU
# A local motion is read at its centre's time, which within that reach is a millisecond from the
# event's own. The rest covers the rounding of a date.
_SLACK = 2e-3

_ORIGIN = CartesianRepresentation([0, 0, 0] * u.m)
_AT_REST = _ORIGIN.with_differentials(CartesianDifferential([0, 0, 0] * u.m / u.s))


class Route:
    """A place's way to a frame, and the ``arrays`` of which a kernel gets blocks."""

    def __init__(self, frame: Any, target: Any, motion: Motion | None = None) -> None:
        if target is ITRS and isinstance(frame, ITRS) and at_geocentre(frame.location):
            # Already there. Like every frame of the chain, TIRS reaches itself in no step.
            frame, target = TIRS(frame.data, copy=False), TIRS
        self.conversion = conversion = Conversion(frame, target())
        self._motion = motion
        self.arrays, self.mask = conversion.arrays, conversion.mask
        if motion:
            conversion.needs |= motion.needs | Needs.TIME
            self.arrays = [*conversion.parameters, *motion.arrays]
            self.mask = combine(conversion.mask, motion.mask)
        self.needs, self.check = conversion.needs, conversion.check

    def position(self, block: list[Array], epochs: Epochs | None, slack: float = 0.0) -> Array:
        """Return the place's position in the frame; see `Motion` for ``slack``."""
        if self._motion and epochs:
            count = len(self.conversion.parameters)
            state = Points(self._motion.state(block[count:], epochs, slack))
            return event_position(self.conversion.onwards(state, block[:count], epochs))
        return event_position(self.conversion.points(block, epochs))


class Place:
    """A site, a coordinate that is held in its own frame, a body's name, or a `Worldline`.

    ``name`` is the argument's, for messages. Without ``velocity`` the place has none, and a
    coordinate's own ``obstime`` is not looked at.

    Give ``arrays`` to `blockwise`, and its blocks to `readings` and `position`. Call `check`
    before that, and `report` after it.
    """

    def __init__(self, place: Any, name: str, context: Context, *, velocity: bool = True) -> None:
        self.given, self.name, self.context = place, name, context
        self.motion = _motion_of(place, context)
        if self.motion:
            self.frame = self.motion.frame.realize_frame(_AT_REST if velocity else _ORIGIN)
        else:
            self.frame = as_frame(place, name, velocity=velocity)
        self.system = system_of(self.frame)
        self.is_site = self.motion.on_ground if self.motion else isinstance(place, EarthLocation)
        self.body = self.motion.body if self.motion else None
        self.obstime = None if self.motion else obstime_of(self.frame)
        self._has_velocity = bool(self.frame.data.differentials)
        self._missed = 0.0  # the farthest that it has moved since its obstime
        self._position_term = 0.0  # the largest one, beyond _NEAR_THE_EARTH

    def route(self, target: Any) -> Route:
        """Return the way to a class of frame."""
        return Route(self.frame, target, self.motion)

    @functools.cached_property
    def _moving(self) -> Route:
        return self.route(BCRS)

    @functools.cached_property
    def _still(self) -> Route:
        if not self._has_velocity:
            return self._moving
        return Route(as_frame(self.frame, self.name, velocity=False), BCRS, self.motion)

    @property
    def moving(self) -> bool:
        """Whether there is a velocity; a part of one is refused."""
        if self._has_velocity:
            require_whole_velocity(self._moving.conversion.layout)
        return self._has_velocity

    @property
    def mask(self) -> Array | None:
        """Where the place is masked."""
        return self._moving.mask

    @functools.cached_property
    def arrays(self) -> list[Array]:
        """All that varies from one entry to the next."""
        epoch: Any = np.zeros(()), np.zeros(())
        if self._dated:
            epochs = Timing(self.obstime, self.context, lunar=True).epochs
            own = epochs.blocks()
            epoch = blockwise(lambda date: own(date).tdb, epochs.date)
        return [*self._moving.arrays, *epoch]

    @property
    def _dated(self) -> bool:
        return self._has_velocity and self.obstime is not None

    def check(self, timing: Timing) -> None:
        """Warn, or refuse, if the IERS data fall short for the way to the BCRS."""
        self._moving.check(timing)

    def readings(self, block: list[Array], date: Date, base: str) -> Readings:
        """Return what the time scales read here, at dates in TT, TDB or TCL."""
        position = functools.partial(self._still.position, self._still_part(block), slack=TRIAL)
        return Readings(date, base, self.context, position, self.system is GCRS2000)

    def position(
        self, block: list[Array], tdb: Date, *, rates: bool = False, trial: bool = False
    ) -> Array:
        """Return the barycentric position at the events' own TDB, with ``rates`` as dual numbers.

        A ``trial`` is an iteration's guess, which is neither reported nor refused.
        """
        *state, day, fraction = block
        slack = TRIAL if trial else _SLACK
        # A body or a spacecraft slides along its way from its centre's time to the event's.
        sliding = self.motion and self._has_velocity and not (self.is_site or self.system is BCRS)
        if rates or sliding:
            position = self._moving.position(state, Epochs(tdb, "tdb", self.context, True), slack)
            position = position if rates else position.real
        else:
            epochs = Epochs(tdb, "tdb", self.context)
            position = self._still.position(self._still_part(block), epochs, slack)
        if not self._dated:
            return position
        layout = self._moving.conversion.layout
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
            earth = Epochs(tdb, "tdb", self.context).earth
            offset = position - earth.position
            terms = abs(earth.position_term(offset)) * (norm(offset) > _NEAR_THE_EARTH)
            self._position_term = max(self._position_term, terms.max(initial=0))

    def report(self) -> None:
        """Warn of what the events have met."""
        if self.motion:
            self.motion.report()
        if self._missed:
            warn(
                f"The {self.name}'s obstime is not the time of the observation, and its state is "
                f"used as it stands: it is some {self._missed / 1e3:.3g} km from where it was "
                f"then, or {self._missed / C:.2g} s of light time. Give its state at each time."
            )
        if self._position_term:
            warn(
                f"The {self.name} is far from the Earth, and its time is in a terrestrial scale. "
                f"That is taken as B1.3 defines it there, up to {self._position_term:.2g} s from "
                "the geocentre's reading that missions commonly mean. Use TDB or TCB."
            )

    def _still_part(self, block: list[Array]) -> list[Array]:
        """Return a block of ``arrays`` without the velocity and the obstime."""
        if self.motion:
            return block[:-2]
        still, moving = (len(r.conversion.layout.arrays) for r in (self._still, self._moving))
        return block[:still] + block[moving:-2]


def _motion_of(place: Any, context: Context) -> Motion | None:
    if isinstance(place, Worldline):
        return place._motion(context)
    return body_motion(place) if isinstance(place, str) else None
