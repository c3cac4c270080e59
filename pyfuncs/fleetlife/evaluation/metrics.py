"""The error measures of scored cases, each with a `weight`. `evaluation_metrics` in the dbt YAML defines them."""

import numpy as np
import polars as pl

from fleetlife.evaluation.censoring import LEAST_CHANCE, ProductLimit
from fleetlife.evaluation.risks import WEIGHT, weighted_mean
from fleetlife.numerics.distribution import probability_by
from fleetlife.numerics.lists import quantile_matrix

# In typical lives: 30 cycles of 200.
ALARM_WINDOW = 0.15
# The prognostic horizon's band, as a share of the life's length.
HORIZON_BAND = 0.1
CALIBRATION_LEVELS = [0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95]

TRUTH, MEDIAN = pl.col("truth"), pl.col("rul_p50")
IS_SERVED = MEDIAN.is_not_null()


def summarise(cases: pl.DataFrame, typical_life: float, *, follows_lives: bool) -> pl.DataFrame:
    """A row for each method and `life_seen`. With `follows_lives`, the cases of "all" trace whole lives."""
    window = ALARM_WINDOW * typical_life
    raw, raw_mean = MEDIAN - TRUTH, pl.col("rul_mean") - TRUTH
    capped = pl.col("rul_restricted_mean") - pl.min_horizontal(TRUTH, "horizon")
    alarm, due = window >= MEDIAN, (window >= TRUTH) & IS_SERVED
    measures = cases.group_by("method", "life_seen").agg(
        units=pl.col("life_id").filter(IS_SERVED).n_unique(),
        forecasts=IS_SERVED.sum(),
        served_share=IS_SERVED.mean(),
        horizon=pl.col("horizon").first(),
        raw_mae=weighted_mean(raw.abs()),
        raw_rmse=weighted_mean(raw_mean**2).sqrt(),
        bias=weighted_mean(raw_mean),
        capped_mae=weighted_mean(capped.abs()),
        capped_rmse=weighted_mean(capped**2).sqrt(),
        raw_phm08_score=phm08_score(raw),
        capped_phm08_score=phm08_score(capped),
        within_20_percent=weighted_mean(raw.abs() <= 0.2 * TRUTH),
        coverage=weighted_mean((pl.col("rul_p05") <= TRUTH) & (pl.col("rul_p95") >= TRUTH)),
        interval_width=weighted_mean(pl.col("rul_p95") - pl.col("rul_p05")),
        crps=weighted_mean(pl.col("crps")),
        alarm_window=pl.lit(window),
        alarm_recall=weighted_mean(pl.when(due).then(alarm)),
        alarm_precision=weighted_mean(pl.when(alarm).then(due)),
        false_positive_rate=weighted_mean(pl.when(~due).then(alarm)),
    )
    traced = cases.filter(IS_SERVED & follows_lives, life_seen="all")
    timing = _timing(traced, window)
    return measures.join(timing, on=["method", "life_seen"], how="left").sort(
        "life_seen", "raw_mae", "method", nulls_last=True
    )


def phm08_score(error: pl.Expr) -> pl.Expr:
    """Late forecasts cost more than early ones."""
    total = weighted_mean(pl.when(error < 0).then(-error / 13).otherwise(error / 10).exp() - 1) * error.count()
    return pl.when(total.is_finite()).then(total)


def calibration(forecasts: pl.DataFrame) -> pl.DataFrame:
    """The share of lives that ended below each quantile of their forecast.

    A censored life is known only to have passed the level that it reached, so this is a Kaplan-Meier curve over the
    levels. It stops at those that too few lives were watched up to.
    """
    rows = []
    for (method,), cases in forecasts.drop_nulls("quantiles").sort("method").group_by("method", maintain_order=True):
        reached = probability_by(quantile_matrix(cases["quantiles"]), cases["time_left"].to_numpy())
        is_failed, weight = cases["is_failed"].to_numpy(), cases["sample_weight"].to_numpy()
        start, levels = np.full(len(cases), -1.0), np.array(CALIBRATION_LEVELS)
        lasting, watched = (
            ProductLimit.fit(start, reached, is_event, weight).between(np.full(len(levels), -1.0), levels)
            for is_event in (is_failed, ~is_failed)
        )
        shares = pl.DataFrame({"method": method, "level": levels, "observed_share": (1 - lasting).round(8)})
        rows.append(shares.filter(watched >= LEAST_CHANCE))
    return pl.concat(rows) if rows else pl.DataFrame()


def _timing(cases: pl.DataFrame, window: float) -> pl.DataFrame:
    """A life that raises no alarm is taken to raise it at failure."""
    is_outside = (MEDIAN - TRUTH).abs() > HORIZON_BAND * (pl.col("age") + TRUTH)
    last_outside = TRUTH.filter(is_outside).min().fill_null(float("inf"))
    by_life = cases.group_by("method", "life_seen", "life_id").agg(
        WEIGHT.first(),
        decision_delay=TRUTH.filter(window >= TRUTH).max() - TRUTH.filter(window >= MEDIAN).max().fill_null(0),
        prognostic_horizon=TRUTH.filter(last_outside > TRUTH).max().fill_null(0),
    )
    means = (weighted_mean(pl.col(name)) for name in ("decision_delay", "prognostic_horizon"))
    return by_life.group_by("method", "life_seen").agg(means)
