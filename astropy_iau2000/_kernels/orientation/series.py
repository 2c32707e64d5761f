"""The Earth orientation parameters at any date in TT, without their sub-daily terms."""

import functools
from typing import NamedTuple, Protocol

import numpy as np

from ..constants import ARCSEC, DAY, TT_MINUS_TAI
from ..numerics import dual
from ..numerics.dates import Date, calendar
from ..numerics.piecewise import evaluate
from ..numerics.vectors import Array
from ..timescales.utc import tai_minus_utc, tai_minus_utc_at_tt
from .daily import EXTRAPOLATED, FINAL, PREDICTED, DailyValues
from .delta_t import delta_t, delta_t_error

# The rows of a result: polar motion, UT1 - TT, and the celestial pole offsets.
XP, YP, UT1_TT, DX, DY = range(5)

_ROUNDING = 1e-9  # days by which a date may miss a row and still be that row's
_YEAR = 365.25


class DataLimitation(NamedTuple):
    """Why some dates are less accurate, and by how much at worst."""

    cause: str  # the start of a message
    ut1: float  # s
    pole: float  # of polar motion, rad
    offsets: float  # of the celestial pole, rad
    extrapolated: bool  # whether the dates are outside the table, and not just predicted in it


class Series(Protocol):
    """A source of Earth orientation parameters: fixed values, or a table."""

    def __call__(self, tt: Date, rates: bool) -> Array:
        """Return the rows XP, YP, UT1_TT, DX and DY, in radians and seconds."""

    def status(self, tt: Date) -> Array:
        """Return indices into STATUSES."""

    def limitations(self, earliest: float, latest: float) -> list[DataLimitation]:
        """Return where the data are predicted or missing between two dates, in days from J2000."""


class FixedSeries(NamedTuple):
    """The same values at every date."""

    xp: float
    yp: float
    ut1_utc: float
    dx: float
    dy: float
    lod: float

    def __call__(self, tt: Date, rates: bool) -> Array:
        """Return the values; like ERFA, take TAI - UTC at the day's start."""
        ut1_tt = self.ut1_utc - tai_minus_utc_at_tt(tt, at_midnight=True) - TT_MINUS_TAI
        ut1_tt = dual.pair(ut1_tt, -self.lod / DAY) if rates else ut1_tt
        return np.array(np.broadcast_arrays(self.xp, self.yp, ut1_tt, self.dx, self.dy))

    def status(self, tt: Date) -> Array:
        """Return "final" everywhere."""
        return np.full(tt.total.shape, FINAL)

    def limitations(self, earliest: float, latest: float) -> list[DataLimitation]:
        """Return nothing: the values are the user's own."""
        return []


