"""Headers and arguments that are nearly right are refused, or bring a warning."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import SkyCoord

import astropy_iau2000 as iau

from ..cases import SITE
from .made_up import (
    CLOCK,
    MJDREF,
    SAMPLES,
    START,
    TIMES,
    arrival,
    circle,
    corrected,
    events,
    intervals,
    orbit,
    table,
    write,
)


def assert_right(times, expected=TIMES):
    assert abs(times - arrival(expected)).max() < 1e-9  # the count's rounding, and interpolation


@pytest.mark.parametrize(
    ("cards", "words"),
    [
        ({"MJDREFI": None, "MJDREF": 60000}, "disagree"),
        ({"MJDREF": 60000.5}, "disagree"),
        ({"TIMEZERO": 1.0, "TIMEOFFS": 2.0}, "disagree"),
        ({"TRPOS2": "BARYCENTER"}, "already barycentred"),
        ({"RA_OBJ": "05:34:31.97"}, "source="),
    ],
)
def test_refused(cards, words):
    with pytest.raises(ValueError, match=words):
        corrected(events(**cards))


@pytest.mark.parametrize(
    ("cards", "later"),
    [
        ({"MJDREFF": "8.0074074074074D-4"}, 0),  # as Fermi writes it
        ({"MJDREF": round(sum(MJDREF), 8), "TIERABSO": "N/A"}, 0),
        ({"TIMEZERO": 3.375, "TIMEZERI": 3}, 3.375),
        ({"TIMEZERO": 1.0, "TIMEOFFS": 1.0}, 1),
    ],
)
def test_two_forms_of_one_keyword(cards, later):
    hdu = events(TSTART=None, TSTOP=None, **cards)
    assert_right(corrected(hdu)[1].data["TIME"], TIMES + later)


def test_times_under_an_unknown_name_bring_a_warning():
    with pytest.warns(iau.InputFileWarning, match="ARRIVAL seems to hold times"):
        corrected(events(TIMES, ("ARRIVAL", "D", "s", TIMES + 1)))
    columns = [("START", "D", "s", TIMES[:1]), ("END", "D", "", TIMES[-1:])]
    with pytest.warns(iau.InputFileWarning, match=r"\(GTI\): column END seems to hold times"):
        corrected(events(), table("GTI", columns, CLOCK), overwrite=True)


def test_other_columns_of_times():
    columns = [(name, "D", "sec", TIMES + 1) for name in ("ENDTIME", "START", "FRAMETIME")]
    with pytest.warns(iau.AccuracyWarning, match="FRAMETIME seems to hold times") as caught:
        data = corrected(events(TIMES, *columns, ("DEADTIME", "D", "s", TIMES * 0 + 1e-5)))[1].data
    assert "DEADTIME" not in str(caught[0].message)
    assert_right(data["ENDTIME"], TIMES + 1)
    assert_right(data["START"], TIMES + 1)


def test_intervals_from_another_origin():
    with pytest.warns(iau.AccuracyWarning, match="69.2 s from the events'"):
        corrected(events(), intervals([START + 200], MJDREFF=0.0))


def test_a_source_far_from_the_pointing():
    with pytest.warns(iau.AccuracyWarning, match="degrees from the header's RA_OBJ"):
        corrected(events(), source=SkyCoord(5.5755, 22.0145, unit="deg"))  # hours for degrees


def test_another_crafts_place_however_it_is_given():
    with pytest.raises(ValueError, match="orbit is that of NuSTAR"):
        corrected(events(), craft=iau.Trajectory.read(write("b.orb", orbit(TELESCOP="NuSTAR"))))
    samples = iau.Trajectory.read(write("a.orb", orbit())).samples
    assert_right(corrected(events(), craft=iau.Trajectory(samples, "ISS (ZARYA)"))[1].data["TIME"])
    for place, words in ((iau.Trajectory(samples, "HST"), "that of HST"), (SITE, "in orbit")):
        with pytest.warns(iau.AccuracyWarning, match=words):
            corrected(events(), craft=place, overwrite=True)


def test_an_orbit_on_the_earths_axes():
    with pytest.raises(ValueError, match="REFFRAME = 'ITRF'"):
        corrected(events(), craft=write("a.orb", orbit(REFFRAME="ITRF")))


def test_an_orbit_file_inside_another():
    parts = SAMPLES[:41], SAMPLES[10:20], SAMPLES[41:]
    craft = [write(f"{n}.orb", orbit(part)) for n, part in enumerate(parts)]
    assert_right(corrected(events(), craft=craft)[1].data["TIME"])


def test_dense_events_on_a_noisy_orbit_get_the_delays_of_sparse_ones():
    position, _ = circle(SAMPLES)
    noisy = position + np.random.default_rng(2).normal(0, 1.0, position.shape)
    craft = write("noisy.orb", orbit(states=(noisy, None)))
    times = START + np.linspace(500, 700, 8000)
    together = corrected(events(times), craft=craft)[1].data["TIME"][::100]
    alone = corrected(events(times[::100]), craft=craft, overwrite=True)[1].data["TIME"]
    assert abs(together - alone).max() * u.s < 0.13 * u.ns  # the count's last digit
