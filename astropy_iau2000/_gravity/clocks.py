"""The rate of an ideal clock against a coordinate time."""

from typing import Any, Literal

import numpy as np
from astropy import units as u
from astropy.coordinates import ITRS

from .._bridge.arguments import TimeLike
from .._bridge.earth_orientation import EarthOrientation, context_of
from .._bridge.ephemeris import Ephemeris
from .._bridge.masks import Mask, quantity, unmask
from .._bridge.orientation_errors import Sensitivity
from .._kernels.constants import C2, L_B, L_G
from .._kernels.epochs import Epochs
from .._kernels.gravity.deformation import change_from_mean, lifted_mass, permanent_deformation
from .._kernels.gravity.interiors import require_outside
from .._kernels.gravity.model import (
    EARTH_RADIUS,
    Model,
    corotation_velocity,
    permanent_tide,
)
from .._kernels.gravity.spacetime import Gravity, periodic_tide
from .._kernels.ground.stations import StationModel
from .._kernels.numerics import dual
from .._kernels.numerics.blocks import blockwise
from .._kernels.numerics.vectors import Array, dot, norm
from .._kernels.solar_system.bodies import EARTH
from .._messages.warnings import collect_warnings, warn
from .._places.place_at_times import PlaceAtTimes
from .._places.station.station import Station
from .._places.worldline import PlaceLike
from ..frames import BCRS, GCRS2000, LCRS
from .evaluation import POTENTIAL_SENSITIVITY, evaluate_with_potentials
from .field import POTENTIAL, GravityField, gravity_model_of

ClockScale = Literal["tcb", "tdb", "tcg", "tt", "tai", "tcl"]

# Each scale is the coordinate time of a reference system, slowed by a constant fraction.
SCALES: dict[str, tuple[type, float]] = {
    "tcb": (BCRS, 0.0),
    "tdb": (BCRS, L_B),
    "tcg": (GCRS2000, 0.0),
    "tt": (GCRS2000, L_G),
    "tcl": (LCRS, 0.0),
}

RATE_ACCURACY = 5e-18  # that of resolution B1.5
HIGHEST_SITE = 100e3  # m
_LARGEST_GEOPOTENTIAL_NUMBER = 2e5  # m2/s2: 20 km from the geoid
# In m2/s2. The built-in field is good to 100, even in mountains. A site's height may have been
# given above sea level, which is up to 106 m from the ellipsoid.
_ERROR_OF_FIELD, _ERROR_OF_HEIGHT = 100.0, 1100.0

_SPEED_OF_THE_EQUATOR, _SPEED_IN_LOW_ORBIT, _SPEED_OF_THE_EARTH = 465.0, 7.9e3, 30e3  # m/s


def clock_rate(
    coord: PlaceLike,
    scale: ClockScale,
    *,
    time: TimeLike | None = None,
    geopotential_number: u.Quantity | None = None,
    gravity_field: GravityField | None = None,
    earth_orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
) -> u.Quantity:
    """Return d(tau)/d(scale) - 1 for an ideal clock: positive if the clock gains.

    The rate follows from the `metric` of the scale's reference system, and holds to resolution
    B1.5's 5e-18 as far as the potentials are known. On the ground the default field limits it to
    about 1e-16, and more in mountains, unless a geopotential number is given. The Moon is a point
    mass, which leaves up to 1e-14 on its surface.

    Parameters
    ----------
    coord : place
        Any place that has a velocity: a coordinate, a `Trajectory`, a site or a name. An
        `~astropy.coordinates.EarthLocation` is on a rigid Earth, and a `Station` on an elastic one.
        A body's name means a clock at its centre, without that body's own potential: so "earth"
        keeps TCG.
    scale : {"tt", "tai", "tcg", "tdb", "tcb", "tcl"}
        The time scale to compare with, at the clock's own place. Beyond 0.05 au from the Earth, all
        but "tdb" and "tcb" lose accuracy, and bring a warning.
    time : time-like, optional
        For a ``coord`` without an ``obstime``. A site without a time gets its mean rate, and a
        `Trajectory` the rate at its samples.
    geopotential_number : `~astropy.units.Quantity`, optional
        For a site, in place of the field: L_G c^2 less the mean potential of gravity there, in
        m2/s2, with the permanent tide (the mean-tide convention). With a time, the periodic tides
        of an elastic Earth are added, and a `Station`'s other changes of height since its epoch.
        A number that does not suit the site's height, as with the wrong sign, brings a warning.
    gravity_field, earth_orientation, ephemeris : optional
        The data to use in place of the defaults.

    Examples
    --------
    >>> import astropy.units as u
    >>> import astropy_iau2000 as iau
    >>> from astropy.coordinates import EarthLocation
    >>> site = EarthLocation.from_geodetic(-105.26, 39.995, 1634)
    >>> print(f"{iau.clock_rate(site, 'tt'):.1e}")
    1.8e-13
    >>> print(f"{iau.clock_rate(site, 'tt', geopotential_number=16_160 * u.m**2 / u.s**2):.4e}")
    1.7980e-13
    """
    events = PlaceAtTimes(coord, time, context_of(earth_orientation, ephemeris), velocity=True)
    name = checked_scale(scale)
    events.require_velocity()
    values, mask = clock_rates(
        events, name, gravity_model_of(gravity_field), geopotential_number, coord
    )
    return quantity(values, u.one, mask)


