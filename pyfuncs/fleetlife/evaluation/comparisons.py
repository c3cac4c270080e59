"""Paired comparisons of methods. Forecasts of one life are not independent, so each life counts once."""

import numpy as np
import polars as pl
from scipy.special import stdtr, stdtrit


def compare_methods(cases: pl.DataFrame) -> pl.DataFrame:
    """A row for each pair of methods that both served at least two lives, on the cases that both served."""
    errors = cases.select("life_id", "age", "method", error=(pl.col("rul_p50") - pl.col("truth")).abs()).drop_nulls()
    difference = pl.col("difference")
    pairs = (
        errors.join(errors, on=["life_id", "age"], suffix="_b")
        .filter(pl.col("method") < pl.col("method_b"))
        .group_by("life_id", "method_b", method_a="method")
        .agg(difference=(pl.col("error") - pl.col("error_b")).mean())
        .group_by("method_a", "method_b")
        .agg(units=pl.len(), mean_difference=difference.mean(), spread=difference.std())
        .filter(pl.col("units") > 1)
        .sort("method_a", "method_b")
    )
    count, mean, spread = (pairs[name].cast(pl.Float64).to_numpy() for name in ("units", "mean_difference", "spread"))
    margin = stdtrit(count - 1, 0.975) * spread / np.sqrt(count)
    effect = np.divide(mean, spread, out=np.full(len(mean), np.nan), where=spread > 0)
    statistic = effect * np.sqrt(count)
    return pairs.with_columns(
        difference_low=mean - margin,
        difference_high=mean + margin,
        t_statistic=statistic,
        p_value=2 * stdtr(count - 1, -np.abs(statistic)),
        cohens_d=effect,
    ).fill_nan(None)
