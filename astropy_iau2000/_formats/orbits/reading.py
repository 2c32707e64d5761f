"""Orbit files of any format, which is told from the content, and the choice of an object."""

import collections
import os
import re
import zlib
from types import ModuleType

from ..text import PathLike, decode_text, existing_file, read_text, unzipped
from . import cpf, horizons, oem, omm, sp3, spk_objects, stk, tle
from . import mission_fits as orbit_fits
from .records import Orbit

WHAT = "an orbit file"
MAX_BYTES = 2**28  # of text

# Each has NAME, recognises(start of the text) and read(text, path), which returns the objects.
_TEXT_FORMATS = (sp3, oem, omm, horizons, cpf, stk, tle)
_NAMES = ", ".join(each.NAME for each in (*_TEXT_FORMATS, spk_objects))
_START = 2**16  # bytes, in which a format shows
_OTHERS = {
    r"CCSDS_(OPM|OCM|AEM|APM|TDM|CDM)_VERS": "a CCSDS {}",
    r"(RINEX) VERSION / TYPE": "a {} file",
    r"\A(DAFETF) NAIF": "a kernel in SPICE's transfer format ({}), which NAIF's tobin converts",
    r"\A(\x1f\x9d)": "packed by Unix's compress (.Z), which gunzip undoes",
    r"\ADAF/(CK|PCK)": "a {} kernel of SPICE, with orientations",
}


def format_of(path: PathLike) -> ModuleType | None:
    """Return the module that reads a file, or None if it is no orbit file."""
    start = _start(path)
    if spk_objects.recognises(start):
        return spk_objects
    if start.startswith(b"SIMPLE  ="):
        return orbit_fits if orbit_fits.is_orbit(path) else None
    text = _as_text(start, path)
    return next((each for each in _TEXT_FORMATS if each.recognises(text)), None)


def read_orbits(path: PathLike, encoding: str | None = None) -> list[Orbit]:
    """Return a file's objects, each with a name of its own."""
    reader, where = format_of(path), os.fspath(path)
    if reader is spk_objects:
        orbits = spk_objects.read(where)
    elif reader is orbit_fits or _start(path).startswith(b"SIMPLE  ="):
        orbits = [orbit_fits.read_orbit(path)]
    elif reader is None:
        raise _unknown(path)
    else:
        text = read_text(path, WHAT, encoding=encoding, max_bytes=MAX_BYTES)
        orbits = reader.read(_with_plain_spaces(text), where)
    if not orbits:
        raise ValueError(f"{path} has no state of any object. Fetch it again.")
    counts = collections.Counter(orbit.name for orbit in orbits)
    return [_with_number(orbit) if counts[orbit.name] > 1 else orbit for orbit in orbits]


def start_of(path: PathLike) -> str:
    """Return the beginning of a file's text, or nothing if it is not text."""
    return _as_text(_start(path), path)


def refuse_other_formats(path: PathLike) -> None:
    """Name a file of a neighbouring format that is not read."""
    start = _start(path).decode("latin-1")
    for pattern, kind in _OTHERS.items():
        if match := re.search(pattern, start):
            raise ValueError(f"{path} is {kind.format(match[1])}. The orbits read are {_NAMES}.")


def subjects(orbits: list[Orbit]) -> list[Orbit]:
    """Return the objects that a file is about: not the planets that a spacecraft's kernel has."""
    return [orbit for orbit in orbits if not spk_objects.is_background(orbit)] or orbits


def select_object(
    orbits: list[Orbit], name: object, path: PathLike, option: str = "name="
) -> Orbit:
    """Return the object that has a name, in any letter case, or the only one."""
    if name is None:
        found = subjects(orbits)
    elif len(orbits) == 1 and not orbits[0].name:
        found = [orbits[0]._replace(name=str(name))]
    else:
        key = _key(name)
        found = [orbit for orbit in orbits if _key(orbit.name) == key]
        found = found or [orbit for orbit in orbits if key and key in map(_key, orbit.aliases)]
    if len(found) == 1:
        return found[0]
    names = [orbit.name for orbit in found or orbits]
    listed = ", ".join(names[:150]) + f" and {len(names) - 150:,} more" * (len(names) > 150)
    called = "" if name is None else f" called {name!r}"
    has = f"{len(found):,} objects{called}:" if found else f"no object{called}; it has"
    raise ValueError(f"{path} has {has} {listed}. Choose one with {option}.")


def _key(name: object) -> str:
    return re.sub(r"^0+(?=\d+$)", "", " ".join(str(name).casefold().split()))


def _with_number(orbit: Orbit) -> Orbit:
    number = next(filter(None, reversed(orbit.aliases)), "")
    return orbit._replace(name=f"{orbit.name} ({number})", aliases=(*orbit.aliases, orbit.name))


def _start(path: PathLike) -> bytes:
    file = existing_file(path, WHAT)
    if not file.is_file():  # a pipe can be read only once
        return b""
    with file.open("rb") as stream:
        try:
            return unzipped(stream).read(_START)
        except (EOFError, zlib.error, OSError):  # whoever reads it next says what is wrong
            return b""


def _as_text(start: bytes, path: PathLike) -> str:
    for cut in range(4):  # the last character may be incomplete
        try:
            return _with_plain_spaces(decode_text(start[: len(start) - cut], path, WHAT)[0])
        except ValueError:
            continue
    return ""


def _with_plain_spaces(text: str) -> str:
    """Return text without the spaces that copying from a web page brings."""
    return text.replace("\N{NO-BREAK SPACE}", " ")


def _unknown(path: PathLike) -> ValueError:
    refuse_other_formats(path)
    if not start_of(path):
        read_text(path, WHAT, max_bytes=MAX_BYTES)  # which names what it is instead
    return ValueError(
        f"{path} is in none of the orbit formats: {_NAMES} or a mission's FITS. For a plain table, "
        "make a coordinate of its columns, and give that to Trajectory."
    )
