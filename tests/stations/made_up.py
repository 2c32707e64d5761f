"""Sites, times and a BLQ file of our own."""

import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.time import Time

import astropy_iau2000 as iau

SITE = EarthLocation.from_geodetic(21.0, 38.0, 300.0)
SITES = EarthLocation.from_geodetic([21.0, -70.0, 150.0, 0.0], [38.0, -24.0, 5.0, -90.0], 300.0)
TIME = Time("2021-04-15T05:00:00")
STAR = SkyCoord(300.0, 25.0, unit="deg")

BLQ = """$$ COLUMN ORDER:  M2  S2  N2  K2  K1  O1  P1  Q1  MF  MM SSA
$$ END HEADER
  PIER      PR
$$ made up
  .02000 .00700 .00400 .00200 .00900 .00600 .00300 .00100 .00080 .00040 .00030
  .00500 .00200 .00100 .00050 .00200 .00100 .00070 .00020 .00010 .00005 .00004
  .00300 .00100 .00060 .00030 .00100 .00080 .00030 .00010 .00007 .00003 .00002
   -60.0  -30.0  -80.0  -35.0   50.0   20.0   45.0   10.0    8.0    5.0    2.0
    80.0  110.0   60.0  115.0  100.0   20.0   95.0  -10.0 -165.0 -170.0 -178.0
   110.0  150.0   90.0  145.0   50.0  -55.0   40.0 -170.0  -15.0    3.0    5.0
$$
  Old Mill
  .00100 .00070 .00040 .00020 .00090 .00060 .00030 .00010 .00008 .00004 .00003
  .00050 .00020 .00010 .00005 .00020 .00010 .00007 .00002 .00001 .00001 .00000
  .00030 .00010 .00006 .00003 .00010 .00008 .00003 .00001 .00001 .00000 .00000
    10.0   20.0   30.0   40.0   50.0   60.0   70.0   80.0   90.0  100.0  110.0
   -10.0  -20.0  -30.0  -40.0  -50.0  -60.0  -70.0  -80.0  -90.0 -100.0 -110.0
    15.0   25.0   35.0   45.0   55.0   65.0   75.0   85.0   95.0  105.0  115.0
$$ END TABLE
"""

ROWS = np.loadtxt(BLQ.splitlines()[4:10])
PIER = iau.OceanLoading(ROWS[:3] * u.m, ROWS[3:] * u.deg, name="PIER")


def station(location=SITE, **options):
    return iau.Station(location, **{"plate": "EURA", "epoch": 2015.0, "loading": PIER} | options)


def hours(count, step=1.0):
    return TIME.tt + np.arange(count) * step * u.hour


def worst(values, unit):
    return np.max(abs(values)).to_value(unit)
