"""Real headers and tables, against the model-labelled values in tests/data/exposures.csv."""

import shlex

import numpy as np
import pytest
from astropy.table import Table
from astropy.time import Time

from tests.helpers import outside, reference

KNOWN = {row["file"]: row for row in reference("exposures.csv")}
WITH_VALUES = [name for name, row in KNOWN.items() if row["bjd_tdb"] is not np.ma.masked]


@pytest.mark.parametrize("name", WITH_VALUES)
def test_the_first_row_is_right(cli, name):
    known = KNOWN[name]
    options = [] if known["self_sufficient"] else shlex.split(known["options"])
    run = cli("barycorr -o out.fits", outside(f"exposures/{name}"), *options)
    assert run.status == 0, run.err
    row = Table.read("out.fits", unit_parse_strict="silent", astropy_native=True)[0]
    error = (row["bjd_tdb"] - Time(known["bjd_tdb"], format="jd", scale="tdb")).sec
    assert abs(error) < known["spread_s"]
    # The Earth's rotation changes cz_b by 0.034 m/s a second; a named site adds 0.1 m/s.
    assert abs(row["cz_b"] - known["cz_b"]) < 0.034 * known["spread_s"] + 0.1


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("cfht_sitelle_cube.fits", "no single middle"),
        ("exoarchive_hjd.tbl", "already heliocentric"),
        ("gemini_igrins2.fits", "--exposure"),
        ("gemini_trecs_comet.fits", "solar system"),
        ("swope.fits", "solar system"),
        ("neossat.fits", "not on the ground"),
        ("spitzer_irac.fits", "not on the ground"),
        ("psrfits.fits", "below the horizon"),
    ],
)
def test_refusals(cli, name, reason):
    error = cli("barycorr", outside(f"exposures/{name}")).error
    assert reason in error
    assert "--utc-offset" not in error
