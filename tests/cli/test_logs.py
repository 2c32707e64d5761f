"""Logs with their own stars, zones and reduced dates; and that every remedy works when followed."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import FK4, Distance, SkyCoord
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time

import astropy_iau2000 as iau
from tests.exposures.night import (
    AIRMASS,
    END,
    MID,
    MIDDLE,
    MJD,
    PLACE,
    POSITION,
    SITE,
    STAR,
    START,
    TIME,
    image,
    read,
    seconds_off,
)

from .samples import write

AT_SITE, OF_STAR = "--site -70.8,-30.17,2242", "--ra 150 --dec -20"
JD = MJD + 2400000.5


def assert_corrected(run, star=STAR, limit=1e-4):
    """The default limit is that of a JD in one double, in seconds and in m/s."""
    assert np.all(
        abs(run.table["bjd_tdb"] - iau.barycentric_time(star, MIDDLE, SITE).tdb).sec < limit
    )
    shift = iau.radial_velocity_measure(star, MIDDLE, SITE).to_value(u.m / u.s)
    assert np.all(abs(run.table["cz_b"] - shift) < limit)


def middle_of(path, **options):
    table, warned = read(path, **({"source": STAR, "site": SITE} | options))
    return seconds_off(table) < 1e-4, warned


def fits_log(name, value, column=(), **cards):
    hdu = fits.BinTableHDU.from_columns([fits.Column(name, "D", array=[value], **dict(column))])
    hdu.header.update(cards)
    hdu.writeto("a.fits", overwrite=True)
    return "a.fits"


def votable(systems, fields, cells):
    systems = "".join(
        f'<TIMESYS ID="{i}" timeorigin="{o}" timescale="{s}" refposition="{p}"/>'
        for i, o, s, p in systems
    )
    fields = "".join(f'<FIELD datatype="double" {field}/>' for field in fields)
    rows = "<TR>" + "".join(f"<TD>{cell}</TD>" for cell in cells) + "</TR>"
    table = f"<TABLE>{fields}<DATA><TABLEDATA>{rows}</TABLEDATA></DATA></TABLE>"
    return write("a.xml", f'<VOTABLE version="1.4"><RESOURCE>{systems}{table}</RESOURCE></VOTABLE>')


TT = 69.184
DAYS, SECONDS = {"unit": "d"}, {"unit": "s"}
STANDARD = {
    "MJDREF of 0": lambda: fits_log("TIME", MJD, DAYS, TIMESYS="UTC", MJDREF=0.0),
    "a JD beside MJDREF of 0": lambda: fits_log("TIME", JD, DAYS, TIMESYS="UTC", MJDREF=0.0),
    "JDREF": lambda: fits_log("TIME", MJD + 0.5, DAYS, TIMESYS="UTC", JDREF=2400000.0),
    "TCTYP": lambda: fits_log("MJD", MJD + TT / 86400, DAYS | {"coord_type": "TT"}, TIMESYS="UTC"),
    "DATEREF": lambda: fits_log("TIME", 6 * 3600 + TT, SECONDS, TIMESYS="TT", DATEREF="2024-03-01"),
    "leap seconds": lambda: fits_log(
        "TIME", (MJD - 57000) * 86400 + 2, TIMESYS="UTC", MJDREF=57000
    ),
    "TIMEUNIT": lambda: fits_log(
        "TIME", 5.0, TIMESYS="UTC", MJDREF=60370, TIMEUNIT="h", TIMEOFFS=1
    ),
    "TIMEZERI": lambda: fits_log(
        "TIME", 0, SECONDS, TIMESYS="TT", MJDREFI=60370, TIMEZERI=21669, TIMEZERF=0.184
    ),
    "TCDLT": lambda: fits_log(
        "n",
        11,
        {
            "coord_type": "UTC",
            "coord_unit": "min",
            "coord_inc": 30,
            "coord_ref_point": 1,
            "coord_ref_value": 60,
        },
        MJDREF=60370,
    ),
    "TIMEPIXR": lambda: fits_log(
        "TIME", 21300, SECONDS, TIMESYS="UTC", MJDREF=60370, TIMEDEL=600, TIMEPIXR=0.0
    ),
    "half a zero": lambda: fits_log("TIME", 21599.5, SECONDS, MJDREF=60370, TIMEZERF=0.5),
    "half a reference": lambda: fits_log("TIME", 0, SECONDS, MJDREF=MJD, MJDREFI=60370),
    "TRPOS": lambda: fits_log(
        "TIME", MJD, DAYS | {"time_ref_pos": "TOPOCENTER"}, MJDREF=0, TREFPOS="BARYCENTER"
    ),
    "timeorigin": lambda: votable(
        [("t", 2460370.5, "TT", "TOPOCENTER")], ['name="time" unit="s" ref="t"'], [21600 + TT]
    ),
    "two TIMESYS": lambda: votable(
        [("t", "MJD-origin", "UTC", "TOPOCENTER"), ("b", "JD-origin", "TDB", "BARYCENTER")],
        ['name="time" ref="t"', 'name="reduced" ref="b"'],
        [MJD, JD],
    ),
    "zone": lambda: write("a.csv", "time (UTC-3)\n2024-03-01 03:00:00\n"),
    "zone of a clock": lambda: write("a.csv", "date,time (UTC+05:30)\n2024-03-01,11:30:00\n"),
    "zone as a unit": lambda: write("a.csv", "time,exptime\nUTC-3,s\n2024-03-01 03:00:00,0\n"),
    "start and end": lambda: write("a.csv", f"utc_start,utc_end\n{START},{END}\n"),
    "three moments": lambda: write("a.csv", f"utc_start,utc_mid,utc_end\n{START},{MID},{END}\n"),
    "co-adds": lambda: write("a.csv", f"utc_start,DIT,NDIT\n{START},30,20\n"),
    "AstroImageJ": lambda: write("a.tsv", f"Label\tJ.D.-2400000\tEXPTIME\na\t{MJD + 0.5}\t600\n"),
    "AAVSO": lambda: write("a.txt", f"#DATE_TYPE=JD_UTC\n#DATE,DIFF\n{JD},0.99\n"),
}


@pytest.mark.parametrize("name", STANDARD)
def test_the_times_of_a_table(cli, name):
    assert middle_of(STANDARD[name]()) == (True, "")


def test_the_bins_may_be_described_in_the_primary_header(cli):
    path = fits_log("TIME", 21300, SECONDS)
    with fits.open(path, "update") as hdus:
        hdus[0].header.update(MJDREF=60370, TIMEDEL=600, TIMEPIXR=0.0)
    assert middle_of(path) == (True, "")


def test_an_offset_beside_full_dates_is_named(cli):
    is_right, warned = middle_of(fits_log("MJD", MJD, TIMEOFFS=10.0))
    assert is_right
    assert "TIMEOFFS = 10.0 is not added" in warned


def test_a_zone_stays_with_its_column_in_the_output(cli):
    write("a.csv", "time\n2024-03-01 03:00:00\n")
    cli(f"barycorr a.csv {OF_STAR} {AT_SITE} --utc-offset -3 -o b.csv")
    assert middle_of("b.csv") == (True, "")


REDUCED = {
    "name": lambda: write("a.csv", f"HJD\n{JD}\n"),
    "TESS": lambda: write("a.csv", "BTJD\n3370.75\n"),
    "words": lambda: write("a.csv", f"Barycentric Julian Date,flux\n{JD},1\n"),
    "AAVSO": lambda: write("a.txt", f"#TYPE=EXTENDED\n#DATE=HJD\n#NAME,DATE,MAG\nRW AUR,{JD},9\n"),
    "exoplanet": lambda: write("a.txt", f"#DATE_TYPE=BJD_TDB\n#DATE,DIFF\n{JD},0.99\n"),
    "comment": lambda: write("a.txt", f"# All times are given in BJD (TDB)\njd flux\n{JD} 0.99\n"),
    "unit": lambda: fits_log("TIME", 3370.75, {"unit": "BJD - 2457000, days"}, BJDREFI=2457000),
    "TRPOS": lambda: fits_log("TIME", MJD, DAYS | {"time_ref_pos": "BARYCENTER"}, MJDREF=0),
    "TIMESYS": lambda: votable(
        [("b", "MJD-origin", "TDB", "BARYCENTER"), ("t", "MJD-origin", "UTC", "TOPOCENTER")],
        ['name="mjd" ref="b"', 'name="readout" ref="t"'],
        [MJD, MJD],
    ),
    "our own": lambda: (
        Table({"time": iau.barycentric_time(STAR, Time([MID]), SITE)}).write("a.ecsv") or "a.ecsv"
    ),
}


@pytest.mark.parametrize("name", REDUCED)
def test_a_reduced_date_is_not_corrected_twice(cli, name):
    with pytest.raises(ValueError, match=r"already (bary|helio)centric"):
        middle_of(REDUCED[name]())


def test_a_comment_that_only_speaks_of_a_bjd_is_warned_of(cli):
    right, warned = middle_of(write("a.txt", f"# to be turned into BJD\njd_utc flux\n{JD} 1\n"))
    assert right
    assert "speaks of BJD" in warned


@pytest.mark.parametrize("kind", ["hjd_utc", "hjd_tt", "bjd_utc", "bjd_tt", "bjd_tdb"])
def test_a_reduced_date_as_astropy_makes_it_is_converted(cli, kind):
    date, scale = kind.split("_")
    time = Time(MID, location=SITE)
    with iau.Ephemeris().in_astropy():
        light = time.light_travel_time(STAR, "heliocentric" if date == "hjd" else "barycentric")
    seen = getattr(time, scale)
    reduced = Time(seen.jd1, seen.jd2 + light.jd, format="jd", scale=scale).to_value("jd", "str")
    write("a.csv", f"{date},exptime\n{reduced},600\n")
    assert f"--reduced {kind}" in cli(f"barycorr a.csv {OF_STAR} {AT_SITE}").error
    # Astropy leaves out the Shapiro delay, which is some microseconds here.
    assert_corrected(cli(f"barycorr a.csv {OF_STAR} {AT_SITE} --reduced {kind}"), limit=2e-5)


def test_a_reduced_date_needs_no_site_and_stays_marked(cli):
    hjd = iau.heliocentric_time(STAR, MIDDLE, SITE).to_value("jd", "str")
    run = cli(
        f"barycorr {write('a.csv', f'jd{chr(10)}{hjd}')} {OF_STAR} --reduced hjd_utc -o b.ecsv"
    )
    table = Table.read("b.ecsv")
    assert "warning" not in run.err
    assert table.colnames == ["jd", "bjd_tdb"]
    # The site's own TDB is 2 microseconds from the geocentre's.
    assert abs(table["bjd_tdb"][0] - iau.barycentric_time(STAR, MIDDLE, SITE).tdb) < 3 * u.us
    assert "already heliocentric" in cli(f"barycorr b.ecsv {OF_STAR} {AT_SITE}").error


@pytest.mark.parametrize(
    "name", ["JDhel", "JDHELIO", "JD_sun", "JD\N{SUN}", "JDbar", "H.J.D.", "HJD_UTC"]
)
def test_the_names_of_reduced_dates(cli, name):
    with pytest.raises(ValueError, match=r"already (bary|helio)centric"):
        middle_of(write("a.csv", f"{name},mag,err\n{JD},12.109,0.033\n"))


@pytest.mark.parametrize(
    ("name", "option"),
    [
        ("HJD", "--time-format rjd"),
        ("HJD 2400000+", ""),
        ("HJD (+2 400 000)", ""),
        ("HJD-2400000", ""),
    ],
)
def test_a_shortened_hjd(cli, name, option):
    hjd = iau.heliocentric_time(STAR, MIDDLE, SITE).to_value("jd", "str")
    write("a.csv", f"{name},mag\n{hjd[2:]},12\n")
    command = f"barycorr a.csv {OF_STAR} {AT_SITE} --reduced hjd_utc"
    assert not option or option in cli(command).error
    assert_corrected(cli(f"{command} {option}"))


@pytest.mark.filterwarnings("ignore::astropy_iau2000.AccuracyWarning")
def test_an_hjd_from_before_utc_is_in_universal_time(cli):
    write("a.csv", f"HJD\n2415385.5\n{JD}\n")
    run = cli(f"barycorr a.csv {OF_STAR} --reduced hjd_utc")
    ahead = (run.table["bjd_tdb"].jd - [2415385.5, JD]) * 86400
    # TT - UT was -1 s in 1901, and the Sun is within 5 light seconds of the barycentre.
    assert np.all(abs(ahead - [-1, TT]) < 5)
    assert "--scale" not in run.err


@pytest.mark.parametrize(
    ("log", "options", "message"),
    [
        (f"# times are HJD_TT\nHJD\n{JD}", "--reduced hjd_utc", "Give --reduced hjd_tt"),
        (f"# Table 2: HJD in TT\nHJD\n{JD}", "--reduced hjd_utc", "Give --reduced hjd_tt"),
        (f"# TIMESYS = TT\nHJD\n{JD}", "--reduced hjd_utc", "gives the scale TT"),
        (f"HJD,mag\n{JD},1", "--reduced bjd_utc", "Give --reduced hjd_utc"),
        (f"JD,HJD,mag\n{JD},,1", "--reduced hjd_utc", "HJD is empty. If JD holds"),
        (f"JD,HJD,mag\n{JD},,1", "--reduced hjd_utc --time-column JD", "500 s out"),
        ("gps\n2303:453618", "", "--time-format week"),
    ],
)
def test_options_are_held_against_the_file(cli, log, options, message):
    assert message in cli(f"barycorr {write('a.csv', log)} {OF_STAR} {AT_SITE} {options}").err


def test_each_row_has_its_own_star(cli):
    write(
        "a.csv",
        "utc,RA,Dec,pmRA,pmDE [arcsec/yr],Plx,epoch,RV\n"
        f"{MID},10:00:00,-20:00:00,1500,-0.5,100,2016.0,31.5\n"
        f"{MID},12 00 00,-00 30 00,,,,,\n{MID},,,,,,,\n",
    )
    run = cli(f"barycorr a.csv {AT_SITE} -o b.ecsv")
    assert "1 of 3 rows" in run.err
    stars = SkyCoord(
        [150, 180] * u.deg,
        [-20, -0.5] * u.deg,
        Distance([10, np.inf] * u.pc),
        pm_ra_cosdec=[1500, 0] * u.mas / u.yr,
        pm_dec=[-500, 0] * u.mas / u.yr,
        obstime=Time(2016, format="jyear", scale="tdb"),
    )
    shift = iau.radial_velocity_measure(stars, MIDDLE, SITE).value
    assert Table.read("b.ecsv")["cz_b"].tolist() == pytest.approx([*shift, None], abs=1e-6)


B1950 = STAR.transform_to(FK4())


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("ra,dec", "150,-20"),
        ("ra,dec", "10.0,-20"),
        ("ra_hours,dec_deg", "10.0,-20"),
        ("RAOBJ2K,DECOBJ2K", "10.0,-20"),
        ("RA (J2000),Dec (J2000)", "10h00m00s,-20d00m00s"),
        ("RA_ICRS,DE_ICRS", "150,-20"),
        ("RA(1950),Dec(1950)", f"{B1950.ra.deg},{B1950.dec.deg}"),
        ("ra,dec,equinox", f"{B1950.ra.deg},{B1950.dec.deg},B1950"),
    ],
)
def test_a_logs_positions(cli, names, cells):
    table, warned = read(write("a.csv", f"utc,{names}\n{MID},{cells}\n"), site=SITE)
    assert (table["source"].separation(STAR).arcsec < 1e-3, warned) == ([True], "")


@pytest.mark.parametrize("given", [{}, {"source": STAR}])
def test_motion_in_a_log_is_not_dropped_silently(cli, given):
    write("a.csv", f"utc,ra,dec,mu_alpha,mu_delta\n{MID},150,-20,1500,-500\n")
    assert "motion in mu_alpha, mu_delta is left out" in read("a.csv", site=SITE, **given)[1]


@pytest.mark.parametrize(
    ("log", "options", "size"),
    [
        (f"utc_start,utc_end,exptime\n{START},{END},500", {}, "50.0 s"),
        (f"utc_start,utc_end,exptime\n{START},{MID},600", {"time_column": "utc_start"}, "150.0 s"),
        (f"utc_start,exptime,coadds\n{START},600,2", {}, "300 s"),
    ],
)
def test_a_logs_columns_are_checked_against_each_other(cli, log, options, size):
    right, warned = middle_of(write("a.csv", log), **options)
    assert right
    assert size in warned


def test_a_tables_own_equinox(cli):
    columns = {"mjd_utc": [MJD], "ra": [B1950.ra.deg], "dec": [B1950.dec.deg]}
    Table(columns, meta={"RADESYS": "FK4", "EQUINOX": 1950.0}).write("a.fits")
    fields = ['name="mjd_utc"', 'name="ra" ref="c"', 'name="dec" ref="c"']
    text = Path(votable([], fields, [cells[0] for cells in columns.values()])).read_text()
    write(
        "a.xml", text.replace("<TABLE>", '<COOSYS ID="c" system="eq_FK4" equinox="B1950"/><TABLE>')
    )
    table, warned = read(["a.fits", "a.xml"], site=SITE)
    assert (table["source"].separation(STAR).arcsec.max() < 1e-3, warned) == (True, "")


def test_a_bjd_utc_that_is_counted_from_a_reference(cli):
    time = Time(MID, location=SITE)
    with iau.Ephemeris().in_astropy():
        seconds = 21600 + time.light_travel_time(STAR).sec
    fits_log("TIME", seconds, {"time_ref_pos": "BARYCENT"}, TIMESYS="UTC", MJDREF=60370)
    assert "--reduced bjd_utc" in cli(f"barycorr a.fits {OF_STAR} {AT_SITE}").error
    assert_corrected(cli(f"barycorr a.fits {OF_STAR} {AT_SITE} --reduced bjd_utc"))


def test_a_comment_that_gives_a_zone_is_warned_of(cli):
    assert "give utc_offset=" in middle_of(write("a.csv", f"# clock: UTC-3\ntime\n{MID}\n"))[1]


def test_a_logs_airmass_shows_local_time(cli):
    write("a.csv", f"utc,airmass\n2024-03-01T03:00:00,{AIRMASS}\n2024-03-01T00:00:00,{AIRMASS}\n")
    assert "against column airmass" in middle_of("a.csv")[1]


def test_several_stars_of_the_aavso_are_warned_of(cli):
    write("a.csv", f"JD (UTC),Star Name\n{JD},RW AUR\n{JD},RX BOO\n")
    assert "several objects (RW AUR, RX BOO)" in middle_of("a.csv")[1]


def test_the_output_of_headers_says_what_was_used_and_can_be_read_again(cli):
    image("a.fits", TIME, PLACE, {"OBJRA": 150.0, "OBJDEC": -20.0, "OBJRAPM": 1.0, "OBJDECPM": 0.5})
    first = cli("barycorr a.fits --average")
    assert [first.table[f"{name}_from"][0] for name in ("time", "site")] == [
        "DATE-OBS + EXPTIME/2",
        "SITELONG, SITELAT, SITEELEV",
    ]
    assert "OBJRA, OBJDEC, OBJRAPM, OBJDECPM" in first.table.meta["source"]
    cli("barycorr a.fits -o b.csv")
    assert cli("barycorr b.csv --average").table["cz_b"][0] == pytest.approx(
        first.table["cz_b"][0], abs=1e-6
    )


def header_with(cards):
    return lambda: image("a.fits", TIME, POSITION, PLACE, cards)


def log_of(text):
    return lambda: write("a.csv", text)


# Each file, the options that it is run with, and the one of the message's remedies that is right.
FOLLOWED = {
    "two starts": (
        header_with({"DATE-OBS": "2024-03-01T05:53:00", "MJD-OBS": MJD - 300 / 86400}),
        "",
        "--time-column MJD-OBS",
    ),
    "a date and a clock": (
        header_with({"DATE-OBS": "2024-03-01", "UTSTART": "05:55:00", "MJD-OBS": 60370.240001}),
        "",
        "--time-column DATE-OBS,UTSTART",
    ),
    "a pause": (header_with({"UTEND": "06:05:00", "EXPTIME": 400}), "", "--exposure 600"),
    "a long keyword": (
        header_with(
            {"DATE-OBS": "2024-03-01T07:00:00", "OHP OBS DATE END": END, "OBSERVAT": "ctio"}
        ),
        "",
        "--time-column 'OHP OBS DATE END'",
    ),
    "a clock beside a date": (
        header_with({"DATE-OBS": "2024-03-01T02:55:00", "UT": "05:55:00"}),
        "",
        "--time-column UT",
    ),
    "local": (
        header_with({"DATE-OBS": ("2024-03-01T02:55:00", "local time")}),
        "",
        "--utc-offset -3",
    ),
    "local by airmass": (
        header_with({"DATE-OBS": "2024-03-01T00:55:00", "AIRMASS": AIRMASS}),
        "",
        "--utc-offset -5",
    ),
    "west or local": (header_with({"SITELONG": 70.8}), "", "--site -70.80000,-30.17000,2242"),
    "the user's hours": (header_with({}), "--ra 10 --dec -20", "--ra 150.0000000"),
    "TIMESYS": (
        header_with({"DATE-OBS": ("2024-03-01T05:55:37", "UTC"), "TIMESYS": "TAI"}),
        "",
        "--scale tai",
    ),
    "a readout": (header_with({"DATE-END": "2024-03-01T06:05:40"}), "", "--stamp start"),
    "a sum": (header_with({"NCOMBINE": 2}), "", "--stamp start"),
    "the end twice": (
        header_with({"DATE-OBS": END, "DATE-END": END}),
        "",
        "--time-column DATE-END",
    ),
    "weighted": (header_with({"EXPTIME": 700, "EMMNWOB": MID}), "", "--weighted"),
    "a comment": (
        log_of(f"# times are BJD\njd_utc\n{JD}\n"),
        f"{OF_STAR} {AT_SITE}",
        "--reduced no",
    ),
    "a local TIMESYS": (
        header_with({"DATE-OBS": "2024-03-01T02:55:00", "TIMESYS": "LOCAL"}),
        "",
        "--utc-offset -3",
    ),
    "a start": (log_of(f"utc,exptime\n{START},600\n"), f"{OF_STAR} {AT_SITE}", "--stamp start"),
}


@pytest.mark.parametrize("name", FOLLOWED)
def test_a_remedy_works_when_followed(cli, name):
    make, options, remedy = FOLLOWED[name]
    command = f"barycorr {make()} {options}"
    assert remedy in cli(command).err
    assert_corrected(cli(command, *shlex.split(remedy)))


@pytest.mark.parametrize(
    ("make", "options", "values"),
    [
        (header_with({"RA": None, "SITELAT": None}), "", {"ra": 150, "dec": -20, "site": "ctio"}),
        (header_with({"RA": 10.0, "DEC": -80.0}), "", {}),
        (
            header_with({"AIRMASS": 2.5, "TIMESYS": "UTC", "OBSERVAT": "ctio"}),
            "",
            {"ra": 150, "dec": -20, "site": "ctio"},
        ),
        (header_with({"EXPTIME": None}), "", {"exposure": 600}),
        (header_with({"DATE-OBS": None, "CLOCK": START}), "", {"time-column": "CLOCK"}),
        (header_with({"TELESCOP": "HST"}), "", {}),
        (header_with({"TREFPOS": "GEOCENTER"}), "", {}),
        (header_with({"DATE-OBS": None, "BJD": JD}), "", {}),
        (log_of(f"utc,ra,dec,pmra,pmdec\n{MID},150,-20,1,1\n"), AT_SITE, {"epoch": 2016}),
        (
            log_of(f"local time\n{MID}\n"),
            f"{OF_STAR} {AT_SITE}",
            {"utc-offset": 0},
        ),
    ],
)
def test_every_option_that_a_refusal_offers_lifts_it(cli, make, options, values):
    command = ["barycorr", make(), *shlex.split(options)]
    error = cli("", *command).error
    offered = dict.fromkeys(re.findall(r"--(?:ra-unit|reduced) \w+|--site geocentre", error))
    assert all(f"--{name}" in error for name in values)
    choices = [remedy.split() for remedy in offered] or [[f"--{k}={v}" for k, v in values.items()]]
    assert [cli("", *command, *choice).status for choice in choices] == [0] * len(choices)


@pytest.mark.parametrize("form", ["csv", "ecsv"])
def test_the_start_stays_beside_a_stated_middle(cli, form):
    cards = {"DATE-OBS": "2024-10-01T05:00:00", "DATE-MID": "2024-10-01T05:05:00.7", "EXPTIME": 600}
    fits.PrimaryHDU(header=fits.Header(cards)).writeto("a.fits")
    assert cli(f"barycorr a.fits {OF_STAR} {AT_SITE} -o b.{form}").status == 0
    again = cli(f"barycorr b.{form} {OF_STAR} {AT_SITE}").table
    assert (again["start_utc"][0], again["middle_utc"][0]) == (cards["DATE-OBS"], cards["DATE-MID"])
    expected = iau.barycentric_time(STAR, Time(cards["DATE-MID"]), SITE, scale="tdb")
    assert abs(again["bjd_tdb"][0] - expected) < 1 * u.ns


def test_a_local_time_beside_utc(cli):
    write("a.csv", "local_time,utc\n2024-10-01T02:00:00,2024-10-01T05:00:00\n")
    assert cli(f"barycorr a.csv {OF_STAR} {AT_SITE}").table.meta["time_column"] == "utc"


def test_two_names_for_one_offset_are_added_once(cli):
    path = fits_log("TIME", 21597, SECONDS, MJDREF=60370, TIMEZERO=3.0, TIMEOFFS=3.0)
    assert middle_of(path) == (True, "")


@pytest.mark.parametrize(
    ("names", "cells", "seconds"),
    [
        ("mjd,filtercode,catflags", "zg,0", 30),
        ("mjd,filtercode,catflags,exptime", "zg,0,90", 90),
        ("jd,fid,magpsf", "1,18.2", 30),
        ("MJD,uJy,duJy", "417,37", 30),
        ("obsmjd,ptffield", "100037", 60),
        ("mjd_obs,dp_id,exposure,det_dit", "SINFO.1,300,30", 300),
        ("DATE-OBS,DURATION,EXPOSURE,TSYS", "110,50,19", 110),
    ],
)
def test_the_times_of_surveys_are_starts(cli, names, cells, seconds):
    start = MIDDLE - seconds / 2 * u.s
    cell = {"jd": start.jd, "DA": start.isot}.get(names[:2], start.mjd)
    write("a.csv", f"{names}\n{cell},{cells}\n")
    assert middle_of("a.csv") == (True, "")
    table, _ = read("a.csv", source=STAR, site=SITE, stamp="middle")
    assert seconds_off(table, start) < 1e-4


@pytest.mark.parametrize(
    ("name", "scale", "early"),
    [
        ("hjd", "utc", 0),
        ("BJD", "utc", 0),
        ("BJD", "tdb", 0),
        ("hjd", "utc", 20),
        ("BJD", "tdb", 20),
    ],
)
def test_times_are_checked_against_a_reduced_date_beside_them(cli, name, scale, early):
    time = Time(MID, location=SITE)
    light = time.light_travel_time(STAR, "heliocentric" if name == "hjd" else "barycentric")
    reduced = getattr(time, scale).jd + light.jd
    _, warned = middle_of(write("a.csv", f"jd_utc,{name}\n{JD - (early + 0.01) / 86400},{reduced}"))
    assert (
        ("20.0 s after the middle" in warned and "stamp='start'" in warned) if early else not warned
    )


def test_a_count_that_is_not_in_days_is_asked_for_its_origin(cli):
    options = f"{OF_STAR} {AT_SITE}"
    path = fits_log("T_OBS", 21600, SECONDS, MJDREF=60370)
    assert "name the column TIME" in cli(f"barycorr {path} {options} --time-column T_OBS").err
    assert_corrected(cli(f"barycorr {fits_log('TIME', 21600, SECONDS, MJDREF=60370)} {options}"))

    system, year = ("t", 1721045.0, "TT", "TOPOCENTER"), MIDDLE.tt.jyear  # that JD is J0.0
    path = votable([system], ['name="time" unit="yr" ref="t"'], [year])
    assert_corrected(cli(f"barycorr {path} {options}"))
    write(path, Path(path).read_text().replace('timeorigin="1721045.0"', ""))
    assert "add the timeorigin" in cli(f"barycorr {path} {options}").err
