"""Each format of text, on small files of a known orbit and on other people's."""

import bz2
import gzip
import io
import json
import lzma
import sys

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ITRS
from astropy.time import Time
from numpy.testing import assert_allclose

import astropy_iau2000 as iau
from astropy_iau2000._formats import progress
from astropy_iau2000._formats.orbits import reading as orbit_files
from astropy_iau2000._formats.orbits import records
from tests.helpers import outside, reference
from tests.interoperation.test_pickles import through_public_names

from . import kepler as files
from . import residuals
from .kepler import BETWEEN, SECONDS, START, kepler, metres, misses, speeds, write

MIDNIGHT = {scale: Time("2024-03-01", scale=scale) for scale in Time.SCALES}
GPS = MIDNIGHT["tai"] + 19 * u.s
UTC, TDB = MIDNIGHT["utc"], MIDNIGHT["tdb"]
UTCG = [f"1 Mar 2024 00:{minute:02d}:00.000" for minute in range(20)]
DAYS, NOON = ([f"{start + second / 86400:.17f}"[1:] for second in SECONDS] for start in (0, 0.5))


@pytest.fixture
def read(tmp_path):
    return lambda content, *name, **options: iau.Trajectory.read(
        write(tmp_path, content), *name, **options
    )


@pytest.mark.parametrize(
    ("text", "name", "frame", "start"),
    [
        (files.sp3(), "e18", "itrs", GPS),
        (files.sp3("a", "ccc", "ITR92", True, ("  7", " 31")), "G07", "itrs", GPS),
        (files.sp3("b", "ccc", "WGS84", names=("R 3",)), "R03", "itrs", GPS),
        (files.sp3("c", "UTC", "ECF", True, ("L56",)), None, "itrs", UTC),
        (files.sp3(system="GLO", frame="GCRF"), "E18", "gcrs2000", UTC),
        (files.sp3(system="GAL", frame="EME00"), "E18", "eme2000", GPS),
        (files.sp3(system="QZS"), "E18", "itrs", GPS),
        (files.sp3(system="IRN"), "E18", "itrs", GPS),
        (files.sp3(system="BDT"), "E18", "itrs", GPS + 14 * u.s),
        (files.sp3(system="TAI"), "E18", "itrs", MIDNIGHT["tai"]),
        (files.sp3(at=SECONDS[:10]) + files.sp3(at=SECONDS[10:]), "E18", "itrs", GPS),
        (files.sp3().replace(" 0 10  0.0", " 0  9 60.0").replace("EOF", ""), "E18", "itrs", GPS),
        (files.sp3(frame="CTS"), "E18", "itrs", GPS),
        (files.oem(USEABLE_START_TIME="", USEABLE_STOP_TIME=""), None, "gcrs2000", START),
        (files.oem(INTERPOLATION="LAGRANGE", INTERPOLATION_DEGREE=""), None, "gcrs2000", START),
        (files.oem_xml(REF_FRAME="TEME", REF_FRAME_EPOCH=""), None, "teme", START),
        (files.oem().rstrip(), None, "gcrs2000", START),
        (files.stk("TrendingControlStep 60", "NumberOfEphemerisPoints 20"), None, "itrs", UTC),
        (files.stk("BEGIN TrendingControlTimes\n0\nEND TrendingControlTimes"), None, "itrs", UTC),
        (
            files.stk("TimeFormat JDate", stamps=[f"2460370{day}" for day in NOON]),
            None,
            "itrs",
            UTC,
        ),
        (
            files.stk("TimeFormat ModJDate", stamps=[f"60370{day}" for day in DAYS]),
            None,
            "itrs",
            UTC,
        ),
        (files.oem(), "2024-001a", "gcrs2000", START),
        (files.oem().replace("03-01T", "061T"), "kepler", "gcrs2000", START),
        (files.oem(REF_FRAME="ITRF-97", TIME_SYSTEM="GPS"), None, "itrs", GPS),
        (files.oem(REF_FRAME="EME2000", TIME_SYSTEM="TCG"), None, "eme2000", MIDNIGHT["tcg"]),
        (files.oem(REF_FRAME="TEME", TIME_SYSTEM="UTC"), None, "teme", UTC),
        (files.oem(REF_FRAME="ICRF", CENTER_NAME="Moon", TIME_SYSTEM="TDB"), None, "lcrs", TDB),
        (files.oem(REF_FRAME="MOON_ME", CENTER_NAME="MOON"), None, "moonme", START),
        (
            files.oem() + "COVARIANCE_START\nEPOCH = 2024\n1.0\nCOVARIANCE_STOP\n",
            None,
            "gcrs2000",
            START,
        ),
        (files.oem(INTERPOLATION="LAGRANGE", INTERPOLATION_DEGREE=17), None, "gcrs2000", START),
        (files.oem_xml(), None, "gcrs2000", START),
        (
            files.oem_xml(TIME_SYSTEM="TAI").replace("<X>", '<X units="km">'),
            None,
            "gcrs2000",
            MIDNIGHT["tai"],
        ),
        (files.horizons(), "kepler", "bcrs", TDB),
        (files.horizons(csv=True), 99999, "bcrs", TDB),
        (json.dumps({"result": files.horizons(csv=True, scale="UT")}), "2024 AB", "bcrs", UTC),
        (
            files.horizons().replace("X =", "").replace("Y =", "").replace("Z =", ""),
            None,
            "bcrs",
            TDB,
        ),
        (files.cpf(), "KEPLER", "itrs", UTC),
        (files.cpf(1, 2, moving=True), "99999", "eme2000", UTC),
        (files.stk(), None, "itrs", UTC),
        (
            files.stk("CoordinateSystem ICRF", "DistanceUnit Kilometers", unit=1e3),
            "K",
            "gcrs2000",
            UTC,
        ),
        (
            files.stk("CoordinateSystem TEMEOfDate", "TimeFormat UTCG", stamps=UTCG, width=3),
            None,
            "teme",
            UTC,
        ),
    ],
    ids=lambda value: "",
)
def test_each_format_gives_the_orbit(read, text, name, frame, start):
    track = read(text, name)
    assert track.samples.frame.name == frame
    assert abs(track.span - (start + [0, 1140] * u.s)).max() < 1 * u.ns
    position, velocity = misses(through_public_names(track), BETWEEN, start)
    assert position < (5e-3 if text[0] == "#" else 2e-4)  # SP3 is rounded to 1 mm
    assert velocity < 1e-4


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        lambda content: content.decode().replace(" ", "\N{NO-BREAK SPACE}").encode(),
        lambda content: content.decode().replace("\n", "\r\n").encode("utf-16"),
        lambda content: b"\xef\xbb\xbf\n" + content.replace(b"\n", b"  \n\n"),
    ],
)
def test_as_people_save_them(read, pack):
    for text in (files.sp3(names=("E18",)), files.oem_xml(), files.cpf(), files.horizons()):
        assert_allclose(
            metres(read(pack(text.encode())).samples), kepler(SECONDS)[0], atol=6e-4, rtol=0
        )


