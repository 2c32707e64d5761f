"""SPK kernels, against what SPICE gives when they are loaded in its usual way."""

import contextlib
import gc
import gzip
import os
import pickle
import sys
import tempfile

import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time
from jplephem.daf import DAF
from numpy.polynomial import chebyshev
from numpy.testing import assert_allclose

import astropy_iau2000 as iau
from tests.helpers import outside, reference
from tests.interoperation.test_pickles import through_public_names

from . import residuals
from .kepler import kepler, metres, speeds, write

spice = pytest.importorskip("spiceypy")

ZERO = 762_523_200.0  # 2024-03-01, in seconds from J2000
COUNT, STEP = 201, 600.0  # so sparse that any other polynomial is metres away
EPOCHS = ZERO + STEP * np.arange(COUNT)
ASKED = np.r_[0, 5.25, 299, 301, 59_999, 60_007, 119_999, 120_000]


def add(handle, kind, target=-77, centre=0, frame="J2000", epochs=EPOCHS, offset=0.0):
    states = np.ascontiguousarray(np.vstack(kepler(epochs - ZERO)).T / 1e3) + offset
    head, count = (target, centre, frame, epochs[0], epochs[-1], "ours"), len(epochs)
    if kind == 2:
        nodes = chebyshev.chebpts1(28)
        series = [
            chebyshev.chebfit(nodes, kepler((k + nodes / 2) * 2e4)[0].T / 1e3, 27).T
            for k in range(6)
        ]
        spice.spkw02(handle, *head, 2e4, 6, 27, np.ravel(series), ZERO)
    elif kind in (8, 12):
        getattr(spice, f"spkw{kind:02d}")(handle, *head, 5 - (kind == 8), count, states, ZERO, STEP)
    elif kind in (9, 13):
        getattr(spice, f"spkw{kind:02d}")(handle, *head, 7, count, states, epochs)
    elif kind == 18:
        spice.spkw18(handle, 1, *head, 7, states, epochs)
    else:
        spice.spkw05(handle, *head, 398600.0, count, states, epochs)


@pytest.fixture
def kernel(tmp_path):
    def make(*segments):
        handle = spice.spkopn(str(tmp_path / "ours.bsp"), "ours", 0)
        for segment in segments:
            add(handle, **segment)
        spice.spkcls(handle)
        return tmp_path / "ours.bsp"

    return make


@contextlib.contextmanager
def loaded(path):
    spice.furnsh(str(path))
    try:
        yield
    finally:
        spice.unload(str(path))


def assert_as_spice(track, path, centre=0):
    days, seconds = np.divmod(ASKED, 86400)
    time = Time(2460370.5 + days, seconds / 86400, format="jd", scale="tdb")
    with loaded(path):
        states = np.transpose([spice.spkgeo(-77, ZERO + t, "J2000", centre)[0] for t in ASKED])
    position, velocity = residuals.centre_state(centre, time) + states.reshape(2, 3, -1) * 1e3
    state = track.at(time)
    assert_allclose(metres(state), position, atol=1e-3 if centre else 3e-5, rtol=0)  # rounding
    assert_allclose(speeds(state), velocity, atol=2e-6, rtol=0)  # gravity over 0.1 us


@pytest.mark.parametrize("kind", [2, 8, 9, 12, 13, 18])
def test_each_type(kernel, kind):
    path = kernel({"kind": kind})
    assert_as_spice(iau.Trajectory.read(path), path)


def test_a_chain_another_frame_and_a_later_segment(kernel, tmp_path):
    path = kernel(
        {"kind": 13, "centre": 606, "frame": "ECLIPJ2000"},
        {"kind": 9, "target": 606, "centre": 6, "offset": 3.0},
        {"kind": 13, "centre": 6, "frame": "B1950", "epochs": EPOCHS[100:150]},
    )
    track = iau.Trajectory.read(write(tmp_path, gzip.compress(path.read_bytes())))
    assert track.name == "-77"
    assert_as_spice(through_public_names(track), path, 6)
    assert_allclose(
        metres(track.samples[:3]), metres(track.at(track.samples.obstime[:3])), atol=1e-3, rtol=0
    )
    assert iau.Trajectory.read(path, "titan").name == "606"


@pytest.mark.parametrize("shift", [0, 117])
def test_a_kernels_own_sun_shows_its_barycentre(tmp_path, shift):
    path, epochs = str(tmp_path / "ours.bsp"), EPOCHS[[0, -1]]
    time = Time(2451545, epochs / 86400, format="jd", scale="tdb")
    sun = np.vstack(residuals.centre_state(10, time)).T / 1e3 + np.eye(1, 6) * shift
    handle = spice.spkopn(path, "ours", 0)
    add(handle, 13)
    spice.spkw13(handle, 10, 0, "J2000", *epochs, "Sun", 3, 2, sun.copy(), epochs)
    spice.spkcls(handle)
    warned = pytest.warns(iau.AccuracyWarning, match="another ephemeris, which is 117 km")
    with warned if shift else contextlib.nullcontext():
        iau.time_difference("tcb", "tcg", time[0], position=iau.Trajectory.read(path))


