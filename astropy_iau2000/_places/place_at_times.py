"""A place together with its times, for functions that take ``coord`` and an optional ``time``."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from astropy.time import Time

from .._bridge.arguments import require_time
from .._bridge.masks import Mask, combine
from .._bridge.times import Timing
from .._kernels.epochs import Context
from .._kernels.numerics.blocks import blockwise, common_shape
from .._kernels.numerics.vectors import Array
from ..frames import LCRS
from ..frames._base import FrameError
from ..frames._steps import Needs
from .resolver import Place
from .worldline import Worldline


class PlaceAtTimes(Place):
    """A place and its times: its ``obstime``, or else ``time``."""

    def __init__(
        self,
        coord: Any,
        time: Time | None,
        context: Context,
        *,
        velocity: bool,
        name: str = "coord",
    ) -> None:
        if time is None and isinstance(coord, Worldline):
            coord = coord._without_time()
        super().__init__(coord, name, context, velocity=velocity)
        if time is not None and self.obstime is not None and hasattr(self.frame, "obstime"):
            raise ValueError(f"{name} has an obstime already: give that or time=, not both.")
        self.time = self.obstime if time is None else require_time(time)

    @functools.cached_property
    def timing(self) -> Timing:
        """The times, which must have been given."""
        return Timing(self.require_time(), self.context, lunar=self.system is LCRS)

    def require_time(self) -> Time:
        """Return the time; raise an error if there is none."""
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

    def evaluate(
        self,
        target: Any,
        compute: Callable[..., Sequence[Array]],
        count: int,
        *extra: Array,
        mask: Mask = None,
        check: bool = True,
    ) -> tuple[list[Array], Mask]:
        """Return the ``count`` arrays of ``compute(position, epochs, *extra)``, and a mask.

        The position is in metres, in the class of frame ``target``. ``extra`` are further arrays
        that broadcast against it, and ``mask`` is theirs. The epochs are None if there is no time
        and the transformation needs none. With ``check``, predicted or missing IERS data bring a
        warning.
        """
        route = self.route(target)
        timed = self.time is not None or Needs.TIME in route.needs
        date = self.timing.epochs.date if timed else ()
        mask = combine(mask, route.mask, self.timing.mask if timed else None)
        if timed and self.motion and self.motion.missing:
            mask = combine(mask, self.motion.missing(self.timing.epochs, 0.0, mask))
        if timed and check:
            route.check(self.timing)
        rates = self.moving and Needs.TIME in route.needs
        block_epochs = self.timing.epochs.blocks(rates) if timed else lambda _: None

        def run(block: list[Array], date: list[Array], extra: list[Array]) -> Sequence[Array]:
            epochs = block_epochs(date)
            return compute(route.position(block, epochs), epochs, *extra)

        arrays = _where_unmasked(run, count, mask, route.arrays, date, extra)
        if self.motion:
            self.motion.report()
        return arrays, mask


def _where_unmasked(
    compute: Callable[..., Sequence[Array]], count: int, mask: Mask, *groups: Sequence[Array]
) -> list[Array]:
    """Return the ``count`` arrays of ``compute`` at the unmasked entries, and zero elsewhere.

    The substitute for a masked entry might lie inside a moving body, which would be refused.
    """
    shape = common_shape(*groups)
    if 0 not in shape and (mask is None or not mask.any()):
        return blockwise(compute, *groups)
    valid = ~np.broadcast_to(False if mask is None else mask, shape)
    if not valid.any():
        return [np.zeros(shape) for _ in range(count)]
    selected = ([np.broadcast_to(array, shape)[valid] for array in group] for group in groups)
    parts = blockwise(compute, *selected)
    results = [np.zeros(shape, part.dtype) for part in parts]
    for result, part in zip(results, parts, strict=True):
        result[valid] = part
    return results