def test_sp3_has_many_satellites_zeros_for_missing_and_manoeuvres(read, tmp_path):
    lines = files.sp3(moving=True).split("\n")
    ours = [index for index, line in enumerate(lines) if line.startswith("PE18")]
    lines[ours[3]] = "PE18" + f"{0:14.6f}" * 3 + " 999999.999999"
    lines[ours[12]] = f"{lines[ours[12]]:78}M"
    tracks = iau.Trajectory.read_all(write(tmp_path, "\n".join(lines)))
    assert [len(track.samples) for track in tracks.values()] == [19, 20]
    assert_allclose(speeds(tracks["G05"].samples), -kepler(SECONDS)[1], atol=1e-7, rtol=0)
    assert misses(tracks["E18"], 180, GPS)[0] < 2e-3
    assert_allclose((tracks["E18"].intervals - GPS).sec, [[0, 660], [720, 1140]], atol=1e-9, rtol=0)
    with pytest.raises(ValueError, match=r"2 objects: E18, G05\. Choose one with name="):
        read(files.sp3())
    with pytest.raises(ValueError, match="no object called 'E19'; it has E18, G05"):
        read(files.sp3(), "E19")


def test_a_lone_state_holds_for_its_instant(read):
    track = read(files.oem(files.oem_segment(SECONDS[:1]), files.oem_segment(SECONDS[5:])))
    assert_allclose((track.intervals - START).sec, [[0, 0], [300, 1140]], atol=1e-5, rtol=0)
    assert max(misses(track, 0)) < 1e-6
    with pytest.raises(ValueError, match="gap"):
        misses(track, 0.01)
    with pytest.raises(ValueError, match="covers no time"):
        misses(read(files.sp3(at=SECONDS[:1]), "E18"), 0, GPS)


