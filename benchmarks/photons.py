"""Time ``iau2000 photons`` on five million events, beside the PyPI package barycenter.

    python -m venv .venv-peer && .venv-peer/bin/pip install barycenter numba
    python benchmarks/photons.py --peer .venv-peer/bin/python [--events 5000000] [--runs 2]

Without --peer, barycenter is looked for in this environment. It gets our kernel's path and no clock
file, and Astropy's downloads are switched off, so it stays offline. Each time is that of a whole
new process, which reads and writes a file with rows as wide as NICER's.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from astropy.io import fits
from run import duration, machine

import astropy_iau2000 as iau

CLOCK = {"TELESCOP": "NICER", "TIMESYS": "TT", "MJDREFI": 56658, "MJDREFF": 7.77592592592593e-4}
START, LENGTH = 2.1e8, 86_400.0

# Each program reports its own peak memory: getrusage would count that of its parent too.
PEAK = """
import pathlib, re
status = pathlib.Path("/proc/self/status")
print(re.search(r"VmHWM:\\s*(\\d+)", status.read_text())[1] if status.exists() else "nan")
"""
OURS = """
import sys
from astropy_iau2000._cli.main import main
events, orbit, output, _ = sys.argv[1:]
assert main(["photons", events, "--orbit", orbit, "-o", output]) == 0
"""
PEER = """
import sys
from astropy.utils import data, iers
data.conf.allow_internet, iers.conf.auto_download, iers.conf.auto_max_age = False, False, None
from barycenter.cli import main_barycenter
events, orbit, output, kernel = sys.argv[1:]
main_barycenter([events, orbit, "-o", output, "--ephem", kernel, "--clockfile", "none"])
"""


def write(path: Path, name: str, rows: np.ndarray, units: dict[str, str], **cards: float) -> None:
    """Write one table."""
    hdu = fits.BinTableHDU(rows, name=name)
    hdu.header.update(CLOCK | {"TSTART": START, "TSTOP": START + LENGTH} | cards)
    for column, unit in units.items():
        hdu.columns[column].unit = unit
    hdu.writeto(path)


def make_files(folder: Path, count: int) -> tuple[Path, Path]:
    """Write a day's events, and a low orbit with a sample every ten seconds."""
    seconds = np.arange(-100, LENGTH + 100, 10.0)
    radius, motion, tilt = 6.8e6, 1.1259e-3, np.array([[1], [0.62], [0.7846]])
    cos, sin = np.cos(motion * seconds), np.sin(motion * seconds)
    states = *(radius * tilt * [cos, sin, sin]), *(radius * motion * tilt * [-sin, cos, cos])
    units = {"TIME": "s"} | dict.fromkeys("XYZ", "m") | dict.fromkeys(("Vx", "Vy", "Vz"), "m/s")
    orbit = np.rec.fromarrays([START + seconds, *states], names=list(units))
    write(folder / "craft.orb", "ORBIT", orbit, units)
    events = np.zeros(count, [("TIME", ">f8"), ("TICK", ">i8"), ("OTHERS", ">i2", 11)])
    events["TIME"] = np.sort(np.random.default_rng(1).uniform(START, START + LENGTH, count))
    write(folder / "raw.evt", "EVENTS", events, {"TIME": "s"}, RA_OBJ=83.63322, DEC_OBJ=22.01446)
    return folder / "raw.evt", folder / "craft.orb"


def measure(python: str, program: str, files: list[Path], runs: int) -> tuple[float, float, float]:
    """Return the least elapsed and processor time of some runs, and the peak memory in MB."""
    results = []
    for _ in range(runs):
        files[2].unlink(missing_ok=True)
        start, used = time.perf_counter(), sum(os.times()[2:4])
        done = subprocess.run(
            [python, "-c", program + PEAK, *files], capture_output=True, text=True
        )
        if done.returncode:
            sys.exit(done.stderr)
        peak = float(done.stdout.split()[-1]) / 1e3
        results.append((time.perf_counter() - start, sum(os.times()[2:4]) - used, peak))
    return tuple(np.min(results, axis=0))


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--peer", default=sys.executable, help="a Python that has barycenter")
    parser.add_argument("--events", type=int, default=5_000_000)
    parser.add_argument("--runs", type=int, default=2)
    arguments = parser.parse_args()
    probe = "from importlib.metadata import version; print(version('barycenter'))"
    version = subprocess.run([arguments.peer, "-c", probe], capture_output=True, text=True).stdout
    programs = {"iau2000 photons": (sys.executable, OURS)}
    if version:
        programs[f"barycenter {version.strip()}"] = arguments.peer, PEER
    else:
        print(
            "barycenter is not installed, so only ours is timed.",
            *__doc__.splitlines()[1:4],
            sep="\n",
        )
    print(machine(), end="\n\n")
    print("| Events | Program | Time | Processor time | Peak memory | Largest difference |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        output, ours = Path(name, "out.evt"), None
        files = [*make_files(Path(name), arguments.events), output, iau.Ephemeris().path]
        for title, (python, program) in programs.items():
            elapsed, used, peak = measure(python, program, files, arguments.runs)
            times = np.array(fits.getdata(output, memmap=False)["TIME"])
            difference = "" if ours is None else f"{abs(times - ours).max() * 1e9:.0f} ns"
            costs = f"{duration(elapsed)} | {duration(used)} | {peak:.0f} MB"
            print(f"| {arguments.events:,} | {title} | {costs} | {difference} |", flush=True)
            ours = times


if __name__ == "__main__":
    main()
