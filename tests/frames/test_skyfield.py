"""Apparent directions, against Skyfield, ERFA and geometry."""

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.constants import GM_sun, R_sun, c
from astropy.coordinates import (
    ICRS,
    ITRS,
    AltAz,
    CartesianRepresentation,
    EarthLocation,
    HADec,
    SkyCoord,
    UnitSphericalCosLatDifferential,
    UnitSphericalRepresentation,
)
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st

import astropy_iau2000 as iau

from .. import residuals
from ..cases import SITE, TAU_CETI, ephemeris_state
from ..helpers import angle_between, distance_between, reference, speed_between

pytestmark = pytest.mark.usefixtures("one_ephemeris")

TIME = Time("2021-05-06T07:08:09", scale="tdb")
APPARENT = iau.GCRS2000(obstime=TIME)
EARTH, EARTH_VELOCITY = ephemeris_state("earth", TIME)
AIR = {"pressure": 780 * u.hPa, "temperature": 8 * u.deg_C, "relative_humidity": 0.3}


def at(position):
    return SkyCoord(CartesianRepresentation(position))


def aberrated(offset):
    """The direction of a geocentric vector with ERFA's aberration, and no deflection."""
    beta = (EARTH_VELOCITY / c).to_value(u.one)
    return at(erfa.ab(erfa.pn(offset.value)[1], beta, 1.009, np.sqrt(1 - beta @ beta)) * u.one)


def test_apparent_directions_agree_with_skyfield_and_invert():
    assert residuals.skyfield(beside_planets=False).max() < 2 * u.uas
    # Skyfield bends a ray by one body after another.
    assert residuals.skyfield(beside_planets=True).max() < 15 * u.uas
    table = reference("skyfield_apparent.csv")
    stars = SkyCoord(table["ra"], table["dec"], unit="deg")
    seen = stars.transform_to(iau.GCRS2000(obstime=Time(table["jd_tt"], format="jd", scale="tt")))
    assert angle_between(seen.icrs, stars).max() < 0.1 * u.uas


@given(st.floats(0.28, 179), st.floats(0, 360), st.floats(-2, 14))
def test_the_inverse_closes_at_any_distance_and_down_to_the_suns_limb(elongation, angle, digits):
    sun = at(ephemeris_state("sun", TIME)[0] - EARTH)
    direction = sun.directional_offset_by(angle * u.deg, elongation * u.deg).cartesian.xyz
    source = at(EARTH + direction * 10**digits * u.au)
    back = source.transform_to(APPARENT).icrs
    assert angle_between(at(back.cartesian.xyz - EARTH), at(direction)) < 0.1 * u.uas


def test_a_source_beyond_the_sun_is_deflected_as_erfa_has_it():
    sun = ephemeris_state("sun", TIME - 503 * u.s)[0]
    source = EARTH + (sun - EARTH) * 1.7 + [0, 0, 0.02] * u.au
    (_, p), (_, q) = (erfa.pn((source - origin).value) for origin in (EARTH, sun))
    em, e = erfa.pn((EARTH - sun).to_value(u.au))
    expected = aberrated(erfa.ld(1, p, q, e, em, 1e-9) * u.one)
    assert angle_between(expected, aberrated(source - EARTH)) > 100 * u.mas
    assert angle_between(at(source).transform_to(APPARENT), expected) < 1 * u.uas


def test_a_ray_through_a_disc_is_bounded():
    sun = at(ephemeris_state("sun", TIME)[0] - EARTH)
    stars = sun.directional_offset_by(0 * u.deg, np.linspace(0, 0.3, 31) * u.deg)
    with pytest.warns(iau.AccuracyWarning, match="disc of the Sun") as caught:
        seen = stars.transform_to(APPARENT)
    assert len(caught) == 1
    bent = [angle_between(seen[i], aberrated(stars[i].cartesian.xyz)) for i in range(31)]
    assert 1.6 * u.arcsec < max(bent) < 4 * GM_sun / (c**2 * R_sun) * u.rad
    with pytest.warns(iau.AccuracyWarning):
        assert angle_between(seen.icrs, stars).max() < 0.1 * u.uas


