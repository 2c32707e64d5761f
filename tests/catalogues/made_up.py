"""Made-up catalogues, built without the code under test."""

from itertools import combinations

import numpy as np
from astropy import units as u
from astropy.coordinates import angular_separation
from astropy.table import QTable

FIVE = ("ra", "dec", "parallax", "pmra", "pmdec")
CORRELATIONS = [f"{a}_{b}_corr" for a, b in combinations(FIVE, 2)]
KM_S = u.km / u.s
MAS_YR = u.mas / u.yr
AU_YR = (u.au / u.yr).to(KM_S)
UNITS = dict(zip(FIVE, (u.deg, u.deg, u.mas, MAS_YR, MAS_YR), strict=True))

BARNARD = {
    "ra": 269.45402263,
    "dec": 4.66828781,
    "parallax": 548.31,
    "pmra": -798.58,
    "pmdec": 10328.12,
    "radial_velocity": -110.51,
    "ref_epoch": 1991.25,
}


def sky(rng, count, epoch=1991.25, motion=50.0):
    """Stars all over the sky, without errors."""
    return QTable(
        {
            "ra": rng.uniform(0, 360, count) * u.deg,
            "dec": np.degrees(np.arcsin(rng.uniform(-1, 1, count))) * u.deg,
            "parallax": rng.uniform(1, 20, count) * u.mas,
            "pmra": rng.normal(0, motion, count) * MAS_YR,
            "pmdec": rng.normal(0, motion, count) * MAS_YR,
            "radial_velocity": rng.normal(0, 30, count) * KM_S,
            "ref_epoch": np.full(count, epoch) * u.yr,
        }
    )


def with_errors(table, rng, size):
    """The table with errors of about ``size`` mas, and strong correlations."""
    root = rng.normal(0, size / np.sqrt(7), (len(table), 5, 7))
    covariance = root @ root.mT
    errors = np.sqrt(np.einsum("nii->in", covariance))
    table = table.copy()
    for name, error in zip(FIVE, errors, strict=True):
        table[f"{name}_error"] = error * (MAS_YR if name.startswith("pm") else u.mas)
    for name, (i, j) in zip(CORRELATIONS, combinations(range(5), 2), strict=True):
        table[name] = covariance[:, i, j] / errors[i] / errors[j]
    return table


def covariance_of(table, names=FIVE):
    errors = np.array([table[f"{name}_error"].value for name in names]).T
    matrix = np.tile(np.eye(len(names)), (len(table), 1, 1))
    for i, j in combinations(range(len(names)), 2):
        matrix[:, i, j] = matrix[:, j, i] = table[f"{names[i]}_{names[j]}_corr"]
    return matrix * errors[:, :, None] * errors[:, None, :]


def displaced(table, offsets):
    """The table with offsets in mas and mas/yr, of shape (5, rows), added to its astrometry."""
    table = table.copy()
    table["ra"] += offsets[0] * u.mas / np.cos(table["dec"])
    table["dec"] += offsets[1] * u.mas
    for name, offset in zip(FIVE[2:], offsets[2:], strict=True):
        table[name] += offset * UNITS[name]
    return table


def observed(table, rng):
    """The table with noise drawn from its own covariance."""
    root = np.linalg.cholesky(covariance_of(table))
    return displaced(table, (root @ rng.normal(size=(len(table), 5, 1)))[..., 0].T)


def field(table, rotation, glide=(0, 0, 0)):
    """The first-order rotation and glide, as Mignard & Klioner (2012, A&A 547, A59) have them."""
    (r1, r2, r3), (d1, d2, d3) = rotation, glide
    sa, ca = np.sin(table["ra"]).value, np.cos(table["ra"]).value
    sd, cd = np.sin(table["dec"]).value, np.cos(table["dec"]).value
    return (
        r1 * ca * sd + r2 * sa * sd - r3 * cd - d1 * sa + d2 * ca,
        -r1 * sa + r2 * ca - d1 * ca * sd - d2 * sa * sd + d3 * cd,
    )


def separation(a, b):
    return angular_separation(a["ra"], a["dec"], b["ra"], b["dec"]).to(u.uas)
