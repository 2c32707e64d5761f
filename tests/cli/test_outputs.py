import csv
import errno
import io
import os
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from astropy import units as u
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time
from numpy.testing import assert_allclose

import astropy_iau2000 as iau
from astropy_iau2000._formats import progress

from ..orbits import kepler
from .samples import AT_SITE, DATES, OF_STAR, ORBIT, TO_GCRS, XYZ, positions, write

STORED = Path(__file__).parent / "stored"
FORMATS = ["ecsv", "csv", "fits"]
BARYCORR = f"barycorr {OF_STAR} {AT_SITE}"


def csv_rows(name):
    with Path(name).open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def test_no_digit_of_a_time_is_lost(cli):
    digits = "2460390.7500000000012345"
    write("a.csv", f"jd_utc\n{digits}\n")
    for form in FORMATS:
        assert cli(f"{BARYCORR} a.csv -o b.{form}").status == 0
    ecsv, native = Table.read("b.ecsv"), Table.read("b.fits", astropy_native=True)
    (text,) = csv_rows("b.csv")
    assert ecsv["jd_utc"][0] == native["jd_utc"][0] == text["jd_utc"] == digits
    assert (ecsv["bjd_tdb"].scale, native["bjd_tdb"].scale) == ("tdb", "tdb")
    assert ecsv["bjd_tdb"][0] == native["bjd_tdb"][0]
    exact = Decimal(ecsv["bjd_tdb"].jd1[0]) + Decimal(ecsv["bjd_tdb"].jd2[0])
    assert abs(Decimal(text["bjd_tdb"]) - exact) <= Decimal("1e-16")
    assert ecsv["cz_b"][0] == native["cz_b"][0] == float(text["cz_b [m / s]"])


def test_the_record(cli):
    meta = cli(f"transform {write('a.csv', ORBIT)} {TO_GCRS} --model 2000A").table.meta
    cli(f"transform a.csv {TO_GCRS} --model 2000A -o b.FITS")
    header = fits.getheader("b.FITS", 1, checksum=True)
    expected = [1, iau.__version__, "2000A", iau.EarthOrientation().source, "de440.bsp"]
    keys = ["iau2000_format", "version", "model", "iers_table", "ephemeris"]
    assert [meta[key] for key in keys] == expected
    assert [header[f"IAU{key}"] for key in ("FMT", "VERS", "MODEL", "EOP", "EPHEM")] == expected


@pytest.mark.parametrize("form", FORMATS)
def test_a_scale_given_by_option_survives_in_the_output(cli, form):
    write("a.csv", ORBIT.replace("utc", "time"))
    cli(f"transform a.csv {TO_GCRS} --scale gps -o b.{form}")
    back = cli(f"transform b.{form} --from gcrs2000 --to itrs")
    assert_allclose(positions(back.table), XYZ, atol=1e-9, rtol=0)
    assert back.err == ""


def test_csv_text_is_no_formula_and_numbers_stay_numbers(cli):
    cells = ["=1+1", "@SUM(A1)", "-15:56:22", "+cmd|x", "-3.5", "-1e-3", "'=x", "# 1", "ok"]
    write("a.csv", "=note,utc\n" + "".join(f'"{cell}",{DATES[0]}\n' for cell in cells))
    cli(f"{BARYCORR} a.csv -o b.csv")
    rows = csv_rows("b.csv")
    guarded = ["'=1+1", "'@SUM(A1)", "'-15:56:22", "'+cmd|x", "-3.5", "-1e-3", "'=x", "# 1", "ok"]
    assert [row["'=note"] for row in rows] == guarded
    assert float(rows[0]["cz_b [m / s]"]) < 0
    assert list(cli(f"{BARYCORR} b.csv").table["=note"]) == [c.lstrip("'") for c in cells]


def test_other_columns_become_numbers_only_without_loss(cli):
    header = "utc;count;flux;frame;degrees;id;digits;filter"
    write("a.csv", f"{header}\n{DATES[0]};3;1,5;007;-00;{10**20};1,00000000000000000001;none\n")
    row = cli(f"{BARYCORR} a.csv").table[0]
    kept = [3, 1.5, "007", "-00", str(10**20), "1.00000000000000000001", "none"]
    assert [row[name] for name in header.split(";")[1:]] == kept


