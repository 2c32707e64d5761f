"""The small terms of the Earth's field and of the local systems' potentials."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ITRS
from astropy.time import Time

import astropy_iau2000 as iau
from astropy_iau2000._bridge.ephemeris import planetary_ephemeris_of
from astropy_iau2000._kernels.gravity.surroundings import ExternalPotentials
from astropy_iau2000._kernels.solar_system.bodies import EARTH
from astropy_iau2000._kernels.solar_system.time_ephemeris import GEOCENTRIC

from ..formats.test_icgem import HEADER, OTHERS
from ..gravity.orbits import coordinate
from .planets import DATE, GM, TDB, state

TEN_YEARS_ON = Time("2005-01-01", scale="tt") + 10 * u.yr


@pytest.fixture
def drifting(tmp_path):
    """A field whose mass and oblateness change."""
    terms = "gfct 0 0 1 0 0 0 20050101.0000\ntrnd 0 0 1e-4 0 0 0\n"
    terms += "gfct 2 0 -4.8e-4 0 0 0 20050101.0000\ntrnd 2 0 1e-6 0 0 0\n"
    (tmp_path / "field.gfc").write_bytes((HEADER + terms + OTHERS).encode("latin-1"))
    return iau.GravityField.read(tmp_path / "field.gfc")


def test_the_coefficients_of_a_date_have_their_trends(drifting):
    c, _ = drifting.coefficients(TEN_YEARS_ON)
    assert c[:, 0] == pytest.approx([1.001, 0, -4.7e-4], rel=1e-12)


def test_a_changing_mass_is_in_the_potential_and_its_gradient(drifting):
    r = 7e6
    point = coordinate(ITRS, [0, 0, r], obstime=TEN_YEARS_ON)
    central, oblate = 3.986004415e14 / r, 5**0.5 * -4.7e-4 * (6_378_136.3 / r) ** 2
    assert drifting.potential(point).value == pytest.approx(central * (1.001 + oblate), rel=1e-12)
    pull = drifting.acceleration(point).z.value
    assert pull == pytest.approx(-central / r * (1.001 + 3 * oblate), rel=1e-12)


def test_the_mean_tide_has_the_permanent_tide_itself():
    """IERS Conventions 2010, eq. 6.14: A0 H0 is -1.3914e-8."""
    systems = "tide_free", "zero_tide", "mean_tide"
    c20 = [iau.GravityField.default(2).to_tide_system(s).coefficients()[0][2, 0] for s in systems]
    assert np.diff(c20) == pytest.approx([0.3 * -1.3914e-8, -1.3914e-8], rel=1e-4)


def test_the_ground_is_nearer_at_the_pole():
    field = iau.GravityField.default(2)
    field.potential(coordinate(ITRS, [0, 0, 6_350e3]))
    with pytest.raises(ValueError, match="inside"):
        field.potential(coordinate(ITRS, [0, 0, 6_340e3]))


def test_masses_in_the_gcrs_are_compatible_with_tt():
    gm = ExternalPotentials(GEOCENTRIC, planetary_ephemeris_of(None), DATE).gm[EARTH]
    # The IERS's GM for TT, which DE440's meets to 2.3e-10; that for TCG is 7e-10 more.
    assert gm == pytest.approx(3.986004415e14, rel=3e-10)


def test_a_gyroscope_at_the_moon_feels_the_earths_motion_too():
    """The geodetic and gravitomagnetic precession of Soffel et al. (2003), times c^2."""
    (moon, velocity), precession = state("moon"), 0
    for body in GM.keys() - {"moon"}:
        position, body_velocity = state(body)
        pull = GM[body] * (position - moon) / np.linalg.norm(position - moon) ** 3
        precession = precession + np.cross(1.5 * velocity - 2 * body_velocity, pull)
    point = np.array([1e8, -2e8, 3e8])
    found = iau.metric(coordinate(iau.LCRS, point, obstime=TDB)).wi.xyz.value
    expected = np.cross(precession, point) / 4
    # The Earth's motion is a third of the whole, and the table holds five digits.
    assert np.linalg.norm(found - expected) < 1e-4 * np.linalg.norm(expected)
