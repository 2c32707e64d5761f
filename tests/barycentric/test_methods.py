"""Scattered, dense and crowded epochs go different ways, and agree to 1e-3 of the accuracy."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ITRS, CartesianDifferential, CartesianRepresentation, SkyCoord
from astropy.time import Time
from astropy.utils.masked import Masked

import astropy_iau2000 as iau
from astropy_iau2000._barycentric import geometry as path
from astropy_iau2000._kernels.numerics import dense_fit as crowded
from astropy_iau2000._kernels.numerics.dates import Date
from astropy_iau2000._kernels.numerics.piecewise import clear_cache

from ..cases import GPS, MOON_CENTRE, SITE, TAU_CETI, ephemeris_state

START = Time("2024-03-01T00:00:00", scale="tt")
# A thousandth of 3 ns and of 1 mm/s. A Time adds its own rounding, up to 10 ps.
DELAY, ROUNDING, SPEED = 3 * u.ps, 10 * u.ps, 1 * u.um / u.s
SOURCES = {"near": TAU_CETI, "far": SkyCoord(83.63, 22.01, unit="deg")}


def low_orbit(noise=0.0, hours=3):
    seconds = np.arange(0, hours * 3600 + 1, 30.0)
    cos, sin = np.cos(seconds * 1.1e-3), np.sin(seconds * 1.1e-3)
    xyz = 6.9e6 * np.array([cos, 0.6 * sin, 0.8 * sin])
    xyz += np.random.default_rng(1).normal(0, noise, xyz.shape)
    velocity = CartesianDifferential(7590 * np.array([-sin, 0.6 * cos, 0.8 * cos]) * u.m / u.s)
    data = CartesianRepresentation(xyz * u.m, differentials=velocity)
    return iau.GCRS2000(data, obstime=START + seconds * u.s)


OBSERVERS = {
    "site": lambda: SITE,
    "station": lambda: iau.Station(SITE),
    "held": lambda: iau.GCRS2000(GPS),
    "moon": lambda: iau.MoonME(lon=23 * u.deg, lat=1 * u.deg, distance=1737 * u.km),
    "orbit": lambda: iau.Trajectory(low_orbit(noise=0.1)),
    "earth-fixed orbit": lambda: iau.Trajectory(low_orbit().transform_to(ITRS())),
    "barycentric orbit": lambda: iau.Trajectory(SkyCoord(low_orbit()).transform_to("bcrs")),
}


@pytest.fixture
def computed(monkeypatch):
    """How many dates each call has computed directly."""
    counts, delays = [], path.delays
    monkeypatch.setattr(path, "delays", lambda *a: counts.append(a[2][0].size) or delays(*a))
    return counts


@pytest.mark.parametrize("observer", OBSERVERS)
@pytest.mark.parametrize("scale", ["tt", "tdb"])
def test_dense_dates_agree_with_the_direct_method(observer, scale, computed):
    place, source = OBSERVERS[observer](), SOURCES["near" if scale == "tt" else "far"]
    time = getattr(START + np.linspace(0.01, 2.99, 4001) * u.hour, scale)
    together = iau.barycentric_time(source, time, place, scale="tdb")
    assert sum(computed) < time.size / 4
    alone = iau.barycentric_time(source, time[::20], place, scale="tdb")
    assert abs(together[::20] - alone).max() < DELAY + ROUNDING
    together, alone = (iau.radial_velocity_measure(source, t, place) for t in (time, time[::20]))
    assert abs(together[::20] - alone).max() < SPEED


@pytest.mark.parametrize("observer", [SITE, iau.GCRS2000(GPS), MOON_CENTRE.realize_frame(GPS)])
def test_scattered_dates_agree_with_the_direct_method(observer):
    time = Time(np.random.default_rng(3).uniform(50000, 60000, 48), format="mjd")
    for function, limit in (
        (lambda t: iau.barycentric_delays(TAU_CETI, t, observer).total, DELAY),
        (lambda t: iau.radial_velocity_measure(TAU_CETI, t, observer), SPEED),
    ):
        whole = function(time)
        parts = np.concatenate([function(time[start : start + 24]) for start in (0, 24)])
        assert abs(whole - parts).max() < limit


@pytest.mark.parametrize("days", [0.2, 9000])
def test_the_same_call_gives_the_same_bits(days):
    time = Time(50000 + np.linspace(0, days, 1200), format="mjd")
    first = iau.radial_velocity_measure(TAU_CETI, time, SITE)
    clear_cache()
    iau.radial_velocity_measure(TAU_CETI, time[::300], SITE)
    assert (iau.radial_velocity_measure(TAU_CETI, time, SITE) == first).all()


def test_dense_dates_with_isolated_ones_masks_and_two_axes():
    mjd = Masked(np.append(60370 + np.linspace(0, 0.1, 1998), [55000, 58000]).reshape(2, -1))
    mjd.mask[0, 5] = True
    time = Time(mjd, format="mjd")
    for source in (TAU_CETI, "sun"):
        together = iau.radial_velocity_measure(source, time, SITE)
        assert (together.mask == mjd.mask).all()
        alone = iau.radial_velocity_measure(source, time[1, -10:], SITE)
        assert abs(together[1, -10:] - alone).max() < SPEED


def test_an_occultation_between_two_nodes_is_noticed():
    """Venus passes its own radius in three minutes, and here only grazes the source."""
    middle = (START + 11.25 * u.min).tdb  # of a piece, where the nodes are farthest apart
    earth, speed = ephemeris_state("earth", middle)
    venus, its_speed = ephemeris_state("venus", middle)
    for _ in range(2):
        venus = ephemeris_state(
            "venus", middle - np.linalg.norm(venus - earth).to(u.lsec).value * u.s
        )[0]
    aside = np.cross(venus - earth, its_speed - speed)
    towards = venus - earth + aside / np.linalg.norm(aside) * 5950 * u.km
    source = SkyCoord(
        CartesianRepresentation(towards.value).represent_as(SOURCES["far"].data.__class__)
    )
    time = middle + np.linspace(-600, 600, 2001) * u.s
    with pytest.warns(iau.AccuracyWarning, match="disc of Venus"):
        iau.barycentric_time(source, time, "earth")
    iau.barycentric_time(source, time[abs(time - middle) > 100 * u.s], "earth")


def test_dense_dates_past_a_trajectorys_end_are_refused():
    track = iau.Trajectory(low_orbit(hours=1))
    with pytest.raises(ValueError, match="2024-03-01"):
        iau.barycentric_time(TAU_CETI, START + np.linspace(0, 3601, 3000) * u.s, track)


def test_a_piece_with_a_kink_is_left_to_the_direct_method():
    date = Date(np.zeros(4000), np.linspace(0, 0.999, 4000))
    crowds = crowded.DenseFit(lambda d: [abs(d.total - 0.6) + d.total**3], date, 1 / 4, 1e-12)
    values, left = crowds(date)
    assert (left == (np.floor(4 * date.total) == 2)).all()
    assert abs(values - abs(date.total - 0.6) - date.total**3)[~left].max() < 1e-14
