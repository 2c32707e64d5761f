"""What the stored samples of each release hold, and the script that writes a new release's.

Run ``python -m tests.interoperation.releases VERSION [SUFFIX ...]``. Write the pickles and the ASDF
file with the oldest dependencies declared, which may not open what newer ones write.
"""

import sys
from pathlib import Path

from astropy.coordinates import TEME, SkyCoord
from astropy.time import Time

import astropy_iau2000 as iau
from astropy_iau2000.frames._skycoord import RelativisticSkyCoord

from .formats import FORMATS, write
from .objects import objects_of_0_1, objects_of_0_2, objects_of_0_3
from .samples import FRAMES, NEWER_FRAMES, SITE, TEXTS, positions, track

STORED = Path(__file__).parent / "stored"
# For each version, its frames, and the function that makes objects of the classes that it added.
RELEASES = {
    "0.1.0": (FRAMES, objects_of_0_1),
    "0.2.0": (FRAMES + NEWER_FRAMES, objects_of_0_2),
    "0.3.0": (FRAMES + NEWER_FRAMES, objects_of_0_3),
}


def contents(version):
    """The coordinates and the time that a release stored in every format."""
    lunar = track(iau.LCRS).replicate(obstime=Time([*TEXTS[1:], TEXTS[1]], scale="local"))
    stored = {frame.name: track(frame) for frame in RELEASES[version][0]} | {
        "skycoord": SkyCoord(lunar),
        "clock": iau.RelativisticTime(TEXTS, location=SITE),
    }
    if version not in ("0.1.0", "0.2.0"):  # the class that Trajectory.at returns
        state = TEME(**positions(), obstime=iau.RelativisticTime(TEXTS))
        stored["state"] = RelativisticSkyCoord(state)
    return stored


def write_samples(version, suffixes, folder=STORED):
    """Write a release's samples. One that exists is never replaced."""
    files = {folder / f"{version}.{suffix}": contents(version) for suffix in suffixes}
    if "pickle" in suffixes:
        files[folder / f"{version}-objects.pickle"] = RELEASES[version][1]()
    for path, value in files.items():
        if path.exists():
            raise FileExistsError(f"{path} exists, and a stored sample must never change.")
        write(path, value)


if __name__ == "__main__":
    write_samples(sys.argv[1], sys.argv[2:] or FORMATS)
