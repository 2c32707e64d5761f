"""What predicted or missing IERS data do to a result, and the warning that says so.

A function describes its result by a `Sensitivity`, which it gives to `Timing.for_result` or to
`Place.check`. The warning comes only if the error in that result passes its stated accuracy.
"""

import math
from typing import NamedTuple

from .._kernels.constants import ARCSEC, EARTH_ROTATION_RATE
from .._kernels.orientation.series import DataLimitation, Series
from .._messages.options import for_caller, option
from .._messages.warnings import EarthOrientationWarning, Effect, warn_of_effects

EARTH_RADIUS = 6.378e6  # m


class Sensitivity(NamedTuple):
    """How much a result changes with an error in the Earth's orientation."""

    result: str  # as the subject of a sentence, such as "the radial velocity"
    unit: str  # of the result, and of all the numbers below
    accuracy: float  # the result's stated accuracy: a smaller error brings no warning
    per_radian: float  # the change for a radian of error in the Earth's orientation
    # The change for a second of error in TT. It counts for times that are given in UT1, for which
    # the Earth's rotation angle is known and TT is not.
    per_second: float = 0.0
    per_radian_of_spin: float | None = None  # if it is different for a turn about the polar axis
    polar_motion: bool = True  # False if the result depends on the celestial pole alone


class SiteSensitivity(NamedTuple):
    """How much a result changes with an error in the position of a place that the Earth carries.

    `Place.check` turns it into a `Sensitivity`, since it knows the place's distance from the axis.
    """

    result: str
    unit: str
    accuracy: float
    per_metre: float
    per_second: float = 0.0

    def at(self, from_geocentre: float, from_axis: float) -> Sensitivity:
        """Return the sensitivity for a place at these distances, in metres."""
        per_radian, per_spin = self.per_metre * from_geocentre, self.per_metre * from_axis
        return Sensitivity(
            self.result, self.unit, self.accuracy, per_radian, self.per_second, per_spin
        )


# A direction on axes that turn with the Earth, such as an altitude. The accuracy is that of the
# rotation from the GCRS to the ITRS, and the Moon is the body that moves fastest on the sky.
DIRECTION = Sensitivity("the direction", "arcsec", 110e-6, 1 / ARCSEC, per_second=0.6)
# The Earth rotation angle, which depends on UT1 alone.
ROTATION_ANGLE = Sensitivity("the angle", "arcsec", 15e-6, 0.0, per_radian_of_spin=1 / ARCSEC)
# Suppresses the warning, for a caller that gives it elsewhere. out_of_range="raise" still refuses.
CHECKED_LATER = Sensitivity("", "", math.inf, 0.0)


def ut1_sensitivity(scale: str) -> Sensitivity:
    """Return the sensitivity of a time that is converted between UT1 and another scale."""
    result = "TT" if scale == "ut1" else "UT1"
    # The observed UT1 is good to 20 microseconds.
    return Sensitivity(result, "s", 20e-6, 0.0, 1.0, per_radian_of_spin=1 / EARTH_ROTATION_RATE)


class OrientationUse(NamedTuple):
    """Which parts of the Earth's orientation a call takes from the IERS data."""

    terrestrial: bool  # UT1 and polar motion; if False, only the celestial pole's offsets
    scale: str  # of the user's times
    users_ut1: bool  # whether the user has set UT1 - UTC on the times
    before_utc: bool  # whether a time is said to be in UTC, and is before 1960


def data_limitations(series: Series, earliest: float, latest: float) -> dict[str, DataLimitation]:
    """Return the limitations of the IERS data at the two ends of a span of days from J2000.

    The keys are "earlier" and "later". An end that has observed data is left out.
    """
    if not series.limitations(earliest, latest):  # the usual case, in one call
        return {}
    ends = {
        "earlier": series.limitations(earliest, -math.inf),
        "later": series.limitations(math.inf, latest),
    }
    return {end: at_end[0] for end, at_end in ends.items() if at_end}


def refuse_extrapolation(limitations: dict[str, DataLimitation]) -> None:
    """Refuse dates outside the IERS data, as out_of_range="raise" asks."""
    for end, limitation in limitations.items():
        if limitation.extrapolated:
            raise ValueError(f"{limitation.cause}, and out_of_range is 'raise'. {_remedy(end)}")


