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
from ..._messages.warnings import InputFileWarning, warn
from ..events.missions import (
    KNOWN_MISSIONS,
    Mission,
    has_raw_swift_clock,
    mission_of,
    swift_clock_correction,
)
from ..events.stream import Column, Hdu, HduReader, open_fits_stream
from ..events.target import other_system
from ..events.time_reference import TimeReference, read_time_reference
from ..fits_time_keywords import (
    REFERENCE_KEYWORDS,
    has_any,
)
from ..progress import progress_bar
from ..tables.columns.labels import parse_unit
from ..text import PathLike
from .records import Orbit, OrbitSegment

WHAT = "a mission's orbit file"
MAX_SAMPLES = 20_000_000  # twenty years of Fermi's

_TOLERANCE = 9.0  # m, or 30 ns, for `Orbit.tolerance`: Fermi's positions scatter by some metres
_DISTANCES = 6.4e6, 3e9  # m: from the ground to twice as far as the Lagrange points
_READ_WHOLE = 100_000  # rows; of a longer table, only those near the events are kept
_LONGEST_ROW = 61.0  # s: the most by which a position is extrapolated to a row's STOP
_FRAME_KEYWORDS = ("REFFRAME", "REF_FRAM", "REF_SYS", "COORDSYS", "COORD", "FRAME")
_OTHER_AXES = re.compile("ITR[FS]|ECEF|ECF|WGS|FIXED|TEME|TOD|MOD|DATE|ECLIP|B1950")
_INERTIAL = re.compile(rb"J2000|ICR[SF]|GCR[SF]")


class _OrbitColumns(NamedTuple):
    """The names of the columns in one mission's orbit files."""

    time: str
    position: tuple[str, ...]  # one column of three, or three of one
    velocity: tuple[str, ...]


def _xyz(pattern: str) -> tuple[str, ...]:
    return tuple(pattern.format(axis) for axis in "XYZ")


