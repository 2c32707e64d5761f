"""Light from a target to an observer."""

import functools
from collections.abc import Iterable
from typing import Any

from astropy import units as u
from astropy.coordinates import GCRS, ICRS, AltAz, HADec, SkyCoord
from astropy.time import Time

from .._barycentric.catalogue_source import CatalogueSource
from .._bridge.earth_orientation import EarthOrientation
from .._bridge.ephemeris import Ephemeris
from .._bridge.masks import combine, quantity
from .._bridge.times import to_time
from .._kernels.astrometry.light_time import EARLIER, BarycentricEvent, ray_from_star
from .._kernels.astrometry.rays import aberrate, local_velocity
from .._kernels.constants import C
from .._kernels.epochs import Epochs
from .._kernels.numerics.blocks import blockwise
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array, direction_and_length, vector
from .._places.bodies import cartesian
from .._time.relativistic import RelativisticTime
from . import horizon as sky
from . import star_target as stars
from .light_time_problem import (
    RAYS_AT_ONCE,
    LightPath,
    LightTimeProblem,
    location_for_times,
    require_apart,
)


def observe(
    target: Any,
    time: Time,
    observer: Any,
    *,
    deflectors: Iterable[str] | None = None,
    earth_orientation: EarthOrientation | None = None,
    ephemeris: Ephemeris | None = None,
) -> "Observation":
    """Return what an observer sees of a target: its direction, light time and Doppler shift.

    The light-time equation is solved in the BCRS, with both ends put there by resolution B1.3 and
    with the Shapiro delay inside the iteration. Deflection and aberration are those at the
    observer. Light times hold to 0.2 ns and directions to 8 microarcseconds, as far as the places
    are known and the bodies are point masses. Air and plasma are left out.

    Parameters
    ----------
    target : place or `~astropy.coordinates.SkyCoord`
        A body's name as for `body_state`, an `~astropy.coordinates.EarthLocation`, a `Station`, a
        `Trajectory`, or a coordinate that is held in one of our frames, at rest there if it has no
        velocity. Or a catalogue's star, as for `barycentric_time`.
    time : `~astropy.time.Time`
        The time of reception, in any scale, as it reads at the observer.
    observer : place
        Any of the same places.
    deflectors : list of str, optional
        The bodies that delay and bend the light. The default is all, the Earth included. A body
        does neither to light that starts or ends at its own centre.
    earth_orientation, ephemeris : optional
        The data to use in place of the defaults.

    Warns
    -----
    AccuracyWarning
        If a ray passes through one of the deflectors, other than the ground under the observer.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> from astropy.time import Time
    >>> seen = iau.observe("mars", Time("2025-01-16T06:00:00"), iau.site("kpno"))
    >>> print(f"{seen.altaz().alt:.5f}, {seen.light_time:.6f}")
    67.29858 deg, 321.232053 s
    """
    return Observation(
        LightTimeProblem(deflectors, earth_orientation, ephemeris), target, time, observer
    )


