"""The planetary ephemeris, and the choice of the default one."""

import functools
from pathlib import Path
from typing import Any

from astropy.time import Time

from .._formats.spk import open_kernel
from .._formats.text import PathLike
from .._kernels.constants import J2000
from .._kernels.solar_system.kernel import Kernel
from .defaults import CarriedState


class Ephemeris:
    """A JPL planetary ephemeris, from which potentials and time scales are computed.

    Immutable; it pickles as its path.

    Parameters
    ----------
    path : path-like, optional
        An SPK kernel with the Sun, the Moon, the planets and Pluto, such as ``de421.bsp``,
        ``de440s.bsp`` or ``de441.bsp``. The default is the installed DE440, for 1550 to 2650.
        Masses are read from the kernel's comments; those that it does not list are DE440's.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> ephemeris = iau.Ephemeris()
    >>> ephemeris.name, ephemeris.span.jd
    ('de440.bsp', array([2287184.5, 2688976.5]))
    """

    __slots__ = ("_installed", "_kernel")

    def __init__(self, path: PathLike | None = None) -> None:
        self._kernel = open_kernel(path)
        self._installed = path is None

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
        return Time(J2000, [self._kernel.start, self._kernel.end], format="jd", scale="tdb")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ephemeris) and self.path == other.path

    def __hash__(self) -> int:
        return hash(self.path)

    def __reduce__(self) -> tuple[Any, ...]:
        return Ephemeris, (None if self._installed else str(self.path),)

    def __repr__(self) -> str:
        return "Ephemeris()" if self._installed else f"Ephemeris({str(self.path)!r})"


class default_ephemeris(CarriedState):
    """The `Ephemeris` that frames use, and functions that are given none.

    Like every `~astropy.utils.state.ScienceState`, it is shared by all threads; for
    parallel tasks see `map_partitions`.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> with iau.default_ephemeris.set(iau.Ephemeris()):  # or a kernel's path
    ...     iau.default_ephemeris.get().name
    'de440.bsp'
    """

    @classmethod
    def validate(cls, value: Ephemeris | PathLike | None) -> Ephemeris:
        """Return the ephemeris for a path, or DE440 for None."""
        if value is None:
            return _de440()
        return value if isinstance(value, Ephemeris) else Ephemeris(value)


_de440 = functools.cache(Ephemeris)


def kernel_of(ephemeris: Ephemeris | PathLike | None) -> Kernel:
    """Return the kernel for a function's ``ephemeris`` argument."""
    chosen = default_ephemeris.get() if ephemeris is None else default_ephemeris.validate(ephemeris)
    return chosen._kernel
