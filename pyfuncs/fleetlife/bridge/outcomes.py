"""Says what became of held-out forecasts, for the pools that learn from them."""

import numpy as np
import polars as pl
from duckdb import DuckDBPyRelation

from fleetlife.evaluation.censoring import Watch
from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.risk_pool import Outcomes
from fleetlife.numerics.sampling import weighted_quantiles

# The shares of the held-out forecasts' failures that have come by each horizon.
HORIZON_SHARES: Floats = np.array([0.02, 0.06, 0.12, 0.2, 0.3, 0.45, 0.6, 0.75, 0.9])
# Of forecasts of failed lives, and of censored ones. Neighbouring forecasts of a life say nearly the same.
MOST_CASES = 3000


def thinned(cases: pl.DataFrame, *strata: pl.Expr) -> pl.DataFrame:
    """Every so many of the cases of each outcome and stratum, with their `weight` raised to match."""
    stride = 1 + (pl.len().over("is_failed", *strata) - 1) // MOST_CASES
    kept = pl.int_range(pl.len()).over("is_failed", *strata) % stride == 0
    return cases.with_columns(pl.col("weight") * stride).filter(kept)


def outcomes_of(cases: pl.DataFrame, fold_lives: DuckDBPyRelation) -> Outcomes:
    """`cases` has life_id, scaled_age, time_left, is_failed and weight."""
    failed = cases.filter("is_failed")
    if failed.is_empty():
        return Outcomes(np.ones(1), cases["life_id"].to_numpy(), *np.zeros((2, len(cases), 1), dtype=bool))
    times = weighted_quantiles(failed["time_left"].to_numpy(), failed["weight"].to_numpy(), HORIZON_SHARES)
    # Just past each time, since a forecast may put a step at it.
    horizons = np.unique(times.round(7)) + 2e-7
    columns = "life_id, outcome, scaled_entry_age as entry_age, scaled_end_age as end_age, start_time, end_time"
    lives = fold_lives.filter("fold = 0").select(columns).order("life_id").pl()
    watch = Watch(lives.with_columns(sample_weight=1.0))
    moments = cases.select("life_id", "time_left", age="scaled_age", sample_weight="weight").with_row_index("case")
    moments = moments.join(lives, on="life_id")
    fails, weight = np.zeros((len(cases), len(horizons)), dtype=bool), np.zeros((len(cases), len(horizons)))
    for column, horizon in enumerate(horizons):
        judged = watch.outcomes(moments, horizon)
        fails[judged["case"], column], weight[judged["case"], column] = judged["fails"], judged["weight"]
    return Outcomes(horizons, cases["life_id"].to_numpy(), fails, weight)
