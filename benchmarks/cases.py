"""The work that `run.py` times. A `Work` makes fresh inputs and returns the call to be timed."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import erfa
import numpy as np
import skyfield.api
from astropy import units as u
from astropy.coordinates import (
    CIRS,
    GCRS,
    ITRS,
    CartesianDifferential,
    CartesianRepresentation,
    EarthLocation,
    SkyCoord,
)
from astropy.coordinates.erfa_astrom import ErfaAstrom, ErfaAstromInterpolator, erfa_astrom
from astropy.table import QTable
from astropy.time import Time
from astropy.utils import iers
from astropy_iers_data import IERS_A_FILE
from skyfield.data.iers import install_polar_motion_table, parse_x_y_dut1_from_finals_all
from skyfield.framelib import itrs

import astropy_iau2000 as iau
from astropy_iau2000._kernels.numerics.piecewise import clear_cache

Work = Callable[[], Callable[[], Any]]

N = 100_000
SITE = EarthLocation.from_geodetic(-70.806789, -30.169283, 2241.9)
STAR = SkyCoord(269.45, 64.67, unit="deg")
SCATTERED = np.random.default_rng(1).uniform(49718, 60676, N)


class Case(NamedTuple):
    """Our work, the peers' for the same inputs, and how to tell their answers apart."""

    title: str
    ours: Work
    peers: dict[str, Work]
    targets: dict[str, int]
    difference: Callable[[Any, Any], u.Quantity]


def one_day(count: int = N) -> Any:
    """Return MJDs spread through a day."""
    return 59000 + np.linspace(0, 1, count, endpoint=False)


def utc(mjd: Any) -> Time:
    """Return a Time that has converted nothing yet."""
    return Time(mjd, format="mjd")


def orbit(mjd: Any, moving: bool = False) -> CartesianRepresentation:
    """Return a circular orbit at GPS height."""
    rate, radius = 1.458568e-4, 26_561_750.0
    phase = rate * 86400 * (np.asarray(mjd) - 59000)
    cos, sin = np.cos(phase), np.sin(phase)
    position = CartesianRepresentation(radius * np.array([cos, 0.6 * sin, 0.8 * sin]) * u.m)
    velocity = radius * rate * np.array([-sin, 0.6 * cos, 0.8 * cos]) * u.m / u.s
    return position.with_differentials(CartesianDifferential(velocity)) if moving else position


def transform(source: Any, target: Any, mjd: Any, moving: bool = False) -> Callable[[], Any]:
    """Return the transformation of an orbit."""
    time = utc(mjd)
    coord = SkyCoord(source(orbit(mjd, moving), obstime=time))
    return lambda: coord.transform_to(target(obstime=time)).data


def pyerfa_to_itrs(mjd: Any) -> Callable[[], Any]:
    """Return ERFA's one call for the matrix, with the IERS values looked up beforehand."""
    time, position, table = utc(mjd), orbit(mjd), iers.earth_orientation_table.get()
    pole = [angle.to_value(u.rad) for angle in table.pm_xy(time)]
    tt, ut1 = time.tt, time.ut1
    return lambda: position.transform(erfa.c2t06a(tt.jd1, tt.jd2, ut1.jd1, ut1.jd2, *pole))


def skyfield_to_itrs(mjd: Any) -> Callable[[], Any]:
    """Return Skyfield's rotation, with polar motion, in parts that fit in memory."""
    scales, tai, xyz = skyfield.api.load.timescale(), utc(mjd).tai, orbit(mjd).xyz
    with open(IERS_A_FILE, "rb") as file:  # noqa: PTH123
        install_polar_motion_table(scales, parse_x_y_dut1_from_finals_all(file))

    def run() -> CartesianRepresentation:
        parts = zip(np.array_split(tai.jd1, 100), np.array_split(tai.jd2, 100), strict=True)
        matrices = np.concatenate([itrs.rotation_at(scales.tai_jd(*part)) for part in parts], -1)
        return CartesianRepresentation(np.einsum("ijn,jn->in", matrices, xyz))

    return run


