"""Clocks against published rates, closed forms, and the same clock in another system."""

import re

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ITRS, EarthLocation, SkyCoord
from astropy.time import Time
from astropy.utils.masked import Masked
from hypothesis import given
from hypothesis import strategies as st

import astropy_iau2000 as iau

from ..helpers import columns, outside, read_csv, reference
from .orbits import (
    EPOCH,
    GM,
    GM_MOON,
    L_B,
    L_G,
    POTENTIAL,
    C,
    coordinate,
    day,
    ground_track,
    kepler,
    orbit,
    worst,
)

SITE = EarthLocation.from_geodetic(10.46, 52.3, 130)
TCL = Time("2020-03-01", scale="local")
GPS, GALILEO = (26_561_750.0, 0.01), (27_977e3, 0.16)


def mean_rate(a):
    seconds = np.linspace(0, 2 * np.pi * np.sqrt(a**3 / GM), 200)
    return iau.proper_time(orbit(seconds, a), "tt")[-1].to_value(u.s) / seconds[-1]


def test_gps_gains_its_published_rate():
    assert mean_rate(26_561_750.0) == pytest.approx(4.4647e-10, abs=5e-15)  # IS-GPS-200


def test_a_clock_at_9545_km_keeps_tt():
    assert mean_rate(9_545e3) < 0 < mean_rate(9_546e3)


def in_the_bcrs(track, scale):
    """A local track's tau - scale, found with the barycentric metric."""
    events = iau.transform_event(track, iau.BCRS)
    ahead = iau.time_difference("tdb", scale, track.obstime, position=track)
    return iau.proper_time(events, "tdb") + (ahead - ahead[0])


TRACKS = {
    "gps": lambda: orbit(day(120), *GPS),
    "low": lambda: orbit(day(30), 6_778e3, 0.001),
    "ground": lambda: ground_track(SITE, EPOCH + day(600) * u.s),
    "geostationary": lambda: orbit(day(600), 42_164e3, inclination=0),
}


@pytest.mark.parametrize("name", TRACKS)
def test_the_two_metrics_give_one_proper_time(name):
    track = TRACKS[name]()
    # B1.5 promises 0.2 ps and 5e-18, which over a day is 0.7 ps. What limits us is the 0.014 ps
    # a day between DE440's GM and EGM2008's.
    assert worst(in_the_bcrs(track, "tt") - iau.proper_time(track, "tt"), u.ps) < 0.03


@pytest.mark.parametrize(
    ("frame", "scale", "usual"), [(iau.BCRS, "tcb", "tdb"), (iau.GCRS2000, "tcg", "tt")]
)
def test_a_systems_two_scales_give_one_proper_time(frame, scale, usual):
    track = iau.transform_event(ground_track(SITE, EPOCH + day(600) * u.s), frame)
    ahead = iau.time_difference(scale, usual, track.obstime)
    again = iau.proper_time(track, scale) + (ahead - ahead[0])
    # The rounding of TCB - TDB, which is 20 s. Seconds of the wrong scale would be 20 and 0.04 ps.
    assert worst(again - iau.proper_time(track, usual), u.ps) < 0.02


def test_they_agree_without_velocities_and_in_tcb_units():
    track = orbit(day(120), *GPS)
    events = iau.transform_event(track, iau.BCRS(barycentric_units="tcb"))
    bare = events.realize_frame(events.data.without_differentials())
    # Velocities come from times that are rounded to 5 ps, and positions to 30 micrometres.
    assert worst(iau.proper_time(bare, "tcb") - iau.proper_time(events, "tcb"), u.ps) < 1e-3


@pytest.mark.parametrize("a", [1.84e6, 1e7])
def test_a_lunar_orbiter_has_one_proper_time_in_all_three_systems(a):
    track = orbit(day(60), a, 0.02, frame=iau.LCRS, epoch=TCL, gm=GM_MOON)
    # One GM serves all three, so only the post-Newtonian tides are left: some 1e-20.
    assert worst(in_the_bcrs(track, "tcl") - iau.proper_time(track, "tcl"), u.ps) < 0.003
    geocentric = iau.transform_event(track, iau.GCRS2000)
    assert worst(iau.proper_time(geocentric, "tt") - iau.proper_time(track, "tt"), u.ps) < 0.003
    assert worst(iau.clock_rate(geocentric, "tt") - iau.clock_rate(track, "tt")) < 2e-19