def test_the_kernel_pool_is_left_as_found(kernel):
    path = kernel({"kind": 13})
    track = iau.Trajectory.read(path)
    track.at(track.span)
    assert spice.ktotal("ALL") == 0
    with loaded(path):
        track.at(track.span[0] + 9 * u.hour)
        assert spice.ktotal("ALL") == 1
        spice.spkgeo(-77, ZERO, "J2000", 0)


def test_a_gap_and_a_planets_centre(kernel):
    path = kernel(
        *({"kind": 13, "centre": 699, "epochs": part} for part in (EPOCHS[:50], EPOCHS[50:]))
    )
    with pytest.warns(iau.AccuracyWarning, match="centre of Saturn.* 315 km"):
        track = iau.Trajectory.read(path)
    with pytest.raises(ValueError, match="gap of 600 s"):
        track.at(track.intervals[0, 1] + 1 * u.s)


@pytest.mark.parametrize(
    ("segment", "message"),
    [
        ({"kind": 5}, "SPK type 5"),
        ({"kind": 13, "frame": "IAU_MARS"}, "the frame IAU_MARS"),
        ({"kind": 13, "centre": 606}, "the centre 'TITAN'"),
    ],
)
def test_what_is_not_read_is_named(kernel, segment, message):
    with pytest.raises(ValueError, match=message):
        iau.Trajectory.read(kernel(segment))


def test_a_file_that_is_cut_or_replaced(kernel):
    path = kernel({"kind": 13})
    track = iau.Trajectory.read(path)
    for size in (9000, 100):
        path.write_bytes(path.read_bytes()[:size])
        with pytest.raises(ValueError, match="truncated or damaged"):
            iau.Trajectory.read(path)
    with pytest.raises(ValueError, match="has changed"):
        track.at(track.span)


def last_segment(path):
    """The first and the last address of a kernel's last segment."""
    with path.open("rb") as stream:
        return list(DAF(stream).summaries())[-1][1][-2:]


def at(seconds):
    return Time(2460370.5, seconds / 86400, format="jd", scale="tdb")


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("kind", [2, 13])
def test_a_last_record_of_under_1024_bytes(kernel, tmp_path, kind, pack):
    path = kernel({"kind": kind})
    content = path.read_bytes()[: 8 * last_segment(path)[1]]
    assert len(content) % 1024
    assert_as_spice(iau.Trajectory.read(write(tmp_path, pack(content))), path)
    with pytest.raises(ValueError, match="truncated or damaged"):
        iau.Trajectory.read(write(tmp_path, pack(content[:-8])))


def test_a_stale_free_address(kernel, tmp_path):
    path = kernel({"kind": 9}, {"kind": 13})
    content = bytearray(path.read_bytes())
    content[84:88] = last_segment(path)[0].to_bytes(4, sys.byteorder)
    assert_as_spice(iau.Trajectory.read(write(tmp_path, bytes(content))), path)


def test_a_superseded_segment_does_not_return_where_a_planet_ends(kernel):
    path = kernel(
        {"kind": 13, "centre": 4, "offset": 50.0},
        {"kind": 13, "centre": 499},
        {"kind": 13, "target": 499, "centre": 4, "epochs": EPOCHS[:50]},
    )
    with pytest.warns(iau.AccuracyWarning, match="centre of Mars"):
        track = iau.Trajectory.read(path)
    found = metres(track.at(at(60_000))) - residuals.centre_state(4, at(60_000))[0]
    assert_allclose(found, kepler(60_000)[0], atol=1e-3, rtol=0)  # 2 au in a double


def test_a_superseded_segment_does_not_return_where_a_moon_ends(kernel):
    path = kernel(
        {"kind": 13, "centre": 6},
        {"kind": 13, "centre": 606, "epochs": EPOCHS[20:100]},
        {"kind": 13, "target": 606, "centre": 6, "epochs": EPOCHS[:50]},
    )
    covered = (iau.Trajectory.read(path).intervals - at(0)).sec
    assert_allclose(covered, STEP * np.array([[0, 49], [99, 200]]), atol=1e-5, rtol=0)


def test_segments_that_are_each_others_centres(kernel):
    loop = [{"kind": 13, "centre": -78}, {"kind": 13, "target": -78, "centre": -77}]
    with pytest.raises(ValueError, match="is not in the planetary ephemeris"):
        iau.Trajectory.read(kernel(*loop * 12), -77)


