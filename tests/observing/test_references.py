"""Light between two places against Skyfield, SPICE, Horizons, exact geodesics and laser ranges."""

import numpy as np
import pytest
from astropy import units as u
from astropy.constants import c
from astropy.coordinates import (
    AltAz,
    HADec,
    SkyCoord,
    get_body,
    solar_system_ephemeris,
)
from astropy.time import Time

import astropy_iau2000 as iau

from ..cases import SITE, TAU_CETI, two_part
from ..helpers import angle_between, columns, reference
from . import residuals as r

TIME = Time("2024-03-01T06:00:00")
NIGHT = TIME + np.linspace(0, 23, 12) * u.h


def largest(values):
    return np.max(abs(values))


def test_states_are_the_ephemeris_s():
    assert largest(r.states()) < 2 * u.mm  # a double resolves 1 mm at Neptune
    assert largest(r.states("velocity")) < 0.1 * u.um / u.s


@pytest.mark.parametrize("kind", ["astrometric", "apparent"])
def test_directions_are_skyfield_s(kind):
    # Skyfield's light time has no Shapiro delay, in which Mercury moves by up to 5 uas.
    assert largest(r.skyfield(kind)) < 8 * u.uas


def test_an_observer_near_the_earth_is_placed_by_b1_3():
    """Skyfield adds the observer to the Earth as it is: 0.2 m too far, and 0.1 mas on the Moon."""
    rows = reference("bodies.csv")
    rows = rows[(rows["body"] == "moon") & (rows["observer"] == "ground")]
    position, velocity = r.geocentric_state(rows)
    observer = iau.GCRS2000(r.moving(position, velocity))
    seen = iau.observe("moon", two_part(rows), observer, deflectors=r.BUT_THE_EARTH)
    difference = angle_between(seen.apparent, r.sky(rows, "apparent_ra", "apparent_dec"))
    assert np.all((difference > 50 * u.uas) & (difference < 103 * u.uas))
    assert largest(seen.apparent.obsgeoloc.xyz - position) < 2 * u.mm  # it moves so far in 2 us
    assert largest(seen.apparent.obsgeovel.xyz - velocity) < 1 * u.um / u.s


@pytest.mark.parametrize("model", ["trial", "spice"])
def test_legs(model):
    assert largest(r.legs(model)) < 0.03 * u.ns  # SPICE's one-double time, at 30 au


def test_the_two_way_shift_is_spice_s_rate():
    def residual(body, rows):
        trip = iau.round_trip(body, two_part(rows), "earth", deflectors=[])
        earlier = two_part(rows) - trip.up - trip.down
        # SPICE's rate is in TDB. The geocentre's clock runs with TCG.
        now, then = (
            np.diff(iau.time_difference("tcg", "tdb", t + [[-50], [50]] * u.s), axis=0)[0].value
            / 100
            for t in (two_part(rows), earlier)
        )
        rate = rows["spice_rate"].data
        return trip.shift.value - (rate + now - then) / (1 - rate)

    # The clocks' rates here are means over 100 s.
    assert largest(r.by_body("light_time.csv", residual)) < 1e-16


def test_the_delay_is_the_exact_geodesic_s():
    assert largest(r.exact_shapiro()) < 0.14 * u.ns  # the term in 15 pi / 4, at the limb
    assert largest(r.exact_shapiro("moyer_s")) < 0.01 * u.ps


@pytest.mark.parametrize("radii", [0.999, 2, 4, 20])
def test_the_sun_s_second_order_is_the_lens_equation_s(radii):
    """A star's ray passes at b, where b - 4 m r / b is the straight line's distance.

    So a star that is just behind the limb is still seen.
    """
    sun = iau.body_state("sun", TIME)
    r_au, mass = 1.495978707e11, 1.32712440041e20 / c.value**2
    observer = iau.BCRS(sun.cartesian.xyz - [r_au, 0, 0] * u.m)
    passed = iau.body_state("sun", TIME - r_au * u.m / c).cartesian.xyz - observer.cartesian.xyz
    angle = np.arcsin(radii * 695_700e3 / r_au)
    star = SkyCoord(*passed, representation_type="cartesian").spherical
    star = SkyCoord(star.lon, star.lat + angle * u.rad)
    seen = iau.observe(star, TIME.tdb, observer, deflectors=["sun"])
    bending = 0.0
    for _ in range(5):
        bending = 2 * mass / r_au / np.tan((angle + bending) / 2)
    # First order alone is 3 mas out at the limb. Moyer's form leaves 6 uas there, of the third.
    assert abs(seen.apparent.dec - star.dec - bending * u.rad) < (0.1 + 6.5 / radii**5) * u.uas


