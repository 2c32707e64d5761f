"""The satellite systems' times, against Orekit."""

import pickle
from datetime import UTC, datetime

import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time, TimeDelta
from astropy.utils.masked import Masked
from hypothesis import given
from hypothesis import strategies as st

import astropy_iau2000 as iau

from ..cases import SITE
from .residuals import GNSS_COLUMNS, gnss_residuals, gnss_times

from_gnss = iau.RelativisticTime.from_gnss


@pytest.mark.parametrize("system", GNSS_COLUMNS)
def test_weeks_seconds_and_text_in_both_directions(system):
    # A second of the week resolves 0.12 ns.
    assert abs(gnss_residuals(system)).max() < 0.2 * u.ns
    table, time = gnss_times()
    assert list(time.gnss(system).isot) == list(table[GNSS_COLUMNS[system]])


@pytest.mark.parametrize(
    ("system", "week", "utc"),
    [
        ("GPS", 2048, "2019-04-06T23:59:42"),
        ("gal", 0, "1999-08-21T23:59:47"),
        ("BDT", 0, "2006-01-01T00:00:00"),
    ],
)
def test_a_week_begins_with_second_zero(system, week, utc):
    found, seconds = iau.RelativisticTime(utc).gnss(system)
    assert (found, type(found)) == (week, int)
    assert 0 <= seconds < 1e-10
    assert from_gnss(system, week, 0).utc.isot == utc + ".000"


@given(st.sampled_from(list(GNSS_COLUMNS)), st.integers(1024, 9000), st.floats(0, 604799.999))
def test_round_trips_by_way_of_another_scale(system, week, seconds):
    back = from_gnss(system, week, seconds).tcg.copy().gnss(system)
    assert back.week == week
    assert abs(back.seconds - seconds) < 2e-10


def test_a_week_that_may_have_rolled_over():
    with pytest.warns(iau.AccuracyWarning, match="week 255 is ambiguous.*2024-02-25") as caught:
        assert from_gnss("gps", [255, 256], 453618)[0].isot.startswith("1984-11-30")
    assert len(caught) == 1
    near = Time(["1975-01-01", "1994-06-01", "1995-01-01", "2030-01-01"], scale="tai")
    assert list(from_gnss("qzss", 255, 453618, near=near).gnss("gps").week) == [
        255,
        255,
        1279,
        2303,
    ]
    halfway = from_gnss("gps", 1279 + 512, 300000)
    assert list(from_gnss("gps", 255, [2e5, 4e5], near=halfway).gnss("gps").week) == [2303, 1279]
    assert from_gnss("gps", 1279, 0, near=Time("2010-01-01")).gnss("gps").week == 1279
    assert from_gnss("galileo", 255, 0, near=Time("2010-01-01")).gnss("galileo").week == 255


def test_shapes_masks_units_and_options():
    weeks = Masked([[2303], [-1]], [[False], [True]])
    time = from_gnss("gps", weeks, [0, 1, 2] * u.h, location=SITE, scale="utc", precision=1)
    assert (time.shape, time.scale, time.location) == ((2, 3), "utc", SITE)
    reading = pickle.loads(pickle.dumps(time.gnss("gps")))
    assert reading.iso[0, 2] == "2024-02-25 02:00:00.0"
    for part in (time, reading.week, reading.seconds, reading.isot):
        assert part.mask.tolist() == [[False] * 3, [True] * 3]
    assert from_gnss("gps", 2303, TimeDelta(7200 * u.s)) == from_gnss("gps", 2303, 7200)
    assert from_gnss("gps", [], []).gnss("gps").week.shape == (0,)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("glonass", 1, 1), r"UTC \+ 3 h"),
        (("gps", 453618.0, 2303), "week first"),
        (("gps", 2303.5, 0), "not a week number"),
        (("gps", 2303, 453618000), "0 to 604800"),
        (("gps", 2303, -1), "0 to 604800"),
        (("gps", 2303, np.nan), "0 to 604800"),
        (("gps", [1, 2], [1, 2, 3]), "do not broadcast"),
        (("gps", 1393308018), "format='gps'"),
        (("gps", "2016-12-31T23:59:60"), "no leap seconds"),
        (("gps", "2024-03-01T06:00:00Z"), "is UTC"),
        (("gps", datetime(2024, 3, 1, tzinfo=UTC)), "is UTC"),
        (("gps", "2303"), "give its seconds"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        from_gnss(*arguments)


def test_a_full_week_that_contradicts_near():
    with pytest.raises(ValueError, match=r"19\.6 years from near"):
        iau.RelativisticTime.from_gnss("galileo", 2303, 453618.0, near=Time("2024-03-01"))
