"""The piecewise-polynomial cache: exact, lazy, bounded, and the same for everyone."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from astropy.coordinates import ITRS, SkyCoord
from astropy.time import Time
from astropy.utils.masked import Masked
from hypothesis import given
from hypothesis import strategies as st

import astropy_iau2000 as iau
from astropy_iau2000._formats.ephemerides.spk import open_kernel
from astropy_iau2000._kernels.numerics import dual, piecewise
from astropy_iau2000._kernels.numerics.dates import Date
from astropy_iau2000._kernels.orientation import nutation
from astropy_iau2000._kernels.package_data import package_table
from astropy_iau2000._kernels.solar_system import time_ephemeris
from astropy_iau2000._kernels.solar_system.ephemeris import PlanetaryEphemeris

from ..cases import DE421, GPS, MOON_CENTRE, SITE

MJD = np.random.default_rng(8).uniform(56000, 59000, 240)
POLE_STAR = SkyCoord(270, 66, unit="deg")


def answers(mjd):
    time = Time(mjd, format="mjd")
    return np.array(
        [
            *iau.LCRS(GPS.without_differentials())
            .transform_to(ITRS(obstime=time))
            .cartesian.xyz.value,
            POLE_STAR.transform_to(iau.TIRS(obstime=time)).data.lon.value,
            iau.time_difference("tcl", "tt", time, position=SITE).value,
            iau.time_difference("tdb", "tt", time, ephemeris=DE421).value,  # summed as it is asked
        ]
    )


def forget():
    piecewise.clear_cache()
    time_ephemeris._milestones.cache_clear()


def wave(date):
    return np.sin(date.day + date.fraction)[None]


@given(st.integers(-1000, 1000), st.floats(-0.5, 0.5))
def test_a_function_and_its_derivative(day, fraction):
    date = Date(np.array([float(day)]), np.array([fraction]))
    value = piecewise.Piecewise(wave, (), 2.0, 14)(date, rates=True)[0, 0]
    assert value.real == pytest.approx(np.sin(day + fraction), abs=5e-13)
    assert dual.rate(value) * 86400 == pytest.approx(np.cos(day + fraction), abs=5e-11)


def test_a_result_depends_neither_on_its_neighbours_nor_on_what_came_before():
    whole = answers(MJD)
    forget()
    assert (answers(MJD[17]) == whole[:, 17]).all()
    assert (answers(MJD[::-3]) == whole[:, ::-3]).all()


@pytest.mark.parametrize("together", [1, 2, 7, 64])
def test_a_piece_is_the_same_whichever_are_fitted_with_it(together):
    eo, time = iau.EarthOrientation(), Time(40000 + 97.3 * np.arange(128), format="mjd", scale="tt")
    forget()
    whole = eo.matrix_rate(time)
    forget()
    parts = [eo.matrix_rate(time[start : start + together]) for start in range(0, 128, together)]
    assert (np.concatenate(parts) == whole).all()


def test_a_few_epochs_tabulate_only_their_own_pieces():
    forget()
    iau.EarthOrientation(pole_offsets=False).cip(
        Time([1600, 2000, 2400], format="jyear", scale="tt")
    )
    assert piecewise.cached_bytes() < 400_000  # all 800 years would be 13 MB


def test_far_dates_do_not_read_the_ephemeris_of_the_years_between(monkeypatch):
    asked, states = [], PlanetaryEphemeris.states
    monkeypatch.setattr(
        PlanetaryEphemeris, "states", lambda k, tdb: asked.append(tdb.total) or states(k, tdb)
    )
    forget()
    time = Time([1600, 2600], format="jyear", scale="tt")
    iau.time_difference("tcl", "tt", time, position=MOON_CENTRE)
    days = np.concatenate(asked, axis=None)
    assert abs(days[:, None] - (time.jd - 2451545)).min(axis=1).max() < 40


@pytest.mark.parametrize("system", [time_ephemeris.GEOCENTRIC, time_ephemeris.SELENOCENTRIC])
def test_the_packaged_integral_is_what_the_code_computes(system):
    """If this fails after a change to the integrand, run ``python tools/tabulate.py``."""
    strides, computed = time_ephemeris.Milestones(system, open_kernel(None)).table()
    table = package_table("de440_time_integral")
    assert (table["stride"] == strides).all()
    # The table has attoseconds; another machine's rounding may add up to some tens of them.
    assert abs(table[system.name] * 1e-18 - computed).max() < 0.001e-12


def test_the_packaged_pieces_are_what_the_code_computes():
    """If this fails after a change to the integrand or the nutation, run tools/tabulate.py."""
    integral = time_ephemeris.integral_table(time_ephemeris.GEOCENTRIC, open_kernel(None))
    # A femtosecond, and 1e-4 microarcsecond: what another machine's rounding may add.
    for table, limit in ((integral, 1e-15), (nutation.pole_table("2006A"), 5e-16)):
        packaged = table.packaged_pieces
        pieces = np.arange(packaged.start - 2, packaged.stop + 2)
        assert table.packaged
        apart = table.coefficients(pieces) - table.fit(pieces)
        assert abs(np.polynomial.polynomial.polyval(np.linspace(-1, 1, 9), apart)).max() < limit


@pytest.mark.parametrize("bound", [piecewise.CACHE_BYTES, 100_000])
def test_eight_threads_get_the_answers_of_one_within_the_bound(bound, monkeypatch):
    expected = answers(MJD)
    forget()
    monkeypatch.setattr(piecewise, "CACHE_BYTES", bound)
    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(answers, np.split(MJD, 8)))
    assert (np.concatenate(results, axis=1) == expected).all()
    assert 0 <= piecewise.cached_bytes() <= bound


@pytest.mark.parametrize(
    ("work", "doubles_in", "doubles_out"),
    [
        (lambda coord: coord.transform_to("itrs"), 8, 6),
        (lambda coord: coord.obstime.tcb, 2, 2),
    ],
)
def test_peak_memory_is_under_three_times_the_input_and_output(work, doubles_in, doubles_out):
    count = 600_000
    time = iau.RelativisticTime(59000 + np.linspace(0, 1, count), format="mjd")
    coord = SkyCoord(iau.GCRS2000(GPS * np.ones(count), obstime=time))
    work(coord[:5])
    tracemalloc.start()
    work(coord)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert doubles_in + peak / (8 * count) < 3 * (doubles_in + doubles_out)


def test_a_long_time_array_converts_like_its_elements():
    mjd = Masked(np.linspace(59000, 70000, 70_000).reshape(2, -1))
    mjd.mask[1, 7] = True
    time = iau.RelativisticTime(mjd, format="mjd", scale="tt", location=SITE)
    with pytest.warns(iau.AccuracyWarning, match="past the end") as caught:
        tcb = time.tcb
    assert len(caught) == 1
    assert (tcb.format, tcb.location, type(tcb)) == ("mjd", SITE, iau.RelativisticTime)
    assert (tcb.mask == mjd.mask).all()
    assert (tcb[0, :9000:1000] == time[0, :9000:1000].tcb).all()


@pytest.mark.parametrize("rates", [False, True])
def test_many_dates_in_one_piece_have_the_bits_of_a_few_and_trimming_costs_only_rounding(rates):
    def orbits(date):
        days = date.day + date.fraction
        return np.array([7e11 * np.cos(days / 700), 4e8 * np.sin(days / 4), 0 * days])

    table = piecewise.Piecewise(orbits, (), 4.0, 12, trimmed=True)
    fractions = np.linspace(0, 1, 5000)
    many = table(Date(np.zeros(1), fractions), rates=rates)
    assert (many[:, ::500] == table(Date(np.zeros(1), fractions[::500]), rates=rates)).all()
    assert not table.fit(np.array([2]))[8:, 0].any()
    error = abs(many.real - orbits(Date(np.zeros(1), fractions))).max(axis=1)
    assert (error <= 6 * np.spacing([7e11, 4e8, 0])).all()
