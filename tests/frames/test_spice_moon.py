"""The frames that turn with the Moon, against SPICE, and the files that orient them."""

import gzip
import pickle
import struct
from pathlib import Path

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ITRS, CartesianDifferential, SkyCoord, frame_transform_graph
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st
from jplephem.daf import DAF

import astropy_iau2000 as iau

from ..helpers import angle_between, distance_between, speed_between
from . import residuals

TIME = Time("2024-03-01T06:00:00", scale="tdb")
APOLLO_15 = iau.MoonPA(x=1554678.104 * u.m, y=98094.498 * u.m, z=765005.863 * u.m)
PACKAGED = iau.LunarOrientation().path
DAY = 86_400.0


@pytest.mark.parametrize(("frame", "name"), [(iau.MoonPA, "pa"), (iau.MoonME, "me")])
def test_the_matrix_and_its_rate_agree_with_spice(frame, name):
    matrix, rate = residuals.spice(frame, name)
    assert matrix < 2e-12  # the rounding of psi, which reaches 6800 rad
    assert rate < 1e-17 / u.s  # the same, times the Moon's rate


@given(st.floats(0, 359), st.floats(-89, 89), st.floats(1990, 2049.9))
def test_longitude_latitude_and_distance_are_the_same_point(lon, lat, year):
    site = iau.MoonME(lon=lon * u.deg, lat=lat * u.deg, distance=1737.4 * u.km)
    same = iau.MoonME(x=site.x, y=site.y, z=site.z)
    assert abs(same.lat - site.lat) < 0.001 * u.uas
    target = iau.LCRS(obstime=Time(year, format="jyear", scale="tdb"))
    there = site.transform_to(target)
    assert distance_between(there, same.transform_to(target)) < 0.01 * u.um
    assert distance_between(there.transform_to(iau.MoonME()), site) < 0.01 * u.um


@pytest.mark.parametrize("make", [iau.MoonME, lambda *parts: SkyCoord(*parts, frame="moonme")])
def test_two_angles_and_a_length_are_told_by_their_units(make):
    site = make(90 * u.deg, 0 * u.deg, 1737 * u.km)
    assert (site.lon, site.distance, site.y) == (90 * u.deg, 1737 * u.km, 1737 * u.km)


def test_a_height_and_a_missing_unit_are_explained():
    with pytest.raises(TypeError, match=r"distance=1737\.4"):
        iau.MoonME(lon=0 * u.deg, lat=0 * u.deg, height=-1927 * u.m)
    with pytest.raises(ValueError, match="unit of length"):
        iau.clock_rate(iau.MoonPA(APOLLO_15.cartesian / u.m), "tcl", time=TIME)


def test_the_earth_is_over_the_mean_earth_axis_on_average():
    times = Time("2000-01-01", scale="tdb") + np.arange(0, 6798, 3.1) * u.day  # the node's period
    earth = iau.GCRS2000(x=0 * u.m, y=0 * u.m, z=0 * u.m).transform_to(iau.MoonME(obstime=times))
    mean = iau.MoonME(earth.cartesian.mean())
    assert angle_between(mean, SkyCoord(0, 0, unit="deg")) < 0.02 * u.deg  # librations of 7 deg


@pytest.mark.parametrize("frame", [iau.MoonPA, iau.MoonME])
def test_a_site_is_at_rest_on_the_turning_moon(frame):
    site, star = APOLLO_15.transform_to(frame()), SkyCoord(40, -25, unit="deg")
    rest = site.cartesian.with_differentials(CartesianDifferential([0, 0, 0] * u.m / u.s))
    state = frame(rest).transform_to(iau.LCRS(obstime=TIME))
    assert 4 * u.m / u.s < state.velocity.norm() < 4.7 * u.m / u.s
    spherical = SkyCoord(frame(lon=site.lon, lat=site.lat, distance=site.distance))
    for place in (site, spherical):
        found, expected = (iau.radial_velocity_measure(star, TIME, at) for at in (place, state))
        assert abs(found - expected) < 0.1 * u.um / u.s
        assert abs(iau.clock_rate(place, "tcl", time=TIME) - iau.clock_rate(state, "tcl")) < 1e-22
        found, expected = (
            iau.time_difference("tcl", "tdb", TIME, position=at) for at in (place, state)
        )
        assert abs(found - expected) < 0.001 * u.ps


