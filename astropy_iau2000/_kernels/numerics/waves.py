"""Sums of sines and cosines of whole multiples of a few angles, as in nutation and the tides.

Products go through ``einsum``, which adds in a fixed order. With BLAS a result's last bit could
depend on how many dates it is computed with.
"""

from collections.abc import Callable, Sequence

import numpy as np

from .blocks import BLOCK_SIZE, blocks
from .dates import Date
from .vectors import Array

Argument = Callable[[Array], Array]  # an angle, for Julian centuries from J2000

_TURN = 2 * np.pi


class Waves:
    """Rows of ``sum(sines * sin(phase) + cosines * cos(phase))``, for a `Piecewise` to fit.

    ``multipliers`` has shape ``(arguments, waves)``, and the amplitudes ``(rows, waves)``.
    """

    def __init__(
        self, arguments: Sequence[Argument], multipliers: Array, sines: Array, cosines: Array
    ) -> None:
        self._arguments = arguments
        self._multipliers = np.ascontiguousarray(multipliers, float)
        self._amplitudes = np.ascontiguousarray(np.hstack([sines, cosines]))
        self._shifted: dict[bytes, Array] = {}

    def exact(self, date: Date) -> Array:
        """Return the sums, wave by wave at every date."""
        days = date.total
        sums = self._sum(self._amplitudes, days.ravel())
        return sums.reshape(len(sums), *days.shape)

    def at_nodes(self, date: Date) -> Array:
        """Return the sums at the nodes of some pieces, for the price of one date in each.

        From a piece's middle a wave is taken to advance as it does at J2000, so the angle-sum
        formulas can be applied to the amplitudes once for all pieces. Over four days that costs
        up to 2e-7 of an amplitude for each century from J2000, and single precision, which is used,
        another 2e-7: this is for small waves.
        """
        middle = (date.fraction[0] + date.fraction[-1]) / 2
        sums = self._sum(self._amplitudes_at(date.fraction - middle), date.day[:, 0] + middle)
        return sums.reshape(len(self._amplitudes), date.fraction.size, -1).swapaxes(1, 2)

    def _amplitudes_at(self, days: Array) -> Array:
        """Return the amplitudes for each row and each of some days after the phases' date."""
        if (key := days.tobytes()) not in self._shifted:
            advance = self._phases(self._angles(days) - self._angles(np.zeros(1)))
            sin, cos = np.sin(advance), np.cos(advance)
            sines, cosines = np.split(self._amplitudes[:, None], 2, axis=-1)
            shifted = np.dstack([sines * cos - cosines * sin, sines * sin + cosines * cos])
            self._shifted[key] = np.concatenate(shifted, dtype=np.float32)
        return self._shifted[key]

    def _sum(self, amplitudes: Array, days: Array) -> Array:
        """Return the sums in the amplitudes' precision, as doubles of shape ``(rows, days)``."""
        turns = self._angles(days) / _TURN
        sums = np.empty((days.size, len(amplitudes)))
        for block in blocks(days.shape, BLOCK_SIZE // self._multipliers.shape[1]):
            phases = self._phases(turns[block])
            phases -= np.rint(phases)
            phases = (phases * _TURN).astype(amplitudes.dtype, copy=False)
            waves = np.concatenate([np.sin(phases), np.cos(phases)], axis=1)
            sums[block] = np.einsum("dw,rw->dr", waves, amplitudes)
        return sums.T

    def _angles(self, days: Array) -> Array:
        """Return the fundamental arguments, of shape ``(days, arguments)``."""
        centuries = days / 36525
        return np.array([argument(centuries) for argument in self._arguments]).T.copy()

    def _phases(self, angles: Array) -> Array:
        """Return each wave's phase, of shape ``(days, waves)``."""
        return np.einsum("da,aw->dw", angles, self._multipliers)
