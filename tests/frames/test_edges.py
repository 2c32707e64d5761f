"""What every edge promises: routes, times, shapes, masks, representations and units."""

import itertools
import pickle
import subprocess
import sys

import numpy as np
import pytest
from astropy import coordinates as coord
from astropy import units as u
from astropy.coordinates import CIRS, GCRS, ICRS, ITRS, TEME, ConvertError, SkyCoord
from astropy.time import Time
from astropy.utils.masked import Masked

import astropy_iau2000 as iau

from ..cases import GPS, SITE
from ..helpers import angle_between, distance_between, speed_between

pytestmark = pytest.mark.usefixtures("one_ephemeris")

CHAIN = [iau.LCRS, iau.BCRS, iau.GCRS2000, iau.CIRS2000, iau.TIRS, ITRS]
TIMES = Time("2021-05-06T07:08:09") + [0, 0.3, 400] * u.day
TIME = TIMES[0]

IMPORT_CHANGES_NOTHING = """
import itertools, sys
import astropy.coordinates as coord
from astropy.time import Time

graph = coord.frame_transform_graph
frames, names = list(graph.frame_set), list(graph.get_names())
def state():
    routes = [graph.find_shortest_path(*pair) for pair in itertools.product(frames, repeat=2)]
    members = [dict(vars(cls)) for cls in (Time, coord.SkyCoord, coord.BaseCoordinateFrame)]
    return routes, [graph.lookup_name(name) for name in names], tuple(Time.SCALES), members

before, opened = state(), []
sys.addaudithook(lambda event, args: opened.append(str(args[0])) if event == "open" else None)
import astropy_iau2000
assert state() == before
assert not [name for name in opened if name.endswith((".bsp", ".csv", ".all", "now", ".dat"))]
"""


def test_importing_changes_nothing_in_astropy_and_reads_no_data():
    subprocess.run([sys.executable, "-W", "error", "-c", IMPORT_CHANGES_NOTHING], check=True)


@pytest.mark.parametrize("target", [ITRS, GCRS, CIRS, TEME, coord.AltAz, coord.TETE, *CHAIN])
def test_geometry_never_passes_through_the_icrs(target):
    for pair in ((iau.BCRS, target), (target, iau.BCRS)):
        assert ICRS not in coord.frame_transform_graph.find_shortest_path(*pair)[0]


@pytest.mark.parametrize("source", [ICRS, coord.Galactic, coord.FK5])
@pytest.mark.parametrize("target", [iau.GCRS2000, iau.CIRS2000, iau.TIRS])
def test_light_goes_from_the_icrs_straight_to_our_frames(source, target):
    assert coord.frame_transform_graph.find_shortest_path(source, target)[0][-2] is ICRS


@pytest.mark.parametrize(("first", "last"), list(itertools.combinations(range(len(CHAIN)), 2)))
def test_an_edge_is_its_links_in_turn_and_has_an_inverse(first, last):
    start = stepwise = iau.GCRS2000(GPS, obstime=TIMES).transform_to(CHAIN[first]())
    for frame in CHAIN[first + 1 : last + 1]:
        stepwise = stepwise.transform_to(frame())
    direct = start.transform_to(CHAIN[last]())
    back = direct.transform_to(CHAIN[first](obstime=TIMES))
    for a, b in ((direct, stepwise), (back, start)):
        assert distance_between(a, b) < 0.1 * u.mm
        assert speed_between(a, b) < 0.01 * u.um / u.s


def test_obstime_comes_from_either_end_and_the_target_wins():
    track = SITE.get_itrs().transform_to(iau.GCRS2000(obstime=TIMES))
    assert np.all(track.obstime == TIMES)
    # Astropy has no sub-daily terms or pole offsets: some centimetres.
    assert distance_between(track, SITE.get_gcrs(TIMES)) < 6 * u.cm
    for given in (TIMES, TIMES[::-1]):
        target = iau.GCRS2000(obstime=None if given is TIMES else TIMES)
        assert distance_between(SITE.get_itrs(given).transform_to(target), track) == 0
        site = SkyCoord(SITE.get_itrs(given))
        assert distance_between(site.transform_to(target), track) == 0
    assert np.all(track.transform_to(ITRS()).obstime == TIMES)


@pytest.mark.parametrize("scale", ["tai", "tt", "tcg", "tdb", "tcb", "ut1"])
def test_obstime_is_converted_at_the_geocentre(scale):
    other = Time(getattr(iau.RelativisticTime(TIMES), scale), location=SITE)
    a, b = (iau.TIRS(GPS, obstime=time).transform_to(iau.BCRS()) for time in (TIMES, other))
    assert distance_between(a, b) < 0.05 * u.mm


