"""Event files of every shape, against the delays of a craft whose place is known exactly."""

import bz2
import gzip
import lzma
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.io import fits
from astropy.time import Time
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import astropy_iau2000 as iau
from astropy_iau2000._formats.events import cards, stream

from .made_up import (
    CLOCK,
    CRAB,
    MJDREF,
    SAMPLES,
    START,
    TIMES,
    arrival,
    circle,
    corrected,
    events,
    intervals,
    opened,
    orbit,
    table,
    write,
)

ROUNDING = 5e-10  # s: some last digits of a count of a million seconds
AT_THE_GEOCENTRE = np.zeros((3, 1))


def assert_close(found, expected, limit=ROUNDING):
    np.testing.assert_allclose(found, expected, rtol=0, atol=limit)


def awkward_columns():
    ragged = np.array([np.arange(n, dtype="i2") for n in (3, 0, 1, 5)], dtype=object)
    return [
        fits.Column("FLAGS", "11X", array=np.eye(4, 11, dtype=bool)),
        fits.Column("TRACK", "PI()", array=ragged),
        fits.Column("PI", "I", bzero=32768, array=np.array([0, 1, 40000, 65535], "u2")),
        fits.Column("NAME", "3A", array=["a", "", "c d", "e"]),
        fits.Column("ENERGY", "E", array=[np.nan, -0.0, np.inf, 1]),
    ]


def raw_hdus(name):
    content = Path(name).read_bytes()
    with fits.open(name) as hdus:
        places = [hdus.fileinfo(index) for index in range(len(hdus))]
    return [content[place["hdrLoc"] : place["datLoc"] + place["datSpan"]] for place in places]


@pytest.mark.parametrize("rows_at_once", [3, 100])
def test_times_change_and_nothing_else(rows_at_once, monkeypatch):
    monkeypatch.setattr(stream, "_ROWS_AT_ONCE", rows_at_once)
    pixels = [("TIME", "D", "s", TIMES[:2]), ("TIME_STOP", "D", "s", TIMES[2:])]
    hdus = corrected(
        events(TIMES, *awkward_columns(), TIMEZERO=-1.0, TIMEPIXR=0.0, TIMEDEL=1.0),
        fits.ImageHDU(np.arange(7, dtype="i2")),
        intervals(TIMEZERO=-1.0),
        intervals(TIMES[:2], TIMES[2:], "STDGTI07", TIMEZERO=2.5),
        table("BADPIX", pixels, CLOCK | {"TIMEZERO": 0.0}),
        table("BANDS", [("START", "J", "", [1]), ("STOP", "J", "", [5])], {}),
        fits.TableHDU.from_columns([fits.Column("NOTE", "A4", array=["text"])]),
    )
    assert_close(hdus[1].data["TIME"], arrival(TIMES - 1))
    assert_close(list(hdus[3].data[0]), arrival([START + 49, START + 2899]))
    assert_close(np.r_[hdus[4].data["START"], hdus[4].data["STOP"]], arrival(TIMES + 2.5))
    assert_close(np.r_[hdus[5].data["TIME"], hdus[5].data["TIME_STOP"]], arrival(TIMES))
    before, after = raw_hdus("in.evt"), raw_hdus("out.evt")
    assert [old == new for old, new in zip(before, after, strict=True)] == [1, 0, 1, 0, 0, 0, 1, 1]
    old, new = (np.frombuffer(raw[1][-2880:], np.uint8) for raw in (before, after))
    assert set(np.flatnonzero(old != new) % hdus[1].header["NAXIS1"]) <= set(range(2, 10))
    assert hdus[1].data["TRACK"][3].tolist() == [0, 1, 2, 3, 4]


