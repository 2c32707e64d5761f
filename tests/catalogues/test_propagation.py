import erfa
import numpy as np
import pytest
from astropy import units as u
from astropy.table import MaskedColumn, QTable, Table
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import astropy_iau2000 as iau

from ..helpers import reference
from .made_up import (
    AU_YR,
    BARNARD,
    CORRELATIONS,
    FIVE,
    KM_S,
    covariance_of,
    observed,
    separation,
    sky,
    with_errors,
)

SIX = (*FIVE, "radial_proper_motion")
STARS = reference("pygaia_propagation.json")["stars"]
CASES = [
    pytest.param(star, result, id=f"{star['name']}-{result['t1']}")
    for star in STARS
    for result in star["results"]
]


def table_of(star):
    ra, dec, *rest = star["a0"]
    names = [*(f"{name}_error" for name in FIVE), *CORRELATIONS]
    row = {"ra": ra * u.rad, "dec": dec * u.rad, "ref_epoch": 1991.25}
    row |= dict(zip((*FIVE[2:], "radial_velocity"), rest, strict=True))
    row |= dict(zip(names, star["errors_correlations"], strict=True))
    return QTable([row | {"radial_velocity_error": star["rv_error"]}])


@pytest.mark.parametrize(("star", "result"), CASES)
def test_against_pygaia(star, result):
    moved = iau.propagate(table_of(star), result["t1"])
    ra, dec, *rest = result["a1"]
    # The model is the same, so the limits are a few roundings of a double.
    assert separation(moved, {"ra": ra * u.rad, "dec": dec * u.rad}) < 1e-3 * u.uas
    assert_allclose([moved[name].value[0] for name in SIX[2:]], rest, rtol=1e-13)
    assert_allclose(moved["radial_velocity"].value, result["rv1"], rtol=1e-13)
    errors = np.sqrt(np.diag(result["cov1"]))
    scale = np.outer(errors, errors)
    assert_allclose(covariance_of(moved, SIX)[0] / scale, result["cov1"] / scale, atol=1e-12)


def starpm(table, epoch):
    ra, dec = table["ra"].to_value(u.rad), table["dec"].to_value(u.rad)
    pmra, pmdec = (u.mas.to(u.rad, table[name].value) for name in ("pmra", "pmdec"))
    parallax, velocity = table["parallax"].value / 1000, table["radial_velocity"].value
    dates = (*erfa.epj2jd(1991.25), *erfa.epj2jd(epoch))
    ra, dec, *_ = erfa.starpm(ra, dec, pmra / np.cos(dec), pmdec, parallax, velocity, *dates)
    return {"ra": ra * u.rad, "dec": dec * u.rad}


def test_erfa_differs_because_it_reads_the_velocity_as_spectroscopic():
    stars = QTable([table_of(star)[0] for star in STARS], names=table_of(STARS[0]).colnames)
    theirs = starpm(stars, 2016.0)
    # Barnard's star differs most: 0.07 mas after 25 years, growing as the time squared.
    assert 0.07 * u.mas < separation(iau.propagate(stars, 2016.0), theirs).max() < 0.08 * u.mas
    later = separation(iau.propagate(stars, 2025.0), starpm(stars, 2025.0)).max()
    assert 0.13 * u.mas < later < 0.14 * u.mas

    # ERFA's velocity is c z / (1 + z), with the transverse Doppler shift in z. That is larger
    # than dr/dt_B by v^2 / 2c, 34 m/s for Barnard's star, and alters the perspective acceleration.
    velocity = stars["radial_velocity"].value * KM_S
    transverse = AU_YR * np.hypot(stars["pmra"], stars["pmdec"]) / stars["parallax"] * KM_S
    measure = velocity / (1 - velocity / (erfa.CMPS * u.m / u.s))
    stars["radial_velocity"] = iau.convert_radial_velocity(
        measure, "measure", "astrometric", transverse_velocity=transverse
    )
    # What is left is the change of the light time along the path, which the catalogues' model
    # omits (Butkevich & Lindegren 2014): mu t * (mu t) v_t / 2c, 0.05 mas for Barnard's star.
    travel = (np.hypot(stars["pmra"], stars["pmdec"]).value * 24.75 * u.mas).to_value(u.rad)
    light_time = travel**2 * transverse.value * 1000 / (2 * erfa.CMPS) * u.rad
    left = separation(iau.propagate(stars, 2016.0), theirs)
    assert_allclose(left.value, light_time.to_value(u.uas), rtol=0.01, atol=0.01)


