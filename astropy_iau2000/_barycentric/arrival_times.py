"""Barycentric arrival times."""

from typing import Literal, NamedTuple

import numpy as np
from astropy import units as u

from .._bridge.arguments import SourceLike, TimeLike, TimeScale, require_choice
from .._bridge.arrival_marks import mark_as_arrival, require_arrival_at
from .._bridge.earth_orientation import EarthOrientation, context_of
from .._bridge.ephemeris import Ephemeris
from .._bridge.masks import quantity
from .._bridge.times import Timing, to_time
from .._formats.text import PathLike
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array
from .._kernels.timescales.linear_scales import BASES, minus_base
from .._places.resolver import Place
from .._places.worldline import PlaceLike
from .._time.realised import clock_correction
from .._time.relativistic import RelativisticTime
from ..frames import GCRS2000
from .geometry import ARRIVAL_TIME, OBSERVERS_SCALES, BarycentricGeometry, heliocentric_sensitivity


class BarycentricDelays(NamedTuple):
    """The terms that `barycentric_delays` returns. Each is added to the time of observation.

    Attributes
    ----------
    einstein : `~astropy.units.Quantity`
        The observer's TDB less its TT, with a ``realisation``'s correction if one was given; zero
        for a time that was given in TDB or TCB.
    roemer : `~astropy.units.Quantity`
        A plane wave's light time from the observer to the barycentre, along the source's direction
        at the time of observation.
    parallax : `~astropy.units.Quantity`
        The correction to ``roemer`` for the wavefront's curvature.
    shapiro_sun, shapiro_planets : `~astropy.units.Quantity`
        Minus the gravitational delays, with the logarithm normalised to 1 au.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> iau.BarycentricDelays._fields
    ('einstein', 'roemer', 'parallax', 'shapiro_sun', 'shapiro_planets')
    """

    einstein: u.Quantity
    roemer: u.Quantity
    parallax: u.Quantity
    shapiro_sun: u.Quantity
    shapiro_planets: u.Quantity

    @property
    def total(self) -> u.Quantity:
        """The arrival's TDB less the observer's TT, or less its TDB if that was given."""
        return sum(self[1:], self.einstein)


def barycentric_time(
    source: SourceLike,
    time: TimeLike,
    observer: PlaceLike | None = None,
    *,
    scale: Literal["tcb", "tdb"] = "tcb",
    realisation: PathLike | None = None,
    earth_orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
) -> RelativisticTime:
    """Return when observed light reaches the barycentre; with ``scale="tdb"`` that is BJD_TDB.

    The terms are the conversion of the observer's time to TCB (resolution B1.5), the Roemer delay
    with the wavefront's curvature and the source's motion, and the Shapiro delay of the Sun, the
    Moon and the other planets. It agrees with PINT to 3 ns. Clock errors, the atmosphere,
    dispersion and the Earth's own Shapiro delay (0.3 ns, nearly constant) are left out.

    Parameters
    ----------
    source : `~astropy.coordinates.SkyCoord`
        The catalogue position, with any of distance, proper motion and radial velocity; motion
        needs the catalogue's epoch as ``obstime``. With no distance, or one from a zero or
        negative parallax, the source is infinitely far, and keeps its proper motion. A masked
        distance counts as none, and a masked motion as zero.
    time : `~astropy.time.Time`
        The time at the observer, in any scale; or ISO text, a datetime or pandas times, in UTC.
    observer : place, optional
        An `~astropy.coordinates.EarthLocation`, an observatory's name, a `Station`, a `Trajectory`,
        a body's name such as "earth", or a spacecraft's position at ``time`` in one of this
        package's frames. The default is ``time.location``.
    scale : {"tcb", "tdb"}
        The result's scale. **For a BJD give "tdb"**: the default, TCB, was 23 s ahead in 2024.
    realisation : str or path-like, optional
        "tt(bipm)", or one of the BIPM's files, to start from that realisation of TT as pulsar
        timing does. The default is TAI + 32.184 s, which is 28 microseconds behind it.
    earth_orientation, ephemeris : optional
        The data to use in place of the defaults.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> from astropy.coordinates import EarthLocation, SkyCoord
    >>> from astropy.time import Time
    >>> site = EarthLocation.from_geodetic(-70.806789, -30.169283, 2241.9)
    >>> star = SkyCoord(26.0213646, -15.9395557, unit="deg")
    >>> iau.barycentric_time(star, Time("2024-03-01T06:00:00"), site, scale="tdb").isot
    '2024-03-01T05:55:07.006'
    """
    result_scale = require_choice(scale, "scale", ("tcb", "tdb"))
    context = context_of(earth_orientation, ephemeris)
    geometry = BarycentricGeometry(source, time, observer, context, realisation=realisation)

    def arrival(date: Date, seconds: Array) -> Date:
        tdb = date.plus(seconds)
        return tdb.plus(minus_base(result_scale, tdb))

    date = Date(*geometry.evaluate_interpolated(geometry.to_barycentre, arrival))
    result = to_time(date, result_scale, geometry.timing.time, geometry.mask, RelativisticTime)
    return mark_as_arrival(result, "barycentre")


