"""The IERS's files, against the values printed in them and against Astropy's readers."""

import gzip
from pathlib import Path

import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time
from astropy.utils import iers
from astropy_iers_data import IERS_A_FILE, IERS_B_FILE, IERS_LEAP_SECOND_FILE
from numpy.testing import assert_allclose, assert_array_equal

import astropy_iau2000 as iau
from astropy_iau2000._formats.earth import iers as iers_files
from astropy_iau2000._formats.earth import iers_installed
from astropy_iau2000._kernels.constants import ARCSEC
from astropy_iau2000._kernels.orientation.daily import STATUSES
from tests.helpers import outside

FILES = [
    "eopc04_14_IAU2000.20.txt",
    "eopc04_20.2022-now.csv",
    "finals2000A.daily",
    "eopc04.1962-now.gz",
]


@pytest.fixture(scope="module")
def finals():
    """Twenty rows of the installed finals2000A, from 2024."""
    rows = Path(IERS_A_FILE).read_text().splitlines()
    return [row for row in rows if 60310 <= float(row[7:15]) < 60330]


def read(tmp_path, content, name="table"):
    content = "\n".join(content) if isinstance(content, list) else content
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return iers_files.read_file(tmp_path / name)


def first_lines(name):
    content = outside(name).read_bytes()
    return (gzip.decompress(content) if name.endswith("gz") else content).decode().splitlines()[:40]


@pytest.mark.parametrize(
    ("name", "mjd", "columns", "offset_unit"),
    [
        (FILES[0], 58850, (4, 5, 6, 8, 9), 1),
        (FILES[1], 59581, (4, 6, 12, 16, 18), 1),
        (FILES[2], 55661, (-5, -4, -3, -2, -1), 1e-3),
    ],
)
def test_a_rows_own_values_come_back(name, mjd, columns, offset_unit):
    row = next(line for line in first_lines(name) if str(mjd) in line).replace(";", " ").split()
    orientation = iau.EarthOrientation(outside(name), ocean_tides=False, libration=False)
    found = orientation.parameters(Time(mjd, format="mjd"))
    printed = np.array([row[column] for column in columns], float) * [1, 1, 1, *[offset_unit] * 2]
    assert_allclose([value.value for value in found[:5]], printed, atol=1e-10, rtol=0)
    assert found.status == "final"


def test_the_installed_files_agree_with_astropys_reader(tmp_path):
    lines = Path(IERS_B_FILE).read_text().splitlines()
    ours = read(tmp_path, [*lines[:6], *lines[20000:20100]])
    peer = iers_files.from_astropy(iers.IERS_B.read(tmp_path / "table"))
    assert_allclose(np.array(ours), np.array(peer), rtol=1e-14)
    whole = iers_installed.read_installed()
    assert whole.mjd[0] == 37665
    assert [STATUSES[status] for status in whole.status[[0, -1]]] == ["final", "predicted"]


def test_the_status_through_a_daily_file():
    orientation = iau.EarthOrientation(outside("finals2000A.daily"))
    with pytest.warns(iau.AccuracyWarning, match="predicted"):
        status = orientation.parameters(Time([55661, 55748, 55760], format="mjd")).status
    assert list(status) == ["final", "rapid", "predicted"]


def test_the_offsets_of_iau_1980_are_never_used(tmp_path):
    (tmp_path / "finals2000A.daily").write_bytes(outside("finals.daily").read_bytes())
    with pytest.warns(iau.AccuracyWarning, match="IAU 1980"):
        old = iau.EarthOrientation(tmp_path / "finals2000A.daily")
    time = Time(55700.3, format="mjd")
    new = iau.EarthOrientation(outside("finals2000A.daily")).parameters(time)
    assert old.parameters(time).dX == 0 * u.mas != new.dX
    assert (old.parameters(time).xp, old.parameters(time).ut1_utc) == (new.xp, new.ut1_utc)


def test_small_offsets_of_iau_1980_are_known_by_the_files_name_or_header(tmp_path, finals):
    small = [f"{row[:97]}{2.0:9.3f}{row[106:134]}" for row in finals]
    assert np.isfinite(read(tmp_path, small).dx).all()
    assert np.isnan(read(tmp_path, small, "finals.data").dx).all()
    assert np.isfinite(read(tmp_path, finals, "finals.data").dx).all()
    rows = [f"1985 1 {day} {46065 + day} 0.1 0.2 -0.1 0.001 0.002 0.001" for day in range(1, 6)]
    assert np.isfinite(read(tmp_path, ["Date MJD x y UT1-UTC LOD dX dY", *rows]).dx).all()
    assert np.isnan(read(tmp_path, ["Date MJD x y UT1-UTC LOD dPsi dEps", *rows]).dx).all()


