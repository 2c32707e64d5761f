"""Trajectories at the command line: which object, at which times, and their states as a table.

A `Track` is one object's trajectory, and a "stretch" a span of it without a gap or a manoeuvre. The
"grid" is the times of --step, and the "window" is --start and --stop. "Padding" is samples outside
a stretch that an Orbit Ephemeris Message (OEM) keeps, for interpolation near the stretch's ends.
"""

import argparse
from typing import NamedTuple

import erfa
import numpy as np
from astropy import units as u
from astropy.coordinates import SkyCoord
from astropy.time import Time

from .._bridge.earth_orientation import context_of
from .._bridge.times import Timing
from .._formats.orbits import reading as orbit_files
from .._formats.progress import progress_bar
from .._formats.tables.sheet import Field, Sheet, check_size, text_array
from .._kernels.constants import DAY
from .._kernels.numerics.vectors import Array
from .._kernels.trajectories.element_sets import epochs_in_tt
from .._kernels.trajectories.interpolation import InterpolationOptions
from .._messages.options import option
from .._messages.warnings import TrajectoryWarning, merged_warnings, warn
from .._places.trajectory.arcs import interpolation_options
from .._places.trajectory.results import states_of_motion
from .._places.trajectory.samples import samples_by_stretch
from .._places.trajectory.stacking import TrackStack
from .._places.trajectory.stitching import ROUNDING
from .._places.trajectory.times import as_time, concatenate_times, in_scale, times_at
from .._places.trajectory.track import Track, tracks_of_orbits
from . import values
from .schedule import between, calendar_fields, instant, step_seconds

COMPONENTS = ("x", "y", "z", "v_x", "v_y", "v_z")

_AT_A_LIMIT = 1e-6  # s: a time this near to --start or --stop is kept

# --start and --stop, each of which may be absent.
Limits = tuple[Time | None, Time | None]


class Rows(NamedTuple):
    """Some states for the output, and the name of each one's object."""

    names: Array
    states: SkyCoord
    # Each state's stretch, or -1 for none. Only an OEM uses these; many element sets have None.
    stretches: Array | None = None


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
            f"--{end}", metavar="TIME", help=f"the {default} time, in UTC unless you give --scale"
        )
    group.add_argument(
        "--max-gap",
        type=values.quantity_in(u.s),
        metavar="SECONDS",
        help="the longest interval between samples to interpolate across; a longer one is a gap",
    )
    group.add_argument(
        "--tolerance",
        type=values.quantity_in(u.m),
        metavar="METRES",
        help="warn if the error of interpolation may be larger than this (default: 1, or more "
        "for rounded or distant positions)",
    )
    group.add_argument(
        "--ignore-checksums", action="store_true", help="accept a TLE whose checksum is wrong"
    )


def options(arguments: argparse.Namespace) -> InterpolationOptions:
    """Return what the options say of interpolation."""
    for name in ("max_gap", "tolerance"):
        if (value := getattr(arguments, name)) is not None and value.value <= 0:
            raise ValueError(f"{option(name)} must be more than zero, not {value}.")
    return interpolation_options(max_gap=arguments.max_gap, tolerance=arguments.tolerance)


def read(arguments: argparse.Namespace) -> list[Track]:
    """Return the objects of an orbit file that are asked for."""
    interpolation, file = options(arguments), arguments.file
    reading = {"encoding": arguments.encoding, "ignore_checksums": arguments.ignore_checksums}
    if arguments.object is None:
        orbits = orbit_files.without_natural_bodies(orbit_files.read_orbits(file, **reading))
    else:
        orbits = [orbit_files.read_orbit(file, arguments.object, **reading)]
    return tracks_of_orbits(orbits, interpolation, file)


def limits(arguments: argparse.Namespace) -> Limits:
    """Return --start and --stop."""
    start, stop = _time_option(arguments, "start"), _time_option(arguments, "stop")
    if start is not None and stop is not None and stop < start:
        raise ValueError("--stop is before --start. Exchange them.")
    return start, stop


def _time_option(arguments: argparse.Namespace, name: str) -> Time | None:
    if getattr(arguments, name) is None:
        return None
    # The option is read as a table of one column, to which --time-column must not apply.
    return instant(argparse.Namespace(**vars(arguments) | {"time_column": None}), name).time[0]


def within(time: Time, start: Time | None, stop: Time | None) -> Array:
    """Tell which times are between two limits."""
    inside = np.ones(time.shape, bool)
    for given, sign in ((start, 1), (stop, -1)):
        if given is not None:
            limit = getattr(given, time.scale)
            seconds_after = ((time.jd1 - limit.jd1) + (time.jd2 - limit.jd2)) * DAY
            inside &= sign * seconds_after > -_AT_A_LIMIT
    return inside


