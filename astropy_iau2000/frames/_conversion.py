"""A transformation between two frames, as a list of steps that act on blocks of points."""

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
from .._messages.warnings import VisibilityWarning, warn
from . import _ambiguities, _apparent_places, _links
from ._base import FrameError, obstime_of
from ._classes import BCRS, GCRS2000, TIRS
from ._graph import LINKS, LUNAR_FRAMES, path, supported_class
from ._layout import layout_of
from ._steps import (
    INWARDS,
    ITRS_TO_TIRS,
    OUTWARDS,
    TIRS_TO_ITRS,
    Needs,
    Step,
    step_at_fixed_time,
    steps_to,
)


class Conversion:
    """The steps from a coordinate to another frame, and the plain arrays that they work on.

    Give ``arrays`` to `blockwise`, pass each block to `points`, and turn those into the result's
    arrays with `components`. Call `check` before that, and `report` after it.

    Parameters
    ----------
    source, target : frame
        The coordinate, and the frame to which it goes.
    events : bool
        Whether the points are known to be positions, to which no aberration or deflection
        applies. Points that pass through the BCRS always are.
    spherical : bool
        Whether Cartesian positions are to come out as angles and distances.

    Attributes
    ----------
    chain : tuple of type
        The package's frames through which the points pass.
    light : bool
        Whether a far point is treated as a source of light, and so gets aberration.
    needs : Needs
        What the steps depend on.
    parameters : list of arrays
        What the steps take from the frames' attributes, such as a site's x, y and z.
    arrays : list of arrays
        The coordinate's components, followed by the parameters.
    mask : array or None
        Where any of ``arrays`` is masked.
    lunar : bool
        Whether either end is a frame of the Moon's, so that a time may be in TCL.
    """

    def __init__(
        self, source: Any, target: Any, *, events: bool = False, spherical: bool = False
    ) -> None:
        self.layout = layout_of(source.data, nan_is_missing=not events)
        self.result_layout = self.layout.as_spherical() if spherical else self.layout
        self._source, self._target = source, target
        self._hidden_by: set[str] = set()
        chain = path(supported_class(source), supported_class(target), events)
        self.light = not (events or BCRS in chain)
        self.chain = chain
        self.lunar = chain[0] in LUNAR_FRAMES or chain[-1] in LUNAR_FRAMES
        inwards = self._steps_at_end(source, chain[0], INWARDS)
        outwards = self._steps_at_end(target, chain[-1], OUTWARDS)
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
        remaining = iter(parameters)
        for step in self._steps:
            step_parameters = itertools.islice(remaining, len(step.parameters))
            points = step.function(points, epochs, *step_parameters)
        return points

    def components(self, points: Points, block: list[Array]) -> list[Array]:
        """Return points as arrays of the result's components, given the block they came from."""
        if self.result_layout is not self.layout:
            return self.result_layout.components(points, self.result_layout.arrays)
        return self.layout.components(points, block[: len(self.layout.arrays)])

    def check(self, timing: Timing) -> None:
        """Warn, or refuse, if the IERS data fall short; warn if the coordinate is ambiguous."""
        timing.check_orientation(
            terrestrial=Needs.ROTATION in self.needs, celestial=Needs.CELESTIAL_POLE in self.needs
        )
        self.warn_if_ambiguous(timing)

    def warn_if_ambiguous(self, timing: Timing | None) -> None:
        """Warn if the coordinate may not mean what it is taken for."""
        source, layout, messages = self._source, self.layout, []
        if isinstance(source, ICRS) or isinstance(self._target, ICRS):
            kernel = timing.epochs.kernel if timing else planetary_ephemeris_of(ephemeris=None)
            time = timing.time if timing else obstime_of(self._target)
            messages.append(_ambiguities.other_ephemeris_message(layout, kernel, time))
        if not layout.moving:
            messages.append(self._apparent_place_message(timing))
        elif isinstance(source, GCRS | PrecessedGeocentric):
            messages.append(_ambiguities.obsgeovel_message(source, layout))
        _ambiguities.warn_together(messages)

    def _apparent_place_message(self, timing: Timing | None) -> str:
        """Return a warning's text if a body's apparent place is being used as its position."""
        source, layout = self._source, self.layout
        if isinstance(source, ICRS | HCRS):
            time = timing.time if timing else obstime_of(self._target)
            if self.light or time is None:
                return ""
            return _apparent_places.retarded_place_message(
                layout,
                lambda: timing or Timing(time, context_of(), lunar=True, caller_handles_tdb=True),
                lambda: Conversion(source, BCRS()),
            )
        if timing is None or isinstance(source, (BCRS, *LUNAR_FRAMES)):
            return ""
        if self.light and Needs.OBSERVER not in self.needs:
            return ""
        if self.light:
            message = _apparent_places.moon_from_a_site_message
        else:
            message = _apparent_places.apparent_place_message
        return message(source, layout, timing, lambda: Conversion(source, GCRS2000(), events=True))

    def report(self) -> None:
        """Warn if a source turned out to be hidden behind the Sun, the Moon or a planet."""
        warn_if_hidden(
            self._hidden_by,
            "geocentre",
            "its deflection is a stand-in, up to 1.75 arcsec for the Sun",
        )

    def _steps_at_end(self, frame: Any, hub: type, sense: int) -> list[Step]:
        """Return the steps between one end's frame and ``hub``, the package's frame next to it.

        They lead from the hub to the frame if ``sense`` is OUTWARDS, and else the other way.
        """
        only_radial_velocity = self.layout.moving and not self.layout.has_proper_motion
        if isinstance(frame, ICRS | HCRS):
            outwards = functools.partial(_links.gcrs_to_icrs, no_proper_motion=only_radial_velocity)
            link: Callable[..., Points] = outwards if sense == OUTWARDS else _links.icrs_to_gcrs
            steps = _to_the_sun(frame, sense)
            if hub is not BCRS:  # parallax, deflection and aberration
                light = Step(functools.partial(link, hidden_by=self._hidden_by), Needs.TIME)
                steps.insert(0, light)
            return steps[::sense]
        steps = steps_to(frame, sense, self.light)
        if sense == INWARDS and hub is TIRS and only_radial_velocity:
            # The diurnal part of a radial velocity comes from the direction's turning.
            fixed = Step(lambda points, _: topocentric.fixed_on_the_sky(points))
            # It acts on the axes of the ITRS, so for a horizon's frame it precedes the last step.
            steps.insert(-1 if isinstance(frame, AltAz | HADec) else len(steps), fixed)
        return steps[::sense]


