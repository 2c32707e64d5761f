"""Random routes through Astropy's whole graph: the direct one, and one by way of a third frame."""

import contextlib
import functools
import importlib
import warnings
from typing import NamedTuple

import numpy as np
from astropy import coordinates as coords
from astropy import units as u
from astropy.coordinates import SkyCoord, frame_transform_graph
from astropy.time import Time

import astropy_iau2000 as iau

from ..cases import DE421, SITE

# The decades of a point's geocentric distance in metres: out to the Moon, planets and stars.
DISTANCES = {"near": (7, 8.5), "far": (10.5, 13), "star": (16.5, 19), "direction": None}
USERS_UT1 = 0.3  # s

_REFUSALS = (coords.ConvertError, coords.errors.UnitsError, u.UnitsError, ValueError, TypeError)
_PACKAGES = ("astropy", "astropy_iau2000", "sunpy")


@functools.cache
def frame_classes():
    with contextlib.suppress(ImportError):
        importlib.import_module("sunpy.coordinates")
    known = (
        cls
        for cls in frame_transform_graph.frame_set
        if _package(cls) in _PACKAGES and not issubclass(cls, coords.SkyOffsetFrame)
    )
    return sorted(known, key=lambda cls: cls.name)


def _package(cls):
    return cls.__module__.partition(".")[0]


def is_ours(cls):
    """The HCRF is only a set of axes for the ICRS, so the steps beyond that are Astropy's."""
    return _package(cls) == "astropy_iau2000" and cls is not iau.HCRF


@functools.cache
def family(cls):
    """Whether a frame is the Earth's, or reaches that as a position, or as light."""
    if cls in (iau.BCRS, iau.LCRS, iau.MoonPA, iau.MoonME):
        return "geometry"
    way, _ = frame_transform_graph.find_shortest_path(cls, iau.GCRS2000)
    return "light" if {coords.ICRS, coords.HCRS} & set(way) else "earth"


class Case(NamedTuple):
    """A point, and the frames where it starts, which it visits, and where it ends."""

    seed: int
    classes: tuple
    kind: str
    moving: bool
    observers: bool
    data: str

    def __str__(self):
        names = "-".join(cls.name for cls in self.classes)
        extras = [name for name in ("moving", "observers") if getattr(self, name)]
        return " ".join([str(self.seed), names, self.kind, self.data, *extras])


def draw(seed):
    """A case with one of our frames at least, other than the open loop of the BCRS and the ICRS."""
    random, everyones = np.random.default_rng(seed), frame_classes()
    ours = [cls for cls in everyones if _package(cls) == "astropy_iau2000"]
    near = [cls for cls in everyones if family(cls) == "earth"]
    while True:
        pools = random.permutation([0, random.integers(3), 2])
        classes = tuple(random.choice((ours, near, everyones)[pool]) for pool in pools)
        if len({family(cls) for cls in classes}) < 3 and any(map(is_ours, classes)):
            break
    kind = random.choice(list(DISTANCES))
    data = random.choice(["defaults", "shared", "shared", "de421", "users_ut1"])
    return Case(seed, classes, str(kind), *(random.random(2) < 0.5).tolist(), str(data))


def _data_in_force(name):
    stack = contextlib.ExitStack()
    if name == "de421":
        stack.enter_context(iau.default_ephemeris.set(DE421))
    if name == "users_ut1":
        fixed = iau.EarthOrientation.fixed(ut1_utc=USERS_UT1 * u.s)
        stack.enter_context(iau.default_earth_orientation.set(fixed))
    if name != "defaults":
        stack.enter_context(iau.default_ephemeris.get().in_astropy())
    return stack


def _frame(cls, time, observer):
    given = {"obstime": time, "observer": "earth", "equinox": Time("J2010")}
    given |= {"hcrf_orientation": [30, -20, 10] * u.mas, "hcrf_spin": [1, 2, 3] * u.mas / u.yr}
    if observer or cls in (coords.AltAz, coords.HADec):
        given |= {"location": SITE, "barycentric_units": "tcb", "geocentric_units": "tcg"}
    if observer and "obsgeoloc" in cls.frame_attributes:
        given["obsgeoloc"], given["obsgeovel"] = SITE.get_gcrs_posvel(time)
    return cls(**{name: given[name] for name in given.keys() & cls.frame_attributes.keys()})


def _point(case, random, time):
    parts = {"ra": random.uniform(0, 360) * u.deg, "dec": random.uniform(-80, 80) * u.deg}
    rate = 1 * u.arcsec / u.yr
    if decades := DISTANCES[case.kind]:
        parts["distance"] = 10 ** random.uniform(*decades) * u.m
        rate = 3 * u.km / u.s / parts["distance"] * u.rad
    if case.moving:
        parts |= {name: random.normal() * rate for name in ("pm_ra_cosdec", "pm_dec")}
    if case.moving and decades:
        parts["radial_velocity"] = random.normal() * 3 * u.km / u.s
    return iau.GCRS2000(**parts, obstime=time)


def _to(coord, frame):
    """Transform with the frame's own attributes alone, so that none is carried along."""
    return SkyCoord(coord).transform_to(frame, merge_attributes=False).frame


class Routes(NamedTuple):
    point: iau.GCRS2000
    start: coords.BaseCoordinateFrame
    middle: coords.BaseCoordinateFrame
    by_detour: coords.BaseCoordinateFrame
    direct: coords.BaseCoordinateFrame


def both_routes(case):
    """Return the `Routes` of a case, or None if one warns or refuses."""
    random = np.random.default_rng(case.seed)
    time = Time(random.uniform(58_000, 60_500), format="mjd")
    point = _point(case, random, time)
    first, third, last = (
        _frame(cls, time, case.observers and random.random() < 0.7) for cls in case.classes
    )
    with _data_in_force(case.data), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            start = _to(point, first)
            caught.clear()
            middle = _to(start, third)
            routes = Routes(point, start, middle, _to(middle, last), _to(start, last))
        except _REFUSALS:
            return None
    return None if any(w.category is iau.AccuracyWarning for w in caught) else routes
