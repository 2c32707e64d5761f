"""`round_trip`: the light that goes to a target and comes back."""

from collections.abc import Iterable
from typing import Any, Literal

from astropy import units as u
from astropy.time import Time

from .._bridge.arguments import TimeLike, require_choice
from .._bridge.earth_orientation import EarthOrientation
from .._bridge.ephemeris import Ephemeris
from .._bridge.masks import combine
from .._kernels.astrometry.light_time import EARLIER, LATER, BarycentricEvent
from .._kernels.numerics.blocks import blockwise
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array
from .._places.arguments import time_and_observer
from .._places.worldline import PlaceLike
from .._time.relativistic import RelativisticTime
from .light_path import LightPath, location_for_times
from .light_time_problem import RAYS_AT_ONCE, LightTimeProblem, require_apart

_SENSES = {"reception": EARLIER, "transmission": LATER}


def round_trip(
    target: PlaceLike,
    time: TimeLike,
    observer: PlaceLike | None = None,
    *,
    stamp: Literal["reception", "transmission"] = "reception",
    transmitter: PlaceLike | None = None,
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
    time : `~astropy.time.Time`, ISO text or datetime
        The time of reception or of transmission (see ``stamp``), in any scale. TDB and TCB are
        those at the place of that event.
    stamp : {"reception", "transmission"}
        The event that ``time`` marks. Laser ranges are commonly dated by their transmission.
    transmitter : place, optional
        Where the light starts, if not at the observer: another station, or "sun".
    deflectors, earth_orientation, ephemeris : optional
        As for `observe`.

    Returns
    -------
    RoundTrip

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> from astropy.time import Time
    >>> trip = iau.round_trip("venus", Time("2025-03-23T19:00:00"), iau.site("kpno"))
    >>> print(f"{trip.duration:.7f}, {trip.shift:.6e}")
    280.1948776 s, 3.704668e-06
    """
    sense = _SENSES[require_choice(stamp, "stamp", tuple(_SENSES))]
    problem = LightTimeProblem(deflectors, earth_orientation, ephemeris)
    time, observer = time_and_observer(time, observer)
    return RoundTrip(problem, target, time, observer, transmitter, sense)


class RoundTrip(LightPath):
    """What `round_trip` returns. Every attribute has the shape of the times and places, broadcast.

    It has a length and can be indexed, as an array can. `to_table` gives the columns ``time``,
    ``up``, ``down``, ``duration``, ``shift`` and ``hidden``.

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

    _INDEXED = (*LightPath._INDEXED, "_up", "_down", "_site")

    def __init__(
        self,
        problem: LightTimeProblem,
        target: PlaceLike,
        time: Time,
        observer: PlaceLike,
        transmitter: PlaceLike | None,
        sense: int,
    ) -> None:
        receiver, reflector = problem.place(observer, "observer"), problem.place(target, "target")
        sender = receiver if transmitter is None else problem.place(transmitter, "transmitter")
        # The light is followed from the end that has the user's times, forwards or backwards.
        forwards = sense == LATER
        stamped_end, other_end = (sender, receiver) if forwards else (receiver, sender)
        stamped, mask = problem.events(stamped_end, time)
        mask = combine(mask, reflector.mask, other_end.mask)

        def solve(start: list[Array], middle: list[Array], end: list[Array]) -> list[Array]:
            first = problem.ray(BarycentricEvent.of(start), reflector, middle, sense)
            second = problem.ray(first.other, other_end, end, sense)
            up, down = (first, second) if forwards else (second, first)
            obstacles = up.passage.obstacles(from_ground=True, to_ground=False)
            obstacles = obstacles | down.passage.obstacles(from_ground=False, to_ground=True)
            return [obstacles, up.seconds, down.seconds, *first.other.arrays, *second.other.arrays]

        obstacles, self._up, self._down, *solved = blockwise(
            solve, stamped, reflector.arrays, other_end.arrays, size=RAYS_AT_ONCE
        )
        reflection, other = solved[: len(stamped)], solved[len(stamped) :]
        for place, event in (reflector, reflection), (other_end, other):
            mask = combine(mask, place.missing(Date(*event[:2]), "tdb", mask))
        require_apart(self._down, mask, "observer")
        require_apart(self._up, mask, "transmitter")
        events = [stamped, reflection, other] if forwards else [other, reflection, stamped]
        # The target's location, or a bool: see `location_for_times`.
        self._site = location_for_times(reflector)
        super().__init__(problem, receiver, time, events, obstacles, mask)
        problem.report(obstacles, mask)

    @property
    def up(self) -> u.Quantity:
        """The light time from the transmitter to the target, in TDB."""
        return self._seconds(self._up)

    @property
    def down(self) -> u.Quantity:
        """The light time from the target to the observer, in TDB."""
        return self._seconds(self._down)

    @property
    def duration(self) -> u.Quantity:
        """The whole trip in the observer's own coordinate time: TT, TCL, or TDB in the BCRS."""
        return self._seconds(self._duration(self._up + self._down), legs=2)

    @property
    def shift(self) -> u.Quantity:
        """The two-way shift z: the frequency sent over that received, less 1, on ideal clocks.

        For a body's centre that body's own potential is left out, so sunlight's shift lacks the
        gravitational redshift of the Sun's surface, 636 m/s.
        """
        return self._shift()

    @property
    def reflection_time(self) -> RelativisticTime:
        """The TDB at which the light is at the target; see `Observation.emission_time`."""
        return self._event_time(index=1, location=self._site)

    def _columns(self) -> dict[str, Any]:
        names = "up", "down", "duration", "shift"
        return {name: getattr(self, name) for name in names}
