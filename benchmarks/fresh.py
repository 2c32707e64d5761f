"""Print a case's seconds in a new process: ``fresh.py first|scattered ours|astropy``."""

import sys
import time

start = time.perf_counter()
case, contender = sys.argv[1:]

import numpy as np  # noqa: E402
from astropy import units as u  # noqa: E402
from astropy.coordinates import GCRS, ITRS, CartesianRepresentation, SkyCoord  # noqa: E402
from astropy.time import Time  # noqa: E402
from astropy.utils import iers  # noqa: E402

iers.conf.auto_download, iers.conf.auto_max_age = False, None
frame = GCRS
if contender == "ours":
    from astropy_iau2000 import GCRS2000 as frame

mjd = 59000.3 if case == "first" else np.random.default_rng(1).uniform(49718, 60676, 100_000)
times = Time(mjd, format="mjd")
satellite = SkyCoord(frame(CartesianRepresentation([15600, 7540, 20140] * u.km), obstime=times))
if case == "scattered":
    start = time.perf_counter()
satellite.transform_to(ITRS(obstime=times))
print(time.perf_counter() - start)
