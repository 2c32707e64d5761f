"""``iau2000 photons``, against the delays of a craft whose place is known exactly."""

import lzma
from pathlib import Path

import pytest
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.time import Time

import astropy_iau2000 as iau
from astropy_iau2000._photons.delays import PhotonDelays

from ..photons import made_up
from ..photons.made_up import SAMPLES, TIMES, arrival, events, opened, orbit, write

USUAL = "photons pulsar.evt --orbit craft.orb -o out.evt"


@pytest.fixture(autouse=True)
def _files(cli):
    write("pulsar.evt", events()), write("craft.orb", orbit())


def assert_corrected(run, source=made_up.CRAB):
    assert (run.status, run.out) == (0, ""), run.err
    # The last digits of a count of a million seconds.
    assert abs(opened("out.evt")[1].data["TIME"] - arrival(TIMES, source)).max() < 5e-10


def test_the_examples(run_examples):
    write("run.fits", events(TELESCOP="MAGIC"))
    assert "RA_OBJ and DEC_OBJ" in run_examples("photons")[0].err


def test_the_options_prevail_over_the_header(cli):
    Path("out.evt").write_text("an earlier result")
    assert_corrected(cli(f"{USUAL} --ra 200 --dec -10:30:00"), SkyCoord(200, -10.5, unit="deg"))
    assert opened("out.evt")[1].header["DEC_OBJ"] == -10.5


def test_a_site_by_option_or_by_header(cli):
    write("run.fits", events(TELESCOP="NEW", GEOLON=16.5, GEOLAT=-23.3, ALTITUDE=1835.0))
    assert "by the header's GEOLON" in cli("photons run.fits -o a.fits").err
    assert cli("photons run.fits --site 16.5,-23.3,1835 -o b.fits").status == 0
    times = opened("a.fits")[1].data["TIME"]
    assert times.tolist() == opened("b.fits")[1].data["TIME"].tolist()
    site = EarthLocation.from_geodetic(16.5, -23.3, 1835)
    time = Time(made_up.MJDREF[0], made_up.MJDREF[1] + TIMES / 86400, format="mjd", scale="tt")
    delays = iau.barycentric_delays(made_up.CRAB, time, site).total.value
    assert abs(times - TIMES - delays).max() < 5e-10  # the count's last digits


def test_files_packed_by_xz(cli):
    for file in map(Path, ("pulsar.evt", "craft.orb")):
        file.write_bytes(lzma.compress(file.read_bytes()))
    assert_corrected(cli(USUAL))


def test_several_orbit_files(cli):
    for name, part in zip(
        ("a", "b", "\u00e9"), (SAMPLES[:30], SAMPLES[30:60], SAMPLES[60:]), strict=True
    ):
        write(name, orbit(part))
    Path("list").write_bytes("\ufeffb\r\n\r\n# the last\r\n\u00e9\r\n".encode())
    assert_corrected(cli("photons --orbit a --orbit @list pulsar.evt -o out.evt"))


def test_an_orbit_in_another_format(cli):
    day, fraction = made_up.MJDREF
    dates = Time(day, fraction + SAMPLES / 86400, format="mjd", scale="tt", precision=9).isot
    position, velocity = (part.T / 1e3 for part in made_up.circle(SAMPLES))
    rows = [
        " ".join(map(str, [d, *p, *v])) for d, p, v in zip(dates, position, velocity, strict=True)
    ]
    head = (
        "CCSDS_OEM_VERS = 2.0\nCREATION_DATE = 2024-01-01T00:00:00\nORIGINATOR = TEST\nMETA_START\n"
        "OBJECT_NAME = ISS\nOBJECT_ID = 1998-067A\nCENTER_NAME = EARTH\nREF_FRAME = GCRF\n"
        f"TIME_SYSTEM = TT\nSTART_TIME = {dates[0]}\nSTOP_TIME = {dates[-1]}\nMETA_STOP\n"
    )
    Path("craft.orb").write_text(head + "\n".join(rows))
    assert_corrected(cli(USUAL))


def test_a_clock_file_that_is_due_is_one_line(cli):
    write("pulsar.evt", events(CLOCKAPP=False))
    assert cli(USUAL).err.count("iau2000: warning: The header says that a clock correction") == 1


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"{USUAL} --site kpno", "not allowed with"),
        (f"{USUAL} --ra 10", "both --ra and --dec"),
        (f"{USUAL} --parallax 3", "--parallax needs the position"),
        (f"{USUAL} -o pulsar.evt", "is an input"),
        (f"{USUAL} -o craft.orb", "is an input"),
        (f"{USUAL} -o -", "standard output"),
        (f"{USUAL} -o nowhere/out.evt", "folder does not exist"),
        ("photons pulsar.evt -o out.evt", "--orbit"),
        ("photons pulsar.evt --orbit missing -o out.evt", "missing does not exist"),
        ("photons pulsar.evt --orbit pulsar.evt -o out.evt", "no table of positions"),
    ],
)
def test_refusals(cli, command, message):
    assert message in cli(command).error
    assert len(list(Path().iterdir())) == 2


def test_an_interrupted_run_leaves_nothing(cli, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(PhotonDelays, "of_events", interrupt)
    assert cli(USUAL).status == 130
    assert len(list(Path().iterdir())) == 2
