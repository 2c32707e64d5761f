"""Differences from the references, which the tests bound and the manual reports."""

import numpy as np
from astropy import units as u

import astropy_iau2000 as iau

from ..helpers import reference

GNSS_COLUMNS = {"gps": "gps", "galileo": "galileo", "beidou": "beidou", "qzss": "gps"}


def gnss_times():
    table = reference("gnss_times.csv")
    return table, iau.RelativisticTime(table["utc"], scale="utc")


def gnss_residuals(system):
    """To weeks and seconds, from them, and from calendar text, less Orekit's."""
    (table, time), column = gnss_times(), GNSS_COLUMNS[system]
    week, seconds = (np.array(table[f"{column}_{part}"]) for part in ("week", "seconds"))
    ours, from_gnss = time.gnss(system), iau.RelativisticTime.from_gnss
    outwards = (ours.week - week) * 604800 + (ours.seconds - seconds)
    inwards = from_gnss(system, week, seconds), from_gnss(system, table[column])
    return np.array([outwards, *((back - time).sec for back in inwards)]) * u.s


def sidereal_residuals(kind):
    """Greenwich sidereal time, or with no kind the rotation angle, less Orekit's."""
    table = reference("equinox_frames.csv")
    time = iau.RelativisticTime(table["jd1"], table["jd2"], format="jd")
    with iau.default_earth_orientation.set(iau.EarthOrientation(libration=False)):
        ours = time.sidereal_time(kind, "greenwich") if kind else time.earth_rotation_angle("tio")
    theirs = table[{"apparent": "gast", "mean": "gmst", None: "era"}[kind]]
    return (((ours.rad - np.array(theirs) + np.pi) % (2 * np.pi) - np.pi) * u.rad).to(u.uas)
