"""Resolution C1, against barycorrpy, TEMPO2 and first principles."""

import numpy as np
import pytest
from astropy import units as u
from astropy.constants import GM_earth, GM_sun, c
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st

import astropy_iau2000 as iau

from .. import residuals
from ..cases import SITE, TAU_CETI, ephemeris_state

MM_S = u.mm / u.s
TIME = Time("2020-09-01T03:00:00")


@pytest.mark.parametrize("remove_secular", [False, True])
def test_agrees_with_barycorrpy(remove_secular):
    assert abs(residuals.barycorrpy(remove_secular)).max() < 1 * MM_S


def test_agrees_with_tempo2():
    assert abs(residuals.tempo2()).max() < 3 * MM_S


@given(st.floats(-0.5, 5))
def test_the_correction_multiplies_and_can_be_undone(z):
    bare = iau.radial_velocity_measure(TAU_CETI, TIME, SITE)
    measure = iau.radial_velocity_measure(TAU_CETI, TIME, SITE, z)
    assert abs(measure - c * ((1 + z) * (1 + bare / c) - 1)) < 0.01 * MM_S
    assert abs(iau.radial_velocity_measure(TAU_CETI, TIME, SITE, z * c) - measure) < 0.01 * MM_S
    assert iau.observed_shift(TAU_CETI, TIME, SITE, measure).value == pytest.approx(z, abs=1e-14)


def test_a_fast_spacecraft_has_the_doppler_shift_of_special_relativity():
    place = {"x": 0 * u.au, "y": 0 * u.au, "z": 900 * u.au}
    craft = iau.BCRS(**place, v_x=3e-4 * c, v_y=4e-4 * c, v_z=0 * c)
    source = SkyCoord(0, 0, unit="deg")
    ours = iau.radial_velocity_measure(source, Time("2040-01-01", scale="tdb"), craft)
    expected = c * ((1 + 3e-4) / np.sqrt(1 - 25e-8) - 1) + GM_sun / (900 * u.au * c)
    assert abs(ours - expected) < 0.02 * MM_S


def test_an_exposure_averages_the_correction_not_the_time():
    time = TIME + np.linspace(-30, 30, 61) * u.min
    samples = iau.radial_velocity_measure(TAU_CETI, time, SITE)
    flux = np.array([np.ones(61), np.arange(61.0)])
    mean = iau.radial_velocity_measure(TAU_CETI, time, SITE, weights=flux)
    assert abs(mean - (samples * flux).sum(1) / flux.sum(1)).max() < 1e-6 * MM_S
    # The diurnal term is a sinusoid, whose mean over an hour is 0.3 per cent short of its middle.
    assert 0.5 * u.m / u.s < abs(mean[0] - samples[30]) < 1.2 * u.m / u.s


def test_the_sun_as_the_source():
    time = iau.RelativisticTime(TIME + np.linspace(0, 300, 9) * u.day, location=SITE).tdb
    rest = {f"v_{axis}": 0 * u.m / u.s for axis in "xyz"}
    site = SkyCoord(*SITE.geocentric, **rest, frame="itrs").transform_to(iau.BCRS(obstime=time))
    sun, sun_velocity = ephemeris_state("sun", time - 499 * u.s)
    line, velocity = sun - site.cartesian.xyz, site.velocity.d_xyz
    distance = np.linalg.norm(line, axis=0)
    doppler = (1 + (line * velocity).sum(0) / distance / c) / (
        1 + (line * sun_velocity).sum(0) / distance / c
    )
    potential = GM_sun / distance + GM_earth / np.linalg.norm(u.Quantity(SITE.geocentric))
    expected = c * (doppler / (1 - (potential + (velocity**2).sum(0) / 2) / c**2) - 1)
    # The planets' potential is nearly the same at the Sun and at the Earth.
    assert abs(iau.radial_velocity_measure("Sun", time, SITE) - expected).max() < 0.3 * MM_S


def test_an_observer_at_the_geocentre_is_reported():
    with pytest.warns(iau.AccuracyWarning, match="inside the Earth.*0.21 m/s"):
        measure = iau.radial_velocity_measure(TAU_CETI, TIME, EarthLocation(0, 0, 0, unit=u.m))
    assert np.isfinite(measure)


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"observer": iau.GCRS2000(x=7e6 * u.m, y=0 * u.m, z=0 * u.m)}, ValueError, "velocity"),
        ({"weights": [1, -1]}, ValueError, "not negative"),
        ({"weights": [1, np.nan]}, ValueError, "finite"),
        ({"weights": [[1, 1], [0, 0]]}, ValueError, "all zero"),
        ({"weights": [1, 1, 1]}, ValueError, "last axis"),
        ({"z": 5 * u.nm}, u.UnitsError, "without a unit"),
        ({"z": -16597}, ValueError, "Give a velocity its unit"),
    ],
)
def test_bad_input(change, error, words):
    arguments = {"source": TAU_CETI, "time": TIME + [0, 1] * u.min, "observer": SITE}
    with pytest.raises(error, match=words):
        iau.radial_velocity_measure(**arguments | change)
