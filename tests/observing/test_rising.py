"""`rise_set` against the events of Skyfield's altitudes, and against dense grids of `observe`."""

import warnings

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ITRS, EarthLocation, SkyCoord
from astropy.time import Time
from astropy.utils.masked import Masked
from hypothesis import given, settings
from hypothesis import strategies as st

import astropy_iau2000 as iau
from astropy_iau2000._kernels.astrometry import crossings

from ..cases import SITE, TAU_CETI
from . import sky_events
from .sky_events import CROSSINGS, cases, seconds_late
from .test_invariants import GPS, LANDER, ORBITER

START = Time("2024-03-01T00:00:00")
STOP = START + 1 * u.day


def assert_up_at_start(found, rows):
    events = [event for event in rows["event"] if event not in ("transit", "culminate")]
    assert found.meta["up_at_start"] is (events[0] in ("set", "always_up"))


@pytest.mark.parametrize("case", cases("sky_events.csv"))
def test_skyfield_s_sky_events(case):
    rows = cases("sky_events.csv")[case]
    with warnings.catch_warnings(action="ignore"):
        if iau.EarthOrientation().parameters(str(rows["stop"][0])).status == "predicted":
            pytest.skip("the installed IERS data only predict UT1 for this case")
    found, expected = sky_events.sky_case(rows)
    assert list(found["kind"]) == list(expected["event"])
    assert_up_at_start(found, rows)
    if len(expected):
        # The two programs' Earth orientations, and so their altitudes, differ by 1 mas.
        # At a transit the rate that counts is the westward one, which for Polaris is slow.
        westwards = 15 * np.cos(np.radians(np.ma.filled(expected["dec"], 0.0)))
        rate = abs(np.where(expected["event"] == "transit", westwards, expected["rate_arcsec_s"]))
        assert np.all(abs(seconds_late(found, expected)) < 0.001 + 0.002 / rate)
        assert np.allclose(found["alt"].deg, expected["altitude_deg"], rtol=0, atol=1e-6)
        azimuth_error = (found["az"] - expected["azimuth_deg"] * u.deg).wrap_at("180d")
        assert np.all(abs(azimuth_error) < (0.05 + 0.03 / rate) * u.arcsec)


@pytest.mark.parametrize("case", cases("passes.csv"))
def test_skyfield_s_passes(case):
    pytest.importorskip("sgp4")
    rows = cases("passes.csv")[case]
    found, expected = sky_events.pass_case(rows)
    assert list(found["kind"]) == [kind.replace("nate", "nation") for kind in expected["event"]]
    assert_up_at_start(found, rows)
    if len(expected):
        # The time that 2 mas of altitude takes; at a culmination, what 1 microarcsecond takes.
        crossing = 0.002 / abs(np.ma.filled(expected["rate_arcsec_s"], np.inf))
        peak = np.sqrt(2e-6 / abs(np.ma.filled(expected["curvature_arcsec_s2"], np.inf)))
        assert np.all(abs(seconds_late(found, expected)) < 0.002 + crossing + peak)


def assert_matches_a_grid(target, start, stop, site, horizon, points=600):
    """Each point of a grid is up or down as the events say, and each event is on the horizon."""
    found = iau.rise_set(target, start, stop, site, horizon=horizon)
    events = found[np.isin(found["kind"], CROSSINGS)]
    grid = start + np.linspace(0, 1, points) * (stop - start)
    altitude = iau.observe(target, grid, site, deflectors=[]).altaz().alt
    passed = np.searchsorted((events["time"] - start).sec, (grid - start).sec)
    up = (passed % 2 == 0) == found.meta["up_at_start"]
    clear = abs(altitude - horizon) > 0.05 * u.arcsec  # the deflection that is left out
    assert np.array_equal(up[clear], (altitude > horizon)[clear])
    assert all(
        (kind == "set") == ((index % 2 == 0) == found.meta["up_at_start"])
        for index, kind in enumerate(events["kind"])
    )
    sky = iau.observe(target, found["time"], site).altaz()
    assert np.all(abs(sky.alt - found["alt"]) < 1 * u.mas)
    assert np.all(abs((sky.az - found["az"]).wrap_at("180d")) * np.cos(sky.alt) < 1 * u.mas)
    assert np.all(abs(events["alt"] - horizon) < 1 * u.mas)
    return found, altitude


@pytest.mark.filterwarnings("ignore::astropy_iau2000.VisibilityWarning")
@settings(max_examples=8, derandomize=True, deadline=None)
@given(
    st.sampled_from(["sun", "moon", "jupiter"]),
    st.one_of(st.floats(-90, 90), st.floats(87, 90)),
    st.floats(0, 3000),
    st.floats(0.01, 0.99),
)
def test_no_event_of_a_dense_grid_is_missed(body, latitude, days, quantile):
    site, start = EarthLocation.from_geodetic(30, latitude), START - days * u.day
    altitudes = iau.observe(body, start + np.arange(48) * u.h, site).altaz().alt
    assert_matches_a_grid(body, start, start + 2 * u.day, site, np.quantile(altitudes, quantile))


