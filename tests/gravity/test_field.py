"""The Earth's field against Orekit, Legendre's addition theorem and L_G."""

import math
import pickle
import tracemalloc

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ITRS, AltAz, EarthLocation, SkyCoord
from astropy.time import Time
from astropy.utils.masked import Masked
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import legendre

import astropy_iau2000 as iau

from ..helpers import columns, outside, reference
from .orbits import EPOCH, GM, L_G, POTENTIAL, C, coordinate, worst

RADIUS = 6_378_136.3
ACCELERATION = u.m / u.s**2
FIELD = iau.GravityField.default()
POINTS = np.array([[6.4e6, 3e6, 0, -2.1e7], [0, -4e6, 0, 1.1e7], [1e5, -4.7e6, 6.36e6, 1.2e7]])


def field_of(c, s):
    return iau.GravityField(c, s, gm=GM * u.m**3 / u.s**2, radius=RADIUS * u.m)


@pytest.mark.parametrize(
    ("name", "degree", "read"),
    [
        ("egm2008_deg70.gfc", 70, False),
        ("egm2008_deg70.gfc", 4, False),
        ("egm2008_deg70.gfc", 70, True),
        ("egm2008_deg70.gfc", 4, True),
        ("eigen-6s_deg20.gfc", 20, True),
    ],
)
def test_orekit(name, degree, read):
    rows = reference("geopotential.csv")
    rows = rows[(rows["file"] == name) & (rows["degree"] == degree)]
    field = iau.GravityField.read(outside(name), degree) if read else FIELD.default(degree)
    times = Time(list(rows["epoch_tt"]), scale="tt")
    points = coordinate(ITRS, columns(rows, "x", "y", "z"), obstime=times)
    # Some ten roundings of a double; the claim is 5e-4 m2/s2 and 1e-9 m/s2.
    assert worst(field.potential(points) - columns(rows, "U")[0] * POTENTIAL, POTENTIAL) < 2e-7
    expected = columns(rows, "ax", "ay", "az") * ACCELERATION
    assert worst(field.acceleration(points).xyz - expected, ACCELERATION) < 1e-12


def test_gravity_on_the_geoid_gives_back_l_g():
    # The geoid encloses the ellipsoid's volume, so the mean over the ellipsoid is its potential.
    # The mean-Earth ellipsoid is that of the IERS Conventions 2010, table 1.1 (zero tide).
    sines, weights = legendre.leggauss(40)
    lon = np.linspace(0, 2 * np.pi, 80, endpoint=False)[:, None]
    xyz = erfa.gd2gce(6_378_136.6, 1 / 298.25642, lon, np.arcsin(sines), 0.0)
    sites = EarthLocation(*np.moveaxis(xyz, -1, 0), unit=u.m)
    potential = FIELD.to_tide_system("zero_tide").potential(sites, centrifugal=True)
    mean = potential.to_value(POTENTIAL).mean(axis=0) @ weights / 2
    # That table gives the radius to 0.1 m, or 1 m2/s2.
    assert abs(mean / C**2 - L_G) < 1.1e-17


def test_gravity_is_normal_to_the_ellipsoid_and_has_somiglianas_size():
    site = EarthLocation.from_geodetic(-30, 45)
    gravity = FIELD.default(2).acceleration(site, centrifugal=True).xyz.value
    down = -erfa.s2c(*np.radians([-30, 45]))
    # GRS 80 has 9.806199 m/s2 at 45 degrees; J4 and C22 are 1e-4 m/s2 each.
    assert np.abs(gravity - 9.806199 * down).max() < 2e-4


def on_the_equator(n):
    """The fully normalised Legendre functions of degree n at latitude 0, in closed form."""
    values = np.zeros(n + 1)
    for m in range(n % 2, n + 1, 2):
        low, high = (n - m) // 2, (n + m) // 2
        square = math.comb(2 * low, low) * math.comb(2 * high, high) / 4**n
        values[m] = (-1) ** low * math.sqrt((2 - (m == 0)) * (2 * n + 1) * square)
    return values


