"""The one rule for times, places and arrays, in every public function and method.

TABLE has one call of each, with those arguments marked. The tests give each marked argument in
every form that the rule allows, and expect the same result. A public argument that looks like a
time, a place or an array must be marked in TABLE, or be in EXCEPTIONS with its reason.
"""

import contextlib
import dataclasses
import datetime
import functools
import warnings

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import (
    BaseCoordinateFrame,
    BaseRepresentationOrDifferential,
    EarthLocation,
    SkyCoord,
)
from astropy.table import Table
from astropy.time import Time

import astropy_iau2000 as iau

from .public_api import named_parameters, public_callables

KECK = iau.site("keck")
STAR = SkyCoord(120, 25, unit="deg")
TEXT = ["2024-03-01T06:00:00", "2024-03-01T06:01:00", "2024-03-01T06:02:00"]


@dataclasses.dataclass
class When:
    """A time, or several."""

    value: object
    observers: bool = False  # whether it is the observer's, so that a barycentric date is refused
    year: bool = False  # whether a bare number is a Julian year, as in catalogues


@dataclasses.dataclass
class Where:
    """A place. ``also`` names the kinds, besides a site, that have a meaning for the function."""

    also: tuple = ()
    from_time: bool = False  # whether the time's location stands in for it
    in_metres: bool = True  # False if only its direction from the geocentre is used
    value: object = dataclasses.field(default_factory=lambda: KECK)


@dataclasses.dataclass
class Numbers:
    """An array without a unit."""

    value: list


@functools.cache
def place_of_kind(kind):
    if kind == "station":
        return iau.Station(KECK)
    if kind == "coordinate":
        velocity = {"v_x": 0 * u.km / u.s, "v_y": 7 * u.km / u.s, "v_z": 0 * u.km / u.s}
        return iau.GCRS2000(x=8000 * u.km, y=0 * u.km, z=0 * u.km, **velocity)
    if kind == "trajectory":
        minutes = np.arange(-90, 90)
        x, y, z = [np.cos(minutes / 19), np.sin(minutes / 19), 0 * minutes] * u.km * 8000
        return iau.Trajectory(iau.GCRS2000(x=x, y=y, z=z, obstime=Time(TEXT[0]) + minutes * u.min))
    if kind == "lunar station":
        return iau.LunarStation(iau.MoonME(x=1737 * u.km, y=0 * u.km, z=0 * u.km))
    return kind  # a body's name


NEAR_EARTH = ("coordinate", "trajectory")
ANYWHERE = (*NEAR_EARTH, "moon", "lunar station")
TIMES, OBSERVED = When(TEXT), When(TEXT, observers=True)
OBSERVER = Where(ANYWHERE, from_time=True)
OBSERVATION = {"source": STAR, "time": OBSERVED, "observer": OBSERVER}
BASELINE = {
    "source": STAR,
    "time": OBSERVED,
    "site": Where(NEAR_EARTH, from_time=True),
    "reference": Where(NEAR_EARTH, value=iau.site("kpno")),
}
IN_TDB = Time(TEXT, scale="tdb")
GAIA = {"ra": [10.0], "dec": [20.0], "pmra": [500.0], "pmdec": [1.0], "ref_epoch": [2016.0]}
SHIFTS, FLUXES = Numbers([1e-5, 2e-5, 3e-5]), Numbers([1.0, 2.0, 4.0])


@functools.cache
def two_catalogues():
    rng = np.random.default_rng(1)
    columns = {"ra": rng.uniform(0, 360, 9), "dec": rng.uniform(-80, 80, 9), "ref_epoch": 2016.0}
    columns |= {"pmra": 0.0, "pmdec": 0.0}
    columns |= dict.fromkeys(["ra_error", "dec_error", "pmra_error", "pmdec_error"], 1.0)
    first = Table({name: np.broadcast_to(value, 9) for name, value in columns.items()})
    second = first.copy()
    second["ra"] += 1e-6
    second["pmra"] += 0.5
    return first, second


def field():
    return iau.GravityField.default(4)


