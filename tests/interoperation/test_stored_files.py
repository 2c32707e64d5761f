"""Files that each release wrote still open. ``releases.py`` says what they hold."""

import pytest

from .formats import read
from .objects import assert_same_object
from .releases import RELEASES, STORED, contents
from .samples import assert_same_coordinate, assert_same_time

VERSIONS = ["0.1.0", "0.2.0", "0.3.0"]


@pytest.mark.parametrize("version", VERSIONS)
def test_a_file_of_frames_opens(version, suffix):
    found, expected = read(STORED / f"{version}.{suffix}"), contents(version)
    assert_same_time(found["clock"], expected.pop("clock"))
    for name, coord in expected.items():
        assert_same_coordinate(found[name], coord)


@pytest.mark.parametrize("version", VERSIONS)
def test_a_pickle_of_every_public_class_opens(version):
    if version == "0.3.0":
        pytest.importorskip("sgp4")  # for its element sets
    found, expected = read(STORED / f"{version}-objects.pickle"), RELEASES[version][1]()
    assert found.keys() == expected.keys()
    for name, value in expected.items():
        assert_same_object(found[name], value)
