"""Defaults and locks, when several threads work and when a process forks."""

import functools
import multiprocessing
import re
import threading
import time as clock
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from astropy.time import Time

import astropy_iau2000 as iau
from astropy_iau2000._kernels.epochs import Epochs
from astropy_iau2000._kernels.locks import fork_safe_lock
from astropy_iau2000._kernels.numerics import piecewise

DEFAULT = iau.default_earth_orientation
MODEL_A, MODEL_B = (iau.EarthOrientation(model=model) for model in ("2000A", "2000B"))

forks = pytest.mark.skipif(
    "fork" not in multiprocessing.get_all_start_methods(), reason="this system does not fork"
)
# From Python 3.12, a fork with threads running brings a warning.
pytestmark = pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")


def test_overlapping_blocks_in_two_threads_keep_their_own_values():
    step = threading.Barrier(2, timeout=10)

    def first():
        with DEFAULT.set(MODEL_B):
            step.wait()
            step.wait()  # the second block has begun
            seen = DEFAULT.get().model
        step.wait()
        return seen

    def second():
        step.wait()
        with DEFAULT.set(MODEL_A):
            step.wait()
            step.wait()  # the first block has ended
            return DEFAULT.get().model

    with ThreadPoolExecutor(2) as pool:
        futures = [pool.submit(first), pool.submit(second)]
    assert [future.result() for future in futures] == ["2000B", "2000A"]
    assert DEFAULT.get().model == "2006A"


def test_a_pool_of_threads_follows_the_block_that_feeds_it():
    with ThreadPoolExecutor(1) as pool:
        with DEFAULT.set(MODEL_A):
            with DEFAULT.set(MODEL_B):
                assert pool.submit(DEFAULT.get).result() is MODEL_B
            assert pool.submit(DEFAULT.get).result() is MODEL_A
        assert pool.submit(DEFAULT.get).result().model == "2006A"


def test_a_plain_set_lasts_until_the_enclosing_block_ends_and_does_not_pile_up():
    with DEFAULT.set(MODEL_A):
        for _ in range(100):
            DEFAULT.set(MODEL_B)
        assert DEFAULT.get() is MODEL_B
        assert len(DEFAULT._settings) < 6
    assert DEFAULT.get().model == "2006A"


def exit_code_of_a_child(work):
    child = multiprocessing.get_context("fork").Process(target=work)
    child.start()
    child.join(20)
    code = child.exitcode
    child.kill()
    return code


def moon():
    iau.body_state("moon", Time("2024-03-01")).transform_to("gcrs2000")


@forks
def test_a_fork_waits_for_a_thread_that_holds_nested_locks():
    outer, started = fork_safe_lock(), threading.Event()

    def hold():
        with outer:
            started.set()
            clock.sleep(0.1)
            with piecewise._CACHE._lock:
                clock.sleep(0.1)

    def work():
        with outer:
            moon()

    thread = threading.Thread(target=hold)
    thread.start()
    started.wait()
    assert exit_code_of_a_child(work) == 0
    thread.join()


@forks
@pytest.mark.skipif(
    not hasattr(functools.cached_property(len), "lock"), reason="cached properties have no lock"
)
def test_a_child_can_use_a_cached_property_that_another_thread_was_computing():
    started, finished = threading.Event(), threading.Event()

    def hold():
        with Epochs.earth.lock:
            started.set()
            finished.wait(30)

    thread = threading.Thread(target=hold)
    thread.start()
    started.wait()
    code = exit_code_of_a_child(moon)
    finished.set()
    thread.join()
    assert code == 0


def test_every_lock_in_the_package_is_safe_across_a_fork():
    unsafe = [
        path.name
        for path in Path(iau.__file__).parent.rglob("*.py")
        if re.search(r"threading\.R?Lock\(", path.read_text("utf-8"))
    ]
    assert unsafe == ["locks.py"]
