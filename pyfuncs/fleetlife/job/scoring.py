"""Forecasts a fleet with a stored model."""

from pathlib import Path

import polars as pl

from fleetlife import intake
from fleetlife.catalogue import published_tables
from fleetlife.database import parquet, write_parquet
from fleetlife.job.build import OnStep, open_build
from fleetlife.job.decisions import publish_decisions
from fleetlife.job.fitting import describe_lives
from fleetlife.job.gate import CHECKED_MODELS, build_or_blame_the_data, check
from fleetlife.job.inputs import record_input
from fleetlife.job.model import StoredModel
from fleetlife.job.run import Run
from fleetlife.job.sources import Records, Sources

# Past this many readings, health_history keeps about forty rows to a typical life.
FULL_HEALTH_HISTORY = 2_000_000
DISTRIBUTIONS = "unit_distributions"


def score_fleet(run: Run, model: StoredModel, fleet: Records) -> None:
    """Renew every table about the units in service, and check them."""
    is_large = run.manifest["counts"]["fleet"]["rows"] > FULL_HEALTH_HISTORY
    sources = Sources(run.config, model.recipe, run.id, model.version, fleet=fleet, thins_health_history=is_large)
    folder = run.warehouse.work / "score"
    with run.progress.stage("score"):
        seconds = score_part(sources, model, folder, run.warehouse.work, run.warehouse.cache, run.progress.step)
        run.manifest["model_seconds"]["score"] = seconds
        parts = {path.stem: [path] for path in folder.glob("*.parquet")}
        for table in parts.keys() & published_tables().keys():
            run.link(table, parts[table][0])
        write_parquet(run.connection, f"from {parquet(*parts[DISTRIBUTIONS])}", run.state / f"{DISTRIBUTIONS}.parquet")
    run.manifest |= {"run_id": run.id, "methods": list(sources.methods)}
    for table in ("evaluation_metrics", "method_comparisons", "forecast_calibration"):
        run.put(table, pl.DataFrame(), basis="truth")
    publish_decisions(run, model, parts)
    lives = run.read("fleet_lives")
    describe_lives(run, "fleet", lives)
    _publish_units(run, lives.select("unit_id").unique().sort("unit_id"))
    present = [path.stem for path in run.tables.glob("*.parquet")]
    check(run, "score", {table: parts[table] for table in CHECKED_MODELS}, renewed=present)


def score_part(
    sources: Sources, model: StoredModel, folder: Path, work: Path, cache: Path, on_step: OnStep | None = None
) -> dict[str, float]:
    """Run the scoring graph and write its results into `folder`. Returns the seconds that each model took."""
    with open_build(sources, model.tables(), work, cache) as build:
        build_or_blame_the_data(build, ["--exclude=tag:fit"], sources.config, on_step)
        for table in {*published_tables(), *CHECKED_MODELS, *build.built("exported")} & set(build.built()):
            build.export(table, folder / f"{table}.parquet")
        return build.seconds


def _publish_units(run: Run, units: pl.DataFrame) -> None:
    """The attributes are kept, so `--units` need not be given every night."""
    kept = run.state / "unit_attributes.parquet"
    if run.config.units is not None:
        record_input(run, "units", run.config.units)
        run.write(intake.read_unit_attributes(run.config.units, run.config), kept)
    if kept.exists():
        attributes = run.connection.sql(f"from {parquet(kept)}").pl()
        if missing := len(units.join(attributes, on="unit_id", how="anti")):
            run.progress.note(
                f"{missing:,} of {len(units):,} units have no row in --units, so their attributes are null."
            )
        units = units.join(attributes, on="unit_id", how="left", maintain_order="left")
    run.write(units, run.path_of("units"))
