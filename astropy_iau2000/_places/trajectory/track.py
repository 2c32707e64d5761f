"""One object's path: all that a single `Trajectory` holds, and what the command line works with."""

import copy
import functools
from typing import Any, Self

import numpy as np
from astropy import units as u
from astropy.coordinates import SkyCoord
from astropy.time import Time

from ..._bridge.earth_orientation import context_of
from ..._formats.orbits.records import Orbit, from_plain, to_plain
from ..._formats.progress import progress_bar
from ..._kernels.constants import DAY, J2000
from ..._kernels.epochs import Context, Epochs
from ..._kernels.numerics.vectors import Array
from ..._kernels.trajectories.coverage import ErrorEstimate
from ..._kernels.trajectories.element_sets import sgp4_library
from ..._kernels.trajectories.interpolation import InterpolationOptions
from ..._messages.options import option
from ..._messages.warnings import InputFileWarning, TrajectoryWarning, merged_warnings, warn
from ...frames import LCRS
from ...frames._skycoord import as_plain_skycoord
from ..coordinates import system_of
from ..worldline import TRIAL, Motion
from .arcs import arc_of_coordinate, arcs_of_orbit, dates_in_base, frame_named
from .barycentres import BarycentreCheck
from .diagnostics import title_of
from .results import KILOMETRES, as_coordinate, states_of_motion
from .samples import sample_components, samples_by_stretch
from .stitching import StitchedTrajectory
from .times import covered_intervals, has_calendar_date, sample_times

_SMALLEST_GAP = 1e-3  # s: an integral along the track ignores a shorter gap


