"""`observe`: the light that goes from a target to an observer."""

import copy
from collections.abc import Iterable
from typing import Any

import numpy as np
from astropy import units as u
from astropy.coordinates import GCRS, ICRS, AltAz, HADec, SkyCoord
from astropy.time import Time

from .._barycentric.catalogue_source import CatalogueSource
from .._bridge.arguments import TimeLike
from .._bridge.earth_orientation import EarthOrientation
from .._bridge.ephemeris import Ephemeris
from .._bridge.masks import Mask, combine, quantity
from .._bridge.orientation_errors import DIRECTION, SiteSensitivity
from .._bridge.times import to_time
from .._kernels.astrometry.apparent_motion import ground_acceleration
from .._kernels.astrometry.light_time import EARLIER, BarycentricEvent, moving_ray, ray_from_star
from .._kernels.astrometry.rays import aberrate, local_velocity
from .._kernels.constants import ARCSEC, EARTH_ROTATION_RATE, C
from .._kernels.epochs import Epochs
from .._kernels.numerics import dual
from .._kernels.numerics.blocks import blockwise
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array, direction_and_length, vector
from .._places.arguments import time_and_observer
from .._places.bodies import cartesian
from .._places.worldline import PlaceLike
from .._time.relativistic import RelativisticTime
from ..frames._skycoord import CatalogueSkyCoord, RelativisticSkyCoord
from .horizon import (
    EarthHorizon,
    MoonHorizon,
    NoHorizonError,
    as_angular_rates,
    as_direction,
    checked_altaz_weather,
    horizon_inputs,
    refraction_constants,
)
from .light_path import RANGE, SHIFT, LightPath, location_for_times
from .light_time_problem import RAYS_AT_ONCE, LightTimeProblem, require_apart
from .star_target import (
    describe_star,
    is_star,
    refuse_apparent_direction,
    star_shift,
    unknown_radial_velocity,
)


def observe(
    target: PlaceLike,
    time: TimeLike,
    observer: PlaceLike | None = None,
    *,
    deflectors: Iterable[str] | None = None,
    earth_orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
) -> "Observation":
    """Return what an observer sees of a target: its direction, light time and Doppler shift.

    The light-time equation is solved in the BCRS, with the Shapiro delay inside the iteration.
    The target and the observer are taken to the BCRS by the relativistic transformation of
    resolution B1.3. Deflection and aberration are those at the observer. Light times are good to
    0.2 ns and directions to 8 microarcseconds, as far as the places are known and the bodies are
    point masses. Air and plasma are left out.

    Parameters
    ----------
    target : place or `~astropy.coordinates.SkyCoord`
        A body's name as for `body_state`, an `~astropy.coordinates.EarthLocation`, a `Station`, a
        `Trajectory`, or a coordinate in one of this package's frames, at rest there if it has no
        velocity. Or a catalogue's star, as for `barycentric_time`.
    time : `~astropy.time.Time`, ISO text or datetime
        The time of reception, in any scale. TDB and TCB are those at the observer. The result
        of `barycentric_time` is refused, since it is not a time at the observer.
    observer : place, optional
        Any of the same places, or an observatory's name. The default is the time's ``location``.
    deflectors : list of str, optional
        The bodies that delay and bend the light. The default is all, the Earth included. A body
        is left out for light that starts or ends at its own centre.
    earth_orientation, ephemeris : optional
        The data to use in place of the defaults.

    Returns
    -------
    Observation

    Warns
    -----
    VisibilityWarning
        If a ray passes through one of the deflectors, other than the ground under the observer.
    EarthOrientationWarning
        When a result is read, if predicted IERS data make that result less accurate than stated.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> seen = iau.observe("mars", "2025-01-16T06:00:00", iau.site("kpno"))
    >>> print(f"{seen.altaz().alt:.5f}, {seen.light_time:.6f}")
    67.29858 deg, 321.232053 s
    """
    problem = LightTimeProblem(deflectors, earth_orientation, ephemeris)
    return Observation(problem, target, *time_and_observer(time, observer))


