"""``iau2000 transform``: an orbit file, or a table of states, from one frame to another."""

import argparse

import erfa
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
from ..._messages.options import option
from ..._messages.warnings import TrajectoryWarning, warn
from ..._places.trajectory.track import Track
from ...frames import BCRS
from .. import files, oem_output, tracks, values
from ..data import add_data_options
from ..frame_transformation import GEODETIC, FrameTransformation, frame_class, output_frame
from ..messages import Messages
from ..rows import by_blocks
from ..states import StateTable, selected, states_of, trajectories

SUMMARY = "turn an orbit file, or a table of positions, from one frame to another"
DESCRIPTION = f"""\
Turn times, positions and any velocities from one frame to another. The output has
x, y, z (and v_x, v_y, v_z) in the input's units, or is an Orbit Ephemeris Message
(OEM). --to altaz adds alt, az and distance. --to geodetic writes a ground track
instead: lon, lat and height on the WGS84 ellipsoid.

An orbit file states its own frame: SP3, CCSDS OEM or OMM, JPL Horizons vectors, ILRS
CPF, STK .e, TLE, SPK, or a mission's orbit FITS. A text file may be up to
{orbit_files.MAX_BYTES >> 20} MiB.

A table is CSV, TSV, space-separated text, ECSV, FITS, VOTable or a GMAT report, with
columns such as utc, x_km, y_km, z_km, vx [m/s]. Its other columns are kept, unless it
is interpolated. {files.LIMITS}

The usual frames are itrs (fixed to the Earth), gcrs2000 (geocentric, not rotating),
eme2000 (flight dynamics' J2000), teme (that of element sets) and bcrs (the solar
system's barycentre). There are also cirs2000, tirs, lcrs, moonpa, moonme and all of
Astropy's. Use bcrs, not icrs, for where a body is: icrs applies aberration."""
EXAMPLES = (
    "iau2000 transform orbit.csv --from itrs --to gcrs2000 -o inertial.ecsv",
    "iau2000 transform orbit.sp3 --to gcrs2000 --format csv",
    "iau2000 transform orbit.sp3 --to eme2000 --object E18 --step 60 -o e18.oem",
    "iau2000 transform orbit.sp3 --to geodetic --object E18 --step 5min -o ground.csv",
    "iau2000 transform track.txt --from teme --to itrs --scale gps --unit km -o fixed.fits",
)

# The options that describe a table's columns, which an orbit file does not need.
_FOR_TABLES = ("time_column", "position_columns", "velocity_columns", "unit", "velocity_unit")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("file", metavar="FILE", help="the orbit file or the table")
    parser.add_argument(
        "--from",
        dest="source",
        type=frame_class,
        metavar="FRAME",
        help="the input's frame, if the file does not state it",
    )
    parser.add_argument(
        "--to",
        dest="target",
        type=output_frame,
        metavar="FRAME",
        required=True,
        help="the new frame, or geodetic",
    )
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
    states, input_tracks, sampled_states = _input(arguments, as_oem)
    source, target = states.frame, arguments.target.name
    # A table with a "frame" in its record is an output of this program, and needs no note.
    if arguments.source is None and not sampled_states and "frame" not in states.sheet.record:
        messages.note(f"{arguments.file} is taken to be in {source}, as it says.")
    new_columns = _transformed(_transformation(states, arguments), states)
    if target == GEODETIC:
        new_columns = _ground_track(new_columns)
    elif target in ("altaz", "hadec"):
        new_columns |= _angles(new_columns, target)
    replaced_columns = [name for vectors in states.vectors for name in vectors.columns]
    result = with_new_columns(states.sheet, states.times, new_columns, replaced_columns)
    del states  # frees the input's text, which takes most of the memory
    if as_oem:
        oem_output.write(
            result, input_tracks[0], sampled_states[0], target, destination.file, messages
        )
        return
    site = {} if arguments.site is None else {"site": values.describe_site(arguments.site)}
    files.write_output(
        result, destination, messages, command="transform", from_frame=source, frame=target, **site
    )


def _transformation(states: StateTable, arguments: argparse.Namespace) -> FrameTransformation:
    """Return the transformation from the states' frame to --to, if it suits their time scale."""
    transformation = FrameTransformation(
        frame_class(states.frame), arguments.target.frame_class, arguments.site
    )
    transformation.check(states.times.scale)
    return transformation


