"""The first time at which SGP4 fails for an element set, forwards or backwards from its epoch.

SGP4 judges each date by itself. Its drag is a polynomial in time that shrinks the orbit through
zero and then lets it grow again, so a decayed satellite comes back without an error code. Only a
search from the epoch outwards tells whether a later state means anything.

The search goes through fixed intervals, so its answer does not depend on how far it is asked to
look. For most intervals, the mean elements at three times show that SGP4 cannot fail. The others
are halved until they are short, and then scanned in small steps. An age is the time from the epoch,
negative before it, and is in minutes as in SGP4. ``model`` is a ``Satrec`` of the package sgp4,
whose ``am`` and ``em`` are the mean semi-major axis (in Earth radii) and eccentricity at the age
that it last computed.
"""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..constants import DAY
from ..numerics.vectors import Array, norm

REACH_DAYS = 90.0  # from its epoch, beyond which an element set is never used
MINUTES_A_DAY = 1440.0

_INTERVALS = list(itertools.pairwise(MINUTES_A_DAY * d for d in (0, 1, 2, 4, 8, 16, 32, 64, 90)))
_SCANNED_INTERVAL = 45.0  # minutes
_SCAN_ANGLE = 2 * math.pi / 500  # rad of mean anomaly: 11 s in a low orbit
_LONGEST_SCAN_STEP = 1.0  # minutes
_PRECISION = 1e-3 / 60  # minutes
# Earth radii: twice what the Earth's flattening moves a perigee from that of the mean elements.
_PERIGEE_MARGIN = 0.006
_LARGEST_CHANGE = 0.1  # of the mean axis, as a fraction, within an interval that is not scanned
_LEAST_ECCENTRICITY = 1e-6  # SGP4 raises a smaller one to this
_FAILING_ECCENTRICITY = -1e-3  # SGP4 fails below this


class Limit(NamedTuple):
    """How far an element set can be used in one direction of time."""

    # From the epoch, counted in that direction. It is negative if SGP4 fails at the epoch itself.
    seconds: float
    error: int  # SGP4's code just beyond it, or 0 if the search found no failure that far
    # Whether SGP4 comes near to failing before the limit, so that it may do so between the steps of
    # a scan.
    is_marginal: bool = False


def find_limit(model: Any, direction: int, seconds: float) -> Limit:
    """Search a Satrec for at least ``seconds`` after its epoch (``direction`` 1) or before (-1).

    No other thread may use the model meanwhile, since its attributes are read after each call.
    """
    is_marginal = False
    for start, end, is_clear in _intervals(model, direction):
        if not is_clear:
            is_marginal = True
            if limit := _scan(model, start, end):
                return limit._replace(is_marginal=True)
        if 60 * abs(end) >= seconds:
            return Limit(60 * abs(end), 0, is_marginal)
    return Limit(REACH_DAYS * DAY, 0, is_marginal)


def has_ended_by(model: Any, direction: int, seconds: float) -> bool:
    """Tell whether a few trials show that a set's limit is within ``seconds`` of its epoch.

    This is far quicker than `find_limit`, but False proves nothing. A decayed orbit stays
    underground for longer than it lived, so halving the age finds it there.
    """
    if seconds >= REACH_DAYS * DAY:
        return True
    age = direction * seconds / 60
    while direction * age > _SCANNED_INTERVAL:
        if _error_at(model, age):
            return True
        if abs(model.am / model.a - 1) < _LARGEST_CHANGE:  # so drag has not turned it around
            break
        age /= 2
    return False


def fails_at_epoch(model: Any) -> bool:
    """Tell whether a set has no state at all."""
    return bool(_error_at(model, 0.0))


def _intervals(model: Any, direction: int) -> Iterator[tuple[float, float, bool]]:
    """Yield intervals of age from the epoch outwards, and whether each is surely free of failure.

    Those that are not are short enough to scan.
    """
    pending = [(direction * start, direction * end) for start, end in reversed(_INTERVALS)]
    while pending:
        start, end = pending.pop()
        is_clear = _is_surely_in_orbit(model, start, end)
        if is_clear or abs(end - start) <= _SCANNED_INTERVAL:
            yield start, end, is_clear
        else:
            middle = (start + end) / 2
            pending += [(middle, end), (start, middle)]


