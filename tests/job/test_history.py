"""`rul_history` gains and loses whole runs, in its file and in the database."""

import duckdb
import polars as pl
import pyarrow.parquet as pq
from polars.testing import assert_frame_equal

from fleetlife.catalogue import published_tables
from fleetlife.config import Config
from fleetlife.job.publishing import open_run
from fleetlife.lifecycle.memory import remember_forecasts
from fleetlife.warehouse.run import Run
from jobs import table


def night(out, median, before=lambda run: None):
    """The medians that are on record afterwards."""
    with open_run(Config(out=out, keep_runs=3, quiet=True), "test") as run:
        empty = dict.fromkeys(column.name for column in published_tables()["rul_forecasts"].columns)
        run.put(
            "rul_forecasts", pl.DataFrame([empty | {"run_id": run.id, "unit_id": u, "rul_p50": median} for u in "ab"])
        )
        before(run)
        remember_forecasts(run)
    history = table(out, "rul_history")
    with duckdb.connect(out / "current" / "fleet.duckdb", read_only=True) as database:
        assert_frame_equal(database.table("rul_history").pl(), history, check_row_order=False)
        assert {name for (name,) in database.sql("show tables").fetchall()} == published_tables().keys()
    assert run.id in history["run_id"]
    return history["rul_p50"].to_list()


def as_earlier_releases_wrote_it(run: Run):
    """With some columns that cannot be null."""
    rows = run.read("rul_history").to_arrow()
    run.path_of("rul_history").unlink()
    pq.write_table(rows.cast(rows.schema.set(0, rows.schema[0].with_nullable(False))), run.path_of("rul_history"))


def test_a_repeated_night_replaces_the_last_and_the_oldest_goes_and_a_readers_changes_do_not_last(tmp_path):
    assert night(tmp_path, 9.0) == [9, 9]
    assert night(tmp_path, 8.0) == [9, 9, 8, 8]
    assert night(tmp_path, 8.0) == [9, 9, 8, 8]
    with duckdb.connect(tmp_path / "current" / "fleet.duckdb") as database:
        database.execute("update rul_history set rul_p50 = 0; create view mine as select 1")
    assert night(tmp_path, 7.0) == [9, 9, 8, 8, 7, 7]
    assert night(tmp_path, 6.0, as_earlier_releases_wrote_it) == [8, 8, 7, 7, 6, 6]
    assert night(tmp_path, None) == [7, 7, 6, 6, None, None]
