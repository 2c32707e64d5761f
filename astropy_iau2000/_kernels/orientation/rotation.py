"""The rotations from the GCRS to the ITRS (resolution B1.8; IERS Conventions 2010, eq. 5.1).

Angles are in radians. A method such as ``gcrs_to_cirs`` returns the same vector's components on the
second system's axes: it turns the axes, and not the vector. With ``sense`` -1 it does the reverse.
Equation numbers are those of the Conventions.

CIP and CIO are the Celestial Intermediate Pole and Origin, TIO is the Terrestrial Intermediate
Origin, ERA the Earth rotation angle, and EOP the Earth orientation parameters.
"""

import functools
from typing import NamedTuple

import erfa
import numpy as np

from ..constants import ARCSEC, DAY, EARTH_ROTATION_RATE
from ..numerics import dual
from ..numerics.dates import Date, calendar
from ..numerics.vectors import Array, rotate, vector
from . import equinox, nutation
from .series import DX, DY, UT1_TT, XP, YP, Series
from .subdaily import variations

_TIO_LOCATOR_RATE = -47e-6 * ARCSEC / (36525 * DAY)  # IERS Conventions 2010, eq. 5.13
_LONGEST_REACH = 10_000 * 365.25  # days from J2000


class RotationModel(NamedTuple):
    """All that determines the Earth's orientation."""

    series: Series
    precession_nutation: str  # a key of nutation.MODELS
    pole_offsets: bool  # whether the observed dX and dY are added
    subdaily_tables: tuple[str, ...]  # see subdaily.py

    def ut1_to_tt(self, ut1: Date) -> Date:
        """Return the TT at which UT1 has these values."""
        tt = ut1
        for _ in range(3):  # a pass gains six digits or more
            tt = ut1.plus(-Rotation(self, tt).ut1_tt)
        return tt


