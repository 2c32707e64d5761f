import bz2
import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

from astropy_iau2000._formats.text import decode_text, read_bytes, read_text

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
    ],
)
def test_what_is_not_text(tmp_path, content, message):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(ValueError, match=message):
        read_text(tmp_path / "a", "a table")


@pytest.mark.parametrize("zipper", [gzip, bz2])
def test_the_limit_counts_what_is_unzipped(tmp_path, zipper):
    (tmp_path / "a").write_bytes(zipper.compress(b"a" * 10_000))
    assert len(read_bytes(tmp_path / "a", "a table", max_bytes=10_000)) == 10_000
    with pytest.raises(ValueError, match="the limit for a table"):
        read_bytes(tmp_path / "a", "a table", max_bytes=9_999)
