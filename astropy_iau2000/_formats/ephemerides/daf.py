"""NAIF's Double Precision Array File (DAF), the container of SPK and binary PCK kernels.

A DAF is a list of segments. Each has a summary (its time span, some codes, and where its numbers
are) and an array of doubles, which are called words and are numbered from 1. jplephem parses it,
but trusts every count and address in it, so these are checked here first.
"""

import itertools
import math
import struct
from typing import IO, Any

import numpy as np
from jplephem.daf import DAF

from ..._kernels.numerics.vectors import Array
from ..text import PathLike

RECORD_BYTES = 1024  # a DAF is made of records of this size

_RECORDS_SAMPLED = 64  # of a Chebyshev segment too long to check whole
_WORDS_CHECKED_WHOLE = 2**19


def is_spk(start: bytes) -> bool:
    """Tell whether some bytes begin as an SPK kernel does."""
    return start[:8].upper().startswith((b"DAF/SPK", b"NAIF/DAF"))


def damaged_kernel(path: PathLike, kind: str, cause: str = "") -> ValueError:
    """Return the error for a damaged file; ``kind`` is "SPK kernel" or "binary PCK"."""
    cause = f" ({cause})" if cause else ""
    return ValueError(f"{path} is a truncated or damaged {kind}{cause}. Fetch it again.")


def open_daf(
    stream: IO[bytes], path: PathLike, kind: str, max_segments: int
) -> tuple[DAF, list[tuple[Any, ...]]]:
    """Return the file and its summaries, which begin with two times and end with two addresses."""
    size = stream.seek(0, 2)
    stream.seek(8)
    # The counts of a summary's doubles and integers, in either byte order, are small.
    if sum(stream.read(8)) > 16:
        raise damaged_kernel(path, kind)
    try:
        daf = DAF(stream)
        # Records of summaries are chained, and damage can close the chain to a loop.
        visited = set()
        for record_number, _, _ in daf.summary_records():
            if record_number in visited:
                raise ValueError
            visited.add(record_number)
        summaries = [values for _, values in itertools.islice(daf.summaries(), max_segments + 1)]
    except (struct.error, ValueError, OverflowError, OSError, ZeroDivisionError):
        raise damaged_kernel(path, kind) from None
    if len(summaries) > max_segments:
        raise ValueError(f"{path} has more than {max_segments:,} segments, which is the limit.")
    if daf.nd != 2 or daf.ni < 2:
        raise damaged_kernel(path, kind)
    for start, end, *_, first, last in summaries:
        if not (math.isfinite(start + end) and start <= end and 0 < first <= last <= size // 8):
            raise damaged_kernel(path, kind)
    # jplephem maps the words up to the header's first free address, which some writers leave stale.
    daf.free = max((summary[-1] for summary in summaries), default=0) + 1
    return daf, summaries


def check_chebyshev_segment(words: Array, components: int) -> None:
    """Raise a `ValueError`, with the cause, unless some words are a sound Chebyshev segment.

    That is a run of records, each with its middle time, its half length and a series for each
    component. Four words follow: the first record's start, a record's length in seconds, its size
    in words, and the number of records.
    """
    if words.size < 4 or not np.isfinite(words[-4:]).all():
        raise ValueError("has no valid directory")
    _, seconds, size, count = words[-4:].tolist()
    is_whole = count % 1 == 0 and (size - 2) % components == 0
    if not (is_whole and seconds > 0 and size > 2 and count > 0 and size * count == words.size - 4):
        raise ValueError("has a size that disagrees with its directory")
    records = words[:-4].reshape(int(count), -1)
    if words.size > _WORDS_CHECKED_WHOLE:  # a mapped file of gigabytes is not read through
        records = records[np.linspace(0, count - 1, _RECORDS_SAMPLED).astype(int)]
    has_length = records[:, 1] > 0
    if not np.isfinite(records).all() or has_length.any() != has_length.all():
        raise ValueError("has records that are blank or are not numbers")
