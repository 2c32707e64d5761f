"""Observation and RoundTrip as arrays and tables, their arguments, and their rates on the sky."""

import pickle

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ITRS, EarthLocation, SkyCoord
from astropy.table import QTable
from astropy.time import Time
from astropy.utils.masked import Masked

import astropy_iau2000 as iau

from ..cases import SITE, TAU_CETI
from ..interoperation.test_pickles import through_public_names
from . import residuals
from .test_invariants import GPS, LANDER, ORBITER, TIME, circling

TIMES = TIME + [0, 5, 10] * u.min
SITES = EarthLocation.from_geodetic([-70.8, 10], [-30.2, 50])
STARS = SkyCoord([10, 200] * u.deg, [5, -60] * u.deg)
LANDERS = iau.MoonME(lon=[10, 20] * u.deg, lat=[-30, 5] * u.deg, distance=1737.4 * u.km)


def assert_same_table(found, expected):
    assert found.colnames == expected.colnames
    for name in found.colnames:
        assert np.all(found[name] == expected[name]), name


@pytest.mark.parametrize(
    "call",
    [
        lambda i, time: iau.observe("mars", time, SITES[i]),
        lambda i, time: iau.observe(STARS[i], time, SITE),
        lambda i, time: iau.observe(SITES[i], time, GPS, deflectors=[]),
        lambda i, time: iau.observe("earth", time, LANDERS[i]),
        lambda i, time: iau.round_trip("moon", time, SITES[i], transmitter="sun"),
    ],
    ids=["sites", "stars", "beacons", "landers", "trips"],
)
def test_an_entry_is_the_result_of_its_own_call(call):
    whole = call(np.s_[:, None], TIMES)
    assert len(whole.to_table()) == 6
    assert (len(whole), [row.shape for row in whole]) == (2, [(3,), (3,)])
    assert_same_table(whole[1, 2].to_table(), call(1, TIMES[2]).to_table())
    assert_same_table(through_public_names(whole[:, ::2][0]).to_table(), whole.to_table()[:3:2])
    chosen = np.array([[True, False, False], [False, True, False]])
    assert_same_table(QTable(whole[chosen]), whole.to_table()[chosen.ravel()])
    assert len(whole[:0].to_table()) == 0


def test_a_single_result_is_true_but_has_no_length():
    seen = iau.observe("mars", TIME, SITE)
    assert seen
    assert seen[None].shape == (1,)
    for misuse in len, list, lambda seen: seen[0], lambda seen: seen[np.array([0, 0])]:
        with pytest.raises(TypeError, match="single one"):
            misuse(seen)


def test_a_table_has_the_attributes_with_their_units():
    seen, trip = iau.observe("moon", TIMES, SITE), iau.round_trip("moon", TIMES, SITE)
    table = seen.to_table()
    assert np.all((table["range"] == seen.range) & (table["alt"] == seen.altaz().alt))
    assert np.all((table["time"] == TIMES) & (table["ra_apparent"] == seen.apparent.ra))
    assert np.all(trip.to_table()["duration"] == trip.duration)
    assert not {"alt", "range"} & set(iau.observe(TAU_CETI, TIMES, "earth").to_table().colnames)


def test_a_repr_names_the_target_the_observer_and_the_times():
    times = Time(["2024-03-02", "2024-03-01", "2024-03-09"])
    times[2] = np.ma.masked
    assert repr(iau.round_trip("Moon", times, "keck", transmitter="sun")) == (
        "<RoundTrip of moon from W. M. Keck Observatory, sent from sun, "
        "2024-03-01T00:00:00.000 to 2024-03-02T00:00:00.000 UTC, shape (3,)>"
    )
    assert repr(iau.observe(STARS, TIME, SITES)[1]) == (
        "<Observation of the star at ra 200.0000 deg, dec -60.0000 deg from lon 10.0000 deg, "
        "lat 50.0000 deg, at 2024-03-01T06:00:00.000 TDB>"
    )


