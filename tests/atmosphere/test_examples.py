"""The two examples of laser ranging run, and come to the trial programs' residuals."""

import importlib.util
import runpy
import shutil
import sys
from pathlib import Path

import pytest

from ..helpers import DATA, outside

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run an example in a bare copy of the project; return its output and the rms in mm."""
    project = tmp_path / "project"
    shutil.copytree(EXAMPLES, project / "examples")
    shutil.copytree(DATA, project / "tests" / "data")
    monkeypatch.chdir(tmp_path)

    def run_example(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(str(project / "examples" / f"{name}.py"), run_name="__main__")
        assert Path(f"{name}.png").exists() == bool(importlib.util.find_spec("matplotlib"))
        output = capsys.readouterr().out
        (total,) = (line for line in output.splitlines() if line.startswith("all "))
        return output, int(total.split()[-1])

    return run_example


def test_lunar_ranging(run):
    assert run("lunar_ranging")[1] == 77


def test_lageos_ranging(run):
    output, rms = run("lageos_ranging", outside("orbits/lageos1_20250106.sp3"))
    assert rms == 19
    assert "No orbit" not in output


def test_lageos_ranging_says_what_it_cannot_compute_without_an_orbit(run):
    output, rms = run("lageos_ranging")
    assert rms == 19
    assert "only the air is computed" in output
