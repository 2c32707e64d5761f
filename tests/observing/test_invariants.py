"""What must hold between the results of observe and round_trip, and the package's clocks."""

import pickle

import numpy as np
import pytest
from astropy import units as u
from astropy.constants import c
from astropy.coordinates import ITRS, EarthLocation, SkyCoord
from astropy.time import Time
from astropy.utils.masked import Masked
from hypothesis import given, settings
from hypothesis import strategies as st

import astropy_iau2000 as iau

from ..cases import DE421, SITE, TAU_CETI
from ..helpers import angle_between
from ..interoperation.test_pickles import through_public_names
from .residuals import moving

TIME = Time("2024-03-01T06:00:00", scale="tdb")
# Mars is 0.5 degrees from the Sun, behind it.
CONJUNCTION = Time(2448569.5, 0.98828125, format="jd", scale="tdb")
LANDER = iau.MoonME(lon=10 * u.deg, lat=-30 * u.deg, distance=1737.4 * u.km)


def circling(frame, radius, period, phase=0.0, start=TIME):
    """Two hours of a polar circle, which need not be an orbit."""
    seconds = np.linspace(-5000, 2200, 241)
    angle = phase + 2 * np.pi * seconds / period
    position = radius * np.array([0 * angle, np.cos(angle), np.sin(angle)]) * u.m
    velocity = radius * np.array([0 * angle, -np.sin(angle), np.cos(angle)]) * 2 * np.pi / period
    data = moving(position, velocity * u.m / u.s)
    return iau.Trajectory(frame(data, obstime=start + seconds * u.s))


GPS = circling(iau.GCRS2000, 26_560e3, 43_080, -1.0)
ORBITER = circling(iau.LCRS, 5000e3, 31_700, 1.0)


def tdb_rate(place, time):
    """d(tau)/d(TDB) - 1 from the clock's own system, and the difference of the two times."""
    if isinstance(place, str):  # a centre has no clock_rate; its time is its system's
        origin = {"earth": iau.GCRS2000, "moon": iau.LCRS}[place](x=0 * u.m, y=0 * u.m, z=0 * u.m)
        rate, place, scale = 0.0, origin, "tcg" if place == "earth" else "tcl"
    else:
        scale = "tcl" if place is LANDER or place is ORBITER else "tt"
        rate = iau.clock_rate(place, scale, time=time).value
    ahead = iau.time_difference(scale, "tdb", time + [-20, 20] * u.s, position=place)
    drift = np.diff(ahead)[0].to_value(u.s) / 40
    return rate + drift + rate * drift


def derivative(function, time, step):
    values = function(time + np.array([-2, -1, 1, 2]) * step * u.s).to_value(u.s)
    return (8 * (values[2] - values[1]) - (values[3] - values[0])) / (12 * step)


@pytest.mark.parametrize(
    ("target", "observer"),
    [
        (GPS, SITE),
        (SITE, GPS),
        (LANDER, GPS),
        (ORBITER, LANDER),
        ("moon", "earth"),
        ("earth", ORBITER),
    ],
)
def test_the_shift_is_the_light_time_s_derivative_between_the_proper_times(target, observer):
    seen = iau.observe(target, TIME, observer)
    longer = derivative(lambda time: iau.observe(target, time, observer).light_time, TIME, 40)
    sent, received = tdb_rate(target, TIME - seen.light_time), tdb_rate(observer, TIME)
    expected = ((received - sent) / (1 + sent) + longer) / (1 - longer)
    # Barycentric positions are rounded to 0.1 ps, over 40 s. The Earth's J2 is 4e-13 at the site.
    assert abs(seen.shift - expected) < 6e-15


def test_clocks_that_keep_their_distance_differ_by_their_rates():
    """Beside Jupiter, whose motion and spin add 1e-16 in the fourth order."""
    jupiter = iau.body_state("jupiter", TIME).cartesian.xyz[:, None]
    positions = jupiter + [[8e7, 9e7], [0, 0], [0, 1e7]] * u.m
    clocks = iau.BCRS(moving(positions, np.tile([[1e4], [4e4], [0]], 2) * u.m / u.s))
    seen = iau.observe(clocks[0], TIME, clocks[1], deflectors=[])
    sent = iau.clock_rate(clocks[0], "tcb", time=TIME - seen.light_time)
    expected = (iau.clock_rate(clocks[1], "tcb", time=TIME) - sent) / (1 + sent)
    assert abs(seen.shift - expected) < 1e-19  # a position's rounding, in that potential


