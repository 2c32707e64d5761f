"""A user's positions and times, taken block by block to the frame in which a kernel works."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from astropy import units as u
from astropy.coordinates import ITRS, AltAz, CartesianRepresentation, EarthLocation, HADec
from astropy.time import Time

from .._constants import AU, L_G
from .._epochs import Context, Epochs
from .._masks import Mask, combine, quantity
from .._numerics.blocks import blockwise, common_shape
from .._numerics.points import Points
from .._numerics.vectors import Array, dot
from .._scales import require_time
from .._timing import Timing
from .._warnings import warn
from ..frames import BCRS, GCRS2000, LCRS, TIRS
from ..frames._base import FrameError
from ..frames._conversion import Conversion, joined_class, require_whole_velocity
from ..frames._edges import obstime_of
from ..frames._layout import layout_of
from ..frames._links import event_position
from ..frames._places import as_frame, system_of
from ..frames._steps import Needs, at_geocentre
from . import spacetime
from .model import Model

_GRAVITY = {
    BCRS: spacetime.barycentric,
    GCRS2000: spacetime.geocentric,
    LCRS: spacetime.selenocentric,
}

# Beyond this the post-Newtonian tides, which the local metrics lack, pass 1e-18.
_LOCAL_REACH = 0.05 * AU


class Events:
    """A coordinate or a site, and its times: its ``obstime``, or else ``time``."""

    def __init__(
        self,
        coord: Any,
        time: Time | None,
        context: Context,
        *,
        velocity: bool,
        name: str = "coord",
    ) -> None:
        self.frame = as_frame(coord, name, velocity=velocity)
        self.system, self.context = system_of(self.frame), context
        self.is_site = isinstance(coord, EarthLocation)
        self.time = obstime_of(self.frame)
        if time is not None:
            if self.time is not None:
                raise ValueError(f"{name} has an obstime already: give that or time=, not both.")
            self.time = require_time(time)

    @functools.cached_property
    def timing(self) -> Timing:
        """The times, which must have been given."""
        return Timing(self.require_time(), self.context, lunar=self.system is LCRS)

    @property
    def moving(self) -> bool:
        """Whether there is a velocity; a part of one is refused."""
        layout = layout_of(self.frame.data)
        require_whole_velocity(layout)
        return bool(layout.moving)

    def require_time(self) -> Time:
        """Return the time, if there is one."""
        if self.time is None:
            raise FrameError("A time is needed: give the coordinate an obstime, or pass time=.")
        return self.time

    def require_velocity(self) -> None:
        """Refuse a coordinate without its velocity."""
        if not self.moving:
            raise FrameError(
                "The coordinate has no velocity. Give v_x, v_y and v_z, which may be zero; for a "
                "point at rest on the ground pass its EarthLocation, with time=."
            )

    def require_geocentric(self, subject: str) -> None:
        """Refuse a frame that is not the Earth's, or whose axes are a site's."""
        if self.system is not GCRS2000 or isinstance(self.frame, AltAz | HADec):
            raise FrameError(
                f"{subject} is given in GCRS2000, CIRS2000, TIRS or ITRS, not in "
                f"{type(self.frame).__name__}. Transform the coordinate to one of those."
            )

    def evaluate(
        self,
        target: Any,
        kernel: Callable[..., Sequence[Array]],
        count: int,
        *more: Array,
        mask: Mask = None,
        check: bool = True,
    ) -> tuple[list[Array], Mask]:
        """Return the ``count`` arrays of ``kernel(positions in target, epochs, *more)`` and a mask.

        The epochs are None if there is no time and the way to the target needs none. With
        ``check``, IERS data that fall short for that way bring their warning.
        """
        conversion = self._conversion(target)
        timed = self.time is not None or Needs.TIME in conversion.needs
        date = self.timing.epochs.date if timed else ()
        mask = combine(mask, conversion.mask, self.timing.mask if timed else None)
        if timed and check:
            conversion.check(self.timing)
        rates = conversion.layout.moving and Needs.TIME in conversion.needs
        block_epochs = self.timing.epochs.blocks(rates) if timed else lambda _: None

        def run(block: list[Array], date: list[Array], more: list[Array]) -> Sequence[Array]:
            if not all(np.isfinite(array).all() for array in block):
                raise ValueError(
                    "The coordinate holds NaN or infinity. Mask or remove such entries."
                )
            epochs = block_epochs(date)
            return kernel(event_position(conversion.points(block, epochs)), epochs, *more)

        return _where_unmasked(run, count, mask, conversion.arrays, date, more), mask

    def in_gravity(
        self,
        system: Any,
        model: Model,
        kernel: Callable[[spacetime.Gravity, Array], Sequence[Array]],
        count: int,
    ) -> tuple[list[Array], Mask]:
        """Return the arrays of ``kernel(potentials, positions)`` in a system, and a mask."""
        timing, farthest = self.timing, [0.0]

        def with_gravity(position: Array, epochs: Epochs) -> list[Array]:
            gravity = _GRAVITY[system](position.real, epochs, model)
            farthest.append(dot(position.real, position.real).max())
            return [*kernel(gravity, position), gravity.oriented]

        (*arrays, oriented), mask = self.evaluate(system, with_gravity, count + 1, check=False)
        if oriented.all() and oriented.size:
            timing.check_orientation()
        elif oriented.any() and Needs.ROTATION not in self._conversion(system).needs:
            near = np.broadcast_to(timing.time, oriented.shape)[oriented]
            Timing(near, self.context, lunar=True).check_orientation()
        else:
            self._conversion(system).check(timing)
        if system is not BCRS:
            _warn_if_far(np.sqrt(max(farthest)))
        return arrays, mask

    def onto_own_axes(self, source: Any) -> Callable[[Array, Epochs | None], Array]:
        """Return a function that takes accelerations in a geocentric frame to the user's."""
        own = joined_class(self.frame)
        scale = 1 - L_G if getattr(self.frame, "geocentric_units", "tt") == "tcg" else 1.0
        if own is source:
            return lambda vectors, _: vectors * scale
        origin = source(CartesianRepresentation(0, 0, 0, unit=u.m))
        turning = Conversion(origin, own())  # type: ignore[misc]
        return lambda vectors, at: turning.onwards(Points(vectors), [], at).vector.real * scale

    def _conversion(self, target: Any) -> Conversion:
        frame = self.frame
        if target is ITRS and isinstance(frame, ITRS) and at_geocentre(frame.location):
            # Already there. Like every frame of the chain, TIRS reaches itself in no step.
            return Conversion(TIRS(frame.data, copy=False), TIRS())
        return Conversion(frame, target())


