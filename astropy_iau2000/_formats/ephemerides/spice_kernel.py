"""An SPK kernel of a spacecraft or a small body, whose segments SPICE evaluates.

SPICE is given a handle of the file alone, so nothing enters its pool of loaded kernels.
"""

import contextlib
import io
import os
import shutil
import tempfile
import weakref
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._kernels.locks import fork_safe_lock
from ..._kernels.numerics.vectors import Array
from ..._kernels.optional import import_optional
from ..text import existing_file, read_bytes
from .daf import RECORD_BYTES, damaged_kernel, is_spk, open_daf
from .spk_layouts import CHEBYSHEV_COMPONENTS, TYPES, checked_knots

WHAT = "an SPK kernel"

_KIND = "SPK kernel"
_ICRF = 1  # SPICE's code for the ICRF, which it calls J2000
_INERTIAL_FRAMES = range(1, 22)  # the codes of those that are built into SPICE
_ROUNDING = 1e-3  # s, by which a segment's stated span may pass its records
_CHECKSUM_BLOCKS, _CHECKSUM_BLOCK_BYTES = 4096, 8192

_LOCK = fork_safe_lock()  # SPICE has one state for all threads


class SegmentSummary(NamedTuple):
    """What a kernel's index says of a segment. Bodies and frames have NAIF's codes."""

    start: float  # seconds of TDB from J2000
    end: float
    target: int
    centre: int
    frame: int
    type: int
    first: int  # the address of its first word, from 1
    last: int

    @property
    def is_empty(self) -> bool:
        """Whether it is a Chebyshev segment without records, as an excerpt may have."""
        return self.type in CHEBYSHEV_COMPONENTS and self.last - self.first == 3

    @property
    def is_readable(self) -> bool:
        """Whether its type and its frame are among those that are read."""
        return self.type in TYPES and self.frame in _INERTIAL_FRAMES


def body_name(code: int) -> str:
    """Return the name that SPICE has for a code, or the code. Missions reuse codes."""
    spice = _spiceypy()
    with _LOCK:
        return spice.bodc2s(code)


