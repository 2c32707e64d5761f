"""Time whole runs of the command line on large tables, beside pyarrow's reading and writing.

    python benchmarks/command_line.py [--rows 1000000] [--runs 1]

Each of our runs is a new process, with its start-up. pyarrow reads the same CSV and writes a table
of the size of our output, on one thread; its start-up is not counted. It needs Linux or macOS.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
from astropy.table import Table
from pyarrow import csv
from run import duration, machine

TRANSFORM = ("transform", "--from", "itrs", "--to", "gcrs2000")
BARYCORR = ("barycorr", "--ra", "26.0170", "--dec", "89", "--site=-17.88,28.76,2370")
NAMES = ("x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s")

# The command, what a row is, its number of columns beside the time, and the two formats.
CASES = (
    (TRANSFORM, "positions", 3, "fits", "fits"),
    (TRANSFORM, "positions", 3, "csv", "csv"),
    (TRANSFORM, "with velocities", 6, "csv", "csv"),
    (TRANSFORM, "with velocities", 6, "csv", "ecsv"),
    (BARYCORR, "exposures", 0, "csv", "csv"),
)

# A process's peak memory starts from its parent's, so a small process starts ours.
LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run([sys.executable, "-m", "astropy_iau2000", *sys.argv[1:]], check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def write_input(path: Path, rows: int, columns: int) -> None:
    """Write a year of ISO dates, and a satellite's states with every digit of a double."""
    milliseconds = np.linspace(0, 365 * 86_400e3, rows).astype("m8[ms]")
    dates = (np.datetime64("2023-01-01") + milliseconds).astype("S23")
    states = np.random.default_rng(0).normal(size=(6, rows)) * np.repeat([1e4, 3], 3)[:, None]
    table = {"utc": dates} | dict(zip(NAMES[:columns], states, strict=False))
    if path.suffix == ".fits":
        Table(table).write(path, overwrite=True)
    else:
        table["utc"] = pa.array(dates).cast(pa.string())
        csv.write_csv(pa.table(table), path, csv.WriteOptions(quoting_style="none"))


def ours(command: tuple[str, ...], source: Path, target: Path) -> tuple[float, float]:
    """Return the seconds and the gigabytes of one run."""
    arguments = [sys.executable, "-c", LAUNCHER, *command, source, "-o", target]
    done = subprocess.run(arguments, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    seconds, memory = map(float, done.stdout.split())
    return seconds, memory / (1e9 if sys.platform == "darwin" else 1e6)


def theirs(source: Path, result: pa.Table) -> float:
    """Return the seconds in which pyarrow reads the input and writes the result."""
    start = time.perf_counter()
    csv.read_csv(source, csv.ReadOptions(use_threads=False))
    csv.write_csv(result, source.with_name("pyarrow.csv"))
    return time.perf_counter() - start


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--runs", type=int, default=1, help="of which the quickest counts")
    options = parser.parse_args()
    print(f"{machine()}, pyarrow {pa.__version__}\n")
    print("| Command | Rows | Input and output | Time | Memory | pyarrow | Times pyarrow's |")
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for command, title, columns, given, made in CASES:
            source, target = Path(folder, f"in.{given}"), Path(folder, f"out.{made}")
            write_input(source, options.rows, columns)
            seconds, memory = min(ours(command, source, target) for _ in range(options.runs))
            peer = " | "
            if given == "csv":  # an ECSV case follows the same one in CSV
                result = csv.read_csv(target.with_suffix(".csv"))
                least = min(theirs(source, result) for _ in range(options.runs))
                peer = f"{duration(least)} | {seconds / least:.1f}"
            work = f"{command[0]} | {options.rows:,} {title} | {given.upper()} to {made.upper()}"
            print(f"| {work} | {duration(seconds)} | {memory:.1f} GB | {peer} |", flush=True)


if __name__ == "__main__":
    main()
