"""Time astropy_iau2000 beside Astropy, pyerfa and Skyfield, and print how far each is from it.

    python benchmarks/run.py [speed] [sparse] [others] [growth]

Every time is the least of some runs, each with a fresh UTC Time, through SkyCoord where there is
one, and with all corrections on. Making the inputs is not timed.
"""

import argparse
import os
import platform
import subprocess
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

import cases
from astropy.utils import iers

SECTIONS = ("speed", "sparse", "others", "growth")


def measure(work: cases.Work, budget: float = 1.5) -> tuple[float, Any]:
    """Return the least time of a warm run, and its result. Slow work is run once."""
    times: list[float] = []
    while sum(times) < budget and len(times) < 200:
        run = work()
        start = time.perf_counter()
        result = run()
        times.append(time.perf_counter() - start)
    return min(times), result


def in_new_process(name: str, contender: str, runs: int) -> float:
    """Return the least time that a case of `fresh.py` reports."""
    command = [sys.executable, str(Path(__file__).with_name("fresh.py")), name, contender]
    return min(float(subprocess.check_output(command)) for _ in range(runs))


def speed() -> Iterator[str]:
    """Compare each case with its peers."""
    yield "| Work | Ours | Peer | Its time | Times ours | Target | Its largest difference |"
    yield "|---|---|---|---|---|---|---|"
    for case in cases.compared():
        case.ours()()
        ours, answer = measure(case.ours)
        for peer, work in case.peers.items():
            theirs, other = measure(work)
            target = case.targets.get(peer, "")
            yield row(
                case.title, ours, peer, theirs, target, f"{case.difference(answer, other):.3g}"
            )
    for name, title, target, runs in (
        ("scattered", "1e5 epochs over 30 years, in a new process", 5, 1),
        ("first", "a new process, import to first answer", 1, 5),
    ):
        ours = in_new_process(name, "ours", max(runs, 3))
        yield row(title, ours, "Astropy", in_new_process(name, "astropy", runs), target, "")


def sparse() -> Iterator[str]:
    """Compare epochs that lie so far apart that they share nothing in the cache."""
    yield "| Work | Epochs | Ours | Peer | Its time | Times ours |"
    yield "|---|---|---|---|---|---|"
    # Most of these dates have no IERS data and no UTC, and every program says so.
    with (
        warnings.catch_warnings(action="ignore"),
        iers.conf.set_temp("iers_degraded_accuracy", "warn"),
    ):
        for count in (10, 1000):
            for title, work, peer, other in cases.sparse(count):
                work()(), other()()
                ours, theirs = measure(work)[0], measure(other)[0]
                times = f"{duration(ours)} | {peer} | {duration(theirs)}"
                yield f"| {title} | {count} | {times} | {theirs / ours:.2g} |"


def row(title: str, ours: float, peer: str, theirs: float, target: Any, difference: str) -> str:
    """Format one comparison."""
    times = f"{duration(ours)} | {peer} | {duration(theirs)}"
    return f"| {title} | {times} | {theirs / ours:.3g} | {target} | {difference} |"


def duration(seconds: float) -> str:
    """Format a time."""
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1e3:.3g} ms"


def others() -> Iterator[str]:
    """Time what has no peer."""
    yield "| Work | Time an element |"
    yield "|---|---|"
    for title, count, work in cases.alone():
        work()()
        yield f"| {title} | {measure(work)[0] / count * 1e6:.2g} us |"


def growth() -> Iterator[str]:
    """Show how time and memory grow from a million epochs to ten."""
    yield "| Work | Epochs | Time an epoch | Peak memory over input and output |"
    yield "|---|---|---|---|"
    for title, make, doubles in cases.growing():
        for count in (10**6, 10**7):
            work = make(count)
            seconds, _ = measure(work, 2.0)
            inputs, outputs = (8 * count * number for number in doubles)
            peak = (inputs + peak_memory(work())) / (inputs + outputs)
            yield f"| {title} | {count:.0e} | {seconds / count * 1e6:.2f} us | {peak:.2f} |"


def peak_memory(run: Callable[[], Any]) -> int:
    """Return the most memory that a call holds at once, its result included."""
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def machine() -> str:
    """Describe the hardware and the versions."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    packages = ", ".join(f"{p} {version(p)}" for p in ("astropy", "numpy", "pyerfa", "skyfield"))
    processor = names[0] if names else platform.processor()
    return f"{processor}, {os.cpu_count()} cores; Python {platform.python_version()}, {packages}"


def main() -> None:
    """Print the chosen tables."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; default all")
    iers.conf.auto_download, iers.conf.auto_max_age = False, None
    print(machine())
    for name in parser.parse_args().sections or SECTIONS:
        if name not in SECTIONS:
            parser.error(f"no section {name!r}")
        print()
        for line in globals()[name]():
            print(line, flush=True)


if __name__ == "__main__":
    main()
