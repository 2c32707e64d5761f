"""Trajectories at the command line: which object, at which times, and their states as a table."""

import argparse
import itertools
from collections.abc import Iterable
from typing import Any, NamedTuple

import erfa
import numpy as np
from astropy import units as u
from astropy.coordinates import SkyCoord
from astropy.time import Time

from .._bridge.earth_orientation import context_of
from .._formats.orbits import reading as orbit_files
from .._formats.progress import progress_bar
from .._formats.tables.sheet import Field, Sheet, caution, check_size, text_array
from .._kernels.constants import DAY
from .._kernels.numerics.vectors import Array
from .._messages.warnings import merged_warnings
from .._places.trajectory.arcs import interpolation_options
from .._places.trajectory.samples import samples_by_stretch
from .._places.trajectory.times import concatenate_times
from .._places.trajectory.track import Track
from . import values
from .schedule import between, dial_of, instant, step_seconds

COMPONENTS = ("x", "y", "z", "v_x", "v_y", "v_z")
REMEDIES = {
    "with ephemeris=": "with --ephemeris",
    "with name=": "with --object",
    "with max_gap=": "with --max-gap",
    "with tolerance=": "with --tolerance",
}

_ROUNDING = 1e-6  # s


class Rows(NamedTuple):
    """An object's states, and the stretch of its trajectory to which each belongs, if any."""

    track: Track
    states: SkyCoord
    stretches: Array


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options that choose an object and its times."""
    group = parser.add_argument_group("which object, and when")
    group.add_argument("--object", metavar="NAME", help="one of the file's objects (default: all)")
    group.add_argument(
        "--step",
        type=step_seconds,
        metavar="SECONDS",
        help="interpolate at this interval, such as 60 or 5min (default: the file's own times)",
    )
    for end, default in (("start", "first"), ("stop", "last")):
        group.add_argument(
            f"--{end}", metavar="TIME", help=f"the {default} time, in UTC or in that of --scale"
        )
    group.add_argument(
        "--max-gap", type=values.quantity_in(u.s), metavar="SECONDS", help="longest step to bridge"
    )
    group.add_argument(
        "--tolerance",
        type=values.quantity_in(u.m),
        metavar="METRES",
        help="the error of interpolation that needs no warning (default: 1)",
    )


def options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return what the options say of interpolation."""
    for option in ("max_gap", "tolerance"):
        if (value := getattr(arguments, option)) is not None and value.value <= 0:
            raise ValueError(f"--{option.replace('_', '-')} must be more than zero, not {value}.")
    return {"max_gap": arguments.max_gap, "tolerance": arguments.tolerance}


def read(arguments: argparse.Namespace) -> list[Track]:
    """Return the objects of an orbit file that are asked for."""
    rule = interpolation_options(**options(arguments))
    orbits = orbit_files.read_orbits(arguments.file, arguments.encoding)
    if arguments.object is not None:
        orbits = [orbit_files.select_object(orbits, arguments.object, arguments.file)]
    with merged_warnings():
        return [
            Track.of_orbit(orbit, rule, arguments.file) for orbit in orbit_files.subjects(orbits)
        ]


def limits(arguments: argparse.Namespace) -> tuple[Time | None, Time | None]:
    """Return --start and --stop."""
    start, stop = (_instant(arguments, option) for option in ("start", "stop"))
    if start is not None and stop is not None and stop < start:
        raise ValueError("--stop is before --start. Exchange them.")
    return start, stop


def within(time: Time, start: Time | None, stop: Time | None) -> Array:
    """Tell which times are between two limits."""
    inside = np.ones(time.shape, bool)
    for limit, sign in ((start, 1), (stop, -1)):
        if limit is not None:
            own = getattr(limit, time.scale)
            inside &= sign * ((time.jd1 - own.jd1) + (time.jd2 - own.jd2)) * DAY > -_ROUNDING
    return inside


