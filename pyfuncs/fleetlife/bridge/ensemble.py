"""The bodies of the ensemble's Python models."""

import numpy as np
import polars as pl
from duckdb import DuckDBPyRelation

from fleetlife.bridge.columns import quantile_matrix
from fleetlife.bridge.methods import fit_by_fold, forecast_by_fold, limits_of
from fleetlife.methods import ensemble
from fleetlife.methods.contract import Forecast, Model
from fleetlife.numerics.arrays import Floats


def fit(
    options: DuckDBPyRelation,
    signals: DuckDBPyRelation,
    scale: DuckDBPyRelation,
    tracks: DuckDBPyRelation,
    opinions: DuckDBPyRelation,
) -> pl.DataFrame:
    """Each fold's weights, learned from the forecasts held out in the other folds. Fold 0 learns from them all."""
    methods = options.pl()["methods"].item().to_list()
    # The trend follows the very signal that defines failure. Short records leave most of a forecast to age alone.
    kinds = {"trend": limits_of(signals), "survival": scale.pl()["has_short_records"].item()}
    favoured = [method for method, holds in kinds.items() if holds]
    held_out = opinions.filter("purpose = 'held_out' and is_periodic").pl().sort("snapshot_id")

    def fit_fold(training: pl.DataFrame) -> Model:
        rows = held_out.filter(pl.col("fold") != training["fold"].item())
        columns = (rows[name].to_numpy() for name in ("life_id", "time_left", "record_length", "is_failed"))
        return ensemble.fit(
            _opinions(rows, methods),
            ensemble.Outcomes(*columns),
            training["failure_count"].item(),
            favoured,
        )

    return fit_by_fold(
        tracks.filter("is_training").aggregate("fold, count_if(is_failed)::int as failure_count").pl(), fit_fold
    )


def forecast(options: DuckDBPyRelation, models: DuckDBPyRelation, opinions: DuckDBPyRelation) -> pl.DataFrame:
    """The ensemble of the run's methods. Age alone stands in where none of them serves."""
    methods = options.pl()["methods"].item().to_list()

    def forecast_fold(model: Model, rows: pl.DataFrame) -> Forecast:
        quantiles = ensemble.forecast(model, _opinions(rows, methods))
        unserved = np.isnan(quantiles[:, 0])
        quantiles[unserved] = quantile_matrix(rows["fallback"])[unserved]
        return Forecast(quantiles, np.where(unserved, "age_only", "ok").astype(object))

    return forecast_by_fold(models.pl(), opinions, forecast_fold)


def _opinions(rows: pl.DataFrame, methods: list[str]) -> dict[str, Floats]:
    return {method: quantile_matrix(rows[f"{method}_quantiles"]) for method in methods}
