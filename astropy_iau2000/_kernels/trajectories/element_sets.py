"""One satellite's states in TEME from its mean elements, by SGP4 (Vallado et al. 2006)."""

import math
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
from .decay import MINUTES_A_DAY, find_limit, with_nan_as_error
from .grouping import groups

_FRESH_DAYS = 7.0  # from its epoch, within which an element set needs no warning
_DRIFT = 3e3  # m a day: the usual growth of the error, in Vallado et al.'s account
_ORIGIN = 2433281.5  # the Julian date from which SGP4 counts its epochs


class Propagator:
    """A `StateSource` for one satellite's element sets, which are in order of epoch.

    Each time goes to the set whose epoch is nearest. A set covers at most REACH_DAYS either way,
    and ends where SGP4 first fails. Each of ``sets`` holds the arguments of `sgp4_model`. An age is
    the time in seconds from a set's epoch, negative before it.
    """

    def __init__(self, name: str, sets: Sequence[Sequence[float]]) -> None:
        self._name = name
        self._models = [sgp4_model(*elements) for elements in sets]
        self._epochs = epochs_in_tt(sets)
        seconds = self._epochs.total * DAY
        self._borders = (seconds[:-1] + seconds[1:]) / 2
        earliest, latest = np.r_[-np.inf, self._borders], np.r_[self._borders, np.inf]
        self._before = [*map(find_limit, self._models, [-1] * len(sets), seconds - earliest)]
        self._after = [*map(find_limit, self._models, [1] * len(sets), latest - seconds)]
        self._youngest = -np.array([limit.seconds for limit in self._before])
        self._oldest = np.array([limit.seconds for limit in self._after])
        starts = np.maximum(earliest, seconds + self._youngest)
        ends = np.minimum(latest, seconds + self._oldest)
        (self._usable,) = np.nonzero(starts <= ends)
        starts, self._set_ends = starts[self._usable], ends[self._usable]
        self.starts = starts[starts > np.r_[-np.inf, self._set_ends[:-1]]]
        self.ends = self._set_ends[self._set_ends < np.r_[starts[1:], np.inf]]

    def samples(self) -> States:
        """Return the state at the epoch of each set that has one."""
        if not self._usable.size:
            raise ValueError(self.failure_at(self._epochs.total[0] * DAY))
        epochs = Date(*(part[self._usable] for part in self._epochs))
        state, _ = self.state(epochs, epochs.total * DAY, rates=True)
        return States(epochs, state.real, dual.rate(state))

    def state(self, date: Date, inside: Array, rates: bool) -> tuple[Array, ErrorEstimate]:
        """Return the states at dates in TT; see `StateSource`."""
        sets = self._usable[np.searchsorted(self._set_ends[:-1], inside)]
        age = date.seconds_since(Date(*(part[sets] for part in self._epochs)))
        age = np.clip(age, self._youngest[sets], self._oldest[sets])
        position, velocity = np.empty((2, 3, sets.size))
        for index, rows in groups(sets):
            position[:, rows], velocity[:, rows] = self._propagate(index, age[rows])
        oldest = np.abs(age).argmax()
        state = dual.pair(position, velocity) if rates else position
        return state, error_of_age(age[oldest], date.total[oldest])

    def failure_at(self, seconds: float) -> str:
        """Return the error for a time that is not covered, or "" if it is merely out of reach."""
        index = np.searchsorted(self._borders, seconds)
        epoch = self._epochs.total[index]
        is_later = seconds >= epoch * DAY
        limit = (self._after if is_later else self._before)[index]
        if not limit.error:
            return ""
        failure = calendar(epoch + (limit.seconds if is_later else -limit.seconds) / DAY)
        cause = sgp4_library().SGP4_ERRORS[limit.error]
        return (
            f"SGP4 has no state for {self._name} on {calendar(seconds / DAY)}. Going "
            f"{'forwards' if is_later else 'backwards'} from the epoch of the elements it first "
            f"fails on {failure} ({cause}), and no state beyond that has a meaning. Give an "
            "element set of that date, if the satellite was in orbit then."
        )

    def _propagate(self, index: int, age: Array) -> tuple[Array, Array]:
        """Return one set's positions and velocities in SI units, at ages in seconds."""
        model = self._models[index]
        errors, position, velocity = model.sgp4_array(
            np.full(age.size, model.jdsatepoch), model.jdsatepochF + age / DAY
        )
        if (errors := with_nan_as_error(errors, position)).any():
            first = (errors > 0).argmax()
            raise sgp4_error(
                self._name, self._epochs.total[index] + age[first] / DAY, errors[first]
            )
        return position.T * 1e3, velocity.T * 1e3


def sgp4_library() -> Any:
    """Return the module ``sgp4.api``, or say how to install it."""
    return import_optional("sgp4.api", "Element sets (TLE and OMM)")


def sgp4_model(
    jd1: float,
    jd2: float,
    revolutions_a_day: float,
    eccentricity: float,
    inclination: float,
    node: float,
    pericentre: float,
    anomaly: float,
    bstar: float,
) -> Any:
    """Return the Satrec of an element set, whose epoch is in UTC and angles in degrees."""
    library = sgp4_library()
    model = library.Satrec()
    model.sgp4init(
        library.WGS72,
        "i",  # SGP4's improved mode of operation
        0,  # the satellite's number, which is not used
        (jd1 - _ORIGIN) + jd2,
        bstar,
        0.0,  # the mean motion's two derivatives, which SGP4 does not use
        0.0,
        eccentricity,
        math.radians(pericentre),
        math.radians(inclination),
        math.radians(anomaly),
        revolutions_a_day * 2 * math.pi / MINUTES_A_DAY,
        math.radians(node),
    )
    return model


def epochs_in_tt(sets: Sequence[Sequence[float]]) -> Date:
    """Return the epochs of element sets, whose first two numbers are a Julian date in UTC."""
    jd1, jd2 = np.array([elements[:2] for elements in sets]).T
    return utc_to_tt(Date(jd1 - J2000, jd2))


def error_of_age(seconds: float, day: float) -> ErrorEstimate:
    """Return the error of a state on some ``day`` that is some seconds from its set's epoch."""
    days = abs(seconds) / DAY
    if days <= _FRESH_DAYS + 1e-6:
        return ErrorEstimate()
    return ErrorEstimate(_DRIFT * days, days * DAY, day)


def sgp4_error(name: str, day: float, code: int) -> ValueError:
    """Return the error for a failure of SGP4 that was too brief for `find_limit` to see."""
    return ValueError(
        f"SGP4 has no state for {name} on {calendar(day)}: {sgp4_library().SGP4_ERRORS[code]}. "
        "Give an element set of that date."
    )
