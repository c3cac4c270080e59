"""The error measures of scored cases. `evaluation_metrics` in the dbt YAML defines each."""

import polars as pl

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
        raw_mae=raw.abs().mean(),
        raw_rmse=raw_mean.pow(2).mean().sqrt(),
        bias=raw_mean.mean(),
        capped_mae=capped.abs().mean(),
        capped_rmse=capped.pow(2).mean().sqrt(),
        raw_phm08_score=phm08_score(raw),
        capped_phm08_score=phm08_score(capped),
        within_20_percent=(raw.abs() <= 0.2 * TRUTH).mean(),
        coverage=((pl.col("rul_p05") <= TRUTH) & (pl.col("rul_p95") >= TRUTH)).mean(),
        interval_width=(pl.col("rul_p95") - pl.col("rul_p05")).mean(),
        crps=pl.col("crps").mean(),
        alarm_window=pl.lit(window),
        alarm_recall=alarm.filter(due).mean(),
        alarm_precision=due.filter(alarm).mean(),
        false_positive_rate=alarm.filter(~due).mean(),
    )
    traced = cases.filter(IS_SERVED & follows_lives, life_seen="all")
    timing = _timing(traced, window)
    return measures.join(timing, on=["method", "life_seen"], how="left").sort("life_seen", "raw_mae", nulls_last=True)


def phm08_score(error: pl.Expr) -> pl.Expr:
    """Late forecasts cost more than early ones."""
    total = (pl.when(error < 0).then(-error / 13).otherwise(error / 10).exp() - 1).sum()
    return pl.when(total.is_finite() & (error.count() > 0)).then(total)


def calibration(cases: pl.DataFrame) -> pl.DataFrame:
    levels = pl.DataFrame({"level": CALIBRATION_LEVELS})
    below = (pl.col("truth_level") < pl.col("level")).mean()
    pairs = cases.filter(IS_SERVED).select("method", "truth_level").join(levels, how="cross")
    return pairs.group_by("method", "level").agg(observed_share=below).sort("method", "level")


def _timing(cases: pl.DataFrame, window: float) -> pl.DataFrame:
    """A life that raises no alarm is taken to raise it at failure."""
    is_outside = (MEDIAN - TRUTH).abs() > HORIZON_BAND * (pl.col("age") + TRUTH)
    last_outside = TRUTH.filter(is_outside).min().fill_null(float("inf"))
    by_life = cases.group_by("method", "life_seen", "life_id").agg(
        decision_delay=TRUTH.filter(window >= TRUTH).max() - TRUTH.filter(window >= MEDIAN).max().fill_null(0),
        prognostic_horizon=TRUTH.filter(last_outside > TRUTH).max().fill_null(0),
    )
    return by_life.group_by("method", "life_seen").agg(pl.col("decision_delay", "prognostic_horizon").mean())
