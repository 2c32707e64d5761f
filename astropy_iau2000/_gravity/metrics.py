"""The metric tensors of resolutions B1.3 and B1.5."""

from typing import NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import CartesianRepresentation

from .._bridge.arguments import TimeLike
from .._bridge.earth_orientation import EarthOrientation, context_of
from .._bridge.ephemeris import Ephemeris
from .._bridge.masks import quantity, remask
from .._kernels.gravity.spacetime import perturbation
from .._kernels.numerics.vectors import Array
from .._places.place_at_times import PlaceAtTimes
from .._places.worldline import PlaceLike
from .evaluation import POTENTIAL_SENSITIVITY, cartesian_vectors, evaluate_with_potentials
from .field import POTENTIAL, GravityField, gravity_model_of


class Metric(NamedTuple):
    """What `metric` returns. The coordinates are (ct, x, y, z), and the signature is -+++.

    Attributes
    ----------
    w : `~astropy.units.Quantity`
        The scalar potential.
    wi : `~astropy.coordinates.CartesianRepresentation`
        The vector potential.
    h : `~numpy.ndarray`
        The tensor less Minkowski's, of shape ``(..., 4, 4)``.

    Examples
    --------
    >>> import astropy.units as u
    >>> import astropy_iau2000 as iau
    >>> point = iau.BCRS(x=2 * u.au, y=0 * u.au, z=0 * u.au, obstime="2020-01-01")
    >>> iau.metric(point).g.diagonal().round(8)
    array([-0.99999999,  1.00000001,  1.00000001,  1.00000001])
    """

    w: u.Quantity
    wi: CartesianRepresentation
    h: Array

    @property
    def g(self) -> Array:
        """The tensor itself. Rounding loses the terms in c^-4 from its diagonal: `h` keeps them."""
        return self.h + np.diag([-1.0, 1.0, 1.0, 1.0])


def metric(
    coord: PlaceLike,
    *,
    time: TimeLike | None = None,
    gravity_field: GravityField | None = None,
    earth_orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
) -> Metric:
    """Return the metric of the BCRS, the GCRS or the LCRS at some events (resolution B1.3).

    In the BCRS, w is B1.5's w0 + w_L - Delta / c^2. It has the Sun, the Moon, the planets, Pluto
    and rings for the small bodies; w_L has the Earth's field and the J2 of the Sun, Jupiter and
    Saturn, and w^i the motion of the bodies and the spin of those four.

    In the GCRS, W is the Earth's field, the Newtonian tides and the inertial term, and W^a is the
    Earth's spin and the geodetic precession. The LCRS has the same form, with the Moon as a point
    mass. The Earth is taken as rigid: its tidal deformation would add up to 2 m2/s2.

    Parameters
    ----------
    coord : place
        Any place outside every body. A site or a point in any frame of the Earth's gets the metric
        of the GCRS, and one in a frame of the Moon's that of the LCRS. A body's name is its centre
        in the BCRS, with the potentials of the other bodies alone.
    time : time-like, optional
        For a ``coord`` without an ``obstime``.
    gravity_field, earth_orientation, ephemeris : optional
        The data to use in place of the defaults.

    Returns
    -------
    Metric
        On the axes of that system, which do not rotate, whatever the axes of ``coord``. It is the
        same whether ``coord`` has the units of TCB or TDB, or those of TCG or TT.

    Examples
    --------
    >>> import astropy.units as u
    >>> import astropy_iau2000 as iau
    >>> point = iau.GCRS2000(x=26_560 * u.km, y=0 * u.km, z=0 * u.km, obstime="2020-01-01")
    >>> print(f"{iau.metric(point).h[0, 0]:.4e}")
    3.3397e-10
    """
    events = PlaceAtTimes(coord, time, context_of(earth_orientation, ephemeris), velocity=False)
    (w, *wi), mask = evaluate_with_potentials(
        events,
        events.system,
        gravity_model_of(gravity_field),
        lambda gravity, _: [gravity.w, *gravity.wi],
        4,
        POTENTIAL_SENSITIVITY,
    )
    h = remask(perturbation(w, wi), None if mask is None else mask[..., None, None])
    return Metric(quantity(w, POTENTIAL, mask), cartesian_vectors(wi, u.m**3 / u.s**3, mask), h)
