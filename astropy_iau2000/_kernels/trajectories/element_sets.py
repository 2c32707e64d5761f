"""States in TEME from mean elements, by SGP4 (Vallado et al. 2006)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..constants import DAY, J2000
from ..numerics import dual
from ..numerics.dates import Date, calendar
from ..numerics.vectors import Array
from ..optional import import_optional
from ..timescales.utc import utc_to_tt
from .coverage import ErrorEstimate, States

REACH_DAYS = 90.0
_FRESH_DAYS = 7.0
_DRIFT = 3e3  # m a day: the usual growth of the error, in Vallado et al.'s account
_ORIGIN = 2433281.5  # of SGP4's epochs
_MINUTES = 1440.0


class Propagator:
    """A `StateSource` of one satellite's element sets, in order of epoch. The nearest one holds."""

    def __init__(self, name: str, sets: Sequence[Sequence[float]]) -> None:
        self._name = name
        self._models = [_model(*elements) for elements in sets]
        jd1, jd2 = np.array([elements[:2] for elements in sets]).T
        self._epochs = utc_to_tt(Date(jd1 - J2000, jd2))
        seconds = self._epochs.total * DAY
        self._borders = (seconds[:-1] + seconds[1:]) / 2
        apart = np.diff(seconds) > 2 * REACH_DAYS * DAY
        self.starts = seconds[np.r_[True, apart]] - REACH_DAYS * DAY
        self.ends = seconds[np.r_[apart, True]] + REACH_DAYS * DAY

    def samples(self) -> States:
        """Return the state at each epoch."""
        state, _ = self.state(self._epochs, self._epochs.total * DAY, True)
        return States(self._epochs, state.real, dual.rate(state))

    def state(self, date: Date, inside: Array, rates: bool) -> tuple[Array, ErrorEstimate]:
        """Return the states at dates in TT; see `StateSource`."""
        index = np.searchsorted(self._borders, inside)
        age = date.seconds_since(Date(*(part[index] for part in self._epochs)))
        position, velocity = np.empty((2, 3, index.size))
        for used in range(index.min(), index.max() + 1):
            if (chosen := index == used).any():
                position[:, chosen], velocity[:, chosen] = self._propagated(used, age[chosen])
        oldest = np.abs(age).argmax()
        days = abs(age[oldest]) / DAY
        stale = ErrorEstimate(_DRIFT * days, days * DAY, date.total[oldest])
        state = dual.pair(position, velocity) if rates else position
        return state, stale if days > _FRESH_DAYS + 1e-6 else ErrorEstimate()

    def _propagated(self, index: int, age: Array) -> tuple[Array, Array]:
        model = self._models[index]
        faults, position, velocity = model.sgp4_array(
            np.full(age.size, model.jdsatepoch), model.jdsatepochF + age / DAY
        )
        faults = np.where(np.isfinite(position).all(axis=1), faults, np.maximum(faults, 1))
        if faults.any():
            first = (faults > 0).argmax()
            raise ValueError(
                f"SGP4 has no state for {self._name} on "
                f"{calendar(self._epochs.total[index] + age[first] / DAY)}: "
                f"{sgp4_library().SGP4_ERRORS[faults[first]]}. Give an element set of that date."
            )
        return position.T * 1e3, velocity.T * 1e3


def sgp4_library() -> Any:
    """Return the module ``sgp4.api``, or say how to install it."""
    return import_optional("sgp4.api", "Element sets (TLE and OMM)")


def _model(jd1: float, jd2: float, motion: float, eccentricity: float, *rest: float) -> Any:
    library = sgp4_library()
    *angles, bstar = rest
    inclination, node, pericentre, anomaly = np.radians(angles)
    model = library.Satrec()
    shape = eccentricity, pericentre, inclination, anomaly, motion * 2 * np.pi / _MINUTES, node
    model.sgp4init(library.WGS72, "i", 0, (jd1 - _ORIGIN) + jd2, bstar, 0.0, 0.0, *shape)
    return model
