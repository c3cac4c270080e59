"""The bodies of the Python models about repairs. Each kind of part has a model of its own."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl
from duckdb import DuckDBPyRelation

from fleetlife.bridge.methods import FORECASTS, fit_by_fold
from fleetlife.methods import repairs
from fleetlife.methods.contract import CannotServeError, Model
from fleetlife.methods.repairs import Runs, Standing
from fleetlife.numerics.lists import as_lists
from fleetlife.numerics.path_evidence import AGE_TOLERANCE
from fleetlife.planning.replacing import REPLACEMENT_TIMES
from fleetlife.sizes import FEW_FAILURES

BATCH_UNITS = 4096
TIMES = pl.List(pl.Float64)
OUTLOOKS: dict[Any, Any] = {
    "unit_id": pl.String,
    "part": pl.String,
    "failures": pl.Int64,
    "failures_of_its_like": pl.Float64,
    "rate_ratio": pl.Float64,
    "horizons": TIMES,
    "failures_if_any": TIMES,
    "oldest_age": pl.Float64,
    "failures_if_kept": pl.List(pl.Float32),
    "failures_if_new": pl.List(pl.Float32),
}


def fit(runs: DuckDBPyRelation, tracks: DuckDBPyRelation, options: DuckDBPyRelation) -> pl.DataFrame:
    """A row for each fold that is forecast. Fold 0 chooses the kind of model, and the others only fit it again."""
    rows, is_used = runs.filter("is_history").pl().sort("life_id"), "repairs" in options.pl()["methods"].item()
    folds = tracks.filter(f"fold = 0 or {is_used}").select("fold").distinct().order("fold").pl()
    parts = {part: _described(_runs_of(own)) for (part,), own in rows.group_by("part", maintain_order=True)}

    def fit_fold(fold: pl.DataFrame) -> Model:
        others = rows.filter(pl.col("own_fold").ne_missing(fold.item()))
        refitted = {part: _refitted(model, others.filter(part=part)) for part, model in parts.items() if fold.item()}
        return {"parts": refitted or parts, "is_used": is_used}

    return fit_by_fold(folds, fit_fold)


def forecast(models: DuckDBPyRelation, runs: DuckDBPyRelation, moments: DuckDBPyRelation) -> pl.DataFrame:
    """A row for each of the `repair_moments`."""
    forecasts, asked = [pl.DataFrame(schema=FORECASTS)], moments.pl()
    for standing, rows in _standings(models, runs, asked):
        if isinstance(standing, str):
            forecasts.append(rows.select("cutoff_id", status=pl.lit(standing), quantiles=None))
            continue
        usual = "few_failures" if standing.model["failures"] < FEW_FAILURES else "ok"
        is_older = pl.col("scaled_age") > standing.model["oldest_age"] + AGE_TOLERANCE
        status = pl.when(is_older).then(pl.lit("beyond_experience")).otherwise(pl.lit(usual))
        forecasts.append(rows.select("cutoff_id", status=status, quantiles=as_lists(standing.quantiles())))
    return pl.concat(forecasts, how="vertical_relaxed").cast(FORECASTS)


def outlooks(
    models: DuckDBPyRelation,
    runs: DuckDBPyRelation,
    moments: DuckDBPyRelation,
    risks: DuckDBPyRelation,
    scale: DuckDBPyRelation,
) -> pl.DataFrame:
    """A row for each part in service that can be repaired: its record, and the failures ahead, in the user's time."""
    found, asked = [pl.DataFrame(schema=OUTLOOKS)], moments.filter("purpose = 'fleet'").pl()
    if asked.is_empty():
        return found[0]
    life, horizons = scale.pl()["typical_life"].item(), np.unique(risks.select("horizon").distinct().pl())
    for standing, rows in _standings(models, runs, asked):
        if isinstance(standing, str):
            continue
        times = standing.model["oldest_age"] * REPLACEMENT_TIMES
        if_any = standing.failures_by(horizons / life) / np.maximum(standing.chances(horizons / life), 1e-300)
        # Only a unit that has been repaired can be repaired again.
        if_kept, has_failed = np.full((len(rows), len(times)), np.nan), standing.failures > 0
        if_kept[has_failed] = standing[has_failed].failures_by(times)
        columns: dict[str, pl.Series | pl.Expr] = {
            "failures": pl.Series(standing.failures),
            "failures_of_its_like": pl.Series(standing.averaged(standing.expected)),
            "rate_ratio": pl.Series(standing.averaged(standing.factor)),
            "horizons": as_lists(np.tile(horizons, (len(rows), 1))),
            "failures_if_any": as_lists(np.maximum(if_any, 1)),
            "oldest_age": pl.lit(standing.model["oldest_age"] * life),
            "failures_if_kept": as_lists(if_kept),
            "failures_if_new": as_lists(standing.failures_when_new(times)),
        }
        found.append(rows.select("unit_id", "part", **columns).cast(OUTLOOKS))
    return pl.concat(found)


