"""Moves the fleet's lives into the store when they end, or before a snapshot drops them, as exports tend to."""

import polars as pl

from fleetlife.database import literal, parquet, read_frame
from fleetlife.lifecycle.fitting import lives_in
from fleetlife.lifecycle.memory import fleet_since
from fleetlife.lifecycle.store import LifeStore, Standing, among, stands
from fleetlife.warehouse.columns import can_project, project
from fleetlife.warehouse.fleet_store import FleetStore
from fleetlife.warehouse.history import records_of
from fleetlife.warehouse.likeness import most_signals_differ
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.records import Taken
from fleetlife.warehouse.run import Run

# The failures of the fleet that the store has been offered.
KNOWN_FAILURES = "known_failures.parquet"


def store_fleet(run: Run, store: LifeStore, fleet: FleetStore, tonight: Taken, shards: int) -> None:
    with run.progress.stage("store fleet"):
        if run.config.append and fleet.rows:
            fleet.append(tonight, shards)
            return
        model = run.model
        # The running lives matter only beside failures, and a fleet that never shows one may be huge.
        if fleet.is_described and ((model and model.includes_fleet) or store.index["was_in_service"].any()):
            _offer(run, store, fleet, _departing(run, fleet, tonight))
        if not fleet.is_comparable(tonight.layout) or fleet.contradicts(tonight):
            # The ids now mean other machines.
            run.manifest["fleet_since"] = run.id
            offer_failures_again(run)
        fleet.replace(tonight, shards)


def store_failures(run: Run, store: LifeStore, fleet: FleetStore) -> None:
    """Offer the units that tonight's `fleet_lives` newly shows to have failed."""
    path = run.state / KNOWN_FAILURES
    failures = run.read("fleet_lives").filter(outcome="failed").select("unit_id", "end_time")
    known = read_frame(path) if path.exists() else failures.clear()
    if not store.has_tonights_ends:
        _offer(run, store, fleet, failures.join(known, on=failures.columns, how="anti"))
    run.write(failures, path)


def arrived_from_service(run: Run, model: StoredModel, store: LifeStore) -> list[pl.DataFrame]:
    """The lives in tonight's history of units that were forecast and have left the fleet, as in `fleet_lives`."""
    arrived = store.index.filter(stands(Standing.NEW), origin="history", arrived_at=run.moment)
    left = arrived.join(run.read("fleet_lives"), on="unit_id", how="anti")
    if left.is_empty():
        return []
    forecast = run.connection.sql(f"""
        select distinct entry from {run.scratch(left)} join {parquet(run.path_of("rul_history"))} using (unit_id)
        where last_reading_time between first_time and last_time and run_id >= {literal(fleet_since(run))}
    """).pl()
    if forecast.is_empty():
        return []
    store.vouch_for(forecast)
    return [lives_in(run, model, store.files.read(left.filter(among(forecast)), model.recipe.layout, "unit_id"))]


def offer_failures_again(run: Run) -> None:
    (run.state / KNOWN_FAILURES).unlink(missing_ok=True)


def _departing(run: Run, fleet: FleetStore, snapshot: Taken) -> pl.DataFrame:
    """The stored units whose last reading the snapshot lacks: they have left, or their id is another machine's now."""
    stored = fleet.given_readings()
    ends = f"select unit_id, max(time) as time from ({stored}) group by unit_id"
    if not can_project(snapshot.layout, fleet.layout):
        return run.connection.sql(ends).pl()
    # A register's last reading is only the day of its export.
    if snapshot.layout.shape.is_register:
        return run.connection.sql(f"from ({ends}) anti join ({snapshot.readings}) using (unit_id)").pl()
    return run.connection.sql(f"""
        select unit_id from (from ({stored}) semi join ({ends}) using (unit_id, time)) as past
        left join ({project(snapshot.readings, snapshot.layout, fleet.layout)}) as present using (unit_id, time)
        where present.unit_id is null or {most_signals_differ(fleet.layout)}
    """).pl()


def _offer(run: Run, store: LifeStore, fleet: FleetStore, units: pl.DataFrame) -> None:
    if len(units):
        store.offer(records_of(run, fleet.records(), units), fleet.layout, "fleet", fleet.source)
