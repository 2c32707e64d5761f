"""``iau2000 observe`` against the library."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import SkyCoord
from astropy.table import Table
from astropy.time import Time

import astropy_iau2000 as iau

from .samples import AT_SITE, OF_STAR, SITE, STAR, write

HOURS = "--start 2024-03-01T06:00:00 --stop 2024-03-01T08:00:00 --step 1h"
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
        expected["light_time"] = seen.light_time
    assert set(table.colnames) == {"time", "jd", "hidden", *expected}
    for name, values in expected.items():
        assert u.allclose(table[name].quantity, values, rtol=1e-11)  # the times' rounding


def test_the_examples_run(orbit, run_examples):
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


@pytest.mark.parametrize(("scale", "own", "ahead"), [("gps", "tai", 19), ("tdb", "tdb", 0)])
def test_times_stay_in_their_scale(cli, scale, own, ahead):
    lines = cli(f"observe mars {AT_SITE} {HOURS} --scale {scale} --format csv").out.splitlines()
    assert lines[0].startswith(f"time [{scale}],jd [{own}],ra [deg],")
    time, _, ra = lines[2].split(",")[:3]
    assert time == "2024-03-01T07:00:00.000000000"
    seen = iau.observe("mars", Time(time, scale=own) + ahead * u.s, SITE)
    assert np.isclose(float(ra), seen.astrometric.ra.deg, rtol=0, atol=1e-11)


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
    ],
)
def test_refusals(cli, words, message):
    assert message in cli(f"observe {words}").error