@pytest.mark.parametrize("applied", [False, True])
def test_a_cpf_over_a_leap_second_in_either_convention(read, applied):
    lines, after = files.cpf().split("\n")[:3], SECONDS >= 600
    for second, row in zip(SECONDS, files.rows(SECONDS + applied * after, 1), strict=True):
        day, rest = divmod(85_800 + int(second), 86_400)
        lines.append(f"10 0 {57753 + day} {rest} {day} {' '.join(row[:3])}")
    track = read("\n".join([*lines, "99"]))
    assert misses(track, BETWEEN, Time("2016-12-31T23:50:00"))[0] < 1e-3
    with pytest.warns(iau.AccuracyWarning, match="line 4 has the leap-second flag.* 8 km"):
        read("\n".join([*lines[:3], *lines[13:], "99"]))


def test_a_manoeuvre_between_two_joined_sp3_files(read):
    lines = files.sp3(at=SECONDS[10:]).split("\n")
    lines[6] = f"{lines[6]:78}M"
    text = files.sp3(at=SECONDS[:10]) + "\n".join(lines)
    assert [len(read(text, name).intervals) for name in ("E18", "G05")] == [2, 1]
    assert len(read("\n".join(lines), "E18").samples) == 10


def test_another_ephemeris_barycentre_warns_where_it_matters(read):
    track = read(files.horizons().replace("DE441", "DE431"))
    track.at(TDB)
    with pytest.warns(iau.AccuracyWarning, match="DE431's, about 110 km"):
        iau.time_difference("tcb", "tcg", TDB, position=track)
    for text in (files.horizons(), files.horizons("Sun (10)").replace("DE441", "DE431")):
        iau.time_difference("tcb", "tcg", TDB, position=read(text))


def test_a_refusal_speaks_in_the_files_scale(read):
    with pytest.raises(ValueError, match=r"no state at 2024-03-01T01:00:00\.000 UTC"):
        misses(read(files.cpf()), 3600, UTC)


def test_seconds_of_a_day_with_a_leap_second(read):
    text = files.cpf().replace("60370 ", "57753 ")
    assert abs(read(text).span[1] - Time("2016-12-31T00:19:00")) < 1 * u.ns


@pytest.mark.parametrize(
    ("text", "start", "method", "points"),
    [
        (files.oem(INTERPOLATION="Linear"), START, "lagrange", 2),
        (files.oem(INTERPOLATION="LAGRANGE", INTERPOLATION_DEGREE=3), START, "lagrange", 4),
        (files.oem_xml(INTERPOLATION="HERMITE", INTERPOLATION_DEGREE=3), START, "hermite", 2),
        (files.stk("InterpolationMethod Hermite", "InterpolationSamplesM1 1"), UTC, "hermite", 2),
        (files.stk("InterpolationOrder 3"), UTC, "lagrange", 4),
    ],
    ids=lambda value: "",
)
def test_what_a_file_prescribes_is_honoured(read, text, start, method, points):
    loose = {"tolerance": 9 * u.km}
    same = iau.Trajectory(files.sampled(SECONDS), method=method, points=points, **loose)
    assert_allclose(misses(read(text, **loose), BETWEEN, start), misses(same, BETWEEN), rtol=1e-4)
    assert misses(read(text, method="hermite"), BETWEEN, start)[0] < 1e-5


