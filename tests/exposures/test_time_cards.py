"""Every header here describes the same exposure, so each must give its middle or say why not."""

import bz2
import gzip
import re

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time
from hypothesis import given, settings
from hypothesis import strategies as st

from .night import (
    END,
    LST,
    MID,
    MIDDLE,
    MJD,
    PLACE,
    POSITION,
    START,
    TIME,
    header,
    image,
    read,
    seconds_off,
)

DAY = {"DATE-OBS": "2024-03-01", "EXPTIME": 600}
HALF = 300 / 86400
JD = MJD + 2400000.5


@pytest.fixture
def exposure(tmp_path):
    return lambda cards, **options: read(
        image(tmp_path / "a.fits", POSITION, PLACE, cards), **options
    )


AGREEING = {
    **{
        key: {"DATE-OBS": START, key: 600}
        for key in ("ITIME", "ELAPTIME", "ELAPSED", "EXP_TIME", "EXPOSED")
    },
    **{key: DAY | {key: "06:00:00"} for key in ("UT-MID", "UTMIDDLE")},
    **{key: DAY | {key: "05:55:00.0"} for key in ("UT-TIME", "UTSTART", "UTC-OBS", "UT", "UTC")},
    "DATE-MID": {"DATE-MID": MID},
    "UTMJD": {"UTMJD": MJD - HALF, "EXPOSED": 600},
    "JD-": {"JD-OBS": JD - HALF, "JD-END": JD + HALF},
    "end alone": {"DATE-END": END, "EXPTIME": 600},
    "milliseconds": {"DATE-OBS": START, "ITIME": (600000, "Integration time [ms]")},
    "minutes": {"DATE-OBS": START, "EXPOSURE": (10, "Exposure time minutes")},
    "per ms": {"DATE-OBS": START, "EXPTIME": (6e5, "Exposure time/ms")},
    "hundredths": {"DATE-OBS": START, "EXPTIME": (6e4, "Exposure time (1/100 s)")},
    "seconds first": {"DATE-OBS": START, "EXPTIME": (600, "[s] shutter's time, 10 minutes")},
    "blade": TIME | {"SHUTOPEN": (0.0, "Shutter blade opening time (msec)")},
    "ESO's early UTC": TIME | {"UTC": 21230.0, "TM-START": 0},
    "no date": {"DATE-OBS": "1900-01-01", "TM-START": 21300, "MJD-OBS": MJD - HALF, "EXPTIME": 600},
    "old ESO": {"DATE-OBS": "2024-03-01", "TM_START": 21300, "TM_END": 21900},
    "SDSS imaging": DAY | {"TAIHMS": "05:55:37.00"},
    "the end's own day": {"DATE-END": "2024-03-01", "TIME-END": "06:05:00", "EXPTIME": 600},
    "not minutes": {"DATE-OBS": START, "EXPTIME": (600, "Minimum of exposure times")},
    "TIMEUNIT": {"DATE-OBS": START, "XPOSURE": 600 / 86400, "TIMEUNIT": "d"},
    "co-adds": {"DATE-OBS": START, "ITIME": 60, "COADDS": 10},
    "ESO infrared": {"DATE-OBS": START, "EXPTIME": 60, "ESO DET DIT": 60, "ESO DET NDIT": 10},
    "cut short": {"DATE-OBS": START, "EXPTIME": (900, "Requested time"), "ELAPSED": 600},
    "comment mid": {"DATE-OBS": (MID, "UTC at mid-exposure"), "EXPTIME": 600},
    "twin MJD": {"DATE-OBS": (MID, "at mid-exposure"), "MJD-OBS": MJD + 1e-9, "EXPTIME": 600},
    "comment end": DAY | {"TIME-OBS": ("06:05:00", "UT at end of exposure")},
    "front-end": {"DATE-OBS": (START, "UTC from the GPS front-end clock"), "EXPTIME": 600},
    "not the middle": {"DATE-OBS": (START, "start, not the middle"), "EXPTIME": 600},
    "Greenwich": {"DATE-OBS": (START, "Greenwich Mean Time"), "EXPTIME": 600},
    "TAI by comment": {"DATE-OBS": ("2024-03-01T05:55:37", "TAI date at start"), "EXPTIME": 600},
    "TAI and UTC": TIME
    | {"DATE-OBS": "2024-03-01T05:55:37", "TIMESYS": "TAI", "UTMIDDLE": "06:00:00"},
    "TT and UTC": TIME
    | {"DATE-OBS": "2024-03-01T05:56:09.184", "TIMESYS": "TT", "UTEND": "06:05:00"},
    "SDSS": {"TAI-BEG": MJD * 86400 - 263, "EXPTIME": 600, "MJD": 60370},
    "zone in comment": {"DATE-OBS": ("2024-03-01T02:55:00", "local time (UTC-3)"), "EXPTIME": 600},
    "zone in value": {"DATE-OBS": "2024-03-01T02:55:00-03:00", "EXPTIME": 600},
    "NINA": TIME
    | {"DATE-LOC": ("2024-03-01T02:55:00", "Time of observation (local)"), "DATE-AVG": MID},
    "odd joint": {"DATE-OBS": "2024-03-01-05:55:00.000", "EXPTIME": "600.00", "MJD-OBS": ""},
    "AAT": {"UTDATE": "2024:03:01", "UTSTART": "05:55:00", "UTEND": "06:05:00"},
    "hours": DAY | {"UT-OBS": (5 + 55 / 60, "[h]")},
    "ESO seconds": TIME | {"UTC": (21291.0, "05:54:51.000 UTC at start (sec)")},
    "day number": DAY | {"UT": "05:55:00", "MJD-OBS": 60370.0},
    "Subaru": DAY
    | {"UT": "06:00:00", "UT-STR": "05:55:00", "UT-END": "06:05:00", "MJD": MJD + 1e-9},
    "SOPHIE": {"OHP OBS DATE START": START, "OHP CCD DKTM": 600, "SITENAME": "ctio"},
    "CHIRON": {"UTSHUT": START, "EXPTIME": 600, "EMMNWOB": "0000-00-00T00:00:00.000"},
    "HJD beside": TIME | {"HJD-OBS": JD + 0.004, "BJD": JD + 0.005, "JD-HELIO": JD + 0.004},
    "TSTART": {"TSTART": 5 + 55 / 60, "TSTOP": 6 + 5 / 60, "MJDREF": 60370, "TIMEUNIT": "h"},
    "end repeated": TIME | {"DATE-OBS": (START, "start"), "DATE-END": START},
    "mean Julian day": DAY | {"MJD_OBS": (MJD - HALF, "Mean Julian day of observation")},
    "a middle at the start": DAY | {"UT": ("05:55:00", "UTC (middle)"), "UT-STR": "05:55:00"},
    "a middle before the end": {
        "MJD-OBS": (MJD - HALF, "midtime"),
        "DATE-END": END,
        "EXPTIME": 600,
    },
    "a JD at the middle": TIME | {"JD": JD + 1e-9},
    "DATE": {"DATE": ("2024-03-01", "UT date of observation"), "UT": "05:55:00", "EXPTIME": 600},
    "a sequence": TIME | {"NEXP": 4},
    "a stack": {"DATE-OBS": START, "DATE-AVG": MID, "DATE-END": END, "EXPTIME": 240},
    "the evening's date": TIME | {"OBSDATE": "2024-02-29", "UT": "05:55:00"},
    **{
        dit: {"DATE-OBS": START, "EXPTIME": 60, dit: 60, ndit: 10}
        for dit, ndit in (
            ("ESO DET SEQ1 DIT", "ESO DET NDIT"),
            ("ESO DET2 SEQ1 DIT", "ESO DET2 NDIT"),
            ("ESO DET WIN1 DIT1", "ESO DET WIN1 NDIT"),
        )
    },
    "ESO's total": TIME | {"ESO DET DIT": 60, "ESO DET NDIT": 10},
    "per co-add": {"DATE-OBS": START, "EXPTIME": (60, "seconds per coadd"), "COADDS": 10},
    "SharpCap": {"DATE-OBS": (END, "System Clock:Frame Received"), "EXPOSURE": 600},
    "part of a day": DAY | {"TIME-OBS": (0.25, "decimal part of day (mid-UT)")},
    "MIDAS": DAY | {"MJD-OBS": MJD - HALF, "UTC": 21230.0},
    "approximate": TIME | {"TIMESYS": "UTC approximate"},
    "an end after the readout": TIME | {"EXPTIME": (600, "Measured time"), "UTCEND": "06:05:50"},
    "rubbish TSTART": TIME | {"TSTART": 1e15, "MJDREF": 60370},
    "rubbish MJD": TIME | {"MJD-OBS": 2965661.58},
}


