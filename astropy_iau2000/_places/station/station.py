"""A site that moves with its plate and the tides."""

from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np
from astropy import units as u
from astropy.coordinates import (
    ITRS,
    CartesianDifferential,
    EarthLocation,
    SkyCoord,
)
from astropy.time import Time
from numpy.typing import NDArray

from ..._bridge.arguments import PandasColumn, TimeLike
from ..._bridge.earth_orientation import EarthOrientation, context_of
from ..._bridge.ephemeris import Ephemeris
from ..._bridge.masks import Mask, combine, quantity, unmask
from ..._bridge.orientation_errors import Sensitivity
from ..._bridge.times import Timing, date_in_own_scale
from ..._kernels.constants import DAY, EARTH_ROTATION_RATE
from ..._kernels.epochs import Context, Epochs
from ..._kernels.ground.solid_tide import POLE_TIDE_RADIAL
from ..._kernels.ground.stations import StationModel
from ..._kernels.ground.tides import Horizon
from ..._kernels.numerics import dual
from ..._kernels.numerics.blocks import blockwise, unbroadcast
from ..._kernels.numerics.vectors import Array, norm, vector
from ..._messages.warnings import warn
from ...frames._skycoord import RelativisticSkyCoord
from ...frames._steps import TERRESTRIAL, Needs
from ..sites import site as observatory_site
from ..worldline import Motion
from . import inputs
from .base import BaseStation, StationDisplacement, comparable, state_vectors, vectors
from .loading import OceanLoading

_ACCURACY = 1e-4  # of the tides, m
_FASTEST = 4e-5  # the largest speed of the tidal displacement, m/s
_STEEPEST = 1e-7  # its largest change for each metre along the ground, m
# Smaller than usual, since every tidal mode's amplitude is in memory for each epoch of a block.
_BLOCK_SIZE = 8000


