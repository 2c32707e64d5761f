"""Sidereal time and the Earth rotation angle at a longitude, by the default Earth orientation."""

from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import erfa
import numpy as np
from astropy import units as u
from astropy.coordinates import BaseCoordinateFrame, EarthLocation, Longitude, SkyCoord
from astropy.time import Time

from .._bridge.arguments import without_pandas
from .._bridge.arrival_marks import require_observers_time
from .._bridge.earth_orientation import context_of
from .._bridge.masks import Mask, combine, quantity, unmask
from .._bridge.orientation_errors import ROTATION_ANGLE
from .._bridge.times import Timing
from .._kernels.constants import ARCSEC
from .._kernels.epochs import Epochs
from .._kernels.numerics.blocks import blockwise
from .._kernels.numerics.vectors import Array, vector
from .._places.arguments import ground_location
from .._places.worldline import Worldline

SiderealModel: TypeAlias = Literal[
    "IAU1982", "IAU1994", "IAU2000", "IAU2000A", "IAU2000B", "IAU2006", "IAU2006A"
]
Angle = Callable[[Epochs], Array]  # an hour angle at Greenwich, in radians


def rotation_angle(epochs: Epochs) -> Array:
    """Return the Earth rotation angle (resolution B1.8)."""
    return epochs.rotation.angle


def _apparent_from_observed_pole(epochs: Epochs) -> Array:
    """Return the hour angle of the node of the observed equator on the ecliptic."""
    return epochs.rotation.angle - epochs.rotation.equation_of_the_origins


def _from_erfa(function: Any) -> Angle:
    """Return one of ERFA's sidereal times, which take UT1 and perhaps TT."""

    def angle(epochs: Epochs) -> Array:
        dates = (*epochs.tt.plus(epochs.rotation.ut1_tt).julian, *epochs.tt.julian)
        return function(*dates[: function.nin])

    return angle


# Astropy's names for the models; the last of each kind is the default.
_MODELS: dict[str, dict[str, Angle]] = {
    "mean": {
        "IAU1982": _from_erfa(erfa.ufunc.gmst82),
        "IAU2000": _from_erfa(erfa.ufunc.gmst00),
        "IAU2006": _from_erfa(erfa.ufunc.gmst06),
    },
    "apparent": {
        "IAU1994": _from_erfa(erfa.ufunc.gst94),
        "IAU2000A": _from_erfa(erfa.ufunc.gst00a),
        "IAU2000B": _from_erfa(erfa.ufunc.gst00b),
        "IAU2006A": _apparent_from_observed_pole,
    },
}
# These models are older than the terrestrial intermediate origin (TIO), and ignore polar motion.
_BEFORE_THE_TIO = ("IAU1982", "IAU1994")
# An offset of the celestial pole moves the equinox by the cotangent of the obliquity times as much.
_APPARENT_TIME = ROTATION_ANGLE._replace(per_radian=2.3 / ARCSEC, polar_motion=False)


def sidereal_time(time: Time, kind: str, longitude: Any, model: str | None) -> Longitude:
    """Return the local sidereal time, for the arguments of `RelativisticTime.sidereal_time`."""
    if (models := _MODELS.get(str(kind).lower())) is None:
        raise ValueError(f"The kind of sidereal time is 'apparent' or 'mean', not {kind!r}.")
    name = max(models) if model is None else str(model).upper()
    if name not in models:
        raise ValueError(
            f"The {kind} sidereal time has no model {model!r}; choose among {', '.join(models)}."
        )
    return local_angle(time, models[name], longitude, from_tio=name not in _BEFORE_THE_TIO)


def local_angle(time: Time, angle: Angle, longitude: Any, *, from_tio: bool = True) -> Longitude:
    """Return an hour angle at Greenwich plus a longitude, which counts east in the ITRS.

    With ``from_tio``, the longitude is first corrected for polar motion and the locator of the
    Terrestrial Intermediate Origin (TIO).
    """
    if isinstance(longitude, str) and longitude.lower() in ("tio", "greenwich"):
        longitude, from_tio = 0.0, False
    east, mask = _radians(time.location if longitude is None else longitude)
    timing = Timing(require_observers_time(time), context_of())
    sensitivity = _APPARENT_TIME if angle is _apparent_from_observed_pole else ROTATION_ANGLE
    timing.for_result(sensitivity).check_orientation()
    block = timing.epochs.blocks()

    def turned(date: list[Array], meridian: list[Array]) -> list[Array]:
        epochs, (local,) = block(date), meridian
        if from_tio:  # with the TIO locator and polar motion, as in Astropy
            x, y, _ = epochs.rotation.itrs_to_tirs(vector(np.cos(local), np.sin(local), 0 * local))
            local = np.arctan2(y, x)
        return [angle(epochs) + local]

    (radians,) = blockwise(turned, timing.epochs.date, [east])
    return Longitude(quantity(radians, u.rad, combine(timing.mask, mask)), u.hourangle)


def _is_name(longitude: Any) -> bool:
    """Return whether a longitude is text that is not an angle, such as "70d48m" is."""
    if not isinstance(longitude, str):
        return False
    try:
        Longitude(longitude, u.deg)
    except ValueError:
        return True
    return False


def _radians(longitude: Any) -> tuple[Array, Mask]:
    """Return an angle, or the longitude of a site, in radians east, and its mask."""
    if longitude is None:
        raise ValueError(
            "No longitude is given, and the time has no location. Give a longitude, an "
            "EarthLocation, or 'greenwich'."
        )
    if isinstance(longitude, Worldline | SkyCoord | BaseCoordinateFrame) or _is_name(longitude):
        longitude = ground_location(longitude, "longitude")
    if isinstance(longitude, EarthLocation):
        (x, y), mask = unmask(longitude.x.value, longitude.y.value)
        east = np.arctan2(y, x)
    else:
        (east,), mask = unmask(Longitude(without_pandas(longitude), u.deg).radian)
    if not np.isfinite(east).all():
        raise ValueError("The longitude holds NaN. Mask or remove such entries.")
    return east, mask
