"""EME2000 and Astropy's equinox-based frames, against Orekit, Vallado, ERFA and invariants."""

import erfa
import numpy as np
import pytest
from astropy import coordinates as coords
from astropy import units as u
from astropy.coordinates import CIRS, ITRS, TEME, TETE, PrecessedGeocentric, SkyCoord
from astropy.time import Time

import astropy_iau2000 as iau

from ..cases import GPS, SITE
from ..helpers import angle_between, distance_between, speed_between
from . import residuals

TIME = Time("2021-12-13T21:10:00.624")
ECLIPTICS = [coords.GeocentricMeanEcliptic, coords.GeocentricTrueEcliptic]
FRAMES = [iau.EME2000, TEME, TETE, PrecessedGeocentric, *ECLIPTICS]
MODEL_ALONE = iau.EarthOrientation.fixed()


@pytest.mark.parametrize(
    ("frame", "name", "target", "limit"),
    [
        (iau.EME2000, "eme2000", iau.GCRS2000, 0.001),  # the table's digits
        (PrecessedGeocentric, "mod", iau.GCRS2000, 0.2),  # two forms of IAU 2006 precession
        # Orekit sums a series for the pole, which is cut off at the microarcsecond.
        (TEME, "teme", iau.GCRS2000, 2),
        (TEME, "teme_itrf", ITRS, 1),
        (TETE, "tod", iau.GCRS2000, 2),
    ],
)
def test_positions_agree_with_orekit(frame, name, target, limit):
    assert residuals.orekit(frame, name, target)[0] < limit * u.uas


def test_velocities_agree_with_orekit():
    assert residuals.orekit(iau.EME2000, "eme2000")[1] < 1 * u.nm / u.s
    # The frame turns at up to 100 um/s there. Orekit's pole offsets have a rate, and these none.
    assert residuals.orekit(TETE, "tod")[1] < 1 * u.um / u.s


def test_vallados_example():
    ours, published = residuals.vallado()
    assert distance_between(ours, published) < 1 * u.cm  # his date is one double: 8.6 mm
    assert speed_between(ours, published) < 0.1 * u.mm / u.s  # he leaves out TEME's own turning


@pytest.mark.parametrize("date", ["1600-06-01", "1970-06-01", "2400-06-01"])
@pytest.mark.parametrize("ut1_utc", [0, 0.5])
def test_teme_is_gmst_1982_from_the_tirs_whatever_ut1_is(date, ut1_utc):
    time, point = Time(date, scale="tt"), GPS.without_differentials()
    orientation = iau.EarthOrientation.fixed(ut1_utc=ut1_utc * u.s)
    with iau.default_earth_orientation.set(orientation):
        found = TEME(point, obstime=time).transform_to(iau.GCRS2000())
        ut1 = iau.RelativisticTime(time).ut1
    origin = erfa.gmst82(ut1.jd1, ut1.jd2) - erfa.era00(ut1.jd1, ut1.jd2)
    matrix = erfa.c2i06a(time.jd1, time.jd2).T @ erfa.rz(origin, np.eye(3))
    assert angle_between(found, iau.GCRS2000(point.transform(matrix))) < 0.2 * u.uas  # rounding


@pytest.mark.parametrize("frame", [TETE, PrecessedGeocentric, *ECLIPTICS])
def test_without_pole_offsets_the_axes_are_astropys(frame):
    dates = Time(["J1975", "J2000", "J2020.3"])
    name = "obstime" if frame is TETE else "equinox"
    target = frame(**{"obstime": TIME, name: dates})
    star = coords.GCRS(ra=200 * u.deg, dec=40 * u.deg, obstime=target.obstime)
    with iau.default_earth_orientation.set(MODEL_ALONE):
        ours = star.transform_to(iau.GCRS2000()).transform_to(target)
    assert angle_between(ours, star.transform_to(target)).max() < 0.01 * u.uas  # the tables' fit


