"""The SP3 format of the International GNSS Service, versions a to d.

A header is followed, for each epoch, by a line that begins with ``*`` and by each satellite's
position (``P``, in km) and perhaps its velocity (``V``, in dm/s), all in fixed columns.
"""

import re
from collections import defaultdict

import erfa
import numpy as np

from ..._kernels.constants import DAY
from ..._kernels.numerics.vectors import Array
from ..._messages.warnings import InputFileWarning, warn
from ..progress import progress_bar, with_progress
from . import parsing
from .parsing import Line, TimeSystem
from .records import EARTH, Axes, Orbit, OrbitSegment
from .segments import sampled_orbit, split

NAME = "SP3"

_FIRST_LINES = re.compile(r"\s*#[a-zA-Z ][PV ]\d{4} [ \d]\d [ \d]\d .*\n\s*##")
_SATELLITE = re.compile(r"[A-Z ][ \d]\d")
# The realisations of the ITRS, which agree to centimetres, and the words for none in particular.
_EARTH_FIXED = re.compile(r"|(IG[A-Z]|IT[RF]|IER|SLR|WGS|PZ|GTR|BDC|CGC|JGS|DPOD)[\w.-]*|UNDEF")
_HEADER_MARKS = ("##", "+", "%", "/*")
_UNREAD_MARKS = ("EP", "EV", "/*")  # correlations and comments
_MISSING = 999_999.0  # what some write for a missing value, in place of zero
_MANOEUVRE_COLUMN = 78

# One satellite's lines: for "P" and for "V", the line of each epoch's index.
_Records = dict[str, dict[int, Line]]
# A satellite's segments in one file. None at either end marks a manoeuvre there.
_Segments = list[OrbitSegment | None]


def recognises(start: str) -> bool:
    """Tell whether a text begins as such a file does."""
    return _FIRST_LINES.match(start) is not None


def read(text: str, path: str, *, wants_all: bool = True) -> list[Orbit]:
    """Return each satellite that has a position, from one file or several that were joined.

    ``wants_all`` says that the user asked for every satellite. Only then is there a warning if
    the header counts satellites that the file lacks.
    """
    lines = parsing.lines_of(text, path)
    starts = [index - 1 for index, line in enumerate(lines) if line.text.startswith("##")]
    satellites: dict[str, _Segments] = defaultdict(list)
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=True):
        for name, segments in _read_one_file(lines[start:end], wants_all).items():
            _append(satellites[name], segments)
    return [
        sampled_orbit(name, filter(None, all_segments), path)
        for name, all_segments in satellites.items()
    ]


def _append(earlier: _Segments, later: _Segments) -> None:
    """Add a file's segments to those of the files before, joining the two that meet if they can."""
    last, first = earlier[-1] if earlier else None, later[0]
    if last is not None and first is not None and _continues(last, first):
        earlier[-1] = last.followed_by(first)
        later = later[1:]
    earlier += later


def _continues(last: OrbitSegment, first: OrbitSegment) -> bool:
    """Tell whether ``first`` begins after ``last`` ends, and is of the same kind."""
    kinds = {(segment.scale, segment.axes, segment.velocity is None) for segment in (last, first)}
    days_apart = (first.jd1[0] - last.jd1[-1]) + (first.jd2[0] - last.jd2[-1])
    return len(kinds) == 1 and days_apart >= 1e-9