@pytest.mark.parametrize(("beyond", "radii"), [(1100, 20), (0.5, 20), (0.5, 0.5)])
def test_a_nearer_source_is_bent_less(beyond, radii, recwarn):
    """It is by its share of the way. Within the limb the bending falls as it rises outside."""
    sun = iau.body_state("sun", TIME).cartesian.xyz.to_value(u.m) + np.array(
        [0, 0, radii * 695_700e3]
    )
    ends = (sun + np.array([au * 1.495978707e11, 0, 0]) for au in (beyond, -1))
    source, observer = (iau.BCRS(end * u.m) for end in ends)
    seen = iau.observe(source, TIME.tdb, observer, deflectors=["sun"])
    # Twice the Sun's pull along the line, each part weighted by its way from the source.
    across = radii * 695_700e3 / 1.495978707e11
    angles = np.linspace(np.arctan(-beyond / across), np.arctan(1 / across), 100_001)
    weights = (across * np.tan(angles) + beyond) / (beyond + 1)
    pull = np.trapezoid(weights * np.cos(angles), angles) / across
    expected = 2 * 1476.625 / 1.495978707e11 * pull * min(radii, 1) ** 2 * u.rad
    # The second order, which is 2e-3 of the first at the limb.
    assert u.isclose(seen.apparent.dec - seen.astrometric.dec, expected, 2e-3 / max(radii, 1))
    assert len(recwarn) == (radii < 1)


def test_uniform_motion_at_a_tenth_of_the_speed_of_light():
    start, velocity = np.array([3e11, 2e11, 1e11]), np.array([2e7, -2e7, 1e7])
    seconds = np.linspace(-4000, 4000, 9)
    path = r.moving(
        (start + velocity * seconds[:, None]).T * u.m, np.tile(velocity, (9, 1)).T * u.m / u.s
    )
    track = iau.Trajectory(iau.BCRS(path, obstime=TIME.tdb + seconds * u.s))
    seen = iau.observe(track, TIME.tdb, iau.BCRS([0, 0, 1e11] * u.m), deflectors=[])
    offset, slower = start - [0, 0, 1e11], c.value**2 - velocity @ velocity
    root = np.sqrt((offset @ velocity) ** 2 + slower * (offset @ offset))
    assert abs(seen.light_time.value - (root - offset @ velocity) / slower) < 3e-12  # rounding


def test_the_earth_bends_starlight_at_a_site():
    with_it, without = (
        iau.observe(TAU_CETI, NIGHT, SITE, deflectors=names).altaz()
        for names in (None, r.BUT_THE_EARTH)
    )
    up = with_it.alt > 0
    # That is 2 GM / (c^2 R) tan(z / 2); the radius is 0.19 degrees off the zenith.
    expected = 287 * u.uas * np.tan(with_it.zen[up] / 2)
    assert largest((with_it.alt - without.alt)[up] - expected) < 1.5 * u.uas
    assert largest(with_it.alt - without.alt) < 0.5 * u.mas  # and no spike at the nadir


def test_horizons_at_the_geocentre():
    for row in reference("horizons.csv"):
        time = Time(row["jd1"], row["jd2"], format="jd", scale=row["scale"])
        seen = iau.observe(row["body"], time, "earth")
        pairs = {"ra": seen.astrometric.ra, "dec": seen.astrometric.dec}
        if row["body"] == "pluto":
            pairs |= {"apparent_ra": seen.apparent.ra, "apparent_dec": seen.apparent.dec}
            assert abs(seen.distance / c - row["light_time"] * u.min) < 0.3 * u.us  # its last digit
        else:
            # Horizons leaves the delay out, in which the planet moves. Its rate is a projection.
            assert abs(seen.distance - row["delta"] * u.au) < 0.7 * u.m
            assert abs(seen.shift * c - row["deldot"] * u.km / u.s) < 7.5 * u.m / u.s
        digit = 1e-9 if row["body"] == "pluto" else 1e-5
        assert all(abs(angle.deg - row[name]) <= digit / 2 for name, angle in pairs.items())


def test_horizons_at_a_site():
    # Its Mars was then from another ephemeris; Skyfield with DE440 is 0.19 mas from it too.
    assert largest(r.horizons_site("astrometric")) < 0.19 * u.mas
    ra, dec = r.horizons_site("of date")
    assert largest(ra - 51.5 * u.mas) < 0.5 * u.mas  # its equinox is that of IAU 1976
    assert largest(dec) < 0.19 * u.mas


def test_sagnac():
    assert largest(r.sagnac()) < 1 * u.ps  # barycentric positions are rounded to 0.1 ps each
    assert largest(r.sagnac("published_ns")) < 5 * u.ps  # its last digit


def test_real_laser_ranges():
    assert (
        largest(r.laser_ranges()) < 15 * u.cm
    )  # the tides of degree 2 and the troposphere's model


