import numpy as np
import pytest
from astropy import units as u
from astropy.table import join
from astropy.utils.masked import Masked
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import astropy_iau2000 as iau

from ..helpers import outside, read_csv
from .made_up import MAS_YR, displaced, field, observed, separation, sky, with_errors

ORIENTATION, SPIN = np.array([3.0, -5.0, 7.0]), np.array([0.4, 0.2, -0.3])
GLIDE, GLIDE_RATE = np.array([1.0, 2.0, -1.5]), np.array([0.05, -0.1, 0.02])
POSITIONS = ["ra", "dec", "ra_error", "dec_error", "ra_dec_corr"]


def catalogues(count=60, glide=0):
    """A catalogue at 1991.25 whose axes are off, as stated for 2000.0, and a true one at 2016."""
    rng = np.random.default_rng(5)
    truth = sky(rng, count)
    place = field(truth, ORIENTATION - 8.75 * SPIN, glide * (GLIDE - 8.75 * GLIDE_RATE))
    turned = displaced(truth, (*place, 0, *field(truth, SPIN, glide * GLIDE_RATE)))
    later = iau.propagate(truth, 2016.0)[truth.colnames]
    return with_errors(turned, rng, 1.0), with_errors(later, rng, 0.05)


def test_icrf3_minus_gaia_dr2():
    gaia = read_csv(outside("gaia_dr2_icrf3.csv"))
    names = gaia[["iers_name"]]
    radio = join(names, iau.read_icrf(outside("icrf3sx.txt")), keep_order=True)
    fit = iau.fit_frame_rotation(radio, gaia, glide=True)
    # The figures in the file's header, which are rounded to 0.1 uas.
    assert_allclose(fit.orientation.to_value(u.uas), [-25.7, 32.1, 40.8], atol=0.05)
    assert_allclose(fit.glide.to_value(u.uas), [-32.2, 37.2, 30.3], atol=0.05)
    assert (fit.spin, fit.epoch, fit.degrees_of_freedom) == (None, None, 2 * 2820 - 6)


def test_recovers_orientation_spin_and_glide():
    fit = iau.fit_frame_rotation(*catalogues(glide=1), glide=True, epoch=2000.0)
    # The made-up offsets are of first order: 10 mas times 100 mas/yr is 5e-6 mas/yr.
    assert_allclose(fit.orientation.to_value(u.mas), ORIENTATION, atol=1e-4)
    assert_allclose(fit.spin.to_value(MAS_YR), SPIN, atol=1e-5)
    assert_allclose(fit.glide.to_value(u.mas), GLIDE, atol=1e-4)
    assert_allclose(fit.glide_rate.to_value(MAS_YR), GLIDE_RATE, atol=1e-5)
    assert fit.epoch.tcb.jyear == 2000.0
    assert fit.covariance.shape == (12, 12)


def test_errors_against_monte_carlo():
    rng = np.random.default_rng(6)
    a, b = catalogues(30)
    runs = 300
    noisy = [observed(table[np.tile(np.arange(30), runs)], rng) for table in (a, b)]
    arrays = [{name: table[name].value for name in table.colnames} for table in noisy]
    fits = [
        iau.fit_frame_rotation(
            *({name: column[i : i + 30] for name, column in t.items()} for t in arrays), epoch=2000
        )
        for i in range(0, 30 * runs, 30)
    ]
    offsets = np.array(
        [[*(f.orientation.value - ORIENTATION), *(f.spin.value - SPIN)] for f in fits]
    )
    whitened = np.linalg.solve(np.linalg.cholesky(fits[0].covariance), offsets.T)
    # With 300 runs a variance scatters by 0.08 and a mean by 0.06; these are three of those.
    assert_allclose(np.cov(whitened), np.eye(6), atol=0.24)
    assert_allclose(whitened.mean(axis=1), 0, atol=0.18)
    # 114 degrees of freedom, 300 times over, give this mean to 0.008.
    assert_allclose(np.mean([f.error_scale**2 for f in fits]), 1, atol=0.024)
    errors = [*fits[0].orientation_error.value, *fits[0].spin_error.value]
    assert_allclose(offsets.std(axis=0), errors, rtol=0.12)


def test_scaled_errors_do_not_depend_on_the_size_of_the_stated_ones():
    rng = np.random.default_rng(7)
    tables = [observed(with_errors(sky(np.random.default_rng(0), 40), rng, 1), rng) for _ in "ab"]
    a, b = (table[POSITIONS] for table in tables)
    fit = iau.fit_frame_rotation(a, b)
    for table in (a, b):
        table["ra_error"] /= 3
        table["dec_error"] /= 3
    bold = iau.fit_frame_rotation(a, b)
    assert u.allclose(bold.orientation_error, fit.orientation_error / 3, rtol=1e-6)
    assert u.allclose(bold.scaled().orientation_error, fit.scaled().orientation_error, rtol=1e-6)


