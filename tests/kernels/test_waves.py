"""Sums of waves, against the sum written out."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from astropy_iau2000._kernels.numerics.dates import Date
from astropy_iau2000._kernels.numerics.waves import Waves

ARGUMENTS = [lambda t: 2.3 + 8328.7 * t, lambda t: (1.1 - 33.8 * t) % (2 * np.pi)]


@given(st.integers(0, 2**32), st.integers(0, 5))
def test_both_sums_are_the_plain_one(seed, pieces):
    rng = np.random.default_rng(seed)
    multipliers, (sines, cosines) = rng.integers(-4, 5, (2, 30)), rng.uniform(-1, 1, (2, 3, 30))
    date = Date(rng.integers(-200_000, 200_000, (pieces, 1)) + 0.5, np.sort(rng.uniform(0, 8, 6)))
    phases = np.tensordot(
        multipliers.T, [argument(date.total / 36525) for argument in ARGUMENTS], 1
    )
    expected = np.tensordot(sines, np.sin(phases), 1) + np.tensordot(cosines, np.cos(phases), 1)
    waves = Waves(ARGUMENTS, multipliers, sines, cosines)
    # Phases of 2e5 rad are rounded to 3e-11; single precision has 1e-7 of each of the 60 terms.
    np.testing.assert_allclose(waves.exact(date), expected, rtol=0, atol=1e-9)
    np.testing.assert_allclose(waves.at_nodes(date), expected, rtol=0, atol=6e-6)
