"""Whatever stops a run, `current/` stays whole and of one run."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys

import duckdb
import polars as pl
import pytest

from fleetlife.config import Config
from fleetlife.job.publishing import open_run
from fleetlife.warehouse.folder import Warehouse
from fleetlife.warehouse.publication import PublishedDatabase
from jobs import FLEET, arguments, fingerprint, fleetlife, manifest, saved, table

# Publishes one changed table, and dies at the nth call that changes or flushes the disk.
KILLED_PUBLICATION = """
import os, signal, sys
from pathlib import Path
from fleetlife.warehouse.folder import Warehouse

calls = iter(range(int(sys.argv[2]), -1, -1))
def deadly(real):
    def call(*arguments, **options):
        if next(calls) == 0:
            os.kill(os.getpid(), signal.SIGKILL)
        return real(*arguments, **options)
    return call

warehouse = Warehouse(Path(sys.argv[1]))
with warehouse.held():
    draft = warehouse.start_draft()
    for name in ("manifest.json", "rul_forecasts.parquet"):
        (draft / "tables" / name).unlink(missing_ok=True)
        (draft / "tables" / name).write_text('{"publication": "%s"}' % sys.argv[2])
    for name in ("replace", "symlink", "fsync", "rmdir"):
        setattr(os, name, deadly(getattr(os, name)))
    warehouse.publish(draft, sys.argv[2])
"""


@pytest.fixture
def small_fleet(tmp_path):
    return saved(FLEET.readings.filter(pl.col("unit") <= "pump-0103"), tmp_path / "small.csv")


def test_a_kill_at_each_step_of_publication_leaves_one_whole_run(tmp_path):
    def publish(calls):
        return subprocess.run([sys.executable, "-c", KILLED_PUBLICATION, tmp_path, str(calls)]).returncode

    assert publish(999) == 0
    seen, calls = set(), 0
    while (code := publish(calls)) != 0:
        assert code == -signal.SIGKILL
        [content] = {path.read_text() for path in (tmp_path / "current").iterdir()}
        seen.add(json.loads(content)["publication"] == str(calls))
        assert Warehouse(tmp_path).latest().is_dir()
        calls += 1
    assert seen == {False, True}
    assert len(list((tmp_path / "runs").iterdir())) == 2


@pytest.mark.long
def test_a_run_holds_the_warehouse_and_after_its_kill_the_next_needs_no_clean_up(warehouse, small_fleet):
    before = fingerprint(warehouse)
    command = [sys.executable, "-m", "fleetlife", *arguments("score", fleet=small_fleet, out=warehouse)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert any("score: started" in line for line in process.stderr)
        process.send_signal(signal.SIGSTOP)
        try:
            assert "Another run" in fleetlife("score", fleet=small_fleet, out=warehouse, exits=4).err
            assert "40" in fleetlife("sql", "select count(*) from rul_forecasts", out=warehouse).out
        finally:
            process.kill()
    assert fingerprint(warehouse) == before
    assert any((warehouse / "work").iterdir())

    fleetlife("score", fleet=small_fleet, out=warehouse)
    assert len(table(warehouse, "rul_forecasts")) == 3
    assert not (warehouse / "work").exists()


def test_a_second_run_exits_4_and_leaves_the_first_its_work(tmp_path):
    with Warehouse(tmp_path).held():
        (tmp_path / "work" / "draft.txt").touch()
        assert "Another run" in fleetlife("score", fleet="unread.csv", out=tmp_path, exits=4).err
        assert (tmp_path / "work" / "draft.txt").exists()


@pytest.mark.parametrize("place", [(PublishedDatabase, "update"), (os, "fsync")])
def test_a_full_disk_is_named_and_changes_nothing(warehouse, monkeypatch, place):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = fingerprint(warehouse)
    monkeypatch.setattr(*place, full)
    assert "disk is full" in fleetlife("evaluate", out=warehouse, exits=1).err
    assert fingerprint(warehouse) == before
    assert not (warehouse / "work").exists()


@pytest.mark.parametrize("read_only", [True, False])
def test_a_reader_neither_blocks_a_run_nor_sees_half_of_one(warehouse, read_only):
    counts = "select (select count(*) from sensor_alerts), (select count(*) from failure_risk)"
    with duckdb.connect(warehouse / "current" / "fleet.duckdb", read_only=read_only) as reader:
        # The second run deletes the publication that the reader has open.
        for name in ("sensor_alerts", "failure_risk"):
            with open_run(Config(out=warehouse, quiet=True), "test") as run:
                run.put(name, run.read(name).head(3))
        assert reader.execute(counts).fetchall() == [(40 * 8, 40 * 7)]
    assert fleetlife("sql", counts, format="csv", out=warehouse).out.endswith("\n3,3\n")


@pytest.mark.parametrize("command", [["evaluate"], ["sql", "select 1"], ["models"]])
def test_a_warehouse_of_a_newer_format_is_refused_by_name(warehouse, command):
    (warehouse / "format.json").write_text('{"format_version": 99}')
    assert "format version 99" in fleetlife(*command, out=warehouse, exits=2).err


def test_a_warehouse_copied_without_its_links_carries_on(simulated, tmp_path):
    copy = shutil.copytree(simulated / "warehouse", tmp_path / "odd 'name' [1] {{ x }}")
    fleetlife("evaluate", truth=simulated / "truth.csv", out=copy)
    assert manifest(copy)["run_id"] == manifest(simulated / "warehouse")["run_id"]
    assert "truth" in table(copy, "evaluation_metrics")["basis"]


def test_a_folder_of_the_users_own_is_not_taken_over(tmp_path):
    (tmp_path / "work").mkdir()
    (tmp_path / "work" / "thesis.txt").write_text("precious")
    assert "no warehouse" in fleetlife("evaluate", out=tmp_path, exits=2).err
    assert (tmp_path / "work" / "thesis.txt").read_text() == "precious"


def test_a_run_that_raises_publishes_nothing(warehouse):
    before = fingerprint(warehouse)
    with pytest.raises(RuntimeError), open_run(Config(out=warehouse), "test") as run:
        run.put("rul_forecasts", pl.DataFrame())
        raise RuntimeError
    assert fingerprint(warehouse) == before
