"""Turning an apparent direction to the horizon of an observer on the Earth or the Moon."""

from typing import Any

import erfa
import numpy as np
from astropy import units as u
from astropy.coordinates import (
    AltAz,
    EarthLocation,
    UnitSphericalCosLatDifferential,
    UnitSphericalRepresentation,
)

from .._bridge.arguments import without_pandas
from .._bridge.defaults import set_for_this_thread
from .._bridge.lunar_orientation import default_lunar_orientation
from .._bridge.masks import Mask, quantity, unmask
from .._kernels.astrometry.apparent_motion import angular_rates, on_turning_horizon
from .._kernels.astrometry.light_time import BarycentricEvent
from .._kernels.astrometry.ray_past_bodies import GROUND
from .._kernels.astrometry.rays import INSIDE, wigner_rotation
from .._kernels.epochs import Context, Epochs
from .._kernels.ground import topocentric
from .._kernels.numerics import dual
from .._kernels.numerics.blocks import blockwise
from .._kernels.numerics.points import Points
from .._kernels.numerics.vectors import Array, dot, east_and_north, norm, vector
from .._kernels.solar_system.bodies import BODIES, EARTH, MOON
from .._kernels.solar_system.transformation import Centre
from .._places.resolver import Place
from .._places.station.lunar_station import LunarStation
from ..frames import LCRS, MoonME
from ..frames._classes import MoonFixed
from ..frames._conversion import Conversion
from ..frames._steps import refraction_constants_of

ANGULAR_RATE = u.arcsec / u.s

# Each quantity's unit and range. ERFA's refraction would silently clamp a value outside the range.
_WEATHER = {
    "pressure": (u.hPa, 0, 10_000),
    "temperature": (u.deg_C, -150, 200),
    "relative_humidity": (u.one, 0, 1),
    "obswl": (u.micron, 0.1, np.inf),
}
_NO_REFRACTION = np.zeros(()), np.zeros(())


class NoHorizonError(ValueError):
    """The observer is in space, or deep inside a body."""


def horizon_inputs(observer: Place) -> dict[str, Any]:
    """Return what an `Observation` must keep of its observer to find the horizon later.

    It is pickled, so it holds public objects only:

    - "checked": whether the observer turns with the Earth, so that finding its position has
      already checked the IERS data.
    - "site": a fixed site, as it was given. It is not recovered from the barycentric position,
      whose rounding of 30 micrometres would leave north undefined at a pole.
    - "moon": the Moon's orientation, for an observer on or near the Moon.
    """
    ground: dict[str, Any] = {"checked": observer.turns}
    if isinstance(observer.given, EarthLocation):
        ground["site"] = observer.given.copy()
    if observer.system is LCRS or observer.body == MOON:
        ground["moon"] = default_lunar_orientation.get()
        if isinstance(observer.given, LunarStation):  # its tide must not turn north at a pole
            ground["site"] = observer.given._without_time()
        elif isinstance(observer.frame, MoonFixed) and not observer.motion:
            ground["site"] = observer.frame.copy()
    return ground


class EarthHorizon:
    """The WGS84 horizon of an observer whose barycentric events are ``reception``.

    ``ground`` is from `horizon_inputs`. An observer who is not on or near the ground, and is not a
    fixed site above it, raises `NoHorizonError`.
    """

    def __init__(
        self, ground: dict[str, Any], context: Context, reception: list[Array], mask: Mask
    ) -> None:
        self._context, self._reception = context, reception
        self._is_fixed = "site" in ground
        self.site = ground["site"] if self._is_fixed else terrestrial_site(context, reception)
        self._xyz = _metres(self.site)
        _require_ground(EARTH, norm(vector(*self._xyz)), mask, np.inf if self._is_fixed else GROUND)

    @property
    def latitude(self) -> Array:
        """The geodetic latitude, in radians."""
        return _geodetic_latitude_and_height(vector(*self._xyz))[0]

    def components(
        self, apparent: list[Array], refraction: Any = _NO_REFRACTION, *, hadec: bool = False
    ) -> list[Array]:
        """Return an apparent direction's components to the north, the east and the zenith.

        With ``hadec`` they are to the meridian, the west and the pole. ``refraction`` has the
        constants from `refraction_constants`. A direction in dual numbers keeps its rate.
        """
        rates = dual.is_dual(apparent[0])

        def turn(
            reception: list[Array], seen: list[Array], air: list[Array], xyz: list[Array]
        ) -> list[Array]:
            event, site, (a, b) = BarycentricEvent.of(reception), vector(*xyz), air
            epochs = _epochs_at_event(event, self._context, rates)
            direction = epochs.rotation.gcrs_to_itrs(_on_local_axes(seen, event, epochs.earth))
            if rates and not self._is_fixed:
                state = epochs.rotation.gcrs_to_itrs(epochs.earth.to_local(event.state))
                latitude, radius = _latitude_and_meridian_radius(site)
                # The axes of hour angle and declination do not turn with the latitude.
                radius = np.asarray(np.inf) if hadec else radius
                direction = on_turning_horizon(direction, state, latitude, radius)
            return list(topocentric.to_observed(Points(direction), site, a, b, not hadec).vector)

        return blockwise(turn, self._reception, apparent, refraction, self._xyz)


