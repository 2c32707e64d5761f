"""A trajectory's states as the SkyCoord that the user gets."""

from collections.abc import Sequence
from typing import Any

from astropy import units as u
from astropy.coordinates import CartesianDifferential, CartesianRepresentation, SkyCoord
from astropy.time import Time

from ..._bridge.masks import Mask, combine, quantity
from ..._bridge.orientation_errors import Sensitivity
from ..._bridge.times import Timing
from ..._kernels.epochs import Context
from ..._kernels.numerics import dual
from ..._kernels.numerics.blocks import blockwise
from ..._kernels.numerics.vectors import Array
from ...frames import LCRS
from ...frames._edges import realize_in_frame
from ...frames._skycoord import RelativisticSkyCoord
from ...frames._steps import Needs
from ..coordinates import system_of
from ..worldline import TRIAL, Motion

Units = tuple[u.UnitBase, u.UnitBase]  # of positions and of velocities

KILOMETRES = u.km, u.km / u.s

# Per radian, a geostationary orbit's radius; per second, the speed in a low orbit.
_POSITION = Sensitivity("the position", "m", 4e-3, per_radian=4.2e7, per_second=8e3)


def states_of_motion(motion: Motion, time: Time, context: Context, units: Units) -> SkyCoord:
    """Return a motion's positions and velocities at some times, in its own frame."""
    timing = Timing(time, context, lunar=system_of(motion.frame) is LCRS)
    # Only arcs or members in different frames need the Earth's orientation, or times in UT1.
    timing.for_result(_POSITION).check_orientation(
        terrestrial=Needs.ROTATION in motion.needs, celestial=Needs.CELESTIAL_POLE in motion.needs
    )
    mask = timing.mask
    if motion.missing:
        mask = combine(mask, motion.missing(timing.epochs, 0.0, mask))
    epochs = timing.epochs.blocks(rates=True)
    # If every time is masked, the dates are stand-ins, which must not be refused.
    slack = TRIAL if timing.mask is not None and timing.mask.all() else 0.0

    def components(date: list[Array], block: list[Array]) -> list[Array]:
        state = motion.state(block, epochs(date), slack)
        return [*state.real, *dual.rate(state)]

    state_arrays = blockwise(components, timing.epochs.date, motion.arrays)
    motion.report()
    return as_coordinate(state_arrays, motion.frame, units, timing.time, mask)


def as_coordinate(
    components: Sequence[Array], frame: Any, units: Units, time: Time, mask: Mask
) -> SkyCoord:
    """Return three or six components in SI units as a coordinate in ``units``.

    The arrays are converted in place, so the caller must not use them again.
    """
    parts = []
    for index, values in enumerate(components):
        unit, si_unit = (units[0], u.m) if index < 3 else (units[1], u.m / u.s)
        values /= unit.to(si_unit)
        parts.append(quantity(values, unit, mask))
    velocity = CartesianDifferential(*parts[3:], copy=False) if parts[3:] else None
    data = CartesianRepresentation(*parts[:3], differentials=velocity, copy=False)
    realized = realize_in_frame(frame, data, time)
    realized.set_representation_cls(CartesianRepresentation, CartesianDifferential)
    return RelativisticSkyCoord(realized, copy=False)
