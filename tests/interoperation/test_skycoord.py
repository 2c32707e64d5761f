"""SkyCoord's usual methods work in our frames, and agree with those of the ICRS."""

import astropy
import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import SkyCoord
from astropy.table import QTable, vstack
from astropy.time import Time
from astropy.utils import minversion

import astropy_iau2000 as iau

from .samples import ATTRIBUTES, EVERY_FRAME, TEXTS, assert_same_coordinate, assert_same_time, track

STARS = SkyCoord([10, 10.5, 200] * u.deg, [20, 20.5, -70] * u.deg, [1, 2, 3] * u.au)
ROUNDING = 0.01 * u.uas

each_frame = pytest.mark.parametrize("frame", EVERY_FRAME)


def twins(frame, **shown):
    """The numbers of STARS, in one of our frames."""
    return SkyCoord(frame(STARS.data, obstime=TEXTS[1], **ATTRIBUTES[frame], **shown))


@each_frame
def test_separations_and_offsets(frame):
    ours = twins(frame)
    for method in ("separation", "position_angle", "separation_3d"):
        found, expected = (getattr(c[0], method)(c[1:]) for c in (ours, STARS))
        assert u.allclose(found, expected, rtol=1e-13)
    moved = ours[0].directional_offset_by(
        ours[0].position_angle(ours[1]), ours[0].separation(ours[1])
    )
    assert moved.separation(ours[1]) < ROUNDING
    offsets = (u.Quantity(c[0].spherical_offsets_to(c[1])) for c in (ours, STARS))
    assert u.allclose(*offsets, rtol=0, atol=ROUNDING)
    moved = ours[0].spherical_offsets_by(*STARS[0].spherical_offsets_to(STARS[1]))
    assert moved.separation(ours[1]) < ROUNDING
    assert ours.to_string("hmsdms") == STARS.to_string("hmsdms")


@each_frame
def test_matching(frame):
    pytest.importorskip("scipy", reason="Astropy matches catalogues with SciPy")
    ours = twins(frame)
    for match in (ours[::-1].match_to_catalog_sky, ours[::-1].match_to_catalog_3d):
        assert list(match(ours)[0]) == [2, 1, 0]
    first, second, *_ = ours.search_around_sky(ours[:1], 1 * u.deg)
    assert (list(first), list(second)) == ([0, 0], [0, 1])


def test_matching_across_frames_removes_the_aberration():
    pytest.importorskip("scipy", reason="Astropy matches catalogues with SciPy")
    catalogue = SkyCoord(STARS.ra, STARS.dec)
    seen = catalogue[::-1].transform_to(iau.CIRS2000(obstime=TEXTS[1]))
    index, apart, _ = seen.match_to_catalog_sky(catalogue)
    assert list(index) == [2, 1, 0]
    assert apart.max() < ROUNDING


@each_frame
def test_slices_take_their_times_along(frame):
    whole = SkyCoord(track(frame))
    for index in (1, slice(1, None), [2, 0], np.array([True, False, True])):
        assert_same_time(whole[index].obstime, Time(TEXTS)[index])
        assert np.all(whole[index].data == whole.data[index])
    assert_same_coordinate(whole.reshape(3, 1).ravel(), whole)


@each_frame
def test_stacking(frame):
    ours = twins(frame, representation_type="spherical")
    assert SkyCoord(list(ours)).separation_3d(ours).max() < 1 * u.mm  # rounding at 3 au
    assert_same_coordinate(ours[1:].insert(0, ours[0]), ours)
    for column in (ours, ours.frame):
        table = QTable({"coord": column})
        assert_same_coordinate(vstack([table[:1], table[1:]])["coord"], ours)
    if minversion(astropy, "7.2"):
        assert_same_coordinate(np.concatenate([ours[:1], ours[1:]]), ours)
        assert_same_coordinate(np.stack(list(ours)), ours)


@pytest.mark.parametrize("frame", [iau.BCRS, iau.GCRS2000, iau.HCRF])
def test_stacking_refuses_to_mix_attributes(frame):
    other = SkyCoord(frame(STARS.data, obstime=TEXTS[1]))
    with pytest.raises(ValueError, match="equivalent frames"):
        SkyCoord([twins(frame)[0], other[0]])
    with pytest.raises(ValueError, match="inconsistent"):
        vstack([QTable({"coord": twins(frame)}), QTable({"coord": other})])


@each_frame
def test_transform_to_by_name_and_by_attribute(frame):
    start = SkyCoord(track(iau.CIRS2000))
    with iau.Ephemeris().in_astropy():
        expected = start.frame.transform_to(frame())
        assert_same_coordinate(start.transform_to(frame.name), expected)
        assert_same_coordinate(getattr(start, frame.name), expected)


@each_frame
def test_to_table_and_back(frame):
    coord = SkyCoord(track(frame))
    table = coord.to_table()
    assert_same_time(table["obstime"], coord.obstime)
    assert table.meta["frame"] == frame.name
    assert len(table.colnames) == 7


def test_a_frames_time_behaves_as_the_time_it_was_given():
    plain = Time(TEXTS)
    held = iau.BCRS(obstime=plain).obstime
    assert repr(held) == repr(plain)
    assert_same_time(held.tdb, plain.tdb)
    assert not (held - plain).sec.any()
    for pair in ((held, plain), (plain, held)):
        stacked = vstack([QTable({"time": time}) for time in pair])["time"]
        assert np.all(stacked.reshape(2, 3) == plain)
