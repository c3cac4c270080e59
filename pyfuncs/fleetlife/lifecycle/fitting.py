"""Makes candidate models: by a whole fit, or by adding to the counts of the active one."""

import shutil
from dataclasses import replace
from pathlib import Path

import polars as pl

from fleetlife.checks.gate import CHECKED_MODELS
from fleetlife.config import ChainSettings, Config
from fleetlife.database import parquet, write_parquet
from fleetlife.engine.build import Build, build_in, build_or_blame_the_data
from fleetlife.engine.sources import Sources
from fleetlife.errors import InputError
from fleetlife.intake import Layout
from fleetlife.methods.boosted import SMOOTHING_SPANS
from fleetlife.project import registered_methods
from fleetlife.warehouse.folder import link_or_copy
from fleetlife.warehouse.history import save_batch
from fleetlife.warehouse.model import Recipe, StoredModel
from fleetlife.warehouse.records import Records
from fleetlife.warehouse.run import Run

ROLE_OPTIONS = ("unit_column", "time_column", "age_column", "settings", "ignore", "keep", "threshold")
# The stored tables that the `count` selector builds.
COUNTED = ("markov_counts", "history_lives")


def recipe_for(config: Config, layout: Layout, tuned: ChainSettings | None = None) -> Recipe:
    given = {name: getattr(config, name) for name in ROLE_OPTIONS}
    return Recipe(
        layout=layout,
        methods=config.chosen_methods or registered_methods(),
        chain=tuned if tuned and not config.sets_chain else config.chain_settings,
        health_index=config.health_index,
        clock=config.clock,
        horizon=config.horizon,
        smoothing_spans=SMOOTHING_SPANS,
        role_options={name: list(value) if isinstance(value, tuple) else value for name, value in given.items()},
    )


def fit_candidate(
    run: Run, recipe: Recipe, batches: list[Path], lives: Records, *, includes_fleet: bool
) -> StoredModel:
    """Fit on `lives`, which are the `batches` and perhaps the fleet's own, and back-test in the same pass."""
    version = _next_version(run)
    model = StoredModel(run.model_folder(version), version, recipe, includes_fleet=includes_fleet)
    with run.progress.stage("fit"), build_in(run, Sources(run.config, recipe, run.id, version, history=lives)) as build:
        try:
            build_or_blame_the_data(build, ["--selector=fit"], run.config, run.progress.step)
        except InputError as error:
            raise InputError(f"{run.config.history or run.config.fleet}: {error}") from None
        for table in build.built("stored"):
            build.export(table, model.folder / f"{table}.parquet")
        _export_summaries(run, build, version, 0)
        run.manifest["model_seconds"]["fit"] = build.seconds

    judged = f"select unit_id from {parquet(model.folder / 'backtest_forecasts.parquet')} where is_failed"
    events = lives.events.join(run.connection.sql(judged).distinct().pl(), on="unit_id", how="semi")
    save_batch(
        run, model.folder / "validation", Records(f"from ({lives.readings}) where unit_id in ({judged})", events)
    )
    return _finish(replace(model, fitted_failures=model.failures), batches)


def count_candidate(
    run: Run, active: StoredModel, batches: list[Path], parts: list[Records], *, adds: bool, includes_fleet: bool
) -> StoredModel:
    """The active model with the transitions of `parts`: added to its counts, or in place of them."""
    version = _next_version(run)
    model = replace(active, folder=run.model_folder(version), version=version, includes_fleet=includes_fleet)
    shutil.copytree(active.folder, model.folder, copy_function=link_or_copy, ignore=shutil.ignore_patterns("history"))
    sources = Sources(run.config, active.recipe, run.id, version, backtests=False)
    tables = {table: [active.tables()[table]] if adds else [] for table in COUNTED}
    with run.progress.stage("update counts"):
        frozen = {table: path for table, path in active.tables().items() if table not in tables}
        for number, part in enumerate(parts):
            with build_in(run, replace(sources, history=part), frozen) as build:
                build_or_blame_the_data(build, ["--selector=count"], run.config, run.progress.step)
                _export_summaries(run, build, version, number)
                for table, paths in tables.items():
                    paths.append(run.warehouse.work / "counts" / f"{table}-{number}.parquet")
                    build.export(table, paths[-1])
        total = "sum(transition_count)::bigint as transition_count"
        counts = f"select * exclude (transition_count), {total} from {parquet(*tables['markov_counts'])} group by all"
        write_parquet(run.connection, counts, model.folder / "markov_counts.parquet")
        write_parquet(
            run.connection, f"from {parquet(*tables['history_lives'])}", model.folder / "history_lives.parquet"
        )

        solved = ("markov_chain", "markov_transitions", "markov_state_lives")
        frozen = {table: path for table, path in model.tables().items() if table not in solved}
        with build_in(run, replace(sources, history=parts[0]), frozen) as build:
            build.run(["--select", *solved])
            for table in solved:
                build.export(table, model.folder / f"{table}.parquet")
    return _finish(model, batches)


def summaries_of(run: Run, model: StoredModel) -> dict[str, list[Path]]:
    """The files of the check models that were built with a candidate of this run."""
    folder = run.warehouse.work / "summaries" / str(model.version)
    return {table.name: sorted(table.iterdir()) for table in folder.glob("*")}


def forecast_past_lives(run: Run, model: StoredModel, lives: Records) -> pl.DataFrame:
    """The model's forecasts along `lives`, as in `backtest_forecasts`."""
    return _apply(run, model, lives, "validate", "backtest_forecasts")


def moves_of(run: Run, model: StoredModel, lives: Records) -> pl.DataFrame:
    """The steps of `lives` under the model's thresholds, as in `markov_moves`."""
    return _apply(run, model, lives, "count", "markov_moves")


def _apply(run: Run, model: StoredModel, lives: Records, selector: str, table: str) -> pl.DataFrame:
    config = replace(run.config, methods=())
    sources = Sources(config, model.recipe, run.id, model.version, history=lives, backtests=False, validates=True)
    frozen = {name: path for name, path in model.tables().items() if name not in (table, *COUNTED)}
    with run.progress.stage("validate"), build_in(run, sources, frozen) as build:
        build.run([f"--selector={selector}"], run.progress.step)
        return build.connection.table(table).pl()


def _export_summaries(run: Run, build: Build, version: int, part: int) -> None:
    for table in set(CHECKED_MODELS) & set(build.built()):
        build.export(table, run.warehouse.work / "summaries" / str(version) / table / f"{part}.parquet")


def _finish(model: StoredModel, batches: list[Path]) -> StoredModel:
    for batch in batches:
        shutil.copytree(batch, model.folder / "history" / batch.name, copy_function=link_or_copy)
    model.save()
    return model


def _next_version(run: Run) -> int:
    return 1 + max(run.read("model_versions")["model_version"], default=0)
