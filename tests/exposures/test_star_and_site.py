"""The star and the site from a header, and their check against the sky."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import FK4, FK5, TETE, EarthLocation, SkyCoord
from astropy.time import Time

import astropy_iau2000 as iau

from .night import (
    AIRMASS,
    LST,
    MIDDLE,
    PLACE,
    POSITION,
    SITE,
    STAR,
    TIME,
    arcsec_off,
    image,
    metres_off,
    read,
    seconds_off,
)

LOW_RA = SkyCoord(10, -80, unit="deg")  # always up, as is the star at 10 hours


@pytest.fixture
def exposure(tmp_path):
    return lambda *cards, **options: read(image(tmp_path / "a.fits", TIME, *cards), **options)


def in_frame(frame):
    place = STAR.transform_to(frame)
    return {"RA": place.ra.deg, "DEC": place.dec.deg}


STARS = {
    "spaces": lambda: {"OBJCTRA": "10 00 00", "OBJCTDEC": "-20 00 00"},
    "letters": lambda: {
        "TNG TEL TARG ALPHA": "10h00m00.000",
        "TNG TEL TARG DELTA": "-20:00:00.0",
        "OBSERVAT": "ctio",
    },
    "degrees": lambda: {"RA": 150.0, "DEC": -20.0},
    "hours": lambda: {"RA": (10.0, "[h] right ascension"), "DEC": -20.0},
    "hours by the sky": lambda: {"RA": 10.0, "DEC": -20.0},
    "packed": lambda: {
        "ESO TEL3 TARG ALPHA": 100000.0,
        "ESO TEL3 TARG DELTA": -200000.0,
        "RA": 150.01,
        "DEC": -20,
    },
    "radians": lambda: {
        "TARGRA": np.radians(150),
        "TARGDEC": np.radians(-20),
        "RA": "10:00:03",
        "DEC": "-20:00:00",
    },
    "target over telescope": lambda: {
        "RA": (150.1, "telescope"),
        "DEC": -20,
        "OBJCTRA": ("10 00 00", "of object"),
        "OBJCTDEC": "-20 00 00",
    },
    "unset": lambda: {"OBJRA": "00:00:00", "OBJDEC": "+00:00:00", "TELRA": 150.0, "TELDEC": -20.0},
    "ESO's cards in degrees": lambda: {"ESO TEL TARG ALPHA": 150.0, "ESO TEL TARG DELTA": -20.0},
    "Tautenburg": lambda: {"TARGETRA": "100000.0", "TARGETDE": "-200000", "RA": 150.1, "DEC": -20},
    "a declination in hours": lambda: {
        "TARGRA": "10:00:00",
        "TARGDEC": "-20:00:00",
        "RA": (10.0, "Right Ascension (hours as float)"),
        "DEC": (-20 / 15, "Declination (hours as float)"),
    },
    "UKIRT": lambda: {"RABASE": (10.0, "[h] RA base position"), "DECBASE": -20.0},
    "a mount": lambda: {"RA-MNT": 150.0, "DEC-MNT": -20.0},
    "AstroImageJ": lambda: {"RAOBJ2K": 10.0, "DECOBJ2K": -20.0},
    "WCS": lambda: {"CTYPE1": "RA---TAN", "CRVAL1": 150.0, "CRVAL2": -20.0},
    "B1950": lambda: in_frame(FK4()) | {"EQUINOX": "B1950.00"},
    "of date": lambda: (
        in_frame(FK5(equinox="J2024.2")) | {"EPOCH": (2024.2, "epoch of RA and DEC")}
    ),
    "a heading": lambda: {"": "---- Target ----"} | POSITION,
    "ICRS at an epoch": lambda: POSITION | {"RADESYS": "ICRS", "EPOCH": 2016.0},
    "equinox over epoch": lambda: POSITION | {"EPOCH": 2024.2, "EQUINOX": 2000},
    "apparent": lambda: in_frame(TETE(obstime=MIDDLE)) | {"RADESYS": "GAPPT"},
}


@pytest.mark.parametrize("name", STARS)
def test_the_star(exposure, name):
    table, warned = exposure(PLACE, STARS[name]())
    assert (arcsec_off(table) < 0.001, warned) == (True, "")


@pytest.mark.parametrize("cards", [{"EPOCH": 2024.2}, {"EQUINOX": 2024.2, "RADESYS": "ICRS"}])
def test_a_doubtful_equinox_is_warned_of(exposure, cards):
    table, warned = exposure(PLACE, in_frame(FK5(equinox="J2024.2")), cards)
    assert arcsec_off(table) < 0.001
    assert "1210 arcsec" in warned


def test_a_packed_declination_just_south_of_the_equator(exposure):
    table, _ = exposure(PLACE, {"ESO TEL TARG ALPHA": 95959.5, "ESO TEL TARG DELTA": -130.5})
    assert arcsec_off(table, SkyCoord("09h59m59.5s", "-0d01m30.5s")) < 1e-6


@pytest.mark.parametrize(
    "cards",
    [
        {
            "ESO TEL TARG ALPHA": 1e5,
            "ESO TEL TARG DELTA": -2e5,
            "ESO TEL TARG PMA": 1.5,
            "ESO TEL TARG PMD": -0.5,
            "ESO TEL TARG PARALLAX": 0.1,
            "ESO TEL TARG EPOCH": 2016.0,
        },
        {
            "OBJRA": 150.0,
            "OBJDEC": -20.0,
            "OBJPMRA": 1.5,
            "OBJPMDEC": -0.5,
            "OBJPLX": 100,
            "OBJEPOCH": 2016.0,
        },
        {
            "QRA": "10:00:00",
            "QDEC": "-20:00:00",
            "QPMRA": 1500,
            "QPMDEC": -500,
            "QPLX": 100,
            "QEPOCH": 2016,
        },
        {
            "TARGRA": "10:00:00",
            "TARGDEC": "-20:00:00",
            "TARGPMRA": 0.1 / np.cos(np.radians(20)),
            "TARGPMDC": -0.5,
            "TARGPLAX": 0.1,
            "TARGEPOC": 2016.0,
        },
        POSITION
        | {
            "PMRA": (1.5, "[arcsec/yr]"),
            "PMDEC": (-0.5, "arcsec/yr"),
            "PLX": (100, "mas"),
            "PMEPOCH": 2457389.0,
        },
    ],
)
def test_the_motion(exposure, cards):
    source = exposure(PLACE, cards)[0]["source"][0]
    found = source.pm_ra_cosdec.value, source.pm_dec.value, source.distance.pc, source.obstime.jyear
    assert found == pytest.approx((1500, -500, 10, 2016))


def test_motion_in_no_known_unit_is_not_dropped_silently(exposure):
    table, warned = exposure(PLACE, POSITION, {"PMRA": 0.1, "PMDEC": -0.5})
    assert "PMRA = 0.1, PMDEC = -0.5) is left out" in warned
    assert not table["source"].data.differentials


def test_a_motion_that_leads_away_from_the_telescope(exposure):
    cards = {"OBJRA": 150.0, "OBJDEC": -20.0, "OBJRAPM": 4.0, "OBJDECPM": 3.0}  # meant as mas
    assert (
        "119 arcsec from the pointing" in exposure(PLACE, cards, {"RA": 150.0, "DEC": -19.999})[1]
    )


def test_only_a_pointing_is_said_to_be_one(exposure):
    pointing, _ = exposure(PLACE, POSITION)
    target, _ = exposure(PLACE, {"OBJRA": 150.0, "OBJDEC": -20.0})
    assert "0.15 m/s" in " ".join(pointing.meta["notes"])
    assert list(pointing["source_from"]) == ["RA, DEC (the pointing)"]
    assert "0.15 m/s" not in " ".join(target.meta["notes"])
    assert list(target["source_from"]) == ["OBJRA, OBJDEC"]


@pytest.mark.parametrize(
    "cards",
    [
        {"SITELONG": "-70 48 00", "SITELAT": "-30 10 12", "ALTITUDE": 2242},
        {"LONG_OBS": 289.2, "LAT_OBS": -30.17, "ALT_OBS": 2242},
        {"LONGITUD": (70.8, "degrees west"), "LATITUDE": -30.17, "HEIGHT": (2.242, "km")},
        {
            "LONGITUD": (-70.8, "west is negative"),
            "LATITUDE": -30.17,
            "ALTITUDE": 62.0,
            "ELEVATIO": 2242,
        },
        {
            "CAHA TEL GEOLON": "70 48 00.0 W",
            "CAHA TEL GEOLAT": "30 10 12.0 S",
            "CAHA TEL GEOELEV": 2242,
            "OBSERVAT": "ctio",
        },
        {"OBSGEO-L": -70.8, "OBSGEO-B": -30.17, "OBSGEO-H": 2242},
    ],
)
def test_the_site(exposure, cards):
    table, warned = exposure(POSITION, cards, {"AIRMASS": AIRMASS, "LST": LST})
    assert (metres_off(table) < 1e-3, warned) == (True, "")  # it is rounded to 0.1 mm


@pytest.mark.parametrize(
    "cards", [{"OBSERVAT": "Cerro Tololo"}, {"TELESCOP": "CTIO 1.5 meter telescope"}]
)
def test_a_named_site_and_its_coarseness(exposure, cards):
    table, warned = exposure(POSITION, cards)
    assert (metres_off(table, iau.site("ctio")) < 1e-3, warned) == (True, "")
    assert "a kilometre out" in " ".join(table.meta["notes"])


WEST = {"SITELONG": 70.8}
LOCAL = {"DATE-OBS": "2024-03-01T02:55:00"}


@pytest.mark.parametrize(
    ("cards", "said"),
    [
        (WEST | {"OBSERVAT": "CTIO"}, "positive to the west"),
        (WEST | {"LST": LST}, "positive to the west"),
        (WEST | {"AIRMASS": AIRMASS, "TIMESYS": "UTC"}, "positive to the west"),
        ({"RA": (10.0, "[deg]"), "DEC": -20.0, "AIRMASS": AIRMASS}, "RA is taken in hours"),
        (LOCAL | {"LST": LST}, "local time, UTC-3"),
        (LOCAL | {"LST": 11.8322, "AIRMASS": AIRMASS, "TIMESYS": "UTC"}, "local time, UTC-3"),
    ],
)
def test_the_sky_settles_a_reading(exposure, cards, said):
    table, warned = exposure(POSITION, PLACE, cards)
    assert max(seconds_off(table), metres_off(table), arcsec_off(table)) < 1e-3
    assert said in warned


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        ({"RA": "22:00:00"}, "below the horizon"),
        (
            {"DATE-OBS": "2024-03-01T16:00:00", "DEC": "-80:00:00", "OBSERVAT": "CTIO"},
            "the Sun is 6. deg above",
        ),
        ({"AIRMASS": 2.5}, r"airmass 1.13\), against AIRMASS = 2.5"),
        ({"ZD": 60.0}, "against ZD"),
        ({"LST": "03:00:00"}, "sidereal time is 11.93 h"),
        ({"OBSERVAT": "Keck"}, "km from W. M. Keck"),
        ({"RA": 10.0, "DEC": -80.0}, "degrees or in hours, and both fit"),
        ({"RA": "25:61:00"}, "not a position"),
        ({"OBJECT": "Sun"}, "solar system"),
        ({"OBJECT": "Titan.eph"}, "solar system"),
        ({"OBJECT": "(4) Vesta"}, "solar system"),
        ({"OBJECT": "x", "SRCTYPE": "MINORPLANET"}, "solar system"),
        ({"RA": None, "SITELAT": None}, "no star.*no site.*Give source=, and site="),
        ({"SITELAT": None, "TELESCOP": "Keck I", "OBSERVAT": "CTIO"}, "far apart"),
    ],
)
def test_what_does_not_fit_is_refused(exposure, cards, message):
    with pytest.raises(ValueError, match=message):
        exposure(POSITION, PLACE, cards)


@pytest.mark.parametrize(
    "cards",
    [
        {"TELESCOP": ("Newsat", "name of the spacecraft")},
        {"TELESCOP": "Newsat", "SC_POS_X": 7000.0, "SC_POS_Y": 100.0},
    ],
)
def test_a_spacecraft_that_is_not_listed(exposure, cards):
    with pytest.raises(ValueError, match=r"not on the ground.*leaves out the orbit"):
        exposure(POSITION, cards)


def test_an_unknown_telescope_at_the_geocentre_is_warned_of_its_orbit(exposure):
    geocentre = EarthLocation(0, 0, 0, unit="m")
    assert "even a low orbit" in exposure(POSITION, {"TELESCOP": "Newsat"}, site=geocentre)[1]


def test_a_clock_that_says_utc_is_not_offered_a_zone_for_the_horizon_alone(exposure):
    cards = {"DATE-OBS": ("2024-02-29T19:00:00", "UTC"), "CTYPE3": "FREQ", "OBSERVAT": "CTIO"}
    with pytest.raises(ValueError, match="below the horizon") as caught:
        exposure(POSITION, cards)
    assert "utc_offset" not in str(caught.value)


def test_a_radio_telescope_may_observe_by_day(exposure):
    cards = {"DATE-OBS": "2024-03-01T16:00:00", "DEC": "-80:00:00", "CTYPE3": "FREQ"}
    assert exposure(POSITION, PLACE, cards)[1] == ""


@pytest.mark.parametrize(
    ("given", "hint"),
    [
        ({"source": SkyCoord(10, -20, unit="deg")}, "in hours"),
        (
            {"site": EarthLocation.from_geodetic(70.8, -30.17, 2242)},
            "from_geodetic(-70.80000, -30.17000, 2242)",
        ),
    ],
)
def test_the_users_own_values_are_kept_with_a_warning(exposure, given, hint):
    table, warned = exposure(POSITION, PLACE, {"LST": LST}, **given)
    assert hint in warned
    assert seconds_off(table) < 1e-6
    assert metres_off(table, given.get("site", SITE)) < 1e-3
    assert arcsec_off(table, given.get("source", STAR)) < 1e-6


def test_a_night_of_several_stars_and_a_flat(tmp_path):
    flat = {"IMAGETYP": "Flat Field", "DATE-OBS": "2024-02-29T19:00:00"}
    other = {"OBJRA": "00:40:00", "OBJDEC": "-80:00:00", "OBJRAPM": 1.0, "OBJPLX": 50}
    files = flat, POSITION, other
    table, warned = read(
        image(tmp_path / f"{n}.fits", TIME, PLACE, cards) for n, cards in enumerate(files)
    )
    assert list(table["middle"].mask) == [True, False, False]
    assert max(arcsec_off(table[1:2]), arcsec_off(table[2:], LOW_RA)) < 1e-6
    assert list(table["source"].pm_ra_cosdec.value) == [0, 0, 1000]
    assert warned == ""
    arrival = iau.barycentric_time(table["source"], table["middle"], table["site"])
    assert abs(arrival[1] - iau.barycentric_time(STAR, MIDDLE, SITE)) < 1 * u.ns


def test_a_warning_is_made_once_for_many_files(tmp_path):
    paths = [
        image(tmp_path / f"{n}.fits", TIME, POSITION, PLACE, {"ELAPSED": n})
        for n in (610, 640, 620)
    ]
    with pytest.warns(
        iau.AccuracyWarning, match=r"640.fits \(and 2 more files\).* 20.0 s"
    ) as caught:
        iau.read_exposures(paths)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"stamp": "begin"}, ValueError),
        ({"exposure": -1}, ValueError),
        ({"utc_offset": 180}, ValueError),
        ({"source": "Vega"}, TypeError),
        ({"source": SkyCoord([1, 2], [3, 4], unit="deg")}, ValueError),
        ({"epoch": 57388}, ValueError),
    ],
)
def test_bad_arguments(exposure, options, error):
    with pytest.raises(error, match=next(iter(options))):
        exposure(POSITION, PLACE, **options)


def test_the_epoch_may_be_a_time(exposure):
    cards = {"OBJRA": 150.0, "OBJDEC": -20.0, "OBJRAPM": 1.0}
    table, _ = exposure(PLACE, cards, epoch=Time("J2016"))
    assert table["source"].obstime.jyear == pytest.approx(2016)
