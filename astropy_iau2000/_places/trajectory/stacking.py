"""Many tracks as one function of a member's index and the time.

Where a single track refuses a time, a stack gives a stand-in, and reports the entry as missing so
that the caller masks it.

A `Track` is one object's path. ``members`` is an array of indices into the stack's tracks, which
broadcasts against the times. ``slack`` is how many seconds outside its coverage a track may be
evaluated. A slack of TRIAL marks an iteration's guess, which gets the nearest state and no warning.
"""

import functools
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._bridge.masks import Mask
from ..._kernels.constants import AU, DAY
from ..._kernels.epochs import Context, Epochs
from ..._kernels.numerics.blocks import blockwise
from ..._kernels.numerics.dates import Date
from ..._kernels.numerics.points import Points
from ..._kernels.numerics.vectors import Array
from ..._kernels.trajectories.coverage import ErrorEstimate
from ..._kernels.trajectories.grouping import groups
from ..._kernels.trajectories.many_satellites import ManySatellites
from ..._messages.warnings import TrajectoryWarning, warn
from ...frames._conversion import Conversion
from ...frames._links import event_position
from ...frames._steps import Needs
from ..frame_path import AT_REST
from ..worldline import TRIAL, Motion
from . import diagnostics
from .arcs import base_scale_of, common_frame, frame_named
from .results import KILOMETRES
from .stitching import ROUNDING
from .track import Track

_STAND_IN = AU / 1000  # m on each axis: the position of a member that covers no time at all
_ELEMENT_SETS = -1  # the group of all the members that SGP4 propagates

# An error of interpolation or of old elements, and the index of the member that has it.
_MemberError = tuple[ErrorEstimate, int]


class TrackStack:
    """Some tracks, whose states are given in one ``frame`` and in the same ``units``."""

    def __init__(self, tracks: Sequence[Track]) -> None:
        self.tracks = tracks
        self._has_elements = np.array([bool(track.element_sets) for track in tracks])
        # Each member's index among those that have element sets.
        self._satellite = np.cumsum(self._has_elements) - 1
        others = [track for track in tracks if not track.element_sets]
        frames = [track.frame for track in others]
        if self._has_elements.any():
            frames.append(frame_named("teme"))
        self.frame = common_frame(frames)
        self.base = base_scale_of(self.frame)  # the time scale of the states: "tt" or "tdb"
        is_uniform = all(track.units == tracks[0].units for track in tracks)
        self.units = tracks[0].units if is_uniform else KILOMETRES
        self._conversions = {id(frame): self._conversion_from(frame) for frame in frames}
        needs = [conversion.needs for conversion in self._conversions.values() if conversion]
        needs += [track.stitched.needs for track in others]
        self._needs = functools.reduce(operator.or_, needs, Needs.TIME)
        self._others = others  # the tracks without element sets

    @functools.cached_property
    def satellites(self) -> ManySatellites:
        """The members that have element sets."""
        tracks = [track for track in self.tracks if track.element_sets]
        return ManySatellites([t.name or "" for t in tracks], [t.element_sets for t in tracks])

    def motion(self, members: Array, other_warning: str = "") -> Motion:
        """Return the states of some members as a function of time, for one call.

        Its ``report`` gives one warning: of the masked entries, the largest error that was met,
        and ``other_warning``.
        """
        errors: list[_MemberError] = []
        tally = _MissingEntries(self.tracks, members)

        def state(block: list[Array], epochs: Epochs, slack: float) -> Array:
            states, error = self.state(block[0], epochs, slack)
            if slack != TRIAL and error[0].metres:
                errors.append(error)
            return states

        def missing(epochs: Epochs, slack: float, masked: Mask) -> Mask:
            lacking = self.missing(members, epochs, slack)
            tally.add(lacking if masked is None else lacking & ~masked)
            return lacking if lacking.any() else None

        def report() -> None:
            messages = [tally.take_warning(), self._accuracy_warning(errors), other_warning]
            errors.clear()
            if message := " ".join(filter(None, messages)):
                warn(message, TrajectoryWarning)

        return Motion(
            self.frame, state, [members], needs=self._needs, report=report, missing=missing
        )

    def barycentre_warning(self, context: Context) -> str:
        """Return a warning if a member counts from another ephemeris's barycentre, or else ""."""
        return next(filter(None, (track.barycentre_warning(context) for track in self._others)), "")

    def missing(self, members: Array, epochs: Epochs, slack: float) -> Array:
        """Tell where a member has no state within ``slack`` seconds; the arrays may be large."""
        slack, block_epochs = max(slack, ROUNDING), epochs.blocks()

        def lacking(block: list[Array], date: list[Array]) -> list[Array]:
            if not self._others:
                return [self.satellites.missing(block[0], block_epochs(date).tt, slack)]
            shape, flat_members, flat_date = self._flatten(block[0], block_epochs(date))
            no_state = np.empty(flat_members.size, bool)
            for group, rows in self._groups(flat_members):
                part = Epochs(Date(*(a[rows] for a in flat_date)), self.base, epochs.context)
                if group == _ELEMENT_SETS:
                    satellites = self._satellite[flat_members[rows]]
                    no_state[rows] = self.satellites.missing(satellites, part.tt, slack)
                else:
                    no_state[rows] = ~_is_covered(self.tracks[group], part, slack)
            return [no_state.reshape(shape)]

        return blockwise(lacking, [members], epochs.date)[0]

    def state(self, members: Array, epochs: Epochs, slack: float) -> tuple[Array, _MemberError]:
        """Return a block of states, with dummy values for missing ones, and the largest error."""
        slack = max(slack, ROUNDING)
        if not self._others and members.size and epochs.date.total.size:
            states, estimate, member = self.satellites.state(
                members, epochs.tt, epochs.rates, slack
            )
            return states, (estimate, member)
        shape, members, date = self._flatten(members, epochs)
        states = np.empty((3, members.size), complex if epochs.rates else float)
        worst = ErrorEstimate(), 0
        for group, rows in self._groups(members):
            frame = self.tracks[members[rows][0]].frame
            conversion = self._conversions[id(frame)]
            # A change of reference system needs the velocity, since it shifts the event's time.
            rates = epochs.rates or conversion is not None
            part = Epochs(Date(*(a[rows] for a in date)), self.base, epochs.context, rates)
            if group == _ELEMENT_SETS:
                satellites = self._satellite[members[rows]]
                state, estimate, satellite = self.satellites.state(
                    satellites, part.tt, rates, slack
                )
                member = int(np.searchsorted(self._satellite, satellite))
            else:
                (state, estimate), member = _nearest_state(self.tracks[group], part, slack), group
            if conversion:
                points = conversion.onwards(Points(state), conversion.parameters, part)
                state = event_position(points)
            states[:, rows] = state if epochs.rates else state.real
            worst = max(worst, (estimate, member))
        return states.reshape(3, *shape), worst

    def _conversion_from(self, frame: Any) -> Conversion | None:
        if frame is self.frame or self.frame.is_equivalent_frame(frame):
            return None
        return Conversion(frame.realize_frame(AT_REST), self.frame, events=True)

    def _flatten(self, members: Array, epochs: Epochs) -> tuple[tuple[int, ...], Array, Date]:
        """Return the common shape of some members and epochs, and both as rows of that size."""
        members, day, fraction = np.broadcast_arrays(members, *getattr(epochs, self.base))
        return members.shape, members.ravel(), Date(day.ravel(), fraction.ravel())

    def _groups(self, members: Array) -> Any:
        """Group a row of entries: all those with element sets together, the rest by member."""
        return groups(np.where(self._has_elements[members], _ELEMENT_SETS, members))

    def _accuracy_warning(self, errors: list[_MemberError]) -> str:
        if not errors:
            return ""
        estimate, member = max(errors)
        warning = self.tracks[member].stitched.accuracy_warning(estimate)
        return f"{warning} That is the largest error in the stack."


