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
from ._light.baselines import *
from ._light.exposures import *
from ._light.heliocentric import *
from ._light.observation import *
from ._light.photons import *
from ._light.radial_velocity import observed_shift, radial_velocity_measure
from ._light.round_trip import *
from ._places.bodies import *
from ._places.sites import *
from ._places.station import *
from ._places.trajectory import *
from ._time.differences import time_difference
from ._time.gnss import *
from ._time.realised import *
from ._time.relativistic import RelativisticTime
from ._time.rescaling import rescale
from ._time.transformation import transform_event
from ._version import __version__ as __version__
from .frames import *

__all__ = sorted(name for name in dir() if name[0] != "_" and name != "frames")

__doctest_requires__ = {"map_partitions": ["dask"]}

_pickles.give_public_names(globals()[name] for name in __all__)
_pickles.keep_old_names()