def test_segments_are_never_bridged_and_the_later_holds(read):
    def moved(seconds, **keywords):
        return files.oem_segment(seconds, np.vstack(kepler(seconds)) + np.eye(6, 1) * 7, **keywords)

    usable = dict(
        zip(("USEABLE_START_TIME", "USEABLE_STOP_TIME"), files.labels([2130, 3000]), strict=True)
    )
    track = read(
        files.oem(files.oem_segment(), moved(SECONDS + 900), moved(SECONDS + 2100, **usable))
    )
    assert_allclose((track.intervals - START).sec, [[0, 2040], [2130, 3000]], atol=1e-6, rtol=0)
    errors = [misses(track, second)[0] for second in (899, 900, 1000, 2130)]
    assert_allclose(errors, [0, 7, 7, 7], atol=1e-5, rtol=0)
    for second, cause in ((2120, "gap of 90 s"), (3001, "outside its span")):
        with pytest.raises(ValueError, match=cause):
            misses(track, second)


def test_joined_stk_files_are_segments_and_the_later_holds(read):
    seconds = 600 + SECONDS
    states = np.vstack(kepler(seconds))
    states[0] += 7
    later = files.stk("DistanceUnit Kilometers", seconds=seconds, states=states, unit=1e3)
    track = read(files.stk() + "\n" + later)
    found = [misses(track, at, UTC)[0] for at in (300, 900, 1500)]
    assert_allclose(found, [0, 7, 7], atol=1e-5, rtol=0)
    with pytest.raises(ValueError, match="orbit has a second section of states"):
        read(files.stk().rstrip() + later)


def test_joined_horizons_tables_that_stop_in_a_header(read):
    table = files.horizons()
    with pytest.warns(iau.InputFileWarning, match="orbit seems to be cut short"):
        track = read(table + "\n" + table[: table.index("$$SOE")])
    assert len(track.samples) == SECONDS.size


def test_stk_has_segments_too(read):
    seconds = np.r_[SECONDS, 1140 + SECONDS, 2340 + SECONDS]
    states = np.vstack(kepler(seconds))
    states[0, 20:] += 7
    bounds = "BEGIN SegmentBoundaryTimes\n0\n1140\n2340\nEND SegmentBoundaryTimes"
    track = read(files.stk(bounds, seconds=seconds, states=states))
    assert_allclose((track.intervals - UTC).sec, [[0, 2280], [2340, 3480]], atol=1e-6, rtol=0)
    assert_allclose([misses(track, at, UTC)[0] for at in (1130, 1150)], [0, 7], atol=1e-5, rtol=0)


@pytest.mark.parametrize("frame", ["itrs", "lcrs"])
def test_segments_in_different_frames_are_one_trajectory(read, frame):
    later = files.sampled(SECONDS + 1140).transform_to({"itrs": ITRS, "lcrs": iau.LCRS}[frame]())
    keywords = {"REF_FRAME": "ITRF2020"} if frame == "itrs" else {"CENTER_NAME": "MOON"}
    segment = files.oem_segment(
        SECONDS + 1140, np.vstack([metres(later), speeds(later)]), **keywords
    )
    track, seconds = read(files.oem(files.oem_segment(), segment)), np.array([500, 1700])
    assert track.samples.frame.name == {"itrs": "gcrs2000", "lcrs": "bcrs"}[frame]
    found = track.at(START + seconds * u.s).transform_to("gcrs2000")
    assert_allclose(metres(found), kepler(seconds)[0], atol=2e-4, rtol=0)  # 1 au in a double
    samples = track.samples.transform_to("gcrs2000")
    assert_allclose(metres(samples), kepler(np.r_[SECONDS, SECONDS + 1140])[0], atol=2e-4, rtol=0)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (files.horizons("Sun (10)"), 10),
        (files.horizons("Earth (399)"), 399),
        (files.horizons("Moon (301)"), 301),
        (files.horizons("Earth-Moon Barycenter (3)"), 3),
        (files.horizons("Venus (299)"), 2),
        (files.oem(CENTER_NAME="JUPITER BARYCENTER", REF_FRAME="ICRF", TIME_SYSTEM="TDB"), 5),
    ],
    ids=lambda value: "",
)
def test_a_centre_is_added_as_a_barycentric_vector(read, text, code):
    """As a position in the GCRS, the one from the Earth would be 0.2 m away."""
    track = read(text)
    for state, seconds in ((track.at(TDB + BETWEEN * u.s), BETWEEN), (track.samples, SECONDS)):
        position, velocity = np.add(residuals.centre_state(code, state.obstime), kepler(seconds))
        assert_allclose(metres(state), position, atol=1e-3, rtol=0)  # 5 au in a double
        assert_allclose(speeds(state), velocity, atol=1e-6, rtol=0)


