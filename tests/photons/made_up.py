"""Small invented event and orbit files, and what the library makes of their times."""

import numpy as np
from astropy import units as u
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.time import Time

import astropy_iau2000 as iau

CRAB = SkyCoord(83.63322, 22.01446, unit="deg")
MJDREF = 60000, 0.00080074074074074
CLOCK = {"TELESCOP": "NICER", "TIMESYS": "TT", "MJDREFI": MJDREF[0], "MJDREFF": MJDREF[1]}
START = 1e6  # s; a double holds such a count to 0.12 ns
TIMES = START + np.array([100.25, 433.5, 1210.125, 2500.75])
SAMPLES = START + np.arange(0.0, 3001, 30)
RADIUS = 6.9e6
MOTION = np.sqrt(3.986004418e14 / RADIUS**3)


def circle(seconds):
    """The position and the velocity in a low orbit, in SI units."""
    angle, tilt = MOTION * (np.asarray(seconds) - START), np.array([[1], [0.8], [0.6]])
    cos, sin = np.cos(angle), np.sin(angle)
    return RADIUS * tilt * [cos, sin, sin], RADIUS * MOTION * tilt * [-sin, cos, cos]


def table(name, columns, cards):
    """A binary table from (name, format, unit, values); a card of None is left out."""
    made = [fits.Column(*c[:3], array=c[3]) if isinstance(c, tuple) else c for c in columns]
    hdu = fits.BinTableHDU.from_columns(made, name=name)
    for key, value in cards.items():
        if value is not None:
            hdu.header[key.replace("__", "-")] = value
    return hdu


def write(name, *hdus, **primary):
    first = fits.PrimaryHDU()
    first.header.update(primary)
    fits.HDUList([first, *hdus]).writeto(name, overwrite=True)
    return name


def orbit(seconds=SAMPLES, states=None, unit="m", **cards):
    position, velocity = states or circle(seconds)
    columns = [("TIME", "D", "s", seconds)]
    columns += [(axis, "D", unit, row) for axis, row in zip("XYZ", position, strict=True)]
    if velocity is not None:
        speed = unit and f"{unit}/s"
        columns += [(f"V{a}", "D", speed, row) for a, row in zip("xyz", velocity, strict=True)]
    return table("ORBIT", columns, CLOCK | cards)


def events(times=TIMES, *columns, form="D", unit="s", **cards):
    usual = {"RA_OBJ": CRAB.ra.deg, "DEC_OBJ": CRAB.dec.deg, "TSTART": START, "TSTOP": START + 3e3}
    time = times if isinstance(times, fits.Column) else ("TIME", form, unit, times)
    count = len(times.array if isinstance(times, fits.Column) else times)
    others = columns or [("PHA", "I", "chan", np.arange(count))]
    return table("EVENTS", [others[0], time, *others[1:]], CLOCK | usual | cards)


def intervals(starts=(START + 50,), stops=(START + 2900,), name="GTI", **cards):
    return table(name, [("START", "D", "s", starts), ("STOP", "D", "s", stops)], CLOCK | cards)


def arrival(seconds, source=CRAB, position=None):
    """The barycentric count for a count in TT, with the craft's exact place and no file."""
    seconds = np.atleast_1d(seconds).astype(float)
    time = Time(MJDREF[0], MJDREF[1] + seconds / 86400, format="mjd", scale="tt")
    craft = iau.GCRS2000(*(circle(seconds)[0] if position is None else position) * u.m, **_XYZ)
    return seconds + iau.barycentric_delays(source, time, craft).total.to_value(u.s)


def corrected(*hdus, craft=None, primary=(), **options):
    """Barycentre these HDUs in the current folder, and return the result's."""
    write("in.evt", *hdus, **dict(primary))
    craft = write("craft.orb", orbit()) if craft is None else craft
    iau.barycentre_events("in.evt", craft, "out.evt", **options)
    return opened("out.evt")


def opened(name):
    """A file's HDUs; a wrong checksum is a warning, and so an error."""
    with fits.open(name, checksum=True, memmap=False) as hdus:
        hdus.verify("exception")
        for hdu in hdus:
            hdu.data  # noqa: B018
        return hdus


_XYZ = {"representation_type": "cartesian"}
