"""What observe and round_trip refuse, and what they warn of."""

import re

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ITRS, EarthLocation, SkyCoord
from astropy.time import Time

import astropy_iau2000 as iau

from ..cases import SITE, TAU_CETI
from .test_invariants import GPS, LANDER, TIME

GEOCENTRE = EarthLocation(0, 0, 0, unit="m")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: iau.observe("ceres", TIME, SITE), "choose among sun, mercury.*pluto"),
        (lambda: iau.body_state(499, TIME), "Unknown body 499"),
        (lambda: iau.observe("mars", TIME, SITE, deflectors=["io"]), "Unknown body 'io'"),
        (lambda: iau.observe("earth", TIME, GEOCENTRE), "The target is the observer"),
        (lambda: iau.observe(SITE, TIME, SITE), "The target is the observer"),
        (lambda: iau.round_trip(GPS, TIME, GPS), "The target is the observer"),
        (lambda: iau.round_trip("sun", TIME, SITE, transmitter="sun"), "is the transmitter"),
        (lambda: iau.round_trip(TAU_CETI, TIME, SITE), "for a star use observe"),
        (lambda: iau.round_trip("mars", TIME, SITE, stamp="bounce"), "one of reception, trans"),
        (
            lambda: iau.observe(GPS, GPS.span[0], "moon"),
            r"leaves the target up to 1\.\d+ s earlier",
        ),
        (
            lambda: iau.round_trip("sun", GPS.span[1] - 9 * u.min, GPS, stamp="transmission"),
            "later",
        ),
        (
            lambda: iau.observe("pluto", iau.Ephemeris().span[0] + 1 * u.h, "sun"),
            "leaves the target.*outside the ephemeris",
        ),
        (lambda: iau.observe(ITRS([40, 0, 0] * u.au), TIME, SITE), "speed of light"),
        (
            lambda: iau.observe("mars", TIME + [0, 1] * u.s, SITE[None].repeat(3)),
            "do not broadcast",
        ),
        (lambda: iau.observe(TAU_CETI, TIME, SITE).light_time, "barycentric_time"),
        (lambda: iau.observe(TAU_CETI, TIME, SITE).emission_time, "barycentric_time"),
        (lambda: iau.observe("moon", TIME, GPS).altaz(), "26,560 km from the centre of the Earth"),
        (lambda: iau.observe("moon", TIME, GEOCENTRE).altaz(), "no horizon"),
        (lambda: iau.observe("sun", TIME, iau.MoonPA([0, 0, 1.9e6] * u.m)).altaz(), "no horizon"),
        (lambda: iau.observe("sun", TIME, "moon").altaz(), "0 km from the centre of the Moon"),
        (lambda: iau.observe(iau.MoonME(lon=0 * u.deg, lat=0 * u.deg), TIME, SITE), "a distance"),
        (lambda: iau.observe("sun", TIME, TAU_CETI), "The observer is a direction"),
        (lambda: iau.round_trip("sun", TIME, SITE, transmitter=TAU_CETI), "The transmitter is a"),
        (lambda: iau.observe(SkyCoord(0, 0, [2, 1e6], unit="deg,deg,au"), TIME, SITE), "two kinds"),
        (lambda: iau.observe("sun", TIME, SITE).altaz(pressure=790), "pressure must have a unit"),
        (lambda: iau.observe("sun", TIME, LANDER).hadec(), "no hour angle"),
        (lambda: iau.observe("sun", TIME, LANDER).altaz(pressure=1 * u.bar), "no weather"),
        (lambda: iau.observe("sun", TIME, SITE).altaz(pressure=np.nan * u.bar), "mask entries"),
        (lambda: iau.observe("sun", TIME, SITE).altaz(relative_humidity=40), "from 0 to 1\\."),
    ],
)
def test_refusals(call, message):
    with pytest.raises((ValueError, u.UnitsError), match=message):
        call()


def test_a_frame_s_attributes_are_not_weather():
    with pytest.raises(TypeError, match="Unknown weather obstime"):
        iau.observe("sun", TIME, SITE).altaz(obstime=TIME)


def test_a_track_need_only_cover_the_emission():
    late = GPS.span[1] + 400 * u.s
    assert iau.observe(GPS, late, "sun").emission_time < GPS.span[1]


def test_a_total_eclipse_hides_the_sun_from_its_path_alone():
    """That of 2024 April 8 was greatest at 18:17:20 UTC, at 25.29 N, 104.14 W."""
    sites = EarthLocation.from_geodetic([-104.14, -70.8], [25.29, -30.2])
    with pytest.warns(iau.AccuracyWarning, match="disc of the Moon") as caught:
        seen = iau.observe("sun", Time("2024-04-08T18:17:20"), sites)
    assert len(caught) == 1
    assert seen.hidden.tolist() == [True, False]
    assert iau.observe("sun", Time("2024-04-08T18:17:20"), sites, deflectors="sun").hidden[0]


@pytest.mark.parametrize(("height", "hidden"), [(-2e3, True), (2e3, False)])
def test_the_limb_is_exact_for_near_ends(height, hidden, recwarn):
    x, y = 6_378_137 + height, 4e6
    ends = (iau.GCRS2000(x=x * u.m, y=along * u.m, z=0 * u.m) for along in (y, -3 * y))
    assert iau.observe(next(ends), TIME, next(ends)).hidden == hidden
    assert len(recwarn) == hidden


