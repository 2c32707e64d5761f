"""A station's displacements against the IERS's routines, Orekit, pyTMD and PROJ."""

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import EarthLocation
from astropy.time import Time

import astropy_iau2000 as iau
from astropy_iau2000._kernels.ground import solid_tide
from astropy_iau2000._kernels.numerics.dates import Date
from astropy_iau2000._kernels.solar_system.bodies import MOON, SUN

from ..helpers import columns, reference
from . import residuals as r
from .made_up import PIER, SITE, TIME, worst


def test_the_solid_tide_is_the_iers_routines():
    assert worst(r.solid_tide(), u.mm) < 0.1  # the routine adds the precession twice: 0.085 mm


def doodson(time):
    """The tables' tau and s, h, p, N' and ps."""
    centuries = (time.tt.jd - 2451545) / 36525
    functions = erfa.fal03, erfa.falp03, erfa.faf03, erfa.fad03, erfa.faom03
    moon, sun, f, d, node = (function(centuries) for function in functions)
    s = f + node
    ut1 = iau.RelativisticTime(time).ut1
    gmst = erfa.gmst06(ut1.jd1, ut1.jd2, time.tt.jd1, time.tt.jd2)
    return np.array([gmst + np.pi - s, s, s - d, s - moon, -node, s - d - sun])


def test_the_solid_tide_is_orekits_but_for_its_two_changed_entries():
    rows = reference("solid_tide.csv")
    rows = rows[rows["utc"] < "2025-12"]
    site, time = columns(rows, *"xyz"), r.times(rows)
    up = site / np.linalg.norm(site, axis=0)

    def phase(*multipliers):
        return multipliers @ doodson(time) + np.arctan2(up[1], up[0])

    changes = 0.14 * np.cos(phase(1, 1, -2, 0, 0, 0))
    changes -= 0.01 * (np.sin(phase(1, 1, 1, 0, 1, -1)) - np.sin(phase(1, 0, 1, 0, 1, -1)))
    expected = r.vectors(rows, "orekit_d") - up * np.sin(2 * np.arcsin(up[2])) * changes * u.mm
    found = iau.Station(r.sites(rows), pole_tide=False).displacement(time).solid_tide.xyz
    assert worst(found - expected, u.um) < 4  # we leave out polar motion


def test_the_solid_tides_published_cases():
    rows = reference("solid_tide_published.csv")
    time = r.times(rows)
    angle = erfa.era00(time.jd1, time.jd2)
    to_cirs = erfa.rz(-angle, np.eye(3))
    bodies = {
        index: erfa.rxp(to_cirs, r.vectors(rows, name).value.T).T
        for index, name in ((SUN, "sun_"), (MOON, "moon_"))
    }
    amplitudes = solid_tide.amplitudes(bodies, Date(time.tt.jd1 - 2451545, time.tt.jd2))
    modes = solid_tide.modes(columns(rows, *"xyz"))
    found = modes.displacement(amplitudes, np.cos(angle), np.sin(angle)) * u.m
    assert worst(found - r.vectors(rows, "d"), u.mm) < 0.05  # the precession again, up to 2015


def test_the_pole_tide():
    assert worst(r.pole_tide(), u.mm) < 0.05  # pyTMD does not round the 33 and 9 mm
    assert worst(r.pole_tide("eq726"), u.mm) < 0.002  # another interpolation of the pole


def test_ocean_loading_is_hardisps():
    assert worst(r.ocean_loading(), u.mm) < 0.008  # UT1 for UTC: 1.3e-4 of 60 mm
    assert worst(r.ocean_loading("ocean_loading_published.csv"), u.mm) < 0.002  # 1 um is printed


def test_ocean_loading_is_along_the_ellipsoids_vertical():
    rows = reference("ocean_loading.csv")
    station = iau.Station(r.sites(rows), loading=r.loadings(rows["site"]), pole_tide=False)
    found = station.displacement(r.times(rows)).ocean_loading.xyz
    assert worst(found - r.vectors(rows, "orekit_d"), u.mm) < 0.05  # the radius would be 0.13 mm


def test_a_harmonic_analysis_gives_back_a_loadings_tides():
    """Over the node's period, the smaller constituents average out of each main one."""
    time = Time("2000-01-01", scale="tt") + np.arange(0, 6798.4, 0.1337 * np.pi) * u.day
    parts = iau.Station(SITE, loading=PIER, solid_tide=False).displacement(time, axes="enu")
    east, north, up = parts.ocean_loading.xyz
    angles = doodson(time)
    tides = {  # the BLQ column, Doodson's multipliers, and Schwiderski's phase
        0: ((2, 0, 0), 0),
        1: ((2, 2, -2), 0),
        4: ((1, 1, 0), np.pi / 2),
        5: ((1, -1, 0), -np.pi / 2),
        8: ((0, 2, 0), 0),
    }
    for column, (multipliers, offset) in tides.items():
        wave = np.exp(-1j * (multipliers @ angles[:3] + offset))
        found = 2 * np.mean(u.Quantity([up, -east, -north]) * wave, axis=1)
        given = PIER.amplitudes[:, column] * np.exp(-1j * PIER.phases[:, column].to_value(u.rad))
        assert worst(found - given, u.mm) < 0.02  # what leaks from the other tides


def test_plates_move_as_in_proj_less_the_vertical_part_of_the_origins_rate():
    assert worst(r.plates(), u.um) < 1


@pytest.mark.parametrize("latitude", [-90, 90])
def test_a_pole_moves_like_its_neighbourhood(latitude):
    pole = EarthLocation.from_geocentric(0, 0, np.sign(latitude) * 6_356_752, unit="m")
    near = EarthLocation.from_geodetic(77, latitude * (1 - 1e-7))
    at_pole, beside = (iau.Station(x).displacement(TIME).total.xyz for x in (pole, near))
    assert worst(at_pole - beside, u.um) < 0.2  # they are a metre apart
