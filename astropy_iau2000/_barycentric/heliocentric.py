"""Heliocentric dates."""

from .._bridge.arguments import SourceLike, TimeLike, TimeScale, require_choice
from .._bridge.arrival_marks import mark_as_arrival, require_observers_time
from .._bridge.earth_orientation import EarthOrientation, context_of
from .._bridge.ephemeris import Ephemeris
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array
from .._kernels.timescales.linear_scales import BASES, minus_base
from .._places.worldline import PlaceLike
from .._time.relativistic import RelativisticTime
from .geometry import OBSERVERS_SCALES, BarycentricGeometry, heliocentric_sensitivity


def heliocentric_time(
    source: SourceLike,
    time: TimeLike,
    observer: PlaceLike | None = None,
    *,
    scale: TimeScale = "utc",
    earth_orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
) -> RelativisticTime:
    """Return the heliocentric date, HJD: the observer's time plus the light time on to the Sun.

    That is a plane wave's Roemer delay alone, along the source's direction at that time. It is
    within 10 microseconds of Astropy's ``light_travel_time``, given the same ephemeris and a source
    with no proper motion, which Astropy and most old reductions ignore. The Sun moves, so an HJD is
    up to 5 s from a BJD in the same scale: use it to compare with old timings, and `observer_time`
    with ``origin="sun"`` to recover the times of observation from them.

    Parameters
    ----------
    source, time, observer, earth_orientation, ephemeris
        As for `barycentric_time`. Most published dates are for the observer "earth".
    scale : {"utc", "ut1", "tai", "tt", "tcg", "tdb", "tcb"}
        The scale of the observer's time, to which the light time is added. Before 1960 there was
        no UTC: use "ut1".

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> from astropy.coordinates import SkyCoord
    >>> from astropy.time import Time
    >>> star = SkyCoord(26.0213646, -15.9395557, unit="deg")
    >>> iau.heliocentric_time(star, Time("2024-03-01T06:00:00"), "earth").isot
    '2024-03-01T05:54:01...'
    """
    result_scale = require_choice(scale, "scale", OBSERVERS_SCALES)
    observed = require_observers_time(time)
    geometry = BarycentricGeometry(
        source,
        observed,
        observer,
        context_of(earth_orientation, ephemeris),
        sensitivity=heliocentric_sensitivity(observed.scale, result_scale),
        result_in_ut1=result_scale == "ut1",
    )
    computed_scale = result_scale if result_scale in BASES else "tt"
    base, place = BASES[computed_scale], geometry.observer

    def delay(star: list[Array], date: Date, state: list[Array], trial: bool) -> list[Array]:
        tdb_ahead, seconds = geometry.to_sun(star, date, state, trial)
        if base == "tdb":
            return [tdb_ahead + seconds]
        return [place.readings(state, date, geometry.timing.base).ahead(base)[0] + seconds]

    def arrival(date: Date, seconds: Array) -> Date:
        date = date.plus(seconds)
        return date.plus(minus_base(computed_scale, date))

    date = Date(*geometry.evaluate_interpolated(delay, arrival))
    return mark_as_arrival(geometry.as_time(date, computed_scale, result_scale).copy(), "sun")