@pytest.mark.parametrize("cls", [AltAz, HADec])
def test_a_star_s_sky_is_that_of_the_frames(cls):
    """They deflect at the geocentre, and aberrate twice: there, and at the site."""
    star, weather = SkyCoord(150, -20, unit="deg"), {"pressure": 780 * u.hPa, "obswl": 0.5 * u.um}
    seen = iau.observe(star, NIGHT, SITE, deflectors=r.BUT_THE_EARTH)
    ours = getattr(seen, cls.__name__.lower())(**weather)
    frame = cls(obstime=NIGHT, location=SITE, **weather)
    theirs = star.transform_to(iau.CIRS2000(obstime=NIGHT)).transform_to(frame)
    assert ours.frame.is_equivalent_frame(frame)
    # The Moon's deflection differs from place to place. One aberration for two would be 13 uas.
    assert largest(angle_between(ours, theirs)) < 0.5 * u.uas


def test_a_near_star_s_direction_is_that_of_the_frames():
    seen = iau.observe(TAU_CETI, TIME, "earth")
    of_date = TAU_CETI.apply_space_motion(iau.barycentric_time(TAU_CETI, TIME, SITE).tdb)
    fixed = SkyCoord(of_date.ra, of_date.dec, of_date.distance)
    # Without the Roemer delay the star would be 22 uas from here. ERFA's motion is 1 uas from ours.
    assert angle_between(seen.apparent, fixed.transform_to(iau.GCRS2000(obstime=TIME))) < 2 * u.uas


def test_near_bodies_at_a_site_are_where_astropy_has_them():
    """Deflecting and aberrating at the geocentre, and then moving, is 0.3 arcsec out."""
    frame = AltAz(obstime=NIGHT, location=SITE)
    with solar_system_ephemeris.set(str(iau.Ephemeris().path)):
        theirs = get_body("moon", NIGHT, SITE).transform_to(frame)
    # Astropy has no tides in UT1, no pole offsets and no bending by the Earth.
    assert largest(angle_between(iau.observe("moon", NIGHT, SITE).altaz(), theirs)) < 2 * u.mas


def test_an_asteroid_at_38_000_km_is_where_astropy_has_it():
    """There the geocentre's light, moved to the site, is 3 arcsec out."""
    frame = AltAz(obstime=TIME, location=SITE)
    sky = SkyCoord([0, 90, 180, 270] * u.deg, 20 * u.deg, 38_000 * u.km, frame=frame)
    with iau.Ephemeris().in_astropy():
        seen = iau.observe(sky.icrs, TIME, SITE).altaz()
    assert largest(angle_between(seen, sky)) < 2 * u.mas  # as for the Moon, and 0.9 mas of B1.3


def test_a_star_s_shift_is_observed_shift_s():
    expected = iau.observed_shift(TAU_CETI, NIGHT, SITE, TAU_CETI.radial_velocity)
    assert largest(iau.observe(TAU_CETI, NIGHT, SITE).shift - expected) < 1e-15
    bare = SkyCoord(TAU_CETI.ra, TAU_CETI.dec)
    assert abs(iau.observe(bare, TIME, SITE).shift - iau.observed_shift(bare, TIME, SITE)) < 1e-15


def test_the_sun_s_shift_is_observed_shift_s():
    difference = iau.observe("sun", NIGHT, SITE).shift - iau.observed_shift("sun", NIGHT, SITE)
    assert largest(difference * c) < 0.2 * u.mm / u.s  # which has no oblateness of the Earth


def test_the_earth_in_the_moon_s_sky_is_where_spice_s_axes_put_it():
    rows = reference("moon_frames.csv")[:10]
    lon, lat = np.radians([23.5, -40.0])
    site = iau.MoonME(lon=lon * u.rad, lat=lat * u.rad, distance=1737.4 * u.km)
    seen = iau.observe("earth", two_part(rows), site)
    matrices = columns(rows, *(f"me_{i}{j}" for i in "123" for j in "123")).reshape(3, 3, -1)
    x, y, z = np.einsum("ijn,jn->in", matrices, seen.apparent.cartesian.xyz.value)
    outward = x * np.cos(lon) + y * np.sin(lon)
    east, north = y * np.cos(lon) - x * np.sin(lon), z * np.cos(lat) - outward * np.sin(lat)
    altitude = np.arcsin(outward * np.cos(lat) + z * np.sin(lat))
    expected = AltAz(az=np.arctan2(east, north) * u.rad, alt=altitude * u.rad)
    # The Moon's slow turning leaves 0.2 uas between one aberration and two; 2e-12 is 0.4 uas.
    assert largest(angle_between(seen.altaz(), expected)) < 1 * u.uas
    # The same site on other axes, or as a state in the LCRS, has the same sky.
    for other in site.transform_to(iau.MoonPA()), iau.MoonME(site.data, obstime=two_part(rows)):
        again = iau.observe("earth", two_part(rows), other).altaz()
        assert largest(angle_between(again, expected)) < 1 * u.uas
