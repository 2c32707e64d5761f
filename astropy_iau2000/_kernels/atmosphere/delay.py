"""The one-way delay in the neutral atmosphere, as a length (IERS Conventions 2010, chapter 9).

A delay is its value at the zenith times a mapping function of the altitude. That altitude is the
straight line's in a vacuum, since the mapping functions include the bending of the ray. They hold
down to 3 degrees. Latitudes are geodetic and in radians, heights in metres, pressures in hPa and
temperatures in kelvin. ``vapour`` is the partial pressure of water vapour. Altitudes are in
radians, and the delays in metres.
"""

import numpy as np

from ..numerics.vectors import Array
from ..package_data import package_table
from .weather import ZERO_CELSIUS

LOWEST_ALTITUDE = np.radians(3.0)

_CARBON_DIOXIDE = 375.0  # ppm, the conventional value

# Table 9.1. Each of FCULa's three coefficients is a constant, plus multiples of the temperature in
# Celsius, of the cosine of the latitude, and of the height.
_FCULA = (
    (12100.8e-7, 1729.5e-9, 319.1e-7, -1847.8e-11),
    (30496.5e-7, 234.6e-8, -103.5e-6, -185.6e-10),
    (6877.7e-5, 197.2e-7, -345.8e-5, 106.0e-9),
)
_NIELL_HEIGHT_COEFFICIENTS = (2.53e-5, 5.49e-3, 1.14e-3)
# Niell's term for the site's height goes as 1 / sin(altitude), and would make the delay on the
# horizon infinite, or negative below sea level. Below this altitude it is kept constant.
_LOWEST_FOR_HEIGHT_TERM = np.radians(0.5)
_NORTHERN_MIDWINTER, _SOUTHERN_MIDWINTER = 28.0, 211.0  # days of the year


def optical_delay(
    altitude: Array,
    latitude: Array,
    height: Array,
    pressure: Array,
    temperature: Array,
    vapour: Array,
    wavelength: Array,
) -> Array:
    """Return the group delay of light whose wavelength is in micrometres (section 9.1).

    The zenith delay is Mendes and Pavlis's (2004), and the mapping FCULa (Mendes et al. 2002).
    """
    hydrostatic, wet = _dispersion(wavelength)
    zenith = 0.002416579 * hydrostatic * pressure  # eq. 9.3
    zenith = zenith + 1e-4 * (5.316 * wet - 3.759 * hydrostatic) * vapour  # eq. 9.6
    celsius, cos_latitude = temperature - ZERO_CELSIUS, np.cos(latitude)
    coefficients = (
        constant + by_temperature * celsius + by_latitude * cos_latitude + by_height * height
        for constant, by_temperature, by_latitude, by_height in _FCULA
    )
    return zenith / _relative_gravity(latitude, height) * _mapping(np.sin(altitude), *coefficients)


def radio_delay(
    altitude: Array,
    latitude: Array,
    height: Array,
    pressure: Array,
    temperature: Array,
    vapour: Array,
    season: Array,
) -> Array:
    """Return the delay of radio waves (section 9.2), in a season that `niell_season` gives.

    The zenith delays are Saastamoinen's (1972), the hydrostatic one with the gravity of Davis et
    al. (1985). The mapping functions are Niell's (1996).
    """
    table, degrees, sine = package_table("niell_1996"), np.degrees(abs(latitude)), np.sin(altitude)

    def at_latitude(column: str) -> Array:
        return np.interp(degrees, table["latitude"], table[column])

    coefficients = (
        at_latitude(f"{name}_average") - at_latitude(f"{name}_amplitude") * season for name in "abc"
    )
    bounded_sine = np.maximum(sine, np.sin(_LOWEST_FOR_HEIGHT_TERM))
    per_kilometre = 1 / bounded_sine - _mapping(bounded_sine, *_NIELL_HEIGHT_COEFFICIENTS)
    hydrostatic_mapping = _mapping(sine, *coefficients) + per_kilometre * (height / 1e3)
    wet_mapping = _mapping(sine, *(at_latitude(f"{name}_wet") for name in "abc"))
    hydrostatic = 0.0022768 * pressure / _relative_gravity(latitude, height)
    wet = 0.0022768 * (1255 / temperature + 0.05) * vapour
    return hydrostatic * hydrostatic_mapping + wet * wet_mapping


def niell_season(day_of_year: Array, latitude: Array) -> Array:
    """Return 1 at the local midwinter and -1 at midsummer. Day 1.0 is the start of 1 January."""
    midwinter = np.where(latitude < 0, _SOUTHERN_MIDWINTER, _NORTHERN_MIDWINTER)
    return np.cos(2 * np.pi * (day_of_year - midwinter) / 365.25)


def _dispersion(wavelength: Array) -> tuple[Array, Array]:
    """Return the factors of the hydrostatic and the wet delay (eqs. 9.5 and 9.7); 1 at 532 nm."""
    sigma2 = 1 / wavelength**2
    hydrostatic = 19990.975 * (238.0185 + sigma2) / (238.0185 - sigma2) ** 2
    hydrostatic += 579.55174 * (57.362 + sigma2) / (57.362 - sigma2) ** 2
    hydrostatic *= 0.01 * (1 + 0.534e-6 * (_CARBON_DIOXIDE - 450))
    wet = 295.235 + 3 * 2.6422 * sigma2 - 5 * 0.032380 * sigma2**2 + 7 * 0.004028 * sigma2**3
    return hydrostatic, 0.003101 * wet


def _relative_gravity(latitude: Array, height: Array) -> Array:
    """Return the gravity in the air above a site, over that at sea level and 45 deg (eq. 9.4)."""
    return 1 - 0.00266 * np.cos(2 * latitude) - 0.28e-6 * height


def _mapping(sine: Array, a: Array | float, b: Array | float, c: Array | float) -> Array:
    """Return Marini's continued fraction in the altitude's sine, scaled to be 1 at the zenith."""
    return (1 + a / (1 + b / (1 + c))) / (sine + a / (sine + b / (sine + c)))
