"""Real files that are valid but unusual, or slightly faulty, against other programs' states."""

import contextlib

import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time

import astropy_iau2000 as iau
from tests.helpers import outside, reference

from .kepler import metres

NEEDS = {"bsp": "spiceypy", "Z": "uncompresspy", "TLE": "sgp4", "tce": "sgp4"}
OPTIONS = {
    "agi_telesat.tce": {"ignore_checksums": True},
    "esaBHN.sp3.Z": {"tolerance": 100 * u.km},  # it has too few epochs to interpolate between
}
WARNINGS = {
    "SGP4-VER.TLE": "3 element sets are left out",
    "gnsstk_velocities_100x_small.sp3": "velocities that contradict",
}


@pytest.mark.parametrize(
    "row", list(reference("irregular_orbit_files.csv")), ids=lambda row: row["file"]
)
def test_the_state_is_that_of_another_program(row):
    file = row["file"]
    pytest.importorskip(NEEDS.get(file.rpartition(".")[2], "numpy"))
    name = None if row["object"] is np.ma.masked else row["object"]
    warned = contextlib.nullcontext()
    if file in WARNINGS:
        warned = pytest.warns(iau.InputFileWarning, match=WARNINGS[file])
    with warned:
        track = iau.Trajectory.read(outside(f"orbits/{file}"), name, **OPTIONS.get(file, {}))
    state = track.at(Time(row["epoch"], scale=row["scale"]))
    assert state.frame.name == row["frame"]
    expected = [row[f"{axis}_m"] for axis in "xyz"]
    assert np.linalg.norm(metres(state) - expected) < row["tolerance_m"]
