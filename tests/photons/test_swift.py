"""Swift's files are on a free-running clock, which their headers call TT."""

import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time

import astropy_iau2000 as iau

from ..helpers import outside
from .made_up import SAMPLES, TIMES, arrival, circle, corrected, events, orbit, write
from .test_orbit_files import miss

FAST = 22.5  # s: how far the clock is ahead of TT
TRUE = {
    "TELESCOP": "SWIFT",
    "CLOCKAPP": True,
    "UTCFINIT": -FAST - 5,
}  # five leap seconds since 2001
RAW = TRUE | {"CLOCKAPP": False}


def raw_orbit(**cards):
    return write("raw.orb", orbit(SAMPLES + FAST, circle(SAMPLES), **RAW | cards))


def test_a_real_orbit_is_on_true_time():
    # The epoch is the file's TIME_ADJ, which its SAT_LON confirms to a millisecond, or 8 m.
    time = Time("2020-05-28T10:28:31.583559990")
    state = iau.Trajectory.read(outside("orbits/swift_sao.fits")).at(time)
    expected = [-62469.8257, -6506775.3906, 2359093.2617]
    assert np.linalg.norm(state.cartesian.xyz.to_value(u.m) - expected) < 10


def test_the_clock_is_corrected_once():
    assert miss(raw_orbit()) < 1e-3
    assert miss(write("true.orb", orbit(**TRUE))) < 1e-3


def test_a_clock_that_cannot_be_corrected_warns():
    with pytest.warns(iau.InputFileWarning, match="no UTCFINIT"):
        iau.Trajectory.read(raw_orbit(UTCFINIT=None))


@pytest.mark.parametrize(
    "craft",
    [raw_orbit, lambda: iau.Trajectory.read(raw_orbit()), lambda: write("a", orbit(**TRUE))],
)
def test_raw_events_meet_the_orbit_on_their_own_clock(craft):
    with pytest.warns(iau.InputFileWarning, match="Swift's clock file"):
        found = corrected(events(TSTART=None, **RAW), craft=craft())[1].data["TIME"]
    # The wrong clock would move the craft by 170 km, which is up to 0.6 ms.
    assert abs(found - arrival(TIMES, position=circle(TIMES - FAST)[0])).max() < 1e-9


def test_corrected_events_meet_the_orbit_on_true_time():
    found = corrected(events(**TRUE), craft=raw_orbit())[1].data["TIME"]
    assert abs(found - arrival(TIMES)).max() < 1e-9