class MoonHorizon:
    """The horizon of a spherical Moon, with `MoonME`'s north; see `EarthHorizon`."""

    def __init__(
        self, ground: dict[str, Any], context: Context, reception: list[Array], mask: Mask
    ) -> None:
        self._context, self._reception = context, reception
        self._is_fixed = "site" in ground
        with set_for_this_thread(default_lunar_orientation, ground["moon"]):
            self._to_moon_me = Conversion(LCRS(x=0 * u.m, y=0 * u.m, z=0 * u.m), MoonME())
            if self._is_fixed:
                site = ground["site"].transform_to(MoonME())
                self._xyz, _ = unmask(*site.cartesian.xyz.si.value)
            else:
                self._xyz = blockwise(self._position, reception)
        _require_ground(MOON, norm(vector(*self._xyz)), mask, GROUND)

    @property
    def latitude(self) -> Array:
        """The latitude, in radians."""
        return _longitude_and_latitude(*self._xyz)[1]

    def components(self, apparent: list[Array]) -> list[Array]:
        """Return an apparent direction's components to the north, the east and the zenith."""
        rates = dual.is_dual(apparent[0])

        def turn(reception: list[Array], seen: list[Array], xyz: list[Array]) -> list[Array]:
            event, site = BarycentricEvent.of(reception), vector(*xyz)
            epochs = Epochs(event.tdb, "tdb", self._context, rates)
            lon, lat = _longitude_and_latitude(*site)
            direction = self._on_fixed_axes(_on_local_axes(seen, event, epochs.moon), epochs)
            if rates and not self._is_fixed:
                state = self._on_fixed_axes(epochs.moon.to_local(event.state), epochs)
                direction = on_turning_horizon(direction, state, lat, norm(site))
            east, north = east_and_north(np.cos(lon), np.sin(lon), np.cos(lat), np.sin(lat))
            up = dot(direction, site) / dual.nonzero(norm(site))
            return [dot(direction, north), dot(direction, east), up]

        return blockwise(turn, self._reception, apparent, self._xyz)

    def _position(self, reception: list[Array]) -> list[Array]:
        """Return where a block of barycentric events is in `MoonME`."""
        event = BarycentricEvent.of(reception)
        epochs = Epochs(event.tdb, "tdb", self._context)
        return list(self._on_fixed_axes(epochs.moon.to_local(event.state.real), epochs))

    def _on_fixed_axes(self, in_lcrs: Array, epochs: Epochs) -> Array:
        """Return a vector of the LCRS on the axes of `MoonME`."""
        return self._to_moon_me.onwards(Points(in_lcrs), [], epochs).vector


def terrestrial_site(context: Context, events: list[Array]) -> EarthLocation:
    """Return where barycentric events are in the ITRS."""

    def site(block: list[Array]) -> list[Array]:
        event = BarycentricEvent.of(block)
        epochs = _epochs_at_event(event, context)
        return list(epochs.rotation.gcrs_to_itrs(epochs.earth.to_local(event.state.real)))

    return EarthLocation(*blockwise(site, events), unit=u.m)


def as_direction(components: list[Array], mask: Mask) -> UnitSphericalRepresentation:
    """Return a vector's components as two angles, with their rates if it is in dual numbers."""
    angles = _longitude_and_latitude(*(component.real for component in components))
    lon, lat = (quantity(np.degrees(angle), u.deg, mask) for angle in angles)
    if not dual.is_dual(components[0]):
        return UnitSphericalRepresentation(lon, lat, copy=False)
    motion = UnitSphericalCosLatDifferential(*as_angular_rates(components, mask), copy=False)
    return UnitSphericalRepresentation(lon, lat, differentials=motion, copy=False)


def as_angular_rates(components: list[Array], mask: Mask) -> u.Quantity:
    """Return d(lon)/dt cos(lat) and d(lat)/dt, of shape (2, ...), for a unit dual vector."""
    rates = angular_rates(vector(*components)) * u.rad.to(u.arcsec)
    return quantity(rates, ANGULAR_RATE, mask)


