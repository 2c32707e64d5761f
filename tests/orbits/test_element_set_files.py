"""Catalogues of element sets: unfit entries, ephemeris types, and the forms that they come in."""

import io
import json

import numpy as np
import pytest
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import astropy_iau2000 as iau
from astropy_iau2000._formats.orbits.reading import orbit_from_elements, read_orbit, read_orbits

FIRST = "1 {}U 24001A   24061.25000000  .00000000  00000-0  10000-3 {}  999"
SECOND = "2 {} {:8.4f} 100.0000 0005000  60.0000 270.0000 {:11.8f}    1"
OMM = {"OBJECT_NAME": "GOOD", "NORAD_CAT_ID": 90001, "EPOCH": "2024-03-01T06:00:00"}
OMM |= {"MEAN_MOTION": 15.5, "ECCENTRICITY": 0.0005, "INCLINATION": 51.6, "RA_OF_ASC_NODE": 100.0}
OMM |= {"ARG_OF_PERICENTER": 60.0, "MEAN_ANOMALY": 270.0, "EPHEMERIS_TYPE": 0, "BSTAR": "1.0e-4"}
ELEMENTS = (2460370.5, 0.25, 15.5, 0.0005, 51.6, 100, 60, 270, 1e-4)


def tle(name="GOOD", number="90001", kind=0, inclination=51.6, motion=15.5):
    lines = FIRST.format(number, kind), SECOND.format(number, inclination, motion)
    sums = (sum(int(c) if c.isdigit() else c == "-" for c in line) % 10 for line in lines)
    return f"{name}\n" + "".join(f"{a}{b}\n" for a, b in zip(lines, sums, strict=True))


def as_kvn(messages):
    return "".join(
        "CCSDS_OMM_VERS = 2.0\n" + "".join(f"{key} = {value}\n" for key, value in message.items())
        for message in messages
    )


def as_xml(messages):
    bodies = ("".join(f"<{k}>{v}</{k}>\n" for k, v in message.items()) for message in messages)
    return "<ndm>\n" + "".join(f"<omm>\n{body}</omm>\n" for body in bodies) + "</ndm>\n"


def as_csv(messages, separator=","):
    rows = [OMM, *(message.values() for message in messages)]
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


BAD = tle("BAD", "90002")
BAD_OMM = OMM | {"OBJECT_NAME": "BAD", "NORAD_CAT_ID": 90002}
UNFIT = [
    (BAD.replace("51.6", "51.7") + tle(), "line 3.* checksum.* ignore_checksums=True"),
    *((tle("BAD", "90002", kind) + tle(), f"ephemeris type {kind}") for kind in (1, 3, 4)),
    (tle("BAD", "90002", motion=0) + tle(), "of no orbit"),
    (BAD.rpartition("2 9")[0] + tle(), "no second line"),
    (BAD.replace("U 2", "U2") + tle(), "in its columns"),
    (tle() + BAD[:30], "cut short"),
    (tle() + BAD[:-12], "cut short"),
    (as_csv([OMM, BAD_OMM])[:-20], "cells, and the header has 11"),
    (as_kvn([OMM, BAD_OMM]).rpartition("BSTAR")[0], "has no BSTAR"),
    *(
        (form([BAD_OMM | change, OMM]), reason)
        for form in (as_kvn, as_xml, as_csv, json.dumps)
        for change, reason in (
            ({"EPHEMERIS_TYPE": 4}, "SGP4-XP"),
            ({"EPOCH": "2024-02-30T00:00:00"}, "no real date"),
            ({"MEAN_ANOMALY": "NaN"}, "not a number"),
        )
    ),
]


@pytest.mark.parametrize(("text", "reason"), UNFIT, ids=lambda value: "")
def test_an_unfit_entry_is_skipped_unless_it_is_asked_for(text, reason):
    for read in (read_orbits, lambda file: [read_orbit(file, "good")]):
        with pytest.warns(iau.InputFileWarning, match=f"left out.* of BAD.*{reason}") as caught:
            (orbit,) = read(io.StringIO(text))
        assert len(caught) == 1
        assert (orbit.name, orbit.element_sets) == ("GOOD", (ELEMENTS,))
    for name in ("BAD", 90002, None):
        with pytest.raises(ValueError, match=reason):
            read_orbit(io.StringIO(text), name)


def test_a_satellite_keeps_its_other_sets():
    with pytest.warns(iau.InputFileWarning, match="2 element sets are left out.* of GOOD"):
        assert read_orbit(io.StringIO(tle() + tle(kind=4) * 2)).element_sets == (ELEMENTS,)


def test_a_wrong_checksum_can_be_accepted():
    orbit = read_orbit(io.StringIO(BAD.replace("51.6", "51.7")), ignore_checksums=True)
    assert orbit.element_sets[0].inclination == 51.7


@pytest.mark.parametrize("name", ["A0123", "a0123", 100123])
def test_an_alpha5_number_in_either_form(name):
    assert read_orbit(io.StringIO(tle() + tle("NEW", "A0123")), name).name == "NEW"


@given(st.floats(0, 180), st.floats(0.9, 16.3))
def test_type_2_has_brouwers_mean_motion(inclination, kozai):
    api = pytest.importorskip("sgp4.api")
    model = api.Satrec.twoline2rv(*tle(inclination=inclination, motion=kozai).split("\n")[1:3])
    brouwer = model.xke / model.a**1.5 * 1440 / (2 * np.pi)
    given = OMM | {"INCLINATION": round(inclination, 4), "MEAN_MOTION": brouwer}
    orbit = orbit_from_elements(given | {"EPHEMERIS_TYPE": 2})
    # 1e-11 revolutions a day are 0.5 mm a day.
    assert orbit.element_sets[0].mean_motion == pytest.approx(round(kozai, 8), abs=1e-11)
    assert "taken as Brouwer's" in orbit.doubts[0]


@pytest.mark.parametrize("separator", [";", "\t"])
def test_an_omm_from_a_spreadsheet_with_decimal_commas(separator):
    text = as_csv([OMM], separator).replace(".", ",")
    assert read_orbit(io.StringIO(text)).element_sets == (ELEMENTS,)


@pytest.mark.parametrize("form", [as_kvn, as_csv])
def test_a_drag_term_that_has_lost_its_exponent(form):
    assert not read_orbit(io.StringIO(form([OMM]).rstrip())).doubts
    (warning,) = read_orbit(io.StringIO(form([OMM])[:-4])).doubts
    assert "cut short" in warning


@pytest.mark.parametrize("end", ["LAST\n", BAD[:-4]])
def test_a_catalogue_that_stops_outside_the_elements(end):
    with pytest.warns(iau.InputFileWarning, match="seems to be cut short"):
        read_orbits(io.StringIO(tle() + end))


def test_brackets_in_strings_are_not_nesting():
    name = '\\"[' * 99
    assert read_orbit(io.StringIO(json.dumps(OMM | {"OBJECT_NAME": name}))).name == name


def test_elements_in_memory():
    api = pytest.importorskip("sgp4.api")
    lines, epoch = tle().splitlines(), Time(OMM["EPOCH"]).tt
    for given_as in (tle(), lines[1:], OMM | {"EPOCH": epoch}, api.Satrec.twoline2rv(*lines[1:])):
        orbit = orbit_from_elements(given_as)
        assert_allclose(orbit.element_sets, [ELEMENTS], rtol=1e-14)
        assert orbit.aliases[1] == "90001"
    for wrong, message in ((tle() + BAD, "2 satellites"), ("a.tle", "no element set")):
        with pytest.raises(ValueError, match=message):
            orbit_from_elements(wrong)
