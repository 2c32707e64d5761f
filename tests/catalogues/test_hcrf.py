import pickle

import erfa
import numpy as np
import pytest
from astropy import coordinates as coords
from astropy import units as u
from astropy.coordinates import ICRS, SkyCoord
from astropy.table import QTable
from astropy.time import Time
from astropy.utils.masked import Masked
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import astropy_iau2000 as iau

from ..helpers import angle_between, outside
from .made_up import KM_S, MAS_YR, field, sky

ORIENTATION, SPIN = np.array([3.0, -5.0, 7.0]), np.array([0.4, 0.2, -0.3])
AXES = {"hcrf_orientation": ORIENTATION * u.mas, "hcrf_spin": SPIN * MAS_YR}
VECTORS = st.tuples(*[st.floats(-1, 1)] * 3)


def year(value):
    return Time(value, format="jyear", scale="tcb")


def test_aligned_by_default():
    stars = iau.to_skycoord(sky(np.random.default_rng(16), 5), iau.HCRF)
    for name in ("ra", "dec", "distance", "pm_ra_cosdec", "pm_dec", "radial_velocity"):
        assert_array_equal(getattr(stars.icrs, name), getattr(stars, name))


@pytest.mark.parametrize("distance", [True, False])
def test_against_the_first_order_formulas(distance):
    table = sky(np.random.default_rng(17), 20, epoch=2016.0)
    stars = iau.to_skycoord(table, distance=distance)
    turned = stars.transform_to(iau.HCRF(**AXES))
    place = [(turned.ra - stars.ra) * np.cos(stars.dec), turned.dec - stars.dec]
    motion = [turned.pm_ra_cosdec - stars.pm_ra_cosdec, turned.pm_dec - stars.pm_dec]
    # Of second order: 15 mas squared is 1e-6 mas, and times 100 mas/yr it is 7e-6 mas/yr.
    expected = field(table, ORIENTATION + 24.75 * SPIN)
    assert_allclose(u.Quantity(place).to_value(u.mas), expected, atol=1e-5)
    assert_allclose(u.Quantity(motion).to_value(MAS_YR), field(table, SPIN), atol=5e-5)
    assert u.allclose(turned.radial_velocity, stars.radial_velocity, rtol=1e-14)


def test_against_erfas_fk5_which_also_turns_and_spins():
    matrix, spin = erfa.fk5hip()
    # Axes that turn, so that FK5 plays the HCRF's part: ERFA's signs are those of the way back.
    frame = {"hcrf_orientation": -erfa.rm2v(matrix) * u.rad, "hcrf_spin": -spin * u.rad / u.yr}
    frame = iau.HCRF(**frame, hcrf_epoch=year(2000.0), obstime=year(2050.0))
    ra, dec = np.array([0.3, 2.0, 5.0]), np.array([-1.0, 0.2, 0.9])
    ra5, dec5, ra_rate, dec_rate = erfa.hfk5z(ra, dec, erfa.DJ00, 50 * erfa.DJY)
    still = np.zeros(3) * MAS_YR
    ours = ICRS(ra * u.rad, dec * u.rad, pm_ra_cosdec=still, pm_dec=still).transform_to(frame)
    # ERFA applies the two rotations in turn: 30 mas times 50 mas over 2 is 0.004 uas.
    assert angle_between(ours, ICRS(ra5 * u.rad, dec5 * u.rad)).max() < 0.01 * u.uas
    rates = u.Quantity([ours.pm_ra_cosdec / np.cos(ours.dec), ours.pm_dec])
    assert u.allclose(rates, [ra_rate, dec_rate] * u.rad / u.yr, atol=1e-6 * MAS_YR, rtol=0)


@given(orientation=VECTORS, spin=VECTORS)
def test_velocity_is_the_rate_of_the_position_at_any_angle(orientation, spin):
    years = np.array([-1e-4, 0, 1e-4])
    velocity = np.array([[0.3], [0.1], [-0.2]])
    position = coords.CartesianRepresentation((np.array([[1], [2], [3]]) + velocity * years) * u.pc)
    motion = coords.CartesianDifferential(np.tile(velocity, 3) * u.pc / u.yr)
    star = ICRS(position.with_differentials(motion))
    frame = iau.HCRF(
        hcrf_orientation=orientation * u.rad,
        hcrf_spin=spin * u.rad / u.yr,
        obstime=year(1991.25 + years),
    )
    turned = star.transform_to(frame)
    slope = (turned.data.xyz[:, 2] - turned.data.xyz[:, 0]) / (2e-4 * u.yr)
    # The central difference is good to the step squared, times the spin cubed.
    assert u.allclose(turned.velocity.d_xyz[:, 1], slope, atol=1e-7 * u.pc / u.yr, rtol=0)
    back = turned.transform_to(ICRS())
    assert u.allclose(back.data.xyz, position.xyz, atol=1e-14 * u.pc, rtol=0)
    assert u.allclose(back.velocity.d_xyz, motion.d_xyz, atol=1e-14 * u.pc / u.yr, rtol=0)