@pytest.mark.parametrize("make", [lambda frame: frame, SkyCoord])
@pytest.mark.parametrize(
    ("source", "target"), [(iau.BCRS, ITRS), (ITRS, iau.TIRS), (ICRS, iau.GCRS2000)]
)
def test_no_obstime_at_either_end(make, source, target):
    with pytest.raises(ConvertError, match="neither end has an obstime"):
        make(source(GPS.without_differentials())).transform_to(target())


@pytest.mark.parametrize(
    ("theirs", "ours"), [(ICRS, iau.BCRS), (GCRS, iau.GCRS2000), (CIRS, iau.CIRS2000)]
)
def test_gcrs_and_cirs_have_the_same_numbers_as_their_2000_frames(theirs, ours):
    there = theirs(GPS).transform_to(ours(obstime=getattr(theirs(), "obstime", TIME)))
    for result in (there, there.transform_to(theirs())):
        assert distance_between(result, ours(GPS)) == 0
        assert speed_between(result, ours(GPS)) == 0


def observer_frames():
    position, velocity = SITE.get_gcrs_posvel(TIMES)
    return {
        "gcrs": GCRS(obstime=TIMES, obsgeoloc=position, obsgeovel=velocity),
        "cirs": CIRS(obstime=TIMES, location=SITE),
        "itrs": ITRS(obstime=TIMES, location=SITE),
    }


@pytest.mark.parametrize("name", ["gcrs", "cirs", "itrs"])
def test_an_off_centre_frame_has_its_origin_at_the_observer(name):
    frame = observer_frames()[name]
    rest = {f"v_{axis}": 0 * u.m / u.s for axis in "xyz"}
    site = SkyCoord(*SITE.geocentric, **rest, frame="itrs").transform_to(iau.BCRS(obstime=TIMES))
    seen = site.transform_to(frame)
    limit = 6 * u.cm if name == "gcrs" else 0.1 * u.mm  # obsgeoloc has Astropy's rotation
    assert seen.cartesian.norm().max() < limit
    assert seen.velocity.norm().max() < limit / (1000 * u.s)
    back = seen.transform_to("bcrs")
    assert distance_between(back, site) < 0.1 * u.mm
    assert speed_between(back, site) < 1 * u.nm / u.s


@pytest.mark.parametrize("name", ["gcrs", "cirs", "itrs"])
@pytest.mark.parametrize("distance", [None, 9 * u.au])
def test_an_off_centre_frame_has_a_far_sources_diurnal_aberration(name, distance):
    frame, star = observer_frames()[name], SkyCoord(200 * u.deg, 60 * u.deg, distance=distance)
    ours = star.transform_to(GCRS(obstime=TIMES)).gcrs2000.frame.transform_to(frame)
    # The aberration is 280 mas; Astropy's rotation is good to 2 mas.
    assert angle_between(ours, star.transform_to(frame)).max() < 2 * u.mas


def test_an_off_centre_frame_does_not_aberrate_an_event():
    far = iau.BCRS(x=5 * u.au, y=0 * u.au, z=0 * u.au, obstime=TIME)
    offset = far.transform_to(ITRS()).cartesian - far.transform_to(ITRS(location=SITE)).cartesian
    assert (offset - SITE.get_itrs().cartesian).norm() < 1 * u.mm


@pytest.mark.parametrize(
    "frame",
    [
        TEME,
        coord.TETE,
        coord.PrecessedGeocentric,
        coord.GeocentricMeanEcliptic,
        coord.GeocentricTrueEcliptic,
    ],
)
def test_the_time_reaches_astropys_other_geocentric_frames(frame):
    ours = iau.TIRS(GPS.without_differentials(), obstime=TIME)
    there = ours.transform_to(frame())
    assert there.obstime == TIME
    # Astropy's own rotation is some centimetres from ours.
    assert (
        distance_between(there, ours.transform_to(ITRS()).transform_to(frame(obstime=TIME)))
        < 0.3 * u.m
    )
    assert distance_between(there.transform_to(iau.TIRS()), ours) < 0.1 * u.mm
    with pytest.raises(ConvertError, match="neither end has an obstime"):
        SkyCoord(frame(ours.data)).transform_to("gcrs2000")


def test_teme_reaches_our_frames():
    teme = SkyCoord(TEME(GPS.without_differentials(), obstime=TIME))
    assert distance_between(teme.transform_to("gcrs2000"), teme.transform_to("gcrs")) < 0.3 * u.m


