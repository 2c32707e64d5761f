"""The reader of ICGEM files, on files that the tests write."""

import gzip

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ITRS
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st

import astropy_iau2000 as iau

from ..gravity.orbits import coordinate, worst

HEADER = """\
radius and mass are explained by M\xfcller
begin_of_head ====
product_type gravity_field
modelname SAMPLE
earth_gravity_constant 0.3986004415D+15
radius 6378136.3
max_degree 2
errors formal
tide_system zero_tide
key L M C S sigmaC sigmaS
end_of_head ====
"""
OTHERS = "gfc 2 1 -2.0d-10 1.0-101 0 0\ngfc 2 2 2.4E-06 -1.4E-06 0 0\n"
STATIC = HEADER + "gfc 2 0 -4.8D-04 0.0 0 0\n" + OTHERS
VERSION_1 = HEADER + (
    "gfct 2 0 -4.8e-4 0 0 0 20050101\ndot 2 0 1e-9 0 0 0\n"
    "acos 2 0 2e-9 0 0 0 1.0\nasin 2 0 3e-9 0 0 0 0.5\n" + OTHERS
)
VERSION_2 = HEADER.replace("errors", "format icgem2.0\nerrors") + (
    "gfct 2 0 -4.8e-4 0 0 0 20000101.0000 20041226.0060\n"
    "gfct 2 0 -4.9e-4 0 0 0 20041226.0060 20100101.0000\n"
    "trnd 2 0 1e-9 0 0 0 20041226.0060 20100101.0000\n"
    "acos 2 0 2e-9 0 0 0 20000101.0000 20100101.0000 1.0\n" + OTHERS
)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def read(text, *args, pack=bytes, **kwargs):
        path = tmp_path_factory.mktemp("icgem") / "field.gfc"
        path.write_bytes(pack(text.encode("latin-1")))
        return iau.GravityField.read(path, *args, **kwargs)

    return read


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda b: b.replace(b"\n", b"\r\n")])
def test_fortran_numbers_a_legacy_header_and_missing_low_degrees(read, pack):
    field = read(STATIC, pack=pack)
    c, s = field.coefficients()
    assert c.tolist() == [[1, 0, 0], [0, 0, 0], [-4.8e-4, -2e-10, 2.4e-6]]
    assert s[2].tolist() == [0, 1e-101, -1.4e-6]
    assert (field.name, field.tide_system, field.time_variable) == ("SAMPLE", "zero_tide", False)
    assert (field.gm.value, field.radius.value, field.degree) == (3.986004415e14, 6378136.3, 2)


def test_unnormalised_files_are_converted(read):
    c, _ = read(STATIC.replace("errors", "norm unnormalized\nerrors")).coefficients()
    assert c[2] == pytest.approx([-4.8e-4 / 5**0.5, -2e-10 * 0.6**0.5, 2.4e-6 * 2.4**0.5], 1e-14, 0)


def test_version_1_counts_from_noon(read):
    years = np.array([0, 0.125, -3.4])
    c, _ = read(VERSION_1).coefficients(Time("2005-01-01T12:00", scale="tt") + years * u.yr)
    expected = years + 2 * np.cos(2 * np.pi * years) + 3 * np.sin(4 * np.pi * years)
    assert worst(c[:, 2, 0] + 4.8e-4 - 1e-9 * expected) < 2e-19  # the rounding of C20


def test_version_2_has_intervals_with_their_own_epochs(read):
    field = read(VERSION_2)
    times = Time(["2004-12-26T00:59", "2004-12-26T01:01", "2008-03-01"], scale="tt")
    first, second = ((times - Time(t, scale="tt")).to_value(u.yr) for t in EPOCHS)
    expected = np.where(second < 0, -4.8e-4, -4.9e-4 + 1e-9 * second)
    expected += 2e-9 * np.cos(2 * np.pi * first)
    c, s = field.coefficients(times)
    assert worst(c[:, 2, 0] - expected) < 2e-19
    point = coordinate(ITRS, [4e6, 3e6, 5e6])
    for index, found in enumerate(field.acceleration(point, time=times)):
        frozen = iau.GravityField(c[index], s[index], gm=field.gm, radius=field.radius)
        assert worst((found - frozen.acceleration(point)).xyz.value) < 1e-14
    with pytest.raises(ValueError, match=r"for 2010-01-02.*2000-01-01 to 2010-01-01"):
        field.potential(point, time=Time("2010-01-02"))
    with pytest.raises(ValueError, match="varies with time"):
        field.potential(point)


EPOCHS = "2000-01-01", "2004-12-26T01:00"


def test_a_varying_central_term_is_not_lost(read):
    field = read(STATIC + "gfct 0 0 1.0 0 0 0 20050101\n")
    point = coordinate(ITRS, [4e6, 3e6, 5e6], obstime="2010-01-01")
    assert field.potential(point).value == pytest.approx(read(STATIC).potential(point).value, 1e-15)


