"""The SkyCoord that the package returns takes the package's transformations to every frame."""

import copy
import pickle
import pickletools
import re

import numpy as np
import pytest
from astropy import coordinates as coords
from astropy import units as u
from astropy.coordinates import ITRS, TEME, AltAz, EarthLocation, HADec, SkyCoord
from astropy.table import QTable, vstack
from astropy.time import Time
from astropy.utils.masked import Masked

import astropy_iau2000 as iau
from astropy_iau2000.frames._skycoord import RelativisticSkyCoord

SITE = EarthLocation.from_geodetic(10, 45, 300)
TIMES = Time("2024-03-01T06:00:00") + [0, 60, 120] * u.s
POSITION = [[-900.0, -1300, -1700], [-4700, -4600, -4400], [4900, 4950, 5000]] * u.km
VELOCITY = [[-7.0, -6.9, -6.8], [1.5, 1.9, 2.3], [1, 0.7, 0.4]] * (u.km / u.s)
TARGETS = {
    "altaz": AltAz(location=SITE),
    "refracted": AltAz(location=SITE, pressure=1000 * u.hPa),
    "hadec": HADec(location=SITE),
    "topocentric": ITRS(location=SITE),
    "cirs at a site": coords.CIRS(location=SITE),
    **{name: name for name in ("itrs", "teme", "gcrs", "cirs", "tete", "icrs", "hcrs", "bcrs")},
    **{name: name for name in ("galactic", "geocentrictrueecliptic", "hcrf", "moonme")},
}


@pytest.fixture(autouse=True)
def unusual_earth_orientation():
    """Far from Astropy's, so that a step of Astropy's would be hundreds of metres out."""
    orientation = iau.EarthOrientation.fixed(xp=3 * u.arcsec, ut1_utc=0.7 * u.s)
    with iau.default_earth_orientation.set(orientation), iau.Ephemeris().in_astropy():
        yield


def state(frame=TEME, position=POSITION):
    data = coords.CartesianRepresentation(
        position, differentials=coords.CartesianDifferential(VELOCITY)
    )
    return RelativisticSkyCoord(frame(data, obstime=TIMES), copy=False)


def assert_same_state(found, expected):
    assert found.frame.is_equivalent_frame(expected.frame)
    # Rounding at 1 au is 0.03 mm.
    assert (found.cartesian.xyz - expected.cartesian.xyz).max() < 1 * u.mm
    assert (found.cartesian.xyz - expected.cartesian.xyz).min() > -1 * u.mm
    assert abs(found.velocity.d_xyz - expected.velocity.d_xyz).max() < 0.01 * u.mm / u.s


def assert_takes_our_route(coordinate):
    assert_same_state(coordinate.gcrs, SkyCoord(coordinate).gcrs2000.gcrs)


@pytest.mark.parametrize("frame", [TEME, ITRS, iau.GCRS2000])
@pytest.mark.parametrize("name", TARGETS)
def test_a_state_transforms_as_it_would_from_gcrs2000(frame, name):
    found = state(frame).transform_to(TARGETS[name])
    assert_same_state(found, SkyCoord(state(frame)).gcrs2000.transform_to(TARGETS[name]))
    assert type(found) is RelativisticSkyCoord
    assert (found.obstime == TIMES).all()


@pytest.mark.parametrize("name", ["altaz", "itrs", "gcrs"])
def test_a_state_is_not_separated_from_itself_in_another_frame(name):
    other = state().transform_to(TARGETS[name])
    for first, second in ((state(), other), (other, state()), (other, state().frame)):
        # Astropy's route would be arcseconds out; the inverse refraction is not involved.
        assert first.separation(second, origin_mismatch="ignore").max() < 1 * u.uas
        assert first.separation_3d(second).max() < 1 * u.mm
    with pytest.raises(coords.NonRotationTransformationError):
        state().separation(other, origin_mismatch="error")


