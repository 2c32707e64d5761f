"""Where a coordinate comes from Astropy's frames, or leaves by them: it is right, or it warns."""

import pickle
import re

import numpy as np
import pytest
from astropy import coordinates as coords
from astropy import units as u
from astropy.coordinates import (
    GCRS,
    HCRS,
    ICRS,
    ITRS,
    AltAz,
    CartesianDifferential,
    CartesianRepresentation,
    ConvertError,
    EarthLocation,
    SkyCoord,
    get_body,
)
from astropy.time import Time
from astropy.utils.masked import Masked

import astropy_iau2000 as iau

from ..cases import DE421, GPS, SITE, TAU_CETI, ephemeris_state
from ..helpers import angle_between, distance_between, speed_between

TIME = Time("2024-03-01T06:00:00")
TDB = iau.RelativisticTime(TIME).tdb
STAR = SkyCoord(269.4485, 4.7394, unit="deg")
SATELLITE = iau.GCRS2000(GPS, obstime=TIME)
POINT = GPS.without_differentials()
ORIGIN = CartesianRepresentation(
    [0, 0, 0] * u.m, differentials=CartesianDifferential([0, 0, 0] * u.m / u.s)
)


def warned(call, pattern):
    """The result of a call that warns once, and the amount that the pattern finds."""
    with pytest.warns(iau.AccuracyWarning, match=pattern) as caught:
        result = call()
    assert len(caught) == 1
    amount = re.search(pattern, str(caught[0].message)).groups()
    return result, u.Quantity(amount[0].replace(",", "")) if amount else None


def state_of(body, tdb=TDB):
    position, velocity = ephemeris_state(body, tdb)
    return iau.BCRS(
        CartesianRepresentation(position, differentials=CartesianDifferential(velocity))
    )


@pytest.mark.parametrize(
    "call",
    [
        lambda: SATELLITE.transform_to(ICRS()),
        lambda: SkyCoord(SATELLITE).galactic,
        lambda: ICRS(POINT).transform_to(iau.BCRS(obstime=TIME)),
        lambda: ICRS(POINT).transform_to(iau.MoonME(obstime=TIME)),
        lambda: SkyCoord(0 * u.deg, 0 * u.deg, [999, 1e9] * u.au).transform_to(SATELLITE),
        lambda: iau.barycentric_time(STAR, TIME, ICRS(state_of("mars").data)),
    ],
)
def test_a_near_point_in_the_icrs_warns_until_astropy_has_our_ephemeris(call):
    theirs = coords.get_body_barycentric("earth", TIME)
    apart = (theirs - state_of("earth").cartesian.without_differentials()).norm()
    with pytest.warns(iau.AccuracyWarning) as caught:
        call()
    (size,) = re.findall(r"(\d+ km) apart.*in_astropy", " ".join(str(w.message) for w in caught))
    assert abs(u.Quantity(size) - apart) < 1 * u.km


def test_which_ephemeris_astropy_has_is_what_counts(tmp_path):
    with iau.Ephemeris().in_astropy():
        SATELLITE.transform_to(ICRS())
        with iau.default_ephemeris.set(DE421):
            warned(lambda: SATELLITE.transform_to(ICRS()), "not ours .de421")
    copy = tmp_path / "copy.bsp"
    copy.write_bytes(DE421.read_bytes())
    with iau.default_ephemeris.set(DE421), iau.Ephemeris(copy).in_astropy():
        SATELLITE.transform_to(ICRS())


def test_a_satellites_doppler_shift_in_spectralcoord():
    site = SkyCoord(ITRS(*SITE.geocentric, *np.zeros(3) * u.m / u.s, obstime=TIME))
    with iau.Ephemeris().in_astropy():
        line = coords.SpectralCoord(437 * u.MHz, observer=site, target=SkyCoord(SATELLITE))
        found = line.radial_velocity
    expected = SATELLITE.transform_to(ITRS(location=SITE)).radial_velocity
    assert abs(found - expected) < 0.5 * u.m / u.s  # the ICRS's aberration: 1e-4 of the speed


