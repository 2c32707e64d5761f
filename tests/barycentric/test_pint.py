"""Arrival times, against PINT and against geometry."""

import numpy as np
import pytest
from astropy import units as u
from astropy.constants import c
from astropy.coordinates import Distance, EarthLocation, SkyCoord
from astropy.time import Time
from astropy.utils.masked import Masked
from hypothesis import given
from hypothesis import strategies as st

import astropy_iau2000 as iau

from .. import residuals
from ..cases import SITE, TAU_CETI, ephemeris_state

TIMES = Time("2020-03-01") + np.linspace(0, 300, 7) * u.day
AT_REST = {f"v_{axis}": 0 * u.m / u.s for axis in "xyz"}


def test_arrival_agrees_with_pint():
    # PINT takes the direction at the site's time, which is up to 2.1 ns.
    assert abs(residuals.pint()).max() < 3 * u.ns
    arrival = iau.barycentric_time(TAU_CETI, TIMES, SITE)
    assert isinstance(arrival, iau.RelativisticTime)
    assert arrival.scale == "tcb"


@pytest.mark.parametrize(
    ("term", "limit"),
    # PINT leaves out Mercury, Mars and the Moon, and retards no body: the Sun moves 7 km.
    [("roemer", 3e-9), ("parallax", 1e-11), ("shapiro_sun", 2e-10), ("shapiro_planets", 2e-10)],
)
def test_terms_agree_with_pint(term, limit):
    table, arguments = residuals.pint_arguments()
    ours = getattr(iau.barycentric_delays(*arguments), term)
    assert abs(ours.to_value(u.s) + table[term]).max() < limit


def test_terms_add_up_to_the_arrival():
    total = iau.barycentric_delays(TAU_CETI, TIMES, SITE).total
    tdb, tt = iau.barycentric_time(TAU_CETI, TIMES, SITE).tdb, TIMES.tt
    assert abs(((tdb.jd1 - tt.jd1) + (tdb.jd2 - tt.jd2)) * u.day - total).max() < 30 * u.ps


@given(st.floats(0, 360), st.floats(30, 90), st.floats(45000, 60000), st.floats(0, 800))
def test_observer_time_is_the_inverse(ra, dec, mjd, parallax):
    source = SkyCoord(
        ra * u.deg,
        dec * u.deg,
        1000 / max(parallax, 1e-3) * u.pc,
        pm_ra_cosdec=-800 * u.mas / u.yr,
        pm_dec=10000 * u.mas / u.yr,
        obstime="J2016",
    )
    time = Time(mjd, format="mjd", scale="tt")
    back = iau.observer_time(source, iau.barycentric_time(source, time, SITE), SITE)
    assert abs(back - time) < 0.05 * u.ns


def test_a_near_source_has_the_exact_light_time():
    source = SkyCoord(x=300, y=-200, z=100, unit=u.au, representation_type="cartesian")
    craft = iau.BCRS(x=3 * u.au, y=4 * u.au, z=-1 * u.au)
    terms = iau.barycentric_delays(source, Time("2030-01-01", scale="tdb"), craft)
    exact = (source.cartesian.norm() - (source.cartesian - craft.cartesian).norm()) / c
    assert abs(terms.roemer + terms.parallax - exact) < 0.1 * u.ns
    assert terms.einstein == 0


@pytest.mark.parametrize("frame", [iau.GCRS2000, iau.BCRS, iau.LCRS])
def test_a_site_may_be_given_as_a_spacecraft(frame):
    itrs = SkyCoord(*SITE.geocentric, **AT_REST, frame="itrs")
    craft = itrs.transform_to(frame(obstime=TIMES))
    arrival = iau.barycentric_time(TAU_CETI, TIMES, craft)
    # The LCRS's simultaneity is 0.1 ms from the Earth's, in which the site moves 0.2 m.
    limit = 1 * u.ns if frame is iau.LCRS else 0.03 * u.ns
    assert abs(arrival - iau.barycentric_time(TAU_CETI, TIMES, SITE)).max() < limit
    assert abs(iau.observer_time(TAU_CETI, arrival, craft) - TIMES).max() < 0.05 * u.ns
    measures = [iau.radial_velocity_measure(TAU_CETI, TIMES, place) for place in (craft, SITE)]
    assert abs(measures[0] - measures[1]).max() < 0.01 * u.mm / u.s


