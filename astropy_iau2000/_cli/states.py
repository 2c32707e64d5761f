"""A table of states as ``transform`` finds it: its times, its vectors, its frame, its objects."""

import argparse
import dataclasses
from typing import Any, NamedTuple

import numpy as np
from astropy.coordinates import CartesianDifferential, CartesianRepresentation

from .._formats.progress import progress_bar
from .._formats.tables.cells import as_text
from .._formats.tables.columns.frame_names import source_frame
from .._formats.tables.columns.times import TimeOptions, Times, read_times
from .._formats.tables.columns.vectors import POSITION, VELOCITY, Vectors, read_vectors
from .._formats.tables.sheet import Sheet, comma_list
from .._kernels.numerics.vectors import Array
from .._messages.warnings import InputFileWarning, warn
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
        """Whether each row lacks its time or a component."""
        return np.logical_or.reduce([self.times.empty, *(v.empty for v in self.vectors)])

    def data(self, rows: Array) -> CartesianRepresentation:
        """Return some rows' positions, with any velocities."""
        position, *velocity = (vectors.xyz[:, rows] for vectors in self.vectors)
        moving = CartesianDifferential(velocity[0]) if velocity else None
        return CartesianRepresentation(position, differentials=moving)


def states_of(sheet: Sheet, options: TimeOptions, arguments: argparse.Namespace) -> StateTable:
    """Find a table's times, vectors and frame, from its columns' names and from the options."""
    times, vectors = read_times(sheet, options), _vectors(sheet, arguments)
    columns = [name for kind in vectors for name in kind.columns]
    given = arguments.source and arguments.source.name
    return StateTable(sheet, times, vectors, source_frame(sheet, columns, given))


def selected(states: StateTable, arguments: argparse.Namespace) -> StateTable:
    """Return the rows that --object, --start and --stop leave."""
    kept = _rows_of_object(states.sheet, arguments.object)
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
        [v._replace(xyz=v.xyz[:, kept], empty=v.empty[kept]) for v in states.vectors],
        states.frame,
    )


def trajectories(
    states: StateTable, route: FrameTransformation, arguments: argparse.Namespace
) -> list[Track]:
    """Return a trajectory for each object that is asked for, in the table's own frame."""
    sheet, options = states.sheet, tracks.options(arguments)
    names, kept = _objects(sheet), _rows_of_object(sheet, arguments.object)
    empty = states.empty
    if count := int((kept & empty).sum()):
        warn(
            f"{sheet.path}: rows with an empty cell are left out ({count:,} in all).",
            InputFileWarning,
        )
    object_tracks = []
    by_object = _rows_by_object(names, kept, arguments.object)
    with progress_bar(len(by_object), "Preparing", "objects") as bar:
        for name, rows in by_object.items():
            rows = rows[~empty[rows]]
            coord = route.coordinate(states.data(rows), states.times.time[rows])
            try:
                object_tracks.append(Track(coord, name, options))
            except (ValueError, TypeError) as error:
                raise ValueError(f"{sheet.path} cannot be interpolated: {error}") from None
            bar.update()
    return object_tracks


def _rows_by_object(names: Array | None, kept: Array, default: str | None) -> dict[Any, Array]:
    """Return the indices of each object's kept rows, with the objects in the table's order.

    If the table has no ``names``, all its rows are of one object called ``default``.
    """
    if names is None:
        return {default: np.flatnonzero(kept)}
    rows: dict[str, list[int]] = {}
    for row, name in zip(np.flatnonzero(kept).tolist(), names[kept].tolist(), strict=True):
        rows.setdefault(name, []).append(row)
    return {name: np.array(indices) for name, indices in rows.items()}


def _objects(sheet: Sheet) -> Array | None:
    """Return the name of each row's object, if the table has a column for that."""
    columns = {name.lower(): field for name, field in sheet.fields.items()}
    field = next((columns[name] for name in _OBJECT_COLUMNS if name in columns), None)
    return None if field is None else np.strings.strip(as_text(field).values)


def _rows_of_object(sheet: Sheet, name: str | None) -> Array:
    """Tell which rows are of an object. All are, if the table names no objects."""
    if name is None or (names := _objects(sheet)) is None:
        return np.ones(len(sheet), bool)
    if not (matches := np.strings.lower(names) == name.strip().lower()).any():
        raise ValueError(
            f"{sheet.path} has no object called {name!r}; it has "
            f"{comma_list(dict.fromkeys(names.tolist()))}. Choose one with --object."
        )
    return matches


def _vectors(sheet: Sheet, arguments: argparse.Namespace) -> list[Vectors]:
    """Return the positions, and the velocities if there are any."""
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