class Rotation:
    """The Earth's orientation at some dates in TT; with ``rates``, in dual numbers."""

    def __init__(self, model: RotationModel, tt: Date, rates: bool = False) -> None:
        earliest, latest = tt.span()
        if earliest < -_LONGEST_REACH or latest > _LONGEST_REACH:
            raise ValueError(
                f"{calendar(earliest if earliest < -_LONGEST_REACH else latest)} is more than "
                "10,000 years from J2000, where the precession model means nothing. Check the "
                "time's format: an MJD read as a JD is the usual cause."
            )
        self._model, self._tt, self._rates = model, tt, rates

    @functools.cached_property
    def eop_without_subdaily(self) -> Array:
        """The daily series: xp, yp, UT1 - TT, dX and dY, without the sub-daily terms."""
        return self._model.series(self._tt, self._rates)

    @property
    def offsets(self) -> Array:
        """The celestial pole offsets dX and dY."""
        offsets = self.eop_without_subdaily[DX : DY + 1]
        return offsets if self._model.pole_offsets else np.zeros_like(offsets)

    @functools.cached_property
    def cip(self) -> Array:
        """The CIP's X and Y with the observed offsets, and the model's s, as in SOFA's cookbook."""
        cip = nutation.pole(self._model.precession_nutation, self._tt, self._rates)
        if self._model.pole_offsets:
            cip[:2] += self.offsets
        return cip

    @functools.cached_property
    def era_without_subdaily(self) -> tuple[Array, Array, Array]:
        """The rotation angle without the sub-daily terms, its cosine and its sine."""
        ut1_tt = self.eop_without_subdaily[UT1_TT]
        angle = erfa.ufunc.era00(*self._tt.plus(ut1_tt.real).julian)
        if self._rates:
            angle = dual.pair(angle, EARTH_ROTATION_RATE * (1 + dual.rate(ut1_tt)))
        return angle, *dual.cos_sin(angle)

    @functools.cached_property
    def _subdaily(self) -> Array:
        """The diurnal and semidiurnal terms of xp, yp and UT1."""
        if not self._model.subdaily_tables:
            return np.zeros(3)
        return variations(
            self._model.subdaily_tables, self._tt, *self.era_without_subdaily[1:], self._rates
        )

    @property
    def polar_motion(self) -> tuple[Array, Array]:
        """The polar motion xp and yp."""
        daily, subdaily = self.eop_without_subdaily, self._subdaily
        return daily[XP] + subdaily[0], daily[YP] + subdaily[1]

    @property
    def ut1_tt(self) -> Array:
        """UT1 - TT in seconds."""
        return self.eop_without_subdaily[UT1_TT] + self._subdaily[2]

    @property
    def angle(self) -> Array:
        """The Earth rotation angle."""
        return self.era_without_subdaily[0] + EARTH_ROTATION_RATE * self._subdaily[2]

    @property
    def equation_of_the_origins(self) -> Array:
        """ERA less apparent sidereal time: where the true equinox is, from the CIO. It has no rate.

        The equinox is the node of the ecliptic on the observed equator. The model's own equation
        would be up to 1 mas from it.
        """
        cos, sin = self._equinox
        return np.arctan2(sin.real, cos.real)

    @functools.cached_property
    def _equinox(self) -> tuple[Array, Array]:
        """The cosine and the sine of the equation of the origins."""
        x, y, _ = self.gcrs_to_cirs(equinox.ecliptic_pole(self._tt, self._rates))
        inverse = 1 / dual.sqrt(x * x + y * y)
        return -y * inverse, x * inverse

    def cirs_to_tete(self, a: Array, sense: int = 1) -> Array:
        """Return a CIRS vector's components on the axes of the true equator and equinox."""
        cos, sin = self._equinox
        return rotate(a, 2, cos, sense * sin)

    def cirs_to_teme(self, a: Array, sense: int = 1) -> Array:
        """Return a CIRS vector's components in TEME, whose x axis is the origin of GMST 1982."""
        ut1 = self._tt.plus(self.eop_without_subdaily[UT1_TT].real)
        cos, sin = dual.cos_sin(equinox.teme_origin(ut1, self._rates))
        return rotate(a, 2, cos, sense * sin)

    def gcrs_to_cirs(self, a: Array) -> Array:
        """Return a GCRS vector's components in the CIRS, the axes of the CIP and CIO (eq. 5.10)."""
        x, y, s = self.cip
        cos, sin = dual.cos_sin(s)
        return rotate(_tilt(a, x, y), 2, cos, -sin)

    def cirs_to_gcrs(self, a: Array) -> Array:
        """Undo `gcrs_to_cirs`."""
        x, y, s = self.cip
        return _tilt(rotate(a, 2, *dual.cos_sin(s)), -x, -y)

    def cirs_to_tirs(self, a: Array, sense: int = 1) -> Array:
        """Return a CIRS vector's components in the TIRS (eq. 5.5)."""
        _, cos, sin = self.era_without_subdaily
        extra = EARTH_ROTATION_RATE * self._subdaily[2]  # 1e-8 at most
        return rotate(a, 2, cos - extra * sin, sense * (sin + extra * cos))

    def tirs_to_cirs(self, a: Array) -> Array:
        """Undo `cirs_to_tirs`."""
        return self.cirs_to_tirs(a, -1)

    def tirs_to_itrs(self, a: Array) -> Array:
        """Apply the TIO locator and polar motion (eq. 5.3)."""
        for axis, angle in self._polar_turns():
            a = rotate(a, axis, 1 - angle * angle / 2, angle)
        return a

    def itrs_to_tirs(self, a: Array) -> Array:
        """Undo `tirs_to_itrs`."""
        for axis, angle in reversed(self._polar_turns()):
            a = rotate(a, axis, 1 - angle * angle / 2, -angle)
        return a

    def gcrs_to_itrs(self, a: Array) -> Array:
        """Apply the whole rotation."""
        return self.tirs_to_itrs(self.cirs_to_tirs(self.gcrs_to_cirs(a)))

    def itrs_to_gcrs(self, a: Array) -> Array:
        """Undo `gcrs_to_itrs`."""
        return self.cirs_to_gcrs(self.tirs_to_cirs(self.itrs_to_tirs(a)))

    def _polar_turns(self) -> list[tuple[int, Array]]:
        """Return the axis and the small angle of each rotation from the TIRS to the ITRS."""
        locator = self._tt.total * (_TIO_LOCATOR_RATE * DAY)
        xp, yp = self.polar_motion
        return [
            (2, dual.pair(locator, _TIO_LOCATOR_RATE) if self._rates else locator),
            (1, -xp),
            (0, -yp),
        ]


def _tilt(a: Array, x: Array, y: Array) -> Array:
    """Turn the axes by the shortest way that takes their pole to the direction (x, y)."""
    z = dual.sqrt(1 - (x * x + y * y))
    along = x * a[0] + y * a[1]
    shift = along / (1 + z) + a[2]
    return vector(a[0] - x * shift, a[1] - y * shift, along + z * a[2])
