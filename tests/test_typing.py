"""A type checker accepts right calls and catches wrong ones."""

import importlib.util
import re
import subprocess
import sys
import typing
from pathlib import Path

import pytest

import astropy_iau2000 as iau

from .public_api import named_parameters

SETUP = """
import datetime
import numpy as np
from astropy import units as u
from astropy.coordinates import ITRS, EarthLocation, SkyCoord
from astropy.time import Time
import astropy_iau2000 as iau
from astropy_iau2000.typing import PlaceLike, SourceLike, TimeLike
star, time = SkyCoord(1, 2, unit="deg"), Time("2024-03-01")
site = EarthLocation(6378e3, 0, 0, unit="m")
track = iau.Trajectory.read("orbit.oem")
""".strip().splitlines()

RIGHT = [
    'iau.barycentric_time(star, time, site, scale="tdb").jd',
    'iau.barycentric_time(star.icrs, "2024-03-01", "keck")',
    "iau.barycentric_time(star, datetime.datetime(2024, 3, 1), iau.Station(site))",
    'iau.barycentric_time(star, np.datetime64("2024-03-01"), track)',
    'iau.barycentric_time(star, ["2024-03-01"], ITRS(site.itrs.cartesian))',
    "iau.barycentric_time(star, iau.RelativisticTime(time, location=site))",
    'iau.radial_velocity_measure("sun", time, site, z=[1e-5], weights=np.ones(3))',
    'iau.observe("mars", time, site).altaz()',
    'iau.time_difference("tt(bipm)", "tt", time, position=iau.GCRS2000())',
    "mine: tuple[SourceLike, TimeLike, PlaceLike] = (star, time, site)",
]
WRONG = [
    "iau.barycentric_time(star, 60370.25, site)",
    "iau.barycentric_time(star, [60370.25], site)",
    "iau.barycentric_time(star, time, [-70.8, -30.2, 2200.0])",
    "iau.barycentric_time((150.2, -20.5), time, site)",
    'iau.barycentric_time("vega", time, site)',
    'iau.barycentric_time(star, time, site, scale="tbd")',
    'iau.barycentric_time(star, time, site, scale="utc")',
    "iau.barycentric_time(star, track, site)",
    'iau.radial_velocity_measure("moon", time, site)',
    'iau.observer_time(star, time, site, origin="earth")',
    "iau.observe(499, time, site)",
    'iau.observe("mars", 2460370.5, site)',
    'iau.observe("mars", time, (19.8, -155.5))',
    'iau.body_state("vulcan", time)',
    'iau.time_difference("tcb", "utc", time)',
    'iau.clock_rate(site, "tbd")',
    'iau.EarthOrientation(model="2006")',
    'iau.RelativisticTime(time).gnss("glonass")',
    "track.at(0.5)",
]
# Telling Astropy's classes apart needs mypy to read Astropy, which has no py.typed.
WRONG_CLASS = [
    "iau.barycentric_time(time, star, site)",
    "iau.barycentric_time(star, site, time)",
    "iau.radial_velocity_measure(star, time, time)",
]


def lines_with_errors(lines, folder, read_astropy):
    """Those of some lines of a user's script that mypy finds wrong."""
    (folder / "script.py").write_text("\n".join([*SETUP, *lines]))
    settings = ["[mypy]", "ignore_missing_imports = True", "follow_imports = silent"]
    settings.append(f"mypy_path = {Path(iau.__file__).parents[1]}")
    # The package's optional libraries are slow to read, and are not in its signatures.
    settings += ["[mypy-dask.*,pandas.*,matplotlib.*,asdf.*,scipy.*,spiceypy.*,yaml.*,tqdm.*]"]
    settings += ["follow_imports = skip", "follow_imports_for_stubs = True"]
    if read_astropy:
        settings += ["[mypy-astropy.*]", "follow_untyped_imports = True"]
    (folder / "mypy.ini").write_text("\n".join(settings))
    run = subprocess.run(
        [sys.executable, "-m", "mypy", "script.py"], cwd=folder, capture_output=True, text=True
    )
    assert run.returncode in (0, 1), run.stdout + run.stderr
    numbers = sorted({int(n) for n in re.findall(r"script\.py:(\d+): error", run.stdout)})
    return [[*SETUP, *lines][number - 1] for number in numbers]


@pytest.mark.skipif(importlib.util.find_spec("mypy") is None, reason="mypy is not installed")
@pytest.mark.parametrize("read_astropy", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_mypy_catches_the_wrong_calls_and_no_others(read_astropy, tmp_path):
    wrong = WRONG + WRONG_CLASS if read_astropy else WRONG
    assert lines_with_errors(RIGHT + wrong, tmp_path, read_astropy) == wrong


def test_no_public_argument_is_untyped():
    def accepts_anything(annotation):
        is_union = "Union" in str(typing.get_origin(annotation))
        members = typing.get_args(annotation) if is_union else [annotation]
        return any(member in (typing.Any, "Any") for member in members)

    untyped = [
        f"{function}({parameter.name})"
        for function, parameter in named_parameters()
        if parameter.annotation is parameter.empty or accepts_anything(parameter.annotation)
    ]
    assert not untyped, " ".join(untyped)
