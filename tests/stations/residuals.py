"""Stations and delays less what independent programs give; the accuracy page uses these too."""

import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation
from astropy.time import Time

import astropy_iau2000 as iau

from ..helpers import columns, outside, reference


def times(rows):
    return Time(*columns(rows, "jd1", "jd2"), format="jd", scale="utc")


def sites(rows):
    return EarthLocation.from_geocentric(*columns(rows, *"xyz"), unit="m")


def vectors(rows, prefix):
    return columns(rows, *(prefix + axis for axis in "xyz")) * u.m


def solid_tide(program="iers"):
    rows = reference("solid_tide.csv")
    found = iau.Station(sites(rows)).displacement(times(rows)).solid_tide
    return np.linalg.norm(found.xyz - vectors(rows, f"{program}_d"), axis=0)


def pole_tide(program="pytmd"):
    rows = reference("pole_tide.csv")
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
    station = iau.Station(where, loading=loadings(rows["site"]))
    found = station.displacement(times(rows), axes="enu").ocean_loading
    west, south, up = columns(rows, "west", "south", "up")
    return np.linalg.norm(found.xyz - [-west, -south, up] * u.m, axis=0)