@pytest.mark.parametrize(
    ("base", "differential"),
    [
        (coords.SphericalRepresentation, coords.SphericalDifferential),
        (coords.CartesianRepresentation, coords.CartesianDifferential),
        (coords.CylindricalRepresentation, coords.CylindricalDifferential),
        (coords.UnitSphericalRepresentation, coords.UnitSphericalDifferential),
    ],
)
def test_representation_and_units_survive(base, differential):
    frame = iau.HCRF(**AXES, obstime=year(2016.0))
    star = ICRS(
        *(2 * u.hourangle, 0.3 * u.rad, 5 * u.lyr),
        pm_ra_cosdec=1 * u.arcsec / u.yr,
        pm_dec=2 * MAS_YR,
        radial_velocity=7 * KM_S,
    )
    data = star.data.represent_as(base, differential)
    turned = ICRS(data).transform_to(frame)
    for old, new in (
        (data, turned.data),
        (data.differentials["s"], turned.data.differentials["s"]),
    ):
        assert type(new) is type(old)
        assert all(getattr(new, name).unit == getattr(old, name).unit for name in old.components)
    expected = star.transform_to(frame)
    assert angle_between(turned, expected) < 1e-3 * u.uas
    motion = turned.represent_as("spherical", "sphericalcoslat").differentials["s"]
    assert abs(motion.d_lat - expected.pm_dec) < 1e-9 * MAS_YR


def test_shapes_broadcast_and_masks_stay():
    ra = Masked([10.0, 20.0, 30.0] * u.deg, [False, True, False])
    distance = Masked([1.0, 1.0, 1.0] * u.pc, [False, False, True])
    stars = ICRS(ra, 5 * u.deg, distance, radial_velocity=[1, 2, 3] * KM_S)
    times = year(Masked([[2000.0], [2016.0], [2020.0]], [[False], [False], [True]]))
    turned = stars.transform_to(iau.HCRF(**AXES, obstime=times))
    assert_array_equal(turned.ra.mask, [[False, True, False]] * 2 + [[True] * 3])
    assert_array_equal(turned.distance.mask, [[False, True, True]] * 2 + [[True] * 3])
    single = ICRS(10 * u.deg, 5 * u.deg).transform_to(iau.HCRF(**AXES, obstime=year(2016.0)))
    assert abs(turned.ra[1, 0] - single.ra) < 1e-3 * u.uas
    assert stars.transform_to(iau.HCRF(obstime=times)).shape == (3, 3)


def test_between_two_hcrfs():
    star = iau.HCRF(10 * u.deg, 20 * u.deg, **AXES, obstime=year(2016.0))
    other = star.transform_to(iau.HCRF(hcrf_spin=[1, 0, 0] * MAS_YR))
    assert other.obstime == star.obstime
    assert angle_between(other, star) > 1 * u.mas
    assert angle_between(other.transform_to(ICRS()), star.transform_to(ICRS())) < 1e-3 * u.uas


@pytest.mark.parametrize("length", [1, 2, 3, 4])
@pytest.mark.parametrize("kind", ["pickle", "ecsv", "fits"])
def test_attributes_survive_storage(tmp_path, length, kind):
    frame = iau.HCRF(**AXES, hcrf_epoch=year(2000.0))
    stars = iau.to_skycoord(sky(np.random.default_rng(18), length, epoch=2016.0), frame)
    if kind == "pickle":
        copy = pickle.loads(pickle.dumps(stars))
    else:
        QTable({"star": stars}).write(tmp_path / f"stars.{kind}")
        copy = QTable.read(tmp_path / f"stars.{kind}")["star"]
    assert_array_equal(copy.hcrf_orientation.xyz, AXES["hcrf_orientation"])
    assert_array_equal(copy.hcrf_spin.xyz, AXES["hcrf_spin"])
    assert (copy.hcrf_epoch, copy.obstime) == (year(2000.0), year(2016.0))
    assert angle_between(copy.icrs, stars.icrs).max() < 1e-3 * u.uas


def test_a_catalogue_becomes_a_skycoord():
    table = iau.read_hipparcos(outside("hip_main_sample.dat"))
    stars = iau.to_skycoord(table)
    assert isinstance(stars.frame, iau.HCRF)
    assert stars.obstime == year(1991.25)
    assert_array_equal(stars.distance.mask, ~(np.asarray(table["parallax"]) > 0))
    assert u.allclose(stars.distance[0], 1000 / 4.12 * u.pc)
    assert_array_equal(iau.to_skycoord(table, distance=False).galactic.l.mask, table["ra"].mask)


def test_bad_input():
    with pytest.raises(coords.ConvertError, match="needs the epoch"):
        SkyCoord(1 * u.deg, 2 * u.deg).transform_to(iau.HCRF(**AXES))
    with pytest.raises(u.UnitsError, match="hcrf_spin needs a unit like mas / yr"):
        iau.HCRF(hcrf_spin=[1, 2, 3] * u.mas)
    with pytest.raises(u.UnitsError, match="hcrf_orientation needs a unit"):
        iau.HCRF(hcrf_orientation=[1, 2, 3])
    with pytest.raises(ValueError, match="three finite components"):
        iau.HCRF(hcrf_orientation=[1, 2] * u.mas)
    with pytest.raises(ValueError, match="one instant"):
        iau.HCRF(hcrf_epoch=year([2000.0, 2001.0]))
    with pytest.raises(ValueError, match="not the table's 'ref_epoch'"):
        iau.to_skycoord(sky(np.random.default_rng(19), 2), iau.HCRF(obstime="J2016"))
