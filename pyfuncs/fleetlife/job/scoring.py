"""Forecasts a fleet with a stored model, a shard at a time, and merges the results."""

import gc
import tempfile
from collections import Counter
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import polars as pl

from fleetlife import intake
from fleetlife.bridge.workers import dismiss_local_workers
from fleetlife.catalogue import published_tables
from fleetlife.checks.gate import CHECKED_MODELS, check
from fleetlife.database import read_frame, release_buffers
from fleetlife.engine.build import OnStep, build_or_blame_the_data, open_build
from fleetlife.engine.cluster import Cluster
from fleetlife.engine.sources import Sources
from fleetlife.errors import InputError
from fleetlife.intake.ids import as_spelled_in
from fleetlife.job.activation import describe_lives
from fleetlife.job.advice import publish_plan
from fleetlife.job.decisions import kept_costs, publish_decisions
from fleetlife.job.drift import mark_drifted, publish_drift
from fleetlife.job.inputs import record_input, watch_fleet
from fleetlife.lifecycle.memory import remember_forecasts
from fleetlife.processes import release_memory, stop_pools
from fleetlife.warehouse.fleet_store import FleetStore
from fleetlife.warehouse.folder import Warehouse, keep_distributions
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.run import Run

# Past this many readings, health_history keeps about forty rows to a typical life.
FULL_HEALTH_HISTORY = 2_000_000
# These have many rows to a unit, and the plan changes none of them.
BULKY_TABLES = (
    "data_quality",
    "failure_risk",
    "forecast_drivers",
    "health_history",
    "reliability_curves",
    "rul_by_method",
    "rul_history",
    "sensor_alerts",
    "similar_units",
)

ShardFiles = dict[str, list[Path]]


@dataclass(frozen=True)
class Shard:
    """All that a worker needs. Its paths lie in the warehouse, which the workers must share."""

    sources: Sources
    model: StoredModel
    warehouse: Warehouse
    # The costed back-test of an earlier night, if it still holds.
    costs: dict[str, Path]


def score_fleet(run: Run, model: StoredModel, store: FleetStore, cluster: Cluster) -> ShardFiles:
    """Renew the tables about the units in service. Returns each shard's file of every table."""
    folders = store.shards()
    if (is_large := store.rows > FULL_HEALTH_HISTORY) or len(folders) > 1:
        dismiss_local_workers()
    # --methods may name one that a rejected challenger would have had. Every model has `survival`.
    config = replace(run.config, methods=tuple({*model.recipe.methods, "survival"} & set(run.config.methods)))
    watch = watch_fleet(run, model.recipe.layout, store.records().readings)
    sources = partial(
        Sources, config, model.recipe, run.id, model.version, backtests=False, thins_health_history=is_large
    )
    fleets = [store.records(folder) if watch.has_meter_faults else store.to_score(folder, model) for folder in folders]
    costs = kept_costs(run, model)
    shards = [Shard(sources(fleet=fleet, watch=watch), model, run.warehouse, costs) for fleet in fleets]
    task = partial(score_shard, on_step=run.progress.step) if len(shards) == 1 and not cluster.client else score_shard
    results, seconds = {}, Counter[str]()
    if cluster.client:
        # It is final once the fleet is read, and the driver would only be waiting.
        run.publish_ahead(["data_quality"])
    with run.progress.stage("score"):
        for folder, (result, timings) in zip(folders, cluster.map(task, shards), strict=True):
            results[folder] = result
            seconds.update(timings)
            run.progress.step("shards", len(results), len(shards))
    store.carry(results, model)
    run.manifest["model_seconds"]["score"] = {name: round(total, 3) for name, total in seconds.items()}
    run.manifest["seconds_in_shards"] = round(sum(cluster.waits), 3)
    run.manifest["counts"]["scored"] = {
        "rows": store.rows,
        "shards": len(shards),
        "resumed_shards": sum(bool(shard.sources.fleet and shard.sources.fleet.carried) for shard in shards),
    }
    run.manifest |= {"run_id": run.id, "methods": list(shards[0].sources.methods)}

    release_memory()
    parts = {path.stem: [each / path.name for each in results.values()] for path in results[folders[0]].iterdir()}
    with run.progress.stage("merge"):
        for table in parts.keys() & published_tables().keys():
            run.merge(table, parts[table])
        for table in ("unit_distributions", "part_distributions"):
            keep_distributions(run.state, table, parts[table])
        publish_decisions(run, model, parts)
        publish_drift(run, model, parts["drift_sample"])
    describe_lives(run, "fleet", run.read("fleet_lives"))
    return parts