def checked_scale(scale: str) -> str:
    """Return a scale's name as a key of SCALES. TAI has the rate of TT."""
    name = scale.lower() if isinstance(scale, str) else None
    if name == "tai":
        return "tt"
    if name not in SCALES:
        raise ValueError(
            f"A clock is compared with 'tcb', 'tdb', 'tcg', 'tt', 'tai' or 'tcl', not {scale!r}. "
            "GPS time runs at the rate of 'tt', and so does UTC between leap seconds."
        )
    return name


def clock_rates(
    events: PlaceAtTimes,
    scale: str,
    model: Model,
    geopotential_number: u.Quantity | None,
    place: Any,
) -> tuple[Array, Mask]:
    """Return `clock_rate` as plain numbers and a mask; ``place`` is the user's argument."""
    system, slowing = SCALES[scale]
    station = place if isinstance(place, Station) else None
    if geopotential_number is None:
        rate, mask = _rate_from_field(events, system, model)
        if station:
            rate = rate - _deformation_potential(station._ground, events, model) / C2
    else:
        (rate,), mask = _rate_from_geopotential(events, geopotential_number, station)
        if system is not GCRS2000:  # the field cancels in the difference of two systems' rates
            against_system, _ = _rate_from_field(events, system, model)
            against_tcg, _ = _rate_from_field(events, GCRS2000, model)
            rate = rate + (against_system - against_tcg) * (1 + rate) / (1 + against_tcg)
    return (rate + slowing) / (1 - slowing), mask


def _rate_from_field(events: PlaceAtTimes, system: type, model: Model) -> tuple[Array, Mask]:
    """Return the rate against a system's coordinate time, for a rigid Earth, and a mask."""
    if events.is_site and events.time is None and system is GCRS2000:
        (rate,), mask = events.evaluate(ITRS, lambda site, _: [_mean_rate(site.real, model)], 1)
        return rate, mask

    def rate_at(gravity: Gravity, state: Array) -> list[Array]:
        return [gravity.clock_rate(dual.rate(state))]

    sensitivity = _sensitivity(events, system)
    (rate,), mask = evaluate_with_potentials(events, system, model, rate_at, 1, sensitivity)
    return rate, mask


def _sensitivity(events: PlaceAtTimes, system: type) -> Sensitivity:
    """Return how a clock's rate changes with an error in the Earth's orientation."""
    # An error in the orientation turns the gravity field. For a clock that is given on the Earth's
    # axes it also turns the velocity. In the rate, that velocity is multiplied by the ground's or,
    # outside the GCRS, by the Earth's orbital velocity.
    per_radian, per_spin = (
        POTENTIAL_SENSITIVITY.per_radian,
        POTENTIAL_SENSITIVITY.per_radian_of_spin,
    )
    assert per_spin is not None
    if events.turns:
        speed = _SPEED_OF_THE_EQUATOR if events.is_site else _SPEED_IN_LOW_ORBIT
        if system is GCRS2000:
            per_radian += speed * _SPEED_OF_THE_EQUATOR
        else:
            per_radian = per_spin = per_radian + speed * _SPEED_OF_THE_EARTH
    return Sensitivity(
        "the rate", "s/s", RATE_ACCURACY, per_radian / C2, per_radian_of_spin=per_spin / C2
    )


