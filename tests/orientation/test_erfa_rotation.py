"""The Earth's rotation, against ERFA and the SOFA cookbook."""

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ITRS, CartesianDifferential, CartesianRepresentation, SkyCoord
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st

import astropy_iau2000 as iau

from ..cases import GPS
from ..helpers import distance_between, reference
from ..residuals import erfa_pole, erfa_rotation, matrix_angle

PUBLISHED = reference("published_examples.json")


@pytest.mark.parametrize("model", ["2000A", "2000B", "2006A"])
def test_each_model_agrees_with_erfa_over_two_centuries(model):
    assert erfa_rotation(model).max() < 0.1 * u.uas


@pytest.mark.parametrize("model", ["2000A", "2000B", "2006A"])
@pytest.mark.parametrize(("centuries", "limit"), [(5, 0.003), (99, 0.02)])
def test_the_pole_is_erfas_at_every_date_that_is_accepted(model, centuries, limit):
    # A last digit in the series' tables is 0.04 uas or more in X or Y.
    assert abs(erfa_pole(model, centuries)).max() < limit * u.uas


@pytest.mark.parametrize(
    ("case", "model", "limit"),
    [
        ("IAU2000A_CIO", "2000A", 0.01),
        ("IAU2006_2000A_CIO_angles", "2006A", 0.01),
        ("IAU2006_2000A_CIO_XY_series", "2006A", 1),  # the series is truncated at 0.1 uas a term
    ],
)
def test_sofa_cookbook(case, model, limit):
    book = PUBLISHED["sofa_earth_attitude_cookbook"]
    case, time = book["cases"][case], Time(book["utc"])
    eo = iau.EarthOrientation.fixed(
        **{name: book[f"{name}_arcsec"] * u.arcsec for name in ("xp", "yp")},
        **{name: case[f"{name}_arcsec"] * u.arcsec for name in ("dX", "dY")},
        ut1_utc=book["ut1_utc_s"] * u.s,
        model=model,
    )
    assert matrix_angle(eo.matrix(time), np.array(case["gcrs_to_itrs"])) < limit * u.uas
    x, y, _ = eo.cip(time)
    assert abs(x - case["X_with_dX"] * u.rad) < limit * u.uas
    assert abs(y - case["Y_with_dY"] * u.rad) < limit * u.uas
    assert abs(eo.rotation_angle(time) - book["era_deg"] * u.deg) < 0.01 * u.uas


def test_vallados_low_orbit():
    book = PUBLISHED["vallado_leo"]
    case = book["cases"]["CIO"]
    eo = iau.EarthOrientation.fixed(
        **{name: book[f"{name}_arcsec"] * u.arcsec for name in ("xp", "yp")},
        **{name: case[f"{name}_arcsec"] * u.arcsec for name in ("dX", "dY")},
        ut1_utc=book["ut1_utc_s"] * u.s,
        lod=book["lod_s"] * u.s,
        model="2000A",
    )
    velocity = CartesianDifferential(book["v_itrf_km_s"] * u.km / u.s)
    state = CartesianRepresentation(book["r_itrf_km"] * u.km, differentials=velocity)
    with iau.default_earth_orientation.set(eo):
        ours = SkyCoord(ITRS(state)).transform_to(iau.GCRS2000(obstime=book["utc"]))
    # The paper rounds UT1 to one double (8.5 mm), and has no rate of precession (0.05 mm/s).
    assert np.linalg.norm(ours.cartesian.xyz - case["r_gcrf_km"] * u.km) < 9 * u.mm
    assert (
        np.linalg.norm(ours.velocity.d_xyz - case["v_gcrf_km_s"] * u.km / u.s) < 0.06 * u.mm / u.s
    )


@given(st.floats(38000, 60000))
def test_each_frame_is_erfas_stage(mjd):
    time = Time(mjd, format="mjd", scale="tt")
    eo = iau.EarthOrientation()
    cirs = erfa.c2ixys(*(angle.to_value(u.rad) for angle in eo.cip(time)))
    tirs = erfa.rz(eo.rotation_angle(time).to_value(u.rad), cirs)
    start = iau.GCRS2000(GPS.without_differentials(), obstime=time)
    for frame, matrix in ((iau.CIRS2000, cirs), (iau.TIRS, tirs), (ITRS, eo.matrix(time))):
        expected = frame(start.data.transform(matrix))
        assert distance_between(start.transform_to(frame()), expected) < 0.1 * u.um


@pytest.mark.parametrize("year", [1800, 1961.5, 1968.3, 1999.3, 2021.7, 2200])
@pytest.mark.filterwarnings("ignore::astropy_iau2000.AccuracyWarning")
def test_the_rate_is_the_matrixs_derivative(year):
    eo = iau.EarthOrientation()
    time = Time(year, format="jyear", scale="tt") + 0.1 * u.day
    matrices = eo.matrix(time + [-60, -30, 30, 60] * u.s)
    differences = np.tensordot([1, -8, 8, -1], matrices, 1) / (360 * u.s)
    # The rotation angle's rounding, 1e-13, over the step. Polar motion's rate alone is 1e-13 / s.
    assert abs(eo.matrix_rate(time) - differences).max() < 5e-15 / u.s
