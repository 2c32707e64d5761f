"""A site's coefficients of ocean loading."""

from typing import Any

import numpy as np
from astropy import units as u

from ..._bridge.masks import unmask
from ..._formats.earth.blq import LARGEST_AMPLITUDE, read_blq
from ..._formats.text import PathLike
from ..._kernels.ground.ocean_loading import TIDES
from .base import as_quantity


class OceanLoading:
    """How the ocean tides move one site, for a `Station`. Immutable.

    Usually you get one from a BLQ file, with `read`.

    Parameters
    ----------
    amplitudes, phases : `~astropy.units.Quantity`
        The displacements' amplitudes, and their phase lags behind the tide at Greenwich, each of
        shape ``(3, 11)``. As in a BLQ file the rows are up, west and south, and the columns M2, S2,
        N2, K2, K1, O1, P1, Q1, Mf, Mm and Ssa.
    name : str
        A name, for the record.

    Examples
    --------
    >>> import astropy.units as u
    >>> import astropy_iau2000 as iau
    >>> import numpy as np
    >>> iau.OceanLoading(np.ones((3, 11)) * u.mm, np.zeros((3, 11)) * u.deg, name="Pier")
    <OceanLoading Pier: M2 is 1.00 mm up>
    """

    __slots__ = ("_amplitudes", "_name", "_phases")

    def __init__(
        self, amplitudes: u.Quantity, phases: u.Quantity, *, name: str = "unnamed"
    ) -> None:
        values = as_quantity(amplitudes).to(u.m), as_quantity(phases).to(u.deg)
        if any(value.shape != (3, len(TIDES)) for value in values):
            raise ValueError(
                f"amplitudes and phases must have the shape (3, {len(TIDES)}), not "
                f"{values[0].shape} and {values[1].shape}: up, west and south for "
                f"{', '.join(TIDES)}."
            )
        (sizes, lags), mask = unmask(*values)
        if np.any(mask) or not np.all(
            (sizes >= 0) & (sizes <= LARGEST_AMPLITUDE) & np.isfinite(lags)
        ):
            raise ValueError(
                f"Each amplitude must be between 0 and {LARGEST_AMPLITUDE} m, and each phase "
                "finite. Check the units, and give zero for a tide that is not known."
            )
        self._amplitudes, self._phases, self._name = sizes, lags, str(name)

    @classmethod
    def read(cls, path: PathLike, name: str) -> "OceanLoading":
        """Return one site of a BLQ file, as the Onsala ocean loading service writes it.

        Parameters
        ----------
        path : path-like
            The file, plain or gzipped, of up to 64 MiB.
        name : str
            The site, in any letter case. In DiFX's catalogues its two-letter code serves too.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> import astropy_iau2000 as iau
        >>> lines = ["$$ made up", "  PIER", *[" .00200" * 11] * 3, *[" -64.7" * 11] * 3]
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "sites.blq")
        ...     _ = path.write_text("\\n".join(lines))
        ...     iau.OceanLoading.read(path, "Pier")
        <OceanLoading PIER: M2 is 2.00 mm up>
        """  # noqa: D301
        if not isinstance(name, str):
            raise TypeError(
                f"name must be one site's name, not {name!r:.60}. For an array of stations give "
                "Station a list: [OceanLoading.read(path, name) for name in names]."
            )
        name, amplitudes, phases = read_blq(path, name)
        return cls(amplitudes * u.m, phases * u.deg, name=name)

    @property
    def name(self) -> str:
        """The site's name."""
        return self._name

    @property
    def amplitudes(self) -> u.Quantity:
        """The amplitudes: a row each for up, west and south, and a column for each tide."""
        return self._amplitudes * u.m

    @property
    def phases(self) -> u.Quantity:
        """The phase lags, in the same order as `amplitudes`."""
        return self._phases * u.deg

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, OceanLoading):
            return NotImplemented
        return self._coefficients() == other._coefficients()

    def __hash__(self) -> int:
        return hash(self._coefficients())

    def _coefficients(self) -> tuple[float, ...]:
        """Return all the numbers, by which two loadings are compared. The name does not count."""
        return *self._amplitudes.flat, *self._phases.flat

    def __getstate__(self) -> dict[str, Any]:
        return {"amplitudes": self.amplitudes, "phases": self.phases, "name": self.name}

    def __setstate__(self, state: dict[str, Any]) -> None:
        OceanLoading.__init__(self, **state)

    def __repr__(self) -> str:
        return f"<OceanLoading {self.name}: M2 is {1e3 * self._amplitudes[0, 0]:.2f} mm up>"
