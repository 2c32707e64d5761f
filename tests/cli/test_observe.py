"""``iau2000 observe`` against the library."""

import sys
from pathlib import Path

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import SkyCoord
from astropy.table import Table
from astropy.time import Time
from astropy.utils import iers

import astropy_iau2000 as iau
from astropy_iau2000._cli import sky_plot
from astropy_iau2000._cli.schedule import Span

from .samples import AT_SITE, OF_STAR, SITE, STAR, write

HOURS = "--start 2024-03-01T06:00:00 --stop 2024-03-01T08:00:00 --step 1h"
DAY = "--start 2024-03-01 --rise-set"
TIMES = Time(["2024-03-01T06:00:00", "2024-03-01T07:00:00", "2024-03-01T08:00:00"])


@pytest.fixture
def orbit(cli):
    """Ten minutes of a straight line, far above the north pole."""
    head = "CCSDS_OEM_VERS = 2.0\nCREATION_DATE = 2024-01-01T00:00:00\nORIGINATOR = TEST\n"
    meta = (
        "META_START\nOBJECT_NAME = PROBE\nOBJECT_ID = 1\nCENTER_NAME = EARTH\nREF_FRAME = GCRF\n"
        "TIME_SYSTEM = UTC\nSTART_TIME = 2024-03-01T06:00:00\nSTOP_TIME = 2024-03-01T06:10:00\n"
        "META_STOP\n"
    )
    rows = (f"2024-03-01T06:{minute:02}:00 {60 * minute} 0 300000 1 0 0\n" for minute in range(11))
    return write("track.oem", head + meta + "".join(rows))


def assert_columns(table, seen, **weather):
    expected = {"ra": seen.astrometric.ra, "dec": seen.astrometric.dec, "shift": seen.shift}
    expected |= {"ra_apparent": seen.apparent.ra, "dec_apparent": seen.apparent.dec}
    if "alt" in table.colnames:
        expected |= {"alt": seen.altaz(**weather).alt, "az": seen.altaz(**weather).az}
    if "light_time" in table.colnames:
        expected |= {"light_time": seen.light_time, "range": seen.range}
    assert set(table.colnames) == {"time", "jd", "hidden", *expected}
    for name, values in expected.items():
        assert u.allclose(table[name].quantity, values, rtol=1e-11)  # the times' rounding


def test_the_examples_run(orbit, run_examples):
    pytest.importorskip("matplotlib")
    run_examples("observe")


def test_a_body(cli):
    table = cli(f"observe Mars {AT_SITE} {HOURS} --pressure 780 --humidity 0.4").table
    assert list(table["time"]) == [f"{time}000000" for time in TIMES.isot]
    assert np.all(abs(table["jd"] - TIMES) < 20 * u.ps)
    assert {"alt", "light_time"} < set(table.colnames)
    seen = iau.observe("mars", TIMES, SITE)
    assert_columns(table, seen, pressure=780 * u.hPa, relative_humidity=0.4)
    assert table.meta["target"] == "mars"
    assert table.meta["weather"] == "pressure 780.0 hPa, relative_humidity 0.4"


@pytest.mark.parametrize("label", ["", "HD10700"])
def test_a_star(cli, label):
    table = cli(f"observe {label} {OF_STAR} --rv 12 --epoch 2016 {AT_SITE} {HOURS}").table
    epoch = Time(2016, format="jyear")
    star = SkyCoord(STAR.ra, STAR.dec, radial_velocity=12 * u.km / u.s, obstime=epoch)
    assert_columns(table, iau.observe(star, TIMES, SITE))
    assert table.meta["target"].startswith(label)


def test_an_orbit_as_the_target_and_as_the_observer(cli, orbit):
    track, time = iau.Trajectory.read(orbit), Time("2024-03-01T06:05:00")
    table = cli(f"observe {orbit} --object probe {AT_SITE} --start {time}").table
    assert_columns(table, iau.observe(track, time, SITE))
    table = cli(f"observe moon --observer {orbit} --start {time}").table
    assert_columns(table, iau.observe("moon", time, track))
    assert table.meta["site"] == "PROBE in track.oem"
    assert "leaves the target" in cli(f"observe {orbit} {AT_SITE} --start 2024-03-01T06:00").error
    assert "is an input" in cli(f"observe {orbit} {AT_SITE} --start {time} -o {orbit}").error


def test_refraction_near_the_horizon_is_remarked(cli):
    air = f"{AT_SITE} --pressure 780 --wavelength 550nm"
    assert "11 arcmin" in cli(f"observe sun {air} --start 2024-03-01T23:10").err
    assert cli(f"observe sun {air} --start 2024-03-01T20:00").err == ""


