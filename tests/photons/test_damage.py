"""Damage that a FITS file itself shows: its checksums, its length and its count of HDUs."""

import gzip
import threading
import warnings
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits

import astropy_iau2000 as iau
from astropy_iau2000._formats import fits_integrity
from astropy_iau2000._formats.astropy_warnings import filter_in_this_thread
from astropy_iau2000._formats.tables.read import fits_input

from .made_up import events, intervals, opened, orbit, write


def checksummed(name, *hdus, **primary):
    first = fits.PrimaryHDU(header=fits.Header(primary))
    fits.HDUList([first, *hdus]).writeto(name, checksum=True)
    return Path(name).read_bytes()


def flipped(content, place):
    return content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :]


def read_as_events(name):
    iau.barycentre_events(name, write("craft.orb", orbit()), "out.evt", overwrite=True)


def read_as_table(name):
    with fits_input.opened(Path(name), name):
        pass


def read_as_headers(name):
    with fits_input.opened(Path(name), name, headers_only=True):
        pass


READERS = [
    (read_as_events, events),
    (iau.Trajectory.read, orbit),
    (read_as_table, events),
    (read_as_headers, events),
]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(("read", "make"), READERS)
def test_a_failed_checksum_warns(read, make, pack):
    content = checksummed("a.fits", make())
    read("a.fits")
    with fits.open("a.fits") as hdus:
        data_start = hdus.fileinfo(1)["datLoc"]
    places = {"CHECKSUM": content.index(b"0.0008007") + 15, "DATASUM": data_start + 7}
    if read is read_as_headers:
        del places["DATASUM"]
    for keyword, place in places.items():
        Path("a.fits").write_bytes(pack(flipped(content, place)))
        with pytest.warns(iau.InputFileWarning, match=f"a.fits, HDU 1.*{keyword}"):
            read("a.fits")


def test_the_output_records_a_failed_checksum():
    Path("a.evt").write_bytes(flipped(checksummed("a.evt", events()), 2 * 2880 + 9))
    with pytest.warns(iau.InputFileWarning):
        read_as_events("a.evt")
    assert "fails its checksum" in " ".join(opened("out.evt")[1].header["HISTORY"])


@pytest.mark.parametrize(
    ("primary", "cards", "kept", "message"),
    [
        ({}, {}, 3 * 2880 - 100, "later HDUs such as the good time intervals are lost"),
        ({"NEXTEND": 2}, {}, 3 * 2880, "NEXTEND says 2"),
        ({}, {"DSREF1": ":GTI"}, 3 * 2880, "no good time intervals"),
    ],
)
def test_a_file_cut_after_its_events_warns(primary, cards, kept, message):
    content = checksummed("a.evt", events(**cards), intervals(), **primary)
    read_as_events("a.evt")
    Path("a.evt").write_bytes(content[:kept])
    with pytest.warns(iau.InputFileWarning, match=message):
        read_as_events("a.evt")


def test_joined_files_warn():
    Path("a.evt").write_bytes(2 * checksummed("a.evt", events()))
    with pytest.warns(iau.InputFileWarning, match="goes on after HDU 1"):
        read_as_events("a.evt")


@pytest.mark.parametrize(("read", "make"), READERS)
def test_a_header_without_end_meets_the_limit(read, make, monkeypatch):
    monkeypatch.setattr(fits_integrity, "MAX_CARDS", 100)
    start = Path(write("a.fits", make())).read_bytes()[: 2880 + 800]
    Path("a.fits").write_bytes(start + b"COMMENT".ljust(80) * 1000)
    with pytest.raises(ValueError, match=r"a\.fits has a header with no END in 100 cards"):
        read("a.fits")


@pytest.mark.parametrize(("read", "make"), READERS[:2])
def test_random_damage_is_never_silent(read, make):
    content, random = checksummed("a.fits", make()), np.random.default_rng(22)
    for place in random.integers(1, len(content), 15):
        zeroed = (content[:place] + bytes(512) + content[place + 512 :])[: len(content)]
        for damaged in (content[:place], flipped(content, place), zeroed):
            Path("a.fits").write_bytes(damaged)
            with warnings.catch_warnings(record=True, action="always") as caught:
                try:
                    read("a.fits")
                    said = " ".join(str(warning.message) for warning in caught)
                except ValueError as error:
                    said = str(error)
            # Only the loss of the checksums' own cards can hide that anything has changed.
            has_cards = damaged.count(b"CHECKSUM= '") == 2
            assert "a.fits" in said or damaged == content or not has_cards, place


def test_a_filter_holds_in_its_own_thread_only():
    with warnings.catch_warnings(record=True, action="always") as caught:
        before = list(warnings.filters)
        with filter_in_this_thread("ignore", message="odd"):
            warnings.warn("odd card here", stacklevel=1)
            other = threading.Thread(target=warnings.warn, args=["odd card there"])
            other.start()
            other.join()
        assert warnings.filters == before
    assert [str(warning.message) for warning in caught] == ["odd card there"]