def test_every_header_with_times_is_rewritten():
    derived = {"TELAPSE": 3000.0, "MJD__OBS": 0.0, "TIME__END": "", "TLMAX2": START + 2900}
    hdus = corrected(
        events(TIMEZERO=1.0, TSTOP=START + 2900, RADESYS="FK5", TLMIN2=0.0, **derived),
        table("GTI", [("START", "D", "", TIMES), ("STOP", "D", "", TIMES)], {"TIMEZERO": 1.0}),
        primary={"TSTART": START, "TSTOP": START + 2900},
    )
    bounds = arrival([START + 1, START + 2901])
    dates = Time(MJDREF[0], MJDREF[1] + bounds / 86400, format="mjd", scale="tdb")
    expected = {
        **{"TIMESYS": "TDB", "TIMEREF": "SOLARSYSTEM", "TREFPOS": "BARYCENTER", "TIMEZERO": 0},
        **{"TREFDIR": "RA_OBJ,DEC_OBJ", "RA_OBJ": CRAB.ra.deg, "DEC_OBJ": CRAB.dec.deg},
        **{"RADECSYS": "ICRS", "PLEPHEM": "JPL-DE440", "MJDREFI": MJDREF[0], "MJDREFF": MJDREF[1]},
        **{"DATE-OBS": dates[0].isot, "DATE-END": dates[1].isot},
    }
    for hdu in hdus:
        assert {key: hdu.header[key] for key in expected} == expected
        assert_close([hdu.header["TSTART"], hdu.header["TSTOP"]], bounds)
        assert "craft.orb" in str(hdu.header["HISTORY"])
        assert hdu.verify_checksum() == hdu.verify_datasum() == 1
    header = hdus[1].header
    assert_close(header["TELAPSE"], 100 + np.diff(bounds)[0])
    assert_close(header["MJD-OBS"], dates[0].mjd, 2e-11)
    assert_close([header["TLMIN2"], header["TLMAX2"]], [0, bounds[1]])
    assert (header["TIME-END"], header["RADESYS"]) == (dates[1].isot[11:19], "ICRS")


@pytest.mark.parametrize(
    ("ahead", "header"),
    [
        (32.184, {"TIMESYS": "TAI"}),
        (51.184, {"TIMESYS": "GPS"}),
        (69.184, {"TIMESYS": "UTC"}),
        (3.25, {"TIMEZERI": 3, "TIMEZERF": 0.25}),
        (3.25, {"TIMEZERO": 0.0, "TIMEOFFS": 3.25}),
        (0, {"MJDREFI": None, "MJDREFF": None, "JDREFI": 2460000, "JDREFF": 0.5 + MJDREF[1]}),
        (0, {"MJDREFI": None, "MJDREFF": None, "MJDREF": sum(MJDREF)}),
    ],
)
def test_other_time_keywords(ahead, header):
    hdu = corrected(events(TSTOP=START + 2000, **header))[1]
    assert_close(hdu.data["TIME"], arrival(TIMES + ahead))
    assert_close(hdu.header["TSTART"], arrival(START + ahead))
    assert not any(hdu.header.get(key) for key in ("TIMEZERI", "TIMEZERF", "TIMEOFFS"))


def test_a_count_of_days():
    days = {"TIMEUNIT": "d", "TIMEZERO": 1e-4, "TSTART": START / 86400, "TSTOP": None}
    hdus = corrected(events(TIMES / 86400, unit="", **days), intervals(TIMEZERO=0.0))
    assert_close(hdus[1].data["TIME"] * 86400, arrival(TIMES + 8.64))
    assert_close(hdus[1].header["TSTART"] * 86400, arrival(START + 8.64))
    assert_close(hdus[2].data["START"], arrival(START + 50))
    assert_close(hdus[2].header["TSTART"] * 86400, arrival(START + 8.64))


def test_a_light_curve_that_counts_from_its_start():
    hdu = corrected(events(TIMES - START, TIMEZERO=START))[1]
    assert_close(hdu.data["TIME"], arrival(TIMES))
    assert_close(hdu.header["TSTART"], arrival(START))


@pytest.mark.parametrize("form", "DJK")
def test_scaled_times(form):
    ticks = (TIMES - START) * 8
    hdu = events(ticks, *awkward_columns(), form=form)
    write("in.evt", hdu)
    with fits.open("in.evt", "update", do_not_scale_image_data=True) as hdus:
        hdus[1].header.update(TSCAL2=0.125, TZERO2=START)
    iau.barycentre_events("in.evt", write("craft.orb", orbit()), "out.evt")
    data = opened("out.evt")[1].data
    assert_close(data["TIME"], arrival(TIMES))
    assert data["TRACK"][0].tolist() == [0, 1, 2]
    assert data["PI"].tolist() == [0, 1, 40000, 65535]


