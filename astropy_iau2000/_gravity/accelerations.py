"""The relativistic terms in the motion of a satellite of the Earth."""

from typing import NamedTuple

import numpy as np
from astropy.coordinates import CartesianRepresentation

from .._bridge.arguments import TimeLike
from .._bridge.earth_orientation import EarthOrientation, context_of
from .._bridge.ephemeris import Ephemeris
from .._bridge.orientation_errors import Sensitivity
from .._kernels.epochs import Epochs
from .._kernels.gravity.accelerations import de_sitter, lense_thirring, schwarzschild
from .._kernels.gravity.interiors import require_outside
from .._kernels.ground.topocentric import NEAR_THE_EARTH
from .._kernels.numerics import dual
from .._kernels.numerics.vectors import Array, norm
from .._kernels.solar_system.bodies import EARTH
from .._places.place_at_times import PlaceAtTimes
from .._places.worldline import PlaceLike
from ..frames import GCRS2000
from ..frames._base import FrameError
from .evaluation import RotationToUserAxes, cartesian_vectors, check_orientation
from .field import ACCELERATION

# The terms reach 3e-8 m/s2, and what the formula leaves out is up to a few thousandths of that.
_SENSITIVITY = Sensitivity("the acceleration", "m/s2", accuracy=1e-11, per_radian=3e-8)


class RelativisticAcceleration(NamedTuple):
    """The terms that `relativistic_acceleration` returns.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> from astropy.coordinates import EarthLocation
    >>> site = EarthLocation.from_geodetic(0, 0)
    >>> print(f"{iau.relativistic_acceleration(site, time='2020-01-01').total.norm():.1e}")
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
    coord: PlaceLike,
    *,
    time: TimeLike | None = None,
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
        Any place near the Earth that has a velocity.
    time : time-like, optional
        For a ``coord`` without an ``obstime``.
    earth_orientation, ephemeris : optional
        The data to use in place of the defaults.

    Returns
    -------
    RelativisticAcceleration
        The Schwarzschild, Lense-Thirring and de Sitter terms. They are on the axes of ``coord`` if
        that is in a frame of the Earth's, and otherwise on those of the GCRS.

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
    events = PlaceAtTimes(coord, time, context_of(earth_orientation, ephemeris), velocity=True)
    events.require_velocity()
    events.require_time()
    to_user_axes = RotationToUserAxes(events, GCRS2000)
    check_orientation(events, GCRS2000, _SENSITIVITY)

    def terms(state: Array, epochs: Epochs, *rotation: Array) -> list[Array]:
        r, v = state.real, dual.rate(state)
        if events.system is not GCRS2000 and np.any(norm(r) > NEAR_THE_EARTH):
            raise FrameError(
                "The relativistic acceleration is that of a satellite of the Earth, in GCRS2000, "
                "but this place is more than 0.01 au away. For the BCRS use metric."
            )
        require_outside(EARTH, epochs.rotation.gcrs_to_itrs(r).real)
        accelerations = schwarzschild(r, v), lense_thirring(r, v, epochs), de_sitter(v, epochs)
        return [
            component
            for term in accelerations
            for component in to_user_axes(term, epochs, *rotation)
        ]

    # Three components of three terms. The IERS data were checked above, for this result.
    arrays, mask = events.evaluate(GCRS2000, terms, 9, *to_user_axes.parameters, check=False)
    return RelativisticAcceleration(
        *(cartesian_vectors(arrays[first : first + 3], ACCELERATION, mask) for first in (0, 3, 6))
    )
