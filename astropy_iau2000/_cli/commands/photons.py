"""``iau2000 photons``: barycentre an event file."""

import argparse
from pathlib import Path

from astropy.coordinates import SkyCoord

from ..._formats.text import read_text
from ..data import add_data_options
from ..messages import Messages
from ..overwriting import add_overwrite_option, output_file
from ..source import add_source_options, given_source_options, source_of

SUMMARY = "barycentre an X-ray or gamma-ray event file"
DESCRIPTION = """\
Copy a FITS event file with its times in TDB at the barycentre, as HEASoft's barycorr and
Fermi's gtbary do: for NICER, RXTE, NuSTAR, Fermi and others with the OGIP's conventions.

The events' times, the good time intervals and the time keywords change; all other data
are kept bit for bit. Without --ra and --dec the source is the header's RA_OBJ and DEC_OBJ.
No clock file is applied: a warning says so if one is due. The file may have any size."""
EXAMPLES = (
    "iau2000 photons pulsar.evt --orbit craft.orb -o bary.evt",
    "iau2000 photons pulsar.evt --orbit craft.orb --ra 05:34:31.973 --dec 22:00:52.06 \\\n"
    "    -o bary.evt.gz",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("events", metavar="EVENTS", help="the event file, plain or gzipped")
    parser.add_argument(
        "--orbit",
        action="append",
        default=[],
        help="the mission's orbit file, or an OEM, SP3, TLE or the like; for several of the "
        "mission's, repeat it or give @LIST, a text file with a name on each line",
    )
    parser.add_argument("--object", metavar="NAME", help="the craft, if the orbit file has several")
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        required=True,
        help="file to write; gzipped if it ends in .gz",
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
    file = output_file(arguments.output, arguments, [arguments.events, *orbits, *lists])
    job = Barycentring(arguments.events, _source(arguments))
    job.run(orbits or None, file, arguments.object)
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
