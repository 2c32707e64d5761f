"""Reading a user's table into plain arrays, and turning arrays back into columns.

The arrays are in the Gaia archive's units, with NaN for a missing value.
"""

import datetime
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import combinations
from os import PathLike
from typing import Any, Protocol, TypeAlias

import numpy as np
from astropy import units as u
from astropy.table import Column, QTable, Row, Table
from astropy.time import Time
from astropy.utils.masked import Masked
from numpy.typing import NDArray

from .._bridge.arguments import TimeLike, require_time, without_pandas
from .._formats.catalogues.column_names import J2000_POSITIONS, gaia_names, lookalikes
from .._kernels.numerics.vectors import Array, Flags
from .._messages.warnings import InputFileWarning, warn
from .vizier import described_epoch, epoch_from_motion, without_heading

MAS_PER_YEAR = u.mas / u.yr
KM_PER_SECOND = u.km / u.s

POSITION = ("ra", "dec")
PROPER_MOTION = ("pmra", "pmdec")
ASTROMETRY = (*POSITION, "parallax", *PROPER_MOTION)
RADIAL_MOTION = "radial_proper_motion"
PARAMETERS = (*ASTROMETRY, RADIAL_MOTION)

_UNITS = {
    "ra": u.deg,
    "dec": u.deg,
    "parallax": u.mas,
    "pmra": MAS_PER_YEAR,
    "pmdec": MAS_PER_YEAR,
    RADIAL_MOTION: MAS_PER_YEAR,
    "radial_velocity": KM_PER_SECOND,
    "ref_epoch": u.yr,
    "ra_error": u.mas,
    "dec_error": u.mas,
}
# How a message describes each part of a star's motion.
_MOTION = {
    "pmra": "a proper motion ('pmra', with cos dec, and 'pmdec')",
    "parallax": "a parallax ('parallax')",
    "radial_velocity": "a radial velocity ('radial_velocity')",
}
# Every Modified Julian Date since 1900, and every Julian Date, is larger.
_LARGEST_BARE_YEAR = 15_000
# The start of "2016-01-01", "2016:001" or "J2016.0".
_DATE = re.compile(r"\s*(\d{4}[-:]\d|[JB]\d{4})")


class DataFrameLike(Protocol):
    """A pandas DataFrame or one of its rows, described so that pandas need not be installed."""

    def to_dict(self) -> Any:
        """Return the columns by name."""


TableLike: TypeAlias = Table | Row | Mapping[str, Any] | DataFrameLike | NDArray[np.void]
EpochLike: TypeAlias = float | u.Quantity | Sequence[float] | NDArray[np.floating] | TimeLike


def archive_unit(name: str) -> u.UnitBase:
    """Return the unit that the Gaia archive gives a column."""
    return _UNITS.get(name) or _UNITS.get(name.removesuffix("_error"), u.one)


def error_names(parameters: Iterable[str]) -> list[str]:
    """Return the names of the columns that hold the parameters' standard errors."""
    return [f"{name}_error" for name in parameters]


def correlation_names(parameters: Sequence[str]) -> dict[str, tuple[int, int]]:
    """Return the names of the correlation columns, and the place of each in the matrix."""
    pairs = combinations(range(len(parameters)), 2)
    return {f"{parameters[i]}_{parameters[j]}_corr": (i, j) for i, j in pairs}


