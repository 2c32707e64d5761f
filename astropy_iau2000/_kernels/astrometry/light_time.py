"""The light-time equation between two worldlines in the BCRS, in units compatible with TDB.

A worldline is a place's position as a function of time. ``kernel`` is the planetary ephemeris.
``gm`` has the GM of each of BODIES, or zero for one whose gravity is left out. Positions are in
metres, and as dual numbers (`..numerics.dual`) they carry their velocities.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..constants import C2, C
from ..numerics import dual
from ..numerics.dates import Date
from ..numerics.vectors import Array, direction_and_length, dot, vector
from ..solar_system.ephemeris import PlanetaryEphemeris
from ..solar_system.potentials import SolarSystem, body_positions
from .ray_past_bodies import RayPastBodies, offsets_from_bodies
from .wavefront import SpaceMotion

# The values of ``sense``: whether the unknown end of a ray is before or after the known one.
EARLIER, LATER = -1, 1

# Within this many seconds of the answer the delay is right to 0.2 ps, even at the Sun's limb.
_NEAR_ENOUGH = 1e-4
# Over a light time of up to this many seconds, gravity bends an orbit by a metre at most.
_NEARBY = 0.5
_MOST_PASSES = 20
# In metres: where a star of unknown distance is put. That is 3e13 parsecs.
_FARTHEST_STAR = 1e30

# ``locate(tdb, trial)`` returns a worldline's barycentric position and velocity, as dual numbers.
# With ``trial`` the dates are only a guess, so it must neither warn of them nor refuse them.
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

    other: BarycentricEvent  # the end that was solved for
    seconds: Array  # the light time in TDB, with the Shapiro delay
    shapiro: Array  # that delay alone
    passage: RayPastBodies


def solve_light_time(
    kernel: PlanetaryEphemeris,
    gm: Array,
    known: BarycentricEvent,
    locate: Locator,
    sense: int,
    *,
    is_orbit: bool = False,
) -> Ray:
    """Return the ray that joins an event to a worldline, EARLIER or LATER.

    Newton's method first finds the light time along a straight line. Each entry stops when it has
    converged, so that its result does not depend on the others. Two more steps add the Shapiro
    delay of the bodies whose ``gm`` is not zero.

    ``is_orbit`` says that the worldline is costly to evaluate and really moves at its velocity,
    which a fixed coordinate does not. If it is also near, the second guess is extrapolated from the
    first, which saves one evaluation.
    """
    seconds = np.zeros(())
    for _ in range(_MOST_PASSES):
        tdb = known.tdb.plus(sense * seconds)
        state = locate(tdb, True)  # a trial
        straight, slope = _straight_line(known, state, sense)
        step = (straight - seconds) / slope
        if is_orbit and (nearby := (seconds == 0) & (straight < _NEARBY)).any():
            shortcut = np.where(nearby, step, 0.0)
            seconds, state = seconds + shortcut, state + dual.rate(state) * (sense * shortcut)
            tdb = known.tdb.plus(sense * seconds)
            straight, slope = _straight_line(known, state, sense)
            step = (straight - seconds) / slope
        if not (unconverged := abs(step) > _NEAR_ENOUGH).any():
            break
        seconds = seconds + step * unconverged
    else:
        raise ValueError(
            "The light time does not converge: a place jumps, or its velocity is not that of its "
            "positions. Check their units, and give a moving place as a Trajectory."
        )
    ends = [offsets_at(kernel, BarycentricEvent(tdb, state)), offsets_at(kernel, known)]
    source, observer = ends if sense == EARLIER else reversed(ends)
    passage = RayPastBodies(source, observer, gm)
    shapiro = passage.delay()
    seconds = seconds + (step + shapiro / slope)
    state = locate(known.tdb.plus(sense * seconds), False)  # no longer a trial
    straight, slope = _straight_line(known, state, sense)
    step = ((straight - seconds) + shapiro) / slope
    seconds = seconds + step
    if is_orbit:
        state = state + dual.rate(state) * (sense * step)
    return Ray(BarycentricEvent(known.tdb.plus(sense * seconds), state), seconds, shapiro, passage)


def ray_from_star(
    kernel: PlanetaryEphemeris,
    gm: Array,
    observer: BarycentricEvent,
    star: SpaceMotion,
    seconds: Array,
) -> tuple[Array, RayPastBodies]:
    """Return a star's astrometric direction from an observer, and its ray past the bodies.

    ``seconds`` are counted from the catalogue's epoch. The star's position is that at which this
    wavefront reaches the barycentre, as for an arrival time. The bodies are traced back along the
    ray at their present velocities. If ``seconds`` is in dual numbers, so are the results.
    """
    rates = dual.is_dual(seconds)
    position = observer.state if rates else observer.state.real
    direction, inverse_distance = star.on_arrival(seconds, position)
    line, length = direction_and_length(direction - inverse_distance * position)
    distance = length / dual.at_least(inverse_distance, 1 / _FARTHEST_STAR)
    bodies = SolarSystem.tabulated(kernel, observer.tdb)
    positions = dual.pair(bodies.positions, bodies.velocities) if rates else bodies.positions
    offsets = offsets_from_bodies(position, positions)
    source = offsets + distance * offsets_from_bodies(line, bodies.velocities * (-1 / C))
    return line, RayPastBodies(source, offsets, gm)


def light_time_rate(
    kernel: PlanetaryEphemeris, gm: Array, emission: BarycentricEvent, reception: BarycentricEvent
) -> Array:
    """Return the light time's derivative by the TDB of reception."""
    straight, leaving = _straight_line_rate(emission, reception)
    _, ray = moving_ray(kernel, gm, emission, reception)
    return straight + dual.rate(ray.delay()) / leaving


