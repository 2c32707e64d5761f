"""Type aliases for the arguments of the package's functions, to use in your own annotations.

``TimeLike``
    A `~astropy.time.Time`, ISO text, a datetime, a datetime64, pandas times, or an array of them.
``PlaceLike``
    An `~astropy.coordinates.EarthLocation`, a coordinate, a `~astropy_iau2000.Station`, a
    `~astropy_iau2000.Trajectory`, or the name of an observatory or of a body.
``SourceLike``
    A catalogue position, as a `~astropy.coordinates.SkyCoord` or a frame with data.
``TimeScale``
    The name of one of Astropy's time scales.
"""

from ._bridge.arguments import SourceLike, TimeLike, TimeScale
from ._places.worldline import PlaceLike

__all__ = ["PlaceLike", "SourceLike", "TimeLike", "TimeScale"]
