"""One object or more of every public class, and how to compare two of them."""

import dataclasses
import importlib.util
import tempfile
from pathlib import Path

import numpy as np
from astropy import units as u
from astropy.coordinates import TEME, AltAz, BaseCoordinateFrame, BaseRepresentation, SkyCoord
from astropy.table import QTable
from astropy.time import Time

import astropy_iau2000 as iau
from astropy_iau2000.frames._skycoord import RelativisticSkyCoord

from ..orbits import kepler
from .samples import (
    FRAMES,
    NEWER_FRAMES,
    SITE,
    TEXTS,
    assert_same_coordinate,
    assert_same_time,
    track,
)

_TIME = Time("2020-01-03T06:00:00")
_ELEMENTS = {
    "OBJECT_NAME": "MADE UP",
    "NORAD_CAT_ID": 90001,
    "EPOCH": "2020-01-03T06:00:00",
    "MEAN_MOTION": 15.5,
    "ECCENTRICITY": 0.0005,
    "INCLINATION": 51.6,
    "RA_OF_ASC_NODE": 100.0,
    "ARG_OF_PERICENTER": 60.0,
    "BSTAR": 1e-4,
}
_VARYING_FIELD = """modelname Drifting
earth_gravity_constant 3.986004415e14
radius 6378136.3
max_degree 2
tide_system zero_tide
end_of_head
gfct 2 0 -4.84e-04 0 20050101
trnd 2 0 1e-08 0
acos 2 0 1e-07 0 1.0
"""


def _varying_field():
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "field.gfc").write_text(_VARYING_FIELD)
        return iau.GravityField.read(Path(folder, "field.gfc"), sparse=True)


def _daily_table():
    day = np.arange(6.0)
    angles = {"PM_x": 0.07, "PM_y": 0.28, "dX_2000A": 3e-4, "dY_2000A": 1e-4}
    columns = {name: size * (1 + day / 64) * u.arcsec for name, size in angles.items()}
    return QTable({"MJD": (58849 + day) * u.day, "UT1_UTC": (-0.17 - day / 2048) * u.s} | columns)


def _fits():
    errors = dict.fromkeys(("parallax_error", "pmra_error", "pmdec_error"), 0.1)
    errors |= {"ra_error": 0.1, "dec_error": 0.1}
    sky = {"ra": [0.0, 90.0, 0.0], "dec": [0.0, 0.0, 60.0], "parallax": 47.4047, "pmra": 0.0}
    stars = sky | errors | {"pmdec": [100.0, 101.0, 50.0], "ref_epoch": 2000.0}
    later = iau.propagate(stars | {"radial_velocity": 50.0}, 2020.0)
    return {
        "rotation": iau.fit_frame_rotation(stars, stars | {"dec": [1e-7, 0.0, 60.0]}),
        "cluster": iau.moving_cluster(stars, 0.3 * u.km / u.s),
        "perspective": iau.astrometric_radial_velocity(stars, later),
    }


def objects_of_0_1():
    """Objects of the classes of version 0.1.0."""
    fixed = iau.EarthOrientation.fixed(xp=0.1 * u.arcsec, ut1_utc=-0.2 * u.s, model="2000A")
    masked = iau.RelativisticTime(TEXTS, location=SITE)
    masked[1] = np.ma.masked
    orbit, star = track(iau.GCRS2000), SkyCoord(26 * u.deg, -16 * u.deg)
    with iau.default_earth_orientation.set(fixed):
        results = {
            "parameters": fixed.parameters(_TIME),
            "delays": iau.barycentric_delays(star, _TIME, SITE),
            "metric": iau.metric(orbit),
            "acceleration": iau.relativistic_acceleration(orbit),
        }
    return {
        **{frame.name: track(frame) for frame in FRAMES},
        **results,
        **_fits(),
        "clock": iau.RelativisticTime(TEXTS, location=SITE),
        "masked clock": masked,
        "masked obstime": iau.BCRS(orbit.data, obstime=Time(masked)),
        "installed orientation": iau.EarthOrientation(libration=False, out_of_range="raise"),
        "fixed orientation": fixed,
        "tabulated orientation": iau.EarthOrientation(_daily_table(), ocean_tides=False),
        "ephemeris": iau.Ephemeris(),
        "field": iau.GravityField.default(4),
        "varying field": _varying_field(),
        "warning": iau.AccuracyWarning("a metre out"),
        "names": [getattr(iau, name) for name in NAMES],
    }


