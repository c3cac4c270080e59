"""The bodies of the ensemble's Python models."""

import numpy as np
import polars as pl
from duckdb import DuckDBPyRelation

from fleetlife.bridge.columns import quantile_matrix
from fleetlife.bridge.methods import fit_by_fold, forecast_by_fold, limits_of
from fleetlife.bridge.verdicts import thinned, verdicts_of
from fleetlife.methods import ensemble
from fleetlife.methods.contract import Forecast, Model

EFFECTS = dict.fromkeys(["health_effect", "limit_effect", "hazard_share"], pl.Float64)


def fit(
    options: DuckDBPyRelation,
    signals: DuckDBPyRelation,
    tracks: DuckDBPyRelation,
    fold_lives: DuckDBPyRelation,
    opinions: DuckDBPyRelation,
) -> pl.DataFrame:
    """Each fold's pool, learned from the forecasts held out in the other folds. Fold 0 learns from them all."""
    cases = _held_out(opinions)
    verdicts = verdicts_of(cases, fold_lives)
    quantiles = {name: opinion.quantiles for name, opinion in _opinions(cases, _methods(options)).items()}
    # The trend follows the very signal that defines failure.
    favoured = ["trend"] if limits_of(signals) else []

    def fit_fold(learned: pl.DataFrame) -> Model:
        rows = (cases["fold"] != learned["fold"].item()).to_numpy()
        others = {name: matrix[rows] for name, matrix in quantiles.items()}
        return ensemble.fit(others, verdicts[rows], learned["failure_count"].item(), favoured)

    failures = tracks.filter("is_learning").aggregate("fold, count_if(is_failed)::int as failure_count")
    return fit_by_fold(failures.pl(), fit_fold)


def forecast(
    options: DuckDBPyRelation, signals: DuckDBPyRelation, models: DuckDBPyRelation, opinions: DuckDBPyRelation
) -> pl.DataFrame:
    """The ensemble of the run's methods, and how far each kind moved it. Age alone stands in where none serves."""
    methods, follows_limits = _methods(options), {"trend"} if limits_of(signals) else set()

    def forecast_fold(model: Model, rows: pl.DataFrame) -> Forecast:
        each, by_age = _opinions(rows, methods), quantile_matrix(rows["fallback"])
        result = ensemble.forecast(model, each)
        shares, nothing = result.details, np.zeros(len(rows))
        effects = {
            name: shares[name] * ensemble.departure(each[name].quantiles, by_age)
            for name in methods
            if name not in ("survival", "hazard")
        }
        details = {
            "health_effect": sum((effect for name, effect in effects.items() if name not in follows_limits), nothing),
            "limit_effect": sum((effect for name, effect in effects.items() if name in follows_limits), nothing),
            "hazard_share": shares.get("hazard", nothing),
        }
        return Forecast(np.where(np.isnan(result.quantiles), by_age, result.quantiles), result.status, details)

    return forecast_by_fold(models.pl(), opinions, forecast_fold, EFFECTS)


def judge(fold_lives: DuckDBPyRelation, opinions: DuckDBPyRelation, forecasts: DuckDBPyRelation) -> pl.DataFrame:
    """One row: the held-out ensemble's skill over age alone."""
    cases = _held_out(opinions.join(forecasts.select("snapshot_id, quantiles"), "snapshot_id"))
    matrices = quantile_matrix(cases["quantiles"]), quantile_matrix(cases["fallback"])
    judged = ensemble.skill(*matrices, verdicts_of(cases, fold_lives))
    return pl.DataFrame([judged], schema={"skill": pl.Float64, "beats_age_alone": pl.Boolean}, orient="row")


def _held_out(opinions: DuckDBPyRelation) -> pl.DataFrame:
    return thinned(opinions.filter("purpose = 'held_out' and is_periodic").pl().sort("snapshot_id"))


def _methods(options: DuckDBPyRelation) -> list[str]:
    return options.pl()["methods"].item().to_list()


def _opinions(rows: pl.DataFrame, methods: list[str]) -> dict[str, Forecast]:
    return {
        name: Forecast(quantile_matrix(rows[f"{name}_quantiles"]), rows[f"{name}_status"].to_numpy())
        for name in methods
    }
