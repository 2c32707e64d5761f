"""Element sets, against Vallado's published state and the sgp4 package's own reader."""

import json
import sys

import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time
from numpy.testing import assert_allclose

import astropy_iau2000 as iau
from tests.interoperation.test_pickles import through_public_names

from .kepler import metres, speeds, write

api = pytest.importorskip("sgp4.api")


def summed(*lines):
    return [
        f"{line}{sum(int(c) if c.isdigit() else c == '-' for c in line) % 10}" for line in lines
    ]


# Vallado et al. (2006), appendix C: Vanguard 1, and its state in TEME three days later.
VANGUARD = summed(
    "1 00005U 58002B   00179.78495062  .00000023  00000-0  28098-4 0  475",
    "2 00005  34.2682 348.7242 1859667 331.7664  19.3264 10.8241915741366",
)
LATER = Time("2000-06-30T18:50:19.733568")
STATE = [-9060.47373569, 4658.70952502, 813.68673153], [-2.232832783, -4.110453490, -3.157345433]
HIGH = summed(
    "1 B0123U 24001A   24061.25000000 -.00000023  00000+0 -11606-4 0  999",
    "2 B0123  63.4000 100.0000 7000000 270.0000  10.0000  2.0060000000001",
)
TLE = "\n".join(["VANGUARD 1", *VANGUARD, ""])
OMM = {"OBJECT_NAME": "VANGUARD 1", "OBJECT_ID": "1958-002B", "NORAD_CAT_ID": 5}
OMM |= {"EPOCH": "2000-06-27T18:50:19.733568", "MEAN_MOTION": 10.82419157, "BSTAR": 0.28098e-4}
OMM |= {"ECCENTRICITY": 0.1859667, "INCLINATION": 34.2682, "RA_OF_ASC_NODE": 348.7242}
OMM |= {"ARG_OF_PERICENTER": 331.7664, "MEAN_ANOMALY": 19.3264}
KVN = "CCSDS_OMM_VERS = 2.0\nMEAN_ELEMENT_THEORY = SGP4\n"
KVN += "".join(f"{key} = {value}\n" for key, value in OMM.items()).replace("2682", "2682 [deg]")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (TLE, "1958-002B"),
        ("\n".join(VANGUARD), None),
        ("\n".join(["0 HIGH", *HIGH, "0 VANGUARD 1", *VANGUARD]), "vanguard 1"),
        (KVN, "00005"),
        ("<ndm><omm>" + "".join(f"<{k}>{v}</{k}>" for k, v in OMM.items()) + "</omm></ndm>", 5),
        (json.dumps([OMM]), None),
        (json.dumps([OMM | {"EPHEMERIS_TYPE": 0.0, "NORAD_CAT_ID": 5.0}]), 5),
        ("sep=,\n" + ",".join(OMM).lower() + "\n" + ",".join(map(str, OMM.values())), None),
    ],
    ids=lambda value: "",
)
def test_every_form_gives_vallados_state(tmp_path, text, name):
    track = through_public_names(iau.Trajectory.read(write(tmp_path, text), name))
    state = track.at(LATER)
    assert state.frame.name == "teme"
    assert_allclose(metres(state) / 1e3, STATE[0], atol=2e-8, rtol=0)  # its last digit
    assert_allclose(speeds(state) / 1e3, STATE[1], atol=1e-9, rtol=0)
    assert abs(track.samples.obstime[0] - (LATER - 3 * u.day)) < 1 * u.ns


def test_deep_space_with_a_lettered_number(tmp_path):
    track = iau.Trajectory.read(write(tmp_path, "\n".join([*HIGH, *VANGUARD])), 110123)
    time = Time("2024-03-01") + np.arange(-5, 6) * u.day
    expected = api.Satrec.twoline2rv(*HIGH).sgp4_array(time.jd1, time.jd2)[1]
    assert_allclose(metres(track.at(time)), expected.T * 1e3, atol=1e-4, rtol=0)


def test_the_nearest_of_several_sets_holds(tmp_path):
    newer = summed(VANGUARD[0][:68].replace("00179.", "00183."), VANGUARD[1][:68])
    track = iau.Trajectory.read(write(tmp_path, "\n".join([*newer, *VANGUARD])))
    assert len(track.samples) == 2
    for days, lines in ((-1.01, VANGUARD), (-0.99, newer)):
        time = LATER + days * u.day
        expected = api.Satrec.twoline2rv(*lines).sgp4(time.jd1, time.jd2)[1]
        assert_allclose(metres(track.at(time)) / 1e3, expected, atol=1e-7, rtol=0)


