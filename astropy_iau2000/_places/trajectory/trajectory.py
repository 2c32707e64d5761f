"""A place that is interpolated between samples."""

import os
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from astropy import units as u
from astropy.coordinates import CartesianDifferential, CartesianRepresentation, SkyCoord
from astropy.time import Time

from ..._bridge.earth_orientation import EarthOrientation, context_of
from ..._bridge.ephemeris import Ephemeris
from ..._bridge.leap_seconds import adopt_installed_leap_seconds
from ..._bridge.masks import Mask, quantity
from ..._bridge.times import Timing
from ..._formats.orbits.records import Orbit, from_plain, to_plain
from ..._formats.text import PathLike
from ..._kernels.constants import DAY, J2000
from ..._kernels.epochs import Context
from ..._kernels.numerics import dual
from ..._kernels.numerics.blocks import blockwise
from ..._kernels.numerics.vectors import Array
from ..._kernels.trajectories.interpolation import InterpolationOptions
from ..._messages.warnings import merged_warnings, warn
from ...frames import LCRS
from ...frames._edges import realize
from ...frames._steps import Needs
from ..coordinates import system_of
from ..worldline import TRIAL, Motion, Worldline
from .arcs import dates_of, interpolation_options, leg_of_coordinate, legs_of_orbit
from .barycentres import Barycentre
from .stitching import StitchedTrajectory
from .times import covered_times, sample_times, subdivided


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
        coord: Any,
        name: str | None = None,
        *,
        method: str | None = None,
        points: int | None = None,
        max_gap: u.Quantity | None = None,
        tolerance: u.Quantity | None = None,
    ) -> None:
        if isinstance(coord, str | os.PathLike):
            raise TypeError("Trajectory takes a coordinate. For a file use Trajectory.read(path).")
        self._adopt_samples(coord, name, interpolation_options(method, points, max_gap, tolerance))

    def _adopt_samples(self, coord: Any, name: str | None, rule: InterpolationOptions) -> None:
        self._name, self._rule = name, rule
        self._orbit: Orbit | None = None
        self._barycentre: Barycentre | None = None
        self._course = StitchedTrajectory([leg_of_coordinate(coord, self._rule)], self._title)
        unit = (coord.data.x if hasattr(coord.data, "x") else coord.cartesian.x).unit
        speed = getattr(coord.data.differentials.get("s"), "d_x", None)
        self._units = unit, unit / u.s if speed is None else speed.unit

    @classmethod
    def read(
        cls,
        path: PathLike,
        name: str | int | None = None,
        *,
        method: str | None = None,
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

        rule = interpolation_options(method, points, max_gap, tolerance)
        adopt_installed_leap_seconds()
        return cls._of(select_object(read_orbits(path), name, path), rule)

    @classmethod
    def read_all(cls, path: PathLike, **options: Any) -> dict[str, Self]:
        """Return the trajectory of each object in a file, by name; the options are `read`'s."""
        from ..._formats.orbits.reading import read_orbits

        rule = interpolation_options(**options)
        adopt_installed_leap_seconds()
        with merged_warnings():
            return {orbit.name: cls._of(orbit, rule) for orbit in read_orbits(path)}

    @classmethod
    def _of(cls, orbit: Orbit, rule: InterpolationOptions | None = None) -> Self:
        """Return the trajectory of a file's object, with a warning of what the file leaves open."""
        track = cls.__new__(cls)
        track._adopt(orbit, rule or InterpolationOptions())
        if orbit.doubts:
            warn(" ".join(dict.fromkeys(orbit.doubts)))
        return track

    def _adopt(self, orbit: Orbit, rule: InterpolationOptions) -> None:
        self._name, self._rule, self._orbit = orbit.name or None, rule, orbit
        self._course = StitchedTrajectory(legs_of_orbit(orbit, rule), self._title)
        self._units, self._barycentre = (u.km, u.km / u.s), Barycentre(orbit)

    @property
    def name(self) -> str | None:
        """The object's name."""
        return self._name

    @property
    def samples(self) -> SkyCoord:
        """The states that were given, in the trajectory's frame; with velocities if all had them.

        For element sets they are the states at their epochs, and for a kernel those at the ends
        of its records.
        """
        context, legs = context_of(), self._course.legs
        parts = [self._course.samples(leg, context) for leg in legs]
        rows = list(np.hstack([part.position for part in parts]))
        velocities = [part.velocity for part in parts if part.velocity is not None]
        if len(velocities) == len(parts):
            rows += list(np.hstack(velocities))
        return self._coordinate(rows, sample_times(self._course), None)

    @property
    def intervals(self) -> Time:
        """The start and the end of each stretch between gaps, with shape ``(stretches, 2)``."""
        return covered_times(self._course)

    @property
    def span(self) -> Time:
        """The first and the last time that are covered; there may be gaps between them."""
        runs = self.intervals
        return runs[[0, -1], [0, 1]] if runs.size else sample_times(self._course)[[0, -1]]

    def at(
        self,
        time: Time,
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
        course, motion = self._course, self._course.motion()
        context = context_of(earth_orientation, ephemeris)
        timing = Timing(time, context, lunar=system_of(course.frame) is LCRS)
        timing.check_orientation(
            terrestrial=Needs.ROTATION in course.needs,
            celestial=Needs.CELESTIAL_POLE in course.needs,
        )
        epochs = timing.epochs.blocks(rates=True)
        slack = TRIAL if timing.mask is not None and timing.mask.all() else 0.0

        def states(date: list[Array]) -> list[Array]:
            state = motion.state([], epochs(date), slack)
            return [*state.real, *dual.rate(state)]

        rows = blockwise(states, timing.epochs.date)
        motion.report()
        return self._coordinate(rows, time, timing.mask)

    def _motion(self, context: Context) -> Motion:
        return self._course.motion(self._doubt(context))

    def _doubt(self, context: Context) -> str:
        """Return what to say if these states meet those of the ephemeris, or nothing."""
        return self._barycentre.doubt(self._title, context) if self._barycentre else ""

    def _without_time(self) -> SkyCoord:
        """Return the states at those of the samples' times that are covered, each time once."""
        times, covered = sample_times(self._course), self._stretches() >= 0
        times = times[covered] if covered.any() else times
        return self.at(times[np.unique(times.jd1 - J2000 + times.jd2, return_index=True)[1]])

    def _stretches(self, time: Time | None = None) -> Array:
        """Return for some times, or the samples, the unbroken stretch that each is in, or -1."""
        course = self._course
        if time is None:
            return np.concatenate([course.sample_stretches(i) for i in range(len(course.legs))])
        timing = Timing(time, context_of(), lunar=system_of(course.frame) is LCRS)
        return course.stretches(dates_of(timing.epochs, course.base).total * DAY)

    def _finer(self, time: Time) -> tuple[Time, Array]:
        """Return a row of times with enough between them to integrate over, and their places."""
        stretches = self._stretches(time)
        coverage = self._course.coverage
        if (stretches >= 0).all() and time.size:
            first, last = stretches.min(), stretches.max()
            holes = coverage.starts[first + 1 : last + 1] - coverage.ends[first:last]
            if (holes > 1e-3).any():
                raise ValueError(
                    f"{self._title} has a gap of {holes.max():.6g} s between these times, over "
                    "which nothing can be integrated. Take each of its intervals by itself, or "
                    "bridge a gap within one segment with max_gap=."
                )
        return subdivided(time, self._course.finest_step())

    @property
    def _has_elements(self) -> bool:
        return bool(self._orbit and self._orbit.element_sets)

    @property
    def _aliases(self) -> tuple[str, ...]:
        return self._orbit.aliases if self._orbit else ()

    @property
    def _title(self) -> str:
        return f"The trajectory of {self._name}" if self._name else "The trajectory"

    def _coordinate(self, rows: Sequence[Array], time: Time, mask: Mask) -> SkyCoord:
        """Return three or six rows in SI units, which may be overwritten, as a coordinate."""
        parts = []
        for index, row in enumerate(rows):
            unit = self._units[index // 3]
            row /= unit.to(u.m / u.s if index > 2 else u.m)
            parts.append(quantity(row, unit, mask))
        moving = CartesianDifferential(*parts[3:], copy=False) if parts[3:] else None
        data = CartesianRepresentation(*parts[:3], differentials=moving, copy=False)
        frame = realize(self._course.frame, data, time)
        frame.set_representation_cls(CartesianRepresentation, CartesianDifferential)
        return SkyCoord(frame, copy=False)

    def __reduce__(self) -> tuple[Any, ...]:
        given = {"orbit": to_plain(self._orbit)} if self._orbit else {"coord": self.samples}
        return self._restore, (given | {"name": self._name, "rule": self._rule._asdict()},)

    @classmethod
    def _restore(cls, state: dict[str, Any]) -> Self:
        track, rule = cls.__new__(cls), InterpolationOptions(**state["rule"])
        if "coord" in state:
            track._adopt_samples(state["coord"], state["name"], rule)
        else:
            track._adopt(from_plain(state["orbit"]), rule)
        return track

    def __repr__(self) -> str:
        name = f" {self._name!r}" if self._name else ""
        span = Time(self.span, precision=0)
        first, last = span.isot
        frame = type(self._course.frame).__name__
        return f"<Trajectory{name} in {frame}, {first} to {last} {span.scale.upper()}>"
