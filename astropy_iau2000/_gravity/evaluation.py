"""What the functions of gravity share: evaluating the potentials, and returning vectors."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from astropy import units as u
from astropy.coordinates import AltAz, CartesianRepresentation, HADec

from .._bridge.masks import Mask, quantity
from .._bridge.orientation_errors import Sensitivity
from .._bridge.times import Timing
from .._kernels.constants import AU, L_G
from .._kernels.epochs import Epochs
from .._kernels.gravity import spacetime
from .._kernels.gravity.model import Model
from .._kernels.numerics.points import Points
from .._kernels.numerics.vectors import Array, dot
from .._kernels.solar_system.time_ephemeris import GEOCENTRIC, SELENOCENTRIC
from .._messages.warnings import warn
from .._places.place_at_times import PlaceAtTimes
from ..frames import BCRS, GCRS2000, LCRS
from ..frames._base import FrameError
from ..frames._conversion import Conversion
from ..frames._graph import supported_class
from ..frames._steps import Needs

_POTENTIALS_IN = {
    BCRS: spacetime.barycentric,
    GCRS2000: spacetime.geocentric,
    LCRS: spacetime.selenocentric,
}

# Per radian, the Earth's flattening changes the potential on the ground by up to 1e5 m2/s2, and
# the rest of its field by 6e3. The accuracy is that of a millimetre in height.
POTENTIAL_SENSITIVITY = Sensitivity(
    "the potential", "m2/s2", accuracy=0.01, per_radian=1e5, per_radian_of_spin=6e3
)

# Beyond this the post-Newtonian tides, which the local metrics lack, pass 1e-18.
_LOCAL_REACH = 0.05 * AU


def evaluate_with_potentials(
    events: PlaceAtTimes,
    system: Any,
    model: Model,
    compute: Callable[[spacetime.Gravity, Array], Sequence[Array]],
    count: int,
    sensitivity: Sensitivity,
) -> tuple[list[Array], Mask]:
    """Return the ``count`` arrays of ``compute(potentials, positions)`` at events, and their mask.

    ``system`` is BCRS, GCRS2000 or LCRS, and ``model`` is the Earth's field. ``sensitivity``
    decides whether predicted IERS data bring a warning.
    """
    timing, farthest = events.timing.for_result(sensitivity), [0.0]

    def with_gravity(position: Array, epochs: Epochs) -> list[Array]:
        if events.body is None:
            gravity = _POTENTIALS_IN[system](position.real, epochs, model)
        elif system is BCRS:
            gravity = spacetime.at_centre(events.body, epochs)
        else:
            local = GEOCENTRIC if system is GCRS2000 else SELENOCENTRIC
            gravity = spacetime.at_centre_in_local_system(
                local, events.body, position.real, epochs, model
            )
        farthest.append(dot(position.real, position.real).max())
        return [*compute(gravity, position), np.asarray(gravity.needs_earth_orientation)]

    (*arrays, needs_earth_orientation), mask = events.evaluate(
        system, with_gravity, count + 1, check=False
    )
    # Missing IERS data matter only at the events near the Earth, or if their frame needs them.
    if needs_earth_orientation.all() and needs_earth_orientation.size:
        timing.check_orientation()
    elif needs_earth_orientation.any() and Needs.ROTATION not in events.route(system).needs:
        near = np.broadcast_to(timing.time, needs_earth_orientation.shape)[needs_earth_orientation]
        Timing(near, events.context, lunar=True).for_result(sensitivity).check_orientation()
    else:
        events.route(system).check(timing)
    if system is not BCRS:
        _warn_if_far(np.sqrt(max(farthest)))
    return arrays, mask


def check_orientation(events: PlaceAtTimes, target: Any, sensitivity: Sensitivity) -> None:
    """Warn if predicted IERS data harm a result for which the events are taken to ``target``."""
    if events.time is not None:
        events.route(target).check(events.timing.for_result(sensitivity))


class RotationToUserAxes:
    """Rotates accelerations from the axes of the frame class ``source`` to those of the user's.

    A place outside the Earth's frames gets the axes of the GCRS, which are those of the BCRS and
    the LCRS too. Give ``parameters`` to `PlaceAtTimes.evaluate`, and a block of them to each call.
    """

    def __init__(self, events: PlaceAtTimes, source: Any) -> None:
        frame = events.frame if events.system is GCRS2000 else GCRS2000()
        if isinstance(frame, AltAz | HADec):
            raise FrameError(
                f"An acceleration cannot be given on the axes of {type(frame).__name__}. Transform "
                "the coordinate to GCRS2000, CIRS2000, TIRS or ITRS."
            )
        self._scale = 1 - L_G if getattr(frame, "geocentric_units", "tt") == "tcg" else 1.0
        equinox = {"equinox": frame.equinox} if "equinox" in frame.frame_attributes else {}
        origin = source(CartesianRepresentation(0, 0, 0, unit=u.m))
        user_class: Any = supported_class(frame)
        self._rotation = None
        if user_class is not source:
            self._rotation = Conversion(origin, user_class(**equinox), events=True)
        self.parameters = self._rotation.parameters if self._rotation else []

    def __call__(self, vectors: Array, epochs: Epochs | None, *parameters: Array) -> Array:
        if self._rotation:
            vectors = self._rotation.onwards(Points(vectors), list(parameters), epochs).vector.real
        return vectors * self._scale


def cartesian_vectors(
    components: Sequence[Array] | Array, unit: u.UnitBase, mask: Mask
) -> CartesianRepresentation:
    """Return three components as a representation."""
    return CartesianRepresentation(*(quantity(part, unit, mask) for part in components), copy=False)


def _warn_if_far(distance: float) -> None:
    """Warn if the metric of the Earth's or the Moon's system is used too far from its origin."""
    if distance > _LOCAL_REACH:
        warn(
            f"A point is {distance / AU:.2g} au from the origin of a local system, whose metric "
            f"may be {1e-18 * (distance / _LOCAL_REACH) ** 2:.0e} out there, and more beside a "
            "planet. Transform the coordinate to the BCRS, and compare a clock with 'tcb' or 'tdb'."
        )
