"""From a user's places and times to the light-time solver, for one call."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from astropy.time import Time

from .._bridge.earth_orientation import EarthOrientation, context_of, default_earth_orientation
from .._bridge.ephemeris import Ephemeris, default_ephemeris
from .._bridge.masks import Mask, combine, unmask
from .._bridge.orientation_errors import CHECKED_LATER, Sensitivity
from .._bridge.times import Timing
from .._kernels.astrometry.light_time import (
    EARLIER,
    BarycentricEvent,
    Ray,
    require_slower_than_light,
    solve_light_time,
)
from .._kernels.constants import C
from .._kernels.numerics.blocks import blockwise, common_shape
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array
from .._kernels.solar_system.bodies import BODIES, EARTH, MOON
from .._messages.warnings import VisibilityWarning, merged_warnings, warn
from .._places.bodies import body_index
from .._places.resolver import Place
from .._places.trajectory.trajectory import Trajectory
from ..frames import BCRS, GCRS2000, LCRS
from ..frames._base import FrameError
from .star_target import is_star

# The size of a block. It is small because each ray has every body's offset from both its ends.
RAYS_AT_ONCE = 4000
# In metres. Ends nearer than this are the same place, and differ only by rounding.
_SAME_PLACE = 5e-3


class LightTimeProblem:
    """The data, the places and the deflecting bodies of one call.

    Make each end with `place`, and find the events at the end that the user's times belong to with
    `events`. Inside `blockwise`, `ray` then joins those to another end. Call `report` last.
    """

    def __init__(
        self,
        deflectors: Iterable[str] | str | None,
        earth_orientation: EarthOrientation | None,
        ephemeris: Ephemeris | None,
    ) -> None:
        # A result keeps these, so that it is not affected if the defaults are changed later.
        self.data: tuple[EarthOrientation, Ephemeris] = (
            _given_or_default(earth_orientation, default_earth_orientation),
            _given_or_default(ephemeris, default_ephemeris),
        )
        self.context = context_of(*self.data)
        # Each body's GM, or zero if it is not among the deflectors.
        self.gm = np.multiply(self.context.kernel.masses.bodies, _deflector_flags(deflectors))
        self.places: list[Place] = []
        # Set by `events` if the Earth's orientation is predicted or extrapolated at the times: the
        # places' greatest distances from the geocentre and the polar axis (`Place.lever_arms`).
        self.lever_arms: tuple[float, float] | None = None

    def place(self, place: Any, name: str) -> Place:
        """Return one of the places that the light joins; ``name`` is the argument's."""
        if is_star(place):
            raise FrameError(
                f"The {name} is a direction, or is beyond 1000 au. Give a place in the solar "
                "system; for a star use observe, with the star as its target."
            )
        self.places.append(Place(place, name, self.context))
        return self.places[-1]

    @property
    def places_without_velocity(self) -> list[str]:
        """The names of the places that must be moving, but were given no velocity."""
        return [place.name for place in self.places if _lacks_its_velocity(place)]

    def events(self, place: Place, time: Time) -> tuple[list[Array], Mask]:
        """Return the arrays of a place's `BarycentricEvent` at the user's times, and their mask."""
        timing = Timing(time, self.context, lunar=coordinate_time_of(place) == "tcl")
        common_shape(timing.date, *(end.arrays for end in self.places))

        def note_lever_arms() -> Sensitivity:
            # Each result warns when it is read, since the error differs from one to another.
            if self.lever_arms is None:
                radii, axial = zip(*(end.lever_arms(timing) for end in self.places), strict=True)
                self.lever_arms = float(max(radii)), float(max(axial))
            return CHECKED_LATER

        with merged_warnings():
            for end in self.places:
                end.check(timing.for_result(note_lever_arms))

        def event(date: list[Array], block: list[Array]) -> list[Array]:
            tdb_ahead, state, _ = place.event(block, Date(*date), timing.base, rates=True)
            barycentric = BarycentricEvent(Date(*date).plus(tdb_ahead), state)
            require_slower_than_light(barycentric.velocity)
            place.record_position_term(state.real, barycentric.tdb, timing.base)
            return barycentric.arrays

        mask = combine(timing.mask, place.mask)
        mask = combine(mask, place.missing(timing.date, timing.base, mask))
        return blockwise(event, timing.date, place.arrays), mask

    def ray(self, known: BarycentricEvent, place: Place, block: list[Array], sense: int) -> Ray:
        """Return the ray from a place to an event or, with ``sense`` LATER, from the event to it.

        ``block`` is a block of ``place.arrays``.
        """

        def locate(tdb: Date, trial: bool) -> Array:
            try:
                return place.position(block, tdb, rates=True, trial=trial)
            except ValueError as error:
                seconds = np.max(abs(tdb.seconds_since(known.tdb)))
                if not seconds:
                    raise
                verb, when = ("leaves", "earlier") if sense == EARLIER else ("reaches", "later")
                raise type(error)(
                    f"The light {verb} the {place.name} up to {seconds:.6g} s {when}, and its "
                    f"state is needed then. {error}"
                ) from None

        kernel, is_orbit = self.context.kernel, isinstance(place.given, Trajectory)
        return solve_light_time(kernel, self.gm, known, locate, sense, is_orbit=is_orbit)

    def report(self, obstacles: Array, mask: Mask, *, marked: bool = True) -> None:
        """Issue the places' warnings, and warn of hidden targets.

        ``obstacles`` has, for each ray, one bit for each of BODIES that is in its way. ``marked``
        says that the result has the attribute ``hidden``, which the warning can then point to.
        """
        for place in self.places:
            place.report()
        unmasked = obstacles if mask is None else obstacles * ~mask
        bits = int(np.bitwise_or.reduce(unmasked, axis=None))
        names = [body.name for i, body in enumerate(BODIES) if bits >> i & 1 and self.gm[i]]
        if names:
            marks = "such entries are marked as hidden" if marked else "observe tells when"
            warn(
                f"A ray to the observer passes through the disc of {' or '.join(sorted(names))}. "
                f"The source is hidden there, and {marks}. The values "
                "are stand-ins: a point mass's delay, up to 0.3 ms for the Sun, and no more than "
                "the limb's deflection, 1.75 arcsec. If a place is inside that body, check its "
                "unit and origin.",
                VisibilityWarning,
            )