def apparent(
    stars: SkyCoord, frame: Any, mjd: Any, interpolated: bool = False
) -> Callable[[], Any]:
    """Return the transformation of catalogue places."""
    time = utc(mjd)

    def run() -> Any:
        with erfa_astrom.set(ErfaAstromInterpolator(300 * u.s) if interpolated else ErfaAstrom()):
            return stars.transform_to(frame(obstime=time)).data

    return run


def to_tcb(cls: type[Time], mjd: Any) -> Callable[[], Any]:
    """Return the conversion from TT."""
    time = cls(mjd, format="mjd", scale="tt")
    return lambda: time.tcb


def astropy_arrival(mjd: Any) -> Callable[[], Any]:
    """Return Astropy's recipe for BJD_TDB."""
    time = Time(mjd, format="mjd", location=SITE)
    return lambda: time.tdb + time.light_travel_time(STAR)


def _apart(a: Any, b: Any) -> u.Quantity:
    return (a.without_differentials() - b.without_differentials()).norm().max().to(u.mm)


def _speed_apart(a: Any, b: Any) -> u.Quantity:
    return (a.differentials["s"] - b.differentials["s"]).norm().max().to(u.um / u.s)


def _angle_apart(a: Any, b: Any) -> u.Quantity:
    return ((a.to_cartesian() - b.to_cartesian()).norm().max() * u.rad).to(u.mas)


def _time_apart(a: Time, b: Time) -> u.Quantity:
    return abs(Time(getattr(a, b.scale)) - b).max().to(u.us)


def _to_itrs(title: str, mjd: Any, target: int, moving: bool = False, **peers: Work) -> Case:
    ours, astropy = (partial(transform, f, ITRS, mjd, moving) for f in (iau.GCRS2000, GCRS))
    difference = _speed_apart if moving else _apart
    return Case(title, ours, {"Astropy": astropy, **peers}, {"Astropy": target}, difference)


def compared() -> Iterator[Case]:
    """Yield the cases that have peers."""
    day = one_day()
    peers = {"pyerfa": partial(pyerfa_to_itrs, day), "Skyfield": partial(skyfield_to_itrs, day)}
    yield _to_itrs("GCRS2000 to ITRS, 1e5 epochs in a day", day, 100, False, **peers)
    yield _to_itrs("the same with velocities", day, 200, moving=True)
    yield _to_itrs("1e5 epochs over 30 years, warm", SCATTERED, 50)
    yield _to_itrs("one epoch, warm", 59000.3, 2)
    yield Case(
        "TT to TCB, 1e5 epochs over 30 years",
        partial(to_tcb, iau.RelativisticTime, SCATTERED),
        {"Astropy": partial(to_tcb, Time, SCATTERED)},
        {"Astropy": 25},
        _time_apart,
    )
    yield Case(
        "one star, ICRS to CIRS2000, 1e5 epochs in a day",
        partial(apparent, STAR, iau.CIRS2000, day),
        {
            "Astropy": partial(apparent, STAR, CIRS, day),
            "Astropy, interpolating": partial(apparent, STAR, CIRS, day, True),
        },
        {"Astropy": 20, "Astropy, interpolating": 1},
        _angle_apart,
    )
    rng = np.random.default_rng(2)
    stars = SkyCoord(rng.uniform(0, 360, 10 * N), rng.uniform(30, 90, 10 * N), unit="deg")
    yield Case(
        "1e6 stars at one epoch, ICRS to CIRS2000",
        partial(apparent, stars, iau.CIRS2000, 59000.3),
        {"Astropy": partial(apparent, stars, CIRS, 59000.3)},
        {"Astropy": 1},
        _angle_apart,
    )
    yield Case(
        "radial_velocity_measure, 1e5 epochs in a day",
        lambda: partial(iau.radial_velocity_measure, STAR, utc(day), SITE),
        {
            "Astropy": lambda: partial(
                STAR.radial_velocity_correction, "barycentric", utc(day), SITE
            )
        },
        {"Astropy": 15},
        lambda a, b: abs(a - b).max().to(u.mm / u.s),
    )
    yield Case(
        "barycentric_time, 1e5 epochs in a day",
        lambda: partial(iau.barycentric_time, STAR, utc(day), SITE),
        {"Astropy": partial(astropy_arrival, day)},
        {"Astropy": 15},
        _time_apart,
    )


