import pytest

import astropy_iau2000 as iau


@pytest.fixture(scope="module")
def one_ephemeris():
    """Astropy with our barycentre, as near points in the ICRS need."""
    with iau.Ephemeris().in_astropy():
        yield