def test_a_low_earth_orbiter_has_the_same_proper_time_in_the_lcrs():
    track = orbit(day(30), 6_778e3)
    lunar = iau.transform_event(track, iau.LCRS)
    # The Earth's oblateness alone is 0.3 ns here. The limit is again set by the two values of GM.
    assert worst(iau.proper_time(lunar, "tt") - iau.proper_time(track, "tt"), u.ps) < 0.03


def test_a_clock_on_the_moon_gains_56_02_microseconds_a_day():
    # 223 lunations bring the periodic terms round again.
    seconds = np.linspace(0, 6585.32 * 86_400, 4000)
    clock = coordinate(iau.LCRS, [0, 0, 1_738e3], obstime=TCL + seconds * u.s)
    gain = iau.proper_time(clock, "tt", tolerance=1 * u.ns)[-1].to_value(u.us) / 6585.32
    # Ashby and Patla (2024) take the Moon's orbit for an ellipse, which is good to the last digit.
    assert gain == pytest.approx(56.02, abs=0.01)
    # LTE440's drift of TCL from TT, less GM / R c^2. A monthly 0.13 ms limits the fit.
    jd, _, ahead = columns(reference("lte440_tcl_minus_tdb.csv"), "jd1", "jd2", "tcl_minus_tdb_s")
    drift = np.polyfit(jd, ahead + erfa.dtdb(jd, 0, 0, 0, 0, 0), 1)[0]
    assert gain == pytest.approx(1e6 * (drift - GM_MOON / 1_738e3 / C**2 * 86_400), abs=5e-4)


def test_galileo_e18_shows_the_eccentricity_term_and_that_of_j2():
    rows = read_csv(outside("galileo_e18_itrs.csv"))
    times = Time(list(rows["utc"]))
    track = coordinate(ITRS, columns(rows, "x_km", "y_km", "z_km") * 1e3, obstime=times)
    found, seconds = iau.proper_time(track, "tt").to_value(u.s), (times - times[0]).sec
    r = track.transform_to(iau.CIRS2000()).cartesian.xyz.to_value(u.m)
    stencil = np.array([-1, 9, -45, 0, 45, -9, 1]) / (60 * 300)
    v = np.array([np.correlate(component, stencil) for component in r])
    r, found, seconds = r[:, 3:-3], found[3:-3], seconds[3:-3]

    def periodic(values):
        return values - np.polyval(np.polyfit(seconds, values, 1), seconds)

    rest = found + 2 * (r * v).sum(axis=0) / C**2
    assert worst(periodic(found)) > 350e-9
    assert 0.03e-9 < worst(periodic(rest)) < 0.15e-9
    # With the energy integral and the virial theorem, what is left has the rate -4 w_J2 + const.
    distance = np.linalg.norm(r, axis=0)
    w = GM * 1.08263e-3 * 6_378_136.3**2 / distance**3 * (0.5 - 1.5 * (r[2] / distance) ** 2)
    oblateness = -4 * (np.cumsum(w) - w / 2) * 300 / C**2
    assert worst(periodic(rest - oblateness)) < 0.03e-9  # the tides of the Moon and the Sun


@given(st.integers(0, 1000), st.floats(0, 0.3), st.booleans())
def test_uneven_steps_give_keplers_closed_form(seed, e, velocity):
    a = 1e7
    seconds = np.cumsum(np.random.default_rng(seed).uniform(5, 60, 60))
    r, v = kepler(seconds, a, e)
    expected = -(1.5 * GM / a * seconds + 2 * (r * v).sum(axis=0)) / C**2
    track, sphere = orbit(seconds, a, e, velocity=velocity), iau.GravityField.default(0)
    found = iau.proper_time(track, "tcg", gravity_field=sphere).to_value(u.s)
    assert worst(found - (expected - expected[0])) < 0.4e-12  # the tides: 15 m2/s2 for 2000 s


def test_sampling_does_not_change_the_result():
    dense = iau.proper_time(orbit(day(10), *GALILEO), "tt")  # more than one block
    for velocity in (True, False):
        coarse = iau.proper_time(orbit(day(300), *GALILEO, velocity=velocity), "tt")
        assert worst(coarse - dense[::30], u.ps) < 1e-4  # rounding