_LAYOUTS = (
    _OrbitColumns("START", ("SC_POSITION",), ("SC_VELOCITY",)),  # Fermi's LAT
    _OrbitColumns("SCLK_UTC", _xyz("POS_{}"), _xyz("VEL_{}")),  # its GBM; the count is in TT
    _OrbitColumns("TIME", _xyz("GEI_{}"), _xyz("V{}")),  # XMM-Newton
    _OrbitColumns("TIME", _xyz("{}_J2000"), _xyz("V{}_J2000")),  # GECAM
    _OrbitColumns("TIME", ("POSITION",), ("VELOCITY",)),  # NuSTAR, Swift, SVOM
    _OrbitColumns("TIME", _xyz("{}"), _xyz("V{}")),  # RXTE, NICER, Chandra, IXPE, HXMT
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
                dated = any(has_any(header, *REFERENCE_KEYWORDS) for header in (hdu, hdus[0]))
                named = expected or mission_of(hdu, hdus[0]).name
                if _layout(hdu) and dated and named and "IAUFMT" not in hdu:  # not our own output
                    return True
    except ValueError:  # whoever reads it next says what is wrong
        pass
    return False


def read_orbit(path: PathLike) -> Orbit:
    """Return the orbit, with the samples that the file has, at their true times."""
    return _read(path, events=None).orbit


class EventTimes(NamedTuple):
    """The times for which an orbit is wanted."""

    days: tuple[float, float]  # the first and the last, in days of TT from J2000
    has_raw_clock: bool  # whether they are Swift's uncorrected clock
    clock_correction: float  # the seconds that would make them TT, as far as that is known


class EventsOrbit(NamedTuple):
    """An orbit, and where it is extrapolated (see `read_for_events`)."""

    orbit: Orbit
    coasted: Array  # starts and ends, of shape (stretches, 2), in days of TT from J2000


def read_for_events(paths: Sequence[PathLike], events: EventTimes) -> EventsOrbit:
    """Return one orbit from a mission's files, on the events' clock, and only near their times.

    A row of Fermi's has a position for its START, and holds events until its STOP. So the last
    row before each gap gets a sample there too.
    """
    orbits, coasted = zip(*(_read(path, events) for path in paths), strict=True)
    if len(names := {orbit.name for orbit in orbits} - {""}) > 1:
        raise ValueError(
            f"The orbit files, from {paths[0]} on, are of {' and '.join(sorted(names))}. Give one "
            "craft's."
        )
    segments: list[OrbitSegment] = []
    by_start = sorted((orbit.segments[0] for orbit in orbits), key=lambda s: _day_of_sample(s, 0))
    for segment in by_start:
        ends = [_day_of_sample(earlier, -1) for earlier in segments]
        if ends and _day_of_sample(segment, 0) > max(ends) + 1e-3 / DAY:
            # Join it to the file that ends last, so that the step between them is like any other
            # between two samples. Files that lie wholly inside that one are dropped.
            last = ends.index(max(ends))
            segment, segments = segments[last].followed_by(segment), segments[:last]
        segments.append(segment)
    orbit = orbits[0]._replace(segments=tuple(segments))
    return EventsOrbit(orbit, np.sort(np.concatenate(coasted), axis=0))


def _day_of_sample(segment: OrbitSegment, index: int) -> float:
    """Return a sample's date, in days from J2000."""
    return float((segment.jd1[index] - J2000) + segment.jd2[index])


def _read(path: PathLike, events: EventTimes | None) -> EventsOrbit:
    with open_fits_stream(path, WHAT, verify=True) as reader:
        hdus = iter(reader)
        primary = next(hdus)
        for hdu in hdus:
            if layout := _layout(hdu):
                return _orbit(reader, _OrbitTable(hdu, primary, layout), events)
    raise ValueError(
        f"{path} has no table of positions: TIME with X, Y and Z or with POSITION, or Fermi's "
        f"SC_POSITION. Expected {WHAT}."
    )


def _layout(hdu: Hdu) -> _OrbitColumns | None:
    """Return the first of the missions' layouts that a table has."""
    if "EVENT" in hdu.name + hdu.text("HDUCLAS1").upper():  # whose X and Y are pixels
        return None
    fitting = (layout for layout in _LAYOUTS if layout.time in hdu.columns)
    return next((layout for layout in fitting if _vector_columns(hdu, layout.position)), None)


def _vector_columns(hdu: Hdu, names: tuple[str, ...]) -> list[Column]:
    """Return the named columns if together they hold three numbers a row; else none."""
    columns = [hdu.columns[name] for name in names if name in hdu.columns]
    fits = all(column.is_numeric and column.repeat * len(names) == 3 for column in columns)
    return columns if fits and len(columns) == len(names) else []


class _OrbitTable:
    """The columns of an orbit, and their units."""

    def __init__(self, hdu: Hdu, primary: Hdu, layout: _OrbitColumns) -> None:
        self.hdu, self.primary = hdu, primary
        self.mission: Mission = mission_of(hdu, primary)
        self.reference: TimeReference = read_time_reference(hdu, primary)
        self.utcf: float | None = None  # Swift's TIME_ADJ less TIME, once a row has been read
        self.has_stops = layout.time == "START" and "STOP" in hdu.columns
        time_names = [layout.time, "STOP"] if self.has_stops else [layout.time]
        self._times = [hdu.columns[name] for name in time_names]
        if not all(column.is_numeric and column.repeat <= 2 for column in self._times):
            raise ValueError(f"{hdu}: column {layout.time} must hold one number in each row.")
        self._position, self._velocity = (_vector_columns(hdu, names) for names in layout[1:])
        self._factors = {column: self.reference.unit_of(column, hdu) for column in self._times}
        self._factors |= {column: self._si_factor(column, "") for column in self._position}
        self._factors |= {column: self._si_factor(column, "/s") for column in self._velocity}

    def samples(self, rows: Array) -> Array:
        """Return the valid rows as columns of: seconds of TT, any STOP, position, any velocity."""
        if self.utcf is None and {"TIME", "TIME_ADJ"} <= self.hdu.columns.keys():
            time, adjusted = (self.hdu.columns[name].times(rows) for name in ("TIME", "TIME_ADJ"))
            differences = (adjusted - time)[abs(adjusted - time) < DAY]
            self.utcf = float(differences[0]) if differences.size else None
        parts = [
            (column.times(rows) if column in self._times else column.values(rows)).T * factor
            for column, factor in self._factors.items()
        ]
        samples, time_rows = np.concatenate(parts), 1 + self.has_stops
        samples[:time_rows] += self.reference.offset
        position = samples[time_rows : time_rows + 3]
        valid = np.isfinite(samples[: time_rows + 3]).all(axis=0) & position.any(axis=0)
        if self.mission.name == "NICER" and "QUALITY" in self.hdu.columns:
            valid &= self.hdu.columns["QUALITY"].values(rows)[:, 0] == 0
        return samples[:, valid]

    def check_frame(self) -> None:
        """Refuse any centre but the Earth's and any axes but J2000's; warn if it names none."""
        hdu, place = self.hdu, self.hdu.text("TIMEREF").upper()
        if system := other_system(hdu, self.primary):
            raise ValueError(f"{hdu} has {system}. A mission's orbit must be on J2000 axes.")
        for keyword, header in itertools.product(_FRAME_KEYWORDS, (hdu, self.primary)):
            if _OTHER_AXES.search(header.text(keyword).upper()):
                raise ValueError(
                    f"{header} has {keyword} = {header.text(keyword)!r}. A mission's orbit must be "
                    "on J2000 axes: make a Trajectory of its positions in their own frame."
                )
        if place not in ("", "LOCAL"):
            raise ValueError(f"{hdu} has TIMEREF = {place!r}. Give the original orbit file.")
        cards = b"".join(self.primary.cards + hdu.cards).upper()
        named = any(has_any(header, "EQUINOX", "RADESYS") for header in (hdu, self.primary))
        if self.mission.name in KNOWN_MISSIONS or named or _INERTIAL.search(cards):
            return
        warn(
            f"{hdu} does not name its axes, and its mission is not one that is known; J2000's are "
            "taken. Others would put a craft in low orbit up to 14,000 km, or 46 ms, out. If "
            "J2000 is right, add EQUINOX = 2000.0 to the header.",
            InputFileWarning,
        )

    def _si_factor(self, column: Column, per: str) -> float:
        """Return a column's unit in metres, or in m/s if ``per`` is "/s"."""
        usual = self.mission.length_unit and self.mission.length_unit + per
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


def _orbit(reader: HduReader, table: _OrbitTable, events: EventTimes | None) -> EventsOrbit:
    """Read and check a table's rows."""
    table.check_frame()
    samples = _samples(reader, table, events.days if events else None)
    reader.finish(table.hdu)
    time_rows = 1 + table.has_stops
    samples[:time_rows] += _clock_shift(table, samples[0, 0], events)
    seconds, position, velocity = (
        samples[0],
        samples[time_rows : time_rows + 3],
        samples[time_rows + 3 :],
    )
    distance = norm(position)
    if (wrong := (distance < _DISTANCES[0]) | (distance > _DISTANCES[1])).any():
        raise ValueError(
            f"{table.hdu} puts the craft {distance[wrong][0] / 1e3:,.0f} km from the geocentre at "
            f"{table.reference.iso(seconds[wrong][0])} TT, which is no orbit of the Earth. Check "
            "that row, and the columns' TUNIT."
        )
    if len(velocity) and not _velocities_fit(seconds, position, velocity):
        warn(
            f"{table.hdu}: the velocities do not fit the positions, and are not used.",
            InputFileWarning,
        )
        velocity = velocity[:0]
    table.reference.warn_of_leap_seconds(seconds[-1], table.hdu)
    coasted = np.empty((0, 2))
    if events and table.has_stops:
        seconds, position, coasted = _with_coasted_ends(seconds, samples[1], position)
        velocity = velocity[:0]
    whole, rest = np.divmod(seconds, DAY)
    jd1, jd2 = table.reference.date(rest).julian
    segment = OrbitSegment(jd1 + whole, jd2, "tt", position, velocity if len(velocity) else None)
    orbit = Orbit(table.mission.name, (segment,), tolerance=_TOLERANCE)
    return EventsOrbit(orbit, table.reference.date(coasted).total)


def _clock_shift(table: _OrbitTable, first: float, events: EventTimes | None) -> float:
    """Return the seconds that put an orbit's times on the events' clock, or else on true TT."""
    hdu, primary = table.hdu, table.primary
    of_events = events.clock_correction if events else 0.0
    if not has_raw_swift_clock(hdu, primary):
        return -of_events
    if events and events.has_raw_clock:
        return 0.0
    correction = swift_clock_correction(hdu, primary, table.reference, first, table.utcf)
    if correction is None and "F" in (hdu.text("CLOCKAPP") or primary.text("CLOCKAPP")):
        warn(
            f"{hdu} is on Swift's uncorrected clock, and has no UTCFINIT by which to correct it. "
            "Its times may be 40 s late, which is 300 km. Give the original file.",
            InputFileWarning,
        )
    return correction or 0.0


def _samples(reader: HduReader, table: _OrbitTable, days: tuple[float, float] | None) -> Array:
    """Return the rows in order of time, each once.

    Of a long table only the rows near ``days`` are kept, and the ends of each block, from which a
    message can say what the orbit covers.
    """
    parts, count = [], 0
    with progress_bar(table.hdu.length, "Reading the orbit") as bar:
        for rows in reader.rows(table.hdu):
            samples = table.samples(rows)
            if days and table.hdu.length > _READ_WHOLE:
                dates = table.reference.date(samples[0]).total
                near = (dates > days[0] - 1) & (dates < days[1] + 1)
                near[:2] = near[-2:] = True
                samples = samples[:, near]
            parts.append(samples)
            if (count := count + samples.shape[1]) > MAX_SAMPLES:
                raise ValueError(f"{table.hdu} has over {MAX_SAMPLES:,} rows, the limit. Split it.")
            bar.update(len(rows))
    if count < 2:
        raise ValueError(f"{table.hdu} has {count} valid positions; an orbit needs at least two.")
    samples = np.concatenate(parts, axis=1)
    if (np.diff(samples[0]) <= 0).any():
        samples = samples[:, np.unique(samples[0], return_index=True)[1]]
    return samples


def _velocities_fit(seconds: Array, position: Array, velocity: Array) -> bool:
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


def _with_coasted_ends(seconds: Array, stops: Array, position: Array) -> tuple[Array, Array, Array]:
    """Add a sample, by free fall, at the STOP of each row that is followed by a gap.

    Return the new seconds and positions, and the START and STOP of those rows, of shape (rows, 2).
    """
    after = stops - seconds
    ends = np.flatnonzero(stops + 1 < np.append(seconds[1:], np.inf))
    # A sample at least as far back as the STOP is ahead keeps the positions' rounding small.
    earlier = np.searchsorted(seconds, seconds[ends] - np.maximum(after[ends], 10) + 0.5) - 1
    before = seconds[ends] - seconds[earlier]
    can_coast = (earlier >= 0) & (before < _LONGEST_ROW) & (after[ends] > 0)
    can_coast &= after[ends] < _LONGEST_ROW
    ends, earlier, before = ends[can_coast], earlier[can_coast], before[can_coast]
    added = coast(position[:, earlier], position[:, ends], before, after[ends])
    rows = np.stack([seconds[ends], stops[ends]], axis=1)
    return np.insert(seconds, ends + 1, stops[ends]), np.insert(position, ends + 1, added, 1), rows
