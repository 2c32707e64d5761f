"""A file as people save it gives the result of a clean one, or a message that says why not."""

import gzip
import io
import re
from pathlib import Path

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.table import MaskedColumn, QTable, Table
from astropy.time import Time
from numpy.testing import assert_allclose

from astropy_iau2000._formats.tables import sheet
from astropy_iau2000._formats.tables.read import reading

from .samples import DATES, ORBIT, ROWS, TO_GCRS, XYZ, inertial, positions, write

HEADER, BODY = ORBIT.split("\n", 1)
EUROPEAN = ORBIT.replace(",", ";").replace(".", ",")
SPACED = ORBIT.replace(",", "   ")


def with_times(name, cells):
    rows = (",".join([cell, *row[1:]]) for cell, row in zip(cells, ROWS, strict=True))
    return "\n".join([f"{name},x_km,y_km,z_km", *rows])


def with_notes(*notes):
    return "".join(f"{a},{b}\n" for a, b in zip(ORBIT.split(), ["note", *notes], strict=True))


SAME = {
    "bom": ORBIT.encode("utf-8-sig"),
    "utf-16 tabs": ORBIT.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": ORBIT.encode("utf-16-be"),
    "cr": ORBIT.replace("\n", "\r") + "\x1a",
    "gzip": gzip.compress(ORBIT.encode()),
    "decimal commas": "sep=;\n" + EUROPEAN,
    "decimal commas, tabs": EUROPEAN.replace(";", "\t"),
    "thousands": EUROPEAN.replace("22937,", "22.937,"),
    "bars": ORBIT.replace(",", " | "),
    "quoted": re.sub(r"([^,\n]+)", r'"\1"', ORBIT),
    "spaces": "  " + SPACED.replace("\n", " \n\t"),
    "spaces in dates": SPACED.replace("T", " ").replace("_km", " [km]"),
    "date and clock": SPACED.replace("T", " ").replace("utc", "Date UTC"),
    "commented header": "# GPS time was turned into UTC\n# " + SPACED,
    "titles": "Orbit, by time,,\nExported,2024-04-01,,\nTime system,UTC,,\n,,,\n" + ORBIT,
    "group row": "Time,Position,,\n" + ORBIT,
    "units row": "time,x,y,z\nUTC,km,km,km\n" + BODY,
    "comments, empty rows": ORBIT.replace("\n", '\n\n# a, "b\n,,,\n'),
    "joined files": ORBIT.replace(DATES[2], f"\ufeff{HEADER}\n{DATES[2]}"),
    "capitals": ORBIT.upper(),
    "words": "Time (UTC), Pos X (km), pos_y [km], Z position km\n" + BODY,
    "trailing separator": ORBIT.replace("\n", ",\n"),
    "minus sign": ORBIT.replace(",-", ",\u2212"),
    "zulu": with_times("time", [f"{date}Z" for date in DATES]),
    "offsets": with_times(
        "date", ["2024-03-21 07:00+01", "2024-03-20T23:05:00.25-0700", "2024-03-23 00:10 +06:00"]
    ),
    "month names": with_times(
        "utc", ["21 Mar 2024 06:00", "2024-MAR-21 06:05:00.250", '"March 22, 2024 6:10 PM"']
    ),
    "day first": with_times(
        "utc", ["21.03.2024 06:00", "21/3/2024 06:05:00.25", "22/03/2024 18:10"]
    ),
    "month first": with_times("utc", ["3/21/2024 6:00", "3/21/2024 6:05:00.25", "3/22/2024 18:10"]),
    "gps": with_times(
        "GPS", ["2024-03-21T06:00:18", "2024-03-21T06:05:18.25", "2024-03-22T18:10:18"]
    ),
    "jd": with_times("jd_tt", Time(DATES).tt.to_value("jd", "str")),
    "mjd": with_times("MJD (UTC)", Time(DATES).to_value("mjd", "str")),
    "reduced jd": with_times(
        "JD(UTC)-2400000", [jd[2:] for jd in Time(DATES).to_value("jd", "str")]
    ),
    "quoted lines": with_notes('"two\nlines"', '5" seeing', ""),
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_result(cli, name):
    run = cli(f"transform {write('a.txt', SAME[name])} {TO_GCRS}")
    # A micrometre, or 0.5 ns. One double for a JD would be centimetres out.
    assert_allclose(positions(run.table), inertial(), atol=1e-9, rtol=0)
    assert run.err == ""


def sample_table(times):
    return Table({**times, **dict(zip("XYZ", XYZ * u.km, strict=True))})


@pytest.mark.parametrize("form", ["ascii.ecsv", "fits", "votable"])
def test_astropys_formats_with_text_dates_and_other_columns(cli, form):
    table = sample_table({"utc": DATES})
    table["count"] = MaskedColumn([1, 2, 3], mask=[False, True, False])
    table["pair"], table["good"] = np.arange(6.0).reshape(3, 2), [True, False, True]
    table.write("a.dat", format=form)
    result = cli(f"transform a.dat {TO_GCRS}").table
    assert_allclose(positions(result), inertial(), atol=1e-9, rtol=0)
    assert all(result[name].tolist() == table[name].tolist() for name in ("count", "pair", "good"))
    for name in ("b.fits", "b.csv"):
        cli(f"transform a.dat {TO_GCRS} -o {name}")
        assert Table.read(name)["count"].tolist() == [1, None, 3]


@pytest.mark.parametrize(
    ("name", "method"), [("a.ecsv", "jd1_jd2"), ("a.ecsv", "formatted_value"), ("a.fits", None)]
)
@pytest.mark.parametrize("output", ["b.ecsv", "b.csv", "b.fits"])
def test_a_time_column_brings_its_scale_and_keeps_it(cli, name, method, output):
    time = Time(DATES, scale="tt")
    QTable(sample_table({"epoch": time})).write(name, serialize_method=method)
    assert cli(f"transform {name} --from itrs --to itrs -o {output}").err == ""
    result = cli(f"transform {output} {TO_GCRS}")
    assert_allclose(positions(result.table), inertial(time), atol=1e-9, rtol=0)


def test_a_coordinate_column_is_taken_apart(cli):
    place = SkyCoord(*XYZ * u.km, frame="itrs", obstime=Time(DATES))
    QTable({"at": place}).write("a.ecsv")
    result = cli(f"transform a.ecsv {TO_GCRS} --position-columns at.x,at.y,at.z").table
    assert_allclose(positions(result), inertial(), atol=1e-9, rtol=0)


def test_fits_seconds_from_a_reference(cli):
    time = Time(DATES)
    seconds = (time - Time(60390.5, format="mjd", scale="tt")).to(u.s)
    table = sample_table({"TIME": seconds})
    table.meta = {"TIMESYS": "TT", "MJDREFI": 60390, "MJDREFF": 0.5}
    table.write("a.fits")
    result = cli(f"transform a.fits {TO_GCRS}").table
    assert_allclose(positions(result), inertial(), atol=1e-9, rtol=0)


def test_a_votables_time_system(cli):
    content = io.BytesIO()
    sample_table({"epoch": DATES}).write(content, format="votable")
    system = '<TIMESYS ID="t" timescale="TT" refposition="GEOCENTER"/><TABLE'
    text = content.getvalue().decode().replace("<TABLE", system, 1)
    write("a.xml", text.replace('name="epoch"', 'name="epoch" ref="t"'))
    result = cli(f"transform a.xml {TO_GCRS}").table
    assert_allclose(positions(result), inertial(Time(DATES, scale="tt")), atol=1e-9, rtol=0)


def test_a_legacy_code_page(cli):
    write("a.csv", with_notes("ясно", "a", "b").encode("cp1251"))
    guessed = cli(f"transform a.csv {TO_GCRS}")
    assert "--encoding" in guessed.err
    assert_allclose(positions(guessed.table), inertial(), atol=1e-9, rtol=0)
    assert cli(f"transform a.csv {TO_GCRS} --encoding cp1251").table["note"][0] == "ясно"


SETTLED = {
    "--date-order dmy": ORBIT.replace("2024-03-21T", "03/04/2024 ").replace(
        "2024-03-22", "2024-04-05"
    ),
    "--unit km": ORBIT.replace("_km", ""),
    "--time-column utc": with_notes("1", "2", "3").replace("note", "mjd"),
    "--time-format mjd": with_times("utc", ["60390.25", "60390.5", "60391"]),
    "--position-columns a,y_km,z_km --unit km": ORBIT.replace("x_km", "a"),
    "--decimal comma": "utc\tx_km\ty_km\tz_km\n2024-03-21T06:00\t7,125\t1\t2\n",
    "--decimal point": "utc;x_km;y_km;z_km\n2024-03-21T06:00;7.125;1,000;2\n",
    "--velocity-unit km/s": "utc,x_km,y_km,z_km,vx,vy,vz\n2024-03-21T06:00,7000,1,2,0,7,0\n",
}


@pytest.mark.parametrize("option", SETTLED)
def test_what_is_ambiguous_names_the_option_that_settles_it(cli, option):
    write("a.csv", SETTLED[option])
    assert option.split()[0] in cli(f"transform a.csv {TO_GCRS}").error
    assert np.isfinite(positions(cli(f"transform a.csv {TO_GCRS} {option}").table)).all()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ORBIT.replace("utc", "time"), "--scale"),
        (with_times("utc", ["2024-03-21"] * 3), "no time of day"),
        (with_notes("a", "b", "c").replace(",b", ""), "first at line 3"),
    ],
)
def test_what_is_assumed_is_warned_of(cli, content, message):
    run = cli(f"transform {write('a.csv', content)} {TO_GCRS}")
    assert len(run.table) == 3
    assert message in run.err


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ORBIT.replace("7000.5", "about 7"), "row 2 (line 3), column x_km: 'about 7' is not a"),
        (ORBIT.replace("7000.5", "7_0"), "row 2 (line 3), column x_km"),
        (ORBIT.replace("7000.5", "1e999"), "row 2 (line 3), column x_km: '1e999' is not finite"),
        (ORBIT.replace("7000.5", "7000,5"), "row 2 (line 3): it has 5 cells"),
        (EUROPEAN.replace("7000,5", "7.125"), "row 2 (line 3), column x_km"),
        (SPACED.replace("7000.5", ""), "row 2 (line 3): it has 3 cells"),
        (ORBIT.replace(DATES[1], "#VALUE!"), "row 2 (line 3), column utc"),
        (ORBIT.replace("03-22", "02-30"), "row 3 (line 4), column utc"),
        (with_notes("a", '"', '"'), "row 2 (line 3): a quotation mark"),
        (with_notes("a", "b", '"c'), "row 3 (line 4): a quotation mark"),
        (with_times("jd", ["60390.25"] * 3), "not a full Julian date"),
        (with_times("mjd", ["2460390.75"] * 3), "not an MJD"),
        (ORBIT.replace("x_km", "x [kg]"), "not a unit like km"),
        (with_notes("1", "2", "3").replace("note", "x_km"), "several columns"),
        (with_notes("1", "2", "3").replace("note", "vx_km_s"), "velocity's y"),
        (HEADER, "no rows"),
        (BODY, "no header"),
        ("", "is empty"),
        ("<!DOCTYPE html><html>", "HTML page"),
        (b"PK\x03\x04\0\0", "workbook"),
        (gzip.compress(ORBIT.encode())[:-20], "truncated"),
        ("# %ECSV 1.0\n# ---\n# datatype: [\nutc\n", "damaged ECSV header"),
        ("<VOTABLE><RESOURCE><TABLE>", "cannot be read"),
        ('<VOTABLE><STREAM href="rows.bin"/></VOTABLE>', "nothing is downloaded"),
    ],
)
def test_a_bad_file_is_refused_by_name(cli, content, message):
    error = cli(f"transform {write('a.csv', content)} {TO_GCRS} -o b.csv").error
    assert error.startswith("iau2000: error: a.csv")
    assert message in error
    assert not Path("b.csv").exists()


def test_bad_ecsv_and_fits(cli):
    sample_table({"utc": DATES}).write("a.ecsv")
    write("a.ecsv", Path("a.ecsv").read_text().replace("7000.5", "x"))
    assert "a.ecsv, row 2 (line" in cli(f"transform a.ecsv {TO_GCRS}").error
    sample_table({"utc": DATES}).write("a.fits")
    write("a.fits", Path("a.fits").read_bytes()[:5800])
    assert "a.fits is a truncated" in cli(f"transform a.fits {TO_GCRS}").error
    fits.PrimaryHDU().writeto("b.fits")
    assert "no table" in cli(f"transform b.fits {TO_GCRS}").error


def test_the_limits_of_size(cli, monkeypatch):
    with Path("huge.csv").open("wb") as sparse:
        sparse.truncate(reading.MAX_BYTES + 1)
    assert "1024 MiB" in cli(f"transform huge.csv {TO_GCRS}").error
    monkeypatch.setattr(sheet, "MAX_ROWS", 2)
    sample_table({"utc": DATES}).write("a.fits")
    for name in (write("a.csv", ORBIT), "a.fits"):
        assert "the limits are 2 rows" in cli(f"transform {name} {TO_GCRS}").error
