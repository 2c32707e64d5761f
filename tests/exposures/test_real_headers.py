"""Real instruments' headers, against the values in tests/data/headers.csv, which Astropy gave."""

import re
import shlex

import pytest
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.time import Time

import astropy_iau2000 as iau
from tests.helpers import outside, reference

from .night import arcsec_off, metres_off, read, seconds_off

KNOWN = {row["file"]: row for row in reference("headers.csv")}
# The table has ESI's B1950 position as it stands, and a rough one for IGRINS. The AAT's is the
# telescope's, and KPF's has moved with the star since 2000.
ARCSEC = {
    "keck_esi.fits": 2600,
    "igrins_2020.fits": 4100,
    "aat_ucles.fits": 7,
    "kpf_tauceti.fits": 45,
}
# Sums of frames, whose lengths are at odds with their stated middles.
SUMS = "apogee_9518.fits", "keck_esi.fits"
# Sums whose stated middles nothing in UTC contradicts.
UNDISPUTED = "lamost_lrs.fits", "xshooter_phase3.fits"


@pytest.mark.parametrize("name", KNOWN)
def test_with_no_options(name):
    path, known = outside(f"headers/{name}"), KNOWN[name]
    options = dict(re.findall(r"--(\w+) (\S+)", " ".join(shlex.split(known["options"]))))
    star = SkyCoord(options["ra"], options["dec"], unit="deg")
    given = {}
    if name == "igrins_2014.fits":
        with pytest.raises(ValueError, match=r"no star.*Give source="):
            iau.read_exposures(path)
        given = {"source": star}
    table, warned = read(path, **given)
    # The table's spread, or else the rounding of a time of day.
    assert seconds_off(table, Time(known["middle_utc"])) < max(known["spread_s"], 0.5)
    assert bool(warned) == (name not in UNDISPUTED and (known["spread_s"] > 0 or name in SUMS))
    assert arcsec_off(table, star) < ARCSEC.get(name, 0.5)
    site = EarthLocation.from_geodetic(*map(float, options["site"].split(",")))
    assert metres_off(table, site) < 700  # a named site


def test_hpfs_flux_weighted_middle():
    table, warned = read(outside("headers/hpf_g9-40.fits"), weighted=True)
    # The table has one order's, and the orders scatter by a second.
    assert (seconds_off(table, Time(KNOWN["hpf_g9-40.fits"]["middle_utc"])) < 0.5, warned) == (
        True,
        "",
    )
