"""The coordinate frames. Importing them joins them to Astropy's transformation graph."""

from . import _edges  # noqa: F401
from ._classes import BCRS, CIRS2000, EME2000, GCRS2000, LCRS, TIRS, MoonME, MoonPA
from ._hcrf import HCRF

__all__ = [
    "BCRS",
    "CIRS2000",
    "EME2000",
    "GCRS2000",
    "HCRF",
    "LCRS",
    "TIRS",
    "MoonME",
    "MoonPA",
]
