"""RelativisticTime as a Time."""

import copy
import pickle

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.table import QTable, vstack
from astropy.time import Time
from astropy.utils import iers
from astropy.utils.masked import Masked
from hypothesis import given
from hypothesis import strategies as st

import astropy_iau2000 as iau

from ..cases import SITE

RESOLUTION = 20 * u.ps  # a few roundings of a day's fraction


def tdb_ahead(time):
    return ((time.tdb.jd1 - time.tt.jd1) + (time.tdb.jd2 - time.tt.jd2)) * u.day


@pytest.fixture
def time():
    return iau.RelativisticTime([58000.1, 59000.2, 60000.3], format="mjd", location=SITE)


def test_astropy_still_asks_our_private_hooks():
    """Fails if Time stops taking TDB - TT and UT1 - UTC from the methods that we override."""
    ours = iau.RelativisticTime("2024-01-01T03:00:00")
    assert abs(tdb_ahead(ours) - iau.time_difference("tdb", "tt", ours)) < RESOLUTION
    assert abs(tdb_ahead(ours) - tdb_ahead(Time(ours))) > 1 * u.ns
    with iau.default_earth_orientation.set(iau.EarthOrientation.fixed(ut1_utc=2 * u.s)):
        assert ours.ut1.isot == "2024-01-01T03:00:02.000"
    ours.delta_tdb_tt, ours.delta_ut1_utc = 0.5, 0.25
    assert abs(tdb_ahead(ours) - 0.5 * u.s) < RESOLUTION
    assert ours.ut1.isot == "2024-01-01T03:00:00.250"


@pytest.mark.parametrize(
    "change",
    [
        lambda t: t[1:],
        lambda t: t[0],
        lambda t: t.reshape(3, 1),
        lambda t: t + 90 * u.day,
        lambda t: t.tdb - 90 * u.day,
        lambda t: t.tcb + (t[1] - t[0]),
        lambda t: t.tdb.sort()[::-1],
        lambda t: t.tcg.max(),
        lambda t: t.copy(),
        lambda t: copy.deepcopy(t.tdb),
        lambda t: pickle.loads(pickle.dumps(t.tcb)),
        lambda t: iau.RelativisticTime(Time(t).tdb),
        lambda t: vstack([QTable([t]), QTable([t])]).columns[0],
    ],
)
def test_keeps_its_class_and_accuracy(time, change):
    changed = change(time)
    assert type(changed) is iau.RelativisticTime
    assert (changed.location == SITE).all()
    assert abs(tdb_ahead(changed) - iau.time_difference("tdb", "tt", changed)).max() < RESOLUTION


@given(st.floats(1550.1, 2649.9), st.permutations(["tai", "tt", "tcg", "tdb", "tcb"]))
def test_round_trips_close_without_a_dubious_year(year, scales):
    start = iau.RelativisticTime(year, format="jyear", scale=scales[0])
    back = getattr(getattr(start, scales[1]).copy(), scales[0])
    assert abs(back - start) < RESOLUTION


@pytest.mark.parametrize(
    "text",
    [
        "1968-03-04T17:00",
        "1968-01-31T20:00",
        "2016-12-31T12:00",
        "2016-12-31T23:59:60.5",
        "2017-01-01",
    ],
)
def test_ut1_is_that_of_the_rotation_angle(text):
    time = iau.RelativisticTime(text)
    angle = erfa.era00(time.ut1.jd1, time.ut1.jd2) * u.rad
    assert abs(angle - iau.EarthOrientation().rotation_angle(time)) < 0.02 * u.uas
    assert abs(time.ut1.copy().tai - time.tai) < 0.1 * u.ns


def test_a_plain_time_beside_it_is_converted_in_our_way(time):
    plain, tdb = Time(time), time.tdb.copy()
    assert abs(tdb - plain).max() < RESOLUTION
    assert abs(plain - tdb).max() < RESOLUTION
    assert (plain - 1 * u.ns < tdb).all()
    assert (tdb < plain + 1 * u.ns).all()
    assert abs(iau.RelativisticTime(list(plain), scale="tdb") - tdb).max() < RESOLUTION
    tdb[0] = plain[1]
    assert tdb[0] == tdb[1]
    assert len({time[0], time[0].copy()}) == 1


@pytest.mark.parametrize("form", ["gps", "unix", "cxcsec"])
def test_formats_that_count_from_an_epoch(form):
    usual = iau.RelativisticTime(6e8, format=form, location=SITE)
    tdb = iau.RelativisticTime(6e8, format=form, scale="tdb", location=SITE)
    assert (tdb.scale, tdb.location) == ("tdb", SITE)
    assert abs(tdb - usual) < RESOLUTION
    assert abs(tdb.to_value(form, "decimal") - 600_000_000) < 1e-10


def test_a_users_own_ut1_is_kept():
    plain = Time("2019-07-14")
    plain.delta_ut1_utc = 0.3
    assert iau.RelativisticTime(plain).ut1.iso == "2019-07-14 00:00:00.300"


