"""The GCRS to the ITRS with real IERS data, against Orekit."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ITRS
from astropy.time import Time

import astropy_iau2000 as iau

from .cases import GPS
from .helpers import columns, outside, reference
from .residuals import matrix_angle

TABLE = reference("orekit_gcrs_itrs.csv")
TIME = Time(list(TABLE["utc"]))


@pytest.fixture(scope="module")
def eo():
    return iau.EarthOrientation(outside("eopc04.1962-now.gz"), libration=False)


def test_matrix(eo):
    orekit = columns(TABLE, *(f"r{i}{j}" for i in "123" for j in "123")).T.reshape(-1, 3, 3)
    angles = matrix_angle(eo.matrix(TIME), orekit)
    # Between the days Orekit interpolates the pole in another way; at 0h only its tides differ.
    assert np.sqrt(np.mean(angles**2)) < 20 * u.uas
    assert angles.max() < 110 * u.uas
    assert angles[TABLE["kind"] == "node"].max() < 12 * u.uas


def test_velocity(eo):
    with iau.default_earth_orientation.set(eo):
        ours = iau.GCRS2000(GPS).transform_to(ITRS(obstime=TIME)).velocity.d_xyz
    orekit = columns(TABLE, "vx_fd", "vy_fd", "vz_fd") * u.m / u.s
    assert np.linalg.norm(ours - orekit, axis=0).max() < 3 * u.um / u.s


def test_parameters(eo):
    ours = eo.parameters(TIME)
    leaping = np.char.find(TABLE["utc"].astype(str), ":60") > 0
    assert leaping.any()
    # Inside a leap second Orekit's UT1-UTC has already jumped. Its tides are 1 us from ours.
    assert abs(ours.ut1_utc - (TABLE["ut1_utc"].data - leaping) * u.s).max() < 1 * u.us
    assert abs(ours.dX - TABLE["dX"].data * u.arcsec).max() < 0.1 * u.uas
    assert abs(ours.dY - TABLE["dY"].data * u.arcsec).max() < 0.1 * u.uas
    assert abs(ours.xp - TABLE["xp"].data * u.arcsec).max() < 110 * u.uas
    # Orekit interpolates the IERS's own column, which is not quite UT1's derivative.
    assert np.median(abs(ours.lod - TABLE["lod"].data * u.s)) < 20 * u.us
    assert set(ours.status) == {"final"}
