"""``transform`` on orbit files, with OEM as its output, and on tables that name their frame."""

from pathlib import Path

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ITRS, EarthLocation
from astropy.table import Table
from astropy.time import Time
from numpy.testing import assert_allclose

import astropy_iau2000 as iau
from tests.helpers import columns, outside, reference
from tests.orbits import kepler as files
from tests.orbits.element_sets import EPOCH, FALLING, tle
from tests.orbits.kepler import SECONDS, START, kepler, metres, misses, speeds

from .samples import ORBIT, positions, write

GPS = Time("2024-03-01T00:00:19", scale="tai")
FILES = sorted({*reference("orbit_files.csv")["file"], *reference("spk_states.csv")["file"]})


def test_an_sp3_needs_only_the_target(cli):
    run = cli(f"transform {write('a', files.sp3(moving=True))} --to gcrs2000")
    table, expected = run.table, files.sampled(SECONDS, frame=ITRS, start=GPS)
    expected = expected.transform_to(iau.GCRS2000(obstime=expected.obstime))
    assert run.err == ""
    assert table.colnames == ["object", "time", "x", "y", "z", "v_x", "v_y", "v_z"]
    assert list(table["object"]) == ["E18"] * 20 + ["G05"] * 20
    assert abs(table["time"][20:] - expected.obstime).max() < 1 * u.ns
    assert_allclose(positions(table)[:, 20:] * -1e3, metres(expected), atol=1e-3, rtol=0)
    assert_allclose(
        columns(table, "v_x", "v_y", "v_z")[:, :20] * 1e3, speeds(expected), atol=1e-6, rtol=0
    )
    assert (table.meta["from_frame"], table.meta["frame"]) == ("itrs", "gcrs2000")


@pytest.mark.parametrize("source", ["a", "b.ecsv", "b.fits"])
def test_one_object_at_other_times_from_the_file_or_its_table(cli, source):
    cli(f"transform {write('a', files.sp3())} --to itrs -o b.ecsv")
    cli("transform a --to itrs -o b.fits")
    chosen = f"transform {source} --to itrs --object g05 --start 2024-03-01T00:02:00Z"
    table = cli(f"{chosen} --stop 2024-03-01T00:10 --step 1.5min").table
    seconds = 138 + 90 * np.arange(6)  # GPS time is 18 s ahead of UTC
    assert_allclose((table["time"] - GPS).sec, seconds, atol=1e-9, rtol=0)
    assert_allclose(positions(table) * -1e3, kepler(seconds)[0], atol=2e-3, rtol=0)
    assert_allclose(positions(cli(chosen).table) * -1e3, kepler(SECONDS[3:])[0], atol=1e-3, rtol=0)


def test_times_in_a_gap_are_left_out_with_a_word(cli):
    write("a", files.oem(files.oem_segment(), files.oem_segment(SECONDS + 1500)))
    run = cli("transform a --to gcrs2000 --step 100")
    assert len(run.table) == 24
    assert "3 rows are left out" in run.err


@pytest.mark.parametrize("step", ["", "--step 20"])
@pytest.mark.parametrize("frame", ["gcrs2000", "eme2000", "itrs", "teme", "bcrs", "lcrs", "moonme"])
def test_an_oem_reads_back_with_its_segments(cli, frame, step):
    later = SECONDS + 1140
    kicked = np.vstack(kepler(later)) + np.outer(np.eye(6, 1), 5 * SECONDS) + 5 * np.eye(6, 1, -3)
    write("a", files.oem(files.oem_segment(), files.oem_segment(later, kicked)))
    assert cli(f"transform a --to {frame} -o b.oem {step}").status == 0
    track, time = iau.Trajectory.read("b.oem", "2024-001A"), START + [1110, 1150] * u.s
    assert track.samples.frame.name == frame
    expected = metres(iau.Trajectory.read("a").at(time))
    assert_allclose(metres(track.at(time).transform_to("gcrs2000")), expected, atol=3e-3, rtol=0)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--step 50", [[0, 2280], [3000, 4140]]),
        ("--step 60", [[0, 2280], [3000, 4140]]),
        ("--step 70 --start 2024-03-01T00:05 --stop 2024-03-01T00:25 --scale tt", [[300, 1490]]),
        ("--step 60 --start 2024-03-01T00:19 --stop 2024-03-01T00:38 --scale tt", [[1140, 2280]]),
    ],
)
def test_a_resampled_oem_has_no_holes_between_its_segments(cli, options, expected):
    write("a", files.oem(*(files.oem_segment(SECONDS + start) for start in (0, 1140, 3000))))
    assert cli(f"transform a --to gcrs2000 -o b.oem {options}").status == 0
    track = iau.Trajectory.read("b.oem")
    assert_allclose((track.intervals - START).sec, expected, atol=1e-6, rtol=0)
    assert misses(track, np.arange(1140, 1490, 7))[0] < 1e-3


