"""One end of an interferometer's baseline: its state in the GCRS, and the checks on it."""

from typing import Any

import numpy as np
from astropy import units as u
from astropy.coordinates import (
    ITRS,
    BaseCoordinateFrame,
    EarthLocation,
)

from .._bridge.masks import unmask
from .._bridge.times import Timing
from .._kernels.astrometry.consensus import AT_THE_CENTRE, ground_state_later
from .._kernels.constants import AU, C
from .._kernels.epochs import Context, Epochs
from .._kernels.gravity.model import EARTH_GM, EARTH_RADIUS
from .._kernels.numerics import dual
from .._kernels.numerics.dates import Date
from .._kernels.numerics.points import Points
from .._kernels.numerics.vectors import Array, norm, vector
from .._messages.warnings import warn
from .._places.arguments import resolve_name
from .._places.coordinates import with_zero_velocity
from .._places.frame_path import AT_REST
from .._places.resolver import Place
from .._places.station.inputs import DEEPEST_GROUND
from ..frames import GCRS2000, TIRS
from ..frames._base import FrameError, obstime_of
from ..frames._steps import at_geocentre

# From the geocentre, in metres: the top of the atmosphere, and the farthest antenna allowed.
_HIGHEST, _FARTHEST = EARTH_RADIUS + 100e3, 0.02 * AU


class Antenna(Place):
    """A place whose states are wanted in the GCRS. None stands for the geocentre."""

    def __init__(self, place: Any, name: str, context: Context) -> None:
        if isinstance(place, list | tuple):
            raise TypeError(
                f"{name} must be one object, not a {type(place).__name__}. For an array give one "
                "EarthLocation with arrays of x, y and z, or one Station made from that."
            )
        super().__init__(_as_place(resolve_name(place, name)), name, context)
        if not self.moving:
            raise FrameError(
                f"The {name} has no velocity, and it moves while the wavefront is on its way. Give "
                "an EarthLocation, a Station or a Trajectory, or v_x, v_y and v_z."
            )
        self.to_gcrs = self.route(GCRS2000)
        self.farthest = 0.0  # the greatest distance from the geocentre so far, in metres
        # The most that free fall would have added to a coordinate that was moved uniformly.
        self._missed_speed = self._missed_distance = 0.0  # in m/s and in m

    def state(self, block: list[Array], epochs: Epochs, slack: float = 0.0) -> Array:
        """Return the GCRS position and velocity, in m and m/s, as dual numbers.

        ``block`` is a block of ``self.arrays``. See `Motion` for ``slack``.
        """
        state = self.position_in(GCRS2000, block, epochs, slack)
        self._require_in_reach(norm(state.real))
        return state

    def later(self, block: list[Array], epochs: Epochs, state: Array, seconds: Array) -> Array:
        """Return the GCRS state ``seconds`` of TT after ``state``, as dual numbers.

        A site turns with the Earth and a trajectory is evaluated again. A bare coordinate has no
        acceleration, so it moves uniformly in its own frame.
        """
        if self.is_site:
            return ground_state_later(state, seconds, epochs)
        then = epochs.at(epochs.tt.plus(seconds), "tt")
        if self.motion:
            return self.position_in(GCRS2000, block, then, slack=0.0)
        *components, day, fraction = block
        points = self.to_gcrs.start(components, epochs, slack=0.0)
        if self.uses_obstime:
            since_obstime = epochs.tdb.seconds_since(Date(day, fraction))
            points = self.advanced_from_obstime(points, since_obstime, block, epochs, slack=0.0)
        velocity = dual.rate(points.position)
        self._note_free_fall(state.real, velocity, seconds)
        return self.to_gcrs.onwards(Points(points.position + velocity * seconds), components, then)

    def report(self) -> None:
        """Issue the place's warnings, and warn if a state in orbit was moved uniformly."""
        super().report()
        if self._missed_speed:
            warn(
                f"The {self.name} is a state without an acceleration, and moves uniformly until "
                "the wavefront meets it. If it is in orbit, the delay may be "
                f"{self._missed_distance / C * 1e12:.2g} ps out and the rate "
                f"{self._missed_speed / C:.0e}. Give a Trajectory, or a Station."
            )

    def _require_in_reach(self, distance: Array) -> None:
        """Refuse geocentric distances, in m, inside the Earth or too far; update `farthest`."""
        self.farthest = max(self.farthest, distance.max(initial=0))
        if (inside := (distance > AT_THE_CENTRE) & (distance < DEEPEST_GROUND)).any():
            raise ValueError(
                f"The {self.name} is {distance[inside][0] / 1e3:.6g} km from the geocentre, inside "
                "the Earth. Check its units, and that it is not an offset within an array."
            )
        if self.farthest > _FARTHEST:
            raise ValueError(
                f"The {self.name} is {self.farthest / AU:.2g} au from the Earth, and the delay's "
                f"model is for antennas within {_FARTHEST / AU} au. Compare the places' "
                "barycentric_time instead."
            )

    def _note_free_fall(self, position: Array, velocity: Array, seconds: Array) -> None:
        """Record what the Earth's gravity would do in these seconds to a point in orbit."""
        r = np.maximum(norm(position), DEEPEST_GROUND)
        on_the_ground = isinstance(self.frame, ITRS | TIRS) & (r < _HIGHEST)
        speed_gained = (velocity.any(axis=0) & ~on_the_ground) * (EARTH_GM / r**2) * abs(seconds)
        self._missed_speed = max(self._missed_speed, speed_gained.max(initial=0))
        self._missed_distance = max(
            self._missed_distance, (speed_gained * abs(seconds) / 2).max(initial=0)
        )


def baseline_metres_per_radian(first: Antenna, second: Antenna, timing: Timing) -> float:
    """Return the most that a baseline changes, in metres, if the Earth turns by a radian."""
    if first.location is None or second.location is None:
        return first.lever_arms(timing)[0] + second.lever_arms(timing)[0]
    pairs = zip(first.location.geocentric, second.location.geocentric, strict=True)
    baseline, _ = unmask(*((end - start).to_value(u.m) for start, end in pairs))
    return float(norm(vector(*baseline)).max(initial=0))


def _as_place(place: Any) -> Any:
    """Return the geocentre as a coordinate, and an undated point as one at rest in its frame."""
    if place is None or (isinstance(place, str) and place == "earth"):
        return GCRS2000(AT_REST)
    frame = getattr(place, "frame", place)
    if not (isinstance(frame, BaseCoordinateFrame) and frame.has_data):
        return place
    if frame.data.differentials or not frame.cartesian.x.unit.is_equivalent(u.m):
        return place
    is_low = np.all(np.asarray((frame.cartesian.norm() < _HIGHEST * u.m) | frame.mask))
    if is_low and type(frame) is ITRS and at_geocentre(frame.location):
        return EarthLocation(*frame.cartesian.xyz)
    if obstime_of(place) is not None:  # one position of something that moves: Antenna refuses it
        return place
    return frame.realize_frame(with_zero_velocity(frame.cartesian))
