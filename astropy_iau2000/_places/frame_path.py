"""The transformation of a place from its own frame to the frame that a calculation needs."""

import functools
from typing import Any

from astropy import units as u
from astropy.coordinates import ITRS, CartesianDifferential, CartesianRepresentation

from .._bridge.masks import combine
from .._kernels.numerics.points import Points
from .._kernels.numerics.vectors import Array
from ..frames import BCRS, TIRS
from ..frames._conversion import Conversion
from ..frames._links import event_position
from ..frames._steps import Needs, at_geocentre
from .worldline import Motion

_ORIGIN = CartesianRepresentation([0, 0, 0] * u.m)
AT_REST = _ORIGIN.with_differentials(CartesianDifferential([0, 0, 0] * u.m / u.s))


class FramePath:
    """A place together with the `Conversion` that takes it to a target frame.

    ``arrays`` is all that varies between the place's entries: give it to `blockwise`, and each
    block to `position`. For a coordinate it is the components and then the conversion's parameters.
    For a `Motion`, which computes positions, it is those parameters and then the motion's arrays.
    """

    def __init__(self, conversion: Conversion, motion: Motion | None = None) -> None:
        self.conversion, self._motion = conversion, motion
        self.arrays, self.mask = conversion.arrays, conversion.mask
        if motion:
            conversion.needs |= motion.needs
            self.arrays = [*conversion.parameters, *motion.arrays]
            self.mask = combine(conversion.mask, motion.mask)
        first = 0 if motion else len(conversion.layout.arrays)
        self._parameters = slice(first, first + len(conversion.parameters))
        self.needs, self.check = conversion.needs, conversion.check

    def position(self, block: list[Array], epochs: Any) -> Array:
        """Return the place's position in the target frame."""
        return self.onwards(self.start(block, epochs, 0.0), block, epochs)

    def start(self, block: list[Array], epochs: Any, slack: float) -> Points:
        """Return the place in its own frame; see `Motion` for ``slack``."""
        if self._motion:
            return Points(self._motion.state(block[self._parameters.stop :], epochs, slack))
        return self.conversion.layout.points(block[: self._parameters.start])

    def onwards(self, points: Points, block: list[Array], epochs: Any) -> Array:
        """Take points from the place's own frame to the target frame, and return their position."""
        return event_position(self.conversion.onwards(points, block[self._parameters], epochs))


def placeholder(frame: Any, velocity: bool) -> Any:
    """Return a dummy point at a frame's origin, with a zero velocity if ``velocity`` is true.

    A `Conversion` is built from a coordinate. This one serves where a `Motion` supplies the real
    points.
    """
    return frame.realize_frame(AT_REST if velocity else _ORIGIN)


@functools.cache
def from_the_ground(target: Any, velocity: bool) -> Conversion:
    """Return the conversion of any site, whose position a `Motion` supplies."""
    return conversion_of(placeholder(ITRS(), velocity), target)


@functools.cache
def from_a_body(target: Any, velocity: bool) -> Conversion:
    """Return the conversion of any body of the ephemeris, whose position a `Motion` supplies."""
    conversion = conversion_of(placeholder(BCRS(), velocity), target)
    conversion.needs |= Needs.TIME
    return conversion


def conversion_of(frame: Any, target: Any) -> Conversion:
    """Return the conversion of a coordinate to a class of frame, with no aberration."""
    if target is ITRS and type(frame) is ITRS and at_geocentre(frame.location):
        # No transformation is needed. ITRS to ITRS is replaced by TIRS to TIRS, which has no steps.
        frame, target = TIRS(frame.data, copy=False), TIRS
    return Conversion(frame, _empty(target), events=True)


@functools.cache
def _empty(frame_class: Any) -> Any:
    """Return a frame with no data; making one is slow."""
    return frame_class()
