"""The work on whole arrays of bytes, against Python's own float, repr and csv."""

import csv
from decimal import Decimal

import erfa
import numpy as np
import pytest
from astropy.time import Time
from hypothesis import example, given, settings
from hypothesis import strategies as st

from astropy_iau2000._formats.tables.cells import iso_cells, julian_cells
from astropy_iau2000._formats.tables.columns.dates import julian_dates, read_calendar
from astropy_iau2000._formats.tables.columns.numbers import doubles, two_doubles
from astropy_iau2000._formats.tables.fast import codes
from astropy_iau2000._formats.tables.fast.decimals import double_codes, read_doubles
from astropy_iau2000._formats.tables.fast.splitting import split_tidy
from astropy_iau2000._formats.tables.read import delimited
from astropy_iau2000._formats.tables.read import lines as pages
from astropy_iau2000._formats.tables.sheet import Field, Sheet, text_array
from astropy_iau2000._formats.tables.write.text_output import csv_text, ecsv_text


def hard_doubles(count=5000, seed=0):
    rng = np.random.default_rng(seed)
    spread = rng.normal(size=count) * 10 ** rng.uniform(-6, 17, count)
    short = rng.integers(10**7, size=count) / 10.0 ** rng.integers(12, size=count)
    ties = rng.integers(2**52, size=count) / 2.0 ** rng.integers(12, size=count)
    edges = np.concatenate([2.0 ** np.arange(-20, 60), [float(f"1e{n}") for n in range(-6, 18)]])
    special = [0.0, -0.0, np.nan, np.inf, -np.inf, 5e-324, -2.2250738585072014e-308, 1.7e308]
    near = [np.nextafter(values, to) for values in (edges, short) for to in (0, np.inf)]
    return np.concatenate([spread, short, ties, edges, special, *near, np.float32(spread)])


def test_doubles_are_written_as_repr_writes_them():
    values = hard_doubles()
    for part in (values, values[abs(values) < 100], values[abs(values) < 1e6]):
        assert codes.lines_of([double_codes(part)], ",").split() == list(map(repr, part.tolist()))


@pytest.mark.parametrize("form", ["%r", "%.6f", "%+.18g", "%.19g", "%.0f", "%.23f", "%.18e"])
def test_decimals_are_read_as_float_reads_them(form):
    cells = [form % value for value in hard_doubles(2000).tolist() if abs(value) < 1e16]
    assert doubles(text_array(cells)).tobytes() == np.array(list(map(float, cells))).tobytes()


def test_decimals_halfway_between_two_doubles():
    low = np.random.default_rng(1).uniform(2.0**49, 2.0**58, 3000) / 2.0 ** (np.arange(3000) % 8)
    halves = [(Decimal(a) + Decimal(np.nextafter(a, np.inf))) / 2 for a in low.tolist()]
    cells = [str(half + Decimal(step)) for half in halves for step in ("0", "0.01", "-0.01")]
    assert doubles(text_array(cells)).tolist() == list(map(float, cells))


def test_only_plain_decimals_are_read_the_quick_way():
    plain = ["1", "-1.", "+.5", "0.00012345678901234567", "12345.678901234567"]
    others = ["", ".", "-", "1.2.3", "1-", "--1", "1 2", "1e3", "1_0", "1,5", "nan", "9" * 19]
    assert read_doubles(np.array(plain, "S"))[1].all()
    assert not read_doubles(np.array(others, "S"))[1].any()


def test_the_two_sides_of_a_point():
    cells = ["2460000.1234567890123456", "60000", "", "-1.25", "+2.25", "1.5e1", ".25", "7."]
    whole, fraction = two_doubles(text_array(cells))
    assert whole.tolist() == [2460000, 60000, 0, -1, 2, 15, 0, 7]
    assert fraction.tolist() == [0.1234567890123456, 0, 0, -0.25, 0.25, 0, 0.25, 0]


CELLS = st.sampled_from(["1", "a b", "", " 2", "3 ", '"4"', '""', ' "5"', '"', '"6" ', "#", "\t"])


