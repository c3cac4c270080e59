"""Holds each night's events against the forecasts that came before them, in `live_record`."""

from pathlib import Path

import numpy as np
import polars as pl

from fleetlife.database import read_frame
from fleetlife.lifecycle.live_tests import Departure, departure_in_counts, departure_in_outcomes, expected_and_seen
from fleetlife.lifecycle.memory import fleet_since, score_outcomes, unit_lives
from fleetlife.numerics.lists import quantile_matrix
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.parts import part_distributions
from fleetlife.warehouse.run import Run

HAS_FAILED = pl.col("outcome") == "failed"
COVERS = pl.col("last_reading_time").is_between("start_time", "end_time")
PART = ["unit_id", "part"]


def update_live_record(
    run: Run, model: StoredModel, lives: pl.DataFrame, *, sees_every_failure: bool
) -> Departure | None:
    """`lives` are tonight's `fleet_lives`, and those of units that have left the fleet and arrived in a history."""
    of_units = unit_lives(run, lives)
    score_outcomes(run, of_units)
    # Forecasts from before the last whole fit, or the last attempt at one, have been answered for.
    answers = run.read("model_versions").filter(pl.col("kind").is_in(["fit", "refit", "rollback"]))
    answered_at, answered_by = answers.select("decided_at", "run_id").row(-1)
    if run.id in (answered_by, run.manifest.get("fleet_since")):
        return None
    is_open = (pl.col("run_at") >= answered_at) & (pl.col("run_id") >= fleet_since(run))

    tonight = _tonight(run, model, lives)
    nights = pl.concat([run.read("live_record"), tonight], how="diagonal_relaxed")
    departure = departure_in_counts(
        nights.filter(is_open, pl.col("run_id") != answered_by), sees_every_failure=sees_every_failure
    ) or departure_in_outcomes(_first_forecasts(run, of_units, is_open))
    if departure:
        run.progress.note(f"The fleet departs from its forecasts: {departure.words}. See live_record.")
        nights = nights.with_columns(
            departure=pl.when(run_id=run.id).then(pl.lit(departure.words)).otherwise("departure")
        )
    run.put("live_record", nights)
    return departure


def _tonight(run: Run, model: StoredModel, lives: pl.DataFrame) -> pl.DataFrame:
    """The row for what has happened since the last scoring, if anything has. Each part is followed by itself."""
    last = run.warehouse.latest()
    if last is None:
        return pl.DataFrame()
    before = _published(last, "fleet_lives")
    ended = before.remove(outcome="running")
    lives = lives.join(ended, on=[*PART, "end_time", "outcome"], how="anti", nulls_equal=True)
    forecasts = _published(last, "part_forecasts" if before["part"].count() else "rul_forecasts")
    followed = forecasts.select(*PART, "age", "last_reading_time").join(lives, on=PART, nulls_equal=True).filter(COVERS)
    followed = followed.sort("start_time").unique(PART, keep="first")
    followed = followed.with_columns(elapsed=pl.col("end_age") - pl.col("age"))
    moved = followed.filter((pl.col("elapsed") > 1e-6 * pl.col("age")) | HAS_FAILED)

    expected, seen = _by_age_alone(model, lives.join(before, on="unit_id", how="anti"))
    if len(moved):
        # A register's failures are dated when they happen, and not at a next reading.
        layout = model.recipe.layout
        interval = 0 if layout.shape.is_register else (layout.cadence or 0) * model.read("clock")["age_rate"].item()
        ensemble = part_distributions(last / "state").select(*PART, "quantiles").drop_nulls("quantiles")
        for rows in moved.join(ensemble, on=PART, nulls_equal=True).iter_slices(100_000):
            has_failed = rows.select(HAS_FAILED).to_series().to_numpy()
            more = expected_and_seen(
                quantile_matrix(rows["quantiles"]), rows["elapsed"].to_numpy(), has_failed, interval
            )
            expected, seen = expected + more[0], seen + more[1]
    row = {"run_id": run.id, "run_at": run.moment, "model_version": model.version, "units": moved.n_unique("unit_id")}
    return pl.DataFrame([row | {"expected_failures": expected, "failures": seen}] if len(moved) or seen else [])


def _published(publication: Path, table: str) -> pl.DataFrame:
    rows = read_frame(publication / "tables" / f"{table}.parquet")
    return rows if "part" in rows.columns else rows.with_columns(part=pl.lit(None, pl.String))


def _by_age_alone(model: StoredModel, newcomers: pl.DataFrame) -> tuple[float, int]:
    """Units that were never forecast are held against the survival curve.

    An export may list only survivors, so they can show too many failures but never too few.
    """
    curve = model.read("survival_curve").filter(pl.col("fitted") > 0, pl.col("fitted").is_not_nan())
    newcomers = newcomers.remove(outcome="started_past_limit")
    if curve.is_empty() or not (seen := len(newcomers.filter(HAS_FAILED))):
        return 0.0, 0
    entry, end = (np.interp(newcomers[age], curve["age"], -curve["fitted"].log()) for age in ("entry_age", "end_age"))
    return min(float((end - entry).sum()), seen), seen


def _first_forecasts(run: Run, lives: pl.DataFrame, is_open: pl.Expr) -> pl.DataFrame:
    """Each life's earliest forecast, with what has come of it. A failed unit may have left, but its outcome stays."""
    history = pl.scan_parquet(run.path_of("rul_history"), glob=False, hive_partitioning=False).filter(is_open)
    firsts = history.join(
        history.group_by("unit_id", "life_number").agg(pl.col("run_at").min()), on=["unit_id", "life_number", "run_at"]
    ).collect()
    keys = ["unit_id", "last_reading_time"]
    failed = firsts.join(run.read("forecast_outcomes").select(*keys, elapsed="true_rul").unique(keys), on=keys)
    others = firsts.join(failed, on=keys, how="anti").join(lives.remove(HAS_FAILED), on="unit_id").filter(COVERS)
    columns, elapsed = ["run_at", "rul_p05", "rul_p95"], pl.col("end_age") - pl.col("age")
    return pl.concat(
        [
            failed.select(*columns, "elapsed", has_failed=True, has_ended=True),
            others.select(*columns, elapsed=elapsed, has_failed=False, has_ended=pl.col("outcome") == "censored"),
        ]
    )