def checked_altaz_weather(weather: dict[str, Any]) -> dict[str, u.Quantity]:
    """Return copies of a user's weather arguments, in the units that AltAz uses."""
    if unknown := set(weather) - set(_WEATHER):
        raise TypeError(
            f"Unknown weather {', '.join(sorted(unknown))}; the names are {', '.join(_WEATHER)}. "
            "The time and the place are those of the observation."
        )
    checked = {}
    for name, value in weather.items():
        unit = _WEATHER[name][0]
        given = value if isinstance(value, u.Quantity) else without_pandas(value) * u.one
        if not given.unit.is_equivalent(unit, u.temperature()):
            wanted = "no unit" if unit == u.one else f"a unit such as {unit}"
            raise u.UnitsError(f"{name} must have {wanted}, and is {value}.")
        checked[name] = given.to(unit, u.temperature())
    return checked


def refraction_constants(weather: dict[str, u.Quantity]) -> tuple[Any, Mask]:
    """Return ERFA's a and b, of ``a tan z + b tan^3 z``, and where the weather is masked."""
    if not weather:
        return _NO_REFRACTION, None
    frame = AltAz(**weather)
    for name, (unit, low, high) in _WEATHER.items():
        (values,), mask = unmask(getattr(frame, name).to_value(unit))
        if not np.all(((values >= low) & (values <= high)) | (False if mask is None else mask)):
            raise ValueError(
                f"{name} must be from {low:g} to {high * unit:g}".rstrip()
                + ". Check its unit, and mask entries that are missing."
            )
    with np.errstate(invalid="ignore"):  # NaN may lie under a mask
        return unmask(*refraction_constants_of(frame))


def _metres(site: EarthLocation) -> list[Array]:
    """Return a site's x, y and z in metres, with valid numbers in place of masked ones."""
    if type(site) is EarthLocation and site.unit is u.m:  # quicker than making three Quantities
        return [site.view(np.ndarray)[axis] for axis in "xyz"]
    return unmask(*(part.to_value(u.m) for part in site.geocentric))[0]


def _epochs_at_event(event: BarycentricEvent, context: Context, rates: bool = False) -> Epochs:
    """Return epochs with the TT at an event, which is up to 2 microseconds from the geocentre's."""
    geocentric = Epochs(event.tdb, "tdb", context, rates)
    earth = geocentric.earth
    seconds_behind_geocentre = earth.leading_term(event.state.real - earth.position).real
    epochs = Epochs(geocentric.tt.plus(-seconds_behind_geocentre), "tt", context, rates)
    epochs.earth = earth
    return epochs


def _on_local_axes(apparent: list[Array], event: BarycentricEvent, centre: Centre) -> Array:
    """Return an apparent direction on the axes of the GCRS or the LCRS, whose centre is given."""
    return wigner_rotation(vector(*apparent), centre.velocity.real, event.velocity)


def _geodetic_latitude_and_height(site: Array) -> tuple[Array, Array]:
    """Return them in radians and metres, for ITRS positions in metres of shape (3, ...)."""
    _, latitude, height, _ = erfa.ufunc.gc2gd(erfa.WGS84, np.moveaxis(site, 0, -1))
    return latitude, height


def _latitude_and_meridian_radius(site: Array) -> tuple[Array, Array]:
    """Return the geodetic latitude, and the metres that a site goes north for a radian of it."""
    latitude, height = _geodetic_latitude_and_height(site)
    equatorial_radius, flattening = erfa.eform(erfa.WGS84)
    e2 = flattening * (2 - flattening)
    return latitude, height + equatorial_radius * (1 - e2) / (1 - e2 * np.sin(latitude) ** 2) ** 1.5


def _require_ground(body: int, radius: Array, mask: Mask, highest: float) -> None:
    """Refuse an observer deep inside a body, or over ``highest`` radii from its centre.

    ``body`` is an index in BODIES, and ``radius`` the observer's distance from its centre in
    metres.
    """
    size = BODIES[body].radius
    off_the_ground = (radius < INSIDE * size) | (radius > highest * size)
    if mask is not None:
        off_the_ground = off_the_ground & ~mask
    if off_the_ground.any():
        metres = np.broadcast_to(radius, off_the_ground.shape)[off_the_ground][0]
        raise NoHorizonError(
            f"The observer is {metres / 1e3:,.0f} km from the centre of {BODIES[body].name}, so it "
            "has no horizon. Give a site on the Earth or the Moon, or use the apparent direction."
        )


def _longitude_and_latitude(x: Array, y: Array, z: Array) -> tuple[Array, Array]:
    """Return a vector's spherical angles, in radians."""
    return np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))
