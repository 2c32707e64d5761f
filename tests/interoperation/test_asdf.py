"""What is particular to ASDF: frames as they are held, tables, and the schemas."""

import numpy as np
import pytest
from astropy import coordinates as coords
from astropy import units as u
from astropy.table import QTable
from astropy.time import Time
from astropy.utils.masked import Masked

import astropy_iau2000 as iau

from .formats import read, write
from .samples import ATTRIBUTES, EVERY_FRAME, TEXTS, assert_same_coordinate, assert_same_time, track

pytestmark = pytest.mark.usefixtures("asdf")

MOVING = track(iau.BCRS).data
ANGLES = [1.1, 23.3] * u.hourangle, [0.3, -0.7] * u.rad
HELD = {
    "cartesian": MOVING,
    "cylindrical": MOVING.represent_as(
        coords.CylindricalRepresentation, coords.CylindricalDifferential
    ),
    "geodetic": coords.WGS84GeodeticRepresentation(*ANGLES, [3, 4] * u.km),
    "radial velocity alone": coords.UnitSphericalRepresentation(
        *ANGLES, differentials={"s": coords.RadialDifferential([1, 2] * u.km / u.s)}
    ),
    "negative parallax": coords.SphericalRepresentation(
        *ANGLES, coords.Distance([-5, np.inf] * u.kpc, allow_negative=True)
    ),
    "origin": coords.CartesianRepresentation(
        [0, 0, 0] * u.m, differentials=coords.CartesianDifferential([1, 2, 3] * u.m / u.s)
    ),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file.asdf"


@pytest.mark.parametrize("name", HELD)
def test_a_frame_keeps_its_data_as_they_are_held(name, path):
    write(path, iau.TIRS(HELD[name]))
    assert_same_coordinate(read(path), iau.TIRS(HELD[name]))


@pytest.mark.parametrize("frame", EVERY_FRAME)
def test_a_frame_without_data_knows_which_attributes_were_given(frame, path):
    write(path, [frame(), frame(obstime=TEXTS, **ATTRIBUTES[frame])])
    bare, given = read(path)
    assert (bare.has_data, given.has_data) == (False, False)
    assert all(map(bare.is_frame_attr_default, frame.frame_attributes))
    assert given.is_equivalent_frame(track(frame))


@pytest.mark.parametrize("masked", [False, True])
@pytest.mark.parametrize("scale", ["tdb", "local"])
def test_a_scalar_time(path, scale, masked):
    clock = iau.RelativisticTime(Masked(TEXTS[1], masked), format="isot", scale=scale)
    write(path, clock)
    assert_same_time(read(path), clock)


def test_julian_dates_as_text_lose_no_bit(path):
    random = np.random.default_rng(8)
    fractions = [*random.uniform(-0.5, 0.5, 500), *10 ** random.uniform(-30, 0, 500), 0.5, -0.5, 0]
    days = random.integers(-3e6, 6e6, len(fractions))
    clock = iau.RelativisticTime(days, fractions, format="jd", scale="tcb")
    write(path, clock)
    assert_same_time(read(path), clock)


def test_a_table_of_a_skycoord_and_a_relativistic_time(path):
    table = QTable({"coord": coords.SkyCoord(track(iau.BCRS)), "time": iau.RelativisticTime(TEXTS)})
    table.write(path)
    found = QTable.read(path)
    assert_same_coordinate(found["coord"], table["coord"])
    assert_same_time(found["time"], table["time"])
    assert b"iau2000/tags" not in path.read_bytes()  # so asdf-astropy alone reads the times


def test_astropys_own_objects_are_written_as_without_us(path):
    write(path, coords.SkyCoord(1, 2, unit="deg", obstime=Time(TEXTS[1])))
    assert b"iau2000" not in path.read_bytes()


def test_astropys_frames_take_our_times(path):
    fixed = track(iau.GCRS2000).transform_to(coords.ITRS())
    write(path, fixed)
    assert_same_time(read(path).obstime, fixed.obstime)


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        (b"units: tcb", b"units: tai"),
        (b"barycentric_units", b"barycentric_unitz"),
        (b"scale: local", b"scale: lunar"),
        (b"jd2:", b"jd3:"),
        (b"velocity:", b"velocitx:"),
    ],
)
def test_the_schemas_refuse_a_damaged_file(asdf, path, good, bad):
    write(path, track(iau.BCRS).replicate(obstime=Time(TEXTS[1], scale="local")))
    path.write_bytes(path.read_bytes().replace(good, bad))
    with asdf.config_context() as config:
        config.validate_on_read = True
        with pytest.raises(asdf.ValidationError, match=bad.decode().split()[-1].rstrip(":")):
            read(path)


@pytest.mark.parametrize("version", ["1.0.0", "1.1.0"])
def test_the_manifest_and_its_schemas_are_well_formed(asdf, version):
    from asdf import schema

    manifest = schema.load_schema(f"asdf://astropy_iau2000/manifests/astropy_iau2000-{version}")
    rules = schema.load_schema("asdf://asdf-format.org/core/schemas/extension_manifest-1.0.0")
    schema.validate(manifest, schema=rules)
    for uri in {tag["schema_uri"] for tag in manifest["tags"]}:
        assert schema.load_schema(uri)["id"] == uri
        schema.check_schema(schema.load_schema(uri, resolve_references=True))
