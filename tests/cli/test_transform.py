import socket
from pathlib import Path

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ITRS, TEME, AltAz, CartesianDifferential, frame_transform_graph
from astropy.coordinates import CartesianRepresentation as Cartesian
from astropy.table import Table
from astropy.time import Time
from astropy.utils import iers
from numpy.testing import assert_allclose, assert_array_equal

import astropy_iau2000 as iau
from astropy_iau2000._formats import progress
from tests.helpers import columns, outside, read_csv
from tests.orbits.kepler import sp3

from . import samples
from .samples import AT_SITE, DATES, ORBIT, TO_GCRS, VELOCITY, XYZ, inertial, positions, write

MOVING = "utc,sat,x_km,y_km,z_km,vx [m/s],vy [m/s],vz [m/s]\n" + "".join(
    f"{date},E18,{','.join(map(str, row))}\n"
    for date, row in zip(DATES, np.concatenate([XYZ, 1e3 * VELOCITY]).T, strict=True)
)


def test_galileo_needs_only_the_frames(cli):
    path = outside("galileo_e18_itrs.csv")
    run, given = cli(f"transform {TO_GCRS}", path), read_csv(path)
    fixed = ITRS(*columns(given, "x_km", "y_km", "z_km") * u.km, obstime=Time(list(given["utc"])))
    expected = fixed.transform_to(iau.GCRS2000()).cartesian.xyz.value
    assert_allclose(positions(run.table), expected, atol=1e-9, rtol=0)  # a micrometre
    assert run.err == ""


def test_velocities_units_and_other_columns(cli):
    table = cli(f"transform {write('a.csv', MOVING)} --from ITRS --to bcrs").table
    data = Cartesian(XYZ * u.km, differentials=CartesianDifferential(VELOCITY * u.km / u.s))
    expected = ITRS(data, obstime=Time(DATES)).transform_to(iau.BCRS(obstime=Time(DATES)))
    assert table.colnames == ["utc", "sat", "x", "y", "z", "v_x", "v_y", "v_z"]
    assert (table["x"].unit, table["v_x"].unit) == (u.km, u.m / u.s)
    assert list(table["utc"]) == DATES
    assert_allclose(table["y"].quantity, expected.y, rtol=1e-15)
    assert_allclose(table["v_z"], expected.v_z.to_value(u.m / u.s), rtol=1e-13)


@pytest.mark.parametrize("frame", sorted(frame_transform_graph.get_names()))
def test_there_and_back_through_every_frame_with_no_connection(cli, monkeypatch, frame):
    attempts = []
    monkeypatch.setattr(socket.socket, "connect", lambda *call: attempts.append(call))
    monkeypatch.setattr(socket, "getaddrinfo", lambda *call, **_: attempts.append(call))
    site = AT_SITE if frame in ("altaz", "hadec") else ""
    with iers.conf.set_temp("auto_download", True), iers.conf.set_temp("auto_max_age", 11):
        cli(f"transform {write('a.csv', MOVING)} --from itrs --to {frame} -o b.ecsv {site}")
        back = cli(f"transform b.ecsv --from {frame} --to itrs {site}").table
    # A double resolves 30 um at 1 au and 33 km at 8 kpc; Astropy's FK4 closes to 0.5 m at 1 au.
    limit = {"galactocentric": 200, "fk4": 1e-3, "fk4noeterms": 1e-3}.get(frame, 1e-6)
    assert_allclose(positions(back), XYZ, atol=limit, rtol=0)
    assert not attempts


def test_between_astropys_frames_the_options_still_apply(cli):
    write("a.csv", ORBIT)
    usual = cli("transform a.csv --from itrs --to gcrs").table
    other = cli("transform a.csv --from itrs --to gcrs --model 2000b").table
    with iau.default_earth_orientation.set(iau.EarthOrientation(model="2000B")):
        assert_allclose(positions(other), inertial(), atol=1e-9, rtol=0)
    assert_allclose(positions(usual), inertial(), atol=1e-9, rtol=0)
    assert abs(positions(usual) - positions(other)).max() > 1e-6
    assert other.meta["model"] == "2000B"


def test_another_ephemeris_is_used_and_recorded(cli):
    kernel = Path(pytest.importorskip("skyfield_data").__file__).parent / "data" / "de421.bsp"
    usual = cli(f"transform {write('a.csv', ORBIT)} --from itrs --to bcrs").table
    other = cli("transform a.csv --from itrs --to bcrs --ephemeris", kernel).table
    assert other.meta["ephemeris"] == "de421.bsp"
    assert 10 < abs(positions(usual) - positions(other)).max() < 200  # km: the barycentre moved


