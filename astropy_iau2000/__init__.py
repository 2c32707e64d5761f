"""The IAU 2000 resolutions on reference systems and time, for Astropy."""

from ._catalogues import *  # noqa: F403
from ._dask import map_partitions
from ._earth_orientation import (
    EarthOrientation,
    EarthOrientationParameters,
    default_earth_orientation,
)
from ._ephemeris import Ephemeris, default_ephemeris
from ._events import transform_event
from ._gravity import *  # noqa: F403
from ._light.arrival import BarycentricDelays, barycentric_delays, barycentric_time, observer_time
from ._light.radial_velocity import observed_shift, radial_velocity_measure
from ._time.differences import time_difference
from ._time.relativistic import RelativisticTime
from ._time.rescaling import rescale
from ._version import __version__
from ._warnings import AccuracyWarning
from .frames import BCRS, CIRS2000, GCRS2000, LCRS, TIRS

__all__ = [
    "AccuracyWarning",
    "BCRS",
    "BarycentricDelays",
    "CIRS2000",
    "EarthOrientation",
    "EarthOrientationParameters",
    "Ephemeris",
    "GCRS2000",
    "LCRS",
    "RelativisticTime",
    "TIRS",
    "__version__",
    "barycentric_delays",
    "barycentric_time",
    "default_earth_orientation",
    "default_ephemeris",
    "map_partitions",
    "observed_shift",
    "observer_time",
    "radial_velocity_measure",
    "rescale",
    "time_difference",
    "transform_event",
]
