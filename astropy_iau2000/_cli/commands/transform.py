"""``iau2000 transform``: an orbit file, or a table of states, from one frame to another."""

import argparse
from typing import Any

import numpy as np
from astropy import units as u

from ..._bridge.earth_orientation import context_of
from ..._formats.orbits import mission_fits as orbit_fits
from ..._formats.orbits import reading as orbit_files
from ..._formats.tables.columns import gmat
from ..._formats.tables.columns.times import TimeOptions
from ..._formats.tables.columns.vectors import POSITION, VELOCITY, has_vectors
from ..._formats.tables.sheet import Field
from ..._formats.tables.write.assembly import with_new_columns
from ..._formats.tables.write.writing import FORMATS
from ..._kernels.numerics.vectors import Array
from ..._kernels.timescales.gnss import GNSS_WORDS
from ..._messages.warnings import warn
from ..._places.trajectory.track import Track
from ...frames import BCRS
from .. import files, oem_output, tracks, values
from ..data import add_data_options
from ..frame_transformation import FrameTransformation, frame_class
from ..messages import Messages
from ..rows import by_blocks
from ..states import StateTable, selected, states_of, trajectories

SUMMARY = "turn an orbit file, or a table of positions, from one frame to another"
DESCRIPTION = f"""\
Turn times, positions and optional velocities from one frame to another. The output
has x, y, z (and v_x, v_y, v_z) in the input's units, or is a CCSDS OEM.

An orbit file says its own frame: SP3, CCSDS OEM or OMM, JPL Horizons vectors, ILRS
CPF, STK .e, TLE, SPK, or a mission's orbit FITS. Its text may hold
{orbit_files.MAX_BYTES >> 20} MiB.

A table is CSV, TSV, space-separated text, ECSV, FITS, VOTable or a GMAT report, with
columns such as utc, x_km, y_km, z_km, vx [m/s]. Its other columns are kept, unless it
is interpolated. {files.LIMITS}

The frames are bcrs, gcrs2000, eme2000, cirs2000, tirs, lcrs, moonpa and moonme, and
Astropy's, such as itrs, teme and altaz. bcrs is where a body is; icrs is where its
light comes from."""
EXAMPLES = (
    "iau2000 transform orbit.csv --from itrs --to gcrs2000 -o inertial.ecsv",
    "iau2000 transform orbit.sp3 --to gcrs2000 --format csv",
    "iau2000 transform orbit.sp3 --to eme2000 --object E18 --step 60 -o e18.oem",
    "iau2000 transform track.txt --from teme --to itrs --scale gps --unit km -o fixed.fits",
)
REMEDIES = tracks.REMEDIES

_FOR_TABLES: tuple[str, ...] = ("time_column", "decimal", "position_columns", "velocity_columns")
_FOR_TABLES += ("unit", "velocity_unit")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("file", metavar="FILE", help="the orbit file or the table")
    frame: dict[str, Any] = {"type": frame_class, "metavar": "FRAME"}
    parser.add_argument("--from", dest="source", help="its frame, if it does not say", **frame)
    parser.add_argument("--to", dest="target", required=True, help="the new frame", **frame)
    parser.add_argument(
        "--site",
        type=values.site,
        metavar="SITE",
        help="for altaz and hadec: an observatory's name, or LON,LAT,HEIGHT",
    )
    tracks.add_arguments(parser)
    group = files.add_file_options(parser, (*FORMATS, oem_output.FORMAT))
    for kind in (POSITION, VELOCITY):
        group.add_argument(
            kind.columns_option,
            type=values.three_names,
            metavar="X,Y,Z",
            help=f"the names of the {kind.word}'s columns",
        )
        group.add_argument(
            kind.unit_option,
            type=values.unit_like(kind.like),
            metavar="UNIT",
            help=f"the {kind.word}'s unit, such as {str(kind.like).replace(' ', '')}",
        )
    add_data_options(parser)