def finish_scoring(run: Run, parts: ShardFiles) -> None:
    """Add what follows from the night's final forecasts, and check it all."""
    with run.progress.stage("merge"):
        mark_drifted(run)
        remember_forecasts(run)
        _publish_units(run)
        # They judged the forecasts that these replace.
        for table in ("evaluation_metrics", "method_comparisons", "forecast_calibration"):
            run.put(table, pl.DataFrame(), basis="truth")
    if not run.is_crowded:
        # The plan, the checks and the report each keep just one core busy.
        run.publish_ahead([*BULKY_TABLES, *published_tables().keys() & run.needed_model().tables()])
    else:
        stop_pools()
        gc.collect()
        release_buffers(run.connection, run.config.memory_limit)
    release_memory()
    with run.progress.stage("plan"):
        repairs = pl.scan_parquet(parts["repair_outlooks"], glob=False, hive_partitioning=False)
        publish_plan(run, read_frame(*parts["unit_risks"]), read_frame(*parts["chain_calls"]), repairs)
    release_memory()
    check(run, "score", {table: parts[table] for table in CHECKED_MODELS}, renewed=published_tables())


def score_shard(shard: Shard, on_step: OnStep | None = None) -> tuple[Path, dict[str, float]]:
    """Run the scoring graph. Returns the folder of its results, and the seconds that each model took."""
    work = shard.warehouse.work
    if not shard.model.folder.is_dir():
        raise InputError(
            f"A worker cannot see {shard.warehouse.root}. Put --out on storage that every worker mounts there."
        )
    # A new folder for each attempt: a worker that was given up on may still be writing to its own.
    folder = Path(tempfile.mkdtemp(dir=work))
    with open_build(shard.sources, shard.model.tables() | shard.costs, work, shard.warehouse.cache) as build:

        def export(table: str, tags: list[str]) -> None:
            if "carried" in tags:
                build.export(table, folder / "carried" / f"{table}.parquet", is_packed=False)
            elif table in published_tables():
                build.export(table, folder / f"{table}.parquet", run_id=shard.sources.run_id)
            elif "exported" in tags or table in CHECKED_MODELS:
                build.export(table, folder / f"{table}.parquet", is_packed=False)

        with build.meanwhile(export):
            selector = "score_again" if shard.costs else "score"
            build_or_blame_the_data(build, [f"--selector={selector}"], shard.sources.config, on_step)
        return folder, build.seconds


def _publish_units(run: Run) -> None:
    """The attributes are kept, so `--units` need not be given every night."""
    units, kept = (
        run.read("fleet_lives").select("unit_id").unique().sort("unit_id"),
        run.state / "unit_attributes.parquet",
    )
    if run.config.units is not None:
        record_input(run, "units", run.config.units)
        run.write(intake.read_unit_attributes(run.config.units, run.config), kept)
    if kept.exists():
        attributes = as_spelled_in(read_frame(kept), units["unit_id"])
        if missing := len(units.join(attributes, on="unit_id", how="anti")):
            run.progress.note(
                f"{missing:,} of {len(units):,} units have no row in --units, so they have no attributes."
            )
        units = units.join(attributes, on="unit_id", how="left", maintain_order="left")
    run.write(units, run.warehouse.work / "units.parquet")
    run.link("units", run.warehouse.work / "units.parquet")