class DailySeries:
    """Daily values, interpolated by 4-point Lagrange polynomials, and UT1 as UT1 - TAI.

    dX and dY keep their first and last values where the table has none. Past the table's end the
    pole stays where it is, and UT1 follows the model `delta_t`. Going back from its start, the
    angles fade to zero and UT1 to that model within a year.
    """

    def __init__(self, values: DailyValues) -> None:
        self.values = values
        self.has_offsets = bool(np.isfinite(values.dx + values.dy).any())
        self._nodes = values.utc.plus(tai_minus_utc(values.utc) + TT_MINUS_TAI)
        self._dates = self._nodes.total
        self.start, self.end = self._dates[[0, -1]]
        ut1_tt = values.ut1_tai - TT_MINUS_TAI
        rows = np.array(
            [
                values.xp,
                values.yp,
                ut1_tt,
                _extended_to_the_ends(values.dx),
                _extended_to_the_ends(values.dy),
            ]
        )
        self._ends = rows[:, 0], rows[:, -1]
        self._coefficients = _lagrange(self._nodes, rows)
        predicted = np.flatnonzero(values.status == PREDICTED)
        self._last_observed = self._dates[max(predicted[0] - 1, 0) if predicted.size else -1]

    def __call__(self, tt: Date, rates: bool) -> Array:
        """Return the rows XP, YP, UT1_TT, DX and DY."""
        total = tt.total
        if total.size == 1 and self.start <= total.item() <= self.end:
            return self._at_one_date(tt, rates).reshape(-1, *total.shape)
        row = self._row(total)
        days = (tt.day - self._nodes.day[row]) + (tt.fraction - self._nodes.fraction[row])
        result = evaluate(self._coefficients, row, days, DAY, rates)
        early, late = self._outside(total)
        if early.any():
            result[:, early] = self._before(total[early], rates)
        if late.any():
            result[:, late] = self._after(total[late], rates)
        return result

    def status(self, tt: Date) -> Array:
        """Return the worse status of the two rows around each date."""
        total = tt.total
        rows = (
            self._row(total + _ROUNDING, last=0),
            np.searchsorted(self._dates, total - _ROUNDING),
        )
        status = np.maximum(*(self.values.status.take(row, mode="clip") for row in rows))
        return np.where(np.logical_or(*self._outside(total)), EXTRAPOLATED, status)

    def limitations(self, earliest: float, latest: float) -> list[DataLimitation]:
        """Return where the data are predicted or missing between two dates, in days from J2000.

        Predictions have the errors that IERS Bulletin A states. Past them, the length of day is
        taken to be up to 2 ms out, and the pole to move up to 4 mas a day within 0.6 arcsec.
        """
        limitations = []
        mas = ARCSEC / 1e3
        if earliest < self.start - _ROUNDING:
            cause = f"{calendar(earliest)} is before the IERS data begin ({calendar(self.start)})"
            ut1 = delta_t_error(2000 + earliest / _YEAR)
            limitations.append(
                DataLimitation(cause, ut1, 0.6 * ARCSEC, _offsets_error(earliest), True)
            )
        if latest > self._last_observed + _ROUNDING:
            ahead, beyond = min(latest, self.end) - self._last_observed, max(latest - self.end, 0)
            ut1 = 0.00025 * ahead**0.75 + 0.002 * beyond + 32.5 * (beyond / (100 * _YEAR)) ** 2
            pole = min(0.68 * ahead**0.8 + 4 * beyond, 600) * mas
            past = bool(beyond > _ROUNDING)
            cause = (
                f"{calendar(latest)} is past the end of the IERS data ({calendar(self.end)})"
                if past
                else f"The IERS data are predicted after {calendar(self._last_observed)}"
            )
            limitations.append(DataLimitation(cause, ut1, pole, _offsets_error(latest), past))
        return limitations

    def _at_one_date(self, tt: Date, rates: bool) -> Array:
        """Interpolate at a single date in Python's floats: quicker than arrays, with equal bits."""
        day, fraction = tt.day.item(), tt.fraction.item()
        row = int(min(day + fraction - self.start + 0.01, self._dates.size - 2))
        row -= bool(day + fraction < self._dates[row])
        x = float((day - self._nodes.day[row]) + (fraction - self._nodes.fraction[row]))
        cubics = self._coefficients[:, :, row].T.tolist()
        values = np.array([((d * x + c) * x + b) * x + a for a, b, c, d in cubics])
        if not rates:
            return values
        slopes = [(d * x + (d * x + c)) * x + ((d * x + c) * x + b) for _, b, c, d in cubics]
        return dual.pair(values, np.array(slopes) / DAY)

    def _row(self, total: Array, last: int = 1) -> Array:
        """Return the row at or before each date, but never one of the table's ``last`` rows."""
        top = self._dates.size - 1 - last
        # Rows are a day apart, but for leap seconds: the guess is the row or the next.
        row = np.clip(total - self.start + 0.01, 0, top).astype(np.intp)
        return np.maximum(row - (total < self._dates[row]), 0)

    def _outside(self, total: Array) -> tuple[Array, Array]:
        """Return which dates are before the table, and which after it."""
        return total < self.start - _ROUNDING, total > self.end + _ROUNDING

    def _before(self, total: Array, rates: bool) -> Array:
        """Return the parameters before the table: the first row fades into the model in a year."""
        days = dual.pair(total, 1 / DAY) if rates else total
        result = self._excess[0] * dual.at_least(1 + (days - self.start) / _YEAR, 0.0)
        result[UT1_TT] -= delta_t(2000 + total / _YEAR, rates)
        return result

    def _after(self, total: Array, rates: bool) -> Array:
        """Return the parameters after the table: the last row's, with UT1 following `delta_t`."""
        universal = -delta_t(2000 + total / _YEAR, rates)
        result = self._excess[1] + np.zeros_like(universal)
        result[UT1_TT] += universal
        return result

    @functools.cached_property
    def _excess(self) -> Array:
        """The first and last rows, less the model for missing data: zero angles and `delta_t`."""
        excess = np.array(self._ends)
        excess[:, UT1_TT] += delta_t(2000 + self._dates[[0, -1]] / _YEAR)
        return excess[..., None]


def _offsets_error(days: float) -> float:
    """Return the model pole's error: the free core nutation, and 1 mas a century in precession."""
    return (0.5 + abs(days) / (100 * _YEAR)) * ARCSEC / 1e3


def _extended_to_the_ends(column: Array) -> Array:
    """Return a column whose leading and trailing NaN have its nearest value; zeros if all NaN."""
    given = np.flatnonzero(np.isfinite(column))
    if not given.size:
        return np.zeros_like(column)
    return column[np.clip(np.arange(column.size), given[0], given[-1])]


def _lagrange(nodes: Date, rows: Array) -> Array:
    """Return, for each interval, the cubic through its ends and their neighbours, in days."""
    interval = np.arange(rows.shape[1] - 1)
    used = np.clip(interval - 1, 0, rows.shape[1] - 4) + np.arange(4)[:, None]
    x = (nodes.day[used] - nodes.day[interval]) + (nodes.fraction[used] - nodes.fraction[interval])
    differences = [rows[:, row] for row in used]
    for order in range(1, 4):  # Newton's divided differences
        for i in range(3, order - 1, -1):
            differences[i] = (differences[i] - differences[i - 1]) / (x[i] - x[i - order])
    for order in range(2, -1, -1):  # and from those, the powers
        for i in range(order, 3):
            differences[i] = differences[i] - x[order] * differences[i + 1]
    return np.ascontiguousarray(differences)