def test_a_stack_s_members_keep_their_names_and_are_masked_where_they_have_no_state():
    later = circling(iau.GCRS2000, 26_560e3, 43_080, start=TIME + 1 * u.day)
    stack = iau.Trajectory.stack({"now": GPS, "later": later})[:, None]
    for read in (
        lambda: iau.observe(stack, TIMES, SITE, deflectors=[]).range,
        lambda: iau.round_trip(stack, TIMES, SITE, deflectors=[]).duration,
        lambda: iau.uvw(stack, TIMES, SITES[0], SITE)[2],
        lambda: iau.geometric_delay(STARS[0], TIMES, stack).delay,
    ):
        with pytest.warns(iau.TrajectoryWarning) as caught:
            assert read().mask.tolist() == [[False] * 3, [True] * 3]
        assert len(caught) == 1
    seen = iau.observe(stack[:1], TIMES, SITE)
    assert list(seen.to_table()["target"]) == ["now"] * 3
    assert repr(seen[0, 0]).startswith("<Observation of now from")


def test_nothing_is_shared_with_the_caller():
    sites, times, stars = SITES.copy(), TIMES[:2].copy(), STARS.copy()
    seen, star = iau.observe("moon", times, sites), iau.observe(stars, times, sites)
    trip = iau.round_trip(sites, times, "moon", deflectors=[])
    before = [pickle.loads(pickle.dumps(result)) for result in (seen, star, trip)]
    sites[0], times[0], stars[0] = SITES[1], TIMES[2], STARS[1]
    for values in (
        *(seen.shift, seen.duration, seen.light_time, seen.range, star.shift, trip.duration),
        *(seen.astrometric.data.lat, seen.apparent.data.lat, seen.apparent.obsgeoloc.x),
    ):
        values[0] = 0 * values[0]
    seen.altaz().location[0] = trip.reflection_time.location[0] = SITES[1]
    seen.altaz().obstime.delta_ut1_utc = 0.9
    seen.to_table()["time"][0] = seen.emission_time[0] = TIMES[2]
    for result, expected in zip((seen, star, trip), before, strict=True):
        assert_same_table(result.to_table(), expected.to_table())
    assert np.all(trip.reflection_time.location == SITES)
    assert np.all(seen.apparent.obsgeoloc.x == before[0].apparent.obsgeoloc.x)


def test_the_range_of_a_geostationary_satellite_does_not_change():
    satellite, site = ITRS([42164, 0, 0] * u.km), EarthLocation.from_geodetic(0, 45)
    seen = iau.observe(satellite, TIME + np.arange(0, 24, 6) * u.h, site)
    straight = (satellite.cartesian - site.itrs.cartesian).norm()
    # On the meridian there is no Sagnac term, which leaves the Earth's Shapiro delay of 19 mm.
    assert np.all(abs(seen.range - straight - 19 * u.mm) < 2 * u.mm)
    assert np.ptp(seen.distance) > 3 * u.km


def test_the_observer_may_be_a_name_or_the_time_s_location():
    keck = iau.site("keck")
    for function in iau.observe, iau.round_trip:
        expected = function("mars", Time("2024-03-01"), keck).duration
        assert function("mars", "2024-03-01", "Keck").duration == expected
        assert function("mars", Time("2024-03-01", location=keck)).duration == expected
    by_name, by_site = (iau.uvw("mars", "2024-03-01", site, "kpno") for site in ("keck", keck))
    located = Time("2024-03-01", location=keck)
    assert np.all((by_name == by_site) & (by_site == iau.uvw("mars", located, reference="kpno")))
    assert iau.uvw("mars", located, None, keck)[2] == iau.uvw("mars", located, "earth", keck)[2]


@pytest.mark.parametrize("function", [iau.observe, iau.round_trip, iau.geometric_delay, iau.uvw])
def test_a_barycentric_date_is_refused(function):
    with pytest.raises(ValueError, match="already an arrival at the barycentre"):
        function("mars", iau.barycentric_time(TAU_CETI, TIME, SITE, scale="tdb"), SITE)


def test_errors_say_what_to_give():
    with pytest.raises(ValueError, match="Give its catalogue position"):
        iau.observe(STARS.geocentrictrueecliptic, TIME, SITE)
    with pytest.raises(ValueError, match="lunar sites"):
        iau.observe("earth", TIME, LANDER).altaz().transform_to("icrs")


