"""The planetary ephemeris, and the choice of the default one."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from astropy.coordinates import solar_system_ephemeris
from astropy.time import Time

from .._formats.ephemerides.spk import digest, file_signature, is_packed, kernel_with
from .._formats.text import PathLike
from .._kernels.constants import J2000
from .._kernels.solar_system.ephemeris import PlanetaryEphemeris
from .defaults import ThreadLocalState


class Ephemeris:
    """A JPL planetary ephemeris, from which potentials and time scales are computed.

    Immutable; it pickles as its path, and refuses to be unpickled if that file has changed.

    Parameters
    ----------
    path : path-like, optional
        An SPK kernel with the Sun, the Moon, the planets and Pluto, such as ``de421.bsp``,
        ``de440s.bsp`` or ``de441.bsp``. The default is the installed DE440, for 1550 to 2650.
        Masses are read from the kernel's comments; those that it does not list are DE440's.
        A compressed kernel is unpacked into memory, and may be up to 1 GiB.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> ephemeris = iau.Ephemeris()
    >>> ephemeris.name, ephemeris.span.jd
    ('de440.bsp', array([2287184.5, 2688976.5]))
    """

    __slots__ = ("_digest", "_kernel", "_signature")

    def __init__(self, path: PathLike | None = None) -> None:
        self._signature = file_signature(path)
        self._kernel = kernel_with(self._signature)
        # The file's fingerprint. None marks the installed DE440, which is not checked for changes.
        self._digest = None if path is None else digest(self.path)

    @property
    def path(self) -> Path:
        """The kernel's file."""
        return self._kernel.path

    @property
    def name(self) -> str:
        """The name of the kernel's file."""
        return self.path.name

    @property
    def span(self) -> Time:
        """The first and the last date that are covered."""
        return Time(J2000, self._kernel.span, format="jd", scale="tdb")

    def in_astropy(self) -> AbstractContextManager[Any]:
        """Make this Astropy's ephemeris too: permanently, or for the length of a ``with`` block.

        Astropy's transformations, `~astropy.coordinates.SpectralCoord` and sunpy then put the
        barycentre and the Sun where this package does. Astropy's default ephemeris differs by some
        100 km.

        Examples
        --------
        >>> import astropy_iau2000 as iau
        >>> from astropy.coordinates import get_body_barycentric
        >>> from astropy.time import Time
        >>> with iau.Ephemeris().in_astropy():
        ...     print(get_body_barycentric("earth", Time("2020-01-01", scale="tdb")).x.round())
        -25453343.0 km
        """
        if is_packed(self.path):
            raise ValueError(
                f"{self.path} is compressed, and Astropy cannot read it so. Unpack it."
            )
        return solar_system_ephemeris.set(str(self.path))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ephemeris) and self._signature == other._signature

    def __hash__(self) -> int:
        return hash(self.path)

    def __reduce__(self) -> tuple[Any, ...]:
        if self._digest is None:
            return Ephemeris, (None,)
        return Ephemeris, (str(self.path),), {"digest": self._digest}

    def __setstate__(self, state: dict[str, str]) -> None:
        if state["digest"] != self._digest:
            raise ValueError(
                f"{self.path} has changed since this Ephemeris was pickled. Restore the file, or "
                "make a new Ephemeris from it."
            )

    def __repr__(self) -> str:
        return f"Ephemeris({str(self.path)!r})" if self._digest else "Ephemeris()"

    def _require_intact(self) -> None:
        """Refuse a file that was overwritten in place, since its memory map is then corrupt."""
        try:
            now = self.path.stat()
        except OSError:  # a deleted file's memory map stays valid
            return
        touched = (
            now.st_ino == self._signature.inode and now.st_mtime_ns != self._signature.modified
        )
        if touched and digest(self.path) != self._digest:
            raise ValueError(
                f"{self.path} was overwritten after this Ephemeris opened it. Make a new "
                "Ephemeris from it."
            )


class default_ephemeris(ThreadLocalState[Ephemeris]):
    """The `Ephemeris` that frames use, and functions that are given none.

    All threads share it, but one that is inside its own ``with`` block keeps that block's value.
    For other processes see `map_partitions`.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> with iau.default_ephemeris.set(iau.Ephemeris()):  # or a kernel's path
    ...     iau.default_ephemeris.get().name
    'de440.bsp'
    """

    _kind = Ephemeris


def planetary_ephemeris_of(ephemeris: Ephemeris | PathLike | None) -> PlanetaryEphemeris:
    """Return the `PlanetaryEphemeris` for a public ``ephemeris`` argument; None is the default."""
    in_use = default_ephemeris.get() if ephemeris is None else default_ephemeris.validate(ephemeris)
    if in_use._digest:
        in_use._require_intact()
    return in_use._kernel


def is_used_by_astropy(kernel: PlanetaryEphemeris) -> bool:
    """Tell whether Astropy's own transformations use this ephemeris."""
    setting = str(solar_system_ephemeris.get())
    if setting.lower() in ("de440", "de440s"):
        return kernel.installed
    return setting != "builtin" and Path(setting).resolve() == kernel.path