def test_single_precision_is_widened():
    with pytest.warns(iau.AccuracyWarning, match="single precision.* 0.062 s"):
        hdu = corrected(events(TIMES, *awkward_columns(), form="E"))[1]
    assert_close(hdu.data["TIME"], arrival(TIMES))


def test_nulls_and_open_ends_stay():
    with pytest.warns(iau.AccuracyWarning, match="no time .1 in all"):
        hdus = corrected(events([TIMES[0], np.nan]), intervals(stops=[1e300], TSTOP=1e11))
    assert_close(hdus[1].data["TIME"], [*arrival(TIMES[0]), np.nan])
    assert (hdus[2].data["STOP"], hdus[2].header["TSTOP"]) == (1e300, 1e11)


def test_empty_tables():
    hdus = corrected(events([]), intervals([], []))
    assert [len(hdu.data) for hdu in hdus[1:]] == [0, 0]
    assert_close(hdus[2].header["TSTART"], arrival(START))


@pytest.mark.parametrize(("suffix", "packer"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_packed_files(suffix, packer):
    for name, hdu in (("in", events()), ("craft", orbit())):
        Path(name).write_bytes(packer.compress(Path(write("plain", hdu)).read_bytes()))
    iau.barycentre_events("in", "craft", f"out.evt.{suffix}")
    Path("out.evt").write_bytes(packer.decompress(Path(f"out.evt.{suffix}").read_bytes()))
    assert_close(opened("out.evt")[1].data["TIME"], arrival(TIMES))


@pytest.mark.parametrize("origin", [{"MJDREF": 57753.5}, {"DATEREF": "2016-12-31T12:00:00.5"}])
def test_an_origin_in_utc_on_the_day_of_a_leap_second(origin):
    header = {"TIMESYS": "UTC", "TIMEREF": "GEOCENTRIC", "MJDREFI": None, "MJDREFF": None}
    write("in.evt", events(np.array([10.0]), TSTART=None, TSTOP=None, **header, **origin))
    iau.barycentre_events("in.evt", None, "out.evt")
    seen = Time(57753.5, format="mjd", scale="utc") + 10 * u.s
    expected = iau.barycentric_time(CRAB, seen, "earth", scale="tdb")
    zero = Time("2016-12-31T12:00:00.5" if "DATEREF" in origin else "2016-12-31 12:00", scale="tdb")
    assert_close(opened("out.evt")[1].data["TIME"], (expected - zero).sec)


def test_geocentric_times_need_no_orbit():
    iau.barycentre_events(write("in.evt", events(TIMEREF="GEOCENTRIC")), None, "out.evt")
    assert_close(opened("out.evt")[1].data["TIME"], arrival(TIMES, position=AT_THE_GEOCENTRE))


def test_a_site_and_a_moving_source():
    site = EarthLocation.from_geodetic(-17.89, 28.76, 2200)
    motion = {"pm_ra_cosdec": 121 * u.mas / u.yr, "pm_dec": -71 * u.mas / u.yr}
    star = SkyCoord(69.3 * u.deg, -47.25 * u.deg, 157 * u.pc, obstime="J2000", **motion)
    hdu = corrected(events(TELESCOP="MAGIC", RA_OBJ=69.0, DEC_OBJ=-47.0), craft=site, source=star)[
        1
    ]
    time = Time(MJDREF[0], MJDREF[1] + TIMES / 86400, format="mjd", scale="tt")
    assert_close(hdu.data["TIME"] - TIMES, iau.barycentric_delays(star, time, site).total.value)
    assert hdu.header["RA_OBJ"] == 69.3
    assert "distance 157 pc, pm_ra_cosdec 121 mas / yr" in " ".join(hdu.header["HISTORY"])


def test_intervals_may_reach_beyond_the_orbit():
    ends = SAMPLES[-1] + np.array([0.01, 60, 300, 601, 1e5])
    with pytest.warns(iau.AccuracyWarning, match="values of STOP lie outside .* 0.023 s"):
        found = corrected(events(), intervals(np.full(5, START), ends))[2].data["STOP"]
    assert np.all(abs(found - arrival(ends)) < [1e-6, 3e-3, 0.013, 0.024, 0.024])
    assert_close(found[3:], arrival(ends[3:], position=AT_THE_GEOCENTRE))


@pytest.mark.parametrize(
    ("header", "warning"),
    [
        ({"TELESCOP": "NuSTAR", "CLOCKAPP": False}, "NuSTAR's clock file.* tens of milliseconds"),
        ({"TELESCOP": "NuSTAR", "CLOCKAPP": True}, ""),
        ({"TELESCOP": "SWIFT", "CLOCKAPP": False}, "Swift's clock file.* 40 s"),
        ({"TELESCOP": "XTE", "TIERABSO": 1e-4}, "tdc.dat.* 0.1 ms"),
        ({"TELESCOP": "XTE", "TIERABSO": 5e-6}, ""),
        ({"TELESCOP": "GLAST", "CLOCKAPP": False}, ""),
        ({"TELESCOP": "GLAST", "GPS_OUT": True}, "GPS_OUT"),
        ({"TELESCOP": "NEW", "CLOCKAPP": False, "TIERABSO": 0.5}, "CLOCKAPP = F.* 0.5 s"),
        ({"RA_OBJ": 0.0, "DEC_OBJ": 0.0, "RA_NOM": 1.0, "DEC_NOM": 2.0}, "pointed .RA_NOM"),
        ({"RA_OBJ": None, "RA_TARG": 1.0, "DEC_TARG": 2.0, "RA_NOM": 1.0, "DEC_NOM": 2.0}, ""),
    ],
)
def test_the_header_decides_the_warning(header, warning):
    craft = write("craft.orb", orbit(TELESCOP=header.get("TELESCOP", "NICER"), EQUINOX=2000.0))
    if warning:
        with pytest.warns(iau.AccuracyWarning, match=warning) as caught:
            corrected(events(**header), craft=craft)
        assert len(caught) == 1
    else:
        corrected(events(**header), craft=craft)


def test_doubtful_tables_are_named_in_one_warning():
    stray = table("NOTES", [("TIME", "D", "s", [1.0])], {})
    header = {"TIMESYS": "UTC", "MJDREFI": 57000, "TSTART": None, "TSTOP": None}
    late = TIMES + 3000 * 86400
    with pytest.warns(iau.AccuracyWarning, match="NOTES.*not corrected.*2 s out.*no TIMEZERO") as w:
        hdus = corrected(events(late, TIMEZERO=1.0, **header), intervals(), stray)
    assert len(w) == 1
    assert hdus["NOTES"].data["TIME"] == 1


@pytest.mark.parametrize(
    ("hdu", "message"),
    [
        (events(TIMESYS="TDB"), "already barycentred"),
        (events(TIMEREF="SOLARSYSTEM"), "already barycentred"),
        (events(TREFPOS="HELIOCENTER"), "already reduced to the Sun"),
        (events(TREFPOS="MARS"), "TREFPOS = 'MARS'"),
        (events(TIMESYS="TCG"), "must be in TT"),
        (events(TIMESYS="1993.0"), "not a known time scale"),
        (events(TIMESYS=None), "no TIMESYS"),
        (events(MJDREFI=None), "no MJDREF"),
        (events(TIMEUNIT="m"), "not a unit of time"),
        (events(TIMEZERO="soon"), "TIMEZERO = 'soon' is not a number"),
        (events(["noon"], form="4A"), "not a plain count"),
        (events(TCRVL2=5.0), "not a plain count"),
        (events(RA_OBJ=None), "names no source"),
        (events(RA_OBJ=None, DSTYP1="POS(RA,DEC)", DSVAL1="CIRCLE(7.6,-4.8,2)"), "7.6, -4.8"),
        (events(DEC_OBJ=91.0), "no position"),
        (events(RADECSYS="FK4"), "not J2000"),
        (events(TELESCOP="IXPE"), "from IXPE, but the orbit is that of NICER"),
        (events([START, START + 3000.01]), r"row 2, at 2023-03-08T14:37:49.194 TT, is outside"),
        (events([START - 0.01]), "outside the orbit, which runs from 2023-03-08T13:47:49.184"),
        (events([1e300]), "outside the orbit"),
        (events([START + 1000]), "in a gap of the orbit, from 2023-03-08T13:57:19.184"),
        (table("SPECTRUM", [("COUNTS", "J", "", [1])], CLOCK), "no table with a column TIME"),
        (fits.TableHDU.from_columns([fits.Column("TIME", "F9.1", array=[1.0])]), "ASCII"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_write_nothing(hdu, message):
    craft = write("craft.orb", orbit(np.delete(SAMPLES, range(20, 38))))
    with pytest.raises(ValueError, match=message):
        corrected(hdu, craft=craft)
    assert sorted(path.name for path in Path().iterdir()) == ["craft.orb", "in.evt"]


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize("kept", [100, 2884, 5770, -2879])
def test_a_truncated_file_is_refused(kept, zipped):
    content = Path(write("in.evt", events(), fits.ImageHDU(np.ones(3)))).read_bytes()
    cut = gzip.compress(content)[: min(kept % 500, 300)] if zipped else content[:kept]
    Path("in.evt").write_bytes(cut)
    with pytest.raises(ValueError, match="truncated or damaged"):
        iau.barycentre_events("in.evt", write("craft.orb", orbit()), "out.evt")


def test_bad_arguments():
    raw, craft = write("in.evt", events()), write("craft.orb", orbit())
    Path("link").symlink_to(raw)
    for output in (raw, craft, "link"):
        with pytest.raises(ValueError, match="is an input"):
            iau.barycentre_events(raw, craft, output, overwrite=True)
    with pytest.raises(FileExistsError, match="overwrite=True"):
        iau.barycentre_events(raw, craft, write("other"))
    with pytest.raises(ValueError, match="Give its orbit"):
        iau.barycentre_events(raw, None, "out")
    with pytest.raises(ValueError, match="one position"):
        iau.barycentre_events(raw, craft, "out", source=SkyCoord([1, 2], [3, 4], unit="deg"))
    with pytest.raises(ValueError, match="one place"):
        iau.barycentre_events(raw, EarthLocation.from_geodetic([0] * 4, [0] * 4), "out")
    with pytest.raises(TypeError, match="list of paths"):
        iau.barycentre_events(raw, [], "out")


def test_a_failure_at_the_very_end_keeps_the_old_output():
    Path("out.evt").write_text("old")
    with warnings.catch_warnings(action="error"), pytest.raises(iau.AccuracyWarning):
        corrected(events(TSTOP=START + 1e4), overwrite=True)
    assert Path("out.evt").read_text() == "old"
    assert len(list(Path().iterdir())) == 3


def test_memory_does_not_grow(monkeypatch):
    monkeypatch.setattr(stream, "_ROWS_AT_ONCE", 2000)
    craft, peaks = write("craft.orb", orbit()), []
    for count in (4000, 4000, 30_000):
        write("in.evt", events(np.full(count, START), ("WIDE", "50D", "", np.ones((count, 50)))))
        tracemalloc.start()
        iau.barycentre_events("in.evt", craft, "out.evt", overwrite=True)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 2e6  # of the 10 MB by which the file grew


@settings(suppress_health_check=list(HealthCheck))
@given(st.lists(st.binary(max_size=9), max_size=6))
def test_checksums_are_astropys_however_the_data_are_cut(blocks):
    write("in.evt", fits.ImageHDU(np.zeros(sum(map(len, blocks)), "u1")))
    with (
        stream.open_fits_stream("in.evt", "", verify=False) as reader,
        Path("out.evt").open("wb") as out,
    ):
        primary, image = reader
        out.write(primary.raw)
        cards.write_hdu(out, cards.EditableHeader(image), blocks)
    with fits.open("out.evt") as hdus:
        assert hdus[1].verify_checksum() == hdus[1].verify_datasum() == 1


def test_dense_events_up_to_a_gap_and_a_manoeuvre():
    seconds = np.delete(SAMPLES, range(20, 38))
    position = circle(seconds)[0]
    position[0, 45:] += 1e4
    names = [
        write("a", orbit(seconds[:46])),
        write("b", orbit(seconds[45:], (position[:, 45:], None))),
    ]
    times = np.r_[np.linspace(*seconds[[15, 19]], 900), np.linspace(*seconds[[20, 50]], 3000)]
    place = circle(times)[0] + np.outer([1e4, 0, 0], times >= seconds[45])
    found = corrected(events(times), craft=names)[1].data["TIME"]
    assert_close(found, arrival(times, position=place))
