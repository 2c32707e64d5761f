"""The public class for the Earth's gravity field (resolution B1.4)."""

import functools
import math
from typing import Any, Literal

import numpy as np
from astropy import units as u
from astropy.coordinates import ITRS, CartesianRepresentation
from astropy.utils.masked import get_data_and_mask
from numpy.typing import ArrayLike

from .._bridge.arguments import TimeLike, require_time, without_pandas
from .._bridge.earth_orientation import EarthOrientation, context_of
from .._bridge.ephemeris import Ephemeris
from .._bridge.masks import quantity, remask
from .._bridge.orientation_errors import Sensitivity
from .._bridge.times import Timing
from .._formats.earth.icgem import read_icgem
from .._formats.text import PathLike
from .._kernels.epochs import Epochs
from .._kernels.gravity.harmonics import Harmonics, normalisation
from .._kernels.gravity.interiors import require_outside
from .._kernels.gravity.model import (
    EARTH_GM,
    EARTH_RADIUS,
    MEAN_ROTATION_RATE,
    TIDE_SYSTEMS,
    Model,
    Variation,
    checked_degree,
    corotation_velocity,
    require_terrestrial,
)
from .._kernels.gravity.rotation import rotate_coefficients
from .._kernels.numerics.dates import Date
from .._kernels.numerics.vectors import Array, dot, vector
from .._kernels.package_data import package_table
from .._kernels.solar_system.bodies import EARTH
from .._places.place_at_times import PlaceAtTimes
from .._places.worldline import PlaceLike
from .evaluation import (
    POTENTIAL_SENSITIVITY,
    RotationToUserAxes,
    cartesian_vectors,
    check_orientation,
)

POTENTIAL = u.m**2 / u.s**2
ACCELERATION = u.m / u.s**2
_GM = u.m**3 / u.s**2

_MOST_COEFFICIENTS = 5 * 10**7
# Only the part of the field that is not spherical turns with the Earth. 1e-8 m/s2 is a microgal.
_ACCELERATION_SENSITIVITY = Sensitivity(
    "the acceleration", "m/s2", accuracy=1e-8, per_radian=0.05, per_radian_of_spin=3e-3
)

TideSystem = Literal["tide_free", "zero_tide", "mean_tide"]