@given(
    orientation=st.tuples(*[st.floats(-1e6, 1e6)] * 3), spin=st.tuples(*[st.floats(-1e3, 1e3)] * 3)
)
def test_the_fit_inverts_the_hcrf_and_can_be_handed_to_it(orientation, spin):
    rng = np.random.default_rng(8)
    b = with_errors(sky(rng, 8, motion=3000), rng, 1.0)
    frame = iau.HCRF(hcrf_orientation=orientation * u.mas, hcrf_spin=spin * MAS_YR)
    turned, a = iau.to_skycoord(b).transform_to(frame), b.copy()
    a["ra"], a["dec"], a["pmra"], a["pmdec"] = (
        turned.ra,
        turned.dec,
        turned.pm_ra_cosdec,
        turned.pm_dec,
    )
    fit = iau.fit_frame_rotation(a, b)
    assert_allclose(fit.orientation.value, orientation, atol=1e-5)  # the iteration's floor
    assert_allclose(fit.spin.value, spin, atol=1e-5)
    back = iau.to_skycoord(a, fit.to_hcrf()).icrs
    assert separation({"ra": back.ra, "dec": back.dec}, b).max() < 0.01 * u.uas


def test_positions_alone_are_compared_at_their_own_epoch():
    a, b = catalogues()
    for fit in (
        iau.fit_frame_rotation(a[[*POSITIONS, "ref_epoch"]], b),
        iau.fit_frame_rotation(a, b, spin=False),
    ):
        assert_allclose(fit.orientation.value, ORIENTATION - 8.75 * SPIN, atol=1e-4)
        assert fit.spin is fit.spin_error is None
    with pytest.raises(ValueError, match="Missing column 'ref_epoch' in table 'a'"):
        iau.fit_frame_rotation(a[POSITIONS], b)


def test_quasars_need_no_epoch():
    rng = np.random.default_rng(9)
    b = with_errors(sky(rng, 30, motion=1.0), rng, 1.0)
    a = displaced(b, (*field(b, ORIENTATION), 0, 0, 0))[POSITIONS]
    assert_allclose(iau.fit_frame_rotation(a, b).orientation.value, ORIENTATION, atol=1e-5)


def test_outliers_and_masked_rows_are_left_out_and_counted():
    a, b = catalogues()
    a["dec"][3] += 20 * u.arcsec
    a["ra"][7] += 50 * u.mas
    b["pmra"] = Masked(b["pmra"], np.arange(60) == 5)
    with pytest.warns(iau.AccuracyWarning, match="off by more than 1000 times"):
        assert iau.fit_frame_rotation(a, b).n_rejected == 0
    fit = iau.fit_frame_rotation(a, b, reject=4, epoch=2000)
    assert (fit.n_masked, fit.n_rejected) == (1, 2)
    assert_array_equal(np.flatnonzero(~fit.residuals["used"]), [3, 5, 7])
    assert_array_equal(np.flatnonzero(fit.residuals["pmdec"].mask), [5])
    assert abs(fit.residuals["dec"][3] - 20 * u.arcsec) < 1 * u.uas
    assert_allclose(fit.orientation.value, ORIENTATION, atol=1e-4)


def test_bad_input():
    a, b = catalogues()
    fixed = {"ra": [0.0, 90, 180], "dec": 0.0, "ra_error": 1.0, "dec_error": 1.0}
    one_axis, exact = fixed | {"ra": [0.0, 0, 180]}, fixed | {"ra_error": [1.0, 0, 1]}
    mixed = a.copy()
    mixed["ref_epoch"][0] += 1e-6 * u.yr
    for tables, options, message in [
        ((a, b[:5]), {}, "unequal length: table 'a' has 60 rows and table 'b' has 5"),
        ((a["ra", "dec"], b), {}, "Missing column 'ra_error', 'dec_error' in table 'a'"),
        ((fixed, fixed | {"ra_error": 1e-5 * u.s}), {}, "Wrong unit for column 'ra_error'"),
        ((a[:1], b[:1]), {}, "Too few sources: the fit needs at least 2 and has 1"),
        ((a[:0], b[:0]), {}, "Too few sources"),
        ((fixed, fixed), {"glide": True}, "Too few sources: the fit needs at least 4"),
        ((one_axis, one_axis), {}, "cannot determine the fit"),
        ((a, b[::-1]), {}, "rows are not matched"),
        ((exact, exact), {}, "Row 1 cannot be weighted"),
        ((fixed, fixed), {"spin": True}, "Missing column 'pmra'"),
        ((fixed, fixed), {"epoch": 2000}, "only with a spin"),
        ((mixed, b), {}, "State the epoch"),
        ((a, b), {"reject": True}, "largest normalised residual"),
    ]:
        with pytest.raises(ValueError, match=message):
            iau.fit_frame_rotation(*tables, **options)