@pytest.mark.filterwarnings("ignore:negative parallaxes", "ignore:divide by zero")
@pytest.mark.parametrize("parallax", [0, -0.5])
@pytest.mark.parametrize("frame", ["icrs", "fk5"])
def test_a_parallax_that_is_not_positive_means_infinity(parallax, frame):
    place = {"ra": 20 * u.deg, "dec": 40 * u.deg, "obstime": "J2000", "frame": frame}
    motion = {"pm_ra_cosdec": 900 * u.mas / u.yr, "pm_dec": 0 * u.mas / u.yr}
    distance = Distance(parallax=parallax * u.mas, allow_negative=True)
    given_, far, still = (
        iau.barycentric_time(SkyCoord(**place, **more), TIMES, SITE)
        for more in (motion | {"distance": distance}, motion, {})
    )
    assert abs(given_ - far).max() < 0.02 * u.ns
    assert abs(given_ - still).max() > 10 * u.ms


def test_sources_times_and_sites_broadcast():
    sources = SkyCoord([10, 80], [60, -50], unit="deg")[:, None, None]
    sites = EarthLocation.from_geodetic([0, 90, 180], 10)[:, None]
    arrival = iau.barycentric_time(sources, TIMES, sites)
    assert arrival.shape == (2, 3, 7)
    assert arrival[1, 2, 3] == iau.barycentric_time(sources[1, 0, 0], TIMES[3], sites[2, 0])
    assert iau.observer_time(sources, arrival, sites).shape == (2, 3, 7)


def test_masked_and_empty_times():
    time = Time(Masked([59000.0, 0.0], [False, True]), format="mjd")
    assert iau.barycentric_time(TAU_CETI, time, SITE).mask.tolist() == [False, True]
    assert iau.radial_velocity_measure(TAU_CETI, time, SITE).mask.tolist() == [False, True]
    assert iau.barycentric_time(TAU_CETI, TIMES[:0], SITE).shape == (0,)
    assert iau.radial_velocity_measure(TAU_CETI, TIMES[:0], SITE).shape == (0,)


def test_a_source_in_another_frame():
    galactic = iau.barycentric_time(TAU_CETI.galactic, TIMES, SITE)
    assert abs(galactic - iau.barycentric_time(TAU_CETI, TIMES, SITE)).max() < 0.05 * u.ns


def test_a_ray_through_the_sun_is_bounded():
    time = Time("2020-03-01", scale="tdb")
    earth, sun = (ephemeris_state(body, time)[0] for body in ("earth", "sun"))
    source = SkyCoord(*(sun - earth).value, representation_type="cartesian")
    with pytest.warns(iau.AccuracyWarning, match="disc of the Sun"):
        terms = iau.barycentric_delays(source, time, SITE)
    assert -120 * u.us < terms.shapiro_sun < -105 * u.us


def test_a_state_from_another_time_is_reported():
    craft = iau.GCRS2000(
        x=7e3 * u.km, y=0 * u.km, z=0 * u.km, **AT_REST | {"v_y": 7 * u.km / u.s}, obstime=TIMES[0]
    )
    with pytest.warns(iau.AccuracyWarning, match="obstime is not the time.* 70 km"):
        iau.barycentric_time(TAU_CETI, TIMES[0] + 10 * u.s, craft)


def test_utc_far_from_the_earth_is_reported():
    with pytest.warns(iau.AccuracyWarning, match="far from the Earth.*Use TDB"):
        iau.barycentric_time(TAU_CETI, TIMES, iau.BCRS(x=3 * u.au, y=0 * u.au, z=0 * u.au))


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"source": SkyCoord(TAU_CETI.frame)}, ValueError, "no epoch"),
        ({"source": SkyCoord(1, 2, unit="deg", frame="gcrs")}, ValueError, "apparent place"),
        ({"source": SkyCoord(np.nan, 2, unit="deg")}, ValueError, "NaN"),
        ({"source": "vega"}, TypeError, "must be a SkyCoord"),
        ({"time": 59000.0}, TypeError, "must be an astropy.time.Time"),
        ({"observer": "paranol"}, TypeError, "similar names: paranal"),
        ({"observer": 3}, TypeError, "must be an EarthLocation"),
        ({"observer": iau.GCRS2000(ra=1 * u.deg, dec=1 * u.deg)}, ValueError, "bare direction"),
        ({"source": SkyCoord([1, 2], [3, 4], unit="deg")}, ValueError, "do not broadcast"),
    ],
)
def test_bad_input(change, error, words):
    with pytest.raises(error, match=words):
        iau.barycentric_time(**{"source": TAU_CETI, "time": TIMES, "observer": SITE} | change)


def test_a_barycentric_time_in_utc_is_refused():
    with pytest.raises(ValueError, match="TDB or TCB, not UTC"):
        iau.observer_time(TAU_CETI, TIMES, SITE)