def _read_one_file(lines: list[Line], wants_all: bool) -> dict[str, _Segments]:
    first = lines[0]
    if first.text[1:2] not in ("a", "b", "c", "d", " "):
        raise first.error("is not of SP3's versions a to d")
    header_size = 1
    while header_size < len(lines) and lines[header_size].text.startswith(_HEADER_MARKS):
        header_size += 1
    header, body = lines[:header_size], lines[header_size:]
    system, axes = _time_system(header), _axes(first.with_text(first.text[46:51]))
    epochs, records = _records(body)
    if not epochs:
        raise parsing.cut_short(first.path, "its first epoch")
    if not lines[-1].text.startswith("EOF") and not _is_whole(first, len(epochs), records):
        raise parsing.cut_short(first.path, "its last line, EOF")
    jd1, jd2 = _dates(epochs, system, _stated_step(header))
    parsing.require_order(jd1, jd2, epochs)
    template = OrbitSegment(jd1, jd2, system.scale, np.empty((3, 0)), None, axes)
    by_satellite = {}
    with progress_bar(len(records), "Reading", "satellites") as bar:
        for name, satellite in records.items():
            if segments := _segments(template, satellite):
                by_satellite[name] = segments
            bar.update()
    _compare_with_header(header, epochs, records, wants_all)
    return by_satellite


def _time_system(header: list[Line]) -> TimeSystem:
    """Return the time system of the first %c line. Versions a and b have none, and mean GPS's."""
    line = next((line for line in header if line.text.startswith("%c")), header[0].with_text(""))
    word = line.text[9:12].strip()
    return parsing.time_system(line.with_text("GPS" if word in ("", "ccc") else word))


def _axes(field: Line) -> Axes:
    if _EARTH_FIXED.fullmatch(field.text.strip().upper()):
        return "itrf"
    return parsing.axes_named(field, EARTH)


def _stated_step(header: list[Line]) -> float:
    """Return the header's seconds between epochs, or NaN if it has none."""
    try:
        return float(header[1].text[24:38])
    except (IndexError, ValueError):
        return np.nan


def _records(body: list[Line]) -> tuple[list[Line], dict[str, _Records]]:
    """Return the epochs' lines, and each satellite's records."""
    epochs: list[Line] = []
    records: dict[str, _Records] = defaultdict(lambda: {"P": {}, "V": {}})
    names: dict[str, str] = {}  # by their spelling in the file
    for line in with_progress(body, "Sorting", "lines"):
        text = line.text
        if text[0] in "PV" and epochs:
            name = names.get(text[1:4]) or names.setdefault(text[1:4], _satellite_name(line))
            if records[name][text[0]].setdefault(len(epochs) - 1, line) is not line:
                raise line.error(f"is a second record of {name} for one epoch")
        elif text[0] == "*":
            epochs.append(line)
        elif not (epochs and text.startswith(_UNREAD_MARKS)) and text.strip() != "EOF":
            raise line.error("is not a line of SP3 that can stand here")
    return epochs, records


def _satellite_name(line: Line) -> str:
    """Return a name such as G07; version a has only GPS, and bare numbers."""
    if not _SATELLITE.fullmatch(text := line.text[1:4]):
        raise line.error("does not name a satellite")
    return f"{text[0].strip() or 'G'}{int(text[1:]):02d}"


def _is_whole(first: Line, epoch_count: int, records: dict[str, _Records]) -> bool:
    """Tell whether a file without EOF has all its epochs, and as many records in the last."""
    kinds = [lines for satellite in records.values() for lines in satellite.values()]
    last_is_full = all(epoch_count - 1 in lines for lines in kinds if epoch_count - 2 in lines)
    return last_is_full and first.text[32:39].strip() == str(epoch_count)


def _compare_with_header(
    header: list[Line], epochs: list[Line], records: dict[str, _Records], wants_all: bool
) -> None:
    """Warn if a count in the header is wrong, or if a satellite lacks a record at some epoch."""
    faults = []
    listing = next((line.text for line in header if line.text.startswith("+ ")), "")
    counts = [("epochs", header[0].text[32:39].strip(), len(epochs))]
    if wants_all:
        counts.append(("satellites", listing[1:6].strip(), len(records)))
    for what, field, actual in counts:
        if field.isdecimal() and int(field) != actual:
            faults.append(f"its header counts {int(field):,} {what}, but it has {actual:,}")
    for name, satellite in records.items():
        kind = "V" if satellite["V"] and len(satellite["P"]) == len(epochs) else "P"
        if len(satellite[kind]) < len(epochs):
            line = next(line for index, line in enumerate(epochs) if index not in satellite[kind])
            faults.append(f"{name} has no {kind} record for the epoch of line {line.number}")
            break
    if faults:
        warn(
            f"{header[0].path} may have lost or gained lines: {'; '.join(faults)}. The states that "
            "it has are read. Unless it was edited on purpose, fetch it again.",
            InputFileWarning,
        )