def objects_of_0_2():
    """The same for the classes that version 0.2.0 added."""
    fixed = iau.EarthOrientation.fixed(xp=0.1 * u.arcsec, ut1_utc=-0.2 * u.s)
    waves = np.linspace(1, 2, 33).reshape(3, 11)
    loading = iau.OceanLoading(waves * u.mm, waves * 80 * u.deg, name="PIER")
    station = iau.Station(SITE, plate="NOAM", epoch=2015.0, loading=loading)
    star, minutes = SkyCoord(26 * u.deg, -16 * u.deg), np.arange(-8, 9)
    x, y, z = [np.cos(minutes / 15), np.sin(minutes / 15), minutes / 1000] * u.km * 6850
    with tempfile.TemporaryDirectory() as folder:
        from_file = iau.Trajectory.read(kepler.write(Path(folder), kepler.oem()))
    with iau.default_earth_orientation.set(fixed):
        results = {
            "displacement": station.displacement(_TIME),
            "delay": iau.geometric_delay(star, _TIME, station),
            "observation": iau.observe("mars", _TIME + minutes[:2] * u.h, station),
            "star's observation": iau.observe(star, _TIME, SITE),
            "round trip": iau.round_trip("moon", _TIME, SITE),
        }
    return results | {
        **{frame.name: track(frame) for frame in NEWER_FRAMES},
        "loading": loading,
        "station": station,
        "trajectory": iau.Trajectory(iau.GCRS2000(x=x, y=y, z=z, obstime=_TIME + minutes * u.min)),
        "trajectory from a file": from_file,
        "librations": iau.LunarOrientation(),
        "week": iau.RelativisticTime(TEXTS[1]).gnss("galileo"),
    }


def objects_of_0_3():
    """The same for what version 0.3.0 added."""
    fixed = iau.EarthOrientation.fixed(xp=0.1 * u.arcsec, ut1_utc=-0.2 * u.s)
    times = _TIME + np.arange(4) * u.min
    satellites = [iau.Trajectory(_circular_orbit(radius)) for radius in (6850, 26_560)]
    reflector = iau.MoonPA(x=1554678.104 * u.m, y=98094.498 * u.m, z=765005.863 * u.m)
    stars = {"ra": [10.0, 200.0], "dec": [5.0, -60.0], "parallax": [20.0, 2.0], "ref_epoch": 2016.0}
    with iau.default_earth_orientation.set(fixed):
        results = {
            "sliced observation": iau.observe("mars", times, SITE)[1:3],
            "sliced round trip": iau.round_trip("moon", times, SITE)[::2],
            "station's state": iau.Station(SITE).at(times),
        }
    weather = {"pressure": [790, 800] * u.hPa, "temperature": 5 * u.deg_C, "relative_humidity": 0.3}
    warnings = ("EarthOrientation", "InputFile", "Trajectory", "Visibility")
    made = results | {
        "stack": iau.Trajectory.stack(dict(zip(("low", "high"), satellites, strict=True))),
        "state": satellites[0].at(times),
        "stars": iau.to_skycoord(stars),
        "optical air": iau.Troposphere(**weather, obswl=532 * u.nm),
        "standard radio air": iau.Troposphere(obswl=3.6 * u.cm),
        "lunar station": iau.LunarStation(reflector),
        "warnings": [getattr(iau, f"{cause}Warning")("a metre out") for cause in warnings],
        "names": [iau.rise_set, iau.uvw],
    }
    if importlib.util.find_spec("sgp4"):
        elements = [
            iau.Trajectory.from_elements(_ELEMENTS | {"MEAN_ANOMALY": at}) for at in (0, 90)
        ]
        made |= {"elements": elements[0], "stack of elements": iau.Trajectory.stack(elements)}
    return made