def test_degree_2190_obeys_the_addition_theorem_in_bounded_memory():
    # A zonal term about an axis in the equator has all the orders, and a closed form everywhere.
    top, size, lon = 2190, 1e-9, 0.7
    c, s = np.zeros((2, top + 1, top + 1))
    for n in (top - 1, top):
        weights, angles = size * on_the_equator(n) / (2 * n + 1), lon * np.arange(n + 1)
        c[n, : n + 1], s[n, : n + 1] = weights * np.cos(angles), weights * np.sin(angles)
    # Near 68 degrees the sectoral terms underflow soonest.
    lat = np.radians([0, 20, 45, 60, 68.4, 75, 85, 89.9, 89.99999, 90, -90])
    direction = erfa.s2c(np.linspace(0.7, 6, lat.size), lat).T
    direction[:2, -2:] = 0
    r = RADIUS - 21_400 * np.sin(lat) ** 2
    axis = erfa.s2c(lon, 0)[:, None]
    cosine = (axis * direction).sum(axis=0)
    potential, gradient = 0, 0
    for n in (top - 1, top):
        series, factor = np.eye(1, n + 1, n)[0], size * GM / r * (RADIUS / r) ** n
        value, slope = (legendre.legval(cosine, p) for p in (series, legendre.legder(series)))
        potential += factor * value
        gradient += factor / r * (slope * (axis - cosine * direction) - (n + 1) * value * direction)
    field, points = field_of(c, s), coordinate(ITRS, r * direction)
    tracemalloc.start()
    found = field.potential(points).value, field.acceleration(points).xyz.value
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # The recursion's rounding grows as the square of the degree: 5e6 times 1e-16.
    assert worst((found[0] - potential) / factor) < 1e-9
    assert worst((found[1] - gradient) / (factor * top / r)) < 1e-9
    assert peak < 300e6  # the recursion's tables take 250 MB; all the points share them


def test_many_points_need_no_more_working_memory_than_a_few():
    points = coordinate(ITRS, np.repeat(POINTS[:, :1], 40_000, axis=1))
    tracemalloc.start()
    FIELD.potential(points)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 15e6  # every term at every point would be 800 MB


@given(st.floats(0, 6.28), st.floats(-1.5707, 1.5707), st.floats(6.39e6, 5e7))
def test_acceleration_is_the_gradient_of_the_potential(lon, lat, r):
    centre, steps = r * erfa.s2c(lon, lat)[:, None], 10 * np.eye(3)
    ahead, behind = (FIELD.potential(coordinate(ITRS, centre + d)).value for d in (steps, -steps))
    found = FIELD.acceleration(coordinate(ITRS, centre[:, 0])).xyz.value
    assert worst(found - (ahead - behind) / 20) < 2e-9  # 3e-8 m2/s2 of rounding over 20 m


def test_a_result_does_not_depend_on_the_other_points():
    together = FIELD.acceleration(coordinate(ITRS, POINTS)).xyz.value
    alone = np.transpose([FIELD.acceleration(coordinate(ITRS, p)).xyz.value for p in POINTS.T])
    assert worst((together - alone) / np.linalg.norm(alone, axis=0)) < 3e-16


@pytest.mark.parametrize("frame", [iau.TIRS, iau.CIRS2000, iau.GCRS2000])
def test_vectors_are_on_the_coordinates_own_axes(frame):
    fixed = coordinate(ITRS, POINTS, obstime=EPOCH)
    turned = SkyCoord(fixed.transform_to(frame()))
    assert worst(FIELD.potential(turned) - FIELD.potential(fixed), POTENTIAL) < 1e-7
    as_position = coordinate(ITRS, FIELD.acceleration(fixed).xyz.value, obstime=EPOCH)
    expected = as_position.transform_to(frame()).cartesian.xyz.value
    assert worst(FIELD.acceleration(turned).xyz.value - expected) < 2e-14


def test_tcg_units_scale_the_acceleration_but_not_the_potential():
    tt = coordinate(iau.GCRS2000, POINTS, obstime=EPOCH)
    tcg = coordinate(iau.GCRS2000, POINTS / (1 - L_G), obstime=EPOCH, geocentric_units="tcg")
    assert worst(FIELD.potential(tcg) - FIELD.potential(tt), POTENTIAL) < 1e-7
    scaled = FIELD.acceleration(tt).xyz * (1 - L_G)
    assert worst(FIELD.acceleration(tcg).xyz - scaled, ACCELERATION) < 2e-14


