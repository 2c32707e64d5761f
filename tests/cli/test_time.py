import re

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time

import astropy_iau2000 as iau
from tests.helpers import outside, reference
from tests.time.residuals import GNSS_COLUMNS

from .samples import AT_SITE, SITE, page

SCALES = ["UTC", "TAI", "GPS", "UT1", "TT", "TCG", "TDB", "TCB", "TCL"]


def readings(run):
    assert run.status == 0, run.err
    return dict(re.findall(r"^(\w+) +(\d{4}-\S+)  JD", run.out, re.MULTILINE))


def apart(first, second):
    return abs(Time(first, scale="tai") - Time(second, scale="tai"))


def test_every_scale_and_the_orientation(cli):
    run = cli("time 2024-03-01T06:00:00")
    shown = readings(run)
    assert list(shown) == SCALES
    assert shown["TAI"] == "2024-03-01T06:00:37.000000000"
    assert shown["GPS"] == "2024-03-01T06:00:18.000000000"
    assert shown["TT"] == "2024-03-01T06:01:09.184000000"
    peer = Time("2024-03-01T06:00:00", precision=9)
    assert apart(shown["TCB"], peer.tcb.isot) < 50 * u.ns  # the error of ERFA's series
    assert apart(shown["UT1"], peer.ut1.isot) < 0.1 * u.ms  # Astropy has no tides
    ut1 = Time(shown["UT1"], scale="tai")
    angle = float(re.search(r"rotation angle +(\S+) deg", run.out)[1])
    assert angle == pytest.approx(np.degrees(erfa.era00(ut1.jd1, ut1.jd2)), abs=1e-9, rel=0)
    assert re.search(r"IERS status +final", run.out)
    assert "the geocentre, for TDB, TCB and TCL" in run.out
    assert run.err == ""


@pytest.mark.parametrize("scale", SCALES[1:])
def test_each_reading_leads_back_to_the_same_instant(cli, scale):
    shown = readings(cli(f"time 2024-03-01T06:00:00 {AT_SITE}"))
    again = readings(cli(f"time {shown[scale]} --scale {scale} {AT_SITE}"))
    assert all(apart(shown[name], again[name]) < 1.1 * u.ns for name in SCALES)  # the last digit


def test_the_site_enters_tdb(cli):
    run = cli(f"time 2024-03-01T06:00:00 {AT_SITE}")
    expected = iau.RelativisticTime("2024-03-01T06:00:00", location=SITE, precision=9)
    assert readings(run)["TDB"] == expected.tdb.isot
    assert readings(run)["TDB"] != readings(cli("time 2024-03-01T06:00:00"))["TDB"]
    assert "lon -70.80680000 deg" in run.out


@pytest.mark.parametrize(
    "typed",
    [
        "2024-03-01 06:00",
        "2024-03-01t06:00:00z",
        "2024-02-29T22:30:00-07:30",
        "2460370.75",
        "60370.25 --time-format mjd",
        "1709272800 --time-format unix",
        "1393308018 --time-format gps",
        "01/03/2024 6:00 AM --date-order dmy",
    ],
)
def test_spellings_of_one_instant(cli, typed):
    assert readings(cli(f"time {typed}"))["UTC"] == "2024-03-01T06:00:00.000000000"


def test_a_leap_second_in_another_zone(cli):
    shown = readings(cli("time 2017-01-01T00:59:60.5+01:00"))
    assert shown["UTC"] == "2016-12-31T23:59:60.500000000"
    assert shown["TAI"] == "2017-01-01T00:00:36.500000000"


