"""Every spelling of a date gives the instant that Python's own calendar gives."""

import datetime

import numpy as np
import pytest
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st

from astropy_iau2000._formats import synonyms
from astropy_iau2000._formats.tables.columns.dates import julian_dates, read_calendar
from astropy_iau2000._formats.tables.columns.times import TimeOptions, read_times
from astropy_iau2000._formats.tables.sheet import Field, Sheet, text_array

SPELLINGS = [
    "%Y-%m-%dT%H:%M:%S",
    "%Y-%jT%H:%M:%S",
    "%Y/%j %H:%M:%S",
    "%Y:%j:%H:%M:%S",
    "%a, %d %b %Y %H:%M:%S GMT",
    "%A %d %B %Y, %H:%M:%S",
    "%a %Y-%m-%d %H:%M:%S",
    "%a %b %d %H:%M:%S %Y",
    "%a %b %d %H:%M:%S UTC %Y",
    "%d %b %Y %H:%M: %S.0",
]
MOMENTS = st.datetimes(datetime.datetime(1900, 1, 1), datetime.datetime(2100, 1, 1))


def read(text):
    cells = text_array([text])
    return Time(*julian_dates(read_calendar(cells, None), cells, "tt"), format="jd", scale="tt")[0]


@given(MOMENTS, st.sampled_from(SPELLINGS))
def test_spellings(moment, spelling):
    expected = Time(moment.replace(microsecond=0), scale="tt")
    assert abs((read(moment.strftime(spelling)) - expected).sec) < 1e-9


@pytest.mark.parametrize("text", ["2017-09-03.9710173", "2017 Sep 3.9710173", "2017 09 03.9710173"])
def test_a_decimal_day(text):
    assert abs((read(text) - Time(57999, 0.9710173, format="mjd", scale="tt")).sec) < 1e-9


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2023-366T00:00:00", "no real date"),
        ("2024-000T00:00:00", "no real date"),
        ("Mon 2017-09-03 12:00", "weekday that is not that of its date"),
    ],
)
def test_impossible_dates(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize("unix", [1483142400, 1483185600, 1483228799.5, 1483228800, 1709272800.25])
def test_unix_time_has_86400_seconds_even_on_the_day_of_a_leap_second(unix):
    sheet = Sheet("", {"unix": Field(np.array([unix], float))})
    expected = Time(datetime.datetime.fromtimestamp(unix, datetime.UTC))
    assert abs((read_times(sheet, TimeOptions()).time[0] - expected).sec) < 1e-9


def test_a_name_means_one_frame_and_one_scale_in_every_kind_of_file():
    assert synonyms.frame_named("ITRF-2014") == synonyms.frame_named("IGS20") == "itrf"
    assert synonyms.frame_named("MOON_PA") == "moon_pa"
    assert synonyms.frame_named("B1950") is None
    for word in synonyms.SCALES_IN_FITS.keys() & synonyms.SCALES_IN_ORBIT_FILES.keys():
        assert synonyms.SCALES_IN_FITS[word] == synonyms.SCALES_IN_ORBIT_FILES[word]
