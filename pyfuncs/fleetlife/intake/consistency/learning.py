"""Learns the norms from a sample of whole units, which may itself hold a few faults."""

from dataclasses import replace

import numpy as np
import polars as pl

from fleetlife.intake.consistency import meters, sensors
from fleetlife.intake.consistency.norms import MOST_NOISE, Norms, Wear
from fleetlife.intake.layout import Layout, numeric_columns
from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.gaussian import along, robust_normal

# The work grows as the square of the columns, so a wider table has only its first so many compared.
MOST_COLUMNS = 64
# A covariance needs this many rows to a column, and a tail this many rows in all.
ROWS_TO_A_COLUMN, FEWEST_ROWS = 10, 200
# A column that is mostly empty says too little of how it moves with the others.
LEAST_PRESENT = 0.5
# A gauge that reads zero less often than this does so only through a fault.
RARE_ZEROS = 0.05
# Fewer failures do not show which way wear goes.
FEWEST_FAILURES = 5
# The shares of a life's readings in which it counts as new, and as worn.
OPENING, CLOSING = 0.1, 0.25
# The sizes that nine in ten, and ninety-nine in a hundred, of a standard normal variable stay within.
NORMAL_90, NORMAL_99 = 1.645, 2.576

LIFE = "unit_id", "life"


def learn_norms(rows: pl.DataFrame, ends: pl.DataFrame, layout: Layout) -> Norms:
    """`rows` are in order of unit and time. `ends` has the `unit_id`, `time` and `kind` of what ended their lives."""
    norms = Norms(fastest_pace=meters.fastest_pace(rows, layout))
    columns = _comparable(rows, layout)
    if not columns or len(rows) < max(FEWEST_ROWS, ROWS_TO_A_COLUMN * len(columns)):
        return norms
    rows = _in_lives(rows, ends)
    failed = rows.filter("has_failed").group_by(LIFE).agg(length=pl.col("ends_at").first() - pl.col("time").min())
    norms = replace(
        norms,
        columns=columns,
        never_zero=[name for name in columns if rows.select((pl.col(name) == 0).mean()).item() < RARE_ZEROS],
        failures=len(failed),
        typical_life=failed.select(pl.col("length").median()).item(),
    )
    norms = _with_spreads(norms, rows)
    # A part's life ends while the machine's other parts wear on, so there is no one index.
    if norms.failures >= FEWEST_FAILURES and not layout.by_part:
        norms = replace(norms, wear=_wear(norms, rows))
    return replace(norms, warnings=_warnings(norms, rows))


def _comparable(rows: pl.DataFrame, layout: Layout) -> list[str]:
    """Counters and counts jump by nature."""
    gauges = [
        column
        for column, name in numeric_columns(layout).items()
        if name not in layout.log_codes and (name not in layout.habits or layout.habits[name].kind == "gauge")
    ]
    moving = [name for name in gauges if rows[name].count() >= LEAST_PRESENT * len(rows) and rows[name].n_unique() > 2]
    return moving[:MOST_COLUMNS] if any(name.startswith("signal") for name in moving) else []


def _in_lives(rows: pl.DataFrame, ends: pl.DataFrame) -> pl.DataFrame:
    """Adds each row's `life`, when that `ends_at`, and whether it `has_failed`."""
    ends = ends.group_by("unit_id", ends_at="time").agg(has_failed=(pl.col("kind") == "failure").any()).sort("ends_at")
    rows = rows.join_asof(
        ends, left_on="time", right_on="ends_at", by="unit_id", strategy="forward", check_sortedness=False
    )
    return rows.with_columns(pl.col("has_failed").fill_null(False), life=pl.col("ends_at").rle_id().over("unit_id"))


