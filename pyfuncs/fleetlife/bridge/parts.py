"""Gives a method a model of each part beside the one that all parts share, and joins a machine's parts again.

`fit` and `forecast` are the bodies of the method's own Python models. Without --by-part they are called as they are.
"""

from collections.abc import Callable

import numpy as np
import polars as pl
from duckdb import DuckDBPyConnection, DuckDBPyRelation

from fleetlife.bridge.batches import map_batches
from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.credibility import blend, credibility, unlikeness
from fleetlife.numerics.first_failure import first_failure
from fleetlife.numerics.lists import QUANTILES, as_lists, quantile_matrix

Body = Callable[..., pl.DataFrame]
FIRST_FAILURES = {
    "unit_id": pl.String,
    "method": pl.String,
    "status": pl.String,
    "quantiles": QUANTILES,
    "likeliest_part": pl.String,
    "parts": pl.List(pl.String),
    "chances": pl.List(pl.Float64),
}


def fit_by_part(
    session: DuckDBPyConnection, tracks: DuckDBPyRelation, fit: Body, *tables: DuckDBPyRelation, reads_attributes: bool
) -> pl.DataFrame:
    """The shared model of each fold, with a list of its `parts`: each one's own `model`, and its `credibility`.

    To a method that `reads_attributes`, the part is one more. Another knows nothing of parts, so a part's own model
    also earns belief by the failures that it would have had, were it like the rest.
    """
    if not _has_parts(tracks):
        return fit(*tables)
    frames = [_with_parts(table, tracks) for table in tables]
    shared = fit(*(_shared(session, frame, reads_attributes) for frame in frames))
    watched = "part, count_if(is_failed)::double as seen, sum(end_age - entry_age) as time"
    evidence = tracks.filter("fold = 0 and is_training").aggregate(watched).pl().sort("part")
    if not reads_attributes:
        expected = pl.col("seen").sum() * pl.col("time") / pl.col("time").sum()
        evidence = evidence.with_columns(seen=pl.max_horizontal("seen", expected))
    own = [
        fit(*(_own(session, frame, part) for frame in frames)).with_columns(
            part=pl.lit(part), credibility=credibility(failures)
        )
        for part, failures in evidence.filter(pl.col("seen") > 0).select("part", "seen").rows()
    ]
    if not own:
        return shared
    parts = pl.concat(own).drop_nulls("model").group_by("fold").agg(parts=pl.struct("part", "credibility", "model"))
    return shared.join(parts, on="fold", how="left")


def forecast_by_part(
    session: DuckDBPyConnection,
    tracks: DuckDBPyRelation,
    forecast: Body,
    models: DuckDBPyRelation,
    rows: DuckDBPyRelation,
    *,
    reads_attributes: bool,
) -> pl.DataFrame:
    """Each part's own forecasts, mixed with the shared model's as far as they fall short of full credibility."""
    shared_models = models.select("fold, status, model")
    if not _has_parts(tracks):
        return forecast(shared_models, rows)
    moments, forecasts = _with_parts(rows.filter("cutoff_id is not null"), tracks), []
    fitted = models.select("fold, 'ok' as status, unnest(parts, recursive := true)") if "parts" in models else None
    for (part,), own_models in fitted.pl().group_by("part") if fitted else ():
        served = moments.filter(pl.col("fold").is_in(own_models["fold"].implode()))
        own = forecast(
            session.from_arrow(own_models["fold", "status", "model"].to_arrow()), _own(session, served, part)
        )
        forecasts.append((own, own_models["credibility"][0]))
    for own, share in forecasts:
        moments = moments.join(own, on="cutoff_id", how="anti") if share == 1 else moments

    shared = forecast(shared_models, _shared(session, moments, reads_attributes))
    if "pulls" in shared.columns:
        # The last attribute is the part, which is no reason for its own forecast.
        shared = shared.with_columns(pl.col("pulls").list.head(pl.col("pulls").list.len() - 1))
    blended = [own if share == 1 else _blended(own, shared, share) for own, share in forecasts]
    return pl.concat([*blended, shared]).unique("cutoff_id", keep="first")


