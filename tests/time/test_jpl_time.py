"""The time scales, against JPL's DE440t, TE405, LTE440 and ERFA."""

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st

import astropy_iau2000 as iau

from .. import residuals
from ..cases import MOON_CENTRE, SITE

SCALES = ["tai", "tt", "tcg", "tdb", "tcb"]


def test_de440t():
    assert abs(residuals.de440t()).max() < 0.15 * u.ns


def test_te405_after_an_offset_and_a_rate():
    assert abs(residuals.te405()).max() < 0.15 * u.ns


def test_erfas_series_agrees_on_the_ground():
    time = Time(np.linspace(1962.1, 2025, 400), format="jyear", scale="tt", location=SITE)
    ours = iau.time_difference("tdb", "tt", time)
    assert abs(ours - time.delta_tdb_tt * u.s).max() < 50 * u.ns


def test_erfas_series_agrees_at_the_geocentre():
    assert abs(residuals.erfa_series()).max() < 50 * u.ns


@pytest.mark.parametrize(("scale", "base"), [("tcg", "tt"), ("tcb", "tdb"), ("tai", "tt")])
def test_linear_relations_are_erfas_and_need_no_ephemeris(scale, base):
    days = np.linspace(0, 4e6, 21).round()
    _, expected = getattr(erfa, base + scale)(days + 1e6, 0.0)
    ours = iau.time_difference(scale, base, Time(days + 1e6, format="jd", scale=base))
    assert ours.to_value(u.day) == pytest.approx(expected, rel=1e-14, abs=1e-19)


def test_the_scales_meet_in_1977():
    origin = Time("1977-01-01T00:00:32.184", scale="tt")
    assert abs(iau.time_difference("tcb", "tcg", origin)) < 1 * u.fs
    origin = Time(origin.isot, scale="tcb")
    assert abs(iau.time_difference("tcl", "tcb", origin, position=MOON_CENTRE)) < 0.01 * u.ps


@given(st.floats(1900, 2100), st.sampled_from(SCALES), st.permutations(SCALES))
def test_differences_belong_to_the_event_not_to_its_scale(year, scale, order):
    time = iau.RelativisticTime(year, format="jyear", scale="tt")
    a, b, c = order[:3]
    direct = iau.time_difference(a, c, time)
    assert abs(iau.time_difference(a, c, getattr(time, scale)) - direct) < 0.03 * u.ps
    parts = iau.time_difference(a, b, time) + iau.time_difference(b, c, time)
    assert abs(parts - direct) < 0.03 * u.ps


def test_lte440():
    assert abs(residuals.lte440(years=50)).max() < 0.15 * u.ns
    assert abs(residuals.lte440()).max() < 10 * u.ns  # the Kuiper objects' orbits are not rings


def test_lte440_less_de440t():
    assert abs(residuals.lte440_less_de440t()).max() < 1 * u.ps


def test_tcl_without_a_place_is_pointed_out():
    time = iau.RelativisticTime("2024-01-08", scale="tdb")
    geocentre = iau.GCRS2000(MOON_CENTRE.data)
    with pytest.warns(iau.AccuracyWarning, match="TCL at the geocentre"):
        assert time.tcl == time.tcl_at(geocentre)
    with pytest.warns(iau.AccuracyWarning, match="TCL at the geocentre"):
        iau.RelativisticTime.from_tcl("2024-01-08")
    assert abs(time.tcl_at(MOON_CENTRE) - time.tcl_at(geocentre)) > 50 * u.us


@pytest.mark.parametrize("place", [MOON_CENTRE, SITE, iau.BCRS(x=1 * u.au, y=0 * u.m, z=0 * u.m)])
def test_tcl_round_trip(place):
    time = iau.RelativisticTime([1980.0, 2024.3], format="jyear", scale="tdb")
    tcl = time.tcl_at(place)
    assert tcl.scale == "local"
    assert abs(iau.RelativisticTime.from_tcl(tcl, position=place) - time).max() < 20 * u.ps


@pytest.mark.parametrize(
    ("quantity", "source", "target", "expected"),
    [
        # IERS Conventions (2010), Table 1.1, and the IAU 2009 system of constants.
        (3.986004418e14 * u.m**3 / u.s**2, "tcg", "tt", 3.986004415e14),
        (1.32712442099e20 * u.m**3 / u.s**2, "tcb", "tdb", 1.32712440041e20),
        (1 * u.Hz, "tcb", "tdb", 1 + 1.550519768e-8),
        (1 * u.day, "tdb", "tcb", 1 + 1.550519768e-8),
        (5 * u.mas / u.yr, "tcb", "tdb", 5 * (1 + 1.550519768e-8)),
        (30 * u.km / u.s, "tcb", "tdb", 30),
        (np.inf * u.s, "tcb", "tdb", np.inf),
    ],
)
def test_rescale(quantity, source, target, expected):
    digits = 1e-10 if expected > 1e10 else 1e-15
    result = iau.rescale(quantity, source, target)
    assert result.unit == quantity.unit
    assert result.value == pytest.approx(expected, rel=digits)


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        (lambda: iau.rescale(1 * u.s, "tcb", "tt"), ValueError, "different reference systems"),
        (lambda: iau.rescale(1 * u.kg, "tcb", "tdb"), u.UnitsError, "give GM"),
        (lambda: iau.rescale(SITE, "tt", "tcg"), TypeError, "each of its x, y and z"),
        (lambda: iau.rescale(1.0, "tcb", "tdb"), TypeError, "needs a Quantity"),
        (lambda: iau.time_difference("utc", "tt", Time("J2000")), ValueError, "Unknown time scale"),
        (lambda: iau.time_difference("tdb", "tt", Time("J1500")), ValueError, "1549-12-31 to 2650"),
        (lambda: iau.RelativisticTime.from_tcl(Time("J2000")), ValueError, "scale 'local'"),
    ],
)
def test_bad_input(make, error, words):
    with pytest.raises(error, match=words):
        make()
