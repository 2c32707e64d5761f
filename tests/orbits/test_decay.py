"""The end of an element set, against a dense scan with the sgp4 package."""

import io

import numpy as np
import pytest
from astropy import units as u
from hypothesis import given, settings
from hypothesis import strategies as st

import astropy_iau2000 as iau

from .element_sets import EPOCH, FALLING, tle, troubled_catalogue

api = pytest.importorskip("sgp4.api")

pytestmark = pytest.mark.filterwarnings("ignore::astropy_iau2000.TrajectoryWarning")


def sgp4_errors(lines, days):
    return api.Satrec.twoline2rv(*lines).sgp4_array(np.full(days.size, EPOCH.jd), days)[0]


@pytest.mark.parametrize("order", [(0, 2, 5, 6.9, 22), (22, 6.9, 0, 5, 2)])
def test_a_decayed_satellite_does_not_come_back(order):
    assert not sgp4_errors(FALLING, np.array([6.9, 22.0])).any()  # SGP4 itself brings it back
    track = iau.Trajectory.from_elements(FALLING)
    stack = iau.Trajectory.stack([track])
    for days in order:
        time = EPOCH + days * u.day
        assert stack.at(time).mask.tolist() == [days > 0]
        if days:
            with pytest.raises(ValueError, match=r"first fails on 2024-03-01"):
                track.at(time)
            with pytest.raises(ValueError, match="SGP4 has no state"):
                iau.observe(track, time, "moon")
    assert abs(track.at(track.span[1]).cartesian.norm() - 6400 * u.km) < 100 * u.km


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    eccentricity=st.sampled_from([0, 1e-4, 2e-3, 0.03, 0.3, 0.73]),
    perigee=st.floats(6440, 6680),
    drag=st.floats(-3.5, -0.5),
    sign=st.sampled_from([1, -1]),
    direction=st.sampled_from([1, -1]),
)
def test_the_span_ends_at_the_first_failure(eccentricity, perigee, drag, sign, direction):
    motion = np.sqrt(398600.8 * ((1 - eccentricity) / perigee) ** 3) * 86400 / (2 * np.pi)
    lines = tle(motion=motion, eccentricity=eccentricity, bstar=sign * 10**drag)
    track = iau.Trajectory.from_elements(lines)
    end = direction * (track.span[int(direction > 0)] - EPOCH).jd
    days = np.arange(0, min(end, 2), 10 / 86400)
    assert not sgp4_errors(lines, direction * days).any()
    if end < 89.999:
        assert sgp4_errors(lines, direction * np.array([end + 0.003 / 86400])).all()
    # A stack searches only as far as it must, and finds the same.
    asked = np.array([0.5 * end, end - 1e-6, end + 1e-6, 2 * end + 1])
    stack = iau.Trajectory.stack([track])
    masked = [stack.at(EPOCH + direction * day * u.day).mask[0] for day in asked]
    assert masked == [False, False, True, True]


def test_a_later_set_outlives_an_earlier_ones_decay():
    track = iau.Trajectory.from_elements([*FALLING, *tle(90001, day=71.0)])
    (_, decay), (resumed, _) = (track.intervals - EPOCH).jd
    assert 0.5 < decay < 1
    assert resumed == pytest.approx(5, abs=1e-9)  # from here on the second set is the nearer
    times = EPOCH + [0.5, 4.9, 5.1] * u.day
    assert iau.Trajectory.stack([track]).at(times).mask.tolist() == [False, True, False]
    with pytest.raises(ValueError, match="SGP4 has no state"):
        track.at(times)


def test_a_set_that_fails_at_its_epoch_has_no_state():
    underground = tle(motion=16.0, eccentricity=0.2, angles=(50, 0, 0, 0))
    track = iau.Trajectory.from_elements(underground)
    assert repr(track) == "<Trajectory '1' in TEME, with no state>"
    for ask in (lambda: track.samples, lambda: track.at(EPOCH + 40 * u.min)):
        with pytest.raises(ValueError, match="SGP4 has no state"):
            ask()
    assert iau.Trajectory.stack([track]).at(EPOCH + [-40, 0, 40] * u.min).mask.all()


@pytest.mark.parametrize("days", [(0.25, 30, -20, 200), (200, -20, 30, 0.25)])
def test_a_troubled_catalogue_is_masked_just_where_each_member_ends(days):
    tracks = iau.Trajectory.read_all(io.StringIO(troubled_catalogue(90)))
    tracks = list(tracks.values())[-21:]
    spans = np.array([(track.span - EPOCH).jd for track in tracks])
    stack = iau.Trajectory.stack(tracks)
    for day in days:
        outside = (day < spans[:, 0]) | (day > spans[:, 1])
        assert outside.any()
        assert stack.at(EPOCH + day * u.day).mask.tolist() == outside.tolist()


def test_a_stack_masks_a_failure_that_is_too_brief_for_the_search():
    # Negative drag raises this orbit until SGP4's series are nonsense, and dip underground.
    lines = tle(1, 16.636888, 1e-4, -4.2293e-3, angles=(42.362, 307.0332, 354.9577, 281.0095))
    track = iau.Trajectory.from_elements(lines)
    seconds = (track.span[1] - EPOCH).sec - np.arange(1, 5000, 0.25)
    failing = sgp4_errors(lines, seconds / 86400) > 0
    assert failing.any()
    near = slice(failing.argmax() - 3, failing.argmax() + 9)
    times, stack = EPOCH + seconds[near] * u.s, iau.Trajectory.stack([track])
    states = stack.at(times)
    assert states.mask.tolist() == failing[near].tolist()
    alone = track.at(times[~failing[near]])
    # The two round the age differently, and the position changes very fast here.
    assert abs(states[~failing[near]].cartesian.xyz - alone.cartesian.xyz).max() < 1 * u.m
    assert iau.clock_rate(stack, "tt", time=times).mask.tolist() == failing[near].tolist()
    with pytest.raises(ValueError, match="SGP4 has no state"):
        track.at(times)
