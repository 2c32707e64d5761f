"""Interpolation, against an orbit that is known at every time."""

import io
import re
import warnings

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ICRS, ITRS, TEME, EarthLocation, SkyCoord
from astropy.time import Time
from astropy.utils.masked import Masked
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose, assert_array_equal

import astropy_iau2000 as iau
from astropy_iau2000._kernels.trajectories import step_cache
from tests.helpers import outside
from tests.interoperation.test_pickles import through_public_names

from . import residuals
from .kepler import (
    BETWEEN,
    SECONDS,
    START,
    coordinate,
    kepler,
    metres,
    misses,
    oem,
    oem_segment,
    sampled,
    speeds,
)


def estimate(record):
    (warning,) = record
    size, unit = re.search(r"may be (\S+) (k?m) out", str(warning.message)).groups()
    return u.Quantity(float(size), unit).to_value(u.m)


@pytest.mark.parametrize("moving", [True, False])
def test_between_samples_a_minute_apart(moving):
    position, velocity = misses(iau.Trajectory(sampled(SECONDS, moving)), BETWEEN)
    assert position < 2e-5  # m: the times' rounding of 10 ps, magnified at the ends
    assert velocity < 1e-6


def test_a_state_does_not_depend_on_what_was_asked_before(monkeypatch):
    monkeypatch.setattr(step_cache, "MOST_STEPS", 5)
    times, track = START + BETWEEN * u.s, iau.Trajectory(sampled(SECONDS))
    parts = [metres(track.at(times[first : first + 3])) for first in range(0, 19, 2)]
    whole = metres(iau.Trajectory(sampled(SECONDS)).at(times))
    assert_array_equal(np.hstack([part[:, :2] for part in parts]), whole)


@pytest.mark.parametrize("rounded", [np.round, lambda x: np.float32(x / 1e3) * np.float64(1e3)])
def test_rounding_alone_brings_no_warning(rounded):
    for first in range(0, 6000, 600):
        seconds = SECONDS + first
        track = iau.Trajectory(coordinate(seconds, rounded(kepler(seconds)[0])))
        assert misses(track, BETWEEN + first)[0] < 5  # m: ten times the rounding


def test_one_long_step_after_one_short_is_a_gap():
    assert iau.Trajectory(sampled(np.array([0, 60, 6000.0]))).intervals.shape == (2, 2)


def test_galileo_from_every_other_row():
    assert residuals.galileo().max() < 4 * u.mm  # the file's rounding is 1 mm


@pytest.mark.parametrize("turning", [False, True])
def test_the_ends_of_a_sparse_orbit_are_as_good_as_its_middle(turning):
    seconds = np.arange(0, 4600, 120.0)
    position = kepler(seconds)[0]
    angle = 7.2921151467e-5 * seconds * turning
    position[:2] = np.cos(angle) * position[:2] + np.sin(angle) * [position[1], -position[0]]
    day = coordinate(seconds, position, frame=ITRS if turning else iau.GCRS2000)
    errors = np.abs(metres(iau.Trajectory(day[::2]).at(day.obstime)) - position)
    assert errors[:, [1, 3, -4, -2]].max() < 1e-3  # a polynomial alone is 3 m out


def test_a_craft_that_does_not_fall_loses_nothing():
    position = np.array([7e6 + 0 * SECONDS, 900 * SECONDS, 0.5 * SECONDS**2])
    found = iau.Trajectory(coordinate(SECONDS, position)).at(START + 30 * u.s)
    assert_allclose(metres(found), [7e6, 27e3, 450], atol=1e-6, rtol=0)


def test_velocities_reach_farther_than_positions_alone():
    seconds = SECONDS * 6
    assert misses(iau.Trajectory(sampled(seconds)), BETWEEN * 6)[0] < 0.05


def test_velocities_that_are_less_exact_do_not_spoil_the_positions():
    position, velocity = kepler(SECONDS)
    track = iau.Trajectory(coordinate(SECONDS, position, velocity + 0.02))  # as SGP4's are
    assert misses(track, BETWEEN)[0] < 2e-5
    assert_allclose(speeds(track.at(track.samples.obstime)), velocity + 0.02, atol=1e-9, rtol=0)


def test_velocities_in_another_unit_warn():
    position, velocity = kepler(SECONDS)
    with pytest.warns(iau.AccuracyWarning, match="at odds with their velocities"):
        misses(iau.Trajectory(coordinate(SECONDS, position, velocity / 10)), BETWEEN)


