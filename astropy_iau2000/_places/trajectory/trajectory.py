"""The public class for the path of one object, or for a stack of many."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, Protocol, Self

import numpy as np
from astropy import units as u
from astropy.coordinates import BaseCoordinateFrame, SkyCoord
from astropy.time import Time
from astropy.utils.masked import Masked
from numpy.typing import NDArray

from ..._bridge.arguments import TimeLike, require_time
from ..._bridge.earth_orientation import EarthOrientation, context_of
from ..._bridge.ephemeris import Ephemeris
from ..._bridge.leap_seconds import adopt_installed_leap_seconds
from ..._formats.orbits.records import Orbit
from ..._formats.text import FileLike, file_label
from ..._kernels.epochs import Context
from ..._kernels.numerics.vectors import Array
from ..._kernels.trajectories.interpolation import InterpolationOptions
from ..._messages.warnings import TrajectoryWarning, warn
from ...frames._base import FrameError
from ..worldline import Motion, Worldline
from .arcs import interpolation_options
from .diagnostics import masked_entries
from .results import states_of_motion
from .samples import short_step
from .stacking import TrackStack
from .times import covered_intervals, subdivided
from .track import Track, tracks_of_orbits

Method = Literal["hermite", "lagrange"]


class SatrecLike(Protocol):
    """A ``Satrec`` of the package sgp4, described so that sgp4 need not be installed."""

    @property
    def no_kozai(self) -> float:
        """The mean motion, in radians a minute."""


class Trajectory(Worldline):
    """The path of a satellite, a spacecraft or a small body, with a state at each time.

    Give it wherever a function takes a place, as in ``observer`` or ``position``. Between samples
    the state comes from Hermite's or Lagrange's polynomials, whichever suits them better, of
    degree 11 at most. Nothing is extrapolated, and a time in a gap is refused. Where the samples
    are too sparse, a `TrajectoryWarning` gives the estimated error. It is immutable.

    Make one from a coordinate, with `read` from an orbit file, or with `from_elements` from a
    two-line element set. `stack` joins many into an array, such as a catalogue of satellites.

    Parameters
    ----------
    coord : frame or `~astropy.coordinates.SkyCoord`
        From 2 to 20 million positions along their ``obstime``, with or without velocities, in one
        of this package's frames, the ITRS or TEME. Masked ones are left out. Two velocities at one
        time are a manoeuvre, across which no polynomial reaches.
    name : str, optional
        For messages.
    method : {"hermite", "lagrange"}, optional
        With ``points``, the polynomial to use whatever the samples or their file suggest.
        With "lagrange", velocities are interpolated separately from the positions.
    points : int, optional
        The number of samples that each polynomial goes through, from 2 to 32.
    max_gap : `~astropy.units.Quantity`, optional
        The longest step to bridge. By default, a gap is a step over 8 times those around it.
    tolerance : `~astropy.units.Quantity`, optional
        The largest estimated error that brings no warning. The default is 1 m plus ten times the
        samples' rounding, or 1e-11 of the distance from the centre if that is more.

    Examples
    --------
    >>> import astropy.units as u
    >>> import astropy_iau2000 as iau
    >>> import numpy as np
    >>> from astropy.time import Time
    >>> times = Time("2024-03-01T00:00:00") + np.arange(30) * u.min
    >>> angle = np.arange(30) * 3.7 * u.deg
    >>> x, y, z = [np.cos(angle), np.sin(angle), np.zeros(30)] * u.km * 7000
    >>> track = iau.Trajectory(iau.GCRS2000(x=x, y=y, z=z, obstime=times))
    >>> state = track.at(Time("2024-03-01T00:10:30"))
    >>> print(f"{state.cartesian.norm():.6f}, {state.velocity.norm():.4f}")
    7000.000000 km, 7.5340 km / s
    """

    # A single trajectory has only `_path`, a `Track`. For a stack `_path` is a `TrackStack`, and
    # two arrays of the stack's shape have each member's index in it, and each member's name.
    _path: Track | TrackStack
    _members: Array
    _names: Array

    def __init__(
        self,
        coord: SkyCoord | BaseCoordinateFrame,
        name: str | None = None,
        *,
        method: Method | None = None,
        points: int | None = None,
        max_gap: u.Quantity | None = None,
        tolerance: u.Quantity | None = None,
    ) -> None:
        if isinstance(coord, str | os.PathLike):
            raise TypeError("Trajectory takes a coordinate. For a file use Trajectory.read(path).")
        self._path = Track(coord, name, interpolation_options(method, points, max_gap, tolerance))

    @classmethod
    def read(
        cls,
        path: FileLike,
        name: str | int | None = None,
        *,
        method: Method | None = None,
        points: int | None = None,
        max_gap: u.Quantity | None = None,
        tolerance: u.Quantity | None = None,
        ignore_checksums: bool = False,
    ) -> Self:
        """Return the trajectory in an orbit file, whose format is told from its content.

        The formats are SP3, CCSDS OEM and OMM, JPL Horizons' vector tables, ILRS CPF, STK's ``.e``,
        missions' orbit FITS, TLE and SPK, plain or compressed. Element sets and SPK need the extra
        ``orbits``. A file of text may hold 256 MiB. See :doc:`/orbit_files`.

        Parameters
        ----------
        path : path-like or file-like
            A local file, an open file or a `~io.StringIO`. SPK and FITS must be on disk.
        name : str or int, optional
            One of several objects, in any letter case: its name, its international designator, or
            its number in the satellite catalogue or in NAIF's.
        method, points, max_gap, tolerance : optional
            As for the class. They do not apply to element sets or to SPK.
        ignore_checksums : bool, optional
            Whether to accept a TLE whose checksum is wrong, as after editing by hand.
        """
        from ..._formats.orbits.reading import read_orbit

        options = interpolation_options(method, points, max_gap, tolerance)
        adopt_installed_leap_seconds()
        orbit = read_orbit(path, name, ignore_checksums=ignore_checksums)
        return cls._of_track(Track.of_orbit(orbit, options, file_label(path)))

    @classmethod
    def read_all(
        cls,
        path: FileLike,
        *,
        method: Method | None = None,
        points: int | None = None,
        max_gap: u.Quantity | None = None,
        tolerance: u.Quantity | None = None,
        ignore_checksums: bool = False,
    ) -> dict[str, Self]:
        """Return the trajectory of each object in a file, by name; the options are `read`'s.

        Element sets that cannot be used are left out, with one warning. Give the result to
        `stack` to work with all the objects at once.
        """
        from ..._formats.orbits.reading import read_orbits

        options = interpolation_options(method, points, max_gap, tolerance)
        adopt_installed_leap_seconds()
        orbits = read_orbits(path, ignore_checksums=ignore_checksums)
        tracks = tracks_of_orbits(orbits, options, file_label(path))
        return {track.name or "": cls._of_track(track) for track in tracks}

    @classmethod
    def from_elements(
        cls,
        elements: str | Iterable[str] | Mapping[str, object] | SatrecLike,
        name: str | None = None,
        *,
        ignore_checksums: bool = False,
    ) -> Self:
        """Return a satellite's trajectory from mean elements, which SGP4 propagates.

        The states are in TEME. They are good to about 1 km at the epoch, and lose some 3 km a day:
        beyond 7 days there is a warning, and beyond 90 days no state. There is also none after SGP4
        first finds that the satellite has decayed. This needs the extra ``orbits``.

        Parameters
        ----------
        elements : str, list of str, dict or ``sgp4.api.Satrec``
            A two-line element set (TLE) as one string or as its lines, with or without a line for
            the name; or an Orbit Mean-Elements Message (OMM) as a dict, as CelesTrak's JSON has it.
            For a row of a table of OMMs, give ``dict(row)``.
        name : str, optional
            In place of the name or the catalogue number that the elements have.
        ignore_checksums : bool, optional
            Whether to accept a TLE whose checksum is wrong, as after editing by hand.

        Examples
        --------
        >>> import astropy_iau2000 as iau
        >>> vanguard = iau.Trajectory.from_elements([
        ...     "1 00005U 58002B   00179.78495062  .00000023  00000-0  28098-4 0  4753",
        ...     "2 00005  34.2682 348.7242 1859667 331.7664  19.3264 10.82419157413667"])
        >>> vanguard.at("2000-06-30T18:50:19.733568").cartesian.xyz.round(3)
        <Quantity [-9060.474,  4658.71 ,   813.687] km>
        """
        from ..._formats.orbits.reading import orbit_from_elements

        if not isinstance(name, str | None):
            raise TypeError(f"name must be a string, not a {type(name).__name__}.")
        if name and name.startswith(("1 ", "2 ")) and len(name) > 60:
            raise TypeError("Give the lines of a TLE as one argument: from_elements([one, two]).")
        adopt_installed_leap_seconds()
        orbit = orbit_from_elements(elements, ignore_checksums=ignore_checksums)
        orbit = orbit._replace(name=name or orbit.name)
        return cls._of_track(Track.of_orbit(orbit, InterpolationOptions()))

    @classmethod
    def stack(cls, tracks: "Iterable[Trajectory] | Mapping[str, Trajectory]") -> Self:
        """Return many trajectories as one, of shape ``(n,)``, which is far faster than a loop.

        A stack is a place like any other. It has `names`, a `shape`, a length and indexing, and
        broadcasts against times: ``stack[:, None].at(times)`` has every member at every time.
        An integer or a name gives back one member, and a list of them a smaller stack.

        Where a member has no state, because it has decayed or the time is in a gap or outside its
        span, the entry is masked, and one `TrajectoryWarning` counts such entries.

        Parameters
        ----------
        tracks : list or dict of `Trajectory`
            Single trajectories of any kind, such as `read_all` returns. A dict's keys are the
            names. If their frames differ, the stack's is `GCRS2000` when all are the Earth's,
            `LCRS` when all are the Moon's, and else `BCRS`.

        Examples
        --------
        >>> import astropy_iau2000 as iau
        >>> elements = {
        ...     "EPOCH": "2024-03-01T00:00:00", "ECCENTRICITY": 0.001, "INCLINATION": 53,
        ...     "RA_OF_ASC_NODE": 0, "ARG_OF_PERICENTER": 0, "MEAN_ANOMALY": 0, "BSTAR": 0}
        >>> stack = iau.Trajectory.stack({
        ...     name: iau.Trajectory.from_elements(elements | {"MEAN_MOTION": revolutions})
        ...     for name, revolutions in [("low", 15.0), ("high", 2.0)]})
        >>> states = stack[:, None].at(["2024-03-01T06:00", "2024-03-01T12:00"])
        >>> states.cartesian.norm().round()
        <Quantity [[ 6950.,  6953.],
                   [26637., 26584.]] km>
        """
        if isinstance(tracks, Trajectory) and not tracks.shape:
            raise TypeError("stack takes a list or a dict of trajectories: stack([one, two]).")
        members = list(tracks.values() if isinstance(tracks, Mapping) else tracks)
        if not members:
            raise ValueError("A stack needs one trajectory at least.")
        for member in members:
            if not isinstance(member, Trajectory):
                raise TypeError(
                    f"A stack is made of trajectories, not of a {type(member).__name__}. For a "
                    "file use Trajectory.stack(Trajectory.read_all(path))."
                )
            if member.shape:
                raise ValueError(
                    "A stack is made of single trajectories, not of stacks. To join two stacks "
                    "use Trajectory.stack([*first, *second])."
                )
        names = list(tracks) if isinstance(tracks, Mapping) else [m.name or "" for m in members]
        stack = TrackStack(
            [member._track.renamed(str(name)) for member, name in zip(members, names, strict=True)]
        )
        return cls._of_stack(stack, np.arange(len(members)), np.array(names, str))

    @classmethod
    def _of_track(cls, track: Track) -> Self:
        trajectory = cls.__new__(cls)
        trajectory._path = track
        return trajectory

    @classmethod
    def _of_stack(cls, stack: TrackStack, members: Array, names: Array) -> Self:
        trajectory = cls.__new__(cls)
        trajectory._path, trajectory._members, trajectory._names = stack, members, names
        return trajectory

    @property
    def _track(self) -> Track:
        """The track of a single trajectory, for what a stack cannot give."""
        if isinstance(self._path, TrackStack):
            raise ValueError(
                "This needs one trajectory, not a stack, whose members each have their own samples "
                "and span. Choose one by its index or its name: stack[0]."
            )
        return self._path

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of a stack, or ``()`` for a single trajectory."""
        return self._members.shape if isinstance(self._path, TrackStack) else ()

    @property
    def name(self) -> str | None:
        """The object's name; None if it has none, and for a stack."""
        return None if isinstance(self._path, TrackStack) else self._path.name

    @property
    def names(self) -> NDArray[np.str_]:
        """The names of a stack's members, as an array of its shape; "" where one has none."""
        return self._names.copy() if self.shape else np.array(self.name or "")

    @property
    def samples(self) -> SkyCoord:
        """The states that were given, in the trajectory's frame; with velocities if all had them.

        For element sets they are the states at their epochs, and for an SPK file those at the ends
        of its records. A stack has none: ask one of its members, as for `intervals` and `span`.
        """
        return self._track.samples()

    @property
    def intervals(self) -> Time:
        """The start and the end of each interval between gaps, with shape ``(intervals, 2)``."""
        return covered_intervals(self._track.stitched)

    @property
    def span(self) -> Time:
        """The first and the last time that are covered; there may be gaps between them."""
        return self._track.span()

    def at(
        self,
        time: TimeLike,
        *,
        earth_orientation: EarthOrientation | None = None,
        ephemeris: Ephemeris | None = None,
    ) -> SkyCoord:
        """Return the positions and velocities at some times, in the trajectory's own frame.

        The result's ``transform_to`` uses this package's transformations, even from one of
        Astropy's frames to another, as from TEME to AltAz.

        Parameters
        ----------
        time : `~astropy.time.Time`
            Of any shape that broadcasts with `shape`. As for an ``obstime``, scales are related at
            the geocentre. A single trajectory refuses a time that it does not cover, and a stack
            masks it.
        earth_orientation, ephemeris : optional
            The data to use in place of the defaults.
        """
        path, context = self._path, context_of(earth_orientation, ephemeris)
        motion = path.motion(self._members) if isinstance(path, TrackStack) else path.motion()
        return states_of_motion(motion, require_time(time), context, path.units)

    def _motion(self, context: Context) -> Motion:
        path, warning = self._path, self._path.barycentre_warning(context)
        if isinstance(path, TrackStack):
            return path.motion(self._members, warning)
        return path.motion(warning)

    def _without_time(self) -> SkyCoord:
        if self.shape:
            raise FrameError(
                "A stack of trajectories needs a time, since its members have no samples in "
                "common. Pass time=, or give stack.at(time)."
            )
        return self._track.at_covered_samples()

    def __bool__(self) -> bool:
        return 0 not in self.shape

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("A single Trajectory has no len(). For its samples use .samples.")
        return self.shape[0]

    def __iter__(self) -> Iterator[Self]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, key: Any) -> Self:
        stack = self._path
        if not isinstance(stack, TrackStack):
            raise TypeError(
                "A single Trajectory cannot be indexed. Use at() for its states, or "
                "Trajectory.stack for an array of trajectories."
            )
        if isinstance(key, str | list | np.ndarray) and np.asarray(key).dtype.kind == "U":
            key = self._indices_of(np.asarray(key))
        if isinstance(key, Masked | np.ma.MaskedArray) and key.dtype == bool:
            key = key.filled(False)  # such as alt > 0, for a member that has no state
        members, names = self._members[key], self._names[key]
        if not members.shape:
            return self._of_track(stack.tracks[members])
        used, renumbered = np.unique(members, return_inverse=True)
        if 0 < used.size < len(stack.tracks):  # the others must not cost time or decide the frame
            stack = TrackStack([stack.tracks[index] for index in used])
            members = renumbered.reshape(members.shape)
        return self._of_stack(stack, members, names)

    def _indices_of(self, names: Array) -> tuple[Array, ...]:
        """Return the index that picks members by their names; refuse a name that two share."""
        flat_indices = []
        for name in names.ravel().tolist():
            matches = np.flatnonzero(self._names == name)
            if not matches.size:
                raise KeyError(f"The stack has no member called {name!r}; see its names.")
            if (count := np.unique(self._members.flat[matches]).size) > 1:
                raise KeyError(
                    f"{count:,} members of the stack are called {name!r}. Take them all with "
                    f"stack[stack.names == {name!r}], or one by its index."
                )
            flat_indices.append(matches[0])
        return np.unravel_index(np.array(flat_indices, np.intp).reshape(names.shape), self.shape)

    def __reduce__(self) -> tuple[Any, ...]:
        if isinstance(self._path, Track):
            return self._restore, (self._path.to_record(),)
        tracks = [track.to_record() for track in self._path.tracks]
        return self._restore, ({"tracks": tracks, "members": self._members, "names": self._names},)

    @classmethod
    def _restore(cls, record: dict[str, Any]) -> Self:
        """Unpickle. Stored pickles name this method."""
        if "tracks" not in record:
            return cls._of_track(Track.from_record(record))
        stack = TrackStack([Track.from_record(track) for track in record["tracks"]])
        return cls._of_stack(stack, record["members"], record["names"])

    def __repr__(self) -> str:
        if isinstance(self._path, Track):
            return f"<Trajectory {self._path.describe()}>"
        names = [repr(name) for name in self._names.flat[:3].tolist()]
        if self._names.size > 3:
            names.append("...")
        frame = type(self._path.frame).__name__
        return f"<Trajectory stack of shape {self.shape} in {frame}: {', '.join(names)}>"