def as_csv(finals, offsets="dX;dY"):
    """The rows with the column names of the IERS's finals2000A CSV, whose offsets are in mas."""
    bulletin_b = "bulB/x_pole;bulB/y_pole;bulB/UT-UTC;bulB/" + offsets.replace(";", ";bulB/")
    spans = [(18, 27), (37, 46), (58, 68), (97, 106), (116, 125)]
    spans += [(134, 144), (144, 154), (154, 165), (165, 175), (175, 185)]
    rows = [f"{row[7:12]};final;" + ";".join(row[a:b] for a, b in spans) for row in finals]
    return [f"MJD;Type;x_pole;y_pole;UT1-UTC;{offsets};{bulletin_b}", *rows]


def test_the_csv_of_finals_gives_what_the_fixed_width_file_does(tmp_path, finals):
    expected = read(tmp_path, finals)
    assert_array_equal(read(tmp_path, as_csv(finals)), expected)
    assert 0 < abs(expected.dx).max() < 1e-3 * ARCSEC
    assert np.isnan(read(tmp_path, as_csv(finals, "dPsi;dEpsilon")).dx).all()


@pytest.mark.parametrize("name", FILES)
def test_files_as_people_save_them(tmp_path, name):
    lines = first_lines(name)
    text, clean = "\n".join(lines), read(tmp_path, lines)
    variants = [
        text.encode("utf-8-sig"),
        text.replace("\n", "\r\n").encode("utf-16"),
        ("Série de l'IERS\n\n" + text + "\n\n \n").encode("cp1252"),
        gzip.compress(text.upper().encode()),
        [*lines[:25], "", "  # a remark", *lines[25:]],
    ]
    if name.endswith("csv"):
        variants += [text.replace(".", ","), text.replace(";", ","), text.replace(";", "\t")]
    for variant in variants:
        assert read(tmp_path, variant).digest() == clean.digest()


@pytest.mark.parametrize("name", FILES)
def test_gaps_disorder_and_truncation_are_reported(tmp_path, name):
    lines = first_lines(name)
    faults = {
        "a gap": lines[:25] + lines[26:],
        "out of order": [*lines[:25], lines[26], lines[25], *lines[27:]],
        "repeated": lines[:26] + lines[25:],
        "line 40: the row is truncated": [*lines[:39], lines[39][:43]],
    }
    for message, faulty in faults.items():
        with pytest.raises(ValueError, match=message):
            read(tmp_path, faulty)


def test_a_gap_in_the_installed_format_and_a_foreign_file(tmp_path, finals):
    with pytest.raises(ValueError, match=r"a gap .* MJD 60316"):
        read(tmp_path, finals[:5] + finals[6:])
    with pytest.raises(ValueError, match="no MJD in its row 6"):
        read(tmp_path, [row.removeprefix("60315") for row in as_csv(finals)])
    with pytest.raises(ValueError, match="is not an IERS table"):
        read(tmp_path, "utc,x,y,z\n2024-01-01,1,2,3\n")


def test_the_quick_reader_of_the_installed_files_gives_the_general_ones_bits():
    assert_array_equal(iers_installed.read_installed_c04(), iers_files.read_file(IERS_B_FILE))
    general = iers_files.read_file(IERS_A_FILE)
    quick = iers_installed.read_installed_finals(after=general.mjd[0])
    assert_array_equal(quick.rows(slice(general.mjd.size - 1)), general.rows(slice(1, None)))


def test_installed_files_of_another_layout_go_to_the_general_reader(tmp_path, finals, monkeypatch):
    expected = read(tmp_path, [finals[0] + "  ", *finals[1:]])
    monkeypatch.setattr(iers_installed, "IERS_A_FILE", tmp_path / "table")
    assert_array_equal(iers_installed.read_installed_finals(60311), expected.rows(slice(2, None)))


def test_astropys_table_of_finals_gives_what_the_file_does(tmp_path):
    rows = Path(IERS_A_FILE).read_text().splitlines()
    by_path = read(tmp_path, rows[:300])  # 1973, when Bulletin B's offsets are 20 mas out
    (tmp_path / "both").write_text("\n".join([*rows[:300], rows[-100], ""]))
    table = iers.IERS_A.read(tmp_path / "both")[:300]
    assert abs(table["dX_2000A"]).max() > 10 * u.mas
    assert_allclose(np.array(iers_files.from_astropy(table)), np.array(by_path), rtol=1e-14)
    table["dX_2000A"] = np.full(300, 0.25) * u.mas
    assert_allclose(iers_files.from_astropy(table).dx, 0.25e-3 * ARCSEC)


