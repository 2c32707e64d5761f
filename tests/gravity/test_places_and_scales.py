"""Every function of gravity takes every place, and a clock is compared with every scale."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.table import MaskedColumn
from astropy.time import Time

import astropy_iau2000 as iau

from .orbits import EPOCH, GM, L_G, POTENTIAL, C, day, ground_track, orbit

SITE = EarthLocation.from_geodetic(139.81, 35.71, 490)


def rate_of(scale, other, place):
    """d(scale)/d(other) - 1 at a place, from the slope of B1.5's relation between the two."""
    times = Time(EPOCH.jd1, EPOCH.jd2, format="jd", scale="tdb") + [-100, 100] * u.s
    ahead = iau.time_difference(scale, other, times, position=place).to_value(u.s)
    elapsed = 200 + np.diff(iau.time_difference(other, "tdb", times, position=place).to_value(u.s))
    return (np.diff(ahead) / elapsed).item(), times[0] + 100 * u.s


@pytest.mark.parametrize(
    ("body", "keeps", "scale"),
    [("moon", "tcl", "tt"), ("moon", "tcl", "tcg"), ("earth", "tcg", "tcl")],
)
def test_a_bodys_centre_keeps_its_coordinate_time(body, keeps, scale):
    expected, time = rate_of(keeps, scale, body)
    # B1.5's accuracy is 5e-18 for each of the two systems.
    assert abs(iau.clock_rate(body, scale, time=time) - expected) < 1e-17
    assert abs(iau.clock_rate(body, keeps, time=time)) < 1e-30


def test_the_geocentre_gains_l_g_on_tt():
    assert iau.clock_rate("earth", "tt", time=EPOCH).value == pytest.approx(L_G, rel=1e-9)


@pytest.mark.parametrize("number", [None, 4400 * POTENTIAL])
@pytest.mark.parametrize("scale", ["tdb", "tcb", "tcl"])
def test_a_site_against_another_systems_scale(scale, number):
    slope, time = rate_of("tt", scale, SITE)
    on_tt = iau.clock_rate(SITE, "tt", time=time, geopotential_number=number)
    found = iau.clock_rate(SITE, scale, time=time, geopotential_number=number)
    # A slope over 200 s misses 1e-5 of the daily term, which is 1.3e-10.
    assert abs(found - (on_tt + slope + on_tt * slope)) < 2e-15


def test_tai_has_the_rate_of_tt():
    assert iau.clock_rate(SITE, "TAI") == iau.clock_rate(SITE, "tt")


def test_proper_time_against_another_systems_scale():
    track = orbit(day(300)[:60], 26_561_750)
    in_bcrs = iau.transform_event(track, iau.BCRS)
    for scale, expected in (("tdb", in_bcrs), ("tt", track)):
        other = track if expected is in_bcrs else in_bcrs
        difference = iau.proper_time(other, scale) - iau.proper_time(expected, scale)
        assert abs(difference).max() < 0.2 * u.ps  # B1.5's accuracy


def test_the_metric_at_a_site_is_that_of_the_gcrs():
    found, expected = (
        iau.metric(SITE, time="2020-01-01"),
        iau.metric(ground_track(SITE, Time("2020-01-01"))),
    )
    np.testing.assert_allclose(found.h, expected.h, rtol=1e-12, atol=1e-30)


def test_the_earths_field_at_the_moon():
    position = iau.body_state("moon", EPOCH).gcrs2000.cartesian.xyz.to_value(u.m)
    distance, field = np.linalg.norm(position), iau.GravityField.default()
    # The flattening is 4e-7 of the whole there.
    assert field.potential("moon", time=EPOCH).value == pytest.approx(GM / distance, rel=1e-6)
    pull = field.acceleration("moon", time=EPOCH).xyz.value
    np.testing.assert_allclose(pull * distance**3 / GM, -position, atol=1e-6 * distance)


def test_a_satellite_in_the_bcrs_has_the_same_relativistic_acceleration():
    satellite = orbit(0.0, 7e6)
    found = iau.relativistic_acceleration(satellite.transform_to(iau.BCRS())).total
    expected = iau.relativistic_acceleration(satellite).total
    assert (found - expected).norm() < 1e-8 * expected.norm()


@pytest.mark.parametrize(
    ("height", "number"), [(490, -4400), (490, 440), (490, 44_000), (77, -390), (90, 52)]
)
def test_a_geopotential_number_of_the_wrong_sign_or_unit_warns(height, number):
    site = EarthLocation.from_geodetic(139.81, 35.71, height)
    with pytest.warns(iau.AccuracyWarning, match=f"geopotential_number is {number} m2/s2"):
        rate = iau.clock_rate(site, "tt", geopotential_number=number * POTENTIAL)
    assert rate.value == pytest.approx(number / C**2, rel=1e-6)


def test_a_geopotential_number_goes_with_a_height_above_sea_level():
    maldives = EarthLocation.from_geodetic(73.5, 4.2, 2)  # the geoid is 97 m below the ellipsoid
    iau.clock_rate(maldives, "tt", geopotential_number=20 * POTENTIAL)


def test_a_masked_column_of_geopotential_numbers_keeps_its_mask():
    numbers = MaskedColumn([4400.0, 4390.0], mask=[False, True], unit=POTENTIAL)
    rate = iau.clock_rate(SITE, "tt", geopotential_number=numbers)
    assert rate.mask.tolist() == [False, True]
    assert rate.unmasked[0].value == pytest.approx(4400 / 299_792_458**2, rel=1e-6)
    assert np.isnan(rate.unmasked[1])


def test_a_trajectory_is_integrated_in_fine_steps_past_masked_times():
    track = iau.Trajectory(SkyCoord(orbit(day(300), 26_560e3, 0.1)))
    times = EPOCH + [1, 3, 8, 15] * u.hour
    expected = iau.proper_time(track, "tt", time=times[1::2])
    times[::2] = np.ma.masked
    gain = iau.proper_time(track, "tt", time=times)
    assert gain.mask.tolist() == np.isnan(gain.unmasked).tolist() == [True, False, True, False]
    assert np.array_equal(gain.unmasked[1::2], expected)
    assert iau.proper_time(track, "tt", time=times[:0]).shape == (0,)
