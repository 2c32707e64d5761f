"""A coordinate's way from one frame to another, as steps that act on blocks of points."""

import functools
import itertools
from collections.abc import Callable
from typing import Any

from astropy.coordinates import (
    GCRS,
    HCRS,
    ICRS,
    AltAz,
    HADec,
    PrecessedGeocentric,
)

from .._bridge.earth_orientation import context_of
from .._bridge.ephemeris import planetary_ephemeris_of
from .._bridge.masks import combine, unmask
from .._bridge.times import Timing
from .._kernels.epochs import Epochs
from .._kernels.ground import topocentric
from .._kernels.numerics.points import Points
from .._kernels.numerics.vectors import Array
from .._messages.warnings import warn
from . import _ambiguities as _doubts
from . import _apparent, _links
from ._base import FrameError, obstime_of
from ._classes import BCRS, GCRS2000, TIRS
from ._graph import LINKS, LUNAR, joined_class, path
from ._layout import layout_of
from ._steps import (
    INWARDS,
    ITRS_TO_TIRS,
    OUTWARDS,
    TIRS_TO_ITRS,
    Needs,
    Step,
    at_own_time,
    steps_to,
)


class Conversion:
    """The steps from a frame with data to another, and the ``arrays`` that they work on.

    ``events`` are known to be positions, as all points are that pass through the BCRS.
    """

    def __init__(
        self, source: Any, target: Any, *, events: bool = False, spherical: bool = False
    ) -> None:
        self.layout = layout_of(source.data)
        self.result_layout = self.layout.as_spherical() if spherical else self.layout
        self._source, self._target = source, target
        self._hidden_by: set[str] = set()
        chain = path(joined_class(source), joined_class(target), events)
        self.light = not (events or BCRS in chain)
        self.chain, self.lunar = chain, chain[0] in LUNAR or chain[-1] in LUNAR
        inwards = self._port(source, chain[0], INWARDS)
        outwards = self._port(target, chain[-1], OUTWARDS)
        if inwards[-1:] == [ITRS_TO_TIRS] and outwards[:1] == [TIRS_TO_ITRS]:
            # Between two frames on the Earth's crust, polar motion cancels and need not be known.
            inwards, outwards = inwards[:-1], outwards[1:]
        self._steps = [*inwards, *(LINKS[link] for link in itertools.pairwise(chain)), *outwards]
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
        if self.result_layout is not self.layout:
            return self.result_layout.components(points, self.result_layout.arrays)
        return self.layout.components(points, block[: len(self.layout.arrays)])

    def check(self, timing: Timing) -> None:
        """Warn, or refuse, if the IERS data fall short; warn if the coordinate is in doubt."""
        timing.check_orientation(
            terrestrial=Needs.ROTATION in self.needs, celestial=Needs.CELESTIAL_POLE in self.needs
        )
        self.doubt(timing)

    def doubt(self, timing: Timing | None) -> None:
        """Warn if the coordinate may not mean what it is taken for."""
        source, layout, doubts = self._source, self.layout, []
        if isinstance(source, ICRS) or isinstance(self._target, ICRS):
            kernel = timing.epochs.kernel if timing else planetary_ephemeris_of(None)
            time = timing.time if timing else obstime_of(self._target)
            doubts.append(_doubts.two_barycentres(layout, kernel, time))
        if not layout.moving:
            doubts.append(self._seen(timing))
        elif isinstance(source, GCRS | PrecessedGeocentric):
            doubts.append(_doubts.observers_velocity(source, layout))
        _doubts.report(doubts)

    def _seen(self, timing: Timing | None) -> str:
        """Doubt a point that is where a body is seen, and is used as a position."""
        source, layout = self._source, self.layout
        if isinstance(source, ICRS | HCRS):
            time = timing.time if timing else obstime_of(self._target)
            if self.light or time is None:
                return ""
            return _apparent.retarded_place(
                layout,
                lambda: timing or Timing(time, context_of(), lunar=True, heeds_tdb=True),
                lambda: Conversion(source, BCRS()),
            )
        if timing is None or isinstance(source, (BCRS, *LUNAR)):
            return ""
        if self.light and Needs.OBSERVER not in self.needs:
            return ""
        doubt = _apparent.moon_from_a_site if self.light else _apparent.apparent_place
        return doubt(source, layout, timing, lambda: Conversion(source, GCRS2000(), events=True))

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
        if isinstance(frame, ICRS | HCRS):
            outwards = functools.partial(_links.gcrs_to_icrs, still=unknown_turning)
            link: Callable[..., Points] = outwards if sense == OUTWARDS else _links.icrs_to_gcrs
            light = Step(functools.partial(link, hidden_by=self._hidden_by), Needs.TIME)
            return [*([] if hub is BCRS else [light]), *_to_the_sun(frame, sense)][::sense]
        steps = steps_to(frame, sense, self.light)
        if sense == INWARDS and hub is TIRS and unknown_turning:
            # The diurnal part of a radial velocity comes from the direction's turning.
            fixed = Step(lambda points, _: topocentric.fixed_on_the_sky(points))
            steps.insert(len(steps) - isinstance(frame, AltAz | HADec), fixed)
        return steps[::sense]


def _to_the_sun(frame: Any, sense: int) -> list[Step]:
    """Return the HCRS's step from the ICRS.

    Its origin is the Sun at its own time, even Astropy's default. Only as a target does it take the
    other end's, with which the result is then labelled.
    """
    if not isinstance(frame, HCRS):
        return []
    move = functools.partial(_links.to_the_sun, sense=sense)
    if sense == OUTWARDS and obstime_of(frame) is None:
        return [Step(move, Needs.TIME)]
    return [at_own_time(move, frame.obstime)]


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