def _input(
    arguments: argparse.Namespace, as_oem: bool
) -> tuple[StateTable, list[Track], list[tracks.Rows]]:
    """Return the states to transform, the trajectories they came from, and each one's samples.

    The last two are empty for a table that is transformed row by row, without interpolation.
    """
    if (states := _table(arguments)) is None:
        input_tracks = tracks.read(arguments)
        _check_options(input_tracks[0], arguments)
        # The file may count from the barycentre of another ephemeris than the one in use.
        warning = input_tracks[0].barycentre_warning(context_of())
        if warning and arguments.target.frame_class is not BCRS:
            warn(warning, TrajectoryWarning)
    elif as_oem or arguments.step is not None:
        input_tracks = trajectories(states, _transformation(states, arguments), arguments)
    else:
        is_filtered = any(
            getattr(arguments, name) is not None for name in ("object", "start", "stop")
        )
        return selected(states, arguments) if is_filtered else states, [], []
    if as_oem:
        oem_output.require_one_object(input_tracks, arguments.file)
    sampled_states = tracks.rows_of(input_tracks, arguments, oem=as_oem)
    sheet = tracks.sheet_of(sampled_states, arguments.file)
    no_table_options = argparse.Namespace(source=None, decimal=None, **dict.fromkeys(_FOR_TABLES))
    scale = "tcl" if sheet.fields["time"].values.scale == "local" else None
    return (
        states_of(sheet, TimeOptions(scale=scale), no_table_options),
        input_tracks,
        sampled_states,
    )


def _table(arguments: argparse.Namespace) -> StateTable | None:
    """Return the input's states if it is a table, and None if it is an orbit file."""
    path, options = arguments.file, files.time_options(arguments)
    reader = orbit_files.format_of(path)
    if reader is None and gmat.recognises(orbit_files.text_at_start(path)):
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
            raise ValueError(f"{path} is an orbit file, and {option(name)} is for tables. Drop it.")
    if arguments.source and arguments.source.name not in (frame, frame.removesuffix("2000")):
        raise ValueError(
            f"{path} says that it is in {frame}, not {arguments.source.name}. Drop --from."
        )
    scale = "tai" if arguments.scale in GNSS_WORDS else arguments.scale
    if scale and not (arguments.start or arguments.stop) and scale != track.span().scale:
        raise ValueError(
            f"{path} says which time scale it is in, and it is not {scale}. Drop --scale."
        )


def _transformed(transformation: FrameTransformation, states: StateTable) -> dict[str, Field]:
    """Return the columns x, y, z and any velocities in the new frame, in the input's units."""
    units, time = [vectors.xyz.unit for vectors in states.vectors], states.times.time

    def compute(rows: Array) -> Array:
        data = transformation.transform(states.data(rows), time[rows])
        parts = [data.xyz, data.differentials["s"].d_xyz] if data.differentials else [data.xyz]
        return np.concatenate([p.to_value(unit) for p, unit in zip(parts, units, strict=True)])

    results = by_blocks(compute, 3 * len(units), states.sheet, time, states.empty)
    return {
        tracks.COMPONENTS[index]: Field(column, str(units[index // 3]))
        for index, column in enumerate(results)
    }


def _ground_track(cartesian: dict[str, Field]) -> dict[str, Field]:
    """Return the geodetic coordinates of positions in the ITRS; the height keeps their unit."""
    xyz, mask = _positions(cartesian)
    unit = cartesian["x"].unit
    metres = u.Unit(unit).to(u.m)
    lon, lat, height = erfa.gc2gd(erfa.WGS84, xyz.T * metres)
    return {
        "lon": _column(np.degrees(lon), mask, "deg", "longitude, east from Greenwich"),
        "lat": _column(np.degrees(lat), mask, "deg", "geodetic latitude on WGS84"),
        "height": _column(height / metres, mask, unit, "above the WGS84 ellipsoid"),
    }


def _angles(cartesian: dict[str, Field], frame: str) -> dict[str, Field]:
    """Return the angles and the distance of positions in the frame altaz or hadec."""
    (x, y, z), mask = _positions(cartesian)
    lon, lat = np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))
    if frame == "altaz":
        angles = {
            "alt": _column(lat, mask, "deg", "altitude, without light time or refraction"),
            "az": _column(lon % 360, mask, "deg", "azimuth, east from north"),
        }
    else:
        angles = {
            "ha": _column(lon, mask, "deg", "hour angle, without light time or refraction"),
            "dec": _column(lat, mask, "deg", "declination of date"),
        }
    distance = np.hypot(np.hypot(x, y), z)
    return angles | {"distance": _column(distance, mask, cartesian["x"].unit, "from the site")}


def _positions(cartesian: dict[str, Field]) -> tuple[Array, Array]:
    """Return x, y and z as plain numbers, with zeros in the masked rows, and the rows' mask."""
    xyz = np.array([cartesian[name].values.filled(0.0) for name in "xyz"])
    return xyz, np.ma.getmaskarray(cartesian["x"].values)


def _column(numbers: Array, mask: Array, unit: str, description: str) -> Field:
    masked = np.ma.array(np.where(mask, np.nan, numbers), mask=mask)
    return Field(masked, unit, description=description)
