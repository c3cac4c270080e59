"""Judges risks of failing within a horizon. The dbt YAML of `risk_metrics` and its kin defines each figure.

A case here is a row of `Watch.outcomes` with a method's `risk`, and `age_alone_risk` where there is one.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from fleetlife.evaluation.censoring import SPAN, Watch
from fleetlife.numerics.arrays import Flags, Floats
from fleetlife.numerics.distribution import probability_by
from fleetlife.numerics.lists import quantile_matrix

AGE_ALONE = "survival"
# Of the median time for which a life is on record. Shares of a typical life could outlast every record.
HORIZON_SHARES = (0.05, 0.15, 0.4)
# Narrow near zero, where nearly all of a large fleet's risks lie.
BAND_EDGES = (0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.4, 0.6, 0.8, 1)

RISK, FAILS, WEIGHT = pl.col("risk"), pl.col("fails"), pl.col("weight")


def weighted_mean(value: pl.Expr, weight: pl.Expr = WEIGHT) -> pl.Expr:
    """Over the rows that have a value, and null if they have no weight."""
    return ((value * weight).sum() / weight.filter(value.is_not_null()).sum()).fill_nan(None)


def horizons_for(lives: pl.DataFrame, moments: pl.DataFrame, watch: Watch, asked: Sequence[float]) -> list[float]:
    """Those asked for that the record is long enough to judge, or else three that suit its length."""
    on_record = lives.select(SPAN.filter(SPAN > 0).median()).item()
    own = [float(f"{share * on_record:.2g}") for share in HORIZON_SHARES] if on_record else []
    return [each for each in sorted(set(asked)) if watch.outcomes(moments, each)["weight"].sum() > 0] or own


def cases_at(forecasts: pl.DataFrame, watch: Watch, horizons: Sequence[float]) -> Iterator[pl.DataFrame]:
    """The cases of each horizon and method.

    A forecast counts from `time_unread` before its `age`, and the unit is known to have lasted that long.
    """
    served = forecasts.drop_nulls("quantiles").with_row_index("row")
    quantiles, unread = quantile_matrix(served["quantiles"]), served["time_unread"].to_numpy()
    spent = np.where(unread > 0, probability_by(quantiles, unread), 0)
    for horizon in horizons:
        due = probability_by(quantiles, unread + horizon) - spent
        risk = np.divide(due, 1 - spent, out=np.ones(len(due)), where=spent < 1)
        cases = watch.outcomes(served.drop("quantiles", "row").with_columns(risk=risk, horizon=horizon), horizon)
        by_age = cases.filter(method=AGE_ALONE).select("life_id", "age", age_alone_risk="risk")
        cases = cases.join(by_age.unique(["life_id", "age"]), on=["life_id", "age"], how="left")
        yield from (each for each in cases.sort("method").partition_by("method") if each["weight"].sum() > 0)


def measure(cases: pl.DataFrame) -> pl.DataFrame:
    """One row. Age alone is judged on the same cases, so that the two can be compared."""
    common = cases.select(
        pl.col("method", "horizon").first(),
        lives=pl.col("life_id").n_unique(),
        failures=pl.col("life_id").filter(FAILS).n_unique(),
        forecasts=pl.len(),
        seen_share=weighted_mean(FAILS),
    )
    for prefix in ("", "age_alone_"):
        risk = pl.col(f"{prefix}risk")
        served = cases.filter(risk.is_not_null())
        figures = served.select(
            expected_share=weighted_mean(risk, pl.col("sample_weight")),
            brier_score=weighted_mean((risk - FAILS) ** 2),
            auc=pl.lit(auc(*(served[name].to_numpy() for name in (f"{prefix}risk", "fails", "weight"))), pl.Float64),
        )
        common = common.hstack(figures.select(pl.all().name.prefix(prefix)))
    return common


def auc(risk: Floats, fails: Flags, weight: Floats) -> float | None:
    """The chance that a case that failed had a higher risk than one that did not. A tie counts half."""
    _, rank = np.unique(risk, return_inverse=True)
    failed, lasted = np.bincount(rank, weight * fails), np.bincount(rank, weight * ~fails)
    pairs = failed.sum() * lasted.sum()
    return float(failed @ (lasted.cumsum() - lasted / 2) / pairs) if pairs else None


def calibrate(cases: pl.DataFrame) -> pl.DataFrame:
    """A row for each band of risk that holds a known outcome."""
    edges = np.array(BAND_EDGES)
    band = np.searchsorted(edges[1:-1], cases["risk"].to_numpy(), "right")
    return (
        cases.with_columns(risk_from=edges[band], risk_to=edges[band + 1])
        .group_by("method", "horizon", "risk_from", "risk_to")
        .agg(
            lives=pl.col("life_id").n_unique(),
            failures=pl.col("life_id").filter(FAILS).n_unique(),
            expected_share=weighted_mean(RISK, pl.col("sample_weight")),
            seen_share=weighted_mean(FAILS),
        )
        .drop_nulls("seen_share")
        .sort("risk_from")
    )
