"""The result of ``transform`` as a CCSDS Orbit Ephemeris Message (OEM).

A "stretch" is a span of a trajectory without a gap or a manoeuvre, and becomes one segment.
"Padding" is samples outside a stretch that serve only to interpolate near its ends. An OEM marks
them by USEABLE_START_TIME and USEABLE_STOP_TIME.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from astropy import units as u

from .._formats.orbits import oem
from .._formats.orbits.records import BARYCENTRE, EARTH, Orbit, OrbitSegment
from .._formats.orbits.segments import split
from .._formats.output import atomic_write
from .._formats.tables.sheet import Sheet, comma_list
from .._kernels.constants import DAY
from .._kernels.numerics.vectors import Array
from .._places.trajectory.arcs import FRAMES
from .._places.trajectory.times import in_scale, times_at
from .._places.trajectory.track import Track
from .data import provenance
from .messages import Messages
from .tracks import COMPONENTS, Rows

FORMAT = "oem"

_SAME_INSTANT = 1e-5  # s
# The centre's NAIF code and the axes, by the name of each frame that an OEM can state.
_CENTRE_AND_AXES = {name: kind for kind, name in FRAMES.items()}
_CENTRE_AND_AXES |= {"bcrs": (BARYCENTRE, "icrf"), "gcrs": (EARTH, "icrf")}


def is_wanted(arguments: argparse.Namespace) -> bool:
    """Tell whether the options ask for an OEM, and refuse one that cannot be written."""
    named = Path(arguments.output or "").suffix.lower() == f".{FORMAT}"
    if named and arguments.format not in (None, FORMAT):
        raise ValueError(
            f"{arguments.output} is named as oem, but --format says {arguments.format}. Drop "
            "--format."
        )
    wanted = named or arguments.format == FORMAT
    if wanted and arguments.target.name not in _CENTRE_AND_AXES:
        known = comma_list(_CENTRE_AND_AXES)
        raise ValueError(f"An OEM cannot be in {arguments.target.name}. Give --to one of {known}.")
    return wanted


def require_one_object(tracks: list[Track], path: str) -> None:
    """Refuse several objects, which the standard does not allow in one message."""
    if len(tracks) > 1:
        names = comma_list(track.name or "" for track in tracks)
        raise ValueError(
            f"An OEM holds one object, but {path} has {len(tracks):,}: {names}. Choose one with "
            "--object."
        )


def write(
    result: Sheet, track: Track, rows: Rows, frame: str, file: Path | None, messages: Messages
) -> None:
    """Write an object's transformed states, with a segment for each stretch of its trajectory.

    ``result`` holds the states, in ``frame``. ``rows`` are the same states before they were
    transformed, and give only each one's stretch. Without a ``file``, write to standard output.
    """
    time = result.fields["time"].values
    if time.scale == "local":
        raise ValueError("An OEM cannot have its times in TCL. Write a table instead.")
    position = _vectors_in(u.m, result, COMPONENTS[:3])
    velocity = _vectors_in(u.m / u.s, result, COMPONENTS[3:])
    centre, axes = _CENTRE_AND_AXES[frame]
    whole = OrbitSegment(time.jd1, time.jd2, time.scale, position, velocity, axes, centre)  # type: ignore[arg-type]
    assert rows.stretches is not None
    segments = _segments(whole, track, rows.stretches)
    if not segments:
        raise ValueError("Only padding lies from --start to --stop. Change them, or give --step.")
    aliases = track.orbit.aliases if track.orbit else ()
    comments = [f"{key}: {value}" for key, value in provenance().items()]
    comments += [f"warning: {warning}" for warning in messages.warnings]
    text = oem.format_oem(Orbit(track.name or "", tuple(segments), aliases=aliases), comments)
    if file is None:
        sys.stdout.writelines(text)
        sys.stdout.flush()
        return
    with atomic_write(file) as stream:
        stream.writelines(part.encode("ascii") for part in text)


def _vectors_in(unit: u.UnitBase, sheet: Sheet, names: tuple[str, ...]) -> Array:
    """Return three columns as an array of shape (3, rows), in a unit."""
    fields = [sheet.fields[name] for name in names]
    return np.array([u.Unit(field.unit).to(unit, np.asarray(field.values)) for field in fields])


def _segments(whole: OrbitSegment, track: Track, stretches: Array) -> list[OrbitSegment]:
    """Cut the states where their stretch changes, and leave out parts that are only padding."""
    if stretches[0] < 0:  # the samples cover no time
        return [whole]
    firsts = np.flatnonzero(np.diff(stretches, prepend=-1))
    coverage = track.stitched.coverage
    seconds = np.stack([coverage.starts, coverage.ends], axis=-1)[stretches[firsts]]
    ends = in_scale(times_at(track.stitched, seconds), whole.scale)
    parts = map(_with_usable_span, split(whole, firsts), ends.jd1, ends.jd2)
    return [part for part in parts if part]


def _with_usable_span(segment: OrbitSegment, jd1: Array, jd2: Array) -> OrbitSegment | None:
    """Mark a segment's samples outside its stretch as padding; return None if all of them are.

    ``jd1`` and ``jd2`` are the two parts of the Julian dates of the stretch's [start, end].
    """
    outer_jd1, outer_jd2 = segment.jd1[[0, -1]], segment.jd2[[0, -1]]
    seconds_inwards = ((jd1 - outer_jd1) + (jd2 - outer_jd2)) * [DAY, -DAY]
    if not (padded := seconds_inwards > _SAME_INSTANT).any():
        return segment
    start, stop = np.where(padded, [jd1, jd2], [outer_jd1, outer_jd2]).T
    if (stop - start).sum() < 0:
        return None
    return segment._replace(usable=(tuple(start), tuple(stop)))
