"""The commands in the manual and in --help run, and the manual names every option."""

import re
import shlex
from pathlib import Path

import pytest

from astropy_iau2000._formats.tables.record import KEYWORDS

from .samples import DATES, ORBIT, write, write_image

MANUAL = (Path(__file__).parents[2] / "docs" / "command_line.rst").read_text(encoding="utf-8")
COMMANDS = ["time", "transform", "barycorr"]


@pytest.fixture
def run_all(cli):
    write("orbit.csv", ORBIT)
    write("track.txt", ORBIT.replace(",", " ").replace("_km", "").replace("utc", "time"))
    write("log.csv", f"utc,exptime\n{DATES[0]},600\n")
    Path("night").mkdir()
    images = " ".join(write_image(f"night/{name}.fits") for name in "ab")

    def run(text, prompt):
        text = text.replace("\\\n", "").replace("night/*.fits", images)
        lines = re.findall(rf"^ +{prompt}iau2000 (.*)", text, re.MULTILINE)
        runs = [cli("", *shlex.split(line)) for line in lines]
        assert runs
        assert [own.err for own in runs if own.status or "warning" in own.err] == []
        return runs

    return run


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_the_examples_in_help(cli, run_all, command):
    run_all(cli(f"{command} --help").out.partition("examples:")[2], "")


def test_the_examples_in_the_manual(run_all):
    printed = run_all(MANUAL, r"\$ ")[0].out.splitlines()
    steady = [line for line in printed if line.startswith(("UTC", "GPS", "TDB", "TCL", "Place"))]
    assert len(steady) == 5
    assert all(line[:34] in MANUAL for line in steady)


@pytest.mark.parametrize("command", COMMANDS)
def test_the_manual_names_every_option(cli, command):
    usage = cli(f"{command} --help").out.partition("\n\n")[0]
    assert [flag for flag in re.findall(r"--[\w-]+", usage) if flag not in MANUAL] == []


def test_the_manual_names_the_whole_record():
    assert all(re.search(rf"``{key}`` +``{word}``", MANUAL) for key, word in KEYWORDS.items())