def test_the_ecliptic_and_the_frame_bias(read):
    obliquity = erfa.obl80(2451545, 0)
    expected = erfa.rx(obliquity, np.eye(3)).T @ kepler(SECONDS)
    old = "ICRF/J2000.0\nCoordinate systm: Ecliptic and Mean Equinox of Reference Epoch"
    for frame in ("Ecliptic of J2000.0", old):
        samples = read(files.horizons(frame=frame)).samples
        assert_allclose([metres(samples), speeds(samples)], expected, atol=1e-6, rtol=0)
    samples = read(files.oem(CENTER_NAME="SSB", REF_FRAME="EME2000")).samples
    expected = files.sampled(SECONDS, frame=iau.EME2000).transform_to(iau.GCRS2000())
    assert_allclose(metres(samples), metres(expected), atol=1e-4, rtol=0)
    assert_allclose(speeds(samples), speeds(expected), atol=1e-7, rtol=0)


ONE_SATELLITE = files.sp3(names=("E18",))
SPAN = """Start time      : A.D. 2024-Mar-01 00:00:00.0000 TDB
Stop  time      : A.D. 2024-Mar-01 00:20:00.0000 TDB
Step-size       : 1 minutes
"""
FAR = np.vstack(kepler(SECONDS)) + np.eye(6, 1) * 1.5e11


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (files.horizons("Jupiter (599)"), "centre of Jupiter.* up to 230 km away"),
        (files.stk("NumberOfEphemerisPoints 7"), "has 20 states"),
        (files.stk("NumberOfEphemerisPoints 21"), "has 20 states, but its Number.* is 21"),
        (files.oem().rpartition("2024-03-01T00:19")[0], "line 12.* 60 s short of its STOP_TIME"),
        (files.oem(START_TIME="2024-02-29T23:00:00"), "3,600 s short of its START_TIME"),
        (files.oem(STOP_TIME="2024-03-01T00:10:00"), "states beyond its STOP_TIME"),
        (ONE_SATELLITE.rpartition("*")[0] + "EOF\n", "counts 20 epochs, but it has 19"),
        (ONE_SATELLITE.replace("+    1", "+    2"), "counts 2 satellites, but it has 1"),
        (ONE_SATELLITE.replace("PE18", "/*", 1), "E18 has no P record for the epoch of line 6"),
        (files.cpf().replace("10 0 60370 60.", "00"), "line 6: there is no position for 120 s"),
        (files.cpf().rpartition("10 0 60370 1020")[0] + "99\n", "no position for 180 s"),
        (files.cpf(moving=True).replace("\n20 0", "\n00", 1), "19 velocities for 20 positions"),
        (files.horizons().replace("Output units", SPAN + "Output units"), "20 records.* make 21"),
        (files.oem(CENTER_NAME="Mars"), "0.25 m away"),
        (files.oem(REF_FRAME="TOD"), r"model of 1980 put it up to 2\.\d m"),
        (
            files.oem(files.oem_segment(states=FAR, CENTER_NAME="SUN", REF_FRAME="EME2000")),
            "16,801 m",
        ),
        (files.oem(files.oem_segment(states=FAR, CENTER_NAME="SSB", TIME_SYSTEM="TCB")), "2,325 m"),
    ],
    ids=lambda value: "",
)
def test_what_a_file_leaves_open_is_a_warning_with_its_size(read, text, message):
    with pytest.warns(iau.AccuracyWarning, match=message):
        read(text)