def _is_surely_in_orbit(model: Any, start: float, end: float) -> bool:
    """Tell whether the mean orbit changes little between two ages, and clears the ground."""
    axes, eccentricities = [], []
    for age in (start, (start + end) / 2, end):
        if model.sgp4_tsince(age)[0]:
            return False
        axis, eccentricity = model.am, model.em
        # The Sun and the Moon move the perigee of a high, eccentric orbit by less than this.
        lunisolar = 5e-4 * eccentricity * axis**2.5
        if not axis * (1 - eccentricity) > 1 + _PERIGEE_MARGIN + lunisolar:
            return False
        axes.append(axis)
        eccentricities.append(eccentricity)
    change, eccentricity = max(axes) / min(axes) - 1, min(eccentricities)
    # Drag also swings the eccentricity around each orbit, by about as much as it changes the axis
    # in one radian. So an eccentricity that falls below its limit does so at first only briefly.
    swing = change / (model.no_kozai * abs(end - start))
    if change > _LARGEST_CHANGE:
        return False
    if eccentricity > _LEAST_ECCENTRICITY:
        return eccentricity - 5 * swing > _FAILING_ECCENTRICITY
    # SGP4 hides how far below zero it is. But it changes at a steady rate, so it has risen by as
    # much on the other side of the epoch, apart from the swings at both ages.
    if _error_at(model, -end):
        return False
    return 2 * model.ecco - model.em - 8 * swing > _FAILING_ECCENTRICITY


def _scan(model: Any, start: float, end: float) -> Limit | None:
    """Look for a failure in short steps, and at each perigee, where a dip may be very brief."""
    count = math.ceil(abs(end - start) * max(model.no_kozai / _SCAN_ANGLE, 1 / _LONGEST_SCAN_STEP))
    step = (end - start) / count
    ages = start + step * np.arange(-1, count + 2)  # one more at each end, for the parabolas
    errors, radius = _errors_and_radii(model, ages)
    before, here, after = radius[:-2], radius[1:-1], radius[2:]
    ages, errors = ages[1:-1], errors[1:-1]
    if (lowest := (here < before) & (here <= after)).any():
        shifts = (before - after)[lowest] / (2 * (before - 2 * here + after)[lowest])
        perigees = np.clip(ages[lowest] + shifts * step, min(start, end), max(start, end))
        order = np.argsort(np.abs(np.r_[ages, perigees]), kind="stable")
        errors = np.r_[errors, _errors_and_radii(model, perigees)[0]][order]
        ages = np.r_[ages, perigees][order]
    if not errors.any():
        return None
    if errors[0] and start == 0:
        return Limit(-60 * _PRECISION, int(errors[0]))
    first = (errors > 0).argmax()
    good, bad, error = ages[max(first - 1, 0)], ages[first], int(errors[first])
    while abs(bad - good) > _PRECISION:
        middle = (good + bad) / 2
        if code := _error_at(model, middle):
            bad, error = middle, code
        else:
            good = middle
    return Limit(60 * max(abs(good) - _PRECISION, 0.0), error)


def _errors_and_radii(model: Any, ages: Array) -> tuple[Array, Array]:
    """Return SGP4's error codes, and the distances from the geocentre, at some ages."""
    day = np.full(ages.size, model.jdsatepoch)
    errors, position, _ = model.sgp4_array(day, model.jdsatepochF + ages / MINUTES_A_DAY)
    return with_nan_as_error(errors, position), norm(position.T)


def _error_at(model: Any, age: float) -> int:
    """Return SGP4's error code at an age: 0 for none, and 1 if it gave NaN without a code."""
    error, position, _ = model.sgp4_tsince(age)
    return error or int(not math.isfinite(position[0]))


def with_nan_as_error(errors: Array, position: Array) -> Array:
    """Return SGP4's error codes, with code 1 where it gave NaN and no code."""
    return np.where(np.isfinite(position[..., 0]), errors, np.maximum(errors, 1))