def test_a_ground_track_and_the_angles_from_a_site(cli):
    points = EarthLocation.from_geodetic([10, -170.5], [45, -89], [400, 36_000] * u.km)
    rows = [
        f"2024-03-01T00:00,{','.join(map(str, point.value.tolist()))}" for point in points.to(u.km)
    ]
    write("a.csv", "\n".join(["utc,x_km,y_km,z_km", *rows, "2024-03-01T00:01,,1,2", ""]))
    ground = cli("transform a.csv --from itrs --to Geodetic").table
    assert ground.colnames == ["utc", "lon", "lat", "height"]
    assert [ground[name].unit for name in ground.colnames[1:]] == [u.deg, u.deg, u.km]
    expected = [[10, -170.5], [45, -89], [400, 36_000]]
    assert_allclose(columns(ground[:2], "lon", "lat", "height"), expected, atol=1e-6, rtol=0)
    sky = cli("transform a.csv --from itrs --to altaz --site 10,45,0").table
    assert sky.colnames == ["utc", "x", "y", "z", "alt", "az", "distance"]
    assert (sky["alt"][0], sky["distance"][0]) == pytest.approx((90, 400), abs=1e-4)  # aberration
    assert sky["az"][1] == pytest.approx(180, abs=0.02)  # just beyond the south pole
    assert ground["lat"].mask[2]
    assert sky["alt"].mask[2]
    sky = cli("transform a.csv --from itrs --to hadec --site 10,45,0").table
    assert (sky["ha"][0], sky["dec"][0]) == pytest.approx((0, 45), abs=1e-4)


def test_a_catalogue_leaves_out_what_has_decayed(cli):
    api = pytest.importorskip("sgp4.api")
    sets = [tle(1), FALLING, tle(3, day=60.5), tle(3, 14.0, day=63.0)]
    write("a", "".join(f"{one}\n{two}\n" for one, two in sets))
    assert list(cli("transform a --to teme").table["object"]) == ["1", "90001", "3", "3"]
    run = cli("transform a --to teme --start 2024-03-01T00:00 --stop 2024-03-08T00:00 --step 1d")
    assert list(run.table["object"]) == ["1"] * 8 + ["90001"] + ["3"] * 8
    assert "7 rows are left out" in run.err
    for row, lines, days in ((7, sets[0], 7), (8, FALLING, 0), (9, sets[2], 0), (10, sets[3], 1)):
        expected = api.Satrec.twoline2rv(*lines).sgp4(EPOCH.jd, days)[1]
        assert_allclose(positions(run.table)[:, row], expected, atol=1e-6, rtol=0)


def test_a_wrong_checksum_may_be_accepted(cli):
    pytest.importorskip("sgp4")
    one, two = tle()
    write("a", f"{one}\n{two[:-1]}{(int(two[-1]) + 1) % 10}\n")
    assert "--ignore-checksums" in cli("transform a --to teme").error
    assert len(cli("transform a --to teme --ignore-checksums").table) == 1


def test_an_independent_reader_accepts_the_oem(cli):
    oem = pytest.importorskip("oem")
    write("a", files.sp3(frame="GCRF"))
    Path("b.oem").write_text(cli("transform a --to gcrs2000 --object E18 --format oem").out)
    (segment,) = oem.OrbitEphemerisMessage.open("b.oem")
    keys = ("OBJECT_NAME", "CENTER_NAME", "REF_FRAME", "TIME_SYSTEM")
    assert [segment.metadata[key] for key in keys] == ["E18", "EARTH", "GCRF", "TAI"]
    state = segment(GPS + 500 * u.s)
    assert_allclose(
        np.array([state.position, state.velocity]) * 1e3, kepler(500), atol=0.02, rtol=0
    )