class Observation(LightPath):
    """What `observe` returns. Every attribute has the shape of the times and places, broadcast.

    It has a length and can be indexed, as an array can. `to_table` gives the columns ``time``,
    ``ra`` and ``dec`` (astrometric), ``ra_apparent``, ``dec_apparent``, ``alt`` and ``az``
    (unrefracted, if the observer has a horizon), ``light_time``, ``range``, ``shift`` and
    ``hidden``. A star has directions and a shift, but no light time or range: for the arrival of
    its light see `barycentric_time`.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> seen = iau.observe("jupiter", ["2025-01-16T06:00:00", "2025-01-17T06:00:00"], "earth")
    >>> seen[0]
    <Observation of jupiter from earth, at 2025-01-16T06:00:00.000 UTC>
    >>> seen[0].astrometric.to_string("hmsdms", precision=3)
    '04h40m22.521s +21d37m16.189s'
    >>> print(f"{seen[0].shapiro.to('us'):.3f}, {seen[0].shift:.6e}")
    17.665 us, 6.628279e-05
    """

    # The attributes that are sliced when the result is indexed. Pickles hold their names.
    _INDEXED = (
        *LightPath._INDEXED,
        *("_line", "_apparent", "_ground", "_reception_mask"),
        *("_star", "_radial_velocity", "_intervals", "_origin"),
    )

    def __init__(
        self, problem: LightTimeProblem, target: PlaceLike, time: Time, observer: PlaceLike
    ) -> None:
        receiver = problem.place(observer, "observer")
        source: Any
        if is_star(target):
            source = CatalogueSource(target, problem.context)
            self._star = target.copy()  # type: ignore[union-attr]
        else:
            refuse_apparent_direction(target)
            source, self._star = problem.place(target, "target"), None
        reception, reception_mask = problem.events(receiver, time)
        mask = combine(reception_mask, source.mask)

        def solve(arrival: list[Array], block: list[Array]) -> list[Array]:
            event = BarycentricEvent.of(arrival)
            if self._star is None:
                emission, light_time, shapiro, ray = problem.ray(event, source, block, EARLIER)
                line = direction_and_length(emission.state.real - event.state.real)[0]
                details = [light_time, shapiro, *emission.arrays]
            else:
                star, seconds = source.star(block, event.tdb)
                line, ray = ray_from_star(problem.context.kernel, problem.gm, event, star, seconds)
                details = [star.radial_velocity]
            apparent = aberrate(ray.deflect(line), local_velocity(event.velocity, ray.potential()))
            return [ray.obstacles(from_ground=False, to_ground=True), *line, *apparent, *details]

        obstacles, *arrays = blockwise(solve, reception, source.arrays, size=RAYS_AT_ONCE)
        # The astrometric and the apparent direction, as unit vectors on the axes of the ICRS.
        self._line, self._apparent, details = arrays[:3], arrays[3:6], arrays[6:]
        if self._star is None:
            light_time, shapiro, *emission = details
            mask = combine(mask, source.missing(Date(*emission[:2]), "tdb", mask))
            require_apart(light_time, mask, "observer")
            events, self._intervals = [emission, reception], [light_time, shapiro]
            # The location for `emission_time`: the target's site, or else whether the target is
            # near the Earth, in which case its position in the ITRS is used.
            self._origin = location_for_times(source)
        else:
            events, self._radial_velocity = [reception], details[0]
        # `_ground` is a dict of what finds the observer's horizon; `horizon_inputs` has its keys.
        self._ground, self._reception_mask = horizon_inputs(receiver), copy.copy(reception_mask)
        super().__init__(problem, receiver, time, events, obstacles, mask)
        problem.report(obstacles, mask)

    @property
    def astrometric(self) -> SkyCoord:
        """The direction as in a star catalogue: in the ICRS, with light time and parallax only."""
        self._check_parallax()
        return _as_skycoord(ICRS(as_direction(self._line, self._mask), copy=False), self._mask)

    @property
    def apparent(self) -> SkyCoord:
        """The direction in Astropy's GCRS, deflected and aberrated at the observer.

        The frame's ``obsgeoloc`` and ``obsgeovel`` are the observer's geocentric position and
        velocity, by the relativistic transformation of resolution B1.3.
        """
        self._warn_if_velocity_unknown("observer")
        self._check_parallax()
        state = cartesian(self._cached("observer", self._geocentric_observer), None)
        frame = GCRS(
            as_direction(self._apparent, self._mask),
            obstime=self._obstime,
            obsgeoloc=state.without_differentials(),
            obsgeovel=state.differentials["s"].to_cartesian(),
        )
        return _as_skycoord(frame, self._mask)

    @property
    def sky_rate(self) -> u.Quantity:
        """The motion among the stars, of shape (2, ...): d(ra)/dt cos(dec) and d(dec)/dt.

        These are the analytic rates of `astrometric`, as a telescope that guides on stars needs
        them to follow the target. For the rates of its axes see `altaz` and `hadec`.
        """
        self._warn_if_velocity_unknown("target", "observer")
        self._check_parallax(rate=True)
        return as_angular_rates(self._moving_direction(apparent=False), self._mask)

    def altaz(self, *, rates: bool = False, **weather: u.Quantity | float) -> SkyCoord:
        """Return the altitude and the azimuth, for an observer on the Earth or the Moon.

        On the Earth the horizon is that of the WGS84 ellipsoid. On the Moon it is a sphere's and
        north is `MoonME`'s; that result cannot be transformed, since Astropy's ``AltAz`` has no
        lunar sites.

        Parameters
        ----------
        rates : bool, optional
            Whether to add the rates ``pm_az_cosalt`` and ``pm_alt``, which include the change of
            refraction. A moving observer's own acceleration is left out, which is 0.7 mas/s for
            each m/s2. For a TLE in low orbit the rates are 2 mas/s out, since SGP4's velocity is
            not quite the derivative of its position.
        **weather
            ``pressure``, ``temperature``, ``relative_humidity`` and ``obswl``, as for
            `~astropy.coordinates.AltAz`. Without a pressure there is no refraction. The model is
            ERFA's, which on the horizon gives 11 arcmin for the true 34. Below 15 degrees give
            no weather here, and add `Troposphere.refraction` instead.
        """
        return self._on_the_horizon(AltAz, rates, weather)

    def hadec(self, *, rates: bool = False, **weather: u.Quantity | float) -> SkyCoord:
        """Return the hour angle and the declination, for an observer on the Earth.

        The arguments are those of `altaz`, and the rates are ``pm_ha_cosdec`` and ``pm_dec``.
        """
        return self._on_the_horizon(HADec, rates, weather)

    @property
    def light_time(self) -> u.Quantity:
        """The TDB of reception less that of emission, with the Shapiro delay."""
        self._require_light_time()
        return self._seconds(self._intervals[0])

    @property
    def shapiro(self) -> u.Quantity:
        """The part of `light_time` that is the bodies' gravitational delay."""
        self._require_light_time()
        return quantity(np.array(self._intervals[1]), u.s, self._mask)

    @property
    def distance(self) -> u.Quantity:
        """The straight line's length in the BCRS, from the emission to the reception.

        Use it for a planet. For a satellite of the Earth, or the Moon, use `range`: in the BCRS the
        Earth moves while the light travels, which changes this length by up to a part in 10,000.
        """
        self._require_light_time()
        self._check_orientation(RANGE._replace(result="the distance"))
        light_time, shapiro = self._intervals
        return quantity((light_time - shapiro) * C, u.m, self._mask)

    @property
    def range(self) -> u.Quantity:
        """The one-way range: c times `duration`.

        It includes the Shapiro delay, but not the air's. For a geostationary satellite it is up to
        4 km from `distance`. To compare with a radar or a laser, use `round_trip`: half the round
        trip differs from this by metres in low orbit, and by hundreds of metres for the Moon.
        """
        self._require_light_time()
        self._check_orientation(RANGE)
        return quantity(self._duration(self._intervals[0]) * C, u.m, self._mask)

    @property
    def duration(self) -> u.Quantity:
        """The light time in the observer's own coordinate time: TT, TCL, or TDB in the BCRS.

        This is the interval of time transfer. Near the Earth it differs from `light_time` by
        0.3 microseconds for every 1000 km along the Earth's motion, since the two systems do not
        agree on what is simultaneous.
        """
        self._require_light_time()
        return self._seconds(self._duration(self._intervals[0]))

    @property
    def emission_time(self) -> RelativisticTime:
        """The TDB at which the light left the target.

        Its other scales are the target's own for a site, or a satellite in one of the Earth's
        frames. For a body, or a place in the BCRS or near the Moon, they are the geocentre's.
        """
        self._require_light_time()
        return self._event_time(index=0, location=self._origin)

    @property
    def shift(self) -> u.Quantity:
        """The shift z between ideal clocks at the two ends: positive for a redshift.

        For a body's centre that body's own potential is left out, so the Sun's shift lacks the
        gravitational redshift of its surface, 636 m/s. For a star it is `observed_shift`, with
        the catalogue's radial velocity as c z_B. It is masked where that velocity is masked.
        """
        if self._star is None:
            return self._shift()
        self._warn_if_velocity_unknown("observer")
        self._check_orientation(SHIFT)

        def compute() -> Array:
            reception = BarycentricEvent.of(self._events[-1])
            return star_shift(self._star, self._radial_velocity, reception, *self._data)

        mask = combine(self._mask, unknown_radial_velocity(self._star))
        return quantity(self._cached("shift", compute), u.one, mask)

    def _columns(self) -> dict[str, Any]:
        astrometric, apparent = self.astrometric, self.apparent
        columns = {"ra": astrometric.ra, "dec": astrometric.dec}
        columns |= {"ra_apparent": apparent.ra, "dec_apparent": apparent.dec}
        try:
            horizontal = self.altaz()
        except NoHorizonError:
            pass
        else:
            columns |= {"alt": horizontal.alt, "az": horizontal.az}
        if self._star is None:
            columns |= {"light_time": self.light_time, "range": self.range}
        return columns | {"shift": self.shift}

    def _words_for(self, end: str) -> str:
        if end == "target" and self._star is not None:
            return describe_star(self._star)
        return super()._words_for(end)

    def _require_light_time(self) -> None:
        if self._star is not None:
            raise ValueError(
                "A star has no light time here, and so no delay, range or time of emission. For "
                "the arrival of its light at the barycentre use barycentric_time."
            )

    @property
    def _obstime(self) -> Time:
        """A copy of the user's times; in TDB if they are in TCL, which Astropy's frames lack."""
        if self._time.scale != "local":
            return self._time.copy()
        return to_time(Date(*self._events[-1][:2]), "tdb", self._time, self._reception_mask)

    def _geocentric_observer(self) -> Array:
        """Return the observer's position and velocity in the GCRS, as dual numbers."""
        context = self._context

        def geocentric(arrival: list[Array]) -> list[Array]:
            event = BarycentricEvent.of(arrival)
            return list(Epochs(event.tdb, "tdb", context, rates=True).earth.to_local(event.state))

        return vector(*blockwise(geocentric, self._events[-1]))

    def _moving_direction(self, *, apparent: bool) -> list[Array]:
        """Return the astrometric or the apparent unit vector with its rate, as dual numbers.

        The apparent one is for an observer on the ground, whose acceleration is known.
        """
        context = self._context
        stars = None if self._star is None else CatalogueSource(self._star, context)

        def direction(arrival: list[Array], block: list[Array]) -> list[Array]:
            event = BarycentricEvent.of(arrival)
            if stars is None:
                line, ray = moving_ray(context.kernel, self._gm, BarycentricEvent.of(block), event)
            else:
                star, seconds = stars.star(block, event.tdb)
                moving_seconds = dual.pair(seconds, 1.0)
                line, ray = ray_from_star(context.kernel, self._gm, event, star, moving_seconds)
            if not apparent:
                return list(line)
            epochs = Epochs(event.tdb, "tdb", context)
            acceleration = ground_acceleration(event, epochs, "moon" in self._ground)
            velocity = local_velocity(dual.pair(event.velocity, acceleration), ray.potential())
            return list(aberrate(ray.deflect(line), velocity))

        source = self._events[0] if stars is None else stars.arrays
        return blockwise(direction, self._events[-1], source, size=RAYS_AT_ONCE)

    def _horizon(self) -> EarthHorizon | MoonHorizon:
        """Return the observer's horizon, or raise `NoHorizonError`."""
        kind = MoonHorizon if "moon" in self._ground else EarthHorizon
        return kind(self._ground, self._context, self._events[-1], self._mask)

    def _least_distance(self) -> float:
        """Return the metres to the nearest target; a star's are infinite."""
        if self._star is not None:
            return np.inf
        known = True if self._mask is None else ~self._mask
        return float(np.min(self._intervals[0], initial=np.inf, where=known)) * C

    def _check_parallax(self, *, rate: bool = False) -> None:
        """Warn if predicted or missing IERS data harm a direction among the stars, or its rate.

        An error in the Earth's orientation displaces either end by the angle times `_lever_arms`:
        the ends' greatest distances from the geocentre and from the polar axis, in metres. That
        attribute is None if the IERS data at these times are observed ones.
        """
        if self._lever_arms is None or self._star is not None:
            return
        arcsec_per_metre = 1 / (self._least_distance() * ARCSEC)
        if rate:  # 1 microarcsecond a second is 4 mas in an exposure of an hour
            arcsec_per_metre *= EARTH_ROTATION_RATE
            self._check_orientation(SiteSensitivity("the rate", "arcsec/s", 1e-6, arcsec_per_metre))
        else:
            self._check_orientation(
                SiteSensitivity(
                    "the direction", "arcsec", 8e-6, arcsec_per_metre, DIRECTION.per_second
                )
            )

    def _check_horizon(self) -> None:
        """Warn if predicted or missing IERS data harm a direction on the Earth's horizon."""
        if self._ground["checked"] and self._lever_arms is None:
            return  # placing the observer has already shown that the IERS data are observed ones
        # For a low satellite the site's displacement matters more than the horizon's turn.
        geocentric_radius = (self._lever_arms or (0.0,))[0]
        parallax = geocentric_radius / self._least_distance()
        sensitivity = DIRECTION._replace(per_radian=DIRECTION.per_radian * max(1.0, parallax))
        self._timing().for_result(sensitivity).check_orientation()

    def _on_the_horizon(self, frame: type, rates: bool, weather: dict[str, Any]) -> SkyCoord:
        """Return the apparent direction in ``frame``, which is AltAz or HADec."""
        weather = checked_altaz_weather(weather)
        if "moon" in self._ground and (weather or frame is HADec):
            raise ValueError(
                "An observer on the Moon has no weather, and no hour angle of the Earth's. Call "
                "altaz() without weather."
            )
        horizon = self._horizon()
        self._warn_if_velocity_unknown(*(("target", "observer") if rates else ("observer",)))
        apparent = self._moving_direction(apparent=True) if rates else self._apparent
        if isinstance(horizon, MoonHorizon):
            self._check_parallax()
            direction = as_direction(horizon.components(apparent), self._mask)
            # This kind of SkyCoord explains why a lunar direction cannot be transformed.
            lunar = AltAz(direction, obstime=self._obstime, copy=False)
            return RelativisticSkyCoord(lunar, copy=False)
        self._check_horizon()
        refraction, weather_mask = refraction_constants(weather)
        components = horizon.components(apparent, refraction, hadec=frame is HADec)
        mask = combine(self._mask, weather_mask)
        direction = as_direction(components, mask)
        attributes = {"obstime": self._obstime, "location": horizon.site.copy(), **weather}
        return _as_skycoord(frame(direction, copy=False, **attributes), mask)


def _as_skycoord(frame: Any, mask: Mask) -> SkyCoord:
    """Return a SkyCoord; with a mask, the kind that keeps it where Astropy's own would fail."""
    return (SkyCoord if mask is None else CatalogueSkyCoord)(frame, copy=False)


def horizon_vector(seen: Observation) -> Array:
    """Return the apparent position, unrefracted, as four rows: north, east, up, and meridian.

    The last is the component towards where the meridian crosses the equator, so it is positive for
    hour angles within 6 hours of zero. The unit is the metre, but a star has a unit vector.
    """
    horizon = seen._horizon()
    north, east, up = horizon.components(seen._apparent)
    meridian = np.cos(horizon.latitude) * up - np.sin(horizon.latitude) * north
    length = 1.0 if seen._star is not None else seen._intervals[0] * C
    return np.array([north, east, up, meridian]) * length
