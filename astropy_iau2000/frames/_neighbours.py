"""Edges for those geocentric frames of Astropy's that are one or two steps from ours.

They take the same steps as a route through the graph. A route, though, gives each frame on the way
the target's ``obstime``; where that is None they would be at J2000, and Astropy would carry the
point there through the barycentre.
"""

import itertools
from typing import Any

from astropy.coordinates import (
    GCRS,
    ITRS,
    TEME,
    TETE,
    FunctionTransform,
    GeocentricMeanEcliptic,
    GeocentricTrueEcliptic,
    PrecessedGeocentric,
    frame_transform_graph,
)
from astropy.time import Time

from ._conversion import CHAIN
from ._edges import priority, source_to_target, time_between, untimed
from ._steps import at_geocentre

_GATEWAYS = {
    TEME: ITRS,
    TETE: GCRS,
    PrecessedGeocentric: GCRS,
    GeocentricMeanEcliptic: GCRS,
    GeocentricTrueEcliptic: GCRS,
}


def neighbour_to_ours(source: Any, target: Any) -> Any:
    """Take Astropy's step to the ITRS or the GCRS, and go on from there."""
    time = _time(source, target)
    gateway = _gateway(source, time)
    return source_to_target(source.replicate(obstime=time).transform_to(gateway), target)


def ours_to_neighbour(source: Any, target: Any) -> Any:
    """Undo `neighbour_to_ours`."""
    reached = source_to_target(source, _gateway(target, _time(source, target)))
    return reached.transform_to(target.replicate_without_data(obstime=reached.obstime))


def _time(source: Any, target: Any) -> Time:
    time = time_between(source, target)
    if time is None:
        raise untimed(source, target)
    return time


def _gateway(neighbour: Any, time: Time) -> Any:
    """Return the frame that a neighbour hangs on, with the same observer."""
    gateway = next(to for cls, to in _GATEWAYS.items() if isinstance(neighbour, cls))
    observer = {}
    if isinstance(neighbour, PrecessedGeocentric):
        observer = {"obsgeoloc": neighbour.obsgeoloc, "obsgeovel": neighbour.obsgeovel}
    elif isinstance(neighbour, TETE) and not at_geocentre(neighbour.location):
        position, velocity = neighbour.location.get_gcrs_posvel(time)
        observer = {"obsgeoloc": position, "obsgeovel": velocity}
    return gateway(obstime=time, **observer)


def _register() -> None:
    for (neighbour, gateway), ours in itertools.product(_GATEWAYS.items(), CHAIN):
        cost = priority(gateway, ours) + 1
        FunctionTransform(neighbour_to_ours, neighbour, ours, cost, frame_transform_graph)
        FunctionTransform(ours_to_neighbour, ours, neighbour, cost, frame_transform_graph)


_register()
