"""The layout of each type of SPK segment that is read, after NAIF's "SPK Required Reading".

SPICE uses the counts in a segment as array indices, and a bad one aborts the interpreter. So a
segment's words are checked here before SPICE sees them. The same pass finds its knots: the
times, in seconds of TDB from J2000, at which one polynomial gives way to the next.
"""

import numpy as np

from ..._kernels.numerics.vectors import Array
from .daf import check_chebyshev_segment

TYPES = (1, 2, 3, 8, 9, 12, 13, 18, 19, 21)
CHEBYSHEV_COMPONENTS = {2: 3, 3: 6}  # by type: positions, or positions and velocities

_DIRECTORY_STEP = 100  # a list of epochs is followed by a directory of every hundredth
_MOST_WINDOW_STATES = 28  # that fit SPICE's buffer for one interpolation
_TYPE_1_DIFFERENCES = 15  # the length of a record's table for each axis
_MOST_DIFFERENCES = 25  # likewise in type 21, whose segments state it
_PACKET_SIZES = {0: 12, 1: 6, 2: 6}  # in words, by the subtype of types 18 and 19
_RESAMPLED_TERMS = 14  # of the polynomials that `ResampledSegment` fits between knots


def checked_knots(spk_type: int, words: Array) -> Array:
    """Return a segment's knots, or raise a `ValueError` that says how it is malformed."""
    if spk_type in CHEBYSHEV_COMPONENTS:
        return _chebyshev(words, CHEBYSHEV_COMPONENTS[spk_type])
    if words.size < 4:
        raise ValueError("is too short")
    if spk_type in (1, 21):
        return _difference_lines(words, spk_type)
    if spk_type in (8, 12):
        return _equal_steps(words)
    if spk_type in (9, 13):
        return _unequal_steps(words)
    return _packets(words) if spk_type == 18 else _mini_segments(words)


def _chebyshev(words: Array, components: int) -> Array:
    """Types 2 and 3. A record with a long series gets several knots, to be fitted in parts."""
    check_chebyshev_segment(words, components)
    start, length, size, count = words[-4:]
    terms = int(size - 2) // components
    parts = terms // 2 if terms > _RESAMPLED_TERMS else 1
    return start + length * np.arange(parts * int(count) + 1) / parts


def _difference_lines(words: Array, spk_type: int) -> Array:
    """Types 1 and 21: the steps of JPL's integrator, and the epoch at which each ends.

    With tables of length n, a record holds an epoch, n step sizes, a state, a table of n
    differences for each axis, the highest order of the axes plus one, and each axis's order.
    """
    count = _count(words[-1], words.size)
    if spk_type == 1:
        length, trailer = _TYPE_1_DIFFERENCES, 1
        highest = length  # with one more, SPICE overruns its work arrays for this type
    else:
        length, trailer = _count(words[-2], _MOST_DIFFERENCES), 2
        highest = length + 1
    records, epochs = _split(words[:-trailer], count, 4 * length + 11, count // _DIRECTORY_STEP)
    limit, orders = records[:, -4:-3], records[:, -3:]
    if (records[:, -4:] % 1).any() or not (
        ((limit >= 2) & (limit <= highest)).all()
        and ((orders >= 0) & (orders <= np.minimum(limit, length))).all()
    ):
        raise ValueError("has a record with an impossible order of integration")
    is_divisor = np.arange(length) < limit - 2
    if (is_divisor & (records[:, 1 : length + 1] == 0)).any():
        raise ValueError("has a record with a step of zero")
    return epochs


def _equal_steps(words: Array) -> Array:
    """Types 8 and 12: states, the first epoch, the step, the window less one, and the count."""
    start, step = words[-4:-2]
    count = _count(words[-1], words.size)
    _count(words[-2] + 1, min(count, _MOST_WINDOW_STATES))
    if words.size != 6 * count + 4 or not step > 0 or not np.isfinite(words).all():
        raise ValueError("has a size that disagrees with its count, or words that are not numbers")
    _check_not_blank(words[:-4].reshape(count, 6))
    return start + step * np.arange(count)


def _unequal_steps(words: Array) -> Array:
    """Types 9 and 13: states, their epochs, the directory, the window less one, and the count."""
    count = _count(words[-1], words.size)
    _count(words[-2] + 1, min(count, _MOST_WINDOW_STATES))
    return _split(words[:-2], count, 6, (count - 1) // _DIRECTORY_STEP)[1]


def _packets(words: Array) -> Array:
    """Type 18: packets, their epochs, the directory, the subtype, the window, and the count."""
    if words.size < 4 or words[-3] not in _PACKET_SIZES:
        raise ValueError("has an unknown subtype")
    count, size = _count(words[-1], words.size), _PACKET_SIZES[words[-3]]
    _count(words[-2], _MOST_WINDOW_STATES)
    return _split(words[:-3], count, size, (count - 1) // _DIRECTORY_STEP)[1]


def _mini_segments(words: Array) -> Array:
    """Type 19: parts laid out as type 18, each for an interval of time.

    They are followed by the intervals' bounds, a directory of those, the address of each part and
    of the end of the last, a flag, and the count of the parts.
    """
    count = _count(words[-1], words.size // 4)
    starts = [_count(address, words.size) - 1 for address in words[-count - 3 : -2]]
    _, bounds = _split(words[starts[-1] : -count - 3], count + 1, 0, count // _DIRECTORY_STEP)
    knots = [bounds]
    for part in range(count):
        epochs = _packets(words[starts[part] : starts[part + 1]])
        knots.append(epochs.clip(bounds[part], bounds[part + 1]))
    return np.concatenate(knots)


def _count(word: float, most: int) -> int:
    """Return a word that must be a whole number from 1 to ``most``."""
    if not 1 <= word <= most or word % 1:
        raise ValueError(f"has {word:g} for a count that must be from 1 to {most}")
    return int(word)


def _split(words: Array, count: int, size: int, directory_size: int) -> tuple[Array, Array]:
    """Return ``count`` records of ``size`` words, and the epochs that follow them."""
    if words.size != count * (size + 1) + directory_size:
        raise ValueError("has a size that disagrees with its count")
    if not np.isfinite(words).all():
        raise ValueError("has words that are not numbers")
    records, epochs, directory = np.split(words, [count * size, count * (size + 1)])
    listed = epochs[_DIRECTORY_STEP - 1 :: _DIRECTORY_STEP][:directory_size]
    if (np.diff(epochs) < 0).any() or (directory != listed).any():
        raise ValueError("has epochs that are out of order, or disagree with their directory")
    _check_not_blank(records.reshape(count, size))
    return records.reshape(count, size), np.array(epochs, float)


def _check_not_blank(records: Array) -> None:
    """Refuse records of zeros between others, as a download with a missing part leaves them."""
    (filled,) = np.nonzero(records.any(axis=1))
    if (np.diff(filled) > 2).any():
        raise ValueError("has records that are blank")
