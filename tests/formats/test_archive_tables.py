"""Tables as archives and pipelines write them: IPAC, a commented header, ECSV with foreign tags."""

import pytest

import astropy_iau2000 as iau
from astropy_iau2000._formats.tables.read.reading import ReadOptions, read_sheet
from tests.helpers import outside

IPAC = r"""\RA = "18h01m16.35s"
\COLUMN_JD = "Heliocentric Julian Day"
\ A remark.
|                       JD|            obsdate|   mag|
|                   double|               char|  real|
|                     days|                   |   mag|
|                     null|               null|   -99|
 2452125.68449123456789012 2001-08-04 04:25:40  19.41

 2452129.73667             2001-08-08 05:40:48    -99
"""


def read(tmp_path, text):
    path = tmp_path / "table.txt"
    path.write_text(text)
    return read_sheet(str(path), ReadOptions())


def test_an_ipac_table_keeps_its_digits_units_and_keywords(tmp_path):
    sheet = read(tmp_path, IPAC)
    assert sheet.fields["JD"].values.tolist() == ["2452125.68449123456789012", "2452129.73667"]
    assert sheet.fields["obsdate"].values[0] == "2001-08-04 04:25:40"
    assert sheet.fields["mag"].values.tolist() == ["19.41", ""]
    assert sheet.fields["mag"].unit == "mag"
    assert sheet.fields["JD"].description == "Heliocentric Julian Day"
    assert sheet.meta["RA"] == "18h01m16.35s"
    assert sheet.where(1).endswith("row 2 (line 10)")


def test_an_ipac_value_under_a_bar_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"table\.txt, line 8: a value is not between the bars"):
        read(tmp_path, IPAC.replace(":40  19.41", ":40-119.41 "))


def test_a_table_with_bars_between_its_cells_is_not_ipac(tmp_path):
    sheet = read(tmp_path, "| mjd | mag |\n|---|---|\n| 60370.25 | 3.5 |\n")
    assert sheet.fields["mjd"].values.tolist() == ["60370.25"]


def test_a_commented_header_with_footnotes_for_names(tmp_path):
    sheet = read(tmp_path, '# file julian_date [1] [2] FWHM"\n a.fits 2459500.33 0.1 r 2.1\n')
    assert list(sheet.fields) == ["file", "julian_date", "[1]", "[2]", "FWHM"]


def test_another_programs_classes_in_an_ecsv_header(tmp_path):
    header = "# %ECSV 1.0\n# ---\n# datatype:\n# - {name: mjd, datatype: float64}\n"
    sheet = read(tmp_path, header + "# meta:\n#   camera: !Camera {gain: 1.5}\nmjd\n60370.25\n")
    assert sheet.meta["camera"] == {"gain": 1.5}


@pytest.mark.parametrize(
    ("name", "column", "first"),
    [
        ("exoarchive_ogle_jd.tbl", "JD", "2452125.68449"),
        ("exoarchive_hjd.tbl", "JD", "2454656.0258500"),
        ("ptf_ibe.tbl", "obsdate", "2009-10-10 12:56:30.963000"),
        ("photompipe.dat", "julian_date", "2459500.3339392"),
        ("atlas_forced.txt", "MJD", "60316.142545"),
    ],
)
def test_real_tables(name, column, first):
    sheet = read_sheet(str(outside(f"exposures/{name}")), ReadOptions())
    assert sheet.fields[column].values[0] == first


@pytest.mark.parametrize(
    "cells",
    [
        ("2024-10-13T03:15:30.250", "2024-10-13T04:15:30.250", "2024-10-13T05:15:30.250"),
        ("1.2345e-03", "-2.3456e-03", "3.4567e-03"),
    ],
)
def test_a_last_cell_that_is_cut_short(tmp_path, cells):
    text = "name,utc\n" + "\n".join(f"a,{cell}" for cell in cells)
    assert read(tmp_path, text).fields["utc"].values[-1] == cells[-1]
    for cut in range(1, 9):
        with pytest.warns(iau.InputFileWarning, match=r"table\.txt may be cut short"):
            read(tmp_path, text[:-cut])


def test_a_row_that_sorting_has_put_above_the_header(tmp_path):
    with pytest.warns(iau.InputFileWarning, match="line 1 looks like a row"):
        sheet = read(tmp_path, "60370.25,a,3.5\nmjd,name,mag\n60371.25,b,3.6\n")
    assert len(sheet) == 1
