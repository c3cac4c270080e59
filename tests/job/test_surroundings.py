"""Readers, queries, locales and file systems must neither stop the job nor change what it published."""

import errno
import json
import os
import stat
import subprocess
import sys
from datetime import timedelta

import pytest

import fleetlife
from fleetlife.config import Config
from fleetlife.job.publishing import open_run
from jobs import fingerprint, table
from jobs import fleetlife as command


def publish(out):
    with open_run(Config(out=out, quiet=True), "test"):
        pass
    return out


@pytest.fixture(scope="module")
def empty(tmp_path_factory):
    return publish(tmp_path_factory.mktemp("empty") / "warehouse")


def test_a_readers_spill_folder_is_left_behind(tmp_path):
    spill = publish(tmp_path) / "current" / "fleet.duckdb.tmp"
    spill.mkdir()
    (spill / "duckdb_temp_storage-0.tmp").write_text("rows")
    assert not (publish(tmp_path) / "current" / spill.name).exists()


@pytest.mark.parametrize(
    "statement",
    [
        "copy (select 1) to '{0}/rul_forecasts.parquet'",
        "explain analyze copy (select 1) to '{0}/rul_forecasts.parquet'",
        "/* ü */ copy (pivot (select 'a' as k) on k) to '{0}/fleet.duckdb' (format csv)",
        "prepare p as copy (select 1) to '{0}/units.parquet'; execute p",
        "use memory; detach fleet; attach '{0}/fleet.duckdb' as own; drop table own.rul_forecasts",
        "export database '{0}' (format parquet)",
        "create table notes as select 1",
    ],
)
def test_a_query_changes_no_file(statement, empty):
    before = fingerprint(empty)
    assert "read-only" in command("sql", statement.format(empty / "current"), out=empty, exits=2).err
    assert fingerprint(empty) == before


def test_a_query_may_still_pivot_explain_keep_a_table_of_its_own_and_read_a_file(empty, tmp_path):
    (tmp_path / "sites.csv").write_text("site\nNorth\n")
    assert fleetlife.sql(f"from '{tmp_path / 'sites.csv'}'", out=empty).rows() == [("North",)]
    assert fleetlife.sql("pivot (select 'a' as k, 2 as v) on k using max(v)", out=empty).to_dicts() == [{"a": 2}]
    assert fleetlife.sql("create temp table t as select 3; from t", out=empty).item() == 3
    assert "Total Time" in command("sql", "explain analyze from units", out=empty).out


def test_intervals_and_repeated_names_reach_python_and_json(empty):
    query = "select 1 as a, 2 as a, 3 as a_1, interval 36 hours as wait, null::interval as never"
    expected = {"a": 1, "a_2": 2, "a_1": 3, "wait": timedelta(hours=36), "never": None}
    assert fleetlife.sql(query, out=empty).to_dicts() == [expected]
    assert list(json.loads(command("sql", query, format="json", out=empty).out)[0]) == list(expected)
    with pytest.raises(fleetlife.InputError, match="varchar"):
        fleetlife.sql("select [interval 1 day] as waits", out=empty)


def test_any_text_is_printed_under_an_ascii_locale(empty):
    variables = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    words = [sys.executable, "-m", "fleetlife", "sql", "select chr(252) as unit", "--format=csv", f"--out={empty}"]
    assert subprocess.run(words, env=variables, capture_output=True, check=True).stdout.decode() == "unit\nü\n"


def test_a_question_mark_in_the_path_is_no_obstacle(tmp_path):
    assert fleetlife.sql("select count(*) from units", out=publish(tmp_path / "what?now=1")).item() == 0


def test_storage_without_symbolic_links_is_refused_before_any_work(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EPERM, os.strerror(errno.EPERM))

    monkeypatch.setattr(os, "symlink", refuse)
    assert "symbolic links" in command("run", fleet="never-read.csv", out=tmp_path, exits=2).err


def test_storage_that_cannot_flush_a_folder_serves(tmp_path, monkeypatch):
    def flush_files_only(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(errno.EINVAL, os.strerror(errno.EINVAL))

    monkeypatch.setattr(os, "fsync", flush_files_only)
    assert table(publish(tmp_path), "units").is_empty()


def test_one_run_under_a_strict_umask_does_not_close_later_publications(tmp_path):
    usual = os.umask(0o077)
    try:
        publish(tmp_path)
        os.umask(0o022)
        tables = (publish(tmp_path) / "current").resolve()
    finally:
        os.umask(usual)
    for path in [tmp_path / "format.json", tables.parent.parent, tables.parent, tables, *tables.iterdir()]:
        assert stat.S_IMODE(path.stat().st_mode) == (0o755 if path.is_dir() else 0o644), path