def rows_of(tracks: list[Track], arguments: argparse.Namespace, *, oem: bool) -> list[Rows]:
    """Return each object's samples, or its states at each --step."""
    start, stop = limits(arguments)
    grid = None if arguments.step is None else _grid(tracks, start, stop, arguments.step)
    found: list[Rows] = []
    with merged_warnings(), progress_bar(len(tracks), "Sampling", "objects") as bar:
        for track in tracks:
            rows = _samples(track, start, stop, oem) if grid is None else _at(track, grid)
            found += [rows] if rows else []
            bar.update()
        moving = oem or any(rows.states.data.differentials for rows in found)
        kept = [_with_velocities(rows) if moving else rows for rows in found]
    if not kept:
        if grid is not None and grid.size:
            tracks[0].at(grid[0], context_of())  # whose refusal says why
        raise ValueError(
            f"{arguments.file} has no state at the times that are asked for. It has "
            f"{tracks[0].describe()}. Change --start, --stop or --step."
        )
    missing = 0 if grid is None else len(tracks) * grid.size - sum(len(r.states) for r in kept)
    if missing:
        caution(
            f"{missing:,} rows are left out: their times are outside the span of "
            f"{arguments.file}, or in its gaps. Nothing is extrapolated."
        )
    return kept


def sheet_of(found: list[Rows], path: str) -> Sheet:
    """Return the objects' states as one table, which records their frame."""
    kinds = {(rows.states.frame.name, rows.states.obstime.scale) for rows in found}
    if len(kinds) > 1:
        raise ValueError(
            f"{path} has objects in different frames or time scales. Choose one with --object."
        )
    counts = [len(rows.states) for rows in found]
    check_size(path, sum(counts))
    time = _to_nanoseconds(concatenate_times([rows.states.obstime for rows in found]))
    names = text_array(np.repeat([rows.track.name or "" for rows in found], counts))
    fields = {"object": Field(names)} if any(rows.track.name for rows in found) else {}
    fields["time"] = Field(time)
    for name, parts in zip(COMPONENTS, zip(*map(_components, found), strict=True), strict=False):
        column: u.Quantity = np.concatenate(parts)
        fields[name] = Field(column.value, str(column.unit))
    return Sheet(path, fields, record={"frame": kinds.pop()[0], "time_column": "time"})


def _to_nanoseconds(time: Time) -> Time:
    """Return times that CSV can hold as dates. A body moves by 0.03 mm in what is lost."""
    scale = time.scale.upper().encode()
    jd1, jd2, _ = erfa.ufunc.dtf2d(scale, *dial_of(scale, time.jd1, time.jd2))
    return Time(Time(jd1, jd2, format="jd", scale=time.scale), format="isot", precision=9)


def _components(rows: Rows) -> Iterable[u.Quantity]:
    data = rows.states.data
    return itertools.chain(data.xyz, *(own.d_xyz for own in data.differentials.values()))


def _instant(arguments: argparse.Namespace, option: str) -> Time | None:
    if getattr(arguments, option) is None:
        return None
    return instant(argparse.Namespace(**vars(arguments) | {"time_column": None}), option).time[0]


def _grid(tracks: list[Track], start: Time | None, stop: Time | None, step: float) -> Time:
    """Return evenly spaced times; element sets run by default to a day past their last epoch."""
    spans = [_usual_span(track) for track in tracks]
    first = min(span[0] for span in spans) if start is None else start
    if stop is None:
        elements = bool(tracks[0].element_sets)
        stop = max([span[1] for span in spans] + [first] * elements) + elements * DAY * u.s
    if stop < first:
        return first.reshape(1)[:0]
    grid = between(first, getattr(stop, first.scale), step)
    check_size(f"With --step {step:g}, the output", grid.size * len(tracks))
    return grid


def _usual_span(track: Track) -> Time:
    return track.samples().obstime[[0, -1]] if track.element_sets else track.span()


def _at(track: Track, grid: Time) -> Rows | None:
    stretches = track.stitched.stretches(track.seconds_of(grid))
    covered = stretches >= 0
    return (
        Rows(track, track.at(grid[covered], context_of()), stretches[covered])
        if covered.any()
        else None
    )


def _samples(track: Track, start: Time | None, stop: Time | None, oem: bool) -> Rows | None:
    """Return the samples; for an OEM, those of each stretch in turn."""
    states = track.samples()
    index, stretches = np.arange(len(states)), np.full(len(states), -1)
    if oem and not track.stitched.coverage.is_empty:
        parts = samples_by_stretch(track.stitched, padded=True)
        index, stretches = np.concatenate(parts), np.arange(len(parts)).repeat([*map(len, parts)])
    elif oem:
        caution(f"{track.title} covers no time; its samples are written as one segment.")
    kept = within(states.obstime, start, stop)[index]
    return Rows(track, states[index[kept]], stretches[kept]) if kept.any() else None


def _with_velocities(rows: Rows) -> Rows:
    if rows.states.data.differentials:
        return rows
    return rows._replace(states=rows.track.at(rows.states.obstime, context_of()))