def _to_the_sun(frame: Any, sense: int) -> list[Step]:
    """Return the step that moves the origin to the Sun for an HCRS, and no step for the ICRS.

    The Sun is taken at the HCRS's ``obstime``, even if that is Astropy's default, J2000. Only a
    target without an ``obstime`` takes the source's, which the result then has.
    """
    if not isinstance(frame, HCRS):
        return []
    move = functools.partial(_links.to_the_sun, sense=sense)
    if sense == OUTWARDS and obstime_of(frame) is None:
        return [Step(move, Needs.TIME)]
    return [step_at_fixed_time(move, frame.obstime)]


def require_whole_velocity(layout: Any) -> None:
    """Refuse a proper motion without a radial velocity, or the reverse."""
    if layout.has_proper_motion != layout.has_radial_velocity:
        raise FrameError(
            "This needs the whole velocity or none of it, since proper motion and radial velocity "
            "mix. Give both proper motion and radial velocity, or neither."
        )


def warn_if_hidden(bodies: set[str], end: str, consequence: str) -> None:
    """Warn if ``bodies`` is not empty: they block the light on its way to ``end``."""
    if bodies:
        warn(
            f"A ray to the {end} passes through the disc of {' or '.join(sorted(bodies))}. "
            f"The source is hidden there, and {consequence}.",
            VisibilityWarning,
        )