def test_a_fixed_target_s_velocity_does_not_move_it():
    position = [-2e11, 1e11, 0] * u.m
    targets = iau.BCRS(position), iau.BCRS(moving(position, [3e4, 0, 0] * u.m / u.s))
    still, fast = (iau.observe(target, TIME, "earth").light_time for target in targets)
    assert abs(fast - still) < 2 * u.ps  # two steps of the iteration, each gaining v / c


def test_a_user_s_ut1_turns_the_sky():
    times = [Time("2024-03-01T06:00:00") for _ in range(2)]
    times[0].delta_ut1_utc, times[1].delta_ut1_utc = 0.0, 0.5
    early, late = (iau.observe(TAU_CETI, time, SITE).hadec().ha for time in times)
    assert u.isclose(late - early, 0.5 * 15.0411 * u.arcsec, rtol=1e-5)


def test_the_shift_has_the_delay_s_rate():
    def shift_and_rate(deflectors):
        def seen(time):
            return iau.observe("mars", time, "earth", deflectors=deflectors)

        longer = derivative(lambda time: seen(time).light_time, CONJUNCTION, 3000)
        return np.log1p(seen(CONJUNCTION).shift.value), -np.log1p(-longer)

    shift, rate = np.subtract(shift_and_rate(None), shift_and_rate([]))
    assert abs(rate) > 1e-11
    assert abs(shift - rate) < 3e-16  # the light times' rounding, over 3000 s


@pytest.mark.parametrize(
    ("target", "time", "step"),
    [("mars", CONJUNCTION, 2e7), ("moon", TIME, 1e6), ("sun", TIME, 1e8)],
)
def test_the_direction_is_the_light_time_s_gradient(target, time, step):
    """For an observer at rest, in space whose metric is isotropic."""
    centre = iau.body_state("earth", time).cartesian.xyz + [0, 0, 10 * step] * u.m
    moves = np.eye(3)[:, :, None] * np.array([-3, -2, -1, 1, 2, 3]) * step * u.m
    times = iau.observe(target, time, iau.BCRS(centre[:, None, None] + moves)).light_time.value
    gradient = (times - times[:, :1]) @ np.array([-1, 9, -45, 45, -9, 1])
    expected = SkyCoord(*-gradient, representation_type="cartesian")
    seen = iau.observe(target, time, iau.BCRS(centre))
    # The light times' rounding. At the Sun the first order is 0.56 arcsec and the second 0.2 mas.
    assert angle_between(seen.apparent, expected) < (6 if target == "moon" else 2) * u.uas


@pytest.mark.parametrize(("target", "observer"), [("venus", SITE), (GPS, SITE), (SITE, ORBITER)])
def test_a_round_trip_is_two_observations(target, observer):
    trip, down = iau.round_trip(target, TIME, observer), iau.observe(target, TIME, observer)
    up = iau.observe(observer, down.emission_time, target) if target != "venus" else None
    assert trip.down == down.light_time
    assert trip.reflection_time == down.emission_time
    if up is not None:
        assert abs(trip.up - up.light_time) < 0.3 * u.ps  # the positions' rounding
        assert abs(trip.shift - (up.shift + down.shift + up.shift * down.shift)) < 1e-16
    start = TIME - trip.up - trip.down
    forwards = iau.round_trip(target, start, observer, stamp="transmission")
    assert abs(forwards.up - trip.up) + abs(forwards.down - trip.down) < 0.5 * u.ps
    assert abs(forwards.shift - trip.shift) < 1e-16


@pytest.mark.parametrize(
    ("observer", "scale"), [(SITE, "tt"), (LANDER, "tcl"), ("mars", "tdb"), ("earth", "tt")]
)
def test_a_trip_s_duration_is_in_the_observer_s_time(observer, scale):
    trip = iau.round_trip("venus", TIME, observer)
    ends = TIME - [0, 1] * (trip.up + trip.down)
    last, first = iau.time_difference(scale, "tdb", ends, position=observer)
    assert abs(trip.duration - (trip.up + trip.down + last - first)) < 0.3 * u.ps


def test_reflected_sunlight_is_two_shifts():
    trip = iau.round_trip("jupiter", TIME, SITE, transmitter="sun")
    down = iau.observe("jupiter", TIME, SITE)
    up = iau.observe("sun", down.emission_time, "jupiter")
    assert abs(trip.up - up.light_time) < 1 * u.ps
    assert abs(trip.shift - (up.shift + down.shift + up.shift * down.shift)) < 1e-17