def test_the_true_equinox_is_on_the_observed_equator_and_on_the_ecliptic():
    with iau.default_earth_orientation.set(iau.EarthOrientation.fixed(dX=9 * u.mas, dY=-7 * u.mas)):
        equinox = TETE(ra=0 * u.deg, dec=0 * u.deg, obstime=TIME).transform_to(iau.CIRS2000())
        mean, true = (equinox.transform_to(frame(equinox=TIME)) for frame in ECLIPTICS)
    assert abs(mean.lat) < 0.001 * u.uas
    assert angle_between(true, SkyCoord(0, 0, unit="deg")) < 0.001 * u.uas


@pytest.mark.parametrize("equinox", ["B1950", "J2100"])
def test_a_true_equinox_beyond_the_iers_data_is_the_models(equinox):
    frame = coords.GeocentricTrueEcliptic(obstime=TIME, equinox=equinox)
    ours, theirs = (
        cls(GPS.without_differentials(), obstime=TIME).transform_to(frame)
        for cls in (iau.GCRS2000, coords.GCRS)
    )
    assert angle_between(ours, theirs) < 1 * u.mas  # the pole offsets' size, over sin(obliquity)


@pytest.mark.parametrize("frame", FRAMES)
def test_a_rotation_keeps_a_galaxys_radial_velocity(frame):
    motion = dict.fromkeys(("pm_ra_cosdec", "pm_dec"), 0 * u.mas / u.yr)
    galaxy = SkyCoord(356 * u.deg, -71 * u.deg, 1 * u.Mpc, radial_velocity=0 * u.m / u.s, **motion)
    seen = galaxy.transform_to(iau.GCRS2000(obstime=TIME))
    assert abs(seen.transform_to(frame()).radial_velocity - seen.radial_velocity) < 1 * u.nm / u.s


@pytest.mark.parametrize("frame", FRAMES)
def test_the_velocity_is_the_rate_of_the_position(frame):
    steps = [-2, -1, 1, 2] * u.min
    track = iau.GCRS2000(GPS.without_differentials() + GPS.differentials["s"] * steps)
    positions = track.transform_to(frame(obstime=TIME + steps)).cartesian.xyz
    found = iau.GCRS2000(GPS).transform_to(frame(obstime=TIME)).velocity.d_xyz
    # The frames of date turn at 0.2 mm/s here; the limit is the differences' rounding.
    assert abs(found - positions @ [1, -8, 8, -1] / (12 * u.min)).max() < 5 * u.nm / u.s


def test_a_sites_velocity_is_counted_once():
    satellite = iau.GCRS2000(GPS, obstime=TIME)
    tete, cirs = (satellite.transform_to(frame(location=SITE)) for frame in (TETE, CIRS))
    site = SkyCoord(ITRS(*SITE.geocentric, *np.zeros(3) * u.m / u.s, obstime=TIME))
    site = site.transform_to("gcrs2000")
    offset = GPS.xyz - site.cartesian.xyz
    rate = (GPS.differentials["s"].d_xyz - site.velocity.d_xyz) @ offset / np.linalg.norm(offset)
    for seen in (tete, cirs):
        assert abs(seen.radial_velocity - rate) < 1 * u.nm / u.s
        assert speed_between(seen.transform_to(iau.GCRS2000(obstime=TIME)), satellite) < (
            1 * u.nm / u.s
        )


@pytest.mark.parametrize("frame", FRAMES)
def test_every_equinox_frame_serves_as_a_place(frame):
    satellite = iau.GCRS2000(GPS, obstime=TIME)
    there, star = satellite.transform_to(frame()), SkyCoord(40, -25, unit="deg")
    found, expected = (iau.radial_velocity_measure(star, TIME, at) for at in (there, satellite))
    assert abs(found - expected) < 0.1 * u.um / u.s
    event = iau.transform_event(iau.transform_event(satellite, iau.BCRS), frame)
    assert distance_between(event, there) < 0.1 * u.mm  # the rounding of a barycentric position
