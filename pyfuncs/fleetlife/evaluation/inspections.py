"""What inspecting only the riskiest few would have found. The cases are those of `risks.cases_at`."""

import numpy as np
import polars as pl

from fleetlife.evaluation.risks import FAILS, WEIGHT, weighted_mean

BUDGETS = (0.01, 0.02, 0.05, 0.1, 0.2)

IS_FLAGGED = pl.col("is_flagged")


def inspect(cases: pl.DataFrame) -> pl.DataFrame:
    """A row for each budget: the share of all forecasts that may raise an alarm."""
    by_age = _spend(cases.drop_nulls("age_alone_risk"), "age_alone_risk").drop("budget", "failures", "risk_threshold")
    rows = _spend(cases, "risk").hstack(by_age.select(pl.all().name.prefix("age_alone_")))
    return rows.with_columns(horizon=cases["horizon"][0])


def _spend(cases: pl.DataFrame, risk: str) -> pl.DataFrame:
    # Equal risks are ordered by lot. One lot to a life, or each of its forecasts would be another chance to be caught.
    lives, life = np.unique(cases["life_id"].to_numpy(), return_inverse=True)
    lot = np.random.default_rng(0).random(len(lives))[life]
    ranked = cases.with_columns(lot=lot).sort(risk, "lot", "age", descending=True)
    spent = pl.col("sample_weight").cum_sum() / pl.col("sample_weight").sum()
    return pl.concat(
        _found(ranked.with_columns(is_flagged=spent <= budget + 1e-12), risk).with_columns(budget=budget)
        for budget in BUDGETS
    )


def _found(cases: pl.DataFrame, risk: str) -> pl.DataFrame:
    warning = pl.col("time_left").filter(IS_FLAGGED).max()
    failures = cases.filter(FAILS).group_by("life_id").agg(WEIGHT.mean(), warning=warning)
    caught = failures.select(
        failures=pl.len(),
        caught_share=weighted_mean(pl.col("warning").is_not_null()),
        warning_time=weighted_mean(pl.col("warning")),
    )
    alarms = cases.filter(IS_FLAGGED).select(risk_threshold=pl.col(risk).min(), false_alarm_share=weighted_mean(~FAILS))
    return caught.hstack(alarms)
