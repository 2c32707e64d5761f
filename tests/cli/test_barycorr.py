import os
import sys
from pathlib import Path

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import Distance, SkyCoord
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time

import astropy_iau2000 as iau
from tests.exposures.night import PLACE, POSITION, TIME, image
from tests.helpers import reference

from .samples import AT_SITE, DATES, OF_STAR, SITE, STAR, assert_corrected, write, write_image

LOG = "utc,exptime\n" + "".join(f"{date},600\n" for date in DATES)
BARYCORR = f"barycorr {OF_STAR} {AT_SITE}"
FROM_HEADERS = f"barycorr {OF_STAR}"
START = Time(DATES[:1])


@pytest.mark.parametrize(
    ("option", "column"), [("", "cz_c1"), ("--remove-secular", "cz_wright_eastman")]
)
def test_against_barycorrpy(cli, option, column):
    known = reference("barycorrpy.csv")
    known = known[(known["star"] == "tauCet") & (known["site"] == "CTIO")][:8]
    star = known[0]
    run = cli(
        f"barycorr {write('a.txt', chr(10).join(known['utc']))} --scale utc {option} "
        f"--ra {star['ra']} --dec {star['dec']} --pmra {star['pmra']} --pmdec {star['pmdec']} "
        f"--parallax {star['px']} --rv {star['rv']}m/s --epoch {star['epoch']} "
        f"--site {star['lon']},{star['lat']},{star['height']}"
    )
    assert abs(run.table["cz_b"] - known[column]).max() < 1e-3  # the library's claim: 1 mm/s
    assert "used as it is" in run.err


@pytest.mark.parametrize(
    ("ra", "dec"),
    [
        ("01:44:04.8", "-00:30:00"),
        ("01 44 04.8", "\u221200 30 00"),
        ("1h44m04.8s", "-0d30m"),
        ("26.02", "-.5"),
    ],
)
def test_angles_as_typed(cli, ra, dec):
    run = cli(f"barycorr {write('a.csv', LOG)} {AT_SITE} --stamp middle --ra", ra, "--dec", dec)
    assert_corrected(run.table, Time(DATES), SkyCoord(26.02, -0.5, unit="deg"))


def test_motion_in_its_default_units(cli):
    motion = "--pmra -1721 --pmdec 854 --parallax 274 --rv -16.6 --epoch J1991.25"
    star = SkyCoord(
        STAR.ra,
        STAR.dec,
        Distance(parallax=274 * u.mas),
        pm_ra_cosdec=-1721 * u.mas / u.yr,
        pm_dec=854 * u.mas / u.yr,
        radial_velocity=-16.6 * u.km / u.s,
        obstime=Time(1991.25, format="jyear", scale="tdb"),
    )
    run = cli(f"{BARYCORR} {write('a.csv', LOG)} --stamp middle {motion}")
    assert_corrected(run.table, Time(DATES), star)


@pytest.mark.parametrize(
    ("header", "options", "shift"),
    [
        ("utc,exptime", "--stamp start", 300),
        ("utc,exptime", "--stamp end", -300),
        ("utc_start,Exposure Time (s)", "", 300),
        ("mid_utc,texp", "", 0),
        ("utc_end,exp_min", "", -18000),
        ("utc,open", "--stamp start --exposure open", 300),
        ("utc,exptime", "--stamp start --exposure 2min", 60),
        ("utc_start,flux", "--exposure 0", 0),
    ],
)
def test_start_middle_and_end(cli, header, options, shift):
    run = cli(f"{BARYCORR} {write('a.csv', LOG.replace('utc,exptime', header))} {options}")
    assert_corrected(run.table, Time(DATES) + shift * u.s)
    assert run.table.meta["exposure"] in run.err


def test_an_exposure_across_a_leap_second(cli):
    write("a.csv", "start_utc,exptime\n2016-12-31T23:59:00,240\n")
    assert_corrected(cli(f"{BARYCORR} a.csv").table, Time(["2017-01-01T00:00:59"]))


def test_the_mean_over_a_long_exposure(cli):
    write("a.csv", "start_utc,exptime\n2024-03-21T12:00:00,3600\n")  # as the star rises
    plain, mean = cli(f"{BARYCORR} a.csv"), cli(f"{BARYCORR} a.csv --average")
    samples = iau.radial_velocity_measure(STAR, START + (21600 + np.arange(2, 3600, 4)) * u.s, SITE)
    assert mean.table["cz_b"][0] == pytest.approx(samples.mean().value, abs=1e-5, rel=0)
    assert 0.5 < abs(plain.table["cz_b"][0] - mean.table["cz_b"][0]) < 1.3
    assert "1.3 m/s" in plain.err
    assert "warning" not in mean.err


