"""The bodies of the ephemeris as places."""

from .._kernels.epochs import Epochs
from .._kernels.numerics import dual
from .._kernels.numerics.vectors import Array
from .._kernels.solar_system.bodies import BODIES
from .._kernels.solar_system.potentials import SolarSystem
from ..frames import BCRS
from .worldline import Motion

__all__: list[str] = []

NAMES = tuple(body.name.lower().removeprefix("the ") for body in BODIES)


class UnknownBodyError(ValueError, TypeError):
    """A word that names no body. To a caller who meant a site, it is of the wrong type too."""


def body_index(name: str) -> int:
    """Return the index in BODIES of a body that a user names."""
    if (known := name.strip().lower()) not in NAMES:
        raise UnknownBodyError(
            f"Unknown body {name!r}; choose among {', '.join(NAMES)}. An observatory must be an "
            "EarthLocation, such as iau.site(name), and any other object a Trajectory."
        )
    return NAMES.index(known)


def body_motion(name: str) -> Motion:
    """Return the motion of a body's centre or, from Mars outwards, of its system's barycentre."""
    index = body_index(name)

    def state(_: list[Array], epochs: Epochs, slack: float) -> Array:
        bodies = SolarSystem.tabulated(epochs.kernel, epochs.tdb)
        position = bodies.positions[index]
        return dual.pair(position, bodies.velocities[index]) if epochs.rates else position

    return Motion(BCRS(), state, body=index)