class GravityField:
    """The Earth's potential W_E as a series of spherical harmonics (resolution B1.4).

    Usually you get a field from `default` or `read`. The series is summed to a double's precision
    at any latitude, up to degree 3000. It has no tides but the permanent one that ``tide_system``
    names. Immutable.

    Parameters
    ----------
    c, s : array-like
        Fully normalised coefficients on the ITRS's axes, as square arrays indexed
        ``[degree, order]``. ``c[0, 0]`` is 1 for a whole field.
    gm, radius : `~astropy.units.Quantity`
        The constants that go with them, compatible with TT.
    tide_system : {"unknown", "tide_free", "zero_tide", "mean_tide"}
        The convention for the permanent tide that C20 follows.
    name : str
        A name, for the record.

    Examples
    --------
    >>> import astropy.units as u
    >>> import astropy_iau2000 as iau
    >>> from astropy.coordinates import ITRS
    >>> point = ITRS(x=7000 * u.km, y=0 * u.km, z=0 * u.km)
    >>> print(f"{iau.GravityField.default().potential(point):.0f}")
    5696868... m2 / s2
    """

    __slots__ = ("_model",)
    _model: Model

    def __init__(
        self,
        c: ArrayLike,
        s: ArrayLike,
        *,
        gm: u.Quantity,
        radius: u.Quantity,
        tide_system: TideSystem | Literal["unknown"] = "unknown",
        name: str = "unnamed",
    ) -> None:
        if tide_system != "unknown":
            _require_tide_system(tide_system)
        mass = require_terrestrial("gm", float(u.Quantity(gm).to_value(_GM)), EARTH_GM)
        size = require_terrestrial("radius", float(u.Quantity(radius).to_value(u.m)), EARTH_RADIUS)
        self._model = Model(name, mass, size, tide_system, Harmonics(_combined(c, s)[None]))

    @classmethod
    def default(cls, degree: int | None = None) -> "GravityField":
        """Return EGM2008 (Pavlis et al. 2012), tide-free, to degree 70 or a lower one.

        Examples
        --------
        >>> import astropy_iau2000 as iau
        >>> iau.GravityField.default()
        <GravityField EGM2008: degree 70, tide_free>
        """
        return cls._of(_egm2008(checked_degree(degree, 70, "the built-in EGM2008")))

    @classmethod
    def read(
        cls, path: PathLike, degree: int | None = None, *, sparse: bool = False
    ) -> "GravityField":
        """Return the field of an ICGEM file, of format 1.0 or 2.0, plain or gzipped.

        Time-variable terms are evaluated at each point's time, in years of 365.25 days of TT. In
        format 1.0 an epoch without an hour is noon. The file may hold up to 1 GiB.

        Parameters
        ----------
        path : path-like
            The ``.gfc`` file.
        degree : int, optional
            The highest degree to keep; by default the file's.
        sparse : bool
            Whether missing rows stand for zero. Otherwise only degrees 0 and 1, and orders above
            2159, may be missing, so that a truncated file is noticed.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> import astropy_iau2000 as iau
        >>> lines = ["modelname J2", "earth_gravity_constant 3.986004415D14", "radius 6378136.3",
        ...          "max_degree 2", "tide_system zero_tide", "end_of_head", "gfc 2 0 -4.84D-04 0"]
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "j2.gfc")
        ...     _ = path.write_text("\\n".join(lines))
        ...     iau.GravityField.read(path, sparse=True)
        <GravityField J2: degree 2, zero_tide>
        """  # noqa: D301
        return cls._of(read_icgem(path, degree, sparse))

    @property
    def name(self) -> str:
        """The model's name."""
        return self._model.name

    @property
    def degree(self) -> int:
        """The highest degree."""
        return self._model.static.degree

    @property
    def gm(self) -> u.Quantity:
        """The GM that goes with the coefficients."""
        return self._model.gm * _GM

    @property
    def radius(self) -> u.Quantity:
        """The radius that goes with the coefficients."""
        return self._model.radius * u.m

    @property
    def tide_system(self) -> str:
        """One of "tide_free", "zero_tide", "mean_tide" and "unknown"."""
        return self._model.tide_system

    @property
    def time_variable(self) -> bool:
        """Whether the coefficients change with time."""
        return bool(self._model.variations)

    def to_tide_system(self, tide_system: TideSystem) -> "GravityField":
        """Return the field with the C20 of "tide_free", "zero_tide" or "mean_tide".

        This is eq. 6.14 of the IERS Conventions (2010), with a Love number of 0.3.

        Examples
        --------
        >>> import astropy_iau2000 as iau
        >>> c, s = iau.GravityField.default().to_tide_system("zero_tide").coefficients()
        >>> print(f"{c[2, 0]:.7e}")
        -4.8416932e-04
        """
        _require_tide_system(tide_system)
        if self.tide_system == "unknown":
            raise ValueError(
                f"{self.name} does not state its tide system, so it cannot be converted. Add "
                "tide_system to its file's header, or to the arguments that made it."
            )
        return self._of(self._model.in_tide_system(tide_system))

    def potential(
        self,
        coord: PlaceLike,
        *,
        time: TimeLike | None = None,
        centrifugal: bool = False,
        earth_orientation: EarthOrientation | None = None,
        ephemeris: Ephemeris | None = None,
    ) -> u.Quantity:
        """Return the potential, which is positive and includes GM / r.

        Parameters
        ----------
        coord : place
            Any place outside the Earth. A `Station` moves in the field, which its tides do not
            deform.
        time : time-like, optional
            For a ``coord`` without an ``obstime``. A static field needs none in the ITRS.
        centrifugal : bool
            Whether to add the centrifugal potential of the Earth's mean rotation. The sum is
            geodesy's gravity potential.
        earth_orientation, ephemeris : optional
            The data to use in place of the defaults.

        Examples
        --------
        The potential of gravity at sea level, over c^2, is L_G:

        >>> import astropy_iau2000 as iau
        >>> from astropy.constants import c
        >>> from astropy.coordinates import EarthLocation
        >>> sea = EarthLocation.from_geodetic(0, 0, 17)
        >>> print(f"{iau.GravityField.default().potential(sea, centrifugal=True) / c**2:.5e}")
        6.96929e-10
        """
        events = PlaceAtTimes(coord, time, context_of(earth_orientation, ephemeris), velocity=False)

        def potential(position: Array, epochs: Epochs | None) -> list[Array]:
            require_outside(EARTH, position)
            value = self._model.potential(position, self._days(epochs))
            if centrifugal:
                velocity = corotation_velocity(position)
                value = value + dot(velocity, velocity) / 2
            return [value]

        check_orientation(events, ITRS, POTENTIAL_SENSITIVITY)
        (values,), mask = events.evaluate(ITRS, potential, 1, check=False)
        return quantity(values, POTENTIAL, mask)

    def acceleration(
        self,
        coord: PlaceLike,
        *,
        time: TimeLike | None = None,
        centrifugal: bool = False,
        earth_orientation: EarthOrientation | None = None,
        ephemeris: Ephemeris | None = None,
    ) -> CartesianRepresentation:
        """Return the gradient of `potential`; it has the same arguments.

        It is on the axes of ``coord`` if that is in a frame of the Earth's, and otherwise on those
        of the GCRS.

        Examples
        --------
        >>> import astropy_iau2000 as iau
        >>> from astropy.coordinates import EarthLocation
        >>> pole = EarthLocation.from_geodetic(0, 90)
        >>> print(f"{iau.GravityField.default().acceleration(pole).z:.3f}")
        -9.832 m / s2
        """
        events = PlaceAtTimes(coord, time, context_of(earth_orientation, ephemeris), velocity=False)
        to_user_axes = RotationToUserAxes(events, ITRS)

        def acceleration(position: Array, epochs: Epochs | None, *axes: Array) -> list[Array]:
            require_outside(EARTH, position)
            value = self._model.acceleration(position, self._days(epochs))
            if centrifugal:
                value = value + MEAN_ROTATION_RATE**2 * vector(position[0], position[1], 0)
            return list(to_user_axes(value, epochs, *axes))

        check_orientation(events, ITRS, _ACCELERATION_SENSITIVITY)
        components, mask = events.evaluate(
            ITRS, acceleration, 3, *to_user_axes.parameters, check=False
        )
        return cartesian_vectors(components, ACCELERATION, mask)

    def coefficients(
        self,
        time: TimeLike | None = None,
        *,
        axes: Literal["itrs", "gcrs"] = "itrs",
        normalized: bool = True,
        earth_orientation: EarthOrientation | None = None,
        ephemeris: Ephemeris | None = None,
    ) -> tuple[Array, Array]:
        """Return C and S, each of shape ``time.shape + (degree + 1, degree + 1)``.

        With ``axes="gcrs"`` these are the C_lm(T) and S_lm(T) of resolution B1.4.

        Parameters
        ----------
        time : time-like, optional
            Needed on the GCRS's axes, and for a time-variable field. The result may hold up to
            5e7 pairs.
        axes : {"itrs", "gcrs"}
            The axes from which latitude and longitude count.
        normalized : bool
            Whether they go with fully normalised Legendre functions, or with plain ones (up to
            degree 140). Neither has the Condon-Shortley sign.
        earth_orientation, ephemeris : optional
            The data to use in place of the defaults.

        Examples
        --------
        The pole's precession turns some of C20 into C21:

        >>> import astropy_iau2000 as iau
        >>> from astropy.time import Time
        >>> c, s = iau.GravityField.default().coefficients(Time("2020-01-01"), axes="gcrs")
        >>> print(f"{c[2, 1]:.2e}")
        -1.60e-06
        """
        if axes not in ("itrs", "gcrs"):
            raise ValueError(f"axes must be 'itrs' or 'gcrs', not {axes!r}.")
        factors = 1.0 if normalized else normalisation(self.degree)
        if time is None:
            if axes == "gcrs":
                raise ValueError("On the GCRS's axes the coefficients need a time.")
            values, mask = self._model.coefficients(days=None)[0], None
        else:
            timing = Timing(require_time(time), context_of(earth_orientation, ephemeris))
            values = self._coefficients_at(timing, axes)
            mask = None if timing.mask is None else timing.mask[..., None, None]
        return remask(values.real * factors, mask), remask((0 - values.imag) * factors, mask)

    def __getstate__(self) -> dict[str, Any]:
        model = self._model
        variations = [
            v._asdict() | {"harmonics": v.harmonics.coefficients} for v in model.variations
        ]
        return model._asdict() | {"static": model.static.coefficients, "variations": variations}

    def __setstate__(self, state: dict[str, Any]) -> None:
        variations = tuple(
            Variation(**v | {"harmonics": Harmonics(v["harmonics"])}) for v in state["variations"]
        )
        self._model = Model(
            **state | {"static": Harmonics(state["static"]), "variations": variations}
        )

    def __repr__(self) -> str:
        kind = ", time-variable" if self.time_variable else ""
        return f"<GravityField {self.name}: degree {self.degree}, {self.tide_system}{kind}>"

    @classmethod
    def _of(cls, model: Model) -> "GravityField":
        """Wrap a model. Pickles of version 0.1.0 call this by name."""
        field = object.__new__(cls)
        field._model = model
        return field

    def _days(self, epochs: Epochs | None) -> Array | None:
        """Return the days of TT from J2000, or None if the field does not need them."""
        return epochs.tt.total if epochs and self.time_variable else None

    def _coefficients_at(self, timing: Timing, axes: str) -> Array:
        """Return C - iS at some times, on the axes "itrs" or "gcrs"."""
        shape = (*timing.time.shape, self.degree + 1, self.degree + 1)
        if math.prod(shape) > _MOST_COEFFICIENTS:
            raise ValueError(
                f"That would be {math.prod(shape):.1e} pairs of coefficients, and the limit is "
                f"{_MOST_COEFFICIENTS:.0e}. Ask for fewer times at once, or use a lower degree."
            )
        if timing.mask is not None and timing.mask.all():
            return np.zeros(shape, complex)
        dates = Date(*(part.ravel() for part in np.broadcast_arrays(*timing.epochs.date)))
        epochs = timing.epochs.at(dates, timing.epochs.scale)
        values = self._model.coefficients(epochs.tt.total)
        if axes == "gcrs":
            timing.check_orientation()
            matrix = epochs.rotation.gcrs_to_itrs(np.eye(3)[..., None])
            values = rotate_coefficients(values, np.moveaxis(matrix, -1, 0))
        return values.reshape(shape)