def test_the_hcrs_has_our_sun_at_its_own_time():
    sun = HCRS(ORIGIN, obstime=TIME)
    for target in (iau.BCRS(), iau.BCRS(obstime=TIME + 9 * u.day)):
        found = SkyCoord(sun).transform_to(target)
        assert distance_between(found, state_of("sun")) < 1 * u.um
        assert speed_between(found, state_of("sun")) < 1 * u.nm / u.s
    back = SkyCoord(found).transform_to(HCRS(obstime=TIME))
    assert back.obstime == TIME
    assert distance_between(back, sun) < 1 * u.um
    assert iau.BCRS(POINT, obstime=TIME).transform_to(HCRS()).obstime == TIME


def test_an_hcrs_without_a_time_has_the_sun_of_j2000_as_in_astropy():
    sun = state_of("sun", iau.RelativisticTime(HCRS().obstime).tdb)
    for target in (iau.BCRS(), iau.BCRS(obstime=TIME)):
        assert distance_between(SkyCoord(HCRS(ORIGIN)).transform_to(target), sun) < 1 * u.um
    assert sun.transform_to(HCRS()).cartesian.norm() < 1 * u.um
    comet = SkyCoord(10 * u.deg, 5 * u.deg, 2 * u.au, frame="hcrs")
    found, expected = (comet.transform_to(frame(obstime=TIME)) for frame in (iau.GCRS2000, GCRS))
    assert angle_between(found, expected) < 30 * u.mas  # the built-in Sun's drift; not 36 arcsec
    with pytest.raises(ConvertError, match="neither end has an obstime"):
        comet.transform_to(iau.GCRS2000())


@pytest.mark.parametrize("frame", [iau.GCRS2000, iau.TIRS, iau.LCRS])
def test_the_hcrs_means_what_the_icrs_does(frame):
    comet = SkyCoord(HCRS(GPS * 9, obstime=TIME - 20 * u.min))
    comet = SkyCoord(comet.frame.realize_frame(comet.data * 1000))
    found = comet.transform_to(frame(obstime=TIME))
    back = found.transform_to(HCRS(obstime=comet.obstime))
    with iau.Ephemeris().in_astropy():
        expected = comet.icrs.transform_to(frame(obstime=TIME))
    assert distance_between(found, expected) < 1 * u.mm  # rounding at 1.6 au
    assert speed_between(found, expected) < 1 * u.um / u.s
    assert distance_between(back, comet) < 1 * u.mm


def test_sunpys_frames():
    sun = pytest.importorskip("sunpy.coordinates")
    centre = sun.HeliographicStonyhurst(0 * u.deg, 0 * u.deg, 0 * u.m, obstime=TIME)
    assert distance_between(SkyCoord(centre).bcrs, state_of("sun")) < 1 * u.mm
    # A bare frame is taken through an HCRS at J2000, by Astropy's ephemeris.
    warned(lambda: centre.transform_to(iau.BCRS()), "in_astropy")
    with iau.Ephemeris().in_astropy():
        assert distance_between(centre.transform_to(iau.BCRS()), state_of("sun")) < 1 * u.mm
        point = SkyCoord(sun.GeocentricEarthEquatorial(POINT, obstime=TIME)).bcrs.gcrs2000
    assert abs(point.distance - POINT.norm()) < 1 * u.m  # B1.3's change of scale is 0.7 m


HELD = r"held in the .* up to (\S+ (?:arcsec|deg))\. .*icrs"


