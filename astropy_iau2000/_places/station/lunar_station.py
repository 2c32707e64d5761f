"""A site on the Moon that moves with the Moon's solid tide."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from astropy import units as u
from astropy.coordinates import CartesianRepresentation, SkyCoord

from ..._bridge.arguments import TimeLike
from ..._bridge.earth_orientation import EarthOrientation, context_of
from ..._bridge.ephemeris import Ephemeris
from ..._bridge.lunar_orientation import default_lunar_orientation
from ..._bridge.masks import Mask, combine, unmask
from ..._bridge.times import Timing
from ..._kernels.epochs import Context, Epochs
from ..._kernels.ground.lunar_tide import lunar_tide
from ..._kernels.ground.tides import Horizon
from ..._kernels.numerics import dual
from ..._kernels.numerics.blocks import blockwise
from ..._kernels.numerics.vectors import Array, norm, vector
from ..._kernels.orientation import lunar
from ...frames import MoonME, MoonPA
from ...frames._skycoord import RelativisticSkyCoord
from ..worldline import Motion
from .base import BaseStation, StationDisplacement, comparable, state_vectors, vectors

# In metres from the centre. The surface is from 1728 to 1749 km, and this leaves room for a mast.
_DEEPEST, _HIGHEST = 1_700e3, 1_780e3


class LunarStation(BaseStation):
    """A site on the Moon that moves with the solid tide which the Earth and the Sun raise there.

    Give it wherever this package's functions take a place. A bare `MoonPA` or `MoonME` coordinate
    would have no tide. The tide is that of degree 2, with the Love numbers of JPL's model of lunar
    laser ranges (h2 = 0.0423, l2 = 0.0107). It includes its permanent part, which is about 0.5 m at
    the middle of the near side, and varies by 0.1 m. Degree 3, an estimated 2 mm, is left out.
    Immutable; an array of stations is indexed like any array.

    Parameters
    ----------
    site : `MoonPA`, `MoonME` or `~astropy.coordinates.SkyCoord`
        Tide-free coordinates with a distance from the Moon's centre. Give JPL's coordinates of the
        reflectors as they are published: they leave out the permanent tide, and need no rescaling.

    Examples
    --------
    >>> import astropy.units as u
    >>> import astropy_iau2000 as iau
    >>> from astropy.time import Time
    >>> apollo_15 = iau.LunarStation(iau.MoonPA([1554678.104, 98094.498, 765005.863] * u.m))
    >>> print(f"{apollo_15.at(Time('2015-04-20T16:05:53')).x:.3f}")
    1554678.617 m
    """

    __slots__ = ("_location", "_mask", "_xyz")

    def __init__(self, site: MoonPA | MoonME | SkyCoord) -> None:
        frame = site.frame if isinstance(site, SkyCoord) else site
        position = _checked_position(frame)
        self._location = (MoonPA if isinstance(frame, MoonPA) else MoonME)(position, copy=True)
        self._xyz, self._mask = _plain_coordinates(self._location.data)

    @property
    def location(self) -> MoonPA | MoonME:
        """The tide-free coordinates, in the frame in which they were given."""
        return self._location.copy()

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array of stations."""
        return self._location.shape

    def at(
        self,
        time: TimeLike,
        *,
        earth_orientation: EarthOrientation | None = None,
        ephemeris: Ephemeris | None = None,
    ) -> SkyCoord:
        """Return the position and the velocity in the site's frame, `MoonPA` or `MoonME`.

        The times broadcast with the stations. The scale "local" is taken as Lunar Coordinate Time.

        Examples
        --------
        >>> import astropy.units as u
        >>> import astropy_iau2000 as iau
        >>> site = iau.MoonME(lon=0 * u.deg, lat=0 * u.deg, distance=1737.4 * u.km)
        >>> print(f"{iau.LunarStation(site).at('2024-03-01T06:00:00').x:.2f}")
        1737400.49 m
        """

        def state(site: Array, epochs: Epochs) -> list[Array]:
            position = site + self._tide(site, epochs)
            return [*position.real, *dual.rate(position)]

        timing = Timing(time, context_of(earth_orientation, ephemeris), lunar=True)
        rows, mask = self._evaluate(state, timing, rates=True)
        frame = type(self._location)(state_vectors(rows, mask), obstime=timing.time, copy=False)
        return RelativisticSkyCoord(frame, copy=False)

    def displacement(
        self,
        time: TimeLike,
        *,
        axes: Literal["xyz", "enu"] = "xyz",
        earth_orientation: EarthOrientation | None = None,
        ephemeris: Ephemeris | None = None,
    ) -> StationDisplacement:
        """Return the tidal displacement from `location` at some times.

        Parameters
        ----------
        time : `~astropy.time.Time`
            It broadcasts with the stations.
        axes : {"xyz", "enu"}
            The axes of the site's frame, or east, north and up on a sphere in that frame.
        earth_orientation, ephemeris : optional
            The data to use in place of the defaults.

        Returns
        -------
        StationDisplacement
            The same parts as for a `Station`, of which all but ``solid_tide`` are zero.

        Examples
        --------
        >>> import astropy.units as u
        >>> import astropy_iau2000 as iau
        >>> pole = iau.LunarStation(iau.MoonME([0, 0, -1737.4] * u.km))
        >>> print(f"{pole.displacement('2024-03-01T06:00:00', axes='enu').solid_tide.z:.2f}")
        -0.25 m
        """
        if axes not in ("xyz", "enu"):
            raise ValueError(
                f"axes must be 'xyz', for those of the site's frame, or 'enu', not {axes!r}."
            )

        def components(site: Array, epochs: Epochs) -> list[Array]:
            tide = self._tide(site, epochs)
            return list(tide) if axes == "xyz" else Horizon.geocentric(site).east_north_up(tide)

        timing = Timing(time, context_of(earth_orientation, ephemeris), lunar=True)
        rows, mask = self._evaluate(components, timing)
        drift, pole_tide, loading = (vectors(list(np.zeros_like(rows)), mask) for _ in range(3))
        return StationDisplacement(drift, vectors(rows, mask), pole_tide, loading)

    def __getitem__(self, index: Any) -> "LunarStation":
        self._require_array()
        return LunarStation(self._location[index])

    def __getstate__(self) -> dict[str, Any]:
        return {"site": self.location}

    def __setstate__(self, state: dict[str, Any]) -> None:
        LunarStation.__init__(self, **state)

    def __repr__(self) -> str:
        where = f"array of shape {self.shape}" if self.shape else f"at {self._location.data.xyz}"
        return f"<LunarStation {where} in {type(self._location).__name__}: solid tide>"

    def _identity(self) -> tuple[Any, ...]:
        return type(self._location), comparable(self._xyz, self.shape, self._mask)

    def _motion(self, context: Context) -> Motion:
        def state(block: list[Array], epochs: Epochs, slack: float) -> Array:
            site = vector(*block)
            return site + self._tide(site, epochs)

        return Motion(type(self._location)(), state, self._xyz, self._mask)

    def _without_time(self) -> MoonPA | MoonME:
        return self._location

    def _tide(self, site: Array, epochs: Epochs) -> Array:
        """Return the displacement of a block of sites, on the axes of their frame."""
        orientation = default_lunar_orientation.get()
        librations = orientation._librations.angles(epochs.tdb, epochs.rates)

        def to_site_axes(celestial: Array) -> Array:
            turned = lunar.to_principal_axes(celestial, librations, sense=1)
            if isinstance(self._location, MoonPA):
                return turned
            return lunar.to_mean_earth_axes(turned, orientation._mean_earth(), sense=1)

        return lunar_tide(site, epochs, to_site_axes)

    def _evaluate(
        self, compute: Callable[[Array, Epochs], list[Array]], timing: Timing, rates: bool = False
    ) -> tuple[list[Array], Mask]:
        """Return the arrays of ``compute(sites, epochs)``, and their mask."""
        epochs_of = timing.epochs.blocks(rates)
        rows = blockwise(
            lambda xyz, date: compute(vector(*xyz), epochs_of(date)), self._xyz, timing.epochs.date
        )
        return rows, combine(self._mask, timing.mask)


