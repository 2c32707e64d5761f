"""The one rule for times and arrays in the arguments of every public function, and their types.

The rule for places is in ``_places/arguments.py``.
"""

import datetime
from collections.abc import Sequence
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from astropy import units as u
from astropy.time import Time
from numpy.typing import NDArray

from .astropy_types import AstropyCoordinate, AstropyTime, CheckedTime


class PandasColumn(Protocol):
    """A pandas Series or Index, described so that pandas need not be installed."""

    def to_numpy(self) -> Any:
        """Return the values as an array."""


Instant: TypeAlias = AstropyTime | str | datetime.datetime | np.datetime64
TimeLike: TypeAlias = (
    Instant | Sequence[Instant] | NDArray[np.datetime64 | np.str_ | np.object_] | PandasColumn
)
SourceLike: TypeAlias = AstropyCoordinate
TimeScale: TypeAlias = Literal["utc", "ut1", "tai", "tt", "tcg", "tdb", "tcb"]

_EXAMPLE = "For example: Time('2024-03-01T06:00:00', scale='utc')."


def require_time(time: object, name: str = "time") -> CheckedTime:
    """Return an argument as a Time; ``name`` is the argument's, for messages.

    It may be a Time, whatever Time takes without a format (ISO text, datetime, datetime64), or
    pandas times. These are in UTC unless they carry a time zone. A bare number is refused.
    """
    if isinstance(time, Time):
        return time
    if type(time).__name__ == "Time":
        raise TypeError(
            f"{name} must be an astropy.time.Time, not a {type(time).__module__}.Time. "
            "Convert it; Skyfield's has the method to_astropy()."
        )
    values = without_pandas_times(time)
    if isinstance(values, u.Quantity) or np.asarray(values).dtype.kind in "biufc":
        raise TypeError(
            f"{name} must be an astropy.time.Time, since a bare number does not say what it "
            "counts. Give its format and scale: Time(60370.25, format='mjd', scale='utc')."
        )
    try:
        return Time(values)
    except (ValueError, TypeError):
        error = ValueError if np.asarray(values).dtype.kind in "US" else TypeError
        raise error(
            f"{name} must be an astropy.time.Time, ISO text or a datetime, not {time!r:.60}. "
            f"{_EXAMPLE}"
        ) from None


def require_choice(value: object, name: str, choices: tuple[str, ...]) -> str:
    """Return, in lower case, an argument that must be one of some words."""
    if not isinstance(value, str) or value.lower() not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
    return value.lower()


def without_pandas(values: Any) -> Any:
    """Return a pandas Series or Index as an array, with NaN where a number is missing.

    Anything else is returned as it is.
    """
    if not _is_from_pandas(values) or not hasattr(values, "to_numpy"):
        return values
    if getattr(getattr(values, "dtype", None), "kind", "") in ("i", "u", "f") and values.hasnans:
        return values.to_numpy(dtype=float, na_value=np.nan)
    array = values.to_numpy()
    is_text = array.dtype == object and array.size and all(isinstance(v, str) for v in array.flat)
    return array.astype(str) if is_text else array


def _is_from_pandas(value: object) -> bool:
    return type(value).__module__.partition(".")[0] == "pandas"


def without_pandas_times(time: Any) -> Any:
    """Return pandas times as datetime64 in UTC, with their nanoseconds, and masked where NaT."""
    if not _is_from_pandas(time):
        return time
    if hasattr(time, "to_datetime64"):  # a Timestamp
        return time.to_datetime64()
    if getattr(getattr(time, "dtype", None), "kind", "") != "M":
        return without_pandas(time)
    if getattr(time.dtype, "tz", None) is not None:
        time = getattr(time, "dt", time).tz_convert(None)
    values = time.to_numpy()
    missing = np.isnat(values)
    if not missing.any():
        return values
    return np.ma.array(np.where(missing, np.datetime64("2000-01-01"), values), mask=missing)
