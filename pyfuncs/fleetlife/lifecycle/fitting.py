"""Makes challenger models: by a whole fit, or by counting the transitions of the active one afresh.

A challenger lies in the work folder until it is promoted.
"""

import secrets
import shutil
from dataclasses import replace
from pathlib import Path

import polars as pl

from fleetlife.checks.gate import CHECKED_MODELS
from fleetlife.database import parquet, read_frame, write_parquet
from fleetlife.engine.build import Build, build_in, build_or_blame_the_data
from fleetlife.engine.cluster import open_cluster
from fleetlife.engine.sources import Sources
from fleetlife.errors import InputError
from fleetlife.lifecycle.training_set import TrainingSet
from fleetlife.warehouse.folder import link_or_copy
from fleetlife.warehouse.history import records_of, save_records
from fleetlife.warehouse.model import Recipe, StoredModel
from fleetlife.warehouse.records import Records
from fleetlife.warehouse.run import Run

# The stored tables that the `count` selector builds.
COUNTED = ("markov_counts", "history_lives")
SOLVED = ("markov_chain", "markov_transitions", "markov_state_lives")


def new_model(run: Run, recipe: Recipe, training: TrainingSet) -> StoredModel:
    """The next version in the active model's line, with no tables yet."""
    folder = run.warehouse.work / f"challenger-{secrets.token_hex(4)}" / "model"
    version = 1 + max(run.read("model_versions")["model_version"], default=0)
    first = active.first_version if (active := run.model) else version
    return StoredModel(folder, version, recipe, includes_fleet=training.includes_fleet, first_version=first)


def fit_challenger(run: Run, recipe: Recipe, training: TrainingSet) -> StoredModel:
    """Fit every method, and back-test in the same pass."""
    model, lives = new_model(run, recipe, training), training.whole(run)
    with (
        open_cluster(run.config) as cluster,
        run.progress.stage("fit"),
        build_in(run, replace(_sources(run, model, lives), backtests=True)) as build,
        cluster.lent_to_models(),
    ):

        def export(table: str, tags: list[str]) -> None:
            if "stored" in tags:
                build.export(table, model.folder / f"{table}.parquet")
            if table in CHECKED_MODELS:
                _export_summary(build, model, table, 0)

        try:
            with build.meanwhile(export):
                build_or_blame_the_data(build, ["--selector=fit"], run.config, run.progress.step)
        except InputError as error:
            raise InputError(f"{run.config.history or run.config.fleet or run.config.out}: {error}") from None
        run.manifest["model_seconds"]["fit"] = build.seconds

    save_records(run, model.folder / "validation", records_of(run, lives, model.read("backtest_forecasts")))
    _list_unsampled_lives(run, model, training)
    return replace(model, fitted_failures=model.failures)


def count_challenger(run: Run, active: StoredModel, training: TrainingSet) -> StoredModel:
    """The active model with its chain counted over these lives, under the same thresholds."""
    new = new_model(run, active.recipe, training)
    model = replace(active, folder=new.folder, version=new.version, includes_fleet=new.includes_fleet)
    shutil.copytree(active.folder, model.folder, copy_function=link_or_copy)
    tables, parts = {table: list[Path]() for table in COUNTED}, training.parts(run)
    with run.progress.stage("update counts"):
        for number, part in enumerate(parts):
            with build_in(run, _sources(run, model, part), _without(active, *COUNTED)) as build:
                build_or_blame_the_data(build, ["--selector=count"], run.config, run.progress.step)
                for table in set(CHECKED_MODELS) & set(build.built()):
                    _export_summary(build, model, table, number)
                for table, paths in tables.items():
                    paths.append(model.folder.with_name("counts") / f"{table}-{number}.parquet")
                    build.export(table, paths[-1])
        total = "sum(transition_count)::bigint as transition_count"
        counts = f"select * exclude (transition_count), {total} from {parquet(*tables['markov_counts'])} group by all"
        write_parquet(run.connection, counts, model.folder / "markov_counts.parquet")
        run.write(read_frame(*tables["history_lives"]), model.folder / "history_lives.parquet")

        with build_in(run, _sources(run, model, parts[0]), _without(model, *SOLVED)) as build:
            build.run(["--select", *SOLVED])
            for table in SOLVED:
                build.export(table, model.folder / f"{table}.parquet")
        _list_unsampled_lives(run, model, training)
    return model


def summaries_of(challenger: StoredModel) -> dict[str, list[Path]]:
    """The files of the check models that were built with it."""
    return {table.name: sorted(table.iterdir()) for table in challenger.folder.with_name("summaries").glob("*")}


def forecast_past_lives(run: Run, model: StoredModel, lives: Records) -> pl.DataFrame:
    """The model's forecasts along `lives`, as in `backtest_forecasts`."""
    return _apply(run, model, lives, ["--selector=validate"], "from backtest_forecasts")


def moves_of(run: Run, model: StoredModel, lives: Records) -> pl.DataFrame:
    """The steps of `lives` under the model's thresholds, as in `markov_moves`, each with what is known of its life."""
    query = """
        select
            markov_moves.*, unit_id, part, life_id, outcome, entry_age, end_age,
            first_time as start_time, if(isfinite(ends_at), ends_at, last_time) as end_time,
            if(is_whole and outcome != 'failed', scaled_full_age * typical_life, null) as completed_age
        from markov_moves join tracks using (track_id)
    """
    return _apply(run, model, lives, ["--selector=count"], query)


def lives_in(run: Run, model: StoredModel, lives: Records) -> pl.DataFrame:
    """The lives that the model's clock and limits find in the records, as in `history_lives`."""
    return _apply(run, model, lives, ["--selector=lives"], "from history_lives")


def _apply(run: Run, model: StoredModel, lives: Records, selection: list[str], query: str) -> pl.DataFrame:
    sources = replace(_sources(run, model, lives), validates=True)
    with (
        run.progress.stage("validate"),
        build_in(run, sources, _without(model, "backtest_forecasts", *COUNTED)) as build,
    ):
        build.run(selection, run.progress.step)
        return build.connection.sql(query).pl()


def _list_unsampled_lives(run: Run, model: StoredModel, training: TrainingSet) -> None:
    """They are of the model's history, as are those that the graph's own sample passes over."""
    for part in training.unsampled_parts:
        listed = pl.concat([model.read("history_lives"), lives_in(run, model, part)])
        run.write(listed, model.folder / "history_lives.parquet")


def _sources(run: Run, model: StoredModel, lives: Records) -> Sources:
    """--methods may name fewer for tonight's scoring, but a model has all of its recipe's."""
    return Sources(replace(run.config, methods=()), model.recipe, run.id, model.version, history=lives, backtests=False)


def _without(model: StoredModel, *tables: str) -> dict[str, Path]:
    return {table: path for table, path in model.tables().items() if table not in tables}


def _export_summary(build: Build, model: StoredModel, table: str, part: int) -> None:
    build.export(table, model.folder.with_name("summaries") / table / f"{part}.parquet")
