"""The interface of places that move: a Station, a Trajectory or a body gives a `Motion`."""

import abc
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

from .._bridge.astropy_types import AstropyCoordinate, AstropyLocation
from .._bridge.masks import Mask
from .._kernels.epochs import Context, Epochs
from .._kernels.numerics.vectors import Array
from ..frames._steps import Needs

# The slack for dates that are only the guess of an iteration; see `Motion`.
TRIAL = float("inf")


class Motion(NamedTuple):
    """A place's state as a function of time, made afresh for each call that takes the place.

    ``state(block, epochs, slack)`` gets a block of ``arrays``, and returns the position in metres
    in ``frame``, at ``epochs.tt`` in a frame of the Earth's and else at ``epochs.tdb``; if
    ``epochs.rates``, as dual numbers. Dual numbers carry the velocity too
    (``_kernels/numerics/dual.py``). ``state`` refuses dates that are more than ``slack`` seconds
    outside what it covers. With a slack of TRIAL the dates are an iteration's guess: it returns the
    nearest state that it has, and neither refuses the dates nor records them for ``report``.
    """

    frame: Any  # without data: the states' origin, axes and units
    state: Callable[[list[Array], Epochs, float], Array]
    arrays: Sequence[Array] = ()  # broadcast against the times, as for an array of stations
    mask: Mask = None
    needs: Needs = Needs.TIME  # the data that `state` uses, such as the Earth's rotation
    report: Callable[[], None] = lambda: None  # warns once of any loss of accuracy in `state`
    on_ground: bool = False  # whether it is a site on the Earth
    body: int | None = None  # if the place is a body's centre, its index in BODIES
    # For a place that masks the dates which it does not cover, and whose ``state`` never refuses.
    # ``missing(epochs, slack, masked)`` takes whole arrays, not blocks, and returns where there is
    # no state. ``report`` then counts those entries, less the ones that were already ``masked``.
    missing: Callable[[Epochs, float, Mask], Mask] | None = None


class Worldline(abc.ABC):
    """The base of the public classes that are places, such as Station and Trajectory."""

    __slots__ = ()

    @abc.abstractmethod
    def _motion(self, context: Context) -> Motion:
        """Return the state as a function of time."""

    @abc.abstractmethod
    def _without_time(self) -> Any:
        """Return the site or the coordinate that stands for this where a call is given no time."""


PlaceLike: TypeAlias = AstropyLocation | AstropyCoordinate | Worldline | str