CSV = "MJD;Type;x_pole;y_pole;Type;UT1-UTC;dX;dY;sigma_dY\n"


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ("bulletina-xxvi-040.txt", "IERS Bulletin A"),
        ("bulletinb-423.csv", "IERS Bulletin B"),
        ("*  I E R S   B U L L E T I N - A  *\n 2024 1 4 60313 0.1 0.2 0.3", "IERS Bulletin A"),
        ("  BULLETIN B 432\n2024 1 4 60313 131.1 202.5 7.7 0.2 0.1 0.0 0.0", "IERS Bulletin B"),
        (CSV + "60313;final;131.1;202.5;final;7.7;0.2;0.1;0", "CSV of an IERS Bulletin B"),
        (
            CSV + "60303;;;;;;0.2;0.1;0\n60313;rapid;0.1;0.2;rapid;0.1;;;",
            "CSV of an IERS Bulletin A",
        ),
        ("Paris, 4 July 2024\n   Bulletin C 68\nNO leap second", "Bulletin C"),
        ('<?xml version="1.0"?>\n<EOP xmlns="x">', "XML"),
        ("BEGIN OBSERVED\n2024 01 04 60313 0.1 0.2 0.3 0 0 0 0 0 37\nEND OBSERVED", "CelesTrak"),
        ("version 2\n  MJD  Xpole  Ypole  UT1-UTC  LOD\n60313.50 131100 202500 77 1", "IGS"),
        (Path(IERS_LEAP_SECOND_FILE).read_text(), "leap seconds"),
    ],
    ids=lambda value: value[:20],
)
def test_a_known_format_that_is_not_read_is_named(tmp_path, content, kind):
    content = outside(content).read_bytes() if content.startswith("bulletin") else content
    with pytest.raises(ValueError, match=f"{kind}.* not read.* finals2000A.all"):
        read(tmp_path, content)


def test_predictions_from_before_a_leap_second_was_announced(tmp_path):
    rows = Path(IERS_A_FILE).read_text().splitlines()
    rows = [row[:78] for row in rows if 57748 <= float(row[7:15]) < 57760]
    announced = read(tmp_path, rows)
    for index, row in enumerate(rows[3:], 3):
        without_leap = float(row[58:68]) - (float(row[7:15]) >= 57754)
        rows[index] = f"{row[:16]}P{row[17:57]}P{without_leap:10.7f}{row[68:]}"
    assert_allclose(read(tmp_path, rows).ut1_utc, announced.ut1_utc, atol=1e-15, rtol=0)
    with pytest.raises(ValueError, match="disagrees with the installed leap seconds"):
        read(tmp_path, [row.replace("P", "I") for row in rows])


def test_an_archived_finals_file_and_one_packed_by_unix_compress():
    values = iers_files.read_file(outside("geodesy/finals2000A_before_leap_was_announced.all"))
    assert values.ut1_utc[values.mjd == 57754] == pytest.approx(1 - 0.4340764, abs=1e-12)
    pytest.importorskip("uncompresspy")
    values = iers_files.read_file(outside("geodesy/eopc04_08.00.Z"))
    assert (values.mjd[0], values.ut1_utc[0]) == (51544, 0.3554777)
    assert np.isnan(values.dx).all()  # its offsets are from the model of 1980


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("bulletinb-338.txt", "an IERS Bulletin B"),
        ("igs17127.erp", "an ERP file"),
        ("cod20842-small.snx", "a SINEX file"),
        ("IVS_TRF2014b.SSC.txt", "an SSC file"),
    ],
)
def test_other_products_are_refused_by_their_names(name, kind):
    with pytest.raises(ValueError, match=f"{name} is {kind}"):
        iau.EarthOrientation(outside(f"geodesy/{name}"))


def test_a_last_row_of_finals_that_has_lost_its_final_values(tmp_path, finals):
    assert read(tmp_path, "\n".join(finals).rstrip()).mjd.size == 20
    with pytest.warns(iau.InputFileWarning, match="table seems to be cut short"):
        assert read(tmp_path, [*finals[:-1], finals[-1][:134]]).mjd.size == 19
