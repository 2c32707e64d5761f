"""Clocks and gravity at stations, on trajectories, on the Moon and at a body's centre."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import TEME, TETE, GeocentricTrueEcliptic, PrecessedGeocentric
from astropy.time import Time

import astropy_iau2000 as iau

from ..gravity.orbits import EPOCH, POTENTIAL, C, coordinate, orbit
from .made_up import SITE, SITES, TIME, hours, station, worst

FIELD = iau.GravityField.default(4)
RIGID = {"solid_tide": False, "pole_tide": False}
LEVELLED = {"geopotential_number": 3000 * POTENTIAL}
TIMES = hours(60, 5.3)


def rate(place, time=TIMES, field=FIELD, **options):
    return iau.clock_rate(place, "tt", time=time, gravity_field=field, **options)


def test_a_station_has_an_elastic_earths_share_of_the_tide():
    site = SITES[2]  # near the equator, where the resonant diurnal tides are small
    rigid, elastic = rate(site), rate(iau.Station(site, pole_tide=False))
    assert np.polyfit((rigid - rigid[0]).value, elastic.value, 1)[0] == pytest.approx(
        1 + 0.30 - 0.61, abs=0.01
    )


@pytest.mark.parametrize("options", [{}, {"velocity": [1, 2, 3] * u.cm / u.yr, "plate": None}])
def test_the_field_and_a_geopotential_number_give_a_station_the_same_changes(options):
    stations = station(SITES, **options)[:, None]
    changes = [rate(stations, **given) - rate(stations, None, **given) for given in ({}, LEVELLED)]
    # The metric also has the changing length of day, and the pole's offset from the ITRS's.
    difference = changes[0] - changes[1]
    assert worst(difference - difference.mean(axis=1, keepdims=True), u.one) < 1e-19
    assert worst(difference, u.one) < 4e-18


def test_a_levelled_station_counts_no_tide_twice():
    difference = rate(iau.Station(SITE, pole_tide=False), **LEVELLED) - rate(SITE, **LEVELLED)
    # The diurnal resonance lifts the ground by 14 mm less than the nominal Love number does.
    assert 3e-19 < worst(difference, u.one) < 9e-19


@pytest.mark.parametrize("given", [{}, LEVELLED])
def test_the_pole_tide_is_an_elastic_earths(given):
    x, _, z = u.Quantity(SITE.geocentric).value
    found = []
    for xp in (0.0, 1.0):
        orientation = iau.EarthOrientation.fixed(xp=xp * u.arcsec)
        found.append(rate(iau.Station(SITE), TIME, earth_orientation=orientation, **given))
    centrifugal = -(7.292115e-5**2) * x * z * (1 * u.arcsec).to_value(u.rad)
    expected = -(1 + 0.3077 - 0.6207) * centrifugal / C**2
    # The Conventions round the uplift up by 2%.
    assert float(found[1] - found[0]) == pytest.approx(expected, rel=0.03, abs=0)


@pytest.mark.parametrize("time", [TIMES, None])
def test_the_permanent_tide_is_counted_once_whatever_the_field(time):
    tide_free = rate(station(SITES[3]), time)
    for name in ("zero_tide", "mean_tide"):
        other = rate(station(SITES[3]), time, FIELD.to_tide_system(name))
        assert worst(other - tide_free, u.one) < 1.5e-19  # of 6e-18; it grows as r^-3, not r^2


def test_a_stations_mean_rate_is_the_mean_of_its_rates():
    pole = iau.Station(SITES[3], pole_tide=False)  # where the permanent tide is largest
    time = Time("2000-01-01", scale="tt") + np.linspace(0, 6798, 700, endpoint=False) * u.day
    assert abs(rate(pole, time).mean() - rate(pole, None)) < 1e-19
    assert abs(rate(pole, None) - rate(SITES[3], None)) > 6e-18


@pytest.mark.parametrize("given", [{}, LEVELLED])
@pytest.mark.parametrize("time", [TIMES, None])
def test_a_rigid_station_is_an_earth_location(time, given):
    difference = rate(iau.Station(SITE, **RIGID), time, **given) - rate(SITE, time, **given)
    assert worst(difference, u.one) < 1e-24


def test_a_station_that_rises_gains():
    up = u.Quantity(SITE.geocentric) / np.linalg.norm(u.Quantity(SITE.geocentric))
    rising = iau.Station(SITE, velocity=up * u.m / u.yr, epoch=TIME - 1 * u.yr, **RIGID)
    gains = [iau.proper_time(p, "tt", time=hours(25), **LEVELLED)[-1] for p in (rising, SITE)]
    assert u.isclose(gains[0] - gains[1], 9.8 / C**2 * u.day, rtol=0.003)


@pytest.mark.parametrize("velocity", [True, False])
def test_a_trajectory_is_taken_at_its_samples_or_at_given_times(velocity):
    seconds = np.arange(0.0, 7201.0, 120.0)
    track = iau.Trajectory(orbit(seconds, 2.6e7, 0.1, velocity=velocity))
    for time, states in (
        (None, orbit(seconds, 2.6e7, 0.1)),
        (1, orbit(seconds[:-1] + 7, 2.6e7, 0.1)),
    ):
        time = time and states.obstime
        for function, limit in (
            (lambda p, **t: iau.clock_rate(p, "tt", **t), 1e-19),
            (lambda p, **t: iau.proper_time(p, "tt", **t), 1e-3 * u.ps),
            (lambda p, **t: iau.metric(p, **t).w, 1e-3 * POTENTIAL),
            (lambda p, **t: FIELD.acceleration(p, **t).xyz, 1e-10 * u.m / u.s**2),
            (lambda p, **t: iau.relativistic_acceleration(p, **t).total.xyz, 1e-18 * u.m / u.s**2),
        ):
            assert np.max(abs(function(track, time=time) - function(states))) < limit


@pytest.mark.parametrize(
    "frame", [iau.EME2000, TEME, TETE, PrecessedGeocentric, GeocentricTrueEcliptic]
)
def test_accelerations_are_on_the_coordinates_own_axes(frame):
    states = orbit(np.array([0.0, 900.0]), 8e6)
    equinox = {"equinox": Time(["J1995", "J2020"])} if "equinox" in frame.frame_attributes else {}
    target = frame(obstime=states.obstime, **equinox)
    turned = states.transform_to(target)
    for function in (FIELD.acceleration, lambda p: iau.relativistic_acceleration(p).total):
        vector = function(states).xyz.value
        size = np.linalg.norm(vector, axis=0)
        expected = coordinate(iau.GCRS2000, 1e7 * vector / size, obstime=states.obstime)
        expected = expected.transform_to(target).cartesian.xyz.to_value(u.m) / 1e7
        assert np.max(abs(function(turned).xyz.value / size - expected)) < 1e-9


@pytest.mark.parametrize("speed", [0.0, 30.0])
def test_a_clock_on_the_moon_keeps_the_time_of_its_track_in_the_lcrs(speed):
    seconds = np.arange(0.0, 3601.0, 300.0)
    angle, time = speed * seconds / 1738e3, EPOCH + seconds * u.s
    position = 1738e3 * np.array([np.cos(angle), np.sin(angle), 0 * angle])
    track = coordinate(iau.MoonME, position, obstime=time)
    local = track.transform_to(iau.LCRS(obstime=time))
    for scale in ("tcl", "tt"):
        expected = iau.proper_time(local, scale)
        assert worst(iau.proper_time(track, scale) - expected, u.ps) < 0.01  # of the rover's 18
    if not speed:
        site = coordinate(iau.MoonME, position[:, 0])
        assert worst(iau.proper_time(site, "tt", time=time) - expected, u.ps) < 0.01
        mean = iau.clock_rate(site, "tcl", time=time).mean()
        assert abs(mean - iau.proper_time(local, "tcl")[-1] / u.hour) < 1e-19


@pytest.mark.parametrize(("body", "scale"), [("earth", "tcg"), ("Moon", "tcl")])
def test_a_bodys_centre_keeps_its_coordinate_time(body, scale):
    time = Time("2020-03-01", scale="tdb") + np.arange(49) * u.hour
    ahead = iau.time_difference(scale, "tcb", time, position=body)
    assert worst(iau.proper_time(body, "tcb", time=time) - (ahead - ahead[0]), u.ps) < 0.1
    assert iau.metric(body, time=time[0]).w.value / C**2 == pytest.approx(1e-8, rel=0.02)
    with pytest.raises(ValueError, match="A time is needed"):
        iau.clock_rate(body, "tcb")