def barycentric_delays(
    source: SourceLike,
    time: TimeLike,
    observer: PlaceLike | None = None,
    *,
    realisation: PathLike | None = None,
    earth_orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
) -> BarycentricDelays:
    """Return the separate terms of `barycentric_time`, in seconds of TDB, for its arguments.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> from astropy.coordinates import EarthLocation, SkyCoord
    >>> from astropy.time import Time
    >>> site = EarthLocation.from_geodetic(-70.806789, -30.169283, 2241.9)
    >>> star = SkyCoord(26.0213646, -15.9395557, unit="deg")
    >>> terms = iau.barycentric_delays(star, Time("2024-03-01T06:00:00"), site)
    >>> print(f"{terms.roemer:.6f}, {terms.shapiro_sun.to('us'):.3f}")
    -362.179425 s, -12.798 us
    """
    context = context_of(earth_orientation, ephemeris)
    geometry = BarycentricGeometry(source, time, observer, context, realisation=realisation)

    def terms(star: list[Array], date: list[Array], place: list[Array]) -> list[Array]:
        einstein, others, _ = geometry.terms(star, Date(*date), place)
        return [np.asarray(einstein), *others]

    einstein, *others = geometry.evaluate(terms)
    parts = einstein + geometry.clock_correction, *others
    return BarycentricDelays(*(quantity(term, u.s, geometry.mask) for term in parts))


