"""The barycentric radial-velocity measure of resolution C1."""

from typing import Any, Literal

import numpy as np
from astropy import units as u
from astropy.coordinates import SpectralQuantity
from astropy.time import Time
from numpy.typing import ArrayLike

from .._bridge.arguments import SourceLike, TimeLike
from .._bridge.earth_orientation import EarthOrientation, context_of
from .._bridge.ephemeris import Ephemeris
from .._bridge.masks import Mask, combine, quantity, remask, unmask
from .._bridge.orientation_errors import Sensitivity
from .._bridge.spectral import observers_velocity, spectral_shift
from .._bridge.times import Timing
from .._kernels.astrometry.wavefront import clock_slowing, delays, emission_delay, occulting_bodies
from .._kernels.constants import C2, EARTH_ROTATION_RATE, C
from .._kernels.epochs import Context
from .._kernels.numerics import dual
from .._kernels.numerics.blocks import common_shape
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array, norm
from .._kernels.scattered import are_scattered, bodies_at
from .._kernels.solar_system.bodies import BODIES, EARTH, SUN
from .._messages.options import for_caller
from .._messages.warnings import warn
from .._places.arguments import time_and_observer
from .._places.resolver import Place
from .._places.worldline import PlaceLike
from ..frames import LCRS
from ..frames._conversion import warn_if_hidden
from .catalogue_source import CatalogueSource
from .interpolated_correction import InterpolatedCorrection

_SPEED = u.m / u.s
_SAME_OBSERVER = 100.0  # m/s; a site's velocity changes by as much in an hour


def radial_velocity_measure(
    source: SourceLike | Literal["sun"],
    time: TimeLike,
    observer: PlaceLike | None = None,
    z: ArrayLike = 0,
    *,
    weights: ArrayLike | None = None,
    remove_secular: bool = False,
    earth_orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
) -> u.Quantity:
    """Return a spectral shift with the barycentric correction applied, as the velocity c z_B.

    This is the radial-velocity measure of resolution C1: the shift that an observer would see at
    rest at the barycentre, outside the solar system's gravity. ``1 + z_B = (1 + z) dt_B / dtau``,
    where t_B is the TCB of `barycentric_time` and tau is the observer's proper time. So the
    correction is a factor: adding it to c z instead can be wrong by metres a second. It agrees with
    barycorrpy to 1 mm/s.

    Parameters
    ----------
    source : `~astropy.coordinates.SkyCoord` or "sun"
        As for `barycentric_time`. For the Sun the result is for an observer at rest with respect
        to it; its own gravitational redshift stays in z_B, as a star's does.
    time : `~astropy.time.Time`
        The time at the observer, in any scale.
    observer : place, optional
        As for `barycentric_time`; a coordinate needs its velocity.
    z : array-like or `~astropy.units.Quantity`, optional
        The measured shift, or c times it; or a `~astropy.coordinates.SpectralCoord` with a
        ``doppler_rest``, which is read by its own Doppler convention. The default, zero, gives the
        correction itself.
    weights : array-like, optional
        The flux at each time of an exposure. The correction is averaged over the last axis of
        ``time``, and ``z`` broadcasts against what is left.
    remove_secular : bool
        Whether to take out the star's perspective acceleration and light-travel term, which gives
        the quantity of Wright and Eastman (2014) that planet searches use.
    earth_orientation, ephemeris : optional
        The data to use in place of the defaults.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> from astropy.coordinates import EarthLocation, SkyCoord
    >>> from astropy.time import Time
    >>> site = EarthLocation.from_geodetic(-70.806789, -30.169283, 2241.9)
    >>> star = SkyCoord(26.0213646, -15.9395557, unit="deg")
    >>> print(f"{iau.radial_velocity_measure(star, Time('2024-03-01T06:00:00'), site):.3f}")
    -16900.896 m / s
    """
    shift, shift_mask = _shift(z, "z")
    context, line_velocity = context_of(earth_orientation, ephemeris), observers_velocity(z)
    correction, mask = _correction(
        source, time, observer, weights, remove_secular, context, line_velocity
    )
    common_shape([shift, correction])
    return quantity(
        C * (shift + correction + shift * correction), _SPEED, combine(mask, shift_mask)
    )


