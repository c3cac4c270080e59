"""The bodies of the hazard method's Python models."""

from functools import partial

import numpy as np
import polars as pl
from duckdb import DuckDBPyRelation

from fleetlife.bridge.methods import MODELS, fit_by_fold, forecast_by_fold
from fleetlife.bridge.outcomes import outcomes_of, thinned
from fleetlife.bridge.workers import on_workers
from fleetlife.methods import hazard
from fleetlife.methods.contract import CannotServeError, Forecast, Model
from fleetlife.numerics.arrays import Floats

ATTRIBUTES = pl.selectors.starts_with("attribute_")


def fit(
    signals: DuckDBPyRelation, spans: DuckDBPyRelation, fold_lives: DuckDBPyRelation, landmarks: DuckDBPyRelation
) -> pl.DataFrame:
    """Each fold's learners, pooled as the landmarks held out in the other folds advise. Fold 0 heeds them all."""
    shape = len(spans), len(signals)
    picks = landmarks.filter("cutoff_id is null").pl().sort("life_id", "scaled_age", "weight")
    if picks.is_empty():
        return pl.DataFrame(schema=MODELS)
    # A moment at which no sensor was read is no landmark, unless none ever is.
    is_read = pl.col("span_ids").list.contains(1).fill_null(False)
    picks = picks.filter(is_read | ~is_read.any()).with_columns(pl.col("own_fold").fill_null(-1))
    cases = thinned(picks)
    outcomes, held_out_in = outcomes_of(cases, fold_lives), cases["own_fold"].to_numpy()
    folds = {lives["fold"][0]: lives for lives in fold_lives.pl().sort("fold", "life_id").partition_by("fold")}

    def cross_fit(splits: list[tuple[pl.Expr, pl.DataFrame]]) -> tuple[list[Model | CannotServeError], Floats]:
        """For each split into the landmarks held out and the lives left, the learners. And the held-out risks."""
        tasks = (
            (_examples(picks.remove(held), lives, *shape), _lifetimes(lives), landmarks_of(cases.filter(held), *shape))
            for held, lives in splits
        )
        found = list(on_workers(partial(_learn, outcomes.horizons), tasks))
        risks = np.full((len(cases), len(hazard.LEARNERS), len(outcomes.horizons)), np.nan)
        for (held, _), (_, held_risks) in zip(splits, found, strict=True):
            risks[cases.select(held).to_series().to_numpy()] = held_risks
        return [model for model, _ in found], risks

    models, risks = cross_fit([(pl.col("own_fold") == fold, lives) for fold, lives in folds.items()])
    _, new_kind_risks = cross_fit([(half, folds[0].remove(half)) for half in _halves(folds[0])])
    learned = dict(zip(folds, models, strict=True))

    def pool(row: pl.DataFrame) -> Model:
        model, others = learned[row.item()], held_out_in != row.item()
        if isinstance(model, CannotServeError):
            raise model
        pooled = hazard.with_pool(model, risks[others], outcomes[others])
        return pooled if row.item() else hazard.with_unseen_share(pooled, new_kind_risks, outcomes)

    return fit_by_fold(pl.DataFrame({"fold": list(learned)}), pool)


def forecast(
    signals: DuckDBPyRelation, spans: DuckDBPyRelation, models: DuckDBPyRelation, landmarks: DuckDBPyRelation
) -> pl.DataFrame:
    shape = len(spans), len(signals)

    def forecast_fold(model: Model, rows: pl.DataFrame) -> Forecast:
        return hazard.forecast(model, landmarks_of(rows, *shape))

    cutoffs = landmarks.filter("cutoff_id is not null")
    return forecast_by_fold(models.pl(), cutoffs, forecast_fold, {"pulls": pl.List(pl.Float64)}, hazard.prepare)


def _halves(lives: pl.DataFrame) -> list[pl.Expr]:
    """Two sets of units that have no kind in common, or none if the lives are of one kind."""
    found = hazard.halves(_lifetimes(lives))
    if not found:
        return []
    place, values = found
    is_in = pl.col(lives.select(ATTRIBUTES).columns[place]).is_in(values).fill_null(False)
    return [is_in, ~is_in]


def _learn(
    horizons: Floats, data: tuple[hazard.Examples, hazard.Lifetimes, hazard.Landmarks]
) -> tuple[Model | CannotServeError, Floats | float]:
    """A fold's learners, and the risks that they give the landmarks which it holds out."""
    examples, lives, held_out = data
    try:
        model = hazard.fit(examples, lives, is_published=not len(held_out.age))
    except CannotServeError as refusal:
        return refusal, np.nan
    return model, hazard.risks_by(hazard.prepare(model), held_out, horizons)


def _examples(rows: pl.DataFrame, lives: pl.DataFrame, spans: int, signals: int) -> hazard.Examples:
    """A completed life ends where the fold's own `lives` have it."""
    ends = lives.select("life_id", "is_completed", "scaled_end_age")
    rows = rows.join(ends, on="life_id", maintain_order="left")
    rows = rows.with_columns(time_left=pl.col("scaled_end_age") - pl.col("scaled_age")).filter(pl.col("time_left") > 0)
    labels = (rows[name].to_numpy() for name in ("life_id", "time_left", "is_failed", "weight", "is_completed"))
    return hazard.Examples(landmarks_of(rows, spans, signals), *labels)


def _lifetimes(lives: pl.DataFrame) -> hazard.Lifetimes:
    entry_age, end_age, failed = (
        lives[name].to_numpy() for name in ("scaled_entry_age", "scaled_end_age", "is_failed")
    )
    return hazard.Lifetimes(entry_age, end_age, failed, _attributes(lives))


def landmarks_of(rows: pl.DataFrame, spans: int, signals: int) -> hazard.Landmarks:
    """A row lists only the spans in which it has a reading, in no order."""
    means, ages = np.full((len(rows), spans, signals), np.nan), np.full((len(rows), spans), np.nan)
    read = rows.with_row_index().drop_nulls("span_ids")
    if len(read):
        listed = read.select("index", "span_ids", "mean_ages").explode("span_ids", "mean_ages")
        places = listed["index"].to_numpy(), listed["span_ids"].to_numpy()
        means[places], ages[places] = (
            read["means"].explode().to_numpy().reshape(-1, signals),
            listed["mean_ages"].to_numpy(),
        )
    return hazard.Landmarks(rows["scaled_age"].to_numpy(), means[:, 0], means[:, 1:], ages[:, 1:], _attributes(rows))


def _attributes(rows: pl.DataFrame) -> hazard.Attributes:
    return tuple(column.to_numpy() for column in rows.select(ATTRIBUTES))
