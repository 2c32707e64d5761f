"""Every argument that means a place takes a Trajectory, and gives what its own states give."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ITRS, TEME, SkyCoord
from astropy.time import Time
from numpy.testing import assert_allclose

import astropy_iau2000 as iau

from .kepler import SECONDS, START, coordinate, kepler, metres, sampled

STAR = SkyCoord(83.6 * u.deg, 22.0 * u.deg)
TDB = Time("2024-03-01", scale="tdb")
ASKED = np.array([0, 333.3, 1140]) * u.s


def _cruise(seconds):
    position, velocity = kepler(seconds)
    drift = np.array([[1e4], [2e4], [0]])
    return coordinate(seconds, position + 1e11 + drift * seconds, velocity + drift, iau.BCRS, TDB)


@pytest.fixture(scope="module", params=["gcrs2000", "itrs", "teme", "lcrs", "bcrs"])
def case(request):
    """A trajectory, times from end to end, and its clocks' scale."""
    frame = {"gcrs2000": iau.GCRS2000, "itrs": ITRS, "teme": TEME}.get(request.param)
    if frame:
        return iau.Trajectory(sampled(SECONDS, frame is not ITRS, frame=frame)), START + ASKED, "tt"
    if request.param == "lcrs":
        return iau.Trajectory(sampled(SECONDS, frame=iau.LCRS, start=TDB)), TDB + ASKED, "tcl"
    return iau.Trajectory(_cruise(SECONDS)), TDB + ASKED, "tdb"


def test_light(case):
    track, time, _ = case
    state = track.at(time)
    arrival = iau.barycentric_time(STAR, time, track)
    assert abs(arrival - iau.barycentric_time(STAR, time, state)).max() < 30 * u.ps  # a Time's
    assert abs(iau.observer_time(STAR, arrival, track) - time).max() < 50 * u.ps
    ours, theirs = (iau.radial_velocity_measure(STAR, time, p) for p in (track, state))
    # The state is of the centre's time, up to 2 us from the event's, and gravity is 8 m/s2.
    assert abs(ours - theirs).max() < 3e-5 * u.m / u.s


def test_time_scales(case):
    track, time, _ = case
    ours, theirs = (
        iau.time_difference("tcb", "tcg", time, position=place) for place in (track, track.at(time))
    )
    assert abs(ours - theirs).max() < 0.02 * u.ps


def test_gravity(case):
    track, time, scale = case
    state = track.at(time)
    assert_allclose(
        iau.clock_rate(track, scale, time=time), iau.clock_rate(state, scale), rtol=1e-11
    )
    whole = iau.proper_time(track.at(time[0] + np.linspace(0, 1140, 77) * u.s), scale)[-1]
    assert abs(iau.proper_time(track, scale, time=time)[-1] - whole) < 0.01 * u.ps
    if state.frame.name not in ("itrs", "teme"):
        assert_allclose(iau.metric(track, time=time).w, iau.metric(state).w, rtol=1e-11)
    if scale == "tt":
        ours = iau.relativistic_acceleration(track, time=time)
        assert_allclose(ours.total.xyz, iau.relativistic_acceleration(state).total.xyz, rtol=1e-11)


def test_without_times_the_samples_serve(case):
    track, _, scale = case
    states = track.at(track.samples.obstime)
    assert_allclose(iau.clock_rate(track, scale), iau.clock_rate(states, scale), rtol=1e-14)
    ours, theirs = (iau.transform_event(place, iau.BCRS) for place in (track, states))
    assert_allclose(metres(ours), metres(theirs), rtol=1e-15)
    assert (ours.obstime == theirs.obstime).all()


CALLS = [
    lambda track, time: iau.barycentric_time(STAR, time, track),
    lambda track, time: iau.observer_time(STAR, iau.barycentric_time(STAR, time, "earth"), track),
    lambda track, time: iau.radial_velocity_measure(STAR, time, track),
    lambda track, time: iau.time_difference("tdb", "tt", time, position=track),
    lambda track, time: iau.clock_rate(track, "tt", time=time),
    lambda track, time: iau.metric(track, time=time),
]


@pytest.mark.parametrize("call", CALLS)
def test_each_refuses_other_times_and_warns_once_of_sparse_samples(call):
    with pytest.raises(ValueError, match="outside its span"):
        call(iau.Trajectory(sampled(SECONDS)), START + [5, 1141] * u.s)
    with pytest.warns(iau.AccuracyWarning, match="too sparse") as record:
        call(iau.Trajectory(sampled(SECONDS * 30)), START + [900, 2700] * u.s)
    assert len(record) == 1


def test_a_masked_time_may_be_anywhere():
    time, mask = START + [5, 1e6] * u.s, [False, True]
    time[mask] = np.ma.masked
    assert CALLS[0](iau.Trajectory(sampled(SECONDS)), time).mask.tolist() == mask


def test_proper_time_between_far_times_follows_the_whole_orbit():
    seconds = np.arange(0, 9001, 60.0)
    track = iau.Trajectory(sampled(seconds))
    dense = iau.proper_time(sampled(np.arange(0, 9001, 20.0)), "tt")
    found = iau.proper_time(track, "tt", time=START + [0, 4000, 9000] * u.s)
    assert abs(found - dense[[0, 200, 450]]).max() < 0.01 * u.ps
    holed = iau.Trajectory(sampled(seconds[(seconds < 3000) | (seconds > 4000)]))
    with pytest.raises(ValueError, match="gap of 1080 s between these times"):
        iau.proper_time(holed, "tt", time=START + [0, 9000] * u.s)
