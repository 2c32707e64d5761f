"""Files that each release wrote still open. Never write them anew: add newer ones beside them.

Each is ``formats.write(path, contents(version))``, or of its objects; pickles and ASDF with the
oldest dependencies declared, which may not open what newer ones write.
"""

from pathlib import Path

import pytest
from astropy.coordinates import SkyCoord
from astropy.time import Time

import astropy_iau2000 as iau

from .formats import read
from .objects import assert_same_object, newer_objects, objects
from .samples import (
    FRAMES,
    NEWER_FRAMES,
    SITE,
    TEXTS,
    assert_same_coordinate,
    assert_same_time,
    track,
)

STORED = Path(__file__).parent / "stored"
RELEASES = {"0.1.0": (FRAMES, objects), "0.2.0": (FRAMES + NEWER_FRAMES, newer_objects)}


def contents(version):
    lunar = track(iau.LCRS).replicate(obstime=Time([*TEXTS[1:], TEXTS[1]], scale="local"))
    return {frame.name: track(frame) for frame in RELEASES[version][0]} | {
        "skycoord": SkyCoord(lunar),
        "clock": iau.RelativisticTime(TEXTS, location=SITE),
    }


@pytest.mark.parametrize("version", RELEASES)
def test_a_file_of_frames_opens(version, suffix):
    found, expected = read(STORED / f"{version}.{suffix}"), contents(version)
    assert_same_time(found["clock"], expected.pop("clock"))
    for name, coord in expected.items():
        assert_same_coordinate(found[name], coord)


@pytest.mark.parametrize("version", RELEASES)
def test_a_pickle_of_every_public_class_opens(version):
    found, expected = read(STORED / f"{version}-objects.pickle"), RELEASES[version][1]()
    assert found.keys() == expected.keys()
    for name, value in expected.items():
        assert_same_object(found[name], value)
