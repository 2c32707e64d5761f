"""The metrics against each other, the time ephemeris, and the equations of motion."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ITRS
from astropy.time import Time
from astropy.utils.masked import Masked

import astropy_iau2000 as iau
from astropy_iau2000._bridge.ephemeris import planetary_ephemeris_of
from astropy_iau2000._kernels.numerics.dates import Date
from astropy_iau2000._kernels.solar_system.bodies import EARTH
from astropy_iau2000._kernels.solar_system.potentials import SolarSystem

from ..cases import ephemeris_state
from ..helpers import columns, reference
from .orbits import EPOCH, GM, POTENTIAL, SPEED, C, coordinate, day, orbit, worst

NO_EARTH = iau.GravityField([[0]], [[0]], gm=GM * u.m**3 / u.s**2, radius=6378 * u.km)
ACCELERATION = u.m / u.s**2


def de440(time, body):
    position, velocity = ephemeris_state(body, time)
    return position.to_value(u.m), velocity.to_value(SPEED)


@pytest.mark.parametrize("radius", [6.4e6, 7e6, 2.656e7])
def test_b1_3_relates_the_earths_two_potentials(radius):
    local = orbit(day(7200), radius, velocity=False)
    event = iau.transform_event(local, iau.BCRS)
    # The others' potentials, which the time ephemeris uses, leave the Earth's w and w^i.
    tdb = event.obstime.tdb
    bodies = SolarSystem.exact(planetary_ephemeris_of(None), Date(tdb.jd1 - 2_451_545, tdb.jd2))
    others, whole = bodies.potentials(event.cartesian.xyz.value, EARTH), iau.metric(event)
    w = whole.w.value - (others.scalar - others.delta / C**2)
    wi, v = whole.wi.xyz.value - others.vector, bodies.velocities[EARTH]
    expected = w * (1 + 2 * (v * v).sum(0) / C**2) - 4 * (v * wi).sum(0) / C**2
    found = iau.GravityField.default().potential(local).value
    # The terms in c^-2 are 2e-8 of W_E; DE440's GM and EGM2008's differ by 2.3e-10.
    assert worst(found / expected - 1) < 3e-10
    # W_E^a is what is left of w^i; here w_L v and the pole's nutation are left out of w^i.
    local_wi = iau.metric(local).wi.xyz.value - inertial_part(local)
    monopole = bodies.gm[EARTH] / radius
    assert worst((local_wi - (wi - v * monopole)) / np.linalg.norm(local_wi, axis=0).max()) < 2e-4


def inertial_part(point):
    """W_iner^a, which is linear in the position and so is all that is left far away."""
    far = point.realize_frame(point.data * 250)
    return iau.metric(far).wi.xyz.value / 250


def test_the_tensor_has_the_form_of_b1_3():
    found = iau.metric(coordinate(iau.BCRS, [1e10, 2e9, -3e9], obstime=EPOCH))
    w, wi = found.w.to_value(POTENTIAL) / C**2, found.wi.xyz.to_value(SPEED**3) / C**3
    assert found.h[0, 0] - 2 * w == pytest.approx(-2 * w * w, rel=1e-8, abs=0)
    assert found.h[0, 1:] == pytest.approx(-4 * wi, rel=1e-15, abs=0)
    assert np.array_equal(found.h[1:, 1:], 2 * w * np.eye(3))
    assert np.array_equal(found.h, found.h.T)
    assert np.array_equal(found.g.round(), np.diag([-1, 1, 1, 1]))


def test_tides_are_those_of_the_moon_and_the_sun():
    time = Time("2020-03-01", scale="tdb")
    earth, _ = de440(time, "earth")
    position, expected = np.array([2e7, -1e7, 1.4e7]), 0
    for gm, name in ((4.902800118e12, "moon"), (1.32712440041e20, "sun")):
        body = de440(time, name)[0] - earth
        r, d = np.linalg.norm(position), np.linalg.norm(body)
        terms = gm / d * (r / d) ** np.arange(12) * (np.arange(12) > 1)
        expected += np.polynomial.legendre.legval(position @ body / (r * d), terms)
    found = iau.metric(coordinate(iau.GCRS2000, position, obstime=time), gravity_field=NO_EARTH)
    # The planets and W_iner reach 3e-3 m2/s2 between them; the tide is some 30.
    assert abs(found.w.value - expected) < 3e-3


def test_jupiter_is_oblate_and_spins():
    time = Time("2040-01-01", scale="tdb")  # and no IERS data are missed out there
    centre, velocity = de440(time, "jupiter")
    pole = np.array([-0.01460, -0.43034, 0.90255])
    aside = np.cross(pole, [1, 0, 0]) / np.linalg.norm(np.cross(pole, [1, 0, 0]))
    r, gm = 8e7, 1.267127641e17
    offsets = r * np.transpose([pole / np.linalg.norm(pole)] * 2 + [aside] * 2) * [1, -1, 1, -1]
    found = iau.metric(coordinate(iau.BCRS, centre[:, None] + offsets, obstime=time))
    w, wi = found.w.value, found.wi.xyz.value
    j2 = (w[2:].mean() - w[:2].mean()) / (1.5 * gm / r * (71_492e3 / r) ** 2)
    assert j2 == pytest.approx(14_696.57e-6, rel=1e-6)  # Iess et al. 2018
    spin = (wi[:, 2] - wi[:, 3]) @ np.cross(pole, aside) * r**2 / 6.6743e-11
    assert spin == pytest.approx(0.264 * 1.898e27 * 71_492e3**2 * 1.7585e-4, rel=5e-3)
    assert wi[:, :2].mean(axis=1) == pytest.approx(gm / r * velocity, rel=1e-3)


def precession(wi_of, times):
    """The curl of W^a far from the Earth, times 2 / c^2, in mas a year."""
    wi = wi_of(coordinate(iau.GCRS2000, 3e9 * np.eye(3)[..., None], obstime=times)) / 3e9
    curl = np.array([wi[2, 1] - wi[1, 2], wi[0, 2] - wi[2, 0], wi[1, 0] - wi[0, 1]])
    return (2 * curl.mean(axis=-1) / C**2 * u.rad / u.s).to_value(u.mas / u.yr)


YEARS = EPOCH + np.linspace(0, 4, 400, endpoint=False) * u.yr
# 19.1988 mas a year (Brumberg et al. 1992), prograde about the ecliptic's pole.
GEODETIC = 19.199 * np.array([0, -0.397777, 0.917482])


def test_the_inertial_potential_holds_the_geodetic_precession():
    found = precession(lambda points: iau.metric(points).wi.xyz.value, YEARS)
    assert worst(found - GEODETIC) < 0.01


def test_the_de_sitter_term_is_the_geodetic_precession():
    position = np.full((3, 3, 1), 1e7)
    points = coordinate(iau.GCRS2000, position, np.eye(3)[..., None], obstime=YEARS)
    turn = iau.relativistic_acceleration(points).de_sitter.xyz.value.mean(axis=-1) / 2
    found = ([turn[2, 1], turn[0, 2], turn[1, 0]] * u.rad / u.s).to_value(u.mas / u.yr)
    assert worst(found - GEODETIC) < 0.01


def test_accelerations_match_orekit():
    rows = reference("relativistic_accelerations.csv")
    state = columns(rows, "x", "y", "z"), columns(rows, "vx", "vy", "vz")
    times = Time(list(rows["epoch_tt"]), scale="tt")
    found = iau.relativistic_acceleration(coordinate(iau.GCRS2000, *state, obstime=times))
    # Rounding; the two programs' Earth orientation; and TT for TDB in the reference's ephemeris.
    limits = {"schwarzschild": 1e-14, "lense_thirring": 1e-8, "desitter_eq1012": 1e-9}
    for term, (name, limit) in zip(found, limits.items(), strict=True):
        expected = columns(rows, *(f"{name}_{axis}" for axis in "xyz"))
        assert worst((term.xyz.value - expected) / np.linalg.norm(expected, axis=0)) < limit


def test_the_vector_potential_gives_the_same_accelerations():
    position, velocity = np.array([7e6, -6e6, 8.1e6]), np.array([-4600.0, -3050, 1400])
    ahead, behind = (
        iau.metric(coordinate(iau.GCRS2000, position[:, None] + d, obstime=EPOCH)).wi.xyz.value
        for d in (100 * np.eye(3), -100 * np.eye(3))
    )
    slope = (ahead - behind) / 200
    expected = 4 * (slope - slope.T) @ velocity / C**2
    found = iau.relativistic_acceleration(coordinate(iau.GCRS2000, position, velocity), time=EPOCH)
    # The metric has the Moon's 0.2 percent of the precession, and eq. 10.12 has not.
    assert worst((found.lense_thirring + found.de_sitter).xyz.value - expected) < 1e-13


def test_accelerations_of_an_itrs_state_are_on_its_axes():
    celestial = orbit(day(21_600), 1.2e7)
    found = iau.relativistic_acceleration(celestial.transform_to(ITRS())).total.xyz.value
    matrix = iau.EarthOrientation().matrix(celestial.obstime)
    expected = np.einsum("tij,jt->it", matrix, iau.relativistic_acceleration(celestial).total.xyz)
    assert worst(found - expected.value) < 1e-22


def test_missing_iers_data_warn_only_near_the_earth():
    times = Time(["2020-01-01", "2040-01-01"], scale="tt")
    points = coordinate(iau.GCRS2000, [[7e6, 1e9], [0, 0], [0, 0]])
    iau.metric(points, time=times)
    with pytest.warns(iau.EarthOrientationWarning, match="the potential may be") as caught:
        iau.metric(points[::-1], time=times)
    assert len(caught) == 1


def test_a_local_metric_warns_far_from_its_origin():
    with pytest.warns(iau.AccuracyWarning, match="0.67 au .* BCRS"):
        iau.metric(coordinate(iau.GCRS2000, [0, 0, 1e11], obstime=EPOCH))


def test_masked_and_empty_input():
    x = Masked([0, 7e6] * u.m, [True, False])
    found = iau.metric(iau.LCRS(x=x, y=0 * u.m, z=0 * u.m, obstime=EPOCH))
    assert found.g.mask.all(axis=(1, 2)).tolist() == found.w.mask.tolist() == [True, False]
    assert iau.metric(iau.LCRS(x=x[:1], y=0 * u.m, z=0 * u.m, obstime=EPOCH)).w.mask.all()
    assert iau.metric(coordinate(iau.BCRS, np.empty((3, 0)), obstime=EPOCH)).h.shape == (0, 4, 4)


@pytest.mark.parametrize("frame", [iau.BCRS, iau.GCRS2000, iau.LCRS])
@pytest.mark.parametrize("name", ["the Sun", "the Earth", "the Moon", "Saturn"])
def test_a_point_inside_a_body_is_refused(frame, name):
    time = Time("2020-03-01", scale="tdb")
    point = coordinate(iau.BCRS, de440(time, name.split()[-1].lower())[0] + 1e5, obstime=time)
    with pytest.raises(ValueError, match=f"{name} is inside"):
        iau.metric(point.transform_to(frame()))


def test_bad_input():
    with pytest.raises(ValueError, match="no velocity"):
        iau.relativistic_acceleration(orbit(0.0, 7e6, velocity=False))
    with pytest.raises(ValueError, match="satellite of the Earth"):
        iau.relativistic_acceleration("mars", time=EPOCH)
    with pytest.raises(TypeError, match=r"GravityField\.read"):
        iau.metric(orbit(0.0, 7e6), gravity_field="egm2008.gfc")
