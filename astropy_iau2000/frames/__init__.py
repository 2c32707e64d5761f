"""The coordinate frames. Importing them joins them to Astropy's transformation graph."""

from . import _edges  # noqa: F401
from ._classes import BCRS, CIRS2000, GCRS2000, LCRS, TIRS

__all__ = ["BCRS", "CIRS2000", "GCRS2000", "LCRS", "TIRS"]