def _dates(epochs: list[Line], system: TimeSystem, step: float) -> tuple[Array, Array]:
    """Return the epochs' Julian dates. ``step`` is the header's interval in seconds."""
    fields = [line.with_text(line.text[1:]) for line in epochs]
    parts = parsing.numbers(fields, [6], "an epoch of six numbers")
    year, month, day = parts[:3].clip(-1e4, 1e4).astype(np.int32)
    zero, mjd, status = erfa.ufunc.cal2jd(year, month, np.where(day == 0, 1, day))
    # Some writers round up to a minute 60, or to an hour 24.
    bad = (parts[3:] < 0).any(axis=0) | (parts[3:] > [[24], [60], [61]]).any(axis=0)
    if (bad := bad | (status < 0) | (parts[:5] % 1).any(axis=0)).any():
        raise epochs[bad.argmax()].error("is no real date")
    midnight, seconds = zero + mjd - (day == 0), [3600, 60, 1] @ parts[3:]

    def follows_by_a_step(row: int, days: int = 0) -> bool:
        elapsed = (midnight[row] + days - midnight[row - 1]) * DAY + seconds[row] - seconds[row - 1]
        return row > 0 and abs(elapsed - step) < 1e-3

    # Some laser-ranging centres write a month's last day as day 0 of the next, or midnight as
    # hour 24 of the day that it begins. Such a date is taken only if the step confirms it.
    for row in np.flatnonzero((day == 0) | (parts[3] == 24)).tolist():
        if parts[3, row] == 24 and follows_by_a_step(row, days=-1):
            seconds[row] -= DAY
        if day[row] == 0 and not follows_by_a_step(row):
            raise epochs[row].error("is no real date")
    return system.after_midnight(midnight, seconds)


def _segments(template: OrbitSegment, records: _Records) -> _Segments:
    """Return a satellite's samples, split where a manoeuvre is flagged.

    ``template`` has all the file's epochs, its time scale and its frame.
    """
    position, velocity = (_vectors(records[kind], template.jd1.size) for kind in "PV")
    (known,) = np.nonzero(position.any(axis=0))
    if not known.size:
        return []
    has_velocities = velocity[:, known].any(axis=0).all()
    segment = template._replace(
        jd1=template.jd1[known],
        jd2=template.jd2[known],
        position=position[:, known] * 1e3,
        velocity=velocity[:, known] / 10 if has_velocities else None,
    )
    # The flag says that there was a manoeuvre since the epoch before.
    flagged = [
        epoch
        for epoch, line in records["P"].items()
        if line.text.startswith("M", _MANOEUVRE_COLUMN)
    ]
    starts = np.searchsorted(known, flagged)
    segments: _Segments = [*split(segment, starts)]
    if 0 in starts:
        segments.insert(0, None)
    if known.size in starts:
        segments.append(None)
    return segments


def _vectors(lines: dict[int, Line], epoch_count: int) -> Array:
    """Return a vector for each epoch, which is zero if it is missing."""
    vectors = np.zeros((3, epoch_count))
    if lines:
        fields = [_spaced_fields(line) for line in lines.values()]
        vectors[:, list(lines)] = parsing.numbers(fields, [3], "three numbers in SP3's columns")
    return vectors * (np.abs(vectors // 1) != _MISSING).all(axis=0)


def _spaced_fields(line: Line) -> Line:
    """Return a record's x, y and z with spaces between them, which their columns may lack."""
    text = line.text
    if len(text) < 46 or text[45] == " " or text[46:47].isdigit():
        raise line.error("does not have three numbers that end in the columns 18, 32 and 46")
    return line.with_text(f"{text[4:18]} {text[18:32]} {text[32:46]}")