def test_fits_escapes_what_it_cannot_hold(cli):
    write("a.csv", f"# Été\nutc,météo\n{DATES[0]},dégagé\n")
    assert "escapes" in cli(f"{BARYCORR} a.csv -o b.fits").err
    assert Table.read("b.fits")["m\\xe9t\\xe9o"][0] == "d\\xe9gag\\xe9"


@pytest.mark.parametrize("alias", ["a.csv", "./a.csv", "soft.csv", "hard.csv"])
def test_the_input_is_never_overwritten(cli, alias):
    write("a.csv", ORBIT)
    Path("soft.csv").symlink_to("a.csv")
    Path("hard.csv").hardlink_to("a.csv")
    assert "never overwritten" in cli(f"transform a.csv {TO_GCRS} -o {alias}").error
    assert Path("a.csv").read_text() == ORBIT


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o b.xlsx", ".ecsv"),
        ("-o no/b.csv", "folder"),
        ("-o .", "ordinary file"),
        ("-o b.csv --format fits", "--format"),
    ],
)
def test_a_bad_destination(cli, options, message):
    assert message in cli(f"transform {write('a.csv', ORBIT)} {TO_GCRS} {options}").error


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file_and_nothing_else(cli, monkeypatch, form, fault):
    def fail(_):
        raise fault

    write(f"b.{form}", "old")
    monkeypatch.setattr(os, "fsync", fail)
    run = cli(f"transform {write('a.csv', ORBIT)} {TO_GCRS} -o b.{form}")
    assert run.status != 0
    assert run.err.count("\n") == 1
    assert Path(f"b.{form}").read_text() == "old"
    assert sorted(path.name for path in Path().iterdir()) == ["a.csv", f"b.{form}"]


def test_a_terminal_gets_a_progress_bar(cli, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(progress, "BLOCK", 2)
    assert cli(f"transform {write('a.csv', ORBIT)} {TO_GCRS}").err == ""
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", terminal := Terminal())
        cli(f"transform a.csv {TO_GCRS}")
    assert all(f"{step}: " in terminal.getvalue() for step in ("Reading", "Computing", "Writing"))


def test_the_module_runs_and_a_closed_pipe_is_no_error(tmp_path):
    (tmp_path / "a.csv").write_text(ORBIT)
    command = [sys.executable, "-m", "astropy_iau2000", "transform", tmp_path / "a.csv"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*command, *TO_GCRS.split()], **pipes) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141


def test_importing_the_library_leaves_the_command_line_out():
    code = "import sys, astropy_iau2000; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "astropy_iau2000.frames" in modules
    assert not {"astropy_iau2000._cli", "tqdm"} & set(modules)


# The files in stored/ are never to be written again. Release 0.1.0 wrote those named v1.
@pytest.mark.parametrize("form", FORMATS)
def test_version_1_of_transform_still_opens(cli, form):
    table = cli("transform --from gcrs2000 --to itrs", STORED / f"transform_v1.{form}").table
    assert_allclose(positions(table), XYZ, atol=1e-4, rtol=0)  # room for revised IERS data
    assert table.meta["time_scale"] == "gps"
    assert list(table["note"]) == ["=1+1", "a, b", "c"]


@pytest.mark.parametrize("form", FORMATS)
def test_version_1_of_barycorr_still_opens(cli, form):
    table = cli(BARYCORR, STORED / f"barycorr_v1.{form}").table
    shift = "cz_b_input [m / s]" if form == "csv" else "cz_b_input"
    assert list(table[shift].mask) == [False, True, False]
    table = table[[0, 2]]
    stored = table["bjd_tdb_input"]
    stored = Time(list(stored), format="jd", scale="tdb") if form == "csv" else stored
    assert np.all(abs(stored - table["bjd_tdb"]) < 10 * u.ns)
    assert_allclose(table[shift], table["cz_b"], atol=1e-3)


