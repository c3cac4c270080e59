"""The bodies of the ensemble's Python models."""

import numpy as np
import polars as pl
from duckdb import DuckDBPyRelation

from fleetlife.bridge.methods import fit_by_fold, forecast_by_fold, limits_of
from fleetlife.bridge.outcomes import outcomes_of, thinned
from fleetlife.methods import ensemble
from fleetlife.methods.contract import Forecast, Model
from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.distribution import LEVELS
from fleetlife.numerics.lists import as_lists, padded, quantile_matrix
from fleetlife.numerics.risk_pool import Outcomes

EFFECTS = ("health_effect", "limit_effect", "hazard_share")
# The forecasts with the nearest risk are rare, and are the ones that people act on. So many escape the thinning.
MOST_ALARMS = 1500


def settle(fold_lives: DuckDBPyRelation, opinions: DuckDBPyRelation) -> pl.DataFrame:
    """What became of the held-out cutoffs by each horizon."""
    periodic = opinions.filter("purpose = 'held_out' and is_periodic")
    soon = f"coalesce(hazard_quantiles, markov_quantiles, fallback)[{np.searchsorted(LEVELS, 0.1) + 1}] as soon"
    columns = f"cutoff_id, life_id, scaled_age, time_left, is_failed, weight, {soon}"
    cases = thinned(periodic.select(columns).pl().sort("cutoff_id"), pl.col("soon").rank("ordinal") <= MOST_ALARMS)
    outcomes = outcomes_of(cases, fold_lives)
    horizons = np.broadcast_to(outcomes.horizons, outcomes.fails.shape)
    return cases.select("cutoff_id").with_columns(
        horizons=as_lists(horizons), fails=as_lists(outcomes.fails.astype(float)), weights=as_lists(outcomes.weight)
    )


def fit(
    options: DuckDBPyRelation,
    signals: DuckDBPyRelation,
    tracks: DuckDBPyRelation,
    settled: DuckDBPyRelation,
    opinions: DuckDBPyRelation,
) -> pl.DataFrame:
    """Each fold's pool, learned from the forecasts held out in the other folds. Fold 0 learns from them all."""
    cases, outcomes = _held_out(settled, opinions)
    quantiles = {name: opinion.quantiles for name, opinion in _opinions(cases, _methods(options)).items()}
    # The trend follows the very signal that defines failure.
    favoured = ["trend"] if limits_of(signals) else []

    def fit_fold(learned: pl.DataFrame) -> Model:
        rows = (cases["fold"] != learned["fold"].item()).to_numpy()
        others = {name: matrix[rows] for name, matrix in quantiles.items()}
        return ensemble.fit(others, outcomes[rows], learned["failed"].item(), favoured, learned["completed"].item())

    counted = "fold, count_if(is_failed)::int as failed, count_if(is_whole and not is_failed)::int as completed"
    return fit_by_fold(tracks.filter("is_learning").aggregate(counted).pl(), fit_fold)


def forecast(
    options: DuckDBPyRelation, signals: DuckDBPyRelation, models: DuckDBPyRelation, opinions: DuckDBPyRelation
) -> pl.DataFrame:
    """The ensemble of the run's methods, and how far each kind moved it. Age alone stands in where none serves."""
    methods, follows_limits = _methods(options), bool(limits_of(signals))

    def forecast_fold(model: Model, rows: pl.DataFrame) -> Forecast:
        each, by_age = _opinions(rows, methods), quantile_matrix(rows["fallback"])
        result = ensemble.forecast(model, each)
        # Only a unit in service has drivers.
        effects = _effects(each, result.details, by_age, follows_limits) if "fleet" in rows["purpose"] else {}
        return Forecast(np.where(np.isnan(result.quantiles), by_age, result.quantiles), result.status, effects)

    return forecast_by_fold(models.pl(), opinions, forecast_fold, dict.fromkeys(EFFECTS, pl.Float64))


def judge(settled: DuckDBPyRelation, opinions: DuckDBPyRelation, forecasts: DuckDBPyRelation) -> pl.DataFrame:
    """One row: the held-out ensemble's skill over age alone."""
    both = opinions.select("cutoff_id, life_id, fallback").join(forecasts, "cutoff_id")
    cases, outcomes = _held_out(settled, both)
    judged = ensemble.skill(quantile_matrix(cases["quantiles"]), quantile_matrix(cases["fallback"]), outcomes)
    return pl.DataFrame([judged], schema={"skill": pl.Float64, "beats_age_alone": pl.Boolean}, orient="row")


def _effects(
    opinions: dict[str, Forecast], shares: dict[str, Floats], by_age: Floats, follows_limits: bool
) -> dict[str, Floats]:
    effects = dict(zip(EFFECTS, np.zeros((len(EFFECTS), len(by_age))), strict=True))
    for name, opinion in opinions.items():
        if name == "hazard":
            effects["hazard_share"] = shares[name]
        elif name != "survival" and shares[name].any():
            kind = "limit_effect" if name == "trend" and follows_limits else "health_effect"
            effects[kind] += shares[name] * ensemble.departure(opinion.quantiles, by_age)
    return effects


def _held_out(settled: DuckDBPyRelation, opinions: DuckDBPyRelation) -> tuple[pl.DataFrame, Outcomes]:
    cases = opinions.join(settled, "cutoff_id").pl().sort("cutoff_id")
    horizons, fails, weights = (padded(cases[name]) for name in ("horizons", "fails", "weights"))
    return cases, Outcomes(horizons.max(axis=0, initial=0), cases["life_id"].to_numpy(), fails > 0, weights)


def _methods(options: DuckDBPyRelation) -> list[str]:
    return options.pl()["methods"].item().to_list()


def _opinions(rows: pl.DataFrame, methods: list[str]) -> dict[str, Forecast]:
    return {
        name: Forecast(quantile_matrix(rows[f"{name}_quantiles"]), rows[f"{name}_status"].to_numpy())
        for name in methods
    }
