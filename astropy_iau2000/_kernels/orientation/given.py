"""The Earth's rotation when the user has set ``delta_ut1_utc`` on a Time.

The IERS table's UT1 is then shifted, near those dates, so that it has the user's values.
"""

from collections.abc import Callable

import numpy as np

from ..constants import DAY
from ..numerics.blocks import blockwise
from ..numerics.dates import Date
from ..numerics.vectors import Array
from .rotation import Rotation, RotationModel
from .series import UT1_TT, DataLimitation, Series

# In days: how far from the user's dates the shift applies. A call also needs the Earth's rotation
# up to a light time away from them.
_REACH = 1.0
# In days. An event's TT is up to 2 microseconds from the geocentre's at the same TDB.
_SAME_DATE = 1e-5 / DAY


class ShiftedSeries:
    """Earth orientation parameters with ``shifts``, in seconds, added to UT1 at some ``dates``.

    Any other date takes the shift of the nearest of those if that is within a day, and else none.
    """

    def __init__(self, series: Series, dates: Array, shifts: Array) -> None:
        order = np.argsort(dates, kind="stable")
        self._series, self._dates, self._shifts = series, dates[order], shifts[order]
        self._borders = (self._dates[:-1] + self._dates[1:]) / 2

    def __call__(self, tt: Date, rates: bool) -> Array:
        """Return the rows XP, YP, UT1_TT, DX and DY."""
        values, total = self._series(tt, rates), tt.total
        nearest = np.searchsorted(self._borders, total)
        values[UT1_TT] += self._shifts[nearest] * (abs(total - self._dates[nearest]) <= _REACH)
        return values

    def status(self, tt: Date) -> Array:
        """Return the status of the series."""
        return self._series.status(tt)

    def limitations(self, earliest: float, latest: float) -> list[DataLimitation]:
        """Return the limitations of the underlying series between two dates."""
        return self._series.limitations(earliest, latest)

    def conflict(self) -> float:
        """Return the largest difference between the shifts of one date, in seconds."""
        return abs(np.diff(self._shifts))[np.diff(self._dates) < _SAME_DATE].max(initial=0.0)


class PerCallRotation:
    """Supplies the rotation model during one call of a public function.

    ``model_in_use`` returns the model of the `EarthOrientation` in use. After `impose_ut1`, a copy
    of that model with the user's own UT1 is supplied in its place.
    """

    def __init__(self, model_in_use: Callable[[], RotationModel]) -> None:
        self._model_in_use = model_in_use
        self._with_users_ut1: RotationModel | None = None

    def __call__(self) -> RotationModel:
        """Return the model."""
        return self._with_users_ut1 or self._model_in_use()

    def impose_ut1(self, tt: Date, ut1_tt: Array) -> float:
        """Make UT1 - TT take these values at these dates. The arrays have one axis.

        The table still gives the rate, and the rest of the orientation. Return the largest
        difference between two values that are given for one date, in seconds, or else zero.
        """
        model, total = self(), tt.total
        shifts = np.zeros_like(total)
        for _ in range(2):  # the sub-daily terms turn with the Earth, and so with the shift
            shifts = shifts + (ut1_tt - _ut1_tt(self(), tt))
            series = ShiftedSeries(model.series, total, shifts)
            self._with_users_ut1 = model._replace(series=series)
            if (conflict := series.conflict()) > 1e-9:
                return conflict
        return 0.0


def _ut1_tt(model: RotationModel, tt: Date) -> Array:
    return blockwise(lambda date: [Rotation(model, Date(*date)).ut1_tt], tt)[0]
