"""A delta_ut1_utc or delta_tdb_tt that the user sets, against Astropy and constant parameters."""

import copy
import pickle

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import SkyCoord
from astropy.table import QTable
from astropy.time import Time
from astropy.utils import iers
from astropy.utils.masked import Masked

import astropy_iau2000 as iau
from astropy_iau2000._bridge import offsets
from astropy_iau2000._time import relativistic

from ..cases import SITE
from ..helpers import distance_between, speed_between

R = iau.RelativisticTime
RESOLUTION = 30 * u.ps
TEXTS = ["2016-12-31T23:59:60.5", "2017-01-01T00:00:00", "1999-05-06T07:08:09", "2024-03-01T06:00"]
UT1_UTC = np.array([-0.3, 0.7, 0.1, 0.5])
STAR = SkyCoord(150, -20, unit="deg")


def given(cls, scale="utc"):
    time = Time(TEXTS)
    time.delta_ut1_utc = UT1_UTC
    time = cls(*(getattr(getattr(time, scale), part) for part in ("jd1", "jd2")), "jd", scale)
    time.delta_ut1_utc = UT1_UTC
    return time


def afresh(time, cls=Time):
    return cls(time.jd1, time.jd2, format="jd", scale=time.scale, location=time.location)


def apart(first, second):
    return abs((first.jd1 - second.jd1) + (first.jd2 - second.jd2)).max() * u.day


@pytest.fixture
def small_blocks(monkeypatch):
    """Makes four dates a long array."""
    monkeypatch.setattr(relativistic, "BLOCK_SIZE", 3)
    monkeypatch.setattr(relativistic, "blocks", lambda shape: [slice(0, 3), slice(3, 4)])


@pytest.mark.parametrize("cls", [Time, R])
@pytest.mark.parametrize("scale", ["utc", "ut1", "tai"])
def test_the_earth_turns_by_the_users_ut1(cls, scale):
    time, rows = given(cls, scale), [0, 2, 3] if scale == "tai" else slice(None)
    ut1 = given(Time).ut1[rows]  # as TAI, midnight may round into the leap second
    angle = iau.EarthOrientation().rotation_angle(time[rows])
    assert abs(angle - erfa.era00(ut1.jd1, ut1.jd2) * u.rad).max() < 0.02 * u.uas


def test_frames_and_functions_follow_the_users_ut1():
    """They give what constant parameters with the same UT1 - UTC do."""

    def results(time):
        site = SITE.get_itrs(time).transform_to(iau.GCRS2000(obstime=time))
        arrival = iau.barycentric_time(STAR, time, SITE)
        return site, arrival, iau.radial_velocity_measure(STAR, time, SITE)

    time = Time(["2024-03-01T06:00", "2024-03-01T06:01", "2010-01-01T00:00"])
    with iau.default_earth_orientation.set(iau.EarthOrientation.fixed(ut1_utc=0.5 * u.s)):
        expected = results(time)
    time.delta_ut1_utc = 0.5
    with iau.default_earth_orientation.set(iau.EarthOrientation.fixed()):
        found, later = results(time), results(afresh(time))
    assert distance_between(found[0], expected[0]) < 1 * u.um
    assert apart(found[1], expected[1]) < RESOLUTION
    assert abs(found[2] - expected[2]).max() < 1 * u.um / u.s
    assert distance_between(later[0], expected[0]) > 100 * u.m  # the next call has forgotten it


def test_velocities_keep_the_tables_length_of_day():
    time = Time("2024-03-01T06:00")
    relativistic = R(time)
    relativistic.delta_ut1_utc = R(time).delta_ut1_utc
    rest = {f"v_{axis}": 0 * u.m / u.s for axis in "xyz"}
    point = iau.TIRS(x=7e6 * u.m, y=0 * u.m, z=0 * u.m, **rest)
    first, second = (
        point.transform_to(iau.CIRS2000(obstime=when)) for when in (time, relativistic)
    )
    assert speed_between(first, second) < 1 * u.nm / u.s


@pytest.mark.parametrize("long", [False, True])
def test_conversions_are_astropys_at_every_size(long, request):
    if long:
        request.getfixturevalue("small_blocks")
    plain = given(Time)
    plain.delta_tdb_tt = [0.25]
    plain.info.description = "an exposure"
    for route in (["ut1"], ["tt", "ut1"], ["tcb"], ["tdb", "ut1", "tcg"]):
        ours, theirs = R(plain), plain
        for scale in route:
            ours, theirs = getattr(ours, scale), getattr(theirs, scale)
        assert apart(ours[2:], afresh(theirs)[2:]) < RESOLUTION
        assert ours.info.description == "an exposure"