def _with_line_changed(text, number, change):
    lines = text.split("\n")
    lines[number - 1] = change(lines[number - 1])
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (files.sp3(system="XYZ"), "line 4: the time system 'XYZ'"),
        (files.sp3(frame="NAD83"), "line 1: the frame 'NAD83'"),
        (files.sp3("z"), "versions a to d"),
        (_with_line_changed(files.sp3(), 7, lambda line: line[:40]), "line 7"),
        (_with_line_changed(files.sp3(), 7, lambda line: line.replace(".", ",")), "line 7"),
        (_with_line_changed(files.sp3(), 7, lambda line: line[:4] + line[5:]), "line 7"),
        (
            _with_line_changed(files.sp3(), 9, lambda line: line.replace(" 3 ", "13 ")),
            "line 9.* no real date",
        ),
        (_with_line_changed(files.sp3(), 9, lambda line: ""), "line 10.* second record of E18"),
        (_with_line_changed(files.sp3(), 9, lambda line: "junk"), "line 9: 'junk'"),
        (files.sp3().rpartition("PG05")[0], "cut short"),
        (files.oem(REF_FRAME="RTN"), "line 9: the frame 'RTN'"),
        (files.oem(REF_FRAME="ITRF", CENTER_NAME="SUN"), "does not go with the centre, Sun"),
        (files.oem(CENTER_NAME="TITAN"), "line 8: the centre 'TITAN'"),
        (files.oem(TIME_SYSTEM="SCLK"), "line 10: the time system 'SCLK'"),
        (files.oem(REF_FRAME="TEME", REF_FRAME_EPOCH="2020-001T00:00:00"), "REF_FRAME_EPOCH"),
        (files.oem(INTERPOLATION="LAGRANGE", INTERPOLATION_DEGREE=900), "'900' asks"),
        (files.oem().replace("REF_FRAME", "COMMENT"), "has no REF_FRAME"),
        (_with_line_changed(files.oem(), 17, lambda line: line[:-22]), "line 17.* six numbers"),
        (_with_line_changed(files.oem(), 17, lambda line: line[:-22] + " nan"), "line 17: 'nan'"),
        (
            _with_line_changed(files.oem(), 17, lambda line: line.replace("03-01", "02-30")),
            "line 17",
        ),
        (
            _with_line_changed(files.oem(), 17, lambda line: line.replace("2024", "2023")),
            "line 17.* order",
        ),
        (files.oem().rpartition("\n2024")[0][:-4], "cut short"),
        (files.oem_xml()[:-30], "line .* damaged or cut short"),
        (files.oem_xml().replace("<X>", '<X units="m">'), "is in m, but"),
        (files.oem_xml().replace("<oem", "<!DOCTYPE oem []><oem"), "DOCTYPE"),
        (files.horizons("Titan (606)"), r"the centre 'Titan \(606\)'"),
        (files.horizons(frame="FK4/B1950.0"), "the frame 'FK4/B1950.0'"),
        (files.horizons().replace("BODY CENTER", "Palomar"), "the site 'Palomar'"),
        (files.horizons().replace("GEOMETRIC", "LT CORRECTED"), "VEC_CORR=NONE"),
        (files.horizons().partition("$$EOE")[0], "cut short"),
        (_with_line_changed(files.horizons(), 19, lambda line: ""), "line 17.* too few lines"),
        (_with_line_changed(files.horizons(csv=True), 13, lambda line: line[:-30]), "line 13"),
        (files.horizons().replace(" X =", " VX=", 1), "line 15.* not the line of X, Y, Z"),
        (files.horizons().replace(" VX=", " LT=", 1), "line 16.* not the line of VX, VY, VZ"),
        ('{"MEAN_MOTION": 1, "RA_OF_ASC_NODE": ' + "[" * 5000, "orbit has JSON.* 32 levels"),
        (json.dumps({"result": files.horizons()})[:-1] + ', "a": ' + "[" * 5000, "32 levels"),
        ("<oem>" + "<a>" * 5000, "orbit has XML.* 100 levels"),
        (files.stk("TimeFormat JDate"), "is not a Julian date"),
        (files.sp3().replace("3  1  0  5", "4  0  0  5"), "no real date"),
        ("%=SNX 2.02\n", "is a SINEX file"),
        (files.cpf(frame=5), "line 2: the frame '5'"),
        (files.cpf().replace("10 0 ", "10 1 "), "direction flag"),
        (files.cpf()[:-3], "cut short"),
        (files.stk("CoordinateSystem B1950"), "line 5: the frame 'B1950'"),
        (files.stk("CentralBody Ceres"), "the centre 'Ceres'"),
        (files.stk("TimeFormat LCLG"), "the time format 'LCLG'"),
        (files.stk("DistanceUnits Kilometers"), "line 5: 'DistanceUnits Kilometers'"),
        (files.stk("DistanceUnit Furlongs"), "Furlongs"),
        (files.stk().replace("EphemerisTime", "EphemerisLLATime"), "EphemerisLLATimePosVel"),
        (_with_line_changed(files.stk(), 8, lambda line: line[:-23]), "line 8"),
        (files.stk()[:-20], "cut short"),
        ("CCSDS_OPM_VERS = 2.0\n", "is a CCSDS OPM"),
        ("utc,x,y,z\n", "none of the orbit formats"),
        ("<html>Please log in</html>", "HTML page"),
        (gzip.compress(files.oem().encode())[:-40], "truncated or damaged gzip"),
        ("", "empty"),
    ],
    ids=lambda value: "",
)
def test_a_fault_is_named(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text, "E18" if text[:1] == "#" else None)


