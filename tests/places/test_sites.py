from pathlib import Path

import pytest
from astropy import units as u

import astropy_iau2000 as iau
from tests.helpers import read_csv


@pytest.mark.parametrize(
    "name", ["keck", "KECK", " W. M. Keck Observatory", "keck_observatory", "Keck II"]
)
def test_a_name_however_it_is_written(name):
    keck = iau.site(name)
    # Keck I's own coordinates, from which the list's are 450 m.
    assert abs(keck.lon - -155.4749 * u.deg) < 0.005 * u.deg
    assert abs(keck.lat - 19.826 * u.deg) < 0.005 * u.deg


def test_every_name_leads_to_its_own_row():
    for row in read_csv(Path(iau.__file__).parent / "data" / "observatories.csv").filled(""):
        for name in filter(None, (row["key"], row["name"], *row["aliases"].split("|"))):
            assert iau._places.sites.observatory(name).key == row["key"]


def test_accents_do_not_matter():
    assert iau.site("Mont Megantic") == iau.site("omm")


@pytest.mark.parametrize(
    ("name", "hint"), [("kek", "keck"), ("gemini", "gemini_north, gemini_south"), ("", "wiyn")]
)
def test_an_unknown_name_gets_known_ones(name, hint):
    with pytest.raises(ValueError, match=f"not a known observatory.*{hint}"):
        iau.site(name)


@pytest.mark.parametrize(
    ("typed", "known"), [("kpnoo", "KPNO 4m"), ("magellanic", "Magellan Clay")]
)
def test_a_name_that_only_begins_like_a_telescopes_is_refused(typed, known):
    iau.site(known)
    with pytest.raises(ValueError, match="not a known observatory"):
        iau.site(typed)
