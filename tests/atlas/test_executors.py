"""Tiles give the same rasters wherever they run."""

import multiprocessing
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from support import SAMPLE, band, heard, network

import rain_raster as rr
from rain_raster.parallel import cluster

INPUTS = {"bases": SAMPLE / "san_miguel.json", "dem": SAMPLE / "elevation.tif"}


def check_same(first, second):
    for name in first.metadata["rasters"]:
        np.testing.assert_array_equal(
            band(first.folder / f"{name}.tif"), band(second.folder / f"{name}.tif")
        )


def test_on_a_process_pool(build):
    settings = {"cell_size_m": 300, "neighbours": 10}
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        pooled, _ = build(network(), "pooled", settings, executor=pool, **INPUTS)
    check_same(pooled, build(network(), "plain", settings, **INPUTS)[0])


@pytest.fixture
def dask(tmp_path):
    """Start a scheduler and two workers on the loopback interface, with nothing to revive them."""
    from distributed import Client

    file = tmp_path / "scheduler.json"
    common = ["--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", file]
    commands = [["dask_scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0"]]
    commands += [
        ["dask_worker", "--no-nanny", "--nthreads", "1", "--dashboard-address", "127.0.0.1:0"]
    ] * 2
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", f"distributed.cli.{name}", *rest, *common],
            stderr=subprocess.DEVNULL,
        )
        for name, *rest in commands
    ]
    try:
        with Client(scheduler_file=str(file), set_as_default=False, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, processes[1]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_on_a_dask_cluster_that_loses_a_worker(build, dask, run, tmp_path):
    (client, worker), settings = dask, rr.AtlasSettings(cell_size_m=60)
    plain, _ = build(network(), "plain", {"cell_size_m": 60}, **INPUTS)

    def kill_midway(share, label):
        if label == "Kriging" and share > 0.52 and worker.poll() is None:
            worker.kill()

    with (
        rr.feedback(progress=kill_midway, warning=print),
        cluster(client.scheduler.address) as executor,
    ):
        spread = rr.build_atlas(
            tmp_path / "gauges.csv",
            tmp_path / "dask",
            settings=settings,
            executor=executor,
            **INPUTS,
        )
    assert worker.poll()
    check_same(plain, spread)
    command = ["krige", tmp_path / "gauges.csv", "--value", "mean_mm", "--out"]
    assert (
        run(*command, tmp_path / "a.tif", "--scheduler", client.scheduler.address)[0]
        == run(*command, tmp_path / "b.tif")[0]
        == 0
    )
    np.testing.assert_array_equal(band(tmp_path / "a.tif"), band(tmp_path / "b.tif"))


def test_the_kriged_surface_of_a_big_network_on_dask(build, dask):
    settings, dem = {"cell_size_m": 250, "neighbours": 60}, INPUTS["dem"]
    with cluster(dask[0].scheduler.address) as executor:
        spread, _ = build(network(260), "dask", settings, dem=dem, executor=executor)
    plain, _ = build(network(260), "plain", settings, dem=dem)
    check_same(plain, spread)
    with heard():
        files = [each.intensity("1h", 100, each.folder / "i.tif")[0] for each in (plain, spread)]
    np.testing.assert_array_equal(*map(band, files))


def test_too_many_gauges_are_refused(build, monkeypatch):
    monkeypatch.setattr("rain_raster.reading.places.MAX_GAUGES", 20)
    with pytest.raises(rr.RainRasterError, match="30 points, past the limit of 20"):
        build(network())
