"""Missions' orbit files, against the orbit from which they were written."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ITRS
from astropy.time import Time

import astropy_iau2000 as iau
from astropy_iau2000._formats.orbits import mission_fits
from astropy_iau2000._kernels.gravity.coasting import coast

from ..helpers import columns, outside
from .made_up import (
    CLOCK,
    MJDREF,
    SAMPLES,
    START,
    TIMES,
    arrival,
    circle,
    corrected,
    events,
    orbit,
    table,
    write,
)
from .test_pint import MISSIONS, rows_of

POSITION, VELOCITY = circle(SAMPLES)
TIME = ("TIME", "D", "s", SAMPLES)


def miss(name, seconds=TIMES):
    """How far a file's trajectory is from the circle, in metres."""
    time = Time(MJDREF[0], MJDREF[1] + seconds / 86400, format="mjd", scale="tt")
    state = iau.Trajectory.read(name).at(time)
    assert isinstance(state.frame, iau.GCRS2000)
    return abs(state.cartesian.xyz.to_value(u.m) - circle(seconds)[0]).max()


def scalars(pattern, unit, rows):
    return [(pattern.format(axis), "D", unit, row) for axis, row in zip("XYZ", rows, strict=True)]


def fermi(seconds, stops):
    position = ("SC_POSITION", "3D", "m", circle(seconds)[0].T)
    times = [("START", "D", "s", seconds), ("STOP", "D", "s", stops)]
    return table("SC_DATA", [*times, position], CLOCK | {"TELESCOP": "GLAST"})


LAYOUTS = {
    "XTE": [TIME, *scalars("{}", "", POSITION), *scalars("V{}", "", VELOCITY)],
    "NuSTAR": [
        TIME,
        ("POSITION", "3D", "", POSITION.T / 1e3),
        ("VELOCITY", "3D", "m/s", VELOCITY.T),
    ],
    "SVOM": [TIME, ("POSITION", "3D", "m", POSITION.T)],
    "SWIFT": [TIME, ("POSITION", "3D", "m", POSITION.T)],
    "XMM": [
        TIME,
        *scalars("GSE_{}", "km", -POSITION / 1e3),
        *scalars("GEI_{}", "KM", POSITION / 1e3),
    ],
    "GLAST": [("SCLK_UTC", "D", "s", SAMPLES), *scalars("POS_{}", "m", POSITION)],
    "GECAM": [TIME, *scalars("{}_J2000", "m", POSITION)],
}


@pytest.mark.parametrize("mission", LAYOUTS)
def test_layouts(mission):
    # A count's rounding, 0.1 ns, and that of the dates, 20 ps, are micrometres.
    assert (
        miss(write("craft", table("ANY", LAYOUTS[mission], CLOCK | {"TELESCOP": mission}))) < 1e-3
    )


@pytest.mark.parametrize("mission", MISSIONS)
def test_the_missions_files_against_a_cubic(mission):
    rows, (day, fraction) = rows_of(mission), MISSIONS[mission][2]
    seconds = (rows["time"] + rows["timezero"] + rows["clock_s"]).data
    track = iau.Trajectory.read(outside(f"photons/{MISSIONS[mission][0].split()[1]}"))
    state = track.at(Time(day, fraction + seconds / 86400, format="mjd", scale="tt"))
    apart = state.cartesian.xyz.to_value(u.m) - columns(rows, "x_m", "y_m", "z_m")
    assert abs(apart).max() < 1.5  # the cubic's own error, single precision and Fermi's scatter


def test_an_orbit_with_other_time_keywords():
    header = {"TIMESYS": "TAI", "TIMEZERO": 5.0, "MJDREFI": MJDREF[0] + 1}
    assert miss(write("craft", orbit(SAMPLES - 86437.184, (POSITION, VELOCITY), **header))) < 1e-3


def test_bad_rows_are_left_out():
    order = np.r_[50:101, 0:60]
    position, quality = POSITION[:, order], np.zeros(order.size)
    position[:, 30], position[0, 55], position[1, 65], quality[65] = 0, np.nan, 7e6, 1
    rows = [("TIME", "D", "s", SAMPLES[order]), *scalars("{}", "m", position)]
    assert (
        miss(write("craft", table("ORBIT", [*rows, ("QUALITY", "B", "", quality)], CLOCK))) < 1e-3
    )


