"""The states of many satellites at once, from their element sets.

The rules are those of `Propagator`, but nothing is prepared for each satellite except SGP4's own
record, and the search for a decay goes only as far as the dates require.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..constants import DAY
from ..locks import fork_safe_lock
from ..numerics import dual
from ..numerics.dates import Date
from ..numerics.vectors import Array
from .coverage import ErrorEstimate
from .decay import (
    REACH_DAYS,
    Limit,
    fails_at_epoch,
    find_limit,
    has_ended_by,
    with_nan_as_error,
)
from .element_sets import epochs_in_tt, error_of_age, sgp4_error, sgp4_library, sgp4_model
from .grouping import groups

# km and km/s: the state of an element set that has none at any time. It is always masked.
_STAND_IN = (42_164.0, 0.0, 0.0), (0.0, 0.0, 0.0)
# s: a date this long after a set has ended needs no search for just when it did. It is more than
# the light time across any orbit, by which a stand-in can mislead an iteration.
_LONG_AFTER = 60.0
# s: how far towards the epoch to look, in turn, for a stand-in during a brief failure.
_RETREATS = 0.25 * 2.0 ** np.arange(10)


class _Ages(NamedTuple):
    """The element set that each entry uses, and the seconds from its epoch."""

    sets: Array
    seconds: Array
    excess: Array  # by which the age is beyond the set's limit, with its sign
    stateless: Array  # where the set has no state even at its epoch

    def missing(self, slack: float) -> Array:
        """Tell where there is no state within ``slack`` seconds."""
        return (np.abs(self.excess) > slack) | self.stateless


class ManySatellites:
    """The element sets of some satellites, each satellite's in order of epoch.

    The methods take satellites' indices and dates in TT, which broadcast against each other.
    """

    def __init__(self, names: Sequence[str], sets: Sequence[Sequence[Sequence[float]]]) -> None:
        all_sets = [elements for satellite in sets for elements in satellite]
        self._names = names
        self.epochs = epochs_in_tt(all_sets)
        self.satellite_of_set = np.arange(len(sets)).repeat([*map(len, sets)])
        self._models = [sgp4_model(*elements) for elements in all_sets]
        # SGP4 only subtracts these from the dates that it is given, so they may be in TT.
        days, fractions = (part.tolist() for part in self.epochs)
        for model, day, fraction in zip(self._models, days, fractions, strict=True):
            model.jdsatepoch, model.jdsatepochF = day, fraction
        # Each set's limit before and after its epoch, and how far that is certain.
        self._limits = np.zeros((2, len(all_sets)))
        self._searched = np.full((2, len(all_sets)), -1.0)
        # The age, on each side, by which a set is known to have ended, without a search.
        self._ended_by = np.full((2, len(all_sets)), np.inf)
        self._is_marginal = np.zeros(len(all_sets), bool)  # see `Limit`
        self._lock = fork_safe_lock()  # a Satrec changes whenever it is used
        self._borders = None if len(all_sets) == len(sets) else self._ends_of_sets()

    def missing(self, satellites: Array, date: Date, slack: float) -> Array:
        """Tell where a satellite has no state within ``slack`` seconds of the date."""
        with self._lock:
            ages = self._ages(satellites, date)
            return ages.missing(slack) | self._fails_briefly(ages, date, slack)

    def state(
        self, satellites: Array, date: Date, rates: bool, slack: float
    ) -> tuple[Array, ErrorEstimate, int]:
        """Return the states, their largest error, and the satellite that has it.

        A missing state is replaced by another of that satellite's, and has no part in the error.
        """
        with self._lock:
            ages = self._ages(satellites, date)
            position, velocity = np.moveaxis(self._propagate(ages, date), -1, 1) * 1e3
        age = np.where(ages.missing(slack), 0.0, np.abs(ages.seconds))
        oldest = np.unravel_index(age.argmax(), age.shape)
        estimate = error_of_age(age[oldest], np.broadcast_to(date.total, age.shape)[oldest])
        satellite = int(np.broadcast_to(satellites, age.shape)[oldest])
        return dual.pair(position, velocity) if rates else position, estimate, satellite

    def _ends_of_sets(self) -> Array:
        """Return the time until which each set is the nearest, as a key for one binary search.

        Complex numbers sort by their real part first: here the satellite, and then the time.
        """
        seconds, is_last = self.epochs.total * DAY, np.diff(self.satellite_of_set, append=-1) != 0
        ends = np.where(is_last, np.finfo(float).max, (seconds + np.roll(seconds, -1)) / 2)
        return self.satellite_of_set + 1j * ends

    def _ages(self, satellites: Array, date: Date) -> _Ages:
        """Return each entry's element set and age, after searching for that set's limits."""
        sets = satellites
        if self._borders is not None:
            sets = np.searchsorted(self._borders, satellites + 1j * (date.total * DAY))
        seconds = date.seconds_since(Date(*(part[sets] for part in self.epochs)))
        self._search(sets, seconds)
        before, after = self._limits[:, sets]
        excess = seconds - np.clip(seconds, -before, after)
        return _Ages(sets, seconds, excess, np.minimum(before, after) < 0)

    def _search(self, sets: Array, seconds: Array) -> None:
        """Extend the search for each set's limits, until it tells which of these ages it covers."""
        for side, direction in enumerate((-1, 1)):
            reach = direction * seconds
            unknown = (reach >= 0) & (reach > self._searched[side, sets])
            unknown &= reach < self._ended_by[side, sets] + _LONG_AFTER
            if not unknown.any():
                continue
            needed, position = np.unique(
                np.broadcast_to(sets, unknown.shape)[unknown], return_inverse=True
            )
            nearest, farthest = np.full(needed.size, np.inf), np.zeros(needed.size)
            np.minimum.at(nearest, position, reach[unknown])
            np.maximum.at(farthest, position, reach[unknown])
            # A margin twice as wide spares a second trial for the slightly earlier emission.
            trials = nearest - 2 * _LONG_AFTER
            limits: dict[int, Limit] = {}
            for index, trial, last in zip(
                needed.tolist(), trials.tolist(), farthest.tolist(), strict=True
            ):
                model = self._models[index]
                if has_ended_by(model, direction, trial) and not fails_at_epoch(model):
                    self._ended_by[side, index] = trial
                else:
                    limits[index] = find_limit(model, direction, last)
            if limits:
                self._store_limits(side, limits)

    def _store_limits(self, side: int, by_set: dict[int, Limit]) -> None:
        """Record the limits of some sets, by index; ``side`` is 0 before the epoch and 1 after."""
        sets, (limits, errors, is_marginal) = list(by_set), np.array(list(by_set.values())).T
        is_final = (errors > 0) | (limits >= REACH_DAYS * DAY)
        self._limits[side, sets] = limits
        self._searched[side, sets] = np.where(is_final, np.inf, limits)
        self._is_marginal[sets] |= is_marginal > 0

    def _fails_briefly(self, ages: _Ages, date: Date, slack: float) -> Array:
        """Tell where SGP4 fails within a set's limits, too briefly for the search to have seen it.

        Such a failure counts if it is at the date or ``slack`` seconds to either side.
        """
        fails = np.zeros(ages.seconds.shape, bool)
        suspect = self._is_marginal[ages.sets] & ~ages.missing(slack)
        if suspect.any():
            sets = np.broadcast_to(ages.sets, suspect.shape)[suspect]
            seconds, dates = ages.seconds[suspect], date.where(suspect)
            before, after = self._limits[:, sets]
            for offset in (-slack, 0.0, slack):
                shift = np.clip(seconds + offset, -before, after) - seconds
                errors, state = self._set_by_set(sets, dates.plus(shift))
                fails[suspect] |= with_nan_as_error(errors, state[0]) > 0
        return fails

    def _propagate(self, ages: _Ages, date: Date) -> Array:
        """Return SGP4's positions and velocities in km and km/s, with shape (2, ..., 3)."""
        shape = ages.seconds.shape
        day, fraction = np.broadcast_arrays(*date)
        if ages.sets.size * day.size == ages.seconds.size:  # every set at every date
            models = [self._models[index] for index in ages.sets.ravel().tolist()]
            errors, *states = (
                sgp4_library().SatrecArray(models).sgp4(day.flatten(), fraction.flatten())
            )
            entries = np.arange(ages.sets.size).reshape(ages.sets.shape) * day.size
            entries = entries + np.arange(day.size).reshape(day.shape)
            errors, state = (
                errors.take(entries),
                np.reshape(states, (2, -1, 3)).take(entries, axis=1),
            )
            remaining = ages.excess != 0
        else:
            errors, state = np.zeros(shape, np.uint8), np.empty((2, *shape, 3))
            remaining = np.ones(shape, bool)
        if remaining.any():
            sets = np.broadcast_to(ages.sets, shape)[remaining]
            nearest = date.plus(-ages.excess).where(remaining)
            errors[remaining], state[:, remaining] = self._set_by_set(sets, nearest)
        stateless = np.broadcast_to(ages.stateless, shape)
        errors[stateless], state[:, stateless] = 0, np.array(_STAND_IN)[:, None]
        errors = with_nan_as_error(errors, state[0])
        for retreat in _RETREATS:  # `missing` reports these entries
            if not (brief := (errors > 0) & self._is_marginal[ages.sets]).any():
                break
            earlier = date.plus(-ages.excess - np.sign(ages.seconds) * retreat).where(brief)
            codes, states = self._set_by_set(np.broadcast_to(ages.sets, shape)[brief], earlier)
            errors[brief], state[:, brief] = with_nan_as_error(codes, states[0]), states
        if errors.any():
            first = np.unravel_index((errors > 0).argmax(), shape)
            satellite = self.satellite_of_set[np.broadcast_to(ages.sets, shape)[first]]
            failed = np.broadcast_to(date.total, shape)[first]
            raise sgp4_error(self._names[satellite], failed, errors[first])
        return state

    def _set_by_set(self, sets: Array, date: Date) -> tuple[Array, Array]:
        """Return SGP4's error codes and states for a row of entries, each with its own date."""
        errors, state = np.empty(sets.size, np.uint8), np.empty((2, sets.size, 3))
        (day, fraction), (position, velocity) = date, state
        for index, rows in groups(sets):
            model = self._models[index]
            errors[rows], position[rows], velocity[rows] = model.sgp4_array(
                day[rows], fraction[rows]
            )
        return errors, state