@pytest.mark.parametrize("name", AGREEING)
def test_cards_that_agree(exposure, name):
    table, warned = exposure(AGREEING[name])
    assert seconds_off(table) < 1e-3  # a JD in one double, and the nudges above
    assert warned == ""


def test_an_exposure_across_midnight(exposure):
    cards = {"DATE-OBS": "2024-02-29", "UTSTART": "23:58:00", "UTEND": "00:08:00", "UT": "23:57:55"}
    table, warned = exposure(cards)
    assert (seconds_off(table, Time("2024-03-01T00:03")) < 1e-6, warned) == (True, "")
    assert table["length"].value == [600]


def test_start_and_end_about_a_leap_second(exposure):
    cards = {"DATE-BEG": "2016-12-31T23:59:00", "DATE-END": "2017-01-01T00:03:00", "EXPTIME": 100}
    table, _ = exposure(cards, source=None, site="paranal")
    assert seconds_off(table, Time("2017-01-01T00:00:59.5")) < 1e-6


@pytest.mark.parametrize(
    ("cards", "size"),
    [
        ({"DATE-OBS": START, "DATE-END": END, "EXPTIME": 500}, "50.0 s apart"),
        ({"DATE-OBS": START, "DATE-AVG": MID, "EXPTIME": 60, "NCOMBINE": 9}, "270.0 s apart"),
        (TIME | {"ELAPSED": 640}, "20.0 s apart"),
        (TIME | {"MJD-OBS": round(MJD - HALF - 5 / 86400, 4)}, ""),
        (TIME | {"UTSTART": "05:55:00", "UT": "05:54:00"}, "60.0 s apart"),
        (TIME | {"NCOMBINE": 3}, "sum of frames"),
        (TIME | {"NUMKIN": 3}, "sum of frames"),
        (TIME | {"DATE-END": "2024-03-02T06:05:00", "UTEND": "06:05:00"}, ""),
        (TIME | {"UTCEND": "06:05:50"}, "25.0 s apart"),
        ({"DATE-OBS": START, "UTEND": "06:05:00", "EXPOSED": 500}, "50.0 s apart"),
        (TIME | {"EXPTIME": (600, "measured"), "UTCEND": "06:08:00"}, "90.0 s apart"),
        (
            TIME | {"DATE-OBS": ("2024-03-01T05:55:37", "TAI"), "MJD-OBS": MJD - 263 / 86400},
            "37.0 s apart",
        ),
        (TIME | {"NCOADDS": 2}, "300.0 s apart"),
        # One odd card, of each kind, does not veto the rest.
        (TIME | {"MJD-OBS": 60370.5}, "21900.0 s apart"),
        (TIME | {"UT": "02:55:00"}, "10800.0 s apart"),
        (TIME | {"UTSTART": "05:58:00"}, "180.0 s apart"),
        (TIME | {"UTEND": "06:08:00"}, "90.0 s apart"),
        (TIME | {"UTMIDDLE": "06:01:00"}, "60.0 s apart"),
        (TIME | {"DATE-END": "2024-03-01T05:50:00"}, "900.0 s apart"),
        (TIME | {"DATE-END": "2024-03-01T05:58:00"}, "420.0 s apart"),
        (TIME | {"DATE-END": "2024-03-02T06:05:00"}, "86400.0 s apart"),
        (TIME | {"DATE-END": END, "EXPTIME": 2}, "299.0 s apart"),
        (TIME | {"DATE-AVG": "2024-03-01T06:10:00"}, "600.0 s apart"),
        (TIME | {"MJD-OBS": (MJD - HALF, "at mid-exposure")}, "300.0 s apart"),
        ({"DATE-OBS": START, "XPOSURE": 500, "TELAPSE": 600}, "50.0 s apart"),
        ({"DATE-OBS": START, "EXPTIME": 60, "COADDS": 10}, "270.0 s apart"),
        ({"DATE-OBS": START, "UTEND": "06:05:00", "ITIME": 50, "COADDS": 10}, "50.0 s apart"),
        ({"DATE-BEG": START, "DATE-END": END, "EXPTIME": (900, "requested")}, "150.0 s apart"),
        (TIME | {"DATE-OBS": ("2024-03-01T05:55:18", "GPS time")}, "18 s from UTC"),
        (TIME | {"JD_FW0": JD - 20 / 86400}, "20.0 s from the one that is used"),
        (TIME | {"DATE-OBS": (START, "UTC"), "TIMESYS": "TAI"}, "TIMESYS says TAI"),
    ],
)
def test_cards_that_differ_are_warned_of_with_the_size(exposure, cards, size):
    table, warned = exposure(cards)
    assert seconds_off(table) < 1e-3
    assert size in warned
    assert bool(warned) == bool(size)


