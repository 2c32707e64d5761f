"""Nothing is lost: which files a command replaces, full disks, signals, and repeated warnings."""

import bz2
import gzip
import io
import lzma
import os
import shutil
import signal
import sys
import zipfile
from pathlib import Path

import pytest
from astropy.table import Table

from astropy_iau2000._cli.messages import Messages
from astropy_iau2000._cli.rows import BlockWarnings
from astropy_iau2000._messages.warnings import collect_warnings, warn

from ..photons import made_up
from .samples import AT_SITE, DATES, OF_STAR, ORBIT, TO_GCRS, write

STORED = Path(__file__).parent / "stored"
COMMANDS = [
    f"transform a.csv {TO_GCRS} --format csv",
    f"barycorr a.csv {OF_STAR} {AT_SITE} --format fits",
    f"observe mars --start {DATES[0]} --site kpno --format ecsv",
    "photons a.evt --orbit a.orb",
]
TLE = b"""1 00005U 58002B   00179.78495062  .00000023  00000-0  28098-4 0  4753
2 00005  34.2682 348.7242 1859667 331.7664  19.3264 10.82419157413667
"""


@pytest.fixture(autouse=True)
def _inputs(cli):
    write("a.csv", ORBIT)
    made_up.write("a.evt", made_up.events())
    made_up.write("a.orb", made_up.orbit())


def zipped(content):
    with io.BytesIO() as stream:
        with zipfile.ZipFile(stream, "w") as archive:
            archive.writestr("a.fits", content)
        return stream.getvalue()


@pytest.mark.parametrize("command", COMMANDS)
def test_a_foreign_file_needs_overwrite(cli, command):
    fits = Path("a.evt").read_bytes()
    oem = (STORED / "orbit_0.2.0.oem").read_bytes().replace(b"astropy_iau2000", b"NASA")
    packed = [pack(fits) for pack in (gzip.compress, bz2.compress, lzma.compress, zipped)]
    damaged = [fits[:3000], packed[0][:50]]
    for content in (fits, oem, TLE, gzip.compress(TLE), b"DAF/SPK ", *packed, *damaged):
        Path("data").write_bytes(content)
        assert "data is a" in (error := cli(f"{command} -o data").error)
        assert "--overwrite" in error
        assert Path("data").read_bytes() == content
    assert cli(f"{command} -o data --overwrite").status == 0
    assert Path("data").read_bytes() != content
    assert cli(f"{command} -o data").status == 0


def test_the_outputs_of_earlier_releases_are_replaced(cli):
    for stored in STORED.iterdir():
        shutil.copyfile(stored, "old")
        assert cli(f"{COMMANDS[0]} -o old").status == 0, stored.name


def test_a_packed_output_is_replaced_but_never_an_input(cli):
    assert [cli(f"{COMMANDS[3]} -o b.evt.gz").status for _ in range(2)] == [0, 0]
    assert "never overwritten" in cli(f"{COMMANDS[3]} -o a.evt --overwrite").error


class SmallDisk(io.RawIOBase):
    """An unbuffered file that takes a part of each write, and at last no more."""

    def __init__(self, room):
        self.room, self.content = room, b""

    def writable(self):
        return True

    def write(self, block):
        if len(self.content) >= self.room:
            raise OSError(28, "No space left on device")
        self.content += bytes(block[:100])
        return len(block[:100])


@pytest.mark.parametrize("command", [*COMMANDS[:2], f"time {DATES[0]}", "time --help"])
def test_short_writes_to_standard_output_are_completed_or_reported(cli, monkeypatch, command):
    for room, status in ((100, 1), (10**6, 0)):
        with monkeypatch.context() as patch:
            disk = SmallDisk(room)
            patch.setattr(sys, "stdout", io.TextIOWrapper(disk, write_through=True))
            run = cli(command)
        assert (run.status, "No space left" in run.err) == (status, bool(status))
    assert len(disk.content) % 2880 == 0 if "fits" in command else disk.content.endswith(b"\n")


@pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="Windows has no SIGHUP")
@pytest.mark.parametrize(("handler", "status"), [(lambda *_: None, 130), (signal.SIG_IGN, 0)])
def test_a_hangup_leaves_no_partial_file_unless_it_is_ignored(cli, monkeypatch, handler, status):
    modes = []

    def hang_up(descriptor):
        modes.append(os.fstat(descriptor).st_mode & 0o777)
        signal.raise_signal(signal.SIGHUP)

    Path("b.csv").touch(0o600)
    monkeypatch.setattr(os, "fsync", hang_up)
    before = signal.signal(signal.SIGHUP, handler)
    try:
        assert cli(f"{COMMANDS[0]} -o b.csv").status == status
    finally:
        assert signal.signal(signal.SIGHUP, before) == handler
    assert modes == [0o600]
    assert not list(Path().glob(".*"))


@pytest.mark.parametrize("note", ["a\n#2 lost", "a\n\nb", "a \n b", "a\x0cb", "a\u2028b", "a\nb"])
def test_line_breaks_in_text_survive_ecsv(cli, note):
    notes = [note, 'say "ok"', ""]
    cells = [cell.replace('"', '""') for cell in notes]
    write("log.csv", "utc,note\n" + "".join(f'{DATES[0]},"{cell}"\n' for cell in cells))
    for source, output in (("log.csv", "b.ecsv"), ("b.ecsv", "c.ecsv")):
        assert cli(f"barycorr {source} {OF_STAR} {AT_SITE} -o {output}").status == 0
        assert Table.read(output)["note"].tolist() == [*notes[:2], None]


def test_a_message_is_not_reworded(cli):
    name = "with name=  m31--ra-test.csv"
    assert name in cli(f"transform {TO_GCRS}", name).error


def test_warnings_that_differ_in_a_digit_are_both_shown_and_details_need_verbose(capsys):
    for verbose in (False, True):
        messages = Messages(verbose=verbose)
        for text in ("1.fits is odd", "2.fits is odd", "1.fits is odd"):
            messages.warning(text)
        messages.detail("a detail")
        messages.show()
        assert len(capsys.readouterr().err.splitlines()) == 2 + verbose


def test_each_cause_warns_from_its_first_block_only():
    repeats = BlockWarnings()
    with collect_warnings() as collected:
        for block in range(3):
            with repeats.block():
                if block:
                    warn(f"low in block {block}")
                warn(f"late in block {block}")
    assert list(map(str, collected)) == ["late in block 0", "low in block 1"]