@pytest.mark.parametrize(
    "frame",
    [iau.GCRS2000(), iau.CIRS2000(), iau.TIRS(), coords.TETE(), GCRS(), AltAz(location=SITE)],
)
@pytest.mark.parametrize("earlier", [1 * u.s, 1 * u.hour, 100 * u.day])
@pytest.mark.usefixtures("one_ephemeris")
def test_a_star_moved_to_another_obstime_warns_of_its_whole_error(frame, earlier):
    before = STAR.transform_to(iau.EME2000(obstime=TIME - earlier)).transform_to(frame)
    target = iau.CIRS2000(obstime=TIME)
    found, bound = warned(lambda: before.transform_to(target), HELD)
    assert bound / 50 < angle_between(found, STAR.transform_to(target)) < bound * 1.005
    relabelled = before.frame.replicate(obstime=TIME).transform_to(target)
    assert angle_between(found, relabelled) == 0


@pytest.mark.parametrize("frame", [GCRS, coords.CIRS, coords.TETE, coords.GeocentricTrueEcliptic])
def test_a_star_at_astropys_default_time_warns(frame):
    star, target = SkyCoord(7 * u.deg, 4.9 * u.deg, frame=frame), iau.GCRS2000(obstime=TIME)
    found, bound = warned(lambda: star.transform_to(target), r"J2000.* to (\S+ (?:arcsec|deg))")
    assert bound / 5 < angle_between(found, star.icrs.transform_to(target)) < bound
    for held in (ITRS(star.data), iau.CIRS2000(star.data), frame(POINT)):
        held.transform_to(target)


def test_a_planet_moved_to_another_obstime_warns_of_its_parallax():
    planet = iau.GCRS2000(ra=0 * u.deg, dec=0 * u.deg, distance=2 * u.au, obstime=TIME)
    _, bound = warned(lambda: planet.transform_to(iau.GCRS2000(obstime=TIME + 1 * u.day)), HELD)
    assert (
        abs(bound - 0.493 * u.deg) < 0.001 * u.deg
    )  # 0.986 deg a day, at twice the Sun's distance


def test_ordinary_work_is_free_of_warnings():
    times = TIME + [0, 1, 900] * u.hour
    SITE.get_itrs(TIME).transform_to(iau.BCRS(obstime=times))
    SATELLITE.transform_to(ITRS(obstime=times))
    SkyCoord(GCRS(POINT, obstime=TIME)).lcrs.moonme.bcrs.transform_to(AltAz(location=SITE))
    seen = TAU_CETI.transform_to(iau.CIRS2000(obstime=times))
    seen.transform_to(AltAz(obstime=times.tt, location=SITE)).gcrs2000.icrs.transform_to("hcrf")
    STAR.transform_to(iau.TIRS(obstime=TIME)).transform_to(ITRS(obstime=Time(TDB, location=SITE)))
    masked = Masked([1, 1e9] * u.au, [True, False])
    ICRS(0 * u.deg, 0 * u.deg, masked).transform_to(SATELLITE)
    for body, height in (("moon", 0), ("moon", 1800), ("mars", 0), ("mars", 20_000)):
        position = ephemeris_state(body, TDB)[0] + [0, 0, height] * u.km
        geocentric = SkyCoord(iau.BCRS(*position, obstime=TIME)).gcrs2000
        geocentric.bcrs.transform_to(AltAz(location=SITE))
        geocentric.transform_to(AltAz(location=SITE))
        with iau.Ephemeris().in_astropy():
            event = iau.transform_event(geocentric.bcrs.icrs, iau.BCRS)
            geocentric.bcrs.icrs.frame.transform_to(iau.BCRS(obstime=Time(9000, format="jyear")))
        assert distance_between(event, geocentric.bcrs) < 1 * u.mm
    moon, earth = (coords.get_body_barycentric(body, TIME) for body in ("moon", "earth"))
    iau.GCRS2000(moon - earth, obstime=TIME).transform_to(iau.BCRS())


