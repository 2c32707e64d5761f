"""Which existing files a command may replace.

A FITS, orbit or event file may be the only copy of an observation, and a slip can make it the
output: in ``-o night/*.fits`` the shell gives -o the first input. So such a file is replaced only
if this package wrote it, or with --overwrite. The content decides, and not the name.
"""

import argparse
import itertools
import re
from collections.abc import Iterable
from pathlib import Path

from .._formats.compression import unzipped
from .._formats.events.barycentred import is_barycentred_by_this_package
from .._formats.events.stream import open_fits_stream
from .._formats.orbits import reading
from .._formats.output import require_writable
from .._formats.tables.columns import gmat
from .._formats.tables.record import KEYWORDS, VERSION_KEY

_BYTES_EXAMINED = 2**20  # so many, since an OEM's comments come before its ORIGINATOR
_OUR_OEM = re.compile(
    rb"CCSDS_OEM_VERS.*?^ORIGINATOR = astropy_iau2000\s", re.DOTALL | re.MULTILINE
)
_OUR_ECSV = re.compile(rb"# %ECSV.*?\b" + VERSION_KEY.encode() + rb": ", re.DOTALL)
# The first bytes of zip, gzip, compress, bzip2, xz and Zstandard.
_PACKED = (b"PK\x03\x04", b"\x1f\x8b", b"\x1f\x9d", b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")


def add_overwrite_option(parser: argparse.ArgumentParser) -> None:
    """Add --overwrite."""
    parser.add_argument(
        "--overwrite",
        action="store_true",
        help="replace even a FITS, orbit or event file that iau2000 did not write (text tables and "
        "pictures are replaced without it)",
    )


def output_file(
    path: str, arguments: argparse.Namespace, inputs: Iterable[str | None], flag: str = "-o"
) -> Path:
    """Return the file that the option ``flag`` names, having checked that it may be written."""
    file = require_writable(path, [*inputs, arguments.eop, arguments.ephemeris], flag)
    if file.exists() and not arguments.overwrite and (kind := _protected_kind(file)):
        raise ValueError(
            f"{path} is {kind} that iau2000 did not write, so it is not replaced. Give {flag} "
            "another name, or add --overwrite."
        )
    return file


def _protected_kind(file: Path) -> str:
    """Return what a file is, in words, if replacing it needs --overwrite; otherwise ""."""
    try:
        with file.open("rb") as stream:
            start = unzipped(stream).read(_BYTES_EXAMINED)
    except Exception:  # whatever keeps it from being read, it may be somebody's data
        return "an unreadable file"
    if start.startswith((b"SIMPLE ", b"XTENSION")):
        return "" if _is_our_fits(file) else "a FITS file"
    if start.startswith(_PACKED):
        return "an archive"
    if _OUR_OEM.match(start) or _OUR_ECSV.match(start):
        return ""
    is_kernel = start.startswith((b"DAF", b"NAIF/DAF"))
    return "an orbit file" if is_kernel or _is_gmat_report(start) or _is_orbit(file) else ""


def _is_gmat_report(start: bytes) -> bool:
    """Return whether a file begins as GMAT's report of an orbit does."""
    header = start.decode("latin-1").lstrip().partition("\n")[0]
    # A CSV that we made from a report may keep its names, but has units in brackets.
    return gmat.recognises(header) and "[" not in header


def _is_our_fits(file: Path) -> bool:
    """Return whether a FITS file is a table or an event file that any release of ours wrote."""
    try:
        with open_fits_stream(file, "an earlier output", verify=False) as reader:
            hdus = iter(reader)
            first_two = list(itertools.islice(hdus, 2))
            if KEYWORDS[VERSION_KEY] in first_two[-1] and first_two[-1].is_table:
                return True
            return any(map(is_barycentred_by_this_package, itertools.chain(first_two, hdus)))
    except ValueError:
        return False


def _is_orbit(file: Path) -> bool:
    """Return whether a file is in an orbit format, even one that this package does not read."""
    try:
        reading.refuse_other_formats(file)
        return reading.format_of(file) is not None
    except ValueError:
        return True