@pytest.mark.parametrize("depth", [-1, 1] * u.mas, ids=["short", "past"])
def test_a_graze_of_a_milliarcsecond(depth):
    transit = iau.rise_set("mars", START, STOP, SITE, horizon=90 * u.deg)["time"][0]
    top = iau.observe("mars", transit + np.arange(-30, 30, 0.05) * u.s, SITE).altaz().alt.max()
    found = iau.rise_set("mars", START, STOP, SITE, horizon=top - depth)
    assert list(found["kind"][found["kind"] != "transit"]) == (["rise", "set"] if depth > 0 else [])


def test_three_zeros_within_one_cell_of_the_grid():
    """sin(x) - x cos(a), which is how the Moon's altitude runs near a pole, has zeros 0 and +-x."""
    omega, zero, middle = 2 * np.pi / 86400, 100.0, 170_700.0
    slope = np.sin(omega * zero) / zero

    def sample(t):
        height = np.sin(omega * (t - middle)) - slope * (t - middle)
        return np.array([np.ones_like(t), 0 * t, 0.02 * height])

    def height(rows):
        return rows[2]

    (curve,) = crossings.approximate(sample, np.array([0, 86400.0 * 4]))
    turning = crossings.turning_points(curve, height)
    zeros = crossings.approximate_zeros(curve, height, sample, turning)
    times, _ = crossings.true_zeros(curve, sample, [(height, zeros)])
    assert np.allclose(times - middle, [-zero, 0, zero], atol=0.1)


def test_a_jump_is_crossed_once():
    def sample(t):
        return np.array([np.ones_like(t), 0 * t, 1e-6 * (t - 500) + 0.01 * np.sign(t - 400.3)])

    (curve,) = crossings.approximate(sample, np.array([0, 1000.0]))
    assert len(crossings.turning_points(curve, lambda rows: rows[2])) == 2


@pytest.mark.parametrize("lunar_site", [LANDER, iau.LunarStation(LANDER)], ids=["rigid", "tidal"])
def test_the_sun_from_the_moon(lunar_site):
    stop = START + 65 * u.day
    found, _ = assert_matches_a_grid("sun", START, stop, lunar_site, 0 * u.deg, points=100)
    assert list(iau.rise_set("sun", START, stop, lunar_site)["time"]) == list(found["time"])
    transits = found[found["kind"] == "transit"]
    assert u.allclose(np.diff(transits["time"].mjd), 29.53, atol=0.1)  # the synodic month
    assert np.all(abs(np.sin(transits["az"])) < 1e-9)


@pytest.mark.parametrize(("longitude", "transits"), [(0, 2), (180, 0)])
def test_the_earth_librates_across_the_moon_s_meridian(longitude, transits):
    site = iau.MoonME(lon=longitude * u.deg, lat=40 * u.deg, distance=1737.4 * u.km)
    found = iau.rise_set("earth", START, START + 27.5 * u.day, site)
    assert list(found["kind"]) == ["transit"] * transits
    assert found.meta["up_at_start"] == (longitude == 0)


@pytest.mark.parametrize(("track", "site"), [(GPS, SITE), (ORBITER, LANDER)])
def test_a_trajectory_can_be_searched_over_its_whole_span(track, site):
    start, stop = track.span
    found, altitude = assert_matches_a_grid(track, start + 1 * u.s, stop, site, -89 * u.deg)
    peaks = (altitude[1:-1] > altitude[:-2]) & (altitude[1:-1] > altitude[2:])
    assert list(found["kind"]) == ["culmination"] * peaks.sum()
    middle = altitude.mean()
    whole = iau.rise_set(track, start, stop, site, horizon=middle)
    assert (
        len(whole) == len(assert_matches_a_grid(track, start + 1 * u.s, stop, site, middle)[0]) > 0
    )


def test_a_target_that_stands_still_has_no_culminations():
    found = iau.rise_set(ITRS([14421, -39621, 0] * u.km), START, START + 5 * u.day, SITE)
    assert len(found) == 0
    assert found.meta["up_at_start"]
    assert found.colnames == ["time", "kind", "alt", "az"]


def test_a_long_span_is_searched_in_parts(monkeypatch):
    whole = iau.rise_set("moon", START, START + 20 * u.day, SITE)
    monkeypatch.setattr(crossings, "_PIECES_AT_ONCE", 2)
    parts = iau.rise_set("moon", START, START + 20 * u.day, SITE)
    assert list(parts["kind"]) == list(whole["kind"])
    assert np.all(abs(parts["time"] - whole["time"]) < 0.1 * u.ms)


