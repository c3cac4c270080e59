"""Fleets that both the tests and the accuracy page run on."""

import numpy as np
import polars as pl

from fleetlife.simulator import simulate

LASER_LIMIT = "current_increase_pct>=10"
BATTERY_LIMIT = "capacity_ah<=1.4"
DRIVE_COLUMNS = {
    "unit_column": "serial_number",
    "time_column": "date",
    "age_column": "smart_9_raw",
    "failure_column": "failure",
}
RESAVED = {
    "pandas_index_rul_train.csv": "train",
    "pandas_index_rul_test.csv": "test",
    "semicolon_decimal_comma_bom.csv": "train",
    "unit_number_op_setting.csv": "train",
    "train_FD001.xlsx": "train",
}


def held_out_cracks(cracks: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The history, the fleet and the truth, with every third specimen held out and cut at 60% of its life."""
    is_held_out, life = pl.col("unit") % 3 == 0, pl.col("time").max().over("unit")
    seen = cracks.with_columns(life=life).filter(is_held_out, pl.col("time") <= 0.6 * life)
    truth = seen.group_by("unit").agg(rul=pl.col("life").first() - pl.col("time").max())
    return cracks.remove(is_held_out), seen.drop("life"), truth


def censored_fleet(units: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One table in which about 70% of the units still run, and the true remaining life of those."""
    lives = simulate(units, seed=20).readings.with_columns(life=pl.col("cycle").max().over("unit"))
    watched = lives.select("unit").unique().sort("unit")
    watched = watched.with_columns(watched=np.random.default_rng(0).integers(40, 255, units))
    seen = lives.join(watched, on="unit").filter(pl.col("cycle") <= pl.col("watched"))
    truth = seen.group_by("unit").agg(rul=(pl.col("life") - pl.col("cycle")).min()).filter(pl.col("rul") > 0)
    return seen.with_columns(failed=pl.col("cycle") == pl.col("life")).drop("watched", "life"), truth


def first_units(nasa_text: str, resaved: str) -> str:
    """The lines of a NASA file for the units that a resaved file holds."""
    units = 100 if resaved.endswith("xlsx") else 12
    return "".join(line for line in nasa_text.splitlines(keepends=True) if int(line.split()[0]) <= units)