class Catalogue:
    """A user's table, whose columns are checked and converted as they are asked for.

    Ask for a column by its name in the Gaia archive. ``names`` maps those names to the table's.
    ``label`` names the table in messages.
    """

    def __init__(self, table: Any, label: str = "the table") -> None:
        self.table = without_heading(_as_table(table, label))
        self.label = label
        self.names = gaia_names(self.table.colnames)
        self._arrays: dict[str, Array] = {}
        if self.names.get("ra", "ra").lower() != "ra":
            self._find_epoch()

    def __len__(self) -> int:
        return len(self.table)

    def __contains__(self, name: str) -> bool:
        return name in self.names or name in self._arrays or name in self.table.columns

    def __getitem__(self, name: str) -> Array:
        if name not in self._arrays:
            self.require([name])
            column_name = self.names.get(name, name)
            self._arrays[name] = read_column(self.table[column_name], name, self.label, column_name)
        return self._arrays[name]

    def get(self, name: str, rows: slice = slice(None), default: float = np.nan) -> Array:
        """Return some rows of a column, or of ``default`` if the table has no such column."""
        return (self[name] if name in self else np.broadcast_to(default, len(self)))[rows]

    def require(self, names: Iterable[str], remedy: str = "") -> None:
        """Raise an error that lists those of the columns that are absent."""
        if absent := [name for name in names if name not in self]:
            remedy = remedy or (
                "Add or rename columns: the names are those of the Gaia archive or of VizieR."
            )
            raise ValueError(
                f"Missing column {', '.join(map(repr, absent))} in {self.label}. {remedy}"
            )

    def has_group(self, names: Sequence[str]) -> bool:
        """Tell whether the table has all these columns. Having only some of them is an error."""
        if present := any(name in self for name in names):
            self.require(names)
        return present

    def warn_of_unread(self, names: Iterable[str]) -> None:
        """Warn if a column is absent while another, of an unknown name, seems to hold its values.

        ``names`` may include "pmra" (any proper motion), "parallax" and "radial_velocity".
        """
        others = [name for name in self.table.colnames if name not in self.names.values()]
        unread = []
        for name in names:
            if name in self:
                continue
            candidates = lookalikes(others, name)
            if name == "pmra" and not candidates:
                candidates = [other for other in others if _is_angular_rate(self.table[other])]
            if candidates:
                unread.append(f"{candidates} may be {_MOTION[name]}")
        if unread:
            warn(
                f"Some columns of {self.label} are not read, so all of their motion is left out: "
                f"{'; '.join(unread)}. Rename them so, or remove them.",
                InputFileWarning,
            )

    def epochs(self) -> Array:
        """Return the epoch of each row, in Julian years of TCB."""
        self.require(
            ["ref_epoch"], "Add the positions' Julian year, as in table['ref_epoch'] = 2016.0."
        )
        return self["ref_epoch"]

    def values(self, parameters: Sequence[str], rows: slice = slice(None)) -> Array:
        """Return columns as an array of shape (parameters, rows)."""
        return np.array([self.get(name, rows) for name in parameters])

    def covariance(self, parameters: Sequence[str], rows: slice = slice(None)) -> Array:
        """Return a covariance matrix for each row; an absent column counts as zero."""
        errors = [self.get(name, rows, 0.0) for name in error_names(parameters)]
        matrix = np.empty((len(errors), len(errors), len(errors[0])))
        for i, error in enumerate(errors):
            matrix[i, i] = error**2
        for name, (i, j) in correlation_names(parameters).items():
            matrix[i, j] = matrix[j, i] = self.get(name, rows, 0.0) * errors[i] * errors[j]
        return np.ascontiguousarray(matrix.transpose(2, 0, 1))

    def _find_epoch(self) -> None:
        """Take the epoch of VizieR's positions from their description, or from those at 2000."""
        year = described_epoch(self.table[self.names["ra"]])
        if "ref_epoch" not in self:
            if year := year or self._epoch_from_motion():
                self._arrays["ref_epoch"] = np.full(len(self), year)
        elif year and (abs(self["ref_epoch"] - year) > 0.01).any():
            raise ValueError(
                f"Column {self.names['ra']!r} of {self.label} is described as at the epoch {year}, "
                f"and {self.names['ref_epoch']!r} gives another. Remove that column, or correct "
                "the description."
            )

    def _epoch_from_motion(self) -> float | None:
        """Return the epoch implied by a second pair of positions at J2000, if the table has one."""
        by_lower_case = {name.lower(): name for name in self.table.colnames}
        pairs = ([by_lower_case.get(name.lower()) for name in pair] for pair in J2000_POSITIONS)
        pair = next(filter(all, pairs), None)
        if pair is None or not all(name in self for name in (*POSITION, *PROPER_MOTION)):
            return None
        try:
            at_2000 = np.array([to_array(self.table[name], u.deg, "") for name in pair])
        except ValueError:  # sexagesimal, and so too coarse
            return None
        return epoch_from_motion(self.values(POSITION), at_2000, self.values(PROPER_MOTION))


def _is_angular_rate(column: Any) -> bool:
    unit = unit_of(column)
    return unit is not None and unit.is_equivalent(MAS_PER_YEAR)


def require_equal_length(first: Catalogue, second: Catalogue) -> None:
    """Refuse two tables whose rows cannot be matched one to one."""
    if len(first) != len(second):
        raise ValueError(
            f"The tables are of unequal length: {first.label} has {len(first)} rows and "
            f"{second.label} has {len(second)}. Match them first, as with astropy.table.join, "
            "so that each row is the same source in both."
        )


