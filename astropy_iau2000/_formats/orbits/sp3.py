"""The IGS's SP3 format, versions a to d: many satellites at common epochs, in fixed columns."""

import re
from collections import defaultdict

import erfa
import numpy as np

from ..._kernels.numerics.vectors import Array
from . import parsing as text_of
from .parsing import Line, TimeSystem
from .records import EARTH, Axes, Orbit, OrbitSegment

NAME = "SP3"

_FIRST_LINE = re.compile(r"\s*#[a-zA-Z ][PV ]\d{4} [ \d]\d [ \d]\d .*\n\s*##")
_SATELLITE = re.compile(r"[A-Z ][ \d]\d")
# The realisations of the ITRS, which agree to centimetres, and the words for none in particular.
_EARTH_FIXED = re.compile(r"|(IG[A-Z]|IT[RF]|IER|SLR|WGS|PZ|GTR|BDC|CGC|JGS|DPOD)[\w.-]*|UNDEF")
_INERTIAL = {"EME00": "EME2000", "EME2K": "EME2000"}
_SKIPPED = ("EP", "EV", "/*")
_HEADER = ("##", "+", "%", "/*")
_BAD = 999_999.0  # what some write for a missing value, in place of zero
_MANOEUVRE = 78


def recognises(start: str) -> bool:
    """Tell whether a text begins as such a file does."""
    return _FIRST_LINE.match(start) is not None


def read(text: str, path: str) -> list[Orbit]:
    """Return each satellite that has a position. The clocks' values are not read."""
    lines = text_of.lines_of(text, path)
    starts = [index for index, line in enumerate(lines) if line.text.startswith("##")]
    ends = [start - 1 for start in starts[1:]] + [len(lines)]
    segments: dict[str, list[OrbitSegment]] = defaultdict(list)
    for start, end in zip(starts, ends, strict=True):  # files may have been joined
        for name, (first, *later) in _file(lines[start - 1 : end]).items():
            segments[name][-1:] = [*_joined(segments[name][-1:], first), *later]
    segments = {name: [own for own in parts if own.jd1.size] for name, parts in segments.items()}
    return [
        Orbit(name, tuple(parts), doubts=text_of.doubts_about(parts, path))
        for name, parts in segments.items()
    ]


def _joined(before: list[OrbitSegment], after: OrbitSegment) -> list[OrbitSegment]:
    """Return the last segment of one file and the first of the next as one, if they can be."""
    kinds = {(own.scale, own.axes, own.velocity is None) for own in (*before, after)}
    if not before or len(kinds) > 1 or not (before[0].jd1.size and after.jd1.size):
        return [*before, after]
    (last,) = before
    if (after.jd1[0] - last.jd1[-1]) + (after.jd2[0] - last.jd2[-1]) < 1e-9:
        return [last, after]
    return [last.followed_by(after)]


def _file(lines: list[Line]) -> dict[str, list[OrbitSegment]]:
    first = lines[0]
    if first.text[1:2] not in ("a", "b", "c", "d", " "):
        raise first.error("is not of SP3's versions a to d")
    body = next((i for i, line in enumerate(lines) if i and not line.text.startswith(_HEADER)), 0)
    if not body:
        raise text_of.cut_short(first.path, "its first epoch")
    system, axes = _time_system(lines[:body]), _axes(first.with_text(first.text[46:51]))
    epochs, records = _records(lines[body:])
    if not lines[-1].text.startswith("EOF") and not _is_whole(first, len(epochs), records):
        raise text_of.cut_short(first.path, "its last line, EOF")
    jd1, jd2 = _dates(epochs, system)
    text_of.require_order(jd1, jd2, epochs)
    whole = OrbitSegment(jd1, jd2, system.scale, np.empty((3, 0)), None, axes)
    found = {name: _segments(whole, own) for name, own in records.items()}
    return {name: segments for name, segments in found.items() if segments}


def _time_system(header: list[Line]) -> TimeSystem:
    line = next((line for line in header if line.text.startswith("%c")), header[0].with_text(""))
    word = line.text[9:12].strip()
    return text_of.time_system(line.with_text("GPS" if word in ("", "ccc") else word))