@pytest.mark.parametrize(
    ("log", "options", "message"),
    [
        (LOG, "", "--stamp start"),
        (LOG.replace("utc", "utc_mid"), "--stamp start", "says middle"),
        (LOG.replace("exptime", "flux"), "--stamp start", "--exposure"),
        (LOG.replace(",600", ",-1"), "--stamp start", "row 1 (line 2), column exptime"),
        ("bjd_tdb\n2460390.5\n", "--time-column bjd_tdb", "already barycentric"),
        (LOG, "--pmra 1 --pmdec 1", "--epoch"),
        (LOG, "--pmra 1 --epoch 2016", "--pmdec"),
        (LOG, "--epoch 57388", "not an epoch"),
        (LOG, "--dec -91", "outside -90 to 90"),
        (LOG, "--ra 26:01:17", "--ra"),
        (LOG, "--dec 10:60:00", "not an angle"),
        (LOG, "--parallax nan", "not a number"),
    ],
)
def test_refusals(cli, log, options, message):
    assert message in cli(f"{BARYCORR} {write('a.csv', log)} {options}").error


@pytest.mark.parametrize(
    ("cards", "middle"),
    [
        ({}, START + 300 * u.s),
        ({"DATE_OBS": None, "MJD_OBS": 60390.25}, START + 300 * u.s),
        ({"DATE_OBS": "2024-03-21", "MJD_OBS": 60390.25}, START + 300 * u.s),
        ({"DATE_OBS": "2024-03-21", "TIME_OBS": "06:00:00"}, START + 300 * u.s),
        ({"DATE_OBS": "21/03/94", "UT": "06:00:00"}, Time(["1994-03-21T06:05"])),
        ({"MJD_OBS": 60390.250005}, START + 300.432 * u.s),
        ({"TIMESYS": "TAI"}, START + (300 - 37) * u.s),
        ({"TIMESYS": "GPS"}, START + (300 - 18) * u.s),
        ({"DATE_AVG": "2024-03-21T06:04:00"}, START + 240 * u.s),
        ({"DATE_OBS": (DATES[0], "UTC at mid-exposure")}, START),
        ({"EXPTIME": None, "XPOSURE": 10}, START + 5 * u.s),
    ],
)
def test_fits_headers(cli, cards, middle):
    run = cli(f"{FROM_HEADERS} {write_image('a.fits', **cards)}")
    assert_corrected(run.table, middle)
    assert run.err.count("warning") == run.err.count("below the horizon") + ("DATE_AVG" in cards)


def test_a_header_keeps_digits_that_a_double_cannot(cli):
    write_image("a.fits", DATE_OBS=None, MJD_OBS=1.5)
    card = b"MJD-OBS = " + b"60390.25000000000300".rjust(20)
    write("a.fits", Path("a.fits").read_bytes().replace(b"MJD-OBS = " + b"1.5".rjust(20), card))
    table = cli(f"{FROM_HEADERS} a.fits").table
    assert_corrected(table, START + 300 * u.s + 3e-12 * u.day)
    assert table["start_mjd_utc"][0] == "60390.25000000000300"


def test_a_fits_log_with_its_site_and_scale_in_the_header(cli):
    site = {f"OBSGEO-{a}": v.value for a, v in zip("XYZ", SITE.geocentric, strict=True)}
    Table({"mjd": [60390.25, 60390.5]}, meta=site | {"TIMESYS": "TT"}).write("a.fits")
    table = cli(f"{FROM_HEADERS} a.fits").table
    assert_corrected(table, Time([60390.25, 60390.5], format="mjd", scale="tt"))


def test_a_spectrum_in_a_table_with_a_geodetic_site(cli):
    spectrum = fits.table_to_hdu(Table({"wave": [1.0, 2.0]}))
    spectrum.header.update({"DATE-OBS": DATES[0], "EXPTIME": 600, "OBSGEO-H": 2242})
    spectrum.header.update({"OBSGEO-L": -70.8068, "OBSGEO-B": -30.1693})
    spectrum.writeto("a.fits.gz")
    assert_corrected(cli(f"{FROM_HEADERS} a.fits.gz").table, START + 300 * u.s)


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        ({"DATE_OBS": None}, "no DATE-OBS"),
        ({"DATE_OBS": "2024-03-21"}, "no DATE-OBS with a time of day"),
        ({"DATE_OBS": "2024-13-21T06:00:00"}, "no real date"),
        ({"EXPTIME": None}, "--exposure"),
        ({"TIMESYS": "PST"}, "TIMESYS"),
        ({"TREFPOS": "BARYCENTER"}, "already barycentric"),
        ({"OBSGEO_X": None}, "--site"),
        ({"OBSGEO_Y": -5213.9}, "not a place on the Earth"),
    ],
)
def test_refused_headers(cli, cards, message):
    error = cli(f"{FROM_HEADERS} {write_image('a.fits', **cards)}").error
    assert "a.fits" in error
    assert message in error


