"""Fits a method in each fold and forecasts with it: the body of every method's two Python models."""

import json
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np
import polars as pl
from duckdb import DuckDBPyRelation

from fleetlife.bridge.batches import map_batches
from fleetlife.bridge.workers import on_workers
from fleetlife.methods.contract import PATH_POINTS, CannotServeError, Forecast, Limit, Lives, Model, Paths, Units
from fleetlife.numerics.lists import QUANTILES, as_lists, padded

MODELS = {"fold": pl.Int32, "status": pl.String, "model": pl.String}
FORECASTS: dict[Any, Any] = {"cutoff_id": pl.Int32, "status": pl.String, "quantiles": QUANTILES}


def name_of(method: ModuleType) -> str:
    return method.__name__.rpartition(".")[2]


def is_used(method: ModuleType, options: DuckDBPyRelation) -> bool:
    """Whether this run needs the method. Survival always stands by for the units that no other can serve."""
    return name_of(method) in [*options.pl()["methods"].item(), "survival"]


def fit_by_fold(rows: pl.DataFrame, fit: Callable[[pl.DataFrame], Model], *, is_costly: bool = False) -> pl.DataFrame:
    """A row for each fold: its model as JSON, or the status that says why there is none.

    A costly `fit` goes to other processes, and so must be fit to pickle.
    """
    fitted = (on_workers if is_costly else map)(partial(_fit_fold, fit), rows.partition_by("fold"))
    return pl.DataFrame(list(fitted), schema=MODELS, orient="row")


def _fit_fold(fit: Callable[[pl.DataFrame], Model], rows: pl.DataFrame) -> tuple[int, str, str | None]:
    try:
        return rows["fold"][0], "ok", json.dumps(fit(rows), allow_nan=False)
    except CannotServeError as refusal:
        return rows["fold"][0], str(refusal), None


def forecast_by_fold(
    models: pl.DataFrame,
    cutoffs: DuckDBPyRelation,
    forecast: Callable[[Model, pl.DataFrame], Forecast],
    details: dict[str, Any] | None = None,
    prepare: Callable[[Model], Model] = dict,
) -> pl.DataFrame:
    """A row for each cutoff, by the model of its fold. `details` names the further columns and their types."""
    loaded = {fold: prepare(json.loads(model)) if model else status for fold, status, model in models.iter_rows()}

    def work(key: tuple, rows: pl.DataFrame) -> pl.DataFrame:
        model = loaded.get(key[0], "not_fitted")
        result = Forecast.refused(len(rows), model) if isinstance(model, str) else forecast(model, rows)
        columns = {"status": result.status, "quantiles": result.quantiles} | {
            name: values for name, values in result.details.items() if name in (details or {})
        }
        return rows.select("cutoff_id", **{name: _column(values) for name, values in columns.items()})

    return map_batches(cutoffs, ["fold"], work, FORECASTS | (details or {}))


def fit_on_paths(
    method: ModuleType, options: DuckDBPyRelation, signals: DuckDBPyRelation, lives: DuckDBPyRelation
) -> pl.DataFrame:
    """Fit a method that follows `methods.contract` on `learning_lives`."""
    rows = lives.filter(str(is_used(method, options))).pl().sort("life_id")
    return fit_by_fold(rows, partial(_fit_paths, method.fit, limits_of(signals)), is_costly=True)


def _fit_paths(fit: Callable[[Lives], Model], limits: list[tuple[int, str, float, float]], rows: pl.DataFrame) -> Model:
    entry_age, end_age, failure_age = (rows[f"scaled_{name}_age"].to_numpy() for name in ("entry", "end", "failure"))
    life_id, failed, weight = (rows[name].to_numpy() for name in ("life_id", "is_failed", "sample_weight"))
    health, limited = _paths_in(rows, limits, None)
    return fit(Lives(life_id, entry_age, end_age, failed, failure_age, health, limited, weight))


def fit_on_lengths(method: ModuleType, lives: DuckDBPyRelation) -> pl.DataFrame:
    """Fit a method that reads no signal on `fold_lives`."""
    ages = "scaled_entry_age, scaled_end_age, scaled_last_good_age, scaled_found_age"
    rows = lives.select(f"fold, life_id, is_failed, {ages}").pl().sort("life_id")
    return fit_by_fold(rows, partial(_fit_lengths, method.fit), is_costly=True)


def _fit_lengths(fit: Callable[[Lives], Model], rows: pl.DataFrame) -> Model:
    life_id, failed, entry_age, end_age, *between = (column.to_numpy() for column in rows.drop("fold"))
    no_paths = Paths(*np.empty((2, len(rows), 0)))
    failure_age = np.where(failed, end_age, np.nan)
    return fit(Lives(life_id, entry_age, end_age, failed, failure_age, no_paths, between=np.column_stack(between)))


def forecast_on_paths(
    method: ModuleType,
    options: DuckDBPyRelation,
    signals: DuckDBPyRelation,
    models: DuckDBPyRelation,
    paths: DuckDBPyRelation,
    details: dict[str, Any] | None = None,
) -> pl.DataFrame:
    """Forecast rows of `cutoff_paths`. A method's `prepare`, if it has one, is called once for all the batches."""
    limits = limits_of(signals)

    def forecast(model: Model, rows: pl.DataFrame) -> Forecast:
        return method.forecast(model, Units(rows["scaled_age"].to_numpy(), *_paths_in(rows, limits, PATH_POINTS)))

    used = str(is_used(method, options))
    prepare = getattr(method, "prepare", dict)
    return forecast_by_fold(models.filter(used).pl(), paths.filter(used), forecast, details, prepare)


def _column(values: np.ndarray) -> pl.Series:
    if values.ndim == 2:
        return as_lists(values)
    return pl.Series(values.tolist(), dtype=pl.String) if values.dtype == object else pl.Series(values)


def limits_of(signals: DuckDBPyRelation) -> list[tuple[int, str, float, float]]:
    limited = signals.filter("coalesce(lower_limit, upper_limit) is not null").order("signal_id")
    return limited.select("signal_id, signal, coalesce(lower_limit, '-inf'), coalesce(upper_limit, 'inf')").fetchall()


def _paths_in(
    rows: pl.DataFrame, limits: list[tuple[int, str, float, float]], most_points: int | None
) -> tuple[Paths, tuple[Limit, ...]]:
    def paths(ages: str, values: str) -> Paths:
        age, value = padded(rows[ages]), padded(rows[values])
        age[np.isnan(value)] = np.nan
        key = np.fmax(age, -np.inf)
        mixed = np.flatnonzero((key[:, 1:] < key[:, :-1]).any(axis=1))
        order = mixed[:, None], np.argsort(key[mixed], axis=1)
        age[mixed], value[mixed] = age[order], value[order]
        return Paths(*(matrix[:, -(most_points or age.shape[1]) :] for matrix in (age, value)))

    return paths("ages", "healths"), tuple(
        Limit(name, lower, upper, paths(f"limit_ages_{signal_id}", f"limit_readings_{signal_id}"))
        for signal_id, name, lower, upper in limits
    )
