"""A trajectory's states as the SkyCoord that the user gets."""

from collections.abc import Sequence
from typing import Any

from astropy import units as u
from astropy.coordinates import CartesianDifferential, CartesianRepresentation, SkyCoord
from astropy.time import Time

from ..._bridge.masks import Mask, quantity
from ..._bridge.times import Timing
from ..._kernels.epochs import Context
from ..._kernels.numerics import dual
from ..._kernels.numerics.blocks import blockwise
from ..._kernels.numerics.vectors import Array
from ...frames import LCRS
from ...frames._edges import realize
from ...frames._steps import Needs
from ..coordinates import system_of
from ..worldline import TRIAL, Motion

Units = tuple[u.UnitBase, u.UnitBase]  # of positions and of velocities

KILOMETRES = u.km, u.km / u.s


def states_of_motion(motion: Motion, time: Time, context: Context, units: Units) -> SkyCoord:
    """Return a motion's positions and velocities at some times, in its own frame."""
    timing = Timing(time, context, lunar=system_of(motion.frame) is LCRS)
    timing.check_orientation(
        terrestrial=Needs.ROTATION in motion.needs, celestial=Needs.CELESTIAL_POLE in motion.needs
    )
    mask = timing.mask
    epochs = timing.epochs.blocks(rates=True)
    # If every time is masked, the dates are stand-ins, which must not be refused.
    slack = TRIAL if timing.mask is not None and timing.mask.all() else 0.0

    def components(date: list[Array], block: list[Array]) -> list[Array]:
        state = motion.state(block, epochs(date), slack)
        return [*state.real, *dual.rate(state)]

    found = blockwise(components, timing.epochs.date, motion.arrays)
    motion.report()
    return as_coordinate(found, motion.frame, units, timing.time, mask)


def as_coordinate(
    components: Sequence[Array], frame: Any, units: Units, time: Time, mask: Mask
) -> SkyCoord:
    """Return three or six components in SI units as a coordinate. They are overwritten."""
    parts = []
    for index, values in enumerate(components):
        unit, si_unit = (units[0], u.m) if index < 3 else (units[1], u.m / u.s)
        values /= unit.to(si_unit)
        parts.append(quantity(values, unit, mask))
    velocity = CartesianDifferential(*parts[3:], copy=False) if parts[3:] else None
    data = CartesianRepresentation(*parts[:3], differentials=velocity, copy=False)
    realized = realize(frame, data, time)
    realized.set_representation_cls(CartesianRepresentation, CartesianDifferential)
    return SkyCoord(realized, copy=False)