def difference_lines(folder, kind, place=None, value=None):
    """A kernel of type 1 or 21 with uniform motion, and perhaps one word changed."""
    length = 15 if kind == 1 else 20
    record = np.r_[ZERO, np.full(length, 100.0), 7000, 1, np.zeros(4 + 3 * length), 4, 3, 3, 3]
    words = np.r_[record, ZERO + 100, [length] * (kind == 21), 1]
    if place is not None:
        words[place - (place < 0) * (words.size - record.size)] = value
    handle = spice.spkopn(str(folder / "ours.bsp"), "ours", 0)
    add(handle, 13, target=-78)
    spice.spkcls(handle)
    with (folder / "ours.bsp").open("r+b") as stream:
        DAF(stream).add_array(b"ours", (ZERO, ZERO + 100, -77, 0, 1, kind), words)
    return folder / "ours.bsp"


@pytest.mark.parametrize(("kind", "highest"), [(1, 15), (21, 21)])
def test_difference_lines_up_to_the_highest_order(tmp_path, kind, highest):
    track = iau.Trajectory.read(difference_lines(tmp_path, kind, -4, highest), -77)
    assert_allclose(metres(track.at(at(30))), [7030e3, 0, 0], atol=1e-3, rtol=0)


@pytest.mark.parametrize("kind", [1, 21])
@pytest.mark.parametrize(
    ("place", "value"), [(-4, 1), (-4, 27), (-4, 3.5), (-3, 99), (-1, -1), (1, 0), (30, np.nan)]
)
def test_a_record_that_would_abort_spice_is_refused(tmp_path, kind, place, value):
    with pytest.raises(ValueError, match=r"ours\.bsp is a truncated or damaged SPK kernel \(a seg"):
        iau.Trajectory.read(difference_lines(tmp_path, kind, place, value), -77)


@pytest.mark.parametrize("kind", [2, 8, 9, 12, 13, 18])
@pytest.mark.parametrize(("before_end", "value"), [(0, 1e9), (1, 500), (1, -3), (1, np.nan)])
def test_a_bad_count_is_refused(kernel, kind, before_end, value):
    path = kernel({"kind": kind})
    words = np.fromfile(path)
    words[last_segment(path)[1] - 1 - before_end] = value
    words.tofile(path)
    with pytest.raises(ValueError, match=r"ours\.bsp is a truncated or damaged"):
        iau.Trajectory.read(path)


def test_an_index_that_loops_is_refused(kernel):
    path = kernel({"kind": 13})
    words = np.fromfile(path)
    words[128] = 2  # the first record of summaries names itself as the next
    words.tofile(path)
    for read in (iau.Trajectory.read, iau.Ephemeris):
        with pytest.raises(ValueError, match="truncated or damaged"):
            read(path)


def test_a_pickle_refuses_a_kernel_that_was_replaced(kernel):
    path = kernel({"kind": 13})
    stored, size = pickle.dumps(iau.Trajectory.read(path)), path.stat().st_size
    os.utime(path, (0, 0))
    assert_as_spice(pickle.loads(stored), path)
    path.unlink()
    assert kernel({"kind": 13, "offset": 100.0}).stat().st_size == size
    with pytest.raises(ValueError, match=r"ours\.bsp has changed"):
        pickle.loads(stored)


def test_only_the_process_that_unpacked_a_kernel_deletes_the_copy(kernel, tmp_path, monkeypatch):
    packed = write(tmp_path, gzip.compress(kernel({"kind": 13}).read_bytes()))
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    tracks = [iau.Trajectory.read(packed) for _ in range(2)]
    with monkeypatch.context() as as_a_child:
        as_a_child.setattr(os, "getpid", lambda: -1)
        tracks.pop()
        gc.collect()
    assert len(list(folder.iterdir())) == 2
    for copy in folder.iterdir():  # as a parent would that ends before its child
        copy.unlink()
    assert_as_spice(tracks.pop(), tmp_path / "ours.bsp")
    gc.collect()
    assert not list(folder.iterdir())


def test_dummy_records_from_a_test_of_another_parser():
    with pytest.raises(ValueError, match="impossible order"):
        iau.Trajectory.read(outside("orbits/orekit_type1_aborts.bsp"), 100)


def test_without_the_extra(kernel, monkeypatch):
    path = kernel({"kind": 13})
    monkeypatch.setitem(sys.modules, "spiceypy", None)
    with pytest.raises(ImportError, match=r"need the package spiceypy.*\[orbits\]"):
        iau.Trajectory.read(path)


@pytest.mark.parametrize("name", sorted(set(reference("spk_states.csv")["file"])))
def test_missions_kernels(name):
    position, velocity = residuals.kernel_states(name)
    assert position.max() < 1 * u.mm  # a double resolves 0.25 mm at Saturn
    assert velocity.max() < 1e-7 * u.m / u.s
