"""The small terms of resolutions B1.3 and B1.5, each at a place where it is large."""

import erfa
import numpy as np
import pytest
from astropy import units as u

import astropy_iau2000 as iau
from astropy_iau2000._bridge.ephemeris import planetary_ephemeris_of
from astropy_iau2000._kernels.solar_system.bodies import SUN
from astropy_iau2000._kernels.solar_system.masses import RING_RADII
from astropy_iau2000._kernels.solar_system.potentials import SolarSystem
from astropy_iau2000._kernels.solar_system.time_ephemeris import SELENOCENTRIC, local_minus_tdb
from astropy_iau2000._kernels.solar_system.transformation import Centre

from ..gravity.orbits import coordinate
from .planets import AU, DATE, GM, L_B, TDB, C, at, state

# G times the angular momentum (Pijpers 1998), along the pole of Archinal et al. (2018).
SUNS_SPIN = 6.6743e-11 * 1.90e41 * erfa.s2c(*np.radians([286.13, 63.87]))
FAR = 1e12 * np.array([[0.6, -0.7, 0.2, 1], [0.5, 0.4, -0.9, 0], [0.6, 0.5, 0.3, 0]])


def external(body, seconds=0.0):
    """B1.3's w and w^i of the other bodies at a body's centre, and their gradients."""
    centre, w, wi, slope, slopes = state(body, seconds)[0], 0, 0, 0, 0
    for other in GM.keys() - {body}:
        position, velocity = state(other, seconds)
        distance = np.linalg.norm(position - centre)
        pull = GM[other] * (position - centre) / distance**3
        w, wi = w + GM[other] / distance, wi + GM[other] / distance * velocity
        slope, slopes = slope + pull, slopes + np.outer(velocity, pull)
    return w, wi, slope, slopes


@pytest.mark.parametrize(("body", "scale"), [("earth", "tcg"), ("moon", "tcl")])
def test_the_time_transformation_as_the_resolution_writes_it(body, scale):
    (centre, v), (w, wi, a, slopes) = state(body), external(body)
    later, earlier = external(body, 30.0), external(body, -30.0)
    w_rate, a_rate = ((later[i] - earlier[i]) / 60 for i in (0, 2))
    r = centre - state("sun")[0]
    wi = wi - np.cross(r, SUNS_SPIN) / (2 * np.linalg.norm(r) ** 3)
    b_i = -v * (v @ v) / 2 + 4 * wi - 3 * v * w
    b_ij = 2 * slopes - np.outer(v, a) + np.eye(3) * w_rate / 2
    c = -(FAR * FAR).sum(0) * (a_rate @ FAR) / 10
    expected = -v @ FAR / C**2 + (b_i @ FAR + (FAR * (b_ij @ FAR)).sum(0) + c) / C**4
    places = at(centre[:, None] + np.hstack([np.zeros((3, 1)), FAR]))
    found = iau.time_difference(scale, "tcb", TDB, position=places).to_value(u.s)
    # At 7 au C and B^ij are 20 ns, 4 w^i is 5 ps, and the Sun's spin within that 0.1 ps.
    # The scales' difference of 44 s is rounded to 0.007 ps.
    assert abs(found[1:] - found[0] - expected / (1 - L_B)).max() < 0.03e-12


def test_a_fast_point_slides_to_the_centres_time_in_local_seconds():
    moving = coordinate(iau.BCRS, state("moon")[0] + FAR[:, 0], [1e7, 0, 0], obstime=TDB)
    event, edge = iau.transform_event(moving, iau.LCRS), moving.transform_to(iau.LCRS())
    there, here = (iau.time_difference("tcl", "tdb", TDB, position=p) for p in (moving, "moon"))
    slid = event.cartesian.xyz + event.velocity.d_xyz * (here - there)
    # Positions are rounded to 0.1 mm. TDB's seconds in place of TCL's would leave some cm.
    assert np.linalg.norm(edge.cartesian.xyz - slid) < 1 * u.mm


def test_a_systems_units_scale_its_times_and_lengths():
    """With L_G's part played by a tenth, so that its products with the other rates show."""
    kernel, scaled = planetary_ephemeris_of(None), SELENOCENTRIC._replace(scaling=0.1)
    since_1977 = ((TDB.jd1 - 2_443_144.5) + TDB.jd2) * 86400 - 32.184
    usual, slow = (since_1977 + local_minus_tdb(s, kernel, DATE) for s in (SELENOCENTRIC, scaled))
    assert slow == pytest.approx(0.9 * usual, abs=2e-6)  # the rounding of 90 years
    plain, centre = (Centre(system, kernel, DATE) for system in (SELENOCENTRIC, scaled))
    offset = FAR / 1000
    local = centre.to_local(centre.position + offset)
    assert abs(local - 0.9 * plain.to_local(plain.position + offset)).max() < 1e-6
    assert abs(centre.to_offset(local) - offset).max() < 1e-4  # a barycentric position's rounding


def test_the_small_bodies_are_rings_in_the_ecliptic():
    kernel = planetary_ephemeris_of(None)
    obliquity, angles = np.radians(84_381.406 / 3600), np.linspace(0, 2 * np.pi, 64, endpoint=False)
    ring = np.array(
        [np.cos(angles), *np.outer([np.cos(obliquity), np.sin(obliquity)], np.sin(angles))]
    )
    offset = np.array([[2.0], [-1.0], [2.0]]) * AU
    rings = zip(kernel.masses.rings, RING_RADII, strict=True)
    expected = sum(np.mean(gm / np.linalg.norm(offset - r * ring, axis=0)) for gm, r in rings)
    found = SolarSystem.exact(kernel, DATE).small_bodies(state("sun")[0][:, None] + offset)
    assert found == pytest.approx(expected, rel=1e-10)


def test_the_potential_at_the_suns_centre():
    bodies = SolarSystem.exact(planetary_ephemeris_of(None), DATE)
    found = bodies.monopole(bodies.positions[SUN], without=SUN)
    expected = external("sun")[0] + bodies.small_bodies(bodies.positions[SUN])
    assert found == pytest.approx(expected, rel=2e-6)  # Pluto is 1e-6
