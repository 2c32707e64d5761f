"""Delays for sources in the solar system, and the coordinates u, v and w."""

import numpy as np
import pytest
from astropy import units as u
from astropy.constants import c
from astropy.coordinates import SkyCoord
from astropy.time import Time
from hypothesis import given, settings
from hypothesis import strategies as st

import astropy_iau2000 as iau

from . import residuals as r
from .residuals import HOBART, ONSALA, WETTZELL
from .test_invariants import GPS, LANDER, circling
from .test_invariants import TIME as TDB

TIME = Time(TDB.jd1, TDB.jd2, format="jd", scale="tt")
LOW = circling(iau.GCRS2000, 7000e3, 5830, 1.0)

pytestmark = pytest.mark.filterwarnings("ignore::astropy_iau2000.VisibilityWarning")


@pytest.mark.parametrize(
    ("body", "nanoseconds"),
    [("sun", -1834147.4), ("moon", -439856.8), ("mars", 710097.2), ("jupiter", -2548760.6)],
)
def test_delays_are_those_of_skyfield_s_vectors(body, nanoseconds):
    """From one emission and two light times on DE440, with -v.b/c^2 from TDB to TT."""
    delay = iau.geometric_delay(body, "2021-04-15T09:00:00", WETTZELL, ONSALA).delay
    assert abs(delay - nanoseconds * u.ns) < 0.1 * u.ns  # their rounding, and no Shapiro delay


def test_both_sites_see_the_same_emission_of_a_body():
    assert np.all(abs(r.same_emission()) < 10 * u.ps)  # Pluto's light time is rounded to 4 ps


@pytest.mark.parametrize(
    ("target", "site", "reference"),
    [(LOW, HOBART, ONSALA), (GPS, LOW, ONSALA), ("venus", HOBART, GPS), (LOW, LANDER, ONSALA)],
)
def test_both_ends_see_the_same_emission_in_orbit(target, site, reference):
    assert abs(r.emissions_apart(target, TIME, site, reference)) < 1 * u.ps


@pytest.mark.parametrize("reference", [ONSALA, None], ids=["baseline", "geocentre"])
def test_a_receding_source_tends_to_the_consensus_model(reference):
    # The consensus model's gravitational terms are for an infinite distance.
    assert np.all(abs(r.across_1000_au(r.delay_of, reference)) < 1 * u.ps)
    rates = r.across_1000_au(lambda *given: iau.geometric_delay(*given).rate, reference)
    assert np.all(abs(rates) < 2e-16)
    # A place moves on the reference's sky and a star on the barycentre's, 1e-3 rad from that.
    assert np.all(abs(r.across_1000_au(iau.uvw, reference)) < 2e-3 * 12_000 * u.km)


@pytest.mark.parametrize(
    ("target", "site", "reference"),
    [("mars", HOBART, None), ("moon", HOBART, ONSALA), (GPS, LOW, None), ("sun", HOBART, LOW)],
)
def test_the_rate_is_the_delay_s_derivative(target, site, reference):
    delay, rate = iau.geometric_delay(target, TIME + np.arange(-2, 3) * 4 * u.s, site, reference)
    derivative = np.dot([1, -8, 0, 8, -1], delay) / (48 * u.s)
    assert abs(derivative - rate[2]) < 5e-14  # barycentric positions are rounded to 0.1 ps


def gradient(moved, step, *arguments):
    """-c times the delay's derivatives, given the source moved east and north by -1 and 1 step."""
    delay = iau.geometric_delay(moved, *arguments).delay
    return -c * (delay[:, 1] - delay[:, 0]) / (2 * step.to_value(u.rad))


@settings(max_examples=8, derandomize=True, deadline=None)
@given(st.floats(0, 359), st.floats(-89, 89), st.sampled_from([None, ONSALA, GPS]))
def test_u_and_v_are_the_derivatives_of_w(ra, dec, reference):
    star, step = SkyCoord(ra, dec, unit="deg"), 2 * u.arcsec
    moved = star.directional_offset_by([[270, 90], [180, 0]] * u.deg, step)
    found = iau.uvw(star, TIME, HOBART, reference)
    assert u.isclose(found[2], -c * r.delay_of(star, TIME, HOBART, reference), rtol=1e-15)
    # What the differences lose. Aberration alone is up to a kilometre.
    assert np.all(abs(found[:2] - gradient(moved, step, TIME, HOBART, reference)) < 5 * u.cm)


@pytest.mark.parametrize("distance", [2e4 * u.km, 2 * u.au], ids=["near", "far"])
def test_u_and_v_of_a_place_are_the_derivatives_of_w(distance):
    direction, step = SkyCoord(40, 70, unit="deg"), 30 * u.arcsec
    moved = direction.directional_offset_by([[270, 90], [180, 0]] * u.deg, step)
    origin = iau.body_state("earth", TIME).cartesian.without_differentials()
    source, moved = (iau.BCRS(origin + sky.cartesian * distance) for sky in (direction, moved))
    found = iau.uvw(source, TIME, HOBART)
    assert np.all(abs(found[:2] - gradient(moved, step, TIME, HOBART)) < 0.5 * u.m)


def test_uvw_is_nearly_the_baseline_s_projection_even_at_the_pole():
    stars = SkyCoord([30, 30], [20, 90], unit="deg")
    gcrs = iau.GCRS2000(obstime=TIME)
    ends = [site.get_itrs(TIME).transform_to(gcrs).cartesian for site in (HOBART, ONSALA)]
    axes = stars.represent_as("unitspherical").unit_vectors()
    expected = [(ends[0] - ends[1]).dot(axis) for axis in (*axes.values(), stars.cartesian)]
    found = iau.uvw(stars, TIME, HOBART, ONSALA)
    assert np.all(abs(found - u.Quantity(expected)) < 1.1e-4 * 12_300 * u.km)  # aberration


@pytest.mark.parametrize("source", ["mars", SkyCoord(30, 20, unit="deg")], ids=["body", "star"])
def test_shapes_and_masks(source):
    times = TIME + np.arange(3) * u.h
    times[1] = np.ma.masked
    sites = np.stack([HOBART, WETTZELL])[:, None]
    found = iau.uvw(source, times, sites, ONSALA)
    assert found.mask.tolist() == [[[False, True, False]] * 2] * 3
    assert np.all(found.unmasked[:, 1, 2] == iau.uvw(source, times[2].unmasked, WETTZELL, ONSALA))
    assert np.isnan(found.unmasked[:, :, 1]).all()
    assert iau.uvw(source, times[:0], sites).shape == (3, 2, 0)
    assert iau.uvw(source, times[1], sites).mask.all()