def test_teme_and_altaz_agree_with_astropy(cli):
    write("a.csv", ORBIT)
    time = Time(DATES)
    peer = TEME(*XYZ * u.km, obstime=time).transform_to(ITRS(obstime=time))
    ours = cli("transform a.csv --from teme --to itrs").table
    assert_allclose(positions(ours), peer.cartesian.xyz.value, atol=2e-4, rtol=0)  # tides in UT1
    topocentric = ITRS(
        Cartesian(XYZ * u.km) - samples.SITE.get_itrs().cartesian, location=samples.SITE
    )
    peer = topocentric.transform_to(AltAz(location=samples.SITE))
    ours = cli(f"transform a.csv --from itrs --to altaz {AT_SITE}").table
    # Diurnal aberration, 0.3 arcsec, which Astropy leaves out on this path.
    assert_allclose(positions(ours), peer.cartesian.xyz.value, atol=0.05, rtol=0)


def test_icrs_warns_that_it_is_light(cli):
    assert "use bcrs" in cli(f"transform {write('a.csv', ORBIT)} --from itrs --to fk5").err
    assert "use bcrs" in cli("transform a.csv --from itrs --to hcrs").err
    assert cli("transform a.csv --from icrs --to fk5").err == ""
    assert cli("transform a.csv --from icrs --to hcrs").err == ""


def test_an_empty_cell_masks_its_row(cli):
    holed = ORBIT.replace("7000.5", "").replace(DATES[2], "n/a")
    run = cli(f"transform {write('a.csv', holed)} {TO_GCRS}")
    assert_array_equal(run.table["z"].mask, [False, True, True])
    assert_allclose(positions(run.table)[:, 0], inertial()[:, 0], atol=1e-9, rtol=0)
    assert "2 of 3 rows" in run.err
    assert "a.csv, row 2 (line 3)" in run.err


def test_blocks_keep_the_order_and_warn_once_of_the_worst(cli, monkeypatch):
    years = [2070, 2095, 2024, 2060, 2080]
    write("a.csv", "tt,x_km,y_km,z_km\n" + "".join(f"{y}-01-01T00:00,7000,0,0\n" for y in years))
    whole = cli(f"transform a.csv {TO_GCRS}")
    monkeypatch.setattr(progress, "BLOCK", 2)
    pieces = cli(f"transform a.csv {TO_GCRS}")
    assert pieces == whole
    assert pieces.err.count("\n") == 1
    assert "2095-01-01" in pieces.table.meta["warnings"]


def test_the_librarys_refusal_names_the_row(cli):
    write("a.csv", ORBIT.replace("2024-03-21T06:05", "3024-03-21T06:05"))
    assert "a.csv, row 2 (line 3): " in cli("transform a.csv --from gcrs2000 --to bcrs").error


def test_tcl_at_the_moon(cli):
    write("a.csv", ORBIT.replace("utc", "tcl"))
    table = cli("transform a.csv --from lcrs --to bcrs").table
    expected = iau.LCRS(x=XYZ[0] * u.km, y=XYZ[1] * u.km, z=XYZ[2] * u.km)
    expected = expected.replicate(obstime=Time(DATES, scale="local")).transform_to(iau.BCRS())
    assert_allclose(positions(table), expected.cartesian.xyz.value, rtol=1e-15)
    assert "lcrs" in cli(f"transform a.csv {TO_GCRS}").error


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--from itrs --to nowhere", "choose among"),
        ("--from itrs", "--to"),
        ("--from itrs --to altaz", "--site"),
        (f"{TO_GCRS} {AT_SITE}", "only for"),
        (f"{TO_GCRS} --unit m", "is in km, but --unit says m"),
        (f"{TO_GCRS} --unit kg", "not a unit like km"),
        (f"{TO_GCRS} --scale tt", "says utc, but --scale says tt"),
        (f"{TO_GCRS} --time-column when", "no column 'when'"),
        (f"{TO_GCRS} --velocity-unit m/s", "--velocity-columns"),
        (f"{TO_GCRS} --encoding klingon", "not an encoding"),
    ],
)
def test_refused_options(cli, options, message):
    assert message in cli(f"transform {write('a.csv', ORBIT)} {options}").error


def test_a_recorded_frame_must_match(cli):
    cli(f"transform {write('a.csv', ORBIT)} {TO_GCRS} -o b.fits")
    assert "--from gcrs2000" in cli(f"transform b.fits {TO_GCRS}").error
    assert Table.read("b.fits").meta["IAUFRAME"] == "gcrs2000"


def test_the_examples(run_examples):
    write("orbit.csv", ORBIT)
    write("orbit.sp3", sp3())
    write("track.txt", ORBIT.replace(",", " ").replace("_km", "").replace("utc", "time"))
    assert run_examples("transform")