def test_an_oem_keeps_useable_times_and_is_in_order_where_segments_overlap(cli):
    keys = "USEABLE_START_TIME", "USEABLE_STOP_TIME"
    usable = dict(zip(keys, files.labels([430, 710]), strict=True))
    write("a", files.oem(files.oem_segment(), files.oem_segment(SECONDS[5:15] + 7, **usable)))
    assert cli("transform a --to gcrs2000 -o b.oem").err == ""
    track = iau.Trajectory.read("b.oem")
    assert_allclose((track.intervals - START).sec, [[0, 1140]], atol=1e-6, rtol=0)
    assert misses(track, np.arange(0, 1141, 5))[0] < 1e-4
    segments = pytest.importorskip("oem").OrbitEphemerisMessage.open("b.oem")
    starts = [(segment.useable_start_time - START).sec for segment in segments]
    assert_allclose(starts, [0, 430, 710], atol=2e-6, rtol=0)


def test_gmats_other_coordinate_systems(cli):
    def report(system, more=""):
        names = "   ".join(f"Sat.{system}.{axis}" for axis in "XYZ")
        row = "01 Mar 2024 00:00:00.000  0 42164 0" + " 1 2 3" * bool(more)
        return write("a", f"Sat.UTCGregorian   {names}{more}\n{row}\n")

    table = cli(f"transform {report('EarthMJ2000Ec')} --to eme2000").table
    expected = [0, 42164 * 0.917482062076895741, 42164 * 0.397777155914121383]  # GMAT's own matrix
    assert_allclose(positions(table)[:, 0], expected, atol=1e-6, rtol=0)
    assert cli(f"transform {report('LunaICRF')} --to bcrs").table.meta["from_frame"] == "lcrs"
    for system in ("LunaMJ2000Eq", "SunICRF", "MarsInertial"):
        assert system in cli(f"transform {report(system)} --from eme2000 --to itrs").error
    mixed = report("EarthMJ2000Ec", "  Sat.VX  Sat.VY  Sat.VZ")
    assert "two of GMAT's" in cli(f"transform {mixed} --to itrs").error


def test_a_table_becomes_an_oem_and_its_name_stays_one_line(cli):
    table = Table(np.vstack(kepler(SECONDS)).T[:, :3], names=["x_m", "y_m", "z_m"])
    table["tt"] = files.labels(SECONDS)
    table.write("a.csv")
    cli("transform a.csv --from gcrs2000 --to gcrs2000 -o b.oem --object", "Å\nMETA_STOP")
    track = iau.Trajectory.read("b.oem")
    assert track.name == "? META_STOP"
    assert max(misses(track, [30, 700])) < 1e-4


def test_element_sets_give_their_epoch_or_a_day(cli):
    pytest.importorskip("sgp4")
    from tests.orbits.test_sgp4 import LATER, STATE, TLE

    assert len(cli(f"transform {write('a', TLE)} --to itrs").table) == 1
    table = cli(f"transform a --to teme --step 1h --start {LATER.isot[:-4]}.733568").table
    assert len(table) == 25
    assert_allclose(positions(table)[:, 0], STATE[0], atol=2e-8, rtol=0)


@pytest.mark.parametrize("name", FILES)
def test_other_peoples_files_need_only_the_target(cli, name):
    if name.endswith(".bsp"):
        pytest.importorskip("spiceypy")
    run = cli("transform --to gcrs2000 -o a.fits", outside(f"orbits/{name}"))
    assert run.status == 0
    older = name == "horizons_ceres_ssb_icrf.txt"  # from DE431's barycentre
    assert ("warning" in run.err, "another ephemeris" in run.err) == (older, older)