def observed_shift(
    source: SourceLike | Literal["sun"],
    time: TimeLike,
    observer: PlaceLike | None = None,
    cz_b: u.Quantity = 0 * _SPEED,
    *,
    weights: ArrayLike | None = None,
    remove_secular: bool = False,
    earth_orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
) -> u.Quantity:
    """Return the shift z that an observer will measure in a source of known c z_B.

    This is the inverse of `radial_velocity_measure`. ``cz_b`` is the source's barycentric
    radial-velocity measure, with a unit of speed, and the other arguments are that function's.

    Examples
    --------
    >>> import astropy.units as u
    >>> import astropy_iau2000 as iau
    >>> from astropy.coordinates import EarthLocation
    >>> from astropy.time import Time
    >>> site = EarthLocation.from_geodetic(-70.806789, -30.169283, 2241.9)
    >>> z = iau.observed_shift("sun", Time("2024-03-01T15:00:00"), site, 636.3 * u.m / u.s)
    >>> print(f"{z:.5e}")
    2.90897e-06
    """
    if not isinstance(cz_b, u.Quantity) or not cz_b.unit.is_equivalent(_SPEED):
        raise u.UnitsError("cz_b is a velocity: give it a unit such as m/s.")
    shift, shift_mask = _shift(cz_b, "cz_b")
    context = context_of(earth_orientation, ephemeris)
    correction, mask = _correction(source, time, observer, weights, remove_secular, context)
    common_shape([shift, correction])
    return quantity((shift - correction) / (1 + correction), u.one, combine(mask, shift_mask))


def _correction(
    source: Any,
    given_time: TimeLike,
    observer: Any,
    weights: Any,
    remove_secular: bool,
    context: Context,
    line_velocity: Array | None = None,
) -> tuple[Array, Mask]:
    """Return z_B for a measured shift of zero, and its mask.

    ``line_velocity`` is that of a SpectralCoord's own observer. It is compared with this observer's
    velocity, to catch a line that has been corrected already.
    """
    solar = isinstance(source, str) and source.lower() == "sun"
    star = None if solar else CatalogueSource(source, context)
    time, observer = time_and_observer(given_time, observer)
    place = Place(observer, "observer", context)
    if not place.moving:
        raise ValueError(
            "A radial velocity needs the observer's velocity. Give the coordinate v_x, v_y and "
            "v_z, or give a site as an EarthLocation."
        )
    timing = Timing(time, context, lunar=place.system is LCRS)
    flux = None if weights is None else _weights(weights, time)
    place.check(timing.for_result(lambda: _sensitivity(place, timing)))
    missing = place.missing(timing.date, timing.base, timing.mask)
    hidden_by: set[str] = set()
    # The indices of any bodies that the observer is inside.
    inside: set[int] = set()
    # For each block, the least difference in m/s between the observer's velocity and the line's.
    mismatches = [np.inf]
    scattered = are_scattered(timing.date)

    def correction(
        catalogue: list[Array], date: Date, state: list[Array], trial: bool
    ) -> list[Array]:
        event = place.event(state, date, timing.base, rates=True, trial=trial, scattered=scattered)
        position, bodies = event.position, bodies_at(event.epochs)
        if line_velocity is not None:
            mismatches.append(norm((dual.rate(position).T - line_velocity).T).min(initial=np.inf))
        slowing = clock_slowing(position.real, dual.rate(position), bodies, inside)
        if star is None:
            planets = bodies.monopole(bodies.positions[SUN], without=SUN) / C2
            doppler = dual.rate(emission_delay(position, bodies)) - planets
            return [(doppler + slowing) / (1 - slowing)]
        model, seconds = star.star(catalogue, date.plus(event.tdb_ahead))
        terms, margins = delays(model, dual.pair(seconds, 1.0), position, bodies)
        if not trial:
            hidden_by.update(occulting_bodies(margins))
        shift = (dual.rate(terms.total) + slowing) / (1 - slowing)
        if remove_secular:
            secular, light_travel = model.secular_terms(seconds + terms.total.real)
            shift = (shift - secular) / (1 + secular) - light_travel
        return [shift, *margins]

    (shift,) = InterpolatedCorrection(correction, rates=True).evaluate(star, timing, place)
    place.report()
    warn_if_hidden(
        hidden_by, "observer", "the rate of its delay is left out: 0.3 m/s at the Sun's limb"
    )
    if _SAME_OBSERVER < min(mismatches) < np.inf:
        warn(
            f"z is a SpectralCoord whose own observer moves at {min(mismatches) / 1e3:.3g} km/s "
            "from this one. If it has been taken to the ICRS or the LSR, it is now corrected "
            "twice, by up to that much: give the line as it was measured."
        )
    for index in inside:
        body = BODIES[index]
        size = context.kernel.masses.bodies[index] / (body.radius * C)
        warn(
            f"The observer is inside {body.name}, whose potential is left out: on its surface "
            f"that adds {size:.2g} m/s."
            + for_caller(python=" Give the observer's real place.", command="")
        )
    mask = combine(star.mask if star else None, timing.mask, place.mask, missing)
    return (shift, mask) if flux is None else _average(shift, mask, *flux)


