"""The Moon's orientation: the Euler angles of its principal axes, from an ephemeris's series."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ..constants import DAY
from ..numerics import dual
from ..numerics.dates import Date, calendar
from ..numerics.piecewise import evaluate
from ..numerics.vectors import Array, rotate


class LibrationSegment(NamedTuple):
    """Chebyshev series of the three angles over records of equal length; in days from J2000."""

    start: float
    end: float
    origin: float  # of the first record
    days: float  # the length of a record
    series: Array  # of shape (orders, angles, records)


class Librations:
    """The angles over some segments. Where those overlap the last is used, as in SPICE."""

    def __init__(self, name: str, segments: Sequence[LibrationSegment]) -> None:
        self.name = name
        self._segments = [(segment, _as_powers(segment.series)) for segment in segments]
        self.start = min(segment.start for segment in segments)
        self.end = max(segment.end for segment in segments)

    def angles(self, tdb: Date, rates: bool) -> Array:
        """Return phi, theta and psi in radians; with ``rates``, as dual numbers."""
        self._require(tdb)
        total = tdb.total
        angles = np.zeros(())
        for segment, powers in self._segments:
            inside = (segment.start <= total) & (total <= segment.end)
            angles = np.where(inside, _evaluate(segment, powers, tdb, rates), angles)
        return angles

    def _require(self, tdb: Date) -> None:
        """Refuse dates that no segment reaches."""
        earliest, latest = tdb.span()
        if earliest < self.start or latest > self.end:
            raise ValueError(
                f"{calendar(earliest if earliest < self.start else latest)} is outside the lunar "
                f"orientation {self.name}, which covers {calendar(self.start)} to "
                f"{calendar(self.end)}. Give default_lunar_orientation.set a longer binary PCK, "
                "such as NAIF's moon_pa_de440_200625.bpc."
            )


def to_principal_axes(a: Array, angles: Array, sense: int) -> Array:
    """Apply R3(psi) R1(theta) R3(phi) (Park et al. 2021) or, with ``sense`` -1, undo it."""
    return _turns(a, (2, 0, 2), angles, sense)


def to_mean_earth_axes(a: Array, angles: Array, sense: int) -> Array:
    """Return components on the mean-Earth axes from the principal axes; ``sense`` -1 reverses it.

    ``angles`` are the rotations about z, y and x from the mean-Earth to the principal axes.
    """
    return _turns(a, (2, 1, 0), -angles, sense)


def _turns(a: Array, axes: tuple[int, ...], angles: Array, sense: int) -> Array:
    """Rotate about each of the numbered axes in turn or, with ``sense`` -1, undo that."""
    for axis, angle in zip(axes[::sense], angles[::sense], strict=True):
        cos, sin = dual.cos_sin(np.asarray(angle))
        a = rotate(a, axis, cos, sense * sin)
    return a


def _as_powers(series: Array) -> Array:
    """Return Chebyshev coefficients as those of ordinary polynomials."""
    powers = np.zeros(series.shape)
    for order in reversed(range(len(series))):  # the small terms first
        weights = chebyshev.cheb2poly([0] * order + [1])
        powers[: order + 1] += weights[:, None, None] * series[order]
    return powers


def _evaluate(segment: LibrationSegment, powers: Array, tdb: Date, rates: bool) -> Array:
    """Return the three angles from the record that holds each date, or from the nearest."""
    day = tdb.day - segment.origin
    record = np.clip(np.floor((day + tdb.fraction) / segment.days), 0, powers.shape[2] - 1)
    argument = ((day - record * segment.days) + tdb.fraction) * (2 / segment.days) - 1
    return evaluate(powers, record.astype(np.intp), argument, segment.days * DAY / 2, rates)