class Track:
    """One object's path, from a record of an orbit file or from a coordinate.

    ``units`` are those of its results' positions and velocities.
    """

    def __init__(
        self, source: Orbit | Any, name: str | None, options: InterpolationOptions
    ) -> None:
        self.name, self.options = name, options
        self.orbit = source if isinstance(source, Orbit) else None
        self.element_sets = self.orbit.element_sets if self.orbit else ()
        self.units = KILOMETRES
        self._barycentre: BarycentreCheck | None = None
        if self.element_sets:
            sgp4_library()  # to say at once if it is missing; the rest waits until it is needed
        elif self.orbit:
            self.stitched = StitchedTrajectory(arcs_of_orbit(self.orbit, options), self.title)
            self._barycentre = BarycentreCheck(self.orbit)
        else:
            self.stitched = StitchedTrajectory([arc_of_coordinate(source, options)], self.title)
            self.units = _units_of(source)

    @classmethod
    def of_orbit(cls, orbit: Orbit, options: InterpolationOptions, file: str = "") -> Self:
        """Return the track of an object that was just read, and issue its reader's warnings.

        ``file`` is the file's name, which is put before any error about the samples.
        """
        try:
            track = cls(orbit, orbit.name or None, options)
        except ValueError as error:
            if file and orbit.segments:
                raise ValueError(f"{file}: {error}") from None
            raise
        if orbit.doubts:
            warn(" ".join(dict.fromkeys(orbit.doubts)), InputFileWarning)
        return track

    def renamed(self, name: str) -> Self:
        """Return the same path under another name, which its messages then use."""
        if name == (self.name or ""):
            return self
        track = copy.copy(self)
        track.name = name or None
        if self.orbit:
            track.orbit = self.orbit._replace(name=name)
        if self.element_sets:
            vars(track).pop("stitched", None)  # it is made again when it is needed
        else:
            track.stitched = copy.copy(self.stitched)
            track.stitched.title = track.title
        return track

    @functools.cached_property
    def stitched(self) -> StitchedTrajectory:
        """The state as a function of time. Most element sets of a catalogue never need it."""
        assert self.orbit is not None
        return StitchedTrajectory(arcs_of_orbit(self.orbit, self.options), self.title)

    @property
    def title(self) -> str:
        """The words with which a message about it begins."""
        return title_of(self.name)

    @property
    def frame(self) -> Any:
        """The frame of its states, without data or time."""
        return frame_named("teme") if self.element_sets else self.stitched.frame

    def samples(self) -> SkyCoord:
        """Return the states that were given."""
        components = sample_components(self.stitched, context_of())
        return as_coordinate(
            components, self.frame, self.units, sample_times(self.stitched), mask=None
        )

    def span(self) -> Time:
        """Return the first and the last time that are covered, or else those of the samples."""
        intervals = covered_intervals(self.stitched)
        if intervals.size:
            return intervals[[0, -1], [0, 1]]
        return sample_times(self.stitched)[[0, -1]]

    def at(self, time: Time, context: Context) -> SkyCoord:
        """Return the states at some times."""
        return states_of_motion(self.motion(), time, context, self.units)

    def motion(self, other_warning: str = "", stretches: Array | None = None) -> Motion:
        """Return the state as a function of time, for one call.

        Its ``report`` gives one warning, of ``other_warning`` and the largest error that it met.
        ``stretches``, if given, has an index into the `Coverage` for each of a row of times. It
        says from which side of a manoeuvre or a change of arc each state is taken.
        """
        stitched, worst = self.stitched, ErrorEstimate()

        def state(block: list[Array], epochs: Epochs, slack: float) -> Array:
            nonlocal worst
            if block:
                date = getattr(epochs, stitched.base)
                in_base = epochs.at(date, stitched.base)
                states, estimate = stitched.state_in_stretches(block[0], date.total * DAY, in_base)
            else:
                states, estimate = stitched.state(epochs, slack)
            if slack != TRIAL:
                worst = max(worst, estimate)
            return states

        def report() -> None:
            nonlocal worst
            message = f"{other_warning} {stitched.accuracy_warning(worst)}".strip()
            worst = ErrorEstimate()
            if message:
                warn(message, TrajectoryWarning)

        arrays = [] if stretches is None else [stretches]
        return Motion(stitched.frame, state, arrays, needs=stitched.needs, report=report)

    def barycentre_warning(self, context: Context) -> str:
        """Return the warning for combining these states with an ephemeris, or ""."""
        return self._barycentre.warning(self.title, context) if self._barycentre else ""

    def at_covered_samples(self) -> SkyCoord:
        """Return the states at the samples' times, each once, less those that are not covered."""
        times = sample_times(self.stitched)
        covered = samples_by_stretch(self.stitched, padded=False)
        if any(indices.size for indices in covered):
            times = times[np.unique(np.concatenate(covered))]
        _, distinct = np.unique(times.jd1 - J2000 + times.jd2, return_index=True)
        return self.at(times[distinct], context_of())

    def seconds_of(self, time: Time) -> Array:
        """Return times as seconds from J2000, in the scale of the coverage: TT or TDB."""
        lunar = system_of(self.frame) is LCRS
        return dates_in_base(time, self.stitched.base, lunar=lunar).total * DAY

    def require_no_gap(self, time: Time) -> None:
        """Refuse covered times that have a gap between them, over which no integral can go."""
        stretches, coverage = self.stitched.stretches(self.seconds_of(time)), self.stitched.coverage
        if not (stretches := stretches[stretches >= 0]).size:
            return
        first, last = stretches.min(), stretches.max()
        gaps = coverage.starts[first + 1 : last + 1] - coverage.ends[first:last]
        if (gaps > _SMALLEST_GAP).any():
            raise ValueError(
                f"{self.title} has a gap of {gaps.max():.6g} s between these times, over which "
                "nothing can be integrated. Take each of its intervals by itself, or bridge a gap "
                f"within one segment with {option('max_gap')}."
            )

    def reached_without_gap(self, time: Time) -> Array:
        """Tell which of a row of times an integral from the first of them can reach."""
        stretches, coverage = self.stitched.stretches(self.seconds_of(time)), self.stitched.coverage
        if stretches[0] < 0:
            return np.zeros(time.shape, bool)
        gaps_before = np.r_[0, np.cumsum(coverage.starts[1:] - coverage.ends[:-1] > _SMALLEST_GAP)]
        return (stretches >= 0) & (gaps_before[stretches] == gaps_before[stretches[0]])

    def describe(self) -> str:
        """Return its name, frame and span, as in "'E18' in ITRS, 2024-... to 2024-... TAI"."""
        name = f"{self.name!r} " if self.name else ""
        if self.element_sets and self.stitched.coverage.is_empty:
            return f"{name}in TEME, with no state"
        span = Time(self.span(), precision=0)
        first, last = (
            time.isot if has_calendar_date(time) else f"JD {time.jd:.1f}" for time in span
        )
        return f"{name}in {type(self.frame).__name__}, {first} to {last} {span.scale.upper()}"

    def to_record(self) -> dict[str, Any]:
        """Return what a pickle stores, which holds no private class."""
        record = {"name": self.name, "rule": self.options._asdict()}
        if self.orbit:
            return record | {"orbit": to_plain(self.orbit)}
        return record | {"coord": as_plain_skycoord(self.samples())}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        """Undo `to_record`."""
        source = record["coord"] if "coord" in record else from_plain(record["orbit"])
        return cls(source, record["name"], InterpolationOptions(**record["rule"]))


def tracks_of_orbits(orbits: list[Orbit], options: InterpolationOptions, file: str) -> list[Track]:
    """Return the tracks of a file's objects, with one warning and a bar if that takes long."""
    tracks = []
    with merged_warnings(), progress_bar(len(orbits), "Preparing", "objects") as bar:
        for orbit in orbits:
            tracks.append(Track.of_orbit(orbit, options, file))
            bar.update()
    return tracks


def _units_of(coord: Any) -> tuple[u.UnitBase, u.UnitBase]:
    """Return the units of a coordinate's positions and velocities."""
    length = (coord.data.x if hasattr(coord.data, "x") else coord.cartesian.x).unit
    speed = getattr(coord.data.differentials.get("s"), "d_x", None)
    return length, length / u.s if speed is None else speed.unit