@pytest.mark.parametrize("year", [2000.0, 2020.3, 900.0])
def test_coefficients_on_gcrs_axes_give_the_same_potential(year):
    time, eo = Time(year, format="jyear", scale="tt"), iau.EarthOrientation.fixed(xp=0.3 * u.arcsec)
    celestial = field_of(*FIELD.coefficients(time, axes="gcrs", earth_orientation=eo))
    expected = FIELD.potential(coordinate(ITRS, eo.matrix(time) @ POINTS))
    assert worst(celestial.potential(coordinate(ITRS, POINTS)) - expected, POTENTIAL) < 1e-7


def test_unnormalised_coefficients_are_the_published_ones():
    c, s = FIELD.coefficients(normalized=False)
    # EGM2008's J2 and J3, and its C22 and S22 times sqrt(5 / 12).
    assert [-c[2, 0], -c[3, 0]] == pytest.approx([1.0826262e-3, -2.5324e-6], abs=1e-10)
    assert [c[2, 2], s[2, 2]] == pytest.approx([1.5746e-6, -0.9039e-6], abs=1e-10)


def test_tide_systems_differ_as_in_the_iers_conventions():
    free, zero = (FIELD.to_tide_system(s).coefficients()[0] for s in ("tide_free", "zero_tide"))
    assert zero[2, 0] - free[2, 0] == pytest.approx(-4.1736e-9, abs=1e-12)  # their section 6.1
    assert np.count_nonzero(zero - free) == 1
    with pytest.raises(ValueError, match="does not state"):
        field_of([[1]], [[0]]).to_tide_system("zero_tide")


def test_shapes_masks_and_pickles():
    times = EPOCH + np.arange(2)[:, None] * u.hour
    hidden = Masked(POINTS * [1, np.nan, 0, 1] * u.m, [[False, True, True, False]] * 3)
    found = FIELD.acceleration(iau.GCRS2000(*hidden, representation_type="cartesian"), time=times)
    assert found.x.mask.tolist() == [[False, True, True, False]] * 2
    same = pickle.loads(pickle.dumps(FIELD))
    assert (
        found.x[1, 3] == same.acceleration(coordinate(iau.GCRS2000, POINTS[:, 3]), time=times).x[1]
    )
    assert FIELD.potential(coordinate(ITRS, np.empty((3, 0)))).shape == (0,)
    assert FIELD.coefficients(times, axes="gcrs")[0].shape == (2, 1, 71, 71)
    assert FIELD.coefficients(times[:0], axes="gcrs")[0].shape == (0, 1, 71, 71)


def test_the_lowest_ground_is_outside_the_earth():
    # The North Pole, the Dead Sea and the Challenger Deep.
    sites = EarthLocation.from_geodetic([0, 35.5, 142.2], [90, 31.5, 11.35], [0, -410, -10_900])
    assert np.all(FIELD.potential(sites) > 6.2e7 * POTENTIAL)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FIELD.potential(coordinate(ITRS, [6.36e6, 0, 0])), "the Earth is inside"),
        (lambda: FIELD.acceleration(coordinate(ITRS, [0, 0, 0])), "the Earth is inside"),
        (lambda: FIELD.potential(coordinate(ITRS, [np.nan, 0, 0])), "NaN"),
        (lambda: FIELD.potential(coordinate(iau.GCRS2000, POINTS)), "obstime"),
        (lambda: FIELD.potential("earth", time=EPOCH), "inside"),
        (lambda: FIELD.acceleration(coordinate(AltAz, POINTS)), "axes of AltAz"),
        (lambda: FIELD.potential(coordinate(ITRS, POINTS, obstime=EPOCH), time=EPOCH), "not both"),
        (lambda: FIELD.default(71), "from 0 to 70"),
        (lambda: FIELD.coefficients(axes="gcrs"), "need a time"),
        (lambda: FIELD.coefficients(EPOCH + np.arange(20_000) * u.s), "limit"),
        (lambda: FIELD.to_tide_system("none"), "Unknown tide system"),
        (lambda: field_of([[1, 1], [0, 0]], np.zeros((2, 2))), r"\[degree, order\]"),
        (lambda: field_of([1], [0]), "square"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