def run(arguments: argparse.Namespace, messages: Messages) -> None:
    """Read, transform and write."""
    if as_oem := oem_output.is_wanted(arguments):
        arguments.format = oem_output.FORMAT
    destination = files.output_of(arguments, [arguments.file])
    states, rows = _input(arguments, as_oem)
    source, target = states.frame, arguments.target.name
    if arguments.source is None and not rows and "frame" not in states.sheet.record:
        messages.note(f"{arguments.file} is taken to be in {source}, as it says.")
    new = _transformed(_route(states, arguments), states)
    used = [name for own in states.vectors for name in own.columns]
    result = with_new_columns(states.sheet, states.times, new, used)
    del states  # whose text is the larger part of the memory
    if as_oem:
        oem_output.write(result, rows[0], target, destination.file, messages)
        return
    site = {} if arguments.site is None else {"site": values.describe_site(arguments.site)}
    files.write_output(
        result, destination, messages, command="transform", from_frame=source, frame=target, **site
    )


def _route(states: StateTable, arguments: argparse.Namespace) -> FrameTransformation:
    route = FrameTransformation(frame_class(states.frame), arguments.target, arguments.site)
    route.check(states.times.scale)
    return route


def _input(arguments: argparse.Namespace, as_oem: bool) -> tuple[StateTable, list[tracks.Rows]]:
    """Return the states to transform and, if they come from trajectories, each one's rows."""
    if (states := _table(arguments)) is None:
        found = tracks.read(arguments)
        _check_options(found[0], arguments)
        if arguments.target is not BCRS and (doubt := found[0].barycentre_warning(context_of())):
            warn(doubt)
    elif as_oem or arguments.step is not None:
        found = trajectories(states, _route(states, arguments), arguments)
    else:
        chosen = any(getattr(arguments, name) is not None for name in ("object", "start", "stop"))
        return selected(states, arguments) if chosen else states, []
    if as_oem:
        oem_output.require_one_object(found, arguments.file)
    rows = tracks.rows_of(found, arguments, oem=as_oem)
    sheet = tracks.sheet_of(rows, arguments.file)
    plain = argparse.Namespace(source=None, **dict.fromkeys(_FOR_TABLES))
    scale = "tcl" if sheet.fields["time"].values.scale == "local" else None
    return states_of(sheet, TimeOptions(scale=scale), plain), rows


def _table(arguments: argparse.Namespace) -> StateTable | None:
    """Return the input's states if it is a table, and None if it is an orbit file."""
    path, options = arguments.file, files.time_options(arguments)
    reader = orbit_files.format_of(path)
    if reader is None and gmat.recognises(orbit_files.start_of(path)):
        report = gmat.read_report(path, arguments.encoding, arguments.time_column)
        return states_of(report, options._replace(column=None), arguments)
    if reader is None:
        orbit_files.refuse_other_formats(path)
        return states_of(files.read_input(path, arguments), options, arguments)
    # A mission's FITS is a table too, whose other columns are kept if --from asks for that.
    if reader is orbit_fits and arguments.source and arguments.step is None:
        sheet = files.read_input(path, arguments)
        if arguments.position_columns or has_vectors(sheet, POSITION):
            return states_of(sheet, options, arguments)
    return None


def _check_options(track: Track, arguments: argparse.Namespace) -> None:
    """Refuse options that would tell an orbit file what it says itself."""
    path, frame = arguments.file, track.frame.name
    for name in _FOR_TABLES:
        if getattr(arguments, name) is not None:
            option = f"--{name.replace('_', '-')}"
            raise ValueError(f"{path} is an orbit file, and {option} is for tables. Drop it.")
    if arguments.source and arguments.source.name not in (frame, frame.removesuffix("2000")):
        raise ValueError(
            f"{path} says that it is in {frame}, not {arguments.source.name}. Drop --from."
        )
    scale = "tai" if arguments.scale in GNSS_WORDS else arguments.scale
    if scale and not (arguments.start or arguments.stop) and scale != track.span().scale:
        raise ValueError(
            f"{path} says which time scale it is in, and it is not {scale}. Drop --scale."
        )


def _transformed(route: FrameTransformation, states: StateTable) -> dict[str, Field]:
    units, time = [own.xyz.unit for own in states.vectors], states.times.time

    def compute(rows: Array) -> Array:
        data = route.transform(states.data(rows), time[rows])
        parts: list[u.Quantity] = [data.xyz, *(own.d_xyz for own in data.differentials.values())]
        return np.concatenate([p.to_value(unit) for p, unit in zip(parts, units, strict=True)])

    results = by_blocks(compute, 3 * len(units), states.sheet, time, states.empty)
    return {tracks.COMPONENTS[i]: Field(own, str(units[i // 3])) for i, own in enumerate(results)}