@pytest.mark.parametrize("rows", [slice(None), 1], ids=["among others", "alone"])
def test_a_star_without_a_parallax_or_a_radial_velocity_keeps_its_direction(rows):
    missing = [False, True]
    motion = {"pm_ra_cosdec": [5, 3] * u.mas / u.yr, "pm_dec": [5, 3] * u.mas / u.yr}
    stars = SkyCoord(
        STARS.ra,
        STARS.dec,
        Masked([50, np.nan] * u.pc, missing),
        radial_velocity=Masked([10, np.nan] * u.km / u.s, missing),
        obstime="J2016",
        **motion,
    )
    expected = iau.observe(SkyCoord(STARS.ra, STARS.dec, obstime="J2016", **motion)[1], TIME, SITE)
    seen = iau.observe(stars[rows], TIME, SITE)
    assert np.all(seen.shift.mask == np.array(missing)[rows])
    found = seen.altaz().alt.ravel()[-1]
    assert not np.any(getattr(found, "mask", False))
    assert abs(found - expected.altaz().alt) < 1 * u.uas


def test_masked_directions_can_be_transformed():
    seen = iau.observe(SkyCoord(Masked(STARS.ra, [False, True]), STARS.dec), TIME, SITE)
    for direction in seen.astrometric, seen.apparent, seen.altaz():
        assert direction.icrs.dec.mask.tolist() == [False, True]
        assert abs(direction.icrs.dec.unmasked[0] - STARS.dec[0]) < 2 * u.mas  # Astropy's model


def vehicle(frame, position, velocity):
    seconds = np.linspace(-100, 100, 11)
    xyz = (np.reshape(position, (3, 1)) + np.outer(velocity, seconds)) * u.m
    return iau.Trajectory(frame(xyz, obstime=TIME + seconds * u.s))


AIRCRAFT = vehicle(ITRS, [4e6, 2e6, 4.55e6], [-150, 200, 40])
ROVER = vehicle(iau.MoonME, [1e6, 1e6, 1.008e6], [10, -15, 5])
AIR = {"pressure": 800 * u.hPa, "temperature": 5 * u.deg_C}


@pytest.mark.parametrize("target", ["moon", "sun", TAU_CETI, GPS], ids=lambda t: str(t)[:9])
@pytest.mark.parametrize("observer", [SITE, AIRCRAFT, LANDER, ROVER], ids=range(4))
def test_rates_are_the_derivatives_of_the_directions(target, observer):
    on_the_moon = observer is LANDER or observer is ROVER
    if on_the_moon and isinstance(target, str) and target == "moon":
        target = ORBITER
    results = [("astrometric", {}), ("altaz", {})]
    if not on_the_moon:
        results += [("altaz", AIR), ("hadec", {})]
    for name, weather in results:
        # Aberration changes by 2e-5 arcsec/s, and the rotation angle is rounded to 6e-9 arcsec.
        # The aircraft's Coriolis acceleration is left out: 0.03 m/s2, or 2e-5 arcsec/s.
        limit = 3e-5 if observer is AIRCRAFT and name != "astrometric" else 3e-7
        if target is ORBITER:  # 30 micrometres of rounding in 2 s, at 4000 km
            limit = 1e-6
        error = residuals.rate_error(target, TIME, observer, name, **weather)
        assert np.all(abs(error) < limit * u.arcsec / u.s), name


def test_the_rate_of_a_star_beside_the_sun_has_the_deflection_s():
    sun = iau.observe("sun", TIME, SITE).astrometric
    star = SkyCoord(sun.ra + 0.3 * u.deg, sun.dec)  # its deflection changes by 6e-5 arcsec/s
    assert np.all(abs(residuals.rate_error(star, TIME, SITE, "hadec")) < 3e-7 * u.arcsec / u.s)


def test_rates_have_the_result_s_shape_and_mask():
    times = TIMES.copy()
    times[1] = np.ma.masked
    seen = iau.observe(STARS[:, None], times, SITE)
    assert seen.sky_rate.shape == (2, 2, 3)
    for rates in seen.sky_rate[1], seen.altaz(rates=True).pm_alt:
        assert rates.mask.tolist() == [[False, True, False]] * 2
    assert np.all(abs(seen.altaz(rates=True).alt - seen.altaz().alt)[:, ::2] < 0.01 * u.uas)
