"""The SPK kernels of spacecraft and small bodies, by NAIF's "SPK Required Reading".

SPICE evaluates the segments, through a handle of the file alone: nothing enters its kernel pool.
This module finds the times at which their polynomials change, between which `Resampled` stands in.
"""

import contextlib
import os
import struct
import tempfile
import threading
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from jplephem.daf import DAF

from ..._kernels.numerics.vectors import Array
from ..._kernels.optional import import_optional
from ..._kernels.trajectories.coverage import States, date_of
from ..._kernels.trajectories.resampling import Chain, Resampled
from ..text import existing_file, read_bytes
from . import naif
from .records import BARYCENTRE, EARTH, SUN, KernelTarget, Orbit

NAME = "SPK"
WHAT = "an SPK kernel"

_TYPES = (1, 2, 3, 8, 9, 12, 13, 18, 19, 21)
_INERTIAL_FRAMES = range(1, 22)  # those that are built into SPICE; the first is the ICRF
_WITNESSES = (SUN, EARTH, naif.EARTH_AND_MOON)
_LONGEST_CHAIN = 8
_LOCK = threading.Lock()  # SPICE has one state for all threads


class _Summary(NamedTuple):
    start: float
    end: float
    target: int
    centre: int
    frame: int
    type: int
    first: int
    last: int


def recognises(start: bytes) -> bool:
    """Tell whether some bytes begin as such a file does."""
    return start.upper().startswith((b"DAF/SPK", b"NAIF/DAF"))


def read(path: str) -> list[Orbit]:
    """Return the kernel's objects."""
    kernel = _Kernel(path)
    return [_orbit(kernel, code) for code in dict.fromkeys(s.target for s in kernel.summaries)]


def is_natural_body(orbit: Orbit) -> bool:
    """Tell the Sun, a planet or one of their moons, which kernels carry beside their subject."""
    return orbit.target is not None and 0 <= orbit.target.code < 1000


def chains_of(target: KernelTarget) -> list[tuple[Chain, int]]:
    """Return the target's states and their centres; where they overlap, a later one holds."""
    kernel = _Kernel(target.path)
    if kernel.file.stat().st_size != target.size:
        raise ValueError(f"{target.path} is no longer the kernel that was read. Read it again.")
    routes = kernel.routes(target.code)
    sources = {s: kernel.source(s) for s in {s for route, _, _ in routes for s in route}}
    chains = []
    for route, start, end in routes:
        code = route[-1].centre
        naif.centre_named(str(code), target.path, _title(code))
        chains.append((Chain([sources[summary] for summary in route], start, end), code))
    return chains


def barycentre_witness_of(target: KernelTarget) -> tuple[int, States] | None:
    """Return a body of the kernel and one state, if it and the target count from its barycentre."""
    kernel = _Kernel(target.path)
    if all(route[-1].centre != BARYCENTRE for route, _, _ in kernel.routes(target.code)):
        return None
    for summary in kernel.summaries:
        readable = summary.type in _TYPES and summary.frame in _INERTIAL_FRAMES
        if readable and summary.target in _WITNESSES and summary.centre == BARYCENTRE:
            middle = np.array([(summary.start + summary.end) / 2])
            return summary.target, States(date_of(middle), kernel.states(summary, middle)[:3], None)
    return None


def _spice() -> Any:
    return import_optional("spiceypy", "The SPK kernels of spacecraft and small bodies")


def _title(code: int) -> str:
    """Return the name that SPICE has for a code, or the code. Missions reuse codes."""
    with _LOCK:
        return _spice().bodc2s(code)


def _orbit(kernel: "_Kernel", code: int) -> Orbit:
    centres = {route[-1].centre for route, _, _ in kernel.routes(code)}
    doubts = tuple(doubt for centre in centres for doubt in naif.doubts_about(centre, kernel.path))
    target = KernelTarget(str(kernel.file), kernel.file.stat().st_size, code)
    return Orbit(str(code), target=target, aliases=(_title(code),), doubts=doubts)