@pytest.mark.parametrize(
    ("body", "site", "by_way_of"),
    [
        ("sun", None, "gcrs"),
        ("moon", None, "gcrs"),
        ("moon", SITE, "itrs"),
        ("mars", None, "tete"),
        ("mars", SITE, "gcrs2000"),
        ("neptune", None, "gcrs"),
        ("moon", SITE, "icrs"),
        ("mars", None, "icrs"),
        ("mercury", None, "hcrs"),
    ],
)
@pytest.mark.parametrize("target", ["bcrs", "lcrs"])
def test_an_apparent_place_that_is_taken_for_a_position_warns(body, site, by_way_of, target):
    with iau.Ephemeris().in_astropy():
        seen = get_body(body, TIME, site).transform_to(by_way_of)
        position = iau.BCRS(coords.get_body_barycentric(body, TIME), obstime=TIME)
    pattern = rf"(?i){body} is seen.* ([\d,.]+ km) from where it is.*body_state"
    found, size = warned(lambda: seen.transform_to(target), pattern)
    assert abs(size / distance_between(found, SkyCoord(position).transform_to(target)) - 1) < 0.01


def test_apparent_places_of_other_origins_warn_too():
    times = TIME + np.arange(40) * u.day
    for body in ("moon", "saturn"):
        warned(lambda body=body: get_body(body, times).bcrs, "is seen")
        warned(lambda body=body: get_body(body, times).gcrs2000.bcrs, "is seen")
    warned(lambda: iau.transform_event(coords.get_sun(TIME), iau.BCRS), "the Sun is seen")
    warned(lambda: iau.barycentric_time(STAR, TIME, get_body("mars", TIME)), "Mars is seen")
    asteroid = GCRS(ra=0 * u.deg, dec=50 * u.deg, distance=2 * u.au, obstime=TIME)
    warned(lambda: asteroid.transform_to(iau.BCRS()), "up to 30,500 km")


def test_the_moon_on_its_way_to_a_site_warns():
    moon, frame = get_body("moon", TIME).cirs2000, AltAz(obstime=TIME, location=SITE)
    found, bound = warned(lambda: moon.transform_to(frame), r"up to (\S+ arcsec) out.*observe")
    assert angle_between(found, get_body("moon", TIME, SITE).transform_to(frame)) < bound


@pytest.mark.parametrize("frame", [GCRS, coords.PrecessedGeocentric])
@pytest.mark.usefixtures("one_ephemeris")
def test_a_velocity_beside_an_obsgeovel(frame):
    position, velocity = SITE.get_gcrs_posvel(TIME)
    frame = frame(obstime=TIME, obsgeoloc=position, obsgeovel=velocity)
    still = dict.fromkeys(("pm_ra_cosdec", "pm_dec"), 0 * u.mas / u.yr)
    far = SkyCoord(40 * u.deg, -25 * u.deg, 5 * u.au, radial_velocity=0 * u.m / u.s, **still)
    found, expected = (c.transform_to(SATELLITE) for c in (far.transform_to(frame), far))
    assert (
        speed_between(found, expected) < 0.05 * u.m / u.s
    )  # Astropy's differences; the site's 400
    near, size = warned(lambda: SkyCoord(SATELLITE).transform_to(frame), r"(\d+ m/s) apart")
    assert abs(size - velocity.norm()) < 1 * u.m / u.s
    expected = SATELLITE.transform_to(coords.CIRS(location=SITE)).radial_velocity
    assert abs(near.radial_velocity - expected) < 0.1 * u.mm / u.s  # Astropy's rotation
    warned(lambda: near.bcrs, "obsgeovel")


@pytest.mark.parametrize("frame", [iau.GCRS2000(), iau.CIRS2000(), iau.TIRS()])
def test_an_offset_frame_keeps_its_origins_time(frame):
    offsets = STAR.transform_to(frame.replicate_without_data(obstime=TIME)).skyoffset_frame()
    zero = SkyCoord(0 * u.deg, 0 * u.deg, frame=pickle.loads(pickle.dumps(offsets)))
    assert angle_between(SkyCoord(STAR, obstime="J2016").transform_to(offsets), zero) < 0.01 * u.uas
    assert angle_between(zero.icrs, STAR) < 0.01 * u.uas
    later = frame.replicate_without_data(obstime=TIME + 1 * u.hour)
    warned(lambda: STAR.transform_to(later).transform_to(offsets), HELD)
    warned(lambda: zero.transform_to(ITRS(obstime=later.obstime)), HELD)