def test_truncation_and_sparse_files(read):
    assert read(VERSION_1, 1).degree == 1
    assert read(HEADER + OTHERS, sparse=True).coefficients()[0][2].tolist() == [0, -2e-10, 2.4e-6]
    with pytest.raises(ValueError, match="from 0 to 2"):
        read(STATIC, 3)
    with pytest.raises(ValueError, match="limit is 3000"):
        read(STATIC.replace("max_degree 2", "max_degree 999999"))


@given(st.permutations(VERSION_1.removeprefix(HEADER).splitlines()))
def test_the_order_of_the_rows_does_not_matter(read, rows):
    time = Time("2011-02-03")
    found, expected = (read(t).coefficients(time) for t in (HEADER + "\n".join(rows), VERSION_1))
    assert worst(np.subtract(found, expected)) < 2e-19


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (STATIC, "2.4E-06", "2,4E-06", "line 14: '2,4e-06' is not a number"),
        (STATIC, "2.4E-06", "NaN", "line 14: 'nan' is not a number"),
        (STATIC, "2.4E-06", "2.4", "line 14: .* lost its exponent"),
        (STATIC, "2.4E-06 ", "", "line 14: after C and S"),
        (STATIC, " -1.4E-06 0 0\n", "", "line 14: a gfc row needs"),
        (STATIC, "-1.4E-06 0 0\n", "-0.14", "line 14: the file stops"),
        (STATIC, "gfc 2 2", "gfc 2 3", "line 14: degree 2 and order 3"),
        (STATIC, "gfc 2 2", "gfc 3 2", "line 14: degree 3"),
        (STATIC, "gfc 2 2", "gfc 2 1", "line 14: .* given in line 13"),
        (STATIC, "gfc 2 2", "gcf 2 2", "line 14: 'gcf' is none"),
        (STATIC, "gfc 2 2", "# 2 2", "line 14 without 1 .* degree 2 and order 2"),
        (STATIC, "radius 6378136.3", "radius 6378.1363", "line 6: the radius"),
        (STATIC, "0.3986004415D+15", "4.9028e12", "line 5: .* other bodies"),
        (STATIC, "radius 6378136.3", "", "line 11: the header ends without 'radius'"),
        (STATIC, "zero_tide", "high_tide", "line 9: tide_system"),
        (STATIC, "gravity_field", "topography", "line 3: product_type"),
        (STATIC, "end_of_head", "", "no line 'end_of_head'"),
        (VERSION_1, "20050101", "20051301", "line 12: '20051301' is not a date"),
        (VERSION_1, " 20050101", "", "line 12: after C and S"),
        (VERSION_1, "dot 2 0", "dot 2 1", "line 13: .* no gfct row"),
        (VERSION_1, "0 0.5", "0 0", "line 15: 0 is not a period"),
        (VERSION_1, "gfc 2 1", "gfc 2 0 0 0\ngfc 2 1", "line 12: .* gfc row as well"),
        (VERSION_2, "20000101.0000 20041226", "20000101.0000 20051226", "line 14: line 13"),
        (VERSION_2, "format icgem2.0", "", "line 13: after C and S"),
    ],
)
def test_a_malformed_file_is_refused_by_line(read, text, old, new, message):
    with pytest.raises(ValueError, match=message):
        read(text.replace(old, new))


PERIODIC = HEADER + "".join(
    f"gfct 2 {m} 1e-6 0 1e-3 1e-3 20050101\n"
    f"acos 2 {m} 2e-9 0 1e-3 1e-3 0.5\nasin 2 {m} 3e-9 0 1e-3 2e-3 0.5\n"
    for m in range(3)
)


@pytest.mark.parametrize("unknown", ["NaN", "**********"])
def test_an_unknown_deviation_does_not_shift_the_period(read, unknown):
    time = Time("2005-01-01T12:00", scale="tt") + 0.125 * u.yr  # a quarter of the period
    c, _ = read(PERIODIC.replace("2e-3", unknown)).coefficients(time)
    assert c[2] == pytest.approx([1.003e-6] * 3, 1e-12, 0)


def test_half_of_a_periodic_term_is_refused_where_the_others_are_whole(read):
    text = PERIODIC.rpartition("asin")[0]
    with pytest.raises(ValueError, match="line 19: this acos row has no asin row"):
        read(text)
    assert read(text, sparse=True).time_variable


def test_a_trend_that_only_one_order_lacks(read):
    rows = [f"gfct 3 {m} 1e-7 0 20050101\ntrnd 3 {m} 1e-9 0\n" for m in range(4)]
    text = STATIC.replace("max_degree 2", "max_degree 3") + "".join(rows)
    read(text)
    with pytest.warns(iau.InputFileWarning, match="coefficient 3, 1 lacks a trnd row"):
        read(text.replace("trnd 3 1 1e-9 0\n", ""))
