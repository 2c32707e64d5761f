"""A star without a parallax, a proper motion or a radial velocity keeps its direction."""

import pickle

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ICRS, AltAz, EarthLocation, Galactocentric, SkyCoord
from astropy.table import QTable
from astropy.time import Time
from astropy.utils import minversion
from astropy.utils.masked import Masked

import astropy_iau2000 as iau

TIME, SITE = Time("2020-10-20T09:00:00"), EarthLocation.from_geodetic(-111.6, 31.96, 2100)
NAN = np.nan
# Complete; then without a radial velocity, a parallax, a usable parallax, and any of the three.
GAIA = QTable(
    {
        "ra": [10.0, 200, 50, 120, 300],
        "dec": [5.0, -60, 20, 70, -10],
        "parallax": [20.0, 2, NAN, -0.2, NAN],
        "pmra": [5.0, 3, 40, -8, NAN],
        "pmdec": [5.0, 3, -9, 1, NAN],
        "radial_velocity": [10.0, NAN, 30, NAN, NAN],
        "ref_epoch": [2016.0] * 5,
    }
)
NO_DISTANCE = [False, False, True, True, True]
NO_VELOCITY = [False, True, False, True, True]
NO_MOTION = [False, False, False, False, True]


def single_star(row):
    """The star with no masks: what it lacks is left out, or zero."""
    parts = {"pm_ra_cosdec": row["pmra"], "pm_dec": row["pmdec"]}
    parts = {name: np.nan_to_num(value) * u.mas / u.yr for name, value in parts.items()}
    if row["parallax"] > 0:
        parts["distance"] = 1000 / row["parallax"] * u.pc
        parts["radial_velocity"] = np.nan_to_num(row["radial_velocity"]) * u.km / u.s
    epoch = Time(2016.0, format="jyear", scale="tcb")
    return SkyCoord(row["ra"] * u.deg, row["dec"] * u.deg, obstime=epoch, **parts)


def assert_directions_kept(function, stars):
    found = function(stars).spherical
    assert not np.any(getattr(found.lat, "mask", False))
    for index, row in enumerate(GAIA):
        expected = function(single_star(row)).spherical
        for angle in ("lon", "lat"):
            # The stand-in for an unknown distance has a parallax of 0.01 microarcseconds.
            assert abs(getattr(found, angle)[index] - getattr(expected, angle)) < 0.1 * u.uas


def assert_nan_under_mask(values, mask):
    assert values.mask.tolist() == mask
    assert np.isnan(values.unmasked).tolist() == mask


@pytest.mark.parametrize(
    "frame",
    [
        iau.GCRS2000(obstime=TIME),
        iau.CIRS2000(obstime=TIME),
        iau.HCRF(hcrf_orientation=[1, 2, 3] * u.arcsec),
    ],
    ids=lambda frame: frame.name,
)
def test_our_frames_mask_only_what_is_missing(frame):
    stars = SkyCoord(iau.to_skycoord(GAIA))  # a plain one, as a user might make it
    assert_directions_kept(lambda coordinate: coordinate.transform_to(frame), stars)
    found = stars.transform_to(frame)
    assert_nan_under_mask(found.distance, NO_DISTANCE)
    assert_nan_under_mask(found.radial_velocity, NO_VELOCITY)
    assert_nan_under_mask(found.pm_dec, NO_MOTION)


@pytest.mark.parametrize(
    ("frame", "no_velocity"),
    [("galactic", NO_VELOCITY), (AltAz(obstime=TIME, location=SITE), [False] + [True] * 4)],
)
def test_astropys_frames_keep_the_directions_of_a_catalogue(frame, no_velocity):
    stars = iau.to_skycoord(GAIA)[:]
    if minversion("astropy", "7.2.1"):  # older ones cannot pickle masked angles
        stars = pickle.loads(pickle.dumps(stars))
    assert_directions_kept(lambda coordinate: coordinate.transform_to(frame), stars)
    assert_nan_under_mask(stars.transform_to(frame).distance, NO_DISTANCE)
    assert_nan_under_mask(stars.transform_to(frame).radial_velocity, no_velocity)


def test_a_proper_motion_survives_without_a_parallax_or_a_radial_velocity():
    again = iau.to_skycoord(GAIA).galactic.icrs
    assert u.allclose(again.pm_dec.unmasked[:4], GAIA["pmdec"][:4] * u.mas / u.yr, rtol=1e-12)
    assert again.obstime.jyear == 2016


def test_a_star_without_a_distance_has_no_place_in_the_galaxy():
    assert_nan_under_mask(iau.to_skycoord(GAIA).transform_to(Galactocentric()).x, NO_DISTANCE)