def test_an_old_plates_ut1_needs_no_utc():
    with pytest.warns(iau.AccuracyWarning, match="before the IERS data") as caught:
        tdb = iau.RelativisticTime("1900-01-01T12:00:00", scale="ut1", precision=1).tdb
    assert len(caught) == 1
    assert tdb.isot == "1900-01-01T11:59:58.0"  # Morrison et al. (2021): Delta T was -2.0 s
    with pytest.warns(iau.AccuracyWarning):
        assert tdb.ut1.isot == "1900-01-01T12:00:00.0"


def test_tcl_keeps_the_site(time):
    assert abs(iau.RelativisticTime.from_tcl(time.tcl) - time).max() < RESOLUTION


def test_masked_and_empty(time):
    masked = iau.RelativisticTime(Masked([0.0, 59000.0], [True, False]), format="mjd", scale="tt")
    assert masked.tcb.mask.tolist() == [True, False]
    assert masked.tcb[1] == iau.RelativisticTime(59000.0, format="mjd", scale="tt").tcb
    assert time[:0].tcb.shape == (0,)


@pytest.mark.parametrize("suffix", ["ecsv", "fits"])
def test_a_column_is_stored_in_full_as_a_plain_time(time, suffix, tmp_path):
    column = iau.RelativisticTime(time.tcb, format="isot")
    path = tmp_path / f"times.{suffix}"
    QTable({"time": column}, meta={"epoch": column[0]} if suffix == "ecsv" else {}).write(path)
    assert b"iau2000" not in path.read_bytes()
    stored = QTable.read(path, **{"astropy_native": True} if suffix == "fits" else {})["time"]
    assert np.all(stored == column)


def test_utcs_steps_and_leap_seconds_against_the_rows_of_c04():
    rows = iers.IERS_B.open()
    steps = np.flatnonzero(abs(np.diff(rows["UT1_UTC"].value)) > 0.05)
    rows = rows[np.append(steps, steps + 1)]
    time = iau.RelativisticTime(rows["MJD"].value, format="mjd")
    orientation = iau.EarthOrientation(ocean_tides=False, libration=False)
    with iau.default_earth_orientation.set(orientation):
        for found in (orientation.parameters(time).ut1_utc, time.delta_ut1_utc * u.s):
            assert abs(found - rows["UT1_UTC"]).max() < 1 * u.ns
        for ut1 in (time.ut1, time.tt.ut1, iau.RelativisticTime(time.tt, scale="ut1")):
            ahead = ((ut1.jd1 - time.jd1) + (ut1.jd2 - time.jd2)) * u.day
            assert abs(ahead - rows["UT1_UTC"]).max() < 1 * u.ns


@pytest.mark.parametrize("ut1_utc", [0.0, -0.4, 0.4, 3.0])
@pytest.mark.parametrize("day", ["2017-01-01", "1965-03-01", "1968-02-01"])
def test_every_way_from_ut1_to_utc_agrees_near_a_step(ut1_utc, day):
    midnight = Time(day, scale="tai")
    days = np.array([-1.5, -0.5, -1e-4, 1e-4, 0.5, 1.5])
    ut1 = iau.RelativisticTime(midnight.jd1, midnight.jd2 + days, format="jd", scale="ut1")
    with iau.default_earth_orientation.set(iau.EarthOrientation.fixed(ut1_utc=ut1_utc * u.s)):
        assert abs(ut1.utc - ut1.tt.utc).max() < 0.1 * u.ns
        assert abs(ut1.utc.copy().ut1 - ut1).max() < 0.1 * u.ns


def test_any_place_gives_tcl():
    time = iau.RelativisticTime("2024-01-01", scale="tdb")
    origin = dict.fromkeys("xyz", 0 * u.m)
    rim = origin | {"x": 1737 * u.km}
    samples = time + np.arange(-5, 6) * u.min
    track = iau.Trajectory(iau.MoonME(**rim).transform_to(iau.LCRS(obstime=samples)))
    pairs = ("moon", iau.LCRS(**origin)), (iau.Station(SITE), SITE), (track, iau.MoonME(**rim))
    for place, same in pairs:
        tcl = time.tcl_at(place)
        assert abs(tcl - time.tcl_at(same)) < RESOLUTION
        back = iau.RelativisticTime.from_tcl(tcl, position=place)
        assert abs(back - time) < RESOLUTION
        assert back.location == SITE if same is SITE else back.location is None
    with pytest.raises(ValueError, match="2024-01-01"):
        iau.time_difference("tcl", "tdb", time + 1 * u.day, position=track)


def test_a_station_as_the_location():
    time = iau.RelativisticTime("2024-03-01", location=iau.Station(SITE))
    assert time.tdb == iau.RelativisticTime("2024-03-01", location=SITE).tdb


@pytest.mark.parametrize("place", ["mars", iau.MoonME(x=1738 * u.km, y=0 * u.km, z=0 * u.km)])
def test_a_location_off_the_earth_is_refused_with_the_remedy(place):
    with pytest.raises(TypeError, match="position=place"):
        iau.RelativisticTime("2024-03-01", location=place)
