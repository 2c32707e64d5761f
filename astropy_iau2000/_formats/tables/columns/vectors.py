"""Finding a table's positions and velocities, and reading them with their units."""

import re
from typing import NamedTuple

import numpy as np
from astropy import units as u

from ...._kernels.numerics.vectors import Array, rotate
from ...orbits.records import OBLIQUITY
from ..sheet import Sheet, comma_list
from . import gmat
from .frame_names import WORD as _FRAME
from .labels import parse_unit, split_brackets
from .numbers import numbers_of


class VectorKind(NamedTuple):
    """How to find the position, or the velocity, in a table."""

    word: str  # for messages
    names: str  # a pattern for the usual names of its columns, in which {0} is the axis
    like: u.UnitBase  # a unit of the right dimension
    columns_option: str
    unit_option: str


POSITION = VectorKind(
    "position",
    r"{0}_?pos(?:ition)?|(?:(?:pos|position|r|p)_?)?{0}",
    u.km,
    "--position-columns",
    "--unit",
)
VELOCITY = VectorKind(
    "velocity",
    r"(?:velocity|vel|v)_?{0}|{0}_?(?:velocity|vel|dot)|d{0}_?dt",
    u.km / u.s,
    "--velocity-columns",
    "--velocity-unit",
)


class Vectors(NamedTuple):
    """The vectors of three columns, in the first one's unit, and the rows that lack one."""

    xyz: u.Quantity
    empty: Array
    columns: list[str]


def read_vectors(
    sheet: Sheet, kind: VectorKind, columns: list[str] | None, unit: u.UnitBase | None
) -> Vectors | None:
    """Return a table's vectors of one kind, or None if it has none.

    ``columns`` and ``unit`` are the user's options. A GMAT report's ecliptic vectors are rotated to
    the equator of J2000.
    """
    if columns:
        names = [sheet.named(name, kind.columns_option) for name in columns]
    elif not (names := _recognised(sheet, kind)):
        return None
    units = [_unit(sheet, name, kind, unit) for name in names]
    values = [numbers_of(sheet, name) for name in names]
    xyz = [old.to(units[0], part.filled(0)) for part, old in zip(values, units, strict=True)]
    empty = np.logical_or.reduce([np.ma.getmaskarray(part) for part in values])
    ecliptic = isinstance(sheet, gmat.Report) and gmat.component(names[0])[0] == gmat.ECLIPTIC
    vectors = rotate(np.array(xyz), 0, np.cos(OBLIQUITY), -np.sin(OBLIQUITY)) if ecliptic else xyz
    return Vectors(np.array(vectors) << units[0], empty, names)


def has_vectors(sheet: Sheet, kind: VectorKind) -> bool:
    """Tell whether a table has columns with the usual names."""
    return bool(_recognised(sheet, kind))


def _recognised(sheet: Sheet, kind: VectorKind) -> list[str]:
    """Return the columns that by their names hold x, y and z; none if the table has no such."""
    is_report = isinstance(sheet, gmat.Report)
    meant = {name: gmat.component(name)[1] if is_report else name for name in sheet.fields}
    by_axis = [[name for name in meant if _is_component(meant[name], kind, axis)] for axis in "xyz"]
    for axis, names in zip("xyz", by_axis, strict=True):
        if len(names) != 1 and any(by_axis):
            count = f"several columns ({comma_list(names)})" if names else "no column"
            raise ValueError(
                f"{sheet.path} has {count} for the {kind.word}'s {axis}. Name the three columns "
                f"with {kind.columns_option}."
            )
    return [name for names in by_axis for name in names]


def _is_component(name: str, kind: VectorKind, axis: str) -> bool:
    """Return whether a name, less any frame and unit in it, is a usual one for an axis."""
    stem = re.sub(r"[\s./-]+", "_", split_brackets(name)[0])
    pattern = rf"(?:{_FRAME}_)?(?:{kind.names.format(axis)})(?:_{_FRAME})?(?:_(?:in_)?(.+))?"
    match = re.fullmatch(pattern, stem, re.IGNORECASE)
    return match is not None and (match[1] is None or parse_unit(match[1], kind.like) is not None)


def unit_of(sheet: Sheet, name: str, like: u.UnitBase) -> u.UnitBase | None:
    """Return the unit that a file gives a column: as its unit, in brackets, or as a suffix."""
    stem, bracketed = split_brackets(name)
    suffixes = [stem[gap.end() :] for gap in re.finditer(r"[\s_/]+", stem)]
    named = next(filter(None, (parse_unit(text, like) for text in [bracketed, *suffixes])), None)
    written = sheet.fields[name].unit or ("" if named else bracketed)
    unit = parse_unit(written, like) if written else named
    if written and unit is None:
        raise ValueError(
            f"{sheet.path}: column {name} has {written!r} for its unit, which is not a unit like "
            f"{like}. Correct the header."
        )
    if named is not None and unit != named:
        raise ValueError(f"{sheet.path}: column {name} has the unit {unit}. Correct the header.")
    return unit


def _unit(sheet: Sheet, name: str, kind: VectorKind, given: u.UnitBase | None) -> u.UnitBase:
    """Return a column's unit, from the file or from the user's option; the two must agree."""
    stated = unit_of(sheet, name, kind.like)
    if stated is None and given is None:
        raise ValueError(
            f"{sheet.path}: column {name} has no unit. Give it with {kind.unit_option}, as in "
            f"{kind.unit_option} {str(kind.like).replace(' ', '')}."
        )
    if stated is not None and given is not None and stated != given:
        raise ValueError(
            f"{sheet.path}: column {name} is in {stated}, but {kind.unit_option} says {given}. "
            "That option is for columns without a unit: drop it, or correct the header."
        )
    return given if stated is None else stated