@pytest.mark.parametrize(
    ("column", "stamps"),
    [
        ("UTCGregorian", ["29 Feb 2024 23:58:50.816", "01 Mar 2024 11:58:50.816"]),
        ("TAIModJulian", [f"{day - 32.184 / 86400:.11f}" for day in (30370.5, 30371)]),
        ("A1Gregorian", ["29 Feb 2024 23:59:27.8503817", "01 Mar 2024 11:59:27.8503817"]),
    ],
)
def test_a_gmat_report_is_a_table(cli, column, stamps):
    head = f"Sat.{column}   Sat.X   Sat.Y   Sat.Z   Sat.Earth.ECC  \n"
    write("a", "".join(f"{head}{stamp}   7000.0   10   -20   0.01  \n" for stamp in stamps))
    table = cli("transform a --to itrs").table
    given = iau.EME2000(x=7000 * u.km, y=10 * u.km, z=-20 * u.km)
    expected = given.transform_to(ITRS(obstime=START + [0, 12] * u.hour))
    assert_allclose(positions(table) * 1e3, metres(expected), atol=1e-3, rtol=0)  # a count's 1 us
    assert list(table["Sat.Earth.ECC"]) == [0.01, 0.01]
    assert "EARTHMJ2000EQ, not itrs" in cli("transform a --from itrs --to teme").error


def _named(pattern):
    return ORBIT.replace("x_km,y_km,z_km", ",".join(pattern.format(axis) for axis in "xyz"))


@pytest.mark.parametrize(
    ("pattern", "wrong", "right"),
    [
        ("{}_ecef_km", "gcrs2000", "itrs"),
        ("ITRF2014_{} [km]", "tirs", "itrs"),
        ("{}_teme_km", "eme2000", "teme"),
        ("{}_gcrf_km", "cirs2000", "gcrs2000"),
        ("{}_eme2000_km", "gcrs2000", "eme2000"),
        ("{}_eci_km", "itrs", "gcrs2000"),
        ("{}_j2000_km", "teme", "gcrs2000"),
    ],
)
def test_a_columns_frame_is_not_contradicted(cli, pattern, wrong, right):
    write("a.csv", _named(pattern))
    assert (
        f"not {wrong}. Give --from {right}"
        in cli(f"transform a.csv --from {wrong} --to itrs").error
    )
    given, implied = (cli(f"transform a.csv --to tirs {end}") for end in (f"--from {right}", ""))
    if "eci" in pattern or "j2000" in pattern:
        assert "does not say which frame" in implied.error
    else:
        assert_allclose(positions(implied.table), positions(given.table), rtol=0)


def test_other_ways_of_naming_a_frame(cli):
    write("a.csv", _named("sat {} ECEF [km]"))
    names = ",".join(f"sat {axis} ECEF [km]" for axis in "xyz")
    assert "ECEF" in cli("transform a.csv --from teme --to itrs --position-columns", names).error
    write("a.csv", "utc,x_ecef,y_ecef,z_ecef,vx_eci,vy_eci,vz_eci\n2024-03-01T00:00,7e3,0,0,0,7,0")
    assert "two frames" in cli("transform a.csv --to teme --unit km --velocity-unit km/s").error
    table = Table.read(ORBIT, format="ascii.csv")
    table.meta["REF_FRAME"] = "TEME"
    table.write("a.ecsv")
    assert "REF_FRAME says TEME" in cli("transform a.ecsv --from itrs --to gcrs2000").error


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--to teme --from gcrs2000", "is in itrs, not gcrs2000. Drop --from"),
        ("--to teme --scale utc", "Drop --scale"),
        ("--to teme --unit m", "--unit is for tables"),
        ("--to teme --object E19", "it has E18, G05. Choose one with --object"),
        ("--to teme -o b.oem", "An OEM holds one object"),
        ("--to fk5 -o b.oem", "cannot be in fk5"),
        ("--to teme -o b.oem --format csv", "Drop --format"),
        ("--to teme --step 0", "not a step forwards"),
        ("--to teme --step 1e-5", "the limit is"),
        ("--to teme --max-gap 0", "more than zero"),
        ("--to teme --start soon", "--start: 'soon'"),
        ("--to teme --start 2025-01-01T00:00", "no state at the times"),
        ("--to teme --start 2024-03-02T00:00 --stop 2024-03-01T00:00", "Exchange"),
    ],
)
def test_refused_options(cli, options, message):
    assert message in cli(f"transform {write('a', files.sp3())} {options}").error
    assert not Path("b.oem").exists()
