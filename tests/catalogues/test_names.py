"""VizieR's and upper-case column names give what the Gaia archive's give."""

import numpy as np
import pytest
from astropy import units as u
from astropy.table import Table

import astropy_iau2000 as iau

# A star of Gaia DR3 as VizieR serves it (I/355): at 2016.0, and moved by the CDS to 2000.0.
SERVED = {
    "RA_ICRS": 305.94225359198,
    "DE_ICRS": 38.48695065363,
    "Plx": 1.2775,
    "pmRA": -3.130,
    "pmDE": -5.855,
    "RAJ2000": 305.9422713640881,
    "DEJ2000": 38.4869766758509,
}
VALUES = {"ra": "RA_ICRS", "dec": "DE_ICRS", "parallax": "Plx", "pmra": "pmRA", "pmdec": "pmDE"}
VALUES["radial_velocity"] = "RV"
VIZIER = VALUES | {f"{name}_error": f"e_{vizier_name}" for name, vizier_name in VALUES.items()}
VIZIER |= {"ref_epoch": "Epoch", "ra_dec_corr": "RADEcor", "ra_pmra_corr": "RApmRAcor"}
VIZIER |= {"dec_parallax_corr": "DEPlxcor", "pmra_pmdec_corr": "pmRApmDEcor"}
SPELLINGS = [VIZIER.get, str.upper, lambda name: VIZIER[name].lower()]


def cluster():
    ra, dec = np.radians(np.random.default_rng(4).uniform(10, 70, (2, 12)))
    stars = {"ra": np.degrees(ra), "dec": np.degrees(dec), "parallax": 300.0, "ref_epoch": 2016.0}
    stars |= {"pmra": -2000 * np.sin(ra), "pmdec": -2000 * np.cos(ra) * np.sin(dec)}
    stars["radial_velocity"] = 31.6 * np.cos(ra) * np.cos(dec)
    stars |= {name: 0.1 + i / 100 for i, name in enumerate(VIZIER) if name not in stars}
    return Table({name: np.broadcast_to(values, 12) for name, values in stars.items()})


def spelled(table, spell):
    return Table({spell(name): table[name] for name in table.colnames})


def without(*names):
    return {name: value for name, value in SERVED.items() if name not in names}


@pytest.mark.parametrize("spell", SPELLINGS)
def test_every_function_reads_them(spell):
    stars, other = cluster(), spelled(cluster(), spell)
    later, moved = iau.propagate(stars, 2040), iau.propagate(other, 2040)
    assert moved.colnames == later.colnames
    assert (moved == later).all()
    coord, expected = iau.to_skycoord(other), iau.to_skycoord(stars)
    assert (coord == expected).all()
    for result in (
        lambda table: iau.fit_frame_rotation(table, later).covariance,
        lambda table: iau.astrometric_radial_velocity(table, later).error,
        lambda table: iau.moving_cluster(table, 0.3 * u.km / u.s).covariance,
    ):
        assert (result(other) == result(stars)).all()


def test_the_epoch_follows_from_the_two_positions():
    assert iau.to_skycoord(SERVED).obstime.jyear == 2016.0
    moved = iau.propagate(SERVED, 2000.0)[0]
    # The proper motion is rounded to 0.0005 mas/yr.
    assert abs(moved["ra"] - SERVED["RAJ2000"] * u.deg) < 0.01 * u.mas
    assert abs(moved["dec"] - SERVED["DEJ2000"] * u.deg) < 0.01 * u.mas


@pytest.mark.parametrize(
    "star",
    [
        without("RAJ2000", "DEJ2000"),
        without("RA_ICRS", "DE_ICRS") | {"Epoch": 2016.0},  # which is that of the other positions
        SERVED | {"RAJ2000": SERVED["RA_ICRS"], "DEJ2000": SERVED["DE_ICRS"]},
        SERVED | {"RAJ2000": SERVED["RAJ2000"] + 1e-5},
        SERVED | {"RAJ2000": "20 23 46.1", "DEJ2000": "+38 29 13"},
        SERVED | {"pmRA": [-3.130, -3.130, -3.231], "pmDE": [-5.855, -5.855, -6.044]},  # 2015.5
    ],
)
def test_an_epoch_is_not_guessed(star):
    with pytest.raises(ValueError, match="Missing column 'ref_epoch'"):
        iau.propagate(star, 2030)
    assert iau.propagate(star | {"ref_epoch": 2016.0}, 2030)["ref_epoch"][0] == 2030 * u.yr


