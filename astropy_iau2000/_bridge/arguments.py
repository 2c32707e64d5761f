"""The one rule for times and arrays in the arguments of every public function, and their types.

The rule for places is in ``_places/arguments.py``.
"""

import datetime
import re
from collections.abc import Iterator, Sequence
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


Instant: TypeAlias = AstropyTime | str | datetime.date | np.datetime64
TimeLike: TypeAlias = (
    Instant | Sequence[Instant] | NDArray[np.datetime64 | np.str_ | np.object_] | PandasColumn
)
SourceLike: TypeAlias = AstropyCoordinate
TimeScale: TypeAlias = Literal["utc", "ut1", "tai", "tt", "tcg", "tdb", "tcb"]

_EXAMPLE = "For example: Time('2024-03-01T06:00:00', scale='utc')."
_PLACEHOLDER = "2000-01-01T00:00:00"  # a valid date, stored where a time is masked
_ISO_TEXT = re.compile(
    r"(?P<minute>\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d)?)(?P<seconds>:\d\d(?:\.\d+)?)?"
    r"(?P<zone>Z|[+-]\d\d(?::?\d\d)?)?"
)


def require_time(time: object, name: str = "time") -> CheckedTime:
    """Return an argument as a Time; ``name`` is the argument's, for messages.

    It may be a Time, ISO text, a datetime, a datetime64, pandas times, or an array of them. These
    are in UTC unless they carry a time zone. A bare number is refused.
    """
    if isinstance(time, Time):
        return time
    if type(time).__name__ == "Time":
        raise TypeError(
            f"{name} must be an astropy.time.Time, not a {type(time).__module__}.Time. "
            "Convert it; Skyfield's has the method to_astropy()."
        )
    values = without_pandas_times(time)
    try:
        return Time(values)
    except (ValueError, TypeError, AttributeError):
        if (text := as_utc_text(values)) is None:
            raise _not_a_time(values, name) from None
    try:
        return Time(text, format="isot")
    except ValueError:  # such as a 61st second
        raise _not_a_time(values, name) from None


def _not_a_time(values: Any, name: str) -> Exception:
    """Return the error for an argument that cannot be read as a time."""
    try:
        kind = np.asarray(values).dtype.kind
    except ValueError:  # nested lists of unequal lengths
        kind = "O"
    if isinstance(values, u.Quantity) or kind in "biufc":
        return TypeError(
            f"{name} must be an astropy.time.Time, since a bare number does not say what it "
            "counts. Give its format and scale: Time(60370.25, format='mjd', scale='utc')."
        )
    error = ValueError if kind in "US" else TypeError
    return error(
        f"{name} must be an astropy.time.Time, ISO text or a datetime, not {values!r:.60}. "
        f"{_EXAMPLE}"
    )


def as_utc_text(values: Any) -> Any:
    """Return calendar dates as an array of ISO text in UTC, or None if any is not such a date.

    This handles the dates that Astropy's Time refuses: text with a time zone, a `datetime.date`, a
    list of mixed kinds, an empty array, and an array with missing entries (None, NaN or NaT), which
    are masked in the result.
    """
    if values is None or isinstance(values, float | u.Quantity):
        return None
    if isinstance(values, np.ndarray | np.datetime64) and values.dtype.kind == "M":
        values = np.ma.array(np.datetime_as_string(np.asarray(values)), mask=np.ma.getmask(values))
    try:
        entries: Any = np.ma.array(values, dtype=object)
        masked = np.ma.getmaskarray(entries)
        texts = [
            "" if is_masked else _utc_text(entry)
            for entry, is_masked in zip(entries.data.flat, masked.flat, strict=True)
        ]
    except (ValueError, TypeError, OverflowError):
        return None
    text = np.array(texts, str).reshape(entries.shape)
    missing = text == ""
    if not missing.any():
        return text
    return np.ma.array(np.where(missing, _PLACEHOLDER, text), mask=missing)


def _utc_text(entry: Any) -> str:
    """Return one date as ISO text in UTC, or "" if it is missing.

    Raise ValueError or TypeError if the entry is not a date.
    """
    if entry is None or (not isinstance(entry, Time) and str(entry) in ("NaT", "nan", "<NA>")):
        return ""
    if isinstance(entry, datetime.datetime) and entry.tzinfo is not None:
        entry = entry.astimezone(datetime.UTC)
    if isinstance(entry, datetime.date | np.datetime64):
        entry = str(entry)
    if not isinstance(entry, str):
        raise TypeError(entry)
    if re.fullmatch(r".{10}T\d\d", entry):  # a datetime64 in hours
        entry += ":00"
    parts = _ISO_TEXT.fullmatch(entry.strip())
    # A date without a time of day (10 characters) may not be followed by seconds or a zone.
    if parts is None or (len(parts["minute"]) == 10 and parts.end("minute") < parts.end()):
        raise ValueError(entry)
    # The seconds stay text, so that a leap second and every decimal survive.
    minute = datetime.datetime.fromisoformat(parts["minute"] + (parts["zone"] or ""))
    minute = minute.replace(tzinfo=None) - (minute.utcoffset() or datetime.timedelta())
    return minute.isoformat(timespec="minutes") + (parts["seconds"] or ":00")


def require_choice(value: object, name: str, choices: tuple[str, ...]) -> str:
    """Return an argument in lower case; refuse it unless it is one of ``choices``."""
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
    """Return pandas times in UTC as Time takes them, with their nanoseconds, and masked where NaT.

    Anything else is returned as it is.
    """
    if _is_from_pandas(time):
        if hasattr(time, "to_datetime64"):  # a Timestamp
            return time.to_datetime64()
        if getattr(getattr(time, "dtype", None), "tz", None) is not None:
            time = getattr(time, "dt", time).tz_convert(None)
        time = without_pandas(time)
    if isinstance(time, np.ndarray) and time.dtype.kind == "M" and np.isnat(time).any():
        missing = np.isnat(np.asarray(time)) | np.ma.getmaskarray(time)
        return np.ma.array(np.where(missing, np.datetime64(_PLACEHOLDER), time), mask=missing)
    # Time would take Timestamps for datetimes, which end at the microsecond.
    if any(getattr(entry, "nanosecond", 0) for entry in object_entries(time)):
        text = as_utc_text(time)
        return time if text is None else text
    return time


def object_entries(values: object) -> Iterator[Any]:
    """Yield the entries of nested lists, or of an array or a Series of objects; else nothing."""
    if isinstance(values, list | tuple):
        for entry in values:
            if isinstance(entry, list | tuple):
                yield from object_entries(entry)
            else:
                yield entry
    elif getattr(getattr(values, "dtype", None), "kind", "") == "O":
        yield from np.asarray(values).flat
