"""Time a Trajectory beside SciPy's splines and SPICE, and print how far each is from the truth.

python benchmarks/trajectories.py
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import spiceypy
from astropy import units as u
from astropy.time import Time
from run import duration, measure
from scipy.interpolate import CubicHermiteSpline, CubicSpline

import astropy_iau2000 as iau

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.orbits.kepler import START, kepler, metres, sampled

SAMPLES = np.arange(0, 86_401, 60.0)
ZERO = 762_523_200.0  # START's date, in seconds from J2000


def _row(title: str, count: int, ours: tuple, peer: str, theirs: tuple) -> str:
    cells = [f"{duration(seconds)} | {error:.1g} m" for seconds, error in (ours, theirs)]
    return f"| {title} | {count:.0e} | {cells[0]} | {peer} | {cells[1]} |"


def _error(position: np.ndarray, seconds: np.ndarray) -> float:
    return np.abs(position[:, ::997] - kepler(seconds[::997])[0]).max()


def samples() -> Iterator[str]:
    """Interpolate a day of a low orbit, sampled each minute: positions and velocities."""
    seconds = np.linspace(0, 86_400, 10_000_000)
    times, states = START + seconds * u.s, kepler(SAMPLES)
    splines = CubicSpline(SAMPLES, states[0], 1), CubicHermiteSpline(SAMPLES, *states, 1)
    for moving, spline in enumerate(splines):
        track = iau.Trajectory(sampled(SAMPLES, moving))
        ours, found = measure(lambda track=track: lambda: track.at(times))
        theirs, other = measure(lambda peer=spline: lambda: (peer(seconds), peer(seconds, 1)))
        yield _row(
            f"Samples with{'' if moving else 'out'} velocities",
            seconds.size,
            (ours, _error(metres(found), seconds)),
            type(spline).__name__,
            (theirs, _error(other[0], seconds)),
        )


def kernel() -> str:
    """Read the same orbit from an SPK kernel of type 13, opening included."""
    seconds = np.linspace(0, 86_400, 1_000_000)
    times = Time("2024-03-01", scale="tdb") + seconds * u.s
    with tempfile.TemporaryDirectory() as folder:
        path, states = f"{folder}/orbit.bsp", np.vstack(kepler(SAMPLES)).T.copy() / 1e3
        handle, epochs = spiceypy.spkopn(path, "ours", 0), ZERO + SAMPLES
        spiceypy.spkw13(
            handle, -77, 0, "J2000", *epochs[[0, -1]], "ours", 7, len(epochs), states, epochs
        )
        spiceypy.spkcls(handle)
        ours, found = measure(lambda: lambda: iau.Trajectory.read(path).at(times))
        spiceypy.furnsh(path)
        theirs, other = measure(
            lambda: lambda: spiceypy.spkezr("-77", ZERO + seconds, "J2000", "NONE", "0")[0]
        )
        spiceypy.unload(path)
    errors = _error(metres(found), seconds), _error(np.transpose(other)[:3] * 1e3, seconds)
    return _row("SPK", seconds.size, (ours, errors[0]), "spiceypy.spkezr", (theirs, errors[1]))


if __name__ == "__main__":
    print(
        "| Work | Epochs | Ours | Our error | Peer | Its time | Its error |",
        "|---" * 7 + "|",
        sep="\n",
    )
    print(*samples(), kernel(), sep="\n")
