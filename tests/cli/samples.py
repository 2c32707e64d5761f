"""Small invented inputs, and what the library makes of them."""

from pathlib import Path

import numpy as np
from astropy import units as u
from astropy.coordinates import ITRS, EarthLocation, SkyCoord
from astropy.io import fits
from astropy.time import Time

import astropy_iau2000 as iau

DOCS = Path(__file__).parents[2] / "docs"
DATES = ["2024-03-21T06:00:00", "2024-03-21T06:05:00.25", "2024-03-22T18:10:00"]
XYZ = np.array([[-22937.316715, 7000.5, 1.25], [-3392.649016, -20.75, 9e3], [11763.26, 3.5, -4.5]])
VELOCITY = np.array([[0.5, -1.25, 2.0], [3.0, 7.5, -0.125], [-1.5, 0.25, 6.0]])
ROWS = [[date, *map(repr, xyz)] for date, xyz in zip(DATES, XYZ.T.tolist(), strict=True)]
ORBIT = "utc,x_km,y_km,z_km\n" + "".join(",".join(row) + "\n" for row in ROWS)
TO_GCRS = "--from itrs --to gcrs2000"

SITE = EarthLocation.from_geodetic(-70.8068, -30.1693, 2242)
STAR = SkyCoord(26.02, -15.94, unit="deg")
AT_SITE, OF_STAR = "--site -70.8068,-30.1693,2242", "--ra 26.02 --dec -15.94"


def page(command):
    return (DOCS / "commands" / f"{command}.rst").read_text(encoding="utf-8")


def write(name, content):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def inertial(time=None):
    """The sample's GCRS positions in km."""
    time = Time(DATES) if time is None else time
    return ITRS(*XYZ * u.km, obstime=time).transform_to(iau.GCRS2000()).cartesian.xyz.value


def positions(table):
    return np.array([table[axis] for axis in "xyz"])


def write_image(name, **cards):
    """Writes an image; underscores in keywords stand for hyphens, and None leaves one out."""
    site = {f"OBSGEO_{a}": v.value for a, v in zip("XYZ", SITE.geocentric, strict=True)}
    hdu = fits.PrimaryHDU(np.zeros((2, 2), "i2"))
    for key, value in ({"DATE_OBS": DATES[0], "EXPTIME": 600.0} | site | cards).items():
        if value is not None:
            hdu.header[key.replace("_", "-")] = value
    hdu.writeto(name, overwrite=True)
    return name


def assert_corrected(table, middle, star=STAR, **options):
    arrival = iau.barycentric_time(star, middle, SITE).tdb
    shift = iau.radial_velocity_measure(star, middle, SITE, **options)
    # The rounding of two-part dates, and of the site's digits in a header.
    assert np.all(abs(table["bjd_tdb"] - arrival) < 0.1 * u.ns)
    assert np.all(abs(table["cz_b"].quantity - shift) < 1e-6 * u.m / u.s)