def test_the_limit_of_size(read, monkeypatch):
    monkeypatch.setattr(orbit_files, "MAX_BYTES", 1000)
    with pytest.raises(ValueError, match="the limit for an orbit file"):
        read(gzip.compress(files.oem().encode()))


def test_the_limits_of_objects_and_segments(read, monkeypatch):
    monkeypatch.setattr(orbit_files, "MAX_OBJECTS", 1)
    with pytest.raises(ValueError, match="orbit has 2 objects, and the limit is 1"):
        read(files.sp3(), "E18")
    monkeypatch.setattr(records, "MAX_SEGMENTS", 1)
    with pytest.raises(ValueError, match="orbit has more than 1 segments"):
        read(files.oem(files.oem_segment(), files.oem_segment(SECONDS + 2000)))


@pytest.mark.parametrize("text", [ONE_SATELLITE, files.oem(), files.cpf(), files.stk()], ids=len)
@pytest.mark.parametrize("is_terminal", [False, True])
def test_a_long_file_shows_its_progress_on_a_terminal(read, monkeypatch, text, is_terminal):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(progress, "BLOCK", 10)
    read(text)
    assert ("Reading" in screen.getvalue()) == is_terminal


def test_open_files_are_read_and_left_open():
    text = files.oem().replace("KEPLER", "KÉPLER")
    for file in (io.StringIO(text), io.BytesIO(gzip.compress(text.encode()))):
        orbit = orbit_files.read_orbit(file)
        assert orbit.name == "KÉPLER"
        assert_allclose(orbit.segments[0].position, kepler(SECONDS)[0], atol=1e-6, rtol=0)
        with pytest.raises(ValueError, match=r"<\w+IO> is empty"):
            orbit_files.read_orbit(file)


@pytest.mark.parametrize("cut", [2, 3, 5, 12, 21])
def test_an_oems_last_state_is_left_out_if_it_has_lost_digits(read, cut):
    with pytest.warns(iau.InputFileWarning, match="orbit seems to be cut short"):
        track = read(files.oem()[:-cut])
    assert_allclose(speeds(track.samples), kepler(SECONDS[:-1])[1], atol=1e-9, rtol=0)


