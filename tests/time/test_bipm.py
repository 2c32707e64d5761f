"""TT(BIPM), against the rows that the BIPM prints."""

import gzip

import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time
from astropy.utils.masked import Masked

import astropy_iau2000 as iau

from ..cases import SITE

# Rows are at 0h UTC and looked up by TT: a minute at 90 ns a day in 1975.
LIMIT = 0.1 * u.ns

# Made-up rows, in each layout.
HEADING = "TT(BIPM40) = TAI + 32.184 s + 27800.0 ns + 0.05x(MJD-66020) ns\n"
ROWS = [(66000, 27.7), (66010, 27.9), (66020, 27.8)]
FILES = {
    "TTBIPM.2040": f"Établi en 2040.\n{HEADING}\n  1st column : MJD at 0 h UTC\n\n"
    + "".join(f"  {mjd}   -5000.1234   {value:.4f}\n" for mjd, value in ROWS),
    "tai2tt_bipm2040.clk": f"# TAI TT(BIPM2040)\n# {HEADING}"
    + "".join(f"{mjd}.00000 {32.184 + value / 1e6:.12f}\n" for mjd, value in ROWS)
    + "# extrapolated\n66030.00000 32.184027800500\n",
    "newer.csv": f"# {HEADING}mjd,microseconds\n" + "".join(f"{m},{v}\n" for m, v in ROWS),
    "excel.csv": f'"{HEADING}"MJD;us;\n'
    + "".join(f"{m};{v};\n" for m, v in ROWS).replace(".", ","),
}


def offset(mjd, scale="utc", **options):
    return iau.time_difference("tt(bipm)", "tt", Time(mjd, format="mjd", scale=scale), **options)


def test_rows_and_the_lines_between_them():
    expected = [46.258, (46.258 + 45.439) / 2, 0.012, 27.6701] * u.us
    assert abs(offset([42589, 42594, 43149, 61039]) - expected).max() < LIMIT
    assert abs(offset(42589, "tcg") - offset(42589 - 1e-5, "tdb")) < LIMIT  # and no warning


@pytest.mark.parametrize("other", ["tai", "tcg", "tdb", "tcb", "tcl"])
def test_the_other_pairs(other):
    time = Time(61029, format="mjd", scale="tdb", location=SITE)
    ahead = iau.time_difference("TT(BIPM2025)", other, time)
    assert abs(ahead - iau.time_difference("tt", other, time) - 27.6701 * u.us) < LIMIT
    assert iau.time_difference(other, "tt(bipm25)", time) == -ahead
    assert iau.time_difference("tt(bipm)", "tt(bipm)", time) == 0
    assert iau.time_difference("TT(TAI)", "tt", time) == 0


def test_past_the_end_is_the_bipms_formula_with_a_warning():
    with pytest.warns(iau.AccuracyWarning, match=r"past the end .*2025-12-30.* \d\d ns out"):
        assert abs(offset(61039 + 365, "tt") - (27670.1 - 0.02 * 365) * u.ns) < LIMIT
    with pytest.warns(iau.AccuracyWarning, match="before the start.* 9 us out.*past") as caught:
        assert offset([42489, 62000], "tt")[0].to_value(u.us) == pytest.approx(46.258)
    assert len(caught) == 1


def test_masked_dates_bring_no_warning():
    assert offset(Masked([0.0, 6e4], [True, False]), "tt").mask.tolist() == [True, False]
    assert offset([]).shape == (0,)


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_a_users_own_file(tmp_path, name, encoding):
    path = tmp_path / name
    path.write_bytes(gzip.compress(FILES[name].encode(encoding)))
    assert abs(offset(66005, "tt", realisation=path) - 27.8 * u.us) < 1 * u.ps
    with pytest.warns(iau.AccuracyWarning, match=f"past the end of {name}.* 100 ns out"):
        assert abs(offset(66025, "tt", realisation=str(path)) - 27800.25 * u.ns) < 1 * u.ps


def test_rows_added_to_an_old_heading_are_kept(tmp_path):
    (tmp_path / "more.csv").write_text(FILES["newer.csv"] + "66030,28\n")
    with pytest.warns(iau.AccuracyWarning):
        found = offset(np.array([66030, 67000]), "tt", realisation=tmp_path / "more.csv")
    assert abs(found - 28 * u.us).max() < 1 * u.ps


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("66000,27.7\n", "lacks two rows"),
        ("66010,27.7\n66000,27.7\n", "line 2: the row is out of order"),
        ("66000 -5000 27.7\n66010 -5000\n", "line 2: .* not a row of 3 numbers"),
        ("66000,27.7\n66010,nan\n", "line 2"),
        ("66000,27700\n66010,27700\n", "microseconds"),
        ("66000,2.77e-5\n66010,2.77e-5\n", "microseconds"),
        ("66000,27.7,0.1\n66010,27.7,0.1\n", "three columns"),
    ],
)
def test_bad_files(tmp_path, text, message):
    (tmp_path / "bad").write_text(text)
    with pytest.raises(ValueError, match=message):
        offset(66005, "tt", realisation=tmp_path / "bad")


def test_no_edition_stands_in_for_another():
    time = Time("2020-01-01")
    with pytest.raises(ValueError, match=r"holds TT\(BIPM2025\), not TT\(BIPM2019\)"):
        iau.time_difference("TT(BIPM2019)", "tt", time)
    with pytest.raises(ValueError, match="one of the scales"):
        iau.time_difference("tdb", "tt", time, realisation="tt(bipm)")


def test_a_users_edition_against_the_packaged_one(tmp_path):
    time = Time("2020-01-01")
    later = (iau.time_difference("tt(bipm)", "tt", time) + 5 * u.ns).to_value(u.us)
    (tmp_path / "other.csv").write_text(
        "".join(f"{mjd},{later}\n" for mjd in range(58829, 58880, 10))
    )
    options = {"realisation": tmp_path / "other.csv"}
    assert u.isclose(iau.time_difference("tt(bipm2019)", "tt(bipm2025)", time, **options), 5 * u.ns)
    with pytest.raises(ValueError, match="make that one of the scales"):
        iau.time_difference("tt(bipm2025)", "tt", time, **options)


def test_the_padding_of_tempo2s_older_files_is_not_measured(tmp_path):
    rows = {58829: 6805, 58839: 6800, 59879: 6592, 70000: 6592}  # of tai2tt_bipm2019.clk
    path = tmp_path / "old.clk"
    path.write_text(
        "# TAI TT(BIPM2019)\n" + "".join(f"{m} 32.184027{v}\n" for m, v in rows.items())
    )
    assert abs(offset(58839, "tt", realisation=path) - 27680 * u.ns) < 1 * u.ps
    with pytest.warns(iau.AccuracyWarning, match=r"past the end of old.clk \(2019-12-22"):
        assert abs(offset(60500, "tt", realisation=path) - 27659.2 * u.ns) < 1 * u.ps


@pytest.mark.parametrize("cell", ["", "NaN", '""', "N/A"])
def test_a_first_row_without_its_value_is_no_heading(tmp_path, cell):
    path = tmp_path / "gap.csv"
    path.write_text(f"mjd,us\n58829,{cell}\n58839,27.68\n58849,27.68\n")
    with pytest.raises(ValueError, match="line 2"):
        offset(58839, "tt", realisation=path)