@pytest.mark.parametrize("body", ["sun", "moon", "jupiter", "saturn"])
@pytest.mark.parametrize("retarded", [False, True])
def test_a_body_does_not_deflect_itself(body, retarded):
    position = ephemeris_state(body, TIME)[0]
    if retarded:
        position = ephemeris_state(body, TIME - np.linalg.norm(position - EARTH) / c)[0]
    seen = at(position).transform_to(APPARENT)
    # The Sun bends the planets' light, by less than a star's; at a limb they would add 6 to 16 mas.
    limit = {"sun": 0.5, "moon": 20}.get(body, 5500) * u.uas
    assert angle_between(seen, aberrated(position - EARTH)) < limit
    aside = at(position + [0, 0, 1000] * u.km)
    assert (
        abs(
            angle_between(aside.transform_to(APPARENT), aberrated(aside.cartesian.xyz - EARTH))
            - angle_between(seen, aberrated(position - EARTH))
        )
        < 0.1 * u.uas
    )


def test_the_geocentre_and_the_barycentre_are_finite():
    origin = iau.GCRS2000(x=0 * u.m, y=0 * u.m, z=0 * u.m, obstime=TIME)
    assert distance_between(origin.transform_to(ICRS()), at(EARTH)) < 0.1 * u.mm
    assert np.isfinite(at([0, 0, 0] * u.m).transform_to(APPARENT).ra)


def moving(**motion):
    return SkyCoord(ra=40 * u.deg, dec=-25 * u.deg, **motion)


STILL = {"pm_ra_cosdec": 0 * u.mas / u.yr, "pm_dec": 0 * u.mas / u.yr}
RECEDING = {"radial_velocity": 10 * u.km / u.s}


@pytest.mark.parametrize("frame", [APPARENT, iau.TIRS(obstime=TIME)])
@pytest.mark.parametrize(
    "more", [{}, STILL, *({"distance": d * u.kpc, **STILL} for d in (1, 1e3, 1e6))]
)
def test_the_radial_velocity_does_not_depend_on_the_distance(frame, more):
    star = moving(**RECEDING, **more)
    expected = 10 * u.km / u.s - moving().cartesian.xyz @ EARTH_VELOCITY
    seen = star.transform_to(frame)
    assert abs(seen.data.differentials["s"].d_distance - expected) < 0.2 * u.mm / u.s
    assert isinstance(seen.data, UnitSphericalRepresentation) == ("distance" not in more)
    assert abs(seen.icrs.radial_velocity - 10 * u.km / u.s) < 1 * u.um / u.s


@pytest.mark.parametrize(
    "frame", [iau.GCRS2000(), AltAz(location=SITE, **AIR), HADec(location=SITE)]
)
def test_a_proper_motion_alone_gives_the_rate_of_the_direction(frame):
    steps, rate = [-40, -20, 20, 40] * u.s, 9 * u.arcsec / u.day
    frames = [
        frame.replicate_without_data(obstime=TIME.tt + 0.3 * u.day + s) for s in (steps, 0 * u.s)
    ]
    track = SkyCoord(40 * u.deg, -25 * u.deg + rate * steps).transform_to(
        iau.GCRS2000(obstime=frames[0].obstime)
    )
    vectors = track.transform_to(frames[0]).cartesian.xyz
    star = moving(pm_ra_cosdec=0 * rate, pm_dec=rate)
    seen = star.transform_to(iau.GCRS2000(obstime=frames[1].obstime)).transform_to(frames[1]).data
    assert isinstance(seen, UnitSphericalRepresentation)
    assert isinstance(seen.differentials["s"], UnitSphericalCosLatDifferential)
    ours = seen.differentials["s"].to_cartesian(seen).xyz
    assert abs(ours - vectors @ [1, -8, 8, -1] / (240 * u.s)).max() < 3e-15 / u.s