def test_observe_and_barycentric_time_keep_every_star():
    stars = iau.to_skycoord(GAIA)
    assert_directions_kept(lambda star: iau.observe(star, TIME, SITE).altaz(), stars)
    found = iau.barycentric_time(stars, TIME, SITE)
    for index, row in enumerate(GAIA):
        assert abs(found[index] - iau.barycentric_time(single_star(row), TIME, SITE)) < 0.1 * u.ns


def test_a_satellite_without_a_distance_is_wholly_masked():
    distance = Masked([7000.0, 7000] * u.km, [False, True])
    points = iau.GCRS2000(ra=[0, 1] * u.deg, dec=[0, 1] * u.deg, distance=distance, obstime=TIME)
    assert_nan_under_mask(points.transform_to(AltAz(location=SITE)).alt, [False, True])
    assert points[1].transform_to(AltAz(location=SITE)).alt.mask


def test_a_masked_direction_has_nan_under_its_mask():
    stars = ICRS(Masked([10.0, 20] * u.deg, [False, True]), [5, 6] * u.deg)
    assert_nan_under_mask(stars.transform_to(iau.GCRS2000(obstime=TIME)).dec, [False, True])


def test_propagate_leaves_a_star_without_a_proper_motion_where_it_was():
    errors = dict.fromkeys(("ra_error", "dec_error", "pmra_error", "pmdec_error"), 0.1)
    with pytest.warns(iau.AccuracyWarning, match="1 of 5 stars have no proper motion.* 100 mas"):
        moved = iau.propagate(dict(GAIA.columns) | errors, 2026.0)
    assert (moved["ra"][4], moved["dec"][4]) == (300 * u.deg, -10 * u.deg)
    assert moved["dec"][2].to_value(u.deg) == pytest.approx(20 - 90 / 3.6e6, abs=1e-9)
    for name in ("pmra", "ra_error"):
        assert_nan_under_mask(moved[name], NO_MOTION)
    assert moved.meta["n_masked"] == 0


def test_a_motion_that_is_nan_counts_as_missing_in_our_frames():
    complete = single_star(GAIA[0])
    motion = {"pm_ra_cosdec": complete.pm_ra_cosdec, "pm_dec": complete.pm_dec}
    star = ICRS(
        complete.ra, complete.dec, complete.distance, radial_velocity=NAN * u.km / u.s, **motion
    )
    found = star.transform_to(iau.GCRS2000(obstime=TIME))
    assert abs(found.dec - complete.transform_to(iau.GCRS2000(obstime=TIME)).dec) < 0.1 * u.uas
    assert found.radial_velocity.mask


def test_a_catalogue_without_distances_reaches_astropys_altaz():
    frame = AltAz(obstime=TIME, location=SITE)
    found = iau.to_skycoord(GAIA, distance=False).transform_to(frame).alt
    assert abs(found - iau.to_skycoord(GAIA).transform_to(frame).alt).max() < 20 * u.mas  # parallax


@pytest.mark.filterwarnings("ignore:.*distance overridden")  # as for any star without a distance
def test_apply_space_motion_keeps_every_direction():
    moved = iau.to_skycoord(GAIA).apply_space_motion(dt=10 * u.yr)
    expected = GAIA["dec"] * u.deg + np.nan_to_num(GAIA["pmdec"]) * 10 * u.mas
    assert abs(moved.dec.unmasked - expected).max() < 1 * u.uas
    assert_nan_under_mask(moved.distance, NO_DISTANCE)


@pytest.mark.parametrize("rows", [0, slice(2), slice(None)])
def test_stars_come_back_from_the_horizon(rows):
    stars = iau.to_skycoord(GAIA)[rows]  # the first two have masks that hide no distance
    back = stars.transform_to(AltAz(obstime=TIME, location=SITE)).icrs
    assert np.all(abs(back.dec - GAIA["dec"][rows] * u.deg) < 1 * u.uas)


def test_a_star_without_a_direction_is_masked_and_costs_the_others_nothing():
    table = GAIA.copy()
    table["ra"][1] = NAN
    horizon, mask = AltAz(obstime=TIME, location=SITE), [False, True, False, False, False]
    seen = iau.to_skycoord(table).transform_to(horizon)
    assert_nan_under_mask(seen.alt, mask)
    assert_nan_under_mask(seen.icrs.dec, mask)
    whole = iau.to_skycoord(GAIA).transform_to(horizon)
    assert abs(seen.alt - whole.alt).max() < 1 * u.uas
    assert seen.get_constellation().mask.tolist() == mask


def test_directions_are_kept_on_the_earths_axes_and_in_separations():
    stars = iau.to_skycoord(GAIA)
    assert_directions_kept(lambda star: star.itrs, stars)
    apart = stars.galactic.separation(stars)
    assert np.all(np.asarray(apart.to_value(u.uas)) < 1)
    expected = [single_star(row).get_constellation() for row in GAIA]
    assert stars.get_constellation().tolist() == expected
