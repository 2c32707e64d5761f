"""The consensus model against CALC, and against the barycentric arrival times of two places."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ITRS, EarthLocation, SkyCoord
from astropy.time import Time
from hypothesis import given, settings
from hypothesis import strategies as st

import astropy_iau2000 as iau

from ..gravity.orbits import GM, C, coordinate, orbit
from ..helpers import reference
from . import residuals as r
from .made_up import SITE, SITES, STAR, TIME, hours, station, worst

GEOCENTRE = EarthLocation(0, 0, 0, unit="m")


def test_a_rigid_earth():
    # CALC leaves out the planets' potential (0.1 ps), and the site's acceleration.
    assert worst(r.calc_rigid(), u.ps) < 0.2
    assert worst(r.calc_rigid("rate"), u.one) < 2e-17


@pytest.mark.parametrize("residuals", [r.calc_tides, r.calc_full, r.production])
def test_with_the_tides(residuals):
    assert worst(residuals(), u.ps) < 13  # CALC's older mean pole is 10 ps


def test_a_baseline_is_the_difference_of_two_geocentric_delays():
    def residuals(rows, time, delay):
        sites, calc = r.sites(rows), rows["delay_rigid"].data * u.s
        found = delay(time + calc[0], sites, sites[0])
        rate = (rows["rate_rigid"].data - rows["rate_rigid"][0]) / (1 + rows["rate_rigid"][0])
        assert worst(found.rate - rate, u.one) < 4e-17
        return found.delay - (calc - calc[0])

    assert worst(r.by_epoch(reference("vlbi_difxcalc.csv")[::-1][:60], residuals), u.ps) < 0.3


def satellite(radius, **elements):
    seconds = np.arange(-200.0, 4000.0, 20.0)
    return iau.Trajectory(orbit(seconds, radius, epoch=TIME.tt, **elements))


def arrival(source, time, place):
    """The barycentric arrival less the place's TT, with the Earth's own delay."""
    terms = iau.barycentric_delays(source, time, place)
    if isinstance(place, iau.Trajectory):
        x = place.at(time)
    else:
        frame = place.get_itrs() if isinstance(place, EarthLocation) else place
        x = type(frame)(frame.data, obstime=time)
    x = x.transform_to(iau.GCRS2000(obstime=time)).cartesian.without_differentials()
    excess = x.norm() + x.dot(source.represent_as("unitspherical").to_cartesian())
    return terms.total + 2 * GM / C**3 * np.log(excess / u.m) * u.s


def miss(source, time, site, reference=SITE):
    """How far from the reference's wavefront the site's is, after the delay."""
    delay = iau.geometric_delay(source, time, site, reference).delay
    return delay + (arrival(source, time + delay, site) - arrival(source, time, reference))


NEAR = SkyCoord(
    300 * u.deg,
    25 * u.deg,
    0.3 * u.pc,
    pm_ra_cosdec=9 * u.arcsec / u.yr,
    pm_dec=-4 * u.arcsec / u.yr,
    radial_velocity=-100 * u.km / u.s,
    obstime=Time(2016.0, format="jyear", scale="tcb"),
)


@pytest.mark.parametrize("source", [STAR, NEAR], ids=["quasar", "star"])
@pytest.mark.parametrize("radius", [None, 7e6, 42e6])
def test_both_ends_meet_the_same_wavefront(source, radius):
    site = SITES[2] if radius is None else satellite(radius)
    # A light time of 500 s is rounded to 0.06 ps, and the model lacks 4e-12 of the delay.
    assert worst(miss(source, hours(4, 0.3), site), u.ps) < (1 if radius == 42e6 else 0.4)


@pytest.mark.parametrize("radius", [2e8, 1.4e9])
def test_a_far_antennas_warning_covers_its_error(radius):
    sources = SkyCoord(np.arange(0, 360, 30)[:, None], [-60, -20, 30], unit="deg")
    with pytest.warns(iau.AccuracyWarning, match="consensus model may be") as caught:
        error = worst(miss(sources, TIME.tt, satellite(radius)), u.ps)
    (stated,) = (float(str(w.message).split()[-3]) for w in caught)
    assert stated / 5 < error < stated


@pytest.mark.parametrize("source", [STAR, NEAR], ids=["quasar", "star"])
@pytest.mark.parametrize("ends", ["stations", "orbiting site", "orbiting reference"])
def test_the_rate_is_the_delays_derivative(source, ends):
    places = station(SITES[2]) if ends == "stations" else satellite(8e6), station()
    places = places[::-1] if ends == "orbiting reference" else places
    time = hours(4, 0.3) + np.arange(-2, 3)[:, None] * 4 * u.s
    delay, rate = iau.geometric_delay(source, time, *places)
    derivative = np.dot([1, -8, 0, 8, -1], delay) / (48 * u.s)
    assert worst(derivative - rate[2], u.one) < 5e-16  # the rotation angle is rounded to 3e-14


@settings(max_examples=10)
@given(st.floats(0, 360), st.floats(-90, -30), st.floats(0, 48))
def test_the_delays_round_a_triangle_add_up_to_nothing(ra, dec, hour):
    source, start, total = SkyCoord(ra, dec, unit="deg"), TIME.tt + hour * u.hour, 0 * u.s
    for first, second in ((None, SITES[1]), (SITES[1], SITES[2]), (SITES[2], "Earth")):
        total = total + iau.geometric_delay(source, start + total, second, first).delay
    assert abs(total) < 0.1 * u.ps  # the terms of order c^-3


def test_a_whole_array_is_one_call():
    sources, stations = SkyCoord([10, 200], [5, -40], unit="deg"), station(SITES)
    time = hours(900, 0.01)
    found = iau.geometric_delay(
        sources[:, None, None, None], time, stations[:, None], stations[:, None, None]
    )
    assert found.delay.shape == found.rate.shape == (2, 4, 4, 900)
    one = iau.geometric_delay(sources[1], time[800], stations[2], stations[1])
    assert one == (found.delay[1, 1, 2, 800], found.rate[1, 1, 2, 800])
    assert worst(found.delay[:, 2, 2], u.ps) < 1e-6
    assert iau.geometric_delay(STAR, time[:0], stations[:, None]).delay.shape == (4, 0)


def test_other_spellings_of_a_site_and_of_the_geocentre():
    time = hours(3)
    expected = iau.geometric_delay(STAR, time, SITE)
    at_rest = coordinate(ITRS, SITE.get_itrs().cartesian.xyz, np.zeros(3))
    for site, centre in ((SITE.get_itrs(time), GEOCENTRE), (at_rest, "earth")):
        found = iau.geometric_delay(STAR, time, site, centre)
        assert worst(found.delay - expected.delay, u.ps) < 0.003
        assert worst(found.rate - expected.rate, u.one) < 1e-17


def test_tdb_is_read_at_the_reference():
    ahead = iau.time_difference("tdb", "tt", TIME, position=SITE)
    tdb = Time(TIME.tt.jd1, TIME.tt.jd2 + ahead.to_value(u.day), format="jd", scale="tdb")
    one, other = (iau.geometric_delay(STAR, t, SITES[1], SITE).delay for t in (TIME, tdb))
    assert abs(one - other) < 0.003 * u.ps


def test_a_state_in_orbit_is_warned_of_with_its_error():
    track, time = satellite(7e6), hours(4, 0.3)
    expected = iau.geometric_delay(STAR, time, track, SITE)
    with pytest.warns(iau.AccuracyWarning, match="without an acceleration") as caught:
        found = iau.geometric_delay(STAR, time, track.at(time), SITE)
    stated = float(str(caught[0].message).partition("may be ")[2].split()[0])
    assert stated / 5 < worst(found.delay - expected.delay, u.ps) < stated * 1.05
    # A reference is needed at its own time alone.
    one, other = (iau.geometric_delay(STAR, time, SITE, p).delay for p in (track, track.at(time)))
    assert worst(one - other, u.ps) < 1e-3
    with pytest.warns(iau.AccuracyWarning, match="obstime is not the time"):
        iau.geometric_delay(STAR, time[1], SITE, track.at(time[0]))


def test_a_site_on_the_moon_turns_with_it():
    site = iau.MoonME(x=1737 * u.km, y=0 * u.km, z=0 * u.km)
    with pytest.warns(iau.AccuracyWarning, match="consensus model may be") as caught:
        error = worst(miss(STAR, TIME.tt, site), u.ps)
    assert error < float(str(caught[0].message).split()[-3])


def test_a_hidden_or_a_near_source_is_warned_of():
    sun = SkyCoord(23.3, 9.73, unit="deg")
    with pytest.warns(iau.AccuracyWarning, match="disc of the Sun"):
        iau.geometric_delay(sun, TIME, SITE)
    comet = SkyCoord(23.3 * u.deg, 12 * u.deg, 1100 * u.au)
    with pytest.warns(iau.AccuracyWarning, match="too near") as caught:
        error = worst(miss(comet, TIME.tt, SITES[1], SITES[3]), u.ps)
    assert 1 < error < float(str(caught[0].message).split()[-3])


@pytest.mark.parametrize(
    ("source", "site", "message"),
    [
        ("earth", SITE, "The target is the reference"),
        (SITE, SITE, "The target is the site"),
        (SkyCoord(1 * u.deg, 2 * u.deg, frame="gcrs"), SITE, "catalogue position"),
        (STAR, [SITE, SITE], "one Station made from that"),
        (STAR, "mars", "within 0.02 au"),
        (STAR, coordinate(iau.GCRS2000, [120, -40, 3]), "inside the Earth"),
        (STAR, EarthLocation(np.nan, 0, 0, unit="m"), "NaN"),
        (STAR, coordinate(iau.GCRS2000, [7e6, 0, 0], obstime=TIME), "no velocity"),
        (STAR, coordinate(ITRS, [7e6, 0, 0], obstime=TIME), "no velocity"),
    ],
)
def test_what_the_model_does_not_cover_is_refused(source, site, message):
    with pytest.raises((ValueError, TypeError), match=message):
        iau.geometric_delay(source, TIME, site)