def with_virtual_ages(lives: pl.DataFrame, runs: DuckDBPyRelation, models: DuckDBPyRelation) -> pl.DataFrame:
    """The lives with the ages that the repairs left them, so that each is a stretch of a new unit's first life.

    Where units differ, the later runs are mostly those of the worst, so only each unit's first is kept.
    """
    model = json.loads(models.filter("fold = 0").pl()["model"].item())
    rows = runs.filter(f"is_history and {model['is_used']}").pl().sort("life_id")
    for (part,), own in rows.group_by("part"):
        if "point" in (fitted := model["parts"][part]):
            start = pl.Series(repairs.virtual_ages(fitted, _runs_of(own)))
            ages = own.select("life_id", scaled_entry_age=start, scaled_end_age=start + pl.col("length"))
            later = own.filter(pl.col("life_id") != pl.col("spell_id"), fitted["candidates"][0]["unit_spread"] > 0)
            lives = lives.update(ages, on="life_id").join(later, on="life_id", how="anti", maintain_order="left")
    return lives


def _described(runs: Runs) -> Model:
    """The part's model or the `status` that says why it has none, with what its log shows by itself."""
    try:
        model = repairs.fit(runs)
    except CannotServeError as refusal:
        return {"status": str(refusal)}
    counted = pl.DataFrame(repairs.mean_cumulative_function(runs)).fill_nan(None).to_dicts()
    return model | {"counted": counted, "laplace": repairs.laplace_test(runs)}


def _refitted(model: Model, rows: pl.DataFrame) -> Model:
    try:
        return repairs.refit(model, _runs_of(rows)) if "point" in model else model
    except CannotServeError as refusal:
        return {"status": str(refusal)}


def _standings(
    models: DuckDBPyRelation, runs: DuckDBPyRelation, moments: pl.DataFrame
) -> Iterator[tuple[Standing | str, pl.DataFrame]]:
    """Batches of the `moments`, each with the units as they stood then, or the status of those that have no model."""
    if moments.is_empty():
        return
    folds = {fold: json.loads(model)["parts"] for fold, model in models.select("fold, model").fetchall()}
    all_runs = runs.pl().sort("life_id")
    for (fold, part), alike in moments.sort("life_id").group_by("fold", "part"):
        model = folds.get(fold, {}).get(part, {"status": "not_fitted"})
        if "point" not in model:
            yield model["status"], alike
            continue
        for rows in alike.iter_slices(BATCH_UNITS):
            spells = all_runs.join(rows, on="life_id", how="semi")["spell_id"].implode()
            own = all_runs.filter(pl.col("spell_id").is_in(spells))
            run = np.searchsorted(own["life_id"].to_numpy(), rows["life_id"].to_numpy())
            yield Standing.of(model, _runs_of(own), run, rows["elapsed"].to_numpy()), rows


def _runs_of(rows: pl.DataFrame) -> Runs:
    spells = rows.unique("spell_id", keep="first", maintain_order=True)
    return Runs(
        spell=rows["spell_id"].rle_id().to_numpy().astype(np.int64),
        length=rows["length"].to_numpy(),
        failed=rows["is_failed"].to_numpy(),
        entry_age=spells["entry_age"].to_numpy(),
        installed=spells["installed"].to_numpy(),
        attributes=tuple(column.to_numpy() for column in spells.select(pl.selectors.starts_with("attribute_"))),
    )
