"""Which lives of a history failed, and ways to select, save and open records."""

from dataclasses import replace
from pathlib import Path

import polars as pl
from duckdb import DuckDBPyConnection

from fleetlife.database import read_frame, write_parquet
from fleetlife.intake.side_tables.parts import with_parts
from fleetlife.warehouse.records import Records, Taken
from fleetlife.warehouse.run import Run


def past_lives(run: Run, history: Taken) -> Records:
    """Each of its units ran to failure, unless a failure column, a limit or a failure event says otherwise."""
    units = run.connection.sql(f"select distinct unit_id from ({history.readings})").pl()
    records = replace(history.records, events=history.events.join(units, on="unit_id", how="semi"))
    says_otherwise = (
        history.layout.limits or has_readings(run, records, "failed") or "failure" in records.events["kind"]
    )
    return records if says_otherwise else ran_to_failure(run.connection, records)


def tells_failures(run: Run, limits: tuple, records: Records) -> bool:
    """Whether the records say which lives failed."""
    return bool(limits or has_readings(run, records, "failed is not null") or "failure" in records.events["kind"])


def ran_to_failure(connection: DuckDBPyConnection, records: Records) -> Records:
    """The records with a failure at each unit's last reading, unless a flag denies it or an event ends that life."""
    unflagged = f"select unit_id, max(time) as time from ({records.readings}) group by unit_id having count(failed) = 0"
    ends = connection.sql(unflagged).pl()
    last_events = records.events.group_by("unit_id").agg(last_event=pl.col("time").max())
    open_ends = ends.join(last_events, on="unit_id", how="left").remove(pl.col("last_event") >= pl.col("time"))
    failures = with_parts(open_ends.select("unit_id", "time", kind=pl.lit("failure")))
    return replace(records, events=pl.concat([records.events, failures]))


def has_readings(run: Run, records: Records, where: str = "true") -> bool:
    return bool(run.connection.sql(f"from ({records.readings}) where {where} limit 1").fetchall())


def records_of(run: Run, records: Records, units: pl.DataFrame) -> Records:
    """Those of the units that have their `unit_id` in `units`."""
    return run.renamed(records, units.select("unit_id", name="unit_id").unique())


def save_records(run: Run, folder: Path, records: Records) -> None:
    write_parquet(run.connection, records.readings, folder / "readings.parquet")
    run.write(records.events, folder / "events.parquet")


def open_records(folder: Path) -> Records:
    return Records.of_files([folder / "readings.parquet"], read_frame(folder / "events.parquet"))