def test_a_gps_orbit_product_at_15_minutes_needs_no_warning():
    track = orbit(day(900), *GPS, velocity=False).transform_to(ITRS())
    rounded = track.realize_frame(type(track.data)(track.data.xyz.round(3)))
    dense = iau.proper_time(orbit(day(100), *GPS), "tt")
    # A millimetre at 3.9 km/s is 0.04 fs, which the polynomials magnify at the track's ends.
    assert worst(iau.proper_time(rounded, "tt") - dense[::9], u.ps) < 0.002


@pytest.mark.parametrize("velocity", [True, False])
@pytest.mark.parametrize("step", [2400, 3600, 7200, 21_600, 43_200])
def test_a_coarse_track_gets_a_warning_that_covers_its_error(step, velocity):
    dense = iau.proper_time(orbit(day(300), *GALILEO), "tt")[:: step // 300]
    track = orbit(day(step), *GALILEO, velocity=velocity)
    with pytest.warns(iau.AccuracyWarning, match="too coarsely") as caught:
        found = iau.proper_time(track, "tt")
    stated = float(re.search(r"may be (\S+) s", str(caught[0].message))[1])
    assert stated > worst(found - dense, u.s) / 2
    iau.proper_time(track, "tt", tolerance=1 * u.ms)


@pytest.mark.parametrize("velocity", [True, False])
def test_one_sample_an_orbit_is_noticed(velocity):
    seconds = np.arange(20) * 2 * np.pi * np.sqrt(GALILEO[0] ** 3 / GM)
    with pytest.warns(iau.AccuracyWarning, match="too coarsely"):
        iau.proper_time(orbit(seconds, *GALILEO, velocity=velocity), "tt")


def test_daily_samples_of_a_site_miss_the_solar_tide():
    with pytest.warns(iau.AccuracyWarning, match="too coarsely"):
        iau.proper_time(SITE, "tt", time=EPOCH + np.arange(30) * u.day)


def test_a_long_gap_does_not_magnify_the_rounding():
    times = EPOCH + np.r_[0:20, 10_000:10_020] * u.s
    whole = iau.proper_time(SITE, "tt", time=EPOCH + np.linspace(0, 10_019, 30) * u.s)
    assert worst(iau.proper_time(SITE, "tt", time=times)[-1] - whole[-1], u.ps) < 0.01


def test_every_frame_gives_the_same_rate():
    track = orbit(day(7200), *GALILEO)
    expected = iau.clock_rate(track, "tt")
    for frame in (ITRS(), iau.TIRS(), iau.CIRS2000(), iau.GCRS2000(geocentric_units="tcg")):
        assert worst(iau.clock_rate(SkyCoord(track.transform_to(frame)), "TT") - expected) < 1e-23
    assert worst((1 + iau.clock_rate(track, "tcg")) / (1 - L_G) - 1 - expected) < 3e-16
    events = iau.transform_event(track, iau.BCRS)
    tcb, tdb = (iau.clock_rate(events, scale) for scale in ("tcb", "tdb"))
    assert worst(tdb * (1 - L_B) - L_B - tcb) < 1e-23


def test_a_site_without_a_time_has_the_mean_rate():
    times = EPOCH - np.arange(0, 6798, 1.37) * u.day  # a turn of the Moon's node
    rates = iau.clock_rate(SITE, "tt", time=times)
    # Polar motion, which has a mean of 0.4 arcsec, is left out of the mean rate.
    assert abs(rates.mean() - iau.clock_rate(SITE, "tt")) < 3e-18
    assert 5e-17 < np.ptp(rates) < 1e-16  # the tides: at most 1.5 GM R^2 / d^3, or 9 m2/s2


def test_a_geopotential_number_replaces_the_field():
    number = [0, 765.4] * POTENTIAL
    mean = iau.clock_rate(SITE, "tt", geopotential_number=number)
    assert worst(mean - number.value / C**2) < 1e-22  # IERS Conventions 2010, eq. 10.9
    times = EPOCH - np.arange(0, 6798, 1.37) * u.day
    timed = iau.clock_rate(SITE, "tt", time=times, geopotential_number=number[1])
    assert abs(timed.mean() - mean[1]) < 2e-19
    # An elastic Earth leaves 1 + k - h of a rigid one's tide; polar motion adds a little.
    rigid = iau.clock_rate(SITE, "tt", time=times)
    assert (timed.std() / rigid.std()).value == pytest.approx(0.69, abs=0.01)
    times = EPOCH + day(3600) * u.s
    gain = iau.proper_time(SITE, "tt", time=times, geopotential_number=number[:, None])
    assert worst(gain[1, -1] - gain[0, -1] - 765.4 / C**2 * u.day, u.ps) < 1e-5


def test_the_tide_system_of_a_field_is_not_counted_twice():
    zero, mean = (iau.GravityField.default().to_tide_system(s) for s in ("zero_tide", "mean_tide"))
    rates = [iau.clock_rate(SITE, "tt", gravity_field=field) for field in (zero, mean)]
    assert abs(rates[0] - rates[1]) < 1e-22


def test_several_clocks_masks_and_short_tracks():
    seconds = day(300)
    one = iau.transform_event(orbit(seconds, 2e7, 0.05, velocity=False), iau.BCRS)
    expected = iau.proper_time(one, "tdb")
    hidden = np.zeros((2, seconds.size), bool)
    hidden[1, [0, 7, 100]] = True
    xyz = np.where(hidden, np.nan, one.cartesian.xyz.value[:, None]) * u.m
    both = iau.BCRS(*Masked(xyz, np.broadcast_to(hidden, xyz.shape)), obstime=one.obstime)
    found = iau.proper_time(both, "tdb")
    assert np.array_equal(found.mask, hidden)
    assert worst(found[0].unmasked - expected, u.ps) < 1e-4
    assert worst((found[1].unmasked - (expected - expected[1]))[~hidden[1]], u.ps) < 0.01
    assert iau.proper_time(one[:1], "tdb").value.tolist() == [0]
    assert iau.proper_time(one[:0], "tdb").shape == (0,)
    assert iau.clock_rate(SITE, "tt", time=one.obstime[:0]).shape == (0,)


def test_one_warning_for_the_iers_data():
    times = Time("2040-01-01", scale="tt") + day(3600) * u.s
    bare = coordinate(ITRS, [6.4e6, 0, 0], obstime=times)
    for track, options in ((SITE, {"time": times}), (bare, {})):
        with pytest.warns(iau.EarthOrientationWarning, match="the rate may be") as caught:
            iau.proper_time(track, "tt", **options)
        assert len(caught) == 1
    iau.proper_time(coordinate(iau.LCRS, [2e6, 0, 0], obstime=times), "tt")


TRACK = orbit(day(300)[:20], *GPS)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: iau.clock_rate(TRACK, "ut1"), "'tai' or 'tcl', not 'ut1'"),
        (lambda: iau.clock_rate(SITE, "tdb"), "pass time="),
        (lambda: iau.proper_time(TRACK[::-1], "tt"), "must increase"),
        (lambda: iau.proper_time(TRACK[[0, 1, 1]], "tt"), "after sample 1 is 0 s"),
        (lambda: iau.proper_time(TRACK[0], "tt"), "array of times"),
        (lambda: iau.proper_time(SITE, "tt"), "time="),
        (lambda: iau.proper_time(TRACK, "tt", tolerance=1), "one duration"),
        (lambda: iau.clock_rate(orbit(0.0, 7e6, velocity=False), "tt"), "no velocity"),
        (lambda: iau.clock_rate(orbit(0.0, 6e6), "tt"), "the Earth is inside"),
        (lambda: iau.clock_rate(orbit(0.0, 7e6, gm=1e24), "tt"), "speed of light"),
        (lambda: iau.clock_rate(EarthLocation.from_geodetic(0, 0, 35_786e3), "tt"), "Pass time="),
        (lambda: iau.clock_rate(SITE, "tt", geopotential_number=130 * u.m), "m2/s2"),
        (lambda: iau.clock_rate(SITE, "tt", geopotential_number=6e7 * POTENTIAL), "less the site"),
        (lambda: iau.clock_rate(TRACK, "tt", geopotential_number=0 * POTENTIAL), "EarthLocation"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError, u.UnitsError), match=message):
        call()
