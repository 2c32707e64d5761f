"""Stations and delays less what independent programs give; the accuracy page uses these too."""

from functools import partial

import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.time import Time

import astropy_iau2000 as iau

from ..cases import two_part
from ..helpers import columns, outside, reference


def times(rows):
    return two_part(rows, "utc")


def sites(rows):
    return EarthLocation.from_geocentric(*columns(rows, *"xyz"), unit="m")


def vectors(rows, prefix):
    return columns(rows, *(prefix + axis for axis in "xyz")) * u.m


def solid_tide(program="iers"):
    rows = reference("solid_tide.csv")
    found = iau.Station(sites(rows), pole_tide=False).displacement(times(rows)).solid_tide
    return np.linalg.norm(found.xyz - vectors(rows, f"{program}_d"), axis=0)


def pole_tide(program="pytmd"):
    rows = reference("pole_tide.csv")
    rows = rows[rows["utc"] < "2025-12"]  # the oldest IERS data that we support predict the rest
    found = iau.Station(sites(rows)).displacement(times(rows)).pole_tide
    return np.linalg.norm(found.xyz - vectors(rows, f"{program}_d"), axis=0)


def loadings(names):
    iers, onsala = outside("hardisp_onsala_reykjavik.blq"), outside("oso_csr4_four_sites.blq")
    files = {name: iers if name in ("ONSALA", "REYKJAVIK") else onsala for name in names}
    known = {name: iau.OceanLoading.read(path, name) for name, path in files.items()}
    return [known[name] for name in names]


def ocean_loading(name="ocean_loading.csv"):
    rows = reference(name)
    where = (
        sites(rows)
        if "x" in rows.colnames
        else EarthLocation.from_geodetic(np.zeros(len(rows)), 50)
    )
    station = iau.Station(where, loading=loadings(rows["site"]), pole_tide=False)
    found = station.displacement(times(rows), axes="enu").ocean_loading
    west, south, up = columns(rows, "west", "south", "up")
    return np.linalg.norm(found.xyz - [-west, -south, up] * u.m, axis=0)


def by_epoch(rows, function):
    """The function's values for rows that each have their own Earth orientation."""
    results = []
    for group in rows.group_by("utc").groups:
        row = group[0]
        fixed = iau.EarthOrientation.fixed(
            xp=row["xp"] * u.arcsec, yp=row["yp"] * u.arcsec, ut1_utc=row["ut1_utc"] * u.s
        )
        source = SkyCoord(row["ra"], row["dec"], unit="rad")
        delay = partial(iau.geometric_delay, source, earth_orientation=fixed)
        results.append(function(group, times(group[:1])[0], delay))
    return np.concatenate(results)


def calc_rigid(name="delay"):
    def residuals(rows, time, delay):
        found = getattr(delay(time, sites(rows)), name)
        return found - rows[f"{name}_rigid"].data * found.unit

    return by_epoch(reference("vlbi_difxcalc.csv"), residuals)


def calc_tides(table="vlbi_difxcalc.csv", column="delay_solid", blq=None):
    def residuals(rows, time, delay):
        loading = (
            [iau.OceanLoading.read(outside(blq), name) for name in rows["site"]] if blq else None
        )
        return (
            delay(time, iau.Station(sites(rows), loading=loading)).delay - rows[column].data * u.s
        )

    return by_epoch(reference(table), residuals)


calc_full = partial(calc_tides, column="delay_full", blq="difx_ten_sites.blq")
production = partial(calc_tides, "vlbi_production.csv", "vacuum", "difx_eht_sites.blq")


def plates():
    rows = reference("itrf_plates.csv")
    start = sites(rows)
    station = iau.Station(
        start, plate=rows["plate"], epoch=2015.0, solid_tide=False, pole_tide=False
    )
    turned, shifted = (columns(rows, *(axis + n for axis in "xyz")) for n in "23")
    lon, lat = start.lon.rad, start.lat.rad
    up = np.array([np.cos(lon) * np.cos(lat), np.sin(lon) * np.cos(lat), np.sin(lat)])
    expected = shifted - up * np.sum((shifted - turned) * up, axis=0)
    found = station.at(Time(2035.0, format="jyear")).cartesian.xyz
    return np.linalg.norm(found - expected * u.m, axis=0)
