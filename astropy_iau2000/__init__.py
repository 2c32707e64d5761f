"""The IAU 2000 resolutions on reference systems and time, for Astropy."""

from . import _pickles
from . import typing as typing
from ._barycentric.arrival_times import (
    BarycentricDelays,
    barycentric_delays,
    barycentric_time,
    observer_time,
)
from ._barycentric.heliocentric import heliocentric_time
from ._barycentric.radial_velocity import observed_shift, radial_velocity_measure
from ._bridge.earth_orientation import (
    EarthOrientation,
    EarthOrientationParameters,
    default_earth_orientation,
)
from ._bridge.ephemeris import Ephemeris, default_ephemeris
from ._bridge.lunar_orientation import LunarOrientation, default_lunar_orientation
from ._catalogues.cluster import MovingCluster, moving_cluster
from ._catalogues.hipparcos import read_hipparcos
from ._catalogues.icrf import read_icrf
from ._catalogues.perspective import AstrometricRadialVelocity, astrometric_radial_velocity
from ._catalogues.propagation import propagate
from ._catalogues.rotation import FrameRotation, fit_frame_rotation
from ._catalogues.skycoord import to_skycoord
from ._catalogues.velocity_kinds import convert_radial_velocity
from ._dask import map_partitions
from ._exposures.read_exposures import read_exposures
from ._gravity.accelerations import RelativisticAcceleration, relativistic_acceleration
from ._gravity.clocks import clock_rate
from ._gravity.field import GravityField
from ._gravity.metrics import Metric, metric
from ._gravity.proper_time import proper_time
from ._messages.warnings import (
    AccuracyWarning,
    EarthOrientationWarning,
    InputFileWarning,
    TrajectoryWarning,
    VisibilityWarning,
)
from ._observing.baselines import GeometricDelay, geometric_delay, uvw
from ._observing.observation import Observation, observe
from ._observing.rising import rise_set
from ._observing.round_trip import RoundTrip, round_trip
from ._observing.troposphere import Troposphere
from ._photons.barycentre_events import barycentre_events
from ._places.bodies import body_state
from ._places.sites import site
from ._places.station.base import StationDisplacement
from ._places.station.loading import OceanLoading
from ._places.station.lunar_station import LunarStation
from ._places.station.station import Station
from ._places.trajectory.trajectory import Trajectory
from ._time.differences import time_difference
from ._time.gnss import GNSSTime
from ._time.relativistic import RelativisticTime
from ._time.rescaling import rescale
from ._time.transformation import transform_event
from ._version import __version__ as __version__
from .frames import BCRS, CIRS2000, EME2000, GCRS2000, HCRF, LCRS, TIRS, MoonME, MoonPA

__all__ = [
    "AccuracyWarning",
    "AstrometricRadialVelocity",
    "BCRS",
    "BarycentricDelays",
    "CIRS2000",
    "EME2000",
    "EarthOrientation",
    "EarthOrientationParameters",
    "EarthOrientationWarning",
    "Ephemeris",
    "FrameRotation",
    "GCRS2000",
    "GNSSTime",
    "GeometricDelay",
    "GravityField",
    "HCRF",
    "InputFileWarning",
    "LCRS",
    "LunarOrientation",
    "LunarStation",
    "Metric",
    "MoonME",
    "MoonPA",
    "MovingCluster",
    "Observation",
    "OceanLoading",
    "RelativisticAcceleration",
    "RelativisticTime",
    "RoundTrip",
    "Station",
    "StationDisplacement",
    "TIRS",
    "Trajectory",
    "TrajectoryWarning",
    "Troposphere",
    "VisibilityWarning",
    "astrometric_radial_velocity",
    "barycentre_events",
    "barycentric_delays",
    "barycentric_time",
    "body_state",
    "clock_rate",
    "convert_radial_velocity",
    "default_earth_orientation",
    "default_ephemeris",
    "default_lunar_orientation",
    "fit_frame_rotation",
    "geometric_delay",
    "heliocentric_time",
    "map_partitions",
    "metric",
    "moving_cluster",
    "observe",
    "observed_shift",
    "observer_time",
    "propagate",
    "proper_time",
    "radial_velocity_measure",
    "read_exposures",
    "read_hipparcos",
    "read_icrf",
    "relativistic_acceleration",
    "rescale",
    "rise_set",
    "round_trip",
    "site",
    "time_difference",
    "to_skycoord",
    "transform_event",
    "uvw",
]

__doctest_requires__ = {
    "map_partitions": ["dask"],
    ("Trajectory.from_elements", "Trajectory.stack"): ["sgp4"],
}

_pickles.give_public_names(globals()[name] for name in __all__)
_pickles.keep_old_names()
