"""A place that is interpolated between samples."""

import os
from typing import Any, Literal, Self

from astropy import units as u
from astropy.coordinates import BaseCoordinateFrame, SkyCoord
from astropy.time import Time

from ..._bridge.arguments import TimeLike, require_time
from ..._bridge.earth_orientation import EarthOrientation, context_of
from ..._bridge.ephemeris import Ephemeris
from ..._bridge.leap_seconds import adopt_installed_leap_seconds
from ..._formats.orbits.records import Orbit
from ..._formats.text import PathLike
from ..._kernels.epochs import Context
from ..._kernels.numerics.vectors import Array
from ..._kernels.trajectories.interpolation import InterpolationOptions
from ..._messages.warnings import merged_warnings
from ..worldline import Motion, Worldline
from .arcs import interpolation_options
from .samples import short_step
from .times import covered_intervals, subdivided
from .track import Track

Method = Literal["hermite", "lagrange"]


class Trajectory(Worldline):
    """The path of a satellite, a spacecraft or a small body, with a state at each time.

    It is a place: every ``observer``, ``position`` and clock argument takes it. Between samples
    the state comes from Hermite's or Lagrange's polynomials, whichever suits them better, of
    degree 11 at most. Nothing is extrapolated, and a time in a gap is refused. Where the samples
    are too sparse, an `AccuracyWarning` gives the estimated error. It is immutable.

    Parameters
    ----------
    coord : frame or `~astropy.coordinates.SkyCoord`
        From 2 to 20 million positions along their ``obstime``, with or without velocities, in one
        of our frames, the ITRS or TEME. Masked ones are left out. Two velocities at one time are
        a manoeuvre, across which no polynomial reaches.
    name : str, optional
        For messages.
    method : {"hermite", "lagrange"}, optional
        With ``points``, the polynomial to use whatever the samples or their file suggest.
        Lagrange's interpolates any velocities apart from the positions.
    points : int, optional
        Through how many samples it goes, from 2 to 32.
    max_gap : `~astropy.units.Quantity`, optional
        The longest step to bridge. By default, a gap is a step over 8 times those around it.
    tolerance : `~astropy.units.Quantity`, optional
        The estimated error that needs no warning. The default is 1 m and ten times the samples'
        rounding, or 1e-11 of the distance from the centre if that is more.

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
        self._track = Track(coord, name, interpolation_options(method, points, max_gap, tolerance))

    @classmethod
    def read(
        cls,
        path: PathLike,
        name: str | int | None = None,
        *,
        method: Method | None = None,
        points: int | None = None,
        max_gap: u.Quantity | None = None,
        tolerance: u.Quantity | None = None,
    ) -> Self:
        """Return the trajectory in an orbit file, whose format is told from its content.

        The formats are SP3, CCSDS OEM and OMM, JPL Horizons' vector tables, ILRS CPF, STK's ``.e``,
        missions' orbit FITS, TLE and SPK, plain or compressed. Element sets and SPK need the extra
        ``orbits``. A file of text may hold 256 MiB. See :doc:`/orbit_files`.

        Parameters
        ----------
        path : path-like
            A local file.
        name : str or int, optional
            One of several objects, in any letter case: its name, its international designator, or
            its number in the satellite catalogue or in NAIF's.
        method, points, max_gap, tolerance : optional
            As for the class. They do not apply to element sets or to SPK.
        """
        from ..._formats.orbits.reading import read_orbits, select_object

        options = interpolation_options(method, points, max_gap, tolerance)
        adopt_installed_leap_seconds()
        orbit = select_object(read_orbits(path), name, path)
        return cls._of_track(Track.of_orbit(orbit, options, str(path)))

    @classmethod
    def read_all(
        cls,
        path: PathLike,
        *,
        method: Method | None = None,
        points: int | None = None,
        max_gap: u.Quantity | None = None,
        tolerance: u.Quantity | None = None,
    ) -> dict[str, Self]:
        """Return the trajectory of each object in a file, by name; the options are `read`'s."""
        from ..._formats.orbits.reading import read_orbits

        options = interpolation_options(method, points, max_gap, tolerance)
        adopt_installed_leap_seconds()
        with merged_warnings():
            tracks = [Track.of_orbit(orbit, options, str(path)) for orbit in read_orbits(path)]
        return {track.name or "": cls._of_track(track) for track in tracks}

    @classmethod
    def _of_track(cls, track: Track) -> Self:
        trajectory = cls.__new__(cls)
        trajectory._track = track
        return trajectory

    @classmethod
    def _of(cls, orbit: Orbit) -> "Trajectory":
        return trajectory_of_orbit(orbit)

    def _finer(self, time: Time) -> tuple[Time, Array]:
        return integration_times(self, time)

    @property
    def name(self) -> str | None:
        """The object's name."""
        return self._track.name

    @property
    def samples(self) -> SkyCoord:
        """The states that were given, in the trajectory's frame; with velocities if all had them.

        For element sets they are the states at their epochs, and for a kernel those at the ends
        of its records.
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

        Parameters
        ----------
        time : `~astropy.time.Time`
            Of any shape. As for an ``obstime``, scales are related at the geocentre.
        earth_orientation, ephemeris : optional
            The data to use in place of the defaults.
        """
        return self._track.at(require_time(time), context_of(earth_orientation, ephemeris))

    def _motion(self, context: Context) -> Motion:
        return self._track.motion(self._track.barycentre_warning(context))

    def _without_time(self) -> SkyCoord:
        return self._track.at_covered_samples()

    def __reduce__(self) -> tuple[Any, ...]:
        return self._restore, (self._track.to_record(),)

    @classmethod
    def _restore(cls, record: dict[str, Any]) -> Self:
        """Unpickle. Stored pickles name this method."""
        return cls._of_track(Track.from_record(record))

    def __repr__(self) -> str:
        return f"<Trajectory {self._track.describe()}>"


def trajectory_of_orbit(orbit: Orbit) -> Trajectory:
    """Return the trajectory of a record that a reader has made."""
    return Trajectory._of_track(Track.of_orbit(orbit, InterpolationOptions()))


def finest_step(trajectory: Trajectory) -> float:
    """Return seconds in which the motion changes little: about a 200th of an orbit, or less."""
    return short_step(trajectory._track.stitched)


def integration_times(trajectory: Trajectory, time: Time) -> tuple[Time, Array]:
    """Add enough times to a row of them to integrate along the path, and refuse a gap.

    Return all the times, and the indices of the given ones among them.
    """
    trajectory._track.require_no_gap(time)
    return subdivided(time, finest_step(trajectory))
