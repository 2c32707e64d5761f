"""Which frames are neighbours, and the path between any two.

The package's frames form the tree below, with the BCRS as its root. Each of Astropy's frames that
the package supports is attached to one of them, and ``_steps.py`` has the steps out to it.

MoonME - MoonPA - LCRS - BCRS - GCRS2000 - CIRS2000 - TIRS
                                   |
                                EME2000
"""

import functools
from collections.abc import Callable
from typing import Any

from astropy import coordinates as coords
from astropy.coordinates import HCRS, ICRS
from astropy.coordinates import frame_transform_graph as graph

from .._kernels.numerics.points import Points
from . import _links
from ._classes import BCRS, CIRS2000, EME2000, GCRS2000, LCRS, TIRS, MoonME, MoonPA
from ._steps import CELESTIAL, INWARDS, OUTWARDS, TERRESTRIAL, Needs, Step

# B1.3's transformation mixes a velocity's components, so it needs all three or none.
_EVENT = Needs.TIME | Needs.WHOLE_VELOCITY


def _there_and_back(link: Callable[..., Points], needs: Needs) -> tuple[Step, ...]:
    """Return the outward and the inward step of a function that takes a ``sense``."""
    return tuple(Step(functools.partial(link, sense=sense), needs) for sense in (OUTWARDS, INWARDS))


# For each frame: its neighbour towards the BCRS, the step from that neighbour, and the step back.
_BRANCHES: dict[type, tuple[Any, ...]] = {
    LCRS: (BCRS, Step(_links.bcrs_to_lcrs, _EVENT), Step(_links.lcrs_to_bcrs, _EVENT)),
    MoonPA: (LCRS, *_there_and_back(_links.lcrs_to_moon, Needs.TIME)),
    MoonME: (MoonPA, *_there_and_back(_links.moon_to_mean_earth, Needs.NOTHING)),
    GCRS2000: (BCRS, Step(_links.bcrs_to_gcrs, _EVENT), Step(_links.gcrs_to_bcrs, _EVENT)),
    EME2000: (GCRS2000, *_there_and_back(_links.gcrs_to_eme, Needs.NOTHING)),
    CIRS2000: (
        GCRS2000,
        Step(_links.gcrs_to_cirs, CELESTIAL),
        Step(_links.cirs_to_gcrs, CELESTIAL),
    ),
    TIRS: (
        CIRS2000,
        Step(_links.cirs_to_tirs, TERRESTRIAL),
        Step(_links.tirs_to_cirs, TERRESTRIAL),
    ),
}

# The step for each ordered pair of neighbours.
LINKS: dict[tuple[type, type], Step] = {
    ends: step
    for outer, (inner, outwards, inwards) in _BRANCHES.items()
    for ends, step in (((inner, outer), outwards), ((outer, inner), inwards))
}
PACKAGE_FRAMES = (BCRS, *_BRANCHES)  # all the frames of the tree
LUNAR_FRAMES = (LCRS, MoonPA, MoonME)

# The frames of Astropy's that are supported, and the frame of the tree that each is attached to.
ATTACHED_FRAMES: dict[type, type] = {
    ICRS: GCRS2000,
    HCRS: GCRS2000,
    coords.GCRS: GCRS2000,
    coords.PrecessedGeocentric: GCRS2000,
    coords.GeocentricMeanEcliptic: GCRS2000,
    coords.GeocentricTrueEcliptic: GCRS2000,
    coords.CIRS: CIRS2000,
    coords.TETE: CIRS2000,
    coords.TEME: CIRS2000,
    coords.ITRS: TIRS,
    coords.AltAz: TIRS,
    coords.HADec: TIRS,
}


def supported_class(frame: Any) -> type | None:
    """Return the supported class of frame whose axes ``frame`` has, or None.

    A subclass counts as its parent unless it has transformations of its own in Astropy's graph, as
    a SkyOffsetFrame does.
    """
    parent = supported_parent(frame)
    return parent if parent is type(frame) or type(frame) not in graph.frame_set else None


def supported_parent(frame: Any) -> type | None:
    """Return the supported class that a frame is an instance of, or None."""
    return next(
        (cls for cls in type(frame).__mro__ if cls in PACKAGE_FRAMES or cls in ATTACHED_FRAMES),
        None,
    )


@functools.cache
def path(source: type, target: type, events: bool = False) -> tuple[type, ...]:
    """Return the frames of the tree that a transformation between two classes passes, in order.

    With ``events`` the points are known to be positions; see `_hub`.
    """
    events = events or any(end is BCRS or end in LUNAR_FRAMES for end in (source, target))
    inwards, outwards = (_to_bcrs(_hub(end, events)) for end in (source, target))
    common = next(frame for frame in inwards if frame in outwards)
    return inwards[: inwards.index(common)] + outwards[outwards.index(common) :: -1]


def _to_bcrs(cls: type) -> tuple[type, ...]:
    """Return the frames from one of the tree's down to its root."""
    return (cls,) if cls is BCRS else (cls, *_to_bcrs(_BRANCHES[cls][0]))


def _hub(cls: type, events: bool) -> type:
    """Return the frame at which a class joins the tree.

    A position in the ICRS has the same numbers in the BCRS. A source of light in the ICRS goes
    straight to the GCRS instead, with parallax, deflection and aberration.
    """
    return BCRS if events and cls in (ICRS, HCRS) else ATTACHED_FRAMES.get(cls, cls)
