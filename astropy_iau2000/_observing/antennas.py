"""A place as one end of a baseline."""

from typing import Any

import numpy as np
from astropy import units as u
from astropy.coordinates import (
    ITRS,
    BaseCoordinateFrame,
    EarthLocation,
)

from .._kernels.astrometry.consensus import AT_THE_CENTRE, far_antenna_error, ground_state_later
from .._kernels.constants import AU, C
from .._kernels.epochs import Context, Epochs
from .._kernels.gravity.model import EARTH_GM, EARTH_RADIUS
from .._kernels.numerics import dual
from .._kernels.numerics.dates import Date
from .._kernels.numerics.points import Points
from .._kernels.numerics.vectors import Array, norm
from .._kernels.solar_system.bodies import EARTH
from .._messages.warnings import warn
from .._places.bodies import body_index
from .._places.coordinates import with_zero_velocity
from .._places.frame_path import AT_REST
from .._places.resolver import Place
from .._places.station.inputs import DEEPEST_GROUND
from ..frames import GCRS2000, TIRS
from ..frames._base import FrameError, obstime_of
from ..frames._steps import at_geocentre

ACCURACY = 1e-12  # s

# From the geocentre, in metres: the top of the air, and the model's reach.
_HIGHEST, _FARTHEST = EARTH_RADIUS + 100e3, 0.02 * AU


class Antenna(Place):
    """A place in the GCRS; None is the geocentre."""

    def __init__(self, place: Any, name: str, context: Context) -> None:
        if isinstance(place, list | tuple):
            raise TypeError(
                f"{name} must be one object, not a {type(place).__name__}. For an array give one "
                "EarthLocation with arrays of x, y and z, or one Station made from that."
            )
        super().__init__(_as_place(place), name, context)
        if not self.moving:
            raise FrameError(
                f"The {name} has no velocity, and it moves while the wavefront is on its way. Give "
                "an EarthLocation, a Station or a Trajectory, or v_x, v_y and v_z."
            )
        self.to_gcrs = self.route(GCRS2000)
        self._farthest = 0.0
        self._falling = self._curving = 0.0  # what free fall would add, in m/s and in m

    def state(self, block: list[Array], epochs: Epochs, slack: float = 0.0) -> Array:
        """Return the position and the velocity."""
        state = self._in(GCRS2000, block, epochs, slack)
        self._require_in_reach(norm(state.real))
        return state

    def later(self, block: list[Array], epochs: Epochs, state: Array, seconds: Array) -> Array:
        """Return the same some seconds later. A coordinate moves uniformly in its own frame."""
        if self.is_site:
            return ground_state_later(state, seconds, epochs)
        then = epochs.at(epochs.tt.plus(seconds), "tt")
        if self.motion:
            return self._in(GCRS2000, block, then, 0.0)
        *components, day, fraction = block
        own = self.to_gcrs.start(components, epochs, 0.0)
        if self._dated:
            late = epochs.tdb.seconds_since(Date(day, fraction))
            own = self._brought_to_date(own, late, block, epochs, 0.0)
        velocity = dual.rate(own.position)
        self._note_falling(state.real, velocity, seconds)
        return self.to_gcrs.onwards(Points(own.position + velocity * seconds), components, then)

    def report(self) -> None:
        """Warn of what the delays have met."""
        super().report()
        if (error := far_antenna_error(self._farthest)) > ACCURACY:
            warn(
                f"The {self.name} is up to {self._farthest / 1e3:.0f} km from the geocentre, where "
                f"the consensus model may be {error * 1e12:.0f} ps out."
            )
        if self._falling:
            warn(
                f"The {self.name} is a state without an acceleration, and moves uniformly until "
                "the wavefront meets it. If it is in orbit, the delay may be "
                f"{self._curving / C * 1e12:.2g} ps out and the rate {self._falling / C:.0e}. Give "
                "a Trajectory, or a Station."
            )

    def _require_in_reach(self, distance: Array) -> None:
        self._farthest = max(self._farthest, distance.max(initial=0))
        if (inside := (distance > AT_THE_CENTRE) & (distance < DEEPEST_GROUND)).any():
            raise ValueError(
                f"The {self.name} is {distance[inside][0] / 1e3:.6g} km from the geocentre, inside "
                "the Earth. Check its units, and that it is not an offset within an array."
            )
        if self._farthest > _FARTHEST:
            raise ValueError(
                f"The {self.name} is {self._farthest / AU:.2g} au from the Earth, and the "
                f"consensus model is for antennas within {_FARTHEST / AU} au. Compare the "
                "places' barycentric_time instead."
            )

    def _note_falling(self, position: Array, velocity: Array, seconds: Array) -> None:
        r = np.maximum(norm(position), DEEPEST_GROUND)
        fixed = isinstance(self.frame, ITRS | TIRS) & (r < _HIGHEST)
        gained = (velocity.any(axis=0) & ~fixed) * (EARTH_GM / r**2) * abs(seconds)
        self._falling = max(self._falling, gained.max(initial=0))
        self._curving = max(self._curving, (gained * abs(seconds) / 2).max(initial=0))


def _as_place(place: Any) -> Any:
    """Return the geocentre as a coordinate, and an undated point as one at rest in its frame."""
    if place is None or (isinstance(place, str) and body_index(place) == EARTH):
        return GCRS2000(AT_REST)
    frame = getattr(place, "frame", place)
    if not (isinstance(frame, BaseCoordinateFrame) and frame.has_data):
        return place
    if frame.data.differentials or not frame.cartesian.x.unit.is_equivalent(u.m):
        return place
    low = np.all(np.asarray((frame.cartesian.norm() < _HIGHEST * u.m) | frame.mask))
    if low and type(frame) is ITRS and at_geocentre(frame.location):
        return EarthLocation(*frame.cartesian.xyz)
    if obstime_of(place) is not None:  # a snapshot of something that moves, which cannot serve
        return place
    return frame.realize_frame(with_zero_velocity(frame.cartesian))
