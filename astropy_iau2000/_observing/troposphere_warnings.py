"""The warnings of a `Troposphere`, for inputs at which its models hold poorly or not at all.

``wanted`` marks the entries of the result that are not masked. Only those can bring a warning.
A message whose figures change from call to call has a topic, so that a loop shows it once.
"""

import numpy as np

from .._kernels.atmosphere import weather
from .._kernels.atmosphere.refraction import ModelAtmosphere, ray_offset
from .._kernels.constants import ARCSEC
from .._kernels.numerics.vectors import Array
from .._messages.warnings import VisibilityWarning, warn
from .troposphere_inputs import SkyDirections

# The ratios to the standard pressure between which the real weather at a site stays. The record
# at sea level is 1.07. A pressure that was reduced to sea level passes the limit from 800 m up.
_USUAL_PRESSURES = 0.8, 1.1
# The wavelengths, in micrometres, at which each model holds.
OPTICAL_DELAY_RANGE = 0.35, 1.07
OPTICAL_REFRACTION_RANGE = 0.3, 25.0
_RADIO_RANGE = 300.0, 30e6
# Above this height, in metres, a target has all but 0.2 mm of the zenith delay below it.
_ABOVE_THE_AIR = 70e3
_SCALE_HEIGHT = 7.5e3  # m, over which the pressure falls by a factor of e


def _first(values: Array, chosen: Array) -> float:
    """Return the first of the chosen values, to quote in a message."""
    return float(np.broadcast_to(values, chosen.shape)[chosen][0])


def warn_of_low_delays(low: Array, below_horizon: Array) -> None:
    """Warn of directions below the mapping functions' range, and of those that are masked."""
    masked, too_low = np.count_nonzero(below_horizon), np.count_nonzero(low & ~below_horizon)
    sentences = []
    if too_low:
        sentences.append(
            f"{too_low} of {low.size} directions are below 3 degrees of altitude, where the "
            "troposphere's mapping functions end. The delay may be decimetres out at 2 degrees, "
            "and metres or more near the horizon."
        )
    if masked:
        sentences.append(
            f"{masked} of {low.size} directions are on or below the horizon, and their delay is "
            "masked."
        )
    if sentences:
        warn(" ".join(sentences), VisibilityWarning)


def warn_of_missing_rays(model: ModelAtmosphere, no_ray: Array) -> None:
    """Warn of directions from which no ray reaches the site."""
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
    """Warn of a wavelength, in micrometres, at which neither model of the ``result`` holds."""
    (shortest, longest), (shortest_radio, longest_radio) = optical_range, _RADIO_RANGE
    if (too_long := wanted & (wavelength > longest_radio * (1 + 1e-12))).any():
        warn(
            f"The wavelength obswl is {_first(wavelength, too_long) / 1e6:g} m. Beyond "
            f"{longest_radio / 1e6:g} m the ionosphere, which is left out, has a thousand times "
            "the effect of the air. Check the wavelength's unit."
        )
    outside = (wavelength < shortest) | ((wavelength > longest) & (wavelength < shortest_radio))
    if (outside := wanted & outside).any():
        warn(
            f"The wavelength obswl is {_first(wavelength, outside):g} micron, and the models of "
            f"the {result} hold from {shortest:g} to {longest:g} micron and beyond "
            f"{shortest_radio:g} micron. The result may be 0.1 per cent out from 0.3 to 2.5 "
            "micron, and 10 per cent or more in the far infrared, where water vapour absorbs."
        )


def warn_of_pressure(pressure: Array, height: Array, wanted: Array) -> None:
    """Warn of a pressure, in hPa, that no weather gives at the site's height, in metres."""
    standard = weather.standard_pressure(height)
    ratio = pressure / standard
    unusual = wanted & ((ratio < _USUAL_PRESSURES[0]) | (ratio > _USUAL_PRESSURES[1]))
    if unusual.any():
        warn(
            f"The pressure is {_first(pressure, unusual):.0f} hPa at a height of "
            f"{_first(height, unusual):.0f} m, where about {_first(standard, unusual):.0f} hPa is "
            f"usual, so the result may be {100 * abs(_first(ratio, unusual) - 1):.0f} per cent "
            "out. Give the pressure at the site, not that reduced to sea level, and check its unit "
            "and the site's height.",
            topic="pressure and height",
        )


def warn_of_unknown_season(seasonal_metres: Array, wanted: Array) -> None:
    """Warn if the season, which a direction without a time lacks, can change a delay by 0.1 mm."""
    largest = np.max(abs(seasonal_metres), where=wanted, initial=0)
    if largest > 1e-4:
        warn(
            "The direction has no obstime, so the radio delay is the mean over the seasons, which "
            f"may be {1e3 * largest:.3g} mm out. Give its AltAz an obstime.",
            topic="unknown season",
            size=largest,
        )


def warn_of_target_in_the_air(sky: SkyDirections, wanted: Array) -> None:
    """Warn if a target's distance leaves some of the air beyond it."""
    if sky.distance is None:
        return
    # The target's height above the site, on a sphere of the Earth's mean radius.
    radius = 6.371e6 + sky.height
    above_site = np.hypot(
        radius + sky.distance * np.sin(sky.altitude), sky.distance * np.cos(sky.altitude)
    )
    above_site = above_site - radius
    if (inside := wanted & (above_site < _ABOVE_THE_AIR - sky.height)).any():
        height = _first(above_site, inside)
        per_cent = 100 * np.exp(-height / _SCALE_HEIGHT)
        warn(
            f"The target is {height / 1e3:.3g} km above the site, but the delay is that of all the "
            f"air. Some {per_cent:.3g} per cent of it lies beyond the target.",
            topic="target in the air",
            size=per_cent,
        )


def warn_of_near_target(
    model: ModelAtmosphere, sky: SkyDirections, angle: Array, wanted: Array
) -> None:
    """Warn if a target's distance would change its refraction by more than a thousandth.

    ``angle`` is the refraction of a distant source, in radians.
    """
    if sky.distance is None:
        return
    offset = ray_offset(model, sky.altitude, sky.altitude + angle)
    excess = np.minimum(offset / np.maximum(sky.distance, 1.0), angle)
    if (near := wanted & (excess > np.maximum(1e-3 * angle, 0.01 * ARCSEC))).any():
        largest = excess[near].max() / ARCSEC
        warn(
            "The refraction is that of a distant source. At the direction's own distance it is up "
            f"to {largest:.3g} arcsec less.",
            topic="refraction of a near target",
            size=largest,
        )
