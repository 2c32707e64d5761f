"""Properties of reading and writing cells."""

import csv
import datetime
import io
from fractions import Fraction

import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st

from astropy_iau2000._formats.tables.cells import as_text, julian_cells
from astropy_iau2000._formats.tables.columns.labels import parse_unit, time_label
from astropy_iau2000._formats.tables.columns.numbers import two_doubles
from astropy_iau2000._formats.tables.columns.times import TimeOptions, read_times
from astropy_iau2000._formats.tables.read import delimited, lines
from astropy_iau2000._formats.tables.read.ecsv_input import read_ecsv
from astropy_iau2000._formats.tables.sheet import Field, Sheet, text_array
from astropy_iau2000._formats.tables.write.formulas import guarded, unguarded
from astropy_iau2000._formats.tables.write.text_output import ecsv_text

MOMENTS = st.datetimes(datetime.datetime(1973, 1, 1), datetime.datetime(2025, 1, 1))
ZONES = st.integers(-12 * 60, 14 * 60).map(
    lambda m: datetime.timezone(datetime.timedelta(minutes=m))
)
AWKWARD = st.text("a1 ,;\t\n\"'#=+-@é\\", max_size=8)


def times_of(name, cells):
    return read_times(Sheet("a", {name: Field(text_array(cells))}), TimeOptions()).time


@given(st.lists(st.tuples(MOMENTS, ZONES, st.sampled_from("T ")), min_size=1, max_size=5))
def test_dates_with_offsets_agree_with_python(rows):
    cells = [at.replace(tzinfo=datetime.UTC).astimezone(zone).isoformat(t) for at, zone, t in rows]
    assert np.all(abs(times_of("time", cells) - Time([row[0] for row in rows])) < 20 * u.ps)


@given(st.decimals(-1e7, 1e7, places=18), st.sampled_from("fe"))
def test_two_doubles_keep_the_digits(number, style):
    whole, fraction = two_doubles(text_array([format(number, style)]))
    assert abs(Fraction(whole[0]) + Fraction(fraction[0]) - Fraction(number)) < 1.2e-16


@given(st.integers(2_300_000, 2_600_000), st.floats(-0.5, 0.5), st.sampled_from(["jd", "isot"]))
def test_a_time_survives_as_text(day, fraction, form):
    time = Time([day], [fraction], format="jd", scale="tt")
    exact = Fraction(time.jd1[0]) + Fraction(time.jd2[0])
    assert abs(Fraction(julian_cells(time)[0]) - exact) < 1.1e-16
    time.format = form
    assert abs(times_of("tt", as_text(Field(time)).values) - time) < 25 * u.ps


@given(AWKWARD)
def test_the_guard_against_formulas_is_safe_and_reversible(cell):
    safe = guarded(cell)
    assert unguarded(safe) == cell
    if safe.lstrip().startswith(("=", "+", "-", "@")):
        assert float(safe) == float(cell)


@given(st.lists(st.tuples(AWKWARD, st.floats(allow_nan=False)), min_size=1, max_size=6))
def test_ecsv_gives_back_any_text_and_any_double(rows):
    notes, numbers = map(list, zip(*rows, strict=True))
    sheet = Sheet("a", {"a note": Field(text_array(notes)), "x": Field(np.array(numbers))})
    back = read_ecsv("".join(ecsv_text(sheet)).split("\n"), "a").fields
    assert back["a note"].values.tolist() == notes
    assert back["x"].values.tolist() == numbers


@given(
    st.lists(AWKWARD.map(lambda text: f"a{text.replace('1', 'b')}a"), min_size=1, max_size=12),
    st.sampled_from(",;\t"),
)
def test_rows_are_the_same_wherever_a_block_ends(notes, separator):
    stream = io.StringIO()
    rows = [["jd", "note"], *([2460000.5 + i, note] for i, note in enumerate(notes))]
    csv.writer(stream, delimiter=separator, lineterminator="\n").writerows(rows)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "_CELLS_AT_ONCE", 3)
        patch.setattr(lines, "_PAGE", 40)
        sheet = delimited.read_delimited(stream.getvalue().split("\n"), "a", None)
    assert sheet.fields["note"].values.tolist() == notes
    assert list(np.diff(sheet.lines)) == [1 + note.count("\n") for note in notes[:-1]]


@pytest.mark.parametrize("name", ["exptime", "Exposure time", "bjd_tdb", "dt", "lst"])
def test_names_that_are_not_the_time(name):
    assert not time_label(name).is_time


@pytest.mark.parametrize("text", ["km/s", "KM/S", "km_s", "kms", "km s-1", "kmps", "km_per_s"])
def test_spellings_of_a_speed(text):
    assert parse_unit(text, u.m / u.s) == u.km / u.s


@pytest.mark.parametrize("first", ["RA_ICRS", "JD"])
def test_viziers_names_units_and_rule(first):
    text = ["#Title: stars", f"{first};Plx", "d;mas", "---;---", "305.9;1.2"]
    sheet = delimited.read_delimited(text, "a", None)
    assert (list(sheet.fields), sheet.fields["Plx"].unit) == ([first, "Plx"], "mas")
    assert (sheet.lines.tolist(), sheet.meta["comments"]) == ([5], ["Title: stars"])


def test_a_reduced_date_marks_the_header():
    sheet = delimited.read_delimited(["Barycentric Julian Date,flux", "2460000.5,1"], "a", None)
    assert list(sheet.fields) == ["Barycentric Julian Date", "flux"]