def test_a_description_gives_the_epoch_and_is_not_contradicted():
    table = Table([without("RA_ICRS", "DE_ICRS")])
    table["RAJ2000"].description = "Barycentric right ascension (ICRS) at Ep=2000.0"
    assert abs(iau.propagate(table, 2016)["dec"][0] - SERVED["DE_ICRS"] * u.deg) < 0.01 * u.mas
    table["ref_epoch"] = 2016.0
    with pytest.raises(ValueError, match=r"described as at the epoch 2000\.0"):
        iau.to_skycoord(table)


def test_viziers_text_as_astropy_reads_it_with_the_units_for_a_row():
    lines = [
        "RA_ICRS;DE_ICRS;Plx;Name",
        "deg;deg;arcsec; ",
        "---;---;---;-",
        "1;+2;0.5;a",
        "3;4; ;b",
    ]
    table = Table.read(lines, format="ascii.csv", delimiter=";")
    coord = iau.to_skycoord(table)
    assert coord.dec.deg.tolist() == [2, 4]
    assert coord.distance.unmasked[0].pc == pytest.approx(2)
    assert coord.distance.mask.tolist() == [False, True]
    assert table["Plx"][0] == "arcsec"


def test_errors_stay_with_their_own_values():
    star = SERVED | {"ra": 10.0, "dec": 20.0, "parallax": 5.0, "ref_epoch": 2000.0}
    moved = iau.propagate(star | {"e_RA_ICRS": 1.0, "e_DE_ICRS": 1.0, "e_Plx": 1.0}, 2001)
    assert not [name for name in moved.colnames if name.endswith("_error")]


@pytest.mark.parametrize(
    "columns",
    [
        {"pm_ra": 1.0, "pm_dec": 2.0},
        {"pm_ra_cosdec": 1.0},
        {"mu_alpha*": 1.0},
        {"Proper motion RA (mas/yr)": 1.0},
        {"gaia_pmra": 1.0},
        {"drift": [1.0] * u.arcsec / u.yr},
        {"PLX_VALUE": 1.0},
        {"vrad": 1.0},
        {"rvz_radvel": 1.0},
    ],
)
def test_motion_under_another_name_is_not_dropped_silently(columns):
    with pytest.warns(iau.AccuracyWarning, match="not read") as caught:
        iau.to_skycoord({"ra": 1.0, "dec": 2.0} | columns)
    assert len(caught) == 1
    assert next(iter(columns)) in str(caught[0].message)


def test_propagation_and_the_fit_of_a_rotation_warn_too():
    stars = cluster()
    with pytest.warns(iau.AccuracyWarning, match="'varpi'.*'parallax'"):
        iau.propagate(spelled(stars, lambda name: name.replace("parallax", "varpi")), 2017)
    with pytest.warns(iau.AccuracyWarning, match="table 'a'.*'mu_ra', 'mu_dec'"):
        iau.fit_frame_rotation(spelled(stars, lambda name: name.replace("pm", "mu_")), stars)


def test_other_columns_bring_no_warning():
    others = ["rv_nb_transits", "e_RV", "pmag", "multiplicity_flag", "parent", "v_mag", "survey"]
    iau.to_skycoord({"ra": 1.0, "dec": 2.0} | dict.fromkeys(others, 1.0))
    iau.to_skycoord({"ra": 1.0, "dec": 2.0, "vrad": 1.0}, radial_velocity=False)


def test_names_that_differ_only_in_case_are_refused():
    with pytest.raises(ValueError, match="'RA' and 'Ra' differ only in letter case"):
        iau.to_skycoord({"RA": 1.0, "Ra": 2.0, "dec": 3.0})