def _sensitivity(place: Place, timing: Timing) -> Sensitivity:
    """Return what an error in the Earth's orientation does: it turns the observer's velocity."""
    from_geocentre, from_axis = place.lever_arms(timing)
    speed = EARTH_ROTATION_RATE * from_axis
    if from_geocentre and not place.is_site:  # in orbit
        speed = np.sqrt(timing.epochs.kernel.masses.bodies[EARTH] / from_geocentre)
    # An error in TT acts through the acceleration of the Earth about the Sun.
    return Sensitivity("the radial velocity", "m/s", 1e-3, per_radian=speed, per_second=6e-3)


def _shift(value: Any, name: str) -> tuple[Array, Mask]:
    """Return an argument that is z, c z or a spectral line as z, and its mask."""
    if isinstance(value, list | tuple) and value and isinstance(value[0], u.Quantity):
        value = [remask(*_shift(line, name)) for line in value]
    if isinstance(value, SpectralQuantity):
        value = spectral_shift(value, name)
    unit = getattr(value, "unit", None) or u.one
    if not unit.is_equivalent((u.one, _SPEED)):
        raise u.UnitsError(f"{name} must be a shift without a unit, or c times one, not in {unit}.")
    (shift,), mask = unmask(value)
    shift = shift * (unit.to(u.one) if unit.is_equivalent(u.one) else unit.to(_SPEED) / C)
    if not np.all(np.isfinite(shift) & (shift > -1)):
        raise ValueError(
            f"{name} must be a finite shift greater than -1. Give a velocity its unit, and mask "
            "entries that are missing."
        )
    return shift, mask


def _weights(weights: Any, time: Time) -> tuple[Array, Mask]:
    """Return the checked fluxes of an exposure, and their mask."""
    (flux,), mask = unmask(weights)
    if time.isscalar or flux.shape[-1:] != time.shape[-1:]:
        raise ValueError(
            f"weights, of shape {flux.shape}, must have one entry for each along the last axis of "
            f"time, of shape {time.shape}."
        )
    if not np.all(np.isfinite(flux) & (flux >= 0)):
        raise ValueError("weights must be finite and not negative: they are fluxes.")
    if not flux.any(axis=-1).all():
        raise ValueError("An exposure's weights are all zero, so it has no mean. Leave it out.")
    return flux, mask


def _average(shift: Array, mask: Mask, flux: Array, flux_mask: Mask) -> tuple[Array, Mask]:
    """Return the weighted mean, masked where a sample that counts is masked."""
    shape = common_shape([shift, flux])
    mask = combine(None if mask is None else mask & (flux > 0), flux_mask)
    mean = np.asarray((shift * flux).sum(axis=-1) / flux.sum(axis=-1))
    return mean, None if mask is None else np.asarray(np.broadcast_to(mask, shape).any(axis=-1))
