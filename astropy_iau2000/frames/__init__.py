"""The coordinate frames, and the transformations among them and to Astropy's frames.

Importing this folder adds them to Astropy's transformation graph (``_edges.py``). A transformation
is a `Conversion`: ``_layout.py`` unpacks the coordinate into plain arrays, ``_graph.py`` and
``_steps.py`` list the steps that lead to the target, and ``_links.py`` holds their physics.
"""

from . import _edges, _skycoord  # noqa: F401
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