@pytest.mark.parametrize(
    ("representation", "differential"),
    [
        (coord.CartesianRepresentation, coord.CartesianDifferential),
        (coord.SphericalRepresentation, coord.SphericalDifferential),
        (coord.SphericalRepresentation, coord.SphericalCosLatDifferential),
        (coord.PhysicsSphericalRepresentation, coord.PhysicsSphericalDifferential),
        (coord.CylindricalRepresentation, coord.CylindricalDifferential),
    ],
)
@pytest.mark.parametrize("target", [iau.LCRS, ITRS])
def test_representation_and_units_survive(representation, differential, target):
    velocity = coord.CartesianDifferential(GPS.differentials["s"].d_xyz.to(u.au / u.day))
    odd = coord.CartesianRepresentation(GPS.xyz.to(u.imperial.mi), differentials=velocity)
    data = odd.represent_as(representation, differential)
    result = iau.GCRS2000(data, obstime=TIMES).transform_to(target())
    for before, after in (
        (data, result.data),
        (data.differentials["s"], result.data.differentials["s"]),
    ):
        assert type(after) is type(before)
        assert all(getattr(after, n).unit == getattr(before, n).unit for n in before.components)
    expected = iau.GCRS2000(GPS, obstime=TIMES).transform_to(target())
    assert distance_between(result, expected) < 0.1 * u.mm
    assert speed_between(result, expected) < 1 * u.nm / u.s


def test_a_vector_without_a_unit_is_a_direction_and_keeps_its_length():
    vector = iau.GCRS2000(x=3.0, y=0.0, z=4.0, obstime=TIME).transform_to(ITRS())
    assert u.allclose(
        vector.cartesian.xyz, iau.EarthOrientation().matrix(TIME) @ [3, 0, 4], rtol=1e-14
    )


def test_both_kinds_of_component_can_be_read():
    cartesian = iau.GCRS2000(x=0 * u.m, y=2 * u.m, z=0 * u.m, obstime=TIME)
    assert cartesian.ra == 90 * u.deg
    assert (
        cartesian.transform_to(iau.CIRS2000()).representation_type is coord.CartesianRepresentation
    )
    assert SkyCoord(iau.TIRS(lon=0 * u.deg, lat=0 * u.deg, distance=2 * u.m)).x == 2 * u.m
    assert not hasattr(cartesian, "lon")


def test_shapes_broadcast_across_blocks():
    times = TIME + np.linspace(0, 30, 300) * u.day
    points = GPS.without_differentials() * np.linspace(1, 2, 170)[:, None]
    grid = iau.GCRS2000(points).transform_to(ITRS(obstime=times))
    assert grid.shape == (170, 300)
    single = iau.GCRS2000(points[166, 0]).transform_to(ITRS(obstime=times[123]))
    assert single.shape == ()
    assert distance_between(grid[166, 123], single) == 0


@pytest.mark.parametrize("target", [iau.LCRS, ICRS, ITRS, GCRS])
def test_masked_entries_stay_masked_and_empty_arrays_work(target):
    times = Time(Masked([59000, 0, 59001, 59002], [0, 1, 0, 0]), format="mjd")
    x = Masked([7e8, 7e8, np.nan, 8e8] * u.m, [0, 0, 1, 0])
    result = iau.TIRS(x=x, y=0 * u.m, z=0 * u.m, obstime=times).transform_to(target())
    assert result.mask.tolist() == [False, True, True, False]
    alone = iau.TIRS(x=8e8 * u.m, y=0 * u.m, z=0 * u.m, obstime=Time(59002, format="mjd"))
    assert distance_between(result[3], alone.transform_to(target())) == 0
    assert iau.TIRS(GPS, obstime=TIMES[:0]).transform_to(target()).shape == (0,)
    assert iau.TIRS(x=x[2], y=x[2], z=x[2], obstime=times[1]).transform_to(target()).mask


@pytest.mark.parametrize("frame", CHAIN[:-1])
def test_pickles_and_copies(frame):
    for start in (frame(GPS), frame(GPS, obstime=TIMES), frame(GPS, obstime=None)):
        for again in (pickle.loads(pickle.dumps(start)), start.replicate(copy=True), start.copy()):
            assert again.is_equivalent_frame(start)
            assert distance_between(again, start) == 0


def test_bad_input():
    with pytest.raises(u.UnitsError, match="x is in 'kg'"):
        iau.GCRS2000(x=1 * u.kg, y=1 * u.kg, z=1 * u.kg, obstime=TIME).transform_to(ITRS())
    with pytest.raises(ValueError, match="'tdb' or 'tcb', not 'tt'"):
        iau.BCRS(barycentric_units="tt")
    with pytest.raises(ConvertError, match="needs a location"):
        iau.TIRS(GPS, obstime=TIME).transform_to(coord.AltAz())
