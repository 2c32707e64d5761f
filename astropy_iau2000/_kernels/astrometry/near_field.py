"""The delay between two antennas for a source in the solar system, whose wavefront is curved.

One emission event is joined to each antenna by the light-time equation. The two light times are
long and nearly equal, so their difference is formed without subtracting them. With R1 and R2 the
vectors from the antennas to the emission,

    |R2| - |R1| = (R2 - R1) . (R2 + R1) / (|R2| + |R1|).

Positions are dual numbers (`..numerics.dual`), which carry velocities. Units are SI.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..constants import C2, L_C, C
from ..epochs import Context, Epochs
from ..gravity.model import EARTH_RADIUS
from ..numerics import dual
from ..numerics.dates import Date
from ..numerics.vectors import Array, direction_and_length, dot, norm
from ..solar_system.bodies import EARTH
from ..solar_system.time_ephemeris import GEOCENTRIC, tdb_minus_local
from .apparent_motion import east_and_north_at
from .consensus import AT_THE_CENTRE
from .light_time import BarycentricEvent, light_time_rate, offsets_at
from .ray_past_bodies import RayPastBodies

# The passes of Newton's method. Each gains at least the four digits of c over the Earth's speed.
_PASSES = 3


class AntennaEvent(NamedTuple):
    """An antenna at some TT, in the BCRS."""

    event: BarycentricEvent
    tdb_minus_tt: Array  # in seconds
    tdb_gain: Array  # d(TDB)/d(TT) - 1 at the antenna
    at_geocentre: Array  # true where the "antenna" is the geocentre

    @classmethod
    def from_gcrs(cls, state: Array, tt: Date, context: Context) -> "AntennaEvent":
        """Transform a state in the GCRS, within 0.02 au, by resolution B1.3."""
        at_centre = tdb_minus_local(GEOCENTRIC, context.kernel, tt)
        earth = Epochs(tt.plus(at_centre), "tdb", context, rates=True).earth
        offset = earth.to_offset(state, near=True)
        position_term = earth.position_term(offset)
        later = position_term.real / (1 - L_C)
        position = earth.position + (offset + earth.velocity.real * later)
        return cls(
            BarycentricEvent(tt.plus(at_centre + later), position),
            at_centre + later,
            earth.slowing() + dual.rate(position_term) - L_C,
            norm(state.real) < AT_THE_CENTRE,
        )


class _End(NamedTuple):
    """One end of a ray: its barycentric position, and its offset from each body."""

    position: Array
    offsets: Array

    def times(self, factor: Array | float) -> "_End":
        """Return the same with its rates multiplied by a factor."""
        return _End(*(dual.pair(part.real, dual.rate(part) * factor) for part in self))


class NearFieldDelay:
    """The arrival at a second antenna, less that at a first, of one emission's wavefront, in TT.

    ``second(seconds)`` returns the second antenna that much TT after the first's event, and
    ``start`` is its value for zero. ``gm`` has the GM of each body, or zero for one whose delay is
    left out. The constructor solves for the delay, and stores it as ``seconds``.
    """

    def __init__(
        self,
        context: Context,
        gm: Array,
        emission: BarycentricEvent,
        first: AntennaEvent,
        start: AntennaEvent,
        second: Callable[[Array], AntennaEvent],
    ) -> None:
        self._kernel, self._gm = context.kernel, gm
        self._emission, self._first, self._second = emission, first, start
        self.seconds = np.zeros(())
        for done in range(_PASSES):
            if done:
                self._second = second(self.seconds)
            ends = self._ends(rates=False)
            in_tdb = self.seconds + (self._second.tdb_minus_tt - first.tdb_minus_tt)
            self.seconds = self.seconds + (self._difference(*ends) - in_tdb) / self._slope()

    def rate(self) -> Array:
        """Return the delay's derivative by the TT at the first antenna."""
        source, first, second = self._ends(rates=True)
        first_gain, second_gain = self._first.tdb_gain, self._second.tdb_gain
        lengthening = light_time_rate(self._kernel, self._gm, self._emission, self._first.event)
        difference = self._difference(
            source.times((1 - lengthening) * (1 + first_gain)),
            first.times(1 + first_gain),
            second.times(1 + second_gain),
        )
        return (dual.rate(difference) - (second_gain - first_gain)) / self._slope()

    def gradient(self) -> list[Array]:
        """Return the delay's derivatives, in s/rad, as the source moves east and north.

        The source keeps its distance from the first antenna, and so its time of emission.
        """
        source, first, second = self._ends(rates=False)
        direction, distance = direction_and_length(source.position - first.position)
        derivatives = []
        for axis in east_and_north_at(direction):
            motion = dual.pair(0.0, axis * distance)
            moved = _End(source.position + motion, source.offsets + motion[:, None])
            derivatives.append(dual.rate(self._difference(moved, first, second)) / self._slope())
        return derivatives

    def second_light_time(self) -> Array:
        """Return the straight line's light time to the second antenna."""
        return norm(self._emission.state.real - self._second.event.state.real) / C

    def obstacles(self) -> Array:
        """Return the bodies that block either ray, as bits; see `RayPastBodies.obstacles`."""
        source, *antennas = self._ends(rates=False)
        rays = (RayPastBodies(source.offsets, antenna.offsets, self._gm) for antenna in antennas)
        return np.bitwise_or(*(ray.obstacles(from_ground=False, to_ground=True) for ray in rays))

    def _ends(self, *, rates: bool) -> list[_End]:
        """Return the emission and the two receptions; with ``rates``, by their own TDB."""
        return [
            _End(event.state if rates else event.state.real, offsets_at(self._kernel, event, rates))
            for event in (self._emission, self._first.event, self._second.event)
        ]

    def _difference(self, source: _End, first: _End, second: _End) -> Array:
        """Return the light time to the second antenna less that to the first, in TDB."""
        to_first, to_second = source.position - first.position, source.position - second.position
        mean_direction = (to_first + to_second) / dual.nonzero(norm(to_first) + norm(to_second))
        straight = dot(first.position - second.position, mean_direction) / C
        return straight + (
            self._shapiro(source, second, self._second.at_geocentre)
            - self._shapiro(source, first, self._first.at_geocentre)
        )

    def _shapiro(self, source: _End, antenna: _End, at_geocentre: Array) -> Array:
        """Return a ray's gravitational delay.

        The Earth's part is singular at the geocentre. There it is taken down to the surface only,
        which for a far source is the consensus model's convention.
        """
        delay = RayPastBodies(source.offsets, antenna.offsets, self._gm).delay()
        radii = dual.at_least(norm(source.offsets[:, EARTH]) / EARTH_RADIUS, 1.0)
        return delay + np.where(at_geocentre, 2 * self._gm[EARTH] / (C2 * C) * dual.log(radii), 0)

    def _slope(self) -> Array:
        """Return the divisor of Newton's step: d(TDB)/d(TT) at the second antenna, times 1 - v/c.

        Here v is that antenna's speed along the ray, away from the source.
        """
        antenna = self._second.event
        onwards, _ = direction_and_length(antenna.state.real - self._emission.state.real)
        return (1 + self._second.tdb_gain) * (1 - dot(onwards, antenna.velocity) / C)
