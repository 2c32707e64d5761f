"""An apparent direction on the sky of an observer who stands on the Earth or the Moon."""

from typing import Any

import numpy as np
from astropy import units as u
from astropy.coordinates import AltAz, EarthLocation, SkyCoord, UnitSphericalRepresentation
from astropy.time import Time

from .._bridge.defaults import set_for_this_thread
from .._bridge.lunar_orientation import default_lunar_orientation
from .._bridge.masks import Mask, combine, quantity, unmask
from .._bridge.times import Timing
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
from ..frames import LCRS, MoonME
from ..frames._classes import MoonFixed
from ..frames._conversion import Conversion
from ..frames._steps import air_of

# The unit and the range of each. Beyond those ERFA's refraction would take the nearer end.
_WEATHER = {
    "pressure": (u.hPa, 0, 10_000),
    "temperature": (u.deg_C, -150, 200),
    "relative_humidity": (u.one, 0, 1),
    "obswl": (u.micron, 0.1, np.inf),
}


def on_the_sphere(direction: list[Array], mask: Mask) -> UnitSphericalRepresentation:
    """Return a vector's components as a direction."""
    lon, lat = (quantity(np.degrees(angle), u.deg, mask) for angle in _angles(*direction))
    return UnitSphericalRepresentation(lon, lat, copy=False)


def ground_of(observer: Place) -> dict[str, Any]:
    """Return what `from_the_ground` needs beyond the observer's events, as public objects.

    A fixed site is kept as it is given: its barycentric position is rounded to 30 micrometres,
    which at a pole would leave no north.
    """
    ground: dict[str, Any] = {"checked": observer.turns}
    if isinstance(observer.given, EarthLocation):
        ground["site"] = observer.given
    if observer.system is LCRS or observer.body == MOON:
        ground["moon"] = default_lunar_orientation.get()
        if isinstance(observer.frame, MoonFixed) and not observer.motion:
            ground["site"] = observer.frame
    return ground


def from_the_ground(
    cls: type,
    weather: dict[str, Any],
    obstime: Time,
    ground: dict[str, Any],
    context: Context,
    reception: list[Array],
    apparent: list[Array],
    mask: Mask,
) -> SkyCoord:
    """Return an apparent direction in AltAz or HADec."""
    if unknown := set(weather) - set(_WEATHER):
        raise TypeError(
            f"Unknown weather {', '.join(sorted(unknown))}; the names are {', '.join(_WEATHER)}. "
            "The time and the place are those of the observation."
        )
    if "moon" in ground:
        if weather or cls is not AltAz:
            raise ValueError(
                "An observer on the Moon has no weather, and no hour angle of the Earth's. Call "
                "altaz() without arguments."
            )
        with set_for_this_thread(default_lunar_orientation, ground["moon"]):
            direction = _on_the_moon(context, reception, apparent, ground.get("site"), mask)
        return SkyCoord(AltAz(on_the_sphere(direction, mask), obstime=obstime), copy=False)
    if not ground["checked"]:
        Timing(obstime, context).check_orientation()
    weather = {name: _in_its_unit(name, value) for name, value in weather.items()}
    air, stormy = _air(weather)
    site = ground.get("site")
    site = terrestrial_site(context, reception) if site is None else site
    xyz, _ = unmask(*(part.to_value(u.m) for part in site.geocentric))
    _require_ground(EARTH, norm(vector(*xyz)), mask, np.inf if "site" in ground else GROUND)

    def look(arrival: list[Array], seen: list[Array], more: list[Array]) -> list[Array]:
        event, (a, b, *position) = BarycentricEvent.of(arrival), more
        epochs = _own_epochs(event, context)
        turned = epochs.rotation.gcrs_to_itrs(_on_local_axes(seen, event, epochs.earth))
        local = topocentric.to_observed(Points(turned), vector(*position), a, b, cls is AltAz)
        return list(local.vector)

    direction = blockwise(look, reception, apparent, [*air, *xyz])
    data = on_the_sphere(direction, combine(mask, stormy))
    return SkyCoord(cls(data, obstime=obstime, location=site, **weather), copy=False)


