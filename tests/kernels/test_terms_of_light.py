"""The small terms in light's paths and in stars' motion, each at a place where it is large."""

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ICRS, CartesianRepresentation, SkyCoord, UnitSphericalRepresentation

import astropy_iau2000 as iau
from astropy_iau2000._kernels.astrometry.rays import retarded

from ..gravity.orbits import coordinate
from .planets import AU, GM, TDB, C, at, seen_from, state, unit

EARTH, EARTHS_VELOCITY = state("earth")
MICROARCSECOND = u.uas.to(u.rad)


def beside(line):
    """Four unit vectors at right angles to a line."""
    first = unit(np.cross(line, [0, 0, 1]))
    second = unit(np.cross(line, first))
    return np.transpose([first, second, -first, -second])


@pytest.mark.parametrize(("planet", "radius"), [("venus", 6_052e3), ("jupiter", 71_492e3)])
def test_a_planet_deflects_from_where_it_was_when_its_light_left(planet, radius):
    line = seen_from(EARTH, planet) - EARTH
    stars = unit(line[:, None] + 1.01 * radius * beside(line)).T
    bent = stars
    for body in GM.keys() - {"earth"}:
        away = EARTH - seen_from(EARTH, body)
        mass, distance = GM[body] / GM["sun"], np.linalg.norm(away) / AU
        bent = bent + (erfa.ld(mass, stars, stars, unit(away), distance, 0.0) - stars)
    beta, from_sun = EARTHS_VELOCITY / C, np.linalg.norm(EARTH - state("sun")[0]) / AU
    expected = erfa.ab(unit(bent.T).T, beta, from_sun, np.sqrt(1 - beta @ beta))
    source = ICRS(UnitSphericalRepresentation.from_cartesian(CartesianRepresentation(stars.T)))
    found = source.transform_to(iau.GCRS2000(obstime=TDB)).cartesian.xyz.value
    # The planet's acceleration in the light time is worth 0.1 uas. The rounding of 1 + cos, for a
    # ray 20 arcsec from the planet's centre, is 0.0005 uas.
    assert abs(found.T - expected).max() < 0.005 * MICROARCSECOND


def test_the_retarded_place_of_a_body_that_recedes_and_accelerates():
    offset, v, a = np.array([[1e11, 2e11, 0], [-3e4, -4e4, 1e4], [0.02, 0, -0.03]])
    expected = offset
    for _ in range(5):
        delay = np.linalg.norm(expected) / C
        expected = offset + v * delay - a * delay**2 / 2
    # The acceleration is worth 10 km, and the recession 6 km; two passes leave 2 m.
    assert np.linalg.norm(retarded(offset, v, a) - expected) < 3


def look_at(position):
    with iau.Ephemeris().in_astropy():
        return coordinate(ICRS, position).transform_to(iau.GCRS2000(obstime=TDB))


def test_the_sun_hides_a_near_source_within_its_limb_only():
    line = seen_from(EARTH, "sun") - EARTH
    limb = 695_700e3 * beside(line)[:, 0]
    look_at(EARTH + 2 * (line + 1.01 * limb))
    with pytest.warns(iau.AccuracyWarning, match="Sun"):
        look_at(EARTH + 2 * (line + 0.99 * limb))


def test_a_planet_does_not_hide_a_point_that_it_may_have_moved_to():
    mercury = seen_from(EARTH, "mercury")
    look_at(mercury + 1e7 * unit(mercury - EARTH))  # it moves over 15,000 km in the light time
    with pytest.warns(iau.AccuracyWarning, match="Mercury"):
        look_at(mercury + 2e8 * unit(mercury - EARTH))


def nearer(source, observer):
    """By how many seconds of light an observer is nearer to a source than the barycentre is."""
    distances = np.linalg.norm(source) + np.linalg.norm(source - observer)
    return (2 * source @ observer - observer @ observer) / distances / C


def test_a_star_moves_during_the_roemer_delay():
    place, velocity = np.array([0.6, 0.0, 0.8]) * u.pc.to(u.m), np.array([-8e4, 5e4, 6e4])
    star = SkyCoord(coordinate(ICRS, place, velocity), obstime=TDB)
    observer, expected = np.array([5.0, 3.0, 0.0]) * AU, 0.0
    for _ in range(3):
        expected = nearer(place + velocity * expected, observer)
    assert abs(expected - nearer(place, observer)) > 5e-6
    found = iau.barycentric_delays(star, TDB, at(observer))
    # Left out is the star's motion during the parallax's delay, which at 6 au is 0.03 s.
    assert abs((found.roemer + found.parallax).to_value(u.s) - expected) < 2e-10


def test_the_delays_of_a_near_source_are_those_of_its_triangle():
    source, observer = np.array([1500.0, -1200.0, 900.0]) * AU, np.array([-4.0, 1.0, 2.0]) * AU
    found = iau.barycentric_delays(SkyCoord(coordinate(ICRS, source)), TDB, at(observer))
    assert abs((found.roemer + found.parallax).to_value(u.s) - nearer(source, observer)) < 2e-12
    sun = seen_from(observer, "sun")
    r, s, path = np.linalg.norm([observer - sun, source - sun, source - observer], axis=1)
    # Shapiro's logarithm, less that of 2 s / au, which is the same for every observer.
    expected = np.log((r + s + path) / (r + s - path)) - np.log(2 * s / AU)
    # The source's finite distance is worth 10 ns.
    assert abs(found.shapiro_sun.to_value(u.s) + 2 * GM["sun"] / C**3 * expected) < 1e-12


def test_a_radial_velocity_keeps_its_error_beside_a_poor_parallax():
    star = {"ra": 1.0, "dec": 2.0, "pmra": 0.0, "pmdec": 0.0, "ref_epoch": 2016.0}
    star |= {"parallax": 0.5, "parallax_error": 0.4}
    moved = iau.propagate(star | {"radial_velocity": 20.0, "radial_velocity_error": 3.0}, 2016.0)
    assert moved["radial_velocity_error"][0].value == pytest.approx(3.0, rel=1e-12)