def test_other_observers(cli):
    assert "alt" not in cli(f"observe moon --site geocentre {HOURS}").table.colnames
    table = cli(f"observe earth --moon-site -20,45,-2km {HOURS}").table
    site = iau.MoonME(lon=-20 * u.deg, lat=45 * u.deg, distance=1735.4 * u.km)
    assert "alt" in table.colnames
    assert_columns(table, iau.observe("earth", TIMES, site))


@pytest.mark.parametrize("form", ["csv", "fits"])
def test_an_eclipse_in_other_formats(cli, form):
    times = "--start 2024-04-08T17:17:20 --stop 2024-04-08T19:00 --step 60m"
    run = cli(f"observe sun --site -104.14,25.29,0 {times} -o sun.{form}")
    assert "disc of the Moon" in run.err
    assert [str(cell) for cell in Table.read(f"sun.{form}")["hidden"]] == ["False", "True"]


@pytest.mark.parametrize(
    ("start", "stop", "step", "clocks"),
    [
        ("23:00:00", "01:30", "1h", ["23:00:00.0", "00:00:00.0", "01:00:00.0"]),
        ("23:59:59", "00:00", "1", ["23:59:59.0", "23:59:60.0", "00:00:00.0"]),
        ("23:59:60", "00:01", "30s", ["23:59:60.0", "00:00:29.0", "00:00:59.0"]),
        (
            "23:59:60.8",
            "00:00:00.1",
            "0.1",
            ["23:59:60.8", "23:59:60.9", "00:00:00.0", "00:00:00.1"],
        ),
    ],
)
def test_steps_across_a_leap_second(cli, start, stop, step, clocks):
    times = f"--start 2016-12-31T{start} --stop 2017-01-01T{stop} --step {step}"
    table = cli(f"observe mars {AT_SITE} {times}").table
    assert [time[11:21] for time in table["time"]] == clocks


@pytest.mark.parametrize(("scale", "stored", "ahead"), [("gps", "tai", 19), ("tdb", "tdb", 0)])
def test_times_stay_in_their_scale(cli, scale, stored, ahead):
    lines = cli(f"observe mars {AT_SITE} {HOURS} --scale {scale} --format csv").out.splitlines()
    assert lines[0].startswith(f"time [{scale}],jd [{stored}],ra [deg],")
    time, _, ra = lines[2].split(",")[:3]
    assert time == "2024-03-01T07:00:00.000000000"
    seen = iau.observe("mars", Time(time, scale=stored) + ahead * u.s, SITE)
    assert np.isclose(float(ra), seen.astrometric.ra.deg, rtol=0, atol=1e-11)


@pytest.mark.parametrize("form", ["ecsv", "fits", "csv"])
def test_twilight(cli, form):
    assert cli(f"observe sun {AT_SITE} {DAY} --horizon -18 -o sun.{form}").err == ""
    table = Table.read(f"sun.{form}")
    expected = iau.rise_set("sun", "2024-03-01", "2024-03-02", SITE, horizon=-18 * u.deg)
    assert list(table["kind"]) == list(expected["kind"]) == ["set", "rise", "transit"]
    assert np.all(abs(Time(list(table["time"])) - expected["time"]) < 1 * u.us)
    if form == "ecsv":
        assert (table.meta["horizon"], table.meta["up_at_start"]) == ("-18 deg", True)
        assert u.allclose(table["az"].quantity, expected["az"])


@pytest.mark.parametrize("form", ["ecsv", "fits", "csv"])
def test_a_target_without_events_is_explained(cli, orbit, form):
    span = "--start 2024-03-01T06:00 --stop 2024-03-01T06:10"
    run = cli(f"observe {orbit} {AT_SITE} {span} --rise-set -o none.{form}")
    assert "it is down for all of this time" in run.err
    assert len(Table.read(f"none.{form}")) == 0


def test_events_in_gps_time(cli):
    utc, gps = (cli(f"observe moon {AT_SITE} {DAY} --scale {s}").table for s in ("utc", "gps"))
    assert np.allclose((Time(list(gps["time"])) - Time(list(utc["time"]))).sec, 18, atol=1e-4)


def test_now(cli):
    before = Time.now()
    table = cli("observe mars --observer earth --start now").table
    assert before - 1 * u.ms <= table["jd"][0] <= Time.now()


