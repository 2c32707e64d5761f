"""The transformation between the two frames that ``--from`` and ``--to`` name."""

import contextlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from astropy import units as u
from astropy.coordinates import (
    HCRS,
    ICRS,
    ITRS,
    AltAz,
    CartesianRepresentation,
    EarthLocation,
    HADec,
    frame_transform_graph,
)
from astropy.time import Time

from .._bridge.ephemeris import default_ephemeris
from .._messages.warnings import warn
from .._time.relativistic import RelativisticTime
from ..frames import BCRS
from ..frames._graph import ATTACHED_FRAMES, LUNAR_FRAMES, PACKAGE_FRAMES
from ..frames._routes import route
from .values import BadValue

GEODETIC = "geodetic"

_PACKAGE_FRAMES = set(PACKAGE_FRAMES)
_ASTROPYS_EARTH_FRAMES = set(ATTACHED_FRAMES) - {ICRS, HCRS}
_EARTH_FRAMES = (_PACKAGE_FRAMES - {BCRS, *LUNAR_FRAMES}) | _ASTROPYS_EARTH_FRAMES
_SOLAR_SYSTEM = 1000 * u.au  # a nearer position is taken to be a body's, and not a star's


class OutputFrame(NamedTuple):
    """What ``--to`` names: a frame, or geodetic coordinates, which come from the ITRS."""

    name: str
    frame_class: type


def output_frame(name: str) -> OutputFrame:
    """Return what a value of ``--to`` means, in any letter case."""
    if name.lower() == GEODETIC:
        return OutputFrame(GEODETIC, ITRS)
    frame: Any = frame_class(name)
    return OutputFrame(frame.name, frame)


def frame_class(name: str) -> type:
    """Return the frame of a name, in any letter case."""
    frame = frame_transform_graph.lookup_name(name.lower())
    if frame is None:
        known = ", ".join(sorted(frame_transform_graph.get_names()))
        raise BadValue(f"there is no frame {name!r}; choose among {known}")
    return frame


class FrameTransformation:
    """A transformation by the route that a trajectory's ``transform_to`` takes.

    Left to itself, Astropy would go from ITRS to GCRS by its own tables and model, whatever the
    options say and the output records.
    """

    def __init__(self, source: type, target: type, site: EarthLocation | None) -> None:
        self._site = site
        self._transforms = [] if source is target else route(source, target)
        self._classes = [source, *(transform.tosys for transform in self._transforms)]
        topocentric = [cls.__name__ for cls in (source, target) if cls in (AltAz, HADec)]
        if topocentric and site is None:
            raise ValueError(f"{topocentric[0]} is seen from a place. Give --site.")
        if site is not None and not topocentric:
            raise ValueError("--site is only for the frames altaz and hadec. Drop it.")

    def check(self, scale: str) -> None:
        """Refuse times in TCL, unless the route is one step to or from a lunar frame."""
        if scale == "tcl" and not (
            set(LUNAR_FRAMES) & set(self._classes) and len(self._classes) <= 2
        ):
            raise ValueError(
                "Times in TCL need lcrs, moonpa or moonme at one end, and one of this package's "
                "frames, or itrs, at the other. Go in two steps, or give another scale."
            )

    def coordinate(self, data: CartesianRepresentation, time: Time) -> Any:
        """Return positions, and any velocities, in the first frame."""
        return self._frame(self._classes[0], time).realize_frame(data)

    def transform(self, data: CartesianRepresentation, time: Time) -> CartesianRepresentation:
        """Return positions, and any velocities, in the last frame."""
        # With a RelativisticTime, Astropy's own transformations get UT1 and TDB from this package.
        # Times in TCL have Astropy's scale "local", and are left as they are.
        time = time if time.scale == "local" else RelativisticTime(time)
        coordinate = self.coordinate(data, time)
        with self._ephemeris():
            for step in self._transforms:
                before, coordinate = coordinate, step(coordinate, self._frame(step.tosys, time))
                _warn_of_aberration(before, coordinate)
        return coordinate.represent_as("cartesian", "cartesian" if data.differentials else None)

    def _frame(self, cls: Any, time: Time) -> Any:
        attributes: dict[str, Any] = {"obstime": time} if "obstime" in cls.frame_attributes else {}
        if cls in (AltAz, HADec):
            attributes["location"] = self._site
        return cls(**attributes)

    @contextlib.contextmanager
    def _ephemeris(self) -> Iterator[None]:
        """Give Astropy's own frames the ephemeris that the output records."""
        with contextlib.ExitStack() as stack:
            if not set(self._classes) <= _PACKAGE_FRAMES | _ASTROPYS_EARTH_FRAMES:
                stack.enter_context(default_ephemeris.get().in_astropy())
            yield


def _warn_of_aberration(*ends: Any) -> None:
    """Warn if a step between the Earth and the ICRS has applied aberration to a nearby body.

    ``ends`` are the coordinates before and after the step.
    """
    barycentric = [end for end in ends if isinstance(end, ICRS | HCRS)]
    at_the_earth = any(type(end) in _EARTH_FRAMES for end in ends)
    if barycentric and at_the_earth and (barycentric[0].cartesian.norm() < _SOLAR_SYSTEM).any():
        warn(
            "Between the Earth and icrs, or a frame such as fk5 that is reached through it, a "
            "position is treated as a source of light. It gets up to 21 arcsec of aberration, or "
            "100 m for each 1000 km from the Earth. For where a body is, use bcrs."
        )
