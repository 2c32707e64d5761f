"""The weather at a site: a standard atmosphere, and the pressure of water vapour.

Pressures are in hPa, as in the published formulas, temperatures in kelvin, and a relative humidity
runs from 0 to 1. Each model of the air was published with its own rule for the vapour. The rules
differ by up to 2 per cent, so each model keeps its own.
"""

import numpy as np

from ..numerics.vectors import Array

ZERO_CELSIUS = 273.15  # K
STANDARD_HUMIDITY = 0.5
# In micrometres. Up to here the air has its optical refractive index, and beyond it the radio one.
LONGEST_OPTICAL_WAVELENGTH = 100.0

_SEA_LEVEL_TEMPERATURE = 293.15


def standard_temperature(height: Array) -> Array:
    """Return the temperature that the VLBI program CALC assumes at a height in metres."""
    return _SEA_LEVEL_TEMPERATURE - 0.0065 * height


def standard_pressure(height: Array) -> Array:
    """Return the pressure that CALC assumes at a height in metres."""
    return 1013.25 * (standard_temperature(height) / _SEA_LEVEL_TEMPERATURE) ** 5.26


def standard_vapour(temperature: Array) -> Array:
    """Return the vapour pressure that CALC assumes: half of saturation, by Magnus's formula."""
    above_triple_point = temperature - 273.16
    saturation = 6.11 * np.exp(17.269 * above_triple_point / (above_triple_point + 237.3))
    return STANDARD_HUMIDITY * saturation


def vapour_for_delay(pressure: Array, temperature: Array, humidity: Array) -> Array:
    """Return the vapour pressure by CIPM-2007 (Giacomo 1982, Davis 1992).

    Saturation is over liquid water at every temperature.
    """
    saturation = 0.01 * np.exp(
        1.2378847e-5 * temperature**2
        - 1.9121316e-2 * temperature
        + 33.93711047
        - 6343.1645 / temperature
    )
    enhancement = 1.00062 + 3.14e-6 * pressure + 5.6e-7 * (temperature - ZERO_CELSIUS) ** 2
    return humidity * enhancement * saturation


def vapour_for_refraction(pressure: Array, temperature: Array, humidity: Array) -> Array:
    """Return the vapour pressure by ERFA's rule (Gill 1982, Crane 1976).

    Here the humidity is a ratio of mixing ratios, and not of pressures.
    """
    celsius = temperature - ZERO_CELSIUS
    saturation = 10 ** ((0.7859 + 0.03477 * celsius) / (1 + 0.00412 * celsius))
    saturation = saturation * (1 + pressure * (4.5e-6 + 6e-10 * celsius**2))
    return humidity * saturation / (1 - (1 - humidity) * saturation / pressure)