def warn_of_repeats(names: NDArray[Any], label: str) -> None:
    """Warn if a catalogue's file lists a source twice."""
    distinct, counts = np.unique(names, return_counts=True)
    if len(distinct) < len(names):
        warn(
            f"{label} lists {(counts > 1).sum()} of its sources more than once, such as "
            f"{distinct[counts.argmax()]}. All rows are kept. Check the file, or fetch it again.",
            InputFileWarning,
        )


def read_column(column: Any, name: str, label: str, name_in_table: str = "") -> Array:
    """Return a column in the Gaia archive's unit for ``name``; refuse impossible values."""
    what = f"column {name_in_table or name!r} of {label}"
    if name == "ref_epoch":
        values = julian_years(column, what)
    else:
        values = to_array(column, archive_unit(name), what)
    if values.ndim != 1:
        raise ValueError(f"Expected one number a row in {what}, not the shape {values.shape}.")
    low, high = _allowed_range(name)
    if (bad := (values < low) | (values > high) | np.isinf(values)).any():
        row = int(np.argmax(bad))
        raise ValueError(
            f"Row {row} of {what} is {values[row] * archive_unit(name)}; it must be finite and "
            f"from {low:g} to {high:g}. Check the column's unit, or mask the value."
        )
    return values


def _allowed_range(name: str) -> tuple[float, float]:
    """Return the least and the greatest value that a column may hold."""
    if name.endswith("_error"):
        return 0, np.inf
    if name.endswith("_corr"):
        return -1, 1
    return {"ra": (-360, 360), "dec": (-90, 90)}.get(name, (-np.inf, np.inf))


def to_array(data: Any, unit: u.UnitBase, what: str) -> Array:
    """Return numbers in ``unit``, which they are taken to have if they name none."""
    values = _numbers(data, what)
    given = unit_of(data)
    if given is None or given == unit:
        return values
    if not given.is_equivalent(unit):
        raise u.UnitConversionError(
            f"Wrong unit for {what}: '{given}' cannot be converted to "
            f"'{str(unit) or 'a pure number'}'. Set the unit that the numbers really have."
        )
    return given.to(unit, values)


def unit_of(data: Any) -> u.UnitBase | None:
    """Return the unit of a column or a Quantity, or None if it names none."""
    unit = getattr(data, "unit", None)
    if isinstance(unit, u.UnrecognizedUnit):
        for spelling in ("generic", "cds"):
            with suppress(ValueError):
                return u.Unit(unit.name, format=spelling)
    return None if unit is None or unit == u.one else unit


def split_mask(data: Any) -> tuple[NDArray[Any], Flags]:
    """Return the bare values of anything like an array, and which of them are masked."""
    data = without_pandas(data)
    values = np.asarray(getattr(data, "unmasked", data))
    return values, np.broadcast_to(getattr(data, "mask", False), values.shape)


def _numbers(data: Any, what: str) -> Array:
    """Return numbers or their text as floats, with NaN where masked; ``what`` is for messages."""
    values, mask = split_mask(data)
    if values.dtype.kind in "SUO":
        cells = zip(values.astype(str).ravel().tolist(), mask.ravel().tolist(), strict=True)
        numbers = [np.nan if hidden else _number(cell, what) for cell, hidden in cells]
        return np.reshape(numbers, values.shape)
    if values.dtype.kind not in "fiu":
        raise ValueError(f"Expected numbers in {what}, not values of type {values.dtype}.")
    values = values.astype(float, copy=False)
    return np.where(mask, np.nan, values) if mask.any() else values


def _number(cell: str, what: str) -> float:
    """Return one cell of text as a float, or NaN if it is blank or says that it is missing."""
    try:
        return float(cell)
    except ValueError:
        if cell.strip().lower() in ("", "--", "null", "none", "<na>"):
            return np.nan
        raise ValueError(
            f"{cell.strip()!r} in {what} is not a number. Write plain decimals with a point, "
            "and leave a missing value blank."
        ) from None


