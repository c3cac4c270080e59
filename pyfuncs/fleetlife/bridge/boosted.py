"""The bodies of the boosted method's Python models."""

from dataclasses import replace

import numpy as np
import polars as pl
from duckdb import DuckDBPyRelation

from fleetlife import sizes
from fleetlife.bridge.methods import fit_by_fold, forecast_by_fold, is_used
from fleetlife.methods import boosted
from fleetlife.methods.contract import Forecast, Model
from fleetlife.numerics.silence import after_silence

COMPONENTS = [f"component_{number + 1}" for number in range(sizes.COMPONENTS)]
SYNTHETIC = {
    "fold": pl.Int32,
    "track_id": pl.Int32,
    "life_id": pl.Int32,
    "scaled_failure_age": pl.Float64,
    "scaled_age": pl.Float64,
    "is_cutoff": pl.Boolean,
} | dict.fromkeys(COMPONENTS, pl.Float32)


def synthesise(options: DuckDBPyRelation, lives: DuckDBPyRelation, readings: DuckDBPyRelation) -> pl.DataFrame:
    """The readings of each fold's synthetic lives. `life_id` is the real life that each imitates."""
    sample = lives.filter(str(is_used(boosted, options)))
    sample = sample.select("fold, track_id, life_id, is_failed, scaled_failure_age")
    real = readings.select("track_id", "scaled_age", *COMPONENTS).join(sample.select("track_id"), "track_id").pl()
    parts, track_count = [pl.DataFrame(schema=SYNTHETIC)], 0
    for (fold,), fold_lives in sample.pl().sort("track_id").group_by("fold", maintain_order=True):
        rows = real.join(fold_lives.with_row_index("life"), on="track_id")
        made = boosted.synthesise(
            boosted.Readings(
                rows["life"].cast(pl.Int64).to_numpy(),
                rows["scaled_age"].to_numpy(),
                rows.select(COMPONENTS).cast(pl.Float64).to_numpy(),
            ),
            fold_lives["scaled_failure_age"].to_numpy(),
            fold_lives["is_failed"].to_numpy(),
        )
        life, age = made.readings.life, made.readings.age
        columns = {
            "fold": np.full(len(life), fold),
            "track_id": track_count + life,
            "life_id": fold_lives["life_id"].to_numpy()[made.source_life[life]],
            "scaled_failure_age": made.failure_age[life],
            "scaled_age": age,
            "is_cutoff": made.is_cutoff,
        } | dict(zip(COMPONENTS, made.readings.components.T, strict=True))
        parts.append(pl.DataFrame(columns, schema=SYNTHETIC))
        track_count += len(made.failure_age)
    return pl.concat(parts)


def fit(examples: DuckDBPyRelation) -> pl.DataFrame:
    return fit_by_fold(examples.pl().sort("is_synthetic", "track_id", "scaled_age"), _fit_fold, is_costly=True)


def _fit_fold(rows: pl.DataFrame) -> Model:
    labels = rows.select("remaining_life", "life_id", "is_synthetic", "is_failed", "sample_weight")
    return boosted.fit(_cutoffs(rows), *(column.to_numpy() for column in labels))


def forecast(models: DuckDBPyRelation, features: DuckDBPyRelation) -> pl.DataFrame:
    def forecast_fold(model: Model, rows: pl.DataFrame) -> Forecast:
        result = boosted.forecast(model, _cutoffs(rows))
        unread = np.where(np.isnan(result.quantiles[:, 0]), 0, rows["time_unread"].fill_null(0))
        return replace(result, quantiles=after_silence(result.quantiles, unread))

    return forecast_by_fold(models.pl(), features.filter("purpose != 'training'"), forecast_fold)


def _cutoffs(rows: pl.DataFrame) -> boosted.Cutoffs:
    numbers = range(1, len(COMPONENTS) + 1)
    spans = range(1, len(boosted.SMOOTHING_SPANS) + 1)
    means = rows.select(f"mean_{span}_{number}" for span in spans for number in numbers).to_numpy()
    return boosted.Cutoffs(
        age=rows["scaled_age"].to_numpy(),
        entry_age=rows["first_age"].to_numpy(),
        baseline=rows.select(f"baseline_{number}" for number in numbers).to_numpy(),
        means=means.reshape(len(rows), len(spans), len(numbers)),
    )
