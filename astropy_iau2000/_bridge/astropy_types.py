"""Astropy's classes, described so that mypy can check the package's arguments.

Astropy has no ``py.typed``, so mypy takes its classes for Any, and a union with Any accepts
everything. For mypy alone, each class is therefore a protocol. At run time, and for checkers that
read Astropy's source, the names are the classes themselves.
"""

from typing import Any, Protocol

from astropy.coordinates import BaseCoordinateFrame, EarthLocation, SkyCoord
from astropy.time import Time

MYPY = False  # mypy treats a variable of this name as True

if MYPY:
    # With follow_untyped_imports, Astropy's classes seem to have every attribute, since they have
    # __getattr__. So each protocol has a method that the other classes define differently.

    class AstropyTime(Protocol):
        """A Time."""

        def to_value(self, format: Any, subfmt: Any = ...) -> Any:
            """Return the time in a format."""

        @property
        def jd1(self) -> Any:
            """The first part of the Julian date."""

    class AstropyCoordinate(Protocol):
        """A SkyCoord, or a frame."""

        def replicate(self, *, obstime: Any = ...) -> Any:
            """Return a copy with other attributes."""

    class AstropyLocation(Protocol):
        """An EarthLocation."""

        def to_value(self, *, unit: Any = ...) -> Any:
            """Return the coordinates in a unit."""

        def to_geodetic(self) -> Any:
            """Return the longitude, the latitude and the height."""

    class CheckedTime(Time):
        """A Time that mypy does not take for Any, so that assigning one narrows a union."""

else:
    AstropyTime = CheckedTime = Time
    AstropyCoordinate = SkyCoord | BaseCoordinateFrame
    AstropyLocation = EarthLocation
