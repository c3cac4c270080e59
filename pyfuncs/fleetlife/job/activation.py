"""What the job publishes and checks when another model becomes active."""

import polars as pl

from fleetlife.catalogue import published_tables
from fleetlife.checks.gate import check
from fleetlife.job.crews import crew_notes
from fleetlife.job.evaluation import publish_backtest
from fleetlife.job.history_notes import history_notes
from fleetlife.lifecycle.fitting import summaries_of
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.run import Run
from fleetlife.wording import listing


def publish_model(run: Run, promoted: StoredModel) -> StoredModel:
    """`promoted` is the challenger as it was made. Returns the active model that it has become."""
    model = run.needed_model()
    publish_backtest(run, model)
    describe_lives(run, "history", model.read("history_lives"))
    signals = model.read("signal_ranking")
    if "kind" in signals.columns and len(loads := signals.filter(kind="setting")["signal"].sort()):
        run.progress.note(
            f"Took {listing(loads)} for load or weather, whose effect is taken out of the other signals. "
            "--keep leaves one a signal."
        )
    for note in crew_notes(model):
        run.progress.note(note)
    for note in history_notes(run):
        run.progress.note(note)
    if not (signals["is_selected"].any() or model.recipe.layout.shape.is_register):
        run.progress.note("No signal varies within a life of the history, so forecasts rest on age alone.")
    check(run, "fit", summaries_of(promoted), renewed=model.tables().keys() & published_tables().keys())
    return model


def describe_lives(run: Run, origin: str, lives: pl.DataFrame) -> None:
    """Count the lives by outcome, and name those that take no part."""
    outcomes = dict(lives["outcome"].value_counts().sort("outcome").iter_rows())
    run.manifest["counts"].setdefault(origin, {})["lives"] = outcomes
    counted = ", ".join(f"{count:,} {outcome.replace('_', ' ')}" for outcome, count in outcomes.items())
    run.progress.note(f"Lives in the {origin}: {counted}.")
    if len(past_limit := lives.filter(outcome="started_past_limit")["unit_id"].sort()):
        run.progress.note(
            f"Already past the limit at their first reading, so neither learned from nor forecast: "
            f"{listing(past_limit, 20)}. The table fleet_lives or history_lives lists them."
        )