# The object whose method is called, by its class.
OWNERS = {
    "EarthOrientation": iau.EarthOrientation,
    "FrameRotation": lambda: iau.fit_frame_rotation(*two_catalogues()),
    "GravityField": field,
    "LunarStation": lambda: place_of_kind("lunar station"),
    "RelativisticTime": lambda: iau.RelativisticTime(TEXT),
    "Station": lambda: place_of_kind("station"),
    "Trajectory": lambda: place_of_kind("trajectory"),
}

TABLE = {
    "EarthOrientation.cip": {"time": TIMES},
    "EarthOrientation.matrix": {"time": TIMES},
    "EarthOrientation.matrix_rate": {"time": TIMES},
    "EarthOrientation.parameters": {"time": TIMES},
    "EarthOrientation.rotation_angle": {"time": TIMES},
    "FrameRotation.to_hcrf": {"obstime": When(TEXT[0])},
    "GravityField.acceleration": {"coord": Where(NEAR_EARTH), "time": TIMES},
    "GravityField.coefficients": {"time": TIMES, "axes": "gcrs"},
    "GravityField.potential": {"coord": Where(NEAR_EARTH), "time": TIMES},
    "LunarStation.at": {"time": TIMES},
    "LunarStation.displacement": {"time": TIMES},
    "RelativisticTime": {"val": TIMES, "location": Where()},
    "RelativisticTime.earth_rotation_angle": {"longitude": Where(in_metres=False)},
    "RelativisticTime.from_gnss": {
        "system": "gps",
        "week": Numbers([255, 255, 256]),
        "seconds": Numbers([1.0, 2.0, 3.5]),
        "near": TIMES,
    },
    "RelativisticTime.from_tcl": {"val": TEXT, "position": Where(ANYWHERE)},
    "RelativisticTime.sidereal_time": {"kind": "apparent", "longitude": Where(in_metres=False)},
    "RelativisticTime.tcl_at": {"position": Where(ANYWHERE)},
    "Station": {"location": Where(), "plate": "PCFC", "epoch": When("2015-01-01", year=True)},
    "Station.at": {"time": TIMES},
    "Station.displacement": {"time": TIMES},
    "Trajectory.at": {"time": TIMES},
    "Troposphere": {"relative_humidity": Numbers([0.1, 0.5, 0.9]), "obswl": 3 * u.cm},
    "barycentric_delays": OBSERVATION,
    "barycentric_time": OBSERVATION,
    "body_state": {"body": "mars", "time": TIMES},
    "clock_rate": {"coord": Where((*ANYWHERE, "earth")), "scale": "tt", "time": TIMES},
    "fit_frame_rotation": {
        "a": two_catalogues()[0],
        "b": two_catalogues()[1],
        "epoch": When(TEXT[0], year=True),
    },
    "geometric_delay": BASELINE,
    "heliocentric_time": OBSERVATION,
    "metric": {"coord": Where(ANYWHERE), "time": TIMES},
    "observe": {"target": "mars", "time": OBSERVED, "observer": OBSERVER},
    "observe, of a place": {"target": Where(ANYWHERE), "time": IN_TDB, "observer": "venus"},
    "observed_shift": OBSERVATION | {"weights": FLUXES},
    "observer_time": {
        "source": STAR,
        "barycentric_time": TIMES,
        "observer": OBSERVER,
        "reduced_in": "utc",
    },
    "propagate": {"table": GAIA, "epoch": When(TEXT[0], year=True)},
    "proper_time": {"track": Where(("trajectory", "moon")), "scale": "tt", "time": TIMES},
    "radial_velocity_measure": OBSERVATION | {"z": SHIFTS, "weights": FLUXES},
    "relativistic_acceleration": {"coord": Where(NEAR_EARTH), "time": TIMES},
    "rise_set": {
        "target": STAR,
        "start": When(TEXT[0], observers=True),
        "stop": When("2024-03-01T18:00:00", observers=True),
        "observer": Where(("lunar station",), from_time=True),
    },
    "round_trip": {
        "target": "mars",
        "time": OBSERVED,
        "observer": OBSERVER,
        "transmitter": Where(("trajectory", "moon"), value=iau.site("kpno")),
    },
    "round_trip, to a place": {"target": Where(ANYWHERE), "time": IN_TDB, "observer": "venus"},
    "time_difference": {"scale": "tcb", "other": "tcg", "time": TIMES, "position": OBSERVER},
    "uvw": BASELINE,
}

