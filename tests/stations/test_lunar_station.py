"""A site on the Moon with its tide, as an object and as a place."""

import copy
import pickle

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import SkyCoord
from astropy.utils.masked import Masked

import astropy_iau2000 as iau

from ..helpers import angle_between, distance_between
from .made_up import SITE, TIME, hours

APOLLO_15 = iau.MoonPA([1554678.104, 98094.498, 765005.863] * u.m)
SITES = iau.MoonME(lon=[0, 40, -60] * u.deg, lat=[0, -30, 30] * u.deg, distance=1737 * u.km)


def tidal_point(station, time):
    """Where a station is at one time, as a coordinate that stays there."""
    return type(station.location)(station.at(time).cartesian.without_differentials())


def test_the_tide_is_the_same_in_both_frames():
    principal = iau.LunarStation(APOLLO_15).at(hours(5, 100))
    mean_earth = iau.LunarStation(APOLLO_15.transform_to(iau.MoonME())).at(hours(5, 100))
    assert isinstance(mean_earth.frame, iau.MoonME)
    assert distance_between(mean_earth.transform_to(iau.MoonPA()), principal) < 1e-8 * u.m


def test_the_permanent_tide_raises_the_near_side_and_lowers_the_poles():
    """Its equilibrium height is 81.3 R (R / 384,400 km)^3 = 13.06 m, and h2 of that is 0.552 m."""
    station = iau.LunarStation(iau.MoonME([[1738, 0], [0, 0], [0, 1738]] * u.km))
    parts = station[:, None].displacement(hours(360, 24), axes="enu")
    # The librations, of 6 degrees, take 2 per cent from the first.
    assert u.allclose(parts.total.z.mean(axis=1), [0.552, -0.276] * u.m, rtol=0.03)
    assert not parts.drift.xyz.value.any()


def test_the_velocity_is_the_positions_derivative():
    state = iau.LunarStation(APOLLO_15).at(hours(3, 0.1))
    slope = (state.cartesian.xyz[:, 2] - state.cartesian.xyz[:, 0]) / (0.2 * u.hour)
    assert u.allclose(state.velocity.d_xyz[:, 1], slope, atol=1e-12 * u.m / u.s)  # rounding


def test_as_a_target_it_is_where_the_tide_has_put_it():
    station = iau.LunarStation(APOLLO_15)
    trip = iau.round_trip(station, TIME, SITE)
    expected = iau.round_trip(tidal_point(station, trip.reflection_time), TIME, SITE)
    assert abs(trip.duration - expected.duration) < 1 * u.ps
    assert trip.duration < iau.round_trip(APOLLO_15, TIME, SITE).duration - 1 * u.ns


def test_as_an_observer_and_a_clock_it_is_where_the_tide_has_put_it():
    station = iau.LunarStation(SITES)
    point = tidal_point(station, TIME)
    skies = (iau.observe("earth", TIME, place).altaz() for place in (station, point))
    assert angle_between(*skies).max() < 0.1 * u.arcsec  # the tide's 0.1 m, seen from the centre
    rates = [iau.clock_rate(place, "tcl", time=TIME) for place in (station, point)]
    assert abs(rates[0] - rates[1]).max() < 1e-19
    star = SkyCoord(iau.observe("earth", TIME, "moon").astrometric.ra, 0 * u.deg)
    arrivals = [iau.barycentric_time(star, TIME, place) for place in (station, point)]
    assert abs(arrivals[0] - arrivals[1]).max() < 20 * u.ps  # a Time's rounding


def test_the_tide_does_not_turn_the_north_of_a_site_at_the_pole():
    pole = iau.MoonME(lon=30 * u.deg, lat=-90 * u.deg, distance=1737 * u.km)
    moving, rigid = (iau.observe("sun", TIME, p).altaz() for p in (iau.LunarStation(pole), pole))
    assert abs(moving.az - rigid.az) < 1 * u.mas


def test_the_sun_rises_there_as_at_the_rigid_site():
    moving, rigid = (
        iau.rise_set("sun", TIME, TIME + 15 * u.day, place)
        for place in (iau.LunarStation(SITES[0]), SITES[0])
    )
    assert list(moving["kind"]) == list(rigid["kind"]) != []
    assert abs(moving["time"] - rigid["time"]).max() < 0.1 * u.s


def test_it_is_indexed_compared_and_pickled_as_a_station_is():
    stations = iau.LunarStation(SkyCoord(SITES))
    assert len(stations) == 3
    assert list(stations)[1] == iau.LunarStation(SITES[1]) != stations[0]
    assert stations[:, None].at(hours(2)).shape == (3, 2)
    assert len({stations, pickle.loads(pickle.dumps(stations)), copy.deepcopy(stations)}) == 1
    assert iau.LunarStation(APOLLO_15) != iau.LunarStation(iau.MoonME(APOLLO_15.data))
    assert "shape (3,) in MoonME" in repr(stations)
    with pytest.raises(TypeError, match="single LunarStation"):
        len(stations[0])


@pytest.mark.parametrize("mask", [[False, True, False], [True] * 3])
def test_masks_survive(mask):
    xyz = Masked(SITES.cartesian.xyz * np.where(mask, 0, 1), [mask] * 3)
    station = iau.LunarStation(iau.MoonME(xyz))
    for found in (station.at(TIME).x, iau.round_trip(station, TIME, "earth").duration):
        assert found.mask.tolist() == mask
        assert np.isnan(found.unmasked[found.mask]).all()


@pytest.mark.parametrize(
    ("site", "message"),
    [
        (SITE, "MoonPA or MoonME"),
        (iau.MoonME(), "must be a position"),
        (iau.MoonME(lon=1 * u.deg, lat=2 * u.deg), "must be a position"),
        (iau.MoonPA(APOLLO_15.cartesian * 1000), "not on its surface"),
        (iau.MoonPA([np.nan, 0, 0] * u.m), "not on its surface"),
        (iau.MoonPA(*APOLLO_15.cartesian.xyz, *[1, 0, 0] * u.m / u.s), "has a velocity"),
    ],
)
def test_a_bad_site_is_refused(site, message):
    with pytest.raises((TypeError, ValueError), match=message):
        iau.LunarStation(site)
