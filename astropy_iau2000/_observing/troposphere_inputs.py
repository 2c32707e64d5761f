"""The weather and the directions that a `Troposphere` is given: checked, and as plain arrays."""

from typing import Any, NamedTuple

import erfa
import numpy as np
from astropy import units as u
from astropy.coordinates import AltAz, EarthLocation, SkyCoord
from astropy.time import Time
from astropy.utils.masked import get_data_and_mask

from .._bridge.arguments import without_pandas
from .._bridge.masks import Mask, combine, quantity, unmask
from .._bridge.times import date_in_own_scale
from .._kernels.atmosphere.refraction import TROPOPAUSE
from .._kernels.numerics.blocks import unbroadcast
from .._kernels.numerics.vectors import Array, vector

_LOWEST_SITE = -1000.0  # m


class WeatherArgument(NamedTuple):
    """An argument's unit, the range outside which it is refused, and what to say then."""

    unit: u.UnitBase
    low: float
    high: float
    example: str
    advice: str


# The ranges reach beyond the records of the weather from the lowest land up to the tropopause.
WEATHER_ARGUMENTS = {
    "pressure": WeatherArgument(
        u.hPa, 150, 1200, "780 * u.hPa", "Check its unit, or leave it out for the standard value."
    ),
    "temperature": WeatherArgument(
        u.deg_C, -100, 60, "10 * u.deg_C", "Check whether it is in kelvin or in degrees Celsius."
    ),
    "relative_humidity": WeatherArgument(
        u.one,
        0,
        1,
        "0.4 or 40 * u.percent",
        "If it is in percent, multiply it by u.percent. Clip a sensor's readings to 100 percent.",
    ),
    "obswl": WeatherArgument(
        u.micron,
        0.2,
        1e9,
        "532 * u.nm or (8.4 * u.GHz).to(u.cm, u.spectral())",
        "Check the wavelength's unit: no other light reaches the ground.",
    ),
    "lapse_rate": WeatherArgument(
        u.K / u.km,
        1,
        10,
        "6.5 * u.K / u.km",
        "It is the fall of the temperature with height. The model has no inversions.",
    ),
}

_ROUNDING = 1e-12  # by which a change of unit may take a value past the end of its range


def checked_weather(name: str, given: Any) -> u.Quantity:
    """Return a copy of an argument in its usual unit, with its mask. Refuse one out of range."""
    argument = WEATHER_ARGUMENTS[name]
    values, mask = _in_usual_unit(name, given)
    allowed = (values >= argument.low - _ROUNDING) & (values <= argument.high + _ROUNDING)
    refused = ~allowed if mask is None else ~allowed & ~mask
    if np.isnan(values[refused]).any():
        raise ValueError(
            f"{name} holds NaN. Mask entries that are missing, with astropy.utils.masked.Masked."
        )
    if refused.any():
        unit = f" {argument.unit}".rstrip()
        raise ValueError(
            f"{name} must be from {argument.low:g} to {argument.high:g}{unit}, but is "
            f"{values[refused][0]:g}{unit}. {argument.advice}"
        )
    return quantity(values, argument.unit, mask)


def _in_usual_unit(name: str, given: Any) -> tuple[Array, Array | None]:
    """Return the numbers and the mask of a Quantity, a table's column or a plain array."""
    argument = WEATHER_ARGUMENTS[name]
    data, mask = get_data_and_mask(without_pandas(given))
    try:
        value = u.Quantity(data, getattr(given, "unit", None), dtype=float)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be such as {argument.example}, not {given!r:.60}.") from None
    if name == "lapse_rate" and value.unit.is_equivalent(u.deg_C / u.km):
        value = value.to_value(u.deg_C / u.km) * argument.unit
    if not value.unit.is_equivalent(argument.unit, u.temperature()):
        found = f"the unit {value.unit}" if value.unit != u.one else "no unit"
        raise u.UnitsError(f"{name} has {found}. Give it as, for example, {argument.example}.")
    values = np.asarray(value.to_value(argument.unit, u.temperature()))
    return values, None if mask is None else np.broadcast_to(mask, values.shape)


