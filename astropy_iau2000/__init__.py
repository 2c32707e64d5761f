"""The IAU 2000 resolutions on reference systems and time, for Astropy."""

from ._catalogues import *  # noqa: F403
from ._version import __version__ as __version__
from ._warnings import AccuracyWarning as AccuracyWarning
