"""Time a whole catalogue of satellites, from a file of element sets to altitudes, beside Skyfield.

python benchmarks/satellite_catalogue.py
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from astropy import units as u
from astropy.coordinates import AltAz, EarthLocation
from astropy.time import Time
from skyfield.api import load, wgs84
from skyfield.iokit import parse_tle_file

import astropy_iau2000 as iau

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.orbits.element_sets import catalogue, troubled_catalogue

LON, LAT, HEIGHT = -70.7494, -30.2446, 2663.0
MINUTES = np.arange(100.0)
TIMES = Time("2024-03-01T06:00:00") + MINUTES * u.min
SITE = EarthLocation.from_geodetic(LON, LAT, HEIGHT)
TIMESCALE = load.timescale()
RUNS = 5


def with_transform(path: Path) -> np.ndarray:
    """Return geometric altitudes, in degrees."""
    stack = iau.Trajectory.stack(iau.Trajectory.read_all(path))
    return stack[:, None].at(TIMES).transform_to(AltAz(location=SITE)).alt.deg


def with_observe(path: Path) -> np.ndarray:
    """Return apparent altitudes, with the light time solved."""
    stack = iau.Trajectory.stack(iau.Trajectory.read_all(path))
    return iau.observe(stack[:, None], TIMES, SITE).altaz().alt.deg


def with_skyfield(path: Path) -> np.ndarray:
    """Return geometric altitudes, by the loop that Skyfield's manual shows."""
    times, site = TIMESCALE.utc(2024, 3, 1, 6, MINUTES), wgs84.latlon(LAT, LON, HEIGHT)
    with path.open("rb") as file:
        satellites = list(parse_tle_file(file, TIMESCALE))
    return np.array([(satellite - site).at(times).altaz()[0].degrees for satellite in satellites])


def altitudes(path: Path, heading: str) -> None:
    """Print the best processor time of each way, taking them in turn."""
    ways: dict[str, Callable[[Path], np.ndarray]] = {
        "Skyfield, geometric": with_skyfield,
        "at and transform_to": with_transform,
        "observe": with_observe,
    }
    best, results = dict.fromkeys(ways, np.inf), {}
    for _ in range(RUNS):
        for title, way in ways.items():
            start = time.process_time()
            results[title] = way(path)
            best[title] = min(best[title], time.process_time() - start)
    print(f"| {heading} | Time | Speed against Skyfield | Difference |")
    print("|---" * 4 + "|")
    for title, seconds in best.items():
        speed = best["Skyfield, geometric"] / seconds
        # A decayed satellite is NaN, under our mask as in Skyfield.
        altitude = getattr(results[title], "unmasked", results[title])
        arcsec = 3600 * np.nanmax(np.abs(altitude - results["Skyfield, geometric"]))
        print(f"| {title} | {seconds:.2f} s | {speed:.2f} | {arcsec:.1f} arcsec |")


def command(path: Path) -> None:
    """Print the time of ``iau2000 transform``, from the start of Python to the written table."""
    output = path.with_suffix(".csv")
    start, before = time.perf_counter(), sum(os.times()[2:4])
    words = ["transform", str(path), "--to", "itrs", "-o", str(output)]
    subprocess.run([sys.executable, "-m", "astropy_iau2000", *words], check=True)
    elapsed, processor = time.perf_counter() - start, sum(os.times()[2:4]) - before
    print(f"\niau2000 transform, 30,000 element sets: {elapsed:.1f} s ({processor:.1f} s of CPU)")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "catalogue.tle")
        file.write_text(catalogue(3000))
        altitudes(file, "3,000 element sets at 100 epochs")
        print()
        file.write_text(troubled_catalogue(3000))
        with warnings.catch_warnings(action="ignore", category=iau.TrajectoryWarning):
            altitudes(file, "The same, with 100 near or past decay and 600 of high drag")
        file.write_text(catalogue(30_000))
        command(file)