def sparse(count: int) -> Iterator[tuple[str, Work, str, Work]]:
    """Yield work at epochs spread over 1700-2300, from an empty cache, and a peer with its work."""
    mjd = np.linspace(-58000.3, 161000.3, count)
    tt = Time(mjd, format="mjd", scale="tt")
    pole = iau.EarthOrientation(pole_offsets=False).cip
    series = partial(partial, erfa.xys06a, tt.jd1, tt.jd2)
    yield "the pole", _cold(partial(partial, pole, tt)), "ERFA's series alone", series
    for title, work, ours, astropy in (
        ("GCRS2000 to ITRS", lambda f: transform(f, ITRS, mjd), iau.GCRS2000, GCRS),
        ("the same with velocities", lambda f: transform(f, ITRS, mjd, True), iau.GCRS2000, GCRS),
        ("TT to TCB", lambda cls: to_tcb(cls, mjd), iau.RelativisticTime, Time),
        ("one star, ICRS to CIRS2000", lambda f: apparent(STAR, f, mjd), iau.CIRS2000, CIRS),
    ):
        yield title, _cold(partial(work, ours)), "Astropy", partial(work, astropy)
    arrival = _cold(lambda: partial(iau.barycentric_time, STAR, utc(mjd), SITE))
    yield "barycentric_time", arrival, "Astropy", partial(astropy_arrival, mjd)


def _cold(work: Work) -> Work:
    def prepare() -> Callable[[], Any]:
        clear_cache()
        return work()

    return prepare


def catalogue(count: int) -> QTable:
    """Return made-up stars with errors and correlations."""
    rng = np.random.default_rng(3)
    ranges = {"ra": (0, 360), "dec": (-80, 80), "parallax": (1, 50), "pmra": (-99, 99)}
    ranges |= {"pmdec": (-99, 99), "radial_velocity": (-50, 50), "ref_epoch": (2016, 2016)}
    names = list(ranges)
    ranges |= {f"{name}_error": (0.02, 0.2) for name in names[:6]}
    ranges |= {f"{a}_{b}_corr": (-0.1, 0.1) for i, a in enumerate(names) for b in names[i + 1 : 5]}
    return QTable({name: rng.uniform(*limits, count) for name, limits in ranges.items()})


def alone() -> Iterator[tuple[str, int, Work]]:
    """Yield the cases without a peer, with their sizes."""
    day, stars, field = one_day(), catalogue(10 * N), iau.GravityField.default()

    def to_gcrs(moving: bool) -> Callable[[], Any]:
        coord = SkyCoord(iau.GCRS2000(orbit(day, moving), obstime=utc(day))).transform_to("bcrs")
        return partial(coord.transform_to, "gcrs2000")

    def track(count: int = N) -> Any:
        return iau.GCRS2000(orbit(one_day(count), True), obstime=utc(one_day(count)))

    yield "BCRS to GCRS2000", N, partial(to_gcrs, False)
    yield "BCRS to GCRS2000, with velocities", N, partial(to_gcrs, True)
    yield "proper_time of a GPS orbit", N, lambda: partial(iau.proper_time, track(), "tt")
    low = iau.GCRS2000(orbit(day) / 4, obstime=utc(day))  # where every degree counts
    for method in (field.potential, field.acceleration):
        title = f"GravityField.{method.__name__}, degree 70, in low orbit"
        yield title, N, partial(partial, method, low)
    yield "propagate, with covariances", 10 * N, lambda: partial(iau.propagate, stars, 2030.0)


def growing() -> Iterator[tuple[str, Callable[[int], Work], tuple[int, int]]]:
    """Yield work for any number of epochs, with the doubles an epoch that go in and come out."""
    yield (
        "GCRS2000 to ITRS",
        lambda count: partial(transform, iau.GCRS2000, ITRS, one_day(count)),
        (5, 3),
    )
    yield "TT to TCB", lambda count: partial(to_tcb, iau.RelativisticTime, one_day(count)), (2, 2)
    for function, doubles in ((iau.barycentric_time, 2), (iau.radial_velocity_measure, 1)):
        yield function.__name__, partial(partial, _observed, function), (2, doubles)


def _observed(function: Callable[..., Any], count: int) -> Callable[[], Any]:
    return partial(function, STAR, utc(one_day(count)), SITE)
