"""Scoring in shards gives what one process gives, wherever the shards run."""

import contextlib
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import polars as pl
import pytest
from distributed import Client, LocalCluster

from fleetlife.config import Config
from fleetlife.engine import cluster as clusters
from fleetlife.errors import FleetlifeError, InputError
from jobs import FLEET, assert_same_rows, fleetlife, manifest, saved, stored, table
from waiting import DEADLINE_SECONDS, wait_for


def assert_same_results(found, expected):
    assert_same_rows(table(found, "rul_by_method"), table(expected, "rul_by_method"), ["unit_id", "method"])
    assert_same_rows(table(found, "drift_checks"), table(expected, "drift_checks"), ["signal"])
    # A reason gives its job's date, which holds from the night that first planned it.
    assert_same_rows(*(table(warehouse, "maintenance_actions").drop("reason") for warehouse in (found, expected)))
    outlook = table(expected, "fleet_outlook")
    assert_same_rows(table(found, "fleet_outlook"), outlook, outlook.drop("run_id", strict=False).columns[:1])


@contextlib.contextmanager
def dask(*words):
    flags = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    with subprocess.Popen(
        [sys.executable, "-m", "dask", *map(str, words), *flags], stderr=subprocess.DEVNULL
    ) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.mark.long
def test_local_workers_read_and_score_a_snapshot_and_one_process_appends_to_their_shards(
    warehouse, simulated, tmp_path
):
    is_new = pl.col("cycle") > pl.col("cycle").max().over("unit") - 2
    snapshot = saved(FLEET.readings.remove(is_new), tmp_path / "old.parquet")
    shard_rows = len(FLEET.readings) * 3 // 4
    fleetlife("score", fleet=snapshot, workers=2, shard_rows=shard_rows, trust="earlier_export", out=warehouse)
    assert list(warehouse.glob("runs/*/state/fleet/places.parquet"))
    fleetlife("score", fleet=saved(FLEET.readings.filter(is_new), tmp_path / "new.csv"), append=True, out=warehouse)
    assert manifest(warehouse)["counts"]["scored"]["resumed_shards"] == 2
    assert_same_results(warehouse, simulated / "warehouse")


@pytest.mark.long
def test_a_cluster_gives_the_same_forecasts_though_a_worker_is_killed_in_mid_run(warehouse, simulated, tmp_path):
    described = tmp_path / "scheduler.json"
    with contextlib.ExitStack() as stack:
        stack.enter_context(dask("scheduler", "--port=0", "--scheduler-file", described))
        address = json.loads(
            wait_for(lambda: described.exists() and described.read_text().endswith("}") and described.read_text())
        )["address"]
        workers = {
            name: stack.enter_context(dask("worker", address, "--no-nanny", "--nthreads=1", "--name", name))
            for name in "ab"
        }
        client = stack.enter_context(Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=DEADLINE_SECONDS)

        with ThreadPoolExecutor(1) as pool:
            scoring = pool.submit(fleetlife, "score", fleet=simulated / "fleet.csv", scheduler=address, out=warehouse)
            # Each build makes a folder for dbt, so two of them mean that both workers are inside a shard.
            wait_for(lambda: scoring.done() or len(list(warehouse.glob("work/*/target"))) == 2)
            assert not scoring.done(), scoring.result()
            workers["a"].kill()
            scoring.result()
    assert manifest(warehouse)["counts"]["scored"]["shards"] == 2
    assert_same_results(warehouse, simulated / "warehouse")


@pytest.fixture
def in_process():
    """A Dask cluster of one worker in this process, and the job's connection to it."""
    settings = {"processes": False, "host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp"}
    quiet = {
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        LocalCluster(n_workers=1, **settings, **quiet) as local,
        clusters.open_cluster(Config(scheduler=local.scheduler_address)) as cluster,
    ):
        yield local, cluster


def test_results_come_back_in_the_order_of_their_shards(in_process):
    assert list(in_process[1].map(abs, [-3, -1, -3, -2])) == [3, 1, 3, 2]


def test_a_run_gives_up_once_the_workers_have_gone(in_process, monkeypatch):
    local, cluster = in_process
    monkeypatch.setattr(clusters, "DESERTED_SECONDS", 0)
    assert list(cluster.map(abs, [-1])) == [1]
    local.scale(0)
    wait_for(lambda: not cluster.client.nthreads())
    with pytest.raises(FleetlifeError, match="no worker"):
        list(cluster.map(abs, [-1]))


@pytest.mark.long
def test_a_fit_hands_its_folds_to_the_cluster_and_makes_the_same_model(in_process, simulated, tmp_path):
    local, cluster = in_process
    fleetlife(
        "fit", history=simulated / "history.csv", methods="trend", scheduler=local.scheduler_address, out=tmp_path
    )
    assert len(cluster.waits) > 1
    assert_same_rows(stored(tmp_path, "trend_model"), stored(simulated / "warehouse", "trend_model"), ["fold"])


def test_a_worker_with_other_versions_is_refused(in_process, monkeypatch):
    answers = iter([{"duckdb": "2.0"}, {"duckdb": "2.1"}])
    monkeypatch.setattr(clusters, "installed_versions", lambda: next(answers))
    with pytest.raises(InputError, match=r"duckdb 2\.1 and not 2\.0"):
        list(in_process[1].map(abs, [-1]))