def test_options_override_a_header_and_say_so(cli):
    write_image("a.fits", MJD_OBS=60390.5, TIMESYS="PST", OBSGEO_Z=3187738.0)
    run = cli(f"{BARYCORR} a.fits --time-column mjd-obs --scale utc --stamp middle")
    assert_corrected(run.table, START + 6 * u.h)
    assert "overrides TIMESYS" in run.err
    assert "km from OBSGEO" in run.err


def test_logs_and_headers_together_keep_their_order(cli):
    write_image("a.fits", OBJECT="tau Cet")
    write_image("b.fits", EXPTIME=None)
    write_image("c.fits", DATE_OBS=None, MJD_OBS=60390.25, TIMESYS="TAI")
    write("d.csv", LOG.replace("utc", "start_utc"))
    run = cli(f"{BARYCORR} a.fits b.fits c.fits d.csv")
    table = run.table
    assert list(table["file"]) == ["a.fits", "b.fits", "c.fits", *["d.csv"] * 3]
    assert list(table["bjd_tdb"].mask) == [False, True, *[False] * 4]
    assert_corrected(table[[0, 2]], START + [300, 263] * u.s)
    assert_corrected(table[3:], Time(DATES) + 300 * u.s)
    assert "The first is b.fits" in run.err


def test_one_position_for_several_objects_is_warned_of(cli):
    for name, star in (("a", "tau Cet"), ("b", "TAUCET"), ("c", "Vega")):
        write_image(f"{name}.fits", OBJECT=star)
    assert "several objects" not in cli(f"{FROM_HEADERS} a.fits b.fits").err
    assert "several objects (Vega, tau Cet)" in cli(f"{FROM_HEADERS} a.fits c.fits").err


def test_ordinary_files_bring_one_note_and_the_record_keeps_the_rest(cli):
    files = [image(f"{name}.fits", TIME, POSITION, PLACE) for name in "abc"]
    quiet, verbose = cli("barycorr", *files), cli("barycorr --verbose", *files)
    assert quiet.err.startswith(
        "iau2000: note: 3 headers read; the middle is DATE-OBS + EXPTIME/2."
    )
    assert quiet.err.count("\n") == 1
    assert "the site is from SITELONG" in verbose.err
    assert "the site is from SITELONG" in quiet.table.meta["notes"]


def test_unfit_files_are_skipped_and_listed(cli):
    image("a.fits", TIME, PLACE)
    image("b.fits", TIME, POSITION, PLACE)
    assert "--skip-unfit" in cli("barycorr a.fits b.fits").error
    run = cli("barycorr a.fits b.fits c.fits --skip-unfit")
    assert list(run.table["file"]) == ["b.fits"]
    assert "Skipped as unfit: a.fits, c.fits (2 in all)" in run.err
    assert "skipped: a.fits gives no star" in run.table.meta["notes"]


def test_a_damaged_card_is_refused_with_its_file(cli):
    image("a.fits", TIME, POSITION, PLACE, {"OBJECT": "Vega"})
    write("a.fits", Path("a.fits").read_bytes().replace(b"'Vega    '  ", b"'Vega    '\0\0"))
    assert "a.fits is damaged: its card OBJECT" in cli("barycorr a.fits").error


@pytest.mark.skipif(sys.platform != "linux", reason="other systems need Unicode in a file's name")
def test_a_files_name_need_not_be_unicode(cli):
    name = image(os.fsdecode(b"caf\xe9.fits"), TIME, POSITION, PLACE)
    assert cli("barycorr", name).table["file"][0].startswith("caf")


def test_logs_with_unlike_units_are_not_joined(cli):
    for name, unit in (("a.ecsv", u.Jy), ("b.ecsv", u.mJy)):
        Table({"utc": DATES, "flux": [1, 2, 3] * unit}).write(name)
    assert "column flux different units" in cli(f"{BARYCORR} a.ecsv b.ecsv").error


def test_the_examples(run_examples):
    night = "2023-10-21T05:00:00"
    write("log.csv", f"utc,exptime\n{night},600\n")
    write("minima.csv", "hjd\n2460238.71\n")
    Path("night").mkdir()
    for name in "ab":
        write_image(f"night/{name}.fits", DATE_OBS=night, RA="01:44:04.1", DEC="-15:56:15")
    assert run_examples("barycorr")
