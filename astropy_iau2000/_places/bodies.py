"""The bodies of the ephemeris as places."""

from typing import Literal, TypeAlias

from astropy import units as u
from astropy.coordinates import CartesianDifferential, CartesianRepresentation, SkyCoord

from .._bridge.arguments import TimeLike
from .._bridge.earth_orientation import EarthOrientation, context_of
from .._bridge.ephemeris import Ephemeris
from .._bridge.masks import Mask, quantity
from .._bridge.orientation_errors import Sensitivity
from .._bridge.times import Timing, to_time
from .._kernels.epochs import Epochs
from .._kernels.numerics import dual
from .._kernels.numerics.blocks import blockwise
from .._kernels.numerics.vectors import Array, vector
from .._kernels.solar_system.bodies import BODIES, MOON
from .._kernels.solar_system.potentials import body_positions
from ..frames import BCRS
from ..frames._skycoord import RelativisticSkyCoord
from .worldline import Motion

BodyName: TypeAlias = Literal[
    "sun",
    "mercury",
    "venus",
    "earth",
    "moon",
    "mars",
    "jupiter",
    "saturn",
    "uranus",
    "neptune",
    "pluto",
]
NAMES = tuple(body.name.lower().removeprefix("the ") for body in BODIES)
_BCRS = BCRS()
# The Earth's orientation matters only for a time in UT1, and most of all for Mercury, at 59 km/s.
_POSITION = Sensitivity("the position", "m", 2e-3, per_radian=0.0, per_second=59e3)


class UnknownBodyError(ValueError, TypeError):
    """A name that is no known body's. It is a TypeError too, for a caller who expected a site."""


def body_state(
    body: BodyName,
    time: TimeLike,
    *,
    earth_orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
) -> SkyCoord:
    """Return where a body is: its geometric position and velocity in the `BCRS`.

    The values are the ephemeris's, within 2 mm, in units compatible with TDB. It has no light time
    and no aberration: for where a body is seen, use `observe`.

    Parameters
    ----------
    body : str
        "sun", "mercury", "venus", "earth" or "moon", for that body's centre; "mars", "jupiter",
        "saturn", "uranus", "neptune" or "pluto", for the barycentre of its system.
    time : `~astropy.time.Time`
        In any scale. As in a transformation of frames, scales are related at the geocentre.
    earth_orientation, ephemeris : optional
        The data to use in place of the defaults.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> from astropy.time import Time
    >>> moon = iau.body_state("moon", Time("2024-03-01T06:00:00"))
    >>> print(f"{moon.transform_to('gcrs2000').distance.to('km'):.3f}")
    398017.762 km
    """
    motion, context = body_motion(body), context_of(earth_orientation, ephemeris)
    timing = Timing(time, context, lunar=motion.body == MOON)
    timing.for_result(_POSITION).check_orientation(terrestrial=False, celestial=False)
    epochs = timing.epochs.blocks(rates=True)
    state = blockwise(lambda date: list(motion.state([], epochs(date), 0)), timing.epochs.date)
    obstime = timing.time
    if obstime.scale == "local":
        obstime = to_time(timing.epochs.date, "tdb", obstime, timing.mask)
    frame = BCRS(cartesian(vector(*state), timing.mask), obstime=obstime)
    return RelativisticSkyCoord(frame, copy=False)


def cartesian(state: Array, mask: Mask) -> CartesianRepresentation:
    """Return a position in metres, given as dual numbers, as a representation with its velocity."""
    velocity = CartesianDifferential(quantity(dual.rate(state), u.m / u.s, mask), copy=False)
    position = quantity(state.real.copy(), u.m, mask)
    return CartesianRepresentation(position, differentials=velocity, copy=False)


def body_index(name: str) -> int:
    """Return the index in BODIES of a body that a user names."""
    if not isinstance(name, str) or (known := name.strip().lower()) not in NAMES:
        raise UnknownBodyError(
            f"Unknown body {name!r:.60}; choose among {', '.join(NAMES)}. For any other object "
            "use a Trajectory."
        )
    return NAMES.index(known)


def body_motion(name: str) -> Motion:
    """Return the motion of a body's centre or, from Mars outwards, of its system's barycentre."""
    index = body_index(name)

    def state(_: list[Array], epochs: Epochs, slack: float) -> Array:
        return body_positions(epochs.kernel, epochs.tdb, rates=epochs.rates, only=index)

    return Motion(_BCRS, state, body=index)
