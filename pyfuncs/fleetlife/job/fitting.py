"""Fits a model on a history, back-testing it in the same pass."""

import polars as pl

from fleetlife.catalogue import published_tables
from fleetlife.config import Config
from fleetlife.errors import InputError
from fleetlife.intake import Layout
from fleetlife.intake.names import listing
from fleetlife.job.evaluation import publish_backtest
from fleetlife.job.gate import CHECKED_MODELS, build_or_blame_the_data, check
from fleetlife.job.model import Recipe, StoredModel
from fleetlife.job.run import Run
from fleetlife.job.sources import Records, Sources
from fleetlife.methods.boosted import SMOOTHING_SPANS
from fleetlife.project import registered_methods


def recipe_for(config: Config, layout: Layout, history: Records, *, from_fleet: bool) -> Recipe:
    return Recipe(
        layout=layout,
        methods=config.chosen_methods or registered_methods(),
        chain=config.chain_settings,
        health_index=config.health_index,
        clock=config.clock,
        horizon=config.horizon,
        smoothing_spans=SMOOTHING_SPANS,
        learned_from_fleet=from_fleet,
        history_ran_to_failure=not (from_fleet or tells_failures(layout, history)),
    )


def tells_failures(layout: Layout, records: Records) -> bool:
    """Whether the records say which lives failed."""
    return bool(layout.failure_column or layout.limits or "failure" in records.events["kind"])


def fit_model(run: Run, recipe: Recipe, history: Records) -> StoredModel:
    """Fit the next model version and make it the active one."""
    version = 1 + max((int(folder.name) for folder in run.state.glob("models/*")), default=0)
    model = StoredModel(run.model_folder(version), version, recipe)
    summaries = {}
    with run.progress.stage("fit"), run.build(Sources(run.config, recipe, run.id, version, history=history)) as build:
        try:
            build_or_blame_the_data(build, ["--exclude=tag:score"], run.config, run.progress.step)
        except InputError as error:
            raise InputError(f"{run.config.history or run.config.fleet}: {error}") from None
        for table in build.built("stored"):
            build.export(table, model.folder / f"{table}.parquet")
        for table in set(CHECKED_MODELS) & set(build.built()):
            summaries[table] = [run.warehouse.work / "fit" / f"{table}.parquet"]
            build.export(table, summaries[table][0])
        run.manifest["model_seconds"]["fit"] = build.seconds
    model.save()
    activate(run, model)
    describe_lives(run, "history", model.read("history_lives"))
    if not model.read("signal_ranking")["is_selected"].any():
        run.progress.note("No signal varies within a life of the history, so forecasts rest on age alone.")
    check(run, "fit", summaries, renewed=model.tables().keys() & published_tables().keys())
    return model


def activate(run: Run, model: StoredModel) -> None:
    """Make `model` the one that scores, and publish the tables that describe it."""
    layout = model.recipe.layout
    run.manifest |= {
        "model_version": model.version,
        "typical_life": model.typical_life,
        "time_unit": (model.read("clock")["meter_advances"].item() and layout.age_column)
        or ("days" if layout.time_is_date else layout.time_column),
    }
    for table, path in model.tables().items():
        if table in published_tables():
            run.link(table, path)
    publish_backtest(run, model)


def describe_lives(run: Run, origin: str, lives: pl.DataFrame) -> None:
    """Count the lives by outcome, and name those that take no part."""
    outcomes = dict(lives["outcome"].value_counts().sort("outcome").iter_rows())
    run.manifest["counts"][origin]["lives"] = outcomes
    counted = ", ".join(f"{count:,} {outcome.replace('_', ' ')}" for outcome, count in outcomes.items())
    run.progress.note(f"Lives in the {origin}: {counted}.")
    if len(past_limit := lives.filter(outcome="started_past_limit")["unit_id"].sort()):
        run.progress.note(
            f"Already past the limit at their first reading, so neither learned from nor forecast: "
            f"{listing(past_limit, 20)}. They are listed in {origin}_lives."
        )
