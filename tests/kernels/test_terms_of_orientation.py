"""The terms of the Earth's orientation that show only at the edges of a table, or far from it."""

import numpy as np
import pytest
from astropy import units as u
from astropy.table import QTable
from astropy.time import Time

import astropy_iau2000 as iau
from astropy_iau2000._kernels.numerics import dual
from astropy_iau2000._kernels.orientation.delta_t import delta_t, delta_t_error

FIRST, DAYS = 58_849, np.arange(40.0)
ANGLES = {"PM_x": 0.07, "PM_y": 0.28, "dX_2000A": 3e-4, "dY_2000A": 1e-4}


def table():
    """Forty days from 2020-01-01, of which the last sixteen are predicted."""
    rows = QTable({name: size * (1 + DAYS / 64) * u.arcsec for name, size in ANGLES.items()})
    rows["MJD"], rows["UT1_UTC"] = (FIRST + DAYS) * u.day, (-0.17 - DAYS / 2048) * u.s
    rows["UT1Flag"] = np.where(DAYS < 24, "I", "P")
    return rows


def orientation(rows):
    return iau.EarthOrientation(rows, ocean_tides=False, libration=False)


def utc(days):
    return Time(FIRST, days, format="mjd")


def shortfall(days):
    series = orientation(table())._rotation_model().series
    (found,) = series.limitations(*[FIRST + days + 69.184 / 86_400 - 51_544.5] * 2)
    return found


@pytest.mark.parametrize("column", ["MJD", "UT1_UTC", *ANGLES])
def test_a_hole_in_any_column_is_refused(column):
    rows = table()
    rows[column][7] *= np.nan
    with pytest.raises(ValueError, match=r"a gap|no MJD"):
        orientation(rows)


@pytest.mark.parametrize("column", ["dX_2000A", "dY_2000A"])
def test_half_of_the_offsets_are_none(column):
    rows = table()
    rows[column] *= np.nan
    with pytest.warns(iau.AccuracyWarning, match="no celestial pole offsets"):
        orientation(rows)


def test_a_date_has_the_worse_status_of_its_two_rows_and_a_row_its_own():
    rows = table()
    rows["UT1Flag"][:10] = "B"
    rows["UT1Flag"][15:20] = "B"
    days = np.array([9, 9 + 1e-10, 9.01, 14.99, 15 - 1e-10, 15])
    statuses = orientation(rows).parameters(utc(days)).status
    assert statuses.tolist() == ["final", "final", "rapid", "rapid", "final", "final"]


def test_a_date_that_misses_the_first_or_last_observed_row_by_rounding_brings_no_warning():
    assert "extrapolated" not in orientation(table()).parameters(utc([-1e-10, 23 + 1e-10])).status


def test_a_date_that_misses_the_last_row_by_rounding_is_not_extrapolated():
    with pytest.warns(iau.AccuracyWarning, match="predicted"):
        assert orientation(table()).parameters(utc(39 + 1e-10)).status == "predicted"


def test_predictions_have_the_errors_that_bulletin_a_states():
    found = shortfall(39)  # 16 days ahead: 0.00025 x 16^0.75 s, and 0.68 x 16^0.8 mas
    assert (found.ut1, found.pole) == pytest.approx((0.002, 6.249 * u.mas.to(u.rad)), rel=1e-3)


@pytest.mark.parametrize(("beyond", "ut1", "mas"), [(10, 0.022, 46.25), (36_525, 105.55, 600)])
def test_past_the_table_the_errors_grow_with_the_length_of_day_and_the_tides(beyond, ut1, mas):
    found = shortfall(39 + beyond)
    assert (found.ut1, found.pole) == pytest.approx((ut1, mas * u.mas.to(u.rad)), rel=1e-3)


def test_ancient_delta_t_follows_the_parabola():
    """Stephenson, Morrison and Hohenkerk (2016): -320 + 32.5 ((year - 1825) / 100)^2 seconds."""
    found = delta_t(np.array([-2000.0, -720.0]), rates=True)
    assert found[0].real - found[1].real == pytest.approx(47_549.53 - 21_050.33, abs=0.01)
    assert found[1].real == pytest.approx(20_371.848)  # where the spline begins
    assert dual.rate(found[0]) * u.yr.to(u.s) == pytest.approx(-24.8625)


@pytest.mark.parametrize(("year", "error"), [(-1000, 636), (0, 264), (1000, 53), (1500, 20)])
def test_the_error_of_an_old_delta_t_covers_the_published_one(year, error):
    """Morrison and Stephenson (2004): 0.8 ((year - 1820) / 100)^2 seconds, and later 20."""
    assert error <= delta_t_error(year) <= error + 18
    assert shortfall((year - 2020) * 365.25).ut1 == pytest.approx(delta_t_error(year), rel=1e-4)