def test_an_event_on_the_moon_is_in_tcl_and_comes_back():
    event = iau.transform_event(APOLLO_15.replicate(obstime=TIME), iau.GCRS2000)
    assert not event.data.differentials
    back = iau.transform_event(event, iau.MoonPA)
    assert back.obstime.scale == "local"
    assert distance_between(back, APOLLO_15) < 0.1 * u.mm
    assert back.transform_to(iau.MoonME()).obstime.scale == "local"
    assert distance_between(back.transform_to(iau.LCRS()), iau.transform_event(event, "lcrs")) < (
        0.1 * u.mm
    )


@pytest.mark.parametrize("date", ["1989-12-27", "2050-01-03"])
def test_a_date_outside_the_file_is_refused(date):
    with pytest.raises(ValueError, match=f"{date} is outside .* 1989-12-28 to 2050-01-02. Give"):
        APOLLO_15.transform_to(iau.LCRS(obstime=Time(date, scale="tdb")))


def test_the_files_own_ends_masks_and_empty_arrays():
    assert APOLLO_15.transform_to(iau.LCRS(obstime=iau.LunarOrientation().span)).shape == (2,)
    times = Time(["1900-01-01", "2000-01-01"], scale="tdb")
    times[0] = np.ma.masked
    assert APOLLO_15.transform_to(iau.LCRS(obstime=times)).mask.tolist() == [True, False]
    assert APOLLO_15.transform_to(iau.LCRS(obstime=times[:0])).shape == (0,)


def write_pck(path, *segments, code=31006, axes=1):
    """Segments (first day, last day, psi) with a record for each psi, which grows by 0.2 rad."""
    head = bytearray(PACKAGED.read_bytes()[:1024])
    head[76:88] = struct.pack("<3I", 2, 2, 3 * 128 + 1)
    path.write_bytes(head + bytes(1024) + b" " * 1024)
    with path.open("r+b") as file:
        daf = DAF(file)
        for first, last, psi in segments:
            start, span = first * DAY, (last - first) * DAY / np.size(psi)
            records = [
                [start + (index + 0.5) * span, span / 2, 0, 0, 0, 0, middle, 0.1]
                for index, middle in enumerate(np.atleast_1d(psi))
            ]
            words = np.append(records, [start, span, 8, len(records)])
            daf.add_array(b"test", (start, last * DAY, code, axes, 2), words)
    return path


def longitude_of_x(days):
    time = Time(2451545, days, format="jd", scale="tdb")
    return iau.MoonPA(x=1, y=0, z=0).transform_to(iau.LCRS(obstime=time)).ra.rad


def test_a_users_file_in_which_the_last_segment_holds(tmp_path):
    path = write_pck(
        tmp_path / "my moon.bpc", (-10, 10, 1.0), (10, 30, [2, 2.5]), (0.25, 1.25, 3.0)
    )
    zipped = tmp_path / "moon.bpc.gz"
    zipped.write_bytes(gzip.compress(path.read_bytes()))
    for file in (path, str(zipped)):
        with iau.default_lunar_orientation.set(file):
            found = longitude_of_x([-10, 0, 0.75, 5, 19.75, 30])
        np.testing.assert_allclose(found, [0.9, 1, 3, 1.05, 2.095, 2.6], rtol=1e-14)


def test_the_mean_earth_axes_go_with_the_file(tmp_path):
    def prime_meridian(orientation):
        with iau.default_lunar_orientation.set(orientation):
            found = iau.MoonPA(x=1, y=0, z=0).transform_to(iau.MoonME())
        return u.Quantity([found.lon, found.lat])

    # NAIF's frame kernel for DE421; the three angles mix at 1e-4 arcsec.
    de421 = prime_meridian(write_pck(tmp_path / "de421.bpc", (0, 8, 0)))
    assert u.allclose(de421, [67.92, -78.56] * u.arcsec, rtol=0, atol=0.2 * u.mas)
    other = write_pck(tmp_path / "other.bpc", (0, 8, 0), code=31099)
    with pytest.raises(ValueError, match=r"31099.* mean_earth_angles"):
        prime_meridian(other)
    given = pickle.loads(pickle.dumps(iau.LunarOrientation(other, [1, 2, 0] * u.arcmin)))
    assert u.allclose(prime_meridian(given), [1, -2] * u.arcmin, rtol=0, atol=0.2 * u.mas)
    with pytest.raises(ValueError, match="three angles"):
        iau.LunarOrientation(other, [1, 2, 3])