def test_rounding_is_not_magnified_by_a_short_step_or_at_the_ends():
    seconds = np.r_[0, 1, 31 + 30 * np.arange(12), 362, 392, 422, 427]  # as in Fermi's files
    track = iau.Trajectory(coordinate(seconds, kepler(seconds)[0].astype("f4").astype(float)))
    assert misses(track, np.arange(427.0))[0] < 2  # m: four times the rounding


@pytest.mark.parametrize(("method", "points"), [("lagrange", 2), ("lagrange", 6), ("hermite", 2)])
def test_a_prescribed_polynomial_is_that_one(method, points):
    track = iau.Trajectory(sampled(SECONDS), method=method, points=points, tolerance=9 * u.km)
    nodes = np.arange(points) - points // 2 + 1
    position, velocity = kepler(540 + 60 * nodes)
    if method == "lagrange":
        expected = [Polynomial.fit(nodes, row, points - 1)(0.5) for row in position]
    else:
        expected = position.mean(axis=1) - np.diff(velocity)[:, 0] * 60 / 8
    assert_allclose(metres(track.at(START + 570 * u.s)), expected, atol=1e-6, rtol=0)


@pytest.mark.parametrize(
    ("step", "count", "moving"),
    [
        (400, 20, False),
        (900, 20, False),
        (1500, 20, True),
        (60, 2, False),
        (300, 2, True),
        (90, 4, False),
    ],
)
def test_sparse_samples_warn_with_their_error(step, count, moving):
    seconds = np.arange(count) * step
    with pytest.warns(iau.AccuracyWarning, match="too sparse") as record:
        error, _ = misses(iau.Trajectory(sampled(seconds, moving)), seconds[1:] - step / 2)
    assert error / 2 < estimate(record) < 6 * error
    misses(iau.Trajectory(sampled(seconds, moving), tolerance=7 * error * u.m), step / 2)


@pytest.mark.parametrize("moving", [True, False])
@pytest.mark.parametrize(
    ("offset", "slope"),
    [
        (80.0 * (SECONDS == 0), 0),
        (80.0 * (SECONDS == 600), 0),
        (80.0 * (SECONDS > 570), 0),
        (8 * np.maximum(SECONDS - 570, 0), 8 * (SECONDS > 570)),  # 8 m/s for a sixth of a step
    ],
)
def test_a_bad_row_a_jump_or_a_manoeuvre_warns_with_its_size(moving, offset, slope):
    position, velocity = kepler(SECONDS)
    position[1] += offset
    velocity[1] += slope
    track = iau.Trajectory(coordinate(SECONDS, position, velocity if moving else None))
    with pytest.warns(iau.AccuracyWarning, match="a bad row") as record:
        misses(track, 10 if offset[0] else 570)
    assert 75 < estimate(record) < 175


@pytest.mark.parametrize("moving", [True, False])
def test_a_manoeuvre_anywhere_in_a_step_is_seen_in_that_step(moving):
    for burn in 540 + 60 * np.arange(0.05, 1, 0.05):
        position, velocity = kepler(SECONDS)
        position[1] += 8 * np.maximum(SECONDS - burn, 0)
        velocity[1] += 8 * (burn < SECONDS)
        track = iau.Trajectory(coordinate(SECONDS, position, velocity if moving else None))
        with pytest.warns(iau.AccuracyWarning) as record:
            error, _ = misses(track, burn)
        assert estimate(record) > 0.9 * error


def test_a_ripple_that_the_velocities_follow_is_not_taken_for_flaws():
    with pytest.warns(iau.InputFileWarning, match="EME2000"):
        lisa = iau.Trajectory.read(outside("orbits/lisa_overstated_warning.oem"))
    samples = lisa.samples
    middles = samples.obstime[8:-9] + (samples.obstime[9:-8] - samples.obstime[8:-9]) / 2
    with pytest.warns(iau.TrajectoryWarning) as record:
        lisa.at(middles)
    # Polynomials that also use the file's accelerations are up to 9 m from ours.
    assert 9 < estimate(record) < 30
    samples.data.x[100] += 2 * u.km
    with pytest.warns(iau.TrajectoryWarning) as record:
        iau.Trajectory(samples, method="hermite", points=4).at(middles)
    assert estimate(record) > 1e3


