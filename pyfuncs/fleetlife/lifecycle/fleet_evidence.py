"""The fleet's own lives as evidence for the model. Running lives go in with the failed, or forecasts would be short."""

import shutil
from dataclasses import replace
from pathlib import Path

import polars as pl

from fleetlife.database import read_frame
from fleetlife.intake import Layout
from fleetlife.warehouse.fleet_store import FleetStore
from fleetlife.warehouse.history import open_batches, save_batch
from fleetlife.warehouse.records import Records, Taken, most_signals_differ
from fleetlife.warehouse.run import Run

# The history may use the same ids for other machines.
PREFIX = "fleet/"


def retire_departed(run: Run, store: FleetStore, snapshot: Taken) -> None:
    """Keep the units that a new snapshot no longer holds: exports tend to drop the ones that failed."""
    folder = run.state / "retired"
    if "failed" not in run.read("fleet_lives")["outcome"] and not folder.exists():
        return
    known = Records.joined([store.records(), *_retired(run)])
    present = run.connection.sql(f"select distinct unit_id from ({snapshot.readings})").pl()
    readings = f"from ({known.readings}) anti join ({snapshot.readings}) using (unit_id)"
    save_batch(
        run, run.warehouse.work / "retired", Records(readings, known.events.join(present, on="unit_id", how="anti"))
    )
    shutil.rmtree(folder, ignore_errors=True)
    (run.warehouse.work / "retired").replace(folder)


def forget_fleet(run: Run) -> None:
    """The ids now mean other machines, so nothing that was kept under them applies."""
    shutil.rmtree(run.state / "retired", ignore_errors=True)
    (run.state / "known_failures.parquet").unlink(missing_ok=True)
    run.manifest["fleet_since"] = run.id


def note_new_failures(run: Run) -> int:
    """How many failures the fleet shows that no earlier nightly run has weighed."""
    path = run.state / "known_failures.parquet"
    failures = run.read("fleet_lives").filter(outcome="failed").select("unit_id", "end_time")
    known = read_frame(path) if path.exists() else failures.clear()
    new = failures.join(known, on=failures.columns, how="anti")
    run.write(pl.concat([known, new]), path)
    return len(new)


def fleet_evidence(run: Run, store: FleetStore, layout: Layout, batches: list[Path]) -> list[Records]:
    """Each shard's lives and the retired ones, less the units that `batches` hold too."""
    parts = [*map(store.records, store.shards()), *_retired(run)]
    if not batches:
        return parts
    return [_apart_from(open_batches(batches), part, layout) for part in parts]


def _apart_from(history: Records, fleet: Records, layout: Layout) -> Records:
    shared = f"""
        select unit_id from ({history.readings}) as past join ({fleet.readings}) as present using (unit_id, time)
        group by unit_id having avg(({most_signals_differ(layout)})::int) < 0.5
    """
    readings = (
        f"select * replace ('{PREFIX}' || unit_id as unit_id) from ({fleet.readings}) where unit_id not in ({shared})"
    )
    return replace(fleet, readings=readings, events=fleet.events.with_columns(unit_id=PREFIX + pl.col("unit_id")))


def _retired(run: Run) -> list[Records]:
    return [open_batches([run.state / "retired"])] if (run.state / "retired").exists() else []
