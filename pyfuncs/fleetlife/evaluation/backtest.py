"""The tables of a back-test, from held-out forecasts and what became of their lives."""

from collections.abc import Sequence

import polars as pl

from fleetlife.evaluation import inspections, risks
from fleetlife.evaluation.censoring import SPAN, Watch

# Errors of remaining life can be measured only on failures, so these must stand for nearly all of the lives.
LEAST_SHARE_REPRESENTED = 0.8
RISK_TABLES = ("risk_metrics", "risk_calibration", "inspection_yield", "part_metrics")
LIFE = ("life_id", "outcome", "entry_age", "end_age", "start_time", "end_time", "sample_weight")


def with_lives(forecasts: pl.DataFrame) -> pl.DataFrame:
    """`backtest_forecasts` with every column of `LIFE`. Older models stored only ages, and sampled lives evenly."""
    first_age = pl.col("age").min().over("life_id")
    assumed = {
        "outcome": pl.when("is_failed").then(pl.lit("failed")).otherwise(pl.lit("running")),
        "entry_age": first_age,
        "start_time": first_age,
        "end_time": pl.col("end_age"),
        "sample_weight": pl.lit(1.0),
        "completed_age": pl.lit(None, pl.Float64),
    }
    return forecasts.with_columns(**{name: value for name, value in assumed.items() if name not in forecasts.columns})


def left_to_fail(rows: pl.DataFrame) -> pl.DataFrame:
    """Rows of lives, with each that has a `completed_age` failing then, as it would have if nothing had been done."""
    is_completed, gain = (
        pl.col("completed_age").is_not_null(),
        (pl.col("completed_age") - pl.col("end_age")).fill_null(0),
    )
    changes = {
        "outcome": pl.when(is_completed).then(pl.lit("failed")).otherwise("outcome"),
        "is_failed": is_completed | pl.col("is_failed"),
        "end_age": pl.col("end_age") + gain,
        "time_left": pl.col("time_left") + gain,
        "end_time": pl.col("end_time") + (gain / SPAN * (pl.col("end_time") - pl.col("start_time"))).fill_nan(0),
    }
    return rows.with_columns(**{name: value for name, value in changes.items() if name in rows.columns})


def lives_of(forecasts: pl.DataFrame) -> pl.DataFrame:
    return forecasts.select(LIFE).unique("life_id").sort("life_id")


def risk_tables(forecasts: pl.DataFrame, watch: Watch, horizons: Sequence[float]) -> dict[str, pl.DataFrame]:
    """The `forecasts` must have been made at moments that do not depend on what followed."""
    parts: dict[str, list[pl.DataFrame]] = {table: [] for table in RISK_TABLES}
    for cases in risks.cases_at(forecasts, watch, horizons):
        parts["risk_metrics"].append(risks.measure(cases))
        parts["risk_calibration"].append(risks.calibrate(cases))
        if cases["method"][0] == "ensemble":
            parts["inspection_yield"].append(inspections.inspect(cases))
            parts["part_metrics"] += _by_part(cases) if "part" in cases.columns else []
    return {table: pl.concat(rows) if rows else pl.DataFrame() for table, rows in parts.items()}


def _by_part(cases: pl.DataFrame) -> list[pl.DataFrame]:
    named = cases.filter(pl.col("part") != "").sort("part", maintain_order=True)
    return [risks.measure(own).with_columns(part=own["part"].head(1)) for own in named.partition_by("part")]


def failure_cases(forecasts: pl.DataFrame, watch: Watch) -> pl.DataFrame:
    """The forecasts of the lives that failed, with their `truth`, `life_seen` and `weight`.

    Where too many lives outlast the record, those that failed are only the short ones, and every weight is 0.
    """
    lives = lives_of(forecasts).filter(SPAN > 0)
    failures = watch.failures(lives).select("life_id", "weight")
    if failures["weight"].sum() < LEAST_SHARE_REPRESENTED * float(lives["sample_weight"].sum()):
        failures = failures.with_columns(weight=0.0)
    failed = forecasts.join(failures, on="life_id").rename({"time_left": "truth"})
    share = pl.format("{}%", (pl.col("life_shares") * 100).round().cast(int))
    at_shares = failed.explode("life_shares").drop_nulls("life_shares").with_columns(life_seen=share)
    along = failed.filter("is_periodic").with_columns(life_seen=pl.lit("all"))
    return pl.concat([along.drop("life_shares"), at_shares.drop("life_shares")])