def test_noise_in_the_positions_is_not_taken_for_a_ripple():
    seconds = np.arange(100) * 60.0
    position, velocity = kepler(seconds)
    position += np.random.default_rng(1).normal(0, 100, position.shape)
    track = iau.Trajectory(coordinate(seconds, position, velocity), method="hermite", points=4)
    with pytest.warns(iau.TrajectoryWarning) as record:
        error, _ = misses(track, seconds[1:] - 30)
    assert estimate(record) > error


def test_the_last_instant_of_an_overriding_segment_is_its_own():
    moved = np.vstack(kepler(SECONDS[5:15])) + 5000 * np.eye(6, 1)
    track = iau.Trajectory.read(io.StringIO(oem(oem_segment(), oem_segment(SECONDS[5:15], moved))))
    offsets = [misses(track, second)[0] for second in (299.999, 300, 840, 840.001)]
    assert_allclose(offsets, [0, 5000, 5000, 0], atol=1e-3, rtol=0)


def test_samples_once_an_orbit_look_smooth_but_warn():
    seconds = np.arange(20) * 6081.0
    with pytest.warns(iau.AccuracyWarning) as record:
        misses(iau.Trajectory(sampled(seconds, False)), 60_000)
    assert estimate(record) > 6e6


def test_a_sample_is_exact_however_sparse_unless_its_velocity_is_derived():
    assert max(misses(iau.Trajectory(sampled(SECONDS * 50)), SECONDS * 50)) < 1e-6
    with pytest.warns(iau.AccuracyWarning, match="and the velocity"):
        misses(iau.Trajectory(sampled(SECONDS * 50, False)), 0)


@pytest.mark.parametrize("second", [-0.001, 1140.001, 1e7])
def test_nothing_is_extrapolated(second):
    with pytest.raises(
        ValueError, match=r"of K has no state .* outside its span, 2024-03-01T00:00"
    ):
        misses(iau.Trajectory(sampled(SECONDS), "K"), [5, second])


def test_a_gap_is_refused_unless_it_is_allowed():
    seconds = np.r_[SECONDS, 1800, 2400 + SECONDS]
    track = iau.Trajectory(sampled(seconds, False))
    assert_allclose((track.intervals - START).sec, [[0, 1140], [2400, 3540]], atol=1e-9, rtol=0)
    assert misses(track, [1139, 1140, 2400, 2401])[0] < 1e-5
    with pytest.raises(ValueError, match=r"gap of 1260 s, from 2024-03-01T00:19:00\.000 TT"):
        misses(track, 1141)
    assert misses(iau.Trajectory(sampled(seconds), max_gap=11 * u.min), 1500)[0] < 0.1
    assert iau.Trajectory(sampled(np.r_[SECONDS, 1200 + 10 * SECONDS])).intervals.shape == (1, 2)


def test_no_polynomial_reaches_across_a_manoeuvre():
    seconds = np.r_[SECONDS, 1140 + SECONDS]
    position, velocity = kepler(seconds)
    position[0, 20:] += 5 * SECONDS
    velocity[0, 20:] += 5
    track = iau.Trajectory(coordinate(seconds, position, velocity))
    assert misses(track, 1130)[0] < 1e-5
    assert_allclose(misses(track, 1150), [50, 5], atol=1e-5, rtol=0)
    assert_allclose(
        misses(track, 1140), [0, 5], atol=1e-5, rtol=0
    )  # the instant belongs to the later arc


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.lists(st.floats(20, 100), min_size=14, max_size=30), st.booleans(), st.randoms())
def test_uneven_samples_in_any_order(steps, moving, random):
    seconds = np.cumsum(steps).round(3)
    shuffled = np.array(random.sample([*seconds, seconds[3]], len(seconds) + 1))
    track, asked = iau.Trajectory(sampled(shuffled, moving)), np.linspace(*seconds[[0, -1]], 50)
    assert len(track.samples) == len(seconds)
    assert misses(track, asked)[0] < 0.01
    times = START + asked * u.s
    assert_array_equal(metres(track.at(times))[:, 17], metres(track.at(times[17])))


