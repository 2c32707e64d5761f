"""Sidereal time, against Orekit and Astropy."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import TETE, EarthLocation, Longitude
from astropy.time import Time
from astropy.utils.masked import Masked

import astropy_iau2000 as iau

from ..cases import SITE
from .residuals import sidereal_residuals


@pytest.mark.parametrize("kind", ["apparent", "mean", None])
def test_against_orekit(kind):
    # The two UT1s differ by up to half a microsecond, or 7 uas. The model's pole is 1 mas out.
    assert abs(sidereal_residuals(kind)).max() < 15 * u.uas


def test_it_is_the_right_ascension_of_the_meridian_in_tete():
    time = iau.RelativisticTime(["1998-01-03T18:53", "2024-03-01T06:00"])
    site = EarthLocation.from_geodetic(-70.8, 0)
    fixed = site.get_itrs(time).transform_to(iau.GCRS2000(obstime=time))
    meridian = fixed.transform_to(TETE(obstime=time)).ra
    assert abs(time.sidereal_time("apparent", iau.Station(site)) - meridian).max() < 0.01 * u.uas


@pytest.mark.parametrize(
    ("kind", "model"),
    [("mean", model) for model in ("IAU1982", "iau2000", None)]
    + [("Apparent", model) for model in ("IAU1994", "IAU2000A", "IAU2000B")],
)
@pytest.mark.parametrize("longitude", [None, "greenwich"])
def test_the_other_models_are_astropys_for_the_same_ut1(kind, model, longitude):
    plain = Time(["1985-01-03T18:53", "2024-03-01T06:00"], location=SITE)
    plain.delta_ut1_utc = 0.3
    ours = iau.RelativisticTime(plain).sidereal_time(kind, longitude, model)
    assert (type(ours), ours.unit) == (Longitude, u.hourangle)
    # The TIO locator is 11 uas in 2024; ERFA's older models round at 0.1 uas.
    assert abs(ours - plain.sidereal_time(kind, longitude, model)).max() < 0.2 * u.uas


def test_shapes_masks_and_one_warning():
    time = iau.RelativisticTime(Masked([33000.0, 0.0], [False, True]), format="mjd", scale="ut1")
    longitudes = Masked([[10.0], [np.nan], [30.0]] * u.deg, [[False], [True], [False]])
    with pytest.warns(iau.AccuracyWarning, match="before the IERS data") as caught:
        angle = time.sidereal_time("apparent", longitudes)
    assert len(caught) == 1
    assert angle.mask.tolist() == [[False, True], [True, True], [False, True]]
    assert abs(angle[2, 0] - angle[0, 0] - 20 * u.deg) < 0.01 * u.uas


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("true", 0), "'apparent' or 'mean'"),
        (("mean", 0, "IAU2006A"), "IAU1982, IAU2000, IAU2006"),
        (("mean",), "no location"),
        (("mean", np.nan), "NaN"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(ValueError, match=message):
        iau.RelativisticTime("2024-03-01").sidereal_time(*arguments)