def test_an_offset_frame_keeps_its_origins_units():
    offsets = SkyCoord(iau.GCRS2000(POINT, obstime=TIME, geocentric_units="tcg")).skyoffset_frame()
    there = SATELLITE.transform_to(offsets)
    assert abs(there.cartesian.norm() / POINT.norm() - 1 - 6.969e-10) < 1e-13  # L_G
    assert distance_between(there.transform_to(ITRS()), SATELLITE.transform_to(ITRS())) < 1 * u.um


@pytest.mark.parametrize(
    "frame", [iau.GCRS2000(), iau.BCRS(), iau.MoonME(), ITRS(location=SITE), coords.TEME()]
)
def test_a_place_in_an_offset_frame_is_where_it_is(frame):
    place = SkyCoord(SATELLITE).transform_to(frame)
    offset = place.transform_to(place.skyoffset_frame(rotation=30 * u.deg))
    found, expected = (iau.transform_event(c, iau.BCRS) for c in (offset, place))
    assert distance_between(found, expected) < 1 * u.mm
    time = iau.RelativisticTime(TIME).tdb
    found, expected = (iau.radial_velocity_measure(STAR, time, c) for c in (offset, place))
    assert abs(found - expected) < 1 * u.um / u.s
    with pytest.raises(TypeError, match="can be transformed to"):
        iau.transform_event(place, offset.frame.replicate_without_data())


@pytest.mark.parametrize("frame", [ITRS, coords.CIRS, coords.TETE])
def test_an_event_away_from_the_geocentre_is_not_aberrated(frame):
    event = iau.BCRS(x=1 * u.au, y=0.3 * u.au, z=0 * u.au, obstime=TDB)
    seen, central = (iau.transform_event(event, frame(**at)) for at in ({"location": SITE}, {}))
    site = SITE.get_itrs(seen.obstime).transform_to(iau.TIRS()).transform_to(frame())
    assert (central.cartesian - seen.cartesian - site.cartesian).norm() < 1 * u.mm  # not 400 km
    assert distance_between(iau.transform_event(seen, iau.BCRS), event) < 1 * u.cm


def masked_attributes():
    times, mask = TIME + [0, 0, 0] * u.s, [False, True, False]
    times[1] = np.ma.masked
    sites = EarthLocation(*(Masked(x * [1, np.nan, 1], mask) for x in SITE.geocentric))
    centres = EarthLocation(*[Masked([0, 0, 0] * u.m, mask)] * 3)
    return {
        "no step": iau.GCRS2000(obstime=times),
        "no time needed": iau.EME2000(obstime=times),
        "sun": HCRS(obstime=times),
        "equinox": coords.GeocentricTrueEcliptic(obstime=TIME, equinox=times),
        "sites": coords.TETE(obstime=TIME, location=sites),
        "geocentres": ITRS(obstime=TIME, location=centres),
        "weather": AltAz(
            obstime=TIME, location=SITE, pressure=Masked([9, np.nan, 9] * u.hPa, mask)
        ),
    }


@pytest.mark.parametrize("name", masked_attributes())
def test_a_masked_attribute_masks_the_result(name):
    frame, plain = masked_attributes()[name], iau.GCRS2000(POINT, obstime=TIME)
    assert plain.transform_to(frame).mask.tolist() == [False, True, False]
    assert frame.realize_frame(POINT).transform_to(plain).mask.tolist() == [False, True, False]
    if frame.obstime.isscalar:
        event = iau.transform_event(plain, frame.replicate_without_data(obstime=None))
        assert event.mask.tolist() == event.obstime.mask.tolist() == [False, True, False]


def test_a_masked_epoch_masks_a_hipparcos_star():
    star = iau.HCRF(STAR.data, obstime=masked_attributes()["sun"].obstime)
    assert star.transform_to(ICRS()).mask.tolist() == [False, True, False]
