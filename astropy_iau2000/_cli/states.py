"""A table of states as ``transform`` finds it: its times, its vectors, its frame, its objects."""

import argparse
import dataclasses
from typing import NamedTuple

import numpy as np
from astropy.coordinates import CartesianDifferential, CartesianRepresentation

from .._formats.tables.cells import as_text
from .._formats.tables.columns.frame_names import source_frame
from .._formats.tables.columns.times import TimeOptions, Times, read_times
from .._formats.tables.columns.vectors import POSITION, VELOCITY, Vectors, read_vectors
from .._formats.tables.sheet import Sheet, caution, comma_list
from .._kernels.numerics.vectors import Array
from .._places.trajectory.arcs import interpolation_options
from .._places.trajectory.track import Track
from . import tracks
from .frame_transformation import FrameTransformation

_OBJECT_COLUMNS = ("object", "satellite", "sat", "prn", "sv", "name")


class StateTable(NamedTuple):
    """A table, and what its columns mean."""

    sheet: Sheet
    times: Times
    vectors: list[Vectors]  # the position, and perhaps the velocity
    frame: str

    @property
    def empty(self) -> Array:
        """The rows that lack something."""
        return np.logical_or.reduce([self.times.empty, *(own.empty for own in self.vectors)])

    def data(self, rows: Array) -> CartesianRepresentation:
        """Return some rows' vectors."""
        position, *velocity = (own.xyz[:, rows] for own in self.vectors)
        moving = CartesianDifferential(velocity[0]) if velocity else None
        return CartesianRepresentation(position, differentials=moving)


def states_of(sheet: Sheet, options: TimeOptions, arguments: argparse.Namespace) -> StateTable:
    """Return what a table holds, by its names and by the options."""
    times, vectors = read_times(sheet, options), _vectors(sheet, arguments)
    columns = [name for own in vectors for name in own.columns]
    given = arguments.source and arguments.source.name
    return StateTable(sheet, times, vectors, source_frame(sheet, columns, given))


def selected(states: StateTable, arguments: argparse.Namespace) -> StateTable:
    """Return the rows that --object, --start and --stop leave."""
    kept = _named(states.sheet, arguments.object)
    kept &= tracks.within(states.times.time, *tracks.limits(arguments)) & ~states.times.empty
    if not kept.any():
        raise ValueError(f"{states.sheet.path} has no row from --start to --stop. Change them.")
    sheet, times = states.sheet, states.times
    fields = {
        name: field._replace(values=field.stored[kept]) for name, field in sheet.fields.items()
    }
    lines = None if sheet.lines is None else sheet.lines[kept]
    return StateTable(
        dataclasses.replace(sheet, fields=fields, lines=lines),
        times._replace(time=times.time[kept], empty=times.empty[kept]),
        [own._replace(xyz=own.xyz[:, kept], empty=own.empty[kept]) for own in states.vectors],
        states.frame,
    )


def trajectories(
    states: StateTable, route: FrameTransformation, arguments: argparse.Namespace
) -> list[Track]:
    """Return a trajectory for each object that is asked for."""
    sheet, options = states.sheet, tracks.options(arguments)
    names, kept = _objects(sheet), _named(sheet, arguments.object)
    if count := int((kept & states.empty).sum()):
        caution(f"{sheet.path}: rows with an empty cell are left out ({count:,} in all).")
    found = []
    for name in [arguments.object] if names is None else dict.fromkeys(names[kept].tolist()):
        rows = kept & ~states.empty & (names is None or names == name)
        coord = route.coordinate(states.data(rows), states.times.time[rows])
        try:
            found.append(Track(coord, name, interpolation_options(**options)))
        except (ValueError, TypeError) as error:
            raise ValueError(f"{sheet.path} cannot be interpolated: {error}") from None
    return found


def _objects(sheet: Sheet) -> Array | None:
    columns = {name.lower(): field for name, field in sheet.fields.items()}
    field = next((columns[name] for name in _OBJECT_COLUMNS if name in columns), None)
    return None if field is None else np.strings.strip(as_text(field).values)


def _named(sheet: Sheet, name: str | None) -> Array:
    """Tell which rows are of an object. A table without their names is all of that one."""
    if name is None or (names := _objects(sheet)) is None:
        return np.ones(len(sheet), bool)
    if not (found := np.strings.lower(names) == name.strip().lower()).any():
        raise ValueError(
            f"{sheet.path} has no object called {name!r}; it has "
            f"{comma_list(dict.fromkeys(names.tolist()))}. Choose one with --object."
        )
    return found


def _vectors(sheet: Sheet, arguments: argparse.Namespace) -> list[Vectors]:
    position = read_vectors(sheet, POSITION, arguments.position_columns, arguments.unit)
    if position is None:
        raise ValueError(
            f"{sheet.path} has no columns such as x, y, z; it has {comma_list(sheet.fields)}. Name "
            "them with --position-columns."
        )
    velocity = read_vectors(sheet, VELOCITY, arguments.velocity_columns, arguments.velocity_unit)
    if velocity is None and arguments.velocity_unit is not None:
        raise ValueError(
            f"{sheet.path} has no columns such as vx, vy, vz. Name them with --velocity-columns."
        )
    return [position] if velocity is None else [position, velocity]
