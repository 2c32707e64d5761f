"""What is written comes back to the last bit, in every format."""

import copy
import pickle

import astropy
import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import ITRS, CartesianRepresentation, ConvertError, EarthLocation, SkyCoord
from astropy.table import QTable
from astropy.time import Time
from astropy.utils import minversion

import astropy_iau2000 as iau

from ..helpers import distance_between, speed_between
from .formats import TABLES, read, read_in_a_new_process, write
from .samples import (
    EVERY_FRAME,
    SITE,
    TEXTS,
    assert_same_coordinate,
    assert_same_time,
    positions,
    track,
    variants,
)

# Every frame in the main cases, and in the rest the two that differ most.
SAMPLES = {
    f"{frame.name}-{variant}-{kind}": SkyCoord(coord) if kind == "skycoord" else coord
    for frame in EVERY_FRAME
    for variant, coord in variants(frame).items()
    if variant in ("track", "scalar", "masked") or frame in (iau.TIRS, iau.HCRF)
    for kind in ("frame", "skycoord")
}


def can_pickle(name):
    return "masked" not in name or minversion(astropy, "7.2.1")


def as_stored(value, suffix):
    """A table has rows, so a scalar becomes one row."""
    return value.reshape(1) if suffix in TABLES and value.isscalar else value


@pytest.fixture(scope="module")
def read_back(suffix, tmp_path_factory):
    folder = tmp_path_factory.mktemp(suffix)
    for name, coord in SAMPLES.items():
        if can_pickle(name):
            write(folder / f"{name}.{suffix}", as_stored(coord, suffix))
    return read_in_a_new_process(folder, *["astropy_iau2000"] * (suffix in TABLES))[0]


@pytest.fixture
def again(suffix, tmp_path):
    def write_and_read(value):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.{suffix}"
        write(path, value)
        return read(path)

    return write_and_read


@pytest.mark.parametrize("name", SAMPLES)
def test_a_new_process_reads_what_was_written(read_back, suffix, name):
    if not can_pickle(name):
        pytest.skip("masked quantities come back by pickle, which needs Astropy 7.2.1")
    found, written = read_back[name], as_stored(SAMPLES[name], suffix)
    assert type(found) is (SkyCoord if suffix in TABLES else type(written))
    assert_same_coordinate(found, written)
    if "relativistic" in name:
        assert isinstance(found.obstime, iau.RelativisticTime) == (suffix == "pickle")


def test_what_was_read_can_be_written_in_any_other_format(again, asdf, tmp_path):
    found = again(SkyCoord(track(iau.HCRF)))
    for other in ("ecsv", "asdf"):
        write(tmp_path / f"second.{other}", found)
        assert_same_coordinate(read(tmp_path / f"second.{other}"), track(iau.HCRF))


@pytest.mark.parametrize("time", [Time, iau.RelativisticTime])
def test_a_skycoord_in_astropys_frame_keeps_our_attributes_and_its_times(again, time):
    start = SkyCoord(iau.GCRS2000(**positions(), obstime=time(TEXTS), geocentric_units="tcg"))
    fixed = start.transform_to("itrs")
    found = again(fixed)
    assert found.geocentric_units == "tcg"
    assert_same_time(found.obstime, start.obstime)
    back = found.transform_to("gcrs2000")
    # Rounding at 100,000 km. Lost units would be 7 cm, and rounded times metres.
    assert distance_between(back, start) < 1 * u.um
    assert speed_between(back, start) < 1 * u.um / u.s


def test_data_shown_as_other_components_change_only_by_rounding(again):
    held = iau.GCRS2000(track(iau.GCRS2000).data, obstime=TEXTS)
    assert held.representation_type is not CartesianRepresentation
    found = again(SkyCoord(held))
    assert distance_between(found, held) < 0.1 * u.um  # a few parts in 1e16
    assert speed_between(found, held) < 1 * u.nm / u.s


def test_lunar_coordinate_time_stays_local(again):
    event = iau.transform_event(track(iau.GCRS2000), iau.LCRS)
    assert event.obstime.scale == "local"
    assert_same_coordinate(again(SkyCoord(event)), event)


def clocks():
    plain = Time(TEXTS, location=SITE, precision=7, out_subfmt="date_hms")
    masked, given = iau.RelativisticTime(TEXTS), iau.RelativisticTime(plain)
    masked[1] = np.ma.masked
    given.delta_ut1_utc, given.delta_tdb_tt = [0.1, 0.2, 0.3], 1e-3
    sites = EarthLocation([10, 20, 30] * u.deg, [1, -2, 3] * u.deg, 100 * u.m)
    return {
        "from a column": iau.RelativisticTime(QTable({"time": plain})["time"]),
        "masked": masked,
        "offsets given": given,
        "sites": iau.RelativisticTime(TEXTS, location=sites, scale="utc").tcb,
        "years": iau.RelativisticTime([2016.123456789], format="jyear", scale="tcb"),
    }


@pytest.mark.parametrize("name", clocks())
def test_a_relativistic_time(again, suffix, name):
    clock = clocks()[name]
    found = again(clock)
    assert isinstance(found, iau.RelativisticTime) == (suffix == "pickle")
    assert_same_time(found, clock)
    assert found.precision == clock.precision or suffix == "asdf"  # its standard tag has none
    if name == "offsets given":
        assert_same_time(found.ut1, clock.ut1)
        assert_same_time(found.tdb, clock.tdb)


def test_a_pickled_table_keeps_a_masked_times_mask_and_description():
    table = QTable({"time": clocks()["masked"]})
    table["time"].info.description = "mid-exposure"
    found = pickle.loads(pickle.dumps(table))["time"]
    assert (list(found.mask), found.info.description) == ([False, True, False], "mid-exposure")


@pytest.mark.parametrize("suffix", TABLES)
def test_a_relativistic_time_column_opens_in_plain_astropy(suffix, tmp_path):
    clock = clocks()["from a column"]
    write(tmp_path / f"clock.{suffix}", {"time": clock})
    found, imported = read_in_a_new_process(tmp_path)
    assert not imported
    assert_same_time(found["clock"]["time"], clock)


def test_a_scalar_skycoord_in_a_tables_metadata(tmp_path):
    star = SkyCoord(track(iau.HCRF)[1])
    QTable({"row": [1]}, meta={"star": star}).write(tmp_path / "meta.ecsv")
    assert_same_coordinate(QTable.read(tmp_path / "meta.ecsv").meta["star"], star)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_of_astropys_default_time_is_still_no_time(duplicate):
    moving = track(iau.GCRS2000)
    assert_same_coordinate(moving.transform_to(duplicate(ITRS())), moving.transform_to(ITRS()))
    with pytest.raises(ConvertError, match="neither end has an obstime"):
        duplicate(SITE.get_itrs()).transform_to(iau.GCRS2000())
