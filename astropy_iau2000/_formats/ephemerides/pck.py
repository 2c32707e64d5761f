"""NAIF's binary planetary constants kernels (PCK) of the Moon's orientation: three Euler angles."""

import io
import itertools
from typing import Any

import numpy as np
from jplephem.daf import DAF

from ..._kernels.constants import DAY
from ..._kernels.orientation.lunar import LibrationSegment
from ..text import PathLike, read_bytes
from .daf import check_chebyshev_segment, damaged_kernel, open_daf

WHAT = "a binary PCK of the Moon's orientation"
MAX_BYTES = 2**28

_KIND = "binary PCK"
_LUNAR_FRAMES = range(31_000, 32_000)  # NAIF's codes
_ICRF, _CHEBYSHEV = 1, 2  # the frame and the type that a segment must have
_MOST_SEGMENTS = 1000
_MOST_TERMS = 30  # a longer Chebyshev series loses digits when it is turned into a power series


def read_pck(path: PathLike) -> tuple[int, list[LibrationSegment]]:
    """Return NAIF's code of the file's principal axes, and its segments."""
    content = read_bytes(path, WHAT, max_bytes=MAX_BYTES)
    _require_pck(path, content)
    daf, summaries = open_daf(io.BytesIO(content), path, _KIND, _MOST_SEGMENTS)
    if daf.ni != 5:  # the number of integers in a PCK's summaries
        raise ValueError(f"{path} is another kind of SPICE kernel, not {WHAT}. Give a .bpc file.")
    code, lunar = _lunar_summaries(path, summaries)
    segments = [_segment(path, daf, summary) for summary in lunar]
    _require_no_gap(path, segments)
    return code, segments


def _require_pck(path: PathLike, content: bytes) -> None:
    if content[:8].upper().startswith((b"DAF/", b"NAIF/DAF")):
        return
    kind = "another kind of file" if content else "empty"
    if content[:64].lstrip().startswith(b"<"):
        kind = "an HTML page"
    elif b"KPL/" in content[:64]:
        kind = "a text kernel"
    raise ValueError(
        f"{path} is {kind}, not {WHAT}. Give a .bpc file such as moon_pa_de440_200625.bpc, and "
        "fetch it again if its download failed."
    )


def _lunar_summaries(path: PathLike, summaries: list[Any]) -> tuple[int, list[Any]]:
    """Return the code of the one lunar frame, and its segments' summaries.

    A summary is a start, an end, the body's frame, the inertial frame, the type and two addresses.
    """
    lunar = [summary for summary in summaries if summary[2] in _LUNAR_FRAMES]
    codes = sorted({summary[2] for summary in lunar})
    if len(codes) != 1:
        all_codes = sorted({summary[2] for summary in summaries})
        raise ValueError(
            f"{path} holds NAIF's frames {all_codes}, where one set of the Moon's principal axes "
            "(31000 to 31999) is needed. Give a file such as moon_pa_de440_200625.bpc."
        )
    if any(summary[3:5] != (_ICRF, _CHEBYSHEV) for summary in lunar):
        raise ValueError(
            f"{path} does not give the Moon's angles as Chebyshev series (PCK type 2) on the "
            "ICRF's axes (J2000). Give one of NAIF's moon_pa files."
        )
    return codes[0], lunar


def _segment(path: PathLike, daf: DAF, summary: tuple[Any, ...]) -> LibrationSegment:
    start, end, *_, first, last = summary
    words = daf.read_array(first, last)
    try:
        check_chebyshev_segment(words, 3)
    except ValueError as error:
        raise damaged_kernel(path, _KIND, f"a segment {error}") from None
    origin, seconds, _, count = words[-4:]
    series = words[:-4].reshape(int(count), -1)[:, 2:].reshape(int(count), 3, -1)
    # A second of slack, for the rounding of the ends.
    if not (np.isfinite(words).all() and origin - 1 <= start < end <= origin + count * seconds + 1):
        raise damaged_kernel(path, _KIND)
    if series.shape[2] > _MOST_TERMS:
        raise ValueError(f"{path} has series of more than {_MOST_TERMS} terms, which is the limit.")
    return LibrationSegment(start / DAY, end / DAY, origin / DAY, seconds / DAY, series.T)


def _require_no_gap(path: PathLike, segments: list[LibrationSegment]) -> None:
    spans = sorted((segment.start, segment.end) for segment in segments)
    reaches = itertools.accumulate((end for _, end in spans), max)
    if any(start > reach for (start, _), reach in zip(spans[1:], reaches, strict=False)):
        raise ValueError(f"{path} has a gap between its segments. Give a file without gaps.")
