"""The GCRS to the ITRS with real IERS data, against Orekit."""

import numpy as np
from astropy import units as u
from astropy.time import Time

from .. import residuals
from ..helpers import reference

TABLE = reference("orekit_gcrs_itrs.csv")
TIME = Time(list(TABLE["utc"]))


def test_matrix():
    angles = residuals.orekit_rotation()
    # Between the days Orekit interpolates the pole in another way; at 0h only its tides differ.
    assert np.sqrt(np.mean(angles**2)) < 20 * u.uas
    assert angles.max() < 110 * u.uas
    assert angles[TABLE["kind"] == "node"].max() < 12 * u.uas


def test_velocity():
    assert residuals.orekit_velocity().max() < 3 * u.um / u.s


def test_parameters():
    ours = residuals.orekit_orientation().parameters(TIME)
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