def test_shapes_masks_units_and_the_frame_survive():
    given = sampled(SECONDS, frame=TEME)
    holed = given.realize_frame(given.data.copy())
    holed = holed.replicate(
        obstime=Time(
            Masked(given.obstime.jd1, SECONDS == 300), given.obstime.jd2, format="jd", scale="tt"
        )
    )
    track = iau.Trajectory(SkyCoord(holed))
    assert len(track.samples) == 19
    assert (track.span == given.obstime[[0, -1]]).all()
    times = START + np.array([[300, 1e6], [7, 8]]) * u.s
    times[0, 1] = np.ma.masked
    state = track.at(times)
    assert isinstance(state, SkyCoord)
    assert (state.frame.name, state.x.unit) == ("teme", u.m)
    assert_array_equal(state.x.mask, times.mask)
    assert abs(state.x[0, 0].unmasked.value - kepler(300)[0][0]) < 1e-6
    assert track.at(times[0, 1]).x.mask
    assert track.at(times[:0]).shape == (0, 2)


def test_spherical_samples_and_the_callers_array():
    given = sampled(SECONDS)
    spherical = given.realize_frame(given.represent_as("spherical", "sphericalcoslat"))
    tracks = iau.Trajectory(spherical), iau.Trajectory(given)
    given.data.x[3] = 0
    for track in tracks:
        track.samples.data.x[:] = 0
        assert misses(track, BETWEEN)[0] < 2e-5


def test_the_velocity_goes_with_the_frames_own_second():
    """In TCB's units a day is 1.3 ms longer than in TDB, or 40 m at the Earth's speed."""
    seconds, start = np.array([0, 86400.0]), Time("2024-03-01", scale="tcb")
    position, velocity = np.outer([3e4, 0, 0], seconds) + 1e11, np.outer([3e4, 0, 0], [1, 1])
    line = coordinate(seconds, position, velocity, iau.BCRS, start, barycentric_units="tcb")
    state = iau.Trajectory(line, method="hermite").at(start + 20_000 * u.s)
    assert state.barycentric_units == "tcb"
    assert_allclose(metres(state), [1e11 + 6e8, 1e11, 1e11], atol=1e-3, rtol=0)
    assert_allclose(speeds(state), [3e4, 0, 0], atol=1e-7, rtol=0)


def test_a_leap_second_is_a_second():
    start = Time("2016-12-31T23:50:00")
    track = iau.Trajectory(sampled(SECONDS, False, start=start))
    assert misses(track, [599.5, 600.5, 601.5], start)[0] < 1e-5


def test_it_pickles_with_its_options_and_without_a_second_warning():
    track = iau.Trajectory(sampled(SECONDS), "K", method="lagrange", points=2, tolerance=9 * u.km)
    with warnings.catch_warnings(action="error"):
        again = through_public_names(track)
    assert (
        repr(again) == "<Trajectory 'K' in GCRS2000, 2024-03-01T00:00:00 to 2024-03-01T00:19:00 TT>"
    )
    assert_allclose(misses(again, BETWEEN), misses(track, BETWEEN), rtol=1e-12)


def test_a_span_that_begins_before_the_calendar_can_be_shown():
    pytest.importorskip("spiceypy")
    mercury = iau.Trajectory.read(outside("orbits/de441-1969.bsp"), 199)
    assert "JD -3100015.5 to " in repr(mercury)
    assert "-3100015.5" in repr(mercury.span)


def _with_nan():
    position = kepler(SECONDS)[0]
    position[1, 4] = np.nan
    return coordinate(SECONDS, position)


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (lambda: sampled(SECONDS)[:1], {}, "two samples"),
        (lambda: sampled(SECONDS).reshape(4, 5), {}, "one row"),
        (lambda: ICRS(sampled(SECONDS).data), {}, "BCRS"),
        (lambda: ITRS(sampled(SECONDS).data), {}, "obstime"),
        (lambda: ITRS(sampled(SECONDS).data, obstime=START), {}, "own obstime"),
        (lambda: EarthLocation(1, 2), {}, "obstime"),
        (lambda: "orbit.sp3", {}, "Trajectory.read"),
        (_with_nan, {}, "00:04:00.000 holds NaN"),
        (lambda: coordinate(SECONDS // 120, kepler(SECONDS)[0]), {}, "Two samples"),
        (lambda: sampled(SECONDS, False), {"method": "hermite"}, "needs velocities"),
        (lambda: sampled(SECONDS), {"method": "spline"}, "method"),
        (lambda: sampled(SECONDS), {"method": "hermite", "points": 99}, "points"),
        (lambda: sampled(SECONDS), {"max_gap": 60}, "max_gap"),
        (lambda: sampled(SECONDS), {"tolerance": -1 * u.m}, "tolerance"),
    ],
)
def test_refusals(make, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        iau.Trajectory(make(), **options)
