"""EarthOrientation: its tables, leap seconds, and dates outside the data."""

import pickle
import warnings
from pathlib import Path

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ITRS
from astropy.time import Time
from astropy.utils import iers
from astropy.utils.masked import Masked
from astropy_iers_data import IERS_A_FILE, IERS_B_FILE

import astropy_iau2000 as iau

from ..cases import GPS
from ..residuals import matrix_angle

SMOOTH = {"ocean_tides": False, "libration": False}
LEAPS = [
    Time(f"{y}-{m:02}-01") for y, m, _ in erfa.leap_seconds.get().tolist() if (y, m) > (1972, 1)
]
RATE = 360.98561228808761 * u.deg / u.day


@pytest.fixture(scope="module")
def c04():
    return iers.IERS_B.read(IERS_B_FILE)


@pytest.fixture(scope="module")
def finals():
    return iers.IERS_A.read(IERS_A_FILE)


def utc(mjd):
    return Time(mjd, format="mjd")


def test_the_rows_come_back_at_midnight(c04):
    rows = c04[::97]
    for table in (None, IERS_B_FILE, c04):
        ours = iau.EarthOrientation(table, **SMOOTH).parameters(utc(rows["MJD"]))
        assert abs(ours.ut1_utc - rows["UT1_UTC"]).max() < 1 * u.ps
        for name, column in {
            "xp": "PM_x",
            "yp": "PM_y",
            "dX": "dX_2000A",
            "dY": "dY_2000A",
        }.items():
            assert abs(getattr(ours, name) - rows[column]).max() < 1e-6 * u.uas


def test_between_rows_is_the_cubic_through_four(c04):
    rows = c04[20000:20004]
    ours = iau.EarthOrientation(**SMOOTH).parameters(utc(rows["MJD"][1].value + 0.25))
    weights = np.array([-7, 105, 35, -5]) / 128
    assert abs(ours.xp - weights @ rows["PM_x"]) < 1e-5 * u.uas
    assert abs(ours.ut1_utc - weights @ rows["UT1_UTC"]) < 1 * u.ps


def test_finals_file_and_astropys_table_agree(finals):
    time = utc(np.linspace(50000, 60000, 50))
    matrices = [iau.EarthOrientation(table).matrix(time) for table in (IERS_A_FILE, finals)]
    assert np.median(matrix_angle(*matrices)) < 1e-3 * u.uas


@pytest.mark.parametrize("leap", LEAPS, ids=lambda leap: leap.iso[:10])
def test_the_earth_turns_evenly_through_a_leap_second(leap):
    seconds = np.array([-86400, -2, -1, -0.5, -1e-6, 0, 0.5, 86400]) * u.s
    time = leap + seconds
    eo = iau.EarthOrientation()
    angle = eo.rotation_angle(time)
    assert abs(angle - eo.rotation_angle(time.tai)).max() < 0.01 * u.uas
    turned = (angle - angle[5] - RATE * seconds + 180 * u.deg) % (360 * u.deg) - 180 * u.deg
    # The day is up to 5 ms too long.
    assert (abs(turned) <= RATE * abs(seconds) * 6e-8 + 0.05 * u.uas).all()
    jumps = np.diff(eo.parameters(time).ut1_utc.value).round()
    assert jumps.tolist() == [0, 0, 0, 0, 1, 0, 0]


def test_ut1_may_be_far_from_utc(c04):
    table = c04[20000:20400].copy()  # with the leap second of 2016
    table["UT1_UTC"] += 7 * u.s
    time = utc([57700.3, 57753.9, 57754.1])
    ahead = iau.EarthOrientation(table, **SMOOTH).rotation_angle(time)
    usual = iau.EarthOrientation(**SMOOTH).rotation_angle(time)
    assert abs(ahead - usual - 7 * u.s * RATE).max() < 0.05 * u.uas


@pytest.mark.parametrize("table", [None, iau.EarthOrientation.fixed(ut1_utc=3 * u.s)])
def test_ut1_is_inverted_with_our_table(table):
    eo = table or iau.EarthOrientation()
    ut1 = Time(2440000.5 + np.arange(0, 20000, 501), 0.37, format="jd", scale="ut1")
    assert abs(eo.rotation_angle(ut1) - erfa.era00(ut1.jd1, ut1.jd2) * u.rad).max() < 0.02 * u.uas


def one_warning(function, words):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function()
    assert [warning.category for warning in caught] == [iau.EarthOrientationWarning]
    assert words in str(caught[0].message)
    assert caught[0].filename == __file__
    return result


@pytest.mark.parametrize(
    ("days", "status", "words"),
    [
        (-30, "predicted", "are predicted after"),
        (300, "extrapolated", "past the end"),
        (30000, "extrapolated", "pip install --upgrade astropy-iers-data"),
        (-40000, "extrapolated", "before the IERS data begin"),
        (-1.2e6, "extrapolated", "and more at earlier dates"),
    ],
)
def test_outside_the_data_is_finite_with_one_warning(finals, days, status, words):
    time = Time(
        finals["MJD"][-1].value + days + np.linspace(0, 1, 40_000), format="mjd", scale="tt"
    )
    itrs = one_warning(lambda: iau.GCRS2000(GPS).transform_to(ITRS(obstime=time)), words)
    assert np.isfinite(itrs.cartesian.xyz).all()
    assert np.isfinite(itrs.velocity.d_xyz).all()
    assert one_warning(lambda: iau.EarthOrientation().parameters(time[0]), words).status == status
    strict = iau.EarthOrientation(out_of_range="raise")
    if status == "predicted":
        one_warning(lambda: strict.matrix(time[0]), words)
    else:
        with pytest.raises(ValueError, match="out_of_range is 'raise'"):
            strict.matrix(time[0])


