"""The manual names every option, and all of the output's record."""

import re

import pytest

from astropy_iau2000._cli.main import COMMANDS
from astropy_iau2000._formats.tables.record import KEYWORDS

from .samples import DOCS, page

MANUAL = (DOCS / "command_line.rst").read_text(encoding="utf-8")


@pytest.mark.parametrize("command", COMMANDS)
def test_the_manual_names_every_option(cli, command):
    usage = cli(f"{command} --help").out.partition("\n\n")[0]
    text = MANUAL + page(command)
    assert [flag for flag in re.findall(r"--[\w-]+", usage) if flag not in text] == []


def test_the_manual_names_the_whole_record():
    assert all(re.search(rf"``{key}`` +``{word}``", MANUAL) for key, word in KEYWORDS.items())
