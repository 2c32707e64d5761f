"""The Moon's orientation, and the choice of the default one."""

import functools
import hashlib
from pathlib import Path
from typing import Any

import numpy as np
from astropy import units as u
from astropy.time import Time

from .._formats.ephemerides import pck
from .._formats.text import PathLike, existing_file
from .._kernels.constants import ARCSEC, J2000
from .._kernels.numerics.vectors import Array
from .._kernels.orientation.lunar import Librations
from .._kernels.package_data import DATA
from .defaults import ThreadLocalState

_PACKAGED = DATA / "moon_pa_de440_1990-2050.bpc"

# For NAIF's code of each frame of principal axes: the rotations about z, y and x, in arcseconds,
# that lead to it from the mean-Earth axes. They are from NAIF's frame kernels moon_080317.tf and
# moon_de440_220930.tf.
_MEAN_EARTH = {31006: (67.92, 78.56, 0.30), 31008: (67.8526, 78.6944, 0.2785)}


class LunarOrientation:
    """The Moon's librations, which turn the `LCRS` into `MoonPA` and `MoonME`.

    Immutable; it pickles as its path, and refuses to be unpickled if that file has changed.
    To use one, give it to ``default_lunar_orientation.set``.

    Parameters
    ----------
    path : path-like, optional
        One of NAIF's binary PCK files of the principal axes, such as ``moon_pa_de440_200625.bpc``
        (1550 to 2650) or ``moon_pa_de421_1900-2050.bpc``, of up to 256 MiB. The default holds
        DE440's librations from 1990 to the end of 2049 (Park et al. 2021).
    mean_earth_angles : `~astropy.units.Quantity`, optional
        The three angles about z, y and x that separate the mean-Earth axes from this file's
        principal axes, as in NAIF's frame kernels. Those of DE421 and DE440 are known.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> iau.LunarOrientation().span.to_value("iso", "date")
    array(['1989-12-28', '2050-01-02'], dtype='<U10')
    """

    __slots__ = ("_arcsec", "_code", "_digest", "_librations", "_packaged", "_path")

    def __init__(
        self, path: PathLike | None = None, mean_earth_angles: u.Quantity | None = None
    ) -> None:
        self._packaged = path is None
        self._path = existing_file(_PACKAGED if path is None else path, pck.WHAT).resolve()
        status = self._path.stat()
        opened = _open(self._path, status.st_size, status.st_mtime_ns)
        self._code, self._librations, self._digest = opened
        self._arcsec = None if mean_earth_angles is None else _in_arcsec(mean_earth_angles)

    @property
    def path(self) -> Path:
        """The file."""
        return self._path

    @property
    def span(self) -> Time:
        """The first and the last date that are covered."""
        return Time(J2000, [self._librations.start, self._librations.end], format="jd", scale="tdb")

    def _mean_earth(self) -> Array:
        """Return the three angles between the mean-Earth and the principal axes, in radians."""
        arcsec = self._arcsec or _MEAN_EARTH.get(self._code)
        if arcsec is None:
            raise ValueError(
                f"The mean-Earth axes of {self._path.name} (NAIF's frame {self._code}) are not "
                "known. Give LunarOrientation the mean_earth_angles of its frame kernel."
            )
        return np.multiply(arcsec, ARCSEC)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LunarOrientation) and (
            (self._librations, self._arcsec) == (other._librations, other._arcsec)
        )

    def __hash__(self) -> int:
        return hash(self._path)

    def __reduce__(self) -> tuple[Any, ...]:
        angles = self._arcsec and self._arcsec * u.arcsec
        if self._packaged:
            return LunarOrientation, (None, angles)
        return LunarOrientation, (str(self._path), angles), {"digest": self._digest}

    def __setstate__(self, state: dict[str, str]) -> None:
        if state["digest"] != self._digest:
            raise ValueError(
                f"{self._path} has changed since this LunarOrientation was pickled. Restore the "
                "file, or make a new LunarOrientation from it."
            )

    def __repr__(self) -> str:
        given = [] if self._packaged else [repr(str(self._path))]
        if self._arcsec:
            given.append(f"mean_earth_angles={list(self._arcsec)} * u.arcsec")
        return f"LunarOrientation({', '.join(given)})"


class default_lunar_orientation(ThreadLocalState[LunarOrientation]):
    """The `LunarOrientation` of `MoonPA` and `MoonME`, in frames and functions alike.

    All threads share it, but one that is inside its own ``with`` block keeps that block's value.
    For other processes see `map_partitions`.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> with iau.default_lunar_orientation.set(iau.LunarOrientation()):  # or a PCK's path
    ...     iau.default_lunar_orientation.get().path.name
    'moon_pa_de440_1990-2050.bpc'
    """

    _kind = LunarOrientation


@functools.lru_cache(maxsize=8)
def _open(file: Path, size: int, modified: int) -> tuple[int, Librations, str]:
    """Return a file's NAIF frame code, its librations and its fingerprint.

    ``size`` and ``modified`` are only keys of the cache, so that a changed file is read again.
    """
    code, segments = pck.read_pck(file)
    digest = hashlib.sha256(file.read_bytes()).hexdigest()[:16]
    return code, Librations(file.name, segments), digest


def _in_arcsec(angles: Any) -> tuple[float, ...]:
    """Return a user's mean_earth_angles in arcseconds."""
    given = u.Quantity(angles)
    if not (given.unit.is_equivalent(u.rad) and given.shape == (3,) and np.isfinite(given).all()):
        raise ValueError(
            f"mean_earth_angles must be three angles, such as [67.92, 78.56, 0.30] * u.arcsec, "
            f"not {angles!r}."
        )
    return tuple(given.to_value(u.arcsec).tolist())