def test_a_radial_velocity_alone_gains_the_sites_motion():
    altaz = AltAz(obstime=TIME, location=SITE)
    tirs = moving(**RECEDING).transform_to(iau.TIRS(obstime=TIME))
    velocity = EARTH_VELOCITY + SITE.get_gcrs_posvel(TIME)[1].xyz
    expected = 10 * u.km / u.s - moving().cartesian.xyz @ velocity
    # The site's velocity is projected on the aberrated direction: 400 m/s times 1e-4.
    assert abs(tirs.transform_to(altaz).radial_velocity - expected) < 0.05 * u.m / u.s
    seen = tirs.transform_to(altaz)
    measured = SkyCoord(az=seen.az, alt=seen.alt, radial_velocity=seen.radial_velocity, frame=altaz)
    back = measured.transform_to("cirs2000")
    assert abs(back.radial_velocity - tirs.radial_velocity) < 1 * u.mm / u.s
    back = iau.CIRS2000(back.ra, back.dec, radial_velocity=back.radial_velocity, obstime=TIME)
    back = back.transform_to(ICRS())
    assert abs(back.radial_velocity - 10 * u.km / u.s) < 1 * u.mm / u.s


def test_a_satellite_overhead_is_at_the_zenith():
    above = EarthLocation.from_geodetic(SITE.lon, SITE.lat, SITE.height + 400 * u.km)
    satellite = SkyCoord(above.get_itrs(TIME)).transform_to("gcrs2000")
    seen = satellite.transform_to(AltAz(location=SITE))
    assert 90 * u.deg - seen.alt < 0.3 * u.arcsec  # the diurnal aberration
    assert abs(seen.distance - 400 * u.km) < 0.01 * u.mm


@pytest.mark.parametrize("air", [{}, AIR])
def test_stars_agree_with_atco13(air):
    rng = np.random.default_rng(13)
    stars = SkyCoord(rng.uniform(0, 360, 200), rng.uniform(-90, 50, 200), unit="deg")
    time, xp, yp = Time("2019-07-08T03:04:05"), 0.2 * u.arcsec, 0.4 * u.arcsec
    altaz = AltAz(obstime=time, location=SITE, **air)
    az, zenith, ha, dec, *_ = erfa.atco13(
        *(stars.ra.rad, stars.dec.rad, 0, 0, 0, 0, time.jd1, time.jd2, -0.17),
        *(
            SITE.lon.rad,
            SITE.lat.rad,
            SITE.height.to_value(u.m),
            xp.to_value(u.rad),
            yp.to_value(u.rad),
        ),
        *(altaz.pressure.value, altaz.temperature.value, altaz.relative_humidity.value, 1.0),
    )
    eo = iau.EarthOrientation.fixed(xp=xp, yp=yp, ut1_utc=-0.17 * u.s)
    hadec = HADec(obstime=time, location=SITE, **air)
    with iau.default_earth_orientation.set(eo):
        cirs = stars.transform_to(iau.CIRS2000(obstime=time))
        for frame, expected in ((altaz, (az, np.pi / 2 - zenith)), (hadec, (ha, dec))):
            seen = cirs.transform_to(frame)
            assert angle_between(seen, SkyCoord(*expected, unit="rad")).max() < 0.1 * u.mas
            assert angle_between(seen.transform_to("cirs2000"), cirs).max() < 0.01 * u.uas


@pytest.mark.parametrize("frame", [AltAz, HADec])
def test_a_moving_point_comes_back_from_the_site(frame):
    start = SkyCoord(
        ITRS(4e6 * u.m, -9e6 * u.m, -2e6 * u.m, *([1, 2, 3] * u.km / u.s), obstime=TIME)
    ).tirs
    back = start.transform_to(frame(location=SITE, **AIR)).transform_to("tirs")
    assert distance_between(back, start) < 0.1 * u.um
    assert speed_between(back, start) < 1 * u.nm / u.s


def test_a_star_with_all_its_motion_comes_back():
    back = TAU_CETI.transform_to(iau.TIRS(obstime=TIME)).icrs
    assert angle_between(back, TAU_CETI) < 0.001 * u.uas
    assert abs(back.pm_dec - TAU_CETI.pm_dec) < 1 * u.uas / u.yr
    assert abs(back.distance / TAU_CETI.distance - 1) < 1e-15
