"""The warning of predicted Earth orientation: when it comes, in which unit, and how often."""

import pickle
import re
import warnings

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ITRS, EarthLocation, SkyCoord
from astropy.time import Time
from astropy.utils import iers

import astropy_iau2000 as iau
from astropy_iau2000._messages.options import command_line_spelling
from astropy_iau2000._messages.warnings import collect_warnings, issue, merged_warnings, warn

EQUATOR = EarthLocation.from_geodetic(0, 0, 0)
STAR = SkyCoord(150, 0, unit="deg")
WARNING = iau.EarthOrientationWarning


@pytest.fixture(scope="module")
def after():
    """A function from days after the last observed IERS value to a time."""
    table = iers.IERS_A.read(iers.IERS_A_FILE)
    last = table["MJD"][table["UT1Flag"] == "I"][-1].value
    return lambda days: Time(last + days, format="mjd", scale="tt")


def stated_error(unit, function, *arguments, **options):
    with pytest.warns(WARNING) as caught:
        function(*arguments, **options)
    (warning,) = caught
    assert warning.filename == __file__
    return float(re.search(rf"may be (\S+) {unit} out", str(warning.message))[1])


def shown(action, work):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter(action)
        work()
    return [warning.message for warning in caught]


def test_last_weeks_data_bring_no_warning_where_the_result_keeps_its_accuracy(after):
    iau.barycentric_time(STAR, after(7), EQUATOR)
    iau.radial_velocity_measure(STAR, after(300), EQUATOR)
    iau.heliocentric_time(STAR, after(300), EQUATOR, scale="tt")
    iau.time_difference("tdb", "tt", after(300), position=EQUATOR)


@pytest.mark.parametrize(
    ("unit", "function", "difference"),
    [
        ("s", iau.barycentric_time, lambda a, b: (a - b).sec),
        ("m/s", iau.radial_velocity_measure, lambda a, b: (a - b).value),
    ],
)
def test_the_stated_error_is_what_such_an_error_in_ut1_does(after, unit, function, difference):
    day = after(1000 + np.linspace(0, 1, 48))
    ut1 = stated_error("s", getattr, iau.RelativisticTime(day), "ut1")
    right, wrong = (
        function(STAR, day, EQUATOR, earth_orientation=iau.EarthOrientation.fixed(ut1_utc=error))
        for error in (0 * u.s, ut1 * u.s)
    )
    # Each figure has two digits, and the pole's error adds little.
    actual = abs(difference(wrong, right)).max()
    assert stated_error(unit, function, STAR, day, EQUATOR) == pytest.approx(actual, rel=0.1)


def test_the_error_grows_with_the_observers_distance_from_the_axis(after):
    high = ITRS(x=4 * EQUATOR.x, y=0 * u.m, z=0 * u.m)
    errors = [stated_error("s", iau.barycentric_time, STAR, after(300), p) for p in (EQUATOR, high)]
    assert errors[1] == pytest.approx(4 * errors[0], rel=0.1)


def test_a_time_in_ut1_passes_on_the_error_of_tt(after):
    time = Time(after(300).mjd, format="mjd", scale="ut1")
    assert 0.01 < stated_error("s", iau.barycentric_time, STAR, time, "earth") < 0.03
    assert 500 < stated_error("m", iau.body_state, "mercury", time) < 2000


def test_a_result_in_ut1_has_the_error_of_ut1(after):
    error = stated_error("s", iau.heliocentric_time, STAR, after(300), EQUATOR, scale="ut1")
    assert 0.01 < error < 0.03  # Bulletin A: 0.25 ms times days to the power 0.75


@pytest.mark.parametrize(("action", "count"), [("default", 1), ("always", 20), ("ignore", 0)])
def test_a_loop_shows_it_as_often_as_the_filters_ask(after, action, count):
    def loop():
        for day in range(30, 330, 15):
            iau.barycentric_time(STAR, after(day), EQUATOR)
            with warnings.catch_warnings():  # as Astropy does; Python then forgets what it showed
                pass

    assert len(shown(action, loop)) == len(shown(action, loop)) == count


def test_a_much_larger_error_is_shown_again():
    def loop():
        for year in (1900, 1890, -1000):
            iau.EarthOrientation().rotation_angle(Time(year, format="jyear", scale="tt"))

    assert len(shown("default", loop)) == 2


def test_an_error_filter_works_after_the_warning_was_shown(after):
    def call():
        iau.barycentric_time(STAR, after(100), EQUATOR)

    with warnings.catch_warnings(record=True):
        warnings.simplefilter("default")
        call()
        warnings.simplefilter("error", WARNING)
        for _ in range(2):
            with pytest.raises(WARNING):
                call()


def test_collected_merged_and_pickled_warnings_are_still_shown_once(after):
    def loop():
        for day in (50, 100, 200):
            with collect_warnings() as collected, merged_warnings():
                iau.barycentric_time(STAR, after(day), EQUATOR)
            issue(pickle.loads(pickle.dumps(collected[0])))

    assert [type(message) for message in shown("default", loop)] == [WARNING]


def test_a_table_s_warning_has_one_cause_one_remedy_and_each_result_s_largest_error(after):
    seen = iau.observe("moon", after(100), EQUATOR)
    (warning,) = shown("always", seen.to_table)
    message = str(warning)
    assert message.count("The IERS data are predicted") == message.count("pip install") == 1
    # The altitude's error is some sixty times that of the Moon's place among the stars.
    on_the_horizon = stated_error("arcsec", seen.altaz)
    assert re.findall(r"the direction may be (\S+) arcsec", message) == [f"{on_the_horizon:g}"]
    assert f"the range may be {stated_error('m', getattr, seen, 'range'):g} m out" in message


def test_a_merged_warning_keeps_different_causes_and_other_messages(after):
    def work():
        with merged_warnings():
            warn("Another message.", WARNING)
            for time in Time("1950-01-01", scale="utc"), after(100), after(200):
                for _ in range(2):
                    iau.barycentric_time(STAR, time, EQUATOR)

    (message,) = (str(warning) for warning in shown("always", work) if type(warning) is WARNING)
    for words in "Another message.", "at earlier dates", "at later dates", "no UTC before 1960":
        assert message.count(words) == 1


def test_strict_data_refuse_even_where_there_would_be_no_warning(after):
    strict = iau.EarthOrientation(out_of_range="raise")
    with pytest.raises(ValueError, match="out_of_range"):
        iau.heliocentric_time(STAR, after(500), EQUATOR, scale="tt", earth_orientation=strict)


def test_the_remedy_is_spelled_for_the_command_line(after):
    with command_line_spelling(), pytest.warns(WARNING, match="give --eop a new"):
        iau.barycentric_time(STAR, after(100), EQUATOR)
