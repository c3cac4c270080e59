"""Publishes `drift_checks`, and marks the forecasts of a fleet that has drifted."""

from pathlib import Path
from typing import Any

import polars as pl

from fleetlife.database import read_frame
from fleetlife.intake import Layout
from fleetlife.numerics.arrays import Integers
from fleetlife.numerics.drift import NO_PAIRS, regime_divergence, signal_divergences, tolerated_divergence
from fleetlife.numerics.lists import padded
from fleetlife.sizes import DRIFT_SAMPLE
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.run import Run

# A new regime is drift once it holds 2% of the units, and more than one.
NEW_REGIME_SHARE, NEW_REGIME_UNITS = 0.02, 1.5


def publish_drift(run: Run, model: StoredModel, samples: list[Path]) -> None:
    sample = read_frame(*samples).sort("unit_hash").head(DRIFT_SAMPLE)
    rows = [_regime_check(sample, model.recipe.layout), *_signal_checks(sample.drop_nulls("regime"), model)]
    checks = pl.DataFrame(rows).with_columns(
        run_id=pl.lit(run.id), is_drifted=pl.col("kl_divergence") > pl.col("threshold")
    )
    run.put("drift_checks", checks if len(sample) else checks.clear())


def mark_drifted(run: Run) -> None:
    drifted = run.read("drift_checks").filter("is_drifted")
    for signal, detail in drifted.select("signal", "detail").iter_rows():
        run.progress.note(f"Drift in {signal}: {detail}")
    if len(drifted):
        for table in ("rul_forecasts", "rul_by_method", "part_forecasts"):
            run.rewrite(table, f"select * replace (if(status = 'ok', 'drifted', status) as status) from {table}")


def _signal_checks(sample: pl.DataFrame, model: StoredModel) -> list[dict[str, Any]]:
    reference = model.read("drift_reference")
    if sample.is_empty() or reference.is_empty() or not model.recipe.layout.signals:
        return []
    tolerated = tolerated_divergence(len(sample), model.read("time_scale")["life_count"].item())
    arrays = (
        array for rows in (reference, sample) for array in (padded(rows["levels"]), rows["scaled_age"].to_numpy())
    )
    past, past_age, latest, latest_age = arrays
    pairs = _read_together(reference) if model.recipe.layout.time_is_date else NO_PAIRS
    divergences, shifts = signal_divergences(past, past_age, latest, latest_age, tolerated, pairs)
    return [
        {
            "signal": model.recipe.layout.signals[signal_id - 1],
            "kl_divergence": divergence,
            "threshold": tolerated,
            "detail": f"It reads {shift:+.2f} standard deviations from what age and the other signals predict.",
        }
        for signal_id, divergence, shift in zip(reference["signal_ids"][0], divergences, shifts, strict=True)
    ]


def _read_together(reference: pl.DataFrame) -> Integers:
    """Each row and the next in time, where that is of another life. An older model did not keep the times."""
    if "reading_time" not in reference.columns:
        return NO_PAIRS
    rows = reference.with_row_index().sort("reading_time", "life_id").with_columns(next=pl.col("index").shift(-1))
    return (
        rows.filter(pl.col("life_id") != pl.col("life_id").shift(-1))
        .select("index", "next")
        .cast(pl.Int64)
        .to_numpy()
        .T
    )


def _regime_check(sample: pl.DataFrame, layout: Layout) -> dict[str, Any]:
    unknown = sample.filter(pl.col("regime").is_null())
    detail = f"{len(unknown):,} of {len(sample):,} units last ran in a regime that the model never saw"
    for label, settings in unknown.select("regime_label", "settings").head(1).iter_rows():
        named = [
            f"{name} = {value:.5g}" for name, value in zip(layout.settings, settings, strict=False) if value is not None
        ]
        detail += f", such as {', '.join(filter(None, [label, *named])) or 'one with no settings on record'}"
    return {
        "signal": "regime",
        "kl_divergence": regime_divergence(len(unknown), len(sample)),
        "threshold": regime_divergence(max(NEW_REGIME_SHARE * len(sample), NEW_REGIME_UNITS), max(len(sample), 2)),
        "detail": f"{detail}.",
    }
