"""Light to a target and back."""

import functools
from collections.abc import Iterable
from typing import Any

from astropy import units as u
from astropy.time import Time

from .._bridge.earth_orientation import EarthOrientation
from .._bridge.ephemeris import Ephemeris
from .._bridge.masks import combine
from .._kernels.astrometry.light_time import EARLIER, LATER, BarycentricEvent
from .._kernels.numerics.blocks import blockwise
from .._kernels.numerics.vectors import Array
from .._time.relativistic import RelativisticTime
from .light_time_problem import (
    RAYS_AT_ONCE,
    LightPath,
    LightTimeProblem,
    location_for_times,
    require_apart,
)

_SENSES = {"reception": EARLIER, "transmission": LATER}


def round_trip(
    target: Any,
    time: Time,
    observer: Any,
    *,
    stamp: str = "reception",
    transmitter: Any = None,
    deflectors: Iterable[str] | None = None,
    earth_orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
) -> "RoundTrip":
    """Return the times and the Doppler shift of light that a target sends back at once.

    Each leg is solved as in `observe`. Air, plasma and a transponder's delay are left out.

    Parameters
    ----------
    target, observer : place
        As for `observe`. A body's name is its centre, not the surface that reflects.
    time : `~astropy.time.Time`
        In any scale, as it reads where the stamped event happens.
    stamp : {"reception", "transmission"}
        The event that ``time`` marks. Laser ranges are commonly stamped at transmission.
    transmitter : place, optional
        Where the light starts, if not at the observer: another station, or "sun".
    deflectors, earth_orientation, ephemeris : optional
        As for `observe`.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> from astropy.time import Time
    >>> trip = iau.round_trip("venus", Time("2025-03-23T19:00:00"), iau.site("kpno"))
    >>> print(f"{trip.duration:.7f}, {trip.shift:.6e}")
    280.1948776 s, 3.704668e-06
    """
    if not isinstance(stamp, str) or stamp.lower() not in _SENSES:
        raise ValueError(f"stamp must be 'reception' or 'transmission', not {stamp!r}.")
    link = LightTimeProblem(deflectors, earth_orientation, ephemeris)
    return RoundTrip(link, target, time, observer, transmitter, _SENSES[stamp.lower()])


class RoundTrip(LightPath):
    """What `round_trip` returns. Every attribute has the shape of the times and places, broadcast.

    Examples
    --------
    The shift of sunlight that the Moon reflects to a spectrograph:

    >>> import astropy_iau2000 as iau
    >>> from astropy.constants import c
    >>> from astropy.time import Time
    >>> time = Time("2025-01-10T04:00:00")
    >>> trip = iau.round_trip("moon", time, iau.site("kpno"), transmitter="sun")
    >>> print(f"{c * trip.shift:.3f}")
    798.675 m / s
    """

    def __init__(
        self,
        link: LightTimeProblem,
        target: Any,
        time: Time,
        observer: Any,
        transmitter: Any,
        sense: int,
    ) -> None:
        receiver, mirror = link.place(observer, "observer"), link.place(target, "target")
        sender = receiver if transmitter is None else link.place(transmitter, "transmitter")
        first, last = (sender, receiver)[::sense]
        stamped, mask = link.events(first, time)
        mask = combine(mask, mirror.mask, last.mask)

        def follow(start: list[Array], middle: list[Array], end: list[Array]) -> list[Array]:
            near = link.ray(BarycentricEvent.of(start), mirror, middle, sense)
            far = link.ray(near.other, last, end, sense)
            up, down = (near, far)[::sense]
            obstacles = up.passage.obstacles(from_ground=True, to_ground=False)
            obstacles = obstacles | down.passage.obstacles(from_ground=False, to_ground=True)
            return [obstacles, up.seconds, down.seconds, *near.other.arrays, *far.other.arrays]

        obstacles, self._up, self._down, *found = blockwise(
            follow, stamped, mirror.arrays, last.arrays, size=RAYS_AT_ONCE
        )
        require_apart(self._down, mask, "observer")
        require_apart(self._up, mask, "transmitter")
        events = [stamped, found[: len(stamped)], found[len(stamped) :]][::sense]
        self._site = location_for_times(mirror)
        super().__init__(link, receiver, time, events, obstacles, mask)
        link.report(obstacles, mask)

    @property
    def up(self) -> u.Quantity:
        """The light time from the transmitter to the target, in TDB."""
        return self._seconds(self._up)

    @property
    def down(self) -> u.Quantity:
        """The light time from the target to the observer, in TDB."""
        return self._seconds(self._down)

    @functools.cached_property
    def duration(self) -> u.Quantity:
        """The whole trip in the observer's own coordinate time: TT, TCL, or TDB in the BCRS."""
        return self._duration(self._up + self._down)

    @functools.cached_property
    def shift(self) -> u.Quantity:
        """The two-way shift z: the frequency sent over that received, less 1, on ideal clocks.

        A clock at a body's centre is without that body's own potential, so sunlight's shift does
        not have the 636 m/s of the Sun's surface.
        """
        return self._shift()

    @functools.cached_property
    def reflection_time(self) -> RelativisticTime:
        """The TDB at which the light is at the target; see `Observation.emission_time`."""
        return self._tdb(1, self._site)