@pytest.mark.parametrize(("name", "mark"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_a_plot_is_written_beside_the_table(cli, name, mark):
    pytest.importorskip("matplotlib")
    star = f"$x^$ {OF_STAR}"  # a label is text, and not matplotlib's mathematics
    assert len(cli(f"observe {star} {AT_SITE} {HOURS} --plot {name}").table) == 3
    assert Path(name).read_bytes().startswith(mark)
    assert "needs a --stop" in cli(f"observe sun {AT_SITE} --start now --plot {name}").error
    assert (
        "both name"
        in cli(f"observe sun {AT_SITE} {DAY} --plot {name} -o {name} --format csv").error
    )


def test_a_plot_shows_the_altitude_and_the_night():
    dates = pytest.importorskip("matplotlib.dates")
    span = Span(Time("2024-03-01T18:00"), Time("2024-03-02T18:00"), "utc")
    (axes,) = sky_plot.draw(sky_plot.SkyPlot("moon", SITE, span, None, "")).axes
    times, altitudes = axes.lines[0].get_data()
    expected = iau.observe("moon", Time(times), SITE).altaz().alt.deg
    assert np.allclose(altitudes, expected, rtol=0, atol=1e-6)
    night = axes.patches[-1]
    ends = Time(dates.num2date([night.get_x(), night.get_x() + night.get_width()]))
    assert u.allclose(iau.observe("sun", ends, SITE).altaz().alt, -18 * u.deg)


def test_a_plot_of_an_orbit_shows_its_pass_from_the_first_sample(orbit):
    pytest.importorskip("matplotlib")
    track, site = iau.Trajectory.read(orbit), iau.site("greenwich")
    sky, _ = sky_plot.draw(sky_plot.SkyPlot(track, site, Span(*track.span, "utc"), None, "")).axes
    azimuth, zenith_distance = (values[-1] for values in sky.lines[0].get_data())
    expected = iau.observe(track, track.span[1], site).altaz()
    assert np.allclose([azimuth, zenith_distance], [expected.az.rad, 90 - expected.alt.deg])


def test_a_plot_without_matplotlib_says_how_to_get_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "astropy_iau2000[plot]" in cli(f"observe sun {AT_SITE} {DAY} --plot a.png").error


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (f"ceres {AT_SITE} {HOURS}", "the bodies are sun, mercury"),
        (f"{AT_SITE} {HOURS}", "There is no target"),
        (f"mars {HOURS}", "--site"),
        (f"mars {OF_STAR} {AT_SITE} {HOURS}", "--ra is a star's"),
        (f"vega --ra 10 {AT_SITE} {HOURS}", "both --ra and --dec"),
        (f"mars --object 4 {AT_SITE} {HOURS}", "orbit file"),
        (f"earth --site geocentre {HOURS}", "The target is the observer"),
        (f"mars {AT_SITE} --start 2024-03-01 --stop 2024-03-02", "go together"),
        (f"mars {AT_SITE} --start 2024-03-01 --stop 2024-02-02 --step 1d", "before --start"),
        (f"mars {AT_SITE} --start 2024-03-01 --stop 2024-03-02 --step 0", "forwards"),
        (f"mars {AT_SITE} --start 2024-03-01 --stop 2025-03-02 --step 1", "the limit is 5,000,000"),
        (f"mars {AT_SITE} --start 2024-13-01", "--start: "),
        (f"mars {AT_SITE} {HOURS} --temperature 5", "Give --pressure"),
        (f"mars {AT_SITE} {HOURS} --pressure 78000", "outside 0 to 1200"),
        (f"mars {AT_SITE} {HOURS} --pressure 700 --wavelength 550", "as in 550nm"),
        (f"mars {AT_SITE} --start 2024-03-01 --stop 2024-09-02 --step 1M", "months"),
        (f"mars --observer moon {HOURS} --pressure 700", "on the ground"),
        (f"mars --moon-site 10,20,1737400 {HOURS}", "outside"),
        (f"mars {AT_SITE} {HOURS} --rise-set", "Drop --step"),
        (f"mars {AT_SITE} {HOURS} --horizon 10", "is for --rise-set or --plot"),
        (f"mars {AT_SITE} {DAY} --horizon 100", "outside -90 to 90"),
        (f"mars {AT_SITE} {DAY} --pressure 700", "does not use --pressure"),
        (f"mars --site geocentre {DAY}", "--rise-set needs a horizon"),
        (f"mars --observer moon {HOURS} --plot a.png", "--plot needs a horizon"),
        (f"mars {AT_SITE} {DAY} --stop 2300-01-01 --scale tt", "the limit is 100"),
        (f"mars {AT_SITE} {DAY} --plot a.gif", "must end in .png"),
    ],
)
def test_refusals(cli, words, message):
    assert message in cli(f"observe {words}").error


def test_predicted_earth_orientation_is_explained_once(cli):
    predicted = iers.IERS_A.read(iers.IERS_A_FILE)
    date = Time(predicted["MJD"][predicted["UT1Flag"] == "P"][100], format="mjd").isot
    messages = cli(f"observe moon --site kpno --start {date}").err
    assert "the direction may be" in messages
    assert "the range may be" in messages
    assert messages.count("The IERS data are predicted") == messages.count("pip install") == 1
