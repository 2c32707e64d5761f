"""The orbit files of X-ray and gamma-ray missions: geocentric tables in FITS, on J2000 axes."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from astropy import units as u

from ..._kernels.constants import DAY, J2000
from ..._kernels.gravity.coasting import coast
from ..._kernels.numerics.vectors import Array, norm
from ..events.missions import KNOWN, Mission, mission_of
from ..events.stream import Column, Hdu, HduReader, open_fits_stream
from ..events.target import other_system
from ..events.time_reference import TimeReference, read_time_reference
from ..fits_time_keywords import (
    REFERENCE_KEYWORDS,
)
from ..tables.columns.labels import parse_unit
from ..text import PathLike
from .records import Orbit, OrbitSegment

WHAT = "a mission's orbit file"
MAX_SAMPLES = 20_000_000  # twenty years of Fermi's

_TOLERANCE = 9.0  # m, or 30 ns: Fermi's positions scatter by some metres
_DISTANCES = 6.4e6, 3e9  # m: from the ground to twice as far as the Lagrange points
_READ_WHOLE = 100_000  # rows; of a longer table, only those near the events are kept
_LONGEST_ROW = 61.0  # s
_FRAME_KEYWORDS = ("REFFRAME", "REF_FRAM", "REF_SYS", "COORDSYS", "COORD", "FRAME")
_OTHER_AXES = re.compile("ITR[FS]|ECEF|ECF|WGS|FIXED|TEME|TOD|MOD|DATE|ECLIP|B1950")
_INERTIAL = re.compile(rb"J2000|ICR[SF]|GCR[SF]")


class _Layout(NamedTuple):
    time: str
    position: tuple[str, ...]  # one column of three, or three of one
    velocity: tuple[str, ...]


def _each(pattern: str) -> tuple[str, ...]:
    return tuple(pattern.format(axis) for axis in "XYZ")


_LAYOUTS = (
    _Layout("START", ("SC_POSITION",), ("SC_VELOCITY",)),  # Fermi's LAT
    _Layout("SCLK_UTC", _each("POS_{}"), _each("VEL_{}")),  # its GBM; the count is in TT
    _Layout("TIME", _each("GEI_{}"), _each("V{}")),  # XMM-Newton
    _Layout("TIME", _each("{}_J2000"), _each("V{}_J2000")),  # GECAM
    _Layout("TIME", ("POSITION",), ("VELOCITY",)),  # NuSTAR, Swift, SVOM
    _Layout("TIME", _each("{}"), _each("V{}")),  # RXTE, NICER, Chandra, IXPE, HXMT
)


def is_orbit(path: PathLike, *, expected: bool = False) -> bool:
    """Return whether a file is FITS with a mission's table of positions.

    Unless one is ``expected``, it must name its TELESCOP: a user's own table may be in any frame.
    """
    try:
        with open_fits_stream(path, WHAT, verify=False) as reader:
            hdus: list[Hdu] = []
            for hdu in reader:
                hdus.append(hdu)
                dated = any(key in own for own in (hdu, hdus[0]) for key in REFERENCE_KEYWORDS)
                named = expected or mission_of(hdu, hdus[0]).name
                if _layout(hdu) and dated and named and "IAUFMT" not in hdu:
                    return True
    except ValueError:  # whoever reads it next says what is wrong
        pass
    return False


def read_orbit(path: PathLike) -> Orbit:
    """Return the orbit, with the samples that the file has."""
    return _read(path, None).orbit


class EventsOrbit(NamedTuple):
    """An orbit, and the stretches of it that follow a last sample, in days of TT from J2000."""

    orbit: Orbit
    coasted: Array  # of shape (stretches, 2)


def read_for_events(paths: Sequence[PathLike], days: tuple[float, float]) -> EventsOrbit:
    """Return one orbit from a mission's files, without what is far from ``days``.

    A row of Fermi's has a position for its START, and holds events until its STOP. So the last
    row before each gap gets a sample there too.
    """
    orbits, coasted = zip(*(_read(path, days) for path in paths), strict=True)
    if len(names := {orbit.name for orbit in orbits} - {""}) > 1:
        raise ValueError(f"The orbit files are of {' and '.join(sorted(names))}. Give one craft's.")
    segments: list[OrbitSegment] = []
    for segment in sorted((orbit.segments[0] for orbit in orbits), key=lambda own: _day(own, 0)):
        if segments and _day(segment, 0) > max(_day(own, -1) for own in segments) + 1e-3 / DAY:
            # The step between files is like any other. What lay inside the last one adds nothing.
            last = max(range(len(segments)), key=lambda index: _day(segments[index], -1))
            segment, segments = segments[last].followed_by(segment), segments[:last]
        segments.append(segment)
    doubts = tuple(doubt for orbit in orbits for doubt in orbit.doubts)
    orbit = orbits[0]._replace(segments=tuple(segments), doubts=doubts)
    return EventsOrbit(orbit, np.sort(np.concatenate(coasted), axis=0))


def _day(segment: OrbitSegment, index: int) -> float:
    return float((segment.jd1[index] - J2000) + segment.jd2[index])


def _read(path: PathLike, days: tuple[float, float] | None) -> EventsOrbit:
    with open_fits_stream(path, WHAT, verify=False) as reader:
        hdus = iter(reader)
        primary = next(hdus)
        for hdu in hdus:
            if layout := _layout(hdu):
                return _orbit(reader, _Table(hdu, primary, layout), days)
    raise ValueError(
        f"{path} has no table of positions: TIME with X, Y and Z or with POSITION, or Fermi's "
        f"SC_POSITION. Expected {WHAT}."
    )


def _layout(hdu: Hdu) -> _Layout | None:
    if "EVENT" in hdu.name + hdu.text("HDUCLAS1").upper():  # whose X and Y are pixels
        return None
    fitting = (own for own in _LAYOUTS if own.time in hdu.columns and _vector(hdu, own.position))
    return next(fitting, None)


def _vector(hdu: Hdu, names: tuple[str, ...]) -> list[Column]:
    columns = [hdu.columns[name] for name in names if name in hdu.columns]
    fits = all(column.is_numeric and column.repeat * len(names) == 3 for column in columns)
    return columns if fits and len(columns) == len(names) else []


class _Table:
    """The columns of an orbit, and their units."""

    def __init__(self, hdu: Hdu, primary: Hdu, layout: _Layout) -> None:
        self.hdu, self.primary = hdu, primary
        self.mission: Mission = mission_of(hdu, primary)
        self.count: TimeReference = read_time_reference(hdu, primary)
        self.has_stops = layout.time == "START" and "STOP" in hdu.columns
        times = [hdu.columns[name] for name in (layout.time, "STOP")[: 1 + self.has_stops]]
        if not all(column.is_numeric and column.repeat == 1 for column in times):
            raise ValueError(f"{hdu}: column {layout.time} must hold one number in each row.")
        self._position, self._velocity = (_vector(hdu, names) for names in layout[1:])
        self._factors = {column: self.count.unit_of(column, hdu) for column in times}
        self._factors |= {column: self._factor(column, "") for column in self._position}
        self._factors |= {column: self._factor(column, "/s") for column in self._velocity}

    def samples(self, rows: Array) -> Array:
        """Return the valid rows' seconds of TT, STOP's if any, position and any velocity."""
        parts = [column.values(rows).T * factor for column, factor in self._factors.items()]
        samples, times = np.concatenate(parts), 1 + self.has_stops
        samples[:times] += self.count.offset
        position = samples[times : times + 3]
        valid = np.isfinite(samples[: times + 3]).all(axis=0) & position.any(axis=0)
        if self.mission.name == "NICER" and "QUALITY" in self.hdu.columns:
            valid &= self.hdu.columns["QUALITY"].values(rows)[:, 0] == 0
        return samples[:, valid]

    def doubts(self) -> list[str]:
        """Refuse another centre or other axes; return the doubt if the file names none."""
        hdu, place = self.hdu, self.hdu.text("TIMEREF").upper()
        if system := other_system(hdu, self.primary):
            raise ValueError(f"{hdu} has {system}. A mission's orbit must be on J2000 axes.")
        for keyword, own in itertools.product(_FRAME_KEYWORDS, (hdu, self.primary)):
            if _OTHER_AXES.search(own.text(keyword).upper()):
                raise ValueError(
                    f"{own} has {keyword} = {own.text(keyword)!r}. A mission's orbit must be on "
                    "J2000 axes: make a Trajectory of its positions in their own frame."
                )
        if place not in ("", "LOCAL"):
            raise ValueError(f"{hdu} has TIMEREF = {place!r}. Give the original orbit file.")
        cards = b"".join(self.primary.cards + hdu.cards).upper()
        named = any(key in own for own in (hdu, self.primary) for key in ("EQUINOX", "RADESYS"))
        if self.mission.name in KNOWN or named or _INERTIAL.search(cards):
            return []
        return [
            f"{hdu} does not name its axes, and its mission is not one that is known; J2000's are "
            "taken. Others would put a craft in low orbit up to 14,000 km, or 46 ms, out. If "
            "J2000 is right, add EQUINOX = 2000.0 to the header."
        ]

    def _factor(self, column: Column, per: str) -> float:
        usual = self.mission.length and self.mission.length + per
        unit = parse_unit(
            re.sub("(?i)/sec$", "/s", column.unit).lower() or usual, u.Unit(f"m{per}")
        )
        if unit is None:
            stated = f"the unit {column.unit!r}" if column.unit else "no unit"
            raise ValueError(
                f"{self.hdu}: column {column.name} has {stated}. Set TUNIT{column.number} to "
                f"m{per} or km{per}, whichever is right."
            )
        return float(unit.to(f"m{per}"))


def _orbit(reader: HduReader, table: _Table, days: tuple[float, float] | None) -> EventsOrbit:
    doubts, samples = table.doubts(), _samples(reader, table, days)
    times = 1 + table.has_stops
    seconds, position, velocity = samples[0], samples[times : times + 3], samples[times + 3 :]
    distance = norm(position)
    if (wrong := (distance < _DISTANCES[0]) | (distance > _DISTANCES[1])).any():
        raise ValueError(
            f"{table.hdu} puts the craft {distance[wrong][0] / 1e3:,.0f} km from the geocentre at "
            f"{table.count.iso(seconds[wrong][0])} TT, which is no orbit of the Earth. Check that "
            "row, and the columns' TUNIT."
        )
    if len(velocity) and not _agree(seconds, position, velocity):
        doubts.append(f"{table.hdu}: the velocities do not fit the positions, and are not used.")
        velocity = velocity[:0]
    table.count.warn_of_leap_seconds(seconds[-1], table.hdu)
    coasted = np.empty((0, 2))
    if days and table.has_stops:
        seconds, position, coasted = _with_ends(seconds, samples[1], position)
        velocity = velocity[:0]
    whole, rest = np.divmod(seconds, DAY)
    jd1, jd2 = table.count.date(rest).julian
    segment = OrbitSegment(jd1 + whole, jd2, "tt", position, velocity if len(velocity) else None)
    orbit = Orbit(table.mission.name, (segment,), tolerance=_TOLERANCE, doubts=tuple(doubts))
    return EventsOrbit(orbit, table.count.date(coasted).total)


def _samples(reader: HduReader, table: _Table, days: tuple[float, float] | None) -> Array:
    """Return the rows in order of time, each once. Some stay, however far they are from days."""
    parts, count = [], 0
    for rows in reader.rows(table.hdu):
        samples = table.samples(rows)
        if days and table.hdu.length > _READ_WHOLE:
            own = table.count.date(samples[0]).total
            near = (own > days[0] - 1) & (own < days[1] + 1)
            near[:2] = near[-2:] = True
            samples = samples[:, near]
        parts.append(samples)
        if (count := count + samples.shape[1]) > MAX_SAMPLES:
            raise ValueError(f"{table.hdu} has over {MAX_SAMPLES:,} rows, the limit. Split it.")
    if count < 2:
        raise ValueError(f"{table.hdu} has {count} valid positions; an orbit needs at least two.")
    samples = np.concatenate(parts, axis=1)
    if (np.diff(samples[0]) <= 0).any():
        samples = samples[:, np.unique(samples[0], return_index=True)[1]]
    return samples


def _agree(seconds: Array, position: Array, velocity: Array) -> bool:
    """Return whether velocities are the positions' own, and not in another unit or frame."""
    if not (np.isfinite(velocity).all() and velocity.any(axis=0).all()):
        return False
    at = np.linspace(0, seconds.size - 2, min(seconds.size - 1, 1000)).astype(int)
    chord = (position[:, at + 1] - position[:, at]) / (seconds[at + 1] - seconds[at])
    mean, change = (
        (velocity[:, at + 1] + velocity[:, at]) / 2,
        velocity[:, at + 1] - velocity[:, at],
    )
    # In a circle the two differ by a twelfth of the square of the angle that is turned.
    allowed = 1e-3 * norm(mean) + norm(change) ** 2 / norm(mean)
    return bool(np.median(norm(chord - mean) / allowed) < 1)


def _with_ends(seconds: Array, stops: Array, position: Array) -> tuple[Array, Array, Array]:
    """Add a sample at the STOP of each row that no other follows at once; return those rows too."""
    after = stops - seconds
    ends = np.flatnonzero(stops + 1 < np.append(seconds[1:], np.inf))
    # A sample at least as far back as the STOP is ahead keeps the positions' rounding small.
    earlier = np.searchsorted(seconds, seconds[ends] - np.maximum(after[ends], 10) + 0.5) - 1
    before = seconds[ends] - seconds[earlier]
    known = (earlier >= 0) & (before < _LONGEST_ROW) & (after[ends] > 0)
    known &= after[ends] < _LONGEST_ROW
    ends, earlier, before = ends[known], earlier[known], before[known]
    added = coast(position[:, earlier], position[:, ends], before, after[ends])
    rows = np.stack([seconds[ends], stops[ends]], axis=1)
    return np.insert(seconds, ends + 1, stops[ends]), np.insert(position, ends + 1, added, 1), rows
