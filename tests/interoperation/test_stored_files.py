"""Files that version 0.1.0 wrote still open. Never write them anew: add newer ones beside them.

Each is ``formats.write(path, contents())``, or of ``objects()``; pickles and ASDF with the oldest
dependencies declared, which may not open what newer ones write.
"""

from pathlib import Path

from astropy.coordinates import SkyCoord
from astropy.time import Time

import astropy_iau2000 as iau

from .formats import read
from .objects import assert_same_object, objects
from .samples import FRAMES, SITE, TEXTS, assert_same_coordinate, assert_same_time, track


def contents():
    lunar = track(iau.LCRS).replicate(obstime=Time([*TEXTS[1:], TEXTS[1]], scale="local"))
    return {frame.name: track(frame) for frame in FRAMES} | {
        "skycoord": SkyCoord(lunar),
        "clock": iau.RelativisticTime(TEXTS, location=SITE),
    }


def test_a_file_of_version_0_1_opens(suffix):
    found, expected = read(Path(__file__).parent / "stored" / f"0.1.0.{suffix}"), contents()
    assert_same_time(found["clock"], expected.pop("clock"))
    for name, coord in expected.items():
        assert_same_coordinate(found[name], coord)


def test_a_pickle_of_every_public_class_of_version_0_1_opens():
    found, expected = read(Path(__file__).parent / "stored" / "0.1.0-objects.pickle"), objects()
    assert found.keys() == expected.keys()
    for name, value in expected.items():
        assert_same_object(found[name], value)
