"""Reading an orbit file: telling its format from its content, and choosing among its objects."""

import collections
import os
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import erfa

from ..._messages.options import for_caller
from ..._messages.warnings import InputFileWarning, warn
from ..compression import unzipped
from ..text import (
    FileLike,
    PathLike,
    decode_text,
    existing_file,
    file_label,
    read_bytes,
    read_open_file,
)
from ..unread_formats import refuse_unread_format
from . import cpf, horizons, mission_fits, oem, omm, sp3, spk_objects, stk, tle
from .element_sets import catalogue_number, entry_of_satrec, orbits_of
from .parsing import LineError
from .records import MAX_OBJECTS, Orbit, check_segment_count

WHAT = "an orbit file"
MAX_BYTES = 2**28  # of text

# Each has NAME, recognises(start of the text) and read(text, path), which returns the objects.
_TEXT_FORMATS = (sp3, oem, omm, horizons, cpf, stk, tle)
_FORMAT_NAMES = ", ".join(reader.NAME for reader in (*_TEXT_FORMATS, spk_objects))
_START_BYTES = 2**16  # within which a file's format shows
_FITS_SIGNATURE = b"SIMPLE  ="
_MOST_NAMES_LISTED = 150
_OBJECT_FLAGS = "--object (or, for observe's --observer, --observer-object)"


class _Request(NamedTuple):
    """How a file is to be read."""

    encoding: str | None
    ignore_checksums: bool
    wants_all: bool  # False if the user has named one object


def read_orbits(
    file: FileLike, encoding: str | None = None, *, ignore_checksums: bool = False
) -> list[Orbit]:
    """Return a file's objects, each under a unique name.

    Element sets that cannot be used are left out, with one warning.
    """
    orbits = _read_objects(file, _Request(encoding, ignore_checksums, wants_all=True))
    usable = [orbit for orbit in orbits if not orbit.is_unusable]
    if not usable:
        raise ValueError(orbits[0].skipped[0])
    _warn_of_skipped(orbits, file_label(file))
    return usable


def read_orbit(
    file: FileLike,
    name: str | int | None = None,
    encoding: str | None = None,
    *,
    ignore_checksums: bool = False,
) -> Orbit:
    """Return one object of a file, or its only one; refuse it if it has no usable element set."""
    orbits = _read_objects(file, _Request(encoding, ignore_checksums, wants_all=name is None))
    orbit = select_object(orbits, name, file_label(file))
    if orbit.is_unusable:
        raise ValueError(orbit.skipped[0])
    _warn_of_skipped([orbit, *(other for other in orbits if other is not orbit)], file_label(file))
    return orbit


def orbit_from_elements(
    elements: str | Iterable[str] | Mapping[str, Any] | Any, *, ignore_checksums: bool = False
) -> Orbit:
    """Return the satellite of a TLE's text or lines, of an OMM's dict, or of sgp4's Satrec."""
    if isinstance(elements, Mapping):
        orbits = omm.read_mapping(elements, "The OMM")
    elif hasattr(elements, "no_kozai"):
        orbits = orbits_of([entry_of_satrec(elements, "The Satrec")])
    else:
        orbits = tle.read(_tle_text(elements), "The TLE", ignore_checksums=ignore_checksums)
    if not orbits:
        raise ValueError(
            "The text has no element set, whose two lines begin with '1 ' and '2 '. For a file "
            "use Trajectory.read."
        )
    for orbit in orbits:
        if orbit.skipped:
            raise ValueError(orbit.skipped[0])
    if len(orbits) > 1:
        raise ValueError(
            f"The text has the element sets of {len(orbits):,} satellites. Give those of one, or "
            "use Trajectory.read_all(io.StringIO(text))."
        )
    return orbits[0]


def _tle_text(elements: Any) -> str:
    """Return a TLE, given as one string or as its lines, as text that ends with a line break."""
    is_one = isinstance(elements, str | bytes) or not isinstance(elements, Iterable)
    parts = [elements] if is_one else list(elements)
    lines = []
    for part in parts:
        if not isinstance(part, str | bytes):
            raise TypeError(
                "Expected a TLE as one string or as its lines, an OMM as a dict, or a Satrec, not "
                f"a {type(part).__name__}. For a file use Trajectory.read."
            )
        lines += (part.decode("latin-1") if isinstance(part, bytes) else part).splitlines()
    return _with_plain_spaces("\n".join(lines)).replace("\ufeff", "") + "\n"


