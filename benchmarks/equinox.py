"""Time the steps to the equinox-based and the lunar frames, beside that to the ITRS and Astropy's.

    python benchmarks/equinox.py

Each should take at most twice the time from GCRS2000 to the ITRS. The points have velocities.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from astropy import coordinates as coords
from astropy import units as u
from astropy.time import Time
from astropy.utils import iers
from run import duration, machine, measure

import astropy_iau2000 as iau

FRAMES = (
    coords.ITRS,
    coords.TEME,
    coords.TETE,
    iau.EME2000,
    coords.PrecessedGeocentric,
    coords.GeocentricMeanEcliptic,
    coords.GeocentricTrueEcliptic,
)
MOST_FOR_ASTROPY = 1000  # epochs
_CARTESIAN = {"representation_type": "cartesian", "differential_type": "cartesian"}


def work(source: Any, target: Any, count: int) -> Callable[[], Any]:
    """Return the transformation of a day's track, with a fresh UTC Time."""
    times = Time(60370, np.linspace(0, 1, count), format="mjd")
    x, y, z, *velocity = np.random.default_rng(1).normal(size=(6, count))
    track = source(*[x, y, z] * (7000 * u.km), *velocity * (u.km / u.s), **_CARTESIAN)
    coord = coords.SkyCoord(track.replicate(obstime=times))
    return lambda: coord.transform_to(target())


def seconds(source: Any, target: Any, count: int) -> float:
    """Return the least time of a warm run."""
    work(source, target, count)()
    return measure(functools.partial(work, source, target, count), 0.4)[0]


def main() -> None:
    """Print the table."""
    iers.conf.auto_download, iers.conf.auto_max_age = False, None
    print(machine(), end="\n\n")
    print("| From | To | Epochs | Ours | Over GCRS2000 to ITRS | Astropy's, from its GCRS |")
    print("|---|---|---|---|---|---|")
    for count in (1, MOST_FOR_ASTROPY, 100_000):
        unit = seconds(iau.GCRS2000, coords.ITRS, count)
        for source, target in [*((iau.GCRS2000, f) for f in FRAMES), (iau.LCRS, iau.MoonME)]:
            ours = unit if target is coords.ITRS else seconds(source, target, count)
            peer = count <= MOST_FOR_ASTROPY and hasattr(coords, target.__name__)
            theirs = duration(seconds(coords.GCRS, target, count)) if peer else ""
            cells = source.__name__, target.__name__, count, duration(ours), f"{ours / unit:.2f}"
            print(f"| {' | '.join(map(str, cells))} | {theirs} |", flush=True)


if __name__ == "__main__":
    main()
