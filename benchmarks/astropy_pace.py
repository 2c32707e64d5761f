"""Time the commonest jobs beside Astropy: ``python benchmarks/astropy_pace.py``.

A "first call" is timed in a process that has imported both packages and done nothing else, so it
pays for reading each side's tables. A "first such call" comes after one at a single other epoch.
"""

import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from astropy import units as u
from astropy.coordinates import GCRS, ITRS, CartesianRepresentation, EarthLocation, SkyCoord
from astropy.time import Time
from astropy.utils import iers

import astropy_iau2000 as iau

iers.conf.auto_download, iers.conf.auto_max_age = False, None
RANDOM = np.random.default_rng(5)
SITE = EarthLocation.from_geodetic(-70.8, -30.17, 2242)
STAR = SkyCoord(26.02, -15.94, unit="deg")
SCATTERED = RANDOM.uniform(51544, 60676, 300)
OURS, ASTROPY = 0, 1
CLOCK = time.process_time


def rotation(side: int, mjd: Any, _: SkyCoord) -> Callable[[], Any]:
    """Return GCRS2000 to ITRS."""
    times, position = Time(mjd, format="mjd"), CartesianRepresentation([15600, 7540, 20140] * u.km)
    satellite = SkyCoord((iau.GCRS2000, GCRS)[side](position, obstime=times))
    return lambda: satellite.transform_to(ITRS(obstime=times))


def tdb(side: int, mjd: Any, _: SkyCoord) -> Callable[[], Any]:
    """Return UTC to TDB."""
    times = (iau.RelativisticTime, Time)[side](mjd, format="mjd")
    return lambda: times.tdb


def arrival(side: int, mjd: Any, stars: SkyCoord) -> Callable[[], Any]:
    """Return BJD_TDB."""
    times = Time(mjd, format="mjd", location=SITE)
    if side == OURS:
        return lambda: iau.barycentric_time(stars, times, SITE, scale="tdb")
    return lambda: times.tdb + times.light_travel_time(stars)


def velocity(side: int, mjd: Any, stars: SkyCoord) -> Callable[[], Any]:
    """Return the barycentric correction."""
    times = Time(mjd, format="mjd")
    if side == OURS:
        return lambda: iau.radial_velocity_measure(stars, times, SITE)
    return lambda: stars.radial_velocity_correction("barycentric", times, SITE)


JOBS = {
    "GCRS2000 to ITRS": rotation,
    "UTC to TDB": tdb,
    "barycentric_time": arrival,
    "radial_velocity_measure": velocity,
}


def seconds(job: str, side: int, mjd: Any, stars: SkyCoord = STAR) -> float:
    """Return the time of one call, on a fresh Time."""
    call = JOBS[job](side, mjd, stars)
    start = CLOCK()
    call()
    return CLOCK() - start


def warm(job: str, side: int, mjd: Any, stars: SkyCoord = STAR) -> float:
    """Return the least time of some calls; slow work is run once."""
    seconds(job, side, np.ravel(mjd)[0])
    times = [seconds(job, side, mjd, stars)]
    while sum(times) < 0.5:
        times.append(seconds(job, side, mjd, stars))
    return min(times)


def in_new_process(job: str, side: int, primed: bool) -> float:
    """Return the least time of the scattered epochs in some new processes."""
    command = [sys.executable, __file__, job, str(side), str(int(primed))]
    return min(float(subprocess.check_output(command)) for _ in range(2))


def show(work: str, job: str, measure: Callable[[int], float]) -> None:
    """Print a row."""
    ours, theirs = measure(OURS), measure(ASTROPY)
    print(f"| {work} | {job} | {ours * 1e3:.3g} | {theirs * 1e3:.3g} | {theirs / ours:.3g} |")


def main() -> None:
    """Print the table."""
    print("| Work | Job | Ours (ms) | Astropy (ms) | Times ours |\n|---|---|---|---|---|")
    for primed, which in ((False, "first call"), (True, "first such call")):
        for job in JOBS:
            work = f"300 epochs in 2000-2025, {which}"
            show(work, job, lambda side: in_new_process(job, side, primed))  # noqa: B023
    for job in list(JOBS)[1:]:  # run.py has the rotation
        show("one epoch, warm", job, lambda side: warm(job, side, 59000.3))  # noqa: B023
    stars = SkyCoord(RANDOM.uniform(0, 360, 200_000), RANDOM.uniform(30, 90, 200_000), unit="deg")
    job = "barycentric_time"
    show("200,000 stars at one epoch", job, lambda side: warm(job, side, 59000.3, stars))
    day = 59000 + np.linspace(0, 1, 300_000)
    for job in ("barycentric_time", "radial_velocity_measure"):
        show("300,000 epochs in a day", job, lambda side: warm(job, side, day))  # noqa: B023


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    else:
        name, which_side = sys.argv[1], int(sys.argv[2])
        if sys.argv[3] == "1":
            seconds(name, which_side, 50000.3)
        print(seconds(name, which_side, SCATTERED))