class SpiceKernel:
    """A kernel's file and the summaries of its segments, in the file's order.

    SPICE reads whole records of 1024 bytes, and returns rubbish for a last one that is shorter, as
    jplephem's excerpts have. For that record, and for a compressed file, it is given a temporary
    copy that lasts as long as this object.
    """

    def __init__(self, path: str, max_segments: int) -> None:
        self.path, self.file = path, existing_file(path, WHAT).resolve()
        self._max_segments, self._signature = max_segments, self._current_signature()
        self.size, self.checksum = self.file.stat().st_size, _checksum(self.file)
        self._copy: Path | None = None
        with self.file.open("rb") as stream:
            self._is_packed = not is_spk(stream.read(8))
        with self._plain_file(self._is_packed).open("rb") as stream:
            daf, summaries = open_daf(stream, path, _KIND, max_segments)
            if daf.ni != 6:  # the number of integers in an SPK's summaries
                raise ValueError(f"{path} is another kind of SPICE kernel, not {WHAT} (.bsp).")
            self._word_type = np.dtype(daf.endian + "f8")
            segments = (_within_records(SegmentSummary(*row), daf) for row in summaries)
            self.summaries = [segment for segment in segments if not segment.is_empty]

    def knots(self, segment: SegmentSummary) -> Array:
        """Check a segment, and return its ends and the times at which its polynomials change.

        They are sorted, in seconds of TDB from J2000.
        """
        self._require_readable(segment)
        offset, size = 8 * (segment.first - 1), segment.last - segment.first + 1
        file = self._plain_file(self._is_packed)
        words = np.asarray(np.memmap(file, self._word_type, "r", offset, size))
        try:
            with np.errstate(all="ignore"):
                knots = checked_knots(segment.type, words)
        except ValueError as error:
            raise self._damaged(segment, str(error)) from None
        # The epochs of types 1 and 21 are the ends of records, and do not show where the first
        # record begins.
        first = segment.start if segment.type in (1, 21) else knots.min()
        slack = np.diff(knots).max(initial=_ROUNDING)
        if segment.start < first - slack or segment.end > knots.max() + slack:
            raise self._damaged(segment, "has no records for a part of its span")
        inside = knots[(knots > segment.start) & (knots < segment.end)]
        return np.unique(np.r_[segment.start, inside, segment.end])

    def states(self, segment: SegmentSummary, seconds: Array) -> Array:
        """Return positions and velocities as six rows, in m and m/s on the ICRF's axes.

        ``seconds`` are of TDB from J2000. Call `knots` first, which refuses a damaged segment
        on which SPICE would abort the interpreter.
        """
        spice = _spiceypy()
        in_short_record = 8 * segment.last > self.size - self.size % RECORD_BYTES
        file = self._plain_file(self._is_packed or in_short_record)
        try:
            with _LOCK, _handle(spice, file) as handle:
                # An SPK summary packs 2 doubles and 6 integers into 5 words.
                descriptor = spice.dafps(2, 6, segment[:2], segment[2:])[:5]
                states = np.transpose([spice.spkpvn(handle, descriptor, t)[1] for t in seconds])
                rotation = spice.irfrot(segment.frame, _ICRF) * 1e3  # and from km to m
        except spice.exceptions.SpiceyError as error:
            raise ValueError(f"SPICE cannot read {self.path}: {error.long}") from None
        if not np.isfinite(states).all():
            raise self._damaged(segment, "gives states that are not numbers")
        return np.einsum("ij,kjn->kin", rotation, states.reshape(2, 3, -1)).reshape(6, -1)

    def _require_readable(self, segment: SegmentSummary) -> None:
        where = f"{self.path}: a segment of {segment.target}"
        if segment.type not in TYPES:
            raise ValueError(
                f"{where} is of SPK type {segment.type}, and only the types "
                f"{', '.join(map(str, TYPES))} are read. Convert it with NAIF's spk2oem."
            )
        if segment.frame not in _INERTIAL_FRAMES:
            spice = _spiceypy()
            with _LOCK:
                frame = spice.frmnam(segment.frame) or segment.frame
            raise ValueError(
                f"{where} is in the frame {frame}, and only SPICE's inertial frames, such as "
                "J2000, are read. Convert it with NAIF's spk2oem."
            )

    def _damaged(self, segment: SegmentSummary, cause: str) -> ValueError:
        return damaged_kernel(self.path, _KIND, f"a segment of {segment.target} {cause}")

    def _current_signature(self) -> tuple[int, int, int]:
        status = self.file.stat()
        return status.st_ino, status.st_size, status.st_mtime_ns

    def _plain_file(self, needs_copy: bool) -> Path:
        """Return the file itself, or its unpacked and padded copy."""
        # In a forked child the copy may be gone, since the parent deletes it when it has done.
        if needs_copy and self._copy is not None and self._copy.exists():
            return self._copy
        if self._current_signature() != self._signature:
            raise ValueError(f"{self.path} has changed since it was read. Read it again.")
        if not needs_copy:
            return self.file
        self._copy = self._make_copy()
        return self._copy

    def _make_copy(self) -> Path:
        descriptor, name = tempfile.mkstemp(".bsp")
        weakref.finalize(self, _delete_if_made_here, Path(name), os.getpid())
        with os.fdopen(descriptor, "wb") as copy:
            if self._is_packed:
                content = read_bytes(self.file, WHAT)
                # Checked before it is padded, which would hide that it is cut short.
                open_daf(io.BytesIO(content), self.path, _KIND, self._max_segments)
                copy.write(content)
            else:
                with self.file.open("rb") as stream:
                    shutil.copyfileobj(stream, copy)
            copy.write(bytes(-copy.tell() % RECORD_BYTES))
        return Path(name)


def _spiceypy() -> Any:
    return import_optional("spiceypy", "The SPK kernels of spacecraft and small bodies")


@contextlib.contextmanager
def _handle(spice: Any, file: Path) -> Iterator[int]:
    handle = spice.dafopr(str(file))
    try:
        yield handle
    finally:
        spice.dafcls(handle)


def _delete_if_made_here(file: Path, process: int) -> None:
    """Delete a temporary file, unless this is a forked child of the process that still uses it."""
    if os.getpid() == process:
        file.unlink(missing_ok=True)


def _within_records(segment: SegmentSummary, daf: Any) -> SegmentSummary:
    """Return a Chebyshev segment with its span cut to its records, which SPICE would extrapolate.

    An excerpt may state the span that was asked for, even where its source had no records.
    """
    if segment.type not in CHEBYSHEV_COMPONENTS or segment.last - segment.first < 4:
        return segment
    start, length, _, count = daf.read_array(segment.last - 3, segment.last).tolist()
    end = start + length * count
    if not (start < end and start <= segment.end and segment.start <= end):
        return segment  # for `SpiceKernel.knots` to refuse
    return segment._replace(
        start=start if segment.start < start - _ROUNDING else segment.start,
        end=end if segment.end > end + _ROUNDING else segment.end,
    )


def _checksum(file: Path) -> int:
    """Return the CRC of a file or, beyond 32 MiB, of that much in evenly spread blocks."""
    size, checksum = file.stat().st_size, 0
    stride = max(_CHECKSUM_BLOCK_BYTES, -(-size // _CHECKSUM_BLOCKS))
    with file.open("rb") as stream:
        for start in range(0, size, stride):
            stream.seek(start)
            checksum = zlib.crc32(stream.read(_CHECKSUM_BLOCK_BYTES), checksum)
    return checksum
