"""Telescopes on the ground: their sites, and real files of three Cherenkov telescopes."""

import warnings

import pytest
from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.time import Time

import astropy_iau2000 as iau

from ..helpers import outside, reference
from .made_up import CRAB, MJDREF, TIMES, events, opened, write

SITE = EarthLocation.from_geodetic(-17.89, 28.76, 2200)
GADF = {"TELESCOP": "MAGIC", "GEOLON": -17.89, "GEOLAT": 28.76, "ALTITUDE": 2200.0}
OBSGEO = {f"OBSGEO__{axis}": value for axis, value in zip("XYZ", SITE.value.tolist(), strict=True)}
REFERENCE = reference("ground_photons.csv")


def assert_at(site, place=None, **cards):
    iau.barycentre_events(write("in.evt", events(**cards)), place, "out.evt")
    time = Time(MJDREF[0], MJDREF[1] + TIMES / 86400, format="mjd", scale="tt")
    expected = TIMES + iau.barycentric_delays(CRAB, time, site).total.to_value(u.s)
    assert abs(opened("out.evt")[1].data["TIME"] - expected).max() < 5e-10  # the count's rounding


@pytest.mark.parametrize("name", sorted(set(REFERENCE["file"])))
def test_real_files_against_a_separate_sum_of_the_delays(name):
    rows = REFERENCE[REFERENCE["file"] == name]
    source = SkyCoord(rows["ra_deg"][0], rows["dec_deg"][0], unit="deg")
    with warnings.catch_warnings(record=True, action="always") as caught:
        iau.barycentre_events(outside(f"photons/{name}"), None, "out.fits", source=source)
    said = " ".join(str(warning.message) for warning in caught)
    assert ("it is not added" in said) == name.startswith("veritas")
    hdus = opened("out.fits")
    for row in rows:
        table, column = row["column"].split(".")
        assert abs(hdus[table].data[column][row["row"]] - row["tdb_seconds"]) < row["tolerance_s"]


@pytest.mark.parametrize(
    "cards",
    [
        GADF,
        GADF | {"ALTITUDE": (2.2, "[km] altitude of the array")},
        GADF | {"GEOLON": 342.11} | OBSGEO,
        {"TELESCOP": "NEW"} | OBSGEO,
        {"TELESCOP": None, "OBSGEO__L": -17.89, "OBSGEO__B": 28.76, "OBSGEO__H": 2200},
    ],
)
def test_the_headers_site(cards):
    assert_at(SITE, **cards)


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        ({"ALTITUDE": None}, "no ALTITUDE"),
        ({"ALTITUDE": 2.2}, "in km or in m"),
        ({"ALTITUDE": 38e3}, "no site"),
        ({"GEOLON": 0.0, "GEOLAT": 0.0}, "no site"),
        ({"GEOLAT": 110.0}, "no site"),
        ({"GEOLON": 17.89}, "km from where MAGIC stands"),
        ({"GEOLAT": 29.0} | OBSGEO, "disagree"),
        ({"TELESCOP": "NICER"}, "at the telescope"),
    ],
)
def test_an_unsound_site_is_not_used(cards, message):
    with pytest.raises(ValueError, match=f"in.evt.*{message}.*or its site"):
        assert_at(SITE, **GADF | cards)


def test_a_given_site_prevails_and_may_be_a_name():
    with pytest.warns(iau.InputFileWarning, match="The given site is used, but is .* km from"):
        assert_at(iau.site("kpno"), "kpno", **GADF)


def test_text_that_is_no_site_is_a_missing_file():
    with pytest.raises(FileNotFoundError, match=r"craft\.orb"):
        assert_at(SITE, "craft.orb", **GADF)
