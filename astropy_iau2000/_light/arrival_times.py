"""Barycentric arrival times."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation
from astropy.time import Time

from .._bridge.earth_orientation import EarthOrientation, context_of
from .._bridge.ephemeris import Ephemeris
from .._bridge.masks import Mask, combine, quantity
from .._bridge.times import Timing, to_time
from .._kernels.astrometry.wavefront import EPOCHS_AT_ONCE, Delays, delays
from .._kernels.epochs import Context
from .._kernels.linear_scales import BASES, minus_base
from .._kernels.numerics.blocks import blockwise
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array
from .._kernels.solar_system.potentials import SolarSystem
from .._places.resolver import Place
from .._time.differences import scale_name
from .._time.relativistic import RelativisticTime
from ..frames import GCRS2000, LCRS
from ..frames._conversion import warn_if_hidden
from .source import Source


class BarycentricDelays(NamedTuple):
    """The terms that `barycentric_delays` returns. Each is added to the time of observation.

    Attributes
    ----------
    einstein : `~astropy.units.Quantity`
        The observer's TDB less its TT; zero for a time that was given in TDB or TCB.
    roemer : `~astropy.units.Quantity`
        The light time of a plane wave, along the source's direction of date.
    parallax : `~astropy.units.Quantity`
        The wavefront's curvature.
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
    source: Any,
    time: Time,
    observer: Any,
    *,
    earth_orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
) -> RelativisticTime:
    """Return the TCB at which observed light reaches the barycentre; its ``.tdb`` is BJD_TDB.

    The terms are the observer's own TCB (B1.5), the Roemer delay with the wavefront's curvature
    and the source's motion, and the Shapiro delay of the Sun, the Moon and the other planets. It
    agrees with PINT to 3 ns. Clock errors, the atmosphere, dispersion and the Earth's own Shapiro
    delay (0.3 ns, nearly constant) are left out.

    Parameters
    ----------
    source : `~astropy.coordinates.SkyCoord`
        The catalogue position, with any of distance, proper motion and radial velocity; motion
        needs the catalogue's epoch as ``obstime``. With no distance, or one from a zero or
        negative parallax, the source is infinitely far, and keeps its proper motion.
    time : `~astropy.time.Time`
        The time at the observer, in any scale. Its own location is not used.
    observer : `~astropy.coordinates.EarthLocation` or coordinate
        A site, or a spacecraft's position at ``time`` in one of our frames.
    earth_orientation, ephemeris : optional
        The data to use in place of the defaults.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> from astropy.coordinates import EarthLocation, SkyCoord
    >>> from astropy.time import Time
    >>> site = EarthLocation.from_geodetic(-70.806789, -30.169283, 2241.9)
    >>> star = SkyCoord(26.0213646, -15.9395557, unit="deg")
    >>> iau.barycentric_time(star, Time("2024-03-01T06:00:00"), site).tdb.isot
    '2024-03-01T05:55:07.006'
    """
    path = _Path(source, time, observer, context_of(earth_orientation, ephemeris))

    def arrival(star: list[Array], date: list[Array], place: list[Array]) -> Date:
        einstein, terms = path.terms(star, Date(*date), place)
        tdb = Date(*date).plus(einstein + terms.total)
        return tdb.plus(minus_base("tcb", tdb))

    day, fraction = path.evaluate(arrival)
    return to_time(Date(day, fraction), "tcb", time, path.mask, RelativisticTime)