def _in_its_unit(name: str, value: Any) -> u.Quantity:
    unit = _WEATHER[name][0]
    given = value if isinstance(value, u.Quantity) else value * u.one
    if not given.unit.is_equivalent(unit, u.temperature()):
        wanted = "no unit" if unit == u.one else f"a unit such as {unit}"
        raise u.UnitsError(f"{name} must have {wanted}, and is {value}.")
    return given.to(unit, u.temperature())


def _air(weather: dict[str, Any]) -> tuple[list[Array], Mask]:
    """Return the constants of refraction, and where the weather is masked."""
    if not weather:
        return [np.zeros(()), np.zeros(())], None
    frame = AltAz(**weather)
    for name, (unit, low, high) in _WEATHER.items():
        (values,), mask = unmask(getattr(frame, name).to_value(unit))
        if not np.all(((values >= low) & (values <= high)) | (False if mask is None else mask)):
            raise ValueError(
                f"{name} must be from {low:g} to {high * unit:g}".rstrip()
                + ". Check its unit, and mask entries that are missing."
            )
    with np.errstate(invalid="ignore"):  # under a mask
        return unmask(*air_of(frame))


def _own_epochs(event: BarycentricEvent, context: Context) -> Epochs:
    """Return epochs whose TT is the event's own, which is 2 microseconds from the geocentre's."""
    centre = Epochs(event.tdb, "tdb", context)
    own = Epochs(
        centre.tt.plus(-centre.earth.leading_term(event.state.real - centre.earth.position)),
        "tt",
        context,
    )
    own.earth = centre.earth
    return own


def _on_local_axes(apparent: list[Array], event: BarycentricEvent, centre: Centre) -> Array:
    return wigner_rotation(vector(*apparent), centre.velocity, event.velocity)


def terrestrial_site(context: Context, events: list[Array]) -> EarthLocation:
    """Return where barycentric events are in the ITRS."""

    def site(arrival: list[Array]) -> list[Array]:
        event = BarycentricEvent.of(arrival)
        epochs = _own_epochs(event, context)
        return list(epochs.rotation.gcrs_to_itrs(epochs.earth.to_local(event.state.real)))

    return EarthLocation(*blockwise(site, events), unit=u.m)


def _on_the_moon(
    context: Context, reception: list[Array], apparent: list[Array], site: Any, mask: Mask
) -> list[Array]:
    """Return a direction's components to the north, the east and the zenith."""
    turning = Conversion(LCRS(x=0 * u.m, y=0 * u.m, z=0 * u.m), MoonME())
    fixed = [] if site is None else unmask(*site.transform_to(MoonME()).cartesian.xyz.si.value)[0]

    def look(arrival: list[Array], seen: list[Array], given: list[Array]) -> list[Array]:
        event = BarycentricEvent.of(arrival)
        epochs = Epochs(event.tdb, "tdb", context)

        def on_its_axes(local: Array) -> Array:
            return turning.onwards(Points(local), [], epochs).vector

        up = vector(*given) if given else on_its_axes(epochs.moon.to_local(event.state.real))
        lon, lat = _angles(*up)
        east, north = east_and_north(np.cos(lon), np.sin(lon), np.cos(lat), np.sin(lat))
        direction = on_its_axes(_on_local_axes(seen, event, epochs.moon))
        radius = norm(up)
        height = dot(direction, up) / dual.nonzero(radius)
        return [radius, dot(direction, north), dot(direction, east), height]

    radius, *direction = blockwise(look, reception, apparent, fixed)
    _require_ground(MOON, radius, mask, GROUND)
    return direction


def _require_ground(body: int, radius: Array, mask: Mask, highest: float) -> None:
    """Refuse an observer who is in space, or deep inside the body."""
    size = BODIES[body].radius
    astray = (radius < INSIDE * size) | (radius > highest * size)
    if (astray := astray if mask is None else astray & ~mask).any():
        raise ValueError(
            f"The observer is {np.broadcast_to(radius, astray.shape)[astray][0] / 1e3:,.0f} km "
            f"from the centre of {BODIES[body].name}, so it has no horizon. Give a site on the "
            "Earth or the Moon, or use the apparent direction."
        )


def _angles(x: Array, y: Array, z: Array) -> tuple[Array, Array]:
    return np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))
