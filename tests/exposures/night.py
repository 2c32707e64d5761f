"""One invented exposure, 05:55 to 06:05 UTC at Cerro Tololo, and headers that describe it."""

import warnings

import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.io import fits
from astropy.time import Time

import astropy_iau2000 as iau

START, MID, END = (f"2024-03-01T{clock}:00" for clock in ("05:55", "06:00", "06:05"))
MIDDLE = Time(MID)
MJD = 60370.25
SITE = EarthLocation.from_geodetic(-70.8, -30.17, 2242)
STAR = SkyCoord(150, -20, unit="deg")
# At the start, from Astropy's AltAz and sidereal_time.
AIRMASS, LST = 1.117, "11:49:56"

TIME = {"DATE-OBS": START, "EXPTIME": 600.0}
POSITION = {"RA": "10:00:00.0", "DEC": "-20:00:00"}
PLACE = {"SITELONG": -70.8, "SITELAT": -30.17, "SITEELEV": 2242}


def header(cards):
    """None leaves a card out."""
    made = fits.Header()
    for key, value in cards.items():
        if value is not None:
            made[f"HIERARCH {key}" if len(key) > 8 else key] = value
    return made


def image(path, *cards):
    merged = {key: value for group in cards for key, value in group.items()}
    fits.PrimaryHDU(np.zeros((2, 2), "i2"), header(merged)).writeto(path, overwrite=True)
    return str(path)


def read(*arguments, **options):
    """The table, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = iau.read_exposures(*arguments, **options)
    return table, " ".join(str(warning.message) for warning in caught)


def seconds_off(table, middle=MIDDLE):
    return np.max(abs((table["middle"] - middle).sec))


def metres_off(table, site=SITE):
    axes = zip(table["site"].geocentric, site.geocentric, strict=True)
    return np.max(np.linalg.norm([(a - b).to_value(u.m) for a, b in axes], axis=0))


def arcsec_off(table, star=STAR):
    source = table["source"]
    return np.max(SkyCoord(source.ra, source.dec).separation(star).arcsec)
