"""What read_exposures takes, what it skips, and how it words its messages."""

import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time

import astropy_iau2000 as iau

from .night import MID, PLACE, POSITION, SITE, STAR, START, TIME, header, image, read, seconds_off

CARDS = TIME | POSITION | PLACE


def test_headers_and_files_in_memory(tmp_path):
    plain = header(CARDS)
    before = plain.tostring()
    log = fits.HDUList([fits.PrimaryHDU(), fits.table_to_hdu(Table({"utc": [MID, MID]}))])
    with fits.open(image(tmp_path / "a.fits", CARDS)) as opened:
        table, warned = read([plain, opened, log], source=STAR, site=SITE)
        assert opened[0].data.shape == (2, 2)  # it is still open
    assert list(table["file"]) == ["header 1", str(tmp_path / "a.fits"), *["HDUList 3"] * 2]
    assert (seconds_off(table) < 1e-6, warned, plain.tostring()) == (True, "", before)
    assert len(iau.read_exposures(plain)) == 1


@pytest.mark.parametrize("wrong", [fits.PrimaryHDU(), fits.HDUList(), 3])
def test_what_is_no_file_or_header_is_refused(wrong):
    with pytest.raises(TypeError, match="file names, Headers or HDULists"):
        iau.read_exposures(wrong)


def test_a_pattern_is_expanded_unless_a_file_has_that_name(tmp_path):
    b, a, odd = (image(tmp_path / name, CARDS) for name in ("b.fits", "a.fits", "[ab].fit"))
    assert list(iau.read_exposures(tmp_path / "*.fits")["file"]) == [a, b]
    assert list(iau.read_exposures(odd)["file"]) == [odd]
    with pytest.raises(FileNotFoundError, match=r"No file matches .*\*\.fz"):
        iau.read_exposures(tmp_path / "*.fz")


@pytest.mark.filterwarnings("ignore:The indent function")  # Astropy 7.0, on a truncated header
def test_unfit_files_are_skipped_and_listed(tmp_path):
    image(tmp_path / "a.fits", CARDS, {"RA": None})
    good = image(tmp_path / "b.fits", CARDS)
    image(tmp_path / "c.fits", CARDS, {"EXPTIME": None})
    (tmp_path / "d.fits").write_bytes((tmp_path / "b.fits").read_bytes()[:100])
    with pytest.raises(ValueError, match=r"a\.fits gives no star.*skip_unfit=True"):
        iau.read_exposures(tmp_path / "*.fits")
    with pytest.warns(
        iau.InputFileWarning, match=r"a\.fits, .*c\.fits, .*d\.fits \(3 in"
    ) as caught:
        table = iau.read_exposures(tmp_path / "*.fits", skip_unfit=True)
    assert list(table["file"]) == [good]
    assert [warning.category for warning in caught].count(iau.InputFileWarning) == 1
    assert "no EXPTIME" in table.meta["skipped"][str(tmp_path / "c.fits")]
    with pytest.raises(ValueError, match=r"Every file is unfit.*no star"):
        iau.read_exposures(tmp_path / "a.fits", skip_unfit=True)


def test_a_files_name_is_not_taken_for_options(tmp_path):
    path = image(tmp_path / "m31--ra-test--scale.fits", CARDS, {"RA": None})
    with pytest.raises(ValueError, match=r"m31--ra-test--scale\.fits gives no star.*Give source="):
        iau.read_exposures(path)


def test_the_encoding_and_the_decimal_mark_of_a_log(tmp_path):
    path = tmp_path / "log.tsv"
    path.write_text("object\tutc_start\texptime\nЩит\t2024-03-01T05:55:00\t1,200\n", "cp1251")
    given = {"source": STAR, "site": SITE, "encoding": "cp1251"}
    with pytest.raises(ValueError, match="decimal='comma'"):
        iau.read_exposures(path, **given)
    for mark, seconds in (("comma", 1.2), ("point", 1200)):
        table = iau.read_exposures(path, decimal=mark, **given)
        assert (table["object"][0], table["length"].value[0]) == ("Щит", seconds)
    with pytest.raises(ValueError, match="encoding must be"):
        iau.read_exposures(path, encoding="klingon")


def test_a_row_with_an_empty_cell_is_warned_of(tmp_path):
    (path := tmp_path / "log.csv").write_text(f"utc_mid,ra,dec\n{MID},150,-20\n{MID},150,\n")
    with pytest.warns(iau.InputFileWarning, match=r"1 of 2 rows has an empty cell.*row 2"):
        assert list(iau.read_exposures(path, site=SITE)["middle"].mask) == [False, True]


def test_a_date_before_utc_gets_one_warning_of_ours():
    with pytest.warns(iau.AccuracyWarning, match="not known before 1960.*scale='ut1'") as caught:
        table = iau.read_exposures(header(CARDS | {"DATE-OBS": "1952-03-01T05:55:00"}))
    assert len(caught) == 1
    assert table["middle"].mjd[0] == pytest.approx(Time("1952-03-01T06:00", scale="tt").mjd, 1e-12)


def test_reading_never_enters_catch_warnings(tmp_path, monkeypatch):
    # Two threads that are inside it at once can leave each other's filters in force.
    path = image(tmp_path / "a.fits", CARDS)
    iau.read_exposures(path)  # which imports the readers
    entered, enter = [], warnings.catch_warnings.__enter__
    with monkeypatch.context() as patch:
        patch.setattr(warnings.catch_warnings, "__enter__", lambda c: entered.append(c) or enter(c))
        iau.read_exposures(path)
    assert entered == []


def test_threads_leave_the_warning_filters_alone(tmp_path):
    path = image(tmp_path / "a.fits", CARDS)
    iau.read_exposures(path)
    before, interval = list(warnings.filters), sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    try:
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(iau.read_exposures, [path] * 16))
    finally:
        sys.setswitchinterval(interval)
    assert warnings.filters == before


def test_a_header_that_fails_its_checksum_is_warned_of(tmp_path):
    fits.PrimaryHDU(header=header(CARDS)).writeto(path := tmp_path / "a.fits", checksum=True)
    assert read(path)[1] == ""
    path.write_bytes(path.read_bytes().replace(b"05:55:00", b"05:54:00"))
    assert "CHECKSUM" in read(path)[1]


def test_what_a_row_lacks_is_nan_and_its_results_are_masked(tmp_path):
    cells = [START, "600", "150", "-20", "1815108", "-5214009", "-3187793"]
    rows = [cells, *([*cells[:n], "", *cells[n + 1 :]] for n in (1, 3, 4))]
    lines = ["utc_start,exptime,ra,dec,obsgeo_x,obsgeo_y,obsgeo_z", *map(",".join, rows)]
    (tmp_path / "log.csv").write_text("\n".join(lines) + "\n")
    table, _ = read(tmp_path / "log.csv")
    assert np.isnan(table["length"].value).tolist() == [False, True, False, False]
    for column, row in ((table["source"].ra, 2), (table["site"].y, 3)):
        assert np.flatnonzero(column.mask) == np.flatnonzero(np.isnan(column.unmasked)) == [row]
    assert "file" in repr(table)
    for correct in (iau.barycentric_time, iau.radial_velocity_measure):
        result = correct(table["source"], table["middle"], table["site"])
        assert result.mask.tolist() == [False, True, True, True]