def julian_years(epoch: Any, what: str) -> Array:
    """Return Julian years of TCB, from years, text such as "J2016.0", or any kind of time."""
    if isinstance(epoch, str):
        epoch = epoch.strip().removeprefix("J")
    if _holds_times(epoch):
        return _numbers(_as_time(epoch, what).tcb.jyear, what)
    unit = unit_of(epoch)
    if unit is not None and unit != u.yr:
        raise u.UnitConversionError(
            f"Wrong unit for {what}: '{unit}'. Give Julian years, such as 2016.0, or a Time."
        )
    years = _numbers(epoch, what)
    if np.isinf(years).any() or (unit is None and (np.abs(years) > _LARGEST_BARE_YEAR).any()):
        raise ValueError(
            f"{np.nanmax(np.abs(years))} in {what} does not look like a Julian year. Give a "
            "Julian Date or an MJD as a Time, and a year this remote with the unit yr."
        )
    return years


def _holds_times(epoch: Any) -> bool:
    """Tell whether an epoch is given as a Time, dates or their text, and not as years."""
    if isinstance(epoch, Time | datetime.date):
        return True
    if isinstance(epoch, list | tuple) and epoch and isinstance(epoch[0], Time):
        return True
    values, mask = split_mask(epoch)
    if values.dtype.kind not in "SUO":
        return values.dtype.kind == "M"
    return any(_DATE.match(cell) for cell in values[~mask][:100].astype(str))


def _as_time(epoch: Any, what: str) -> Time:
    """Return an epoch for which `_holds_times` is true as a Time, masked where it is."""
    if not isinstance(epoch, Column):
        return require_time(epoch, what)
    values, mask = split_mask(epoch)
    if values.dtype.kind == "M":
        mask = mask | np.isnat(values)
    if mask.all():
        return tcb_time(np.full(mask.shape, np.nan))
    time = require_time(np.where(mask, values[~mask][0], values), what)
    if mask.any():
        time[mask] = np.ma.masked
    return time


def tcb_time(years: Array | float) -> Time:
    """Return Julian years of TCB as a Time, masked where they are NaN."""
    missing = np.isnan(years)
    if missing.any():
        years = Masked(np.where(missing, 2000.0, years), missing)
    return Time(years, format="jyear", scale="tcb")


def to_quantity(values: Array, unit: u.UnitBase) -> u.Quantity:
    """Return a Quantity that shares the array's memory, masked wherever it is NaN."""
    missing = np.isnan(values)
    return Masked(values << unit, missing) if missing.any() else values << unit


def to_columns(arrays: Mapping[str, Array]) -> dict[str, u.Quantity]:
    """Return arrays with the archive's units and their masks."""
    return {name: to_quantity(values, archive_unit(name)) for name, values in arrays.items()}


def fill_rows(values: Array, rows: Flags) -> Array:
    """Return an array with ``values`` in the selected rows and NaN in the others."""
    full = np.full((len(rows), *values.shape[1:]), np.nan)
    full[rows] = values
    return full


def finite_rows(*arrays: Array) -> Flags:
    """Tell which rows, along the first axis, are complete in all the arrays."""
    complete = [np.isfinite(array).all(axis=tuple(range(1, array.ndim))) for array in arrays]
    return np.logical_and.reduce(complete)


def _as_table(table: Any, label: str) -> Table:
    """Return a table's row, a DataFrame or a dict of columns as an Astropy table."""
    if isinstance(table, Table):
        return table
    if isinstance(table, str | PathLike):
        raise TypeError(f"Expected {label}, not a path. Read the file first, as with QTable.read.")
    if hasattr(table, "iloc") and hasattr(table, "columns"):
        return Table.from_pandas(table)
    if hasattr(table, "iloc"):  # one row of a DataFrame
        table = table.to_dict()
    try:
        if isinstance(table, Mapping):
            table = _with_scalars_repeated(table)
        return QTable(table, copy=False)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"Cannot read {label} from this {type(table).__name__} ({error}). Give an Astropy "
            "table or row, a pandas DataFrame, or a dict of columns of equal length."
        ) from None


def _without_pandas_types(column: Any) -> Any:
    """Return pandas times as a Time, any other Series as an array, and all else as it is."""
    is_timestamp = hasattr(column, "to_datetime64")
    if is_timestamp or (hasattr(column, "to_numpy") and column.dtype.kind == "M"):
        return require_time(column)
    return without_pandas(column)


def _with_scalars_repeated(columns: Mapping[str, Any]) -> dict[str, Any]:
    """Return columns in which a single value is repeated for every row."""
    columns = {name: _without_pandas_types(column) for name, column in columns.items()}
    length = max((len(column) for column in columns.values() if np.shape(column)), default=1)
    return {
        name: column if np.shape(column) else np.broadcast_to(column, length, subok=True)
        for name, column in columns.items()
    }