def test_a_position_angle_takes_our_route():
    seen = state().transform_to(TARGETS["altaz"])
    below = RelativisticSkyCoord(
        AltAz(az=seen.az, alt=seen.alt - 1 * u.arcsec, location=SITE, obstime=TIMES)
    )
    assert abs(below.position_angle(state()).wrap_at("180d")).max() < 1 * u.arcsec


@pytest.mark.parametrize(
    "frame",
    [
        coords.HeliocentricMeanEcliptic(equinox="J2024"),
        coords.HeliocentricTrueEcliptic(),
        coords.HeliocentricEclipticIAU76(),
    ],
)
def test_the_heliocentric_ecliptics_have_our_sun(frame):
    mars = iau.body_state("mars", TIMES)
    expected = SkyCoord(mars).transform_to(frame)  # Astropy's route, with our ephemeris
    with coords.solar_system_ephemeris.set("builtin"):  # whose Sun is 116 km from ours
        found = mars.transform_to(frame)
        back = found.bcrs
    assert_same_state(found, expected)
    assert_same_state(back, mars)


def test_altitude_and_azimuth_are_those_of_plain_geometry():
    fixed = state().itrs.cartesian.without_differentials()
    offset = ITRS(fixed - SITE.itrs.cartesian, obstime=TIMES, location=SITE)
    expected = offset.transform_to(AltAz(obstime=TIMES, location=SITE))  # Astropy only turns it
    found = state().transform_to(AltAz(location=SITE))
    assert found.separation(expected).max() < 0.33 * u.arcsec  # the site's aberration
    assert abs(found.distance - expected.distance).max() < 1 * u.mm


@pytest.mark.parametrize("name", ["altaz", "gcrs", "icrs", "hcrs", "galactic"])
def test_results_come_back_by_the_same_route(name):
    assert_same_state(state().transform_to(TARGETS[name]).teme, state())


def test_the_sun_between_icrs_and_hcrs_is_ours():
    assert_same_state(state().icrs.hcrs, state().hcrs)


def test_earth_fixed_frames_need_no_earth_orientation():
    old = RelativisticSkyCoord(ITRS(state().data, obstime=Time("1850-01-01", scale="tt")))
    with iau.default_earth_orientation.set(iau.EarthOrientation(out_of_range="raise")):
        found = old.transform_to(AltAz(location=SITE))
    assert u.allclose(found.alt, state(ITRS).transform_to(AltAz(location=SITE)).alt, rtol=1e-14)


def test_the_distance_between_two_frames_is_by_our_route():
    assert state().separation_3d(state().transform_to(AltAz(location=SITE))).max() < 1 * u.mm


@pytest.mark.parametrize(
    "change",
    [
        lambda coordinate: coordinate[1],
        lambda coordinate: coordinate[::2],
        lambda coordinate: next(iter(coordinate)),
        lambda coordinate: coordinate.reshape(3, 1).T,
        lambda coordinate: np.broadcast_to(coordinate, (2, 3)),
        lambda coordinate: coordinate.insert(0, SkyCoord(coordinate[1])),
        lambda coordinate: QTable({"state": coordinate})[1:]["state"],
        lambda coordinate: pickle.loads(pickle.dumps(coordinate)),
        lambda coordinate: coordinate.copy(),
        copy.copy,
        copy.deepcopy,
    ],
)
def test_slices_copies_and_pickles_keep_the_route(change):
    at_one_time = RelativisticSkyCoord(TEME(state().data, obstime=TIMES[0]))
    assert_takes_our_route(change(at_one_time))


def test_a_pickle_names_nothing_private_and_keeps_further_attributes():
    stored = pickle.dumps(state().icrs)
    names = [name for _, name, _ in pickletools.genops(stored) if isinstance(name, str)]
    assert not [name for name in names if "astropy_iau2000." in name or "Relativistic" in name]
    assert_same_state(pickle.loads(stored).teme, state())


