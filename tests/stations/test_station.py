"""A Station as users make it, and as a place in every function."""

import copy
import pickle

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ITRS, CartesianDifferential, EarthLocation
from astropy.table import MaskedColumn
from astropy.time import Time
from astropy.utils.masked import Masked
from hypothesis import given, settings
from hypothesis import strategies as st

import astropy_iau2000 as iau

from ..interoperation.test_pickles import through_public_names
from .made_up import PIER, SITE, SITES, STAR, TIME, hours, station, worst

YEARLY = u.mm / u.yr
RIGID = {"solid_tide": False, "pole_tide": False}

# Each call, and how closely two ways to the same state must agree in it.
CALLS = {
    "delays": (lambda p, t: iau.barycentric_delays(STAR, t, p).total, 0.2 * u.ps),
    "velocity": (lambda p, t: iau.radial_velocity_measure(STAR, t, p), 0.1 * u.um / u.s),
    "scales": (lambda p, t: iau.time_difference("tdb", "tt", t, position=p), 1e-3 * u.ps),
    "baseline": (lambda p, t: iau.geometric_delay(STAR, t, p).delay, 1e-3 * u.ps),
    "reference": (lambda p, t: iau.geometric_delay(STAR, t, SITE, p).delay, 1e-3 * u.ps),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_function_takes_a_station_where_it_is_at_the_time(name):
    (call, limit), stations, time = CALLS[name], station(SITES)[:, None], hours(3, 2.5)
    found = call(stations, time)
    assert found.shape == (4, 3)
    assert np.max(abs(found - call(stations.at(time), time))) < limit
    assert np.max(abs(found - call(SITES[:, None], time))) > 50 * limit
    assert np.max(abs(found[2] - call(station(SITES[2]), time))) < limit
    assert np.max(abs(call(iau.Station(SITE, **RIGID), time) - call(SITE, time))) < limit


@pytest.mark.parametrize("name", [*CALLS, "at", "clock", "levelled", "field"])
def test_masks_survive(name):
    number = {"geopotential_number": 3e3 * u.m**2 / u.s**2}
    call = {name: call for name, (call, _) in CALLS.items()} | {
        "at": lambda p, t: p.at(t).x,
        "clock": lambda p, t: iau.clock_rate(p, "tt", time=t),
        "levelled": lambda p, t: iau.clock_rate(p, "tt", time=t, **number),
        "field": lambda p, t: iau.GravityField.default(2).potential(p, time=t),
    }
    xyz = u.Quantity(SITES.geocentric)
    xyz[:, 0] = np.nan
    velocity = Masked(np.ones((3, 4)) * YEARLY, [False, True, False, False])
    location = EarthLocation(*Masked(xyz, np.isnan(xyz)))
    stations, time = iau.Station(location, velocity=velocity, epoch=2015.0), hours(2)
    time[0] = np.ma.masked
    found = call[name](stations[:, None], time)
    assert found.mask.tolist() == [[True, True]] * 2 + [[True, False]] * 2
    plain = iau.Station(SITES[2], velocity=np.ones(3) * YEARLY, epoch=2015.0)
    assert u.isclose(found.unmasked[2, 1], call[name](plain, time.unmasked[1]), rtol=1e-14)
    assert call[name](stations[0], TIME).mask


def test_the_parts_add_up_and_can_be_switched_off():
    time = hours(5, 3)
    parts, state = station().displacement(time), station().at(time)
    assert isinstance(state.frame, ITRS)
    assert (state.obstime == time).all()
    moved = state.cartesian.without_differentials() - SITE.get_itrs().cartesian
    assert worst((moved - parts.total).norm(), u.nm) < 2
    for name, option in zip(
        parts._fields,
        [{"plate": None}, *({k: v} for k, v in RIGID.items()), {"loading": None}],
        strict=True,
    ):
        without = station(**option).displacement(time)
        assert worst(getattr(parts, name).norm(), u.mm) > 0.1
        assert worst((parts.total - without.total - getattr(parts, name)).norm(), u.nm) < 1


@settings(max_examples=10)
@given(st.floats(-180, 180), st.floats(-90, 90), st.floats(0, 30))
def test_the_velocity_is_the_positions_derivative(lon, lat, days):
    moving, time = station(EarthLocation.from_geodetic(lon, lat)), TIME.tt + days * u.day
    before, after = moving.displacement(time + [-1, 1] * u.s).total
    rate = (after - before).xyz / (2 * u.s)
    # The plates move at 6e-10 m/s, and the pole tide at 1e-9.
    assert worst(moving.at(time).velocity.d_xyz - rate, u.m / u.s) < 2e-11


@pytest.mark.parametrize("options", [{}, {"loading": None}, {"solid_tide": False}])
def test_many_epochs_give_what_few_do(options):
    time = hours(1200, 0.2)
    many, few = (station(**options).at(t) for t in (time, time[::100]))
    assert worst(many.cartesian.xyz[:, ::100] - few.cartesian.xyz, u.nm) < 1
    assert worst(many.velocity.d_xyz[:, ::100] - few.velocity.d_xyz, u.m / u.s) < 1e-18


def test_a_given_velocity_counts_from_its_epoch():
    velocity, later = [-14.0, 15.0, 10.0] * YEARLY, Time(2025.0, format="jyear")
    for speed in (velocity, CartesianDifferential(velocity)):
        for epoch in (2015, "J2015.0", Time("2015-01-01T06:00", scale="tt")):
            drift = iau.Station(SITE, velocity=speed, epoch=epoch).displacement(later).drift
            assert worst(drift.xyz - velocity * 10 * u.yr, u.nm) < 1


def test_each_station_of_an_array_has_its_own_values():
    plates, epochs = [b"eura", b"SOAM", b"Pcfc", b"ANTA"], [2015.0, 2010.0, 2005.0, 2020.0]
    other = iau.OceanLoading(PIER.amplitudes / 2, -PIER.phases)
    loadings = [PIER, None, other, PIER]
    stations = iau.Station(SITES, plate=plates, epoch=epochs, loading=loadings)
    found = stations.at(TIME).cartesian.xyz
    assert len(stations) == 4
    for i, each in enumerate(stations):
        alone = iau.Station(SITES[i], plate=plates[i], epoch=epochs[i], loading=loadings[i])
        assert each.loading is loadings[i]
        for one in (each, alone):
            assert worst(one.at(TIME).cartesian.xyz - found[:, i], u.nm) < 1
    assert stations[:0].at(TIME).shape == station().at(hours(0)).shape == (0,)


@pytest.mark.parametrize("clone", [through_public_names, copy.deepcopy])
@pytest.mark.parametrize("location", [SITE, SITES])
def test_a_station_pickles(clone, location):
    original = station(location, pole_tide=False)
    assert repr(clone(original)) == repr(original)
    assert (clone(original).at(TIME).cartesian.xyz == original.at(TIME).cartesian.xyz).all()
    assert pickle.loads(pickle.dumps(PIER)).name == "PIER"


def test_a_station_does_not_change_with_its_arguments():
    location, velocity = SITES.copy(), np.ones((3, 4)) * YEARLY
    stations = iau.Station(location, velocity=velocity, epoch=2015.0)
    location[0], velocity[0] = SITES[1], 0
    stations.velocity[0] = 0
    assert stations.location[0] == SITES[0]
    assert (stations.velocity == 1 * YEARLY).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"velocity": [1, 2, 3] * YEARLY}, "needs the epoch"),
        ({"plate": "EURA"}, "needs the epoch"),
        ({"plate": "EURA", "velocity": [1, 2, 3] * YEARLY, "epoch": 2015}, "not both"),
        ({"plate": "Atlantis", "epoch": 2015}, "Unknown plate 'Atlantis'.*AMUR, ANTA.*SOMA"),
        ({"plate": ["EURA"] * 3, "epoch": 2015}, r"plate is given for stations of shape \(3,\)"),
        ({"plate": "EURA", "epoch": 57023.0}, "a year such as 2015.0"),
        ({"plate": "EURA", "epoch": "last year"}, "a year such as 2015.0"),
        ({"velocity": [1, 2, 3], "epoch": 2015}, "unit of speed"),
        ({"velocity": np.ones((4, 3)) * YEARLY, "epoch": 2015}, "velocity.T"),
        ({"velocity": [1, np.nan, 3] * YEARLY, "epoch": 2015}, "NaN"),
        ({"loading": "sites.blq"}, "OceanLoading.read"),
        ({"loading": [PIER] * 2}, "one for each"),
        ({"solid_tide": "no"}, "True or False"),
        ({"location": (21.0, 38.0)}, "must be an EarthLocation"),
        ({"location": EarthLocation(3370.6, 711.9, 5349.8, unit="m")}, "not on the ground"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises((ValueError, TypeError, u.UnitsError), match=message):
        iau.Station(**{"location": SITES} | options)


def test_missing_iers_data_bring_one_warning_of_the_tides_size():
    late = Time("2045-01-01", scale="tt")
    with pytest.warns(iau.AccuracyWarning, match=r"the tides may be 2\d mm out") as caught:
        station().at(late)
    assert len(caught) == 1
    with pytest.warns(iau.AccuracyWarning) as caught:
        iau.geometric_delay(STAR, late, station(), station(SITES[1]))
    assert len(caught) == 1
    with pytest.raises(ValueError, match="out_of_range"):
        station().at(late, earth_orientation=iau.EarthOrientation(out_of_range="raise"))
    station(loading=None, **RIGID).at(late)


def test_a_speed_that_only_ice_has_is_warned_of_once():
    velocity = [-14.2, 14.5, 10.4] * u.m / u.yr
    with pytest.warns(iau.AccuracyWarning, match="moves by 22.8 m a year") as caught:
        stations = iau.Station(SITES, velocity=velocity, epoch=2015)
    assert len(caught) == 1
    copy.deepcopy(stations[:2]).at(TIME)
    iau.Station(SITES[3], velocity=velocity, epoch=2015)  # the South Pole


def test_errors_name_a_remedy_that_works():
    with pytest.raises(TypeError, match=r"station\.location"):
        Time(TIME, location=station())
    assert Time(TIME, location=station().location).location == SITE


def test_the_metric_at_a_station_is_that_at_its_position():
    expected = iau.metric(station().at(TIME).transform_to(iau.GCRS2000())).w
    assert u.isclose(iau.metric(station(), time=TIME).w, expected, rtol=1e-12)


def test_a_station_that_drifts_far_is_warned_of():
    fast = iau.Station(SITES[3], velocity=[0.01, 0, 0] * u.m / u.s, epoch=2015.0)
    for call in (fast.at, lambda t: iau.barycentric_time(STAR, t, fast)):
        with pytest.warns(iau.AccuracyWarning, match="Check the velocity's unit"):
            call(TIME)


def test_stations_made_from_the_same_values_are_equal():
    loading = iau.OceanLoading(PIER.amplitudes, PIER.phases)
    same = [station(), station(loading=loading), pickle.loads(pickle.dumps(station()))]
    assert len({*same, station(SITES)[0]}) == 1
    different = [
        station(),
        station(SITES),
        station(SITES[:1]),
        station(SITES[1]),
        station(plate="NUBI"),
        station(epoch=2016.0),
        station(loading=None),
        station(solid_tide=False),
        station(pole_tide=False),
    ]
    assert all((a == b) is (a is b) for a in different for b in different)
    assert station() != SITE


@pytest.mark.parametrize("scale", ["tt", "utc", "tdb"])
def test_units_and_time_scales_do_not_make_stations_differ(scale):
    site, velocity = iau.site("kpno"), [1, 2, 3] * u.cm / u.yr
    first = iau.Station(site, velocity=velocity, epoch=2015.0)
    epoch = getattr(Time("J2015", scale="tt"), scale)
    second = iau.Station(site.to(u.km), velocity=velocity.to(u.km / u.s), epoch=epoch)
    assert len({first, second}) == 1
    assert first != iau.Station(site, velocity=velocity + 1e-3 * YEARLY, epoch=epoch)
    assert first != iau.Station(site, velocity=velocity, epoch=epoch + 1 * u.s)


@pytest.mark.parametrize("as_list", [False, True])
def test_a_masked_column_of_velocities_masks_its_station(as_list):
    velocity = MaskedColumn([[1, 999], [2, 2], [3, 3]], unit="mm/yr")
    velocity.mask[0, 1] = True
    if as_list:
        velocity = [MaskedColumn(velocity[0], unit=YEARLY), [2, 2] * YEARLY, [3, 3] * YEARLY]
    x = iau.Station(SITES[:2], velocity=velocity, epoch=2015.0).at(TIME).x
    assert x.mask.tolist() == [False, True]
    assert x[0] == iau.Station(SITES[0], velocity=[1, 2, 3] * YEARLY, epoch=2015.0).at(TIME).x


def test_a_masked_column_of_ocean_loading_is_refused():
    amplitudes = MaskedColumn(PIER.amplitudes, mask=np.eye(3, 11, dtype=bool))
    with pytest.raises(ValueError, match="give zero for a tide that is not known"):
        iau.OceanLoading(amplitudes, PIER.phases)


def test_the_location_may_be_an_observatorys_name():
    assert iau.Station("Keck") == iau.Station(iau.site("keck"))
    with pytest.raises(ValueError, match="not a known observatory"):
        iau.Station("kekc")


@pytest.mark.parametrize("factor", [1e3, 1e-3])
def test_a_location_in_the_wrong_unit_is_refused(factor):
    with pytest.raises(ValueError, match="Check the location's units"):
        iau.Station(EarthLocation(*(part * factor for part in SITE.geocentric)))


def test_times_and_epochs_may_come_from_pandas():
    pandas = pytest.importorskip("pandas")
    dates = pandas.Series(pandas.to_datetime(["2015-01-01", "2016-01-01"]))
    expected = Time(["2015-01-01", "2016-01-01"])
    found = station(SITES[:2], epoch=dates, plate=pandas.Series(["EURA"] * 2))
    assert found == station(SITES[:2], epoch=expected)
    assert (found.at(dates).obstime == expected).all()
    assert station(SITES[:2], epoch=pandas.Series([2015.0] * 2)) == station(SITES[:2])


def test_a_position_transforms_by_the_packages_own_rotation():
    position = station().at(TIME)
    expected = position.frame.transform_to(iau.GCRS2000(obstime=TIME))
    # Astropy's own rotation differs by centimetres.
    assert (position.gcrs.cartesian.xyz - expected.cartesian.xyz).value == pytest.approx(
        0, abs=1e-6
    )
