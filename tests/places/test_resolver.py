"""What every argument that means a place, or a source, does with Astropy's odder objects."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import (
    ITRS,
    CartesianRepresentation,
    EarthLocation,
    SkyCoord,
    SpectralCoord,
)
from astropy.time import Time
from astropy.utils.masked import Masked

import astropy_iau2000 as iau

from ..cases import GPS, MOON_CENTRE, SITE, ephemeris_state

TIME, STAR = Time("2024-03-01T06:00:00"), SkyCoord(150, -20, unit="deg")
LATER = iau.RelativisticTime(TIME + 30 * u.day)
SUMMIT = EarthLocation.from_geodetic(-78.82, -1.47, 6263)  # the farthest from the geocentre
STILL = GPS.without_differentials()
AT_REST = STILL.with_differentials((GPS * 0).differentials)
TAKERS = {
    "barycentric_time": lambda place, time: iau.barycentric_time(STAR, time, place).jd2,
    "heliocentric_time": lambda place, time: iau.heliocentric_time(STAR, time, place).jd2,
    "radial_velocity_measure": lambda place, time: iau.radial_velocity_measure(STAR, time, place),
    "time_difference": lambda place, time: iau.time_difference("tdb", "tt", time, position=place),
    "clock_rate": lambda place, time: iau.clock_rate(place, "tt", time=time),
}


def test_a_bodys_name_is_its_centre():
    mars = iau.BCRS(CartesianRepresentation(ephemeris_state("mars", LATER.tdb)[0]))
    for name, centre in (("Mars", mars), ("moon", MOON_CENTRE)):
        by_name, given = (iau.barycentric_time(STAR, LATER.tdb, p) for p in (name, centre))
        assert abs(by_name - given) < 0.02 * u.ns
    with pytest.raises(ValueError, match="choose among sun, mercury"):
        iau.barycentric_time(STAR, TIME, "vulcan")


@pytest.mark.parametrize("frame", [iau.BCRS, iau.GCRS2000, ITRS])
def test_a_stale_observer_without_a_velocity(frame):
    stale = iau.GCRS2000(STILL, obstime=TIME).transform_to(frame())
    iau.barycentric_time(STAR, TIME, stale)
    with pytest.warns(iau.AccuracyWarning, match=r"obstime is not the time.* s of light time"):
        iau.barycentric_time(STAR, LATER.tdb, stale)


def test_a_stale_observer_in_the_icrs():
    state = iau.body_state("earth", TIME)
    with iau.Ephemeris().in_astropy(), pytest.warns(iau.AccuracyWarning, match="obstime is not"):
        iau.barycentric_time(STAR, LATER.tdb, SkyCoord(state.data, frame="icrs", obstime=TIME))


def test_the_warning_of_a_stale_observer_gives_its_displacement():
    stale = SITE.get_itrs(TIME).transform_to(iau.BCRS())
    # The Earth goes 77.5 million km in 30 days.
    with pytest.warns(iau.AccuracyWarning, match=r"some 7\.7\de\+07 km"):
        iau.barycentric_time(STAR, LATER.tdb, stale)


def test_points_that_stay_put_are_never_stale():
    for place, same in (
        (SITE.get_itrs(TIME), SITE),
        (SUMMIT.get_itrs(TIME), SUMMIT),
        (iau.GCRS2000(STILL * 0, obstime=TIME), "earth"),
    ):
        held, right = (iau.barycentric_time(STAR, LATER, p) for p in (place, same))
        assert abs(held - right) < 0.02 * u.ns


@pytest.mark.parametrize("scale", ["tt", "tdb"])
def test_a_state_is_moved_on_for_a_fraction_of_a_second(scale):
    earlier = iau.GCRS2000(GPS, obstime=TIME - 0.5 * u.s)
    moved = STILL + GPS.differentials["s"].to_cartesian() * (0.5 * u.s)
    expected = iau.barycentric_time(STAR, TIME, iau.GCRS2000(moved))
    ahead = iau.time_difference(scale, "tt", TIME, position=iau.GCRS2000(moved))
    time = Time(TIME.tt.jd1, TIME.tt.jd2 + ahead.to_value(u.day), format="jd", scale=scale)
    assert abs(iau.barycentric_time(STAR, time, earlier) - expected) < 0.02 * u.ns  # it was 6 us


@pytest.mark.parametrize("taker", TAKERS)
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_place_that_is_not_finite(taker, bad):
    speeds = dict.fromkeys(("v_x", "v_y", "v_z"), [1, 1] * u.km / u.s)
    orbit = iau.GCRS2000(x=[bad, 7e3] * u.km, y=[0, 0] * u.km, z=[0, 0] * u.km, **speeds)
    for place in (orbit, EarthLocation([bad, 6378], [0, 0], [0, 0], unit="km")):
        with pytest.raises(ValueError, match="NaN or infinity"):
            TAKERS[taker](place, TIME)


@pytest.mark.parametrize("data", [GPS, STILL])
def test_a_mask_on_an_observers_obstime(data):
    obstime = Time(Masked([60370.25, 60370.25], [False, True]), format="mjd")
    arrival = iau.barycentric_time(STAR, TIME, iau.GCRS2000(data, obstime=obstime))
    assert arrival.mask.tolist() == [False, True]


@pytest.mark.parametrize("frame", ["icrs", "fk5", "galactic"])
def test_a_source_in_an_offset_frame(frame):
    offset = STAR.transform_to(SkyCoord(149, -21, unit="deg").transform_to(frame).skyoffset_frame())
    found, expected = (iau.barycentric_time(source, TIME, SITE) for source in (offset, STAR))
    assert abs(found - expected) < 0.02 * u.ns


@pytest.mark.parametrize("convention", ["radio", "optical", "relativistic", None])
def test_a_spectral_coordinate_keeps_its_convention(convention):
    rest, seen = 1420.405752 * u.MHz, 1402.084 * u.MHz
    line = SpectralCoord(seen, doppler_rest=rest)
    if convention:
        line = line.to(u.km / u.s, doppler_convention=convention)
    found, expected = (
        iau.radial_velocity_measure(STAR, TIME, SITE, z=z) for z in (line, float(rest / seen) - 1)
    )
    assert abs(found - expected) < 1 * u.um / u.s


def test_a_spectral_coordinate_without_rest_value_or_convention():
    for line, words in ((1402 * u.MHz, "doppler_rest"), (3 * u.km / u.s, "doppler_convention")):
        with pytest.raises(ValueError, match=words):
            iau.radial_velocity_measure(STAR, TIME, SITE, z=SpectralCoord(line))


def test_a_line_that_is_already_at_rest_in_the_icrs():
    still = dict.fromkeys(("pm_ra_cosdec", "pm_dec"), 0 * u.mas / u.yr)
    target = SkyCoord(STAR.ra, STAR.dec, 1 * u.Mpc, radial_velocity=0 * u.km / u.s, **still)
    site = SITE.get_itrs(TIME)
    site = site.realize_frame(site.data.with_differentials((GPS * 0).differentials))
    line = SpectralCoord(1420 * u.MHz, doppler_rest=1421 * u.MHz, observer=site, target=target)
    found = iau.radial_velocity_measure(STAR, TIME, SITE, z=[line, line])
    assert u.allclose(found, iau.radial_velocity_measure(STAR, TIME, SITE, z=line), rtol=1e-14)
    with pytest.warns(iau.AccuracyWarning, match=r"at 30\.4 km/s from this one"):
        iau.radial_velocity_measure(
            STAR, TIME, SITE, z=line.with_observer_stationary_relative_to("icrs")
        )


def test_a_radio_velocity_to_convert():
    rest, seen = 1420.405752 * u.MHz, 1402.084 * u.MHz
    radio = SpectralCoord(seen, doppler_rest=rest, doppler_convention="radio").to("km/s")
    found, expected = (
        iau.convert_radial_velocity(v, "measure", "kinematic")
        for v in (radio, (rest / seen - 1) * 299_792.458 * u.km / u.s)
    )
    assert abs(found - expected) < 1 * u.um / u.s


def test_only_masked_times_on_a_trajectory():
    times = TIME + np.arange(12) * u.min
    track = iau.Trajectory(SITE.get_itrs(times.copy()))
    times[0] = np.ma.masked
    assert iau.barycentric_time(STAR, times[:1], track).mask.all()
    assert iau.observe("mars", times[:1], track).light_time.mask.all()


def test_an_infinite_distance_in_an_offset_frame():
    frame = SkyCoord(149, -21, unit="deg").skyoffset_frame()
    near = STAR.transform_to(frame)
    far = SkyCoord(near.lon, near.lat, np.inf * u.pc, frame=frame)
    found, expected = (iau.barycentric_time(source, TIME, SITE) for source in (far, STAR))
    assert abs(found - expected) < 0.02 * u.ns


def test_the_einstein_delay_of_a_far_craft_is_b1_3s():
    craft = iau.GCRS2000(STILL * 60)  # as far as the Lagrange points: half a millisecond
    einstein = iau.barycentric_delays(STAR, TIME, craft).einstein
    assert abs(einstein - iau.time_difference("tdb", "tt", TIME, position=craft)) < 0.01 * u.ps


@pytest.mark.parametrize("function", [iau.barycentric_time, iau.heliocentric_time])
def test_a_lunar_clocks_reading_gives_the_same_arrival(function):
    """TCL is a second from TDB, in which a fast star moves by nanoseconds of light time."""
    motion = {"pm_ra_cosdec": 100 * u.arcsec / u.yr, "pm_dec": 0 * u.arcsec / u.yr}
    star, tdb = SkyCoord(60 * u.deg, 10 * u.deg, obstime=TIME, **motion), LATER.tdb
    by_tcl, by_tdb = (
        function(star, time, MOON_CENTRE, scale="tdb") for time in (tdb.tcl_at(MOON_CENTRE), tdb)
    )
    assert abs(by_tcl - by_tdb) < 0.03 * u.ns


def test_the_geocentre_as_a_site_needs_no_rotation():
    time = Time("2100-01-01", scale="tt")
    site, body = (
        iau.barycentric_time(STAR, time, p) for p in (EarthLocation(0, 0, 0, "m"), "earth")
    )
    assert abs(site - body) < 0.02 * u.ns


@pytest.mark.parametrize("frame", [ITRS, iau.GCRS2000])
def test_a_satellites_own_tt_of_emission(frame):
    seen = iau.observe(frame(STILL * [1, -1] * 2), TIME, "earth")
    assert abs((TIME.tt - seen.emission_time.tt).to(u.s) - seen.duration).max() < 0.02 * u.ns
    trip = iau.round_trip(frame(STILL), TIME, "earth")
    assert abs((TIME.tt - trip.reflection_time.tt).to(u.s) - trip.duration / 2) < 0.02 * u.ns


def test_an_undated_antenna_is_at_rest_in_its_frame():
    found, expected = (
        iau.geometric_delay(STAR, TIME, iau.TIRS(d)) for d in (STILL / 4, AT_REST / 4)
    )
    assert found == expected
