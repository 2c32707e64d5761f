"""A coordinate's way from one frame to another, as steps that act on blocks of points.

Our frames form a chain, and each of Astropy's that we join hangs on one of them:

    LCRS - BCRS - GCRS2000 - CIRS2000 - TIRS
             |     |    |       |        |
           ICRS  ICRS  GCRS    CIRS    ITRS, AltAz, HADec
"""

import functools
import itertools
from collections.abc import Callable
from typing import Any

from astropy.coordinates import CIRS, GCRS, ICRS, ITRS, AltAz, HADec

from .._bridge.masks import combine, unmask
from .._bridge.times import Timing
from .._bridge.warnings import warn
from .._kernels.epochs import Epochs
from .._kernels.ground import topocentric
from .._kernels.numerics.points import Points
from .._kernels.numerics.vectors import Array
from . import _links
from ._base import FrameError
from ._classes import BCRS, CIRS2000, GCRS2000, LCRS, TIRS
from ._layout import layout_of
from ._steps import INWARDS, OUTWARDS, TERRESTRIAL, Needs, Step, steps_to

CHAIN = (LCRS, BCRS, GCRS2000, CIRS2000, TIRS)
ATTACHED = {ICRS: GCRS2000, GCRS: GCRS2000, CIRS: CIRS2000, ITRS: TIRS, AltAz: TIRS, HADec: TIRS}

_EVENT = Needs.TIME | Needs.WHOLE_VELOCITY
_CELESTIAL = Needs.TIME | Needs.CELESTIAL_POLE

_LINKS: dict[tuple[type, type], Step] = {
    (LCRS, BCRS): Step(_links.lcrs_to_bcrs, _EVENT),
    (BCRS, LCRS): Step(_links.bcrs_to_lcrs, _EVENT),
    (BCRS, GCRS2000): Step(_links.bcrs_to_gcrs, _EVENT),
    (GCRS2000, BCRS): Step(_links.gcrs_to_bcrs, _EVENT),
    (GCRS2000, CIRS2000): Step(_links.gcrs_to_cirs, _CELESTIAL),
    (CIRS2000, GCRS2000): Step(_links.cirs_to_gcrs, _CELESTIAL),
    (CIRS2000, TIRS): Step(_links.cirs_to_tirs, TERRESTRIAL),
    (TIRS, CIRS2000): Step(_links.tirs_to_cirs, TERRESTRIAL),
}


def joined_class(frame: Any) -> type | None:
    """Return the class of the chain or its attachments that a frame belongs to, if any."""
    return next((cls for cls in type(frame).__mro__ if cls in CHAIN or cls in ATTACHED), None)


def path(source: type, target: type) -> tuple[type, ...]:
    """Return the frames of the chain that lie between two classes."""
    first, last = CHAIN.index(_hub(source, target)), CHAIN.index(_hub(target, source))
    return CHAIN[first : last + 1] if first <= last else CHAIN[last : first + 1][::-1]


class Conversion:
    """The steps from a frame with data to another, and the ``arrays`` that they work on."""

    def __init__(self, source: Any, target: Any) -> None:
        self.layout = layout_of(source.data)
        self._hidden_by: set[str] = set()
        ends = joined_class(source), joined_class(target)
        chain = path(*ends)  # type: ignore[arg-type]
        self.chain, self.lunar = chain, LCRS in chain
        self._steps = [
            *self._port(source, chain[0], INWARDS),
            *(_LINKS[link] for link in itertools.pairwise(chain)),
            *self._port(target, chain[-1], OUTWARDS),
        ]
        self.needs = functools.reduce(Needs.__or__, (s.needs for s in self._steps), Needs.NOTHING)
        layout = self.layout
        if Needs.WHOLE_VELOCITY in self.needs and layout.has_distance:
            require_whole_velocity(layout)
        self.parameters: list[Array] = []
        self.mask = layout.mask
        for parameter in (parameter for step in self._steps for parameter in step.parameters):
            values, mask = unmask(parameter)
            self.parameters, self.mask = self.parameters + values, combine(self.mask, mask)
        self.arrays = layout.arrays + self.parameters

    def points(self, block: list[Array], epochs: Epochs | None) -> Points:
        """Return a block of ``arrays`` as points in the target frame."""
        count = len(self.layout.arrays)
        return self.onwards(self.layout.points(block[:count]), block[count:], epochs)

    def onwards(self, points: Points, parameters: list[Array], epochs: Epochs | None) -> Points:
        """Take points of the source frame to the target, given a block of ``parameters``."""
        left = iter(parameters)
        for step in self._steps:
            points = step.function(points, epochs, *itertools.islice(left, len(step.parameters)))
        return points

    def components(self, points: Points, block: list[Array]) -> list[Array]:
        """Return points as the source's components, given the block they came from."""
        return self.layout.components(points, block[: len(self.layout.arrays)])

    def check(self, timing: Timing) -> None:
        """Warn, or refuse, if the IERS data fall short."""
        timing.check_orientation(
            terrestrial=Needs.ROTATION in self.needs, celestial=Needs.CELESTIAL_POLE in self.needs
        )

    def report(self) -> None:
        """Warn of what the steps have met."""
        warn_if_hidden(
            self._hidden_by,
            "geocentre",
            "its deflection is a stand-in, up to 1.75 arcsec for the Sun",
        )

    def _port(self, frame: Any, hub: type, sense: int) -> list[Step]:
        """Return the steps from the chain out to a frame, or from it inwards."""
        unknown_turning = self.layout.moving and not self.layout.has_proper_motion
        if isinstance(frame, ICRS):
            outwards = functools.partial(_links.gcrs_to_icrs, still=unknown_turning)
            link: Callable[..., Points] = outwards if sense == OUTWARDS else _links.icrs_to_gcrs
            light = Step(functools.partial(link, hidden_by=self._hidden_by), Needs.TIME)
            return [] if hub is BCRS else [light]
        steps = steps_to(frame, sense, light=BCRS not in self.chain)
        if sense == INWARDS and hub is TIRS and unknown_turning:
            # The diurnal part of a radial velocity comes from the direction's turning.
            fixed = Step(lambda points, _: topocentric.fixed_on_the_sky(points))
            steps.insert(len(steps) - isinstance(frame, AltAz | HADec), fixed)
        return steps[::sense]


def require_whole_velocity(layout: Any) -> None:
    """Refuse a proper motion without a radial velocity, or the reverse."""
    if layout.has_proper_motion != layout.has_radial_velocity:
        raise FrameError(
            "This needs the whole velocity or none of it, since proper motion and radial velocity "
            "mix. Give both proper motion and radial velocity, or neither."
        )


def warn_if_hidden(bodies: set[str], end: str, consequence: str) -> None:
    """Warn that some rays to an end pass through these bodies, if there are any."""
    if bodies:
        warn(
            f"A ray to the {end} passes through the disc of {' or '.join(sorted(bodies))}. "
            f"The source is hidden there, and {consequence}."
        )


def _hub(cls: type, other: type) -> type:
    if cls is ICRS and other in (BCRS, LCRS):
        return BCRS
    return ATTACHED.get(cls, cls)