def moving_ray(
    kernel: PlanetaryEphemeris, gm: Array, emission: BarycentricEvent, reception: BarycentricEvent
) -> tuple[Array, RayPastBodies]:
    """Return the direction to an emission, and its ray, with rates by the TDB of reception.

    The Shapiro delay's own rate is left out of the emission's. It is below 1e-9.
    """
    straight, _ = _straight_line_rate(emission, reception)

    def by_reception_time(state: Array) -> Array:
        return dual.pair(state.real, dual.rate(state) * (1 - straight))

    line, _ = direction_and_length(by_reception_time(emission.state) - reception.state)
    source, observer = (offsets_at(kernel, end, rates=True) for end in (emission, reception))
    return line, RayPastBodies(by_reception_time(source), observer, gm)


def require_slower_than_light(velocity: Array) -> None:
    """Raise an error if a speed is that of light or more."""
    if np.count_nonzero(dot(velocity, velocity) >= C2):
        raise ValueError(
            "A place moves at the speed of light or more. Check its units; a point that is fixed "
            "in a rotating frame does so beyond 27 au."
        )


def _straight_line(known: BarycentricEvent, state: Array, sense: int) -> tuple[Array, Array]:
    """Return the distance over c, and 1 less its derivative by the light time."""
    line, distance = direction_and_length(state.real - known.state.real)
    velocity = dual.rate(state)
    require_slower_than_light(velocity)
    return distance / C, 1 - dot(line, velocity) * (sense / C)


def _straight_line_rate(
    emission: BarycentricEvent, reception: BarycentricEvent
) -> tuple[Array, Array]:
    """Return `light_time_rate` without gravity, and 1 - v/c for the source along the ray."""
    line = direction_and_length((reception.state - emission.state).real)[0]
    leaving = 1 - dot(line, emission.velocity) / C
    return dot(line, reception.velocity - emission.velocity) / (C * leaving), leaving


def offsets_at(kernel: PlanetaryEphemeris, event: BarycentricEvent, rates: bool = False) -> Array:
    """Return an event's offset from each body at the event's own time."""
    state = event.state if rates else event.state.real
    return offsets_from_bodies(state, body_positions(kernel, event.tdb, rates=rates))