@pytest.mark.parametrize(
    ("cards", "named"),
    [
        ({"DATE-END": "2024-03-05T06:05:00", "MJDEND": MJD + 4}, "no single middle"),
        ({"DATE-OBS": (START, "local time")}, "local time.*utc_offset=-3"),
        ({"DATE-OBS": (START, "barycentric date")}, "already barycentric"),
        ({"DATE-OBS": None, "HJD": JD}, "already heliocentric"),
        ({"TIMEREF": "SOLARSYSTEM"}, "already barycentric"),
        ({"TREFPOS": "MARS"}, "not the observer's"),
        ({"TELESCOP": "HST"}, "not on the ground"),
        ({"EXPTIME": -5}, "not the length"),
    ],
)
def test_headers_with_no_good_reading_are_refused(exposure, cards, named):
    with pytest.raises(ValueError, match=named):
        exposure(TIME | cards)


@pytest.mark.parametrize(
    ("cards", "stamp"),
    [
        ({"DATE-BEG": START, "DATE-AVG": "2024-03-01T06:00:09"}, "start"),
        ({"DATE-BEG": "2024-03-01T05:54:00", "DATE-END": END}, "end"),
        ({"DATE-OBS": MID}, "middle"),
    ],
)
def test_stamp_picks_the_card(exposure, cards, stamp):
    table, warned = exposure(cards | {"EXPTIME": 600}, stamp=stamp)
    assert (seconds_off(table) < 1e-6, warned) == (True, "")