def warn_of_limitations(
    limitations: dict[str, DataLimitation], use: OrientationUse, sensitivity: Sensitivity | None
) -> None:
    """Issue one warning if the result's error passes its accuracy.

    A ``sensitivity`` of None means that the result is the Earth's orientation itself. Any predicted
    or missing data then bring the warning.
    """
    if sensitivity is CHECKED_LATER:
        return
    result = sensitivity.result if sensitivity else "orientation"
    caution = no_utc_before_1960() if use.before_utc else ""
    effects, causes = [], []
    for end, limitation in limitations.items():
        error = _error_in_result(limitation, use, sensitivity or DIRECTION)
        if sensitivity is None:
            clause = _effect_on_orientation(limitation, use)
        elif error > sensitivity.accuracy or use.before_utc:
            clause = f"{result} may be {rounded(error)} {sensitivity.unit} out"
        else:
            continue
        qualifier = f"and more at {end} dates"
        effects.append(
            Effect(limitation.cause, result, error, clause, qualifier, _remedy(end), caution)
        )
        causes.append(end if limitation.extrapolated else "predicted")
    if effects:
        warn_of_effects(effects, EarthOrientationWarning, topic=" ".join([*causes, result]))


def no_utc_before_1960() -> str:
    """Return the caution for a time that is said to be in UTC before there was any."""
    return (
        "There was no UTC before 1960, and Astropy takes it for TAI, which may be half a minute "
        "(8 arcmin) or more from the Universal Time of an old record: give such a time with "
        f"{option('scale', 'ut1')}."
    )


def rounded(size: float) -> str:
    """Return the size of an error as text, to two digits."""
    return f"{float(f'{size:.2g}'):g}"


def _error_in_result(
    limitation: DataLimitation, use: OrientationUse, sensitivity: Sensitivity
) -> float:
    """Return a result's error, in its unit: those from UT1 and the two poles, in quadrature."""
    from_offsets = limitation.offsets * sensitivity.per_radian
    if not use.terrestrial:
        return from_offsets
    if use.users_ut1:
        from_ut1 = 0.0
    elif use.scale == "ut1":
        from_ut1 = limitation.ut1 * sensitivity.per_second
    elif sensitivity.per_radian_of_spin is None:
        from_ut1 = limitation.ut1 * EARTH_ROTATION_RATE * sensitivity.per_radian
    else:
        from_ut1 = limitation.ut1 * EARTH_ROTATION_RATE * sensitivity.per_radian_of_spin
    from_pole = limitation.pole * sensitivity.per_radian if sensitivity.polar_motion else 0.0
    return math.hypot(from_ut1, from_pole, from_offsets)


def _effect_on_orientation(limitation: DataLimitation, use: OrientationUse) -> str:
    """Return the errors of UT1 and the pole in words."""
    if not use.terrestrial:
        return f"the celestial pole may be {1e3 * limitation.offsets / ARCSEC:.1f} mas out"
    pole = rounded(limitation.pole / ARCSEC)
    angle = limitation.pole + limitation.offsets
    if use.users_ut1:
        return (
            f"UT1 is the time's own, but the pole may be {pole} arcsec out, or "
            f"{rounded(angle * EARTH_RADIUS)} m on the ground"
        )
    if use.scale != "ut1":
        angle += limitation.ut1 * EARTH_ROTATION_RATE
    return (
        f"{'TT' if use.scale == 'ut1' else 'UT1'} may be {rounded(limitation.ut1)} s out and the "
        f"pole {pole} arcsec, in all {rounded(angle / ARCSEC)} arcsec, or "
        f"{rounded(angle * EARTH_RADIUS)} m on the ground"
    )


def _remedy(end: str) -> str:
    """Return the advice for dates that are "earlier" or "later" than the observed data."""
    if end == "earlier":
        where = for_caller(
            python="EarthOrientation as a table, or to EarthOrientation.fixed",
            command="--eop as a table",
        )
        return (
            f"The IERS's daily values begin in 1962; if you know better ones, give them to {where}."
        )
    where = for_caller(python="EarthOrientation", command="--eop")
    return (
        f"For fresher data run 'pip install --upgrade astropy-iers-data', or give {where} a new "
        "finals2000A file."
    )
