"""The bodies of the Python models that allow for crews who replace worn units. Each part has crews of its own."""

import json
from collections.abc import Iterator
from contextlib import suppress

import polars as pl
from duckdb import DuckDBPyRelation

from fleetlife.bridge.methods import limits_of
from fleetlife.methods import crews
from fleetlife.methods.contract import CannotServeError, Model

EVIDENCE = {
    "part": pl.String,
    "ending": pl.String,
    "life_count": pl.Int64,
    "verdict": pl.String,
    "signal_id": pl.Int32,
    "concordance": pl.Float64,
    "p_value": pl.Float64,
}
MODELS = {"fold": pl.Int32, "part": pl.String, "is_bound": pl.Boolean, "model": pl.String}
ENDS = {"fold": pl.Int32, "life_id": pl.Int32, "scaled_full_age": pl.Float64, "is_bound": pl.Boolean}
WEIGHTS = {"life_id": pl.Int32, "scaled_age": pl.Float64, "weight": pl.Float64}
LEVELS = pl.selectors.starts_with("level_")
# In typical lives. A record's baseline is its smoothed level this long after it began.
OPENING = 0.04
# So many lives are smoothed and completed at a time.
BATCH_LIVES = 2000


def weigh(lives: DuckDBPyRelation, paths: DuckDBPyRelation) -> pl.DataFrame:
    """A row for each part and each way in which its lives left the record before they failed."""
    sample, rows = lives.filter("is_sampled").pl(), []
    if not sample["ending"].is_in(["failed", "current"]).all():
        points = _smoothed(paths.filter("is_sampled").pl())
        for (part,), own in sample.group_by("part"):
            for found in crews.weigh(_records(own, points)):
                signal_id = None if found.signal is None else found.signal + 1
                rows.append(vars(found) | {"part": part, "signal_id": signal_id})
    return pl.DataFrame(rows, EVIDENCE)


def fit(
    signals: DuckDBPyRelation, evidence: DuckDBPyRelation, lives: DuckDBPyRelation, paths: DuckDBPyRelation
) -> pl.DataFrame:
    """A row for each fold and each part whose replacements are due to wear."""
    acted_on = evidence.pl().filter(pl.col("verdict").is_in([crews.FOLLOWS_WEAR, crews.UNSEEN_WEAR]))
    if acted_on.is_empty():
        return pl.DataFrame(schema=MODELS)
    sample, points, rows = lives.filter("is_sampled").pl(), _smoothed(paths.filter("is_sampled").pl()), []
    folds = sample["own_fold"].drop_nulls().unique().sort()
    for (part,), found in acted_on.group_by("part"):
        models = dict(_fit_folds(found, sample.filter(part=part), points, folds))
        is_bound = models[0]["bound"] is not None
        # A limit says what failure is, and the trend forecasts it better than a bound would.
        if not (is_bound and limits_of(signals)):
            rows += [(fold, part, is_bound, json.dumps(model)) for fold, model in models.items()]
    return pl.DataFrame(rows, MODELS, orient="row")


def complete(models: DuckDBPyRelation, lives: DuckDBPyRelation, paths: DuckDBPyRelation) -> pl.DataFrame:
    """A row for each fold and each life that its model completes."""
    fitted, ends = models.pl(), [pl.DataFrame(schema=ENDS)]
    unfinished = lives.filter("ending != 'failed'").pl().sort("life_id")
    if fitted.is_empty() or unfinished.is_empty():
        return ends[0]
    every_point = paths.pl()
    for batch in unfinished.iter_slices(BATCH_LIVES):
        points = _smoothed(every_point.join(batch, on="life_id", how="semi"))
        for (part,), own in batch.group_by("part"):
            records = _records(own, points)
            for fold, model in fitted.filter(part=part).select("fold", "model").rows():
                found = crews.complete(json.loads(model), records, own["own_level"].to_numpy())
                columns = {"scaled_full_age": found.full_age.round(9), "is_bound": found.is_bound}
                ends.append(own.select(pl.lit(fold).alias("fold"), "life_id", **columns).cast(pl.Schema(ENDS)))
    return pl.concat(ends).drop_nans("scaled_full_age")


def weigh_survivors(models: DuckDBPyRelation, lives: DuckDBPyRelation, paths: DuckDBPyRelation) -> pl.DataFrame:
    """A row for each point of the sample's paths, with the weight that holds from its age on."""
    weights = [pl.DataFrame(schema=WEIGHTS)]
    sample = lives.filter("is_sampled").pl().join(models.filter("fold = 0").pl(), on="part").sort("life_id")
    if len(sample):
        points = _smoothed(paths.filter("is_sampled").pl())
        for (model,), own in sample.group_by("model"):
            records = _records(own, points)
            columns = {"scaled_age": records.age, "weight": crews.survivor_weights(json.loads(str(model)), records)}
            weights.append(own["life_id"][records.life].to_frame().with_columns(**columns))
    return pl.concat(weights)


def _fit_folds(
    found: pl.DataFrame, lives: pl.DataFrame, points: pl.DataFrame, folds: pl.Series
) -> Iterator[tuple[int, Model]]:
    """A fold that holds out every failure which the crews overlooked has to borrow the model of all the lives."""
    endings, is_seen = found["ending"].to_list(), crews.FOLLOWS_WEAR in found["verdict"]
    whole = crews.fit(_records(lives, points), endings, is_seen=is_seen)
    yield 0, whole
    for fold in folds:
        model, others = whole, lives.remove(own_fold=fold)
        with suppress(CannotServeError):
            model = crews.fit(_records(others, points), endings, is_seen=is_seen, is_bound=whole["bound"] is not None)
        yield fold, model


def _smoothed(points: pl.DataFrame) -> pl.DataFrame:
    """The levels smoothed over about three points, and beside them their changes since the record began."""
    smooth = LEVELS.cast(pl.Float64).ewm_mean(half_life=1).forward_fill().backward_fill().over("life_id").fill_null(0)
    is_opening = pl.col("scaled_age") <= pl.col("scaled_age").min() + OPENING
    changes = (LEVELS - LEVELS.filter(is_opening).last()).over("life_id").name.prefix("change_")
    return points.sort("life_id", "scaled_age").with_columns(smooth.round(6)).with_columns(changes)


def _records(lives: pl.DataFrame, points: pl.DataFrame) -> crews.Records:
    lives, own = lives.sort("life_id"), points.join(lives, on="life_id", how="semi", maintain_order="left")
    columns = own.select(LEVELS, pl.selectors.starts_with("change_"))
    return crews.Records(
        own["life_id"].rle_id().cast(pl.Int64).to_numpy(),
        own["scaled_age"].to_numpy(),
        columns.to_numpy().reshape(len(own), columns.width),
        *(lives[name].to_numpy() for name in ("scaled_end_age", "ending", "sample_weight")),
    )
