import re
import shlex
from pathlib import Path
from typing import NamedTuple

import pytest
from astropy.table import Table

from astropy_iau2000._cli.main import main

from .samples import page


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def table(self):
        assert self.status == 0, self.err
        return Table.read(self.out.split("\n"), format="ascii.ecsv")

    @property
    def error(self):
        """The message of a failure, which is one line and comes with no output."""
        assert self.status in (1, 2)
        assert self.out == ""
        assert self.err.startswith("iau2000: error: ")
        assert self.err.count("\n") == 1
        return self.err


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command, split at spaces, in an empty folder; further arguments go in whole."""
    monkeypatch.chdir(tmp_path)

    def run(command, *arguments):
        status = main([*command.split(), *map(str, arguments)])
        return Run(status, *capsys.readouterr())

    return run


@pytest.fixture
def run_examples(cli):
    """Run a command's examples, in its --help and on its page; return the latter's runs."""

    def run_all(text, prompt):
        runs = []
        for line in re.findall(rf"^ +{prompt}iau2000 (.*)", text.replace("\\\n", ""), re.MULTILINE):
            words = [
                sorted(map(str, Path().glob(w))) if "*" in w else [w] for w in shlex.split(line)
            ]
            runs.append(cli("", *(word for group in words for word in group)))
        assert runs
        assert [run.err for run in runs if run.status or "warning" in run.err] == []
        return runs

    def run(command):
        run_all(cli(f"{command} --help").out.partition("examples:")[2], "")
        return run_all(page(command), r"\$ ")

    return run
