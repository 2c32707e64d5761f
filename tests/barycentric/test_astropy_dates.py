"""Heliocentric dates and the scales of barycentric ones, against Astropy's light_travel_time."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.table import QTable
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st

import astropy_iau2000 as iau

from ..cases import SITE, TAU_CETI

RANDOM = np.random.default_rng(17)
TIMES = Time(RANDOM.uniform(42000, 60000, 30), format="mjd", location=SITE)
STARS = SkyCoord(RANDOM.uniform(0, 360, 30), RANDOM.uniform(-89, 89, 30), unit="deg")


def light_time(kind, time=TIMES):
    with iau.Ephemeris().in_astropy():
        return time.light_travel_time(STARS, kind).sec * u.s


def hjd_residuals(scale="utc"):
    ours = iau.heliocentric_time(STARS, TIMES, SITE, scale=scale)
    theirs = getattr(TIMES, scale)
    assert ours.scale == scale
    return (((ours.jd1 - theirs.jd1) + (ours.jd2 - theirs.jd2)) * u.day).to(u.s) - light_time(
        "heliocentric"
    )


@pytest.mark.parametrize("scale", ["utc", "tai", "tt", "tdb"])
def test_hjd(scale):
    # Astropy aberrates the site's position, by up to 640 m or 2.1 us.
    assert abs(hjd_residuals(scale)).max() < 2.5 * u.us


@given(st.floats(42000, 60000), st.sampled_from(["utc", "ut1", "tt", "tcg", "tdb", "tcb"]))
def test_observer_time_undoes_an_hjd(mjd, scale):
    time = iau.RelativisticTime(mjd, format="mjd", location=SITE)
    hjd = iau.heliocentric_time(TAU_CETI, time.tdb, SITE, scale=scale)
    found = iau.observer_time(TAU_CETI, hjd, SITE, origin="sun", scale=scale)
    assert found.scale == scale
    assert abs(found - time) < 0.1 * u.ns


@pytest.mark.parametrize("scale", ["utc", "tt"])
def test_a_bjd_in_a_terrestrial_scale(scale):
    bjd = Time(getattr(TIMES, scale) + light_time("barycentric"), location=None)
    with pytest.raises(ValueError, match=f"reduced_in='{scale}'"):
        iau.observer_time(STARS, bjd, SITE)
    found = iau.observer_time(STARS, bjd, SITE, reduced_in=scale)
    shapiro = iau.barycentric_delays(STARS, TIMES, SITE).shapiro_sun  # which Astropy lacks
    assert found.scale == scale
    assert abs(found - TIMES + shapiro).max() < 2.5 * u.us
    with pytest.raises(ValueError, match="the time's scale is"):
        iau.observer_time(STARS, bjd, SITE, reduced_in="tai", origin="sun")


def test_scale_tdb_is_bjd_tdb():
    default, bjd = (iau.barycentric_time(STARS, TIMES, SITE, **k) for k in ({}, {"scale": "TDB"}))
    assert (default.scale, bjd.scale) == ("tcb", "tdb")
    assert abs(default.tdb - bjd).max() < 0.02 * u.ns
    # The Sun's Shapiro delay is what Astropy lacks.
    assert abs(bjd - (TIMES.tdb + light_time("barycentric"))).max() < 60 * u.us
    with pytest.raises(ValueError, match="tcb, tdb"):
        iau.barycentric_time(STARS, TIMES, SITE, scale="utc")


def test_a_date_is_not_corrected_twice():
    bjd, hjd = (f(STARS, TIMES, SITE) for f in (iau.barycentric_time, iau.heliocentric_time))
    for function in (iau.barycentric_time, iau.heliocentric_time, iau.radial_velocity_measure):
        for time in (bjd, bjd[3], hjd, QTable({"t": bjd})["t"]):
            with pytest.raises(ValueError, match="already an arrival"):
                function(STARS, time, SITE)
    with pytest.raises(ValueError, match="origin='sun'"):
        iau.observer_time(STARS, hjd.tdb, SITE)
    again = iau.barycentric_time(STARS, iau.observer_time(STARS, hjd, SITE, origin="sun"), SITE)
    assert abs(again - bjd).max() < 0.1 * u.ns


@pytest.mark.filterwarnings("ignore::erfa.ErfaWarning")
@pytest.mark.parametrize("observer", ["earth", EarthLocation(0, 0, 0, unit="m")])
def test_an_old_date_in_utc_brings_a_warning(observer):
    with pytest.warns(iau.AccuracyWarning, match="no UTC before 1960") as caught:
        iau.observer_time(STARS[0], Time(2420000.3, format="jd"), observer, origin="sun")
    assert sum(w.category is iau.AccuracyWarning for w in caught) == 1


def test_an_arrival_from_the_bipms_realisation():
    time = Time("2020-01-01")
    plain, bipm = (
        iau.barycentric_time(TAU_CETI, time, SITE, scale="tdb", realisation=realisation)
        for realisation in (None, "tt(bipm)")
    )
    total = iau.barycentric_delays(TAU_CETI, time, SITE, realisation="tt(bipm)").total
    assert (
        abs(Time(time.tt.jd1, time.tt.jd2, format="jd", scale="tdb") + total - bipm) < 0.02 * u.ns
    )
    # The observer moves on meanwhile, by 1e-4 of the 28 us in light time.
    assert abs(bipm - plain - iau.time_difference("tt(bipm)", "tt", time)) < 3 * u.ns
    assert abs(iau.observer_time(TAU_CETI, bipm, SITE, realisation="tt(bipm)") - time) < 0.1 * u.ns


def test_an_hjd_in_the_users_own_ut1():
    time = iau.RelativisticTime("2024-03-01T06:00:00")
    time.delta_ut1_utc = 0.5
    ut1, utc = (iau.heliocentric_time(STARS[0], time, "earth", scale=s) for s in ("ut1", "utc"))
    # UT1 - UTC changes by up to 20 us in the light time.
    assert abs(((ut1.jd1 - utc.jd1) + (ut1.jd2 - utc.jd2)) * u.day - 0.5 * u.s) < 20 * u.us