def _axes(field: Line) -> Axes:
    word = field.text.strip().upper()
    if _EARTH_FIXED.fullmatch(word):
        return "itrf"
    return text_of.axes_named(field.with_text(_INERTIAL.get(word, field.text)), EARTH)


_Records = dict[str, dict[int, Line]]  # for "P" and "V", each epoch's line


def _records(lines: list[Line]) -> tuple[list[Line], dict[str, _Records]]:
    epochs: list[Line] = []
    records: dict[str, _Records] = defaultdict(lambda: {"P": {}, "V": {}})
    names: dict[str, str] = {}
    for line in lines:
        text = line.text
        if text[0] in "PV" and epochs:
            name = names.get(text[1:4]) or names.setdefault(text[1:4], _name(line))
            if records[name][text[0]].setdefault(len(epochs) - 1, line) is not line:
                raise line.error(f"is a second record of {name} for one epoch")
        elif text[0] == "*":
            epochs.append(line)
        elif not (epochs and text.startswith(_SKIPPED)) and text.strip() != "EOF":
            raise line.error("is not a line of SP3 that can stand here")
    if not epochs:
        raise text_of.cut_short(lines[0].path, "its first epoch")
    return epochs, records


def _name(line: Line) -> str:
    """Return a satellite's name; version a has only GPS, and numbers."""
    if not _SATELLITE.fullmatch(text := line.text[1:4]):
        raise line.error("does not name a satellite")
    return f"{text[0].strip() or 'G'}{int(text[1:]):02d}"


def _is_whole(first: Line, epochs: int, records: dict[str, _Records]) -> bool:
    kinds = [lines for own in records.values() for lines in own.values()]
    last_is_full = all(epochs - 1 in lines for lines in kinds if epochs - 2 in lines)
    return last_is_full and first.text[32:39].strip() == str(epochs)


def _dates(epochs: list[Line], system: TimeSystem) -> tuple[Array, Array]:
    fields = [line.with_text(line.text[1:]) for line in epochs]
    parts = text_of.numbers(fields, [6], "an epoch of six numbers")
    zero, mjd, status = erfa.ufunc.cal2jd(*parts[:3].clip(-1e4, 1e4).astype(np.int32))
    # Some writers round up to a minute 60, or to an hour 24.
    bad = (parts[3:] < 0).any(axis=0) | (parts[3:] > [[24], [60], [61]]).any(axis=0)
    if (bad := bad | (status < 0) | (parts[:5] % 1).any(axis=0)).any():
        raise epochs[bad.argmax()].error("is no real date")
    return system.after_midnight(zero + mjd, [3600, 60, 1] @ parts[3:])


def _segments(whole: OrbitSegment, records: _Records) -> list[OrbitSegment]:
    """Return a satellite's samples, parted where a manoeuvre is flagged.

    An empty part stands for one before the first sample or after the last, which parts two files.
    """
    position, velocity = (_vectors(records[kind], whole.jd1.size) for kind in "PV")
    (known,) = np.nonzero(position.any(axis=0))
    if not known.size:
        return []
    moving = velocity[:, known].any(axis=0).all()
    segment = whole._replace(
        jd1=whole.jd1[known],
        jd2=whole.jd2[known],
        position=position[:, known] * 1e3,
        velocity=velocity[:, known] / 10 if moving else None,
    )
    flagged = [at for at, line in records["P"].items() if line.text.startswith("M", _MANOEUVRE)]
    starts, nothing = np.searchsorted(known, flagged), whole._replace(jd1=np.empty(0))
    return (
        [nothing] * (0 in starts)
        + text_of.split(segment, starts)
        + [nothing] * (known.size in starts)
    )


def _vectors(lines: dict[int, Line], epochs: int) -> Array:
    """Return a vector for each epoch, which is zero if it is missing."""
    vectors = np.zeros((3, epochs))
    if lines:
        fields = [_fields(line) for line in lines.values()]
        vectors[:, list(lines)] = text_of.numbers(fields, [3], "three numbers in SP3's columns")
    return vectors * (np.abs(vectors // 1) != _BAD).all(axis=0)


def _fields(line: Line) -> Line:
    text = line.text
    if len(text) < 46 or text[45] == " " or text[46:47].isdigit():
        raise line.error("does not have three numbers that end in the columns 18, 32 and 46")
    return line.with_text(f"{text[4:18]} {text[18:32]} {text[32:46]}")
