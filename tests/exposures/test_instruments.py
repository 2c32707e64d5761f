"""Each [[instrument]] entry of header_cards.toml, on a small header in that instrument's manner.

All describe the exposure of night.py, and hold the cards that would mislead the standard reading.
"""

import pytest
from astropy.io import fits
from astropy.time import Time

import astropy_iau2000 as iau
from astropy_iau2000._formats.headers.cards import spellings
from tests.helpers import reference

from .night import END, MID, MJD, PLACE, POSITION, START, header, metres_off, read, seconds_off

DAY = {"DATE-OBS": "2024-03-01"}
GEMINI = {"TELESCOP": "Gemini-South", "SITELONG": -70.7367, "SITELAT": -30.2407}
GHOST = {"INSTRUME": "GHOST", "NREDEXP": 1, "REDEXPT": 600, "BLUEEXPT": 600}
SLIT_VIEWER = DAY | {"CAMERA": "SLITV", "UTSTART": "05:55:00", "UTEND": "05:55:10", "EXPTIME": 10}
UNIX = Time(START).unix


def mjd(seconds_from_middle):
    return MJD + seconds_from_middle / 86400


# The primary header, then any extensions, and the size in the warning that is due.
HEADERS = {
    "ESPaDOnS, polarimetric sequence": (
        {"INSTRUME": "ESPaDOnS", "SHUTOPEN": START, "SHUTCLOS": "2024-03-01T05:57:00"}
        | {"TIMEEND4": "06:05:00", "UTIME": "09:00:00"},
        "",
    ),
    "CFHT, shutter times": (
        {"MJD-OBS": mjd(-310), "MJDEND": mjd(332), "NEXP": 4, "EXPTIME": 600}
        | {"SHUTOPEN": START, "SHUTCLOS": END},
        "",
    ),
    "SPIRou": (
        {"INSTRUME": "SPIRou", "MJDATE": mjd(-337), "MJDEND": mjd(300), "EXPTIME": 600},
        "",
    ),
    "GHOST, slit viewer only": (GHOST, SLIT_VIEWER, ""),
    "GHOST": (
        GHOST | {"REDEXPT": 500},
        SLIT_VIEWER,
        SLIT_VIEWER | {"CAMERA": "BLUE", "UTEND": "06:05:00", "EXPTIME": 600},
        "50.0 s",
    ),
    "'Alopeke and Zorro": (
        {"INSTRUME": "Zorro", "MJD-OBS": mjd(300), "EXPTIME": 0.06, "EXPOSURE": 599}
        | {"EXPSTART": (UNIX, "Start TAI time"), "EXPENDTM": (UNIX + 600, "End TAI time")},
        "",
    ),
    "Michelle": (
        {"INSTRUME": "michelle", "MJD_OBS": (mjd(-15), "Mean Julian day"), "EXPOSURE": 6}
        | {"OBSSTART": f"{START}Z", "OBSEND": f"{END}Z", "OBSTIME": 600},
        "",
    ),
    "NICI": (
        DAY | {"INSTRUME": "NICI", "TIME-OBS": "05:55:00", "ITIME_R": 60, "NCOADD_R": 10},
        "",
    ),
    "GMOS, nod and shuffle": (
        DAY
        | {"INSTRUME": "GMOS-S", "UTSTART": "05:55:00", "UTEND": "06:05:00"}
        | {"EXPOSURE": 280, "BEXPTIME": 280},
        "160.0 s",
    ),
    "Gemini": (
        DAY | GEMINI | {"UTSTART": "05:55:00", "MJD_OBS": mjd(-284), "EXPTIME": 60, "COADDS": 10},
        "",
    ),
    "Gemini, proper motions": (
        GEMINI | {"DATE-AVG": MID, "RA": 150.0, "DEC": -20.0, "PMRA": -0.03, "PMDEC": -1.2},
        "",
    ),
    "ESO": ({"DATE-OBS": START, "UTC": 21230.0, "EXPTIME": 600}, ""),
    "ESI": (
        DAY
        | {"INSTRUME": "ESI: Echellette", "UT": "05:55:00", "UTMIDDLE": "06:00:00"}
        | {"EXPOSURE": 1200},
        "300.0 s",
    ),
    "SDSS, spectra": (
        {"TELESCOP": "SDSS", "NEXP": 4, "EXPTIME": 500}
        | {"TAI-BEG": MJD * 86400 - 263, "TAI-END": MJD * 86400 + 337},
        "50.0 s",
    ),
    "SDSS, images": (
        {"ORIGIN": "SDSS", "TELESCOP": "2.5m", "DATE-AVG": MID, "SITELAT": None},
        "",
    ),
}


def read_instrument(name):
    primary, *extensions, _ = HEADERS[name]
    hdus = [fits.PrimaryHDU(header=header(POSITION | PLACE | primary))]
    return read(fits.HDUList(hdus + [fits.ImageHDU(header=header(cards)) for cards in extensions]))


def test_each_entry_has_a_small_header_and_a_real_one():
    entries = spellings()["instrument"]
    assert [entry["name"] for entry in entries] == list(HEADERS)
    real = {*reference("headers.csv")["file"], *reference("exposures.csv")["file"]}
    real.add("APERO_v0.7_SPIROU_2510301v.fits")  # its values are in test_spirous_real_cards
    assert [entry["name"] for entry in entries if entry["tested_on"] not in real] == []


@pytest.mark.parametrize("name", HEADERS)
def test_the_middle(name):
    table, warned = read_instrument(name)
    size = HEADERS[name][-1]
    assert seconds_off(table) < 1e-3  # an MJD in one double
    assert size in warned
    assert bool(warned) == bool(size)


def test_spirous_real_cards():
    """A header of Barnard's star, against the MJDMID that the pipeline APERO wrote in it."""
    cards = {"INSTRUME": "SPIRou", "MJD-OBS": 59092.2148522, "MJDEND": 59092.2157630}
    cards |= {"DATE-OBS": "2020-08-31", "UTC-OBS": "5:09:23.23", "EXPTIME": 61.291}
    cards |= {"RA": "17:57:47.39", "DEC": "4:45:10.2", "TELESCOP": "CFHT 3.6m"}
    table, warned = read(header(cards | {"LST-OBS": "17:26:53.72"}))
    assert seconds_off(table, Time(59092.215408306714, format="mjd")) < 1e-3
    assert warned == ""


def test_geminis_proper_motion_in_right_ascension_is_in_seconds_of_time():
    source = read_instrument("Gemini, proper motions")[0]["source"][0]
    # 0.03 s is 450 mas on the equator, and cos(20 deg) is 0.93969.
    assert (source.pm_ra_cosdec.value, source.pm_dec.value) == pytest.approx((-422.86, -1200), 1e-5)


def test_sdss_images_are_from_apache_point():
    assert metres_off(read_instrument("SDSS, images")[0], iau.site("apo")) < 1e-3
