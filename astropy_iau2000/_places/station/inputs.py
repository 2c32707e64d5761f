"""The arguments of a `Station`: checked, brought to its shape, and as plain arrays."""

from typing import Any

import numpy as np
from astropy import units as u
from astropy.coordinates import BaseRepresentationOrDifferential, EarthLocation
from astropy.time import Time

from ..._bridge.arguments import require_time, without_pandas
from ..._bridge.masks import Mask, unmask
from ..._kernels.constants import JULIAN_YEAR
from ..._kernels.ground.ocean_loading import TIDES
from ..._kernels.ground.plates import plate_rotations, plate_velocity
from ..._kernels.numerics.vectors import Array, norm, vector
from ..._messages.warnings import warn
from .base import as_quantity
from .loading import OceanLoading

SPEED = u.m / u.s

# From the deepest ground at a pole to 20 km above the equator, in metres from the geocentre.
DEEPEST_GROUND, _HIGHEST = 6_344e3, 6_400e3
_FASTEST = 5.0  # m a year; only a station on ice moves faster
_ICE_SHEETS = 0.866  # the sine of 60 degrees, the latitude beyond which a station may stand on ice
_YEARS = 1800, 2200  # between which a bare number is believed to be a year


def check_options(velocity: Any, plate: Any, epoch: Any, *switches: Any) -> None:
    """Refuse arguments that do not go together. ``switches`` are solid_tide and pole_tide."""
    if velocity is not None and plate is not None:
        raise ValueError("Give a station its own velocity or its plate, not both.")
    if epoch is None and (velocity is not None or plate is not None):
        raise ValueError(
            "A velocity or a plate needs the epoch at which the station was at its location. For "
            "the ITRF2020's own coordinates give epoch=2015.0."
        )
    if not all(isinstance(switch, bool | np.bool_) for switch in switches):
        raise TypeError("solid_tide and pole_tide must each be True or False, for all stations.")


def checked_site(location: Any) -> tuple[Array, Mask]:
    """Return the x, y and z in metres of places on the ground, as one array, and their mask.

    If all are masked, a valid dummy position stands in for them.
    """
    if not isinstance(location, EarthLocation):
        raise TypeError(
            f"location must be an EarthLocation or an observatory's name, not {location!r:.60}. "
            "Use EarthLocation.from_geocentric(x, y, z, unit='m'), or LunarStation for the Moon."
        )
    xyz, mask = unmask(*(part.to_value(u.m) for part in location.geocentric))
    site = vector(*xyz)
    if mask is not None and mask.all():
        return np.full_like(site, _HIGHEST / np.sqrt(3)), mask
    radius = norm(site)
    misplaced = ~((radius > DEEPEST_GROUND) & (radius < _HIGHEST))
    if misplaced.any():
        raise ValueError(
            f"A station {radius[misplaced][0] / 1e3:.6g} km from the geocentre is not on the "
            "ground. Check the location's units, and mask or remove one that is not known."
        )
    return site, mask


def checked_velocity(velocity: Any, shape: tuple[int, ...]) -> u.Quantity:
    """Return a user's velocity as an array of shape ``(3, *shape)``."""
    if isinstance(velocity, BaseRepresentationOrDifferential):
        velocity = getattr(velocity, "d_xyz", getattr(velocity, "xyz", None))
    given = as_quantity(np.nan if velocity is None else velocity)
    if not given.unit.is_equivalent(SPEED):
        raise u.UnitsError(
            "velocity must be the ITRS's x, y and z with a unit of speed, such as "
            "[-14.2, 14.7, 10.4] * u.mm / u.yr, or a CartesianDifferential."
        )
    if given.shape[:1] != (3,):
        raise ValueError(
            f"velocity must have x, y and z along its first axis, but its shape is {given.shape}. "
            "If it has a row for each station, give velocity.T."
        )
    if not all(np.isfinite(part).all() for part in unmask(*given)[0]):
        raise ValueError("velocity holds NaN or infinity. Give zero for one that is not known.")
    return np.stack([_broadcast(part, shape, "velocity") for part in given])