@pytest.mark.parametrize(
    "cards",
    [{"DATE-BEG": START}, {"DATE-OBS": (START, "start")}, {"DATE-OBS": START, "DATE-AVG": MID}],
)
def test_stamp_relabels_no_card(exposure, cards):
    with pytest.raises(ValueError, match="asks for the end"):
        exposure(cards | {"EXPTIME": 600}, stamp="end")


@pytest.mark.parametrize(
    "cards",
    [
        {"JD_FW0": JD - 31 / 86400, "JD_FW1": JD - 30 / 86400, "JD_FW2": JD},
        {"EMMNWOB": "2024-03-01T05:59:30"},
        {"MIDPOINT": ("05:59:30", "flux-weighted midpoint"), "DATE-MID": (MID, "unweighted")},
        {"ESO INS DET1 TMMEAN": 0.45},
        {"ESO OCS EM OBJ0 TMMEAN": 0.45},
        {"TNG EXP_METER_A EXP CENTROID": 0.45, "OBSERVAT": "ctio"},
        {"CARACAL TMEAN": 270.0},
    ],
)
def test_the_flux_weighted_middle(exposure, cards):
    table, warned = exposure(TIME | cards, weighted=True)
    assert (seconds_off(table, Time("2024-03-01T05:59:30")) < 1e-3, warned) == (True, "")
    assert seconds_off(exposure(TIME | cards)[0]) < 1e-3


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    st.sampled_from(["DATE-OBS", "MJD-OBS", "UTSTART"]),
    st.integers(20, 40_000),
    st.sampled_from([-1, 1]),
)
def test_the_sidereal_time_shows_which_clock_is_wrong(odd, error, sign):
    wrong = Time(MJD - HALF, sign * error / 86400, format="mjd")
    cards = TIME | {"MJD-OBS": MJD - HALF, "UTSTART": "05:55:00", "LST": (LST, "at start")}
    cards[odd] = {"DATE-OBS": wrong.isot, "MJD-OBS": wrong.mjd, "UTSTART": wrong.isot[11:]}[odd]
    table, warned = read(header(cards | POSITION | PLACE))
    assert seconds_off(table) < 1e-3
    assert ("does not fit the sidereal time" in warned) == (odd == "DATE-OBS")
    assert "time_column" not in warned


