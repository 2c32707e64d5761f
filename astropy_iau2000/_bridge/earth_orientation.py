"""The public class `EarthOrientation`, and the choice of the default one."""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias

import astropy_iers_data
import numpy as np
from astropy import units as u

from .._formats.earth import iers
from .._formats.earth.iers_installed import read_installed
from .._formats.text import PathLike, existing_file
from .._kernels.constants import ARCSEC, DAY, TT_MINUS_TAI
from .._kernels.epochs import Context, Epochs
from .._kernels.numerics import dual
from .._kernels.numerics.blocks import blockwise
from .._kernels.numerics.vectors import Array
from .._kernels.orientation import subdaily
from .._kernels.orientation.daily import LARGEST_POLE_ANGLE, STATUSES, DailyValues
from .._kernels.orientation.given import PerCallRotation
from .._kernels.orientation.nutation import MODELS
from .._kernels.orientation.rotation import RotationModel
from .._kernels.orientation.series import DailySeries, FixedSeries
from .._kernels.timescales.utc import tai_minus_utc_at_tt
from .._messages.options import for_caller
from .._messages.warnings import EarthOrientationWarning, warn
from .arguments import TimeLike
from .defaults import ThreadLocalState
from .ephemeris import Ephemeris, planetary_ephemeris_of
from .leap_seconds import adopt_installed_leap_seconds
from .masks import Mask, quantity, remask
from .orientation_errors import DIRECTION, ROTATION_ANGLE, Sensitivity
from .times import LARGEST_UT1_UTC, Timing

NutationModel: TypeAlias = Literal["2006A", "2000A", "2000B"]

_ROTATION = DIRECTION._replace(result="the rotation", per_second=2e-6)


class IersTable(Protocol):
    """One of Astropy's IERS tables."""

    @property
    def colnames(self) -> Any:
        """The names of the columns."""


class EarthOrientationParameters(NamedTuple):
    """The values that `EarthOrientation.parameters` returns, sub-daily terms included.

    ``xp`` and ``yp`` are the polar motion, ``dX`` and ``dY`` the celestial pole offsets, and
    ``lod`` the excess of the length of day over 86,400 s.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> from astropy.time import Time
    >>> parameters = iau.EarthOrientation().parameters(Time("2020-01-01"))
    >>> print(f"{parameters.xp:.3f}, {parameters.ut1_utc:.3f}, {parameters.status}")
    0.077 arcsec, -0.177 s, final
    """

    xp: u.Quantity
    yp: u.Quantity
    ut1_utc: u.Quantity
    dX: u.Quantity
    dY: u.Quantity
    lod: u.Quantity
    status: str | Array