@pytest.mark.parametrize("scale", ["tai", "tcg", "tdb", "tcb", "ut1"])
def test_times_come_in_the_start_s_scale(scale):
    expected = iau.rise_set(TAU_CETI, START, STOP, SITE)["time"]
    found = iau.rise_set(TAU_CETI, getattr(iau.RelativisticTime(START), scale), STOP, SITE)["time"]
    assert found.scale == scale
    assert np.all(abs(iau.RelativisticTime(found).utc - expected) < 0.1 * u.ms)


def test_other_spellings_of_the_arguments():
    expected = iau.rise_set("sun", START, STOP, iau.site("keck"))
    by_name = iau.rise_set("Sun", "2024-03-01", np.datetime64("2024-03-02"), "keck")
    by_location = iau.rise_set("sun", Time(START, location=iau.site("keck")), STOP)
    for found in by_name, by_location:
        assert np.all(abs(found["time"] - expected["time"]) < 1 * u.us)
    assert len(iau.rise_set("sun", START, START, "keck")) == 0


def test_an_eclipse_brings_no_warning():
    site = EarthLocation.from_geodetic(-104.14, 25.29)
    assert len(iau.rise_set("sun", "2024-04-08T18:00", "2024-04-08T19:30", site)) == 1


def test_an_old_element_set_warns_once():
    pytest.importorskip("sgp4")
    track = sky_events.satellite("molniya2_14")
    with pytest.warns(iau.TrajectoryWarning, match="days from the epoch") as caught:
        iau.rise_set(track, "2006-08-25", "2006-08-26", SITE)
    assert len(caught) == 1


def test_a_user_s_ut1_is_not_dropped_in_silence():
    start = START.copy()
    start.delta_ut1_utc = 0.5
    with pytest.warns(iau.AccuracyWarning, match="EarthOrientation.fixed"):
        iau.rise_set("sun", start, STOP, SITE)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stop": START - 1 * u.s}, "Exchange"),
        ({"stop": Time("2500-01-01", scale="tt")}, "limit is 100"),
        ({"start": START + [0, 1] * u.s}, "start must be one time"),
        ({"stop": 60371.0}, "stop must be an astropy.time.Time"),
        ({"start": iau.barycentric_time(TAU_CETI, START, SITE)}, "already an arrival"),
        ({"horizon": -18}, "must be an angle"),
        ({"horizon": 100 * u.deg}, "from -90 to 90"),
        ({"horizon": np.nan * u.deg}, "from -90 to 90"),
        ({"horizon": [0, 1] * u.deg}, "one altitude"),
        ({"target": SkyCoord([1, 2], [3, 4], unit="deg")}, "one target"),
        ({"target": SkyCoord(Masked(1 * u.deg, True), 3 * u.deg)}, "masked"),
        ({"observer": EarthLocation.from_geodetic([1, 2], [3, 4])}, "one observer"),
        ({"observer": "mars", "start": START.tdb}, "no horizon"),
        ({"observer": None}, "No observer"),
        ({"target": GPS}, "outside its span"),
    ],
)
def test_refusals(changes, message):
    arguments = {"target": "sun", "start": START, "stop": STOP, "observer": SITE} | changes
    with pytest.raises((ValueError, TypeError), match=message):
        iau.rise_set(**arguments)


@pytest.mark.parametrize("slope", [1e-4, -1e-4])
@pytest.mark.parametrize("jump", [1e-2, 1e-6, -1e-6, -1e-2])
def test_a_jump_on_the_way_up_or_down_is_no_peak(slope, jump):
    def sample(t):
        return np.array([np.ones_like(t), 0 * t, slope * t + jump * (t > 400.3)])

    (curve,) = crossings.approximate(sample, np.array([0, 1000.0]))
    times = crossings.turning_points(curve, lambda rows: rows[2])
    assert not crossings.peaks(times, sample(times)[2], 1e-9).size


def test_a_corner_is_one_peak():
    def sample(t):
        return np.array(
            [np.ones_like(t), 0 * t, np.minimum(8e-6 * (t - 400.3), 0.12009 - 3e-4 * t)]
        )

    (curve,) = crossings.approximate(sample, np.array([0, 1000.0]))
    times = crossings.turning_points(curve, lambda rows: rows[2])
    (peak,) = times[crossings.peaks(times, sample(times)[2], 1e-9)]
    assert abs(peak - 400.3) < 0.5  # the search does not divide a second


def test_a_mountain_top_does_not_culminate():
    site, summit = EarthLocation.from_geodetic([0, 0.1], 30, [0, 3000])
    found = iau.rise_set(summit, START, START + 3 * u.day, site)
    assert (len(found), found.meta["up_at_start"]) == (0, True)


def test_a_datetime_gives_calendar_dates():
    found = iau.rise_set("sun", START.datetime, STOP.datetime64, SITE)
    assert list(found["time"].value) == list(iau.rise_set("sun", START, STOP, SITE)["time"].value)
