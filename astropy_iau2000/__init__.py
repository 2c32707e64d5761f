"""The IAU 2000 resolutions on reference systems and time, for Astropy."""

from . import _pickles
from ._bridge.earth_orientation import (
    EarthOrientation,
    EarthOrientationParameters,
    default_earth_orientation,
)
from ._bridge.ephemeris import Ephemeris, default_ephemeris
from ._bridge.warnings import AccuracyWarning
from ._catalogues.cluster import MovingCluster, moving_cluster
from ._catalogues.hipparcos import read_hipparcos
from ._catalogues.icrf import read_icrf
from ._catalogues.perspective import AstrometricRadialVelocity, astrometric_radial_velocity
from ._catalogues.propagation import propagate
from ._catalogues.rotation import FrameRotation, fit_frame_rotation
from ._catalogues.skycoord import to_skycoord
from ._catalogues.velocity_kinds import convert_radial_velocity
from ._dask import map_partitions
from ._gravity.accelerations import RelativisticAcceleration, relativistic_acceleration
from ._gravity.clocks import clock_rate
from ._gravity.field import GravityField
from ._gravity.metrics import Metric, metric
from ._gravity.tracks import proper_time
from ._light.arrival_times import (
    BarycentricDelays,
    barycentric_delays,
    barycentric_time,
    observer_time,
)
from ._light.radial_velocity import observed_shift, radial_velocity_measure
from ._time.differences import time_difference
from ._time.relativistic import RelativisticTime
from ._time.rescaling import rescale
from ._time.transformation import transform_event
from ._version import __version__ as __version__
from .frames import BCRS, CIRS2000, GCRS2000, HCRF, LCRS, TIRS

__all__ = [
    "AccuracyWarning",
    "AstrometricRadialVelocity",
    "BCRS",
    "BarycentricDelays",
    "CIRS2000",
    "EarthOrientation",
    "EarthOrientationParameters",
    "Ephemeris",
    "FrameRotation",
    "GCRS2000",
    "GravityField",
    "HCRF",
    "LCRS",
    "Metric",
    "MovingCluster",
    "RelativisticAcceleration",
    "RelativisticTime",
    "TIRS",
    "astrometric_radial_velocity",
    "barycentric_delays",
    "barycentric_time",
    "clock_rate",
    "convert_radial_velocity",
    "default_earth_orientation",
    "default_ephemeris",
    "fit_frame_rotation",
    "map_partitions",
    "metric",
    "moving_cluster",
    "observed_shift",
    "observer_time",
    "propagate",
    "proper_time",
    "radial_velocity_measure",
    "read_hipparcos",
    "read_icrf",
    "relativistic_acceleration",
    "rescale",
    "time_difference",
    "to_skycoord",
    "transform_event",
]

__doctest_requires__ = {"map_partitions": ["dask"]}

_pickles.give_public_names(globals()[name] for name in __all__)
_pickles.keep_old_names()
