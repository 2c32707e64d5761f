"""Our frames as a tree of links, and the frames of Astropy's that hang on it.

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

_EVENT = Needs.TIME | Needs.WHOLE_VELOCITY


def _either_way(link: Callable[..., Points], needs: Needs) -> tuple[Step, ...]:
    return tuple(Step(functools.partial(link, sense=sense), needs) for sense in (OUTWARDS, INWARDS))


# For each frame, its neighbour on the way to the BCRS, and the steps from there and back.
_BRANCHES: dict[type, tuple[Any, ...]] = {
    LCRS: (BCRS, Step(_links.bcrs_to_lcrs, _EVENT), Step(_links.lcrs_to_bcrs, _EVENT)),
    MoonPA: (LCRS, *_either_way(_links.lcrs_to_moon, Needs.TIME)),
    MoonME: (MoonPA, *_either_way(_links.moon_to_mean_earth, Needs.NOTHING)),
    GCRS2000: (BCRS, Step(_links.bcrs_to_gcrs, _EVENT), Step(_links.gcrs_to_bcrs, _EVENT)),
    EME2000: (GCRS2000, *_either_way(_links.gcrs_to_eme, Needs.NOTHING)),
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

LINKS: dict[tuple[type, type], Step] = {
    ends: step
    for outer, (inner, outwards, inwards) in _BRANCHES.items()
    for ends, step in (((inner, outer), outwards), ((outer, inner), inwards))
}
CHAIN = (BCRS, *_BRANCHES)
LUNAR = (LCRS, MoonPA, MoonME)

# Astropy's frames, and the one of ours on which each hangs.
ATTACHED: dict[type, type] = {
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


def joined_class(frame: Any) -> type | None:
    """Return the class of the tree or its attachments whose axes a frame has, if any.

    A subclass with edges of its own, such as a SkyOffsetFrame, has other axes than its parent.
    """
    parent = joined_parent(frame)
    return parent if parent is type(frame) or type(frame) not in graph.frame_set else None


def joined_parent(frame: Any) -> type | None:
    """Return the class of the tree or its attachments from which a frame derives, if any."""
    return next((cls for cls in type(frame).__mro__ if cls in CHAIN or cls in ATTACHED), None)


@functools.cache
def path(source: type, target: type, events: bool = False) -> tuple[type, ...]:
    """Return the frames of the tree that lie between two classes; ``events`` are never light."""
    events = events or any(end is BCRS or end in LUNAR for end in (source, target))
    inwards, outwards = (_to_bcrs(_hub(end, events)) for end in (source, target))
    fork = next(frame for frame in inwards if frame in outwards)
    return inwards[: inwards.index(fork)] + outwards[outwards.index(fork) :: -1]


def _to_bcrs(cls: type) -> tuple[type, ...]:
    return (cls,) if cls is BCRS else (cls, *_to_bcrs(_BRANCHES[cls][0]))


def _hub(cls: type, events: bool) -> type:
    return BCRS if events and cls in (ICRS, HCRS) else ATTACHED.get(cls, cls)