def test_errors_against_monte_carlo():
    rng = np.random.default_rng(1)
    star = with_errors(iau.propagate(BARNARD, 1991.25), rng, 1.0)
    del star["radial_proper_motion"]
    star["radial_velocity_error"] = 0.5 * KM_S
    draws = observed(star[np.zeros(20_000, dtype=int)], rng)
    draws["radial_velocity"] += rng.normal(0, 0.5, len(draws)) * KM_S
    draws, star = iau.propagate(draws, 2500.0), iau.propagate(star, 2500.0)
    for name in (*SIX, "radial_velocity"):
        scatter = draws[name].std() * (np.cos(star["dec"]) if name == "ra" else 1)
        # 20,000 draws give a standard deviation to 0.5 %.
        assert u.allclose(scatter, star[f"{name}_error"], rtol=0.02)


@pytest.mark.filterwarnings("ignore:A missing radial velocity")
@given(
    dec=st.floats(-89.9, 89.9),
    parallax=st.sampled_from([0.0, -2.0, 0.01, 700.0, np.nan]),
    motion=st.tuples(st.floats(-1e4, 1e4), st.floats(-1e4, 1e4)),
    velocity=st.sampled_from([np.nan, 0.0, -110.0, 300.0]),
    epoch=st.floats(1500, 2500),
)
def test_there_and_back(dec, parallax, motion, velocity, epoch):
    values = (359.99, dec, parallax, *motion, velocity, 2000.0)
    star = with_errors(
        QTable([dict(zip(BARNARD, values, strict=True))]), np.random.default_rng(2), 1.0
    )
    start = iau.propagate(star, 2000.0)
    back = iau.propagate(iau.propagate(star, epoch), 2000.0)
    assert separation(start, back) < 0.002 * u.uas  # ten roundings of 360 deg
    for name in start.colnames[2:]:
        got, expected = (np.asarray(table[name].value) for table in (back, start))
        # Over 500 years the variances grow by 1e6 and more, which the way back cancels.
        assert_allclose(got, expected, rtol=1e-5, atol=1e-5, err_msg=name)


def test_zero_parallax_moves_along_a_tangent():
    star = BARNARD | {"ra": 0.0, "dec": 0.0, "parallax": 0.0, "pmra": 0.0, "ref_epoch": 0.0}
    moved = iau.propagate(star, 10_000.0)
    angle = np.arctan((star["pmdec"] * 10_000 * u.mas).to_value(u.rad))
    assert_allclose(moved["dec"].to_value(u.rad), angle, rtol=1e-14)
    assert moved["radial_velocity"] == -110.51 * KM_S


def test_over_the_pole():
    star = BARNARD | {"ra": 10.0, "dec": 89.99, "pmra": 0.0}
    moved = iau.propagate(star, 2016.0)
    assert_allclose(moved["ra"].value, 190, rtol=1e-13)
    assert moved["pmdec"].value < 0


def test_missing_radial_velocity_is_reported_and_enters_the_errors():
    star = BARNARD | {f"{name}_error": 0.001 for name in FIVE}
    moved = {v: iau.propagate(star | {"radial_velocity": v}, 2016.0) for v in (0.0, 30.0)}
    shift = separation(moved[0], moved[30]).to(u.mas)[0]
    with pytest.warns(iau.AccuracyWarning, match=r"1 of 1 stars .* one by 107 mas"):
        unknown = iau.propagate(star | {"radial_velocity": np.nan}, 2016.0)
    assert abs(shift - 107 * u.mas) < 0.5 * u.mas
    assert separation(unknown, moved[0]) == 0
    assert unknown["radial_velocity"].mask.all()
    # The errors are linear in the velocity, the shift only to 4e-4.
    assert u.allclose(np.hypot(unknown["ra_error"], unknown["dec_error"]), shift, rtol=1e-3)


def test_an_edited_radial_velocity_overrules_the_stored_motion():
    moved = iau.propagate(BARNARD, 1991.25)
    moved["radial_velocity"] = 20 * KM_S
    expected = iau.propagate(BARNARD | {"radial_velocity": 20.0}, 2016.0)
    assert separation(iau.propagate(moved, 2016.0), expected) < 1e-3 * u.uas


