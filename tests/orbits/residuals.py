"""Differences from independent values, which the tests bound and the manual's table shows."""

import numpy as np
from astropy import units as u
from astropy.coordinates import ITRS
from astropy.time import Time

import astropy_iau2000 as iau
from tests.cases import de440_state, two_part
from tests.helpers import columns, outside, read_csv, reference

from .kepler import metres


def centre_state(code, time):
    """A body's barycentric state in m and m/s, by jplephem."""
    tdb = time.tdb
    state = de440_state(code, tdb.jd1, tdb.jd2) if code else np.zeros((2, 3, *time.shape))
    return state[0] * 1e3, state[1] * 1e3 / 86400


def galileo():
    """The error at each row of E18's day that is left out, when every other one is kept."""
    table = read_csv(outside("galileo_e18_itrs.csv"))
    day = ITRS(*columns(table, "x_km", "y_km", "z_km") * u.km, obstime=Time(list(table["utc"])))
    left_out = day[1:-1:2]
    found = iau.Trajectory(day[::2]).at(left_out.obstime)
    return np.linalg.norm(metres(found) - metres(left_out), axis=0) * u.m


def first_state(row):
    """The error of a file's first state, in the frame of the reference."""
    track = iau.Trajectory.read(outside(f"orbits/{row['file']}"), row["object"] or None)
    gps = row["scale"] == "gps"
    time = Time(row["time"], scale="tai" if gps else row["scale"]) + 19 * gps * u.s
    first = track.samples[0]
    assert abs(first.obstime - time) < 1 * u.ns
    expected = np.array([row[axis] for axis in "xyz"]) * 1e3
    return np.linalg.norm(metres(first.transform_to(row["frame"])) - expected) * u.m


def kernel_states(name):
    """The errors of a kernel's positions and velocities against SPICE's spkgeo."""
    table = reference("spk_states.csv")
    table = table[table["file"] == name]
    track = iau.Trajectory.read(outside(f"orbits/{name}"), table["target"][0])
    time = two_part(table)
    state, (position, velocity) = track.at(time), centre_state(table["centre"][0], time)
    position += columns(table, "x", "y", "z") * 1e3
    velocity += columns(table, "vx", "vy", "vz") * 1e3
    return (
        np.linalg.norm(state.cartesian.xyz - position * u.m, axis=0).to(u.m),
        np.linalg.norm(state.velocity.d_xyz - velocity * u.m / u.s, axis=0).to(u.m / u.s),
    )
