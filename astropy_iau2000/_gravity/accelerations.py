"""The relativistic terms in the motion of a satellite of the Earth."""

from typing import Any, NamedTuple

from astropy.coordinates import CartesianRepresentation
from astropy.time import Time

from .._bridge.earth_orientation import EarthOrientation, context_of
from .._bridge.ephemeris import Ephemeris
from .._kernels.epochs import Epochs
from .._kernels.gravity.accelerations import de_sitter, lense_thirring, schwarzschild
from .._kernels.gravity.interiors import require_outside
from .._kernels.numerics import dual
from .._kernels.numerics.vectors import Array
from .._kernels.solar_system.bodies import EARTH
from .._places.events import Events
from ..frames import GCRS2000
from .evaluation import RotationToUserAxes, cartesian_vectors
from .field import ACCELERATION


class RelativisticAcceleration(NamedTuple):
    """The terms that `relativistic_acceleration` returns.

    Examples
    --------
    >>> import astropy.units as u
    >>> import astropy_iau2000 as iau
    >>> from astropy.coordinates import EarthLocation
    >>> from astropy.time import Time
    >>> site = EarthLocation.from_geodetic(0, 0)
    >>> print(f"{iau.relativistic_acceleration(site, time=Time('2020-01-01')).total.norm():.1e}")
    2.7e-08 m / s2
    """

    schwarzschild: CartesianRepresentation
    lense_thirring: CartesianRepresentation
    de_sitter: CartesianRepresentation

    @property
    def total(self) -> CartesianRepresentation:
        """The sum of the three."""
        return self.schwarzschild + self.lense_thirring + self.de_sitter


def relativistic_acceleration(
    coord: Any,
    *,
    time: Time | None = None,
    earth_orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
) -> RelativisticAcceleration:
    """Return what relativity adds to a satellite's Newtonian acceleration in the GCRS.

    This is eq. 10.12 of the IERS Conventions (2010), with GM = 3.986004415e14 m3/s2 and a spin of
    9.8e8 m2/s per unit mass about the ITRS's z axis. As there, the relativistic effect of the
    oblateness is left out; in low orbit it is a few thousandths of the Schwarzschild term.

    Parameters
    ----------
    coord : place
        Positions and velocities in a frame of the Earth's, a `Trajectory` in one, or a site.
    time : `~astropy.time.Time`, optional
        For a ``coord`` without an ``obstime``.
    earth_orientation, ephemeris : optional
        The data to use in place of the defaults.

    Returns
    -------
    RelativisticAcceleration
        The Schwarzschild, Lense-Thirring and de Sitter terms, on the axes of ``coord``.

    Examples
    --------
    >>> import astropy.units as u
    >>> import astropy_iau2000 as iau
    >>> km, speed = u.km, u.km / u.s
    >>> gps = iau.GCRS2000(x=26_560 * km, y=0 * km, z=0 * km, obstime="2020-01-01",
    ...                    v_x=0 * speed, v_y=2.222 * speed, v_z=3.173 * speed)
    >>> print(f"{iau.relativistic_acceleration(gps).schwarzschild.x:.2e}")
    2.83e-10 m / s2
    """
    events = Events(coord, time, context_of(earth_orientation, ephemeris), velocity=True)
    events.require_geocentric("The relativistic acceleration")
    events.require_velocity()
    events.require_time()
    to_user_axes = RotationToUserAxes(events, GCRS2000)

    def terms(state: Array, epochs: Epochs, *axes: Array) -> list[Array]:
        r, v = state.real, dual.rate(state)
        require_outside(EARTH, epochs.rotation.gcrs_to_itrs(r).real)
        three = schwarzschild(r, v), lense_thirring(r, v, epochs), de_sitter(v, epochs)
        return [component for term in three for component in to_user_axes(term, epochs, *axes)]

    arrays, mask = events.evaluate(GCRS2000, terms, 9, *to_user_axes.parameters)
    return RelativisticAcceleration(
        *(cartesian_vectors(arrays[first : first + 3], ACCELERATION, mask) for first in (0, 3, 6))
    )