def _with_spreads(norms: Norms, rows: pl.DataFrame) -> Norms:
    """Both come from the tails, so that a signal which is erratic by nature is allowed to be."""
    values = norms.values(rows)
    mean, precision = robust_normal(values)
    norms = replace(norms, mean=mean.tolist(), precision=precision.tolist(), spread=[1.0] * len(mean))
    unexplained = norms.residuals(values)
    spread = np.maximum(_tail(unexplained, 0.9) / NORMAL_90, 1)
    steps = np.diff(unexplained / spread, axis=0)[np.diff(rows["unit_id"].rle_id().to_numpy()) == 0]
    return replace(norms, spread=spread.tolist(), step=(_tail(steps, 0.99) / NORMAL_99).tolist())


def _tail(values: Floats, level: float) -> Floats:
    """By column. Without any value, it is so large that nothing passes it."""
    sizes = pl.from_numpy(np.abs(values)).fill_nan(None)
    return sizes.quantile(level, "linear").fill_null(np.finfo(np.float32).max).to_numpy()[0]


def _wear(norms: Norms, rows: pl.DataFrame) -> Wear | None:
    """The direction from new to worn in the lives that failed. None if the readings do not show it plainly."""
    place = (pl.int_range(pl.len()) / pl.len()).over(LIFE)
    rows = rows.with_columns(place=place, age=pl.col("time") - pl.col("time").min().over(LIFE))
    # A life that follows another was seen from its start, which the first on record may not have been.
    renewed = rows.filter(pl.col("life") > 0)
    whole = renewed if renewed.n_unique(LIFE) >= FEWEST_FAILURES else rows.filter("has_failed")
    is_opening, is_closing = pl.col("place") < OPENING, pl.col("place") >= 1 - CLOSING
    new, worn = (
        np.nan_to_num(norms.values(some.select(pl.col(norms.columns).mean()).cast(pl.Float64)) - norms.mean)[0]
        + norms.mean
        for some in (whole.filter(is_opening), rows.filter("has_failed", is_closing))
    )
    if not (travel := worn - new).any():
        return None
    index = pl.Series(along(np.array(norms.precision), norms.values(rows) - new, travel[:, None])[0][:, 0])
    rows = rows.with_columns(wear=index.fill_nan(None)).drop_nulls("wear")
    steady = pl.col("wear").rolling_median(3, min_samples=1, center=True)
    peak = rows.filter("has_failed").group_by(LIFE).agg(steady.max()).select(pl.col("wear").median()).item() or 0
    jitter = rows.select(pl.col("wear").diff().over(LIFE).abs().quantile(0.9)).item() or 0
    if not 0 < (noise := jitter / NORMAL_90 / np.sqrt(2)) < MOST_NOISE * peak:
        return None
    whole = rows.with_columns(pl.col("wear") / peak).join(whole, on=LIFE, how="semi")
    starts = whole.group_by(LIFE).agg(pl.col("wear").head(3).median())
    by_level = whole.group_by(level=(pl.col("wear").clip(0, 1) * 10).round() / 10).agg(pl.col("age").median())
    levels, ages = by_level.sort("level").select("level", pl.col("age").cum_max())
    worst_start = starts.select(pl.col("wear").quantile(0.9)).item()
    return Wear(
        new.tolist(), (travel * peak).tolist(), float(noise / peak), worst_start, levels.to_list(), ages.to_list()
    )


def _warnings(norms: Norms, rows: pl.DataFrame) -> dict[str, list[int]]:
    """A step warned of a failure if that came soon, and the step did not outlast the failed life."""
    found: dict[str, list[int]] = {}
    is_late = pl.col("has_failed") & (pl.col("ends_at") - pl.col("time") <= CLOSING * (norms.typical_life or 0))
    rows = rows.with_columns(is_late=is_late, is_odd=sensors.oddness(norms.values(rows), norms))
    for unit in rows.filter((pl.col("is_odd") & pl.col("is_late")).any().over("unit_id")).partition_by("unit_id"):
        for step in sensors.find_steps(norms.values(unit), norms):
            if unit["is_late"][step.first] and unit["life"][step.first] == unit["life"][step.last]:
                found.setdefault(step.key, []).append(step.readings)
    return {key: sorted(lengths)[-sensors.CONFIRMING_FAILURES :] for key, lengths in found.items()}