def test_rapid_values_bring_no_warning(finals):
    last = finals["MJD"][(finals["PolPMFlag"] == "I") & (finals["UT1Flag"] == "I")][-1]
    assert iau.EarthOrientation().parameters(utc(last)).status == "rapid"


@pytest.mark.parametrize(("year", "delta_t"), [(1700, 14.1), (1900, -2.0), (1950, 28.9)])
def test_old_plates_have_the_published_delta_t(year, delta_t):
    tt = Time(year, format="jyear", scale="tt")
    with pytest.warns(iau.AccuracyWarning):
        angle = iau.EarthOrientation().rotation_angle(tt)
    expected = erfa.era00(tt.jd1, tt.jd2 - delta_t / 86400) * u.rad
    assert abs(angle - expected) < 0.06 * u.s * RATE  # Morrison et al. (2021), to a tenth


def test_utc_before_it_existed_is_pointed_out():
    with pytest.warns(iau.AccuracyWarning, match="scale='ut1'"):
        iau.EarthOrientation().matrix(utc(15020.0))


@pytest.mark.filterwarnings("ignore::astropy_iau2000.AccuracyWarning")
def test_nothing_jumps_at_a_tables_ends(c04):
    eo = iau.EarthOrientation(c04[15000:15010])
    for end in c04["MJD"][[15000, 15009]]:
        values = eo.parameters(utc(end) + [-1, 1] * u.ms)
        assert abs(np.diff(values.ut1_utc)) < 1 * u.ns
        assert abs(np.diff(values.xp)) < 0.001 * u.uas


def test_the_celestial_pole_alone_needs_no_data_without_offsets():
    time = Time("2100-01-01", scale="tt")
    iau.EarthOrientation(pole_offsets=False, out_of_range="raise").cip(time)
    one_warning(lambda: iau.EarthOrientation().cip(time), "celestial pole may be 1.5 mas out")


def test_masked_and_empty_times():
    eo = iau.EarthOrientation()
    time = Time(Masked([0.0, 59000.0], [True, False]), format="mjd")
    assert eo.matrix(time).mask.all(axis=(1, 2)).tolist() == [True, False]
    assert eo.parameters(time).xp.mask.tolist() == [True, False]
    assert eo.matrix_rate(time[:0]).shape == (0, 3, 3)
    assert eo.parameters(time[:0]).status.shape == (0,)


def test_pickles_small_and_equal(c04):
    fixed = iau.EarthOrientation.fixed(xp=0.1 * u.arcsec, model="2000B")
    for table in (None, IERS_B_FILE, c04[20000:20010]):
        for eo in (iau.EarthOrientation(table, libration=False), fixed):
            stored = pickle.dumps(eo)
            assert len(stored) < 2000
            assert pickle.loads(stored) == eo != iau.EarthOrientation()
            assert (pickle.loads(stored).matrix(utc(57668.3)) == eo.matrix(utc(57668.3))).all()
    with pytest.raises(AttributeError):
        fixed.model = "2006A"


def test_a_pickle_notices_that_its_file_has_changed(tmp_path):
    lines, path = Path(IERS_B_FILE).read_text().splitlines(keepends=True), tmp_path / "c04"
    path.write_text("".join(lines[:30]))
    stored = pickle.dumps(iau.EarthOrientation(path))
    path.write_text("".join(lines[:31]))
    with pytest.raises(ValueError, match="has changed since"):
        pickle.loads(stored)


def test_a_table_that_misses_a_leap_second_is_refused(c04):
    table = c04[20000:20400].copy()
    table["UT1_UTC"] = 0.1 * u.s
    with pytest.raises(ValueError, match=r"leap seconds.*2017-01-01"):
        iau.EarthOrientation(table)


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        (lambda: iau.EarthOrientation(model="1980"), ValueError, "2000A, 2000B, 2006A"),
        (lambda: iau.EarthOrientation(out_of_range="clip"), ValueError, "'warn' or 'raise'"),
        (lambda: iau.EarthOrientation("nowhere.txt"), FileNotFoundError, "nowhere.txt"),
        (lambda: iau.EarthOrientation(3), TypeError, "path of an IERS table"),
        (lambda: iau.EarthOrientation.fixed(xp=0.1), u.UnitsError, "xp needs a unit of angle"),
        (lambda: iau.EarthOrientation.fixed(xp=35 * u.arcsec), ValueError, "at most 10 arcsec"),
        (lambda: iau.EarthOrientation().matrix(58849.0), TypeError, "astropy.time.Time"),
        (
            lambda: iau.EarthOrientation.fixed().matrix(Time(1e7, format="jd", scale="tt")),
            ValueError,
            "10,000 years",
        ),
    ],
)
def test_bad_input(make, error, words):
    with pytest.raises(error, match=words):
        make()


def test_one_date_alone_has_the_bits_that_it_has_in_an_array():
    orientation = iau.EarthOrientation()
    scattered = np.random.default_rng(3).uniform(37665, 60000, 20)
    times = Time([37665, 57753.99999, 57754, 57754.0001, *scattered], format="mjd")
    together = orientation.parameters(times)
    for row, time in enumerate(times):
        assert orientation.parameters(time) == tuple(column[row] for column in together)
