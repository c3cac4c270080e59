"""A small fleet of compressors as a clean export has it, for tests to spoil."""

from datetime import datetime

import numpy as np
import polars as pl

SENSORS = ["shake", "oil_c", "bar"]
START = datetime(2024, 3, 1, 6)
DAY_ONE = 19783.25


def compressors(units=8, days=40, seed=0):
    random, day = np.random.default_rng(seed), np.tile(np.arange(days), units)
    wear = (day / days) ** 3 * np.repeat(random.uniform(0.5, 1.5, units), days)
    frame = pl.DataFrame({"machine": np.repeat([f"K{i}" for i in range(units)], days), "day": day})
    return frame.select(
        "machine",
        timestamp=pl.lit(START) + pl.duration(days="day"),
        shake=(3 + 2 * wear + random.normal(0, 0.2, day.size)).round(3),
        oil_c=(70 + 9 * wear + random.normal(0, 1, day.size)).round(2),
        bar=(12 - wear + random.normal(0, 0.1, day.size)).round(3),
    )


day = (pl.col("timestamp") - START).dt.total_days()
row = pl.int_range(pl.len())


def on(unit):
    return pl.col("machine") == unit


def where(condition, value, column):
    """The column with `value` where the condition holds."""
    return pl.when(condition).then(value).otherwise(pl.col(column)).alias(column)
