"""Holds out a third of a fleet's machines, and cuts their lives at ages that do not depend on what came after.

A fleet's table has `unit`, `time` (the age), `failed`, signals, and attributes named `attr_*`.
"""

import zlib
from dataclasses import dataclass

import numpy as np
import polars as pl

FOLDS, CUTS = 3, 12
# Of the median time for which a life is on record.
HORIZON_SHARES = (0.05, 0.15, 0.4)

TIME = pl.col("time")
# `m1-comp2#3` is the third life of a part of the machine `m1`.
MACHINE = pl.col("unit").str.replace(r"(#|-comp).*", "")


@dataclass(frozen=True)
class Trial:
    """Each cut is a unit of `fleet`. `outcomes` has its `age`, the time `left` on record, and whether it `failed`."""

    history: pl.DataFrame
    fleet: pl.DataFrame
    outcomes: pl.DataFrame
    horizons: tuple[float, ...]


@dataclass(frozen=True)
class Answer:
    """A row for each cut: the risk at each horizon and, from those who give them, the 5%, 50% and 95% quantiles."""

    risks: np.ndarray
    quantiles: np.ndarray | None = None


def signals(readings: pl.DataFrame) -> list[str]:
    return readings.select(pl.exclude("unit", "time", "failed", "^attr_.*$")).columns


def lives(readings: pl.DataFrame) -> pl.DataFrame:
    return readings.group_by("unit").agg(pl.col("failed").max(), entry=TIME.min(), end=TIME.max(), rows=pl.len())


def hold_out(readings: pl.DataFrame, fold: int) -> Trial:
    machines = sorted(readings.select(MACHINE.unique())["unit"], key=lambda name: zlib.crc32(name.encode()))
    is_held_out = MACHINE.is_in(machines[fold::FOLDS])
    history, held_out = readings.remove(is_held_out), readings.filter(is_held_out).sort("unit", "time")
    past = lives(history)
    ages = np.linspace(0, past["end"].quantile(0.9, "linear"), CUTS + 1)[1:]
    wanted = lives(held_out).join(pl.DataFrame({"cut": range(CUTS), "age": ages}), how="cross").sort("unit", "cut")
    cuts, seen = (_at_readings if signals(readings) else _between_records)(held_out, wanted)

    name = pl.format("{}@{}", "unit", "cut").alias("unit")
    fleet = seen.sort("unit", "cut", "time").with_columns(name, failed=pl.lit(0, pl.Int64)).select(readings.columns)
    outcomes = cuts.sort("unit", "cut").select(name, "age", "failed", left=pl.col("end") - pl.col("age"))
    on_record = (past["end"] - past["entry"]).median()
    return Trial(history, fleet, outcomes, tuple(float(f"{share * on_record:.3g}") for share in HORIZON_SHARES))


def _at_readings(readings: pl.DataFrame, wanted: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each cut moves on to the next reading. A life's last reading is no cut, and no reading is cut twice."""
    times = readings.select("unit", "time")
    cuts = (
        wanted.join_asof(times, left_on="age", right_on="time", by="unit", strategy="forward", check_sortedness=False)
        .filter(pl.col("end") > TIME)
        .unique(["unit", "time"], keep="first", maintain_order=True)
        .with_columns(age=TIME)
    )
    return cuts, readings.join(cuts.select("unit", "cut", until="age"), on="unit").filter(pl.col("until") >= TIME)


def _between_records(readings: pl.DataFrame, wanted: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """With no sensor there is no reading to wait for, so the record of entry is repeated at the age of the cut."""
    cuts = wanted.filter(pl.col("age").is_between("entry", "end", closed="none"))
    entries = readings.unique("unit", keep="first").join(cuts.select("unit", "cut", until="age"), on="unit")
    return cuts, pl.concat([entries, entries.with_columns(time="until")])
