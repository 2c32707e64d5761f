"""The first time at which SGP4 fails for an element set, forwards or backwards from its epoch.

SGP4 judges each date by itself. Its drag is a polynomial in time that shrinks the orbit through
zero and then lets it grow again, so a decayed satellite comes back without an error code. Only a
search from the epoch outwards tells whether a later state means anything.

The search goes through fixed intervals, so its answer does not depend on how far it is asked to
look. Most intervals are cleared by the mean elements at three times. The others are halved, and
at last scanned. Ages are in minutes here, as in SGP4.
"""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from ..constants import DAY
from ..numerics.vectors import Array

REACH_DAYS = 90.0  # from its epoch, beyond which an element set is never used
MINUTES_A_DAY = 1440.0

_INTERVALS = list(itertools.pairwise(MINUTES_A_DAY * d for d in (0, 1, 2, 4, 8, 16, 32, 64, 90)))
_SCANNED_INTERVAL = 45.0  # minutes
_SCAN_STEP = 2 * math.pi / 500  # rad of mean anomaly: 11 s in a low orbit
_PRECISION = 1e-3 / 60  # minutes
# Earth radii: twice what the Earth's flattening moves a perigee from that of the mean elements.
_PERIGEE_MARGIN = 0.008
_LEAST_ECCENTRICITY = 1e-6  # SGP4 raises a smaller one to this, and fails below -0.001


class Limit(NamedTuple):
    """How far an element set can be used in one direction of time."""

    # From the epoch, counted in that direction. It is negative if SGP4 fails at the epoch itself.
    seconds: float
    error: int  # SGP4's code just beyond it, or 0 if the search found no failure that far


def find_limit(model: Any, direction: int, seconds: float) -> Limit:
    """Search a Satrec for at least ``seconds`` after its epoch (``direction`` 1) or before (-1).

    No other thread may use the model meanwhile, since its attributes are read after each call.
    """
    if error := _error_at(model, 0.0):
        return Limit(-60 * _PRECISION, error)
    for start, end in _INTERVALS:
        if limit := _first_failure(model, direction * start, direction * end):
            return limit
        if 60 * end >= seconds:
            return Limit(60 * end, 0)
    return Limit(REACH_DAYS * DAY, 0)


def _first_failure(model: Any, start: float, end: float) -> Limit | None:
    """Return the limit between two ages, of which the first is known to have a state."""
    if _is_surely_in_orbit(model, start, end):
        return None
    if abs(end - start) <= _SCANNED_INTERVAL:
        return _scan(model, start, end)
    middle = (start + end) / 2
    return _first_failure(model, start, middle) or _first_failure(model, middle, end)


def _is_surely_in_orbit(model: Any, start: float, end: float) -> bool:
    """Tell whether the mean orbit changes little between two ages, and clears the ground."""
    axes, circular = [], False
    for age in (start, (start + end) / 2, end):
        if model.sgp4_tsince(age)[0]:
            return False
        axis, eccentricity = model.am, model.em
        # The Sun and the Moon move the perigee of a high, eccentric orbit by less than this.
        lunisolar = 5e-4 * eccentricity * axis**2.5
        if not axis * (1 - eccentricity) > 1 + _PERIGEE_MARGIN + lunisolar:
            return False
        axes.append(axis)
        circular |= eccentricity <= _LEAST_ECCENTRICITY
    # The eccentricity may be about to fail, which it does at first for a part of each orbit only.
    if circular and _error_at(model, 1.25 * end):
        return False
    return max(axes) < 1.1 * min(axes)


def _scan(model: Any, start: float, end: float) -> Limit | None:
    """Look for a failure in short steps, and at each perigee, where a dip may be very brief."""
    steps = math.ceil(abs(end - start) * model.no_kozai / _SCAN_STEP) + 1
    ages = np.linspace(start, end, steps + 1)
    errors, position, velocity = _propagate(model, ages)
    climb = (position * velocity).sum(axis=1)
    (apsides,) = np.nonzero(climb[:-1] * climb[1:] < 0)
    if apsides.size:
        shares = climb[apsides] / (climb[apsides] - climb[apsides + 1])
        between = ages[apsides] + shares * (ages[1] - ages[0])
        errors = np.insert(errors, apsides + 1, _propagate(model, between)[0])
        ages = np.insert(ages, apsides + 1, between)
    if not errors.any():
        return None
    first = (errors > 0).argmax()
    good, bad, error = ages[max(first - 1, 0)], ages[first], int(errors[first])
    while abs(bad - good) > _PRECISION:
        middle = (good + bad) / 2
        if code := _error_at(model, middle):
            bad, error = middle, code
        else:
            good = middle
    return Limit(60 * max(abs(good) - _PRECISION, 0.0), error)


def _propagate(model: Any, ages: Array) -> tuple[Array, Array, Array]:
    """Return SGP4's error codes, positions and velocities at some ages."""
    day = np.full(ages.size, model.jdsatepoch)
    errors, position, velocity = model.sgp4_array(day, model.jdsatepochF + ages / MINUTES_A_DAY)
    return with_nan_as_error(errors, position), position, velocity


def _error_at(model: Any, age: float) -> int:
    error, position, _ = model.sgp4_tsince(age)
    return error or int(not math.isfinite(position[0]))


def with_nan_as_error(errors: Array, position: Array) -> Array:
    """Return SGP4's error codes, with code 1 where it gave NaN and no code."""
    return np.where(np.isfinite(position[..., 0]), errors, np.maximum(errors, 1))
