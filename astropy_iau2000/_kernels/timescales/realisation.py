"""A realisation of Terrestrial Time, such as TT(BIPM), as its offset from TAI + 32.184 s."""

from typing import NamedTuple

import numpy as np

from ..constants import MJD_OF_J2000
from ..numerics.dates import Date, calendar
from ..numerics.vectors import Array

# Days that a date may be outside the table: rows are at 0h UTC, and are looked up by TT or TDB.
_MARGIN = 1e-3
_RECENT = 730.0  # days next to an end of the table, from which the drift beyond it is judged
# The BIPM reports that its own extension has been up to 6.2 ns out within a year.
_LEAST_DRIFT = 6.2e-9 / 365  # seconds a day


class Realisation(NamedTuple):
    """A table of offsets in seconds at some MJDs, interpolated linearly (TT: resolution B1.9)."""

    name: str
    mjd: Array
    offsets: Array
    drift: float = 0.0  # seconds a day after the last row
    measured: float = np.inf  # the MJD after which any rows are only forecasts

    def __call__(self, tt: Date) -> Array:
        """Return the realisation less TAI + 32.184 s. Earlier dates get the first row's."""
        mjd = tt.total + MJD_OF_J2000
        beyond = np.maximum(mjd - self.mjd[-1], 0.0)
        return np.interp(mjd, self.mjd, self.offsets) + self.drift * beyond

    def extrapolation_errors(self, earliest: float, latest: float) -> list[tuple[str, float]]:
        """Return a phrase and an error in seconds for each end of the table that the dates pass.

        The dates are in days from J2000. The error is taken to grow as fast as the offsets ever
        changed in the two years next to that end. Rows after ``measured`` count as past the end.
        """
        count = max(int((self.mjd <= self.measured).sum()), 2)
        mjd, offsets = self.mjd[:count], self.offsets[:count]
        first, last = mjd[[0, -1]] - MJD_OF_J2000
        rates = np.maximum(abs(np.diff(offsets) / np.diff(mjd)), _LEAST_DRIFT)
        errors = []
        if earliest < first - _MARGIN:
            rate = rates[mjd[:-1] < mjd[0] + _RECENT].max()
            cause = f"{calendar(earliest)} is before the start of {self.name} ({calendar(first)})"
            errors.append((cause, rate * (first - earliest)))
        if latest > last + _MARGIN:
            rate = rates[mjd[1:] > mjd[-1] - _RECENT].max()
            cause = f"{calendar(latest)} is past the end of {self.name} ({calendar(last)})"
            errors.append((cause, rate * (latest - last)))
        return errors
