"""The forms of a time that Astropy's Time refuses or rounds, and lists of barycentric dates."""

import datetime
import warnings

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import SkyCoord
from astropy.time import Time
from astropy.utils.masked import Masked
from hypothesis import given
from hypothesis import strategies as st

import astropy_iau2000 as iau
from astropy_iau2000._bridge.arguments import require_time
from astropy_iau2000._messages.warnings import merged_warnings, warn

NOON = "2024-03-01T12:00:00.000"
STAR = SkyCoord(269.45, 4.67, unit="deg")
READERS = pytest.mark.parametrize("read", [require_time, iau.RelativisticTime])


@READERS
@pytest.mark.parametrize(
    ("given_time", "utc"),
    [
        ("2024-03-01T05:00:00-07:00", NOON),
        ("2024-03-01 17:30+0530", NOON),
        ("2017-01-01T08:59:60.5+09:00", "2016-12-31T23:59:60.500"),
        (datetime.date(2024, 3, 1), "2024-03-01T00:00:00.000"),
        (np.datetime64("2024-03-01T12"), NOON),
        ([NOON, "2024-03-01 12:00", datetime.datetime(2024, 3, 1, 12)], [NOON] * 3),
        (np.array([[NOON], [NOON]], object), [[NOON], [NOON]]),
    ],
)
def test_calendar_dates_of_any_kind(read, given_time, utc):
    assert np.asarray(read(given_time).isot).tolist() == utc


@given(
    st.datetimes(datetime.datetime(1975, 1, 1), datetime.datetime(2025, 1, 1)),
    st.integers(-14 * 60, 14 * 60),
)
def test_a_zone_in_text_means_what_it_does_in_a_datetime(clock, minutes):
    zoned = clock.replace(tzinfo=datetime.timezone(datetime.timedelta(minutes=minutes)))
    assert abs(require_time(zoned.isoformat()) - Time(zoned)) < 1 * u.ns


@pytest.mark.parametrize(
    "text", ["2024-03-01-07", "2024-02-30T00:00+01:00", "2024-03-01T12:00 MST", [NOON, ""]]
)
def test_other_text_is_refused(text):
    with pytest.raises(ValueError, match="ISO text"):
        require_time(text)


@READERS
def test_missing_times_are_masked(read):
    pd = pytest.importorskip("pandas")
    stamp = pd.Timestamp("2024-03-01T05:00-07:00")
    zoned = pd.Series([stamp, None])
    for form in (zoned, zoned.to_numpy(), [stamp, pd.NaT], pd.Series([NOON, None]), [NOON, None]):
        time = read(form)
        assert time.mask.tolist() == [False, True]
        assert time[0].unmasked.isot == NOON
    assert read(zoned[1:]).mask.tolist() == [True]
    assert read(zoned[:0]).shape == (0,)


@READERS
def test_a_list_of_timestamps_keeps_its_nanoseconds(read):
    pd = pytest.importorskip("pandas")
    late = read([pd.Timestamp(f"{NOON}000999")]) - Time(NOON)
    assert late.to_value(u.ns) == pytest.approx([999], abs=0.1)


def test_a_timestamp_is_still_a_datetime():
    pd = pytest.importorskip("pandas")
    assert iau.RelativisticTime(pd.Timestamp(NOON), format="datetime").isot == NOON


def test_dates_made_from_barycentric_ones_are_not_the_observers():
    bjd = iau.barycentric_time(STAR, [NOON, NOON], "kpno", scale="tdb")
    for made in (list(bjd), iau.RelativisticTime(list(bjd)), bjd.mean()):
        with pytest.raises(ValueError, match="already an arrival at the barycentre"):
            iau.heliocentric_time(STAR, made, "kpno")
    with pytest.raises(ValueError, match="already an arrival at the barycentre"):
        bjd.sidereal_time("apparent", "kpno")


def test_a_partly_masked_duration_keeps_its_unit():
    time, seconds = iau.RelativisticTime(NOON), Masked([1, np.nan] * u.s, [False, True])
    for later in (time + seconds, seconds + time, time - (-seconds)):
        assert later.mask.tolist() == [False, True]
        assert later[0].unmasked.isot == "2024-03-01T12:00:01.000"
    assert (time + seconds[1]).mask


def test_a_merged_warning_points_at_the_users_line():
    with warnings.catch_warnings(record=True, action="always") as caught, merged_warnings():
        warn("Less accurate.")
    assert [warning.filename for warning in caught] == [__file__]
