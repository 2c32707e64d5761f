"""The air's delay and refraction against other programs, and real laser ranges."""

import numpy as np
import pytest
from astropy import units as u
from astropy.constants import c
from astropy.coordinates import AltAz, EarthLocation

import astropy_iau2000 as iau

from ..helpers import reference
from . import residuals as r


def test_the_optical_delay_is_that_of_the_iers_conventions():
    assert abs(r.optical_delay()).max() < 1 * u.um  # the same formulas


def test_the_published_optical_zenith_delay():
    """The test case of the IERS's FCUL_ZD_HPA, whose 14.322 hPa of vapour is 39.9 % at 27 C."""
    site = EarthLocation.from_geodetic(0, 30.67166667, 2010.344)
    air = iau.Troposphere(798.4188 * u.hPa, 27 * u.deg_C, 0.4, obswl=532 * u.nm)
    found = air.delay(AltAz(0 * u.deg, 90 * u.deg, location=site)) * c
    assert abs(found - 1.935225924846803 * u.m) < 0.01 * u.mm  # the humidity's rounding


def test_the_radio_delay_is_orekits():
    # The file's days of the year begin at noon, and Niell's at midnight: 1.8 mm at 3 degrees.
    assert abs(r.radio_delay()).max() < 2 * u.mm


def test_the_standard_atmosphere_gives_calcs_delay():
    assert abs(r.calc_delay()).max() < 5 * u.ps  # one station is 3 ps from the formulas


def test_the_refraction_is_palpys():
    assert abs(r.refraction()).max() < 1e-4 * u.arcsec  # the file has five decimals


def test_the_refraction_of_many_directions_is_palpys():
    """Many directions in one weather are interpolated in a table."""
    for rows in reference("refraction.csv").group_by("weather").groups:
        first = rows[:1]
        lapse_rate = first["lapse_K_m"][0] * u.K / u.m
        air = r.air(first, first["wavelength_um"][0] * u.um, lapse_rate=lapse_rate)
        site = EarthLocation.from_geodetic(0, first["lat"][0], first["height_m"][0])
        altitudes = np.tile(rows["vacuum_deg"].data, (200, 1)) * u.deg
        found = air.refraction(AltAz(0 * u.deg, altitudes, location=site))
        assert abs(found.to_value(u.arcsec) - rows["refraction_arcsec"].data).max() < 1e-4


def test_the_moons_tide_is_the_trial_programs():
    assert r.lunar_tide().max() < 0.002 * u.mm  # the file has micrometres


@pytest.mark.parametrize(
    ("ranges", "limit", "rms"),
    [(r.lageos_ranges, 0.5 * u.mm, 19 * u.mm), (r.lunar_ranges, 0.5 * u.mm, 78 * u.mm)],
)
def test_real_ranges(ranges, limit, rms):
    """Barycentric positions are rounded to 0.03 mm, and Earth orientation has revisions."""
    found, trial = ranges()
    assert abs(found - trial).max() < limit
    assert np.sqrt(np.mean(found**2)) < rms