def test_the_sidereal_time_can_favour_the_clock_that_completes_date_obs(exposure):
    table, warned = exposure(DAY | {"UT": "05:55:00", "MJD-OBS": MJD - 235 / 86400, "LST": LST})
    assert seconds_off(table) < 1e-6
    assert "65.0 s from it" in warned


def test_a_clock_that_the_sidereal_time_confirms_is_not_taken_for_local(exposure):
    """At 6.5 deg east with the sign reversed, UTC-1 also fits, but only to eight minutes."""
    sidereal = Time(START).sidereal_time("mean", "6.5d").hour
    site = {"SITELONG": -6.5, "SITELAT": 53.2, "LST": f"{int(sidereal)}:{sidereal % 1 * 60:.2f}"}
    table, warned = exposure(TIME | site | {"DEC": "+70:00:00"})
    assert seconds_off(table) < 1e-6
    assert "positive to the west" in warned


def test_the_telescopes_clock_does_not_win_by_the_sidereal_time_that_is_read_with_it(exposure):
    cards = {"DATE-OBS": "2024-03-01T05:56:00", "UT": "05:55:00", "LST": LST, "EXPTIME": 480}
    table, warned = exposure(cards)
    assert seconds_off(table) < 1e-6
    assert "60.0 s apart" in warned
    assert "time_column" not in warned


@pytest.mark.parametrize(
    "cards",
    [
        {"SHUTOPEN": "2024-03-02T05:55:00", "MJD-OBS": MJD - HALF},
        {"DATE-OBS": "2024-03-02T05:55:00", "MJD": MJD - HALF},
        {"DATE-OBS": "2024-03-02T05:55:00", "MJD": MJD - HALF, "NCOMBINE": 2},
    ],
)
def test_the_sidereal_time_shows_which_date_is_a_day_out(exposure, cards):
    table, warned = exposure(cards | {"LST": (LST, "at start"), "EXPTIME": 600})
    assert seconds_off(table) < 1e-3
    assert "86400.0 s from it" in warned


@pytest.mark.parametrize(
    ("cards", "other_middle"),
    [
        (TIME | {"UTEND": "06:08:00"}, 90),
        (TIME | {"DATE-END": "2024-03-01T06:08:00"}, 0),
        (TIME | {"DATE-END": END, "MJD-OBS": MJD - 500 / 86400}, -200),
        (TIME | {"DATE-AVG": "2024-03-01T06:01:00", "ELAPSED": 500}, -50),
        (
            {"INSTRUME": "SPIRou", "MJDATE": MJD - 3 * HALF, "MJDEND": MJD + HALF, "ITIME": 600},
            -600,
        ),
    ],
)
def test_the_options_in_a_warning_give_the_other_middle(exposure, cards, other_middle):
    offered = re.findall(r"(\w+)=(?:'(.+?)'|([\d.]*\d))", exposure(cards)[1])
    table, _ = exposure(cards, **{name: text or float(number) for name, text, number in offered})
    assert (table["middle"][0] - MIDDLE).sec == pytest.approx(other_middle, abs=1e-3)


def test_a_start_that_does_not_fit_the_sky_yields_to_one_that_does(exposure):
    cards = TIME | {"DATE-OBS": "2024-03-01T17:55:00", "MJD-OBS": MJD - HALF, "OBSERVAT": "ctio"}
    table, warned = exposure(cards)
    assert seconds_off(table) < 1e-3
    assert "DATE-OBS = 2024-03-01T17:55:00 does not fit the sky" in warned


@pytest.mark.parametrize(
    "cards", [{"UTEND": "06:05:00"}, {"DATE-END": END, "EXPTIME": 500}, {"DIT": 60, "NDIT": 10}]
)
def test_naming_a_start_keeps_the_end_and_the_count_of_frames(exposure, cards):
    starts = {"DATE-OBS": "2024-03-01T05:50:00", "UTSTART": "05:55:00"}
    assert seconds_off(exposure(starts | cards, time_column="UTSTART")[0]) < 1e-6