def _checked_position(frame: Any) -> CartesianRepresentation:
    """Return the position of a coordinate that is at rest in a frame that turns with the Moon."""
    if not isinstance(frame, MoonPA | MoonME):
        raise TypeError(
            f"site must be a MoonPA or MoonME coordinate, not {type(frame).__name__}. For a site "
            "on the Earth use Station."
        )
    if not frame.has_data or not frame.cartesian.x.unit.is_equivalent(u.m):
        raise ValueError(
            "site must be a position. Give x, y and z, or with lon and lat the distance from the "
            "Moon's centre: 1737.4 * u.km + height."
        )
    if frame.data.differentials and any(part.any() for part in unmask(*frame.velocity.d_xyz)[0]):
        raise ValueError(
            "site has a velocity, and a LunarStation moves with the tide alone. Give the position "
            "without one; for a rover use a Trajectory."
        )
    return frame.data.without_differentials().to_cartesian()


def _plain_coordinates(position: CartesianRepresentation) -> tuple[list[Array], Mask]:
    """Return x, y and z in metres, and their mask. Refuse a point that is not on the surface."""
    xyz, mask = unmask(*position.xyz.to_value(u.m))
    if mask is not None and mask.all():
        return [np.full(mask.shape, _DEEPEST / np.sqrt(3))] * 3, mask
    radius = np.asarray(norm(vector(*xyz)))
    misplaced = ~((radius > _DEEPEST) & (radius < _HIGHEST))
    if misplaced.any():
        raise ValueError(
            f"A site {radius[misplaced][0] / 1e3:.6g} km from the Moon's centre is not on its "
            "surface, which is at about 1737.4 km. Check the site's units, and mask or remove one "
            "that is not known."
        )
    return xyz, mask
