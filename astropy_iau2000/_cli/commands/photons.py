"""``iau2000 photons``: barycentre an event file."""

import argparse
from pathlib import Path

from astropy.coordinates import SkyCoord

from ..._formats.text import read_text
from .. import values
from ..data import add_data_options
from ..messages import Messages
from ..overwriting import add_overwrite_option, output_file
from ..source import add_source_options, given_source_options, source_of

SUMMARY = "barycentre an X-ray or gamma-ray event file"
DESCRIPTION = """\
Give a FITS event file and where the telescope was, and get a copy whose times are those at
the solar system's barycentre, in Barycentric Dynamical Time (TDB). This is the job of
HEASoft's barycorr and Fermi's gtbary.

For a satellite (NICER, RXTE, NuSTAR, Fermi, Swift and others) give --orbit. For a telescope
on the ground (H.E.S.S., MAGIC, VERITAS) the header's site is used, unless you give --site.
The source is the header's RA_OBJ and DEC_OBJ, unless you give --ra and --dec.

The events' times, the good time intervals and the time keywords change; all other data
are kept bit for bit. No clock file is applied: a warning says if the header calls for one."""
EXAMPLES = (
    "iau2000 photons pulsar.evt --orbit craft.orb -o bary.evt",
    "iau2000 photons pulsar.evt --orbit craft.orb --ra 05:34:31.973 --dec 22:00:52.06 \\\n"
    "    -o bary.evt.gz",
    "iau2000 photons run.fits --site -17.89,28.762,2200 -o bary.fits",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("events", metavar="EVENTS", help="the event file, plain or packed")
    place = parser.add_mutually_exclusive_group()
    place.add_argument(
        "--orbit",
        action="append",
        default=[],
        help="the mission's orbit file, or an OEM, SP3, TLE or the like; for several mission "
        "files, repeat the option or give @LIST, a text file with a name on each line",
    )
    place.add_argument(
        "--site",
        type=values.site,
        help="a telescope on the ground: an observatory's name, or LON,LAT,HEIGHT in degrees "
        "east, degrees north and metres (default: the header's)",
    )
    parser.add_argument("--object", metavar="NAME", help="the craft, if the orbit file has several")
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        required=True,
        help="file to write; packed if it ends in .gz, .bz2 or .xz",
    )
    add_overwrite_option(parser)
    add_source_options(parser)
    add_data_options(parser)


def run(arguments: argparse.Namespace, messages: Messages) -> None:
    """Write the barycentred file."""
    from ..._photons.barycentring import Barycentring

    if arguments.output == "-":
        raise ValueError("An event file cannot go to standard output. Give -o the name of a file.")
    orbits = [path for word in arguments.orbit for path in _orbit_files(word)]
    lists = [word.removeprefix("@") for word in arguments.orbit]
    if arguments.orbit and not orbits:
        raise ValueError(f"{lists[0]} names no orbit file. Put a name on each of its lines.")
    file = output_file(arguments.output, arguments, [arguments.events, *orbits, *lists])
    job = Barycentring(arguments.events, _source(arguments))
    job.run(orbits or arguments.site, file, arguments.object)
    for note in job.notes:
        messages.note(note)


def _orbit_files(word: str) -> list[str]:
    """Return the files that one --orbit names: itself, or for @LIST the lines of that file."""
    if not word.startswith("@") or Path(word).exists():
        return [word]
    lines = read_text(word[1:], "a list of orbit files", max_bytes=2**20).splitlines()
    return [name for line in lines if (name := line.strip()) and not name.startswith("#")]


def _source(arguments: argparse.Namespace) -> SkyCoord | None:
    """Return the source of the options, or None for the header's."""
    if arguments.ra is not None and arguments.dec is not None:
        return source_of(arguments)
    if arguments.ra is not None or arguments.dec is not None:
        raise ValueError("Give both --ra and --dec, or neither for the header's position.")
    if given := given_source_options(arguments):
        raise ValueError(f"{given[0]} needs the position that goes with it. Give --ra and --dec.")
    return None
