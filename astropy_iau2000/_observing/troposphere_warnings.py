"""The warnings of a `Troposphere`, for inputs at which its models hold poorly or not at all.

``wanted`` marks the entries of the result that are not masked. Only those can bring a warning.
"""

import numpy as np

from .._kernels.atmosphere import weather
from .._kernels.atmosphere.refraction import ModelAtmosphere, ray_offset
from .._kernels.constants import ARCSEC
from .._kernels.numerics.vectors import Array
from .._messages.warnings import VisibilityWarning, warn
from .troposphere_inputs import SkyDirections

# The ratios to the standard pressure between which the real weather at a site stays.
_USUAL_PRESSURES = 0.8, 1.15
# The wavelengths, in micrometres, at which each model holds.
OPTICAL_DELAY_RANGE = 0.35, 1.07
OPTICAL_REFRACTION_RANGE = 0.3, 25.0
_RADIO_RANGE = 300.0, 30e6
# Above this height, in metres, a target has all but 0.2 mm of the zenith delay below it.
_ABOVE_THE_AIR = 70e3


def _first(values: Array, chosen: Array) -> float:
    """Return the first of the chosen values, to quote in a message."""
    return float(np.broadcast_to(values, chosen.shape)[chosen][0])


def warn_of_low_delays(low: Array, below_horizon: Array) -> None:
    masked, doubtful = np.count_nonzero(below_horizon), np.count_nonzero(low & ~below_horizon)
    sentences = []
    if doubtful:
        sentences.append(
            f"{doubtful} of {low.size} directions are below 3 degrees of altitude, where the "
            "troposphere's mapping functions end. The delay may be decimetres out at 2 degrees, "
            "and tens of metres or more near the horizon."
        )
    if masked:
        sentences.append(
            f"{masked} of {low.size} directions are on or below the horizon, and their delay is "
            "masked."
        )
    if sentences:
        warn(" ".join(sentences), VisibilityWarning)


def warn_of_missing_rays(model: ModelAtmosphere, no_ray: Array) -> None:
    if not no_ray.any():
        return
    if (no_ray & model.has_duct).any():
        cause = "so far below the horizon that the air would trap the ray, or nearly"
    else:
        cause = "too far below the horizon to be seen"
    warn(
        f"{np.count_nonzero(no_ray)} of {no_ray.size} directions are {cause}, and their "
        "refraction is masked.",
        VisibilityWarning,
    )


def warn_of_wavelength(
    wavelength: Array, wanted: Array, optical_range: tuple[float, float], result: str
) -> None:
    (shortest, longest), (shortest_radio, longest_radio) = optical_range, _RADIO_RANGE
    rounded = np.round(wavelength, 9)
    if (too_long := wanted & (rounded > longest_radio)).any():
        warn(
            f"The wavelength obswl is {_first(wavelength, too_long) / 1e6:g} m. Beyond "
            f"{longest_radio / 1e6:g} m the ionosphere, which is left out, has a thousand times "
            "the effect of the air. Check the wavelength's unit."
        )
    outside = (rounded < shortest) | ((rounded > longest) & (rounded < shortest_radio))
    if (outside := wanted & outside).any():
        warn(
            f"The wavelength obswl is {_first(wavelength, outside):g} micron, and the models of "
            f"the {result} hold from {shortest:g} to {longest:g} micron and beyond "
            f"{shortest_radio:g} micron. The result may be 0.1 per cent out from 0.3 to 2.5 "
            "micron, and 10 per cent or more in the far infrared, where water vapour absorbs."
        )


def warn_of_pressure(pressure: Array, height: Array, wanted: Array) -> None:
    standard = weather.standard_pressure(height)
    ratio = pressure / standard
    unusual = wanted & ((ratio < _USUAL_PRESSURES[0]) | (ratio > _USUAL_PRESSURES[1]))
    if unusual.any():
        warn(
            f"The pressure is {_first(pressure, unusual):.0f} hPa at a height of "
            f"{_first(height, unusual):.0f} m, where about {_first(standard, unusual):.0f} hPa is "
            f"usual, so the result may be {100 * abs(_first(ratio, unusual) - 1):.0f} per cent "
            "out. Give the pressure at the site, not that reduced to sea level, and check its unit "
            "and the site's height."
        )


def warn_of_unknown_season(seasonal_metres: Array, wanted: Array) -> None:
    largest = np.max(abs(seasonal_metres), where=wanted, initial=0)
    if largest > 1e-4:
        warn(
            "The direction has no obstime, so the radio delay is the mean over the seasons, which "
            f"may be {1e3 * largest:.3g} mm out. Give its AltAz an obstime."
        )


def warn_of_target_in_the_air(sky: SkyDirections, wanted: Array) -> None:
    if sky.distance is None:
        return
    radius = 6.371e6 + sky.height
    above_site = np.hypot(
        radius + sky.distance * np.sin(sky.altitude), sky.distance * np.cos(sky.altitude)
    )
    above_site = above_site - radius
    if (inside := wanted & (above_site < _ABOVE_THE_AIR - sky.height)).any():
        height = _first(above_site, inside)
        warn(
            f"The target is {height / 1e3:.3g} km above the site, but the delay is that of all the "
            f"air. Some {100 * np.exp(-height / 7.5e3):.2g} per cent of it lies beyond the target."
        )


def warn_of_near_target(
    model: ModelAtmosphere, sky: SkyDirections, angle: Array, wanted: Array
) -> None:
    """Warn if a target's distance would change its refraction by more than a thousandth."""
    if sky.distance is None:
        return
    offset = ray_offset(model, sky.altitude, sky.altitude + angle)
    excess = np.minimum(offset / np.maximum(sky.distance, 1.0), angle)
    if (near := wanted & (excess > np.maximum(1e-3 * angle, 0.01 * ARCSEC))).any():
        warn(
            "The refraction is that of a distant source. At the direction's own distance it is up "
            f"to {excess[near].max() / ARCSEC:.3g} arcsec less."
        )