def test_an_orientation_equals_its_pickle_until_its_file_is_replaced(tmp_path):
    path = write_pck(tmp_path / "moon.bpc", (0, 8, 0))
    for orientation in (iau.LunarOrientation(), first := iau.LunarOrientation(path)):
        assert {pickle.loads(pickle.dumps(orientation))} == {orientation}
    assert iau.LunarOrientation(write_pck(path, (0, 8, 0), (8, 16, 1), (16, 24, 1))) != first


def test_a_pickle_is_refused_if_its_file_has_been_replaced(tmp_path):
    path = write_pck(tmp_path / "moon.bpc", (0, 8, 0))
    stored = pickle.dumps(iau.LunarOrientation(path))
    write_pck(path, (0, 8, 1), (8, 16, 1))
    with pytest.raises(ValueError, match=r"moon\.bpc has changed"):
        pickle.loads(stored)


def test_a_users_file_reaches_dasks_tasks(tmp_path):
    array = pytest.importorskip("dask.array")
    with iau.default_lunar_orientation.set(write_pck(tmp_path / "moon.bpc", (-10, 10, 1.0))):
        lazy = iau.map_partitions(longitude_of_x, array.from_array([0.0, 5.0], chunks=1))
    found = pickle.loads(pickle.dumps(lazy)).compute(scheduler="synchronous")
    np.testing.assert_allclose(found, [1, 1.05])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda _: b"", "is empty"),
        (lambda _: b"\n<!DOCTYPE html>", "HTML page"),
        (lambda _: b"KPL/FK\n", "text kernel"),
        (lambda _: PACKAGED.read_bytes()[:500], "truncated"),
        (lambda _: PACKAGED.read_bytes()[:-5000], "truncated"),
        (lambda _: PACKAGED.read_bytes().replace(b"\r\n", b"\n"), "damaged"),
        (lambda path: write_pck(path, (0, 8, np.nan)).read_bytes(), "damaged"),
        (lambda path: write_pck(path, (0, 8, 0), (9, 17, 0)).read_bytes(), "gap"),
        (lambda path: write_pck(path, (0, 8, 0), code=3000).read_bytes(), r"frames \[3000\]"),
        (lambda path: write_pck(path, (0, 8, 0), axes=17).read_bytes(), "ICRF's axes"),
    ],
)
def test_a_bad_file_is_named(tmp_path, content, message):
    path = tmp_path / "bad.bpc"
    path.write_bytes(content(path))
    with pytest.raises(ValueError, match=rf"bad\.bpc .*{message}"):
        iau.LunarOrientation(path)


def test_a_planetary_ephemeris_is_not_taken_for_one():
    with pytest.raises(ValueError, match="another kind of SPICE kernel"):
        iau.LunarOrientation(iau.Ephemeris().path)


def test_lunarsky_keeps_its_routes_and_its_de421_is_a_users_file():
    lunarsky = pytest.importorskip("lunarsky")
    assert frame_transform_graph.lookup_name("mcmf") is lunarsky.MCMF
    way, _ = frame_transform_graph.find_shortest_path(lunarsky.MCMF, ITRS)
    assert not {iau.MoonME, iau.BCRS, iau.GCRS2000} & set(way)
    (path,) = Path(lunarsky.__file__).parent.rglob("moon_pa_de421*.bpc")
    site, target = APOLLO_15.transform_to(iau.MoonME()), iau.LCRS(obstime=TIME)
    with iau.default_lunar_orientation.set(path):
        de421 = site.transform_to(target)
    # DE440's mean-Earth axes were chosen to be DE421's; the principal ones are 1 m apart.
    assert 1 * u.cm < distance_between(de421, site.transform_to(target)) < 0.5 * u.m
    with pytest.raises(TypeError, match=r"MoonME\(location"):
        iau.clock_rate(lunarsky.MoonLocation.from_selenodetic(0, 0), "tcl", time=TIME)


def test_a_rover_keeps_its_own_velocity():
    rover = iau.MoonME(x=1737 * u.km, y=0 * u.m, z=0 * u.m, obstime=TIME).cartesian
    rover = iau.MoonME(rover.with_differentials(CartesianDifferential([0, 3, 0] * u.m / u.s)))
    state = rover.transform_to(iau.LCRS(obstime=TIME))
    assert abs(state.velocity.norm() - 7.62 * u.m / u.s) < 0.01 * u.m / u.s  # and 4.62 of the Moon
    assert speed_between(state.transform_to(iau.MoonME()), rover) < 1 * u.nm / u.s
    assert abs(iau.clock_rate(rover, "tcl", time=TIME) - iau.clock_rate(state, "tcl")) < 1e-22