def vectors(
    components: Sequence[Array] | Array, unit: u.UnitBase, mask: Mask
) -> CartesianRepresentation:
    """Return three components as a representation."""
    return CartesianRepresentation(*(quantity(part, unit, mask) for part in components), copy=False)


def _where_unmasked(
    kernel: Callable[..., Sequence[Array]], count: int, mask: Mask, *groups: Sequence[Array]
) -> list[Array]:
    """Run a kernel on the unmasked entries alone: a stand-in might lie inside a moving body."""
    shape = common_shape(*groups)
    if 0 not in shape and (mask is None or not mask.any()):
        return blockwise(kernel, *groups)
    valid = ~np.broadcast_to(False if mask is None else mask, shape)
    if not valid.any():
        return [np.zeros(shape) for _ in range(count)]
    chosen = ([np.broadcast_to(array, shape)[valid] for array in group] for group in groups)
    parts = blockwise(kernel, *chosen)
    results = [np.zeros(shape, part.dtype) for part in parts]
    for result, part in zip(results, parts, strict=True):
        result[valid] = part
    return results


def _warn_if_far(distance: float) -> None:
    if distance > _LOCAL_REACH:
        warn(
            f"A point is {distance / AU:.2g} au from the origin of a local system, whose metric "
            f"may be {1e-18 * (distance / _LOCAL_REACH) ** 2:.0e} out there, and more beside a "
            "planet. Transform the coordinate to the BCRS."
        )