def _read_objects(file: FileLike, request: _Request) -> list[Orbit]:
    """Return a file's objects, those without a usable element set among them."""
    label = file_label(file)
    content = None
    if isinstance(file, str | os.PathLike):
        start = _first_bytes(file)
    elif hasattr(file, "read"):
        content = read_open_file(file, WHAT, max_bytes=MAX_BYTES)
        start = content[:_START_BYTES]
    else:
        raise TypeError(
            f"Expected the path of {WHAT}, or an open file, not a {type(file).__name__}."
        )
    if spk_objects.recognises(start) or start.startswith(_FITS_SIGNATURE):
        if content is not None and not Path(label).is_file():
            raise ValueError(
                f"{label} holds an SPK kernel or FITS, which is read only from a file on disk. "
                "Save it, and give its path."
            )
        is_fits = start.startswith(_FITS_SIGNATURE)
        orbits = [_read_fits(label)] if is_fits else spk_objects.read(label)
    else:
        if start and _text_format(_as_text(start, label)) is None:
            raise _unknown_format(start, label)  # without reading all of a large file
        if content is None:
            content = read_bytes(label, WHAT, max_bytes=MAX_BYTES)
        try:
            orbits = _read_text(content, label, request)
        except LineError as error:  # a private class, which users need not see
            raise ValueError(str(error)) from None
    if not orbits:
        raise ValueError(f"{label} has no state of any object. Fetch it again.")
    if len(orbits) > MAX_OBJECTS:
        raise ValueError(
            f"{label} has {len(orbits):,} objects, and the limit is {MAX_OBJECTS:,}. Split it."
        )
    check_segment_count(sum(len(orbit.segments) for orbit in orbits), label)
    counts = collections.Counter(orbit.name for orbit in orbits)
    return [_with_number(orbit) if counts[orbit.name] > 1 else orbit for orbit in orbits]


def _read_fits(path: str) -> Orbit:
    try:
        return mission_fits.read_orbit(path)
    except erfa.ErfaError:
        raise ValueError(f"{path} has times that are no dates. Fetch it again.") from None


def _read_text(content: bytes, label: str, request: _Request) -> list[Orbit]:
    text = _with_plain_spaces(decode_text(content, label, WHAT, request.encoding)[0])
    reader = _text_format(text[:_START_BYTES])
    if reader is None:
        raise _unknown_format(content[:_START_BYTES], label)
    if reader is tle:
        return tle.read(text, label, ignore_checksums=request.ignore_checksums)
    if reader is sp3:
        return sp3.read(text, label, wants_all=request.wants_all)
    return reader.read(text, label)


def _warn_of_skipped(orbits: list[Orbit], label: str) -> None:
    """Issue one warning for all the element sets that were left out, with the first's reason."""
    affected = [orbit for orbit in orbits if orbit.skipped]
    if affected:
        count = sum(len(orbit.skipped) for orbit in affected)
        sets = "1 element set is" if count == 1 else f"{count:,} element sets are"
        warn(
            f"{sets} left out of {label}, of {_list_names(affected, 5)}. {affected[0].skipped[0]}",
            InputFileWarning,
        )


def format_of(path: PathLike) -> ModuleType | None:
    """Return the module that reads a file, or None if it is no orbit file."""
    start = _first_bytes(path)
    if spk_objects.recognises(start):
        return spk_objects
    if start.startswith(_FITS_SIGNATURE):
        return mission_fits if mission_fits.is_orbit(path) else None
    return _text_format(_as_text(start, path))


def text_at_start(path: PathLike) -> str:
    """Return the beginning of a file's text, or nothing if it is not text."""
    return _as_text(_first_bytes(path), path)


def refuse_other_formats(path: PathLike) -> None:
    """Raise a ValueError that names the format, for an unsupported one such as SINEX."""
    start = _first_bytes(path)
    refuse_unread_format(_as_text(start, path) or start.decode("latin-1"), path)