class Observation(LightPath):
    """What `observe` returns. Every attribute has the shape of the times and places, broadcast.

    A star has directions and a shift, but no times: for those see `barycentric_time`.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> from astropy.time import Time
    >>> seen = iau.observe("jupiter", Time("2025-01-16T06:00:00"), "earth")
    >>> seen.astrometric.to_string("hmsdms", precision=3)
    '04h40m22.521s +21d37m16.189s'
    >>> print(f"{seen.shapiro.to('us'):.3f}, {seen.shift:.6e}")
    17.665 us, 6.628279e-05
    """

    def __init__(self, link: LightTimeProblem, target: Any, time: Time, observer: Any) -> None:
        here = link.place(observer, "observer")
        self._star = target if stars.is_star(target) else None
        there = (
            link.place(target, "target")
            if self._star is None
            else CatalogueSource(target, link.context)
        )
        reception, self._reception_mask = link.events(here, time)
        mask = combine(self._reception_mask, there.mask)

        def look(arrival: list[Array], block: list[Array]) -> list[Array]:
            event = BarycentricEvent.of(arrival)
            if isinstance(there, CatalogueSource):
                star, seconds = there.star(block, event.tdb)
                line, passage = ray_from_star(link.context.kernel, link.gm, event, star, seconds)
                more = [star.radial_velocity]
            else:
                emission, seconds, shapiro, passage = link.ray(event, there, block, EARLIER)
                line = direction_and_length((emission.state - event.state).real)[0]
                more = [seconds, shapiro, *emission.arrays]
            velocity = local_velocity(event.velocity, passage.potential())
            apparent = aberrate(passage.deflect(line), velocity)
            return [passage.obstacles(from_ground=False, to_ground=True), *line, *apparent, *more]

        obstacles, *found = blockwise(look, reception, there.arrays, size=RAYS_AT_ONCE)
        self._line, self._apparent, more = found[:3], found[3:6], found[6:]
        if isinstance(there, CatalogueSource):
            events, self._radial_velocity = [reception], more[0]
        else:
            events, self._intervals = [more[2:], reception], more[:2]
            self._origin = location_for_times(there)
            require_apart(more[0], mask, "observer")
        self._ground = sky.ground_of(here)
        super().__init__(link, here, time, events, obstacles, mask)
        link.report(obstacles, mask)

    @functools.cached_property
    def astrometric(self) -> SkyCoord:
        """The direction in the ICRS, with light time and parallax only, as among the stars."""
        return SkyCoord(ICRS(sky.on_the_sphere(self._line, self._mask)), copy=False)

    @functools.cached_property
    def apparent(self) -> SkyCoord:
        """The direction in Astropy's GCRS, deflected and aberrated at the observer.

        The frame's ``obsgeoloc`` and ``obsgeovel`` are the observer's, by resolution B1.3.
        """
        self._doubt_velocities("observer")
        context = self._context

        def geocentric(arrival: list[Array]) -> list[Array]:
            event = BarycentricEvent.of(arrival)
            return list(Epochs(event.tdb, "tdb", context, rates=True).earth.to_local(event.state))

        state = cartesian(vector(*blockwise(geocentric, self._events[-1])), None)
        frame = GCRS(
            sky.on_the_sphere(self._apparent, self._mask),
            obstime=self._obstime,
            obsgeoloc=state.without_differentials(),
            obsgeovel=state.differentials["s"].to_cartesian(),
        )
        return SkyCoord(frame, copy=False)

    def altaz(self, **weather: Any) -> SkyCoord:
        """Return the altitude and the azimuth, for an observer on the Earth or the Moon.

        On the Earth the horizon is WGS84's, and the rotation is that of our frames. On the Moon
        it is a sphere's, north is `MoonME`'s, and the result's frame has no ``location``.

        Parameters
        ----------
        **weather
            ``pressure``, ``temperature``, ``relative_humidity`` and ``obswl``, as for
            `~astropy.coordinates.AltAz`. Without a pressure there is no refraction. It is ERFA's,
            which is not for altitudes under 5 degrees: on the horizon it gives 11 arcmin for 34.
        """
        return self._from_the_ground(AltAz, weather)

    def hadec(self, **weather: Any) -> SkyCoord:
        """Return the hour angle and the declination, for an observer on the Earth; see `altaz`."""
        return self._from_the_ground(HADec, weather)

    @property
    def light_time(self) -> u.Quantity:
        """The TDB of reception less that of emission, with the Shapiro delay."""
        return self._seconds(self._interval(0))

    @property
    def shapiro(self) -> u.Quantity:
        """The part of `light_time` that is the bodies' gravitational delay."""
        return self._seconds(self._interval(1))

    @property
    def distance(self) -> u.Quantity:
        """The straight line's length in the BCRS, from the emission to the reception."""
        return quantity((self._interval(0) - self._interval(1)) * C, u.m, self._mask)

    @functools.cached_property
    def duration(self) -> u.Quantity:
        """The light time in the observer's own coordinate time: TT, TCL, or TDB in the BCRS.

        This is the interval of time transfer. Near the Earth it differs from `light_time` by
        0.3 microseconds for every 1000 km along the Earth's motion, since the two systems do not
        agree on what is simultaneous.
        """
        return self._duration(self._interval(0))

    @functools.cached_property
    def emission_time(self) -> RelativisticTime:
        """The TDB at which the light left the target.

        Its other scales are the target's own for a site, or a satellite in one of the Earth's
        frames. For a body, or a place in the BCRS or near the Moon, they are the geocentre's.
        """
        self._interval(0)
        return self._tdb(0, self._origin)

    @functools.cached_property
    def shift(self) -> u.Quantity:
        """The shift z between ideal clocks at the two ends: positive for a redshift.

        A clock at a body's centre is without that body's own potential, so the Sun's 636 m/s are
        not in it. For a star it is `observed_shift`'s, with the radial velocity as c z_B.
        """
        if self._star is None:
            return self._shift()
        self._doubt_velocities("observer")
        z = stars.shift(
            self._star, self._radial_velocity, BarycentricEvent.of(self._events[-1]), *self._data
        )
        return quantity(z, u.one, self._mask)

    def _interval(self, index: int) -> Array:
        if self._star is not None:
            raise ValueError(
                "A star has no light time here, and so no delay, range or time of emission. For "
                "the arrival of its light at the barycentre use barycentric_time."
            )
        return self._intervals[index]

    @property
    def _obstime(self) -> Time:
        """The user's times, unless Astropy's frames could make nothing of their scale."""
        if self._time.scale != "local":
            return self._time
        return to_time(Date(*self._events[-1][:2]), "tdb", self._time, self._reception_mask)

    def _from_the_ground(self, cls: type, weather: dict[str, Any]) -> SkyCoord:
        seen = self._context, self._events[-1], self._apparent, self._mask
        result = sky.from_the_ground(cls, weather, self._obstime, self._ground, *seen)
        self._doubt_velocities("observer")
        return result
