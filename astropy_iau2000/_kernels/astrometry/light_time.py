"""The light-time equation between two worldlines in the BCRS, in units compatible with TDB."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..constants import C2, C
from ..numerics import dual
from ..numerics.dates import Date
from ..numerics.vectors import Array, direction_and_length, dot, vector
from ..solar_system.ephemeris import PlanetaryEphemeris
from ..solar_system.potentials import SolarSystem, body_positions
from .passage import RayPastBodies, from_bodies
from .wavefront import SpaceMotion

EARLIER, LATER = -1, 1

# Within this many seconds of the answer the delay is right to 0.2 ps, even at the Sun's limb.
_NEAR_ENOUGH = 1e-4
_MOST_PASSES = 20
# In metres: where a star of unknown distance is put. That is 3e13 parsecs.
_FARTHEST_STAR = 1e30

# A worldline's dual position at some dates in TDB, which may be an iteration's trial.
Locator = Callable[[Date, bool], Array]


class BarycentricEvent(NamedTuple):
    """A date in TDB, and a barycentric position there as dual numbers."""

    tdb: Date
    state: Array

    @classmethod
    def of(cls, arrays: Sequence[Array]) -> "BarycentricEvent":
        """Return the event that has these ``arrays``."""
        day, fraction, *state = arrays
        return cls(Date(day, fraction), vector(*state))

    @property
    def arrays(self) -> list[Array]:
        """The event as `blockwise` takes it."""
        return [*self.tdb, *self.state.astype(complex, copy=False)]

    @property
    def velocity(self) -> Array:
        """The barycentric velocity."""
        return dual.rate(self.state)


class Ray(NamedTuple):
    """The light between a known event and another worldline."""

    other: BarycentricEvent
    seconds: Array  # with the Shapiro delay
    shapiro: Array
    passage: RayPastBodies


def solve(
    kernel: PlanetaryEphemeris, gm: Array, known: BarycentricEvent, locate: Locator, sense: int
) -> Ray:
    """Return the ray that joins an event to a worldline, EARLIER or LATER.

    Newton's method finds the straight line's time, each entry stopping by itself so that it has
    the same bits in any array. The last two steps have the Shapiro delay.
    """
    seconds = np.zeros(())
    for _ in range(_MOST_PASSES):
        tdb = known.tdb.plus(sense * seconds)
        state = locate(tdb, True)
        straight, slope = _straight_line(known, state, sense)
        step = (straight - seconds) / slope
        if not (far := abs(step) > _NEAR_ENOUGH).any():
            break
        seconds = seconds + step * far
    else:
        raise ValueError(
            "The light time does not converge: a place jumps, or its velocity is not that of its "
            "positions. Check their units, and give a moving place as a Trajectory."
        )
    ends = [_offsets(kernel, BarycentricEvent(tdb, state)), _offsets(kernel, known)]
    passage = RayPastBodies(*ends[::-sense], gm)  # type: ignore[call-arg]
    shapiro = passage.delay()
    seconds = seconds + (step + shapiro / slope)
    state = locate(known.tdb.plus(sense * seconds), False)
    straight, slope = _straight_line(known, state, sense)
    seconds = seconds + ((straight - seconds) + shapiro) / slope
    return Ray(BarycentricEvent(known.tdb.plus(sense * seconds), state), seconds, shapiro, passage)


def from_star(
    kernel: PlanetaryEphemeris,
    gm: Array,
    observer: BarycentricEvent,
    star: SpaceMotion,
    seconds: Array,
) -> tuple[Array, RayPastBodies]:
    """Return the straight line to a star, some seconds from its epoch, and its light's passage.

    The star is where the barycentre sees it on the same wavefront, as for an arrival time. The
    bodies keep their present velocities.
    """
    position = observer.state.real
    direction, nearness = star.on_arrival(seconds, position)
    line, length = direction_and_length(direction - nearness * position)
    distance = length / np.maximum(nearness, 1 / _FARTHEST_STAR)
    bodies = SolarSystem.tabulated(kernel, observer.tdb)
    offsets = from_bodies(position, bodies.positions)
    source = offsets + distance * from_bodies(line, bodies.velocities * (-1 / C))
    return line, RayPastBodies(source, offsets, gm)


def stretching(
    kernel: PlanetaryEphemeris, gm: Array, emission: BarycentricEvent, reception: BarycentricEvent
) -> Array:
    """Return the light time's derivative by the TDB of reception."""
    line = direction_and_length((reception.state - emission.state).real)[0]
    leaving = 1 - dot(line, emission.velocity) / C
    straight = dot(line, reception.velocity - emission.velocity) / (C * leaving)
    source, observer = (_offsets(kernel, end, rates=True) for end in (emission, reception))
    source = dual.pair(source.real, dual.rate(source) * (1 - straight))
    return straight + dual.rate(RayPastBodies(source, observer, gm).delay()) / leaving


def require_slower_than_light(velocity: Array) -> None:
    """Refuse what no light could keep up with."""
    if np.any(dot(velocity, velocity) >= C2):
        raise ValueError(
            "A place moves at the speed of light or more. Check its units; a point that is held "
            "in a rotating frame does so beyond 27 au."
        )


def _straight_line(known: BarycentricEvent, state: Array, sense: int) -> tuple[Array, Array]:
    """Return the distance over c, and 1 less its derivative by the light time."""
    line, distance = direction_and_length(state.real - known.state.real)
    velocity = dual.rate(state)
    require_slower_than_light(velocity)
    return distance / C, 1 - dot(line, velocity) * (sense / C)


def _offsets(kernel: PlanetaryEphemeris, event: BarycentricEvent, rates: bool = False) -> Array:
    state = event.state if rates else event.state.real
    return from_bodies(state, body_positions(kernel, event.tdb, rates=rates))