def test_an_emission_at_a_site_has_that_site_s_tt():
    seen = iau.observe(SITE, TIME, GPS)
    received = TIME + iau.time_difference("tt", "tdb", TIME, position=GPS)
    sent = seen.emission_time.tt
    elapsed = ((received.jd1 - sent.jd1) + (received.jd2 - sent.jd2)) * u.day
    assert abs(elapsed - seen.duration) < 20 * u.ps  # what a Time resolves


@settings(max_examples=5, derandomize=True, deadline=None)
@given(st.sampled_from(["mercury", "moon", "pluto"]), st.floats(-3000, 0), st.floats(-90, 90))
def test_an_entry_has_the_same_bits_in_any_array(body, days, latitude):
    sites = EarthLocation.from_geodetic([20, -70], [latitude, 10])
    times = TIME + np.array([[days], [0], [-400]]) * u.day
    many, one = iau.observe(body, times, sites), iau.observe(body, times[0, 0], sites[0])
    assert many.shape == many.altaz().shape == many.apparent.shape == many.shift.shape == (3, 2)
    assert (many.light_time[0, 0], many.altaz().alt[0, 0]) == (one.light_time, one.altaz().alt)


def test_a_station_and_an_aircraft_have_a_horizon():
    expected = iau.observe("moon", TIME, SITE).hadec()
    for observer in iau.Station(SITE, solid_tide=False, pole_tide=False), ITRS(SITE.itrs.data):
        seen = iau.observe("moon", TIME, observer).hadec()
        assert angle_between(seen, expected) < 2 * u.uas  # 30 micrometres on the ground
        assert abs(seen.location.z - SITE.z) < 0.1 * u.mm


def test_north_at_the_moon_s_pole_is_along_the_given_meridian():
    sites = iau.MoonME(lon=[0, 40] * u.deg, lat=-90 * u.deg, distance=1737.4 * u.km)
    sky = iau.observe("sun", TIME, sites).altaz()
    assert abs((sky.az[0] - sky.az[1]).wrap_at("180d") - 40 * u.deg) < 1 * u.uas


def test_masks_survive():
    times = TIME + [0, 1, 2] * u.h
    times[1] = np.ma.masked
    stars = SkyCoord(Masked([[10], [20]] * u.deg, [[False], [True]]), [[5], [6]] * u.deg)
    seen = iau.observe(stars, times, SITE)
    for values in seen.astrometric.ra, seen.apparent.dec, seen.altaz().alt, seen.shift, seen.hidden:
        assert values.mask.tolist() == [[False, True, False], [True] * 3]
    seen, trip = iau.observe("mars", times, SITE), iau.round_trip("mars", times, SITE)
    for values in seen.light_time, seen.emission_time, seen.duration, trip.up, trip.shift:
        assert values.mask.tolist() == [False, True, False]
    assert iau.body_state("mars", times).x.mask.tolist() == [False, True, False]
    assert seen.light_time.unmasked[2] == iau.observe("mars", TIME + 2 * u.h, SITE).light_time
    air = Masked([700, 700, 700] * u.hPa, [True, False, False])
    assert seen.altaz(pressure=air).alt.mask.tolist() == [True, True, False]


def test_no_times_give_no_results():
    seen = iau.observe("mars", TIME + [] * u.s, SITE)
    assert seen.altaz().shape == seen.shift.shape == seen.apparent.shape == (0,)


@pytest.mark.parametrize("target", ["mars", TAU_CETI, GPS])
def test_results_pickle_and_keep_their_data(target):
    with iau.default_ephemeris.set(DE421):
        seen, expected = (iau.observe(target, TIME, SITE) for _ in range(2))
        shift, altitude = expected.shift, expected.altaz().alt
    for again in seen, through_public_names(seen):
        assert (again.shift, again.altaz().alt) == (shift, altitude)
    trip = iau.round_trip("moon", TIME, SITE)
    assert pickle.loads(pickle.dumps(trip)).duration == through_public_names(trip).duration


def test_a_lunar_clock_s_time_serves():
    tcl = iau.RelativisticTime(TIME).tcl_at(LANDER)
    seen = iau.observe("earth", tcl, LANDER)
    assert abs(seen.light_time - iau.observe("earth", TIME, LANDER).light_time) < 0.3 * u.ps
    assert seen.altaz().obstime.scale == iau.body_state("moon", tcl).obstime.scale == "tdb"
    assert abs(seen.distance / c + seen.shapiro - seen.light_time) < 1e-15 * u.s
