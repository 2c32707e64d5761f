"""The sub-daily terms, against the test cases of the IERS Conventions' routines."""

import numpy as np
import pytest
from astropy import units as u
from astropy.table import QTable
from astropy.time import Time

import astropy_iau2000 as iau
from astropy_iau2000._kernels.numerics.dates import Date
from astropy_iau2000._kernels.timescales.utc import tai_minus_utc

from ..helpers import reference

CASES = reference("iers_test_cases.json")


def variations(mjd, **terms):
    """The terms alone, on an Earth whose UT1 is TT: the routines use one date for both."""
    days = np.floor(mjd) + np.arange(-3.0, 4)
    ut1_utc = 32.184 + tai_minus_utc(Date(days - 51544.5, 0 * days))
    zero = np.zeros(7) * u.arcsec
    table = QTable({"MJD": days, "PM_x": zero, "PM_y": zero, "UT1_UTC": ut1_utc * u.s})
    eo = iau.EarthOrientation(table, pole_offsets=False, **terms)
    values = eo.parameters(Time(mjd, format="mjd", scale="tt"))
    return {
        "dx": values.xp.to_value(u.uas),
        "dy": values.yp.to_value(u.uas),
        "dut1": (values.ut1_utc - ut1_utc[3] * u.s).to_value(u.us),
        "dlod": values.lod.to_value(u.us),
    }


@pytest.mark.parametrize(
    ("name", "limits"),
    [
        # ORTHO_EOP has orthoweights in place of the tables, and is 0.42 uas and 0.03 us from them.
        ("ORTHO_EOP", {"dx": 0.5, "dy": 0.5, "dut1": 0.04}),
        ("PMSDNUT2", {"dx": 1e-3, "dy": 1e-3}),
        # UTLIBR's LOD has coefficients of its own, rounded to 0.1 us; ours is UT1's derivative.
        ("UTLIBR_a", {"dut1": 1e-4, "dlod": 0.3}),
        ("UTLIBR_b", {"dut1": 1e-4, "dlod": 0.3}),
    ],
)
def test_published_case(name, limits):
    tides = name == "ORTHO_EOP"
    ours = variations(CASES[name]["input"]["mjd"], ocean_tides=tides, libration=not tides)
    for key, published in CASES[name]["published"].items():
        assert ours[key] == pytest.approx(published, abs=limits[key])