def without_natural_bodies(orbits: list[Orbit]) -> list[Orbit]:
    """Return the objects that a file is about: not the planets that a spacecraft's kernel has."""
    return [orbit for orbit in orbits if not spk_objects.is_natural_body(orbit)] or orbits


def select_object(orbits: list[Orbit], name: object, path: PathLike) -> Orbit:
    """Return the object that has a name or an alias, in any letter case, or the only one."""
    if name is None:
        matches = without_natural_bodies(orbits)
    elif len(orbits) == 1 and not orbits[0].name:
        matches = [orbits[0]._replace(name=str(name))]
    else:
        matches = _called(orbits, str(name)) or _called(orbits, catalogue_number(str(name).strip()))
    if len(matches) == 1:
        return matches[0]
    called = "" if name is None else f" called {name!r}"
    has = f"{len(matches):,} objects{called}:" if matches else f"no object{called}; it has"
    message = (
        f"{path} has {has} {_list_names(matches or orbits, _MOST_NAMES_LISTED)}. "
        f"Choose one with {for_caller(python='name=', command=_OBJECT_FLAGS)}."
    )
    # The object that is wanted may be in an entry whose name is damaged too.
    reasons = [orbit.skipped[0] for orbit in matches or orbits if orbit.is_unusable]
    raise ValueError(f"{message} Not all can be used: {reasons[0]}" if reasons else message)


def _called(orbits: list[Orbit], name: str) -> list[Orbit]:
    """Return the objects that have a name or, if none has, those that have it as an alias."""
    wanted = _comparable(name)
    return [orbit for orbit in orbits if _comparable(orbit.name) == wanted] or [
        orbit for orbit in orbits if wanted and wanted in map(_comparable, orbit.aliases)
    ]


def _comparable(name: str) -> str:
    """Return a name in lower case with single spaces, and a number without leading zeros."""
    name = " ".join(name.casefold().split())
    return catalogue_number(name) if name.isdecimal() else name


def _list_names(orbits: list[Orbit], most: int) -> str:
    names = ", ".join(orbit.name or "one without a name" for orbit in orbits[:most])
    return f"{names} and {len(orbits) - most:,} more" if len(orbits) > most else names


def _with_number(orbit: Orbit) -> Orbit:
    """Return an object that shares its name with others as "DEB (12345)"."""
    number = next(filter(None, reversed(orbit.aliases)), "")
    return orbit._replace(name=f"{orbit.name} ({number})", aliases=(*orbit.aliases, orbit.name))


def _text_format(start: str) -> ModuleType | None:
    return next((reader for reader in _TEXT_FORMATS if reader.recognises(start)), None)


def _first_bytes(path: PathLike) -> bytes:
    """Return the start of a file's unpacked content, or nothing if that cannot be had."""
    file = existing_file(path, WHAT)
    if not file.is_file():  # a pipe can be read only once
        return b""
    with file.open("rb") as stream:
        try:
            return unzipped(stream).read(_START_BYTES)
        except (EOFError, zlib.error, OSError):  # `read_bytes` will say what is wrong
            return b""


def _as_text(start: bytes, path: PathLike) -> str:
    """Return a file's first bytes as text, or nothing if they are not text."""
    for dropped in range(4):  # the last character may be incomplete
        try:
            return _with_plain_spaces(decode_text(start[: len(start) - dropped], path, WHAT)[0])
        except ValueError:
            continue
    return ""


def _with_plain_spaces(text: str) -> str:
    """Return text without the no-break spaces that copying from a web page brings."""
    return text.replace("\N{NO-BREAK SPACE}", " ")


def _unknown_format(start: bytes, path: PathLike) -> ValueError:
    """Raise the error that names what a file is, if that is known, or return a general one."""
    text = _as_text(start, path)
    refuse_unread_format(text or start.decode("latin-1"), path)
    if not text:
        decode_text(start, path, WHAT)  # which refuses an image, a web page and the like
    return ValueError(
        f"{path} is in none of the orbit formats: {_FORMAT_NAMES} or a mission's FITS. For a plain "
        "table, make a coordinate of its columns, and give that to "
        f"{for_caller(python='Trajectory', command='iau.Trajectory, in Python')}."
    )
