"""Daily Earth orientation parameters, as the IERS publishes them."""

import hashlib
from typing import NamedTuple

import numpy as np

from ..._messages.options import for_caller
from ..constants import ARCSEC, MJD_OF_J2000
from ..numerics.dates import Date, calendar
from ..numerics.vectors import Array
from ..timescales.utc import tai_minus_utc

STATUSES = ("final", "rapid", "predicted", "extrapolated")
FINAL, RAPID, PREDICTED, EXTRAPOLATED = range(4)

# The pole has never strayed an arcsecond, and the rotation formulas assume that it is close.
LARGEST_POLE_ANGLE = 10 * ARCSEC


class DailyValues(NamedTuple):
    """One row a day: angles in radians, UT1 - UTC in seconds, NaN for what is not given."""

    mjd: Array  # UTC
    xp: Array  # xp and yp are polar motion
    yp: Array
    ut1_utc: Array
    dx: Array  # dx and dy are the celestial pole offsets, from the precession-nutation model
    dy: Array
    status: Array  # an index into STATUSES

    @property
    def utc(self) -> Date:
        """The rows' dates."""
        whole = np.floor(self.mjd)
        return Date(whole - MJD_OF_J2000, self.mjd - whole)

    @property
    def ut1_tai(self) -> Array:
        """UT1 - TAI, which has no leap seconds."""
        return self.ut1_utc - tai_minus_utc(self.utc)

    def rows(self, selection: Array | slice) -> "DailyValues":
        """Return some of the rows."""
        return DailyValues(*(column[selection] for column in self))

    def digest(self) -> str:
        """Return a fingerprint of the numbers."""
        return hashlib.sha256(np.array(self, float).tobytes()).hexdigest()[:16]


def validated_daily_values(values: DailyValues, name: str) -> DailyValues:
    """Return the rows up to the last with a pole and UT1; refuse what cannot be interpolated."""
    complete = np.isfinite(values.mjd + values.xp + values.yp + values.ut1_utc)
    if complete.sum() < 4:
        remedy = for_caller(
            python=" For a single set of values use EarthOrientation.fixed.", command=""
        )
        raise ValueError(
            f"{name} has {complete.sum()} complete rows of Earth orientation, and interpolation "
            f"needs 4.{remedy}"
        )
    values = values.rows(slice(np.flatnonzero(complete)[-1] + 1))
    if (undated := ~np.isfinite(values.mjd)).any():
        raise ValueError(f"{name} has no MJD in its row {undated.argmax() + 1}. Give it one.")
    steps = np.diff(values.mjd, prepend=values.mjd[0] - 1)
    given = np.isfinite(values.dx + values.dy)
    between_given = (np.cumsum(given) > 0) & (np.cumsum(given[::-1])[::-1] > 0)
    angles = np.array([values.xp, values.yp, values.dx, values.dy])
    fresh_copy = "Give the complete file, in order, as the IERS publishes it."
    faults = (
        (steps <= 0, "a row out of order, or repeated,", fresh_copy),
        (abs(steps - 1) > 1e-6, "a gap in its daily rows, which ends", fresh_copy),
        (~complete[: steps.size], "a gap: no pole or no UT1-UTC", fresh_copy),
        (between_given & ~given, "a gap: no dX or no dY", fresh_copy),
        ((abs(angles) > LARGEST_POLE_ANGLE).any(0), "an angle over 10 arcsec", "Check its units."),
    )
    for rows, fault, remedy in faults:
        _refuse(values, np.asarray(rows), f"{name} has {fault}", remedy)
    _refuse(
        values,
        abs(np.diff(values.ut1_tai, prepend=values.ut1_tai[0])) > 0.5,
        f"{name} disagrees with the installed leap seconds: UT1-TAI jumps",
        "Correct UT1-UTC there, or, for a new leap second, upgrade astropy-iers-data.",
    )
    return values


def _refuse(values: DailyValues, rows: Array, fault: str, remedy: str) -> None:
    """Raise an error that gives the date of the first of the faulty ``rows``, if any."""
    if rows.any():
        mjd = values.mjd[rows.argmax()]
        raise ValueError(f"{fault} at MJD {mjd:g} ({calendar(mjd - MJD_OF_J2000)}). {remedy}")
