"""Publishes how good the forecasts are: in the model's back-test, or against a file of truths."""

from pathlib import Path

import polars as pl

from fleetlife import intake
from fleetlife.config import DEFAULT_HORIZON
from fleetlife.database import read_frame
from fleetlife.errors import InputError
from fleetlife.evaluation.cases import score_cases
from fleetlife.evaluation.comparisons import compare_methods
from fleetlife.evaluation.metrics import calibration, summarise
from fleetlife.intake.names import listing
from fleetlife.job.inputs import record_input
from fleetlife.warehouse.folder import distribution_files
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.run import Run

LIFE_SEEN_RANGES = {0.5: "under 50%", 0.7: "50-70%", 0.9: "70-90%"}


def publish_backtest(run: Run, model: StoredModel) -> None:
    """Score the held-out forecasts of the lives that failed. A censored life has no truth to score against."""
    held_out = model.read("backtest_forecasts").filter("is_failed").rename({"time_left": "truth"})
    at_shares = held_out.explode("life_shares").drop_nulls("life_shares")
    cases = pl.concat(
        [
            held_out.filter("is_periodic").drop("life_shares").with_columns(life_seen=pl.lit("all")),
            at_shares.with_columns(life_seen=pl.format("{}%", (pl.col("life_shares") * 100).round().cast(int))).drop(
                "life_shares"
            ),
        ]
    )
    horizon = run.config.horizon or model.recipe.horizon or DEFAULT_HORIZON * model.typical_life
    _publish(run, "backtest", cases.with_columns(horizon=pl.lit(horizon)), model.typical_life)


def publish_against_truth(run: Run, model: StoredModel, path: Path) -> None:
    if not (stored := distribution_files(run.state)):
        raise InputError(
            f"{run.warehouse.root} holds no forecasts to compare with {path}. Run `fleetlife score` first."
        )
    record_input(run, "truth", path)
    truth = intake.read_truth(path, run.config).rename({"rul": "truth"}).with_row_index("life_id")
    forecasts = read_frame(*stored)
    if len(strangers := truth.join(run.read("fleet_lives"), on="unit_id", how="anti")):
        raise InputError(
            f"{path} gives the remaining life of {listing(strangers['unit_id'])}, which the fleet does not hold. "
            "Give the truth that belongs to the fleet that was scored."
        )
    if len(untold := forecasts.join(truth, on="unit_id", how="anti")["unit_id"].unique().sort()):
        raise InputError(
            f"{path} gives no remaining life for {len(untold):,} of the units that were forecast: {listing(untold)}. "
            "Give the truth that belongs to the fleet that was scored, or score only the units that it covers."
        )
    cases = forecasts.join(truth, on="unit_id")
    if run.config.horizon:
        cases = cases.with_columns(horizon=pl.lit(run.config.horizon))
    seen = pl.col("age") / (pl.col("age") + pl.col("truth"))
    ranges = pl.coalesce(
        *(pl.when(seen < top).then(pl.lit(label)) for top, label in LIFE_SEEN_RANGES.items()), pl.lit("over 90%")
    )
    labelled = pl.concat([cases.with_columns(life_seen=pl.lit("all")), cases.with_columns(life_seen=ranges)])
    _publish(run, "truth", labelled, model.typical_life)


def _publish(run: Run, basis: str, cases: pl.DataFrame, typical_life: float) -> None:
    scored = score_cases(cases)
    whole = scored.filter(life_seen="all")
    run.put("evaluation_metrics", summarise(scored, typical_life, follows_lives=basis == "backtest"), basis=basis)
    run.put("method_comparisons", compare_methods(whole), basis=basis)
    run.put("forecast_calibration", calibration(whole), basis=basis)