def test_masked_rows_are_counted_and_the_input_is_untouched():
    stars = Table(with_errors(sky(np.random.default_rng(3), 4), np.random.default_rng(3), 1.0))
    stars["ra"] = MaskedColumn(stars["ra"], mask=[False, True, False, False])
    stars["parallax"] = MaskedColumn(stars["parallax"], mask=[False, False, True, False])
    stars["name"] = list("abcd")
    before = stars.copy()
    moved = iau.propagate(stars, 2016.0)
    assert moved.meta["n_masked"] == 1
    assert_array_equal(moved["dec"].mask, [False, True, False, False])
    assert_array_equal(moved["ra_error"].mask, [False, True, False, False])
    assert_array_equal(moved["parallax_error"].mask, [False, True, True, False])
    moved["name"][0] = "z"
    assert np.all(stars == before)
    assert not stars.meta


def test_a_row_does_not_depend_on_its_block():
    rng = np.random.default_rng(4)
    stars, epochs = with_errors(sky(rng, 9000), rng, 1.0), rng.uniform(1900, 2100, 9000)
    whole, part = iau.propagate(stars, epochs), iau.propagate(stars[4090:4100], epochs[4090:4100])
    for name in whole.colnames:
        assert_allclose(whole[name][4090:4100].value, part[name].value, rtol=1e-13)
    assert iau.propagate(stars[:0], 2016.0).colnames == whole.colnames


@pytest.mark.parametrize(
    "make",
    [
        lambda table: table[0],
        lambda table: table.as_array(),
        lambda table: [BARNARD],
        lambda table: BARNARD | {"ra": (BARNARD["ra"] * u.deg).to(u.hourangle)},
        lambda table: BARNARD | {"parallax": 0.54831 * u.arcsec},
        lambda table: BARNARD | {"ref_epoch": Time("J1991.25", scale="tcb")},
        lambda table: pytest.importorskip("pandas").DataFrame([BARNARD]),
    ],
)
def test_kinds_of_table(make):
    moved = iau.propagate(make(Table([BARNARD])), "J2016.0")
    assert separation(moved, iau.propagate(BARNARD, 2016.0)) < 1e-3 * u.uas


def test_epochs_are_in_tcb():
    in_tt = iau.propagate(BARNARD, Time(2016.0, format="jyear", scale="tt"))
    # TCB has gained L_B times 39 years on TT; the periodic terms are below 2 ms.
    lead = (in_tt["ref_epoch"][0] - 2016 * u.yr).to_value(u.s)
    assert_allclose(lead, 1.550519768e-8 * 39 * 365.25 * 86400, atol=0.003)


def test_impossible_correlations_are_reported():
    star = BARNARD | {f"{name}_error": 1.0 for name in FIVE} | dict.fromkeys(CORRELATIONS, -0.9)
    with pytest.warns(iau.AccuracyWarning, match="not those of a covariance"):
        assert iau.propagate(star, 1992.25)["ra_error"].mask.all()


@pytest.mark.parametrize(
    ("change", "epoch", "message"),
    [
        ({"pmra": None}, 2016, "Missing column 'pmra'"),
        ({"ref_epoch": None}, 2016, "Missing column 'ref_epoch'"),
        ({"ra_error": 1, "dec_error": 1}, 2016, "Missing column 'pmra_error', 'pmdec_error'"),
        ({"parallax": 1.8 * u.pc}, 2016, "Wrong unit for column 'parallax'"),
        ({"dec": 95.0}, 2016, "Row 0 of column 'dec'"),
        ({"pmra": np.inf}, 2016, "must be finite"),
        ({"parallax_error": -1}, 2016, "Row 0 of column 'parallax_error'"),
        ({"ra": "17h57m"}, 2016, "'17h57m' in column 'ra' .* is not a number"),
        ({}, 2457389.0, "does not look like a Julian year"),
        ({}, 57388 * u.day, "Wrong unit for the epoch"),
        ({}, [2016, 2017], "one for each row"),
        ({}, np.nan, "epoch is missing"),
    ],
)
def test_bad_input(change, epoch, message):
    star = {name: value for name, value in (BARNARD | change).items() if value is not None}
    with pytest.raises(ValueError, match=message):
        iau.propagate(star, epoch)