def warn_if_fast(velocity: Array, site: Array, mask: Mask) -> None:
    """Warn of a speed that only ice has, outside the latitudes of the ice sheets."""
    exempt = abs(site[2]) >= _ICE_SHEETS * norm(site)
    if mask is not None:
        exempt = exempt | mask
    fastest = np.where(exempt, 0, norm(velocity) * JULIAN_YEAR).max(initial=0)
    if fastest > _FASTEST:
        warn(
            f"A station moves by {fastest:.3g} m a year, and no plate by more than 0.25 m. Unless "
            "it stands on ice, check the velocity's unit: tables have both mm and m a year."
        )


def velocity_on(plate: Any, site: Array) -> u.Quantity:
    """Return the velocity of sites on the plates that are named."""
    known, names = plate_rotations(), np.asarray(plate).astype(str)
    rotations = []
    for name in map(str, names.flat):
        if (code := name.strip().upper()) not in known:
            raise ValueError(
                f"Unknown plate {name!r}; the ITRF2020 model has {', '.join(known)}. For a site on "
                "another plate, or near a boundary, give its own velocity."
            )
        rotations.append(known[code])
    parts = np.reshape(rotations, (-1, 3)).T.reshape(3, *names.shape)
    rotation = vector(*(_broadcast(part, site.shape[1:], "plate") for part in parts))
    return (plate_velocity(rotation, site) * SPEED).to(u.m / u.yr)


def checked_epoch(epoch: Any, shape: tuple[int, ...]) -> Time:
    """Return a Time, a text that Time reads, or a year, as a Time of the stations' shape."""
    try:
        if not isinstance(epoch, Time) and np.asarray(without_pandas(epoch)).dtype.kind in "fiu":
            epoch = Time(without_pandas(epoch), format="jyear", scale="tt")
            if np.any((epoch.jyear < _YEARS[0]) | (epoch.jyear > _YEARS[1])):
                raise ValueError
        time = Time(require_time(epoch, "epoch"), copy=True)
    except (ValueError, TypeError):
        raise ValueError(
            f"epoch must be a Time, or a year such as 2015.0 (from {_YEARS[0]} to {_YEARS[1]})."
        ) from None
    return _broadcast(time, shape, "epoch")


def checked_loading(loading: Any, shape: tuple[int, ...]) -> Array:
    """Return an array of the stations' shape that holds an OceanLoading, or None, for each."""
    loadings = np.array(loading, object)
    for entry in loadings.flat:
        if not (entry is None or isinstance(entry, OceanLoading)):
            raise TypeError(
                f"loading must be an OceanLoading, or a list with one for each station, not "
                f"{entry!r:.60}. For a BLQ file use OceanLoading.read(path, name)."
            )
    return _broadcast(loadings, shape, "loading")


def phasors_of(loadings: Array) -> tuple[Array, Array]:
    """Return the distinct loadings as `StationModel` takes them, and each station's index.

    A phasor is ``amplitude * exp(-i * lag)``, in metres. The shape is (tides, 3, loadings), and the
    three components are up, west and south.
    """
    different: dict[OceanLoading | None, int] = {}
    index = [different.setdefault(loading, len(different)) for loading in loadings.flat]
    phasors = np.zeros((len(TIDES), 3, len(different)), complex)
    for loading, column in different.items():
        if loading:
            lag = loading.phases.to_value(u.rad)
            phasors[..., column] = (loading.amplitudes.to_value(u.m) * np.exp(-1j * lag)).T
    return phasors, np.array(index, np.intp).reshape(loadings.shape)


def _broadcast(value: Any, shape: tuple[int, ...], name: str) -> Any:
    """Broadcast an argument to the stations' shape, or say why that cannot be done."""
    try:
        return np.broadcast_to(value, shape, subok=True)
    except ValueError:
        raise ValueError(
            f"{name} is given for stations of shape {value.shape}, but the location's is {shape}. "
            "Give one for all or one for each; add axes afterwards, with stations[:, None]."
        ) from None