def trajectory_of_orbit(orbit: Orbit) -> Trajectory:
    """Return the trajectory of a record that a reader has made."""
    return Trajectory._of_track(Track.of_orbit(orbit, InterpolationOptions()))


def finest_step(trajectory: Trajectory) -> float:
    """Return a step, in seconds, over which the motion changes little; see `short_step`."""
    return min(short_step(track.stitched) for track in _tracks_of(trajectory))


def integration_times(trajectory: Trajectory, time: Time) -> tuple[Time, Array]:
    """Add enough times to a row of them to integrate along the path, and refuse a gap.

    Return all the times, and the indices of the given ones among them. A stack refuses nothing:
    it gets a row for each member, masked from where that member first has no state.
    """
    if trajectory.shape[-1:] not in ((), (1,)):
        raise ValueError(
            "The times of an integral run along the last axis, so a stack must have length 1 "
            "there. Give stack[:, None]."
        )
    finer, given = subdivided(time, finest_step(trajectory))
    path = trajectory._path
    if isinstance(path, Track):
        path.require_no_gap(finer)
        return finer, given
    members = trajectory._members[..., 0]
    unreached = ~np.array([track.reached_without_gap(finer) for track in path.tracks])[members]
    if not unreached.any():
        return finer, given
    lacking = np.unique(members[unreached.any(axis=-1)])
    names = [name for index in lacking if (name := path.tracks[index].name)]
    masked = unreached[..., given]
    message = masked_entries(int(masked.sum()), masked.size, names)
    warn(f"{message} An integral is masked from the first such time on.", TrajectoryWarning)
    rows = np.broadcast_to(finer, unreached.shape, subok=True).copy()
    rows[unreached] = np.ma.masked
    return rows, given


def _tracks_of(trajectory: Trajectory) -> Sequence[Track]:
    path = trajectory._path
    return path.tracks if isinstance(path, TrackStack) else [path]