def test_it_mixes_with_plain_skycoords():
    ours = RelativisticSkyCoord(TEME(state().data, obstime=TIMES[0]))
    plain = SkyCoord(ours)
    plain[0], ours[1] = ours[2], plain[2]
    assert plain[0] == ours[1]
    for first, second in ((plain, ours), (ours, plain)):
        assert len(vstack([QTable({"state": first}), QTable({"state": second})])) == 6
    assert repr(ours).startswith("<SkyCoord (TEME")


def test_a_result_shares_no_memory_with_its_source():
    source = state()
    assert not np.shares_memory(source.transform_to("teme").data.x, source.data.x)


@pytest.mark.parametrize("suffix", ["ecsv", "fits"])
def test_tables_store_a_plain_skycoord(suffix, tmp_path):
    meta = {"first": state()[0]} if suffix == "ecsv" else {}
    QTable({"state": state()}, meta=meta).write(tmp_path / f"states.{suffix}")
    assert b"iau2000" not in (tmp_path / f"states.{suffix}").read_bytes()
    found = QTable.read(tmp_path / f"states.{suffix}")["state"]
    assert type(found) is SkyCoord
    assert (found.cartesian.xyz == POSITION).all()


def test_asdf_stores_a_plain_skycoord(tmp_path):
    asdf = pytest.importorskip("asdf")
    pytest.importorskip("asdf_astropy")
    tree = {"state": state(), "table": QTable({"state": state()})}
    asdf.AsdfFile(tree).write_to(tmp_path / "states.asdf")
    assert b"iau2000" not in (tmp_path / "states.asdf").read_bytes()
    with asdf.open(tmp_path / "states.asdf") as file:
        for found in (file["state"], file["table"]["state"]):
            assert type(found) is SkyCoord
            assert (found.cartesian.xyz == POSITION).all()


@pytest.mark.parametrize("suffix", ["ecsv", "fits", "asdf"])
@pytest.mark.parametrize("frame", ["teme", "icrs"])
def test_a_stored_state_keeps_every_digit_of_its_time(frame, suffix, tmp_path):
    if suffix == "asdf":
        pytest.importorskip("asdf_astropy")
    times = TIMES + 456.789 * u.us  # in which the satellite moves 3 m
    stored = RelativisticSkyCoord(TEME(state().data, obstime=times)).transform_to(frame)
    QTable({"state": stored}).write(tmp_path / f"states.{suffix}")
    found = QTable.read(tmp_path / f"states.{suffix}")["state"]
    assert abs(found.obstime - times).max() < 0.1 * u.ns


def test_masked_states_stay_masked():
    found = state(position=Masked(POSITION, [[False, True, False]] * 3))
    found = found.transform_to(AltAz(location=SITE))
    assert found.alt.mask.tolist() == [False, True, False]
    assert (found.alt.unmasked == state().transform_to(AltAz(location=SITE)).alt)[::2].all()


def test_an_unknown_frame_is_refused():
    with pytest.raises(ValueError, match="frame"):
        state().transform_to("nowhere")


def test_the_warning_of_missing_iers_data_is_in_the_results_unit():
    time = Time("2100-01-01", scale="tt")
    satellite = RelativisticSkyCoord(TEME(state().data, obstime=time))
    with iau.default_earth_orientation.set(iau.EarthOrientation()):
        with pytest.warns(iau.EarthOrientationWarning, match=r"position may be \S+ m out"):
            satellite.transform_to("itrs")
        with pytest.warns(
            iau.EarthOrientationWarning, match=r"position may be \S+ m out"
        ) as caught:
            iau.body_state("moon", time).transform_to("itrs")
        with pytest.warns(
            iau.EarthOrientationWarning, match=r"direction may be \S+ arcsec"
        ) as seen:
            SkyCoord(10, 20, unit="deg").transform_to(iau.TIRS(obstime=time))
    metres, arcsec = (
        float(re.search(r"may be (\S+)", str(w[0].message))[1]) for w in (caught, seen)
    )
    assert metres / (arcsec * u.arcsec).to_value(u.rad) == pytest.approx(3.85e8, rel=0.15)
