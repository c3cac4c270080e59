"""A case is one method's forecast of one life at one moment, with the truth."""

import numpy as np
import polars as pl

from fleetlife.numerics.distribution import crps, quantile_at, restricted_mean
from fleetlife.numerics.lists import quantile_matrix


def score_cases(cases: pl.DataFrame) -> pl.DataFrame:
    """Replace `quantiles` by what the metrics need of them, given `truth` and `horizon`. Null where unserved."""
    quantiles, truth = quantile_matrix(cases["quantiles"]), cases["truth"].to_numpy()
    columns = {
        "rul_mean": restricted_mean(quantiles, np.full(len(cases), np.inf)),
        "rul_restricted_mean": restricted_mean(quantiles, cases["horizon"].to_numpy()),
        "rul_p05": quantile_at(quantiles, np.full(len(cases), 0.05)),
        "rul_p50": quantile_at(quantiles, np.full(len(cases), 0.5)),
        "rul_p95": quantile_at(quantiles, np.full(len(cases), 0.95)),
        "crps": crps(quantiles, truth),
    }
    return cases.drop("quantiles").with_columns(
        pl.Series(name, values, nan_to_null=True) for name, values in columns.items()
    )