def rows_of(tracks: list[Track], arguments: argparse.Namespace, *, oem: bool) -> list[Rows]:
    """Return each object's samples, or its states at each --step.

    ``oem`` asks for what that format needs: velocities, padding, and the ends of each stretch.
    """
    window = limits(arguments)
    grid = None if arguments.step is None else _grid(tracks, *window, arguments.step)
    if len(tracks) > 1 and tracks[0].element_sets:
        rows_by_object, left_out = _catalogue_rows(TrackStack(tracks), grid, window)
    else:
        rows_by_object, left_out = _rows_by_object(tracks, grid, window, oem)
    if not rows_by_object:
        if grid is not None and grid.size:
            tracks[0].at(grid[0], context_of())  # this raises an error that says why there is none
        lack, remedy = "state at the times that are asked for", "Change --start, --stop or --step."
        if grid is None:
            lack += ", among its own epochs"
            remedy = "Change --start or --stop, or give --step for times other than the file's."
        raise ValueError(f"{arguments.file} has no {lack}. It has {tracks[0].describe()}. {remedy}")
    if left_out:
        cause = f"their times are outside the span of {arguments.file}, or in its gaps"
        if tracks[0].element_sets:
            cause = f"a satellite of {arguments.file} has decayed, or its elements are too old"
        warn(
            f"{left_out:,} rows are left out: {cause}. Nothing is extrapolated.", TrajectoryWarning
        )
    return rows_by_object


def _grid(tracks: list[Track], start: Time | None, stop: Time | None, step: float) -> Time:
    """Return evenly spaced times; element sets run by default to a day past their last epoch."""
    if tracks[0].element_sets:
        epochs = _epochs_of_elements(tracks)
        first = epochs.min() if start is None else start
        last = max(epochs.max(), first) + DAY * u.s if stop is None else stop
    else:
        spans = [track.span() for track in tracks]
        first = min(span[0] for span in spans) if start is None else start
        last = max(span[1] for span in spans) if stop is None else stop
    if last < first:
        return first.reshape(1)[:0]
    grid = between(first, getattr(last, first.scale), step)
    check_size(f"With --step {step:g}, the output", grid.size * len(tracks))
    return grid


def _epochs_of_elements(tracks: list[Track]) -> Time:
    """Return the epoch of every element set, in UTC."""
    epochs = epochs_in_tt([elements for track in tracks for elements in track.element_sets])
    return in_scale(as_time(epochs, "tt"), "utc")


def _catalogue_rows(stack: TrackStack, grid: Time | None, window: Limits) -> tuple[list[Rows], int]:
    """Return the rows of many satellites' element sets, and how many have no state."""
    context = context_of()
    if grid is None:
        epochs = _epochs_of_elements(list(stack.tracks))
        wanted = within(epochs, *window)
        members, times = stack.satellites.satellite_of_set[wanted], epochs[wanted]
    else:
        members, times = np.arange(len(stack.tracks))[:, None], grid
    covered = ~stack.missing(members, Timing(times, context).epochs, slack=0.0)
    if not covered.any():
        return [], covered.size
    members = np.broadcast_to(members, covered.shape)[covered]
    times = times[np.nonzero(covered)[-1]]
    states = states_of_motion(stack.motion(members), times, context, stack.units)
    names = np.array([track.name or "" for track in stack.tracks])
    return [Rows(names[members], states)], covered.size - members.size


def _rows_by_object(
    tracks: list[Track], grid: Time | None, window: Limits, oem: bool
) -> tuple[list[Rows], int]:
    """Return the rows of each object that has any, and how many times of the grid have no state."""
    sampled: list[tuple[Track, Rows]] = []
    left_out = 0
    with merged_warnings(), progress_bar(len(tracks), "Sampling", "objects") as bar:
        for track in tracks:
            if grid is None:
                rows = _samples(track, window, oem)
            else:
                stretches = track.stitched.stretches(track.seconds_of(grid))
                covered = stretches >= 0
                left_out += int((~covered).sum())
                rows = _on_grid(track, grid[covered], stretches[covered], window, oem)
            if rows:
                sampled.append((track, rows))
            bar.update()
        if oem or any(rows.states.data.differentials for _, rows in sampled):
            return [_with_velocities(track, rows) for track, rows in sampled], left_out
    return [rows for _, rows in sampled], left_out


