"""Publishes how good the forecasts are: in the model's back-test, or against a file of truths."""

from dataclasses import replace

import polars as pl

from fleetlife import intake
from fleetlife.address import Place
from fleetlife.config import DEFAULT_HORIZON
from fleetlife.database import read_frame
from fleetlife.errors import InputError
from fleetlife.evaluation import backtest
from fleetlife.evaluation.cases import score_cases
from fleetlife.evaluation.censoring import Watch
from fleetlife.evaluation.comparisons import compare_methods
from fleetlife.evaluation.metrics import calibration, summarise
from fleetlife.evaluation.risks import horizons_for
from fleetlife.job.inputs import record_input
from fleetlife.warehouse.folder import distribution_files
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.run import Run
from fleetlife.wording import listing

LIFE_SEEN_RANGES = {0.5: "under 50%", 0.7: "50-70%", 0.9: "70-90%"}


def publish_backtest(run: Run, model: StoredModel) -> None:
    """Judge the model's forecasts of held-out lives: their risks, and the remaining lives of those that failed."""
    forecasts = backtest.left_to_fail(backtest.with_lives(model.read("backtest_forecasts")))
    lives = backtest.lives_of(forecasts)
    watch, fair = Watch(lives), forecasts.filter("is_periodic").with_columns(time_unread=0.0)
    horizons = horizons_for(lives, fair, watch, asked_horizons(run))
    for table, rows in backtest.risk_tables(fair, watch, horizons).items():
        run.put(table, rows, basis="backtest")
    horizon = run.config.horizon or model.recipe.horizon or DEFAULT_HORIZON * model.typical_life
    _publish_errors(run, "backtest", backtest.failure_cases(forecasts, watch).with_columns(horizon=horizon), model)
    run.put("forecast_calibration", calibration(fair.filter(pl.col("time_left") > 0)), basis="backtest")
    skill = model.read("signal_skill")["beats_age_alone"] if "signal_skill" in model.tables() else pl.Series()
    run.manifest |= {"has_signals": bool(model.recipe.layout.signals), "beats_age_alone": skill.first()}
    _drop_rolling_of_another_past(run, model)


def asked_horizons(run: Run) -> list[float]:
    """`--risk-horizons` is remembered, so that a later `evaluate` judges the risks that are being published."""
    if run.config.risk_horizons or run.manifest["command"] == "run":
        run.manifest["risk_horizons"] = list(run.config.risk_horizons)
    return run.manifest.get("risk_horizons", [])


def publish_against_truth(run: Run, model: StoredModel, path: Place) -> None:
    if not (stored := distribution_files(run.state)):
        raise InputError(
            f"{run.warehouse.root} holds no forecasts to compare with {path}. Run `fleetlife score` first."
        )
    record_input(run, "truth", path)
    options = replace(run.config, by_part=len(run.read("part_forecasts")) > 0)
    truth = intake.read_truth(path, options).rename({"rul": "truth"}).with_row_index("life_id")
    keys = [key for key in ("unit_id", "part") if key in truth.columns]
    forecasts = read_frame(*(distribution_files(run.state, "part_distributions") if "part" in keys else stored))
    if len(strangers := truth.join(run.read("fleet_lives"), on=keys, how="anti")):
        raise InputError(
            f"{path} gives the remaining life of {listing(_names(strangers, keys))}, which the fleet does not hold. "
            "Give the truth that belongs to the fleet that was scored."
        )
    if len(untold := _names(forecasts.join(truth, on=keys, how="anti"), keys)):
        raise InputError(
            f"{path} gives no remaining life for {len(untold):,} of the units that were forecast: {listing(untold)}. "
            "Give the truth that belongs to the fleet that was scored, or score only the units that it covers."
        )
    cases = forecasts.join(truth, on=keys)
    if run.config.horizon:
        cases = cases.with_columns(horizon=pl.lit(run.config.horizon))
    seen = pl.col("age") / (pl.col("age") + pl.col("truth"))
    ranges = pl.coalesce(
        *(pl.when(seen < top).then(pl.lit(label)) for top, label in LIFE_SEEN_RANGES.items()), pl.lit("over 90%")
    )
    labelled = pl.concat([cases.with_columns(life_seen=pl.lit("all")), cases.with_columns(life_seen=ranges)])
    _publish_errors(run, "truth", labelled.with_columns(weight=1.0), model)
    known = cases.with_columns(time_left="truth", is_failed=True, sample_weight=1.0)
    run.put("forecast_calibration", calibration(known), basis="truth")


def _names(rows: pl.DataFrame, keys: list[str]) -> pl.Series:
    return rows.select(pl.concat_str(keys, separator=" ")).to_series().unique().sort()


def _publish_errors(run: Run, basis: str, cases: pl.DataFrame, model: StoredModel) -> None:
    scored = score_cases(cases)
    run.put("evaluation_metrics", summarise(scored, model.typical_life, follows_lives=basis == "backtest"), basis=basis)
    run.put("method_comparisons", compare_methods(scored.filter(life_seen="all")), basis=basis)


def _drop_rolling_of_another_past(run: Run, model: StoredModel) -> None:
    """Rolling is slow, so its results stay for as long as the model's lives have the same failures by each date."""
    failed_at = model.read("history_lives").filter(outcome="failed")["end_time"]
    # A second's grace, as a timestamp is rounded.
    days = (pl.col("as_of").dt.epoch("s") + 1) / 86_400
    rolled = run.read("rolling_backtest").select(days, "failures_known")
    if any((failed_at <= date).sum() != failures for date, failures in rolled.rows()):
        run.put("rolling_backtest", pl.DataFrame())
        for table in backtest.RISK_TABLES:
            run.put(table, pl.DataFrame(), basis="rolling")