class Station(BaseStation):
    """A site that moves with its plate and the tides, by the IERS Conventions (2010), chapter 7.

    Give it wherever this package's functions take a place. A bare
    `~astropy.coordinates.EarthLocation` has neither motion. Astropy's own classes do not take a
    Station: give them its `location`. The tides follow the IERS's routines to 0.1 mm. Loading by
    the air (up to 2 cm), by ground water and by the ocean's pole tide (2 mm) is left out, and so
    are earthquakes. Immutable; an array of stations is indexed like any array. Stations that are
    made from the same values compare equal, whatever their units and their epochs' time scales.

    Parameters
    ----------
    location : `~astropy.coordinates.EarthLocation` or str
        Tide-free coordinates, as the ITRF lists them, or an observatory's name as for `site`, which
        may be hundreds of metres out. For an array of stations, each of the next four arguments has
        one value for all, or one for each.
    velocity : `~astropy.units.Quantity` or `~astropy.coordinates.CartesianDifferential`, optional
        In the ITRS, with x, y and z along the first axis. Above 5 m a year there is a warning,
        except for the ice beyond 60 degrees of latitude.
    plate : str, optional
        In place of ``velocity``, a plate of the ITRF2020 model (0.25 mm a year, away from its
        edges): AMUR, ANTA, ARAB, AUST, CARB, EURA, INDI, NAZC, NOAM, NUBI, PCFC, SOAM or SOMA. The
        horizontal part of the model's origin rate bias is included.
    epoch : `~astropy.time.Time` or float, optional
        The date, or the Julian year, of ``location``. A velocity or a plate needs it.
    loading : `OceanLoading`, optional
        The coefficients of ocean loading. In a list, None stands for a station without them.
    solid_tide : bool
        Whether to add the solid Earth's tide (section 7.1.1), with its permanent part.
    pole_tide : bool
        Whether to add the pole tide (section 7.1.4), about the secular pole of 2018.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> from astropy.coordinates import EarthLocation
    >>> from astropy.time import Time
    >>> onsala = EarthLocation.from_geocentric(3370605.79, 711917.72, 5349830.91, unit="m")
    >>> station = iau.Station(onsala, plate="EURA", epoch=2015.0)
    >>> print(f"{station.at(Time('2024-03-01T06:00:00')).x:.3f}")
    3370605.580 m
    """

    __slots__ = ("_epoch", "_ground", "_loading", "_location", "_mask", "_velocity")

    def __init__(
        self,
        location: EarthLocation | str,
        *,
        velocity: u.Quantity | CartesianDifferential | None = None,
        plate: str | Sequence[str] | PandasColumn | None = None,
        epoch: TimeLike | float | Sequence[float] | None = None,
        loading: OceanLoading | Sequence[OceanLoading | None] | None = None,
        solid_tide: bool = True,
        pole_tide: bool = True,
    ) -> None:
        if isinstance(location, str):
            location = observatory_site(location)
        site, _ = inputs.checked_site(location)
        inputs.check_options(velocity, plate, epoch, solid_tide, pole_tide)
        if plate is not None:
            velocity = inputs.velocity_on(plate, site)
        self._set(location, velocity, epoch, loading, solid_tide, pole_tide)
        inputs.warn_if_fast(vector(*self._ground.arrays[3:6]), site, self._mask)

    def _set(
        self,
        location: EarthLocation,
        velocity: Any,
        epoch: Any,
        loading: Any,
        solid_tide: bool,
        pole_tide: bool,
    ) -> None:
        """Check the attributes and store them. Indexing and unpickling come here too."""
        (site, mask), shape = inputs.checked_site(location), location.shape
        self._location = location.copy()
        self._velocity = None if velocity is None else inputs.checked_velocity(velocity, shape)
        self._epoch = None if epoch is None else inputs.checked_epoch(epoch, shape)
        self._loading = inputs.checked_loading(loading, shape)
        drift, drift_mask = self._drift()
        self._mask = combine(mask, drift_mask)
        phasors, index = inputs.phasors_of(unbroadcast(self._loading))
        self._ground = StationModel(
            [*site, *drift, index], phasors, bool(solid_tide), bool(pole_tide)
        )

    @property
    def location(self) -> EarthLocation:
        """The tide-free coordinates at the epoch."""
        return self._location.copy()

    @property
    def velocity(self) -> u.Quantity | None:
        """The velocity, given or the plate's, with x, y and z along the first axis."""
        return None if self._velocity is None else self._velocity.copy()

    @property
    def epoch(self) -> Time | None:
        """The date of `location`."""
        return None if self._epoch is None else self._epoch.copy()

    @property
    def loading(self) -> OceanLoading | NDArray[np.object_] | None:
        """The `OceanLoading` or None; for an array of stations, an array of those."""
        return self._loading[()]

    @property
    def solid_tide(self) -> bool:
        """Whether the solid Earth's tide is added."""
        return self._ground.solid_tide

    @property
    def pole_tide(self) -> bool:
        """Whether the pole tide is added."""
        return self._ground.pole_tide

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
        """Return the position and the velocity in the ITRS. The times broadcast with the stations.

        Examples
        --------
        >>> import astropy_iau2000 as iau
        >>> from astropy.coordinates import EarthLocation
        >>> from astropy.time import Time
        >>> station = iau.Station(EarthLocation.from_geodetic(0, 0))
        >>> print(f"{station.at(Time('2024-03-01T06:00:00')).v_x.to('mm/h'):.0f}")
        -63 mm / h
        """

        def state(block: list[Array], epochs: Epochs) -> list[Array]:
            position = self._ground.position(block, epochs)
            return [*position.real, *dual.rate(position)]

        timing = Timing(time, context_of(earth_orientation, ephemeris))
        rows, mask = self._evaluate(state, timing, rates=True)
        frame = ITRS(state_vectors(rows, mask), obstime=timing.time, copy=False)
        return RelativisticSkyCoord(frame, copy=False)

    def displacement(
        self,
        time: TimeLike,
        *,
        axes: Literal["itrs", "enu"] = "itrs",
        earth_orientation: EarthOrientation | None = None,
        ephemeris: Ephemeris | None = None,
    ) -> StationDisplacement:
        """Return the displacement from `location` at some times, as the drift and each tide.

        Parameters
        ----------
        time : `~astropy.time.Time`
            It broadcasts with the stations.
        axes : {"itrs", "enu"}
            With "enu", x, y and z are east, north and up, by the ellipsoid's vertical.
        earth_orientation, ephemeris : optional
            The data to use in place of the defaults.

        Examples
        --------
        >>> import astropy_iau2000 as iau
        >>> from astropy.coordinates import EarthLocation
        >>> from astropy.time import Time
        >>> station = iau.Station(EarthLocation.from_geodetic(11.93, 57.40))
        >>> parts = station.displacement(Time("2024-03-01T06:00:00"), axes="enu")
        >>> print(f"{parts.solid_tide.z.to('mm'):.1f}, {parts.pole_tide.z.to('mm'):.1f}")
        -134.4 mm, 1.8 mm
        """
        if axes not in ("itrs", "enu"):
            raise ValueError(f"axes must be 'itrs' or 'enu', not {axes!r}.")

        def components(block: list[Array], epochs: Epochs) -> list[Array]:
            parts = self._ground.displacements(block, epochs)
            if axes == "itrs":
                return [component for part in parts for component in part]
            local = Horizon.geodetic(vector(*block[:3]))
            return [component for part in parts for component in local.east_north_up(part)]

        timing = Timing(time, context_of(earth_orientation, ephemeris))
        rows, mask = self._evaluate(components, timing)
        return StationDisplacement(*(vectors(rows[i : i + 3], mask) for i in range(0, 12, 3)))

    def __getitem__(self, index: Any) -> "Station":
        self._require_array()
        state = self.__getstate__()
        for name in ("location", "epoch", "loading"):
            state[name] = None if state[name] is None else state[name][index]
        if self._velocity is not None:
            state["velocity"] = np.stack([axis[index] for axis in self._velocity])
        part = object.__new__(Station)
        part._set(**state)
        return part

    def __getstate__(self) -> dict[str, Any]:
        names = "location", "velocity", "epoch", "loading", "solid_tide", "pole_tide"
        return {name: getattr(self, name) for name in names}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(**state)

    def __repr__(self) -> str:
        included = {
            "drift": self._velocity is not None,
            "solid tide": self.solid_tide,
            "pole tide": self.pole_tide,
            "ocean loading": self._ground.loadings.any(),
        }
        parts = ", ".join(name for name, is_included in included.items() if is_included)
        where = f"array of shape {self.shape}" if self.shape else f"at {self._location}"
        return f"<Station {where}: {parts or 'rigid'}>"

    def _identity(self) -> tuple[Any, ...]:
        position, velocity = self._ground.arrays[:3], self._ground.arrays[3:6]
        to_mm_a_year = inputs.SPEED.to(u.mm / u.yr)
        arrays, mask = [*position, *(to_mm_a_year * part for part in velocity)], self._mask
        scale = None
        if self._epoch is not None:
            # One instant is one epoch in every scale that converts without the Earth's orientation.
            epoch = self._epoch if self._epoch.scale in ("ut1", "local") else self._epoch.tt
            (date, undated), scale = date_in_own_scale(epoch), epoch.scale
            arrays, mask = [*arrays, date.total], combine(mask, undated)
        return (
            comparable(arrays, self.shape, mask),
            scale,
            tuple(self._loading.flat),
            self.solid_tide,
            self.pole_tide,
        )

    def _motion(self, context: Context) -> Motion:
        ground, report = self._ground, _DriftCheck(self._ground)

        def state(block: list[Array], epochs: Epochs, slack: float) -> Array:
            report.note(block, epochs)
            return ground.position(block, epochs)

        needs = TERRESTRIAL if ground.tidal else Needs.TIME
        return Motion(ITRS(), state, ground.arrays, self._mask, needs, report, on_ground=True)

    def _without_time(self) -> EarthLocation:
        if self._mask is None:
            return self._location
        return EarthLocation(*(quantity(x, u.m, self._mask) for x in self._ground.arrays[:3]))

    def _drift(self) -> tuple[list[Array], Mask]:
        """Return the velocity's components and the epoch, as `StationModel` has them."""
        if self._velocity is None:
            return [np.zeros(())] * 4, None
        velocity, mask = unmask(*self._velocity.to_value(inputs.SPEED))
        # Its scale does not matter: a minute of a plate's motion is 0.2 micrometres.
        epoch, undated = date_in_own_scale(self._epoch)
        return [*velocity, epoch.total], combine(mask, undated)

    def _evaluate(
        self,
        compute: Callable[[list[Array], Epochs], list[Array]],
        timing: Timing,
        rates: bool = False,
    ) -> tuple[list[Array], Mask]:
        """Return the arrays of ``compute(block, epochs)``, and their mask."""
        ground, report = self._ground, _DriftCheck(self._ground)
        epochs = timing.epochs.blocks(rates)

        def run(block: list[Array], date: list[Array]) -> list[Array]:
            report.note(block, epochs(date))
            return compute(block, epochs(date))

        self._check(timing)
        rows = blockwise(run, ground.arrays, timing.epochs.date, size=_BLOCK_SIZE)
        report()
        return rows, combine(self._mask, timing.mask)

    def _check(self, timing: Timing) -> None:
        """Warn, or refuse, if predicted or missing IERS data harm the tides at these times."""
        if not self._ground.tidal:
            return
        sensitivity = Sensitivity(
            "the tides",
            "mm",
            1e3 * _ACCURACY,
            per_radian=1e3 * POLE_TIDE_RADIAL if self.pole_tide else 0.0,
            per_second=1e3 * _FASTEST,
            per_radian_of_spin=1e3 * _FASTEST / EARTH_ROTATION_RATE,
        )
        timing.for_result(sensitivity).check_orientation()


class _DriftCheck:
    """Warns if a station has drifted so far that the tides at its `location` no longer apply.

    Call `note` for each block of a computation, and the object itself once at the end.
    """

    def __init__(self, ground: StationModel) -> None:
        self._tidal, self._farthest = ground.tidal, 0.0

    def note(self, block: list[Array], epochs: Epochs) -> None:
        # In a block of `StationModel.arrays`, 3 to 5 are the velocity and 6 is the epoch.
        drift = norm(vector(*block[3:6])) * abs(epochs.date.total - block[6])
        self._farthest = max(self._farthest, drift.max(initial=0) * DAY)

    def __call__(self) -> None:
        if self._tidal and self._farthest * _STEEPEST > _ACCURACY:
            warn(
                f"A station has drifted {self._farthest / 1e3:.3g} km from its location, where its "
                f"tides are computed, so they may be {1e3 * self._farthest * _STEEPEST:.2g} mm "
                "out. Check the velocity's unit, and the epoch."
            )