class EarthOrientation:
    """The rotation from the celestial axes (GCRS) to the terrestrial ones (ITRS).

    It combines the precession and nutation of resolution B1.6, the Celestial Intermediate Pole of
    B1.7 and the Earth rotation angle of B1.8 with the IERS's measurements. With the same parameters
    it agrees with ERFA to 0.1 microarcsecond over 1900-2100. Immutable.

    Parameters
    ----------
    table : path-like or `astropy.utils.iers.IERS`, optional
        The IERS's daily values: EOP C04 20, C04 14, finals2000A or the IERS's CSV, plain or
        gzipped. The default is the C04 of astropy-iers-data, continued by its finals2000A. Nothing
        is downloaded.
    model : {"2006A", "2000A", "2000B"}
        Precession and nutation. "2006A" is IAU 2000A with the precession of IAU 2006.
    pole_offsets : bool
        Whether to add the observed offsets dX, dY of the celestial pole.
    ocean_tides, libration : bool
        Whether to add these diurnal and semidiurnal variations of the pole and UT1.
    out_of_range : {"warn", "raise"}
        Whether a date outside the table gets an estimate or raises a `ValueError`. An estimate or a
        prediction brings an `EarthOrientationWarning` if it makes a result less accurate than is
        stated.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> from astropy.time import Time
    >>> iau.EarthOrientation(model="2000A").matrix(Time("2020-01-01")).round(3)
    array([[-0.171,  0.985,  0.   ],
           [-0.985, -0.171,  0.002],
           [ 0.002, -0.   ,  1.   ]])
    """

    __slots__ = ("_options", "_origin", "_series")

    def __init__(
        self,
        table: PathLike | IersTable | DailyValues | FixedSeries | None = None,
        *,
        model: NutationModel = "2006A",
        pole_offsets: bool = True,
        ocean_tides: bool = True,
        libration: bool = True,
        out_of_range: Literal["warn", "raise"] = "warn",
    ) -> None:
        if model not in tuple(MODELS):
            raise ValueError(f"Unknown model {model!r}; choose one of {', '.join(MODELS)}.")
        if out_of_range not in ("warn", "raise"):
            raise ValueError(f"out_of_range must be 'warn' or 'raise', not {out_of_range!r}.")
        self._options = _Options(
            model, bool(pole_offsets), bool(ocean_tides), bool(libration), out_of_range
        )
        self._origin, self._series = _open(table)
        if pole_offsets and isinstance(self._series, DailySeries) and not self._series.has_offsets:
            alternative = for_caller(python=", or pass pole_offsets=False", command="")
            warn(
                f"{self.source} has no celestial pole offsets dX, dY (those in finals.all, "
                "finals.data and finals.daily belong to IAU 1980, and are not used), so the pole "
                f"may be 1 mas out. Use finals2000A or C04{alternative}.",
                EarthOrientationWarning,
            )

    @classmethod
    def fixed(
        cls,
        *,
        xp: u.Quantity = 0 * u.arcsec,
        yp: u.Quantity = 0 * u.arcsec,
        ut1_utc: u.Quantity = 0 * u.s,
        dX: u.Quantity = 0 * u.arcsec,
        dY: u.Quantity = 0 * u.arcsec,
        lod: u.Quantity = 0 * u.s,
        model: NutationModel = "2006A",
    ) -> "EarthOrientation":
        """Return an orientation with constant parameters and no sub-daily terms.

        This is for textbook cases. ``lod``, the day's excess length, acts on velocities alone.

        Examples
        --------
        >>> import astropy.units as u
        >>> import astropy_iau2000 as iau
        >>> from astropy.time import Time
        >>> eo = iau.EarthOrientation.fixed(ut1_utc=-0.072073685 * u.s)
        >>> print(f"{eo.rotation_angle(Time('2007-04-05T12:00:00')).to(u.deg):.9f}")
        13.318492966 deg
        """
        angles = {"xp": xp, "yp": yp, "dX": dX, "dY": dY}
        x, y, dx, dy = (_scalar(*item, u.rad, LARGEST_POLE_ANGLE) for item in angles.items())
        ut1_seconds = _scalar("ut1_utc", ut1_utc, u.s, LARGEST_UT1_UTC)
        lod_seconds = _scalar("lod", lod, u.s, 1.0)
        series = FixedSeries(x, y, ut1_seconds, dx, dy, lod_seconds)
        return cls(series, model=model, ocean_tides=False, libration=False)

    @property
    def model(self) -> str:
        """The name of the precession-nutation model."""
        return self._options.model

    @property
    def source(self) -> str:
        """Where the parameters come from, for the record."""
        if self._series is None:
            return f"astropy-iers-data {astropy_iers_data.__version__}"
        if isinstance(self._series, FixedSeries):
            return "fixed values"
        return self._origin.name if self._origin else "a table in memory"

    def parameters(self, time: TimeLike) -> EarthOrientationParameters:
        """Return xp, yp, UT1 - UTC, dX, dY, the day's excess length, and the data's status.

        The status is "final", "rapid", "predicted" or "extrapolated". Inside a leap second
        UT1 - UTC still has its old value; before 1960 UTC is TAI, as in Astropy.
        """
        series = self._rotation_model().series

        def parameters(epochs: Epochs) -> list[Array]:
            rotation, constant = epochs.rotation, isinstance(series, FixedSeries)
            leaps = tai_minus_utc_at_tt(epochs.tt, at_midnight=constant)
            angles = [angle.real / ARCSEC for angle in (*rotation.polar_motion, *rotation.offsets)]
            ut1_utc = rotation.ut1_tt.real + (TT_MINUS_TAI + leaps)
            return [*angles, ut1_utc, -DAY * dual.rate(rotation.ut1_tt), series.status(epochs.tt)]

        (*angles, ut1_utc, lod, status), mask = self._evaluate(parameters, time, rates=True)
        xp, yp, dx, dy = (quantity(angle, u.arcsec, mask) for angle in angles)
        ut1_utc, lod = quantity(ut1_utc, u.s, mask), quantity(lod, u.s, mask)
        names = np.array(STATUSES)[status]
        return EarthOrientationParameters(
            xp, yp, ut1_utc, dx, dy, lod, remask(names, mask) if names.shape else str(names)
        )

    def cip(self, time: TimeLike) -> tuple[u.Quantity, u.Quantity, u.Quantity]:
        """Return the Celestial Intermediate Pole's X and Y in the GCRS, and the CIO locator s.

        X and Y include the observed offsets dX and dY, unless ``pole_offsets`` is false.
        """
        values, mask = self._evaluate(
            lambda epochs: list(epochs.rotation.cip), time, terrestrial=False
        )
        x, y, s = (quantity(value, u.rad, mask) for value in values)
        return x, y, s

    def rotation_angle(self, time: TimeLike) -> u.Quantity:
        """Return the Earth rotation angle of resolution B1.8, from 0 to 2 pi."""
        (angle,), mask = self._evaluate(
            lambda epochs: [epochs.rotation.angle % (2 * np.pi)], time, sensitivity=ROTATION_ANGLE
        )
        return quantity(angle, u.rad, mask)

    def matrix(self, time: TimeLike) -> Array:
        """Return the matrix that takes GCRS vectors to the ITRS, of shape ``(..., 3, 3)``."""
        return self._matrix(time, rates=False)

    def matrix_rate(self, time: TimeLike) -> u.Quantity:
        """Return the derivative of `matrix` with respect to TT."""
        return self._matrix(time, rates=True) << u.s**-1

    def __eq__(self, other: object) -> bool:
        return isinstance(other, EarthOrientation) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._options)

    def __getstate__(self) -> dict[str, Any]:
        state: dict[str, Any] = {"options": self._options._asdict()}
        if isinstance(self._series, FixedSeries):
            return state | {"fixed": self._series._asdict()}
        if self._series is None:
            return state
        if self._origin:
            return state | {"path": str(self._origin), "digest": self._series.values.digest()}
        return state | {"daily": self._series.values._asdict()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._options = _Options(**state["options"])
        if "path" in state:
            self._origin, self._series = _reopen(Path(state["path"]), state["digest"])
        elif "daily" in state:
            self._origin, self._series = _open(DailyValues(**state["daily"]))
        else:
            self._origin = None
            self._series = FixedSeries(**state["fixed"]) if "fixed" in state else None

    def __repr__(self) -> str:
        options = ", ".join(f"{key}={value!r}" for key, value in self._options._asdict().items())
        return f"<EarthOrientation from {self.source}: {options}>"

    def _identity(self) -> tuple[Any, ...]:
        """Return what two equal objects have in common: their options and their data."""
        series = self._series
        return self._options, series.values.digest() if isinstance(series, DailySeries) else series

    def _rotation_model(self) -> RotationModel:
        model, pole_offsets, ocean_tides, libration, _ = self._options
        tables = (
            *(subdaily.OCEAN_TIDES if ocean_tides else ()),
            *(subdaily.LIBRATION if libration else ()),
        )
        return RotationModel(self._series or _installed(), model, pole_offsets, tables)

    def _evaluate(
        self,
        function: Callable[[Epochs], Sequence[Array]],
        time: TimeLike,
        *,
        rates: bool = False,
        terrestrial: bool = True,
        sensitivity: Sensitivity | None = None,
    ) -> tuple[list[Array], Mask]:
        """Return the arrays of ``function`` at a user's times, and their mask.

        ``terrestrial`` says that the result uses UT1 or polar motion. It and ``sensitivity`` decide
        whether predicted or missing IERS data bring a warning.
        """
        timing = Timing(time, context_of(self))
        if sensitivity is not None:
            timing = timing.for_result(sensitivity)
        timing.check_orientation(terrestrial=terrestrial)
        block = timing.epochs.blocks(rates)
        return blockwise(lambda date: function(block(date)), timing.epochs.date), timing.mask

    def _matrix(self, time: TimeLike, rates: bool) -> Array:
        def elements(epochs: Epochs) -> list[Array]:
            axes = np.eye(3).reshape(3, 3, *(1,) * epochs.date.day.ndim)
            matrix = epochs.rotation.gcrs_to_itrs(axes)
            return [element for row in (dual.rate(matrix) if rates else matrix) for element in row]

        values, mask = self._evaluate(elements, time, rates=rates, sensitivity=_ROTATION)
        matrix = np.stack(values, axis=-1).reshape(*np.shape(values[0]), 3, 3)
        return remask(matrix, None if mask is None else mask[..., None, None])


class default_earth_orientation(ThreadLocalState[EarthOrientation]):
    """The `EarthOrientation` that frames use, and functions that are given none.

    All threads share it, but one that is inside its own ``with`` block keeps that block's value.
    For other processes see `map_partitions`.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> with iau.default_earth_orientation.set(iau.EarthOrientation(model="2000B")):
    ...     iau.default_earth_orientation.get().model
    '2000B'
    """

    _kind = EarthOrientation


def context_of(
    earth_orientation: EarthOrientation | None = None, ephemeris: Ephemeris | PathLike | None = None
) -> Context:
    """Return the ephemeris and Earth rotation for one call: those given, or else the defaults."""
    adopt_installed_leap_seconds()
    state = default_earth_orientation
    orientation = state.get() if earth_orientation is None else state.validate(earth_orientation)
    strict = orientation._options.out_of_range == "raise"
    return Context(
        planetary_ephemeris_of(ephemeris), PerCallRotation(orientation._rotation_model), strict
    )


class _Options(NamedTuple):
    """The keyword arguments of `EarthOrientation`."""

    model: str
    pole_offsets: bool
    ocean_tides: bool
    libration: bool
    out_of_range: str


def _open(table: Any) -> tuple[Path | None, DailySeries | FixedSeries | None]:
    """Return a table's file, if it has one, and its series; None stands for the installed one."""
    if table is None or isinstance(table, FixedSeries):
        return None, table
    adopt_installed_leap_seconds()
    if isinstance(table, DailyValues):
        return None, DailySeries(table)
    if hasattr(table, "colnames"):
        return None, DailySeries(iers.from_astropy(table))
    file = existing_file(table, "an IERS table").resolve()
    return file, DailySeries(iers.read_file(table))


@functools.cache
def _installed() -> DailySeries:
    """Return the series of the installed astropy-iers-data."""
    adopt_installed_leap_seconds()
    return DailySeries(read_installed())


def _unpickle(table: Any, digest: str | None, options: tuple[Any, ...]) -> EarthOrientation:
    """Open a pickle of version 0.1.0."""
    orientation = object.__new__(EarthOrientation)
    orientation._options = _Options(*options)
    orientation._origin, orientation._series = (
        _reopen(table, digest) if isinstance(table, Path) else _open(table)
    )
    return orientation


@functools.lru_cache(maxsize=4)
def _reopen(file: Path, digest: str) -> tuple[Path, DailySeries]:
    """Read again the file that a pickle names; refuse it if its values have changed."""
    adopt_installed_leap_seconds()
    values = iers.read_file(file)
    if values.digest() != digest:
        raise ValueError(
            f"{file} has changed since this EarthOrientation was pickled. Restore the file, or "
            "make a new EarthOrientation from it."
        )
    return file, DailySeries(values)


def _scalar(name: str, value: Any, unit: u.UnitBase, limit: float) -> float:
    """Return an argument of `EarthOrientation.fixed` in ``unit``; refuse one above ``limit``."""
    given = u.Quantity(value)
    if given.isscalar and given.value == 0:
        return 0.0
    if not given.unit.is_equivalent(unit):
        raise u.UnitsError(f"{name} needs a unit of {unit.physical_type}, not {value!r}.")
    if not given.isscalar or not abs(given.to_value(unit)) <= limit:
        raise ValueError(
            f"{name} must be one value of at most {(limit * unit).to(given.unit):.3g}, not "
            f"{value}. Check its unit; for values that vary, give EarthOrientation a table."
        )
    return float(given.to_value(unit))