def tempered(
    forecasts: pl.DataFrame, by_age: DuckDBPyRelation, cutoffs: DuckDBPyRelation, known_parts: DuckDBPyRelation
) -> pl.DataFrame:
    """A part that seldom fails would borrow the others' wearing out, so its own life distribution is mixed in.

    `cutoffs` has the `part` of each.
    """
    failures = dict(known_parts.select("part, failure_count").fetchall())
    shares = {part: unlikeness(count, sum(failures.values()) / len(failures)) for part, count in failures.items()}
    if not any(shares.values()):
        return forecasts
    own = by_age.join(cutoffs, "cutoff_id").select("cutoff_id, part, quantiles as by_age").pl()
    pieces = [forecasts.clear()]
    for (part,), rows in forecasts.join(own, on="cutoff_id").group_by("part"):
        if share := shares.get(part):
            borrowed = quantile_matrix(rows["quantiles"])
            mixed = blend(quantile_matrix(rows["by_age"]), borrowed, share)
            rows = rows.with_columns(quantiles=as_lists(np.where(np.isnan(borrowed), np.nan, mixed)))
        pieces.append(rows.drop("part", "by_age"))
    return pl.concat(pieces)


def first_failures(distributions: DuckDBPyRelation) -> pl.DataFrame:
    """A row for each machine and method. A method that cannot serve one of the parts cannot serve the machine."""

    def join(key: tuple, rows: pl.DataFrame) -> pl.DataFrame:
        quantiles: Floats = quantile_matrix(rows["quantiles"].explode()).reshape(len(rows), key[0], -1)
        is_unserved = np.isnan(quantiles[:, :, 0])
        served = is_unserved.sum(axis=1) == 0
        first, chances = np.full(quantiles[:, 0].shape, np.nan), np.where(is_unserved, 1.0, 0.0)
        if served.any():
            first[served], chances[served] = first_failure(quantiles[served])
        place = pl.lit(pl.Series(chances.round(9).argmax(axis=1)))
        return rows.with_columns(
            quantiles=as_lists(first),
            chances=as_lists(chances),
            status=pl.col("status").list.get(place),
            likeliest_part=pl.col("parts").list.get(place),
        ).drop("part_count")

    lists = ", ".join(f"list({name} order by part) as {name}" for name in ("status", "quantiles"))
    machines = distributions.aggregate(
        f"unit_id, method, count(*) as part_count, list(part order by part) as parts, {lists}", "unit_id, method"
    )
    return map_batches(machines, ["part_count"], join, FIRST_FAILURES)


def _blended(own: pl.DataFrame, shared: pl.DataFrame, share: float) -> pl.DataFrame:
    """The status and the details are those of the model that has the greater share."""
    shared = own.select("cutoff_id").join(shared, on="cutoff_id", how="left", maintain_order="left")
    quantiles = blend(quantile_matrix(own["quantiles"]), quantile_matrix(shared["quantiles"]), share)
    return (own if share > 0.5 else shared).with_columns(quantiles=as_lists(quantiles))


def _has_parts(tracks: DuckDBPyRelation) -> bool:
    return bool(tracks.filter("part != ''").limit(1).fetchall())


def _with_parts(table: DuckDBPyRelation, tracks: DuckDBPyRelation) -> pl.DataFrame:
    key = "life_id" if "life_id" in table else "track_id"
    return table.pl().drop("part", strict=False).join(tracks.select(f"{key}, part").distinct().pl(), on=key)


def _shared(session: DuckDBPyConnection, rows: pl.DataFrame, reads_attributes: bool) -> DuckDBPyRelation:
    rows = rows.rename({"part": "attribute_part"}) if reads_attributes else rows.drop("part")
    return session.from_arrow(rows.to_arrow())


def _own(session: DuckDBPyConnection, rows: pl.DataFrame, part: str) -> DuckDBPyRelation:
    return session.from_arrow(rows.filter(part=part).drop("part").to_arrow())
