"""Metrics, the Earth's field and clocks: resolutions B1.3, B1.4 and B1.5."""

from .accelerations import RelativisticAcceleration, relativistic_acceleration
from .clocks import clock_rate
from .field import GravityField
from .metrics import Metric, metric
from .tracks import proper_time

__all__ = [
    "GravityField",
    "Metric",
    "RelativisticAcceleration",
    "clock_rate",
    "metric",
    "proper_time",
    "relativistic_acceleration",
]