def test_the_observer_s_ground_is_ordinary_and_the_target_s_is_not():
    day = TIME + np.arange(24) * u.h
    assert iau.observe("moon", day, SITE).altaz().alt.min() < -35 * u.deg
    assert not iau.round_trip("moon", day, SITE).hidden.any()
    far_side = iau.MoonME(lon=180 * u.deg, lat=0 * u.deg, distance=1737.4 * u.km)
    assert iau.observe("earth", TIME, far_side).altaz().alt < -80 * u.deg
    for function in iau.observe, iau.round_trip:
        with pytest.warns(iau.AccuracyWarning, match="disc of the Moon"):
            function(far_side, TIME, SITE)


def test_a_target_deep_inside_a_body_is_hidden():
    with pytest.warns(iau.AccuracyWarning, match="disc of the Earth"):
        iau.observe(iau.GCRS2000(x=0 * u.m, y=0 * u.m, z=3000 * u.km), TIME, "moon")


@pytest.mark.parametrize("metres", [100, 1735.47, 1e6])
def test_a_site_in_the_wrong_unit_is_noticed_at_either_end(metres):
    moon = iau.MoonME(lon=20 * u.deg, lat=0 * u.deg, distance=metres * u.m)
    for place in moon, EarthLocation(0, 0, metres, unit="m"):
        for ends in (place, "venus"), ("venus", place):
            for function in iau.observe, iau.round_trip:
                with pytest.warns(iau.AccuracyWarning, match="check its unit|Check the unit"):
                    assert function(ends[0], TIME, ends[1]).hidden


def test_a_dated_position_without_its_velocity_warns_where_that_matters():
    here = SITE.get_itrs(TIME).transform_to(iau.GCRS2000(obstime=TIME))
    seen = iau.observe("moon", TIME, here)
    assert abs(seen.light_time - iau.observe("moon", TIME, SITE).light_time) < 10 * u.ps
    star, beacon = iau.observe(TAU_CETI, TIME, here), iau.observe(here, TIME, GPS, deflectors=[])
    for result in seen.altaz, lambda: seen.apparent, lambda: star.shift, lambda: beacon.shift:
        with pytest.warns(iau.AccuracyWarning, match="no velocity"):
            result()
    assert iau.observe("moon", TIME, SITE.get_itrs(TIME)).shift != 0


@pytest.mark.parametrize("frame", ["bcrs", "icrs"])
def test_a_state_of_another_time_warns_at_either_end(frame):
    with iau.Ephemeris().in_astropy():
        mars = iau.body_state("mars", TIME).transform_to(frame)
        with pytest.warns(iau.AccuracyWarning, match="target.*obstime"):
            iau.observe(mars, TIME, SITE)
        with pytest.warns(iau.AccuracyWarning, match="observer.*obstime"):
            iau.observe("venus", TIME + 1 * u.day, mars)


def test_a_temperature_may_be_in_kelvin():
    seen = iau.observe("moon", TIME, SITE)
    warm = (seen.altaz(pressure=1 * u.bar, temperature=t).alt for t in (300 * u.K, 26.85 * u.deg_C))
    assert abs(next(warm) - next(warm)) < 0.01 * u.uas


def test_a_star_behind_a_centre_is_finite():
    sun = iau.observe("sun", TIME, SITE).astrometric
    with pytest.warns(iau.AccuracyWarning, match="disc of the Sun"):
        seen = iau.observe(SkyCoord(sun.ra, sun.dec), TIME, SITE)
    assert seen.apparent.separation(iau.observe("sun", TIME, SITE).apparent) < 1 * u.mas
    assert np.isfinite(seen.shift)


def test_each_result_beyond_the_iers_data_warns_once_in_its_own_unit():
    other, time = EarthLocation.from_geodetic(0, 0), Time("2100-01-01", scale="tt")
    trip = iau.round_trip("mars", time, SITE, transmitter=other)
    seen = iau.observe("moon", time, SITE)
    aloft = iau.observe("mars", time, iau.GCRS2000(x=6380 * u.km, y=0 * u.m, z=0 * u.m))
    for read, words in (
        (lambda: trip.shift, "shift may be .* m/s out"),
        (lambda: trip.duration, "light time may be .* s out"),
        (lambda: seen.range, "range may be .* m out"),
        (lambda: seen.astrometric, "direction may be .* arcsec out"),
        (lambda: seen.sky_rate, "rate may be .* arcsec/s out"),
        (seen.altaz, "direction may be .* arcsec out"),
        (seen.to_table, "direction may be"),
        (aloft.altaz, "direction may be .* arcsec out"),
        (lambda: iau.geometric_delay("moon", time, SITE), "delay may be .* s out"),
        (lambda: iau.uvw(TAU_CETI, time, SITE, other), "w may be .* m out"),
        (lambda: iau.rise_set("sun", time, time + 1 * u.day, SITE), "times may be .* s out"),
    ):
        with pytest.warns(iau.EarthOrientationWarning, match=words) as caught:
            read()
        assert len(caught) == 1
    # These do not depend on the Earth's orientation.
    assert aloft.light_time > 0
    assert iau.observe(TAU_CETI, time, SITE).astrometric.dec < 0


def test_a_round_trip_s_stated_error_is_that_of_both_legs():
    trip = iau.round_trip("moon", Time("2100-01-01", scale="tt"), SITE)
    stated = {}
    for name in "down", "duration":
        with pytest.warns(iau.EarthOrientationWarning) as caught:
            getattr(trip, name)
        stated[name] = float(re.search(r"may be (\S+) s out", str(caught[0].message))[1])
    assert stated["duration"] == pytest.approx(2 * stated["down"], rel=0.1)  # two digits are given
