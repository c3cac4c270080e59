"""Stands in for the plant's historian: daily readings of 12 simulated pumps that failed, and of 10 that still run."""

from datetime import datetime

import polars as pl

from fleetlife.simulator import simulate


def model(dbt, session):
    design = {"signals": 3, "regimes": 1, "typical_life": 60}
    failed = simulate(12, **design).readings
    running = simulate(10, seed=1, in_service=True, first_unit=13, **design).readings
    days_before_end = pl.col("cycle").max().over("unit") - pl.col("cycle")
    return pl.concat([failed.with_columns(failed=days_before_end == 0), running.with_columns(failed=False)]).select(
        "failed",
        machine_id="unit",
        timestamp=datetime(2025, 6, 30) - pl.duration(days=days_before_end),
        vibration="sensor_1",
        temperature="sensor_2",
        pressure="sensor_3",
        tariff="setting_load",
    )
