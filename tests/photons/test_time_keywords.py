"""The FITS time keywords mean the same in an event file and in a table."""

import warnings
from fractions import Fraction

import numpy as np
import pytest
from astropy.io import fits
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st

import astropy_iau2000 as iau
from astropy_iau2000._formats.fits_time_keywords import read_reference_date
from astropy_iau2000._formats.tables.read.reading import ReadOptions, read_sheet

from .made_up import (
    CLOCK,
    MJDREF,
    START,
    TIMES,
    arrival,
    corrected,
    events,
    intervals,
    table,
    write,
)

NO_MJDREF = {"MJDREFI": None, "MJDREFF": None}
NO_BOUNDS = {"TSTART": None, "TSTOP": None}
PAIRS = np.transpose(np.divmod(TIMES, 1))


def seconds_as_a_table(hdu):
    time = read_sheet(write("table.fits", hdu), ReadOptions()).fields["TIME"].values
    return (time - Time(*MJDREF, format="mjd", scale="tt")).sec


@pytest.mark.parametrize(
    "hdu",
    [
        events(DATEREF="2023-02-25T00:01:09.184", **NO_MJDREF),
        events(MJDREF=60000.0008),
        events(MJDREF=60000.001),
        events(MJDREFF="8.0074074074074D-4"),
        events(TIMES - 2, TIMEZERO=2.0, TIMEOFFS=2.0, **NO_BOUNDS),
        events(TIMES - 2.5, TIMEZERO=2.5, TIMEZERF=0.5, **NO_BOUNDS),
        events(PAIRS, form="2D"),
    ],
)
def test_both_readers_agree(hdu):
    found = corrected(hdu)[1].data["TIME"].reshape(4, -1).sum(axis=1)
    assert abs(found - arrival(TIMES)).max() < 1e-9  # the count's rounding
    assert abs(seconds_as_a_table(hdu) - TIMES).max() < 1e-9


@pytest.mark.parametrize("read", [corrected, seconds_as_a_table])
@pytest.mark.parametrize(
    "cards", [{"MJDREF": 60001.0008}, {"MJDREF": 60000}, {"TIMEZERO": 1.0, "TIMEOFFS": 2.0}]
)
def test_both_readers_refuse_a_contradiction(read, cards):
    with pytest.raises(ValueError, match="disagree"):
        read(events(**cards))


def test_a_missing_part_is_zero():
    hdu = events(TIMES + 69.184, MJDREFF=None, **NO_BOUNDS)
    assert abs(seconds_as_a_table(hdu) - TIMES).max() < 1e-9
    with pytest.warns(iau.InputFileWarning, match="no MJDREFF"):
        found = corrected(hdu)[1].data["TIME"]
    assert abs(found - 69.184 - arrival(TIMES)).max() < 1e-9


@pytest.mark.parametrize("tunit", [None, "d", "s"])
def test_tcuni_is_a_columns_unit(tunit):
    hdu = events(fits.Column("TIME", "D", tunit, array=TIMES / 86400, coord_unit="d"))
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert abs(corrected(hdu)[1].data["TIME"] * 86400 - arrival(TIMES)).max() < 1e-9
        assert abs(seconds_as_a_table(hdu) - TIMES).max() < 1e-9
    assert len(caught) == (2 if tunit == "s" else 0)


@given(st.integers(-10_000, 100_000), st.integers(0, 10**15 - 1))
def test_a_reference_date_keeps_every_digit(day, digits):
    date = read_reference_date({"MJDREFI": day, "MJDREFF": float(f"0.{digits:015d}")}, "")
    assert date.days == day + Fraction(digits, 10**15)


def test_pairs_stay_an_integer_and_a_fraction():
    bounds = [("START", "2D", "s", PAIRS[:2]), ("STOP", "2E", "s", PAIRS[2:])]
    with pytest.warns(iau.InputFileWarning, match="single precision"):
        data = corrected(events(), table("GTI", bounds, CLOCK))[2].data
    whole, fraction = np.vstack([data["START"], data["STOP"]]).T
    assert np.array_equal(whole, arrival(TIMES) // 1)
    assert abs(fraction - arrival(TIMES) % 1).max() < 5e-10


RATES = [("RATE", "E", "count/s", np.ones(3))]


@pytest.mark.parametrize(
    ("hdu", "message"),
    [
        (table("RATE", RATES, CLOCK | {"TIMEZERO": START, "TIMEDEL": 1.0}), "light curve"),
        (table("BINS", RATES, CLOCK | {"TSTART": START, "TIMEDEL": 1.0}), "light curve"),
        (table("EVENTS", [("ARRIVAL", "D", "s", TIMES)], CLOCK), "no column TIME"),
        (events(np.transpose([TIMES, TIMES + 1]), form="2D"), "two times in each row"),
        (events(PAIRS.astype(int), form="2J"), "not a plain count"),
    ],
)
def test_rows_that_cannot_be_corrected_are_refused(hdu, message):
    with pytest.raises(ValueError, match=f"in.evt.*{message}"):
        corrected(hdu, intervals())


def test_an_unnamed_table_without_times_warns():
    photons = table("DATA", [("T", "D", "s", TIMES)], CLOCK)
    with pytest.warns(iau.InputFileWarning, match="DATA.* none of its rows is corrected"):
        corrected(photons, intervals(RA_OBJ=1.0, DEC_OBJ=2.0))


def test_a_timezero_that_the_intervals_already_include_is_not_added():
    with pytest.warns(iau.InputFileWarning, match="GTI.* it is not added"):
        hdus = corrected(events(), intervals(TIMEZERO=START))
    assert abs(hdus[2].data["START"] - arrival(START + 50)) < 1e-9


@pytest.mark.parametrize(
    ("hdus", "message"),
    [
        ((events(TIMEREF="GEO"), intervals(MJDREFI=61000)), "1,000 days from the events"),
        ((events(TIMEREF="GEO"), intervals([0], [10])), "12 days from the events"),
        ((events(TIMEREF="GEO", TIMEZERO=START),), "12 days from its TSTART"),
    ],
)
def test_times_far_from_the_rest_warn(hdus, message):
    with pytest.warns(iau.InputFileWarning, match=message):
        corrected(*hdus)