def test_old_elements_warn_and_then_refuse(tmp_path):
    track = iau.Trajectory.read(write(tmp_path, TLE))
    with pytest.warns(iau.AccuracyWarning, match=r"20\.0 days from the epoch.* 60 km"):
        track.at(LATER + [0, -23] * u.day)
    for days in (88, -94):
        with pytest.raises(ValueError, match="more than 90 days"):
            track.at(LATER + days * u.day)
    falling = OMM | {"MEAN_MOTION": 16.3, "ECCENTRICITY": 0.001, "BSTAR": 0.01}
    with pytest.raises(ValueError, match="SGP4 has no state for VANGUARD 1 on 2000-06-30"):
        iau.Trajectory.read(write(tmp_path, json.dumps(falling))).at(LATER)


def test_many_bad_epochs_leave_the_other_satellites(tmp_path):
    sets = [OMM | {"OBJECT_NAME": f"S{number}", "NORAD_CAT_ID": number} for number in range(1, 121)]
    for bad in sets[::4]:
        bad["EPOCH"] = "n/a"
    path = write(tmp_path, json.dumps(sets))
    with pytest.warns(iau.InputFileWarning, match="30 element sets are left out") as caught:
        tracks = iau.Trajectory.read_all(path)
    assert (len(tracks), len(caught)) == (90, 1)
    assert u.allclose(
        tracks["S120"].at(LATER).cartesian.xyz, STATE[0] * u.km, rtol=0, atol=u.cm * 5
    )
    with pytest.raises(ValueError, match=r"record 117.*'n/a' is not a date"):
        iau.Trajectory.read(path, 117)


def test_namesakes_get_their_numbers(tmp_path):
    path = write(tmp_path, "\n".join(["DEB", *HIGH, "DEB", *VANGUARD]))
    assert list(iau.Trajectory.read_all(path)) == ["DEB (110123)", "DEB (5)"]
    with pytest.raises(ValueError, match="2 objects called 'deb'"):
        iau.Trajectory.read(path, "deb")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TLE.replace("34.2682", "34.2683"), "line 3.* checksum"),
        (TLE.replace("  ", " "), "line 2.* in its columns"),
        ("\n".join([VANGUARD[0], HIGH[1]]), "another satellite"),
        (TLE + HIGH[0], "cut short"),
        (TLE + HIGH[1], "line 4"),
        (KVN.replace("= SGP4", "= DSST"), "MEAN_ELEMENT_THEORY is 'DSST'"),
        (KVN + "EPHEMERIS_TYPE = 4", "SGP4-XP"),
        (KVN.replace("[deg]", "[rad]"), "is in rad, but an OMM has INCLINATION in deg"),
        (KVN.replace("BSTAR", "BTERM"), "has no BSTAR"),
        (KVN.replace("2000-06-27T", "06/07/2000 "), "Write it as yyyy-mm-dd"),
        (KVN.replace("0.1859667", "1.8"), "of no orbit"),
        (json.dumps([OMM])[:-3], "JSON is damaged"),
    ],
    ids=lambda value: "",
)
def test_a_fault_is_named(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        iau.Trajectory.read(write(tmp_path, text))


def test_without_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "sgp4.api", None)
    with pytest.raises(ImportError, match=r"need the package sgp4.*astropy_iau2000\[orbits\]"):
        iau.Trajectory.read(write(tmp_path, TLE))


@pytest.mark.parametrize("label", [{"NORAD_CAT_ID": 99999}, {"NORAD_CAT_ID": None}])
def test_satellites_without_a_number_stay_apart(tmp_path, label):
    first = OMM | label | {"OBJECT_ID": "UNKNOWN"}
    other = first | {"OBJECT_NAME": "OTHER", "EPOCH": LATER.isot}
    tracks = iau.Trajectory.read_all(write(tmp_path, json.dumps([other, first])))
    assert list(tracks) == ["OTHER", "VANGUARD 1"]
    assert_allclose(metres(tracks["VANGUARD 1"].at(LATER)) / 1e3, STATE[0], atol=2e-8, rtol=0)


def test_an_ndms_other_messages_lend_nothing(tmp_path):
    opm = "<opm><EPOCH>2000-06-27T12:00:00</EPOCH></opm>"
    omm = "".join(f"<{key}>{value}</{key}>" for key, value in OMM.items())
    track = iau.Trajectory.read(write(tmp_path, f"<ndm>{opm}<omm>{omm}</omm></ndm>"))
    assert_allclose(metres(track.at(LATER)) / 1e3, STATE[0], atol=2e-8, rtol=0)
