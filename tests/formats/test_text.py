import bz2
import gzip
import io
import lzma

import pytest
from hypothesis import given
from hypothesis import strategies as st

from astropy_iau2000._formats.compression import unzipped
from astropy_iau2000._formats.text import decode_text, ends_inside_number, read_bytes, read_text
from astropy_iau2000._formats.unread_formats import refuse_unread_format

LINES = st.lists(st.text("abé1.,; αж", max_size=10).map("row {}".format), min_size=1)
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-32"]


@given(LINES, st.sampled_from(ENCODINGS), st.sampled_from(["\n", "\r\n", "\r"]))
def test_any_marked_encoding_and_line_end(lines, encoding, end):
    assert decode_text(end.join(lines).encode(encoding), "a", "text") == ("\n".join(lines), False)


def test_a_code_page_is_reported_as_a_guess():
    assert decode_text("5° é".encode("cp1252"), "a", "text") == ("5° é", True)
    assert decode_text("ж".encode("cp1251"), "a", "text", "cp1251") == ("ж", False)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b" \n", "is empty"),
        (b"\x01\x02\0\0\0\x03", "binary"),
        (b"<html>", "HTML"),
        (b"XISF0100\0", "an XISF image, which is not read"),
        (b"PK\x03\x04", "archive"),
        ("abc".encode("utf-16")[:-1], "cut short"),
        (gzip.compress(b"abc", mtime=0)[:-4], "truncated"),
        (bz2.compress(b"abc")[:-4], "truncated or damaged bzip2"),
        (bz2.compress(b"abc")[:10] + b"x" * 40, "truncated or damaged bzip2"),
        (lzma.compress(b"abc")[:-4], "truncated or damaged xz"),
        (lzma.compress(b"abc")[:10] + b"x" * 40, "truncated or damaged xz"),
        (gzip.compress(lzma.compress(b"abc"), mtime=0), "packed twice"),
    ],
)
def test_what_is_not_text(tmp_path, content, message):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(ValueError, match=message):
        read_text(tmp_path / "a", "a table")


@pytest.mark.parametrize("zipper", [gzip, bz2, lzma])
def test_the_limit_counts_what_is_unzipped(tmp_path, zipper):
    (tmp_path / "a").write_bytes(zipper.compress(b"a" * 10_000))
    assert len(read_bytes(tmp_path / "a", "a table", max_bytes=10_000)) == 10_000
    with pytest.raises(ValueError, match="the limit for a table"):
        read_bytes(tmp_path / "a", "a table", max_bytes=9_999)


def unix_compress(content):
    """A .Z file in codes of 9 bits, each for one byte, with the table cleared after every 7."""
    pytest.importorskip("uncompresspy")
    packed = bytearray(b"\x1f\x9d\x90")
    for start in range(0, len(content), 7):
        codes = [*content[start : start + 7], 256]
        packed += sum(code << 9 * place for place, code in enumerate(codes)).to_bytes(9, "little")
    return bytes(packed)


@pytest.mark.parametrize("pack", [lzma.compress, unix_compress])
def test_xz_and_unix_compress_are_unpacked(tmp_path, pack):
    content = bytes(range(256)) * 40
    (tmp_path / "a").write_bytes(pack(content))
    assert read_bytes(tmp_path / "a", "a table") == content
    with (tmp_path / "a").open("rb") as file:
        stream = unzipped(file)
        assert stream.seek(0, io.SEEK_END) == len(content)
        for place in (9000, 5, 10_000):
            stream.seek(place)
            assert stream.read(9) == content[place : place + 9]


def test_a_damaged_unix_compress_file_is_named(tmp_path):
    (tmp_path / "a.Z").write_bytes(unix_compress(b"abc" * 9)[:12] + b"\xff" * 20)
    with pytest.raises(ValueError, match=r"a\.Z is a truncated or damaged compress"):
        read_bytes(tmp_path / "a.Z", "a table")


@pytest.mark.parametrize("layout", ["{:.4f}", "{:.6e}", "{:.3E}"])
@given(st.lists(st.floats(-1e5, 1e5).map(lambda value: round(value, 9)), min_size=3, max_size=5))
def test_any_cut_in_the_last_number_shows(layout, values):
    text = "\n".join(f"{row} {layout.format(value)}" for row, value in enumerate(values))
    assert not ends_inside_number(text)
    for end in range(text.rindex("."), len(text)):
        assert ends_inside_number(text[:end])
        assert not ends_inside_number(text[:end] + "\n")


def test_numbers_of_varying_length_are_not_taken_for_cut():
    assert not ends_inside_number("1 0.25\n2 0.125\n3 0.5")
    # Rounded to six decimals, whose last column has no final zero until the last row.
    rounded = "1 0.12345 0.123456\n2 0.654321 0.234567\n3 0.111111 0.34567"
    assert not ends_inside_number(rounded)
    assert ends_inside_number(rounded[:-3])
    assert ends_inside_number(rounded.replace("0.12345 ", "0.123450 "))


@pytest.mark.parametrize(
    ("start", "name"),
    [
        ("%=SNX 2.02 OUR 24:061:00000\n+SITE/ID\n", "a SINEX file;.*Station"),
        ("%=SNX 2.02\n     1 ALOG_E ABCD  A ---- 10:058:23656 m\n", "post-seismic"),
        ("POSITIONS\nDOMES NB. SITE NAME        TECH. ID.\n", "an SSC file.*Station"),
        ("version 2\nOurs\n  MJD  Xpole  Ypole  UT1-UTC  LOD\n", "an ERP file.*finals2000A"),
        ('<?xml version="1.0"?>\n<opm id="CCSDS_OPM_VERS">', "CCSDS OPM.*OEM"),
        ("CCSDS_OCM_VERS = 3.0\n", "CCSDS OCM.*OEM"),
        (f"{'     3.04           N: GNSS NAV DATA':60}RINEX VERSION / TYPE", "broadcast.*SP3"),
        (f"{'     3.00           C':60}RINEX VERSION / TYPE", "clock file"),
        ("******** Week 255 almanac for PRN-01 ********\n", "YUMA"),
        (
            "99999    3.34  0.15 K2433 100.00000   70.00000   80.00000   10.00000  0.0700000 ",
            "minor planets.*Horizons",
        ),
    ],
)
def test_a_format_that_is_not_read_is_named_with_a_remedy(start, name):
    with pytest.raises(ValueError, match=f"^ours is .*{name}"):
        refuse_unread_format(start, "ours")


def test_a_table_of_the_pole_is_not_taken_for_an_erp_file():
    assert refuse_unread_format("MJD X Y UT1\n60000 0.1 0.2 0.3\n", "ours") is None
