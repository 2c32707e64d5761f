"""The polynomials of a trajectory's steps, each made when it is first needed and then kept.

A "step" is the interval that one polynomial covers: between two samples, or half of that between
two knots of an SPK segment.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ..locks import fork_safe_lock
from ..numerics.vectors import Array

MOST_STEPS = 200_000  # about 100 MB; past this, all is forgotten and made again


class StepCache:
    """A thread-safe cache of ``make(steps)``, for steps numbered from 0 to ``count - 1``.

    ``make`` returns arrays whose last axis runs over the steps. The cached arrays are only ever
    appended to or replaced, so those that another thread is reading stay right.
    """

    def __init__(self, count: int, make: Callable[[Array], Sequence[Array]]) -> None:
        self._make, self._lock = make, fork_safe_lock()
        self._slots = np.full(count, -1, np.int32)  # where each step is cached, or -1
        self._arrays: list[Array] = []
        self._used = 0

    def look_up(self, steps: Array) -> tuple[list[Array], Array]:
        """Return the cached arrays, and the index of each step along their last axis."""
        with self._lock:
            if (missing := self._slots[steps] < 0).any():
                if self._used > MOST_STEPS:
                    self._slots[:], self._arrays, self._used, missing[:] = -1, [], 0, True
                self._add(np.unique(steps[missing]))
            return self._arrays, self._slots[steps].astype(np.intp)

    def _add(self, steps: Array) -> None:
        """Make some steps and append them, doubling the arrays if they are full."""
        made, first, used = self._make(steps), self._used, self._used + steps.size
        if not self._arrays or used > self._arrays[0].shape[-1]:
            larger = [np.empty((*new.shape[:-1], 2 * used), new.dtype) for new in made]
            for array, old in zip(larger, self._arrays, strict=False):
                array[..., :first] = old[..., :first]
            self._arrays = larger
        for array, new in zip(self._arrays, made, strict=True):
            array[..., first:used] = new
        self._slots[steps], self._used = np.arange(first, used), used
