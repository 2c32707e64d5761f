"""We and sunpy.coordinates share Astropy's graph, whichever of us is imported first."""

import json
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest

pytestmark = pytest.mark.skipif(not find_spec("sunpy"), reason="sunpy is not installed")

SCRIPT = """
import importlib, itertools, json, sys
from astropy import units as u
from astropy.coordinates import SkyCoord, frame_transform_graph as graph
from astropy.utils import iers

iers.conf.auto_download, iers.conf.auto_max_age = False, None
for module in sys.argv[1:]:
    importlib.import_module(module)
found = {
    f"{a.name} to {b.name}": [step.name for step in graph.find_shortest_path(a, b)[0] or ()]
    for a, b in itertools.product(graph.frame_set, repeat=2)
}
for name in ("heliographic_stonyhurst", "bcrs"):
    if name in graph.get_names():
        point = SkyCoord(
            *[3e7, 2e7, 1e7] * u.m, frame="itrs", representation_type="cartesian",
            obstime="2021-05-06T07:08:09",
        ).transform_to(name)
        found[name] = point.cartesian.xyz.to_value(u.m).tolist()
if len(sys.argv) > 2:
    sys.modules["astropy_iau2000"].Ephemeris().in_astropy()
    sun = SkyCoord(0 * u.deg, 0 * u.deg, 0 * u.m, frame="heliographic_stonyhurst",
                   obstime="2021-05-06T07:08:09")
    found["sun"] = [sun.bcrs.cartesian.xyz.to_value(u.m).tolist(),
                    sun.icrs.cartesian.xyz.to_value(u.m).tolist()]
print(json.dumps(found))
"""
SUNPY, OURS = "sunpy.coordinates", "astropy_iau2000"


def after_importing(*modules):
    command = [sys.executable, "-c", SCRIPT, *modules]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    return json.loads(output.splitlines()[-1])


@pytest.fixture(scope="module")
def alone():
    return after_importing(SUNPY) | after_importing(OURS)


@pytest.mark.parametrize("order", [(SUNPY, OURS), (OURS, SUNPY)])
def test_neither_changes_the_others_routes_or_numbers(alone, order):
    together = after_importing(*order)
    assert {name: together[name] for name in alone} == alone
    np.testing.assert_allclose(*together["sun"], rtol=0, atol=1e-3)  # with one ephemeris, one Sun
