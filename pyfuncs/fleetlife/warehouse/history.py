"""Batches of past lives. A batch is a folder with readings.parquet and events.parquet, named by its content."""

import hashlib
from dataclasses import replace
from pathlib import Path

import polars as pl
from duckdb import DuckDBPyConnection

from fleetlife.database import parquet, read_frame, write_parquet
from fleetlife.warehouse.records import Records, Taken
from fleetlife.warehouse.run import Run


def make_batch(run: Run, history: Taken) -> Path:
    """Each of its units ran to failure, unless a failure column, a limit or a failure event says otherwise."""
    units = run.connection.sql(f"select distinct unit_id from ({history.readings})").pl()
    records = replace(history.records, events=history.events.join(units, on="unit_id", how="semi"))
    if not tells_failures(run, history.layout.limits, records):
        records = ran_to_failure(run.connection, records)
    content = [file["sha256"] for file in run.manifest["inputs"]["history"]], records.events.sort(pl.all()).rows()
    folder = run.warehouse.work / "batches" / hashlib.sha256(repr(content).encode()).hexdigest()[:16]
    save_batch(run, folder, records)
    return folder


def tells_failures(run: Run, limits: tuple, records: Records) -> bool:
    """Whether the records say which lives failed."""
    flagged = run.connection.sql(f"from ({records.readings}) where failed is not null limit 1").fetchall()
    return bool(limits or flagged or "failure" in records.events["kind"])


def ran_to_failure(connection: DuckDBPyConnection, records: Records) -> Records:
    """The records with a failure at each unit's last reading, unless an event ends that life."""
    ends = connection.sql(f"select unit_id, max(time) as time from ({records.readings}) group by unit_id").pl()
    last_events = records.events.group_by("unit_id").agg(last_event=pl.col("time").max())
    open_ends = ends.join(last_events, on="unit_id", how="left").remove(pl.col("last_event") >= pl.col("time"))
    return replace(
        records, events=pl.concat([records.events, open_ends.select("unit_id", "time", kind=pl.lit("failure"))])
    )


def save_batch(run: Run, folder: Path, records: Records) -> None:
    write_parquet(run.connection, records.readings, folder / "readings.parquet")
    run.write(records.events, folder / "events.parquet")


def open_batches(folders: list[Path]) -> Records:
    events = read_frame(*(folder / "events.parquet" for folder in folders))
    return Records.of_files([folder / "readings.parquet" for folder in folders], events)


def batches_after(run: Run, stored: list[Path], batch: Path) -> list[Path]:
    """A new batch replaces those that share a unit with it, and joins the others."""

    def shares_a_unit(folder: Path) -> bool:
        ours, theirs = (parquet(each / "readings.parquet") for each in (folder, batch))
        return bool(
            run.connection.sql(f"from {ours} where unit_id in (select unit_id from {theirs}) limit 1").fetchall()
        )

    return [*(folder for folder in stored if not shares_a_unit(folder)), batch]
