"""The result of ``transform`` as a CCSDS Orbit Ephemeris Message."""

import argparse
import sys
from pathlib import Path

import numpy as np
from astropy import units as u

from .._formats.orbits import oem
from .._formats.orbits import parsing as orbit_text
from .._formats.orbits.records import BARYCENTRE, EARTH, Orbit, OrbitSegment
from .._formats.output import atomic_write
from .._formats.tables.sheet import Sheet, comma_list
from .._kernels.constants import DAY
from .._places.trajectory.arcs import FRAMES
from .._places.trajectory.times import times_at
from .._places.trajectory.track import Track
from .data import provenance
from .messages import Messages
from .tracks import COMPONENTS, Rows

FORMAT = "oem"

_KINDS = {name: kind for kind, name in FRAMES.items()}
_KINDS |= {"bcrs": (BARYCENTRE, "icrf"), "gcrs": (EARTH, "icrf")}


def is_wanted(arguments: argparse.Namespace) -> bool:
    """Tell whether the options ask for an OEM, and refuse one that cannot be written."""
    named = Path(arguments.output or "").suffix.lower() == f".{FORMAT}"
    if named and arguments.format not in (None, FORMAT):
        raise ValueError(
            f"{arguments.output} is named as oem, but --format says {arguments.format}. Drop "
            "--format."
        )
    wanted = named or arguments.format == FORMAT
    if wanted and arguments.target.name not in _KINDS:
        raise ValueError(
            f"An OEM cannot be in {arguments.target.name}. Give --to one of {comma_list(_KINDS)}."
        )
    return wanted


def require_one_object(tracks: list[Track], path: str) -> None:
    """Refuse several objects, which the standard does not allow in one message."""
    if len(tracks) > 1:
        names = comma_list(track.name or "" for track in tracks)
        raise ValueError(
            f"An OEM holds one object, but {path} has {len(tracks):,}: {names}. Choose one with "
            "--object."
        )


def write(result: Sheet, rows: Rows, frame: str, file: Path | None, messages: Messages) -> None:
    """Write an object's transformed states, with a segment for each stretch of its trajectory."""
    time, track = result.fields["time"].values, rows.track
    if time.scale == "local":
        raise ValueError("An OEM cannot have its times in TCL. Write a table instead.")
    position, velocity = (
        np.array([u.Unit(own.unit).to(unit, np.asarray(own.values)) for own in fields])
        for unit, names in ((u.m, COMPONENTS[:3]), (u.m / u.s, COMPONENTS[3:]))
        for fields in [[result.fields[name] for name in names]]
    )
    centre, axes = _KINDS[frame]
    whole = OrbitSegment(time.jd1, time.jd2, time.scale, position, velocity, axes, centre)  # type: ignore[arg-type]
    starts = np.flatnonzero(np.diff(rows.stretches, prepend=-2))
    parts = zip(orbit_text.split(whole, starts), rows.stretches[starts], strict=True)
    segments = [own for part, at in parts if (own := _with_usable(part, track, at))]
    if not segments:
        raise ValueError("Only padding lies from --start to --stop. Change them, or give --step.")
    orbit = Orbit(
        track.name or "", tuple(segments), aliases=track.orbit.aliases if track.orbit else ()
    )
    record = [f"{key}: {value}" for key, value in provenance().items()]
    text = oem.written(orbit, [*record, *(f"warning: {own}" for own in messages.warnings)])
    if file is None:
        sys.stdout.writelines(text)
        sys.stdout.flush()
        return
    with atomic_write(file) as stream:
        stream.writelines(part.encode("ascii") for part in text)


def _with_usable(segment: OrbitSegment, track: Track, stretch: int) -> OrbitSegment | None:
    """Mark the part of a segment that is not padding, if there is any."""
    if stretch < 0:
        return segment
    coverage = track.stitched.coverage
    ends = times_at(track.stitched, np.array([coverage.starts[stretch], coverage.ends[stretch]]))
    ends, own = getattr(ends, segment.scale), [0, -1]
    inwards = ((ends.jd1 - segment.jd1[own]) + (ends.jd2 - segment.jd2[own])) * [DAY, -DAY]
    if not (padded := inwards > 1e-5).any():
        return segment
    start, stop = np.where(padded, [ends.jd1, ends.jd2], [segment.jd1[own], segment.jd2[own]]).T
    return (
        segment._replace(usable=(tuple(start), tuple(stop))) if (stop - start).sum() >= 0 else None
    )