def observer_time(
    source: SourceLike,
    barycentric_time: TimeLike,
    observer: PlaceLike | None = None,
    *,
    scale: TimeScale | None = None,
    origin: Literal["barycentre", "barycenter", "sun"] = "barycentre",
    reduced_in: TimeScale | None = None,
    realisation: PathLike | None = None,
    earth_orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
) -> RelativisticTime:
    """Return when an observer sees what reaches the barycentre, or the Sun, at a given time.

    This is the inverse of `barycentric_time` or of `heliocentric_time`, to 0.1 ns, and takes the
    same source and observer.

    Parameters
    ----------
    source, observer, realisation, earth_orientation, ephemeris
        As for `barycentric_time`. A coordinate must be where the spacecraft is at the time sought.
    barycentric_time : `~astropy.time.Time`
        The arrival at the barycentre, in TDB or TCB; or an HJD, in the scale that it was made in.
    scale : {"utc", "ut1", "tai", "tt", "tcg", "tdb", "tcb"}, optional
        The result's scale, as it reads at the observer. The default is TT for a site or a
        geocentric frame and TDB for others, unless the observer's ``obstime`` says otherwise.
        For an HJD or a BJD_UTC it is that date's own scale.
    origin : {"barycentre", "sun"}
        Where the light arrives at the given time.
    reduced_in : {"utc", "tt"}, optional
        For a BJD_UTC or a BJD_TT, which is the observer's own UTC or TT plus the light time. It
        must equal the scale of ``barycentric_time``. This confirmation is needed because Astropy
        takes a BJD_TDB that was given no scale for UTC, which would be 69 s out.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> from astropy.coordinates import EarthLocation, SkyCoord
    >>> from astropy.time import Time
    >>> site = EarthLocation.from_geodetic(-70.806789, -30.169283, 2241.9)
    >>> star = SkyCoord(26.0213646, -15.9395557, unit="deg")
    >>> transit = Time(2460370.75, format="jd", scale="tdb")
    >>> iau.observer_time(star, transit, site).utc.isot
    '2024-03-01T06:04:53.011'
    """
    at_sun = require_choice(origin, "origin", ("barycentre", "sun", "barycenter")) == "sun"
    reduced_to = "sun" if at_sun else "barycentre"
    arrival_time = require_arrival_at(reduced_to, barycentric_time, "barycentric_time")
    # An HJD, a BJD_UTC and a BJD_TT are the observer's own time plus the light time.
    in_observers_scale = at_sun or reduced_in is not None
    result_scale = arrival_time.scale if scale is None and in_observers_scale else scale
    sensitivity = (
        heliocentric_sensitivity(arrival_time.scale, result_scale) if at_sun else ARRIVAL_TIME
    )
    context = context_of(earth_orientation, ephemeris)
    geometry = BarycentricGeometry(
        source,
        arrival_time,
        observer,
        context,
        reduced_to=reduced_to,
        sensitivity=sensitivity,
        result_in_ut1=str(result_scale).lower() == "ut1",
    )
    base, place = geometry.timing.base, geometry.observer
    if not at_sun or reduced_in is not None:
        _require_barycentric_scale(arrival_time.scale, reduced_in)
    if str(result_scale).lower() == "tcl":
        raise ValueError("For TCL ask for TDB, and call tcl_at(observer) on the result.")
    if result_scale is None:
        result_scale = _usual_scale(place)
    result_scale = require_choice(result_scale, "scale", OBSERVERS_SCALES)
    computed_scale = result_scale if result_scale in BASES else "tt"
    geometry.observers_scale = BASES[computed_scale] if base == "tdb" else base

    def light_time(star: list[Array], date: Date, state: list[Array], trial: bool) -> Array:
        if at_sun:
            return geometry.to_sun(star, date, state, trial)[1]
        return geometry.terms(star, date, state, trial)[1].total

    def observation(star: list[Array], parts: list[Array], state: list[Array]) -> list[Array]:
        date = arrival = Date(*parts)
        for trial in (True, True, True, False):  # a pass gains four digits
            date = arrival.plus(-light_time(star, date, state, trial))
        base_ahead, scale_ahead = place.readings(state, date, base).ahead(computed_scale)
        result = date.plus(base_ahead + scale_ahead)
        # For a stack of trajectories, also return the dates, to mask those that it lacks.
        return [*result, *date] if place.has_gaps else [*result]

    date = Date(*geometry.evaluate(observation, lambda arrays: Date(*arrays[-2:]))[:2])
    if realisation is not None:  # the date is the realisation's, and the clock is behind it
        timing = Timing(geometry.as_time(date, computed_scale, computed_scale), context)
        date = date.plus(-clock_correction(timing, realisation))
    return geometry.as_time(date, computed_scale, result_scale, location=place.location)


def _require_barycentric_scale(scale: str, reduced_in: str | None) -> None:
    """Refuse a barycentric date that is not in TDB or TCB, unless ``reduced_in`` confirms it."""
    if reduced_in is not None and str(reduced_in).lower() != scale:
        raise ValueError(
            f"reduced_in is {reduced_in!r}, and the time's scale is {scale!r}. Give the Time the "
            "scale in which the date was reduced."
        )
    if reduced_in is None and scale not in ("tdb", "tcb"):
        raise ValueError(
            f"A barycentric time is in TDB or TCB, not {scale.upper()}. For BJD_TDB give "
            f"Time(bjd, format='jd', scale='tdb'). If it really is BJD_{scale.upper()}, pass "
            f"reduced_in={scale!r}; for an HJD pass origin='sun'."
        )


def _usual_scale(observer: Place) -> str:
    """Return the default scale of `observer_time`: TT near the Earth, and else TDB."""
    if observer.obstime is None:
        return "tt" if observer.system is GCRS2000 else "tdb"
    return "tdb" if observer.obstime.scale in ("tdb", "tcb", "local") else "tt"
