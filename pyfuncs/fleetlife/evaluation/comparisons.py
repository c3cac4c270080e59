"""Paired comparisons of methods. Forecasts of one life are not independent, so each life counts once."""

import numpy as np
import polars as pl
from scipy.special import stdtr, stdtrit

from fleetlife.evaluation.risks import WEIGHT, weighted_mean


def compare_methods(cases: pl.DataFrame) -> pl.DataFrame:
    """A row for each pair of methods that both served at least two lives, on the cases that both served."""
    error, difference = (pl.col("rul_p50") - pl.col("truth")).abs(), pl.col("difference")
    errors = cases.filter(WEIGHT > 0).select("life_id", "age", "method", "weight", error=error).drop_nulls()
    # Unequal weights tell as much as this many equal ones would (Kish's effective sample size).
    effective = WEIGHT.sum() ** 2 / (WEIGHT**2).sum()
    variance = weighted_mean((difference - weighted_mean(difference)) ** 2) * effective / (effective - 1)
    pairs = (
        errors.join(errors, on=["life_id", "age"], suffix="_b")
        .filter(pl.col("method") < pl.col("method_b"))
        .group_by("life_id", "method_b", method_a="method")
        .agg(WEIGHT.first(), difference=(pl.col("error") - pl.col("error_b")).mean())
        .group_by("method_a", "method_b")
        .agg(units=pl.len(), count=effective, mean_difference=weighted_mean(difference), spread=variance.sqrt())
        .filter(pl.col("units") > 1)
        .sort("method_a", "method_b")
    )
    count, mean, spread = (pairs[name].cast(pl.Float64).to_numpy() for name in ("count", "mean_difference", "spread"))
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