def _deformation_potential(ground: StationModel, events: PlaceAtTimes, model: Model) -> Array:
    """Return what the Earth's tidal deformation adds to the potential at a station."""
    if events.time is None:
        return permanent_deformation(ground, ground.arrays, model)
    epochs = events.timing.epochs.blocks()
    return blockwise(
        lambda block, date: [lifted_mass(ground, block, epochs(date), model)],
        ground.arrays,
        events.timing.epochs.date,
    )[0]


def _mean_rate(site: Array, model: Model) -> Array:
    """Return the mean rate against TCG of a clock that is at rest in the ITRS."""
    require_outside(EARTH, site)
    if np.any(norm(site) > EARTH_RADIUS + HIGHEST_SITE):
        raise ValueError(
            f"Only a site below {HIGHEST_SITE / 1e3:.0f} km has a rate without a time. Pass time=."
        )
    w = model.potential(site, days=None) + permanent_tide(site)
    return Gravity(w, np.zeros(3)).clock_rate(corotation_velocity(site))


def _rate_from_geopotential(
    events: PlaceAtTimes, geopotential_number: u.Quantity, station: Station | None
) -> tuple[list[Array], Mask]:
    """Return the rate against TCG of a site with a measured geopotential number, and a mask."""
    if not events.is_site:
        raise TypeError(
            "A geopotential number belongs to a site: pass its EarthLocation or Station."
        )
    if not POTENTIAL.is_equivalent(getattr(geopotential_number, "unit", None) or u.one):
        raise u.UnitsError(
            "geopotential_number needs a unit such as m2/s2. It is about 9.8 m/s2 times the height "
            "above the geoid, and one geopotential unit is 10 m2/s2."
        )
    # Quantity would drop the mask of a table's MaskedColumn, so the mask is taken off first.
    (number,), mask = unmask(geopotential_number)
    number = geopotential_number.unit.to(POTENTIAL, number)
    if not np.all(np.abs(number) < _LARGEST_GEOPOTENTIAL_NUMBER):
        raise ValueError(
            f"geopotential_number must be finite and within {_LARGEST_GEOPOTENTIAL_NUMBER:.0e} "
            "m2/s2 of zero. Give the geoid's potential less the site's, not the site's own."
        )

    _warn_if_number_disagrees(events, number, mask)

    ground = station._ground if station else None
    if station and events.time is not None:
        station._check(events.timing)
        events = PlaceAtTimes(station._without_time(), events.time, events.context, velocity=False)

    def rate(site: Array, epochs: Epochs | None, number: Array, *block: Array) -> list[Array]:
        require_outside(EARTH, site.real)
        change: Array | float = 0.0
        if epochs and ground:
            change = change_from_mean(ground, list(block), epochs)
        elif epochs:
            change = periodic_tide(site.real, epochs)
        return [(number - change) / C2 - L_G]

    return events.evaluate(ITRS, rate, 1, number, *(ground.arrays if ground else ()), mask=mask)


def _warn_if_number_disagrees(events: PlaceAtTimes, number: Array, mask: Mask) -> None:
    """Warn if a geopotential number is far from what the built-in field gives at the site."""

    def from_field(site: Array, _: Epochs | None, number: Array) -> list[Array]:
        velocity = corotation_velocity(site.real)
        potential = (
            gravity_model_of(field=None).potential(site.real, days=None)
            + dot(velocity, velocity) / 2
        )
        return [L_G * C2 - potential, number]

    with collect_warnings():  # any about the site itself has been given already
        site = PlaceAtTimes(events.location, time=None, context=events.context, velocity=False)
    (expected, given), _ = site.evaluate(ITRS, from_field, 2, number, mask=mask)
    misfit = np.abs(given - expected)
    wrong_sign = np.abs(given + expected) < _ERROR_OF_FIELD
    wrong_unit = np.abs(10 * given - expected) < _ERROR_OF_FIELD
    allowed = np.where(
        wrong_sign | wrong_unit, 3 * _ERROR_OF_FIELD, _ERROR_OF_HEIGHT + _ERROR_OF_FIELD
    )
    if np.any(misfit > allowed):
        worst = np.where(misfit > allowed, misfit, 0).argmax()
        warn(
            f"geopotential_number is {given.flat[worst]:.6g} m2/s2, but the site's position gives "
            f"about {expected.flat[worst]:.0f}. It is used as given, which changes the rate by "
            f"{misfit.flat[worst] / C2:.1e}. Check its sign (positive above the geoid), its unit "
            "(one geopotential unit is 10 m2/s2), and the site's height."
        )
