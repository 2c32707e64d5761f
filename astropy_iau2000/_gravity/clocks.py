"""The rate of an ideal clock against a coordinate time."""

from typing import Any

import numpy as np
from astropy import units as u
from astropy.coordinates import ITRS
from astropy.time import Time

from .._bridge.earth_orientation import EarthOrientation, context_of
from .._bridge.ephemeris import Ephemeris
from .._bridge.masks import Mask, quantity, unmask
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
from .._kernels.numerics.vectors import Array, norm
from .._kernels.solar_system.bodies import EARTH
from .._places.events import Events
from .._places.station.station import Station
from ..frames import BCRS, GCRS2000, LCRS
from .evaluation import evaluate_with_potentials
from .field import POTENTIAL, GravityField, model_of

# For a clock in each system, the scales that it can be compared with. Each is the coordinate time
# of some system, slowed by a constant fraction.
_SCALES: dict[type, dict[str, tuple[type, float]]] = {
    BCRS: {"tcb": (BCRS, 0.0), "tdb": (BCRS, L_B)},
    GCRS2000: {"tcg": (GCRS2000, 0.0), "tt": (GCRS2000, L_G)},
    LCRS: {"tcl": (LCRS, 0.0), "tt": (GCRS2000, L_G)},
}

HIGHEST_SITE = 100e3  # m
_LARGEST_GEOPOTENTIAL_NUMBER = 2e5  # m2/s2: 20 km from the geoid


def clock_rate(
    coord: Any,
    scale: str,
    *,
    time: Time | None = None,
    geopotential_number: u.Quantity | None = None,
    gravity_field: GravityField | None = None,
    earth_orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
) -> u.Quantity:
    """Return d(tau)/d(scale) - 1 for an ideal clock: positive if the clock gains.

    The rate follows from the `metric` of the coordinate's own system, and holds to resolution
    B1.5's 5e-18 as far as the potentials are known. On the ground the default field limits it to
    about 1e-16, and more in mountains, unless a geopotential number is given. The Moon is a point
    mass, which leaves up to 1e-14 on its surface.

    Parameters
    ----------
    coord : place
        Positions and velocities in one of our frames or the ITRS, a `Trajectory`, or a site. An
        `~astropy.coordinates.EarthLocation` is on a rigid Earth, and a `Station` on an elastic one.
        A body's name is its centre, less its own potential: "earth" keeps TCG.
    scale : str
        "tcb" or "tdb" in the BCRS; "tcg" or "tt" in the Earth's frames; "tcl" or "tt" in the LCRS.
        Each is read at the clock's own place.
    time : `~astropy.time.Time`, optional
        For a ``coord`` without an ``obstime``. A site without a time gets its mean rate, and a
        `Trajectory` the rate at its samples.
    geopotential_number : `~astropy.units.Quantity`, optional
        For a site, in place of the field: L_G c^2 less the mean potential of gravity there, in
        m2/s2, with the permanent tide (the mean-tide convention). With a time, the periodic tides
        of an elastic Earth are added, and a `Station`'s other changes of height since its epoch.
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
    events = Events(coord, time, context_of(earth_orientation, ephemeris), velocity=True)
    scale = checked_scale(scale, events)
    events.require_velocity()
    values, mask = clock_rates(events, scale, model_of(gravity_field), geopotential_number, coord)
    return quantity(values, u.one, mask)


def checked_scale(scale: str, events: Events) -> str:
    """Return a scale's name in lower case; refuse one that does not go with the clock's system."""
    scales = _SCALES[events.system]
    if isinstance(scale, str) and scale.lower() in scales:
        return scale.lower()
    raise ValueError(
        f"A clock in {type(events.frame).__name__} is compared with "
        f"{' or '.join(map(repr, scales))}, not {scale!r}. TAI and UTC run at the rate of 'tt'; "
        "for another system's scale, take the clock there with transform_event."
    )


def clock_rates(
    events: Events, scale: str, model: Model, geopotential_number: u.Quantity | None, place: Any
) -> tuple[Array, Mask]:
    """Return `clock_rate` as plain numbers and a mask; ``place`` is as the user gave it."""
    system, slowing = _SCALES[events.system][scale]
    station = place if isinstance(place, Station) else None
    if geopotential_number is not None:
        (rate,), mask = _rate_from_geopotential(events, geopotential_number, station)
    elif events.is_site and events.time is None:
        (rate,), mask = events.evaluate(ITRS, lambda site, _: [_mean_rate(site.real, model)], 1)
    else:
        (rate,), mask = evaluate_with_potentials(
            events, system, model, lambda gravity, state: [gravity.clock_rate(dual.rate(state))], 1
        )
    if station and geopotential_number is None:
        rate = rate - _deformation_potential(station._ground, events, model) / C2
    return (rate + slowing) / (1 - slowing), mask


def _deformation_potential(ground: StationModel, events: Events, model: Model) -> Array:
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
    w = model.potential(site, None) + permanent_tide(site)
    return Gravity(w, np.zeros(3), np.array(False)).clock_rate(corotation_velocity(site))


def _rate_from_geopotential(
    events: Events, geopotential_number: u.Quantity, station: Station | None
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
    (number,), mask = unmask(u.Quantity(geopotential_number, subok=True).to_value(POTENTIAL))
    if not np.all(np.abs(number) < _LARGEST_GEOPOTENTIAL_NUMBER):
        raise ValueError(
            f"geopotential_number must be finite and within {_LARGEST_GEOPOTENTIAL_NUMBER:.0e} "
            "m2/s2 of zero. Give the geoid's potential less the site's, not the site's own."
        )

    ground = station._ground if station else None
    if station and events.time is not None:
        station._check(events.timing)
        events = Events(station._without_time(), events.time, events.context, velocity=False)

    def rate(site: Array, epochs: Epochs | None, number: Array, *block: Array) -> list[Array]:
        require_outside(EARTH, site.real)
        change: Array | float = 0.0
        if epochs and ground:
            change = change_from_mean(ground, list(block), epochs)
        elif epochs:
            change = periodic_tide(site.real, epochs)
        return [(number - change) / C2 - L_G]

    return events.evaluate(ITRS, rate, 1, number, *(ground.arrays if ground else ()), mask=mask)
