"""The air and real laser ranges less their references; the accuracy page uses these too."""

import numpy as np
from astropy import units as u
from astropy.constants import c
from astropy.coordinates import AltAz, EarthLocation
from astropy.time import Time

import astropy_iau2000 as iau

from ..helpers import columns, outside, reference


def direction(rows, altitude="elevation_deg", **attributes):
    lat, height, alt = columns(rows, "lat", "height_m", altitude)
    site = EarthLocation.from_geodetic(np.zeros_like(lat), lat, height)
    return AltAz(0 * u.deg, alt * u.deg, location=site, **attributes)


def air(rows, wavelength, **options):
    pressure, temperature, humidity = columns(
        rows, "pressure_hPa", "temperature_K", "humidity_percent"
    )
    return iau.Troposphere(
        pressure * u.hPa, temperature * u.K, humidity * u.percent, obswl=wavelength, **options
    )


def laser_air(rows):
    return air(rows, rows["wavelength_nm"].data * u.nm)


def optical_delay():
    rows = reference("optical_delay.csv")
    rows = rows[rows["source"] == "orekit"]
    expected = columns(rows, "slant_iers_m")[0] * u.m
    return laser_air(rows).delay(direction(rows)) * c - expected


def radio_delay():
    rows = reference("radio_delay.csv")
    sky = direction(rows, obstime=Time(list(rows["utc"])))
    return air(rows, 3.6 * u.cm).delay(sky) * c - rows["slant_m"].data * u.m


def calc_delay():
    rows = reference("radio_delay_calc.csv")
    sky = direction(rows, obstime=Time(list(rows["utc"])))
    return iau.Troposphere(obswl=3.6 * u.cm).delay(sky) - (rows["dry_s"] + rows["wet_s"]).data * u.s


def refraction():
    rows = reference("refraction.csv")
    lapse_rate = rows["lapse_K_m"].data * u.K / u.m
    model = air(rows, rows["wavelength_um"].data * u.um, lapse_rate=lapse_rate)
    found = model.refraction(direction(rows, "vacuum_deg"))
    return found - rows["refraction_arcsec"].data * u.arcsec


def transmission(rows):
    return Time(*columns(rows, "utc_jd1", "utc_jd2"), format="jd", scale="utc")


def range_residuals(rows, target, share):
    """The measured less the computed one-way range, before any correction for the reflector.

    The air is taken in the direction that the station sees after this ``share`` of the round trip.
    """
    sent = transmission(rows)
    station = iau.Station(
        EarthLocation.from_geocentric(*columns(rows, *"xyz"), unit="m"),
        velocity=columns(rows, "vx", "vy", "vz") * u.m / u.yr,
        epoch=Time(list(rows["epoch"])),
    )
    vacuum = iau.round_trip(target, sent, station, stamp="transmission").duration
    sky = iau.observe(target, sent + share * vacuum, station).altaz()
    return ((rows["tof_s"].data * u.s - vacuum) / 2 - laser_air(rows).delay(sky)) * c


def lageos_ranges():
    """The residuals of the real ranges to LAGEOS-1, and those of the trial program."""
    rows = reference("slr_normal_points.csv")
    orbit = iau.Trajectory.read(outside("orbits/lageos1_20250106.sp3"))
    return range_residuals(rows, orbit, 1.0) + rows["com_m"].data * u.m, rows[
        "residual_mm"
    ].data * u.mm


def reflectors(names):
    table = reference("lunar_reflectors.csv")
    rows = table[[list(table["reflector"]).index(name) for name in names]]
    return iau.LunarStation(iau.MoonPA(columns(rows, "pa_x", "pa_y", "pa_z") * u.m))


def lunar_rows():
    rows = reference("llr_weather.csv")
    return rows[rows["flag"].mask]


def lunar_ranges():
    """The residuals of the real ranges to the Moon, and those of the trial program."""
    rows = lunar_rows()
    found = range_residuals(rows, reflectors(rows["reflector"]), 0.5) - rows["cube_m"].data * u.m
    return found, rows["residual_mm"].data * u.mm


def lunar_tide():
    rows = lunar_rows()
    bounce = transmission(rows) + rows["tof_s"].data / 2 * u.s
    found = reflectors(rows["reflector"]).displacement(bounce).solid_tide.xyz
    return np.linalg.norm(found - columns(rows, "tide_x", "tide_y", "tide_z") * u.m, axis=0)


def less_the_trial(ranges):
    found, trial = ranges()
    return found - trial


def rms(ranges):
    return np.sqrt(np.mean(ranges()[0] ** 2))
