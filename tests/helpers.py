"""Where the tests find their data, and how they measure a difference."""

import json
from pathlib import Path

import numpy as np
import pytest
from astropy import units as u
from astropy.table import Table

DATA = Path(__file__).parent / "data"
OUTSIDE = Path(__file__).parents[2] / "shared" / "outside"


def outside(name):
    """The path of a file that belongs to other people; skips the test where it is absent."""
    if not (OUTSIDE / name).exists():
        pytest.skip(f"{name} is not ours to distribute, and ../shared/outside does not hold it")
    return OUTSIDE / name


def read_csv(path):
    return Table.read(path, format="ascii.csv", comment="#", fast_reader=False)


def reference(name):
    """Values from an independent program; the file's first lines give their origin."""
    path = DATA / name
    return json.loads(path.read_text()) if path.suffix == ".json" else read_csv(path)


def columns(table, *names):
    return np.array([table[name] for name in names], dtype=float)


def distance_between(a, b):
    """The largest distance between the positions of two coordinates."""
    return np.max(
        (a.cartesian.without_differentials() - b.cartesian.without_differentials()).norm()
    )


def speed_between(a, b):
    """The largest difference between the velocities of two coordinates."""
    return np.max(np.linalg.norm(a.velocity.d_xyz - b.velocity.d_xyz, axis=0))


def angle_between(a, b):
    """The angles between the directions of two coordinates, whatever their frames."""
    first, second = (c.data.without_differentials().to_cartesian() for c in (a, b))
    return np.arctan2(first.cross(second).norm(), first.dot(second)).to(u.uas)