def _circular_orbit(kilometres):
    minutes = np.arange(-8, 9)
    angle = np.sqrt(398_600.4418 / kilometres**3) * 60 * minutes
    x, y, z = [np.cos(angle), 0.6 * np.sin(angle), 0.8 * np.sin(angle)] * u.km * kilometres
    return TEME(x=x, y=y, z=z, obstime=_TIME + minutes * u.min)


NAMES = """AccuracyWarning AstrometricRadialVelocity BCRS BarycentricDelays CIRS2000
EarthOrientation EarthOrientationParameters Ephemeris FrameRotation GCRS2000 GravityField HCRF LCRS
Metric MovingCluster RelativisticAcceleration RelativisticTime TIRS astrometric_radial_velocity
barycentric_delays barycentric_time clock_rate convert_radial_velocity default_earth_orientation
default_ephemeris fit_frame_rotation map_partitions metric moving_cluster observed_shift
observer_time propagate proper_time radial_velocity_measure read_hipparcos read_icrf
relativistic_acceleration rescale time_difference to_skycoord transform_event""".split()  # noqa: SIM905


def assert_same_object(found, expected):
    assert type(found) is type(expected)
    if isinstance(expected, RelativisticSkyCoord):  # computed, so not the same to the last bit
        assert found.frame.is_equivalent_frame(expected.frame)
        assert_same_object(found.cartesian, expected.cartesian)
        assert_same_object(found.velocity.d_xyz, expected.velocity.d_xyz)
    elif isinstance(expected, BaseCoordinateFrame | SkyCoord):
        assert_same_coordinate(found, expected)
    elif isinstance(expected, Time):
        assert_same_time(found, expected)
    elif isinstance(expected, np.ndarray | float):
        # Computed values: other versions of NumPy may round them otherwise.
        assert getattr(found, "unit", None) == getattr(expected, "unit", None)
        a, b = np.asarray(found, float), np.asarray(expected, float)
        np.testing.assert_allclose(a, b, rtol=1e-6, atol=1e-6 * np.abs(b).max())
    elif (parts := _parts(expected)) is not None:
        for part, wanted in zip(_parts(found), parts, strict=True):
            assert_same_object(part, wanted)
    else:
        assert found == expected


_DIRECTION = AltAz(az=0 * u.deg, alt=20 * u.deg, location=SITE, obstime=_TIME)


def _shown_by_trajectory(trajectory):
    time = _TIME if trajectory.shape or "MADE UP" in repr(trajectory) else trajectory.span[0]
    return [repr(trajectory), trajectory.at(time + 100 * u.s).cartesian]


# What to compare, for the classes whose objects are not plain records.
_SHOWN_BY = {
    iau.Troposphere: lambda air: [air.delay(_DIRECTION), air.refraction(_DIRECTION)],
    iau.LunarStation: lambda station: [station.at(_TIME).cartesian],
    iau.OceanLoading: lambda value: [value.name, value.amplitudes, value.phases],
    iau.Station: lambda value: list(value.displacement(_TIME)),
    iau.Trajectory: _shown_by_trajectory,
    iau.Observation: lambda value: [
        value.altaz().cartesian,
        value.astrometric.cartesian,
        value.shift,
    ],
    iau.RoundTrip: lambda value: [value.up, value.down, value.duration, value.shift],
}


def _parts(value):
    if isinstance(value, tuple | list):
        return value
    if dataclasses.is_dataclass(type(value)):
        return [getattr(value, field.name) for field in dataclasses.fields(value)]
    if isinstance(value, QTable):
        return [np.asarray(column) for column in value.itercols()]
    if isinstance(value, BaseRepresentation):
        return [value.xyz]
    if isinstance(value, iau.GravityField):
        return [repr(value), value.gm, value.radius, np.array(value.coefficients(_TIME))[:, 2:]]
    if type(value) in _SHOWN_BY:
        return _SHOWN_BY[type(value)](value)
    return value.args if isinstance(value, Warning) else None
