"""The tables that release 0.3.0 wrote still open. The files are never to be written again."""

from pathlib import Path

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import EarthLocation
from astropy.table import Table
from astropy.time import Time
from numpy.testing import assert_allclose

import astropy_iau2000 as iau

STORED = Path(__file__).parent / "stored"

pytestmark = pytest.mark.parametrize("form", ["csv", "ecsv", "fits"])


def column(table, name):
    """A column, whose name in a CSV file is followed by its unit."""
    return next(table[key] for key in table.colnames if key.partition(" [")[0] == name)


def test_risings(form):
    table = Table.read(STORED / f"risings_0.3.0.{form}")
    events = iau.rise_set("sun", "2024-03-01", "2024-03-02", "kpno")
    assert list(table["kind"]) == ["set", "rise", "transit"]
    assert np.all(abs(Time(list(table["time"])) - events["time"]) < 1 * u.ms)


def test_an_ephemeris_with_ranges(form):
    table = Table.read(STORED / f"observe_0.3.0.{form}")
    seen = iau.observe("moon", list(table["time"]), "kpno")
    assert_allclose(column(table, "range"), seen.range.to_value(u.km), atol=1e-4, rtol=0)


def test_a_ground_track(form):
    table = Table.read(STORED / f"ground_track_0.3.0.{form}")
    lon, lat, height = (np.array(column(table, name)) for name in ("lon", "lat", "height"))
    found = EarthLocation.from_geodetic(lon, lat, height * u.km).get_itrs().cartesian.xyz
    expected = iau.Trajectory.read(STORED / "orbit_0.2.0.oem").samples.itrs.cartesian.xyz
    assert abs(found - expected).max() < 0.1 * u.m  # room for revised IERS data


def test_a_log_with_a_line_break_in_its_text(cli, form):
    star = "--ra 26.02 --dec -15.94 --site ctio"
    assert cli(f"barycorr {star} -o again.ecsv", STORED / f"log_0.3.0.{form}").status == 0
    table = Table.read("again.ecsv")
    shift = column(table, "cz_b_input")
    assert_allclose(shift, table["cz_b"], atol=1e-3)
    if form != "fits":  # which holds only printable ASCII
        assert list(table["note"]) == ["clouds\n#2 was lost", "ok"]