def _samples(track: Track, window: Limits, oem: bool) -> Rows | None:
    """Return the samples; for an OEM, those of each stretch in turn, with their padding."""
    states = track.samples()
    index, stretches = np.arange(len(states)), np.full(len(states), -1)
    if oem and track.stitched.coverage.is_empty:
        message = f"{track.title} covers no time; its samples are written as one segment."
        warn(message, TrajectoryWarning)
    elif oem:
        parts = samples_by_stretch(track.stitched, padded=True)
        index, stretches = np.concatenate(parts), np.arange(len(parts)).repeat([*map(len, parts)])
    kept = within(states.obstime, *window)[index]
    if not kept.any():
        return None
    return Rows(np.full(kept.sum(), track.name or ""), states[index[kept]], stretches[kept])


def _on_grid(track: Track, times: Time, stretches: Array, window: Limits, oem: bool) -> Rows | None:
    """Return the states at some covered times of the grid."""
    if not times.size:
        return None
    if oem and track.stitched.coverage.starts.size > 1:
        times, stretches = _with_ends_of_stretches(track, times, stretches, window)
        motion = track.motion(stretches=stretches)
    else:
        motion = track.motion()
    states = states_of_motion(motion, times, context_of(), track.units)
    return Rows(np.full(times.size, track.name or ""), states, stretches)


def _with_ends_of_stretches(
    track: Track, times: Time, stretches: Array, window: Limits
) -> tuple[Time, Array]:
    """Add the start and the end of each stretch to some times, and sort them by stretch.

    A reader of an OEM may not interpolate from one segment to the next (CCSDS 502.0-B-3, 5.2.4.6).
    So a segment that stopped at its last time of the grid would leave a hole.
    """
    coverage, seconds = track.stitched.coverage, track.seconds_of(times)
    first, last = (-np.inf, np.inf) if not track.element_sets else seconds[[0, -1]]
    if window[0] is not None:
        first = track.seconds_of(window[0])
    if window[1] is not None:
        last = track.seconds_of(window[1])
    # A stretch that only touches the window gets no segment.
    overlaps = (coverage.ends > first + ROUNDING) & (coverage.starts < last - ROUNDING)
    ends = np.stack([coverage.starts, coverage.ends])
    added = overlaps & (ends > first - ROUNDING) & (ends < last + ROUNDING)
    replaced = (added[:, stretches] & (np.abs(ends[:, stretches] - seconds) <= ROUNDING)).any(
        axis=0
    )
    new_times = in_scale(times_at(track.stitched, ends[added]), times.scale)
    times = concatenate_times([times[~replaced], new_times])
    stretches = np.r_[stretches[~replaced], np.nonzero(added)[1]]
    order = np.lexsort([np.r_[seconds[~replaced], ends[added]], stretches])
    return times[order], stretches[order]


def _with_velocities(track: Track, rows: Rows) -> Rows:
    """Return the rows, with the interpolation's velocities if the samples have none."""
    if rows.states.data.differentials:
        return rows
    return rows._replace(states=track.at(rows.states.obstime, context_of()))


def sheet_of(objects_rows: list[Rows], path: str) -> Sheet:
    """Return the objects' states as one table, which records their frame.

    ``path`` is the orbit file's, and names the table in messages.
    """
    kinds = {(rows.states.frame.name, rows.states.obstime.scale) for rows in objects_rows}
    if len(kinds) > 1:
        raise ValueError(
            f"{path} has objects in different frames or time scales. Choose one with --object."
        )
    names = np.concatenate([rows.names for rows in objects_rows])
    check_size(path, names.size)
    fields = {"object": Field(text_array(names))} if (names != "").any() else {}
    fields["time"] = Field(
        _to_nanoseconds(concatenate_times([r.states.obstime for r in objects_rows]))
    )
    for name, parts in zip(
        COMPONENTS, zip(*map(_components, objects_rows), strict=True), strict=False
    ):
        column: u.Quantity = np.concatenate(parts)
        fields[name] = Field(column.value, str(column.unit))
    return Sheet(path, fields, record={"frame": kinds.pop()[0], "time_column": "time"})


def _to_nanoseconds(time: Time) -> Time:
    """Round times to the nanosecond, so that CSV can hold them as dates.

    A body moves by 0.03 mm at most in the time that is rounded off.
    """
    scale = time.scale.upper().encode()
    jd1, jd2, _ = erfa.ufunc.dtf2d(scale, *calendar_fields(scale, time.jd1, time.jd2))
    return Time(Time(jd1, jd2, format="jd", scale=time.scale), format="isot", precision=9)


def _components(rows: Rows) -> list[u.Quantity]:
    """Return x, y and z, and the velocities if there are any."""
    data = rows.states.data
    return [*data.xyz, *(data.differentials["s"].d_xyz if data.differentials else ())]