def coordinate_time_of(place: Place) -> str:
    """Return the time scale of the reference system that a place belongs to: TT, TCL or TDB."""
    if place.system is GCRS2000 or place.body == EARTH:
        return "tt"
    return "tcl" if place.system is LCRS or place.body == MOON else "tdb"


def require_apart(seconds: Array, mask: Mask, other: str) -> None:
    """Refuse a light time of zero from the target; ``other`` names the argument at the far end."""
    if ((seconds < _SAME_PLACE / C) & (True if mask is None else ~mask)).any():
        raise ValueError(
            f"The target is the {other}: they are at the same place, so no light goes from one "
            "to the other. Give two different places, or mask such entries."
        )


def _lacks_its_velocity(place: Place) -> bool:
    """Tell whether a place is one instant's position in the GCRS or the LCRS, with no velocity.

    Nothing stays at rest in those systems, except at their origins.
    """
    if place.obstime is None or place.system is BCRS or place.moving or place.turns:
        return False
    (distance,), _ = unmask(place.frame.data.norm().value)
    return bool(distance.any())


def _given_or_default(given: Any, default: Any) -> Any:
    return default.get() if given is None else default.validate(given)


def _deflector_flags(deflectors: Iterable[str] | str | None) -> Array:
    """Return for each of BODIES whether the user's ``deflectors`` include it."""
    if deflectors is None:
        return np.ones(len(BODIES), bool)
    if not isinstance(deflectors, Iterable):
        raise TypeError(
            f"deflectors must be a list of bodies' names, such as ['sun'], not {deflectors!r}."
        )
    names = [deflectors] if isinstance(deflectors, str) else deflectors
    return np.isin(np.arange(len(BODIES)), [body_index(name) for name in names])
