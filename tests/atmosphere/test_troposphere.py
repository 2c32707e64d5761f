"""How a Troposphere takes its arguments, and what it says of bad ones."""

import pickle
import warnings

import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.constants import c
from astropy.coordinates import AltAz, EarthLocation, SkyCoord
from astropy.table import MaskedColumn
from astropy.time import Time
from astropy.utils.masked import Masked
from hypothesis import given, settings
from hypothesis import strategies as st

import astropy_iau2000 as iau

SITE = EarthLocation.from_geodetic(10, 45, 100)
TIME = Time("2024-03-01T06:00:00")
GREEN, X_BAND = 532 * u.nm, 3.6 * u.cm
WEATHER = {"pressure": 1000 * u.hPa, "temperature": 12 * u.deg_C, "relative_humidity": 0.6}
AIR = iau.Troposphere(**WEATHER, obswl=GREEN)

both_methods = pytest.mark.parametrize("method", ["delay", "refraction"])


def sky(altitude, **options):
    return AltAz(0 * u.deg, altitude * u.deg, **{"location": SITE, "obstime": TIME} | options)


@both_methods
def test_weather_wavelengths_sites_and_directions_broadcast(method):
    pressures, wavelengths = [990, 1010] * u.hPa, u.Quantity([GREEN, X_BAND])
    sites = EarthLocation.from_geodetic([0, 0], [-30, 70], [0, 300])
    altitudes = np.array([5.0, 60.0])
    air = iau.Troposphere(pressures[:, None, None, None], obswl=wavelengths[:, None, None])
    found = getattr(air, method)(sky(altitudes, location=sites[:, None]))
    assert found.shape == (2, 2, 2, 2)
    for i, j, k, n in np.ndindex(found.shape):
        single = iau.Troposphere(pressures[i], obswl=wavelengths[j])
        expected = getattr(single, method)(sky(altitudes[n], location=sites[k]))
        assert expected.shape == ()
        assert u.isclose(found[i, j, k, n], expected, rtol=1e-13)


@both_methods
def test_the_result_has_the_shape_of_arguments_that_it_does_not_use(method):
    air = iau.Troposphere(obswl=GREEN, lapse_rate=[[5], [6]] * u.K / u.km)
    assert getattr(air, method)(sky(30, obstime=TIME + [0, 1, 2] * u.day)).shape == (2, 3)
    assert getattr(AIR, method)(sky(np.zeros(0))).shape == (0,)


@both_methods
@pytest.mark.parametrize("mask", [[False, True, False], [True] * 3])
@pytest.mark.parametrize("name", [*WEATHER, "obswl", "altitude", "location", "column"])
def test_masks_survive_with_nan_under_them(method, name, mask):
    weather, direction = WEATHER | {"obswl": X_BAND}, sky(30)
    expected = getattr(iau.Troposphere(**weather), method)(direction)
    spoiled = np.where(mask, -99.0, 1.0)
    if name == "altitude":
        direction = sky(Masked(np.where(mask, -5, 30), mask))
    elif name == "location":
        xyz = (Masked(spoiled * part, mask) for part in SITE.geocentric)
        direction = sky(30, location=EarthLocation(*xyz))
    elif name == "column":
        weather["pressure"] = MaskedColumn(1000 * spoiled, mask=mask, unit="hPa")
    else:
        weather[name] = Masked(weather[name] * spoiled, mask)
    found = getattr(iau.Troposphere(**weather), method)(direction)
    assert found.mask.tolist() == mask
    assert np.isnan(found.unmasked[found.mask]).all()
    assert u.allclose(found.unmasked[~found.mask], expected, rtol=1e-12)


def test_a_pandas_series_is_an_array():
    humidity = pytest.importorskip("pandas").Series([0.2, 0.9], index=[7, 3])
    expected = iau.Troposphere(relative_humidity=[20, 90] * u.percent, obswl=X_BAND)
    assert iau.Troposphere(relative_humidity=humidity, obswl=X_BAND) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pressure": 1000}, "pressure has no unit"),
        ({"pressure": 1000 * u.Pa}, "pressure must be from 150 to 1200 hPa, but is 10 hPa"),
        ({"pressure": [1000, np.nan] * u.hPa}, "pressure holds NaN"),
        ({"pressure": "high"}, "pressure must be such as"),
        ({"temperature": 288 * u.deg_C}, "kelvin or in degrees"),
        ({"temperature": 15 * u.K}, "kelvin or in degrees"),
        ({"relative_humidity": 60}, "percent"),
        ({"obswl": 8.4 * u.GHz}, "obswl has the unit GHz.*spectral"),
        ({"obswl": 0.532 * u.nm}, "wavelength"),
        ({"obswl": None}, "obswl"),
        ({"lapse_rate": -6.5 * u.K / u.km}, "fall of the temperature"),
        ({"lapse_rate": 6.5 * u.K / u.m}, "lapse_rate must be from 1 to 10"),
        ({"pressure": [1000] * 2 * u.hPa, "relative_humidity": [0] * 3}, "do not broadcast"),
    ],
)
def test_bad_weather_is_refused(options, message):
    with pytest.raises((ValueError, TypeError, u.UnitsError), match=message):
        iau.Troposphere(**{"obswl": GREEN} | options)