class SkyDirections(NamedTuple):
    """An AltAz coordinate as plain arrays, in radians and metres."""

    shape: tuple[int, ...]
    altitude: Array
    distance: Array | None  # None if the coordinate is only a direction
    latitude: Array  # the site's, geodetic
    height: Array  # the site's, above the ellipsoid
    obstime: Time | None
    mask: Mask


def unpack_direction(direction: SkyCoord | AltAz) -> SkyDirections:
    """Return the arrays of an unrefracted AltAz coordinate, and refuse anything else."""
    frame = direction.frame if isinstance(direction, SkyCoord) else direction
    if not isinstance(frame, AltAz) or not frame.has_data:
        found = "an AltAz without data" if isinstance(frame, AltAz) else type(frame).__name__
        raise TypeError(
            f"direction must be an AltAz coordinate with a location, not {found}. Give "
            "observe(target, time, site).altaz(), or AltAz(az, alt, location=site, obstime=time)."
        )
    if frame.location is None:
        raise ValueError(
            "direction has no location, and the air depends on the site's latitude and height. "
            "Give its AltAz a location on the Earth. An observer on the Moon has no air."
        )
    (pressure,), _ = unmask(frame.pressure.value)
    if pressure.any():
        raise ValueError(
            "direction is refracted already, since its frame has a pressure. Give the unrefracted "
            "direction, from altaz() or AltAz without weather, and the weather to Troposphere."
        )
    data = frame.represent_as("spherical", s=None)
    (altitude,), mask = unmask(data.lat.to_value(u.rad))
    if np.isnan(altitude).any():
        raise ValueError("direction holds NaN. Mask or remove such entries.")
    distance = None
    if data.distance.unit.is_equivalent(u.m):
        (distance,), _ = unmask(data.distance.to_value(u.m))
    latitude, height, unknown_site = _latitude_and_height(frame.location)
    return SkyDirections(
        frame.shape,
        altitude,
        distance,
        latitude,
        height,
        frame.obstime,
        combine(mask, unknown_site),
    )


def _latitude_and_height(location: EarthLocation) -> tuple[Array, Array, Mask]:
    """Return sites' geodetic latitudes in radians, their heights in metres, and their mask.

    A site outside the troposphere is refused.
    """
    xyz, mask = unmask(*(part.to_value(u.m) for part in location.geocentric))
    if mask is not None and mask.all():
        return np.zeros(()), np.zeros(()), mask
    position = vector(*map(unbroadcast, xyz))
    if position.size > 3 and not np.ptp(position.reshape(3, -1), axis=1).any():
        position = position.reshape(3, -1)[:, 0]  # one site, repeated, needs one model of the air
    _, latitude, height, _ = erfa.ufunc.gc2gd(erfa.WGS84, np.moveaxis(position, 0, -1))
    latitude, height = np.asarray(latitude), np.asarray(height)
    outside = ~((height >= _LOWEST_SITE) & (height <= TROPOPAUSE + 1e-3))
    if outside.any():
        raise ValueError(
            f"The direction's location has a height of {height[outside][0] / 1e3:.6g} km, and the "
            f"troposphere is modelled for sites from {_LOWEST_SITE / 1e3:g} to "
            f"{TROPOPAUSE / 1e3:g} km. Check the location's units."
        )
    return latitude, np.minimum(height, TROPOPAUSE), mask


def days_of_the_year(time: Time | None) -> tuple[Array | None, Mask]:
    """Return the day of the year, from 1.0, and its mask. The time's scale does not matter."""
    if time is None:
        return None, None
    date, mask = date_in_own_scale(time)
    year = erfa.ufunc.jd2cal(*date.julian)[0]
    origin, new_year, _ = erfa.ufunc.cal2jd(year, 1, 1)
    return (date.julian[0] - origin - new_year) + date.fraction + 1, mask