@pytest.mark.parametrize("factor", [0.01, 0.1, 10, -1, 0.93])  # the last is the Earth's rotation
def test_velocities_that_contradict_the_positions_are_left_out(read, factor):
    sp3 = [
        line[:4] + "".join(f"{float(line[at : at + 14]) * factor:14.6f}" for at in (4, 18, 32))
        if line.startswith("V")
        else line
        for line in files.sp3(moving=True, names=("E18",)).split("\n")
    ]
    states = np.vstack(kepler(SECONDS)) * np.repeat([1, factor], 3)[:, None]
    for text, start in (("\n".join(sp3), GPS), (files.stk(states=states), UTC)):
        with pytest.warns(iau.InputFileWarning, match="velocities that contradict its positions"):
            track = read(text)
        assert not track.samples.data.differentials
        assert misses(track, BETWEEN, start)[1] < 1e-3  # m/s, from positions rounded to 1 mm


@pytest.mark.parametrize("step", [1, 60, 300, 900, 3000, 20_000])
def test_right_velocities_are_kept_at_any_step(read, step):
    track = read(files.stk("CoordinateSystem ICRF", seconds=np.arange(20.0) * step))
    assert track.samples.data.differentials


@pytest.mark.parametrize("midnight", ["2024  2 29 24  0", "2024  3  1 24  0", "2024  2 29 23 60"])
def test_sp3_dates_that_roll_over(read, midnight):
    def epoch(minute):
        return f"2024  3  1  0 {minute - 10:2}" if minute > 10 else f"2024  3  0 23 {50 + minute}"

    lines = ONE_SATELLITE.split("\n")
    lines[5:45:2] = [f"*  {epoch(minute)}  0.00000000" for minute in range(20)]
    lines[5] = "*  2024  2 29 23 50  0.00000000"
    lines[25] = f"*  {midnight}  0.00000000"
    assert misses(read("\n".join(lines)), BETWEEN, GPS - 600 * u.s)[0] < 5e-3


@pytest.mark.parametrize("row", list(reference("orbit_files.csv")), ids=lambda row: row["file"])
def test_other_peoples_files_against_erfa(row):
    # The reference has no sub-daily terms, up to 1.5 mas, and is rounded to 1 mm, or 1 m for Ceres.
    distance = np.linalg.norm([row[axis] for axis in "xyz"]) * u.km
    if row["time"] > "2026":
        pytest.importorskip("astropy_iers_data", "0.2026.3")
    limit = 0.9 * u.m if row["frame"] == "bcrs" else 15 * u.cm
    assert residuals.first_state(row) < min(8e-9 * distance, limit)


def test_gmat_wrote_one_orbit_in_two_formats():
    first, second = (
        iau.Trajectory.read(outside(f"orbits/{name}"))
        for name in ("gmat_stk.e", "gmat_eme2000.oem")
    )
    times = second.span[0] + np.arange(30, 21_600, 60) * u.s
    # GMAT's seconds in the first are up to 0.4 us from the dates in the second.
    assert_allclose(metres(first.at(times)), metres(second.at(times)), atol=0.01, rtol=0)


def test_stks_lunar_frames(read):
    for word, frame in (("MeanEarth # ME", iau.MoonME), ("PrincipalAxes_440", iau.MoonPA)):
        track = read(files.stk("CentralBody Moon", f"CoordinateSystem {word}"))
        assert isinstance(track.samples.frame, frame)
    with pytest.warns(iau.AccuracyWarning, match="Before version 9"):
        read(files.stk("CentralBody Moon").replace("v.12", "v.8"))


@pytest.mark.parametrize(("section", "frame"), [("Ecf", "J2000"), ("Eci", "Fixed")])
def test_an_stk_section_that_contradicts_the_frame(read, section, frame):
    text = files.stk(f"CoordinateSystem {frame}")
    with pytest.raises(ValueError, match="contradicts"):
        read(text.replace("EphemerisTime", f"Ephemeris{section}Time"))