@pytest.mark.parametrize(
    ("hdu", "message"),
    [
        (orbit(states=(POSITION, VELOCITY / 1e3)), "velocities do not fit"),
        (orbit(states=(POSITION, VELOCITY * np.nan)), "velocities do not fit"),
        (orbit(TELESCOP="ASTROSAT"), "does not name its axes"),
    ],
    ids=range(3),
)
def test_warnings(hdu, message):
    with pytest.warns(iau.AccuracyWarning, match=message):
        assert miss(write("craft", hdu)) < 1e-3


@pytest.mark.parametrize(
    ("hdu", "message"),
    [
        (orbit(unit="", TELESCOP="NEW"), "column X has no unit. Set TUNIT2"),
        (orbit(unit="deg"), "the unit 'deg'"),
        (orbit(unit="km"), "6,900,000 km from the geocentre"),
        (orbit(states=(POSITION / 1e3, None)), "7 km from the geocentre"),
        (orbit(EQUINOX=1950.0), "EQUINOX = 1950.0"),
        (orbit(TIMEREF="SOLARSYSTEM"), "original orbit file"),
        (orbit(SAMPLES[:1]), "1 valid positions"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(hdu, message):
    with pytest.raises(ValueError, match=message):
        iau.Trajectory.read(write("craft", hdu))


def test_the_limit_of_size(monkeypatch):
    monkeypatch.setattr(mission_fits, "MAX_SAMPLES", 100)
    with pytest.raises(ValueError, match="over 100 rows, the limit"):
        iau.Trajectory.read(write("craft", orbit()))


def test_a_long_orbit_is_read_only_near_the_events(monkeypatch):
    monkeypatch.setattr(mission_fits, "_READ_WHOLE", 1000)
    monkeypatch.setattr(mission_fits, "MAX_SAMPLES", 4000)
    craft = write("craft", orbit(START + np.arange(-3e5, 3e5, 60)))
    found = corrected(events(), craft=craft)[1].data["TIME"]
    assert abs(found - arrival(TIMES)).max() < 5e-10  # the count's last digits


def test_only_a_missions_table_is_taken_for_an_orbit():
    pixels = scalars("{}", "pixel", np.ones((3, 4)))
    assert not mission_fits.is_orbit(write("events", events(TIMES, *pixels)))
    assert not mission_fits.is_orbit(write("own", orbit(TELESCOP=None)))
    assert mission_fits.is_orbit("own", expected=True)


def test_several_files_are_one_orbit():
    parts = SAMPLES[15:50], SAMPLES[:15], SAMPLES[38:]  # an event lies between the first two
    names = [write(f"day{index}", orbit(part)) for index, part in enumerate(parts)]
    found = corrected(events(), craft=names)[1].data["TIME"]
    assert abs(found - arrival(TIMES)).max() < 5e-10  # the count's last digits
    with pytest.raises(ValueError, match="of IXPE and NICER"):
        corrected(events(), craft=[*names, write("x", orbit(TELESCOP="IXPE"))], overwrite=True)


def test_fermis_last_row_holds_events_until_its_stop():
    seconds = np.delete(SAMPLES, range(20, 60))
    craft, last = write("craft", fermi(seconds, seconds + 30)), seconds[19]
    times = np.array([last - 1, last + 1, last + 29.9, seconds[-1] + 20])
    with pytest.warns(iau.AccuracyWarning, match="3 in all. follow the last position"):
        found = corrected(events(times, TELESCOP="GLAST"), craft=craft)[1].data["TIME"]
    assert abs(found - arrival(times)).max() < 5e-8  # the circle lacks the flattening's 12 m
    with pytest.raises(ValueError, match="in a gap"):
        corrected(events([last + 30.1], TELESCOP="GLAST"), craft=craft, overwrite=True)


def test_free_fall_against_an_integration_in_egm2008():
    solve_ivp = pytest.importorskip("scipy.integrate").solve_ivp
    field = iau.GravityField.default()

    def rates(_, state):  # the field's turning in a minute changes nothing here
        pull = field.acceleration(ITRS(*state[:3] * u.m))
        return np.r_[state[3:], pull.xyz.value]

    start = np.concatenate(circle([START + 900]))[:, 0]
    path = solve_ivp(rates, (0, 60), start, t_eval=[0, 30, 60], first_step=30, rtol=1e-6).y[:3]
    found = coast(path[:, :1], path[:, 1:2], np.array([30.0]), np.array([30.0]))
    assert np.linalg.norm(found - path[:, 2:]) < 0.2  # the field beyond its flattening
