"""The way between two frames that the user has named."""

import contextlib
import itertools
from collections.abc import Iterator
from typing import Any

from astropy import units as u
from astropy.coordinates import (
    HCRS,
    ICRS,
    AltAz,
    CartesianRepresentation,
    EarthLocation,
    HADec,
    frame_transform_graph,
)
from astropy.time import Time

from .._bridge.ephemeris import default_ephemeris
from .._formats.tables.sheet import caution
from .._time.relativistic import RelativisticTime
from ..frames import BCRS, GCRS2000
from ..frames._graph import ATTACHED, CHAIN, LUNAR
from .values import BadValue

_OURS = set(CHAIN)
_AT_THE_EARTH = set(ATTACHED) - {ICRS, HCRS}
_SOLAR_SYSTEM = 1000 * u.au


def frame_class(name: str) -> type:
    """Return the frame of a name, in any letter case."""
    found = frame_transform_graph.lookup_name(name.lower())
    if found is None:
        known = ", ".join(sorted(frame_transform_graph.get_names()))
        raise BadValue(f"there is no frame {name!r}; choose among {known}")
    return found


class FrameTransformation:
    """A transformation that takes this package's Earth orientation wherever it can.

    Left to itself, Astropy would go from ITRS to GCRS by its own tables and model, whatever the
    options say and the output records. So a way that touches the Earth passes through GCRS2000.
    """

    def __init__(self, source: type, target: type, site: EarthLocation | None) -> None:
        self._site = site
        direct = {source, target, *_between(source, target)}
        through = source is not target and direct & _AT_THE_EARTH and not direct & _OURS
        stops = (source, GCRS2000, target) if through else (source, target)
        legs = (_between(*leg) for leg in itertools.pairwise(stops))
        self._classes = [source, *(cls for leg in legs for cls in leg)]
        topocentric = [cls.__name__ for cls in (source, target) if cls in (AltAz, HADec)]
        if topocentric and site is None:
            raise ValueError(f"{topocentric[0]} is seen from a place. Give --site.")
        if site is not None and not topocentric:
            raise ValueError("--site is only for the frames altaz and hadec. Drop it.")

    def check(self, scale: str) -> None:
        """Refuse a time scale that the route cannot take."""
        if scale == "tcl" and not (set(LUNAR) & set(self._classes) and len(self._classes) <= 2):
            raise ValueError(
                "Times in TCL need lcrs, moonpa or moonme at one end, and one of this package's "
                "frames, or itrs, at the other. Go in two steps, or give another scale."
            )

    def coordinate(self, data: CartesianRepresentation, time: Time) -> Any:
        """Return positions, and any velocities, in the first frame."""
        return self._frame(self._classes[0], time).realize_frame(data)

    def transform(self, data: CartesianRepresentation, time: Time) -> CartesianRepresentation:
        """Return positions, and any velocities, in the last frame."""
        # Astropy's own steps then get UT1 and TDB from this package.
        time = time if time.scale == "local" else RelativisticTime(time)
        coordinate = self.coordinate(data, time)
        with self._ephemeris():
            for cls in self._classes[1:]:
                before, coordinate = coordinate, coordinate.transform_to(self._frame(cls, time))
                _warn_if_light(before, coordinate)
        return coordinate.represent_as("cartesian", "cartesian" if data.differentials else None)

    def _frame(self, cls: Any, time: Time) -> Any:
        attributes = {"obstime": time} if "obstime" in cls.frame_attributes else {}
        return cls(**attributes, **({"location": self._site} if cls in (AltAz, HADec) else {}))

    @contextlib.contextmanager
    def _ephemeris(self) -> Iterator[None]:
        """Give Astropy's own frames the ephemeris that the output records."""
        with contextlib.ExitStack() as stack:
            if not set(self._classes) <= _OURS | _AT_THE_EARTH:
                stack.enter_context(default_ephemeris.get().in_astropy())
            yield


def _between(source: type, target: type) -> list[type]:
    """Return the frames after ``source`` on the graph's way to ``target``."""
    if source is target:
        return []
    path, _ = frame_transform_graph.find_shortest_path(source, target)
    if path is None:
        raise ValueError(f"Astropy has no way from {source.__name__} to {target.__name__}.")
    return [cls for cls in path if cls is not source]


def _warn_if_light(*ends: Any) -> None:
    barycentric = [end for end in ends if isinstance(end, ICRS | HCRS)]
    at_the_earth = any(type(end) in _OURS - {BCRS, *LUNAR} for end in ends)
    if barycentric and at_the_earth and (barycentric[0].cartesian.norm() < _SOLAR_SYSTEM).any():
        caution(
            "Between the Earth and icrs, or the frames that hang on it, positions are those seen "
            "by light: they have up to 21 arcsec of aberration, or 100 m for each 1000 km from "
            "the Earth. For where a body is, use bcrs."
        )