@pytest.mark.parametrize("scale", ["utc", "ut1", "tt", "tdb", "tcb"])
def test_what_astropy_has_cached_is_not_the_users(scale):
    located = Time([*TEXTS, "1965-06-30", "1968-02-01", "1973-01-05T12:00"], location=SITE)
    cached = getattr(located.ut1.tdb, scale)
    assert all(offsets.stored_offset(cached, name) is not None for name in offsets.OFFSETS)
    geocentric = Time(getattr(afresh(Time(TEXTS)).tdb, scale), location=SITE)
    masked = getattr(Time(Masked(TEXTS, [True, False, False, False]), format="isot").ut1.tdb, scale)
    forms = cached, cached[1], cached[::-2], pickle.loads(pickle.dumps(cached)), geocentric, masked
    for time in (*forms, copy.deepcopy(cached), np.broadcast_to(cached[0], (2, 3))):
        assert [offsets.users_offset(time, name) for name in offsets.OFFSETS] == [None, None]
    assert apart(R(cached[:4]).ut1.tdb, afresh(cached[:4], R).ut1.tdb) == 0


def test_cached_offsets_are_recognised_where_astropy_has_opened_no_table(monkeypatch):
    auto = iers.IERS_Auto.open()
    end = auto["MJD"][auto["UT1Flag"] == "B"][-1].value
    mjd = np.append([38000.2, 45000.3], np.arange(end - 2.5, end + 90))
    times = [Time(mjd, format="mjd").ut1]
    with iers.earth_orientation_table.set(iers.IERS_B.open()):
        times.append(Time(mjd[:3], format="mjd").ut1)
    monkeypatch.setattr(iers.earth_orientation_table, "_value", None)
    for kind in (iers.IERS_Auto, iers.IERS_B, iers.IERS_A):
        monkeypatch.setattr(kind, "iers_table", None)
    assert [offsets.users_offset(time, offsets.UT1_UTC) for time in times] == [None, None]
    assert iers.IERS_Auto.iers_table is None


@pytest.mark.parametrize("name", offsets.OFFSETS)
def test_one_changed_value_among_many_is_the_users(name):
    time = Time(np.linspace(55000, 60000, 50), format="mjd", scale="tt")
    values = getattr(time, name).copy()
    values[17] += 1e-3
    setattr(time, name, values)
    assert offsets.users_offset(time, name) is not None


def test_files_and_pickles_keep_only_the_users(tmp_path):
    def again(time):
        point = iau.TIRS(lon=[1] * 4 * u.deg, lat=[1] * 4 * u.deg, obstime=time)
        QTable({"time": point.obstime}, meta={"first": point.obstime[2]}).write(
            path, overwrite=True
        )
        table = QTable.read(path)
        return table["time"], table.meta["first"], pickle.loads(pickle.dumps(point)).obstime

    path = tmp_path / "times.ecsv"
    for time in again(Time(TEXTS).ut1.tdb):
        assert [offsets.stored_offset(time, name) for name in offsets.OFFSETS] == [None, None]
    for time in again(given(Time).tdb):
        assert np.isin(R(time).delta_ut1_utc, UT1_UTC).all()
        assert offsets.stored_offset(time, offsets.TDB_TT) is None


@pytest.mark.parametrize("cls", [Time, R])
def test_a_users_tdb_is_not_ours_and_a_warning_says_so(cls):
    time = cls("2024-03-01", scale="tt")
    time.delta_tdb_tt = 0.5
    with pytest.warns(iau.AccuracyWarning, match="delta_tdb_tt is not used.* 0.5 s") as caught:
        arrival = iau.barycentric_time(STAR, time, SITE)
    assert len(caught) == 1
    assert arrival == iau.barycentric_time(STAR, afresh(time), SITE)


def test_two_values_for_one_date_bring_a_warning():
    time = R(["2024-03-01"] * 2)
    time.delta_ut1_utc = [0.1, 0.3]
    with pytest.warns(iau.AccuracyWarning, match="0.2 s apart for one date.* 93 m"):
        iau.EarthOrientation().matrix(time)


def test_outside_the_iers_data_only_the_pole_is_in_doubt():
    time = R("2080-01-01", scale="tt")
    time.delta_ut1_utc = 0.1
    with pytest.warns(iau.AccuracyWarning, match="the rotation may be 0.6 arcsec out"):
        iau.EarthOrientation().matrix(time)


def test_masked_and_missing_values():
    time = R(TEXTS)
    time.delta_ut1_utc = Masked([np.nan, 0.1, 0.1, 0.1], [True, False, False, False])
    assert iau.EarthOrientation().rotation_angle(time).mask.tolist() == [True, False, False, False]
    time.delta_ut1_utc = [np.nan, 0.1, 0.1, 0.1]
    with pytest.raises(ValueError, match="delta_ut1_utc holds NaN"):
        iau.EarthOrientation().rotation_angle(time)


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize("scale", ["utc", "ut1"])
def test_a_masked_location_masks_what_depends_on_it(long, scale, request):
    if long:
        request.getfixturevalue("small_blocks")
    mask = [False, False, False, True]
    sites = type(SITE)(*(Masked(np.repeat(axis, 4), mask) for axis in SITE.geocentric))
    time = R(TEXTS[2:] * 2, scale=scale, location=sites)
    assert not time.tt.mask.any()
    for result in (time.tdb, time.tcb, time.tdb.ut1, time.tcl, time.sidereal_time("mean")):
        assert result.mask.tolist() == mask
    assert apart(time.tdb[0], R(TEXTS[2], scale=scale, location=SITE).tdb) == 0