@both_methods
@pytest.mark.parametrize(
    ("direction", "message"),
    [
        (sky(30, pressure=1000 * u.hPa), "refracted already"),
        (sky(30, location=None), "no location"),
        (sky(np.nan), "NaN"),
        (sky(30, location=EarthLocation.from_geodetic(0, 0, 100 * u.km)), "height of 100 km"),
        (AltAz(location=SITE), "without data"),
        (SkyCoord(1, 2, unit="deg"), "AltAz coordinate with a location, not ICRS"),
        (30 * u.deg, "not Quantity"),
    ],
)
def test_a_bad_direction_is_refused(method, direction, message):
    with pytest.raises((ValueError, TypeError), match=message):
        getattr(AIR, method)(direction)


@both_methods
@pytest.mark.parametrize(
    ("options", "height", "message"),
    [
        ({"obswl": 250 * u.nm}, 0, "obswl is 0.25 micron"),
        ({"obswl": 60 * u.um}, 0, "obswl is 60 micron"),
        ({"obswl": 532 * u.m}, 0, "ionosphere"),
        ({"obswl": GREEN, "pressure": 1013 * u.hPa}, 2400, "reduced to sea level"),
        ({"obswl": GREEN, "pressure": 1013 * u.hPa}, 900, "reduced to sea level"),
    ],
)
def test_doubtful_weather_is_warned_of(method, options, height, message):
    direction = sky(30, location=EarthLocation.from_geodetic(0, 0, height))
    with pytest.warns(iau.AccuracyWarning, match=message) as caught:
        getattr(iau.Troposphere(**options), method)(direction)
    assert len(caught) == 1


def test_the_delay_warns_below_3_degrees_and_is_masked_below_the_horizon():
    assert not isinstance(AIR.delay(sky(3)), Masked)
    with pytest.warns(iau.VisibilityWarning, match="1 of 3 .* below 3 deg.*1 of 3 .* masked"):
        found = AIR.delay(sky(np.array([-1, 2, 30])))
    assert found.mask.tolist() == [True, False, False]
    assert np.isnan(found.unmasked[0])


@pytest.mark.parametrize("height", [-400, 2000, 5000])
def test_the_radio_delay_stays_finite_down_to_the_horizon(height):
    site = EarthLocation.from_geodetic(0, 40, height)
    air = iau.Troposphere(relative_humidity=0, obswl=[[36_000], [1.064]] * u.um)
    with pytest.warns(iau.VisibilityWarning, match="below 3 deg"):
        radio, optical = air.delay(sky(np.array([2, 0.5, 0.1, 1e-6]), location=site))
    assert (np.diff(radio) > 0).all()
    # Dry air delays both alike, and FCULa is a separate fit that has no pole on the horizon.
    assert u.allclose(radio, optical, rtol=0.1)


@both_methods
def test_100_microns_is_optical_in_every_unit(method):
    with pytest.warns(iau.AccuracyWarning, match="in the far infrared"):
        *optical, radio = (
            getattr(iau.Troposphere(obswl=wavelength), method)(sky(30))
            for wavelength in (99.999 * u.um, 0.1 * u.mm, 1e6 * u.AA, 100.001 * u.um)
        )
    assert u.allclose(u.Quantity(optical), optical[0], rtol=1e-8)
    assert radio > 1.01 * optical[0]


def test_a_loop_that_tracks_a_satellite_shows_one_warning():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        for altitude in (10, 20, 30):
            AIR.refraction(sky(altitude, distance=1500 * u.km))
    assert len(caught) == 1


def test_a_radio_delay_without_a_date_is_the_mean_and_says_so():
    air = iau.Troposphere(obswl=X_BAND)
    with pytest.warns(iau.AccuracyWarning, match="no obstime.* mm out"):
        mean = air.delay(sky(5, obstime=None))
    winter, summer = air.delay(sky(5, obstime=Time(["2023-01-28", "2023-07-29"])))
    assert (winter - summer) * c > 3 * u.cm  # cold air lies lower, so a slant ray has more of it
    assert abs(mean - (winter + summer) / 2) * c < 0.5 * u.mm  # the mapping is not quite linear


