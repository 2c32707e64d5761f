"""Work on other processes gives the local answers."""

import time as clock
import warnings

import numpy as np
import pytest
from astropy import units as u
from astropy.time import Time

import astropy_iau2000 as iau

from ..cases import DE421, SITE, TAU_CETI

array = pytest.importorskip("dask.array", reason="the dask extra is not installed")
dataframe = pytest.importorskip("dask.dataframe", reason="the dask extra is not installed")
distributed = pytest.importorskip("distributed", reason="dask.distributed is not installed")
pd = pytest.importorskip("pandas")

MJD = np.random.default_rng(5).uniform(55000, 55100, 400)
ODD = iau.EarthOrientation.fixed(ut1_utc=0.7 * u.s, xp=0.3 * u.arcsec, model="2000B")


@pytest.fixture(scope="module")
def client():
    # Port 0 is any free one. Even with no dashboard, the scheduler would listen on port 8787.
    any_port = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with (
        distributed.LocalCluster(
            host="127.0.0.1",
            scheduler_port=0,
            dashboard_address=None,
            scheduler_kwargs=any_port,
            worker_dashboard_address=None,
            n_workers=2,
            threads_per_worker=2,
            processes=True,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_the_cluster_listens_on_free_ports_of_the_loopback_address(client):
    def http_addresses(server):
        return [socket.getsockname() for socket in server.http_server._sockets.values()]

    addresses = http_addresses(client.cluster.scheduler)
    for of_worker in client.run(lambda dask_worker: http_addresses(dask_worker)).values():
        addresses += of_worker
    assert {host for host, _ in addresses} == {"127.0.0.1"}
    assert 8787 not in {port for _, port in addresses}


def arrival(mjd):
    tcb = iau.barycentric_time(TAU_CETI, Time(mjd, format="mjd", scale="tt"), SITE)
    return np.stack([tcb.jd1, tcb.jd2], axis=-1)


def angle(mjd):
    time = Time(mjd, format="mjd", scale="tt")
    return iau.default_earth_orientation.get().rotation_angle(time).value


def test_workers_use_the_data_in_force_when_the_work_was_described(client):
    photons = array.from_array(MJD, chunks=50)
    usual = iau.map_partitions(arrival, photons)
    with iau.default_earth_orientation.set(ODD), iau.default_ephemeris.set(DE421):
        odd, expected = iau.map_partitions(arrival, photons), arrival(MJD)
    usual, odd = client.compute([usual, odd], sync=True)
    assert (odd == expected).all()
    assert (usual == arrival(MJD)).all()
    assert (odd[:, 1] != usual[:, 1]).all()


def bjd(mjd, observer):
    tdb = iau.barycentric_time(TAU_CETI, Time(mjd, format="mjd", scale="tt"), observer, scale="tdb")
    return np.stack([tdb.jd1, tdb.jd2], axis=-1)


def test_a_trajectory_and_a_station_reach_the_workers(client):
    mjd = 55000 + np.linspace(0, 0.5, 100)
    track = iau.Trajectory(SITE.get_itrs(Time(mjd, format="mjd")).transform_to(iau.GCRS2000()))
    station = iau.Station(SITE, plate="SOAM", epoch=Time("2000-01-01"))
    for place in (track, station):
        lazy = iau.map_partitions(bjd, array.from_array(mjd[1:], chunks=33), place)
        assert (client.compute(lazy, sync=True) == bjd(mjd[1:], place)).all()
    assert (bjd(mjd, station) != bjd(mjd, SITE)).any()


def test_a_catalogue_from_parquet(client, tmp_path):
    ranges = {"ra": 360, "dec": 80, "parallax": 50, "pmra": 99, "pmdec": 99, "radial_velocity": 50}
    rng = np.random.default_rng(6)
    stars = pd.DataFrame({name: rng.uniform(0, top, 300) for name, top in ranges.items()})
    stars = stars.assign(ref_epoch=2016.0, name=[f"star {i}" for i in range(300)])
    dataframe.from_pandas(stars, npartitions=4).to_parquet(tmp_path)
    moved = iau.map_partitions(iau.propagate, dataframe.read_parquet(tmp_path), 2040.0)
    moved, expected = client.compute(moved, sync=True), iau.propagate(stars, 2040.0)
    assert moved["name"].tolist() == stars["name"].tolist()
    for name in ranges:
        assert (moved[name].to_numpy() == expected[name].value).all()


def test_a_workers_warning_reaches_the_client(client):
    future = iau.map_partitions(angle, array.from_array(MJD + 30000))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        client.compute(future, sync=True)
        for _ in range(300):  # it travels apart from the result
            clock.sleep(0 if caught else 0.1)
    assert [warning.category for warning in caught] == [iau.EarthOrientationWarning]


def test_threads_with_different_data_do_not_disturb_each_other():
    table = dataframe.from_pandas(pd.DataFrame({"mjd": MJD}), npartitions=20)
    choices = [ODD, iau.EarthOrientation()]
    lazy = [
        iau.map_partitions(
            lambda part: {"angle": angle(part["mjd"].to_numpy())}, table, earth_orientation=eo
        )
        for eo in choices
    ]
    results = dataframe.compute(*lazy, scheduler="threads", num_workers=8)
    for eo, result in zip(choices, results, strict=True):
        assert (
            result["angle"] == eo.rotation_angle(Time(MJD, format="mjd", scale="tt")).value
        ).all()
    assert iau.default_earth_orientation.get() == iau.EarthOrientation()


def test_a_task_may_choose_other_data_for_a_while():
    def both(mjd):
        with iau.default_earth_orientation.set(None):
            usual = angle(mjd)
        return np.stack([usual, angle(mjd)], axis=-1)

    result = iau.map_partitions(both, array.from_array(MJD), earth_orientation=ODD).compute()
    assert (result[:, 0] == angle(MJD)).all()
    assert (result[:, 0] != result[:, 1]).all()


def test_bad_input():
    with pytest.raises(TypeError, match="Dask DataFrame or array"):
        iau.map_partitions(angle, MJD)
    with pytest.raises(TypeError, match="to_value"):
        iau.map_partitions(lambda part: part * u.s, array.from_array(MJD))
    with pytest.raises(ValueError, match="first axis"):
        iau.map_partitions(lambda part: arrival(part).T, array.from_array(MJD))
