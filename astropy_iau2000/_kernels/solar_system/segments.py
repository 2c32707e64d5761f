"""An ephemeris's own Chebyshev series, summed for all its bodies at once.

A link is one body's position relative to one centre, as a list of segments.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..constants import DAY
from ..numerics.blocks import blocks
from ..numerics.dates import Date
from ..numerics.vectors import Array

_DATES_AT_ONCE = 400


class ChebyshevSegment(NamedTuple):
    """A position in km, as records of equal length. Dates are days of TDB from J2000."""

    start: float
    end: float
    origin: float  # where the first record begins
    days: float  # the length of a record
    records: Array  # of shape (records, 3, coefficients)


def link_states(links: Sequence[Sequence[ChebyshevSegment]], tdb: Date) -> Array:
    """Return positions (m) and velocities (m/s) of shape ``(links, 6, dates)``, at flat dates.

    Where a link's segments overlap the last one is used, as in SPICE.
    """
    sizes = np.array([max(segment.records.shape[2] for segment in link) for link in links])
    order = np.argsort(-sizes, kind="stable")
    longest_first = [links[index] for index in order]
    # For each order of the series, how many links have a coefficient of that order.
    reaching = (sizes > np.arange(sizes.max())[:, None]).sum(axis=1).tolist()
    states = np.empty((len(links), 6, tdb.day.size))
    for (block,) in blocks(tdb.day.shape, _DATES_AT_ONCE):
        dates = Date(tdb.day[block], tdb.fraction[block])
        coefficients, argument, days = _look_up(longest_first, dates, len(reaching))
        position, slope = _clenshaw(coefficients, argument, reaching)
        states[order, :3, block] = position * 1e3
        states[order, 3:, block] = slope * (2e3 / DAY / days)
    return states


def _look_up(
    links: Sequence[Sequence[ChebyshevSegment]], tdb: Date, size: int
) -> tuple[Array, Array, Array]:
    """Return each date's coefficients, its argument from -1 to 1, and its record's days."""
    coefficients = np.zeros((size, len(links), 3, tdb.day.size))
    argument, days = np.empty((2, len(links), 1, tdb.day.size))
    for index, link in enumerate(links):
        for segment, covered in _in_force(link, tdb):
            since, fraction = tdb.day[covered] - segment.origin, tdb.fraction[covered]
            record = np.floor((since + fraction) / segment.days)
            record = np.minimum(np.maximum(record, 0), len(segment.records) - 1)
            of_dates = segment.records[record.astype(np.intp)].T
            coefficients[: len(of_dates), index][..., covered] = of_dates
            offset = (since - record * segment.days) + fraction
            argument[index, 0, covered] = offset * (2 / segment.days) - 1
            days[index, 0, covered] = segment.days
    return coefficients, argument, days


def _in_force(
    link: Sequence[ChebyshevSegment], tdb: Date
) -> list[tuple[ChebyshevSegment, Array | slice]]:
    """Return each of a link's segments, with the dates for which it is the one to use."""
    if len(link) == 1:
        return [(link[0], slice(None))]
    total = np.clip(tdb.total, min(s.start for s in link), max(s.end for s in link))
    in_use = np.zeros(total.shape, int)
    for index, segment in enumerate(link):
        in_use[(segment.start <= total) & (total <= segment.end)] = index
    return [(segment, in_use == index) for index, segment in enumerate(link)]


def _clenshaw(coefficients: Array, x: Array, reaching: list[int]) -> tuple[Array, Array]:
    """Return the series and their derivatives; ``reaching`` counts the links of each order."""
    b, b_before, d, d_before = np.zeros((4, *coefficients.shape[1:]))
    twice = x + x
    for order in range(len(reaching) - 1, 0, -1):
        n = reaching[order]
        np.subtract(twice[:n] * d[:n] + 2 * b[:n], d_before[:n], out=d_before[:n])
        np.subtract(twice[:n] * b[:n] + coefficients[order, :n], b_before[:n], out=b_before[:n])
        b, b_before, d, d_before = b_before, b, d_before, d
    return coefficients[0] + (x * b - b_before), b + (x * d - d_before)