def test_the_sidereal_time_shows_the_date_of_the_evening(exposure):
    cards = {"DATE-OBS": "2024-02-29", "UT": "05:55:00", "LST": LST, "EXPTIME": 600}
    assert "may be a day out" in exposure(cards)[1]


def test_a_date_with_few_digits_is_warned_of(exposure):
    assert "may be 432 s out" in exposure({"MJD-AVG": 60370.26})[1]


def test_a_named_card_of_seconds_is_no_mjd(exposure):
    table, _ = exposure(DAY | {"T0": (21300, "start (sec. UT)")}, time_column="T0")
    assert seconds_off(table) < 1e-6
    with pytest.raises(ValueError, match="time_format="):
        exposure(DAY | {"T0": 21300}, time_column="T0")


def test_a_card_named_for_one_file_does_not_stop_the_night(tmp_path):
    files = TIME, TIME | {"DATE-OBS": END, "MJD-OBS": MJD - HALF}
    paths = [image(tmp_path / f"{n}.fits", POSITION, PLACE, cards) for n, cards in enumerate(files)]
    table, warned = read(paths, time_column="MJD-OBS")
    assert seconds_off(table) < 1e-3
    assert "0.fits: it has no MJD-OBS" in warned


def test_weighted_says_where_there_is_none(exposure):
    assert "no flux-weighted middle" in exposure(TIME, weighted=True)[1]


@settings(max_examples=20, derandomize=True, deadline=None)
@given(
    st.sets(
        st.sampled_from(["DATE-BEG", "UTSTART", "JD-OBS", "DATE-AVG", "UTMIDDLE", "MJD-END"]),
        min_size=1,
    ),
    st.integers(-18000, 3000),
    st.integers(2, 3000),
)
def test_any_choice_of_cards_gives_the_same_middle(tmp_path_factory, keys, shift, length):
    start, middle, end = Time(
        MJD, (shift + np.array([-0.5, 0, 0.5]) * length) / 86400, format="mjd"
    )
    every = {"DATE-BEG": start.isot, "UTSTART": start.isot[11:], "JD-OBS": start.jd}
    every |= {"DATE-AVG": middle.isot, "UTMIDDLE": middle.isot[11:], "MJD-END": end.mjd}
    cards = {key: every[key] for key in keys} | {"UT-DATE": start.isot[:10], "EXPTIME": length}
    table, warned = read(image(tmp_path_factory.mktemp("a") / "a.fits", POSITION, PLACE, cards))
    assert (seconds_off(table, middle) < 1e-3, warned) == (True, "")


@pytest.mark.parametrize("zipper", [gzip, bz2])
def test_zipped_files(tmp_path, zipper):
    image(tmp_path / "a.fits", TIME, POSITION, PLACE)
    (tmp_path / "b").write_bytes(zipper.compress((tmp_path / "a.fits").read_bytes()))
    assert seconds_off(read(tmp_path / "b")[0]) < 1e-6


def test_a_tile_compressed_image_with_a_catalogue_after_it(tmp_path):
    packed = fits.CompImageHDU(np.zeros((4, 4), "i2"), header(TIME | POSITION | PLACE))
    stars = fits.table_to_hdu(Table({"x": [1.0], "mjd": [1.0]}))
    fits.HDUList([fits.PrimaryHDU(), packed, stars]).writeto(tmp_path / "a.fits.fz")
    assert seconds_off(read(tmp_path / "a.fits.fz")[0], MIDDLE) < 1e-6


@pytest.mark.parametrize(
    ("comment", "seconds"),
    [
        ("Temps d'exposition en seconde", 1),
        ("of the CCD A/D", 1),
        ("chip D", 1),
        ("exposure (H band)", 1),
        ("Exposure time, day or night", 1),
        ("[h] exposure", 3600),
        ("exposure in d", 86400),
        ("in day units", 86400),
    ],
)
def test_only_a_unit_in_a_comment_is_taken_for_one(exposure, comment, seconds):
    table, warned = exposure({"DATE-OBS": START, "EXPTIME": (600 / seconds, comment)})
    assert (seconds_off(table) < 1e-6, warned) == (True, "")
