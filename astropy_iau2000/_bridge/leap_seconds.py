"""Updating ERFA's process-wide table of leap seconds from astropy-iers-data."""

import functools

import erfa
import numpy as np
from astropy_iers_data import IERS_LEAP_SECOND_FILE


@functools.cache
def adopt_installed_leap_seconds() -> None:
    """Give ERFA the leap seconds of astropy-iers-data, as Astropy does, but never download.

    This runs once in a process, and changes ERFA's table only if the installed one ends later.
    """
    installed = np.loadtxt(
        IERS_LEAP_SECOND_FILE,
        usecols=(3, 2, 4),
        dtype=[("year", "i4"), ("month", "i4"), ("tai_utc", "f8")],
    )
    if installed[-1].tolist() > erfa.leap_seconds.get()[-1].tolist():
        erfa.leap_seconds.update(installed)