def barycentric_delays(
    source: Any,
    time: Time,
    observer: Any,
    *,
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
    path = _Path(source, time, observer, context_of(earth_orientation, ephemeris))

    def terms(star: list[Array], date: list[Array], place: list[Array]) -> list[Array]:
        einstein, others = path.terms(star, Date(*date), place)
        return [np.asarray(einstein), *others]

    return BarycentricDelays(*(quantity(term, u.s, path.mask) for term in path.evaluate(terms)))


def observer_time(
    source: Any,
    barycentric_time: Time,
    observer: Any,
    *,
    scale: str | None = None,
    earth_orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
) -> RelativisticTime:
    """Return when an observer sees what reaches the barycentre at a given time.

    This is the inverse of `barycentric_time`, to 0.1 ns, and takes the same source and observer.

    Parameters
    ----------
    source, observer, earth_orientation, ephemeris
        As for `barycentric_time`. A spacecraft must be given where it is at the time sought.
    barycentric_time : `~astropy.time.Time`
        The arrival at the barycentre, in TDB or TCB.
    scale : {"tai", "tt", "tcg", "tdb", "tcb"}, optional
        The result's scale, as it reads at the observer. The default is TT for a site or a
        geocentric frame and TDB for others, unless the observer's ``obstime`` says otherwise.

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
    path = _Path(source, barycentric_time, observer, context_of(earth_orientation, ephemeris))
    if path.timing.base != "tdb":
        raise ValueError(
            f"A barycentric time is in TDB or TCB, not {barycentric_time.scale.upper()}. For "
            "BJD_TDB give Time(bjd, format='jd', scale='tdb')."
        )
    chosen = _usual_scale(path.observer) if scale is None else scale_name(scale)
    if chosen == "tcl":
        raise ValueError("For TCL ask for TDB, and call tcl_at(observer) on the result.")

    def observation(star: list[Array], date: list[Array], place: list[Array]) -> Date:
        tdb = arrival = Date(*date)
        for trial in (True, True, True, False):  # a pass gains four digits
            tdb = arrival.plus(-path.delays(star, tdb, place, BASES[chosen], trial).total)
        base_ahead, scale_ahead = path.observer.readings(place, tdb, "tdb").ahead(chosen)
        return tdb.plus(base_ahead + scale_ahead)

    date = Date(*path.evaluate(observation))
    location = observer if isinstance(observer, EarthLocation) else None
    return to_time(date, chosen, barycentric_time, path.mask, RelativisticTime, location=location)


def _usual_scale(observer: Place) -> str:
    obstime = observer.obstime
    if obstime is None:
        return "tt" if observer.system is GCRS2000 else "tdb"
    return "tdb" if obstime.scale in ("tdb", "tcb", "local") else "tt"


class _Path:
    """The light from sources to observers at some times."""

    def __init__(self, source: Any, time: Time, observer: Any, context: Context) -> None:
        self.source, self.observer = Source(source, context), Place(observer, "observer", context)
        self.timing = Timing(time, context, lunar=self.observer.system is LCRS)
        self.mask: Mask = combine(self.source.mask, self.timing.mask, self.observer.mask)
        self._kernel = context.kernel
        self._hidden_by: set[str] = set()

    def evaluate(self, kernel: Callable[..., Sequence[Array]]) -> list[Array]:
        self.observer.check(self.timing)
        results = blockwise(
            kernel, self.source.arrays, self.timing.date, self.observer.arrays, size=EPOCHS_AT_ONCE
        )
        self.observer.report()
        warn_if_hidden(
            self._hidden_by, "observer", "its delay is taken as at the limb: 0.12 ms for the Sun"
        )
        return results

    def terms(
        self, star: list[Array], date: Date, place: list[Array]
    ) -> tuple[Array | float, Delays]:
        einstein = self.observer.readings(place, date, self.timing.base).tdb_ahead
        return einstein, self.delays(star, date.plus(einstein), place, self.timing.base)

    def delays(
        self, star: list[Array], tdb: Date, place: list[Array], base: str, trial: bool = False
    ) -> Delays:
        position = self.observer.position(place, tdb, trial=trial)
        self.observer.note_scale(position, tdb, base)
        bodies = SolarSystem.tabulated(self._kernel, tdb)
        hidden_by = set() if trial else self._hidden_by
        return delays(*self.source.star(star, tdb), position, bodies, hidden_by)