@settings(max_examples=300)
@given(
    st.lists(st.lists(CELLS, min_size=1, max_size=3), min_size=1, max_size=2),
    st.sampled_from(", \t"),
)
@example([["1", '"a', 'b"']], ",")
def test_tidy_lines_are_split_as_csv_splits_them(rows, separator):
    lines = [separator.join(["0", *row]) for row in rows]
    columns = split_tidy("\n".join(lines), len(lines), separator, ["a"] * (1 + len(rows[0])))
    if columns is not None:
        expected = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
        assert np.transpose(columns).astype(str).tolist() == expected


@pytest.mark.parametrize("line", ["1,2", "1, 2", '"1","2"', "  1   2", "1\t2"])
def test_usual_lines_go_the_quick_way(line):
    separator = next(mark for mark in ",\t " if mark in line)
    assert np.ravel(split_tidy(line, 1, separator, ["a", "b"])).tolist() == [b"1", b"2"]


@pytest.mark.parametrize("odd", ["# 1,2", "jd,x", ",", "2460000.5,é", "2460000.5," + "x" * 50])
def test_untidy_lines_among_tidy_ones(odd, monkeypatch):
    monkeypatch.setattr(pages, "_PAGE", 30)
    rows = [f"246000{i}.5,{i}" for i in range(10)]
    sheet = delimited.read_delimited(["jd,x", *rows[:5], odd, *rows[5:], ""], "a", None)
    kept = [odd] * odd.startswith("2")
    assert "".join(csv_text(sheet)).split() == ["jd,x", *rows[:5], *kept, *rows[5:]]
    assert sheet.lines.tolist() == [n for n in range(2, 13) if n != 7 or kept]


@given(st.text("a\n", max_size=20), st.integers(0, 5), st.integers(0, 12), st.integers(0, 12))
def test_pages_hold_the_lines_of_their_text(text, size, start, end):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pages, "_PAGE", size)
        lines, expected = pages.Lines(text), text.split("\n")
    assert list(lines) == [lines[i] for i in range(len(lines))] == expected
    assert lines[start:end] == expected[start:end]
    rest, after = lines.rest_of_page(first := start % len(expected))
    assert rest.split("\n") == expected[first:after]


def test_masked_numbers_beside_text_that_needs_quotes():
    x = np.ma.array([1.5, np.nan], mask=[False, True])
    fields = {"x": Field(x), "n": Field(x.astype("f4")), "note": Field(text_array(["a,b", ""]))}
    sheet = Sheet("a", fields | {"y": Field(np.array([1e-7, -0.0], ">f8"))})
    assert "".join(csv_text(sheet)).endswith('\n1.5,1.5,"a,b",1e-07\n,,,-0.0\n')
    assert "".join(ecsv_text(sheet)).endswith('\n1.5 1.5 a,b 1e-07\n"" "" "" -0.0\n')


def test_dates_are_those_of_erfa_on_days_of_any_length():
    days = ["1961-07-31", "1965-05-05", "1971-12-31", "2016-12-31", "2017-01-01"]
    cells = text_array([f"{day}T23:12:34.567" for day in days] + ["2016-12-31T23:59:60.5"])
    calendar = read_calendar(cells, None)
    assert np.array_equal(julian_dates(calendar, cells, "utc"), erfa.dtf2d("UTC", *calendar[:6]))


def test_dates_of_unequal_length():
    time = Time([999_999.5, 2_451_545.0], format="jd", scale="tt")
    assert julian_cells(time).tolist() == ["999999.5" + "0" * 15, "2451545." + "0" * 16]
    assert [cell[:13] for cell in iso_cells(time)[0]] == ["-1975-10-21T0", "2000-01-01T12"]


def test_a_known_format_has_one_row_a_line_and_the_cells_that_it_needs():
    lines, names = [(3, '1, a ,"x'), (7, "2,b"), (8, '3,c,"y",')], ["n", "name", "note"]
    columns = delimited.read_known_format(lines, names, ",", "a", fewest_cells=2)
    assert np.transpose(columns).tolist() == [["1", "a", "x"], ["2", "b", ""], ["3", "c", "y"]]
    with pytest.raises(delimited.RowError) as caught:
        delimited.read_known_format(lines, names, ",", "a", fewest_cells=3)
    assert (caught.value.line, caught.value.cells) == (7, 2)