def gravity_model_of(field: GravityField | None) -> Model:
    """Return the model for a metric's ``gravity_field`` argument.

    A metric has the tidal potential as a term of its own, so a mean-tide field is converted to
    zero-tide, or the permanent tide would count twice. None gives the built-in EGM2008.
    """
    if field is None:
        return _egm2008(70)
    if not isinstance(field, GravityField):
        raise TypeError(
            f"gravity_field must be a GravityField, not a {type(field).__name__}. For a file use "
            "GravityField.read(path)."
        )
    model = field._model
    return model.in_tide_system("zero_tide") if model.tide_system == "mean_tide" else model


@functools.cache
def _egm2008(degree: int) -> Model:
    table = package_table("egm2008_degree70")
    coefficients = np.zeros((1, 71, 71), complex)
    coefficients[0, table["n"].astype(int), table["m"].astype(int)] = table["C"] - 1j * table["S"]
    kept = Harmonics(coefficients[:, : degree + 1, : degree + 1])
    return Model("EGM2008", EARTH_GM, 6_378_136.3, "tide_free", kept)


def _require_tide_system(name: str) -> None:
    if name not in tuple(TIDE_SYSTEMS):
        raise ValueError(f"Unknown tide system {name!r}; choose among {', '.join(TIDE_SYSTEMS)}.")


def _combined(c: ArrayLike, s: ArrayLike) -> Array:
    """Return a user's coefficients as C - iS."""
    c, s = without_pandas(c), without_pandas(s)
    if any(np.ma.is_masked(part) or np.any(get_data_and_mask(part)[1]) for part in (c, s)):
        raise ValueError("c and s cannot have masked entries. Fill them, with zero if need be.")
    c, s = np.asarray(c, float), np.asarray(s, float)
    if c.ndim != 2 or not c.size or c.shape != s.shape or c.shape[0] != c.shape[1]:
        raise ValueError(
            f"c and s must be square arrays of one shape, not {c.shape} and {s.shape}."
        )
    checked_degree(None, len(c) - 1, "The field")
    coefficients = c - 1j * s
    if not np.isfinite(coefficients).all():
        raise ValueError("c and s hold NaN or infinity. Put zero for a missing coefficient.")
    if np.triu(coefficients, 1).any():
        raise ValueError(
            "c and s have entries whose order is above their degree. Index them [degree, order]."
        )
    coefficients[:, 0].imag = 0
    return coefficients