@pytest.mark.parametrize(
    "site",
    ["-70:48:24.48,-30:10:09.48,2242", "70.8068W,30.1693S,2.242km", "289.1932,-30d10m09.48s,2242m"],
)
def test_spellings_of_a_site(cli, site):
    place = "lon -70.80680000 deg, lat -30.16930000 deg, height 2242.000 m"
    assert place in cli("time 2024-03-01 --site", site).out


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("tomorrow", "'tomorrow' is not a date"),
        ("2023-02-29", "no real date"),
        ("2023-06-30T23:59:60", "no leap second"),
        ("03/04/2024", "--date-order"),
        ("60370.25", "--time-format"),
        ("2024-03-01T06:00Z --scale tt", "marked as UTC"),
        ("2024-03-01 --site 10,20", "LON,LAT,HEIGHT"),
        ("2024-03-01 --site 10,95,0", "outside -90 to 90"),
        ("2024-03-01 --site 1814.9,-5213.9,-3187.7", "outside"),
        ("2024-03-01 --model 1980", "2006A"),
        ("2024-03-01 --eop absent.txt", "absent.txt does not exist"),
        ("2024-03-01 --ephemeris absent.bsp", "absent.bsp does not exist"),
        ("3024-03-01", "de440"),
        ("2303 453618 --time-format week", "--scale gps|galileo"),
        ("2303 --time-format week --scale gps", "2303:453618.5"),
        ("453618.5 2303 --time-format week --scale gps", "week first"),
        ("2303 453618000 --time-format week --scale gps", "0 to 604800"),
    ],
)
def test_refusals(cli, typed, message):
    assert message in cli(f"time {typed}").error


def test_a_date_past_the_iers_data_warns_once_of_how_much(cli):
    run = cli("time 2090-01-01")
    assert re.search(r"IERS status +extrapolated", run.out)
    assert run.err.count("UT1 may be") == 1
    assert "give --eop" in run.err
    assert run.err.count("leap seconds that are not yet announced") == 1


@pytest.mark.parametrize("scale", ["utc", "tt", "gps", "tcb"])
def test_now_is_the_present_in_any_scale(cli, scale):
    before = Time.now()
    printed = Time(cli(f"time Now --scale {scale}").out.split()[1])
    assert before - 1 * u.ms < printed < Time.now() + 1 * u.ms


def test_unix_time_is_not_stretched_on_the_day_of_a_leap_second(cli):
    assert "UTC  2016-12-31T23:00:00.000000000" in cli("time 1483225200 --time-format unix").out


def test_the_users_own_iers_table(cli):
    run = cli("time 2011-07-20 --eop", outside("finals.daily"))
    assert re.search(r"IERS status +predicted\nIERS table +finals.daily", run.out)
    assert "dX = 0.000" in run.out
    assert "IAU 1980" in run.err


def test_the_examples(run_examples):
    printed = run_examples("time")[0].out.splitlines()
    steady = [line for line in printed if line.startswith(("UTC", "GPS", "TDB", "TCL", "Place"))]
    assert len(steady) == 5
    assert all(line[:34] in page("time") for line in steady)


def test_the_satellite_systems_in_and_out(cli):
    row = reference("gnss_times.csv")[2]  # inside a leap second
    printed = cli(f"time {row['utc']}").out
    for system, column in GNSS_COLUMNS.items():
        text, week, seconds = (row[column + part] for part in ("", "_week", "_seconds"))
        assert re.search(rf"(?im)^  {system} +{text}0+  week +{week} +{seconds}0+ s$", printed)
        for typed in (text, f"{week} {seconds} --time-format week"):
            assert readings(cli(f"time {typed} --scale {system}"))["UTC"] == row["utc"] + "0" * 6


def test_a_week_that_may_have_rolled_over(cli):
    run = cli("time 255:453618 --time-format week --scale gps")
    assert readings(run)["GPS"].startswith("1984-11-30T06:00:18")
    assert "week 255 is ambiguous" in run.err
    assert re.search(r"Galileo .* before week 0", run.out)


@pytest.mark.parametrize("utc", ["1964-12-31T23:59:60.05", "1968-01-31T18:00:00.00"])
def test_a_day_with_one_of_utcs_small_steps_is_printed_as_it_was_typed(cli, utc):
    assert readings(cli(f"time {utc}"))["UTC"] == utc + "0" * 7