class _MissingEntries:
    """The count of the entries that one call has masked, and the members that they belong to."""

    def __init__(self, tracks: Sequence[Track], members: Array) -> None:
        self._tracks, self._members = tracks, members
        self._count = self._total = 0
        self._lacking: set[int] = set()

    def add(self, missing: Array) -> None:
        """Count some newly masked entries."""
        self._count += int(missing.sum())
        self._total = max(self._total, missing.size)
        if missing.any():
            members = np.broadcast_to(self._members, missing.shape)[missing]
            self._lacking.update(np.unique(members).tolist())

    def take_warning(self) -> str:
        """Return the warning, or "" if nothing is masked, and start counting afresh."""
        names = [name for index in sorted(self._lacking) if (name := self._tracks[index].name)]
        count, self._count, self._lacking = self._count, 0, set()
        return diagnostics.masked_entries(count, self._total, names) if count else ""


def _is_covered(track: Track, epochs: Epochs, slack: float) -> Array:
    """Tell at which epochs a track has a state within ``slack`` seconds."""
    stitched = track.stitched
    return stitched.stretches(getattr(epochs, stitched.base).total * DAY, slack) >= 0


def _nearest_state(track: Track, epochs: Epochs, slack: float) -> tuple[Array, ErrorEstimate]:
    """Return a track's states at a row of epochs, and the largest error of those that it covers.

    An epoch that it does not cover gets the nearest state that it has, as a stand-in.
    """
    stitched = track.stitched
    if stitched.coverage.is_empty:
        dtype = complex if epochs.rates else float
        return np.full((3, epochs.date.day.size), _STAND_IN, dtype), ErrorEstimate()
    states, estimate = stitched.state(epochs, TRIAL)
    if estimate.metres and not (covered := _is_covered(track, epochs, slack)).all():
        _, estimate = stitched.state(epochs.at(epochs.date.where(covered), epochs.scale), TRIAL)
    return states, estimate
