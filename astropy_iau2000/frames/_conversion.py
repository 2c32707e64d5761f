"""A coordinate's way from one frame to another, as steps that act on blocks of points.

Our frames form a chain, and each of Astropy's that we join hangs on one of them:

    LCRS - BCRS - GCRS2000 - CIRS2000 - TIRS
             |     |    |       |        |
           ICRS  ICRS  GCRS    CIRS    ITRS, AltAz, HADec
"""

import enum
import functools
import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import erfa
import numpy as np
from astropy import units as u
from astropy.coordinates import CIRS, GCRS, ICRS, ITRS, AltAz, EarthLocation, HADec

from .._constants import L_B, L_G
from .._epochs import Epochs
from .._masks import combine, unmask
from .._numerics import dual
from .._numerics.points import Points
from .._numerics.vectors import Array, vector
from .._timing import Timing
from .._warnings import warn
from . import _links, _observer
from ._base import FrameError
from ._classes import BCRS, CIRS2000, GCRS2000, LCRS, TIRS
from ._layout import layout_of

CHAIN = (LCRS, BCRS, GCRS2000, CIRS2000, TIRS)
ATTACHED = {ICRS: GCRS2000, GCRS: GCRS2000, CIRS: CIRS2000, ITRS: TIRS, AltAz: TIRS, HADec: TIRS}

OUTWARDS, INWARDS = 1, -1

_GEOCENTRE = ITRS.get_frame_attr_defaults()["location"]


class Needs(enum.Flag):
    """What a step needs to be known."""

    NOTHING = 0
    TIME = enum.auto()
    WHOLE_VELOCITY = enum.auto()
    CELESTIAL_POLE = enum.auto()
    ROTATION = enum.auto()


class Step(NamedTuple):
    """``function(points, epochs, *parameters)``, with parameters that broadcast like the points."""

    function: Callable[..., Points]
    needs: Needs = Needs.NOTHING
    parameters: tuple[Any, ...] = ()


_EVENT = Needs.TIME | Needs.WHOLE_VELOCITY
_CELESTIAL = Needs.TIME | Needs.CELESTIAL_POLE
_TERRESTRIAL = Needs.TIME | Needs.ROTATION

_LINKS: dict[tuple[type, type], Step] = {
    (LCRS, BCRS): Step(_links.lcrs_to_bcrs, _EVENT),
    (BCRS, LCRS): Step(_links.bcrs_to_lcrs, _EVENT),
    (BCRS, GCRS2000): Step(_links.bcrs_to_gcrs, _EVENT),
    (GCRS2000, BCRS): Step(_links.gcrs_to_bcrs, _EVENT),
    (GCRS2000, CIRS2000): Step(_links.gcrs_to_cirs, _CELESTIAL),
    (CIRS2000, GCRS2000): Step(_links.cirs_to_gcrs, _CELESTIAL),
    (CIRS2000, TIRS): Step(_links.cirs_to_tirs, _TERRESTRIAL),
    (TIRS, CIRS2000): Step(_links.tirs_to_cirs, _TERRESTRIAL),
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
        steps = _steps_to(frame, sense, light=BCRS not in self.chain)
        if sense == INWARDS and hub is TIRS and unknown_turning:
            # The diurnal part of a radial velocity comes from the direction's turning.
            fixed = Step(lambda points, _: _observer.fixed_on_the_sky(points))
            steps.insert(len(steps) - isinstance(frame, AltAz | HADec), fixed)
        return steps[::sense]


def require_whole_velocity(layout: Any) -> None:
    """Refuse a proper motion without a radial velocity, or the reverse."""
    if layout.has_proper_motion != layout.has_radial_velocity:
        raise FrameError(
            "A change of origin mixes proper motion and radial velocity, so it needs both or "
            "neither. Give the whole velocity, or remove it."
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


def _steps_to(frame: Any, sense: int, light: bool) -> list[Step]:
    """Return the steps between the chain and a frame, in their outward order.

    Without ``light`` the points are known to be events, and an observer's motion does not aberrate.
    """
    off_centre = functools.partial(_to_observer, sense=sense, light=light)
    if isinstance(frame, BCRS) and frame.barycentric_units == "tcb":
        return [_rescaling(L_B, sense)]
    if isinstance(frame, GCRS2000) and frame.geocentric_units == "tcg":
        return [_rescaling(L_G, sense)]
    if isinstance(frame, GCRS):
        state = (*frame.obsgeoloc.xyz.to_value(u.m), *frame.obsgeovel.xyz.to_value(u.m / u.s))
        return off_centre(_gcrs_observer, Needs.NOTHING, state)
    if isinstance(frame, CIRS):
        return off_centre(_cirs_observer, _TERRESTRIAL, _site(frame.location))
    if not isinstance(frame, ITRS | AltAz | HADec):
        return []
    polar = Step(_links.tirs_to_itrs if sense == OUTWARDS else _links.itrs_to_tirs, _TERRESTRIAL)
    if isinstance(frame, ITRS) and frame.location is _GEOCENTRE:
        return [polar]
    if isinstance(frame, ITRS):
        return [polar, *off_centre(_itrs_observer, Needs.NOTHING, _site(frame.location))]
    return [polar, *_observed(frame, sense)]


def _rescaling(rate: float, sense: int) -> Step:
    excess = rate / (1 - rate) if sense == OUTWARDS else -rate
    return Step(lambda points, _: points.stretched(excess))


def _site(location: EarthLocation) -> tuple[Array, ...]:
    return tuple(component.to_value(u.m) for component in location.geocentric)


def _to_observer(
    observer: Callable[..., tuple[Array, Array]],
    needs: Needs,
    state: tuple[Array, ...],
    sense: int,
    light: bool,
) -> list[Step]:
    def move(points: Points, epochs: Epochs, *state: Array) -> Points:
        position, velocity = observer(epochs, *state)
        if not dual.is_dual(points.vector):
            position, velocity = position.real, velocity.real
        return _observer.off_centre(points, position, velocity if light else None, sense)

    return [Step(move, needs, state)] if any(np.any(component) for component in state) else []


def _gcrs_observer(_: Epochs, *state: Array) -> tuple[Array, Array]:
    position, velocity = vector(*state[:3]), vector(*state[3:])
    return dual.pair(position, velocity), velocity


def _cirs_observer(epochs: Epochs, *site: Array) -> tuple[Array, Array]:
    position = epochs.rotation.tirs_to_cirs(epochs.rotation.itrs_to_tirs(vector(*site)))
    return position, _observer.carried_round(position)


def _itrs_observer(_: Epochs, *site: Array) -> tuple[Array, Array]:
    return vector(*site), _observer.carried_round(vector(*site))


def _observed(frame: AltAz | HADec, sense: int) -> list[Step]:
    """Return the step to the site, and the step to its axes and through its air."""
    if frame.location is None:
        raise FrameError(f"{type(frame).__name__} needs a location: give it an EarthLocation.")
    site = _site(frame.location)
    air = erfa.refco(
        frame.pressure.to_value(u.hPa),
        frame.temperature.to_value(u.deg_C),
        frame.relative_humidity.to_value(u.one),
        frame.obswl.to_value(u.micron),
    )
    move = _observer.to_topocentric if sense == OUTWARDS else _observer.from_topocentric
    look = _observer.to_observed if sense == OUTWARDS else _observer.from_observed
    altaz = isinstance(frame, AltAz)
    return [
        Step(lambda points, _, *xyz: move(points, vector(*xyz)), parameters=site),
        Step(
            lambda points, _, a, b, *xyz: look(points, vector(*xyz), a, b, altaz),
            parameters=(*air, *site),
        ),
    ]