EXCEPTIONS = {
    ("GravityField", "c"): "a square matrix",
    ("GravityField", "s"): "a square matrix",
    ("LunarStation", "site"): "a point on the Moon",
    ("RelativisticTime", "val2"): "passed on to Time",
    ("RelativisticTime.from_tcl", "val"): "TCL, which is not UTC",
    ("RelativisticTime.from_tcl", "val2"): "passed on to Time",
    ("Station", "plate"): "names",
    ("Trajectory", "coord"): "samples with their own times",
    ("barycentre_events", "orbit"): "needs an event file: see tests/photons",
    ("barycentre_events", "site"): "needs an event file: see tests/photons",
    ("geometric_delay", "source"): "taken as the target of observe is",
    ("read_exposures", "epoch"): "needs files: see tests/exposures",
    ("read_exposures", "site"): "needs files: see tests/exposures",
    ("rise_set", "target"): "taken as the target of observe is",
    ("transform_event", "coord"): "an event, which has its own time",
    ("uvw", "source"): "taken as the target of observe is",
}

# What the names and the annotations of such arguments look like.
NAMES = {"time", "obstime", "epoch", "start", "stop", "observer", "site", "location", "coord"}
NAMES |= {"position", "reference", "track", "orbit", "transmitter", "weights"}
ANNOTATIONS = (
    "Time]",
    ".Time",
    "TimeLike",
    "EarthLocation",
    "PlaceLike",
    "Pandas",
    "_SupportsArray",
)


def marked(kind, condition=lambda mark: True):
    return [
        pytest.param(row, name, id=f"{row}({name})")
        for row, arguments in TABLE.items()
        for name, mark in arguments.items()
        if isinstance(mark, kind) and condition(mark)
    ]


def usual_value(mark):
    if isinstance(mark, When):
        return Time(mark.value)
    if isinstance(mark, Numbers):
        return np.array(mark.value)
    return mark.value if isinstance(mark, Where) else mark


def call(row, without=None, **changes):
    """The numbers that a row's function gives, with some arguments changed or one left out."""
    owner, _, name = row.partition(",")[0].rpartition(".")
    function = getattr(OWNERS[owner]() if owner else iau, name)
    arguments = {name: usual_value(mark) for name, mark in TABLE[row].items() if name != without}
    with warnings.catch_warnings():
        # Whether the target is up is no matter here.
        warnings.simplefilter("ignore", iau.VisibilityWarning)
        return np.concatenate([np.ravel(part) for part in numbers(function(**arguments | changes))])


@functools.cache
def expected(row):
    return call(row)


def numbers(result):
    """The arrays of numbers in any of the package's results."""
    if isinstance(result, iau.RelativisticTime):
        return [result.tcb.jd1, result.tcb.jd2]
    if isinstance(result, Time):
        return [result.jd1, result.jd2]
    if isinstance(result, iau.HCRF):
        return numbers(SkyCoord(STAR).transform_to(result))
    if isinstance(result, SkyCoord | BaseCoordinateFrame):
        return [result.cartesian.xyz.value]
    if isinstance(result, BaseRepresentationOrDifferential):
        return [getattr(result, name).value for name in result.components]
    if isinstance(result, iau.Station):
        return numbers(result.at(Time(TEXT)))
    if isinstance(result, iau.Troposphere):
        return numbers(result.delay(iau.observe(STAR, Time(TEXT), KECK).altaz()))
    if isinstance(result, iau.FrameRotation):
        return numbers(result.orientation)
    if isinstance(result, iau.Observation | iau.RoundTrip):
        return numbers((result.duration, result.shift))
    if isinstance(result, Table | tuple):
        parts = result.itercols() if isinstance(result, Table) else result
        return [array for part in parts for array in numbers(part)]
    array = np.asarray(result)
    return [array] if array.dtype.kind in "if" else []


def assert_same(row, **changes):
    assert expected(row).size
    np.testing.assert_array_equal(call(row, **changes), expected(row))


