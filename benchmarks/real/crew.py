"""A crew that keeps a history's units from failing, and the two rivals that allow for it."""

import zlib
from dataclasses import replace

import polars as pl

from benchmarks.real import rivals
from benchmarks.real.protocol import TIME, Answer, Trial, lives, signals

# The crew overlooks one unit in so many, and replaces the others at the wear that is usual at this share of life.
OVERLOOKED, REPLACED_AT = 8, 0.8
# It smooths a signal over this share of a usual record, and lets a unit be until this share of a short life has passed.
SMOOTHING, GRACE = 0.04, 0.4


def maintained(trial: Trial) -> Trial:
    """The crew watches the one signal that best follows wear. The held-out units still run to their real end."""
    history, names = trial.history.sort("unit", "time"), signals(trial.history)
    past = lives(history).select("unit", "end", "rows", has_failed=pl.col("failed") == 1)
    smooth = pl.col(names).ewm_mean(span=max(SMOOTHING * past["rows"].median(), 1)).forward_fill().over("unit")
    seen = history.join(past, on="unit", maintain_order="left").with_columns(smooth)
    seen = seen.with_columns(spent=pl.when("has_failed").then(TIME / pl.col("end")))
    late = seen.filter(pl.col("spent") > 0.5)
    follows = late.select(pl.corr(name, "spent", method="spearman").fill_nan(0) for name in names).row(0, named=True)
    watched = max(names, key=lambda name: abs(follows[name]))
    wear = pl.col(watched) * (1 if follows[watched] > 0 else -1)
    usual = (
        seen.filter(pl.col("spent") >= REPLACED_AT).group_by("unit").agg(wear.drop_nulls().first())[watched].median()
    )

    in_turn = sorted(
        past.select("unit", "has_failed").rows(), key=lambda r: (not r[1], zlib.crc32(r[0][::-1].encode()))
    )
    is_overlooked = pl.col("unit").is_in([unit for unit, _ in in_turn[::OVERLOOKED]])
    is_due = (wear >= usual) & (GRACE * past["end"].quantile(0.25, "linear") <= TIME) & ~is_overlooked
    is_kept = TIME.filter(is_due).min().fill_null(float("inf")).over("unit") >= TIME
    return replace(trial, history=history.filter(seen.select(is_kept).to_series()))


def answers(trial: Trial) -> dict[str, Answer]:
    """A forest of the failed lives alone, and one of all lives once that forest has given the replaced ones an end."""
    failed = trial.history.filter(pl.col("failed").max().over("unit") == 1)
    cut_short = trial.history.join(failed, on="unit", how="anti")
    stops = lives(cut_short).sort("unit")
    remaining = rivals.forest_answer(Trial(failed, cut_short, stops, trial.horizons)).quantiles[:, 1]
    ends = stops.select("unit", time=pl.col("end") + remaining, failed=pl.lit(1))
    completed = pl.concat([trial.history, ends], how="diagonal_relaxed")
    histories = {"failed only": failed, "completed": completed}
    return {name: rivals.forest_answer(replace(trial, history=history)) for name, history in histories.items()}