@pytest.mark.parametrize("form", FORMATS)
def test_an_orbit_that_0_2_0_transformed_still_opens(cli, form):
    table = cli("transform --from gcrs2000 --to eme2000", STORED / f"orbit_0.2.0.{form}").table
    assert set(table["object"]) == {"KEPLER"}
    expected = kepler.sampled(kepler.SECONDS).transform_to(iau.EME2000())
    assert_allclose(positions(table), kepler.metres(expected) / 1e3, atol=1e-8, rtol=0)


def test_an_oem_of_0_2_0_still_opens():
    samples = iau.Trajectory.read(STORED / "orbit_0.2.0.oem").samples
    assert_allclose(kepler.metres(samples), kepler.kepler(kepler.SECONDS)[0], atol=1e-3, rtol=0)


@pytest.mark.parametrize("form", FORMATS)
def test_a_night_that_0_2_0_corrected_still_opens(cli, form):
    table = cli("barycorr", STORED / f"night_0.2.0.{form}").table  # with its own star and site
    stored = table["bjd_tdb_input"]
    stored = Time(list(stored), format="jd", scale="tdb") if form == "csv" else stored
    assert np.all(abs(stored - table["bjd_tdb"]) < 10 * u.ns)


@pytest.mark.parametrize("form", FORMATS)
def test_an_ephemeris_of_0_2_0_still_opens(form):
    table = Table.read(STORED / f"observe_0.2.0.{form}")
    seen = iau.observe("mars", Time(list(table["time"])), iau.site("kpno"))
    name = "light_time [s]" if form == "csv" else "light_time"
    assert_allclose(table[name], seen.light_time.value, atol=1e-9, rtol=0)


def test_a_later_version_is_refused(cli):
    write("a.ecsv", (STORED / "transform_v1.ecsv").read_text().replace("format: 1", "format: 2"))
    assert "Upgrade" in cli("transform a.ecsv --from gcrs2000 --to itrs").error


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize(
    "values", [np.array([-128, 5], "i1"), np.array([0.5, -2], "f2"), np.array([1 + 2j, 3j])]
)
@pytest.mark.filterwarnings("ignore:unexpected datatype 'complex128'")
def test_columns_of_rare_types_keep_their_values(cli, form, values):
    Table({"utc": DATES[:2], "kept": values}).write("a.ecsv")
    run = cli(f"{BARYCORR} a.ecsv -o b.{form}")
    assert run.status == 0
    assert "overflow" not in run.err
    kept = Table.read(f"b.{form}")["kept"].tolist()
    assert list(map(complex, kept)) == values.tolist()


def test_a_name_too_long_for_fits_is_refused_by_name(cli):
    write("a.csv", f"utc,{'x' * 69}\n{DATES[0]},1\n")
    assert f"'{'x' * 69}' needs more. Shorten it" in cli(f"{BARYCORR} a.csv -o b.fits").error
    assert not Path("b.fits").exists()


def test_a_json_column_costs_the_dates_beside_it_no_digit(cli):
    # The nearest doubles are some 10 µs from these dates.
    write("a.csv", 'jd_utc,note\n2460390.7500011,"cloud\n\nthen clear"\n2460390.7500021,ok\n')
    for command in ("a.csv -o direct.csv", "a.csv -o b.ecsv", "b.ecsv -o again.csv"):
        assert cli(f"{BARYCORR} {command}").status == 0
    assert "subtype: json" in Path("b.ecsv").read_text()
    direct, again = (
        [(row["bjd_tdb"], row["note"]) for row in csv_rows(name)]
        for name in ("direct.csv", "again.csv")
    )
    assert again == direct


def test_a_report_of_gmat_is_replaced_only_on_request(cli):
    report = (
        "Sat.UTCGregorian Sat.X Sat.Y Sat.Z Sat.EarthFixed.X\n01 Mar 2024 06:00:00.000 7e3 0 0 1\n"
    )
    write("report.csv", report)
    write("a.csv", f"utc\n{DATES[0]}\n")
    assert "is an orbit file" in cli(f"{BARYCORR} a.csv -o report.csv").error
    assert Path("report.csv").read_text() == report
    transform = "transform report.csv --position-columns Sat.X,Sat.Y,Sat.Z --to itrs -o ours.csv"
    assert [cli(transform).status for _ in range(2)] == [0, 0]
