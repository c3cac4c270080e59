"""Two protocols with published results: Severson's battery cells, and the bearings of the PHM 2012 challenge."""

import numpy as np
import polars as pl

import fleetlife
from benchmarks.bench import COLUMNS, Bench, run_once
from benchmarks.pages import ACCURACY, update

LAST_CYCLE = 100
# In seconds. This bearing's record runs on long after the failure that the challenge's organisers declared.
OFFICIAL_TRUTH = {"Bearing1_4": 339.0}

TIME = pl.col("time")


def severson(bench: Bench) -> None:
    split = pl.read_csv(bench.data / "published/severson_split.csv").with_columns(cut_time=LAST_CYCLE)
    readings = pl.read_parquet(bench.data / "published/severson_dq.parquet")
    cells = _forecast(bench, "severson-protocol", readings, split)

    features = readings.filter(TIME <= LAST_CYCLE).group_by("unit").agg(pl.col("log_var_dq").drop_nulls().last())
    lives = readings.group_by("unit").agg(life=TIME.max()).join(features, on="unit")
    taught = lives.join(split.filter(split="train"), on="unit")
    slope, intercept = np.polyfit(taught["log_var_dq"], taught["life"].log(), 1)
    forecasts = {
        "fleetlife": pl.col("rul_mean"),
        "the training mean (geometric)": np.exp(taught["life"].log().mean()) - pl.col("age"),
        "a line through `log_var_dq`": (intercept + slope * pl.col("log_var_dq")).exp() - pl.col("age"),
    }
    for name, forecast in forecasts.items():
        errors = cells.join(features, on="unit").group_by("split").agg(rmse=(forecast - pl.col("rul")).pow(2).mean())
        update(ACCURACY, "severson", {name: {part: f"{square**0.5:.0f}" for part, square in errors.rows()}})


def femto(bench: Bench) -> None:
    split = pl.read_csv(bench.data / "published/femto_split.csv")
    bearings = _forecast(bench, "femto-protocol", pl.read_parquet(bench.data / "fleets/femto.parquet"), split)
    truths = {
        "official truth": pl.col("unit").replace_strict(OFFICIAL_TRUTH, default=pl.col("rul")),
        "end of the record": pl.col("rul"),
    }
    scores = bearings.select(**{name: challenge_score(pl.col("rul_p50"), rul).mean() for name, rul in truths.items()})
    update(ACCURACY, "femto", {"fleetlife": {name: f"{scores[name].item():.2f}" for name in truths}})


def challenge_score(forecast: pl.Expr, truth: pl.Expr) -> pl.Expr:
    """1 for a perfect forecast. It halves with every 5% late, and with every 20% early."""
    percent_early = 100 * (truth - forecast) / truth
    return 0.5 ** pl.max_horizontal(percent_early / 20, -percent_early / 5)


def _forecast(bench: Bench, name: str, readings: pl.DataFrame, split: pl.DataFrame) -> pl.DataFrame:
    """Learn from the `train` units and forecast the others at their `cut_time`, beside their true `rul`."""
    tested = split.remove(split="train")
    history = readings.join(tested, on="unit", how="anti", maintain_order="left")
    fleet = readings.join(tested, on="unit", maintain_order="left").filter(pl.col("cut_time") >= TIME)
    out = run_once(bench.work / name, history, fleet.select(readings.columns), **COLUMNS, clock="age")
    forecasts = fleetlife.read_table("rul_forecasts", out=out).rename({"unit_id": "unit"})
    print(f"\nStatuses: {dict(forecasts['status'].value_counts(sort=True).rows())}")
    ends = readings.group_by("unit").agg(end=TIME.max()).join(tested, on="unit")
    return ends.join(forecasts, on="unit").with_columns(rul=pl.col("end") - pl.col("age"))
