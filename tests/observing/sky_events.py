"""`rise_set` beside the events of Skyfield's altitudes: for the tests and the accuracy page."""

import functools

import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.time import Time

import astropy_iau2000 as iau

from ..helpers import DATA, reference

CROSSINGS = ("rise", "set")


@functools.cache
def cases(name):
    """The rows of each case of a reference file, by its number."""
    return {int(rows["case"][0]): rows for rows in reference(name).group_by("case").groups}


def satellite(name):
    """One of the element sets in the comments of passes.csv."""
    lines = [line[2:] for line in (DATA / "passes.csv").read_text().splitlines()]
    first = lines.index(name)
    return iau.Trajectory.from_elements(lines[first : first + 3])


def search(target, row, **options):
    site = EarthLocation.from_geodetic(row["lon"], row["lat"], row["height_m"])
    return iau.rise_set(target, str(row["start"]), str(row["stop"]), site, **options)


def sky_case(rows):
    """Our events for a case of sky_events.csv, and the file's."""
    row, target = rows[0], str(rows["target"][0])
    if not np.ma.is_masked(row["ra"]):
        target = SkyCoord(row["ra"], row["dec"], unit="deg")
    almanac = -50 / 60 if row["target"] == "sun" else -34 / 60
    is_default = abs(row["horizon_deg"] - almanac) < 1e-9
    found = search(target, row, horizon=None if is_default else row["horizon_deg"] * u.deg)
    return found[(found["kind"] != "transit") | bool(row["transits"])], timed(rows)


def pass_case(rows):
    """Our events for a case of passes.csv, and the file's."""
    track = satellite(rows["satellite"][0])
    return search(track, rows[0], horizon=rows["horizon_deg"][0] * u.deg), timed(rows)


def timed(rows):
    return rows[~np.ma.getmaskarray(rows["utc"])]


def seconds_late(found, expected):
    """Our times less the file's, which for a satellite are made apparent."""
    late = (found["time"] - Time(list(map(str, expected["utc"])))).sec
    if "apparent_minus_geometric_s" in expected.colnames:
        late -= np.ma.filled(expected["apparent_minus_geometric_s"], np.nan)
    return late


def ordinary_events():
    """The errors of the events at which the altitude changes by more than 1 arcsec/s."""
    errors = []
    for rows in cases("sky_events.csv").values():
        found, expected = sky_case(rows)
        if len(expected):
            ordinary = abs(np.ma.filled(expected["rate_arcsec_s"], np.inf)) > 1
            errors += list(seconds_late(found, expected)[ordinary])
    return errors * u.s


def grazing_events():
    """The errors of the other events, as the altitude that the target gains in that time."""
    errors = []
    for rows in cases("sky_events.csv").values():
        found, expected = sky_case(rows)
        if len(expected):
            rates = np.ma.filled(expected["rate_arcsec_s"], np.inf)
            errors += list((seconds_late(found, expected) * rates)[abs(rates) <= 1])
    return errors * u.arcsec


def passes():
    """The errors of satellites' risings and settings."""
    errors = []
    for rows in cases("passes.csv").values():
        found, expected = pass_case(rows)
        if len(expected):
            errors += list(seconds_late(found, expected)[np.isin(expected["event"], CROSSINGS)])
    return errors * u.s
