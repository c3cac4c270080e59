"""The bodies of the Python models that share a unit's risk among the modes of failure."""

import json

import numpy as np
import polars as pl
from duckdb import DuckDBPyRelation

from fleetlife.bridge.batches import map_batches
from fleetlife.bridge.hazard import landmarks_of
from fleetlife.bridge.methods import MODELS, fit_by_fold
from fleetlife.methods import modes
from fleetlife.methods.contract import Model
from fleetlife.numerics.lists import quantile_matrix

SHARES = {"unit_id": pl.String, "failure_mode": pl.String} | dict.fromkeys(
    ("horizon", "share", "eventual_share"), pl.Float64
)


def fit(
    signals: DuckDBPyRelation, spans: DuckDBPyRelation, tracks: DuckDBPyRelation, landmarks: DuckDBPyRelation
) -> pl.DataFrame:
    """A life without landmarks, as where `hazard` is not among the methods, still shows the age that it failed at."""
    failed = tracks.filter("fold = 0 and is_learning and failure_mode is not null")
    lives = failed.select("fold, life_id, failure_mode, scaled_end_age").pl()
    if lives["failure_mode"].n_unique() < 2:
        return pl.DataFrame(schema=MODELS)
    rows = lives.join(landmarks.filter("cutoff_id is null and is_failed").pl(), on="life_id", how="left")
    rows = rows.with_columns(pl.coalesce("scaled_age", "scaled_end_age"), pl.col("time_left").fill_null(0))
    shape = len(spans), len(signals)

    def learn(rows: pl.DataFrame) -> Model:
        outcomes = (rows[name].to_numpy() for name in ("life_id", "time_left", "failure_mode"))
        return modes.fit(modes.Failures(landmarks_of(rows, *shape), *outcomes))

    return fit_by_fold(rows.sort("life_id", "scaled_age"), learn)


def forecast(
    signals: DuckDBPyRelation,
    spans: DuckDBPyRelation,
    models: DuckDBPyRelation,
    scale: DuckDBPyRelation,
    risks: DuckDBPyRelation,
    lives: DuckDBPyRelation,
    landmarks: DuckDBPyRelation,
    forecasts: DuckDBPyRelation,
) -> pl.DataFrame:
    """A row for each unit, mode and horizon of `risks`."""
    if (fitted := models.pl()).is_empty():
        return pl.DataFrame(schema=SHARES)
    model, shape = json.loads(fitted["model"].item()), (len(spans), len(signals))
    horizons = risks.select("horizon").distinct().pl()
    scaled = np.append(horizons["horizon"].to_numpy() / scale.pl()["typical_life"].item(), np.inf)
    cells = horizons.join(pl.DataFrame({"failure_mode": model["modes"]}), how="cross", maintain_order="left_right")

    def share(_: tuple, rows: pl.DataFrame) -> pl.DataFrame:
        shares = modes.shares_by(model, landmarks_of(rows, *shape), quantile_matrix(rows["quantiles"]), scaled)
        by_horizon, eventual = np.broadcast_arrays(shares[:, :-1], shares[:, -1:])
        keys = rows.select("unit_id").join(cells, how="cross", maintain_order="left_right")
        return keys.with_columns(share=by_horizon.ravel(), eventual_share=eventual.ravel())

    moments = (
        lives.select("cutoff_id, unit_id, part, scaled_age")
        .join(forecasts.select("cutoff_id, quantiles"), "cutoff_id")
        .join(landmarks.select("* exclude (scaled_age)"), "cutoff_id", how="left")
    )
    return map_batches(moments, ["part"], share, SHARES)