class _Kernel:
    """A file and its segments. One that is compressed is unpacked for as long as it is in use."""

    def __init__(self, path: str) -> None:
        self.path, self.file = path, existing_file(path, WHAT).resolve()
        self._plain = self.file
        with self.file.open("rb") as stream:
            if not recognises(stream.read(8)):
                self._unpack()
        self._status = self._plain.stat()
        with self._daf() as daf:
            self.summaries = [_Summary(*values) for _, values in daf.summaries()]
        if any(8 * summary.last > self._status.st_size for summary in self.summaries):
            raise self._damaged()

    def routes(self, code: int, depth: int = 1) -> list[tuple[list[_Summary], float, float]]:
        """Return the ways from an object to the planetary ephemeris, and when each holds."""
        found = []
        for summary in (summary for summary in self.summaries if summary.target == code):
            own = [summary], summary.start, summary.end
            leads_on = not naif.is_in_ephemeris(summary.centre) and depth < _LONGEST_CHAIN
            onwards = self.routes(summary.centre, depth + 1) if leads_on else []
            found += [
                ([summary, *route], max(start, summary.start), min(end, summary.end))
                for route, start, end in onwards
                if start < summary.end and summary.start < end
            ] or [own]
        return found

    def source(self, summary: _Summary) -> Resampled:
        """Return a segment's states, in metres on the ICRF's axes."""
        where = f"{self.path}: a segment of {summary.target}"
        if summary.type not in _TYPES:
            raise ValueError(
                f"{where} is of SPK type {summary.type}, and only the types "
                f"{', '.join(map(str, _TYPES))} are read. Convert it with NAIF's spk2oem."
            )
        if summary.frame not in _INERTIAL_FRAMES:
            with _LOCK:
                frame = _spice().frmnam(summary.frame) or summary.frame
            raise ValueError(
                f"{where} is in the frame {frame}, and only SPICE's inertial frames, such as "
                "J2000, are read. Convert it with NAIF's spk2oem."
            )
        with self._daf() as daf:
            knots = _knots(summary.type, daf.map_array(summary.first, summary.last))
        inside = knots[(knots > summary.start) & (knots < summary.end)]
        knots = np.unique(np.r_[summary.start, inside, summary.end])
        return Resampled(knots, lambda seconds: self.states(summary, seconds))

    def states(self, summary: _Summary, seconds: Array) -> Array:
        """Return a segment's positions and velocities at seconds from J2000, from SPICE."""
        spice, status = _spice(), self._plain.stat()
        if (status.st_size, status.st_mtime_ns) != (self._status.st_size, self._status.st_mtime_ns):
            raise ValueError(f"{self.path} has changed since it was read. Read it again.")
        try:
            with _LOCK, contextlib.ExitStack() as stack:
                handle = spice.dafopr(str(self._plain))
                stack.callback(spice.dafcls, handle)
                descriptor = spice.dafps(2, 6, summary[:2], summary[2:])[:5]
                states = np.transpose([spice.spkpvn(handle, descriptor, t)[1] for t in seconds])
                turn = spice.irfrot(summary.frame, 1) * 1e3
        except spice.exceptions.SpiceyError as error:
            raise ValueError(f"SPICE cannot read {self.path}: {error.long}") from None
        if not np.isfinite(states).all():
            raise self._damaged()
        return np.einsum("ij,kjn->kin", turn, states.reshape(2, 3, -1)).reshape(6, -1)

    @contextlib.contextmanager
    def _daf(self) -> Iterator[DAF]:
        try:
            with self._plain.open("rb") as stream:
                yield DAF(stream)
        except (struct.error, ValueError, TypeError, IndexError, OverflowError):
            raise self._damaged() from None

    def _damaged(self) -> ValueError:
        return ValueError(f"{self.path} is a truncated or damaged SPK kernel. Fetch it again.")

    def _unpack(self) -> None:
        content = read_bytes(self.path, WHAT)
        handle, name = tempfile.mkstemp(".bsp")
        self._plain = Path(name)
        weakref.finalize(self, self._plain.unlink, missing_ok=True)
        with os.fdopen(handle, "wb") as stream:
            stream.write(content)


def _knots(kind: int, words: Array) -> Array:
    """Return the times at which a segment's records, or its samples, begin and end."""
    count = int(words[-1])
    if not 0 < count < words.size:
        raise ValueError
    if kind in (2, 3):  # a long series is more than one stand-in can follow
        start, length, size = words[-4:-1]
        terms = int(size - 2) // (3 if kind == 2 else 6)
        parts = terms // 2 if terms > 14 else 1
        return start + length * np.arange(parts * count + 1) / parts
    if kind in (8, 12):
        return words[-4] + words[-3] * np.arange(count)
    if kind == 19:  # segments of type 18, each for an interval
        pointers = words[-count - 3 : -2].astype(int) - 1
        bounds = words[pointers[-1] :][: count + 1]
        inner = [_knots(18, words[pointers[k] : pointers[k + 1]]) for k in range(count)]
        return np.concatenate(
            [bounds, *(own.clip(*bounds[k : k + 2]) for k, own in enumerate(inner))]
        )
    # The epochs come before their directory, of every hundredth, and a few numbers.
    directory = (count - (kind not in (1, 21))) // 100
    end = words.size - directory - {1: 1, 21: 2, 9: 2, 13: 2, 18: 3}[kind]
    return np.array(words[end - count : end], float)
