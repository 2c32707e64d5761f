"""``iau2000 transform``: a table of positions, and velocities, from one frame to another."""

import argparse

import numpy as np
from astropy import units as u
from astropy.coordinates import CartesianDifferential, CartesianRepresentation

from .._formats.tables.assembly import extended
from .._formats.tables.sheet import Field, Sheet, listed
from .._formats.tables.times import Times, read_times
from .._formats.tables.vectors import POSITION, VELOCITY, Vectors, read_vectors
from .._kernels.numerics.vectors import Array
from . import files, values
from .data import add_data_options
from .messages import Messages
from .route import Route, frame_class
from .rows import by_blocks

SUMMARY = "turn a table of positions and velocities from one frame to another"
DESCRIPTION = f"""\
Turn times, positions and optional velocities from one frame to another. The output
keeps the other columns, and has x, y, z (and v_x, v_y, v_z) in the input's units.

The input is CSV, TSV, space-separated text, ECSV, FITS or VOTable, with columns such
as utc, x_km, y_km, z_km, vx [m/s]. {files.LIMITS}

The frames are bcrs, gcrs2000, cirs2000, tirs and lcrs, and Astropy's, such as itrs,
teme and altaz. bcrs is where a body is; icrs is where its light comes from."""
EXAMPLES = (
    "iau2000 transform orbit.csv --from itrs --to gcrs2000 -o inertial.ecsv",
    "iau2000 transform orbit.csv --from itrs --to bcrs --format csv",
    "iau2000 transform track.txt --from teme --to itrs --scale gps --unit km -o fixed.fits",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("file", metavar="FILE", help="the table")
    for option, end in (("--from", "source"), ("--to", "target")):
        parser.add_argument(
            option, dest=end, type=frame_class, required=True, metavar="FRAME", help=f"{end} frame"
        )
    parser.add_argument(
        "--site", type=values.site, metavar="LON,LAT,HEIGHT", help="the place, for altaz and hadec"
    )
    group = files.add_file_options(parser)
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
    route = Route(arguments.source, arguments.target, arguments.site)
    destination = files.output_of(arguments, [arguments.file])
    sheet = files.read_input(arguments.file, arguments)
    source, target = (_name(frame) for frame in (arguments.source, arguments.target))
    _check_recorded_frame(sheet, source)
    times = read_times(sheet, files.time_options(arguments))
    vectors = _vectors(sheet, arguments)
    route.check(times.scale, own_table=arguments.eop is not None)
    new = _transformed(route, sheet, times, vectors)
    result = extended(sheet, times, new, [name for own in vectors for name in own.columns])
    del sheet, vectors  # whose text is the larger part of the memory
    site = {} if arguments.site is None else {"site": values.describe_site(arguments.site)}
    files.write_output(
        result, destination, messages, command="transform", from_frame=source, frame=target, **site
    )


def _name(frame: type) -> str:
    return frame.__name__.lower()


def _check_recorded_frame(sheet: Sheet, source: str) -> None:
    recorded = sheet.record.get("frame", source)
    if recorded != source:
        raise ValueError(
            f"{sheet.path} records that its positions are in {recorded}, not {source}. Give "
            f"--from {recorded}."
        )


def _vectors(sheet: Sheet, arguments: argparse.Namespace) -> list[Vectors]:
    position = read_vectors(sheet, POSITION, arguments.position_columns, arguments.unit)
    if position is None:
        raise ValueError(
            f"{sheet.path} has no columns such as x, y, z; it has {listed(sheet.fields)}. Name "
            "them with --position-columns."
        )
    velocity = read_vectors(sheet, VELOCITY, arguments.velocity_columns, arguments.velocity_unit)
    if velocity is None and arguments.velocity_unit is not None:
        raise ValueError(
            f"{sheet.path} has no columns such as vx, vy, vz. Name them with --velocity-columns."
        )
    return [position] if velocity is None else [position, velocity]


def _transformed(
    route: Route, sheet: Sheet, times: Times, vectors: list[Vectors]
) -> dict[str, Field]:
    units = [own.xyz.unit for own in vectors]

    def compute(rows: Array) -> Array:
        position, *velocity = (own.xyz[:, rows] for own in vectors)
        moving = CartesianDifferential(velocity[0]) if velocity else None
        data = route.transform(
            CartesianRepresentation(position, differentials=moving), times.time[rows]
        )
        parts: list[u.Quantity] = [data.xyz, *(own.d_xyz for own in data.differentials.values())]
        return np.concatenate([p.to_value(unit) for p, unit in zip(parts, units, strict=True)])

    empty = np.logical_or.reduce([times.empty, *(own.empty for own in vectors)])
    results = by_blocks(compute, 3 * len(vectors), sheet, times.time, empty)
    names = ("x", "y", "z", "v_x", "v_y", "v_z")
    return {names[i]: Field(column, str(units[i // 3])) for i, column in enumerate(results)}
