"""The plain data that every reader of an orbit file returns."""

from typing import Any, Literal, NamedTuple

import numpy as np

from ..._kernels.constants import ARCSEC
from ..._kernels.numerics.vectors import Array

# NAIF's codes, by which a centre is known.
BARYCENTRE, SUN, EARTH, MOON = 0, 10, 399, 301

# The orientation of a file's axes. "icrf" and "eme2000" go with any centre, and "icrf" about the
# Earth is the GCRS. "moon_pa" and "moon_me" are fixed in the Moon. The others go only with the
# Earth as the centre.
Axes = Literal["icrf", "eme2000", "teme", "tod", "cirs", "tirs", "itrf", "moon_pa", "moon_me"]
# The obliquity of IAU 1976, in radians, by which Horizons and GMAT define the J2000 ecliptic.
OBLIQUITY = 84381.448 * ARCSEC

# The most objects and segments that one file may have. The public catalogue has had some 70,000
# objects, and a kernel of a whole mission has some thousands of segments.
MAX_OBJECTS = 200_000
MAX_SEGMENTS = 100_000

JulianDate = tuple[float, float]


class OrbitSegment(NamedTuple):
    """Samples between which one may interpolate, in order of time. Gaps are found later."""

    jd1: Array
    jd2: Array
    scale: str  # one of Astropy's; GPS time is given as TAI
    position: Array  # m, of shape (3, samples)
    velocity: Array | None  # m/s
    axes: Axes = "icrf"
    centre: int = EARTH
    # True if these are differences of BCRS vectors, even with the Earth or the Moon as the centre.
    # Otherwise states about those two are in the GCRS or the LCRS.
    barycentric: bool = False
    method: Literal["", "hermite", "lagrange"] = ""  # the interpolation that the file prescribes
    points: int = 0  # through how many samples; 0 if the file does not say
    # The start and stop, in ``scale``, outside which samples only pad the interpolation.
    usable: tuple[JulianDate, JulianDate] | None = None

    def followed_by(self, later: "OrbitSegment") -> "OrbitSegment":
        """Return the samples of both as one segment, with velocities only if both have them."""
        velocity = None
        if self.velocity is not None and later.velocity is not None:
            velocity = np.hstack([self.velocity, later.velocity])
        return self._replace(
            jd1=np.hstack([self.jd1, later.jd1]),
            jd2=np.hstack([self.jd2, later.jd2]),
            position=np.hstack([self.position, later.position]),
            velocity=velocity,
        )


class ElementSet(NamedTuple):
    """Mean elements for SGP4, with the names and units of an OMM."""

    jd1: float  # UTC
    jd2: float
    mean_motion: float  # revolutions a day
    eccentricity: float
    inclination: float  # degrees
    ra_of_asc_node: float
    arg_of_pericenter: float
    mean_anomaly: float
    bstar: float  # per Earth radius


class KernelTarget(NamedTuple):
    """An object of an SPK kernel, whose states are read when they are needed."""

    path: str
    size: int  # in bytes; with the checksum, it shows whether the file has been replaced
    code: int  # NAIF's
    checksum: int | None = None  # pickles of version 0.2.0 have none
    opened: Any = None  # the open kernel, which a file's objects share; it is not pickled


class Orbit(NamedTuple):
    """One object of a file. It has sampled segments, or element sets, or a target in a kernel.

    Where its segments overlap, the later one is used. Pickles store these fields' names, so do not
    rename them.
    """

    name: str
    segments: tuple[OrbitSegment, ...] = ()
    element_sets: tuple[ElementSet, ...] = ()
    target: KernelTarget | None = None
    aliases: tuple[str, ...] = ()  # such as its international designator, which comes first
    # The error of interpolation, in m, that needs no warning; None leaves it to the default.
    tolerance: float | None = None
    # The texts of warnings to issue when this object is used: what the file leaves ambiguous.
    doubts: tuple[str, ...] = ()
    # The number of JPL's DE from whose barycentre the states count; 0 if the file names none.
    ephemeris: int = 0
    skipped: tuple[str, ...] = ()  # for each of its element sets that cannot be used, the reason

    @property
    def is_unusable(self) -> bool:
        """Whether this is a satellite of a catalogue all of whose element sets were skipped."""
        return bool(self.skipped) and not self.element_sets


def check_segment_count(count: int, path: str) -> None:
    """Refuse a file that has more segments than the limit."""
    if count > MAX_SEGMENTS:
        raise ValueError(
            f"{path} has more than {MAX_SEGMENTS:,} segments, which is the limit. Split the file."
        )


def to_plain(orbit: Orbit) -> dict[str, Any]:
    """Return an orbit without this module's classes, as a pickle needs it."""
    plain = orbit._asdict() | {
        "segments": [segment._asdict() for segment in orbit.segments],
        "element_sets": [elements._asdict() for elements in orbit.element_sets],
        "target": orbit.target and orbit.target._asdict(),
    }
    del plain["skipped"]
    if orbit.target:
        del plain["target"]["opened"]
    return plain


def from_plain(plain: dict[str, Any]) -> Orbit:
    """Undo `to_plain`."""
    return Orbit(**plain)._replace(
        segments=tuple(OrbitSegment(**segment) for segment in plain["segments"]),
        element_sets=tuple(ElementSet(**elements) for elements in plain["element_sets"]),
        target=plain["target"] and KernelTarget(**plain["target"]),
    )