@pytest.mark.parametrize("count", [1, 1000])
def test_a_trapped_ray_is_masked(count):
    air = iau.Troposphere(1008 * u.hPa, 303 * u.K, 0.9, obswl=X_BAND)
    with pytest.warns(iau.VisibilityWarning, match=f"{count} of {3 * count} .*trap"):
        found = air.refraction(sky(np.tile([-16, -2, 10], (count, 1))))
    assert (found.mask == [True, False, False]).all()
    assert np.isnan(found.unmasked[:, 0]).all()


def test_a_direction_far_below_the_horizon_is_masked():
    with pytest.warns(iau.VisibilityWarning, match="too far below the horizon"):
        assert AIR.refraction(sky(np.array([-90, -5, -2]))).mask.tolist() == [True, True, False]


@both_methods
def test_a_direction_may_have_a_distance_and_any_representation(method):
    compute = getattr(AIR, method)
    moon = sky(20, distance=384_000 * u.km)
    cartesian = SkyCoord(moon.realize_frame(moon.cartesian, representation_type="cartesian"))
    assert u.isclose(compute(cartesian), compute(sky(20)), rtol=1e-12)


def test_a_near_target_is_warned_of():
    with pytest.warns(iau.AccuracyWarning, match="up to 8.* arcsec less"):
        AIR.refraction(sky(10, distance=1695 * u.km))  # a satellite 500 km up
    with pytest.warns(iau.AccuracyWarning, match="10 km above the site"):
        AIR.delay(sky(90, distance=10 * u.km))


@both_methods
def test_a_direction_may_come_from_a_station(method):
    times = TIME + [0, 10] * u.min
    moving, rigid = (iau.observe("moon", times, p).altaz() for p in (iau.Station(SITE), SITE))
    assert u.allclose(getattr(AIR, method)(moving), getattr(AIR, method)(rigid), rtol=1e-6)


def test_it_pickles_compares_and_keeps_its_own_copy():
    pressure = Masked([990, 1000] * u.hPa, [False, True])
    air = iau.Troposphere(pressure, obswl=GREEN, lapse_rate=5 * u.deg_C / u.km)
    clone = pickle.loads(pickle.dumps(air))
    pressure[0] = air.pressure[0] = 900 * u.hPa
    assert clone == air
    assert hash(clone) == hash(air)
    assert air != AIR
    assert air.temperature is None
    assert air.lapse_rate == 5 * u.K / u.km
    assert "pressure of shape (2,)" in repr(air)


def weathers(wavelengths):
    return st.tuples(
        st.floats(-400, 6000), st.floats(-60, 45), st.floats(0, 1), st.sampled_from(wavelengths)
    )


@settings(max_examples=20)
@given(weathers([0.35, 2.2, 1e4]))
def test_high_in_the_sky_the_refraction_is_erfas(weather):
    height, celsius, humidity, micron = weather
    hpa = 1013 * np.exp(-height / 8000)
    air = iau.Troposphere(hpa * u.hPa, celsius * u.deg_C, humidity, obswl=micron * u.um)
    site = EarthLocation.from_geodetic(0, 45, height)
    found = air.refraction(sky(60, location=site))
    a, b = erfa.refco(hpa, celsius, humidity, micron)
    tangent = np.tan(30 * u.deg - found).value
    # ERFA's constants leave out the lapse rate, and how the vapour is spread with height.
    assert abs(found - (a * tangent + b * tangent**3) * u.rad) < 0.1 * u.arcsec


@settings(max_examples=8)
@given(weathers([0.5, 1e4]), st.floats(1, 10))
def test_the_table_for_many_directions_agrees_with_single_rays(weather, lapse_rate):
    height, celsius, humidity, micron = weather
    air = iau.Troposphere(
        None, celsius * u.deg_C, humidity, obswl=micron * u.um, lapse_rate=lapse_rate * u.K / u.km
    )
    altitudes = np.concatenate([np.linspace(-6, 3, 2500), np.linspace(4, 90, 500)])
    direction = sky(altitudes, location=EarthLocation.from_geodetic(0, 45, height))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", iau.VisibilityWarning)
        many, few = (
            np.asarray(air.refraction(part).value) for part in (direction, direction[::37])
        )
    np.testing.assert_allclose(many[::37], few, rtol=0, atol=1e-3)
    assert np.isfinite(many[altitudes > -0.5]).all()
    assert (np.diff(many[np.isfinite(many)]) < 0).all()  # the lower, the more it is raised
