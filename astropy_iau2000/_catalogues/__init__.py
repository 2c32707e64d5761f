"""Star and quasar catalogues: resolutions B1.1, B1.2 and C2."""

from ..frames._hcrf import HCRF
from .cluster import MovingCluster, moving_cluster
from .hipparcos import read_hipparcos
from .icrf import read_icrf
from .perspective import AstrometricRadialVelocity, astrometric_radial_velocity
from .propagation import propagate
from .rotation import FrameRotation, fit_frame_rotation
from .skycoord import to_skycoord
from .velocity_kinds import convert_radial_velocity

__all__ = [
    "HCRF",
    "AstrometricRadialVelocity",
    "FrameRotation",
    "MovingCluster",
    "astrometric_radial_velocity",
    "convert_radial_velocity",
    "fit_frame_rotation",
    "moving_cluster",
    "propagate",
    "read_hipparcos",
    "read_icrf",
    "to_skycoord",
]