def test_every_time_place_and_array_is_in_the_table():
    covered = {
        (row.partition(",")[0], name)
        for row, arguments in TABLE.items()
        for name, mark in arguments.items()
        if isinstance(mark, When | Where | Numbers)
    }
    candidates = {
        (function, parameter.name)
        for function, parameter in named_parameters()
        if parameter.name in NAMES or any(word in str(parameter.annotation) for word in ANNOTATIONS)
    }
    assert sorted(candidates - covered - set(EXCEPTIONS)) == []
    assert {function for function, _ in EXCEPTIONS} <= set(public_callables())


@pytest.mark.parametrize(("row", "name"), marked(When))
def test_a_time_may_be_text_a_datetime_or_a_datetime64(row, name):
    text = TABLE[row][name].value
    stamps = np.array(text, "datetime64[us]")[()]
    for form in (text, stamps, stamps.tolist()):
        assert_same(row, **{name: form})


@pytest.mark.parametrize(("row", "name"), marked(When))
def test_a_time_may_come_from_pandas(row, name):
    pd = pytest.importorskip("pandas")
    text = TABLE[row][name].value
    hawaii = datetime.timezone(datetime.timedelta(hours=-10))
    zoned = pd.to_datetime(text, utc=True).tz_convert(hawaii)
    if isinstance(text, str):
        forms = [pd.Timestamp(text), zoned]
    else:
        forms = [pd.to_datetime(text), pd.Series(zoned, index=[7, 5, 3]), pd.Series(text)]
    for form in forms:
        assert_same(row, **{name: form})


@pytest.mark.parametrize(("row", "name"), marked(When, lambda mark: not mark.year))
def test_a_bare_number_is_not_a_time(row, name):
    with pytest.raises((TypeError, ValueError), match="format"):
        call(row, **{name: 60370.25})


@pytest.mark.parametrize(("row", "name"), marked(When, lambda mark: mark.observers))
def test_a_barycentric_date_is_not_the_observers_time(row, name):
    bjd = iau.barycentric_time(STAR, TABLE[row][name].value, KECK, scale="tdb")
    with pytest.raises(ValueError, match="already an arrival at the barycentre"):
        call(row, **{name: bjd})


@pytest.mark.parametrize(("row", "name"), marked(Where))
def test_a_site_may_be_an_observatorys_name(row, name):
    assert_same(row, **{name: TABLE[row][name].value.info.name})
    with pytest.raises(ValueError, match="'atlantis'"):
        call(row, **{name: "atlantis"})


@pytest.mark.parametrize(("row", "name"), marked(Where))
def test_every_place_that_has_a_meaning_is_taken(row, name):
    kinds = TABLE[row][name].also
    if row != "Station":
        kinds = ("station", *kinds)
    for kind in kinds:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", iau.AccuracyWarning)  # such as of being inside the Moon
            assert np.isfinite(call(row, **{name: place_of_kind(kind)})).all(), kind


@pytest.mark.parametrize(("row", "name"), marked(Where, lambda mark: mark.in_metres))
@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_a_site_in_the_wrong_unit_is_never_taken_in_silence(row, name, factor):
    wrong = EarthLocation(*(factor * part for part in KECK.geocentric))
    with warnings.catch_warnings():
        warnings.simplefilter("error", iau.AccuracyWarning)
        with pytest.raises((iau.AccuracyWarning, ValueError), match=r"ground|inside|unit"):
            call(row, **{name: wrong})


@pytest.mark.parametrize(("row", "name"), marked(Where, lambda mark: mark.from_time))
def test_the_times_location_stands_in_for_the_observer(row, name):
    located = {
        argument: Time(mark.value, location=KECK)
        for argument, mark in TABLE[row].items()
        if isinstance(mark, When)
    }
    assert_same(row, without=name, **located)
    has_a_default = row == "time_difference"  # the geocentre
    with contextlib.nullcontext() if has_a_default else pytest.raises(TypeError, match="location"):
        call(row, without=name)


@pytest.mark.parametrize(("row", "name"), marked(Numbers))
def test_an_array_may_be_a_list_or_a_pandas_series(row, name):
    values = TABLE[row][name].value
    assert_same(row, **{name: values})
    pd = pytest.importorskip("pandas")
    series = pd.Series(values, index=[7, 5, 3])
    for form in (series, series.convert_dtypes()):
        assert_same(row, **{name: form})
